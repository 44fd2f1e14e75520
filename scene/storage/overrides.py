"""Keeps a shot's own settings and results on a rig that is a library override.

Blender's record of an override cannot drop an item from a library's list, and mixes two lists up by their places when
the library changes. So what differs from the library is also noted, and laid over the library's present values.
"""

from collections.abc import Iterable
from typing import Any

import bpy

from .lists import fill_list

# Settings that make sense only together. If the shot has its own value for one, it keeps them all.
TOGETHER = (
    ("parts", "rigging", "signature", "found_forward", "chosen_forward", "standard_height"),
    ("coactivations", "babbling", "babble_fingerprint"),
    ("study", "fingerprint", "read_with", "summary", "mappings", "bones"),
    ("signals", "layout"),
)
Stored = dict[str, Any]


def make_overridable(classes: Iterable[type]) -> None:
    for declared in (prop for each in classes for prop in each.__annotations__.values()):
        is_list = declared.function is bpy.props.CollectionProperty
        declared.keywords["override"] = {"LIBRARY_OVERRIDABLE", *["USE_INSERTION"] * is_list}


def make_editable(rig: bpy.types.Object) -> None:
    """Blender would undo any change to an override that was made only because its collection was."""
    if rig.override_library and rig.override_library.is_system_override:
        rig.override_library.is_system_override = False


def _plain(value: Any) -> Any:
    """Return stored values as Python's own. Blender leaves an empty group wherever an unset pointer has been read."""
    if hasattr(value, "keys") and not isinstance(value, bpy.types.ID):
        items = ((name, _plain(value[name])) for name in value.keys())  # noqa: SIM118 - it is no dict
        return {name: item for name, item in items if item != {}}
    return (
        list(map(_plain, value)) if isinstance(value, list) else value.to_list() if hasattr(value, "to_list") else value
    )


def _differences(own: Stored, library: Stored) -> Stored:
    changed = {name for name in own.keys() | library.keys() if own.get(name, []) != library.get(name, [])}
    changed |= {name for names in TOGETHER if changed.intersection(names) for name in names}
    found = {}
    for name in changed:
        if isinstance(own.get(name), dict):
            found[name] = _differences(own[name], library.get(name, {}))
        elif name in own or isinstance(library.get(name), list):
            found[name] = own.get(name, [])
    return found


def let_blender_compare(rig: bpy.types.Object) -> None:
    """Have Blender record each setting that differs, and not a whole group of them, which it cannot load again.

    It does the latter for a group that either of the two lacks. Reading a group adds it.
    """
    override = rig.override_library
    paths = set()
    for name in (prop.identifier for prop in rig.motor_babble.bl_rna.properties if prop.type == "POINTER"):
        values = [getattr(owner.motor_babble, name) for owner in (rig, override.reference)]
        if isinstance(values[0], bpy.types.PropertyGroup):
            paths.add(f"motor_babble.{name}")
    for record in [record for record in override.properties if record.rna_path in (*paths, "motor_babble")]:
        override.properties.remove(record)


def changes_of(rig: bpy.types.Object) -> Stored:
    """Return how an override's settings and results differ from its library's."""
    own = _plain(rig.motor_babble)
    library = _plain(rig.override_library.reference.motor_babble)
    gaits = own.pop("gaits", [])
    library_gaits = library.pop("gaits", [])
    runs = [entry["run"] for entry in gaits]
    index = rig.motor_babble.gait_index
    return {
        "settings": _differences(own, library),
        "gaits": [entry for entry in gaits if entry not in library_gaits],
        "removed": {entry["run"]: True for entry in library_gaits if entry["run"] not in runs},
        "selected": runs[index] if 0 <= index < len(runs) else "",
    }


def _lay_over_group(group: Any, library: Stored, changes: Stored) -> None:
    present = _plain(group)
    for name in present.keys() | library.keys() | changes.keys():
        value = changes.get(name, library.get(name))
        kind = getattr(group.bl_rna.properties.get(name), "type", "")
        if isinstance(getattr(group, name, None), bpy.types.PropertyGroup):
            _lay_over_group(getattr(group, name), library.get(name, {}), changes.get(name, {}))
        elif value == present.get(name) or not kind:
            continue
        elif kind == "COLLECTION":
            fill_list(group, name, value or [])
        else:
            group.property_unset(name)
            if value is not None:
                group[name] = value


def lay_over(rig: bpy.types.Object, asset: bpy.types.Object, changes: Stored) -> None:
    """Give the rig the asset's present settings and results, with those changes."""
    library = _plain(asset.motor_babble)
    own = {entry["run"]: entry for entry in changes["gaits"]}
    gaits = {entry["run"]: entry for entry in library.get("gaits", []) if entry["run"] not in changes["removed"]} | own
    taken = {entry["name"] for entry in own.values()}
    for run, entry in gaits.items():
        if run not in own and entry["name"] in taken:  # The shot's cues mean its own.
            gaits[run] = entry | {"name": f"{entry['name']} (library)"}
    index = list(gaits).index(changes["selected"]) if changes["selected"] in gaits else library.get("gait_index", 0)
    listed = {"gaits": list(gaits.values()), "gait_index": index}
    _lay_over_group(rig.motor_babble, library, changes["settings"] | listed)
