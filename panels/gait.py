"""The Gait panel."""

from contextlib import suppress
from typing import Any

import bpy

from ..models.emergence.discovery import DiscoveredGait
from ..models.gait.planning.presets import gaits_for
from ..models.learning.trained import TrainedResult
from ..scene.activity import activity_of
from ..scene.methods.common import check_speed
from ..scene.methods.emergence import why_discover
from ..scene.storage.coactivations import babbling_of
from ..scene.storage.creatures import bodies_of, creature_of
from ..scene.storage.gait_styles import style_in_words, trained_style
from ..scene.storage.results import active_gait, engine_of, method_listed, selected_gait
from ..scene.storage.selection import active_rig
from ..sim.engines import ENGINE_LABELS, is_installed
from ..sim.errors import InputError
from .base import (
    FoldedPanel,
    OnLand,
    StepPanel,
    draw_settings,
    draw_waiting,
    is_expert,
    job_button,
    paragraph,
    sidebar_width,
    verdict_icon,
)
from .style import MOTOR_BABBLE_PT_style, draw_changes_of_style

OWN_BUTTONS = ("train", "continue_training")
WITHOUT_ITS_ENGINE = (
    "This gait was trained in {}, which is not installed. Its stored motion can be previewed and baked. "
    "To direct it or make it longer, train again."
)


class MOTOR_BABBLE_UL_gaits(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        owner: Any,
        prop: str,
    ) -> None:
        is_current = False
        with suppress(InputError):  # The panel says why.
            is_current = item.fingerprint in bodies_of(item.id_data)
        layout.prop(item, "name", text="", emboss=False, icon=verdict_icon(item) if is_current else "INFO")


class MOTOR_BABBLE_PT_gait(StepPanel):
    bl_label = "Gait"

    def summary(self, rig: bpy.types.Object) -> str:
        return f"trained in {ENGINE_LABELS[engine_of(rig, active_gait(rig))]}"

    def _draw_training(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        babbling_of(rig)
        column = layout.column(align=True)
        grid = column.grid_flow(row_major=True, columns=4, even_columns=True, align=True)
        for name in gaits_for(creature_of(rig)):
            grid.operator("motor_babble.preset", text=name.title(), depress=name == settings.preset).gait = name
        draw_settings(column.split(factor=0.62, align=True), rig, "speed", "seed")
        try:
            check_speed(rig, settings.speed)
        except InputError as refusal:
            paragraph(layout, context, str(refusal), "ERROR")
        if not any(item.picked for item in settings.coactivations):
            paragraph(layout, context, "Tick a coactivation, or press a gait.")
        job_button(layout, rig, "train")
        if not activity_of(rig) and (reason := why_discover(rig)):
            paragraph(layout, context, reason, "INFO", nearby=["discover"])
            layout.operator("motor_babble.discover", icon="VIEWZOOM")

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        creature_of(rig)
        try:
            self._draw_training(context, rig)
        except InputError as waiting:
            draw_waiting(layout, context, waiting)
        if not settings.gaits:
            return
        row = layout.row()
        row.template_list("MOTOR_BABBLE_UL_gaits", "", settings, "gaits", settings, "gait_index", rows=2, maxrows=2)
        column = row.column(align=True)
        column.operator("motor_babble.remove_gait", text="", icon="REMOVE")
        column.operator("motor_babble.export_controller", text="", icon="EXPORT")
        method = method_listed(selected_gait(rig))
        try:
            entry = active_gait(rig)
        except InputError as outdated:
            paragraph(layout, context, str(outdated), "INFO", OWN_BUTTONS)
            row = layout.row()
        else:
            if not entry.good and not activity_of(rig):
                paragraph(layout.box(), context, entry.verdict, "ERROR", OWN_BUTTONS)
            if not is_installed(engine := engine_of(rig, entry)):
                paragraph(layout, context, WITHOUT_ITS_ENGINE.format(ENGINE_LABELS[engine]), "INFO", OWN_BUTTONS)
            draw_changes_of_style(layout, context, rig)
            row = layout.row(align=True)
            row.operator("motor_babble.preview_gait", icon="PLAY")
        if not activity_of(rig) and issubclass(method, TrainedResult):
            row.operator("motor_babble.continue_training", icon="FF")


class MOTOR_BABBLE_PT_pictures(FoldedPanel):
    bl_label = "How It Turned Out"
    bl_parent_id = "MOTOR_BABBLE_PT_gait"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        with suppress(InputError):  # The Gait panel says why there is none.
            entry = active_gait(rig)
            paragraph(self.layout.box(), context, entry.verdict, verdict_icon(entry))
            if entry.notice:
                paragraph(self.layout, context, entry.notice, "INFO")
            if style := trained_style(rig):
                paragraph(self.layout, context, style_in_words(rig, style))
        self.layout.operator("motor_babble.draw_pictures", icon="IMAGE_DATA")
        for picture in rig.motor_babble.pictures:
            if picture.image and picture.image.preview:
                self.layout.template_icon(picture.image.preview.icon_id, scale=sidebar_width(context) / 22)


class MOTOR_BABBLE_PT_gait_settings(OnLand, FoldedPanel):
    bl_label = "Other Ways to Train"
    bl_parent_id = "MOTOR_BABBLE_PT_gait"
    settings = (
        "steps",
        "method.auto_picks",
        "method.auto_from",
        "method.discover_in",
        "method.start_from_last",
        "method.mirrored",
    )

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        buttons = self.layout.column()
        buttons.enabled = not activity_of(rig)
        buttons.operator("motor_babble.choose_for_me", icon="SHADERFX")
        row = buttons.row(align=True)
        row.operator("motor_babble.discover", icon="VIEWZOOM")
        if any(entry.given_name.startswith(DiscoveredGait.KIND) for entry in rig.motor_babble.gaits):
            row.operator("motor_babble.discover", text="Another").another = True
        draw_settings(self.layout, rig, *self.settings)
        self.layout.operator("motor_babble.recover", icon="RECOVER_LAST")


class MOTOR_BABBLE_PT_paper(FoldedPanel):
    bl_label = "The Paper's Settings"
    bl_parent_id = "MOTOR_BABBLE_PT_gait"
    settings = (
        *("method.sketch", "method.corrections", "method.action_space", "method.hidden", "stable_pd"),
        *("inertia_weighted", "babble_strength", "like_modes"),
        *("method.paper_reward", "method.acceleration", "method.lateral", "method.energy"),
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        """A rig that has the paper's method shows it anyway, or there would be no way back."""
        rig = active_rig(context)
        return bool(rig and rig.motor_babble.parts and (is_expert(context) or not rig.motor_babble.method.sketch))

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        row = self.layout.row(align=True)
        row.operator("motor_babble.set_method", text="Defaults").paper = False
        row.operator("motor_babble.set_method", text="As in the Paper").paper = True
        draw_settings(self.layout, rig, *self.settings)
        column = self.layout.column(heading="End a Try On")
        for name in ("height", "fall", "self_collision", "flight"):
            column.prop(rig.motor_babble.method, f"end_on_{name}")


CLASSES = (
    MOTOR_BABBLE_UL_gaits,
    MOTOR_BABBLE_PT_gait,
    MOTOR_BABBLE_PT_style,
    MOTOR_BABBLE_PT_pictures,
    MOTOR_BABBLE_PT_gait_settings,
    MOTOR_BABBLE_PT_paper,
)
