from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import ops

from motor_babble.models.actions.stance import stand_up
from motor_babble.models.gait.planning.pose_fit import settle
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.sim.body.creature import GRAVITY
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.errors import InputError
from motor_babble.sim.rollout import on_root
from motor_babble.sim.rotations import from_rotation_vector
from motor_babble.sim.tasks.babble import babble
from motor_babble.sim.world import World

each_engine = pytest.mark.parametrize("name", ENGINES)


def placed(name, creature, lift=0.0, velocity=(0, 0, 0), yaw=0.0):
    engine, rates = open_engine(name, creature, 1), np.pad(np.array([velocity], float), ((0, 0), (0, 3 + creature.dof)))
    root = creature.pivots[:1] + np.array([0, 0, lift]), from_rotation_vector(np.array([[0, 0, yaw]]))
    engine.reset(np.arange(1), np.zeros((1, creature.dof)), *root, rates)
    return engine


def hold(engine, targets, steps, **options):
    return [engine.step(np.broadcast_to(targets, (1, engine.creature.dof)), **options) for _ in range(steps)]


@each_engine
def test_a_state_reads_back_as_it_was_set_and_matches_the_kinematics(name, creature):
    rng = np.random.default_rng(1)
    angles, rates = rng.uniform(*creature.limits, (2, creature.dof)), rng.normal(size=(2, 6 + creature.dof))
    root = rng.normal(size=(2, 3)), from_rotation_vector(rng.normal(size=(2, 3)))
    with open_engine(name, creature, 3) as engine:
        bodies = engine.reset(np.array([0, 2]), angles, *root, rates)
    expected = Kinematics(creature).pose(angles, *root)
    assert np.allclose(bodies.pose.positions[::2], expected.positions, atol=1e-6)
    assert np.allclose(bodies.pose.rotations[::2], expected.rotations, atol=1e-6)
    assert np.allclose(np.hstack([bodies.velocity, bodies.spin, bodies.rates])[::2], rates, atol=1e-6)


@pytest.mark.parametrize("stable_pd", [False, True])
def test_the_engines_agree_on_a_crouch(creature, stable_pd):
    creature, targets, ends = replace(creature, stable_pd=stable_pd), 0.5 * creature.limits.mean(0), []
    for name in ENGINES:
        with placed(name, creature) as engine:
            ends.append(hold(engine, targets, 20)[-1])
    assert np.abs(ends[0].angles - targets).max() > 0.01, "the motors should yield under the weight"
    assert np.abs(ends[0].angles - ends[1].angles).max() < 0.08
    assert np.abs(ends[0].pose.positions - ends[1].pose.positions).max() < 0.04


@each_engine
def test_a_limit_typed_as_ninety_degrees_stops_the_joint_there(name, cat):
    cat.motor_babble.parts["tail.1"].ranges[0].high = np.radians(90)
    creature = replace(creature_of(cat), self_collision=False)
    hinge = list(creature.hinge_links).index([link.name for link in creature.links].index("tail.1"))
    with placed(name, creature, lift=20) as engine:
        assert hold(engine, 2.0 * np.eye(creature.dof)[hinge], 30)[-1].angles[0, hinge] == pytest.approx(
            1.571, abs=0.02
        )


@each_engine
@pytest.mark.parametrize("collide", [True, False])
def test_legs_pass_through_each_other_only_without_self_collision(name, collide, creature):
    targets = np.array([hinge.low * (abs(hinge.axis[0]) == 1) for hinge in creature.hinges])
    with placed(name, replace(creature, self_collision=collide), lift=20) as engine:
        gaps = Shapes(creature).gaps(hold(engine, targets, 20)[-1].pose)[0][Shapes(creature).collides]
    assert (gaps.min() > -0.01) == collide


