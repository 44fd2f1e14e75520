"""What the artist chooses for the next gait, as the rig's settings hold it: gait, speed, sliders, limp and picks."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.gait.planning.presets import preset_for
from ...models.gait.style.exaggeration import usual_exaggeration
from ...models.gait.style.moods import MOODS, NATURAL, mood_of, picks_in, shuffled, speed_in
from ...models.gait.style.palette import Palette
from ...models.gait.style.picks import Pick
from ...models.gait.style.planner import Choices
from ...sim.body.foils import LAND
from ...sim.errors import InputError
from ...sim.motion.style import SLIDERS, USUAL_LIMP, Style
from ...sim.motion.traits import traits_of
from .coactivations import babbling_of, name_rows, planner_of
from .creatures import creature_of, foot_names, medium_of, rigging_of
from .moods import mood_named, moods_for, save_mood, saved_picks
from .picks import DIGITS, controls_of, one_edit, put_picks, set_controls

KEYABLE_CADENCE = 1.6  # Hz, which is 15 frames a stride at 24 a second
LEAST_KEYABLE_SHARE = 0.75


def lame_foot(rig: bpy.types.Object, name: str) -> int:
    """Return the place in `Creature.feet` of the foot that has a bone of this name."""
    creature = creature_of(rig)
    feet = [creature.links[foot].name for foot in creature.feet]
    part = rigging_of(rig).carriers.get(name, name)
    if not feet:
        raise InputError("This creature has no feet, so it cannot limp. Clear the limp.")
    if part not in feet:
        raise InputError(f"{name!r} is no foot. Limp on one of: {', '.join(map(repr, foot_names(rig)))}.")
    return feet.index(part)


def style_of(rig: bpy.types.Object) -> Style:
    sliders = rig.motor_babble.style
    style = Style(**{name: round(getattr(sliders, name), DIGITS) for name in SLIDERS})
    if sliders.lame_foot and sliders.limp and medium_of(rig) == LAND:
        return replace(style, limp=round(sliders.limp, DIGITS), lame_foot=lame_foot(rig, sliders.lame_foot))
    return style


def choices_of(rig: bpy.types.Object) -> Choices:
    settings = rig.motor_babble
    speed = settings.scale.standard_speed(settings.speed)
    return Choices(
        settings.preset, speed, style_of(rig), controls_of(rig), settings.style.mood * (medium_of(rig) == LAND)
    )


def palette_of(rig: bpy.types.Object) -> Palette:
    return planner_of(rig).palette(rig.motor_babble.preset)


def bring_up_to_date(rig: bpy.types.Object) -> None:
    """Give an earlier list the rows that it lacks, and one from format 1 its names and its controls.

    Format 1's proposal becomes today's, and other picks stay.
    """
    settings = rig.motor_babble
    babbling = babbling_of(rig)
    had = len(settings.coactivations)
    has_controls = all(item.part for item in settings.coactivations)
    if has_controls and had == len(babbling.coactivations.listed.shares):
        return
    name_rows(rig, creature_of(rig), babbling)
    palette = palette_of(rig)
    if has_controls:
        for index in range(had, len(settings.coactivations)):
            set_controls(settings.coactivations[index], palette.suggestion(index))
        return
    ticked = [pick.index for pick in controls_of(rig)]
    was_proposed = ticked == babbling.proposals.get(settings.preset)
    edited = {pick.index: pick for pick in controls_of(rig) if pick != Pick(pick.index)}
    picks = {pick.index: pick for pick in (palette.proposal if was_proposed else map(palette.suggestion, ticked))}
    put_picks(rig, palette, list((picks | edited).values()))


def set_sliders(rig: bpy.types.Object, style: Style) -> None:
    with one_edit():
        for name in SLIDERS:
            setattr(rig.motor_babble.style, name, getattr(style, name))


def set_speed(rig: bpy.types.Object, speed: float) -> None:
    """`speed` is at the standard size."""
    with one_edit():
        rig.motor_babble.speed = float(f"{rig.motor_babble.scale.real_speed(speed):.3g}")


def set_choices(rig: bpy.types.Object, choices: Choices) -> None:
    """Put a whole style in the settings. Its picks must count in the present list."""
    settings = rig.motor_babble
    style = choices.style
    with one_edit():
        settings.preset = choices.preset
        settings.speed = settings.scale.real_speed(choices.speed)
        settings.style.mood = choices.mood
        settings.style.lame_foot = foot_names(rig)[style.lame_foot] if style.limp else ""
        settings.style.limp = style.limp or USUAL_LIMP
    set_sliders(rig, style)
    name_rows(rig, creature_of(rig), babbling_of(rig))
    put_picks(rig, palette_of(rig), choices.picks)


def _keyable_share(rig: bpy.types.Object, palette: Palette) -> float:
    """Return what a small crawler's speed is cut to. With few keys in a stride, its long legs slide between them."""
    if not (palette.stride.is_walk and traits_of(palette.creature).crawls):
        return 1.0
    cadence = rig.motor_babble.scale.real_rate(palette.stride.frequency)
    return min(max(KEYABLE_CADENCE / cadence, LEAST_KEYABLE_SHARE), 1.0)


