"""Fits a capsule and a volume to the skin that one link carries."""

from typing import NamedTuple

import numpy as np

from ...sim.rotations import unit
from .skin import Skin

# Lengths are shares of the standard size, which is the creature's height.
THINNEST = 0.01
SHORTEST_AXIS = 0.004  # Between a capsule's ends, so that it has a direction.
ROUNDING = 1e-9  # A ball's axis is just that long, and must not seem shorter by chance.
AXIS_SENSE = (1, 0.1, 0.01)  # A lump's axis points forward, or else left, or else up.
LUMP_VOLUME = 1.8  # Times its cross-section and half its length; a cylinder has 2.

SOLE_DEPTH = 0.025  # The skin this near a foot's lowest is its sole.
HIGHEST_BALL = 0.04
BENDING_TOES = 0.5  # Of their length.
SOLE_INSET = 0.7  # Radii from each end of the sole to the end of its axis.
BROAD_SOLE = 0.21  # Under an upright leg a broader one has two edges, or its corners would sink as it leans.
ROUNDEST_SOLE = 0.02  # A rounder sole would let the corners of the mesh sink as the foot rolls.

SHIN_STEEPNESS = 0.6  # Sine of the slope beyond which a link is taken for a shin.
SHIN_CLEARANCE = 0.03
LEVEL_CLEARANCE = 0.012

HIGHEST_BELLY = 0.15  # A piece of a legless body that comes no lower is held up.
TALLEST_LYING = 4  # Radii; a taller piece rears.
BELLY_EDGE = 0.4  # The radius of a belly's edges, as a share of the body's.


class Fit(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    radius: float
    volume: float
    sole_width: float = 0.0


def spread_of(skin: Skin) -> np.ndarray:
    offsets = skin.points - skin.centre
    weights = skin.areas + 1e-15
    return (offsets.T * weights) @ offsets / weights.sum()


def _girth(spread: np.ndarray, along: np.ndarray) -> float:
    """Return the radius of the circle with the area of the skin's elliptic cross-section."""
    across = np.eye(3) - np.outer(along, along)
    variances = np.maximum(np.linalg.eigvalsh(across @ spread @ across)[1:], 0)
    return max(float(np.sqrt(2 * np.sqrt(variances.prod()))), THINNEST)


def fit_segment(skin: Skin, pivot: np.ndarray, next_pivot: np.ndarray) -> Fit:
    """Fit a piece of a limb, which runs from its own joint to the next."""
    span = next_pivot - pivot
    length = max(float(np.linalg.norm(span)), THINNEST)
    along = unit(span) if span.any() else np.array([0.0, 0.0, -1.0])
    radius = min(_girth(spread_of(skin), along), length / 2) if skin.areas.any() else 2 * THINNEST
    inset = min(radius / 2, length / 3) * along
    return Fit(pivot + inset, pivot + length * along - inset, radius, np.pi * radius**2 * length)


def fit_lump(skin: Skin, on_midline: bool) -> Fit:
    """Fit a piece of any shape along its own longest direction."""
    spread = spread_of(skin)
    centre = skin.centre
    if on_midline:
        _, directions = np.linalg.eigh(spread[::2, ::2])
        x, z = directions[:, -1]
        along = np.array([x, 0, z])
        centre = centre * (1, 0, 1)
    else:
        along = np.linalg.eigh(spread)[1][:, -1]
    along = along * np.sign(along @ AXIS_SENSE)
    radius = _girth(spread, along)
    half_length = max(float(np.sqrt(3 * along @ spread @ along)), THINNEST)
    half = max(half_length - radius, SHORTEST_AXIS / 2) * along
    return Fit(centre - half, centre + half, radius, LUMP_VOLUME * np.pi * radius**2 * half_length)


def fit_foot(skin: Skin, wide: bool, upright: bool, toes: np.ndarray) -> Fit:
    """Fit the sole: its ends lie on the underside of the mesh, and a wide one stands on both its edges.

    `toes` (n, 3) are the heads of its toe bones. The sole ends partway along them, so the foot rolls over its ball.
    """
    bottom = skin.points[:, 2].min()
    sole = skin.points[skin.points[:, 2] < bottom + SOLE_DEPTH]
    low = sole.min(0)
    high = sole.max(0)
    balls = toes[(toes[:, 0] > (low[0] + high[0]) / 2) & (toes[:, 2] < bottom + HIGHEST_BALL), 0]
    if len(balls):
        high[0] -= BENDING_TOES * max(high[0] - balls.min(), 0)
    length, width = (high - low)[:2]
    radius = float(np.clip(min(length, width) / 2, THINNEST, ROUNDEST_SOLE))
    middle = np.append((low + high)[:2] / 2, bottom)
    half = np.array([max(length / 2 - SOLE_INSET * radius, SHORTEST_AXIS / 2), 0, 0])
    volume = fit_lump(skin, on_midline=False).volume
    sole_width = max(width - radius, 2 * THINNEST) if wide or (upright and width > BROAD_SOLE) else 0.0
    return Fit(middle - half, middle + half, radius, volume, sole_width)


def fit_ball(pivot: np.ndarray) -> Fit:
    """Return a ball that rests on the ground and turns about its middle."""
    half = np.array([0, THINNEST / 4, 0])
    radius = float(pivot[2])
    return Fit(pivot - half, pivot + half, radius, 4 / 3 * np.pi * radius**3)


def clear_of_ground(fit: Fit) -> Fit:
    """Return the fit raised clear of the ground; a shin well clear, so that its foot can roll."""
    ends = np.array([fit.start, fit.end])
    steepness = abs(unit(fit.end - fit.start)[2])
    clearance = SHIN_CLEARANCE if steepness > SHIN_STEEPNESS else LEVEL_CLEARANCE
    ends[:, 2] = np.maximum(ends[:, 2], fit.radius + clearance)
    if np.linalg.norm(ends[1] - ends[0]) < SHORTEST_AXIS - ROUNDING:
        ends[1, 2] += SHORTEST_AXIS
    return fit._replace(start=ends[0], end=ends[1])


def lying_on_skin(fit: Fit, skin: Skin) -> Fit:
    """Return a level piece of a legless body with its underside where the skin's is, so that it lies flat."""
    heights = skin.points[:, 2]
    if not len(heights) or heights.min() > HIGHEST_BELLY or np.ptp(heights) > TALLEST_LYING * fit.radius:
        return fit
    half = np.array([max(np.ptp(skin.points[:, 0]) / 2 - fit.radius / 3, THINNEST), 0, 0])
    middle = np.array([skin.centre[0], (fit.start + fit.end)[1] / 2, heights.min() + fit.radius])
    # A round belly would roll; this one lies on two edges, as far apart as the skin is wide.
    radius = BELLY_EDGE * fit.radius
    middle[2] -= fit.radius - radius
    sole_width = max(np.ptp(skin.points[:, 1]) - 2 * radius, radius)
    return Fit(middle - half, middle + half, radius, fit.volume, sole_width)
