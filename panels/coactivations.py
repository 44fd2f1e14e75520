"""The Coactivations panel."""

from typing import Any

import bpy

from ..scene.preview import thumbnails
from ..scene.preview.candidates import shown_rows
from ..scene.preview.draft import DRAFT
from ..scene.storage.coactivations import babbling_of, has_babbled
from ..scene.storage.results import usage_of
from ..scene.storage.selection import active_rig
from .base import FoldedPanel, StepPanel, paragraph, sidebar_width
from .line_up import draw_controls

LETTER_WIDTH = 5.7  # pixels
BESIDE_A_NAME = 135  # pixels of the sidebar's width
PICTURE = 2.6  # Lines that a row is tall.
ROWS = 6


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
        rig = settings.id_data
        row = layout.row(align=True)
        tick = row.row(align=True)
        tick.scale_y = PICTURE
        tick.enabled = has_babbled(rig) or settings.imitation.listed  # Until then the rows change places.
        tick.prop(item, "picked", text="", icon="CHECKBOX_HLT" if item.picked else "CHECKBOX_DEHLT", emboss=False)
        row.template_icon(thumbnails.icon(rig, index), scale=PICTURE)
        name, pairing = item.name, ""
        if len(name) * LETTER_WIDTH > sidebar_width(context) - BESIDE_A_NAME:
            name, _, pairing = name.partition(", ")
        used = usage_of(rig)[index : index + 1]
        figure = f"used {used[0]:.0%}" if any(used) else pairing or f"{item.share:.1%}"
        words = row.column(align=True)
        words.scale_y = PICTURE / 2
        words.label(text=name, translate=False)
        words.label(text=f"{index + 1}   {figure}", translate=False)

    def filter_items(self, context: bpy.types.Context, settings: Any, name: str) -> tuple[list[int], list[int]]:
        items = settings.coactivations
        shown = shown_rows(settings.id_data, settings.listed_part)
        order = shown_rows(settings.id_data, "all")
        flags = (row in shown and self.filter_name.lower() in item.name for row, item in enumerate(items))
        return [self.bitflag_filter_item * flag for flag in flags], [order.index(row) for row in range(len(items))]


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
        draw_controls(layout, rig)
        layout.template_list(
            "MOTOR_BABBLE_UL_coactivations",
            "",
            settings,
            "coactivations",
            settings,
            "coactivation_index",
            rows=ROWS,
            maxrows=ROWS,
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
        item = rig.motor_babble.coactivations[rig.motor_babble.coactivation_index]
        paragraph(self.layout, context, f"{item.share:.1%} of the babble: {item.details or item.name}.")
        column = self.layout.column(align=True)
        column.active = item.picked
        for control in ("timing", "lean"):
            column.prop(item, control, slider=True)
        self.layout.operator("motor_babble.preview_mix")


CLASSES = (MOTOR_BABBLE_UL_coactivations, MOTOR_BABBLE_PT_coactivations, MOTOR_BABBLE_PT_pick)
