"""One step of keeping a herd apart: sampled reciprocal velocity obstacles, for long bodies that cannot step aside.

Each member tries some speeds and bends against where its neighbours would be if they went on as they are. Both of a
pair give way, and the one behind does most of it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...sim.ground import Ground
from ...sim.rotations import wrapped
from .terrain import Footprint

NEIGHBOURS = 9  # Long bodies have six beside them that are nearer than the one in front.
HORIZONS = np.array([0.4, 1.0, 1.9])  # s
URGENCIES = np.array([3.0, 1.5, 0.6])
TURNING_FOR = 1.0  # s, after which a try goes straight on
PACES = np.array([0.0, 0.25, 0.55, 0.8, 1.0])  # Of the speed that it wants.
BENDS = np.array([-1.0, -0.5, -0.2, 0.0, 0.2, 0.5, 1.0])  # Of the sharpest, from the bend that it wants.
TIGHTEST_BENDS = ((0.2, 0.8), (0.25, 1.1))  # Radii in body lengths, by the share of the gait's speed.
PATIENCE = 2.5  # s of waiting, after which it minds a crowd much less
WARINESS = 0.8  # Of its speed, that one ahead is trusted to keep.
COMFORT = 0.2  # Of a body's length: the gap that it likes.
# Weights.
HEADING = 2.5
LEAST_RESOLVE = 0.05  # Of that, for one that has waited long and will take any way that is open.
HASTE = 1.5
SWERVING = 0.15
CROWDING = 1.0
RIGHT_OF_WAY = 0.25  # Of that, for the one in front.
TOUCHING = 25.0


class Agility(NamedTuple):
    """Of the creature that is copied."""

    speed: float  # m/s of its gait
    gathering: float  # m/s^2
    braking: float
    turn: float  # rad/s


@dataclass
class Crowd:
    sizes: np.ndarray
    places: np.ndarray  # (n, 2)
    headings: np.ndarray
    speeds: np.ndarray
    turns: np.ndarray  # rad/s
    waits: np.ndarray  # s for which it has been held up


def _ways(headings: np.ndarray) -> np.ndarray:
    """As complex numbers, like all places here."""
    return np.exp(1j * headings)


def _intrusion(gaps: np.ndarray, body: Footprint) -> tuple[np.ndarray, np.ndarray]:
    return np.maximum(1 - gaps / (COMFORT * body.length), 0) ** 2, np.maximum(-gaps / body.radius, 0)


def steer(
    crowd: Crowd,
    body: Footprint,
    agility: Agility,
    clear: Ground,
    wanted: np.ndarray,
    bearings: np.ndarray,
    lead: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the speed [m/s] that each should make for, and its bend [rad/m].

    Args:
        wanted: The speeds that they would go at alone.
        bearings: The headings [rad] that they would make for.
        lead: How far ahead each is, which gives the right of way.
    """
    from scipy.spatial import KDTree

    count = len(crowd.sizes)
    places = crowd.places @ (1, 1j)
    speed = crowd.speeds[:, None, None, None]
    tightest = np.interp(crowd.speeds / agility.speed, *TIGHTEST_BENDS) * body.length * crowd.sizes
    sharpest = np.minimum(1 / tightest, agility.turn / np.maximum(crowd.speeds, 1e-6))[:, None]
    direct = wrapped(bearings - crowd.headings) / (TURNING_FOR * np.maximum(crowd.speeds, agility.speed / 2))
    bends = (direct[:, None].clip(-sharpest, sharpest) + sharpest * BENDS).clip(-sharpest, sharpest)
    goals = wanted[:, None] * PACES
    goal, bend = goals[:, :, None, None], bends[:, None, :, None]  # Members, paces, bends and horizons.

    def covered(seconds: np.ndarray) -> np.ndarray:
        rate = np.where(goal > speed, agility.gathering, -agility.braking)
        changing = np.minimum((goal - speed) / rate, seconds)
        return speed * changing + rate * changing**2 / 2 + (speed + rate * changing) * (seconds - changing)

    curved = covered(np.minimum(HORIZONS, TURNING_FOR))
    heading = crowd.headings[:, None, None, None]
    way = _ways(heading + bend * curved)
    centres = (
        places[:, None, None, None] + curved * _ways(heading + bend * curved / 2) + (covered(HORIZONS) - curved) * way
    )
    reaches = crowd.sizes[:, None] * body.discs
    discs = (centres[..., None] + way[..., None] * reaches[:, None, None, None]).astype(np.complex64)
    radii = crowd.sizes * body.radius
    patience = np.exp(-crowd.waits / PATIENCE)
    shyness = CROWDING * patience[:, None, None, None]

    room = clear.height_at(np.stack([discs.real, discs.imag], axis=-1)).min(-1) - radii[:, None, None, None]
    crowded, touching = _intrusion(room, body)
    costs = (CROWDING * crowded + TOUCHING * touching) @ URGENCIES  # One that crept up to a wall could not turn there.
    nearest = KDTree(crowd.places).query(crowd.places, min(NEIGHBOURS + 1, count))[1].reshape(count, -1)[:, 1:]
    for others in nearest.T:
        yields = lead[others] > lead
        onward = (crowd.speeds[others] * np.where(yields, WARINESS, 1))[:, None] * HORIZONS
        theirs = places[others, None, None] + _ways(crowd.headings[others, None, None]) * (
            onward[..., None] + reaches[others, None]
        )
        gaps = np.abs(discs[..., None] - theirs.astype(np.complex64)[:, None, None, :, None]).min((-1, -2))
        crowded, touching = _intrusion(gaps - (radii + radii[others])[:, None, None, None], body)
        costs += np.where(yields, 1, RIGHT_OF_WAY)[:, None, None] * (
            (shyness * crowded + TOUCHING * touching) @ URGENCIES
        )
    resolve = HEADING * np.maximum(patience, LEAST_RESOLVE)[:, None, None]
    costs += resolve * ((bends - direct[:, None])[:, None] * TURNING_FOR * agility.speed) ** 2
    costs += SWERVING * ((bends * crowd.speeds[:, None] - crowd.turns[:, None])[:, None] / agility.turn) ** 2
    costs += HASTE * np.outer(np.minimum(wanted / agility.speed, 1) * (1 + crowd.waits), 1 - PACES)[..., None]
    pace, turn = np.unravel_index(costs.reshape(count, -1).argmin(1), costs.shape[1:])
    return goals[np.arange(count), pace], bends[np.arange(count), turn]
