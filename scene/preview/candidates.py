"""What a line-up shows: coactivations, moods, gaits or mixes, each as a loop of poses."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import bpy
import numpy as np

from ...models.coactivations.descriptions import loop
from ...models.coactivations.names import browsing_order, is_of_part
from ...models.gait.planning.presets import gaits_for
from ...models.gait.style.moods import MOODS, NATURAL, shuffled, varied
from ...models.gait.style.picks import Pick
from ...models.gait.style.planner import Choices
from ...sim.body.creature import Creature
from ...sim.body.foils import LAND
from ...sim.body.kinematics import Pose
from ..storage import style
from ..storage.coactivations import babbling_of, planner_of
from ..storage.creatures import creature_of
from ..storage.moods import moods_for
from ..storage.picks import rows_of
from .draft import planned_poses
from .playback import LOOP_SECONDS

PHASES = np.arange(16) / 16
MIXES = 9  # On a page.


class Loop(NamedTuple):
    poses: Pose  # At each of PHASES.
    seconds: float  # Real ones.
    tints: np.ndarray | None = None  # As `Figurine` takes them.


@dataclass(frozen=True)
class Candidate:
    title: str
    note: str
    is_chosen: bool
    look: object  # Candidates with an equal one have the same loop.
    loop: Callable[[bpy.types.Object], Loop]  # It may take a few tenths of a second.
    choose: Callable[[bpy.types.Object], None]


def _tints(creature: Creature, pattern: np.ndarray) -> np.ndarray:
    turns = np.sqrt(np.bincount(creature.hinge_links, pattern**2, len(creature.links)))
    return turns / turns.max()


def alone(rig: bpy.types.Object, index: int) -> Loop:
    babbling = babbling_of(rig)
    creature = creature_of(rig)
    pattern = babbling.coactivations.listed.patterns[index]
    return Loop(loop(creature, babbling.stance, pattern[None], PHASES), LOOP_SECONDS, _tints(creature, pattern))


def _stride(rig: bpy.types.Object, choices: Choices) -> Loop:
    planner = planner_of(rig)
    plan = planner.plan(choices)
    return Loop(planned_poses(planner, plan, PHASES), rig.motor_babble.scale.real_time(1 / plan.strides[0].frequency))


def _in_the_gait(rig: bpy.types.Object, choices: Choices, index: int) -> Loop:
    return _stride(rig, choices)._replace(tints=alone(rig, index).tints)


def _toggle(rig: bpy.types.Object, index: int) -> None:
    item = rig.motor_babble.coactivations[index]
    item.picked = not item.picked


def _with_pick(choices: Choices, added: Pick) -> Choices:
    if any(pick.index == added.index for pick in choices.picks):
        return choices
    return replace(choices, picks=tuple(sorted((*choices.picks, added), key=lambda pick: pick.index)))


def shown_rows(rig: bpy.types.Object, part: str) -> list[int]:
    """Return the rows of the list that a value of `listed_part` shows, in the order for browsing."""
    items = rig.motor_babble.coactivations
    rows = browsing_order([item.part for item in items], creature_of(rig).dof)
    if part == "picked":
        return [row for row in rows if items[row].picked]
    return [row for row in rows if part == "all" or not items[row].part or is_of_part(items[row].part, part)]


def coactivations(rig: bpy.types.Object, part: str, in_gait: bool) -> list[Candidate]:
    """The movements of single parts come first, so that one page has some of each."""
    items = rig.motor_babble.coactivations
    ranked = creature_of(rig).dof
    controls = rows_of(rig)
    present = style.choices_of(rig) if in_gait else None
    found = []
    for row in sorted(shown_rows(rig, part), key=lambda row: row < ranked):
        item = items[row]
        choices = present and _with_pick(present, controls[row])
        making = partial(_in_the_gait, choices=choices, index=row) if choices else partial(alone, index=row)
        title = f"{row + 1}  {item.name}"
        found.append(
            Candidate(title, f"{item.share:.1%}", item.picked, (row, choices), making, partial(_toggle, index=row))
        )
    return found


def _proposed(rig: bpy.types.Object, gait: str, mood: str | None) -> Loop:
    return _stride(rig, style.proposed_choices(rig, gait, mood))


def moods(rig: bpy.types.Object) -> list[Candidate]:
    settings = rig.motor_babble
    return [
        Candidate(
            name.title() if name in MOODS else name,
            "",
            name == (settings.style.mood or NATURAL),
            (settings.preset, name, settings.style.lame_foot),
            partial(_proposed, gait=settings.preset, mood=name),
            partial(style.apply_mood, name=name),
        )
        for name in (moods_for(rig) if creature_of(rig).medium == LAND else ())
    ]


def gaits(rig: bpy.types.Object) -> list[Candidate]:
    settings = rig.motor_babble
    return [
        Candidate(
            name.title(),
            "",
            name == settings.preset,
            (name, settings.style.mood, style.style_of(rig)),
            partial(_proposed, gait=name, mood=None),
            partial(style.apply_preset, name=name),
        )
        for name in gaits_for(creature_of(rig))
    ]


def mixes(rig: bpy.types.Object, draw: int, rounds: int) -> list[Candidate]:
    """Return the present mix and others: any at first, and after rounds of choosing ever nearer ones."""
    present = style.choices_of(rig)
    palette = style.palette_of(rig)
    rng = np.random.default_rng([rig.motor_babble.seed, draw, rounds])
    found = [Candidate("As it is", "", True, present, partial(_stride, choices=present), lambda rig: None)]
    for number in range(1, MIXES):
        sliders, picks = varied(palette, present, rounds, rng) if rounds else shuffled(palette, rng)
        sliders = replace(sliders, limp=present.style.limp, lame_foot=present.style.lame_foot)
        mix = replace(present, style=sliders, picks=tuple(picks), mood="")
        title = f"{'Variation' if rounds else 'Mix'} {number}"
        found.append(
            Candidate(title, "", False, mix, partial(_stride, choices=mix), partial(style.set_choices, choices=mix))
        )
    return found
