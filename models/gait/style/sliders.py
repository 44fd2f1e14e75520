"""What the sliders and a limp do to a stride's posture. What they do to its steps is planned with those."""

from dataclasses import replace

import numpy as np

from ....sim.body.build import foot_rows
from ....sim.body.creature import Creature
from ....sim.motion.goal import ALTERNATING
from ....sim.motion.stride import Stride
from ....sim.motion.style import SLIDERS, STROKE_SLIDERS, Style
from ....sim.motion.traits import traits_of
from ....sim.rotations import from_rotation_vector, rotate
from ..planning.body_turns import GAZING, trunk_ends
from ..planning.footsteps import PHASES, carriage_of, stoop_of
from ..planning.posture import PITCH, ROLL, Posture

HEAD_CARRIAGES = (32, 0, -20)  # Degrees that the head looks down, at a Head Carriage of -1, 0 and 1.
NECK_CARRIAGES = (30, 0, -26)  # Degrees that the neck dips, at a Head Carriage of -1, 0 and 1.
TAIL_CARRIAGE = 75  # Degrees at the tip, either way.
TAIL_ROOT = 0.55  # The first link's share of TAIL_CARRIAGE.
USABLE_RANGE = 0.75  # Of their joints' ranges, that carrying a head or a tail may take.
END_CLEARANCE = 0.1  # m that it leaves under them.
SHARES_TRIED = 41
RAISED_ELBOW = 75  # Degrees more bend at the highest Arm Carriage.
STRAIGHTENED_ELBOW = 0.6  # The share of the bend that the lowest Arm Carriage takes away.
WIDE_ARMS = 16  # Degrees that the widest stance holds them out.
NOD = 12  # Degrees, of a head that is not steadied at all.
LAME_NOD = 8  # Degrees by which the head is thrown to spare a lame foot.
LAME_ROLL = 3  # Degrees by which the body tips to spare a lame foot.


def _at(slider: float, degrees: tuple[float, float, float]) -> float:
    return float(np.radians(np.interp(slider, (-1, 0, 1), degrees)))


def _leaning(creature: Creature, style: Style) -> np.ndarray:
    """Return the pitch [rad] that the Lean gives each link."""
    pitches = np.zeros(len(creature.links))
    trunk = creature.with_role("TRUNK")
    traits = traits_of(creature)
    chest = _at(style.lean, traits.stoops) if traits.stoops else stoop_of(style)
    pitches[trunk] = traits.stooping_hips * chest
    pitches[trunk[-1]] = chest
    return pitches


def _clear_share(creature: Creature, style: Style, chain: list[int], natural: np.ndarray, added: np.ndarray) -> float:
    """Return the most of an added pitch that leaves a chain clear of the ground. Pitches are (links,) rad."""
    shares = np.linspace(0, 1, SHARES_TRIED)
    turns = from_rotation_vector((natural[chain] + np.outer(shares, added[chain]))[..., None] * (0, 1, 0))
    pivots = creature.pivots[chain]
    joints = np.cumsum(rotate(turns[:, :-1], np.diff(pivots, axis=0))[..., 2], axis=1)
    stooping = abs(stoop_of(style)) * creature.length * (len(creature.feet) > 2)
    joints = np.pad(joints, ((0, 0), (1, 0))) + pivots[0, 2] + carriage_of(creature, style) - stooping / 2
    capsules = [creature.links[link].capsules[0] for link in chain]
    ends = np.array([(capsule.start, capsule.end) for capsule in capsules]) - pivots[:, None]
    radii = [capsule.radius for capsule in capsules]
    lowest = (joints + rotate(turns[:, :, None], ends)[..., 2].min(2) - radii).min(1)
    return float(shares[np.logical_and.accumulate(lowest >= min(END_CLEARANCE, lowest[0]))].max())


