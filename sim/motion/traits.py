"""The numbers of a gait that differ by build, as one record for each trait that a body may have.

`Traits` holds those of four upright legs. A body may have several traits, and each changes only what it names.
A pair is for a walk and for a run. Angles are in degrees, and each is half of its movement's range at full vigour.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..body import build
from ..body.creature import Creature


class Girdle(NamedTuple):
    yaw: float  # It takes a hip forward with its foot.
    roll: float  # It drops the side whose foot is in the air.
    pitch: float = 0.0  # It tucks under as both feet come forward, which arches the back.


class Roll(NamedTuple):
    """Degrees toes down at shares of the stance, and then of the swing, which ends as the stance begins."""

    stance: dict[float, float]
    swing: dict[float, float]


class Bending(NamedTuple):
    """How a bend is taken at the gait's own height. These are what searches on several bodies found."""

    bank: float  # Of the lean that would balance it.
    bracing: float  # Leg lengths by which the sharpest turn sets each foot out.
    turn_ahead: float  # s by which the body's heading leads its feet's
    sweep: float = 0.0  # Of the feet's sweep round the bend, that is added to it.


STILL = Girdle(0, 0)
SHOULDERS_ON_FOUR = Girdle(6, 2.5, 7)
WALKING_SOLE = Roll({0: -22, 0.2: 0, 0.52: 0, 0.8: 15, 1: 48}, {0.15: 58, 0.45: 24, 0.82: -16})
RUNNING_SOLE = Roll({0: -6, 0.15: 0, 0.45: 0, 1: 45}, {0.28: 92, 0.55: 55, 0.85: -2})
BIRDS_FOOT = Roll({0: 0, 0.6: 0, 1: 32}, {0.3: 68, 0.6: 40, 0.88: -4})
FRONT_PAW = Roll({0: 0, 0.65: 0, 1: 38}, {0.32: 105, 0.55: 80, 0.86: 0})
HIND_PAW = Roll({0: 0, 0.6: 0, 1: 32}, {0.28: 62, 0.6: 28, 0.9: 0})
SPRAWLED_FOOT = Roll({0: 0, 0.55: 0, 0.8: 9, 1: 29}, {0.3: 40, 0.9: 0})
PILLARS_FOOT = Roll({0: 0, 0.7: 0, 1: 16}, {0.35: 32, 0.85: 0})
USUAL_BENDING = Bending(0.65, 0.095, 0.14)


