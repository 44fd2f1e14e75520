"""Coactivations as an animator meets them: a loop to watch, and a few words."""

import numpy as np

from ...sim.body.build import foot_rows, has_wings
from ...sim.body.creature import Creature
from ...sim.body.foils import AIR
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.motion.goal import ALTERNATING
from ...sim.rotations import from_rotation_vector, to_rotation_vector

GROUPS = {
    "TRUNK": "back",
    "NECK": "head",
    "HEAD": "head",
    "TAIL": "tail",
    "SHOULDER": "shoulders",
    "ARM": "arms",
    "LEG": "legs",
    "FOOT": "feet",
}
VERBS = {  # For a turn about X, Y and Z.
    "back": ("twists", "arches", "sways"),
    "head": ("tilts", "nods", "turns"),
    "tail": ("swings", "lifts", "wags"),
    "shoulders": ("shrug", "slide", "slide"),
    "arms": ("flap", "swing", "sweep"),
    "feet": ("roll", "flex", "turn"),
}
PARTS_ABOVE = ("spine", "head", "tail", "arms")  # The parts that the picks own. Wings count as arms.
LOOP_SIZE = 0.7  # Of a pattern, in its preview.
PROBE_SIZE = 0.5  # Of a pattern, each way, to see where it takes the feet.
BUSY_ROW = 0.35  # Of the furthest move of a row of feet; a row that moves less counts as still.
WORTH_NAMING = 0.35  # Of the movement of the part that moves most.


def loop(creature: Creature, stance: np.ndarray, patterns: np.ndarray, phases: np.ndarray) -> Pose:
    """Return the poses of patterns (count, dof) played together, each a quarter turn after the one before."""
    waves = np.sin(2 * np.pi * (phases[:, None] - np.arange(len(patterns)) / 4))
    angles = np.clip(stance[6:] + LOOP_SIZE * waves @ patterns / np.sqrt(len(patterns)), *creature.limits)
    kinematics = Kinematics(creature)
    trunk = creature.with_role("TRUNK")
    # The root recoils, so that the body moves about its middle and does not hang from its hips.
    turns = np.average(to_rotation_vector(kinematics.pose(angles).rotations[:, trunk]), 1, creature.masses[trunk])
    pose = kinematics.pose(angles, None, from_rotation_vector(stance[3:6] - turns))
    drift = np.average((kinematics.centres(pose) - creature.centres)[:, trunk], 1, creature.masses[trunk])
    return Pose(pose.positions + (stance[:3] - drift)[:, None], pose.rotations)


def _legs(creature: Creature, stance: np.ndarray, pattern: np.ndarray, symmetry: int) -> str:
    kinematics = Kinematics(creature)
    rows = foot_rows(creature)
    extremes = kinematics.pose(stance[6:] + PROBE_SIZE * np.array([-pattern, pattern]))
    ends = kinematics.centres(extremes)[:, creature.feet]
    moves = (ends[1] - ends[0])[np.unique(rows, return_index=True)[1]]  # Of the first foot in each row.
    direction = int((moves**2).sum(0).argmax())
    verb = ("swing", "move sideways", "bend")[direction]
    amounts = moves[:, direction]
    busy = np.abs(amounts) > BUSY_ROW * np.abs(amounts).max()
    pairing = "in turn" if symmetry == ALTERNATING else "together"
    if len(amounts) == 1:
        return f"legs {verb}, {pairing}"
    if busy.sum() == 1:
        return f"{'front' if busy[0] else 'hind' if busy[-1] else 'middle'} legs {verb}, {pairing}"
    agree = abs(np.sign(amounts[busy]).sum()) == busy.sum()
    if symmetry == ALTERNATING:
        return f"legs {verb}, {'same-side' if agree else 'diagonal'} pairs"
    return f"legs {verb}, {'all together' if agree else 'front against hind'}"


def groups_of(creature: Creature) -> np.ndarray:
    """Return the part of the body that each hinge counts in, shape (dof,)."""
    has_parts = creature.feet or creature.foils
    return np.array([GROUPS[creature.links[link].role] if has_parts else "back" for link in creature.hinge_links])


def parts_of(creature: Creature) -> np.ndarray:
    """Return the part that each hinge is listed under, shape (dof,): one of PARTS_ABOVE, or "legs"."""
    parts = {"back": "spine", "feet": "legs", "shoulders": "arms"}
    bears = creature.carries[creature.hinge_links][:, creature.feet].any(1)
    groups = np.where(bears & (groups_of(creature) == "shoulders"), "back", groups_of(creature))
    return np.array([parts.get(group, group) for group in groups.tolist()])


def word_for(creature: Creature, group: str) -> str:
    """Return what an animator calls a group on this body."""
    if group != "arms":
        return group
    if creature.foils:
        return "wings" if creature.medium == AIR else "fins"
    if has_wings(creature) or any("wing" in creature.links[link].name.casefold() for link in creature.with_role("ARM")):
        return "wings"
    return "arms" if len(creature.feet) <= 2 else "upper limbs"


def visible_movement(creature: Creature, patterns: np.ndarray) -> np.ndarray:
    """Return how much of each pattern the eye sees at each hinge, shape (count, dof)."""
    # The eye notices a wide turn of a light part, so inertia counts for less here than in the ranking.
    return np.diag(Kinematics(creature).joint_inertia()) ** 0.5 * patterns**2


def mainly_in_legs(creature: Creature, patterns: np.ndarray) -> np.ndarray:
    """Return True for each pattern that mainly moves what the body travels on: its legs or, with none, all of it."""
    movement = visible_movement(creature, patterns)
    return (movement @ np.isin(groups_of(creature), ("legs", "feet")) > movement.sum(1) / 2) | (not creature.feet)


def describe(creature: Creature, stance: np.ndarray, patterns: np.ndarray, symmetries: np.ndarray) -> list[str]:
    """Return for each pattern the one or two parts that move most, such as "legs swing, diagonal pairs"."""
    groups = groups_of(creature)
    squares = creature.axes**2
    descriptions = []
    for pattern, movement, symmetry in zip(patterns, visible_movement(creature, patterns), symmetries, strict=True):
        amounts = {group: (movement * (groups == group)) @ squares for group in dict.fromkeys(groups)}
        ranked = sorted(amounts, key=lambda group: -amounts[group].sum())
        phrases = [
            _legs(creature, stance, pattern * (groups == group), symmetry)
            if group == "legs"
            else f"{word_for(creature, group)} {VERBS[group][amounts[group].argmax()]}"
            for group in ranked[:2]
            if amounts[group].sum() > WORTH_NAMING * amounts[ranked[0]].sum()
        ]
        descriptions.append("; ".join(phrases))
    return descriptions
