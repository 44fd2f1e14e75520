"""Finds which of a recording's bones each link should follow."""

from dataclasses import replace

import numpy as np

from ...sim.body.build import foot_rows
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.rotations import unit
from . import anatomy
from .limbs import divided
from .names import END, TIP, says
from .recording import Recording
from .standing import at_ease

MOST_BUILD_GAP = 45  # Degrees between the two bodies' angles from back to legs.


def _misfit(cause: str, remedy: str) -> InputError:
    return InputError(f"The clip's skeleton does not fit this creature: {cause}. {remedy}, or fill in the bone map.")


def _wrong_legs(found: int, wanted: int) -> InputError:
    legs = "1 leg that reaches" if found == 1 else f"{found} legs that reach"
    return _misfit(f"it has {legs} the ground, and the creature has {wanted}", f"Choose a clip on {wanted} legs")


def _crown(creature: Creature) -> int:
    return (creature.with_role("HEAD") or creature.with_role("NECK", "TRUNK"))[-1]


def _seat(creature: Creature, limb: list[int]) -> int:
    """Return the link of the trunk that a limb hangs from, past any shoulder."""
    parent = creature.links[limb[0]].parent
    while creature.links[parent].role == "SHOULDER":
        parent = creature.links[parent].parent
    return parent


def _along(recording: Recording, path: list[int], share: float) -> int:
    lengths = recording.distances(path)
    index = np.searchsorted(lengths, share * lengths[-1], "right") - 1
    bones = [joint for joint in path[:-1] if not says(recording.names[joint], END)] or path[:1]
    return bones[int(np.clip(index, 0, len(bones) - 1))]


def _check_build(creature: Creature, recording: Recording, hips: int, head: int, feet: list[int]) -> None:
    """Refuse a skeleton with more legs, an upright one for a level body, and the other way about."""

    def opening(pelvis: np.ndarray, top: np.ndarray, soles: np.ndarray) -> np.ndarray:
        cosine = (unit(top - pelvis) * unit(soles.mean(-2) - pelvis)).sum(-1)
        return np.degrees(np.arccos(np.clip(cosine, -1, 1)))

    legs = anatomy.count_legs(recording)
    too_many = legs >= len(feet) + 2
    if len(feet) > 2:
        if too_many:
            raise _wrong_legs(legs, len(feet))
        return
    pelvis = creature.pivots[[creature.leg(foot)[0] for foot in creature.feet]].mean(0)
    in_creature = opening(pelvis, creature.centres[_crown(creature)], creature.centres[creature.feet])
    # One who sits or crawls throughout may stand only in the zero pose.
    poses = np.vstack([recording.rest[None], recording.places])
    gaps = opening(poses[:, hips], poses[:, head], poses[:, feet]) - in_creature
    if too_many and abs(gaps[0]) > MOST_BUILD_GAP and abs(np.median(gaps)) > MOST_BUILD_GAP:
        raise _wrong_legs(legs, len(feet))
    if np.abs(gaps).min() > MOST_BUILD_GAP:
        build = "more upright" if np.median(gaps) > 0 else "more level"
        raise _misfit(f"its back is {build} than the creature's", "Choose a clip of a like body")


def _by_name(creature: Creature, recording: Recording) -> dict[str, str]:
    """Return the map of a clip that was made on the creature's own skeleton, or nothing."""
    found = {link.name: link.name for link in creature.links if link.name in recording.names}
    # A link without a bone of its own is called "X (shin)", after the bone X.
    if all(link.name in found or link.name.rpartition(" (")[0] in recording.names for link in creature.links):
        return found
    return {}


def _facing_ahead(recording: Recording, feet: list[int]) -> Recording:
    """Return it at rest in its usual pose, facing +X, with the joint that bears all its legs at the origin."""
    hips = min(recording.branch(foot, feet[:1])[0] for foot in feet[1:]) if feet[1:] else recording.body[0]
    trunk = [joint for joint in recording.body if joint not in recording.paired]
    standing = at_ease(recording, hips, trunk, feet)
    return replace(standing, rest=standing.rest @ anatomy.find_facing(standing, hips, feet).T)


