"""Finds which of a recording's bones each link should follow, from shape and movement. Names are only hints."""

import re
from itertools import combinations, pairwise

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.stride import foot_rows
from ...sim.rotations import rotate, unit
from .recording import TIP, Recording

LIMB = 0.17  # Of the skeleton's size; a shorter branch is a toe, a finger or an ear.
LONGEST_CHAIN = 16


def _misfit(cause: str) -> InputError:
    return InputError(f"The clip's skeleton does not fit this creature: {cause}. Choose a clip of a like body.")


def _branch(recording: Recording, leaf: int, others: list[int]) -> list[int]:
    """Return the joints from where the way to a leaf leaves the ways to all the others."""
    path = recording.path(leaf)
    shared = {joint for other in others for joint in recording.path(other)}
    return path[max(sum(joint in shared for joint in path) - 1, 0) :]


def _hinted(recording: Recording, leaf: int, words: str) -> bool:
    return any(re.search(words, recording.names[joint], re.IGNORECASE) for joint in recording.path(leaf)[-4:])


def _limbs(recording: Recording, ranked: list[int], taken: list[int], count: int) -> list[int]:
    found: list[int] = []
    for leaf in ranked:
        branch = _branch(recording, leaf, taken + found)
        if len(found) < count and len(branch) > 2 and recording.length(branch) > LIMB * recording.size:
            found.append(leaf)
    return found


def tip_of(recording: Recording, joint: int) -> int:
    """Return the furthest leaf that hangs from a joint."""
    paths = [path for path in map(recording.path, recording.leaves) if joint in path]
    return max(paths, key=recording.length)[-1]


def _feet(recording: Recording, count: int) -> list[int]:
    heights = recording.places[..., 2] - recording.places[:, recording.leaves, 2].min(1, keepdims=True)
    heights /= recording.size

    def rank(leaf: int) -> float:
        depth = recording.length(recording.path(leaf)[1:]) / recording.size
        return float(np.median(heights[:, leaf]) - 0.4 * _hinted(recording, leaf, "foot|toe|ankle") - 0.3 * depth)

    feet = _limbs(recording, sorted(recording.leaves, key=rank), [], count)
    standing = [foot for foot in feet if np.percentile(heights[:, foot], 10) < 0.12]
    if len(standing) < count:
        raise _misfit(f"it has {len(standing)} legs that reach the ground, and the creature has {count}")
    return feet


def _forward(recording: Recording, feet: list[int]) -> np.ndarray:
    """Return the way that it faces in each frame (frames, 3), by its toes and its travel."""
    toes = np.zeros((len(recording.places), 3))
    for foot in feet:
        path = recording.path(foot)
        heel = next((j for n, j in enumerate(path[:-1]) if recording.length(path[n:]) < 0.17 * recording.size), foot)
        toes += unit(recording.places[:, foot] - recording.places[:, heel]) / len(feet)
    travel = np.gradient(recording.places.mean(1), axis=0) * recording.fps / recording.size
    return unit((toes + travel.clip(-0.5, 0.5)) * (1, 1, 0))


