"""The plan of a stroke: a wave that runs down a swimmer's spine, or the beat of wings or of a ray's fins."""

import numpy as np

from ....sim.body.afloat import foils_of, wing_area
from ....sim.body.creature import GRAVITY, Creature
from ....sim.body.foils import AIR
from ....sim.motion.goal import ALTERNATING, SYMMETRIC
from ....sim.motion.stride import Stride
from ....sim.motion.style import Style
from ....sim.motion.waves import harmonics, rates_of_wave
from .body_motion import as_wave
from .footsteps import PHASES
from .undulation import SPINE, stride_of, undulation

ROLL, PITCH, YAW = range(3)
RAYS_FINS = 0.6  # Of the spine's area from above. Larger fins do the swimming.

FLUKES = 2.5  # Times as large from above as from the side, that the end of such a tail is.
FIN_WAVE = 0.1  # rad by which a swimmer's fins follow through

# Wings. Each triple is for the shoulder, the elbow and the wrist.
WING_STROKE = np.radians(92)  # From top to bottom. A bird has about 67 degrees, and artists give 70 to 140.
OPENED_WINGS = ((1.15, 1.8), (1.0, 0.66))  # The share of that, by `Foils.opening`. Skin that rests folded would tear.
RAY_STROKE = np.radians(75)
FLAP_SHARES = (0.72, 0.24, 0.36)
RAY_SHARES = (0.45, 0.5, 0.6)
FLAP_DELAYS = (0.0, 0.1, 0.2)  # beats
DIHEDRALS = (0.16, -0.06, -0.08)  # rad
FOLDS = (0.0, -0.15, 0.6)  # rad back, in the middle of the upstroke
FEATHERING = 0.92  # The share of the flow's slope that a wing twists along with.
TWIST_SHARES = (0.7, 0.95, 1.0)
INCIDENCES = (0.04, 0.02, 0.02)  # rad
BIRDS_MASS_RATIO = 3.0  # As `afloat.MASS_RATIO`.
ARTISTS_BEAT = 0.72  # Of the rate that Pennycuick's rule gives.
RAY_STRIDE = 2.2  # Of its span, in a beat.
TAIL_WAVE = (0.07, 0.25)  # rad at the tip, and the beats by which that follows its root.


def flaps(creature: Creature) -> bool:
    """Return whether wings or a ray's fins drive it, and not its spine."""
    foils = foils_of(creature)
    return foils.medium == AIR or wing_area(creature) > RAYS_FINS * foils.area_on(creature.with_role(*SPINE))


def beating_axis(creature: Creature) -> int:
    """Return the axis that its spine beats about: a whale's flukes lie level, and a fish's fin stands upright."""
    tips = [tail[-1] for tail in creature.chains("TAIL")]
    foils = foils_of(creature)
    return PITCH if flaps(creature) or foils.area_on(tips, 2) > FLUKES * foils.area_on(tips, 1) else YAW


def _freedom(creature: Creature) -> float:
    return float(np.interp(foils_of(creature).opening, *OPENED_WINGS))


def plan_stroke(creature: Creature, speed: float, style: Style, glides: bool) -> Stride:
    """A swimmer's beat follows from its speed, so a quicker Tempo takes it faster too."""
    foils = foils_of(creature)
    if foils.medium == AIR:
        area = wing_area(creature)
        natural = (
            (BIRDS_MASS_RATIO * area * foils.span) ** (3 / 8) * GRAVITY**0.5 / foils.span ** (23 / 24) / area ** (1 / 3)
        )
        frequency = ARTISTS_BEAT * natural * style.stroke_tempo / _freedom(creature) ** 0.7
    else:
        speed *= style.stroke_tempo
        frequency = speed / (RAY_STRIDE * foils.span if flaps(creature) else stride_of(creature))
    symmetry = ALTERNATING if beating_axis(creature) == YAW else SYMMETRIC
    return Stride(speed, float(frequency), 1.0, (), 0.0, symmetry, style, glides=glides)


def about(creature: Creature, links: list[int], axis: int) -> np.ndarray:
    """Return the joint angles (dof,) that turn each of those links by 1 rad about an axis."""
    return np.isin(creature.hinge_links, links) * creature.axes[:, axis]


def side_of(creature: Creature, link: int) -> float:
    return float(np.sign(creature.centres[link, 1]))


def _beat(delay: float) -> np.ndarray:
    return np.cos(2 * np.pi * (PHASES - delay))


