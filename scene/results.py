"""The babble and the gaits that a rig holds, and whether they still belong to its body."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import bpy

from ..models.acts import Act
from ..models.coactivations import Coactivations
from ..models.gaits import preset_for
from ..models.imitation.study import Study
from ..models.records import Babbling, Gait
from ..models.showing import describe
from ..models.soundness import check_act, check_babbling, check_gait, check_study
from ..models.verdict import act_verdict, verdict
from ..sim.creature import Creature
from ..sim.errors import InputError
from ..sim.stride import ALTERNATING
from . import storage
from .creatures import creature_of, natural_speed


@lru_cache(maxsize=4)
def _decoded_babbling(text: str, creature: Creature) -> Babbling:
    babbling = storage.decode(Babbling, text)
    check_babbling(creature, babbling)
    return babbling


def decoded_act(rig: bpy.types.Object, entry: Any) -> Act:
    act = storage.decode(Act, entry.data)
    check_act(creature_of(rig), act)
    return act


def _decoded_gait(rig: bpy.types.Object, entry: Any) -> Gait:
    if entry.kind:
        raise InputError(f"That needs a trained gait, and {entry.name!r} is not one. Select another in the Gait panel.")
    gait = storage.decode(Gait, entry.data)
    check_gait(creature_of(rig), gait)
    return gait


@lru_cache(maxsize=2)
def _decoded_study(text: str, creature: Creature) -> Study:
    study = storage.decode(Study, text)
    check_study(creature, study)
    return study


def study_of(rig: bpy.types.Object) -> Study:
    creature, settings = creature_of(rig), rig.motor_babble.imitation
    if not settings.study:
        raise InputError("No clip has been read yet. Choose one, and press Read Clip.")
    if settings.fingerprint != creature.fingerprint:
        raise InputError("The creature has been edited since the clip was read. Press Read Clip again.")
    return _decoded_study(settings.study, creature)


def own_babbling(rig: bpy.types.Object) -> Babbling:
    creature, settings = creature_of(rig), rig.motor_babble
    if not settings.babbling:
        raise InputError("The creature has not babbled yet. Press Babble.")
    if settings.babble_fingerprint != creature.fingerprint:
        raise InputError("The creature has been edited since it babbled. Press Babble again.")
    return _decoded_babbling(settings.babbling, creature)


def babbling_of(rig: bpy.types.Object) -> Babbling:
    """Return the coactivations that are listed: the babble's, or the clip's."""
    return study_of(rig).babbling if rig.motor_babble.imitation.listed else own_babbling(rig)


def _list(rig: bpy.types.Object, creature: Creature, babbling: Babbling, clip: bool) -> None:
    settings, found = rig.motor_babble, babbling.coactivations
    settings.coactivations.clear()
    proposed, settings.imitation.listed = babbling.proposals.get(settings.preset, []), clip
    for index, words in enumerate(describe(creature, babbling.stance, found.patterns, found.styles)):
        item = settings.coactivations.add()
        item.name, item.share, item.picked = words, found.shares[index], index in proposed
        item.alternating = bool(found.styles[index] == ALTERNATING)


def list_from(rig: bpy.types.Object, clip: bool) -> None:
    """List the clip's coactivations or the babble's, with the picks of the present gait ticked."""
    _list(rig, creature_of(rig), study_of(rig).babbling if clip else own_babbling(rig), clip)


def store_babbling(rig: bpy.types.Object, creature: Creature, babbling: Babbling) -> None:
    """Keep and list the coactivations of the creature that babbled."""
    rig.motor_babble.babbling, rig.motor_babble.babble_fingerprint = storage.encode(babbling), babbling.fingerprint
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
    rig.motor_babble.preset, rig.motor_babble.speed = name, natural_speed(rig, name)


def selected_gait(rig: bpy.types.Object) -> Any:
    """Return the selected entry of the rig's gaits, if its controller still fits the body's joints."""
    creature, settings = creature_of(rig), rig.motor_babble
    if not 0 <= settings.gait_index < len(settings.gaits):
        raise InputError("No gait has been trained yet. Press Train.")
    entry = settings.gaits[settings.gait_index]
    if entry.layout != creature.layout:
        raise InputError(
            f"The creature has been edited since {entry.name!r} was trained, and now has other joints. "
            "Undo the edit, or train again."
        )
    return entry


def active_gait(rig: bpy.types.Object) -> Any:
    """Return the selected entry of the rig's gaits, if it was trained for the body as it is now."""
    entry, settings = selected_gait(rig), rig.motor_babble
    if entry.fingerprint != creature_of(rig).fingerprint:
        raise InputError(
            f"The creature has been edited since {entry.name!r} was trained. "
            "Undo the edit, continue the gait to adapt it, or train again."
        )
    if abs(entry.size / settings.size - 1) > 1e-4:
        height = entry.size * settings.standard_height
        raise InputError(
            f"{entry.name!r} was trained at a real height of {height:.4g} m. Set that again, or train again."
        )
    return entry


