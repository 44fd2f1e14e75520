"""The Coactivations panel."""

from typing import Any

import bpy

from ..scene.preview import thumbnails
from ..scene.storage.coactivations import babbling_of
from ..scene.storage.results import usage_of
from .base import StepPanel, preview_ending


class MOTOR_BABBLE_UL_coactivations(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        settings: Any,
        item: Any,
        icon: int,
        active_data: Any,
        active_property: str,
        index: int,
    ) -> None:
        row = layout.row(align=True)
        row.prop(item, "picked", text="")
        figures = row.row()
        figures.ui_units_x = 3.9
        picture = thumbnails.icon(settings.id_data, index)
        figures.label(
            text=f"{index + 1}: {item.share:.0%}" if item.share > 0.005 else f"{index + 1}", icon_value=picture
        )
        row.label(text=item.name, icon="UV_SYNC_SELECT" if item.alternating else "MOD_MIRROR")
        if any(used := usage_of(settings.id_data)[index : index + 1]):
            share = row.row()
            share.ui_units_x = 3.6
            share.label(text=f"used {used[0]:.0%}")


class MOTOR_BABBLE_PT_coactivations(StepPanel):
    bl_label = "Coactivations"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        preview_ending(layout, rig)
        if settings.imitation.study:
            row = layout.row(align=True)
            for clip, text in ((False, "Babble"), (True, "Clip")):
                row.operator(
                    "motor_babble.list_coactivations", text=text, depress=clip == settings.imitation.listed
                ).clip = clip
        babbling_of(rig)
        layout.use_property_split = False
        layout.template_list(
            "MOTOR_BABBLE_UL_coactivations", "", settings, "coactivations", settings, "coactivation_index", rows=6
        )
        if 0 <= settings.coactivation_index < len(settings.coactivations):
            item = settings.coactivations[settings.coactivation_index]
            row = layout.box().row()
            row.template_icon(thumbnails.icon(rig, settings.coactivation_index), scale=4)
            column = row.column(align=True)
            style, icon = ("Alternating", "UV_SYNC_SELECT") if item.alternating else ("Symmetric", "MOD_MIRROR")
            column.label(text=f"{style}, {item.share:.1%}", icon=icon)
            for phrase in item.name.replace(";", ",").split(", "):
                column.label(text=phrase)
        layout.operator("motor_babble.preview_mix", icon="PLAY")
        if usage_of(rig):
            layout.operator("motor_babble.take_over_picks", icon="CHECKBOX_HLT")


CLASSES = (MOTOR_BABBLE_UL_coactivations, MOTOR_BABBLE_PT_coactivations)
