"""The timing of a stride: how fast, how often, and when each foot is down. All at the standard size."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..body.build import foot_rows
from ..body.creature import GRAVITY, Creature
from .goal import ALTERNATING, ASYMMETRIC, RUN_UP, SYMMETRIC, ContactSchedule, GaitGoal, run_up_to
from .style import Style, exaggerated
from .traits import traits_of

FIRST_STEP = 0.5  # s from standing to lifting the feet in full

# The length that sets natural speeds.
LEGLESS_REACH = 0.03  # m, for a legless body of no length
REACH_PER_LENGTH = 0.14  # What each m of a legless body adds to its reach.
LOWEST_HIP = 0.1  # Leg lengths; a lower hip counts as this high.

# Stride length. On legs it follows Alexander's rule for animals of any size.
STRIDE_LENGTH = 2.3  # Times the reach, at a Froude number of 1.
STRIDE_EXPONENT = 0.3  # Of the Froude number.
GALLOPING_SWEEP = 1.05  # Leg lengths in one stance. The back adds to the legs' reach.
FULL_SWEEP = 0.7  # Leg lengths in one stance, from which the body joins in fully.
GAP_SWEEP = 0.85  # Of the gap to the foot ahead.
CROWDED_SWEEP = 0.4  # Leg lengths that a foot sweeps however near the foot ahead is.
WAVE_LAG = 0.14  # strides
SLITHER_LENGTH = 0.3  # body lengths
CATERPILLAR_LENGTH = 0.08  # body lengths

# Duty, as a share of the stride.
WALK_FROUDES = (0.15, 0.8)
WALK_DUTIES = (0.635, 0.57)  # At each of WALK_FROUDES.
RUN_FROUDES = (0.55, 1.3)  # Of an alternating gait that leaves the ground.
RUN_DUTIES = (0.39, 0.36)
LEAP_DUTY = 0.42  # Of any other gait, at a Froude number of 1.
LEAP_DUTY_EXPONENT = -0.25  # Of the Froude number.
LONGEST_LEAPING_DUTY = 0.499
LEAP_DUTY_RANGE = (0.3, 0.55)

BOUNCE_DUTIES = ((0, 1, 3), (1.15, 1, 0.85))  # The Bounce, and what it multiplies a leap's duty by.
LONGEST_PAUSE = 0.09  # Strides that a full Pause adds to a walk's duty.
WORST_LIMP = 0.29  # Strides between the duties of a lame foot and its twin.
MOST_SPARED = 0.45  # The share of the duty that a limp may take, at the most.

# How high a foot swings.
BOUND_LIFT = 0.22  # leg lengths
LONGEST_LIFTED_LEG = 1.0  # m; a longer leg lifts its foot no higher.
LOWEST_STEP = 0.0375  # m, whatever the style; a lower one would drag.
HIGHEST_STEP = 0.4  # leg lengths
ENERGY_LIFTS = (0.75, 1, 1.8)  # Times the lift, at an Energy of 0, 1 and 2.
STRETCH_FROUDES = (0.8, 3.0)
STRETCHES = (0.0, 0.05)  # Stride lengths that a leaping foot trails and reaches, at each of STRETCH_FROUDES.
STAMP = 0.7  # The kick of the softest Foot Placing. The hardest has as much the other way.
EARLY_REACH = 0.6  # How far the softest Foot Placing hastens a swing, as a kick does.
LIFT_EXPONENT = 1.2  # Of the swing's half sine. Above 1, the foot leaves and lands softly.


def reach(creature: Creature) -> float:
    """Return the length [m] that sets natural speeds: an upright leg's, or less for a sprawled or legless body."""
    if not creature.feet:
        return LEGLESS_REACH + REACH_PER_LENGTH * creature.length
    return float(np.sqrt(creature.leg_length * max(creature.hip_height, LOWEST_HIP * creature.leg_length)))


def froude_number(creature: Creature, speed: float) -> float:
    return speed**2 / (GRAVITY * reach(creature))


