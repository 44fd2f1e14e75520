"""The forces on a plate, and a body that does nothing in its medium."""

import afloat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ops

from motor_babble.models.gait.planning.strokes import gliding_pose
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.sim.body.afloat import cruising_speed
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.errors import InputError
from motor_babble.sim.fluid import plate_forces, world_for
from motor_babble.sim.rollout import Hold, rollout
from motor_babble.sim.rotations import from_rotation_vector


@given(st.floats(-1.5, 1.5), st.floats(0.3, 12), st.floats(0.1, 30), st.tuples(*[st.floats(-2, 2)] * 3))
def test_a_plates_forces_are_those_of_the_formulas_whichever_way_it_goes(attack, aspect, speed, turn):
    sine, cosine = np.sin(attack), np.cos(attack)
    attached = 1 / (1 + (sine / np.sin(np.radians(20))) ** 8)
    lift = attached * 2 * np.pi * aspect / (2 + np.sqrt(aspect**2 + 4)) * sine * cosine
    drag = 0.02 + lift**2 / (0.85 * np.pi * aspect)
    normal = np.array([-sine, 0, cosine])
    wanted = speed**2 / 2 * (np.array([-drag, 0, lift]) + (1 - attached) * 1.8 * sine * normal)
    rotation = from_rotation_vector(np.array(turn))
    found = plate_forces(rotation @ (speed, 0, 0), rotation @ normal, np.array(aspect), 0.02)
    assert found == pytest.approx(rotation @ wanted, abs=1e-9)


def held_still(rig, engine, seconds):
    """Return its velocity and its place at each step, from a level start at its usual speed."""
    ops.build_creature()
    creature = creature_of(rig)
    angles = gliding_pose(creature)[None]
    rates = np.zeros((1, 6 + creature.dof))
    rates[0, 0] = cruising_speed(creature)
    with open_engine(engine, creature, 1, world_for(creature)) as simulation:
        simulation.reset(simulation.copies, angles, creature.pivots[:1], np.eye(3)[None], rates)
        steps = [step.after for step in rollout(simulation, Hold(angles), range(creature.steps_in(seconds)))]
    return np.array([each.centre_velocity[0] for each in steps]), np.array([each.centre[0] for each in steps])


@pytest.mark.parametrize("engine", ENGINES)
def test_with_its_joints_held_a_swimmer_coasts_to_a_stop(engine):
    velocities, _ = held_still(afloat.fish(), engine, 60)
    speeds = np.linalg.norm(velocities, axis=1)
    assert speeds.max() < 1.01 * speeds[0]
    assert (np.diff(speeds[::100]) < 0).all()
    assert speeds[-1] < 0.4 * speeds[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_with_its_joints_held_a_flier_sinks_but_slower_than_a_stone(engine):
    velocities, places = held_still(afloat.bird(), engine, 10)
    energies = 9.81 * places[:, 2] + (velocities**2).sum(1) / 2
    assert (np.diff(energies[::20]) < 0).all()
    assert 3 < places[0, 2] - places[-1, 2] < 9.81 * 10**2 / 4


def test_a_swimmer_is_not_simulated_on_land():
    rig = afloat.fish()
    ops.build_creature()
    with pytest.raises(InputError, match="only on land"):
        open_engine("mujoco", creature_of(rig), 1)