@dataclass(frozen=True)
class Traits:
    # The stride. Lengths are in legs.
    paces: tuple[float, float] = (1, 1)  # Of the speed that a gait's Froude number gives.
    stride_lengths: tuple[float, ...] = (0.99, 0.94)  # Worth drafting where the feet take turns, of the natural one.
    longest_sweep: float = 0.92  # Of a foot, in one stance.
    crawls: bool = False  # A foot stays clear of the one ahead, so Exaggeration cannot lengthen the stride.
    neighbours_room: float = 1.0  # Times the sweep that the gap to that foot usually allows.
    lifts: tuple[float, float] = (0.1, 0.15)  # Of a swinging foot, where the feet take turns.
    least_lift: float = 0.05  # m
    kicks: tuple[float, float] = (0, 0)  # By this share a swinging foot is at its highest sooner.
    front_rolls: tuple[Roll, Roll] = (FRONT_PAW, FRONT_PAW)
    hind_rolls: tuple[Roll, Roll] = (HIND_PAW, HIND_PAW)
    trails: tuple[float, float] = (0.04, 0.08)  # Of walking front and hind feet, behind the place where they stand.
    # Stride lengths that a leaping foot trails and reaches at the least, with feet in turn and otherwise.
    stretches: tuple[float, float] = (0, 0)
    hop_length: float = 0.0  # Times the natural stride, if its legs unfold to leap further than they sweep.
    running_trail: float = 0.0
    rise: float = 0.0  # By which a walk carries the hips above their rest, if the legs reach.
    vault: float = 0.026  # That the hips rise over a planted foot in a walk, and fall between two.

    # The body above the legs.
    shoulders: Girdle = SHOULDERS_ON_FOUR
    hips: tuple[Girdle, Girdle] = (Girdle(9.5, 4.5, 11),) * 2
    counter_turns: tuple[float, float] = (2.5, 2.75)  # Of the chest against the hips, on two legs.
    rocking: float = 0.0  # Of the hips' roll, that the chest and the head share.
    leans: tuple[float, float] = (0, 0)  # Of the trunk, forward of the vertical.
    arm_swings: tuple[float, float] = (8, 15)
    arm_setbacks: tuple[float, float] = (0, 0)  # Of the middle of that swing, behind the vertical.
    arm_spreads: tuple[float, float] = (0, 0)
    elbow_bends: tuple[float, float] = (0, 0)  # From straight, at the least.
    elbow_swings: tuple[float, float] = (7, 3.5)  # The elbow bends on the way forward.
    neck_nods: tuple[float, float] = (3.5, 3.5)  # By which a neck dips as the front feet take the weight.
    nod_delay: float = 0.08  # Strides after they land.
    head_nod: float = 3.0  # It follows the neck.
    neck_reach: float = 14  # By which it stretches forward at a gallop.
    neck_raising: float = 0  # The most by which a level neck is raised.
    tail_droop: float = 14  # At the tip of a light tail that is modelled level, in a walk.

    # The sliders.
    crawl: float = 0.36  # Of the hips' height, that the lowest Body Height takes off.
    crawl_in_legs: bool = False  # That is a share of the legs' length instead.
    tallest: float = 0.25  # Leg lengths that the highest Body Height adds, if the legs reach.
    stoops: tuple[float, float, float] | None = None  # Of the chest at a Lean of -1, 0 and 1. None tips the whole body.
    stooping_hips: float = 1.0  # Of the chest's stoop.

    # Steering and training.
    bendings: tuple[Bending, Bending] = (USUAL_BENDING, USUAL_BENDING)
    careful_height: float = -0.4  # The Body Height of a walk over rough ground.
    lean_ahead: float = 0.0  # Of the lean that would balance a change of speed.
    camber_roll: float = 0.0  # Of a slope to the side, that the soles take on.
    camber_shift: float = 0.0  # Of the weight's height, by which they step down a slope of 1.
    walking_practice: float = 0.0  # Of the usual steps of training, that a walk takes even if it seems good.


Trait = dict[str, Any]