def _spine_wave(creature: Creature, stride: Stride) -> np.ndarray:
    """Return poses (samples, 6 + dof)."""
    size = stride.style.stroke_size
    axis = beating_axis(creature)
    way = 1 if axis == YAW else -1
    shift, turn, *bends = size * undulation(creature, axis, stride.speed, stride.frequency)
    clock = np.exp(2j * np.pi * PHASES)
    poses = np.zeros((len(PHASES), 6 + creature.dof))
    poses[:, 1 if axis == YAW else 2] = (shift * clock).real
    poses[:, 3 + axis] = way * (turn * clock).real
    for link, bend in zip(creature.with_role(*SPINE)[1:], bends, strict=True):
        poses[:, 6:] += np.outer(way * (bend * clock).real, about(creature, [link], axis))
    for fin in creature.with_role("ARM"):
        together = side_of(creature, fin) if axis == PITCH else 1
        poses[:, 6:] += np.outer(size * FIN_WAVE * together * _beat(0.5), about(creature, [fin], ROLL))
    return poses


def _for_each_link(values: tuple[float, ...], count: int) -> np.ndarray:
    """Return what a wing of that many links has of a triple: the shoulder's, and then the outermost."""
    return np.array([values[0], *values[len(values) - count + 1 :]][:count] + [0.0] * (count - len(values)))


def wing_parts(creature: Creature, stride: Stride) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the joint angles (samples, dof) of the flap, of a twist that follows the flow wholly, and of the fold."""
    is_air = foils_of(creature).medium == AIR
    size = stride.style.stroke_size * (WING_STROKE * _freedom(creature) if is_air else RAY_STROKE) / 2
    flap, twist, fold = np.zeros((3, len(PHASES), creature.dof))
    for wing in creature.chains("ARM"):
        side = side_of(creature, wing[0])
        shares, delays, folds = (
            _for_each_link(v, len(wing)) for v in (FLAP_SHARES if is_air else RAY_SHARES, FLAP_DELAYS, FOLDS)
        )
        levers = np.maximum(side * (creature.centres[wing, 1] - creature.pivots[wing, 1][:, None]), 0)
        angles = shares * np.column_stack([_beat(delay) for delay in delays])
        tips = side * (creature.tip(wing[-1])[1] - creature.pivots[wing, 1])
        angles *= size * tips[0] / np.abs(angles @ tips).max()
        rates = stride.frequency * harmonics(PHASES) @ rates_of_wave(as_wave(angles))
        slopes = np.arctan(rates @ levers / stride.speed) * _for_each_link(TWIST_SHARES, len(wing))
        rising = np.maximum(_beat(0.75 + FLAP_DELAYS[1]), 0) ** 2 * min(stride.style.stroke_size, 1) * is_air
        for link, raised, twisted, folded in zip(wing, angles.T, np.diff(slopes, prepend=0).T, folds, strict=True):
            flap += np.outer(side * raised, about(creature, [link], ROLL))
            twist -= np.outer(twisted, about(creature, [link], PITCH))
            fold += np.outer(side * folded * rising, about(creature, [link], YAW))
    return flap, twist, fold


def gliding_pose(creature: Creature) -> np.ndarray:
    """Return the joint angles (dof,) that it holds between strokes."""
    angles = np.zeros(creature.dof)
    for wing in creature.chains("ARM") if foils_of(creature).medium == AIR else ():
        dihedrals, incidences = (_for_each_link(values, len(wing)) for values in (DIHEDRALS, INCIDENCES))
        for link, dihedral, incidence in zip(wing, dihedrals, incidences, strict=True):
            angles -= incidence * about(creature, [link], PITCH)
            angles += side_of(creature, link) * dihedral * about(creature, [link], ROLL)
    return angles


def stroke_poses(creature: Creature, stride: Stride) -> np.ndarray:
    """Return the wave (terms, 6 + dof)."""
    angles = np.tile(gliding_pose(creature), (len(PHASES), 1))
    if stride.glides:
        return as_wave(np.pad(angles, ((0, 0), (6, 0))))
    if not flaps(creature):
        return as_wave(_spine_wave(creature, stride))
    flap, twist, fold = wing_parts(creature, stride)
    angles += flap + FEATHERING * twist + fold
    for tail in creature.chains("TAIL"):
        for place, link in enumerate(tail):
            swing = (
                stride.style.stroke_size * TAIL_WAVE[0] * 2 / len(tail) * _beat(TAIL_WAVE[1] * (1 + place / len(tail)))
            )
            angles += np.outer(swing, about(creature, [link], PITCH))
    return as_wave(np.pad(angles, ((0, 0), (6, 0))))