def proposed_choices(rig: bpy.types.Object, gait: str, mood_name: str | None = None) -> Choices:
    """Return the gait's picks and speed in a mood, with its sliders. Without one, the mood and the sliders stay."""
    preset_for(creature_of(rig), gait)
    palette = planner_of(rig).palette(gait)
    name = rig.motor_babble.style.mood if mood_name is None else mood_name
    name = name if medium_of(rig) == LAND else ""
    mood = moods_for(rig).get(name, MOODS[NATURAL])
    style = present = style_of(rig)
    if mood_name is not None:
        exaggeration = usual_exaggeration(creature_of(rig)) if name in MOODS else mood.style.exaggeration
        style = replace(mood.style, exaggeration=exaggeration, limp=present.limp, lame_foot=present.lame_foot)
    picks = saved_picks(rig, name, gait) or picks_in(palette, mood)
    return Choices(gait, speed_in(palette, mood) * _keyable_share(rig, palette), style, tuple(picks), name)


def apply_preset(rig: bpy.types.Object, name: str) -> None:
    """Propose the gait's picks and its speed, in the mood that was last chosen."""
    choices = proposed_choices(rig, name)
    rig.motor_babble.preset = name
    name_rows(rig, creature_of(rig), babbling_of(rig))
    put_picks(rig, palette_of(rig), choices.picks)
    set_speed(rig, choices.speed)


def carry_to_gait(rig: bpy.types.Object, name: str) -> None:
    """Change the gait, and keep the sliders, the pace and how far each part moves, as a saved mood would."""
    preset_for(creature_of(rig), name)
    choices = choices_of(rig)
    mood = mood_of(palette_of(rig), choices)
    palette = planner_of(rig).palette(name)
    set_choices(rig, Choices(name, speed_in(palette, mood), mood.style, tuple(picks_in(palette, mood))))


def apply_mood(rig: bpy.types.Object, name: str) -> None:
    """Set the sliders, the speed and the picks. A limp stays."""
    mood_named(rig, name)
    if medium_of(rig) != LAND:
        raise InputError("Moods are for gaits on land. Use Stroke Size, Tempo and Gliding.")
    set_sliders(rig, proposed_choices(rig, rig.motor_babble.preset, name).style)
    rig.motor_babble.style.mood = "" if name == NATURAL else name
    apply_preset(rig, rig.motor_babble.preset)


def keep_as_mood(rig: bpy.types.Object, name: str) -> None:
    bring_up_to_date(rig)
    choices = choices_of(rig)
    rig.motor_babble.style.mood = save_mood(rig, name, mood_of(palette_of(rig), choices), choices.picks)


def shuffle(rig: bpy.types.Object) -> None:
    """Propose another mix. The seed and the number of presses decide which."""
    settings = rig.motor_babble
    palette = palette_of(rig)
    settings.style.shuffles += 1
    style, picks = shuffled(palette, np.random.default_rng([settings.seed, settings.style.shuffles]))
    settings.style.mood = ""
    set_sliders(rig, style)
    name_rows(rig, creature_of(rig), babbling_of(rig))
    put_picks(rig, palette, picks)
