"""What kind of body a creature has, told from its shape alone."""

import numpy as np

from .creature import Creature, Vector

UPRIGHT_HEAD = 1.5  # A head that is this many times further above the hips than ahead of them tops an upright body.
STUBBY_LEG = 0.25  # m
LONGEST_ARM_LINK = 0.45  # m along the ground. An arm with a longer link is a wing.
BIRDS_TAIL = 0.13  # Of the mass, at the most. A heavier tail is a dinosaur's, whose head goes level.
WADDLING_GIRTH = 0.7  # The trunk's radius, in leg lengths.
SHORT_LEG = 0.4  # m
LONG_PAW = 0.35  # leg lengths
FOLDED_LEG = 1.5  # The way along its bones, over that from hip to ankle.
PILLAR_RADIUS = 0.135  # Leg lengths.
PLUMB = 0.93  # A leg's drop over its length, from which it counts as that.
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


def is_birdlike(creature: Creature) -> bool:
    if len(creature.feet) != 2 or stands_upright(creature):
        return False
    return bool(creature.mass_shares[creature.with_role("TAIL")].sum() < BIRDS_TAIL)


def is_wing(pivot: Vector, start: Vector, end: Vector) -> bool:
    """Return whether a link of an arm, with these ends, is a wing's."""
    return bool(np.linalg.norm(np.subtract((start, end), pivot)[:, :2], axis=1).max() > LONGEST_ARM_LINK)


def has_wings(creature: Creature) -> bool:
    arms = (creature.links[link] for link in creature.with_role("ARM"))
    return any(is_wing(arm.pivot, arm.capsules[0].start, arm.capsules[0].end) for arm in arms)


def _radii(creature: Creature, role: str) -> np.ndarray:
    """Return those of the links in a role, in leg lengths."""
    return (
        np.array([creature.links[link].capsules[0].radius for link in creature.with_role(role)]) / creature.leg_length
    )


def waddles(creature: Creature) -> bool:
    """Return whether it has two legs that are short for its girth, as a penguin has."""
    return len(creature.feet) == 2 and bool(_radii(creature, "TRUNK").max(initial=0) > WADDLING_GIRTH)


def is_froglike(creature: Creature) -> bool:
    """Return whether it has four legs, of which the hind ones sprawl and rest folded, ready to leap."""
    if len(creature.feet) != 4 or not creature.sprawled[-1]:
        return False
    spans = np.diff(creature.pivots[creature.leg(creature.feet[-1])], axis=0)
    return bool(np.linalg.norm(spans, axis=1).sum() > FOLDED_LEG * np.linalg.norm(spans.sum(0)))


def is_short_legged(creature: Creature) -> bool:
    """Return whether it stands upright on very short legs."""
    return stands_upright(creature) and creature.leg_length < SHORT_LEG


def has_slanted_legs(creature: Creature) -> bool:
    return creature.hip_height < PLUMB * creature.leg_length


def is_flat_footed(creature: Creature) -> bool:
    return len(creature.feet) == 4 and bool(sole_lengths(creature)[0] > LONG_PAW * creature.leg_length)


def stands_on_pillars(creature: Creature) -> bool:
    """Return whether it has four legs that are as thick and as plumb as an elephant's."""
    if len(creature.feet) != 4 or has_slanted_legs(creature) or not creature.with_role("LEG"):
        return False
    spans = [np.diff(creature.pivots[creature.leg(foot)], axis=0) for foot in creature.feet]
    reach = -sum(leg[:, 2].sum() for leg in spans)
    bones = sum(np.linalg.norm(leg, axis=1).sum() for leg in spans)
    return bool(_radii(creature, "LEG").mean() > PILLAR_RADIUS and reach > PLUMB * bones)


def steps_in_a_wave(creature: Creature) -> bool:
    """Return whether its legs stand in long rows, as a centipede's do, and not round one place, as a spider's do."""
    return len(pairs_of_feet(creature)) >= WAVING_ROWS and bool(np.ptp(hips_of(creature)[:, 0]) > creature.leg_length)
