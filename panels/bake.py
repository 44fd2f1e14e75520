"""The Bake panel."""

import bpy

from ..scene.baking.baker import bakes_a_shot
from ..scene.baking.softening import idle_reasons
from ..scene.storage.results import active_gait
from .base import FoldedPanel, StepPanel, draw_settings, main_button, paragraph


class MOTOR_BABBLE_PT_bake(StepPanel):
    bl_label = "Bake"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        entry = active_gait(rig)
        layout = self.layout
        clip = rig.motor_babble.clip
        draw_settings(layout, rig, "action_name", "start_frame", "clip.loop")
        if clip.loop:
            draw_settings(layout, rig, "clip.loop_frames", "clip.repeats")
            layout.prop_search(clip, "first_foot", rig.motor_babble, "parts")
        else:
            draw_settings(layout, rig, "seconds")
        draw_settings(layout, rig, "clip.keys_on", "clip.travel")
        if clip.travel == "ROOT":
            layout.operator("motor_babble.add_root_bone", icon="BONE_DATA")
        main_button(layout, "bake", text=f"Bake {'the Shot' if bakes_a_shot(rig) else entry.name}", icon="ACTION")
        if clip.faults:
            paragraph(layout.box(), context, clip.faults, "ERROR")
        row = layout.row(align=True)
        row.operator("motor_babble.export_clip", text="Clip", icon="EXPORT")
        row.operator("motor_babble.export_game_set", text="Game Set", icon="EXPORT")


class MOTOR_BABBLE_PT_bake_settings(FoldedPanel):
    bl_label = "Settings"
    bl_parent_id = "MOTOR_BABBLE_PT_bake"
    settings = ("clip.blend_in", "clip.lock_feet", "clip.markers", "clip.to_nla")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        draw_settings(self.layout, rig, *self.settings)
        if rig.motor_babble.clip.keys_on == "FRAMES":
            draw_settings(self.layout, rig, "clip.key_error")
        reasons = idle_reasons(rig)
        for name in ("spread_bends", "follow_through"):
            row = self.layout.row()
            row.active = name not in reasons
            draw_settings(row, rig, f"clip.{name}")
        for reason in dict.fromkeys(reasons.values()):
            paragraph(self.layout, context, reason, "INFO")
        column = self.layout.column(heading="Leave to My Keys")
        draw_settings(column, rig, "clip.leave_head", "clip.leave_arms", "clip.leave_tail")


CLASSES = (MOTOR_BABBLE_PT_bake, MOTOR_BABBLE_PT_bake_settings)
