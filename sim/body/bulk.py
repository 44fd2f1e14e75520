"""The room that a body takes up, as balls, and when two bodies are in each other."""

from typing import NamedTuple

import numpy as np

from .creature import Creature

SOLID_ROLES = ("TRUNK", "NECK", "HEAD", "LEG")
BALLS_ALONG = 4  # Each capsule.
BRUSHING = 0.25  # Of two balls' radii together. They may go this far into each other, as skins give.


class Bulk(NamedTuple):
    links: np.ndarray  # (balls,)
    points: np.ndarray  # (balls, 3) at rest
    radii: np.ndarray


class Presence(NamedTuple):
    """Where a body's balls are over some frames, in any one space."""

    points: np.ndarray  # (frames, balls, 3)
    radii: np.ndarray  # (balls,)


def bulk_of(creature: Creature) -> Bulk:
    links = creature.with_role(*SOLID_ROLES, *(() if creature.feet else ("TAIL", "ARM")))
    capsules = [(link, capsule) for link in links for capsule in creature.links[link].capsules]
    return Bulk(
        np.repeat([link for link, _ in capsules], BALLS_ALONG),
        np.vstack([np.linspace(capsule.start, capsule.end, BALLS_ALONG) for _, capsule in capsules]),
        np.repeat([capsule.radius for _, capsule in capsules], BALLS_ALONG),
    )


def _overlap(first: Presence, second: Presence, rows: np.ndarray) -> np.ndarray:
    gaps = np.linalg.norm(first.points[rows, :, None] - second.points[rows, None], axis=3)
    return rows[(gaps < (1 - BRUSHING) * np.add.outer(first.radii, second.radii)).any((1, 2))]


def overlaps(bodies: list[Presence], among: int) -> dict[tuple[int, int], np.ndarray]:
    """Return the frames on which each of the first so many bodies is in any later one."""
    lows = np.array([(body.points - body.radii[:, None]).min(1) for body in bodies])
    highs = np.array([(body.points + body.radii[:, None]).max(1) for body in bodies])
    found = {}
    for first in range(among):
        are_near = ((lows[first] < highs) & (lows < highs[first])).all(2)
        for second in np.flatnonzero(are_near.any(1)).tolist():
            if second > first:
                found[first, second] = _overlap(bodies[first], bodies[second], np.flatnonzero(are_near[second]))
    return {pair: rows for pair, rows in found.items() if len(rows)}