def _fitted(recording: Recording, chain: list[int], points: np.ndarray, asides: np.ndarray) -> list[int]:
    """Return the joints of a limb that divide it most as the points do, from its top to its tip.

    `asides` holds how far each of the recording's joints is from its midline at rest.
    """
    wanted = np.linalg.norm(np.diff(points, axis=0), axis=1)
    total = recording.length(chain[1:])
    some = slice(None, None, max(len(recording.places) // 60, 1))
    places = recording.places[some]
    turns = recording.turns[some]

    def cost(joints: tuple[int, ...]) -> float:
        spans = rotate(turns[:, joints].swapaxes(2, 3), np.diff(places[:, [*joints, chain[-1]]], axis=1))
        lengths = np.linalg.norm(spans, axis=2).mean(0)
        bending = np.linalg.norm(spans.std(0), axis=1)
        shares = lengths / (lengths.sum() + 1e-12)
        misses = (shares - wanted / wanted.sum()) ** 2 + 4 * (bending / total) ** 2
        paths = [
            recording.length(chain[chain.index(a) : chain.index(b) + 1]) for a, b in pairwise([*joints, chain[-1]])
        ]
        misses += 4 * ((paths - lengths) / total) ** 2  # A joint that stays bent is a joint all the same.
        seat = asides[joints[0]] / (sum(paths) + 1e-12) - abs(points[0, 1]) / wanted.sum()
        return float(misses.sum() + 0.3 * seat**2 + 0.15 * (1 - sum(paths) / total) ** 2)

    choices = list(combinations(chain[1:-1][:LONGEST_CHAIN], len(wanted)))
    if not choices:  # It has fewer joints, so some links stay as they are.
        return [*chain[1:-2], *[-1] * (len(wanted) - len(chain) + 2), chain[-2]]
    return list(choices[int(np.argmin([cost(own) for own in choices]))])


def limb_points(creature: Creature, links: list[int]) -> np.ndarray:
    """Return a chain's pivots and its tip."""
    return np.vstack([creature.pivots[links], creature.tip(links[-1])])


def _along(recording: Recording, path: list[int], share: float) -> int:
    lengths = np.array([recording.length(path[: number + 1]) for number in range(len(path))])
    return path[int(np.clip(np.searchsorted(lengths, share * lengths[-1], "right") - 1, 0, len(path) - 2))]


def _check_build(creature: Creature, recording: Recording, hips: int, head: int, feet: list[int]) -> None:
    """Refuse an upright skeleton for a level body, and the other way about."""

    def opening(pelvis: np.ndarray, top: np.ndarray, soles: np.ndarray) -> float:
        return float(np.degrees(np.arccos(np.clip(unit(top - pelvis) @ unit(soles.mean(0) - pelvis), -1, 1))))

    hind = [
        foot for foot, row in zip(creature.feet, foot_rows(creature), strict=True) if row == max(foot_rows(creature))
    ]
    pelvis = creature.pivots[[creature.leg(foot)[0] for foot in hind]].mean(0)
    own = opening(pelvis, creature.centres[_crown(creature)], creature.centres[hind])
    other = opening(recording.rest[hips], recording.rest[head], recording.rest[feet[-len(hind) :]])
    if abs(own - other) > 45:
        raise _misfit(f"its back is {'more upright' if other > own else 'more level'} than the creature's")


def _crown(creature: Creature) -> int:
    return (creature.with_role("HEAD") or creature.with_role("NECK", "TRUNK"))[-1]


def find_map(creature: Creature, recording: Recording) -> dict[str, str]:
    """Return the name of a bone of the recording for each link that has a counterpart there."""
    if not creature.feet:
        raise InputError("A body without legs can imitate only its own actions. Key one on this rig, and choose it.")
    if all(link.name in recording.names for link in creature.links):
        return {link.name: link.name for link in creature.links}
    places = recording.places
    feet = _feet(recording, len(creature.feet))
    forward = _forward(recording, feet)
    middle = places[:, feet].mean(1)
    frames = np.stack([forward, np.cross((0, 0, 1), forward), 0 * forward + (0, 0, 1)], axis=1)

    def usual(joints: list[int]) -> np.ndarray:
        return rotate(frames, places[:, joints].mean(1) - middle).mean(0)

    def in_order(leaves: list[int], others: list[int], rows: np.ndarray) -> list[int]:
        """Front to back, and the left of each row first."""
        seats = {leaf: usual(_branch(recording, leaf, [o for o in others if o != leaf])[1:]) for leaf in leaves}
        ranked = sorted(leaves, key=lambda leaf: -seats[leaf][0])
        return [
            leaf for _, _, leaf in sorted((row, -seats[own][1], own) for row, own in zip(rows, ranked, strict=True))
        ]

    feet = in_order(feet, feet, foot_rows(creature))
    hips = _branch(recording, feet[-1], feet[-2:-1])[0]
    crown = _crown(creature)
    pelvis = creature.links[creature.leg(creature.feet[-1])[0]].parent
    axis = creature.centres[crown] - creature.pivots[creature.leg(creature.feet[-1])[0]] * (1, 0, 1)
    asides = np.abs(
        (recording.rest - recording.rest[hips]) @ unit(recording.rest[feet[-2:][0]] - recording.rest[feet[-1]])
    )

    def along_body(leaf: int, way: int, words: str) -> float:
        reach = way * (usual([leaf]) - usual([hips])) @ unit(axis)
        return float((reach - 2 * asides[leaf]) / recording.size + 0.5 * _hinted(recording, leaf, words))

    rest = [
        leaf for leaf in recording.leaves if recording.length(_branch(recording, leaf, feet)) > 0.08 * recording.size
    ]
    if not rest:
        raise _misfit("it has nothing but legs")
    head = max(rest, key=lambda leaf: along_body(leaf, 1, "head"))
    _check_build(creature, recording, hips, head, feet)

    found: dict[int, int] = {}
    spine = _branch(recording, head, [hips])
    reach = creature.tip(crown) - creature.centres[crown] + axis
    for link in creature.with_role("TRUNK", "NECK", "HEAD"):
        share = (creature.centres[link] - creature.centres[crown] + axis) @ reach / (reach @ reach)
        found[link] = hips if link == pelvis else _along(recording, spine, share)
    arms = sorted(creature.chains("ARM"), key=lambda run: -len(run))[:2]
    arms.sort(key=lambda run: -creature.centres[run[0], 1])
    ranked = sorted(rest, key=lambda leaf: -recording.length(_branch(recording, leaf, [head, *feet])))
    hands = _limbs(recording, [leaf for leaf in ranked if _branch(recording, leaf, [head])[0] in spine[1:]], [head], 2)
    limbs = list(zip(map(creature.leg, creature.feet), feet, strict=True))
    if len(arms) == len(hands) == 2:
        limbs += zip(arms, in_order(hands, [head], np.zeros(2)), strict=True)
        found[creature.links[arms[0][0]].parent] = _branch(recording, hands[0], hands[1:])[0]
        found[pelvis] = hips
    for links, leaf in limbs:
        chain = _branch(recording, leaf, [other for other in (head, *feet, *hands) if other != leaf])
        found |= zip(links, _fitted(recording, chain, limb_points(creature, links), asides), strict=True)
    tails = _limbs(recording, sorted(rest, key=lambda leaf: -along_body(leaf, -1, "tail")), [head, *feet, *hands], 1)
    for links, leaf in zip(creature.chains("TAIL"), tails, strict=False):
        path = _branch(recording, leaf, [head, *feet])[1:]
        found |= {link: _along(recording, path, (number + 0.5) / len(links)) for number, link in enumerate(links)}
    names = {creature.links[link].name: recording.names[joint] for link, joint in sorted(found.items()) if joint >= 0}
    return {link: name for link, name in names.items() if not name.endswith(TIP)}