def speed_at(creature: Creature, froude: float) -> float:
    return float(np.sqrt(froude * GRAVITY * reach(creature)))


def natural_length(creature: Creature, speed: float) -> float:
    """Return the length [m] of the stride that a legged animal of this size takes at the speed."""
    return STRIDE_LENGTH * reach(creature) * froude_number(creature, speed) ** STRIDE_EXPONENT


@dataclass(frozen=True)
class Footfalls:
    """The order in which the feet land, in strides."""

    split: float  # From a left foot's landing to its twin's.
    lag: float  # From a foot's landing to that of the foot ahead.
    grounded: bool = False  # Some foot is always down.

    @property
    def symmetry(self) -> int:
        return {0.5: ALTERNATING, 0.0: SYMMETRIC}.get(self.split, ASYMMETRIC)


@dataclass(frozen=True)
class Stride:
    speed: float  # m/s
    frequency: float  # Hz
    duty: float  # The share of the stride that each foot is down.
    touchdowns: tuple[float, ...]  # The phase at which each foot lands, in the order of `Creature.feet`.
    lift: float  # m
    symmetry: int  # ALTERNATING, SYMMETRIC or ASYMMETRIC
    style: Style = field(default_factory=Style)
    straddle: float = 0.0  # Leg lengths by which each upright leg's foot is set further out.
    kick: float = 0.0  # Above 0, a foot is at its highest early in its swing.
    stretch: float = 0.0  # Stride lengths by which it trails further after it leaves, and reaches before it lands.
    run_up: float = RUN_UP  # s
    lopsided: bool = False  # A limp or a pick makes left and right differ, though the footfalls would not.
    lame_twin: int = 0  # The place in `Creature.feet` of the lame foot's twin, or its own if it has none.
    glides: bool = False  # It holds its wings still.

    @property
    def kept_symmetry(self) -> int:
        """That of the whole movement, and not only of the footfalls."""
        return ASYMMETRIC if self.lopsided else self.symmetry

    @property
    def spared(self) -> float:
        """By how much of a stride a lame foot is down for less than its twin."""
        return min(WORST_LIMP * self.style.limp**0.5, MOST_SPARED * self.duty)

    @cached_property
    def contacts(self) -> ContactSchedule:
        return ContactSchedule(self.touchdowns, self.duty, self.spared, self.style.lame_foot, self.lame_twin)

    @cached_property
    def goal(self) -> GaitGoal:
        return GaitGoal(self.speed, self.frequency, self.symmetry, self.contacts, run_up=self.run_up)

    @property
    def is_walk(self) -> bool:
        return self.goal.is_walk

    @property
    def leaps(self) -> bool:
        """Whether it has feet, and all of them leave the ground."""
        return bool(self.touchdowns) and not self.is_walk

    def sweeps(self, phases: np.ndarray) -> np.ndarray:
        """Return how far each foot is ahead of the middle of its stance, in stride lengths; (n, feet)."""
        stance, swing = self.contacts.progress(phases)
        reaching = -self.stretch * np.sin(2 * np.pi * swing) * np.sin(np.pi * swing)
        duties = self.contacts.duties
        hastened = swing + EARLY_REACH * max(-self.style.foot_placing, 0) * swing * (1 - swing)
        return duties * (0.5 - stance) - (1 - duties) * swing + hastened**2 * (3 - 2 * hastened) + reaching

    def foot_heights(self, phases: np.ndarray) -> np.ndarray:
        swing = self.contacts.progress(phases)[1]
        hastened = swing + self.kick * swing * (1 - swing)
        # A lame foot, which is up for longer, also comes up further and sooner.
        airtimes = (1 - self.contacts.duties) / (1 - self.duty) if self.spared else 1.0
        return self.lift * airtimes * np.sin(np.pi * hastened) ** (LIFT_EXPONENT / airtimes)


def vigour(creature: Creature, stride: Stride) -> float:
    """Return 0 for stepping on the spot, rising to 1 for a full stride."""
    return min(stride.speed / stride.frequency * stride.duty / (FULL_SWEEP * creature.leg_length), 1.0)


