"""The babble and the clip that a rig holds, and the list of their coactivations."""

import hashlib
from contextlib import suppress
from functools import lru_cache

import bpy

from ...models.checks import check_analysis, check_babbling
from ...models.coactivations.babbling import Babbling
from ...models.coactivations.decomposition import Coactivations
from ...models.coactivations.descriptions import describe
from ...models.coactivations.names import listings
from ...models.gait.planning import Planner
from ...models.imitation.analysis import ClipAnalysis, for_gaits
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion.stride import ALTERNATING
from . import codec
from .creatures import bodies_of, creature_of, remember_physics
from .lists import clear_list
from .picks import put_picks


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
    found = babbling.coactivations
    details = describe(creature, babbling.stance, found.patterns, found.symmetries)
    rows = zip(
        rig.motor_babble.coactivations, listings(creature, found.patterns, found.symmetries), details, strict=True
    )
    for item, listing, words in rows:
        item.name = listing.name
        item.part = listing.part
        item.details = words


def _list(rig: bpy.types.Object, creature: Creature, babbling: Babbling, clip: bool) -> None:
    settings = rig.motor_babble
    found = babbling.coactivations
    clear_list(settings, "coactivations")
    settings.imitation.listed = clip
    for share, symmetry in zip(found.shares, found.symmetries, strict=True):
        item = settings.coactivations.add()
        item.share = share
        item.alternating = bool(symmetry == ALTERNATING)
    name_rows(rig, creature, babbling)
    with suppress(InputError):  # The body may have been edited while it babbled, or be unable to do the gait.
        palette = planner_of(rig).palette(settings.preset)
        put_picks(rig, palette, palette.proposal)


def list_from(rig: bpy.types.Object, clip: bool) -> None:
    """List the clip's coactivations or the babble's, with the picks of the present gait ticked."""
    _list(rig, creature_of(rig), analysis_of(rig).babbling if clip else own_babbling(rig), clip)


def store_babbling(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """Keep and list the coactivations of the creature that babbled."""
    codec.store(rig, rig.motor_babble, "babbling", babbling)
    remember_physics(rig, babbling.physics)
    rig.motor_babble.babble_fingerprint = babbling.fingerprint
    _list(rig, creature, babbling, clip=False)
