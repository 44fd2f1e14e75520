"""The top of the sidebar: running jobs, Make It Walk, any doubts, and the preview that is playing."""

import bpy

from ..models.requests import Progress
from ..scene.activity import ACTIVITIES, activity_of, busy_rigs
from ..scene.preview.draft import DRAFT
from ..scene.reading.doubts import Doubt
from ..scene.rig.curves import has_artists_actions
from ..scene.storage.codec import check_format
from ..scene.storage.creatures import carriage_in_words, creature_of, is_built, medium_of, rigging_of
from ..scene.storage.doubts import HEIGHT, doubts_of
from ..scene.storage.selection import ADDRESSED, active_rig, selected_rig
from ..sim.body.foils import AIR, LAND, WATER
from .base import StepPanel, main_button, paragraph

MAKE_IT = {LAND: "Make It Walk", WATER: "Make It Swim", AIR: "Make It Fly"}


def _draw_doubt(layout: bpy.types.UILayout, context: bpy.types.Context, doubt: Doubt) -> None:
    box = layout.box()
    request = " Enter its Real Height above." if doubt.remedy == HEIGHT else ""
    paragraph(box, context, doubt.text + request, "QUESTION")
    buttons = box.column(align=True)
    if doubt.has_button:
        buttons.operator("motor_babble.answer_doubt", text=doubt.remedy).index = 0
    keeping = buttons.operator("motor_babble.answer_doubt", text="Keep as It Is")
    keeping.index = 0
    keeping.keep = True


def _draw_carriage(layout: bpy.types.UILayout, context: bpy.types.Context, rig: bpy.types.Object) -> None:
    settings = rig.motor_babble
    layout.prop(settings, "carriage")
    if settings.carriage == "AUTO" and medium_of(rig) == LAND and (settings.stand_like or has_artists_actions()):
        row = layout.split(factor=0.35)  # Blender's own split cuts this label short.
        row.label(text="Stand Like:")
        row.prop(settings, "stand_like", text="")
        if not settings.stand_like and is_built(rig) and (sentence := carriage_in_words(rig)):
            paragraph(layout, context, sentence)


def _draw_job(layout: bpy.types.UILayout, context: bpy.types.Context, rig: bpy.types.Object) -> None:
    activity = ACTIVITIES[rig.session_uid]
    column = layout.box().column()
    column.context_pointer_set(ADDRESSED, rig)
    if rig != active_rig(context):
        column.label(text=rig.name, icon="OUTLINER_OB_ARMATURE", translate=False)
    column.progress(factor=activity.fraction, text=activity.text)
    row = column.row(align=True)
    row.operator("motor_babble.stop", icon="SNAP_FACE")
    row.operator("motor_babble.cancel", icon="X")


class MOTOR_BABBLE_PT_walk(StepPanel):
    bl_label = "Start Here"
    serves_a_member = True

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        """End Preview is in the header, so that no row moves when a preview begins."""
        rig = active_rig(context)
        if rig and rig.motor_babble.previewing:
            row = self.layout.row(align=True)
            row.emboss = "NORMAL"
            is_draft = rig.motor_babble.previewing == DRAFT
            row.operator("motor_babble.end_preview", text="End Draft" if is_draft else "End Preview")
            row.prop(rig.motor_babble, "follow_preview", text="", icon="CON_CAMERASOLVER")

    def draw(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        busy = busy_rigs()
        for other in (other for other in busy if other != rig):
            _draw_job(self.layout, context, other)
        if rig and (rig != selected_rig(context) or any(other != rig for other in busy)):
            self.layout.label(text=rig.name, icon="OUTLINER_OB_ARMATURE", translate=False)
        if rig in busy:
            _draw_job(self.layout, context, rig)
        StepPanel.draw(self, context)

    def draw_work(self, work: Progress) -> None:
        self.layout.progress(factor=work.fraction, text=work.text)
        self.layout.label(text="Press Esc to cancel")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        check_format(rig)
        if original := settings.herd.original:
            paragraph(layout, context, f"It is one of the herd of {original.name!r}.", "COMMUNITY")
            main_button(layout, "take_out")
            return
        if not activity_of(rig):
            main_button(layout, "make_it_walk", text=MAKE_IT[medium_of(rig)], icon="PLAY")
            for medium in rigging_of(rig).media if is_built(rig) else ():
                if medium != medium_of(rig):
                    layout.operator("motor_babble.make_it_walk", text=MAKE_IT[medium]).medium = medium
        if settings.error:
            paragraph(layout, context, settings.error, "ERROR")
        if not settings.parts:
            return
        layout.prop(settings, "height")
        _draw_carriage(layout, context, rig)
        creature_of(rig)
        if doubts := doubts_of(rig):
            _draw_doubt(layout, context, doubts[0])


CLASSES = (MOTOR_BABBLE_PT_walk,)
