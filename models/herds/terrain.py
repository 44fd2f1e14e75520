"""Where a herd can walk: how far each place is from an obstacle or a drop, and the lanes that lead between them."""

from typing import NamedTuple

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.shapes import Shapes
from ...sim.ground import Ground
from ...sim.shot import PATH_SPACING
from ...sim.world import World
from ..shots.company import at_distances, directions_along, to_the_left

# Lengths are shares of `Footprint.length`.
SHORTEST = 0.7  # m, for a body that stands upright
MARGIN = 0.07  # About a body, for what it misses its plan by.
BERTH = 0.1  # m more from a wall. A body swings wide in a turn, and a wall trips it, as a neighbour does not.
CELL = 0.1
MOST_CELLS = 2_000_000
CLIFF = 0.8  # Rise over run.
LOW_OBSTACLE = 0.03  # m. It steps on one that is lower.
STATION = 0.35  # Between the places along the path at which a lane is chosen.
LANE = 0.12
MOST_LANES = 260
INSIDE_A_BEND = 0.65  # Of its radius, that a lane may be towards its centre.
WALL_SHYNESS = (0.7, 6.0)  # The distance from a wall within which a lane is disliked, and by how much.
SHIFTS = np.array([0, 1, -1, 2, -2, 3, -3, 5, -5])  # Lanes that it may cross from one station to the next.
VEERING = 0.4  # For the cube of that.
BLOCKED = 1e4


class Footprint(NamedTuple):
    """A body from above, as a row of discs."""

    discs: np.ndarray  # m ahead of its centre of mass
    radius: float
    length: float


def footprint_of(creature: Creature) -> Footprint:
    shapes = Shapes(creature)
    is_solid = ~np.isin(shapes.ball_links, creature.with_role("TAIL")[1:] if creature.feet else [])
    balls, radii = shapes.rest_balls[is_solid], shapes.radii[is_solid]
    ahead = balls[:, 0] - creature.mass_shares @ creature.centres[:, 0]
    rear, front = (ahead - radii).min(), (ahead + radii).max()
    length = max(float(front - rear), SHORTEST)
    half_width = max(float((np.abs(balls[:, 1]) + radii).max()), length / 8)
    count = int(np.clip((front - rear) / (2 * half_width) + 0.7, 2, 4))
    inset = min(half_width, (front - rear) / 3)
    return Footprint(np.linspace(rear + inset, front - inset, count), half_width + MARGIN * length, length)


def inside(corners: np.ndarray, places: np.ndarray, margin: float = 0.0) -> np.ndarray:
    """Return which places (..., 2) are in the hull of some corners (n, 2), or within the margin [m] of it."""
    from scipy.spatial import ConvexHull

    found = np.ones(places.shape[:-1], bool)
    for *normal, offset in ConvexHull(corners, qhull_options="QJ").equations:
        found &= places @ normal + offset <= margin
    return found


def clearances(world: World, points: np.ndarray, reach: float, body: Footprint, home: np.ndarray) -> Ground:
    """Return the distance [m] to the nearest place that is barred, as heights, within the reach [m] of points (n, 2).

    Whatever cannot be got to from `home` (2,) is barred too.
    """
    from scipy.ndimage import distance_transform_edt, label

    low, extent = points.min(0) - reach, np.ptp(points, axis=0) + 2 * reach
    cell = max(CELL * body.length, float(np.sqrt(extent.prod() / MOST_CELLS)))
    places = low + cell * np.moveaxis(np.indices((extent / cell + 2).astype(int)), 0, -1)
    heights = np.zeros(places.shape[:2])
    is_free = np.ones(heights.shape, bool)
    if ground := world.ground:
        heights = ground.height_at(places)
        is_free = np.hypot(*np.gradient(heights, cell)) < CLIFF
        is_free &= (np.abs(places - ground.middle) < ground.half_extent).all(2)
        regions = label(is_free)[0]
        own = regions[tuple(((home - low) / cell).astype(int))]
        is_free &= (regions == own) | (not own)
    for hull in world.obstacles:
        first, last = ((bound[:2] - low) / cell for bound in (hull.min(0), hull.max(0)))
        near = tuple(slice(max(int(a) - 1, 0), max(int(b) + 3, 0)) for a, b in zip(first, last, strict=True))
        is_in_the_way = (hull[:, 2].max() > heights[near] + LOW_OBSTACLE) & (hull[:, 2].min() < heights[near] + 1.2)
        is_free[near] &= ~(is_in_the_way & inside(hull[:, :2], places[near], cell / 2))
    distances = cell * (distance_transform_edt(np.pad(is_free, 1)) - distance_transform_edt(np.pad(~is_free, 1)))
    return Ground((float(low[0]), float(low[1])), cell, distances[1:-1, 1:-1] - BERTH)


