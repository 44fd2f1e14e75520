"""Finds the buttons that a message tells the artist to press, and draws them."""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import bpy

from ..scene.activity import activity_of
from ..scene.storage.coactivations import has_babbled


class Button(NamedTuple):
    operator: str  # Its name in `bpy.ops.motor_babble`.
    label: str

    @property
    def starts_a_job(self) -> bool:
        return "wait" in getattr(bpy.ops.motor_babble, self.operator).get_rna_type().properties


RELABELLED = {  # Labels that panels give to operators, and the one that "Preview" means where three have that label.
    "Rebuild": "build_creature",
    "Bake the Shot": "bake",
    "Preview": "preview_gait",
}
IN_OTHER_WORDS = {  # Patterns of advice that means a button, and does not say "press".
    r"continue (training|the gait)": "Continue",
    r"train (it |the gait )?again": "Train",
    r"evolve again": "Evolve",
}
SWITCHES = ("lock_feet",)  # Settings of the bake that a message may say to turn on.


@cache
def _operators_by_label() -> dict[str, str]:
    operators = bpy.ops.motor_babble
    return {getattr(operators, name).get_rna_type().name: name for name in dir(operators)} | RELABELLED


@cache
def _pressing() -> re.Pattern[str]:
    longest_first = sorted(_operators_by_label(), key=len, reverse=True)
    return re.compile(rf"\b[Pp]ress ({'|'.join(map(re.escape, longest_first))})\b")


def buttons_named(text: str) -> list[Button]:
    labels = _pressing().findall(text)
    labels += [label for words, label in IN_OTHER_WORDS.items() if re.search(rf"\b{words}\b", text, re.IGNORECASE)]
    return [Button(_operators_by_label()[label], label) for label in dict.fromkeys(labels)]


def _can_be_pressed(button: Button, rig: bpy.types.Object) -> bool:
    if button.starts_a_job and activity_of(rig):
        return False
    return button.operator != "train" or has_babbled(rig) or rig.motor_babble.imitation.listed


def draw_remedies(layout: bpy.types.UILayout, rig: bpy.types.Object, text: str, nearby: Collection[str]) -> None:
    """Draw the switches and buttons that the text names, but for the operators that the panel has `nearby` already."""
    clip = rig.motor_babble.clip
    for name in SWITCHES:
        if re.search(f"[Tt]urn on {clip.bl_rna.properties[name].name}", text):
            layout.prop(clip, name)
    buttons = [button for button in buttons_named(text) if button.operator not in nearby]
    if not buttons:
        return
    row = layout.row(align=True)
    for button in buttons:
        cell = row.row(align=True)
        cell.enabled = _can_be_pressed(button, rig)
        cell.operator(f"motor_babble.{button.operator}", text=button.label)
