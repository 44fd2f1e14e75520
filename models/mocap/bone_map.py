"""Finds which of a recording's bones each link should follow, from shape and movement. Names are only hints."""

import re
from itertools import combinations, pairwise

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.stride import foot_rows
from ...sim.rotations import rotate, unit
from .recording import TIP, Recording

# Lengths are shares of the skeleton's size.
LIMB = 0.17  # A shorter branch is a toe, a finger or an ear.
LONGEST_FOOT = 0.17  # From the heel to the tip.
SHORTEST_BRANCH = 0.08  # Off the legs, that may be a head, an arm or a tail.
STANDING_HEIGHT = 0.12  # A foot comes below this,
STANDING_PERCENTILE = 10  # in this percentage of the frames.
TRAVEL_VOTE = 0.5  # Sizes per s; the most that travel counts for in the facing, where the toes count 1.
MOST_BUILD_GAP = 45  # Degrees between the two bodies' angles from back to legs.

# What a leaf gains or loses, as a length, in the choice of feet, head and tail.
HINTING_JOINTS = 4  # The last on the way to a leaf, whose names count.
FOOT_NAME_BONUS = 0.4
FOOT_DEPTH_BONUS = 0.3  # Per length of the way to it.
END_NAME_BONUS = 0.5  # For a head or a tail.
ASIDE_COST = 2  # Per length that either is off the midline.

# The choice of a limb's joints. Each weight is per squared share of its length; a link's wrong share costs 1.
LONGEST_CHAIN = 16  # joints
SAMPLED_FRAMES = 60
BENDING_WEIGHT = 4  # For a link whose bones move against each other.
SHORTCUT_WEIGHT = 4  # For one that cuts a corner.
SEAT_WEIGHT = 0.3  # For a top at the wrong distance from the midline.
UNUSED_WEIGHT = 0.15  # For what is left out above the top.


def _misfit(cause: str) -> InputError:
    return InputError(f"The clip's skeleton does not fit this creature: {cause}. Choose a clip of a like body.")


def _branch(recording: Recording, leaf: int, others: list[int]) -> list[int]:
    """Return the joints from where the way to a leaf leaves the ways to all the others."""
    path = recording.path(leaf)
    shared = {joint for other in others for joint in recording.path(other)}
    return path[max(sum(joint in shared for joint in path) - 1, 0) :]


def _hinted(recording: Recording, leaf: int, words: str) -> bool:
    joints = recording.path(leaf)[-HINTING_JOINTS:]
    return any(re.search(words, recording.names[joint], re.IGNORECASE) for joint in joints)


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
        named = _hinted(recording, leaf, "foot|toe|ankle")
        return float(np.median(heights[:, leaf]) - FOOT_NAME_BONUS * named - FOOT_DEPTH_BONUS * depth)

    feet = _limbs(recording, sorted(recording.leaves, key=rank), [], count)
    standing = [foot for foot in feet if np.percentile(heights[:, foot], STANDING_PERCENTILE) < STANDING_HEIGHT]
    if len(standing) < count:
        raise _misfit(f"it has {len(standing)} legs that reach the ground, and the creature has {count}")
    return feet


def _forward(recording: Recording, feet: list[int]) -> np.ndarray:
    """Return the way that it faces in each frame (frames, 3), by its toes and its travel."""
    toes = np.zeros((len(recording.places), 3))
    longest = LONGEST_FOOT * recording.size
    for foot in feet:
        path = recording.path(foot)
        heel = next((joint for n, joint in enumerate(path[:-1]) if recording.length(path[n:]) < longest), foot)
        toes += unit(recording.places[:, foot] - recording.places[:, heel]) / len(feet)
    travel = np.gradient(recording.places.mean(1), axis=0) * recording.fps / recording.size
    return unit((toes + travel.clip(-TRAVEL_VOTE, TRAVEL_VOTE)) * (1, 1, 0))