def _carrying(creature: Creature, style: Style, natural: np.ndarray) -> np.ndarray:
    """Return the pitch [rad] that the carriage of the head and of the tail adds to each link's natural one."""
    pitches = np.zeros(len(creature.links))
    pitches[creature.with_role("HEAD")] = _at(style.head_carriage, HEAD_CARRIAGES)
    pitches[creature.with_role("NECK")] = _at(style.head_carriage, NECK_CARRIAGES)
    for tail in creature.chains("TAIL"):
        pitches[tail] = np.radians(TAIL_CARRIAGE) * style.tail_carriage * np.linspace(TAIL_ROOT, 1, len(tail))
    necks = [
        [link for link in creature.with_role(*GAZING) if creature.carries[link, head]]
        for head in creature.with_role("HEAD")
    ]
    for chain in necks + creature.chains("TAIL"):
        # A target that the joints cannot reach would bend the whole trunk.
        hinges = np.isin(creature.hinge_links, chain)
        reach = USABLE_RANGE * np.abs(creature.axes[hinges, 1]) @ np.ptp(creature.limits[:, hinges], axis=0) / 2
        pitches[chain] *= min(reach / max(abs(pitches[chain[-1]]), 1e-9), 1)
        pitches[chain] *= _clear_share(creature, style, chain, natural, pitches)
    return pitches


def _with_arms(creature: Creature, style: Style, posture: Posture) -> Posture:
    turns = posture.turns.copy()
    angles = posture.angles.copy()
    for upper, *lower in creature.chains("ARM"):
        turns[:, upper, ROLL] += (
            np.radians(WIDE_ARMS) * max(style.stance_width, 0) * np.sign(creature.centres[upper, 1])
        )
        elbow = np.isin(creature.hinge_links, lower[:1])
        angles[:, elbow] += STRAIGHTENED_ELBOW * min(style.arm_carriage, 0) * angles[:, elbow].mean(0)
        angles[:, elbow] -= np.radians(RAISED_ELBOW) * max(style.arm_carriage, 0)
    return replace(posture, turns=turns, angles=angles)


def posture_with_sliders(creature: Creature, stride: Stride, posture: Posture) -> Posture:
    style = stride.style
    turns = posture.turns.copy()
    heads = creature.with_role("HEAD")
    turns[..., PITCH] += _leaning(creature, style) + _carrying(creature, style, turns[..., PITCH].mean(0))
    beats = 2 if stride.symmetry == ALTERNATING else 1
    dip = np.cos(2 * np.pi * beats * (PHASES - stride.touchdowns[0] - traits_of(creature).nod_delay))
    turns[:, heads, PITCH] += np.radians(NOD) * (1 - style.head_steadiness) * dip[:, None]
    if style.limp:
        foot = creature.feet[style.lame_foot]
        bearing = style.limp * np.cos(2 * np.pi * (PHASES - stride.touchdowns[style.lame_foot] - stride.duty / 2))
        # The head goes up as a lame front foot bears weight, and down for a hind one.
        way = -1 if len(creature.feet) > 2 and not foot_rows(creature)[style.lame_foot] else 1
        turns[:, creature.with_role(*GAZING), PITCH] += way * np.radians(LAME_NOD) * bearing[:, None]
        tipping = np.sign(creature.centres[foot, 1]) * np.radians(LAME_ROLL) * bearing
        turns[:, trunk_ends(creature), ROLL] -= tipping[:, None]
    return _with_arms(creature, style, replace(posture, turns=turns))


def sliders_for(creature: Creature) -> list[str]:
    """Return the names of the sliders that do something on this body."""
    if creature.foils:
        return list(STROKE_SLIDERS)
    if not creature.feet:
        return ["stride_length"]
    needs = {"head": GAZING, "tail": ("TAIL",), "arm": ("ARM",)}
    lacking = [part for part, roles in needs.items() if not creature.with_role(*roles)]
    lacking += ["footfall"] * (not foot_rows(creature).any())
    return [name for name in SLIDERS if name.partition("_")[0] not in lacking and name not in STROKE_SLIDERS]
