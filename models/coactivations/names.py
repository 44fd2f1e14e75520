"""A short name for each coactivation that no other has, and the part of the body that it is listed under."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...sim.body.build import foot_rows
from ...sim.body.creature import Creature
from ...sim.motion.goal import ALTERNATING
from .descriptions import VERBS, groups_of, mainly_in_legs, visible_movement

PARTS = ("legs", "spine", "head", "tail", "arms")
LISTED_UNDER = {"feet": "legs", "shoulders": "arms"}
LEG_VERBS = ("swing", "spread", "lift")  # For a move along X, Y and Z.
SECOND_PART = 0.05  # The least share of the movement for which a part is named.


class Listing(NamedTuple):
    name: str
    part: str  # One of PARTS.


def _rows(creature: Creature, amounts: np.ndarray) -> str:
    """Return which pairs of legs these amounts (feet,) are mostly in, as a word and a space, or nothing for all."""
    rows = foot_rows(creature)
    by_row = np.bincount(rows, amounts)
    if len(by_row) == 1 or by_row.max() < by_row.sum() * 0.6:
        return ""
    return "front " if not by_row.argmax() else "hind " if by_row.argmax() == rows.max() else "middle "


def _of_legs(creature: Creature, pattern: np.ndarray, movement: np.ndarray, group: str) -> Iterator[str]:
    """Yield what the legs do: first by where the feet go, then by the busiest joints."""
    carried = creature.carries[creature.hinge_links][:, creature.feet]
    rows = _rows(creature, movement @ carried)
    if group == "feet":
        yield f"{rows}feet {VERBS['feet'][(movement @ creature.axes**2).argmax()]}"
        return
    levers = creature.centres[creature.feet] - creature.pivots[creature.hinge_links][:, None]
    moves = np.tensordot(pattern, np.cross(creature.axes[:, None], levers) * carried[..., None], 1)
    yield f"{rows}legs {LEG_VERBS[(moves**2).sum(0).argmax()]}"
    for hinge in np.argsort(-movement)[:4]:
        link = creature.hinge_links[hinge]
        place = int(carried[hinge].argmax())
        leg = creature.leg(creature.feet[place])
        is_arm = len(creature.feet) == 4 and place < 2
        joints = ("upper arms", "elbows", "wrists") if is_arm else ("hips", "knees", "hocks")
        if link in leg:
            rows = _rows(creature, carried[hinge] * 1.0) * (len(creature.feet) > 4)
            depth = min(leg.index(link), 2)
            verb = "bend" if depth else ("spread", "swing", "turn")[np.abs(creature.axes[hinge]).argmax()]
            yield f"{rows}{joints[depth]} {verb}"


def _of_others(creature: Creature, pattern: np.ndarray, movement: np.ndarray, group: str) -> Iterator[str]:
    axis = (movement @ creature.axes**2).argmax()
    verb = VERBS[group][axis]
    about = pattern * creature.axes[:, axis] * (movement > 0)
    if group == "arms":
        busiest = creature.links[creature.hinge_links[movement.argmax()]]
        yield "elbows bend" if creature.links[busiest.parent].role == "ARM" else f"arms {verb}"
        yield f"forearms {verb}"
    elif group in ("spine", "tail") and abs(about.sum()) < np.abs(about).sum() / 2:
        yield f"{group} {'ripples' if axis == 1 else 'snakes'}"
    yield f"{group} {verb}"
    if group == "head" and creature.with_role("NECK"):
        yield f"neck {verb}"


def _candidates(creature: Creature, pattern: np.ndarray, movement: np.ndarray, ranked: list[str]) -> Iterator[str]:
    """Yield names for a pattern whose groups are ranked so, the plainest first."""
    own = groups_of(creature) == ranked[0]
    naming = _of_legs if ranked[0] in ("legs", "feet") else _of_others
    names = list(naming(creature, pattern * own, movement * own, ranked[0]))
    yield from names
    for second in ranked[1:]:
        if movement[groups_of(creature) == second].sum() > SECOND_PART * movement.sum():
            yield f"{ranked[0]} and {second}"
    for number in count(2):
        yield f"{names[0]} {number}"


def listings(creature: Creature, patterns: np.ndarray, symmetries: np.ndarray) -> list[Listing]:
    """Return a listing for each pattern, such as "hind legs swing, in turn". A higher rank gets the plainer name."""
    groups = groups_of(creature)
    found: dict[str, Listing] = {}
    rows = zip(
        patterns, visible_movement(creature, patterns), mainly_in_legs(creature, patterns), symmetries, strict=True
    )
    for pattern, movement, in_legs, symmetry in rows:
        amounts = {str(group): movement[groups == group].sum() for group in dict.fromkeys(groups)}
        ranked = sorted(amounts, key=lambda group: ((group in ("legs", "feet")) != in_legs, -amounts[group]))
        pairing = "in turn" if symmetry == ALTERNATING else "together"
        names = (f"{words}, {pairing}" for words in _candidates(creature, pattern, movement, ranked))
        name = next(name for name in names if name not in found)
        on_legs = ranked[0] == "shoulders" and not creature.with_role("ARM")
        found[name] = Listing(name, "spine" if on_legs else LISTED_UNDER.get(ranked[0], ranked[0]))
    return list(found.values())
