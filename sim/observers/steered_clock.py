"""The clock of a steered gait. Its speed, its turn and its care follow a command smoothly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..body.creature import GRAVITY
from ..motion.stride import FIRST_STEP
from ..motion.waves import harmonics
from ..references.stride import StrideReference
from .clock import BIN_PHASES, ClockMemory, StrideClock

BACKWARDS = -0.4  # The lowest speed, as a share of the gait's own.
FASTEST = 1.45  # The highest speed, as a share of the gait's own.
CADENCE = 0.6  # How much of a change of speed comes from quicker steps and not from longer ones.
SLOWEST_TEMPO = 0.9  # Of the gait's own.
MOST_LEAN = 0.2  # The sideways acceleration of a turn, over gravity.
READY_TO_TURN = 0.7  # The share of their lift that the feet must have before a turn begins.
TOIL = 1.4  # It slows by this times the slope that it climbs.
LEAST_VIGOUR = 0.4  # Of the wanted speed, on any slope.
FULL_CARE_TURN = 0.5  # The share of the sharpest turn that calls for full care.
CARE_RISE = 2  # 1/s
CARE_FALL = 0.4  # 1/s
CAREFUL_TEMPO = 0.1  # Added to the tempo by full care, which shortens the steps.
GATHERING_SMOOTHING = 0.25  # The share of the way that is gone in one control step.
BRAKING_LEAN = 0.5  # Of the lean of gathering speed. With all of it, a body that has stopped lurches on again.
# A paced gait. Speeds are shares of its own.
STROLL = 0.5  # The speed at which a walk strolls.
STROLLING_TEMPO = 0.8
STROLLING_LIFT = 0.65
SLOW_SPEEDS = (0.55, 0.8)  # A sharp turn calls for care in full below the first, and not at all above the second.
SHARP_TURNS = (0.7, 1.0)  # Of the sharpest, over which a turn becomes sharp.
PIVOTING_SPEEDS = (0.15, 0.45)  # A turn calls for care in full below the first, and not at all above the second.


def tightest_turn(reference: StrideReference, speed: np.ndarray | float) -> np.ndarray:
    """Return the fastest turn [rad/s] at a speed [m/s]: the feet's own limit, or what the body can lean into."""
    turn_limit = reference.handling.turn_limit if reference.handling else 0
    return np.minimum(turn_limit, MOST_LEAN * GRAVITY / (np.abs(speed) + 1e-9))


class Response(NamedTuple):
    """How briskly a command is followed. The defaults are those of training."""

    braking_time: float = 0.0  # s from the gait's own speed to a stand; 0 for as long as its run-up
    turn_in: float = 0.8  # s from straight to the sharpest turn
    leash: float = 0.3  # rad; the course runs no further ahead of the body's heading.


AS_TRAINED = Response()


@dataclass
class SteeredMemory(ClockMemory):
    command: np.ndarray  # (n, 2) the last `Command`'s speed and turn
    drift: np.ndarray  # m/s to the left, that it asked for
    share: np.ndarray  # Of the gait's own speed.
    turn: np.ndarray  # rad/s
    course: np.ndarray  # rad
    care: np.ndarray  # 0 when going straight on the flat, and 1 in a sharp turn, in reverse or on rough ground.
    gathering: np.ndarray  # How briskly it gains speed, where 1 is as in its run-up.


