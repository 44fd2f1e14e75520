"""Moves the path of the centre of mass as little as it takes for the ground to be able to bear it."""

from typing import Any

import numpy as np

from ...sim.body.creature import GRAVITY

SUPPORT_SHARE = 0.6  # Of the support's width, around its middle, that the zero-moment point is kept in.
BEARINGS = np.linspace(0, np.pi, 8, endpoint=False)  # The support is taken as a polygon with sides across these.
GRIP_SHARE = 0.9  # Of the friction, that is counted on.
LEAST_LOAD = 0.15  # Body weights that stay on the ground while it is touched.
# The cost of the square of a miss of those bounds, against that of moving the body as far.
SUPPORT_COST = 20.0
GRIP_COST = 0.5  # With 1 m for a body weight.
LOAD_COST = 2.0  # With 1 m for a body weight.
START_COST = 1e4
ITERATIONS = 120
PENALTY = 0.05  # ADMM's, as a share of the cost.


def _accelerating(count: int, rate: int) -> Any:
    """Return the sparse matrix from places to accelerations [g], for a body that is at rest before and after."""
    from scipy import sparse

    middle = np.r_[-1.0, np.full(count - 2, -2.0), -1.0]
    return sparse.diags([1.0, middle, 1.0], [-1, 0, 1], (count, count), "csc") * rate**2 / GRAVITY


def _nearest_within(
    path: np.ndarray, effect: Any, ways: np.ndarray, bounds: tuple[np.ndarray, np.ndarray], cost: float
) -> np.ndarray:
    """Return the path (n, d) nearest to this, whose `effect @ path @ ways` (m, k) is within soft bounds. It is ADMM."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    penalty = PENALTY * cost
    holding = np.r_[START_COST, np.ones(len(path) - 1)]
    spread = (ways[0] ** 2).sum()
    solver = splu((sparse.diags(holding) + penalty * spread * effect.T @ effect).tocsc())
    moved = path
    duals = np.zeros(bounds[0].shape)
    for _ in range(ITERATIONS):
        wanted = effect @ moved @ ways + duals
        allowed = (cost * wanted.clip(*bounds) + penalty * wanted) / (cost + penalty)
        duals = wanted - allowed
        moved = solver.solve(holding[:, None] * path + penalty * effect.T @ (allowed - duals) @ ways.T)
    return moved


def balanced(centres: np.ndarray, points: np.ndarray, bearing: np.ndarray, friction: float, rate: int) -> np.ndarray:
    """Return a path (n, 3) for the centre of mass that falls freely in the air, and else keeps over its support.

    Args:
        points: Places (n, k, 2) on the ground, each of which is part of the support while it is `bearing` (n, k).
    """
    from scipy import sparse

    is_borne = bearing.any(1)
    accelerating = _accelerating(len(centres), rate)
    lifts = np.where(is_borne, LEAST_LOAD - 1, -1.0)[:, None], np.where(is_borne, np.inf, -1.0)[:, None]
    heights = _nearest_within(centres[:, 2:], accelerating, np.ones((1, 1)), lifts, LOAD_COST)[:, 0]
    loads = is_borne * (1 + accelerating @ heights).clip(LEAST_LOAD)
    ways = np.array([np.cos(BEARINGS), np.sin(BEARINGS)]) / np.sqrt(len(BEARINGS) / 2)
    along: np.ma.MaskedArray = np.ma.masked_array(points @ ways, np.repeat(~bearing[..., None], len(BEARINGS), axis=2))
    low = along.min(1).filled(0)
    high = along.max(1).filled(0)
    inset = (1 - SUPPORT_SHARE) / 2 * (high - low)
    zero_moment = sparse.diags(loads) - sparse.diags(heights) @ accelerating
    grip_scale = np.sqrt(GRIP_COST / SUPPORT_COST)
    grip = np.outer(grip_scale * GRIP_SHARE * friction * loads, np.linalg.norm(ways, axis=0))
    bounds = np.vstack([loads[:, None] * (low + inset), -grip]), np.vstack([loads[:, None] * (high - inset), grip])
    effect = sparse.vstack([zero_moment, grip_scale * accelerating])
    return np.column_stack([_nearest_within(centres[:, :2], effect, ways, bounds, SUPPORT_COST), heights])
