"""The paper's own method: no plan, no clock, and a reward for speed."""

from dataclasses import replace

import numpy as np
import pytest
from support import ops

from motor_babble.jobs.runs.training import untrained_state
from motor_babble.models.coactivations.decomposition import extract
from motor_babble.models.emergence.paper import PaperGait, paper_policy
from motor_babble.models.learning.settings import PAPER, PAPER_BABBLE_STRENGTH
from motor_babble.scene.methods.gait import train_request
from motor_babble.scene.storage import results
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import open_engine
from motor_babble.sim.rotations import from_rotation_vector
from motor_babble.sim.tasks.babble import babble, weakened
from motor_babble.sim.tasks.paper import PaperTask


@pytest.fixture
def untrained(trained):
    ops.set_method(paper=True)
    request = train_request(trained, auto=True)
    identity = {"creature": request.creature, "engine": "mujoco", "seed": 0, "run": "", "picks": []}
    return PaperGait(
        coactivations=request.coactivations, training=request.training, policy=paper_policy(request), **identity
    )


@pytest.mark.trains
def test_the_cat_learns_to_travel_in_coactivations_that_it_chooses(trained):
    settings = trained.motor_babble
    settings.seconds, settings.steps = 4, 163_840
    ops.set_method(paper=True)
    ops.choose_for_me(wait=True)
    gait, settings.steps = results.gait_of(trained), 65_536
    while gait.measures.speed_ratio <= 0.5 and gait.steps < 500_000:  # The seed decides when it gets going.
        ops.continue_training(wait=True)
        gait = results.gait_of(trained)
    assert isinstance(gait, PaperGait)
    assert settings.gaits[-1].name == gait.name == f"emergent {gait.measures.name}"
    assert gait.measures.speed_ratio > 0.5
    assert 1 <= sum(gait.usage) <= 5 + 1e-6
    assert gait.measures.earned > max(gait.returns[:, 1].max() - 0.06, gait.returns[0, 1] + 0.1)
    assert "Nothing was planned" in settings.gaits[-1].verdict
    assert ops.bake() == {"FINISHED"}
    with pytest.raises(RuntimeError, match="no planned steps to steer by"):
        ops.make_steerable()


def test_the_heads_start_with_no_favourite_and_only_the_critic_knows_the_time(untrained):
    policy, state = untrained.policy, untrained_state(untrained)
    environment = untrained.environment(open_engine("mujoco", untrained.creature, 1), np.random.default_rng(0))
    early = environment.inputs()
    environment.task.observer.steps[:] += 100
    late = environment.inputs()
    assert np.abs(policy.actor(state.actor.weights, early)).max() < 0.05
    assert not policy.feed_forward.wave.size
    assert np.array_equal(policy.actor(state.actor.weights, early), policy.actor(state.actor.weights, late))
    assert policy.critic(state.critic.weights, early) != policy.critic(state.critic.weights, late)


def test_an_episode_lasts_twenty_seconds(untrained):
    environment = untrained.environment(open_engine("mujoco", untrained.creature, 1), np.random.default_rng(0))
    environment.restart(np.arange(1))
    still = np.zeros((1, *untrained.policy.actor.shapes[-1]), np.float32)
    assert [environment.step(still).out_of_time[0] for _ in range(600)].index(True) == 600 - 1


def test_the_state_is_the_same_wherever_the_body_is_and_whichever_way_it_faces(untrained):
    creature = untrained.creature
    task = PaperTask(open_engine("mujoco", creature, 2), untrained.reference, PAPER.rules)
    turns = from_rotation_vector(np.array([(0, 0, 0), (0, 0, 0.7)]))
    task.observe(
        task.engine.reset(
            np.arange(2), task.bodies.angles, np.array([(0, 0, 3), (5, 2, 3.0)]), turns, np.zeros((2, 6 + creature.dof))
        )
    )
    task.step(np.full((2, creature.dof), 0.2))
    first, second = task.state()
    assert np.flatnonzero(np.abs(first - second) > 1e-3).tolist() == [3]  # The heading, which it is asked to keep.
    assert np.abs(task.task.observer.offset_rates).max() > 0.5


def test_it_is_judged_by_its_speed_and_ranked_by_its_return(untrained, gait):
    sliding = replace(gait.measures, slip=0.9, limp=0.5, speed_ratio=1.3, earned=0.8)
    slow = replace(gait.measures, speed_ratio=0.85, earned=0.7)
    assert replace(untrained, measures=sliding).faults == []
    assert replace(untrained, measures=slow).faults == ["slow"]
    assert untrained.badness(sliding) < untrained.badness(slow)


def test_the_defaults_come_back(trained):
    ops.set_method(paper=True)
    assert trained.motor_babble.babble_strength == pytest.approx(PAPER_BABBLE_STRENGTH)
    ops.set_method(paper=False)
    assert trained.motor_babble.method.to_training(33, auto=False) == type(PAPER)()
    assert trained.motor_babble.babble_strength == 1


def test_weak_motors_fall_short_of_their_targets_so_that_the_babble_is_another(creature):
    def corpus(strength):
        batches = babble(open_engine("mujoco", weakened(creature, strength), 64), np.random.default_rng(0))
        return next(batches).reshape(-1, 15, creature.dof)

    strong, weak = corpus(1), corpus(PAPER_BABBLE_STRENGTH)
    still_moving = [np.abs(own[:, -1] - own[:, -2]).mean() for own in (strong, weak)]
    assert still_moving[1] > 1.5 * still_moving[0]
    assert extract(creature, np.vstack(weak)).fit(creature, [])


def test_the_quick_test_for_a_collision_agrees_with_the_gaps(creature):
    shapes = Shapes(creature)
    pose = shapes.kinematics.pose(np.random.default_rng(0).uniform(*creature.limits, (200, creature.dof)))
    collided = shapes.collided(pose)
    assert 0.05 < collided.mean() < 0.95
    assert np.array_equal(collided, (shapes.colliding_gaps(pose) < 0).any(1))
