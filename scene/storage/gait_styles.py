"""The style that a stored gait was trained with: in words, against the present settings, and handed back to them."""

from dataclasses import replace
from typing import NamedTuple

import bpy

from ...models.gait.planning.presets import PRESETS
from ...models.gait.result import Gait
from ...models.gait.style.planner import Choices
from ...models.strokes.result import Stroke
from ...sim.errors import InputError
from ...sim.motion.style import SLIDERS, Style
from .coactivations import identity_of, planner_of
from .creatures import foot_names
from .results import decoded, selected_gait
from .style import choices_of, set_choices

SAME_SPEED = 1e-3  # The share by which two speeds may differ.


class TrainedStyle(NamedTuple):
    choices: Choices
    has_controls: bool  # Without, only the picks' numbers are known.
    chose_itself: bool


_styles: dict[str, TrainedStyle | None] = {}  # By run, since a panel cannot decode a gait each time that it draws.


def trained_style(rig: bpy.types.Object) -> TrainedStyle | None:
    """Return the selected result's style, if it is a gait that has one."""
    entry = selected_gait(rig)
    if entry.run not in _styles:
        gait = decoded(rig, entry)
        _styles[entry.run] = None
        if isinstance(gait, Gait) and gait.preset in PRESETS:
            _styles[entry.run] = TrainedStyle(gait.choices, bool(gait.mix), bool(gait.training.heads))
        if isinstance(gait, Stroke):
            _styles[entry.run] = TrainedStyle(gait.choices, True, False)
    return _styles[entry.run]


def style_in_words(rig: bpy.types.Object, style: TrainedStyle) -> str:
    choices = style.choices
    sliders = {
        slider.label: getattr(choices.style, name)
        for name, slider in SLIDERS.items()
        if getattr(choices.style, name) != getattr(Style, name)
    }
    words = [f"{choices.mood} {choices.preset}".strip()]
    words += [f"{label} {value:.2g}" for label, value in sliders.items()]
    if choices.style.limp:
        words.append(f"limp {choices.style.limp:.2g} on {foot_names(rig)[choices.style.lame_foot]}")
    words.append(f"picks {' '.join(str(pick.index + 1) for pick in choices.picks)}")
    return f"Style: {', '.join(words)}."


def _counts_in_the_list(rig: bpy.types.Object) -> bool:
    return selected_gait(rig).babble == identity_of(planner_of(rig).coactivations)


def differences(rig: bpy.types.Object, style: TrainedStyle) -> list[str]:
    """Return which of the present settings the selected gait was not trained with."""
    trained = style.choices
    present = choices_of(rig)
    if style.has_controls:
        same_picks = trained.picks == present.picks
    else:
        same_picks = [pick.index for pick in trained.picks] == [pick.index for pick in present.picks]
    alike = {
        "gait": trained.preset == present.preset,
        "speed": abs(present.speed / trained.speed - 1) < SAME_SPEED,
        "style": trained.style == present.style,
        "picks": style.chose_itself or (same_picks and _counts_in_the_list(rig)),
    }
    return [name for name, same in alike.items() if not same]


def take_style(rig: bpy.types.Object) -> str:
    """Put the selected gait's style in the settings. Return a warning, if its picks cannot come back."""
    style = trained_style(rig)
    if not style:
        raise InputError(f"{selected_gait(rig).name!r} has no style. Select a gait that was trained from picks.")
    choices = style.choices
    palette = planner_of(rig).palette(choices.preset)
    if not _counts_in_the_list(rig):
        set_choices(rig, replace(choices, picks=tuple(palette.proposal)))
        return "Its picks are from another babble, so the gait's own proposal is ticked instead."
    picks = choices.picks if style.has_controls else tuple(palette.suggestion(pick.index) for pick in choices.picks)
    set_choices(rig, replace(choices, picks=picks))
    return ""