class Road:
    """The herd's path, which goes straight on past its ends. A place is so far along it, and so far to its left."""

    def __init__(self, path: np.ndarray, blur: float) -> None:
        self.length = (len(path) - 1) * PATH_SPACING
        self._along = np.arange(len(path)) * PATH_SPACING
        self._path = path
        self._directions = directions_along(path, blur)
        self._bends = np.gradient(np.unwrap(np.arctan2(*self._directions.T[::-1])), PATH_SPACING)

    def directions(self, along: np.ndarray) -> np.ndarray:
        return at_distances(self._directions, self._along, along)

    def bends(self, along: np.ndarray) -> np.ndarray:
        return np.interp(along, self._along, self._bends, left=0, right=0)

    def places(self, along: np.ndarray, left: np.ndarray | float) -> np.ndarray:
        directions = self.directions(along)
        beyond = (along - along.clip(0, self.length))[:, None]
        middle = at_distances(self._path, self._along, along) + beyond * directions
        return middle + np.asarray(left)[..., None] * to_the_left(directions)

    def located(self, places: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far along and to the left places (n, 2) are, given about how far along."""
        gaps = places - self.places(near, 0.0)
        directions = self.directions(near)
        lefts = (gaps * to_the_left(directions)).sum(1)
        return near + (gaps * directions).sum(1) / np.maximum(1 - lefts * self.bends(near), 0.5), lefts


def narrows(road: Road, clear: Ground, half_width: float) -> np.ndarray:
    """Return the places along the road [m] where something stands within that distance [m] of it."""
    along = np.arange(0, road.length, clear.spacing)
    return along[clear.height_at(road.places(along, 0.0)) < half_width]


class Lanes:
    """For each lane that a member likes, the best way on from anywhere on the road, by dynamic programming."""

    def __init__(
        self, road: Road, clear: Ground, body: Footprint, span: tuple[float, float], half_width: float
    ) -> None:
        self._first = span[0]
        self._station = STATION * body.length
        self._lane = max(LANE * body.length, 2 * half_width / MOST_LANES)
        stations = np.arange(*span, self._station)
        self._lefts = np.arange(-half_width, half_width + self._lane, self._lane)
        room = clear.height_at(np.array([road.places(stations, left) for left in self._lefts])).T - body.radius
        costs = WALL_SHYNESS[1] * np.maximum(1 - room / (WALL_SHYNESS[0] * body.length), 0).clip(0, 1) ** 2
        costs += BLOCKED * ((room < 0) | (np.outer(road.bends(stations), self._lefts) > INSIDE_A_BEND))
        straying = np.abs(np.subtract.outer(self._lefts, self._lefts)) / body.length
        values = np.zeros(straying.shape)
        self._shifts = np.zeros((len(stations), *straying.shape), np.int8)  # By station, liked lane and present lane.
        for station in reversed(range(len(stations))):
            onward = np.pad(values, ((0, 0), (SHIFTS.max(), SHIFTS.max())), constant_values=np.inf)
            choices = np.array(
                [onward[:, SHIFTS.max() + shift :][:, : len(values)] + VEERING * abs(shift) ** 3 for shift in SHIFTS]
            )
            self._shifts[station] = SHIFTS[choices.argmin(0)]
            values = choices.min(0) + straying + costs[station]

    def _number(self, lefts: np.ndarray) -> np.ndarray:
        return ((lefts - self._lefts[0]) / self._lane).round().clip(0, len(self._lefts) - 1).astype(int)

    def ahead(self, along: np.ndarray, lefts: np.ndarray, liked: np.ndarray, distance: float) -> np.ndarray:
        """Return how far to the left [m] each should be, that distance [m] further on."""
        stations = ((along - self._first) / self._station).astype(int)
        lanes, homes = self._number(lefts), self._number(liked)
        for step in range(round(distance / self._station)):
            lanes = lanes + self._shifts[(stations + step).clip(0, len(self._shifts) - 1), homes, lanes]
        return self._lefts[lanes]
