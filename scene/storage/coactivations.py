"""The babble and the clip that a rig holds, the list of their coactivations, and the artist's picks."""

from functools import lru_cache

import bpy

from ...models.checks import check_analysis, check_babbling
from ...models.coactivations.babbling import Babbling
from ...models.coactivations.descriptions import describe
from ...models.gait.presets import preset_for
from ...models.imitation.analysis import ClipAnalysis
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.stride import ALTERNATING
from . import codec
from .creatures import bodies_of, creature_of, natural_speed, remember_physics


@lru_cache(maxsize=4)
def _decoded_babbling(text: str, creature: Creature) -> Babbling:
    babbling = codec.decode(Babbling, text)
    check_babbling(creature, babbling)
    return babbling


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


def own_babbling(rig: bpy.types.Object) -> Babbling:
    creature = creature_of(rig)
    settings = rig.motor_babble
    if not settings.babbling:
        raise InputError("The creature has not babbled yet. Press Babble.")
    if settings.babble_fingerprint not in bodies_of(rig):
        raise InputError("The creature has been edited since it babbled. Press Babble again.")
    return _decoded_babbling(settings.babbling, creature)


def babbling_of(rig: bpy.types.Object) -> Babbling:
    """Return the coactivations that are listed: the babble's, or the clip's."""
    return analysis_of(rig).babbling if rig.motor_babble.imitation.listed else own_babbling(rig)


def _list(rig: bpy.types.Object, creature: Creature, babbling: Babbling, clip: bool) -> None:
    settings = rig.motor_babble
    found = babbling.coactivations
    settings.coactivations.clear()
    proposed = babbling.proposals.get(settings.preset, [])
    settings.imitation.listed = clip
    for index, words in enumerate(describe(creature, babbling.stance, found.patterns, found.symmetries)):
        item = settings.coactivations.add()
        item.name = words
        item.share = found.shares[index]
        item.picked = index in proposed
        item.alternating = bool(found.symmetries[index] == ALTERNATING)


def list_from(rig: bpy.types.Object, clip: bool) -> None:
    """List the clip's coactivations or the babble's, with the picks of the present gait ticked."""
    _list(rig, creature_of(rig), analysis_of(rig).babbling if clip else own_babbling(rig), clip)


def store_babbling(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """Keep and list the coactivations of the creature that babbled."""
    codec.store(rig, rig.motor_babble, "babbling", babbling)
    remember_physics(rig, babbling.physics)
    rig.motor_babble.babble_fingerprint = babbling.fingerprint
    _list(rig, creature, babbling, clip=False)


def picks_of(rig: bpy.types.Object) -> list[int]:
    """Return the ticked coactivations, counted from 0."""
    picks = [index for index, item in enumerate(rig.motor_babble.coactivations) if item.picked]
    if not picks:
        raise InputError("No coactivation is picked. Tick at least one, or press a gait such as Walk for a proposal.")
    return picks


def check_picks(picks: list[int], count: int) -> None:
    for pick in picks:
        if not 0 <= pick < count:
            raise InputError(f"There is no coactivation {pick + 1}. Pick from 1 to {count}.")


def set_picks(rig: bpy.types.Object, picks: list[int]) -> None:
    items = rig.motor_babble.coactivations
    check_picks(picks, len(items))
    for index, item in enumerate(items):
        item.picked = index in picks


def apply_preset(rig: bpy.types.Object, name: str) -> None:
    """Propose the gait's picks and its natural speed."""
    preset_for(creature_of(rig), name)
    set_picks(rig, babbling_of(rig).proposals[name])
    rig.motor_babble.preset = name
    rig.motor_babble.speed = natural_speed(rig, name)
