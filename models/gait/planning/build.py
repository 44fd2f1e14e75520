"""What the planner needs to know of a body's build, and of how hard a stride makes it work."""

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.stride import Stride, foot_rows

UPRIGHT_HEAD = 1.5  # A head that is this many times further above the hips than ahead of them tops an upright body.
FULL_SWEEP = 0.7  # Leg lengths that a foot sweeps in a stance, from which the body joins in fully.


def pairs_of_feet(creature: Creature) -> list[np.ndarray]:
    """Return the places in `Creature.feet` of each row's feet, from the front."""
    rows = foot_rows(creature)
    return [np.flatnonzero(rows == row) for row in np.unique(rows)]


def hips_of(creature: Creature) -> np.ndarray:
    """Return where each leg begins, shape (feet, 3)."""
    return creature.pivots[[creature.leg(foot)[0] for foot in creature.feet]]


def stands_upright(creature: Creature) -> bool:
    """Return whether it walks on two legs with its trunk erect, as a person does and a bird does not."""
    if len(creature.feet) != 2:
        return False
    top = (creature.with_role("HEAD") or creature.with_role("TRUNK"))[-1]
    ahead, _, above = creature.centres[top] - hips_of(creature).mean(0)
    return bool(above > UPRIGHT_HEAD * abs(ahead))


def vigour(creature: Creature, stride: Stride) -> float:
    """Return 0 for stepping on the spot, rising to 1 for a full stride."""
    return min(stride.speed / stride.frequency * stride.duty / (FULL_SWEEP * creature.leg_length), 1.0)


def in_legs(creature: Creature) -> np.ndarray:
    """Return which hinges (dof,) are those of legs and feet."""
    return np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT"))