def _limb_joints(
    creature: Creature, recording: Recording, limbs: list[tuple[list[int], int]], head: int
) -> dict[int, int]:
    """Return the joints for limbs that are given as their links and the performer's tip."""
    tips = [head, *(tip for _, tip in limbs)]
    groups: dict[int, list[tuple[list[int], int]]] = {}
    for links, tip in limbs:
        groups.setdefault(min(links[-1], creature.links[links[-1]].twin), []).append((links, tip))
    found: dict[int, int] = {}
    for group in groups.values():
        ends = [tip for _, tip in group]
        others = [tip for tip in tips if tip not in ends]
        if len(ends) == 2:
            ends = list(anatomy.twin_tips(recording, ends[0], ends[1], others))
        chains = [recording.branch(end, [tip for tip in (*others, *ends) if tip != end]) for end in ends]
        twins = [(links, chain) for (links, _), chain in zip(group, chains, strict=True)]
        are_alike = len({len(links) for links, _ in twins}) == 1
        for together in [twins] if are_alike else [[twin] for twin in twins]:
            found |= divided(creature, recording, together)
    return found


def find_map(creature: Creature, recording: Recording) -> dict[str, str]:
    """Return the name of a bone of the recording for each link that has a counterpart there."""
    if not creature.feet:
        raise InputError("A body without legs can imitate only its own actions. Key one on this rig, and choose it.")
    if named := _by_name(creature, recording):
        return named
    feet = anatomy.find_feet(recording, len(creature.feet))
    if len(feet) < len(creature.feet):
        raise _wrong_legs(len(feet), len(creature.feet))
    standing = _facing_ahead(recording, feet)
    feet = anatomy.in_order(standing, feet, foot_rows(creature))
    hips = standing.branch(feet[-1], feet[-2:-1])[0]
    crown = _crown(creature)
    legs = [creature.leg(foot) for foot in creature.feet]
    axis = creature.centres[crown] - creature.pivots[legs[-1][0]] * (1, 0, 1)
    head = anatomy.find_head(standing, feet, unit(axis))
    if head is None:
        raise _misfit("it has nothing but legs", "Choose a clip of a whole body")
    _check_build(creature, recording, hips, head, feet)

    spine = standing.branch(head, [hips])
    reach = creature.tip(crown) - creature.centres[crown] + axis
    found = {}
    for link in creature.with_role("TRUNK", "NECK", "HEAD"):
        share = (creature.centres[link] - creature.centres[crown] + axis) @ reach / (reach @ reach)
        found[link] = _along(standing, spine, share)
    arms = sorted(creature.chains("ARM"), key=lambda run: -len(run))[:2]
    arms.sort(key=lambda run: -creature.centres[run[0], 1])
    hands = anatomy.find_hands(standing, feet, head, spine)
    limbs = list(zip(legs, feet, strict=True))
    if len(arms) == len(hands) == 2:
        limbs += zip(arms, hands, strict=True)
        found[_seat(creature, arms[0])] = standing.branch(hands[0], hands[1:])[0]
    if len(feet) > 2:
        found[_seat(creature, legs[0])] = standing.branch(feet[0], feet[1:2])[0]
    found[_seat(creature, legs[-1])] = hips
    found |= _limb_joints(creature, standing, limbs, head)
    if tail := anatomy.find_tail(standing, feet, [head, *hands], unit(axis)):
        for links in creature.chains("TAIL")[:1]:
            found |= {link: _along(standing, tail, (number + 0.5) / len(links)) for number, link in enumerate(links)}
    names = {creature.links[link].name: recording.names[joint] for link, joint in sorted(found.items())}
    return {link: name for link, name in names.items() if not name.endswith(TIP)}
