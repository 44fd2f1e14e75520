"""Tells what a creature holds from its body. A prop still follows its bone, but has no weight and no say."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT
from .flesh import Flesh
from .nearest import Nearest
from .skeleton import Skeleton

# Lengths are shares of the standard size, which is the creature's height.
MIRRORED_JOINT = 0.02  # Twins whose heads are this near each other's images are posed alike.
STICKING_OUT = 0.07  # Skin of such a bone whose image is this far from any skin is a prop's.
SAMPLES = 6000  # Of the skin, among which an image is sought.
SAMPLE_GAPS = 2.5  # An image may also miss by this many times the gap between those.
MOST_PROPS = 0.9  # Of the skin's area. More than that is the body after all.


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


def _unmirrored(skeleton: Skeleton, flesh: Flesh) -> np.ndarray:
    """Return which points of the skin stick out of a limb where its twin has nothing."""
    heads = skeleton.heads
    alike = {
        bone
        for bone, twin in flesh.twins.items()
        if np.linalg.norm(heads[bone] * REFLECT - heads[twin]) < MIRRORED_JOINT
    }
    steady = [bone for bone in alike if all(child in alike for child in flesh.children[bone] if child in flesh.twins)]
    skin = skeleton.skin
    suspects = np.isin(skin.owners, steady)
    # Vertices and the points between them are both kept, so that a coarse limb is not taken for a prop.
    stride = 1 + len(skin.points) // (4 * SAMPLES)
    others = np.vstack([skin.points[::stride], skin.sample(SAMPLES)])
    gap = max(STICKING_OUT, SAMPLE_GAPS * np.sqrt(skin.areas.sum() / SAMPLES))
    unmirrored = np.zeros(len(skin.points), bool)
    unmirrored[suspects] = Nearest(others).find(skin.points[suspects] * REFLECT)[0] > gap
    return unmirrored


def without_props(skeleton: Skeleton, flesh: Flesh, trust: float, chosen: dict[int, str]) -> Skeleton:
    """Return a skeleton of the standard space with only the skin of its body."""
    skin = skeleton.skin
    body = ~np.isin(skin.owners, _prop_bones(skeleton, flesh, trust, chosen)) & ~_unmirrored(skeleton, flesh)
    if body.all() or skin.areas[body].sum() < (1 - MOST_PROPS) * skin.areas.sum():
        return skeleton
    return replace(skeleton, skin=skin.where(body), props=skin.where(~body))
