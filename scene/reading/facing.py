"""Weighs the evidence that a skeleton faces +X. Each cue alone misleads on some body, so they are added up."""

import numpy as np

from ...sim.body.creature import is_sprawled
from .flesh import Flesh
from .limbs import Limb
from .orientation import Placed
from .skeleton import Skeleton

# Each cue is between -1 and 1, and changes its sign when the body is turned round. These are their points.
WEIGHTS = {
    "toes": 1.5,
    "blunt end": 0.6,
    "high end": 0.4,
    "abdomen": 1.3,
    "arms": 1.0,
    "strides": 2.5,
    "named ends": 2.0,
    "named rows": 2.0,
    "named sides": 1.0,
    "custom": 0.55,
}
# Lengths are shares of the standard size. Each scale is the offset at which a cue is fairly sure.
SOLE_HEIGHT = 0.04
TOE_SCALE = 0.025
SPRAWLED_TOES = 0.2  # What the toes of a sprawled leg count for.
END_LENGTH = 0.2  # Of the body's length.
END_HEIGHT_SCALE = 0.15
OFFSET_SCALE = 0.1
NAMED_SCALE = 0.03
FULL_SWEEP = 0.3  # Of its length, that a foot sweeps in a gait at least.
CIRCLING_SCALE = 0.08


def _mean(values: list[float]) -> float:
    return float(np.mean(values)) if values else 0.0


def _toes(skeleton: Skeleton, leg: Limb) -> float:
    """A foot's skin lies ahead of its ankle."""
    path = leg.paths[0]
    soles = [bone for bone in path if skeleton.lowest[bone] < leg.lowest + SOLE_HEIGHT]
    if not soles:
        return 0.0
    ankle = next((bone for bone in soles if skeleton.heads[bone, 2] < leg.base[2] / 3), soles[-1])
    foot = path[path.index(ankle) :]
    middle = np.average(skeleton.centres[foot, 0], weights=skeleton.areas[foot] + 1e-15)
    lead = np.tanh((middle - skeleton.heads[ankle, 0]) / TOE_SCALE)
    return float(lead * (SPRAWLED_TOES if is_sprawled(leg.base, leg.tip) else 1))


def _ends(skeleton: Skeleton, trunk: list[int]) -> tuple[float, float]:
    """A head is blunter than a tail, and is carried higher."""
    skin = skeleton.skin.where(np.isin(skeleton.skin.owners, trunk))
    along = skin.points[:, 0]
    reach = END_LENGTH * np.ptp(along)
    front = skin.where(along >= along.max() - reach)
    back = skin.where(along <= along.min() + reach)
    bluntness = np.log((front.areas.sum() + 1e-9) / (back.areas.sum() + 1e-9))
    return float(np.tanh(bluntness)), float(np.tanh((front.centre[2] - back.centre[2]) / END_HEIGHT_SCALE))


def _strides(skeleton: Skeleton, legs: list[Limb], trunk: list[int]) -> float:
    """A foot goes forward while it is high, and back while it is low."""
    cues = []
    for track in skeleton.strides:
        body = np.average(track[:, trunk, 0], axis=1, weights=skeleton.areas[trunk])
        for leg in legs:
            for path in leg.paths:
                ahead = track[:, path[-1], 0] - body
                heights = track[:, path[-1], 2]
                moves = np.diff(ahead)
                lifts = (heights[1:] + heights[:-1]) / 2 - heights.mean()
                circling = lifts @ moves / (np.abs(moves).sum() * np.ptp(heights) + 1e-9)
                cues.append(np.tanh(circling / CIRCLING_SCALE) * min(np.ptp(ahead) / (FULL_SWEEP * leg.length), 1))
    return _mean(cues)


def _named_ends(skeleton: Skeleton, flesh: Flesh, is_upright: bool) -> float:
    """Toes lie ahead of the foot, eyes ahead of the skull's joint, and the head ahead of the tail."""

    def places(kind: str) -> np.ndarray:
        return skeleton.centres[[bone for bone in flesh.parents if skeleton.meanings[bone].kind == kind], 0]

    leads = [skeleton.skin.centre[0] - places("tail")]
    if not is_upright:
        leads.append(places("head") - skeleton.skin.centre[0])
    if len(places("foot")):
        leads.append(places("toe") - places("foot").mean())
    return _mean([np.tanh(lead.mean() / NAMED_SCALE) for lead in leads if len(lead)])


def weigh_facing(
    placed: Placed, flesh: Flesh, legs: list[Limb], arms: list[Limb], is_upright: bool, trust: float
) -> dict[str, float]:
    """Return the points of each cue."""
    skeleton = placed.skeleton
    names = skeleton.meanings
    trunk = [bone for bone in flesh.parents if not flesh.sides[bone] and skeleton.areas[bone]] or list(flesh.parents)
    hips = _mean([leg.base[0] for leg in legs])
    feet = _mean([leg.tip[0] for leg in legs])
    rows = [(names[bone].row, leg.tip[0] - feet) for leg in legs for bone in leg.paths[0]]
    cues = {
        "toes": _mean([_toes(skeleton, leg) for leg in legs]),
        "strides": _strides(skeleton, legs, trunk),
        "named ends": trust * _named_ends(skeleton, flesh, is_upright),
        "named rows": trust * _mean([row * np.tanh(lead / NAMED_SCALE) for row, lead in rows if row]),
        "named sides": trust * _mean([names[bone].side * flesh.sides[bone] for bone in flesh.twins]),
        "custom": float(placed.forward @ skeleton.usual_forward),
    }
    cues["named sides"] *= np.sign(np.linalg.det(skeleton.axes))
    if not is_upright:
        cues["arms"] = _mean([np.tanh((arm.base[0] - hips) / OFFSET_SCALE) for arm in arms])
        if len(legs) > 2:  # Many legs grow from the front of the body, and its bulk trails them.
            bulk = np.average(skeleton.centres[trunk, 0], weights=skeleton.areas[trunk] + 1e-15)
            cues["abdomen"] = float(np.tanh((hips - bulk) / OFFSET_SCALE))
        else:
            cues["blunt end"], cues["high end"] = _ends(skeleton, trunk)
    return {cue: WEIGHTS[cue] * float(value) for cue, value in cues.items()}
