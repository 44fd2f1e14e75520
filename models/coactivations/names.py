"""A short name for each coactivation that no other has, and the part of the body that it is listed under."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ...sim.body.build import foot_rows
from ...sim.body.creature import Creature
from ...sim.motion.goal import ALTERNATING
from .decomposition import Coactivations
from .descriptions import PARTS_ABOVE, VERBS, groups_of, mainly_in_legs, parts_of, visible_movement, word_for

PARTS = ("legs", *PARTS_ABOVE)
PAIRED = ("legs", "feet", "shoulders", "arms")  # Groups whose two sides move in turn or together.
LEG_VERBS = ("reach", "spread", "lift")  # For a move along X, Y and Z.
AGAINST_ITSELF = {  # For a turn about X, Y and Z, in which one joint of a part undoes another.
    "back": ("wrings", "ripples", "snakes"),
    "head": ("wobbles", "pecks", "weaves"),
    "tail": ("snakes", "ripples", "snakes"),
}
ENDS = {"back": ("waist", "chest"), "head": ("neck", "head alone"), "tail": ("tail's root", "tail's tip")}
SECOND_PART = 0.05  # The least share of the movement for which a part is named.


class Listing(NamedTuple):
    name: str
    part: str  # One of PARTS, or what the body has in place of arms.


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
        joints = ("shoulders", "elbows", "wrists") if is_arm else ("hips", "knees", "hocks")
        if link in leg:
            rows = _rows(creature, carried[hinge] * 1.0) * (len(creature.feet) > 4)
            depth = min(leg.index(link), 2)
            verb = "bend" if depth else ("spread", "swing", "turn")[np.abs(creature.axes[hinge]).argmax()]
            yield f"{rows}{joints[depth]} {verb}"


def _of_others(creature: Creature, pattern: np.ndarray, movement: np.ndarray, group: str) -> Iterator[str]:
    axis = (movement @ creature.axes**2).argmax()
    verb = VERBS[group][axis]
    about = pattern * creature.axes[:, axis] * (movement > 0)
    busiest = creature.links[creature.hinge_links[movement.argmax()]]
    word = word_for(creature, group)
    if group == "arms":
        bending, outer = ("elbows bend", "forearms") if word == "arms" else (f"{word} fold", f"{word[:-1]} tips")
        yield bending if creature.links[busiest.parent].role == "ARM" else f"{word} {verb}"
        yield f"{outer} {verb}"
    elif abs(about.sum()) < np.abs(about).sum() / 2 and group in AGAINST_ITSELF:
        yield f"{word} {AGAINST_ITSELF[group][axis]}"
    yield f"{word} {verb}"
    if group in ENDS:
        yield f"{ENDS[group][busiest.role == 'HEAD' or creature.links[busiest.parent].role == busiest.role]} {verb}"


def _candidates(creature: Creature, pattern: np.ndarray, movement: np.ndarray, ranked: list[str]) -> Iterator[str]:
    """Yield names for a pattern whose groups are ranked so, the plainest first."""
    own = groups_of(creature) == ranked[0]
    naming = _of_legs if ranked[0] in ("legs", "feet") else _of_others
    names = list(naming(creature, pattern * own, movement * own, ranked[0]))
    yield from names
    for second in ranked[1:]:
        if movement[groups_of(creature) == second].sum() > SECOND_PART * movement.sum():
            yield f"{word_for(creature, ranked[0])} and {word_for(creature, second)}"
    for number in count(2):
        yield f"{names[0]} {number}"


def listings(creature: Creature, coactivations: Coactivations) -> list[Listing]:
    """Return a listing for each that is listed, such as "hind legs reach, in turn".

    The movements of single parts get the plainest names, and then those of a higher rank.
    """
    groups = groups_of(creature)
    listed = coactivations.listed
    movements = visible_movement(creature, listed.patterns)
    in_legs = mainly_in_legs(creature, listed.patterns)
    found: dict[int, Listing] = {}
    for index in np.roll(np.arange(len(movements)), -creature.dof).tolist():
        movement = movements[index]
        amounts = {str(group): movement[groups == group].sum() for group in dict.fromkeys(groups)}
        ranked = sorted(amounts, key=lambda group: ((group in ("legs", "feet")) != in_legs[index], -amounts[group]))
        pairing = (", in turn" if listed.symmetries[index] == ALTERNATING else ", together") * (ranked[0] in PAIRED)
        names = (words + pairing for words in _candidates(creature, listed.patterns[index], movement, ranked))
        name = next(name for name in names if all(name != other.name for other in found.values()))
        part = parts_of(creature)[(movement * (groups == ranked[0])).argmax()]
        found[index] = Listing(name, word_for(creature, str(part)))
    return [found[index] for index in sorted(found)]


def is_of_part(listed_under: str, part: str) -> bool:
    """Return whether a listing's part is that one of PARTS."""
    return part == (listed_under if listed_under in PARTS else "arms")


def browsing_order(parts: list[str], ranked: int) -> list[int]:
    """Return the rows by part, with the legs last, since the steps overrule them.

    Within a part its own movements lead, which are those after the first `ranked` rows.
    """
    order = (*PARTS_ABOVE, "legs")
    places = [next(place for place, part in enumerate(order) if is_of_part(own, part)) for own in parts]
    return sorted(range(len(parts)), key=lambda row: (places[row], row < ranked, row))
