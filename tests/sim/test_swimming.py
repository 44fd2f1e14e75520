"""A chain of three links swims. Its water, its stroke and its controller are all here, and the core knows none."""

from dataclasses import dataclass

import numpy as np
import pytest
from chains import LINK, chain

from motor_babble.sim.body.creature import GRAVITY
from motor_babble.sim.body.pose_solver import Configuration
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.recorder import Recorder
from motor_babble.sim.references.reference import AS_IT_IS, Command, Frames, Reference
from motor_babble.sim.rollout import Controller, Drive, rollout
from motor_babble.sim.rotations import rotate
from motor_babble.sim.tasks.tracking import Tracking
from motor_babble.sim.world import Medium, World

RATE = 50
SWIMMER = chain(control_rate=RATE)
DRAGS = np.array([2.0, 50.0, 50.0])  # N s/m along each link and across it
each_engine = pytest.mark.parametrize("engine", ENGINES)


class Water(Medium):
    """It bears the weight, and drags more across a link than along it."""

    def wrenches(self, bodies):
        velocities, spins = np.split(bodies.link_velocities, 2, axis=2)
        rotations = bodies.pose.rotations
        forces = -rotate(rotations, DRAGS * rotate(rotations.swapaxes(2, 3), velocities))
        forces[..., 2] += GRAVITY * bodies.creature.masses
        return np.concatenate([forces, -DRAGS[1] * LINK**2 / 12 * spins], axis=2)


@dataclass(frozen=True)
class Stroke(Reference):
    """A wave that runs towards the tail, or towards the head. The speed sets its size, and the turn bends it."""

    lag: float
    duration = 0.8
    repeats = True

    def sample(self, creature, times, command=AS_IT_IS):
        rate = 2 * np.pi / self.duration
        phases = rate * times[:, None] - (0, self.lag)
        angles = 0.7 * command.speed * np.sin(phases) - 0.5 * command.turn
        rates = np.pad(0.7 * command.speed * rate * np.cos(phases), ((0, 0), (6, 0)))
        placed = Configuration.of(creature, np.pad(angles, ((0, 0), (6, 0))))
        return Frames.of(creature, placed, rates, contacts=False)


class Follower(Controller):
    def __init__(self, stroke):
        self.stroke = stroke
        self.steps = 0

    def act(self, bodies, command):
        frames = self.stroke.sample(bodies.creature, np.array([self.steps + 0.5]) / RATE, command or AS_IT_IS)
        return Drive(frames.angles + bodies.creature.lags * frames.rates)

    def observe(self, bodies):
        self.steps += 1


def swim(engine, stroke, seconds=4, commands=None):
    steps = SWIMMER.steps_in(seconds)
    objective = Tracking(stroke.sample(SWIMMER, np.arange(steps + 1) / RATE), {"angles": 1.0})
    with open_engine(engine, SWIMMER, 1, World(medium=Water())) as simulation:
        recorder = Recorder(simulation)
        played = list(recorder.until_it_falls(rollout(simulation, Follower(stroke), range(steps), objective, commands)))
    return recorder.motion(), played


@each_engine
def test_it_swims_against_its_wave_and_holds_its_depth(engine):
    motion, steps = swim(engine, Stroke(np.pi / 2))
    travel = steps[-1].after.centre[0] - steps[0].before.centre[0]
    assert motion.duration == 4
    assert len(motion.positions) == 4 * RATE + 1
    assert travel[0] > 0.5
    assert abs(travel[2]) < 0.01
    assert np.mean([step.rewards[0] for step in steps[RATE:]]) > 0.95
    backwards = swim(engine, Stroke(-np.pi / 2))[1]
    assert backwards[-1].after.centre[0, 0] < backwards[0].before.centre[0, 0] - 0.5


@each_engine
def test_it_turns_and_coasts_to_a_stop_by_command(engine):
    left, right = (
        swim(engine, Stroke(np.pi / 2), commands=lambda step, turn=turn: Command(1.0, turn))[1] for turn in (0.5, -0.5)
    )
    assert left[-1].after.heading[0] - right[-1].after.heading[0] > 0.5
    coasting = swim(engine, Stroke(np.pi / 2), 8, lambda step: Command(float(step < 2 * RATE)))[1]
    speeds = [np.linalg.norm(step.after.centre_velocity) for step in coasting]
    assert speeds[-1] < 0.5 * np.mean(speeds[RATE : 2 * RATE])
