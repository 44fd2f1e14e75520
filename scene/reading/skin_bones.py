"""What a bake needs to know of each bone that moves skin, beyond the link that carries it."""

import re
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ...sim.body.outlines import outermost
from ...sim.rotations import unit
from .flesh import Flesh
from .names import Name
from .skeleton import Skeleton

TRUSTED = 0.5  # Names that are trusted less than this can hold a bone still, but cannot set it swinging.
OUTLINE_DIRECTIONS = unit(np.array([way for way in product((-1.0, 0.0, 1.0), repeat=3) if any(way)]))
OUTLINE_TOLERANCE = 0.015  # m that skin may stick out of its outline
NATURES = {  # The first that matches a bone's name is its nature.
    "twist": r"twist|\broll\b|捩",
    "loose": r"\bears?\b|antenn?a|feeler|whisker|hair|(\b|pony|pig|twin)tail|braid|feather|plume|belly|stomach"
    r"|breast|\bbust|skirt|\bcape\b|cloak|coat|cloth|dress|\brobe|scarf|ribbon|tentacle|wattle|\bwing|jiggle"
    r"|髪|耳|尻尾|スカート",
    "rigid": r"finger|thumb|index|middle|\bring|pinky|palm|claw|armou?r|helmet|plate|\bpad\b|backpack|saddle|belt|指",
    "hand": r"hand|wrist|手首",
}
RIGID_KINDS = ("face", "cloth", "pincer", "collar", "head", "neck", "arm", "forearm", "leg", "shin")


@dataclass(frozen=True)
class SkinBone:
    """Places are in the standard space and the creature's rest pose."""

    parent: str  # In the body, whatever the rig's own parenting; empty for the root.
    joint: np.ndarray  # (3,) where it meets that parent
    outline: np.ndarray  # (n, 3) the outermost points of its own skin; none if it owns no skin
    area: float  # m^2 of that skin
    nature: str  # What its name says: a key of NATURES, "toe", "foot", "trunk", or empty.
    held: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # The outermost points of the props on it.


def _nature(name: Name, trust: float) -> str:
    if name.kind == "prop":
        return "rigid"
    nature = next((nature for nature, pattern in NATURES.items() if re.search(pattern, name.stem)), "")
    if name.kind in ("toe", "foot") and nature != "twist":
        nature = name.kind
    if not nature and name.kind == "trunk":
        nature = name.kind
    if not nature and name.kind in RIGID_KINDS:
        nature = "rigid"
    return nature if trust > TRUSTED or nature in ("twist", "rigid", "trunk") else ""


def _outermost(points: np.ndarray) -> np.ndarray:
    if not len(points):
        return points
    return outermost(points, np.unique((points @ OUTLINE_DIRECTIONS.T).argmax(0)).tolist(), OUTLINE_TOLERANCE)


def skin_bones(skeleton: Skeleton, flesh: Flesh, trust: float) -> dict[str, SkinBone]:
    """Return the bones of the flesh by name, parents first."""
    skin = skeleton.skin
    order = np.argsort(skin.owners, kind="stable")
    starts = np.searchsorted(skin.owners[order], np.arange(len(skeleton.names) + 1))
    holders = set(np.unique(skeleton.props.owners).tolist())
    bones = {}
    for bone, parent in flesh.parents.items():
        is_prop = bone in holders and not skeleton.areas[bone]
        bones[skeleton.names[bone]] = SkinBone(
            parent=skeleton.names[parent] if parent >= 0 else "",
            joint=skeleton.heads[flesh.joints[bone]],
            outline=_outermost(skin.points[order[starts[bone] : starts[bone + 1]]]),
            area=float(skeleton.areas[bone]),
            nature="rigid" if is_prop else _nature(skeleton.meanings[bone], trust),
            held=_outermost(skeleton.props.points[skeleton.props.owners == bone]),
        )
    return bones
