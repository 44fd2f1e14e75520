"""Shortens the lists in a rig's settings. In a library override, Blender's own calls spare the library's items."""

from typing import Any


def clear_list(owner: Any, name: str) -> None:
    owner.property_unset(name)


def remove_item(owner: Any, name: str, index: int) -> None:
    if owner.id_data.override_library and 0 <= index < len(getattr(owner, name)):
        fill_list(owner, name, [item.to_dict() for place, item in enumerate(owner[name]) if place != index])
    else:
        getattr(owner, name).remove(index)


def fill_list(owner: Any, name: str, items: list[dict[str, Any]]) -> None:
    """Replace the items with ones that have these stored values. No setting's update is called."""
    clear_list(owner, name)
    for values in items:
        item = getattr(owner, name).add()
        for key, value in values.items():
            item[key] = value
