"""The costs that several objectives share."""

import numpy as np

from ..rollout import Transition

PLANTED = 0.012  # m; a foot this low looks planted, so it must not slide.
SLIP_WEIGHT = 3.5  # For feet that slide at the travel speed.
MOST_SLIDE = 1.5  # Of the travel speed.
SLIP_HEIGHT = 3 * PLANTED  # m below which a slide begins to count
SLIP_FADE = 2.5 * PLANTED  # m over which a slide comes to count in full
SLIP_FEET = 4  # The most feet that share the cost, since each of many feet shows.
CREEP_KNEE = 0.1  # The share of the travel speed at which creep costs half of its most.
STAMP_WEIGHT = 25  # Per m into the ground, past FREE_SINK.
FREE_SINK = 0.005  # m


def pseudo_huber(errors: np.ndarray, knee: float) -> np.ndarray:
    """Square small errors but let large ones grow only in proportion, so that none drowns the other costs."""
    return 2 * knee * (np.sqrt(errors**2 + knee**2) - knee)


def slides(transition: Transition) -> tuple[np.ndarray, np.ndarray]:
    """Return the speed [m/s] of each foot's stillest point, and its height [m] at either end of the step; (n, feet)."""
    before = transition.before.soles
    after = transition.after.soles
    moves = after - before
    speeds = np.hypot(moves[..., 0], moves[..., 1]).min(2) * transition.after.creature.control_rate
    return speeds, np.maximum(after[..., 2].min(2), before[..., 2].min(2))


def slip_cost(shares: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return what `slides` cost, with their speeds as shares of the travel's."""
    planted = np.clip((SLIP_HEIGHT - heights) / SLIP_FADE, 0, 1)  # Landing and leaving count in part.
    return SLIP_WEIGHT * (np.minimum(shares, MOST_SLIDE) * planted).sum(1) / min(shares.shape[1], SLIP_FEET)


def creep(shares: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the mean, over the feet, of a cost that rises steeply with the first bit of a planted foot's slide."""
    return ((heights < PLANTED) * shares / (shares + CREEP_KNEE)).mean(1)


def stamping_cost(clearances: np.ndarray) -> np.ndarray:
    return STAMP_WEIGHT * np.maximum(-clearances.min(1) - FREE_SINK, 0)
