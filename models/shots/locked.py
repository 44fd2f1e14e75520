"""The part of an earlier take that stays as it is, and how the creature is moving where that ends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...sim.body.bodies import headings_of
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion.motion import Motion
from ...sim.motion.waves import harmonics
from ...sim.observers.clock import BIN_PHASES
from ...sim.observers.steered_clock import BACKWARDS, FASTEST
from ...sim.references.stride import StrideReference
from ...sim.shot import Leap, Performed, Take
from ..performing.handover import Moment
from ..performing.hinging import configuration_of
from ..performing.passage import pose_rows

COMPARED_STEPS = 4  # Whose joint angles tell the phase.
LEAST_SHARE = 0.05  # Of the gait's speed. Anything slower is a sway.
LIFTED = 0.1  # Of a stride. Feet that have been up for less are standing.


class Going(NamedTuple):
    """The state of a gait that takes over a body. By default it stands."""

    course: float  # rad
    share: float = 0.0  # Of its own speed.
    turn: float = 0.0  # rad/s
    phase: float | None = None  # None unless it is stepping.


@dataclass(frozen=True)
class Locked:
    take: Take
    step: int  # Its motion stays up to the start of this one.

    def _motion_of(self, body: Creature, creature: Creature) -> Motion:
        acted = self.take.acted
        return acted if acted and acted.fits(body) else self.take.motion.on(body, creature)

    def moment(self, body: Creature, creature: Creature) -> Moment:
        """`body` is the creature with the shot's splits."""
        return Moment.in_motion(body, self._motion_of(body, creature), self.step)

    def track(self, creature: Creature) -> np.ndarray:
        """Return where the centre of mass has been over the ground, shape (steps, 2)."""
        return (creature.mass_shares @ Kinematics(creature).centres(self.take.motion.pose))[: self.step + 1, :2]

    def going(self, creature: Creature, reference: StrideReference) -> Going:
        """Return how a gait must have been running, judged by the stride around the lock."""
        motion = self.take.motion
        stride = reference.stride
        reach = round(motion.rate / stride.frequency / 2)
        first = max(self.step - reach, 0)
        last = min(self.step + reach, len(motion.positions) - 1)
        pose = pose_rows(motion.pose, np.arange(first, last + 1))
        headings = np.unwrap(headings_of(creature, pose.rotations))
        course = float(headings.mean())
        centres = creature.mass_shares @ Kinematics(creature).centres(pose)
        seconds = (last - first) / motion.rate
        speed = (centres[-1] - centres[0])[:2] @ (np.cos(course), np.sin(course)) / seconds
        share = float(np.clip(speed / stride.speed, BACKWARDS, FASTEST))
        lifted = ~motion.contacts[first : self.step + 1][:, creature.feet].all(1)
        if abs(share) < LEAST_SHARE and lifted.mean() < LIFTED:
            return Going(course)
        rows = np.arange(max(self.step + 1 - COMPARED_STEPS, 0), self.step + 1)
        angles = configuration_of(creature, pose_rows(motion.pose, rows)).angles
        phases = BIN_PHASES[:, None] + (rows - self.step) * stride.frequency / motion.rate
        wave = reference.on_the_spot + min(share, 1) * (reference.poses - reference.on_the_spot)
        planned = (harmonics(phases.ravel()) @ wave)[:, 6:].reshape(*phases.shape, -1)
        misses = ((planned - angles) ** 2 * creature.stiffnesses).sum((1, 2))
        return Going(course, share, float(headings[-1] - headings[0]) / seconds, float(BIN_PHASES[misses.argmin()]))

    def followed_by(self, rest: Motion, body: Creature, creature: Creature) -> Motion:
        """Return what stays, and then a motion of the body, whose first frame is the lock's."""
        kept = self._motion_of(body, creature)
        first = rest.quaternions[0]
        signs = np.where((first * kept.quaternions[self.step]).sum(1, keepdims=True) < 0, -1, 1).astype(first.dtype)
        return replace(
            rest,
            positions=np.vstack([kept.positions[: self.step + 1], rest.positions[1:]]),
            quaternions=np.vstack([kept.quaternions[: self.step + 1], signs * rest.quaternions[1:]]),
            contacts=np.vstack([kept.contacts[: self.step + 1], rest.contacts[1:]]),
        )

    @property
    def leaps(self) -> tuple[Leap, ...]:
        return tuple(leap for leap in self.take.leaps if leap.step < self.step)

    @property
    def performances(self) -> tuple[Performed, ...]:
        begun = (each for each in self.take.performances if each.step < self.step)
        return tuple(replace(each, until=min(each.until, self.step)) for each in begun)

    @property
    def arrived_at(self) -> int | None:
        arrival = self.take.arrived_at
        return arrival if arrival is not None and arrival < self.step else None
