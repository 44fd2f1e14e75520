"""The Style panel, and the style of the selected gait."""

from contextlib import suppress

import bpy

from ..models.gait.style.moods import MOODS, NATURAL
from ..models.gait.style.sliders import sliders_for
from ..scene.preview.draft import DRAFT
from ..scene.rig.curves import has_artists_actions
from ..scene.storage.creatures import creature_of
from ..scene.storage.gait_styles import differences, trained_style
from ..scene.storage.moods import moods_for
from ..scene.storage.style import style_of
from ..sim.errors import InputError
from .base import FoldedPanel, paragraph


def draw_changes_of_style(layout: bpy.types.UILayout, context: bpy.types.Context, rig: bpy.types.Object) -> None:
    style = trained_style(rig)
    if not style:
        return
    with suppress(InputError):  # There are no settings to compare with, and the panel has said why.
        if changed := differences(rig, style):
            row = layout.row()
            paragraph(row, context, f"Train to apply: {', '.join(changed)}.")
            row.operator("motor_babble.take_style", text="", icon="PASTEDOWN")


class MOTOR_BABBLE_PT_style(FoldedPanel):
    bl_label = "Style"
    bl_parent_id = "MOTOR_BABBLE_PT_gait"

    def _draw_moods(self, rig: bpy.types.Object) -> None:
        style = rig.motor_babble.style
        grid = self.layout.grid_flow(row_major=True, columns=2, align=True)
        for name in moods_for(rig):
            label = name.title() if name in MOODS else name
            chosen = name == (style.mood or NATURAL)
            grid.operator("motor_babble.mood", text=label, translate=False, depress=chosen).mood = name
        row = self.layout.row(align=True)
        row.operator("motor_babble.shuffle", icon="FILE_REFRESH")
        row.operator("motor_babble.save_mood", icon="ADD")
        if style.mood in style.moods:
            row.operator("motor_babble.remove_mood", text="", icon="REMOVE").name = style.mood

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        creature = creature_of(rig)
        if not creature.foils:
            self._draw_moods(rig)
        if creature.feet and has_artists_actions():
            column = layout.column(align=True)
            column.prop(settings.style, "cycle")
            column.operator("motor_babble.like_my_cycle", icon="ACTION")
        layout.operator("motor_babble.preview_draft", icon="PLAY", depress=settings.previewing == DRAFT)
        column = layout.column(align=True)
        for name in sliders_for(creature):
            column.prop(settings.style, name, slider=True)
        if creature.feet:
            layout.prop(settings.style, "lame_foot", text="Limp", icon="BONE_DATA")
        if settings.style.lame_foot and not creature.foils:
            layout.prop(settings.style, "limp", text="Amount", slider=True)
            style_of(rig)  # It says so if that is no foot.