def gait_of(rig: bpy.types.Object) -> Gait:
    return _decoded_gait(rig, active_gait(rig))


def result_of(rig: bpy.types.Object) -> Gait | Act:
    """Return whatever is selected in the list of gaits."""
    entry = active_gait(rig)
    return decoded_act(rig, entry) if entry.kind else _decoded_gait(rig, entry)


def entries_of(rig: bpy.types.Object, kind: str) -> list[Any]:
    """Return the entries of a kind ("" for gaits) that are for the body as it is: any selected one, then the latest."""
    settings, fingerprint = rig.motor_babble, creature_of(rig).fingerprint
    ranked = sorted(
        enumerate(settings.gaits), key=lambda entry: (entry[0] != settings.gait_index, entry[0] * (-1 if kind else 1))
    )
    return [
        e
        for _, e in ranked
        if (e.kind, e.fingerprint) == (kind, fingerprint) and abs(e.size / settings.size - 1) <= 1e-4
    ]


def gait_to_continue(rig: bpy.types.Object) -> Gait:
    return _decoded_gait(rig, selected_gait(rig))


def _identity(coactivations: Coactivations) -> str:
    return hashlib.sha256(coactivations.patterns.tobytes()).hexdigest()[:16]


def usage_of(rig: bpy.types.Object) -> list[float]:
    """Return how often the selected gait chose each of the listed coactivations, if it chose among them itself."""
    settings = rig.motor_babble
    entry = settings.gaits[settings.gait_index] if 0 <= settings.gait_index < len(settings.gaits) else None
    if not entry or not entry.usage or entry.babble != _identity(babbling_of(rig).coactivations):
        return []
    return storage.decode(list[float], entry.usage)


def take_over_picks(rig: bpy.types.Object) -> None:
    """Tick the coactivations that the selected gait chose for itself."""
    if not usage_of(rig):
        raise InputError("The selected gait did not choose from this list. Press Choose for Me first.")
    set_picks(rig, gait_of(rig).picks)


def current_gaits(rig: bpy.types.Object) -> dict[str, Gait]:
    """Return the gaits that were trained for the body as it is now, by name, the selected one first."""
    gait_of(rig)
    return {entry.name: _decoded_gait(rig, entry) for entry in entries_of(rig, "")}


def recover(rig: bpy.types.Object, saved: Iterable[Gait]) -> str:
    """Store and select the first of the gaits that the file lacks, or holds an earlier state of. Return its name."""
    settings = rig.motor_babble
    for gait in saved:
        entries = [entry for entry in settings.gaits if entry.run == gait.run]
        if not entries or storage.decode(Gait, entries[0].data).steps < gait.steps:
            store_gait(rig, gait, settings.size)
            settings.gait_index = [entry.run for entry in settings.gaits].index(gait.run)
            return settings.gaits[settings.gait_index].name
    raise InputError("This machine holds no training of this body that the file lacks. Press Train.")


def unused_gait_name(rig: bpy.types.Object, stem: str) -> str:
    names = (stem if number == 1 else f"{stem} {number}" for number in range(1, len(rig.motor_babble.gaits) + 2))
    return next(name for name in names if name not in rig.motor_babble.gaits)


def store_gait(rig: bpy.types.Object, gait: Gait | Act, size: float) -> None:
    """Keep the result in place of its run's earlier state, or else as a new entry, which is selected."""
    settings = rig.motor_babble
    entry = next((entry for entry in settings.gaits if entry.run == gait.run), None)
    if entry is None:
        name = unused_gait_name(rig, gait.name)
        entry = settings.gaits.add()
        entry.name, entry.run, settings.gait_index = name, gait.run, len(settings.gaits) - 1
    entry.data, entry.fingerprint, entry.size = storage.encode(gait), gait.fingerprint, size
    entry.layout, entry.good, entry.notice = gait.layout, not gait.faults, gait.notice
    if isinstance(gait, Act):
        entry.kind, entry.verdict = gait.kind, "\n".join(act_verdict(gait, size))
        return
    entry.babble, entry.steerable = _identity(gait.coactivations), bool(gait.obedience)
    entry.usage, entry.verdict = storage.encode(gait.usage) if gait.usage else "", "\n".join(verdict(gait, size))
