"""How a baked skin meets the ground and keeps its shape. Lengths are shares of the creature's height."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from ..rotations import unit
from .measures import DOWN, FLOOR_PERCENTILE, MOST_SINK, MOST_SLIP, SINK_PERCENTILE

MOST_STRETCH = 2.5  # Times an edge's length at rest.
MOST_MANOEUVRING_SLIP = 0.3  # Feet also slide as they turn, brake and push off, and as a loop is closed.
MOST_HOVER = 0.02  # By which a foot may fail to reach the ground.
MOST_LYING_SINK = 0.1  # A fallen body rests on its capsules, and the flesh outside them would give.
MOST_CROUCH = 0.28  # Of its height at rest, by which the trunk may dip in a gait that is not meant to be low.
MOST_WAG = 0.45  # The sweep of a swimmer's or a flier's snout, over that of its tail or its wings.
SNOUT = 0.05  # Of its length.
MIDDLE = 0.15  # Of its width, to each side. Wings may reach further forward than the head.
TORN_PERCENTILE = 99  # Of the edges. A few beside a joint always stretch.
SHORTEST_EDGE = 0.001  # Is added to each length at rest, so that a sliver does not count.
SLENDEREST = 0.1  # A snake counts as this share of its length tall.


def judged_height(creature: Creature, height: float) -> float:
    """Return the length [m] that the measures are shares of, given its height at the standard size."""
    return max(height, SLENDEREST * creature.length)


@dataclass(frozen=True)
class Footing:
    slip: float  # The median speed of its slowest point while it is down, over the speed of travel.
    hover: float  # How far above the ground it is at its lowest.


def footing(runs: list[np.ndarray], travel: float) -> Footing:
    """Measure one foot.

    Args:
        runs: Its points (samples, n, 3) at even times, for several stretches of time. Z is the height above the ground.
        travel: How far the body goes from one sample to the next.
    """
    floors = np.percentile(np.concatenate(runs)[..., 2], FLOOR_PERCENTILE, axis=0)
    is_sole = floors < floors.min() + DOWN
    slides = []
    for sole in (run[:, is_sole] for run in runs):
        is_down = (sole[..., 2] - floors[is_sole]).min(1) < DOWN
        steps = np.linalg.norm(np.diff(sole[..., :2], axis=0), axis=2)
        slides += steps.min(1)[is_down[:-1] & is_down[1:]].tolist()  # A foot that rolls has a point that holds.
    lowest = np.concatenate(runs)[..., 2].min(1)
    slip = float(np.median(slides)) / travel if slides else 0.0
    return Footing(slip, max(float(np.percentile(lowest, FLOOR_PERCENTILE)), 0.0))


def wag(run: np.ndarray) -> tuple[float, int]:
    """Return how far the snout sweeps, as a share of the widest sweep, and one of its points.

    Args:
        run: Its points (samples, n, 3) at even times, over whole beats of straight travel.
    """
    gone = (run[-1] - run[0]).mean(0)
    ahead = unit(gone * (1, 1, 0))
    left = np.cross((0, 0, 1), ahead)
    on_the_spot = run - np.linspace(0, 1, len(run))[:, None, None] * gone
    sweeps = np.hypot(np.ptp(on_the_spot @ left, axis=0), np.ptp(on_the_spot[..., 2], axis=0))
    places = on_the_spot.mean(0)
    aheads, lefts = places @ ahead, places @ left
    off_centre = np.abs(lefts - (lefts.min() + lefts.max()) / 2)
    middle = np.flatnonzero(off_centre <= off_centre.min() + MIDDLE * np.ptp(lefts))
    snout = middle[aheads[middle] >= aheads[middle].max() - SNOUT * np.ptp(aheads)]
    return float(np.median(sweeps[snout]) / (sweeps.max() + 1e-9)), int(snout[aheads[snout].argmax()])


def stretches(points: np.ndarray, edges: np.ndarray, rest_lengths: np.ndarray) -> np.ndarray:
    """Return the length of each edge (n, 2) between the points (m, 3), over its length at rest."""
    return edge_lengths(points, edges) / (rest_lengths + SHORTEST_EDGE)


def edge_lengths(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def sink_of(lowest: np.ndarray) -> float:
    """Return how far the skin goes into the ground, given the height of its lowest point in each sample."""
    return max(-float(np.percentile(lowest, SINK_PERCENTILE)), 0.0)


@dataclass(frozen=True)
class SkinMeasures:
    """Each figure comes with the name of the bone at which it is worst."""

    slip: tuple[float, str] = (0.0, "")
    hover: tuple[float, str] = (0.0, "")
    crouch: tuple[float, str] = (0.0, "")
    sink: tuple[float, str] = (0.0, "")
    stretch: tuple[float, str] = (1.0, "")
    wag: tuple[float, str] = (0.0, "")

    def faults(self, is_steady: bool, lies_down: bool) -> list[str]:
        limits = {"hover": MOST_HOVER, "crouch": MOST_CROUCH, "stretch": MOST_STRETCH, "wag": MOST_WAG}
        limits["slip"] = MOST_SLIP if is_steady else MOST_MANOEUVRING_SLIP
        limits["sink"] = MOST_LYING_SINK if lies_down else MOST_SINK
        return [name for name, limit in limits.items() if getattr(self, name)[0] > limit]
