"""What all the panels share."""

import textwrap
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import bpy

from ..models.requests import Progress
from ..models.result import Result
from ..scene.activity import WORKING, activity_of
from ..scene.storage.creatures import medium_of
from ..scene.storage.results import entries_of
from ..scene.storage.selection import active_rig
from ..sim.body.foils import LAND
from ..sim.errors import InputError
from .remedies import buttons_named, draw_remedies

WAITING = "Waiting for the work above."
AT_ZERO = {  # The labels of settings while they are 0, where that does not mean none.
    "steps": "Practice (Automatic)",
    "workers": "Cores (All)",
    "method.corrections": "Limit Balancing (Off)",
    "imitation.dims": "Coactivations (All)",
    "imitation.end": "End (The Clip's)",
    "oscillators.speed": "Speed (Its Fastest)",
    "oscillators.generations": "Generations (Automatic)",
    "skills.generations": "Generations (Automatic)",
    "shot.jump_height": "Height (The Usual)",
}


def sidebar_width(context: bpy.types.Context) -> float:
    return context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 280


def draw_settings(layout: bpy.types.UILayout, rig: bpy.types.Object, *paths: str) -> None:
    """Draw settings given by their paths below `rig.motor_babble`."""
    for path in paths:
        group, _, name = path.rpartition(".")
        owner = rig.motor_babble.path_resolve(group) if group else rig.motor_babble
        if path in AT_ZERO and not getattr(owner, name):
            layout.prop(owner, name, text=AT_ZERO[path])
        else:
            layout.prop(owner, name)


def paragraph(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "NONE", nearby: Collection[str] = ()
) -> None:
    """Draw text wrapped to the sidebar's width, since labels do not wrap, and under it the buttons that it names.

    `nearby` names the operators that the panel draws beside the text anyway.
    """
    width = sidebar_width(context)
    lines = [
        line for sentence in text.splitlines() for line in textwrap.wrap(sentence, max(int((width - 70) / 6.2), 16))
    ]
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)
    if rig := active_rig(context):
        draw_remedies(layout, rig, text, nearby)


def draw_waiting(
    layout: bpy.types.UILayout, context: bpy.types.Context, reason: InputError, nearby: Collection[str] = ()
) -> None:
    """Say what a step lacks. While a job runs, there is no sense in asking for another."""
    rig = active_rig(context)
    if rig and activity_of(rig) and any(button.starts_a_job for button in buttons_named(str(reason))):
        paragraph(layout, context, WAITING, "TIME")
    else:
        paragraph(layout, context, str(reason), "INFO", nearby)


def main_button(layout: bpy.types.UILayout, operator: str, **options: Any) -> None:
    row = layout.row()
    row.scale_y = 1.3
    row.operator(f"motor_babble.{operator}", **options)


def job_button(layout: bpy.types.UILayout, rig: bpy.types.Object, operator: str) -> None:
    """Draw a button that starts a job. Its progress is shown under Start Here, and nowhere else."""
    column = layout.column()
    column.enabled = not activity_of(rig)
    main_button(column, operator, icon="PLAY")


def verdict_icon(entry: Any) -> str:
    """A tick is about the skin, so a result has none until it has been previewed or baked."""
    return "ERROR" if not entry.good else "CHECKMARK" if entry.skin_is_checked else "DOT"


def outcome_of(
    layout: bpy.types.UILayout,
    context: bpy.types.Context,
    rig: bpy.types.Object,
    method: type[Result],
    nearby: Collection[str] = (),
) -> bool:
    """Say how a method's latest result turned out. Return whether there is a result."""
    entries = entries_of(rig, method)
    if entries:
        entry = entries[0]
        paragraph(layout.box(), context, entry.verdict, verdict_icon(entry), nearby)
    return bool(entries)


def is_expert(context: bpy.types.Context) -> bool:
    entry = context.preferences.addons.get(__package__.rpartition(".")[0])
    return bool(entry and entry.preferences and entry.preferences.show_paper_settings)


class StepPanel(bpy.types.Panel):
    """A step that is not ready says what it is waiting for."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Motor Babble"
    serves_a_member = False
    own_buttons = ()  # type: tuple[str, ...]  # The operators that it draws even when it is not ready.

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        raise NotImplementedError

    def summary(self, rig: bpy.types.Object) -> str:
        """Return a few words on what the step has done, for its header."""
        return ""

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        with suppress(InputError):
            if (rig := active_rig(context)) and (words := self.summary(rig)):
                self.layout.label(text=f"{words}  ", translate=False)

    def draw_work(self, work: Progress) -> None:
        """The rig is borrowed, and nothing can be pressed."""
        self.layout.label(text=WAITING, icon="TIME")

    def draw(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        try:
            if rig is None:
                raise InputError("Select an armature, or add one with Add > Armature > Cat.")
            if rig.motor_babble.herd.original and not self.serves_a_member:
                raise InputError("A member of a herd has no settings of its own.")
            if work := WORKING.get(rig.session_uid):
                self.draw_work(work)
            else:
                self.draw_step(context, rig)
        except InputError as waiting:
            draw_waiting(self.layout, context, waiting, self.own_buttons)


class FoldedPanel(StepPanel):
    """Expert settings, which appear once there is a creature."""

    bl_options = {"DEFAULT_CLOSED"}
    settings = ()  # type: tuple[str, ...]  # Blender would take an annotation for a property.

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = active_rig(context)
        return bool(rig and rig.motor_babble.parts)

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        draw_settings(self.layout, rig, *self.settings)


class OnLand:
    """For a panel whose controls would do nothing in water or in the air."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        rig = active_rig(context)
        is_shown = getattr(super(), "poll", lambda context: True)(context)
        return is_shown and not (rig and medium_of(rig) != LAND)
