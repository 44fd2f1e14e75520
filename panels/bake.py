"""The Bake panel."""

import bpy

from ..scene.baking.baker import bakes_a_shot
from ..scene.baking.softening import idle_reasons
from ..scene.files.engines import BY_FILE
from ..scene.storage.repertoire import OWN_ROLES
from ..scene.storage.results import active_gait
from .base import FoldedPanel, OnLand, StepPanel, draw_settings, main_button, paragraph


class MOTOR_BABBLE_PT_bake(StepPanel):
    bl_label = "Bake"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        active_gait(rig)
        layout = self.layout
        clip = rig.motor_babble.clip
        row = layout.split(factor=0.3, align=True)
        row.prop(clip, "loop", toggle=True)
        draw_settings(row, rig, "clip.repeats" if clip.loop else "seconds")
        main_button(layout, "bake", text="Bake the Shot" if bakes_a_shot(rig) else "Bake", icon="ACTION")
        if clip.faults:
            paragraph(layout.box(), context, clip.faults, "ERROR", nearby=["bake"])
        row = layout.row(align=True)
        row.operator("motor_babble.export_clip", text="Animation", icon="EXPORT")
        game_set = row.operator("motor_babble.export_game_set", text="Game Set", icon="EXPORT")
        game_set.whole = True
        game_set.engine = BY_FILE


class MOTOR_BABBLE_PT_bake_settings(FoldedPanel):
    bl_label = "Keys and Clean-Up"
    bl_parent_id = "MOTOR_BABBLE_PT_bake"
    settings = ("clip.lock_feet", "clip.markers", "clip.to_nla", "clip.extend_scene", "clip.keys_on")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        clip = rig.motor_babble.clip
        draw_settings(layout, rig, "action_name", "start_frame", "clip.blend_in")
        if clip.loop:
            layout.prop(clip, "loop_frames")
            layout.prop_search(clip, "first_foot", rig.motor_babble, "parts", text="On")
        else:
            layout.prop(clip, "moving_start")
            layout.operator("motor_babble.continue_take", icon="NEXT_KEYFRAME")
        layout.prop(clip, "travel")
        if clip.travel == "ROOT":
            layout.operator("motor_babble.add_root_bone", icon="BONE_DATA")
        draw_settings(layout, rig, *self.settings)
        if rig.motor_babble.clip.keys_on == "FRAMES":
            draw_settings(self.layout, rig, "clip.key_error")
        reasons = idle_reasons(rig)
        for name in ("spread_bends", "follow_through"):
            row = self.layout.row()
            row.active = name not in reasons
            draw_settings(row, rig, f"clip.{name}")
        for reason in dict.fromkeys(reasons.values()):
            paragraph(self.layout, context, reason, "INFO")
        column = layout.column()
        column.label(text="Leave to My Keys")
        draw_settings(column, rig, "clip.leave_head", "clip.leave_arms", "clip.leave_tail")


class MOTOR_BABBLE_PT_own_roles(OnLand, FoldedPanel):
    bl_label = "Your Actions in the Set"
    bl_parent_id = "MOTOR_BABBLE_PT_bake_settings"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        draw_settings(self.layout, rig, *(f"clip.{name}" for name in OWN_ROLES.values()))


CLASSES = (MOTOR_BABBLE_PT_bake, MOTOR_BABBLE_PT_bake_settings, MOTOR_BABBLE_PT_own_roles)
