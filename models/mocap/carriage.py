"""Adjusts how a clip carries a body of more than two legs, whose masses and shoulders are not the performer's."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from .retargeting import LinkTargets, mapped_above

STRAIGHTEST = 0.99  # Of a leg's length.
REACH_PERCENTILE = 97  # Of the planted feet, over all frames, that are brought within it.
DEEPEST_CROUCH = 0.1  # Of a leg's length.
LEAST_TRAVEL = 0.1  # m forwards in a cycle; with less it is no gait, and may sway as it likes.
KEPT_ROLL = 0.25  # Of the performer's, in a back that cannot twist.
LENGTHWISE = 0.7  # Of a hinge's axis along the body, above which it twists.
LIGHT_TAIL = 0.03  # Of the body's mass; a heavier tail swings less, in proportion.


def _links(creature: Creature, targets: LinkTargets) -> tuple[np.ndarray, np.ndarray]:
    """Return the pivots (frames, links, 3) and the turns of links that each turn as the clip wants."""
    followed = np.where(targets.mapped, range(len(creature.links)), mapped_above(creature, targets.mapped))
    turns = targets.turns[:, followed]
    pivots = [targets.places[:, 0]]
    for link in creature.links[1:]:
        pivots.append(pivots[link.parent] + turns[:, link.parent] @ (link.pivot - creature.pivots[link.parent]))
    return np.stack(pivots, axis=1), turns


def _with_calm_tail(creature: Creature, targets: LinkTargets) -> LinkTargets:
    tail = creature.with_role("TAIL")
    share = creature.masses[tail].sum() / creature.masses.sum()
    if share <= LIGHT_TAIL:
        return targets
    turns = targets.turns.copy()
    usual = nearest_rotation(turns[:, tail].mean(0))
    swings = to_rotation_vector(turns[:, tail] @ usual.swapaxes(1, 2))
    turns[:, tail] = from_rotation_vector(swings * LIGHT_TAIL / share) @ usual
    return replace(targets, turns=turns)


def _without_roll(creature: Creature, targets: LinkTargets) -> LinkTargets:
    """An animal's hips and chest roll against each other. A back that cannot twist would roll as a whole."""
    back = creature.with_role("TRUNK", "NECK", "HEAD")
    if any(
        abs(hinge.axis[0]) > LENGTHWISE for link in creature.with_role("TRUNK") for hinge in creature.links[link].hinges
    ):
        return targets
    turns = targets.turns.copy()
    turns[:, back] = from_rotation_vector(to_rotation_vector(turns[:, back]) * (KEPT_ROLL, 1, 1))
    return replace(targets, turns=turns)


def _without_sway(creature: Creature, targets: LinkTargets) -> LinkTargets:
    """A back that bends in other places than the performer's throws its weight from side to side, as no feet could."""
    pivots, turns = _links(creature, targets)
    centres = pivots + rotate(turns, creature.centres - creature.pivots)
    aside = centres[..., 1] @ creature.masses / creature.masses.sum()
    sway = aside - targets.places[:, 1:, 1].mean(1)
    places = targets.places.copy()
    places[:, 0, 1] -= sway
    return replace(targets, places=places)


def _within_reach(creature: Creature, targets: LinkTargets, down: np.ndarray) -> LinkTargets:
    """An animal's shoulder blades lengthen its stride. Without them the back would dip at each end of every step."""
    legs = [creature.leg(foot) for foot in creature.feet]
    lengths = np.array([np.linalg.norm(np.diff(creature.pivots[leg], axis=0), axis=1).sum() for leg in legs])
    spans = _links(creature, targets)[0][:, [leg[0] for leg in legs]] - targets.places[:, 1:]
    highest = np.sqrt(((STRAIGHTEST * lengths) ** 2 - (spans[..., :2] ** 2).sum(2)).clip(0))
    crouch = np.percentile((spans[..., 2] - highest)[down], REACH_PERCENTILE)
    places = targets.places.copy()
    places[:, 0, 2] -= np.clip(crouch, 0, DEEPEST_CROUCH * lengths.mean())
    return replace(targets, places=places)


def carried(creature: Creature, targets: LinkTargets, down: np.ndarray) -> LinkTargets:
    """Return another performer's grounded clip as this body can carry it. `down` says which feet are planted."""
    if len(creature.feet) <= 2 or targets.is_own or not down.any():
        return targets
    travel = targets.places[-1, 0] - targets.places[0, 0]
    if targets.cyclic and travel[0] > max(abs(travel[1]), LEAST_TRAVEL):
        targets = _with_calm_tail(creature, targets)
        targets = _without_roll(creature, targets)
        targets = _without_sway(creature, targets)
    return _within_reach(creature, targets, down)