class SteeredClock(StrideClock):
    now: SteeredMemory

    def __init__(self, reference: StrideReference, count: int, rate: int, response: Response) -> None:
        assert reference.handling
        super().__init__([reference], count, rate)
        self.reference = reference
        self.handling = reference.handling
        self.quickening = 1.0  # Its steps are this many times as quick and as short, at the same speed.
        self._response = response
        self._careful = harmonics(BIN_PHASES) @ self.handling.careful
        now = self.now
        self.now = SteeredMemory(
            now.steps, now.phases, now.stages, np.tile([1.0, 0.0], (count, 1)), *np.zeros((6, count))
        )

    def begin(self, copies: np.ndarray, phases: np.ndarray, moving: np.ndarray) -> None:
        super().begin(copies, phases, moving)
        self.now.share[copies] = moving
        self.now.turn[copies] = self.now.gathering[copies] = 0

    def take_over(self, other: "SteeredClock", phases: np.ndarray) -> float:
        """Go on from another's first copy at the same speed in m/s, and return its own speed over this one's."""
        ratio = other.reference.stride.speed / self.reference.stride.speed
        now = self.now = other.now.forked(len(self.speeds))
        now.share *= ratio
        now.command[:, 0] *= ratio
        now.stages[:, 1] = now.share / self.tempo
        now.phases[:] = phases
        return ratio

    @property
    def tempo(self) -> np.ndarray:
        """As a share of the gait's own."""
        return self.quickening * self._natural_tempo

    @property
    def _natural_tempo(self) -> np.ndarray:
        now = self.now
        return np.maximum(1 + CADENCE * (np.abs(now.share) - 1), SLOWEST_TEMPO) + CAREFUL_TEMPO * now.care

    def vigour(self, slope: np.ndarray) -> np.ndarray:
        """Return the share of the wanted speed that is left on the slope that each copy climbs."""
        return np.maximum(1 - TOIL * np.maximum(slope * np.sign(self.now.command[:, 0]), 0), LEAST_VIGOUR)

    def hurry(self, shares: np.ndarray | float) -> None:
        """Put the phase forward by that share of a control step, or back."""
        now = self.now
        now.phases = (now.phases + shares * now.stages[:, 0] * self.reference.stride.frequency / self.rate) % 1

    def _care_in_turns(self) -> np.ndarray:
        return np.minimum(np.abs(self.now.command[:, 1]) / FULL_CARE_TURN / self.handling.turn_limit, 1)

    def steer(self, heading: np.ndarray, slope: np.ndarray, roughness: np.ndarray) -> None:
        """Tick, given each copy's heading from its course, and the ground that it is on."""
        now = self.now
        step = 1 / self.rate
        braking_time, turn_in, leash = self._response
        run_up = self.reference.stride.run_up
        now.steps += 1
        speed = now.command[:, 0] * self.vigour(slope)
        turn = now.command[:, 1]
        is_slowing = (speed - now.share) * now.share < 0
        briskest = step / np.where(is_slowing, braking_time or run_up, run_up)
        gain = (speed - now.share).clip(-briskest, briskest)
        now.share += gain
        gathering = np.where(is_slowing, BRAKING_LEAN, 1) * gain * run_up / step
        now.gathering += GATHERING_SMOOTHING * (gathering - now.gathering)
        turn_step = self.handling.turn_limit * step / turn_in
        now.turn += (turn * (now.stages[:, 0] > READY_TO_TURN) - now.turn).clip(-turn_step, turn_step)
        now.course += np.where(now.turn * heading < -leash * np.abs(now.turn), 0, now.turn * step)
        busy = np.abs(speed) + np.abs(turn) + np.abs(now.share) + np.abs(now.turn) > 1e-6
        stepping = (now.stages[:, 0] + np.where(busy, step, -step) / FIRST_STEP).clip(0, 1)
        care = np.maximum.reduce([roughness, self._care_in_turns(), speed < 0])
        # The stance widens at once, and narrows slowly. Planted feet can do neither.
        now.care += stepping * (care - now.care).clip(-CARE_FALL * step, CARE_RISE * step)
        now.stages = np.column_stack([stepping, now.share / self.tempo])
        tempo = (stepping > 0) * self.tempo * self._unevenness()
        now.phases = (now.phases + tempo * self.frequencies * step) % 1

    def added_by_care(self, rows: np.ndarray) -> np.ndarray:
        """Return what care adds to the poses that are due, shape (n, 6 + dof)."""
        spot, moving = self._careful[:, rows]
        return self.now.care[:, None] * (spot + self.now.stages[:, 1:] * moving)


class PacedClock(SteeredClock):
    """It keeps its carriage in a bend. A slow walk strolls, with fewer and lower steps."""

    @property
    def stroll(self) -> np.ndarray:
        """From 0 at its own speed or with full care, to 1."""
        now = self.now
        slowness = ((1 - np.abs(now.share)) / (1 - STROLL)).clip(0, 1)
        return slowness * (1 - now.care) * now.stages[:, 0] * self.reference.stride.is_walk

    @property
    def _natural_tempo(self) -> np.ndarray:
        if not (self.reference.stride.is_walk and self.reference.stride.touchdowns):
            return super()._natural_tempo
        now = self.now
        share = np.abs(now.share)
        slow = np.interp(share, (0, STROLL, 1), (SLOWEST_TEMPO, STROLLING_TEMPO, 1))
        return np.where(share < 1, slow + now.care * (1 - slow), super()._natural_tempo)

    @property
    def bracing(self) -> np.ndarray:
        """How far a turn calls for a wider track than care has made it, from 0 to 1."""
        return np.minimum(np.abs(self.now.turn) / self.handling.turn_limit, 1) * (1 - self.now.care)

    @property
    def lift_share(self) -> np.ndarray:
        return self.now.stages[:, 0] * (1 - (1 - STROLLING_LIFT) * self.stroll)

    def _care_in_turns(self) -> np.ndarray:
        speed, turn = self.now.command.T
        pivoting = super()._care_in_turns() * np.interp(speed, PIVOTING_SPEEDS, (1, 0))
        sharpness = np.interp(np.abs(turn) / self.handling.turn_limit, SHARP_TURNS, (0, 1))
        return np.maximum(pivoting, sharpness * np.interp(speed, SLOW_SPEEDS, (1, 0)))