@each_engine
@pytest.mark.parametrize("yaw", [0, np.pi / 2])
@pytest.mark.slow
def test_a_whole_snake_has_the_papers_friction_along_and_across(name, yaw):
    """From 1.2 m/s, friction of 0.125 stops it in 0.59 m, and friction of 2 in 0.04 m."""
    ops.add_template(template="snake")
    creature, slides = creature_of(bpy.context.object), []
    for direction in (yaw, yaw + np.pi / 2):
        with placed(name, creature, velocity=(1.2 * np.cos(direction), 1.2 * np.sin(direction), 0), yaw=yaw) as engine:
            slides.append(np.linalg.norm((hold(engine, 0.0, 40)[-1].pose.positions[0, 0] - creature.pivots[0])[:2]))
    assert slides == pytest.approx((0.59, 0.04), abs=0.04)


@each_engine
def test_babble_keeps_whole_episodes_within_the_limits(name, creature):
    with open_engine(name, creature, 12) as engine:
        frames = next(babble(engine, np.random.default_rng(0)))
    assert len(frames)
    assert len(frames) % 15 == 0
    beyond = np.abs(frames - np.clip(frames, *creature.limits))
    assert np.percentile(beyond, 99) < 0.08, "only a landing pushes a joint past, briefly"
    assert np.median(frames.std(0) / np.ptp(creature.limits, axis=0)) > 0.15


def test_babble_that_always_ends_on_the_ground_says_so(creature):
    grounded = replace(creature, links=tuple(replace(link, may_touch_ground=False) for link in creature.links))
    with pytest.raises(InputError, match="allow ground contact"):
        list(babble(open_engine("mujoco", grounded, 32), np.random.default_rng(0)))


@each_engine
def test_modes_like_babble_starts_at_rest_and_leaves_the_root_in_place(name, creature):
    with open_engine(name, creature, 6, World(pinned=True)) as engine:
        episodes = next(babble(engine, np.random.default_rng(0))).reshape(6, 15, -1)
        root = engine.step(episodes[:, -1]).pose.positions[:, 0]
    assert np.abs(episodes[:, 0]).mean() < 0.7 * np.abs(episodes[:, -1]).mean()
    assert np.abs(root - creature.pivots[0]).max() < 0.01


@pytest.mark.parametrize(("axis", "column"), [("vertical", 2), ("lateral", 1)])
def test_babble_about_one_axis_moves_only_its_joints(axis, column):
    ops.add_template(template="snake")
    snake = creature_of(bpy.context.object)
    spreads = next(babble(open_engine("mujoco", snake, 16), np.random.default_rng(0), axis)).std(0)
    assert spreads[snake.axes[:, column] == 1].mean() > 4 * spreads[snake.axes[:, column] == 0].mean()


@each_engine
def test_standing_feet_hold_under_a_steady_push_and_slide_under_one_that_beats_friction(name, creature):
    def slide(share_of_weight, steps):
        with open_engine(name, creature, 1) as engine:
            stand_up(engine, (0, 0, 0))
            push = on_root(engine, np.array([share_of_weight * GRAVITY * creature.masses.sum(), 0, 0]))
            states = hold(engine, settle(creature)[1], steps, wrenches=push, standing=True)
        feet = [states[step].pose.positions[0, creature.feet, 0] for step in (steps // 3, -1)]
        return np.abs(feet[1] - feet[0]).min()

    assert slide(0.1, 300) < 0.001
    assert slide(1.5, 15) > 0.1


@pytest.mark.slow
def test_a_limp_body_that_is_flung_about_does_not_explode_in_mujoco(cat):
    creature, count, rng = creature_of(cat), 40, np.random.default_rng(0)
    sizes = np.repeat([2, 4, 8], [3, 3, creature.dof])
    root = np.tile(creature.pivots[0] + (0, 0, 0.1), (count, 1)), from_rotation_vector(rng.normal(0, 0.4, (count, 3)))
    with open_engine("mujoco", creature, count) as engine:
        rates = rng.normal(0, sizes, (count, len(sizes)))
        bodies = engine.reset(np.arange(count), np.zeros((count, creature.dof)), *root, rates)
        for _ in range(75):
            bodies = engine.step(bodies.angles, limp=True)
    assert np.abs(bodies.velocity).max() < 2
    assert np.median(bodies.pose.positions[:, 0, 2]) < 0.2
