"""Where the line-up is in a viewport, and from where it is seen."""

import bpy
import numpy as np

from .line_up import LineUp, grid
from .shading import view_from

HEADING = 30  # pixels over the cells

_hosts: dict[int, np.ndarray] = {}  # The area that shows it, with the tilt, roll and turn that its view had then.


def _angles(area: bpy.types.Area) -> np.ndarray:
    return np.array(area.spaces.active.region_3d.view_rotation.to_euler())


def host_in(area: bpy.types.Area | None) -> None:
    """Show it in this viewport, or in all of them if that is none."""
    _hosts.clear()
    if area and area.type == "VIEW_3D":
        _hosts[area.as_pointer()] = _angles(area)


def is_host(area: bpy.types.Area | None) -> bool:
    return bool(area and area.type == "VIEW_3D" and (not _hosts or area.as_pointer() in _hosts))


def view_in(context: bpy.types.Context) -> np.ndarray:
    """Orbiting the viewport turns every creature."""
    now = _angles(context.area)
    tilt, _, turn = now - _hosts.get(context.area.as_pointer(), now)
    return view_from(turn, -tilt)


def free_area(context: bpy.types.Context) -> np.ndarray:
    """Return the x, y, width and height [pixels] of the region that no toolbar, header or sidebar lies over."""
    region = context.region
    left, right, top = 0, region.width, region.height
    for other in context.area.regions:
        if min(other.width, other.height) <= 1:
            continue
        if other.type in ("TOOLS", "UI") and other.alignment == "LEFT":
            left = max(left, other.x + other.width - region.x)
        elif other.type in ("TOOLS", "UI"):
            right = min(right, other.x - region.x)
        elif other.type in ("HEADER", "TOOL_HEADER") and other.alignment == "TOP":
            top = min(top, other.y - region.y)
    return np.array([left, 0, right - left, top], float)


def cells_in(context: bpy.types.Context, shown: LineUp) -> np.ndarray:
    """Return each candidate's cell (n, 4) in the context's region."""
    x, y, width, height = free_area(context)
    return grid(len(shown.candidates), width, height - HEADING, shown.shape(view_from())) + np.array([x, y, 0, 0])
