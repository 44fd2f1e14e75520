"""The Imitate and the Track panels, which share their clip."""

from typing import Any

import bpy

from ..models.tracking.reference import check_two_legs
from ..models.tracking.result import TrackingResult
from ..scene.methods.imitation import is_read
from ..scene.storage.creatures import creature_of
from .base import FoldedPanel, OnLand, StepPanel, draw_settings, job_button, outcome_of, paragraph


class MOTOR_BABBLE_UL_mappings(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        settings: Any,
        item: Any,
        icon: int,
        owner: Any,
        prop: str,
    ) -> None:
        layout.label(text=item.name, translate=False)
        layout.prop_search(item, "bone", settings, "bones", text="", icon="BONE_DATA")


def draw_clip_choice(layout: bpy.types.UILayout, rig: bpy.types.Object) -> None:
    settings = rig.motor_babble.imitation
    layout.row().prop(settings, "source", expand=True)
    draw_settings(layout, rig, f"imitation.{settings.source.lower()}")
    if settings.source == "FILE" and not settings.file.lower().endswith(".bvh"):
        layout.prop(settings, "take")


def _draw_clip(layout: bpy.types.UILayout, context: bpy.types.Context, rig: bpy.types.Object) -> None:
    draw_clip_choice(layout, rig)
    row = layout.row(align=True)
    row.operator("motor_babble.read_clip", icon="IMPORT")
    if is_read(rig):
        row.operator("motor_babble.preview_clip", icon="PLAY")
        paragraph(layout.box(), context, rig.motor_babble.imitation.summary)


class MOTOR_BABBLE_PT_methods(OnLand, StepPanel):
    bl_label = "Other Methods"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)


class MOTOR_BABBLE_PT_imitate(StepPanel):
    bl_label = "Imitate"
    bl_parent_id = "MOTOR_BABBLE_PT_methods"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        _draw_clip(self.layout, context, rig)
        job_button(self.layout, rig, "imitate")


class MOTOR_BABBLE_PT_track(StepPanel):
    bl_label = "Track"
    bl_parent_id = "MOTOR_BABBLE_PT_methods"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        check_two_legs(creature_of(rig))
        _draw_clip(self.layout, context, rig)
        job_button(self.layout, rig, "track")
        outcome_of(self.layout, context, rig, TrackingResult, nearby=["preview_clip"])


class MOTOR_BABBLE_PT_bone_map(FoldedPanel):
    bl_label = "Bone Map"
    bl_parent_id = "MOTOR_BABBLE_PT_imitate"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble.imitation
        if settings.source == "ACTION" or not settings.mappings:
            paragraph(layout, context, "A clip from a file has a bone map, once it has been read.", "INFO")
            return
        layout.template_list("MOTOR_BABBLE_UL_mappings", "", settings, "mappings", settings, "mapping_index", rows=6)
        layout.operator("motor_babble.read_clip", text="Map Anew", icon="FILE_REFRESH").remap = True


class MOTOR_BABBLE_PT_imitation_settings(FoldedPanel):
    bl_label = "Fitting the Clip"
    bl_parent_id = "MOTOR_BABBLE_PT_imitate"
    settings = tuple(
        f"imitation.{name}"
        for name in ("start", "end", "tempo", "repeat", "even", "method", "dims", "reward", "plant_feet")
    )


CLASSES = (
    MOTOR_BABBLE_UL_mappings,
    MOTOR_BABBLE_PT_methods,
    MOTOR_BABBLE_PT_imitate,
    MOTOR_BABBLE_PT_bone_map,
    MOTOR_BABBLE_PT_imitation_settings,
    MOTOR_BABBLE_PT_track,
)
