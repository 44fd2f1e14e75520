"""When a body that was going along has stopped."""

import numpy as np

STOPPED = 0.1  # Of the gait's speed.
BLUR = 7  # Steps over which a speed is averaged.


def stop_step(forward: np.ndarray, first: int, last: int) -> int:
    """Return the step between those from which it is still, given its speeds as shares of the gait's own."""
    moving = np.flatnonzero(np.abs(forward[first:last]) > STOPPED)
    return first + (int(moving[-1]) + 1 if len(moving) else 0)
