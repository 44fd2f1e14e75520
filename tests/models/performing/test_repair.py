import numpy as np
import pytest

from motor_babble.models.performing.balance import balanced
from motor_babble.models.performing.handover import Moment, take_over
from motor_babble.models.performing.hinging import configuration_of, hinged_for
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.sim.body.creature import GRAVITY
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.motion import joined
from motor_babble.sim.rotations import from_rotation_vector

RATE = 30
SQUARE = np.array([(0.1, 0.1), (0.1, -0.1), (-0.1, 0.1), (-0.1, -0.1)])


@pytest.mark.parametrize("seed", range(3))
def test_any_poses_are_within_reach_of_the_hinges_that_are_made_for_them(cat, seed):
    creature = creature_of(cat)
    turns = np.random.default_rng(seed).normal(0, 0.6, (len(creature.links), 3))
    rotations = from_rotation_vector(np.linspace(0, 1, 12)[:, None, None] * turns)
    pose = joined(creature, np.zeros((12, 3)), rotations)
    body = hinged_for(creature, rotations, tolerance=1e-6)
    position, rotation, angles = configuration_of(body, pose)
    assert Kinematics(body).pose(angles, position, rotation).rotations == pytest.approx(rotations, abs=1e-6)


def test_poses_that_its_own_hinges_can_take_add_none(cat):
    creature = creature_of(cat)
    angles = np.random.default_rng(0).uniform(*creature.limits, (8, creature.dof))
    assert hinged_for(creature, Kinematics(creature).pose(angles).rotations).dof <= creature.dof


def test_a_moment_passes_to_a_body_with_more_hinges_at_the_same_speeds(cat):
    creature = creature_of(cat)
    rng = np.random.default_rng(0)
    body = hinged_for(creature, from_rotation_vector(rng.normal(0, 0.2, (4, len(creature.links), 3))))
    with open_engine("mujoco", creature, 1) as first, open_engine("mujoco", body, 1) as second:
        angles = creature.limits.mean(0, keepdims=True) / 2
        rates = rng.normal(0, 0.5, (1, 6 + creature.dof))
        given = first.reset(first.copies, angles, np.array([(1.0, 2, 3)]), from_rotation_vector(np.ones((1, 3))), rates)
        taken = take_over(second, Moment.of(given))
    assert body.dof > creature.dof
    assert taken.centres == pytest.approx(given.centres, abs=1e-3)
    assert taken.link_velocities == pytest.approx(given.link_velocities, abs=0.02)


def test_a_lean_past_the_feet_is_brought_back_over_them_and_a_balanced_one_is_left():
    leans = np.outer(np.linspace(0, 1, 60).clip(0, 0.5) * 2, (1, 0, 0))
    points, bearing = np.tile(SQUARE, (60, 1, 1)), np.ones((60, 4), bool)
    near, far = (balanced(reach * leans + (0, 0, 0.5), points, bearing, 1.0, RATE) for reach in (0.03, 0.3))
    assert near[:, 0] == pytest.approx(0.03 * leans[:, 0], abs=0.003)
    assert 0.05 < far[-1, 0] < SQUARE.max()


def test_in_the_air_it_falls_freely():
    bearing = np.repeat((np.abs(np.arange(60) - 30) > 6)[:, None], 4, axis=1)
    hovering = np.column_stack([np.zeros((60, 2)), 0.5 + 0.15 * ~bearing[:, 0]])
    heights = balanced(hovering, np.tile(SQUARE, (60, 1, 1)), bearing, 1.0, RATE)[:, 2]
    assert np.diff(heights[24:37], 2) * RATE**2 == pytest.approx(-GRAVITY, rel=0.05)
