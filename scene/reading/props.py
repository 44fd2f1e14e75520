"""Tells what a creature holds from its body. A prop still follows its bone, but has no weight and no say."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT
from .flesh import Flesh
from .mirror import MIDLINE
from .names import ON_THE_MIDLINE
from .nearest import Nearest
from .skeleton import Skeleton
from .skin import Skin

# Lengths are shares of the standard size, which is the creature's height.
MIRRORED_JOINT = 0.02  # Twins whose heads are this near each other's images are posed alike.
STICKING_OUT = 0.07  # Skin of such a bone whose image is this far from any skin is a prop's.
SAMPLES = 6000  # Of the skin, among which an image is sought.
SAMPLE_GAPS = 2.5  # An image may also miss by this many times the gap between those.
TOWERING = 0.05  # What else has no image is a prop if it is this much taller than the body.
ROD_LENGTH = 0.45  # A staff is at least this long.
ROD_GIRTH = 0.03  # Half of a staff's skin is within this share of its length from one line.
MOST_PROP_BONES = 2  # That own skin, in a prop without a name.
GRIP = 0.05  # A hand that is this near a prop holds it.
LOWEST_GRIP = 0.25  # What is lower than this is a foot, and holds nothing.
MOST_PROPS = 0.9  # Of the skin's area. More than that is the body after all.
BODILY = (*ON_THE_MIDLINE, "face", "arm", "forearm", "wing")  # Kinds of names


def _prop_bones(skeleton: Skeleton, flesh: Flesh, trust: float, chosen: dict[int, str]) -> list[int]:
    """Return the bones that are called props and bear no body, and those that only one of two limbs has."""
    kinds = [meaning.kind for meaning in skeleton.meanings]
    bears_body = dict.fromkeys(flesh.parents, False)
    bears_twin = {bone: bone in flesh.twins for bone in flesh.parents}
    for bone, parent in reversed(flesh.parents.items()):
        is_part = chosen.get(bone, "RIGID") != "RIGID"
        bears_body[bone] |= is_part or kinds[bone] not in ("prop", "")
        bears_twin[bone] |= is_part
        if parent >= 0:
            bears_body[parent] |= bears_body[bone]
            bears_twin[parent] |= bears_twin[bone]
    held: dict[int, bool] = {-1: False}
    for bone, parent in flesh.parents.items():
        is_named = trust > 0.5 and kinds[bone] == "prop" and not bears_body[bone]
        is_odd = parent in flesh.twins and not bears_twin[bone]
        held[bone] = held[parent] or (parent >= 0 and (is_named or is_odd))
    return [bone for bone, is_held in held.items() if is_held]


def _lacks_image(skin: Skin, suspects: np.ndarray) -> np.ndarray:
    """Return which points are among the suspects (a mask), and have no skin at their mirror image."""
    if not suspects.any():
        return suspects
    # Vertices and the points between them are both kept, so that a coarse limb is not taken for a prop.
    stride = 1 + len(skin.points) // (4 * SAMPLES)
    others = np.vstack([skin.points[::stride], skin.sample(SAMPLES)])
    gap = max(STICKING_OUT, SAMPLE_GAPS * np.sqrt(skin.areas.sum() / SAMPLES))
    lacking = np.zeros(len(skin.points), bool)
    lacking[suspects] = Nearest(others).find(skin.points[suspects] * REFLECT)[0] > gap
    return lacking


def _steady_twins(skeleton: Skeleton, flesh: Flesh) -> list[int]:
    """Return the bones of limbs that are posed as their twins are, so that their skins should match."""
    heads = skeleton.heads
    alike = {
        bone
        for bone, twin in flesh.twins.items()
        if np.linalg.norm(heads[bone] * REFLECT - heads[twin]) < MIRRORED_JOINT
    }
    return [bone for bone in alike if all(child in alike for child in flesh.children[bone] if child in flesh.twins)]


def _is_rod(skin: Skin) -> bool:
    offsets = skin.points - skin.centre
    axis = np.linalg.eigh(offsets.T * skin.areas @ offsets)[1][:, -1]
    length = np.ptp(offsets @ axis)
    girth = np.median(np.linalg.norm(np.cross(skin.sample(SAMPLES // 10) - skin.centre, axis), axis=1))
    return bool(length > ROD_LENGTH and girth < ROD_GIRTH * length)


def _is_gear(skeleton: Skeleton, flesh: Flesh, top: int) -> bool:
    """Return whether an unpaired branch of the trunk is shaped and placed as no neck or tail is."""
    bones = flesh.below(top)
    if not 0 < np.count_nonzero(skeleton.areas[bones]) <= MOST_PROP_BONES:
        return False
    is_own = np.isin(skeleton.skin.owners, bones)
    skin = skeleton.skin.where(is_own)
    if abs(skin.centre[1]) > MIDLINE and (skin.points[:, 1] * np.sign(skin.centre[1])).min() > MIDLINE:
        return True
    length, _, height = np.ptp(skeleton.skin.points[~is_own], axis=0)
    is_on_the_body = skeleton.parents[top] in flesh.parents and abs(skin.centre[1]) < MIDLINE
    return _is_rod(skin) and (height > length or not is_on_the_body)  # A long body may hold up a thin tail.


def _towering(skeleton: Skeleton, flesh: Flesh, body: np.ndarray, known: set[int]) -> np.ndarray:
    """Return which points of the `body` (a mask) belong to nameless things that rise above all the rest of it.

    Args:
        known: The bones that their names or the artist make a part of the body.
    """
    skin = skeleton.skin
    trunk = flesh.bearing
    tops = [bone for bone, parent in flesh.parents.items() if parent in trunk and not flesh.sides[bone]]
    tops = [top for top in tops if top not in trunk and known.isdisjoint(flesh.below(top))]
    pieces = [np.isin(skin.owners, flesh.below(top)) for top in tops if _is_gear(skeleton, flesh, top)]
    # A prop may have no bone of its own. Limbs that are posed unlike have no images either, but are not rods.
    heights = skin.points[:, 2]
    is_peak = (heights >= skeleton.extents(np.array([0, 0, 1.0]))[skin.owners]) & (heights > skin.centre[2])
    odd = _lacks_image(skin, body & is_peak & np.isin(skin.owners, [*trunk, *flesh.twins]))
    odd = _lacks_image(skin, body & np.isin(skin.owners, skin.owners[odd]))
    for bone in np.unique(skin.owners[odd]):
        piece = odd & (skin.owners == bone)
        twin_reach = skeleton.reaches[flesh.twins[bone]] if bone in flesh.twins else 0
        if skeleton.reaches[bone] > twin_reach + 2 * STICKING_OUT:
            pieces.append(piece)
    rest = body & ~np.any(pieces, axis=0)
    top = skin.points[rest, 2].max(initial=0)
    towering = [piece for piece in pieces if skin.points[piece, 2].max() > top + TOWERING]
    return np.any([np.zeros_like(body), *towering], axis=0)


def without_props(skeleton: Skeleton, flesh: Flesh, trust: float, chosen: dict[int, str]) -> Skeleton:
    """Return a skeleton of the standard space with only the skin of its body."""
    skin = skeleton.skin
    body = ~np.isin(skin.owners, _prop_bones(skeleton, flesh, trust, chosen))
    body &= ~_lacks_image(skin, np.isin(skin.owners, _steady_twins(skeleton, flesh)))
    if flesh.twins:
        known = {bone for bone, role in chosen.items() if role != "RIGID"}
        known |= {bone for bone, name in enumerate(skeleton.meanings) if trust > 0.5 and name.kind in BODILY}
        body &= ~_towering(skeleton, flesh, body, known)
    if body.all() or skin.areas[body].sum() < (1 - MOST_PROPS) * skin.areas.sum():
        return skeleton
    return replace(skeleton, skin=skin.where(body), props=skin.where(~body))


def with_props_held(skeleton: Skeleton, flesh: Flesh) -> Flesh:
    """Hang each prop that the rig does not hang from the body from the hand that grips it, or else from the trunk."""
    props, skin = skeleton.props, skeleton.skin
    holders = {}
    for bone in np.unique(props.owners).tolist():
        is_loose = skeleton.parents[bone] not in flesh.parents and bone != flesh.root
        if is_loose and not skeleton.areas[flesh.below(bone)].any():
            hands = skin.where((flesh.sides[skin.owners] != 0) & (skeleton.lowest[skin.owners] > LOWEST_GRIP))
            holders[bone] = flesh.root
            if len(hands.points):
                gaps, found = Nearest(hands.points, hands.owners).find(props.points[props.owners == bone])
                holders[bone] = int(found[gaps.argmin()]) if gaps.min() < GRIP else flesh.root
    return replace(flesh, parents=flesh.parents | holders).rooted_at(flesh.root) if holders else flesh