def _fitted(recording: Recording, chain: list[int], points: np.ndarray, asides: np.ndarray) -> list[int]:
    """Return the joints of a limb that divide it most as the points do, from its top to its tip.

    `asides` holds how far each of the recording's joints is from its midline at rest.
    """
    wanted = np.linalg.norm(np.diff(points, axis=0), axis=1)
    total = recording.length(chain[1:])
    some = slice(None, None, max(len(recording.places) // SAMPLED_FRAMES, 1))
    places = recording.places[some]
    turns = recording.turns[some]

    def cost(joints: tuple[int, ...]) -> float:
        spans = rotate(turns[:, joints].swapaxes(2, 3), np.diff(places[:, [*joints, chain[-1]]], axis=1))
        lengths = np.linalg.norm(spans, axis=2).mean(0)
        bending = np.linalg.norm(spans.std(0), axis=1)
        shares = lengths / (lengths.sum() + 1e-12)
        misses = (shares - wanted / wanted.sum()) ** 2 + BENDING_WEIGHT * (bending / total) ** 2
        cuts = [chain.index(joint) for joint in (*joints, chain[-1])]
        paths = [recording.length(chain[top : end + 1]) for top, end in pairwise(cuts)]
        # A joint that stays bent is a joint all the same.
        misses += SHORTCUT_WEIGHT * ((paths - lengths) / total) ** 2
        seat = asides[joints[0]] / (sum(paths) + 1e-12) - abs(points[0, 1]) / wanted.sum()
        unused = 1 - sum(paths) / total
        return float(misses.sum() + SEAT_WEIGHT * seat**2 + UNUSED_WEIGHT * unused**2)

    choices = list(combinations(chain[1:-1][:LONGEST_CHAIN], len(wanted)))
    if not choices:  # It has fewer joints, so some links stay as they are.
        return [*chain[1:-2], *[-1] * (len(wanted) - len(chain) + 2), chain[-2]]
    best = int(np.argmin([cost(choice) for choice in choices]))
    return list(choices[best])


def limb_points(creature: Creature, links: list[int]) -> np.ndarray:
    """Return a chain's pivots and its tip."""
    return np.vstack([creature.pivots[links], creature.tip(links[-1])])


def _along(recording: Recording, path: list[int], share: float) -> int:
    lengths = np.array([recording.length(path[: number + 1]) for number in range(len(path))])
    index = np.searchsorted(lengths, share * lengths[-1], "right") - 1
    return path[int(np.clip(index, 0, len(path) - 2))]


def _check_build(creature: Creature, recording: Recording, hips: int, head: int, feet: list[int]) -> None:
    """Refuse an upright skeleton for a level body, and the other way about."""

    def opening(pelvis: np.ndarray, top: np.ndarray, soles: np.ndarray) -> float:
        cosine = unit(top - pelvis) @ unit(soles.mean(0) - pelvis)
        return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))

    rows = foot_rows(creature)
    hind = [foot for foot, row in zip(creature.feet, rows, strict=True) if row == max(rows)]
    pelvis = creature.pivots[[creature.leg(foot)[0] for foot in hind]].mean(0)
    in_creature = opening(pelvis, creature.centres[_crown(creature)], creature.centres[hind])
    in_clip = opening(recording.rest[hips], recording.rest[head], recording.rest[feet[-len(hind) :]])
    if abs(in_creature - in_clip) > MOST_BUILD_GAP:
        raise _misfit(f"its back is {'more upright' if in_clip > in_creature else 'more level'} than the creature's")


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
        keyed = [(row, -seats[leaf][1], leaf) for row, leaf in zip(rows, ranked, strict=True)]
        return [leaf for _, _, leaf in sorted(keyed)]

    feet = in_order(feet, feet, foot_rows(creature))
    hips = _branch(recording, feet[-1], feet[-2:-1])[0]
    crown = _crown(creature)
    hind_thigh = creature.leg(creature.feet[-1])[0]
    pelvis = creature.links[hind_thigh].parent
    axis = creature.centres[crown] - creature.pivots[hind_thigh] * (1, 0, 1)
    across = unit(recording.rest[feet[-2:][0]] - recording.rest[feet[-1]])
    asides = np.abs((recording.rest - recording.rest[hips]) @ across)

    def along_body(leaf: int, way: int, words: str) -> float:
        reach = way * (usual([leaf]) - usual([hips])) @ unit(axis)
        named = _hinted(recording, leaf, words)
        return float((reach - ASIDE_COST * asides[leaf]) / recording.size + END_NAME_BONUS * named)

    shortest = SHORTEST_BRANCH * recording.size
    rest = [leaf for leaf in recording.leaves if recording.length(_branch(recording, leaf, feet)) > shortest]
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
    off_spine = [leaf for leaf in ranked if _branch(recording, leaf, [head])[0] in spine[1:]]
    hands = _limbs(recording, off_spine, [head], 2)
    limbs = list(zip(map(creature.leg, creature.feet), feet, strict=True))
    if len(arms) == len(hands) == 2:
        limbs += zip(arms, in_order(hands, [head], np.zeros(2)), strict=True)
        found[creature.links[arms[0][0]].parent] = _branch(recording, hands[0], hands[1:])[0]
        found[pelvis] = hips
    for links, leaf in limbs:
        chain = _branch(recording, leaf, [other for other in (head, *feet, *hands) if other != leaf])
        found |= zip(links, _fitted(recording, chain, limb_points(creature, links), asides), strict=True)
    hindmost_first = sorted(rest, key=lambda leaf: -along_body(leaf, -1, "tail"))
    tails = _limbs(recording, hindmost_first, [head, *feet, *hands], 1)
    for links, leaf in zip(creature.chains("TAIL"), tails, strict=False):
        path = _branch(recording, leaf, [head, *feet])[1:]
        found |= {link: _along(recording, path, (number + 0.5) / len(links)) for number, link in enumerate(links)}
    names = {creature.links[link].name: recording.names[joint] for link, joint in sorted(found.items()) if joint >= 0}
    return {link: name for link, name in names.items() if not name.endswith(TIP)}
