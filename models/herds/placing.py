"""Where the members of a herd start."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.ground import Ground
from ..shots.company import to_the_left
from .terrain import Footprint, Road, footprint_of, inside

GAPS = (0.25, 0.16)  # Of a body's length: ahead of it, and beside it.
JITTER = 0.35  # Of those, either way.
ELONGATION = 1.6  # A herd's length over its width.
SOUGHT = 3.0  # Times the herd's length, within which room is sought for it.
TOO_FAR_ON = 5.0  # How much worse a place is, for each m that it is further along than is wanted.
MOST_SLOTS = 200  # Each way.


def _pitch(body: Footprint, size: float) -> np.ndarray:
    """Return how far apart [m] members of that size stand, ahead and sideways."""
    return size * (2 * body.radius + np.array([np.ptp(body.discs), 0]) + body.length * np.array(GAPS))


def herd_reach(creature: Creature, count: int) -> float:
    """Return how far [m] from its path's ends a herd may be."""
    body = footprint_of(creature)
    return float(1.15 * np.sqrt(count * _pitch(body, 1.2).prod() * ELONGATION) + 3 * body.length)


def half_width_of(body: Footprint, count: int) -> float:
    return float(np.sqrt(count * _pitch(body, 1).prod() / (np.pi * ELONGATION)))


def starting_places(
    road: Road,
    body: Footprint,
    sizes: np.ndarray,
    clear: Ground,
    area: np.ndarray | None,
    foremost: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """Return their places (members, 2), the foremost first, and the heading [rad] of them all.

    Without an area they are around the road's start, and if there is room no further along than `foremost` [m].
    """
    count = len(sizes)
    pitch = _pitch(body, float(sizes.max()))
    start = road.places(np.zeros(1), 0.0)[0]
    ahead = road.directions(np.zeros(1))[0]
    reach = SOUGHT * np.sqrt(count * pitch.prod() * ELONGATION) / 2
    middle = start
    if area is not None:
        middle = (area.min(0) + area.max(0)) / 2
        reach = np.linalg.norm(np.ptp(area, axis=0)) / 2
    rows, files = (np.arange(-most, most + 1) for most in np.minimum(reach // pitch + 1, MOST_SLOTS))
    slots = np.stack(np.meshgrid(rows, files, indexing="ij"), axis=-1) * pitch
    slots[..., 0] += rng.uniform(-0.5, 0.5, len(files)) * pitch[0] * (files != 0)
    slots = slots.reshape(-1, 2)
    slots += JITTER * body.length * np.array(GAPS) * rng.uniform(-1, 1, slots.shape) * slots.any(1, keepdims=True)
    places = middle + slots @ (ahead, to_the_left(ahead))
    is_free = np.ones(len(slots), bool) if area is None else inside(area, places)
    discs = places[:, None] + sizes.max() * body.discs[:, None] * ahead
    is_free &= clear.height_at(discs).min(1) > sizes.max() * body.radius + body.length * GAPS[1] / 2
    if is_free.sum() < count:
        where = "the free ground around the path's start" if area is None else "the area"
        raise InputError(
            f"There is room for {max(is_free.sum() - 1, 0)} copies in {where}, and not for {count - 1}. "
            "Make that larger, or the herd smaller."
        )
    slots, places = slots[is_free], places[is_free]
    half_length = reach / SOUGHT
    centre = 0.0 if area is not None else min(foremost - half_length, 0)
    distances = np.hypot((slots[:, 0] - centre) / ELONGATION, slots[:, 1])
    chosen = np.argsort(distances + TOO_FAR_ON * np.maximum(slots[:, 0] - foremost, 0) * (area is None))[:count]
    first = int(np.argmax(slots[chosen, 0] - np.abs(slots[chosen, 1])))
    return places[[chosen[first], *rng.permutation(np.delete(chosen, first))]], float(np.arctan2(ahead[1], ahead[0]))
