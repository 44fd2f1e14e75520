"""A controller: the sketch, plus a network's corrections to it in the leading coactivations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..sim.creature import Creature
from ..sim.locomotion import state_mirror
from .coactivations import Coactivations
from .network import Network
from .sketch import Sketch

SMOOTHING = 0.6  # How far the correction moves towards the network's output in one step.
INPUT_LIMIT = 8.0
CORRECTION_SIZE = 0.25  # Of a coactivation's pattern, for an output of 1.


@dataclass(frozen=True)
class Policy:
    """Everything but the network's weights, which change as it learns."""

    sketch: Sketch
    limits: np.ndarray  # (2, dof)
    basis: np.ndarray  # (corrections, dof)
    hidden: tuple[int, ...]
    centre: np.ndarray  # (inputs,) subtracted from the state and the last correction,
    scale: np.ndarray  # (inputs,) which are then multiplied by this.
    mirror: np.ndarray | None  # (inputs, inputs)

    def _network(self, output_mirror: np.ndarray) -> Network:
        mirrors = None if self.mirror is None else (self.mirror, output_mirror)
        return Network([len(self.centre), *self.hidden, len(output_mirror)], mirrors)

    @cached_property
    def actor(self) -> Network:
        count = len(self.basis)
        return self._network(np.eye(count) if self.mirror is None else self.mirror[-count:, -count:])

    @cached_property
    def critic(self) -> Network:
        return self._network(np.eye(1))

    def inputs(self, state: np.ndarray, correction: np.ndarray) -> np.ndarray:
        joined = np.concatenate([state, correction], axis=1)
        return np.clip((joined - self.centre) * self.scale, -INPUT_LIMIT, INPUT_LIMIT)

    def act(self, state: np.ndarray, correction: np.ndarray, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the joint targets (n, dof) and the new correction, given the network's outputs."""
        correction = correction + SMOOTHING * (outputs - correction)
        return np.clip(self.sketch.targets(state) + correction @ self.basis, *self.limits), correction


def new_policy(
    creature: Creature,
    coactivations: Coactivations,
    sketch: Sketch,
    corrections: int,
    hidden: tuple[int, ...],
    mirrored: bool,
) -> Policy:
    """Return a policy whose inputs are normalised by the sizes that they have in any creature of the standard size."""
    corrections, reference = min(corrections, creature.dof), sketch.reference
    speed, feet, terms = reference.stride.speed, len(creature.feet), len(reference.poses)
    height = creature.pivots[0, 2] + reference.poses[0, 2]
    groups = [  # Count, centre and usual size, in the order of the state.
        (1, 1, 1.0),
        (2, 0, 0.5),
        (terms - 3, 0, 1.0),
        (2, 1, 0.5),
        (3, 0, 0.1),
        (2, 0, 0.2),
        (2, 0, 0.15),
        (1, height, 0.04),
        (3, (speed, 0, 0), 0.2 + 0.1 * speed),
        (3, 0, 1.0),
        (feet, 0.03, 0.04),
        (creature.dof, reference.poses[0, 6:], 0.3),
        (creature.dof, 0, 5.0),
        (corrections, 0, 1.0),
    ]
    centre, size = (np.concatenate([np.broadcast_to(g[field], g[0]) for g in groups]).astype("f4") for field in (1, 2))
    mirror = None
    if mirrored and creature.is_symmetric:
        mirror = np.pad(state_mirror(creature, reference.stride.style), (0, corrections))
        mirror[-corrections:, -corrections:] = np.diag(coactivations.styles[:corrections])
    # The same turn moves a longer leg's foot further.
    basis = (
        CORRECTION_SIZE
        * (min(0.6 / creature.leg_length, 1) if creature.feet else 1)
        * coactivations.patterns[:corrections]
    )
    # Targets may pass a joint's limit a little: a motor pushes in proportion to how far its target is.
    return Policy(sketch, creature.limits + np.array([[-0.2], [0.2]]), basis, hidden, centre, 1 / size, mirror)
