"""Rates, wrenches, snapshots and forks, in both engines."""

from dataclasses import replace

import numpy as np
import pytest
from chains import RADIUS, chain, still

from motor_babble.sim.body.creature import GRAVITY
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.references.held_pose import HeldPose
from motor_babble.sim.rollout import on_root, rollout
from motor_babble.sim.rotations import from_rotation_vector, rotate
from motor_babble.sim.tasks.tracking import Tracking

pytestmark = pytest.mark.parametrize("engine", ENGINES)
PITCHING = (0.0, 1.0, 0.0)


def flail(simulation, steps):
    for step in steps:
        simulation.step(np.tile(np.sin(0.4 * step + np.arange(simulation.creature.dof)), (simulation.count, 1)))
    return simulation.bodies.pose.positions


@pytest.mark.parametrize("rate", [20, 30, 100])
def test_a_second_is_a_second_at_any_rate(engine, rate):
    with open_engine(engine, chain(height=20.0, control_rate=rate), 1) as simulation:
        *_, last = rollout(simulation, still(simulation), range(rate))
    assert last.after.velocity[0, 2] == pytest.approx(-GRAVITY, rel=1e-3)


@pytest.mark.parametrize("link", [0, 1, 2])
def test_a_wrench_on_any_link_gives_its_impulse_in_world_axes(engine, link):
    creature = chain()
    force, moment = np.array([3.0, -2, 1]), np.array([0.02, 0.3, -0.2])
    wrenches = np.zeros((2, 3, 6))
    wrenches[1, link] = *force, *moment
    turned = from_rotation_vector(np.array([[0.3, -0.5, 1.0]] * 2))
    with open_engine(engine, creature, 2) as simulation:
        before = simulation.reset(np.arange(2), np.zeros((2, 2)), creature.pivots[[0, 0]], turned, np.zeros((2, 8)))
        after = simulation.step(np.zeros((2, 2)), wrenches)
    velocities, spins = np.split(after.link_velocities[1] - after.link_velocities[0], 2, axis=1)
    levers = after.centres[1] - after.centre[1]
    inertias = (
        after.pose.rotations[1] @ [each.inertia for each in creature.links] @ after.pose.rotations[1].swapaxes(1, 2)
    )
    angular = creature.masses @ np.cross(levers, velocities) + rotate(inertias, spins).sum(0)
    wanted = moment + np.cross(before.centres[1, link] - before.centre[1], force)
    assert creature.masses @ velocities * simulation.rate == pytest.approx(force, abs=0.1)
    assert angular * simulation.rate == pytest.approx(wanted, abs=0.05)


def test_a_wrench_lasts_one_step(engine):
    with open_engine(engine, chain(), 1) as simulation:
        pushed = simulation.step(np.zeros((1, 2)), on_root(simulation, np.array([60.0, 0, 0])))
        later = simulation.step(np.zeros((1, 2)))
    assert pushed.velocity[0, 0] > 0.3
    assert later.velocity[0, 0] == pytest.approx(pushed.velocity[0, 0], abs=1e-3)


def test_a_restored_snapshot_goes_on_the_same_way_every_time(engine):
    with open_engine(engine, chain(PITCHING, RADIUS), 1) as simulation:
        flail(simulation, range(10))
        snapshot = simulation.snapshot()
        unbroken = flail(simulation, range(10, 20))
        simulation.restore(snapshot)
        first = flail(simulation, range(10, 20))
        simulation.restore(snapshot)
        second = flail(simulation, range(10, 20))
    assert np.abs(unbroken[0, 0] - snapshot.position).max() > 0.05
    np.testing.assert_array_equal(first, second)
    np.testing.assert_allclose(first, unbroken, atol=0.01)


def test_forks_keep_passive_joints_and_leave_the_original_alone(engine):
    *front, last = chain(PITCHING, RADIUS).links
    slack = replace(last, hinges=(), loose=(replace(last.hinges[0], stiffness=1.0),))
    with open_engine(engine, replace(chain(), links=(*front, slack)), 1) as simulation:
        flail(simulation, range(6))
        snapshot = simulation.snapshot()
        with simulation.fork(3) as forks:
            np.testing.assert_allclose(forks.bodies.centres[2], simulation.bodies.centres[0], atol=1e-6)
            forked = flail(forks, range(6, 12))
        np.testing.assert_array_equal(simulation.snapshot().angles, snapshot.angles)
        simulation.restore(snapshot)
        own = flail(simulation, range(6, 12))
    assert abs(snapshot.angles[1]) > 0.02
    np.testing.assert_allclose(forked, np.repeat(own, 3, axis=0), atol=1e-4)


def test_strength_comes_back_after_a_limp_spell(engine):
    with open_engine(engine, chain(PITCHING, RADIUS), 1) as simulation:
        limp = [simulation.step(np.full((1, 2), 0.8), limp=True) for _ in range(15)][-1]
        strong = [simulation.step(np.full((1, 2), 0.8)) for _ in range(15)][-1]
    assert np.abs(limp.angles).max() < 0.2
    assert strong.angles.min() > 0.7


@pytest.mark.parametrize("reference_touches", [False, True])
def test_touching_the_ground_is_a_fall_only_where_the_reference_never_does(engine, reference_touches):
    creature = chain(height=0.3, may_touch_ground=False)
    frames = replace(HeldPose(np.zeros(8)).sample(creature, np.zeros(1)), contacts=np.full((1, 3), reference_touches))
    with open_engine(engine, creature, 1) as simulation:
        steps = list(rollout(simulation, still(simulation), range(15), Tracking(frames)))
    assert steps[-1].after.touching.all()
    assert steps[-1].ended[0] != reference_touches
