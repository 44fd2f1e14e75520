"""A periodic stride, as a source of a reference."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..body.creature import Creature
from ..body.pose_solver import Configuration
from ..motion.goal import ALTERNATING, GaitGoal
from ..motion.stride import Stride
from ..motion.waves import ORDERS, harmonics, rates_of_wave
from ..rotations import rotate, yawed
from .reference import AS_IT_IS, Command, Frames, Reference

TEMPO_WAVES = ((2.7, 0.022), (4.3, 0.02), (7.9, 0.012))  # Periods in strides, and shares of the tempo.


@dataclass(frozen=True)
class Handling:
    """What steering adds to a reference."""

    turn_limit: float  # rad/s
    careful: np.ndarray  # (2, terms, 6 + dof) waves that full care adds: on the spot, and with the travel
    tucks: np.ndarray  # (feet, dof) rad that raise each foot by 1 m, for small rises
    is_paced: bool = False  # It keeps to the second contract of steering.


@dataclass(frozen=True)
class StrideReference(Reference):
    """The stride to keep to, and the poses that suit it."""

    KIND: ClassVar[str] = "stride"

    stride: Stride
    poses: np.ndarray  # (terms, 6 + dof): a wave of the root's shift and turn, and of the joint angles
    on_the_spot: np.ndarray  # (terms, 6 + dof) the same, without travelling
    stance: np.ndarray  # (6 + dof,) the same, standing
    timed: bool = True  # False only in format 1, whose paper's method had a stride but was not told its phase.
    handling: Handling | None = None  # Once the controller has learned to be steered.
    unevenness: tuple[float, ...] = ()  # The phase of each of TEMPO_WAVES, if one stride is to differ from the next.
    setting_off: float = 0.0  # m that its feed-forward sets the feet back, while it steps but has not yet run up

    @property
    def duration(self) -> float:
        return 1 / self.stride.frequency

    @property
    def repeats(self) -> bool:
        return True

    @cached_property
    def goal(self) -> GaitGoal:
        return replace(self.stride.goal, timed=self.timed)

    def sample(self, creature: Creature, times: np.ndarray, command: Command = AS_IT_IS) -> Frames:
        """It is in full stride from the start. The speed sets the length of its steps, and the turn an arc."""
        stride = self.stride
        phases = times * stride.frequency
        share, turn = (np.broadcast_to(value, times.shape)[:, None] for value in (command.speed, command.turn))

        def at_its_speed(spot: np.ndarray, full: np.ndarray) -> np.ndarray:
            return harmonics(phases) @ full + (share - 1) * (harmonics(phases) @ (full - spot))

        position, rotation, angles = Configuration.of(creature, at_its_speed(self.on_the_spot, self.poses))
        # The root turns so little that the rate of its rotation vector will do for its spin.
        rates = stride.frequency * at_its_speed(rates_of_wave(self.on_the_spot), rates_of_wave(self.poses))
        onward = stride.speed * share * (1, 0, 0)
        turning = turn * (0, 0, 1)
        headings = turn[:, 0] * times
        chords = rotate(yawed(headings / 2), onward * (times * np.sinc(headings / (2 * np.pi)))[:, None])
        facing = yawed(headings)
        rates[:, :3] = rotate(facing, rates[:, :3] + onward + np.cross(turning, position))
        rates[:, 3:6] += rotate(rotation.swapaxes(1, 2), turning)
        contacts = np.tile([link.may_touch_ground and not creature.feet for link in creature.links], (len(times), 1))
        contacts[:, creature.feet] = stride.contacts.progress(phases)[1] == 0
        placed = Configuration(chords + rotate(facing, position), facing @ rotation, angles)
        return Frames.of(creature, placed, rates, contacts)

    @property
    def keeps_its_places(self) -> bool:
        """Whether each link is held to its place in the plan. Rough ground and most leaps need them free."""
        is_run = len(self.stride.touchdowns) == 2 and self.stride.symmetry == ALTERNATING
        return self.timed and (self.stride.is_walk or is_run) and not self.handling

    def tempo(self, steps: np.ndarray, rate: int) -> np.ndarray:
        """Return how fast the stride's clock runs in these control steps, as a share of its mean rate."""
        tempo = np.ones(len(steps))
        strides = steps * self.stride.frequency / rate
        for (period, size), phase in zip(TEMPO_WAVES, self.unevenness, strict=False):
            tempo += size * np.sin(2 * np.pi * (strides / period + phase))
        return tempo

    def fits(self, creature: Creature) -> bool:
        wave = (len(ORDERS), 6 + creature.dof)
        if not self.stride.style.limp >= 0:
            return False
        if handling := self.handling:
            shapes = handling.careful.shape, handling.tucks.shape
            if shapes != ((2, *wave), (len(creature.feet), creature.dof)) or not handling.turn_limit > 0:
                return False
        return self.goal.fits(len(creature.feet)) and (self.poses.shape, self.on_the_spot.shape, self.stance.shape) == (
            wave,
            wave,
            wave[1:],
        )
