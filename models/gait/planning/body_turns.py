"""How the joints above the legs turn the body, as the browser of coactivations shows it: about its own middle."""

import numpy as np

from ....sim.body.creature import Creature

GAZING = ("NECK", "HEAD")  # These do not go along when the steps turn the trunk as a whole.
# Degrees either way that are plainly visible and still natural.
NATURAL_TURNS = {"TRUNK": 7.0, "SHOULDER": 14.0, "NECK": 16.0, "HEAD": 16.0, "TAIL": 32.0, "ARM": 28.0}


def trunk_ends(creature: Creature) -> list[int]:
    """Return the links of the trunk that the plan turns: the girdles and, on two legs, the chest."""
    ends = {creature.girdle(foot) for foot in creature.feet}
    return sorted(ends | set(creature.with_role("TRUNK")[-1:] if len(creature.feet) == 2 else ()))


def turns_by_joint(creature: Creature) -> np.ndarray:
    """Return how each hinge turns each link, for small angles; shape (dof, links, 3)."""
    turns = creature.carries[creature.hinge_links][..., None] * creature.axes[:, None]
    return turns - turns[:, trunk_ends(creature)].mean(1, keepdims=True)


def carried_turns(creature: Creature, turns: np.ndarray) -> np.ndarray:
    """Return the part of the links' turns (..., links, 3) that is the whole trunk's, which a gaze leaves out."""
    follows = np.array([link.role not in GAZING for link in creature.links])
    return turns[..., trunk_ends(creature), :].mean(-2, keepdims=True) * follows[:, None]


def visibilities(creature: Creature) -> np.ndarray:
    """Return how much 1 rad of each link's turn is, in natural turns; shape (links, 1). The legs count for nothing."""
    return np.array([[np.degrees(1) / NATURAL_TURNS.get(link.role, np.inf)] for link in creature.links])