TWO_LEGGED: Trait = {
    "lifts": (0.1, 0.25),
    "kicks": (0, 0.4),
    "trails": (0, 0),
    "head_nod": 0,
    "hind_rolls": (BIRDS_FOOT, BIRDS_FOOT),
    "hips": (Girdle(8.5, 4.5), Girdle(3, 4.5)),
    "neck_raising": 30,  # A bird may be modelled in flight, with its neck stretched out.
    "tail_droop": 0,
    "stoops": (-14, 0, 14),
    "bendings": (Bending(1.2, 0.04, 0.17, 0.35), USUAL_BENDING),
    "lean_ahead": 0.7,
    "camber_roll": 0.75,  # Two soles must lie on the slope, or they tip the body downhill.
    "camber_shift": 0.1,
    "walking_practice": 0.5,  # It may get by without any, but only just.
}
BIRDLIKE: Trait = {  # Its head is thrust forward with each step of a walk, and then holds still as the body catches up.
    "lifts": (0.19, 0.25),
    "hind_rolls": (Roll({0: 0, 0.6: 0, 1: 32}, {0.3: 80, 0.6: 60, 0.88: -4}), BIRDS_FOOT),
    "hips": (Girdle(5, 3), Girdle(3, 4.5)),
    "neck_nods": (16, 3.5),
    "nod_delay": 0.0,
    "rise": 0.08,
}
WINGED: Trait = {  # It stands tall and rolls little, to keep its wings still and clear of the ground.
    "rise": 0.05,
    "trails": (0, 0),
    "shoulders": Girdle(4, 0.5, 7),
    "hips": (Girdle(6, 1.5, 11),) * 2,
}
UPRIGHT: Trait = {
    "lifts": (0.1, 0.26),
    "kicks": (0.45, 0.15),
    "stretches": (0.05, 0),
    "running_trail": 0.06,
    "counter_turns": (4.5, 5.5),
    "leans": (7.5, 14),
    "arm_swings": (17, 34),
    "arm_setbacks": (5, 10),
    "arm_spreads": (0, 1),
    "elbow_bends": (25, 100),
    "elbow_swings": (12, 12),
    "neck_nods": (0, 0),
    "neck_reach": 0,
    "neck_raising": 0,
    "crawl": 0.54,
    "stoops": (-12, 0, 30),
    "stooping_hips": 0.6,
}
PLANTIGRADE: Trait = {"hind_rolls": (WALKING_SOLE, RUNNING_SOLE)}
STUBBY: Trait = {"least_lift": 0.065}  # Its feet are long for its legs, and their toes would scuff.
WADDLING: Trait = {  # It rocks onto one foot to lift the other, and swings that round with its whole body.
    "hips": (Girdle(13, -8), Girdle(6, -4)),
    "counter_turns": (-9, -4),
    "rocking": 1.0,
}
CRAWLING: Trait = {"trails": (0, 0), "longest_sweep": 0.85, "crawls": True, "lifts": (0.11, 0.15)}
PARTLY_SPRAWLED: Trait = {
    "shoulders": Girdle(13, 2, 4),
    "hips": (Girdle(13, 2, 4),) * 2,
    "neck_nods": (0, 0),
    "neck_reach": 0,
    "neck_raising": 0,
}
SPRAWLED: Trait = {
    "stride_lengths": (0.9, 0.78),
    "crawl": 0.42,
    "crawl_in_legs": True,
    "tallest": 0.36,  # Such legs have far to unfold.
    "bendings": (Bending(0, 0, 0),) * 2,  # It cannot tip over.
    "careful_height": 0.35,  # It has reach to spare, and a low belly.
}
FROGLIKE: Trait = {"paces": (1, 1.3), "stretches": (0, 0.16), "hop_length": 1.35}
SLANTED: Trait = {"trails": (0, 0)}  # Its feet already stand far from under its hips.
FLAT_FOOTED: Trait = {"front_rolls": (PILLARS_FOOT, HIND_PAW), "trails": (0, 0)}  # So long a paw has no room to curl.
PILLARED: Trait = {  # Short, low steps let such legs stay straight under the weight.
    "paces": (0.82, 1),
    "trails": (0, 0),
    "longest_sweep": 0.7,
    "lifts": (0.07, 0.12),
    "least_lift": 0.042,
    "front_rolls": (PILLARS_FOOT, HIND_PAW),
    "hind_rolls": (PILLARS_FOOT, HIND_PAW),
    "vault": 0.018,
    "shoulders": Girdle(4, 2.5, 4),
    "hips": (Girdle(6, 3.5, 6),) * 2,
}
MANY_LEGGED: Trait = {"shoulders": STILL, "hips": (STILL, STILL), "tail_droop": 0}
WAVING: Trait = {
    "paces": (0.72, 0.72),  # Any faster, and so long a body bounces.
    "neighbours_room": 1.6,  # They move nearly together.
    "shoulders": Girdle(8, 0),  # So the wave of the legs runs along the body too.
    "hips": (Girdle(8, 0),) * 2,
}
LEGLESS: Trait = {"stride_lengths": (0.9, 0.78)}

TRAITS: tuple[tuple[Callable[[Creature], Any], Trait], ...] = (  # A later one overrules an earlier one.
    (lambda creature: len(creature.feet) <= 2, TWO_LEGGED),
    (build.is_birdlike, BIRDLIKE),
    (build.has_wings, WINGED),
    (build.stands_upright, UPRIGHT),
    (build.is_plantigrade, PLANTIGRADE),
    (build.is_stubby, STUBBY),
    (build.waddles, WADDLING),
    (lambda creature: creature.sprawled.any() or build.foot_rows(creature).max() > 1, CRAWLING),
    (lambda creature: creature.sprawled.any(), PARTLY_SPRAWLED),
    (lambda creature: creature.sprawled.all(), SPRAWLED),
    (build.is_froglike, FROGLIKE),
    (build.has_slanted_legs, SLANTED),
    (build.is_flat_footed, FLAT_FOOTED),
    (build.stands_on_pillars, PILLARED),
    (lambda creature: build.foot_rows(creature).max() > 1, MANY_LEGGED),
    (build.steps_in_a_wave, WAVING),
)


def traits_of(creature: Creature) -> Traits:
    held = [trait for applies, trait in TRAITS if applies(creature)] if creature.feet else [LEGLESS]
    return Traits(**{name: value for trait in held for name, value in trait.items()})
