"""The babble and the clip that a rig holds, and the list of their coactivations."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import bpy
import numpy as np

from ...models.checks import check_analysis, check_babbling
from ...models.coactivations.babbling import Babbling
from ...models.coactivations.decomposition import Coactivations
from ...models.coactivations.descriptions import describe
from ...models.coactivations.names import browsing_order, listings
from ...models.coactivations.part_movements import with_part_movements
from ...models.gait.style.picks import Pick
from ...models.gait.style.planner import Planner
from ...models.imitation.analysis import ClipAnalysis, for_gaits
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.goal import ALTERNATING
from . import codec
from .creatures import bodies_of, creature_of, remember_physics
from .lists import clear_list
from .override_notes import note_soon
from .picks import controls_of, one_edit, put_picks, rows_of, set_controls, set_picks

SAME_MOVEMENT = 0.9  # The least cosine between a clip's coactivation and itself as it is read again.


@dataclass(frozen=True)
class Ticks:
    """What the artist has set in one of the two lists, the babble's or the clip's."""

    preset: str  # The gait that they were set for.
    picks: list[int]
    rows: list[Pick]  # The controls, also of those that are not ticked.


def _completed(creature: Creature, babbling: Babbling) -> Babbling:
    return replace(babbling, coactivations=with_part_movements(creature, babbling.coactivations))


@lru_cache(maxsize=4)
def _decoded_babbling(text: str, creature: Creature) -> Babbling:
    babbling = codec.decode(Babbling, text)
    check_babbling(creature, babbling)
    return _completed(creature, babbling)


@lru_cache(maxsize=2)
def _decoded_analysis(text: str, creature: Creature) -> ClipAnalysis:
    analysis = codec.decode(ClipAnalysis, text)
    check_analysis(creature, analysis)
    return analysis


def analysis_of(rig: bpy.types.Object) -> ClipAnalysis:
    creature = creature_of(rig)
    settings = rig.motor_babble.imitation
    if not settings.study:
        raise InputError("No clip has been read yet. Choose one, and press Read Clip.")
    if settings.fingerprint not in bodies_of(rig):
        raise InputError("The creature has been edited since the clip was read. Press Read Clip again.")
    return _decoded_analysis(settings.study, creature)


def _can_adapt(rig: bpy.types.Object, creature: Creature) -> bool:
    """Return whether Continue could adapt a gait, and none fits the body yet."""
    gaits = [entry for entry in rig.motor_babble.gaits if not entry.kind and entry.layout == creature.layout]
    return bool(gaits) and bodies_of(rig).keys().isdisjoint(entry.fingerprint for entry in gaits)


def own_babbling(rig: bpy.types.Object) -> Babbling:
    creature = creature_of(rig)
    settings = rig.motor_babble
    if not settings.babbling:
        raise InputError("The creature has not babbled yet. Press Babble.")
    if settings.babble_fingerprint not in bodies_of(rig):
        raise InputError(
            "The creature has been edited since it babbled. Press Babble again before you train a new gait."
            + " A trained one needs no babble: Continue adapts it." * _can_adapt(rig, creature)
        )
    return _decoded_babbling(settings.babbling, creature)


def has_babbled(rig: bpy.types.Object) -> bool:
    """Return whether a babble of the body as it is ran to its end. An early ranking has no proposals yet."""
    try:
        return bool(own_babbling(rig).proposals)
    except InputError:
        return False


def babbling_of(rig: bpy.types.Object) -> Babbling:
    """Return the coactivations that are listed: the babble's, or the clip's."""
    return analysis_of(rig).babbling if rig.motor_babble.imitation.listed else own_babbling(rig)


@lru_cache(maxsize=2)
def _planner(text: str, creature: Creature, clip: bool) -> Planner:
    babbling = (
        for_gaits(creature, _decoded_analysis(text, creature).babbling) if clip else _decoded_babbling(text, creature)
    )
    return Planner(creature, babbling.coactivations)


def planner_of(rig: bpy.types.Object) -> Planner:
    """Return the planner of gaits from the listed coactivations."""
    babbling_of(rig)
    settings = rig.motor_babble
    clip = settings.imitation.listed
    return _planner(settings.imitation.study if clip else settings.babbling, creature_of(rig), clip)


def identity_of(coactivations: Coactivations) -> str:
    return hashlib.sha256(coactivations.patterns.tobytes()).hexdigest()[:16]


def name_rows(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """A list from before there were movements of single parts gains their rows."""
    items = rig.motor_babble.coactivations
    found = babbling.coactivations.listed
    for share, symmetry in list(zip(found.shares, found.symmetries, strict=True))[len(items) :]:
        item = items.add()
        item.share = share
        item.alternating = bool(symmetry == ALTERNATING)
    details = describe(creature, babbling.stance, found.patterns, found.symmetries)
    for item, listing, words in zip(items, listings(creature, babbling.coactivations), details, strict=True):
        item.name = listing.name
        item.part = listing.part
        item.details = words


def ticks_of(rig: bpy.types.Object, clip: bool) -> Ticks | None:
    """Return those of the clip's list or of the babble's, whether it is shown or not."""
    settings = rig.motor_babble
    if settings.imitation.listed != clip:
        return codec.decode(Ticks, settings.imitation.other_picks) if settings.imitation.other_picks else None
    if not settings.coactivations:
        return None
    return Ticks(settings.preset, [pick.index for pick in controls_of(rig)], rows_of(rig))


def fill_list(rig: bpy.types.Object, creature: Creature, babbling: Babbling, clip: bool, ticks: Ticks | None) -> None:
    """List the coactivations with those ticks, or else with the gait's proposal. The other list's are put by."""
    settings = rig.motor_babble
    if others := ticks_of(rig, not clip):
        settings.imitation.other_picks = codec.encode(others)
    elif settings.imitation.other_picks:
        settings.imitation.other_picks = ""
    clear_list(settings, "coactivations")
    settings.imitation.listed = clip
    name_rows(rig, creature, babbling)
    with one_edit():  # The list opens at its selected row.
        settings.coactivation_index = browsing_order([item.part for item in settings.coactivations], creature.dof)[0]
    with suppress(InputError):  # The body may have been edited while it babbled, or be unable to do the gait.
        palette = planner_of(rig).palette(settings.preset)
        put_picks(rig, palette, palette.proposal)
    if ticks and ticks.preset == settings.preset and all(row.index < len(settings.coactivations) for row in ticks.rows):
        set_picks(rig, ticks.picks)
        for row in ticks.rows:
            set_controls(settings.coactivations[row.index], row)


def list_from(rig: bpy.types.Object, clip: bool) -> None:
    """List the clip's coactivations or the babble's, with the picks that they last had for the present gait."""
    babbling = analysis_of(rig).babbling if clip else own_babbling(rig)
    fill_list(rig, creature_of(rig), babbling, clip, ticks_of(rig, clip))


def _carried_over(ticks: Ticks, before: np.ndarray, after: np.ndarray) -> Ticks | None:
    """Return the ticks on the same movements among other patterns (count, dof), if all the picks are among those."""
    before, after = (patterns / np.linalg.norm(patterns, axis=1, keepdims=True) for patterns in (before, after))
    cosines = before @ after.T
    rows = {}
    for row in ticks.rows:
        index = int(np.abs(cosines[row.index]).argmax())
        if cosines[row.index, index] > SAME_MOVEMENT:
            rows[row.index] = replace(row, index=index)
        elif cosines[row.index, index] < -SAME_MOVEMENT:  # Its two ends have changed places.
            rows[row.index] = Pick(index, row.strength, (row.timing + 0.5) % 1, -row.lean)
    if not rows.keys() >= set(ticks.picks):
        return None
    return Ticks(ticks.preset, [rows[pick].index for pick in ticks.picks], list(rows.values()))


def store_analysis(rig: bpy.types.Object, creature: Creature, analysis: ClipAnalysis) -> None:
    """Keep and list the coactivations of a clip. Picks among those of the last reading stay on their movements."""
    settings = rig.motor_babble.imitation
    ticks = None
    with suppress(InputError):  # No clip was read for this body.
        before = analysis_of(rig).babbling.coactivations.patterns
        if earlier := ticks_of(rig, clip=True):
            ticks = _carried_over(earlier, before, analysis.babbling.coactivations.patterns)
    codec.store(rig, settings, "study", analysis)
    remember_physics(rig, creature.physics)
    settings.fingerprint = creature.fingerprint
    fill_list(rig, creature, analysis.babbling, clip=True, ticks=ticks)


def prepare_listing(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """Do the slow part of `store_babbling` ahead of it, which is to fit the gait's palette. Nothing is changed."""
    with suppress(InputError):  # The body may be unable to do the gait.
        _planner(codec.encode(_completed(creature, babbling)), creature, False).palette(rig.motor_babble.preset)


def store_babbling(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """Keep and list the coactivations of the creature that babbled."""
    babbling = _completed(creature, babbling)
    codec.store(rig, rig.motor_babble, "babbling", babbling)
    remember_physics(rig, babbling.physics)
    rig.motor_babble.babble_fingerprint = babbling.fingerprint
    fill_list(rig, creature, babbling, clip=False, ticks=None)
    note_soon([rig])
