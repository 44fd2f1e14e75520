"""The Direct panel."""

import bpy

from ..scene.activity import activity_of
from ..scene.directing.schedule import KEYABLE, keyed_paths
from ..scene.directing.shots import is_directed
from ..scene.storage.results import active_gait, method_listed
from .base import StepPanel, draw_settings, job_or_button, main_button, paragraph, preview_ending


class MOTOR_BABBLE_PT_direct(StepPanel):
    bl_label = "Direct"
    bl_options = {"DEFAULT_CLOSED"}

    def _draw_directions(self, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        draw_settings(layout, rig, "shot.path")
        if shot.path:
            draw_settings(layout, rig, "shot.until_arrival")
        draw_settings(layout, rig, "shot.quarry", "shot.ground", "shot.obstacles")
        if shot.box:
            draw_settings(layout, rig, "shot.box")
        draw_settings(layout, rig, "shot.changes")
        keyable = layout.column()
        keyable.use_property_decorate = True
        draw_settings(keyable, rig, "shot.use_speed")
        speed = keyable.column()
        speed.active = shot.use_speed or KEYABLE[0] in keyed_paths(rig)
        draw_settings(speed, rig, "shot.speed")
        if not shot.path and not shot.quarry:
            draw_settings(keyable, rig, "shot.turn")

    def _draw_tracking(self, rig: bpy.types.Object) -> None:
        shot = rig.motor_babble.shot
        paths = ["path", "until_arrival" if shot.path else "turn", "ground", "box"]
        if shot.box:
            paths.append("box_mass")
        paths.append("changes")
        if shot.changes == "MARKERS":
            paths.append("transition")
        left_over = [name for name in ("quarry", "obstacles", "use_speed") if getattr(shot, name)]
        draw_settings(self.layout, rig, *(f"shot.{name}" for name in paths + left_over))

    def _draw_cues(self, rig: bpy.types.Object) -> None:
        for index, cue in enumerate(rig.motor_babble.shot.cues):
            row = self.layout.row(align=True)
            row.use_property_split = False
            row.prop(cue, "frame", text="")
            row.prop(cue, "do", text="")
            row.operator("motor_babble.remove_cue", text="", icon="X").index = index
        self.layout.operator("motor_babble.add_cue", icon="MARKER")

    def _draw_pushes(self, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        for index, push in enumerate(shot.pushes):
            box = layout.box().column()
            box.use_property_split = False
            row = box.row()
            row.prop(push, "frame")
            row.operator("motor_babble.remove_push", text="", icon="X").index = index
            box.row().prop(push, "velocity")
        layout.operator("motor_babble.add_push", icon="FORCE_WIND")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        entry = active_gait(rig)
        directions = method_listed(entry).DIRECTIONS
        learns_to_steer = "Speed" in directions
        takes_orders = entry.steerable or not learns_to_steer
        if not takes_orders:
            paragraph(
                layout, context, f"{entry.name!r} goes only straight ahead, at one speed, on flat ground.", "INFO"
            )
        if learns_to_steer and (not entry.steerable or activity_of(rig)):
            job_or_button(layout, rig, "TRAIN", "make_steerable", "stop")
        if directions and not learns_to_steer:
            self._draw_tracking(rig)
        elif entry.steerable or is_directed(rig, pushes=learns_to_steer):
            self._draw_directions(rig)
        if (takes_orders and "Gait" in directions) or shot.cues:
            self._draw_cues(rig)
        if takes_orders or shot.pushes:
            self._draw_pushes(rig)
        if takes_orders:
            main_button(layout, "preview_shot", icon="PLAY")
            preview_ending(layout, context, rig)
            if shot.outcome:
                paragraph(layout.box(), context, f"Last take: {shot.outcome}", "CHECKMARK" if shot.good else "ERROR")


CLASSES = (MOTOR_BABBLE_PT_direct,)
