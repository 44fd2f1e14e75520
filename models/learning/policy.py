"""A controller: the feed-forward, plus a network's corrections to it in the leading coactivations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...sim.body.creature import Creature
from ...sim.observers.columns import Columns, StateLayout
from .feed_forward import FeedForward
from .network import Network
from .selection import acting

SMOOTHING = 0.6  # How far the correction moves towards the network's output in one step.
INPUT_LIMIT = 8.0  # Times an input's usual size.
WIDEST_LAYER = 2048
TARGET_OVERSHOOT = 0.5  # rad past a joint's limit


@dataclass(frozen=True)
class Policy:
    """Everything but the network's weights, which change as it learns."""

    feed_forward: FeedForward
    limits: np.ndarray  # (2, dof)
    basis: np.ndarray  # (corrections, dof)
    hidden: tuple[int, ...]
    centre: np.ndarray  # (inputs,) subtracted from the state and the last correction
    scale: np.ndarray  # (inputs,) by which the centred inputs are multiplied
    mirror: np.ndarray | None  # (inputs, inputs)
    heads: int = 0  # That choose among the rows of the basis.
    hints: int = 0  # Further inputs, which only the critic of an unmirrored policy is given.

    @classmethod
    def of(
        cls,
        creature: Creature,
        feed_forward: FeedForward,
        layout: StateLayout,
        basis: np.ndarray,
        hidden: tuple[int, ...],
        output_mirror: np.ndarray | None,
    ) -> "Policy":
        """Return a policy whose inputs are the state and then its last correction. Without a mirror it has none."""
        count = len(basis)
        last = Columns("correction", np.asarray, np.eye(count) if output_mirror is None else output_mirror, size=1.0)
        inputs = StateLayout([*layout.groups, last])
        mirror = None if output_mirror is None else inputs.mirror
        centre = inputs.centres.astype(np.float32)
        scale = 1 / inputs.sizes.astype(np.float32)
        return cls(feed_forward, target_limits(creature), basis, hidden, centre, scale, mirror)

    def fits(self, creature: Creature) -> bool:
        dof = creature.dof
        inputs = self.centre.size
        return (
            self.feed_forward.fits(creature)
            and (self.limits.shape, self.basis.shape[1:], self.scale.shape) == ((2, dof), (dof,), (inputs,))
            and (self.mirror is None or self.mirror.shape == (inputs, inputs))
            and all(0 <= column < inputs for column in self.feed_forward.signals)
            and all(0 < size <= WIDEST_LAYER for size in self.hidden)
            and min(self.heads, self.hints) >= 0
        )

    def _network(self, output_mirror: np.ndarray, hints: int = 0) -> Network:
        mirrors = None if self.mirror is None else (self.mirror, output_mirror)
        return Network([len(self.centre) + hints, *self.hidden, len(output_mirror)], mirrors)

    @cached_property
    def actor(self) -> Network:
        count = len(self.basis)
        mirror = np.eye(count * (1 + self.heads))  # A mirrored state calls for the same choices.
        if self.mirror is not None:
            mirror[:count, :count] = self.mirror[-count:, -count:]
        return self._network(mirror)

    @cached_property
    def critic(self) -> Network:
        return self._network(np.eye(1), self.hints)

    def inputs(self, state: np.ndarray, correction: np.ndarray) -> np.ndarray:
        joined = np.concatenate([state, correction], axis=1)
        return np.clip((joined - self.centre) * self.scale, -INPUT_LIMIT, INPUT_LIMIT)

    def smoothed(self, correction: np.ndarray, actions: np.ndarray) -> np.ndarray:
        return correction + SMOOTHING * (acting(actions, self.heads) - correction)

    def act(self, state: np.ndarray, correction: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the joint targets (n, dof) and the new correction."""
        correction = self.smoothed(correction, actions)
        return np.clip(self.feed_forward.targets(state) + correction @ self.basis, *self.limits), correction


def target_limits(creature: Creature) -> np.ndarray:
    """Targets may pass a joint's limit a little: a motor pushes in proportion to how far its target is."""
    return creature.limits + np.array([[-TARGET_OVERSHOOT], [TARGET_OVERSHOOT]])
