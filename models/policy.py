"""A controller: the sketch, plus a network's corrections to it in the leading coactivations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..sim.creature import Creature
from ..sim.locomotion import CLOCK, state_mirror
from ..sim.stride import ASYMMETRIC
from .coactivations import Coactivations
from .network import Network
from .recipe import Recipe
from .selection import acting
from .sketch import Sketch

SMOOTHING = 0.6  # How far the correction moves towards the network's output in one step.
INPUT_LIMIT = 8.0
CORRECTION_SIZE = 0.25  # Of a coactivation's pattern, for an output of 1.
UNSKETCHED = 4.0  # How much larger outputs are where they make the whole movement.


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
    heads: int = 0  # That choose among the rows of the basis.

    def _network(self, output_mirror: np.ndarray) -> Network:
        mirrors = None if self.mirror is None else (self.mirror, output_mirror)
        return Network([len(self.centre), *self.hidden, len(output_mirror)], mirrors)

    @cached_property
    def actor(self) -> Network:
        count = len(self.basis)
        mirror = np.eye(count * (1 + self.heads))  # A mirrored state calls for the same choices.
        if self.mirror is not None:
            mirror[:count, :count] = self.mirror[-count:, -count:]
        return self._network(mirror)

    @cached_property
    def critic(self) -> Network:
        return self._network(np.eye(1))

    def inputs(self, state: np.ndarray, correction: np.ndarray) -> np.ndarray:
        joined = np.concatenate([state, correction], axis=1)
        return np.clip((joined - self.centre) * self.scale, -INPUT_LIMIT, INPUT_LIMIT)

    def act(self, state: np.ndarray, correction: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the joint targets (n, dof) and the new correction."""
        correction = correction + SMOOTHING * (acting(actions, self.heads) - correction)
        return np.clip(self.sketch.targets(state) + correction @ self.basis, *self.limits), correction


def target_limits(creature: Creature) -> np.ndarray:
    """Targets may pass a joint's limit a little: a motor pushes in proportion to how far its target is."""
    return creature.limits + np.array([[-0.2], [0.2]])


def input_mirror(of_state: np.ndarray, of_correction: np.ndarray) -> np.ndarray:
    """Return the mirror of a network's inputs, which are the state and then the last correction."""
    count = len(of_correction)
    mirror = np.pad(of_state, (0, count))
    mirror[-count:, -count:] = of_correction
    return mirror


def _basis(
    creature: Creature, coactivations: Coactivations, picks: list[int], recipe: Recipe
) -> tuple[np.ndarray, np.ndarray]:
    """Return the movements that the network drives (count, dof), and the mirror of their excitations."""
    size = CORRECTION_SIZE * (1 if recipe.sketch else UNSKETCHED)
    if creature.feet:  # The same turn moves a longer leg's foot further.
        size *= min(0.6 / creature.leg_length, 1)
    if recipe.action_space == "joints":
        return size * np.diag(np.ptp(creature.limits, axis=0) / 2), creature.mirror
    rows = np.arange(creature.dof)[: recipe.candidates or recipe.corrections or None]
    if recipe.action_space == "picks" and not recipe.heads:
        rows = np.array(picks)
    return size * coactivations.patterns[rows], np.diag(coactivations.styles[rows])


def new_policy(
    creature: Creature, coactivations: Coactivations, picks: list[int], sketch: Sketch, recipe: Recipe
) -> Policy:
    """Return a policy whose inputs are normalised by the sizes that they have in any creature of the standard size."""
    (basis, output_mirror), reference = _basis(creature, coactivations, picks, recipe), sketch.reference
    corrections = len(basis)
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
    scale, mirror = 1 / size, None
    scale[CLOCK] *= reference.timed
    if recipe.mirrored and creature.is_symmetric and reference.timed and reference.stride.style != ASYMMETRIC:
        mirror = input_mirror(state_mirror(creature, reference.stride.style), output_mirror)
    return Policy(sketch, target_limits(creature), basis, recipe.hidden, centre, scale, mirror, recipe.heads)
