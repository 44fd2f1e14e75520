"""Makes a sketch of evolved oscillators, for PPO to add balance to."""

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.body.shapes import Shapes
from ...sim.errors import InputError
from ...sim.motion.measures import SETTLED, feet_down
from ...sim.motion.motion import Motion
from ...sim.motion.stride import ASYMMETRIC, ORDERS, Stride, harmonics
from ...sim.rotations import to_rotation_vector
from ...sim.tasks.reference import Reference
from ...sim.tasks.state import CUES
from ..gait.planning.body_motion import as_wave
from ..gait.planning.footsteps import PHASES
from ..learning.feed_forward import FeedForward
from .signals import home, period_of, signals

FALL_TIME = 2.5  # s left off the end of a motion that falls: the fall, and the two limp seconds after it.
LEAST_SPEED = 0.05  # m/s
DUTY_RANGE = (0.25, 0.75)  # Of a cycle
LIFT_PERCENTILE = 90  # Of a foot's heights, which is taken as its lift.
LEAST_LIFT = 0.055  # m


def as_feed_forward(creature: Creature, table: np.ndarray, motion: Motion) -> FeedForward:
    """Return the signals as a sketch, with the stride and the poses that they gave in the motion."""
    period = period_of(table)
    end = motion.duration - FALL_TIME if motion.fell else motion.duration
    if not period:
        raise InputError(
            "Balance needs joints that move, and all at multiples of one frequency. Evolve with Shared Frequency."
        )
    times = np.arange(max(min(SETTLED, end - period), 0), max(end, period), 0.5 / CONTROL_RATE)
    pose = motion.at(creature, times)
    clock = harmonics(times / period)
    speed = float(np.linalg.norm((pose.positions[-1] - pose.positions[0])[0, :2]) / np.ptp(times))
    if speed < LEAST_SPEED:
        raise InputError("These oscillators go nowhere, so there is no gait to balance. Press Evolve first.")
    parents = np.array([link.parent for link in creature.links])[creature.hinge_links]
    turns = to_rotation_vector(pose.rotations[:, parents].swapaxes(2, 3) @ pose.rotations[:, creature.hinge_links])
    rises = (pose.positions[:, 0] - creature.pivots[0]) * (0, 0, 1)
    tilts = pose.rotations[:, 0, 2, [1, 0, 2]] * (1, -1, 0)
    poses = np.linalg.lstsq(clock, np.hstack([rises, tilts, (turns * creature.axes).sum(2)]), rcond=None)[0]
    stride = Stride(speed, 1 / period, 1.0, (), 0.0, ASYMMETRIC)
    if creature.feet:
        down = feet_down(creature, pose)
        heights = Shapes(creature).clearances(pose)[:, creature.feet]
        duty = float(down.mean().clip(*DUTY_RANGE))
        lift = max(float(np.percentile(heights, LIFT_PERCENTILE, axis=0).mean()), LEAST_LIFT)
        landings = (np.angle(np.exp(2j * np.pi * times / period) @ down) / (2 * np.pi) - duty / 2) % 1
        stride = Stride(speed, 1 / period, duty, tuple(landings.tolist()), lift, ASYMMETRIC)
    stance, standing = home(creature)
    wave = np.zeros((len(CUES), len(ORDERS), creature.dof))
    wave[CUES.index("stepping")] = as_wave(signals(table, period * PHASES[:, None]))
    return FeedForward(Reference(stride, poses, poses, stance), standing, wave)
