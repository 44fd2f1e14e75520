"""Automatic selection, and the paper's settings."""

from dataclasses import replace

import numpy as np
import pytest
from support import ops

from motor_babble.models.learning import onnx_controller, selection
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.picks import picks_of, set_picks
from motor_babble.sim.engines import open_engine
from motor_babble.sim.locomotion import Locomotion
from motor_babble.sim.tasks.front import Front
from motor_babble.sim.tasks.paper_rules import EpisodeRules, ruled_gait_task


def test_the_joint_probability_is_equation_four():
    means, odds = np.array([0.1, 0.2, 0.3]), np.array([[0.5, 0.3, 0.2], [0.1, 0.1, 0.8], [0.6, 0.2, 0.2]])
    actions = np.array([[0.4, 9.0, 0.1, 1, 0, 0, 0, 0, 1, 1, 0, 0]])  # Two heads chose the first, one the third.
    logs, _ = selection.log_probability(np.append(means, np.log(odds) + 7)[None], actions, 3, 0.5)
    assert np.exp(logs) == pytest.approx(np.exp(-(0.3**2 + 0.2**2) / (2 * 0.5**2)) * 0.5 * 0.8 * 0.6)
    assert selection.acting(actions, 3).tolist() == [[0.4, 0, 0.1]]


def test_heads_are_sampled_by_their_probabilities_however_long_their_luck_has_lasted():
    outputs = np.tile(np.append(np.zeros(3), np.log([0.6, 0.3, 0.1])), (5000, 1))
    sample = selection.Sampler(1, 0.1, np.random.default_rng(0))
    choices = np.array([selection.chosen(sample(outputs), 1) for _ in range(30)])
    assert choices[[0, -1]].mean(1) == pytest.approx(np.array([(0.6, 0.3, 0.1)] * 2), abs=0.02)
    assert (choices[-1] == choices[-2]).all(1).mean() > 0.9 > 0.6 > (choices[-1] == choices[0]).all(1).mean()


@pytest.mark.trains
def test_choose_for_me_reports_its_picks_and_exports_them(trained):
    settings = trained.motor_babble
    with pytest.raises(RuntimeError, match="Press Choose for Me first"):
        ops.take_over_picks()
    set_picks(trained, [])
    settings.steps, settings.method.auto_picks, settings.method.auto_from = 10_000, 4, 9
    ops.choose_for_me(wait=True)
    gait, usage = results.gait_of(trained), results.usage_of(trained)
    assert not gait.measures.fell
    assert len(usage) == 9
    assert 1 <= sum(usage) <= 4 + 1e-6
    assert "are planned" in settings.gaits[-1].verdict
    assert "learned to balance" in settings.gaits[-1].verdict
    ops.take_over_picks()
    assert picks_of(trained) == gait.picks == np.flatnonzero(np.array(usage) >= 0.02).tolist()

    policy, weights = gait.policy, onnx_controller.weights_of(gait.controller)
    matrix, bias = policy.actor.layers(weights)[-1]  # The heads' choices are made to vary with the state.
    matrix[:, 9:], bias[9:] = np.random.default_rng(0).normal(size=matrix[:, 9:].shape), 0
    controller = onnx_controller.OnnxPolicy(onnx_controller.export(policy, weights, {}))
    task = Locomotion(open_engine("mujoco", creatures.creature_of(trained), 1), [policy.feed_forward.reference])
    correction = np.zeros((1, 9), np.float32)
    for _ in range(30):
        state = task.state()
        actions = selection.likeliest(policy.actor(weights, policy.inputs(state, correction)), 4)
        expected, correction = policy.act(state, correction, actions)
        assert np.allclose(controller(state), expected, atol=2e-3)
        task.advance(policy.feed_forward.targets(state))
    assert len(np.unique(controller.choices, axis=0)) > 1


@pytest.mark.trains
def test_independent_joints_are_each_driven_alone(trained):
    method, trained.motor_babble.steps = trained.motor_babble.method, 1
    method.sketch, method.action_space = False, "joints"
    ops.train(wait=True)
    assert np.array_equal(results.gait_of(trained).policy.basis != 0, np.eye(33))
    with pytest.raises(RuntimeError, match="no coactivations to choose"):
        ops.choose_for_me()


def ruled(creature, gait, **rules):
    return Front(ruled_gait_task(open_engine("mujoco", creature, 1), gait.reference, EpisodeRules(**rules)))


def test_the_papers_reward_ramps_up_its_speed_and_charges_for_power(creature, gait):
    standing, speed = gait.policy.feed_forward.standing[None], gait.stride.speed
    task = ruled(creature, gait, paper_reward=True, acceleration=0.5)
    rewards = np.array([task.step(standing)[0][0] for _ in range(90)])
    assert rewards[[29, 89]] == pytest.approx(np.exp([-(0.5**2), -(speed**2)]), abs=0.02)
    free, charged = (
        ruled(creature, gait, paper_reward=True, energy=on).step(standing + 0.5)[0] for on in (False, True)
    )
    assert 0.5 * free < charged < 0.7 * free


@pytest.mark.parametrize("lateral", [False, True])
def test_the_lateral_term_marks_down_drift(creature, gait, lateral):
    task, rates = ruled(creature, gait, paper_reward=True, lateral=lateral), np.zeros((1, 6 + creature.dof))
    rates[0, :2] = 5, 1
    task.observe(task.engine.reset(np.arange(1), rates[:, 6:], np.array([[0, 0, 1.0]]), np.eye(3)[None], rates))
    assert task.step(rates[:, 6:])[0] == pytest.approx(np.exp(-lateral), abs=0.01)


@pytest.mark.parametrize("ending", ["height", "fall", "self-collision", "flight"])
def test_each_ending_ends_an_episode_only_when_it_is_on(creature, gait, ending):
    crossed = np.array([hinge.low * (abs(hinge.axis[0]) == 1) for hinge in creature.hinges])
    targets = crossed[None] * (ending == "self-collision")

    def ends(endings):
        task = ruled(replace(creature), gait, endings=endings)
        place = np.array([[0, 0, 1.0 if ending in ("flight", "fall") else 30.0]])
        turn = np.diag([1.0, -1, -1]) if ending == "fall" else np.eye(3)
        task.engine.reset(np.arange(1), 0 * targets, place, turn[None], np.zeros((1, 6 + creature.dof)))
        return any(task.step(targets)[1][0] for _ in range(60))

    assert ends((ending,))
    assert not ends(())
