"""The Coactivations panel."""

from typing import Any

import bpy

from ..scene.preview import thumbnails
from ..scene.preview.draft import DRAFT
from ..scene.storage.coactivations import babbling_of, has_babbled
from ..scene.storage.results import usage_of
from ..scene.storage.selection import active_rig
from .base import FoldedPanel, StepPanel, paragraph, sidebar_width

LETTER_WIDTH = 5.7  # pixels
BESIDE_A_NAME = 122  # pixels of the sidebar's width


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
        tick = row.row(align=True)
        tick.enabled = has_babbled(settings.id_data) or settings.imitation.listed  # Until then the rows change places.
        tick.prop(item, "picked", text="")
        number = row.row(align=True)
        number.ui_units_x = 1.1
        number.label(text=str(index + 1))
        if len(item.name) * LETTER_WIDTH <= sidebar_width(context) - BESIDE_A_NAME:
            row.label(text=item.name, translate=False)
        else:
            words = item.name.removesuffix(", in turn").removesuffix(", together")
            row.label(text=words, translate=False, icon="UV_SYNC_SELECT" if item.alternating else "MOD_MIRROR")
        if any(used := usage_of(settings.id_data)[index : index + 1]):
            share = row.row()
            share.ui_units_x = 3.6
            share.label(text=f"used {used[0]:.0%}")

    def filter_items(self, context: bpy.types.Context, settings: Any, name: str) -> tuple[list[int], list[int]]:
        wanted = settings.listed_part
        shown = (
            (item.picked if wanted == "picked" else wanted in ("all", item.part) or not item.part)
            and self.filter_name.lower() in item.name
            for item in settings.coactivations
        )
        return [self.bitflag_filter_item * is_shown for is_shown in shown], []


class MOTOR_BABBLE_PT_coactivations(StepPanel):
    bl_label = "Coactivations"

    def summary(self, rig: bpy.types.Object) -> str:
        babbling_of(rig)
        return f"{sum(item.picked for item in rig.motor_babble.coactivations)} picked"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        if settings.imitation.study:
            row = layout.row(align=True)
            for clip, text in ((False, "Babble"), (True, "Clip")):
                row.operator(
                    "motor_babble.list_coactivations", text=text, depress=clip == settings.imitation.listed
                ).clip = clip
        babbling_of(rig)
        layout.template_list(
            "MOTOR_BABBLE_UL_coactivations",
            "",
            settings,
            "coactivations",
            settings,
            "coactivation_index",
            rows=4,
            maxrows=4,
        )
        if 0 <= settings.coactivation_index < len(settings.coactivations):
            item = settings.coactivations[settings.coactivation_index]
            strength = layout.row()
            strength.active = item.picked
            strength.prop(item, "strength", slider=True)
        row = layout.row(align=True)
        row.operator("motor_babble.preview_draft", depress=settings.previewing == DRAFT)
        row.prop(settings, "listed_part", text="")
        if usage_of(rig):
            layout.operator("motor_babble.take_over_picks", icon="CHECKBOX_HLT")


class MOTOR_BABBLE_PT_pick(FoldedPanel):
    bl_label = "Timing and Lean"
    bl_parent_id = "MOTOR_BABBLE_PT_coactivations"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = active_rig(context)
        return bool(rig and 0 <= rig.motor_babble.coactivation_index < len(rig.motor_babble.coactivations))

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        babbling_of(rig)
        index = rig.motor_babble.coactivation_index
        item = rig.motor_babble.coactivations[index]
        self.layout.template_icon(thumbnails.icon(rig, index), scale=4)
        paragraph(self.layout, context, f"{item.share:.1%} of the babble: {item.details or item.name}.")
        column = self.layout.column(align=True)
        column.active = item.picked
        for control in ("timing", "lean"):
            column.prop(item, control, slider=True)
        self.layout.operator("motor_babble.preview_mix")


CLASSES = (MOTOR_BABBLE_UL_coactivations, MOTOR_BABBLE_PT_coactivations, MOTOR_BABBLE_PT_pick)
