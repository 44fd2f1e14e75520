"""The line-up's buttons and keys. None is modal, since that would hold Blender's autosave back."""

import time
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty

from ..scene.activity import WORKING
from ..scene.preview import draft, line_up, playback
from ..scene.preview.line_up_view import cells_in, host_in, is_host
from ..scene.storage.coactivations import babbling_of
from .base import RigOperator

FRAME_TIME = 1 / 30  # s
MAKING_TIME = 0.05  # s for which loops are made before the viewport is drawn again
KEYS = {
    "LEFTMOUSE": ("choose_in_line_up", {}),
    "ESC": ("close_line_up", {}),
    "WHEELDOWNMOUSE": ("line_up_page", {"step": 1}),
    "WHEELUPMOUSE": ("line_up_page", {"step": -1}),
}
_keys: list[tuple[Any, Any]] = []


def advance() -> float | None:
    """Keep the line-up up to date and moving, as a timer."""
    shown = line_up.present()
    rig = shown.rig if shown else None
    viewports = [area for window in bpy.context.window_manager.windows for area in window.screen.areas if is_host(area)]
    if not (shown and rig and (viewports or bpy.app.background)):
        line_up.close()
    elif not WORKING:
        shown.catch_up(rig)
        until = time.monotonic() + MAKING_TIME
        while not shown.is_complete and time.monotonic() < until:
            shown.make_next(rig)
    for region in (region for area in viewports for region in area.regions):
        if region.type == "WINDOW" or not line_up.present():
            region.tag_redraw()
    return FRAME_TIME if line_up.present() else None


class MOTOR_BABBLE_OT_line_up(RigOperator):
    """Show copies of your creature side by side, each with another movement, mood, gait or mix. Click one to take it"""

    bl_idname = "motor_babble.line_up"
    bl_label = "Line-Up"

    kind: EnumProperty(
        name="Show",
        description="What the copies differ in",
        items=[(kind, label, f"Compare {label.lower()}") for kind, label in line_up.KINDS.items()],
        options={"SKIP_SAVE"},
    )

    def act(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        babbling_of(rig)
        if not line_up.present():
            playback.end_all(context)
            host_in(context.area)
        line_up.show(rig, self.kind)
        advance()
        if not bpy.app.timers.is_registered(advance):
            bpy.app.timers.register(advance)


class _OpenLineUpOperator(RigOperator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(line_up.present()) and (not context.area or context.area.type != "VIEW_3D" or is_host(context.area))

    def change(self, context: bpy.types.Context, shown: line_up.LineUp, rig: bpy.types.Object) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        """It acts on the line-up's own creature, whichever is selected."""

        def work() -> None:
            shown = line_up.present()
            if shown and (rig := shown.rig) and not WORKING:
                self.change(context, shown, rig)
            advance()
            for region in context.area.regions if context.area else ():
                region.tag_redraw()

        return self.attempt(work)


class MOTOR_BABBLE_OT_choose_in_line_up(_OpenLineUpOperator):
    """Take one of the line-up's creatures"""

    bl_idname = "motor_babble.choose_in_line_up"
    bl_label = "Choose in Line-Up"
    bl_options = {"UNDO"}

    place: IntProperty(name="Place", description="In the line-up, from 0 at the top left", options={"SKIP_SAVE"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        shown = line_up.present()
        assert shown
        cells = cells_in(context, shown)
        within = (event.mouse_region_x, event.mouse_region_y) - cells[:, :2]
        hit = np.flatnonzero(((within >= 0) & (within < cells[:, 2:])).all(1))
        if not len(hit):
            return {"CANCELLED"}
        self.place = int(hit[0])
        return self.execute(context)

    def change(self, context: bpy.types.Context, shown: line_up.LineUp, rig: bpy.types.Object) -> None:
        shown.choose(rig, self.place)
        draft.follow(rig, context)


class MOTOR_BABBLE_OT_line_up_page(_OpenLineUpOperator):
    """Show the next creatures, or the ones before"""

    bl_idname = "motor_babble.line_up_page"
    bl_label = "Turn the Page"

    step: IntProperty(name="Step", description="Pages to go on by", default=1)

    def change(self, context: bpy.types.Context, shown: line_up.LineUp, rig: bpy.types.Object) -> None:
        shown.page = max(shown.page + self.step, 0) if shown.kind == "MIXES" else (shown.page + self.step) % shown.pages


class MOTOR_BABBLE_OT_line_up_in_gait(_OpenLineUpOperator):
    """Show each coactivation as it would look in the present gait, and not alone"""

    bl_idname = "motor_babble.line_up_in_gait"
    bl_label = "In Gait"

    def change(self, context: bpy.types.Context, shown: line_up.LineUp, rig: bpy.types.Object) -> None:
        shown.in_gait = not shown.in_gait


class MOTOR_BABBLE_OT_close_line_up(_OpenLineUpOperator):
    """Go back to your scene"""

    bl_idname = "motor_babble.close_line_up"
    bl_label = "Close Line-Up"

    def change(self, context: bpy.types.Context, shown: line_up.LineUp, rig: bpy.types.Object) -> None:
        line_up.close()


def bind_keys() -> None:
    """They do nothing, and let the event pass, unless the line-up is open in that viewport."""
    if configuration := bpy.context.window_manager and bpy.context.window_manager.keyconfigs.addon:
        keymap = configuration.keymaps.new("3D View", space_type="VIEW_3D")
        for key, (operator, options) in KEYS.items():
            item = keymap.keymap_items.new(f"motor_babble.{operator}", key, "PRESS", head=True)
            for name, value in options.items():
                setattr(item.properties, name, value)
            _keys.append((keymap, item))


def unbind_keys() -> None:
    line_up.close()
    if bpy.app.timers.is_registered(advance):
        bpy.app.timers.unregister(advance)
    while _keys:
        keymap, item = _keys.pop()
        keymap.keymap_items.remove(item)


CLASSES = (
    MOTOR_BABBLE_OT_line_up,
    MOTOR_BABBLE_OT_choose_in_line_up,
    MOTOR_BABBLE_OT_line_up_page,
    MOTOR_BABBLE_OT_line_up_in_gait,
    MOTOR_BABBLE_OT_close_line_up,
)
