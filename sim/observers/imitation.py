"""What an imitation observes: its place in the clip, the clip's excitations, and how the body differs from it."""

from dataclasses import replace

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import Creature
from ..engines.base import Simulation
from ..motion.goal import SYMMETRIC
from ..motion.sampling import RATE, padded
from ..motion.waves import harmonics
from ..references.error import TrackingError
from ..references.imitation import ImitationReference
from .columns import (
    SETTING_OFF,
    SPIN,
    SURGE,
    TILT,
    VECTOR,
    Columns,
    Numbers,
    StateLayout,
    clock_columns,
    foot_columns,
    signs,
)
from .gait import MOST_SURGE, SPEED_ERROR_SMOOTHING, SURGE_SMOOTHING, TILT_SIZE
from .observer import Observer

FORGETTING = 0.5  # 1/s at which a clip that does not repeat lets go of ground that was lost
LEAST_SPEED_SCALE = 0.3  # m/s; a slower clip's error of speed is a share of this.
# By how much the senses usually differ from the clip's. A new network's inputs are divided by these.
LEAST_EXCITATION_SIZE = 0.25  # Of a pattern.
SURGE_SIZE = 0.15  # m/s
RISE_SIZE = 0.2  # m/s
SPEED_ERROR_SIZE = 0.1  # Of the speed.
SHIFT_SIZES = (0.08, 0.08, 0.03)  # m
VELOCITY_SIZE = 0.3  # m/s
SPIN_SIZE = 1.5  # rad/s
ANGLE_SIZE = 0.2  # rad
RATE_SIZE = 4.0  # rad/s


def imitation_layout(
    creature: Creature, excitations: np.ndarray, symmetry: int = SYMMETRIC, symmetries: Numbers = SYMMETRIC
) -> StateLayout:
    """Return the columns for a clip's excitations (samples, dims). They begin as a gait's do.

    Args:
        symmetry: Of the clip. Like `symmetries`, those of its coactivations, it matters only to the mirror.
    """
    excitation_mirror = signs(*np.broadcast_to(symmetries, excitations.shape[1]))
    excitation_sizes = np.maximum(excitations.std(0), LEAST_EXCITATION_SIZE)
    stage_signs = signs(*SETTING_OFF.values())
    return StateLayout(
        [
            clock_columns(lambda seen: seen.clock[seen.rows], symmetry),
            Columns(
                "setting off", lambda seen: np.ones((len(seen.rows), 2)), stage_signs, 1.0, centre=1, is_signal=True
            ),
            Columns("tilt", lambda seen: seen.error.tilt, signs(*TILT.values()), TILT_SIZE, is_signal=True),
            Columns("surge", lambda seen: seen.surge[:, :2], signs(*SURGE.values()), SURGE_SIZE, is_signal=True),
            Columns(
                "excitations",
                lambda seen: excitations[seen.rows],
                excitation_mirror,
                excitation_sizes,
                centre=excitations.mean(0),
                is_signal=True,
            ),
            Columns("rise", lambda seen: seen.surge[:, 2], signs(1), RISE_SIZE),
            Columns("speed error", lambda seen: seen.mean_speed_error, signs(1), SPEED_ERROR_SIZE),
            Columns("shift", lambda seen: seen.error.shift, signs(*VECTOR), SHIFT_SIZES),
            Columns("velocity", lambda seen: seen.error.velocity, signs(*VECTOR), VELOCITY_SIZE),
            Columns("spin", lambda seen: seen.error.spin, signs(*SPIN), SPIN_SIZE),
            foot_columns("feet", lambda seen: seen.bodies.clearances, creature),
            foot_columns("the clip's feet", lambda seen: seen.clearances[seen.rows], creature),
            Columns("angles", lambda seen: seen.error.angles, creature.mirror, ANGLE_SIZE),
            Columns("rates", lambda seen: seen.error.rates, creature.mirror, RATE_SIZE),
        ]
    )


class ImitationObserver(Observer):
    """Each copy is at its own row of the clip's samples. An imitation is always under way."""

    CONTRACT = "imitation 1"

    centre_error: np.ndarray  # (n, 3) m/s by which the centre of mass went faster than the clip's, in the last step

    def __init__(self, simulation: Simulation, reference: ImitationReference) -> None:
        creature = simulation.creature
        clip = reference.clip
        self.reference = reference
        self.layout = imitation_layout(creature, reference.excitations)
        self.frames = clip.frames(creature)
        self.clearances = simulation.shapes.clearances(self.frames.pose_and_axes(simulation.shapes.kinematics)[0])
        self.clock = harmonics(np.linspace(0, 1 if clip.cyclic else 0.5, len(self.frames)))
        self.last_row = len(self.frames) - 1
        self._rate = simulation.rate
        self._rows_a_step = RATE // simulation.rate
        centres = creature.mass_shares @ self.frames.centres
        self._centre_velocities = (
            centres - padded(centres, self._rows_a_step, clip.cyclic)[: len(centres)]
        ) * self._rate
        self._steps, self.rows = np.zeros((2, simulation.count), int)
        self._anchors, self.surge = np.zeros((2, simulation.count, 3))
        self.mean_speed_error = np.zeros(simulation.count)

    @property
    def steps(self) -> np.ndarray:
        return self._steps

    def start(self, simulation: Simulation, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray) -> None:
        rows = self.rows[copies] = (phases * self.last_row).astype(int)
        frames = self.frames[rows]
        position = frames.position - np.outer(self.clearances[rows].min(1).clip(None, 0), (0, 0, 1))
        self._steps[copies] = self._anchors[copies] = self.surge[copies] = self.mean_speed_error[copies] = 0
        self._sense(simulation.reset(copies, frames.angles, position, frames.rotation, frames.all_rates))

    def _sense(self, bodies: Bodies) -> None:
        frames = self.frames[self.rows]
        self.bodies = bodies
        self.error = TrackingError(bodies, replace(frames, position=frames.position + self._anchors))

    def _tick(self, bodies: Bodies) -> None:
        """As DeepMimic does, each cycle starts from wherever the body has got to."""
        self._steps += 1
        self.rows += self._rows_a_step
        if self.reference.repeats:
            again = self.rows >= self.last_row
            self.rows %= self.last_row
            self._anchors[again, :2] = (bodies.pose.positions[:, 0] - self.frames.position[self.rows])[again, :2]
        else:
            self.rows = np.minimum(self.rows, self.last_row)
            self._anchors[:, :2] += FORGETTING / self._rate * self.error.shift[:, :2]

    def observe(self, bodies: Bodies) -> None:
        self._tick(bodies)
        self._sense(bodies)
        self.centre_error = bodies.centre_velocity - self._centre_velocities[self.rows]
        self.surge += SURGE_SMOOTHING * (self.centre_error.clip(-MOST_SURGE, MOST_SURGE) - self.surge)
        speed_error = self.centre_error[:, 0] / max(self.reference.goal.speed, LEAST_SPEED_SCALE)
        self.mean_speed_error += SPEED_ERROR_SMOOTHING * (speed_error - self.mean_speed_error)

    def state(self) -> np.ndarray:
        return self.layout.read(self)
