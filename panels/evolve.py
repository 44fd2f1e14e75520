"""The Oscillators and the Skills panels."""

from typing import Any

import bpy

from ..models.oscillators.result import OscillatorsResult
from ..models.oscillators.signals import PARAMETERS
from ..models.skills.modules import SKILLS
from ..models.skills.result import SkillsResult
from ..scene.activity import activity_of
from ..scene.preview.thumbnails import signal_icon
from ..scene.storage.creatures import creature_of
from .base import FoldedPanel, StepPanel, draw_settings, job_button, outcome_of


class MOTOR_BABBLE_UL_signals(bpy.types.UIList):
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
        layout.label(text=item.name, icon_value=signal_icon(item), translate=False)
        if any(getattr(item, f"lock_{name}") for name in PARAMETERS):
            layout.label(text="", icon="LOCKED")


class MOTOR_BABBLE_PT_oscillators(StepPanel):
    bl_label = "Oscillators"
    bl_parent_id = "MOTOR_BABBLE_PT_methods"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        layout = self.layout
        draw_settings(layout, rig, "oscillators.speed", "oscillators.mirror")
        job_button(layout, rig, "evolve")
        if outcome_of(layout, context, rig, OscillatorsResult, nearby=["evolve", "add_balance"]) and not activity_of(
            rig
        ):
            column = layout.column(align=True)
            for number, line in enumerate(rig.motor_babble.oscillators.results.splitlines(), 1):
                column.operator(
                    "motor_babble.preview_signals", text=f"Result {number}: {line}", icon="PLAY"
                ).result = number
            layout.operator("motor_babble.add_balance", icon="FF")


class MOTOR_BABBLE_PT_signals(FoldedPanel):
    bl_label = "Joints"
    bl_parent_id = "MOTOR_BABBLE_PT_oscillators"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble.oscillators
        if settings.layout != creature_of(rig).layout:
            layout.operator("motor_babble.list_signals", icon="FCURVE")
            return
        layout.template_list("MOTOR_BABBLE_UL_signals", "", settings, "signals", settings, "signal_index", rows=5)
        if 0 <= settings.signal_index < len(settings.signals):
            signal = settings.signals[settings.signal_index]
            layout.template_icon(signal_icon(signal), scale=4)
            for name in PARAMETERS:
                row = layout.row(align=True)
                lock = f"lock_{name}"
                row.prop(signal, name)
                row.prop(signal, lock, text="", icon="LOCKED" if getattr(signal, lock) else "UNLOCKED")
        layout.operator("motor_babble.preview_signals", icon="PLAY")


class MOTOR_BABBLE_PT_oscillator_settings(FoldedPanel):
    bl_label = "The Search"
    bl_parent_id = "MOTOR_BABBLE_PT_oscillators"
    settings = ("oscillators.shared_frequency", "oscillators.grip", "oscillators.thrift", "oscillators.generations")


class MOTOR_BABBLE_PT_skills(StepPanel):
    bl_label = "Skills"
    bl_parent_id = "MOTOR_BABBLE_PT_methods"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        creature_of(rig)
        layout = self.layout
        settings = rig.motor_babble.skills
        aim = ["skills.target"] if settings.target else ["skills.target", "skills.point"]
        draw_settings(layout, rig, *aim, "skills.limb", "skills.generations")
        job_button(layout, rig, "evolve_skills")
        column = layout.column(align=True)
        column.enabled = not activity_of(rig)
        for skill in SKILLS:
            row = column.row()
            row.prop(settings, f"use_{skill}")
            row.operator("motor_babble.evolve_skills", text="Evolve").skill = skill
        if outcome_of(layout, context, rig, SkillsResult, nearby=["evolve"]):
            layout.operator("motor_babble.preview_skills", icon="PLAY")


CLASSES = (
    MOTOR_BABBLE_UL_signals,
    MOTOR_BABBLE_PT_oscillators,
    MOTOR_BABBLE_PT_signals,
    MOTOR_BABBLE_PT_oscillator_settings,
    MOTOR_BABBLE_PT_skills,
)
