"""Keeps the notes on each library override up to date, and lays them over it when it is loaded or appended.

An autosave gives no warning, so the notes follow every change. Each rig points to the hidden text block that holds its
own, so that they go wherever the rig is appended.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace

import bpy

from . import overrides

HOLDER = ".Motor Babble"
RIG = "motor_babble_rig"
ASSET = "motor_babble_asset"  # The names of the linked rig, and of its library.
CHANGES = "motor_babble_changes"
QUIET = 0.5  # s without a change, after which the notes are brought up to date. Posing the rig must not be slowed.

_changed: set[int] = set()  # By `session_uid`.
_watch = SimpleNamespace(
    pauses=0,
    is_loading=False,  # The overrides then hold only what Blender has made of them.
)


def _is_override(rig: bpy.types.Object | None) -> bool:
    return bool(rig and rig.type == "ARMATURE" and rig.override_library)


def _holders() -> list[bpy.types.Text]:
    return [text for text in bpy.data.texts if CHANGES in text]


def _note(rig: bpy.types.Object, holder: bpy.types.Text | None) -> None:
    reference = rig.override_library.reference
    if reference.is_missing or not rig.users_collection or not rig.motor_babble.keys():  # The old notes must last.
        return
    overrides.let_blender_compare(rig)
    if not holder:
        holder = bpy.data.texts.new(HOLDER)
        holder[RIG] = rig
    holder[ASSET] = {"name": reference.name, "library": bpy.path.basename(reference.library.filepath)}
    holder[CHANGES] = overrides.changes_of(rig)
    if rig.motor_babble_notes != holder:
        rig.motor_babble_notes = holder


def _note_changed() -> None:
    _watch.is_loading = False  # Blender does not tell of an import that fails.
    holders = {holder: holder.get(RIG) for holder in _holders() if not holder.library}
    kept = {rig: holder for holder, rig in holders.items() if _is_override(rig) and rig.users_collection}
    if stale := holders.keys() - kept.values():
        bpy.data.batch_remove(stale)
    for rig in [rig for rig in bpy.data.objects if rig.session_uid in _changed] if _changed else ():
        if _is_override(rig) and not rig.library:
            _note(rig, kept.get(rig))
    _changed.clear()


def note_soon(rigs: Iterable[bpy.types.Object]) -> None:
    """Have the notes follow a change to any of these objects."""
    keys = {rig.session_uid for rig in rigs if _is_override(rig) or rig.motor_babble_notes}
    if not keys:
        return
    _changed.update(keys)
    if not bpy.app.background:
        stop_timer()
        bpy.app.timers.register(_note_changed, first_interval=QUIET)
    elif not (_watch.pauses or _watch.is_loading):  # No timer fires there.
        _note_changed()


def stop_timer() -> None:
    if bpy.app.timers.is_registered(_note_changed):
        bpy.app.timers.unregister(_note_changed)


def note_all() -> None:
    """Bring all the notes up to date now, as before the file is saved or a library is loaded again."""
    _changed.update(rig.session_uid for rig in bpy.data.objects if _is_override(rig))
    _note_changed()


@contextmanager
def noted_afterwards() -> Iterator[None]:
    """Spare work that changes a rig many times from having each change noted."""
    _watch.pauses += 1
    try:
        yield
    finally:
        _watch.pauses -= 1
        note_soon(rig for rig in bpy.data.objects if rig.override_library)


def expect_loading(is_expected: bool = True) -> None:
    _watch.is_loading = is_expected


def _asset_of(holder: bpy.types.Text) -> bpy.types.Object | None:
    """Return the linked rig that an appended one was an override of."""
    wanted = holder[ASSET].to_dict() if ASSET in holder else None
    for rig in (rig for rig in bpy.data.objects if rig.library and not (rig.override_library or rig.is_missing)):
        if {"name": rig.name, "library": bpy.path.basename(rig.library.filepath)} == wanted:
            return rig
    return None


def restore(appended: bool) -> list[bpy.types.Object]:
    """Lay the notes over their rigs, and return those.

    Args:
        appended: Data may just have been appended. That makes an override an ordinary rig, which needs them only once.
    """
    restored = []
    try:
        for holder in sorted(_holders(), key=lambda holder: not holder.library):  # One may override another.
            rig = holder.get(RIG)
            if _is_override(rig) and not rig.override_library.reference.is_missing:
                overrides.lay_over(rig, rig.override_library.reference, holder[CHANGES].to_dict())
                overrides.let_blender_compare(rig)
                restored.append(rig)
            elif appended and rig and not (rig.override_library or rig.library):
                overrides.lay_over(rig, _asset_of(holder) or rig, holder[CHANGES].to_dict())
                bpy.data.texts.remove(holder)
                restored.append(rig)
    finally:
        _watch.is_loading = False
    return restored