def plan_stride(
    creature: Creature, speed: float, footfalls: Footfalls, style: Style, length_factor: float = 1.0
) -> Stride:
    """Return a natural stride for the speed, with its length scaled by the factor."""
    symmetry = footfalls.symmetry
    length_factor = length_factor * style.stride_length
    if not creature.feet:
        length = (SLITHER_LENGTH if symmetry == ALTERNATING else CATERPILLAR_LENGTH) * creature.length * length_factor
        return Stride(speed, speed / length, 1.0, (), 0.0, symmetry, style)
    froude = froude_number(creature, speed)
    leg = creature.leg_length
    rows = foot_rows(creature)
    if symmetry == ALTERNATING:
        duty = float(np.interp(froude, WALK_FROUDES, WALK_DUTIES))
        duty += LONGEST_PAUSE * style.pause
        duty = duty if footfalls.grounded else float(np.interp(froude, RUN_FROUDES, RUN_DUTIES))
    else:
        duty = float(np.clip(LEAP_DUTY * froude**LEAP_DUTY_EXPONENT, *LEAP_DUTY_RANGE))
    if duty < 0.5:
        duty = min(duty * float(np.interp(style.bounce, *BOUNCE_DUTIES)), LONGEST_LEAPING_DUTY)
        duty *= exaggerated(style, "leaping duty")
    length = natural_length(creature, speed)
    # A foot sweeps no further than its leg reaches, nor into the foot ahead.
    places = np.array([creature.centres[creature.feet][rows == row].mean(0) for row in range(rows.max() + 1)])
    gaps = -np.diff(places[:, 0])
    traits = traits_of(creature)
    sweep = traits.longest_sweep * leg
    if traits.crawls or symmetry == SYMMETRIC:  # Otherwise a front foot has left when the hind one gets there.
        room = traits.neighbours_room if footfalls.lag == WAVE_LAG else 1
        sweep = min([sweep, *room * (GAP_SWEEP * gaps).clip(CROWDED_SWEEP * leg)])
    if symmetry == ASYMMETRIC:
        sweep = GALLOPING_SWEEP * leg
    length = min(length, sweep / duty) * length_factor * (1 if traits.crawls else exaggerated(style, "stride"))
    if traits.hop_length and footfalls == Footfalls(0, 0):
        length = traits.hop_length * natural_length(creature, speed) * length_factor
        duty = min(duty, traits.longest_sweep * leg / length)
    right = creature.centres[creature.feet, 1] < 0
    touchdowns = ((rows.max() - rows) * (footfalls.lag + style.footfall_lag) + footfalls.split * right) % 1
    leaps = duty < 0.5
    relative_lift = BOUND_LIFT if leaps and symmetry != ALTERNATING else traits.lifts[leaps]
    lift = max(traits.least_lift, exaggerated(style, "lift") * relative_lift * min(leg, LONGEST_LIFTED_LEG))
    lift *= style.step_height * float(np.interp(style.energy, (0, 1, 2), ENERGY_LIFTS))
    lift = min(max(lift, LOWEST_STEP), max(HIGHEST_STEP * leg, traits.least_lift))
    stretch = (
        max(float(np.interp(froude, STRETCH_FROUDES, STRETCHES)), traits.stretches[symmetry != ALTERNATING]) * leaps
    )
    landings = tuple(touchdowns.tolist())
    stride = Stride(speed, speed / length, duty, landings, lift, symmetry, style)
    if style.limp:
        twin = creature.links[creature.feet[style.lame_foot]].twin
        stride = replace(stride, lopsided=True, lame_twin=creature.feet.index(twin))
    kick = traits.kicks[leaps] * (symmetry == ALTERNATING)
    kick += abs(style.foot_placing) * (-STAMP * np.sign(style.foot_placing) - kick)
    return replace(stride, kick=float(kick), stretch=stretch, run_up=run_up_to(speed))
