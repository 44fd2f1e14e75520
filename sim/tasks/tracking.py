"""The objective of keeping to any reference."""

from collections.abc import Mapping

import numpy as np

from ..body.bodies import Bodies
from ..references.error import TrackingError
from ..references.reference import Frames
from ..rollout import Objective, Transition

UPRIGHT = 0.6  # The cosine of the root's tilt from the reference's, below which the body has fallen.


class Tracking(Objective):
    """A link may touch the ground if the reference ever has it there, so a body can sit or lie down."""

    def __init__(self, frames: Frames, weights: Mapping[str, float] | None = None, upright: float = UPRIGHT) -> None:
        """Hold the last of the frames once they run out.

        Args:
            frames: At the start, and after each control step.
            weights: Of the residuals, by their names in `TrackingError`. Without any, staying up earns all.
        """
        self._frames = frames
        self._weights = weights or {}
        self._upright = upright
        self._may_touch = frames.contacts.any(0)

    def error(self, transition: Transition) -> TrackingError:
        row = min(transition.number + 1, len(self._frames) - 1)
        return TrackingError(transition.after, self._frames[row : row + 1])

    def residuals(self, transition: Transition) -> dict[str, np.ndarray]:
        error = self.error(transition)
        return {name: weight * getattr(error, name) for name, weight in self._weights.items()}

    def wrongly_touching(self, bodies: Bodies) -> np.ndarray:
        """Return True for the links (n, links) that are on the ground and should not be."""
        return bodies.touching & bodies.shapes.forbidden & ~self._may_touch

    def ended(self, transition: Transition) -> np.ndarray:
        tipped = self.error(transition).twist[:, 2, 2] < self._upright
        return transition.after.exploded | tipped | self.wrongly_touching(transition.after).any(1)
