"""What kind of body a creature has, told from its shape alone."""

import numpy as np

from .creature import Creature

UPRIGHT_HEAD = 1.5  # A head that is this many times further above the hips than ahead of them tops an upright body.
STUBBY_LEG = 0.25  # m
WAVING_ROWS = 4  # Pairs of feet from which they step in a wave, if their hips are spread along the body.


def foot_rows(creature: Creature) -> np.ndarray:
    """Return each foot's row: 0 for the front pair, 1 for the next, and so on."""
    pairs = [min(foot, creature.links[foot].twin) for foot in creature.feet]
    return np.cumsum(np.diff(pairs, prepend=pairs[:1]) != 0)


def pairs_of_feet(creature: Creature) -> list[np.ndarray]:
    """Return the places in `Creature.feet` of each row's feet, from the front."""
    rows = foot_rows(creature)
    return [np.flatnonzero(rows == row) for row in np.unique(rows)]


def hips_of(creature: Creature) -> np.ndarray:
    """Return where each leg begins, shape (feet, 3)."""
    return creature.pivots[[creature.leg(foot)[0] for foot in creature.feet]]


def in_legs(creature: Creature) -> np.ndarray:
    """Return which hinges (dof,) are those of legs and feet."""
    return np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT"))


def sole_lengths(creature: Creature) -> np.ndarray:
    """Return the distance [m] from the heel's ball to the toes', shape (feet,)."""
    soles = [creature.links[foot].capsules[0] for foot in creature.feet]
    return np.array([sole.end[0] - sole.start[0] for sole in soles])


def stands_upright(creature: Creature) -> bool:
    """Return whether it walks on two legs with its trunk erect, as a person does and a bird does not."""
    if len(creature.feet) != 2:
        return False
    top = (creature.with_role("HEAD") or creature.with_role("TRUNK"))[-1]
    ahead, _, above = creature.centres[top] - hips_of(creature).mean(0)
    return bool(above > UPRIGHT_HEAD * abs(ahead))


def is_plantigrade(creature: Creature) -> bool:
    """Return whether it stands upright on its soles, with no raised hock between its knee and its foot."""
    return stands_upright(creature) and len(creature.leg(creature.feet[0])) <= 3


def is_stubby(creature: Creature) -> bool:
    return len(creature.feet) == 2 and creature.leg_length < STUBBY_LEG


def steps_in_a_wave(creature: Creature) -> bool:
    """Return whether its legs stand in long rows, as a centipede's do, and not round one place, as a spider's do."""
    return len(pairs_of_feet(creature)) >= WAVING_ROWS and bool(np.ptp(hips_of(creature)[:, 0]) > creature.leg_length)
