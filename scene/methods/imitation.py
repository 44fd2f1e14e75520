"""From the Imitate panel's settings to an analysis of the clip, which the rig keeps, and to its imitation."""

import hashlib
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np

from ...models.imitation.analysis import ClipAnalysis, analyse, reconstruction_errors
from ...models.imitation.result import ImitationRequest
from ...models.mocap.bone_map import find_map
from ...models.mocap.fitting import fit_clip
from ...models.mocap.names import TIP
from ...models.mocap.recording import Recording
from ...models.mocap.retargeting import LinkTargets, retarget
from ...sim.errors import InputError
from ...sim.references.imitation import RewardSettings
from ..rig.rig_state import frame_rate
from ..storage.coactivations import analysis_of, store_analysis
from ..storage.creatures import bodies_of, creature_of
from ..storage.lists import clear_list
from ..storage.style import bring_up_to_date
from . import recordings
from .common import training_fields

ON_THE_SPOT = 0.05  # m/s
POOR_FIT = np.radians(12)


def _choices(rig: bpy.types.Object) -> str:
    settings = rig.motor_babble.imitation
    names = ("source", "file", "take", "start", "end", "tempo", "repeat", "even", "method", "dims")
    choices = [getattr(settings, name) for name in names] + [mapping.bone for mapping in settings.mappings]
    choices += [settings.action and settings.action.name, round(rig.motor_babble.size, 4)]
    return hashlib.sha256(repr(choices).encode()).hexdigest()[:16]


def is_read(rig: bpy.types.Object) -> bool:
    """Return whether the stored analysis is of this body, and of the settings as they are."""
    settings = rig.motor_babble.imitation
    return settings.fingerprint in bodies_of(rig) and settings.read_with == _choices(rig)


def _bone_map(rig: bpy.types.Object, recording: Recording, corrections: dict[str, str]) -> dict[str, str]:
    """Return the map on the rig, which is found anew only for another skeleton or other parts."""
    creature = creature_of(rig)
    settings = rig.motor_babble.imitation
    links = [link.name for link in creature.links]
    bones = [name for name in recording.names if not name.endswith(TIP)]
    if unknown := corrections.keys() - set(links):
        raise InputError(
            f"The creature has no part called {min(unknown)!r}. Choose from: {', '.join(map(repr, links))}."
        )
    if (settings.mappings.keys(), settings.bones.keys()) != (links, bones):
        clear_list(settings, "mappings")
        clear_list(settings, "bones")
        for name in bones:
            settings.bones.add().name = name
        for name in links:
            settings.mappings.add().name = name
    if not any(mapping.bone for mapping in settings.mappings):
        try:
            corrections = find_map(creature, recording) | corrections
        except InputError:
            if not corrections:  # The artist may know better, and can fill the list in.
                raise
    for link, bone in corrections.items():
        settings.mappings[link].bone = bone
    return {mapping.name: mapping.bone for mapping in settings.mappings}


def forget_map(rig: bpy.types.Object) -> None:
    clear_list(rig.motor_babble.imitation, "mappings")


def _summary(rig: bpy.types.Object, found: ClipAnalysis) -> list[str]:
    clip = found.clip
    scale = rig.motor_babble.scale
    seconds = scale.real_time(clip.duration)
    speed = float(np.linalg.norm(clip.velocity))
    pace = f"at {scale.real_speed(speed):.2f} m/s" if speed > ON_THE_SPOT else "on the spot"
    lines = [f"A cycle of {seconds:.2f} s, {pace}." if clip.cyclic else f"It plays once, for {seconds:.1f} s."]
    errors = reconstruction_errors(clip.angles)[0]
    count = found.dims if found.dims < len(errors) else 1 + int(np.argmax(errors < 1))
    lines.append(f"With {count} of its coactivations, a joint is {errors[count - 1]:.1f} degrees out on average.")
    if found.misfit > POOR_FIT:
        remedy = "Check the bone map" if rig.motor_babble.ranges_from == "ACROBATIC" else "Set Ranges to Acrobatic"
        lines.append(f"The creature's joints miss it by {np.degrees(found.misfit):.0f} degrees. {remedy}.")
    return lines


def check_clip_is_chosen(rig: bpy.types.Object) -> None:
    settings = rig.motor_babble.imitation
    if not (settings.action if settings.source == "ACTION" else settings.file):
        raise InputError("No clip is chosen. Choose one of the rig's actions, or a BVH, FBX or glTF file.")


def retargeted_file(
    rig: bpy.types.Object, context: bpy.types.Context, corrections: dict[str, str]
) -> tuple[LinkTargets, str, float]:
    """Return the chosen file's clip on the creature, its name, and its frames a second."""
    settings = rig.motor_babble.imitation
    recording = recordings.read_file(settings.file, context, settings.take, settings.start, settings.end)
    targets = retarget(creature_of(rig), recording, _bone_map(rig, recording, corrections))
    return targets, settings.take or Path(settings.file).stem, recording.fps


def read_clip(
    rig: bpy.types.Object, context: bpy.types.Context, corrections: dict[str, str] | None = None
) -> ClipAnalysis:
    """Read the chosen clip, keep it, and list its coactivations. `corrections` are entries for the bone map."""
    creature = creature_of(rig)
    settings = rig.motor_babble.imitation
    check_clip_is_chosen(rig)
    if settings.source == "ACTION":
        targets = recordings.own_targets(rig, context.scene, settings.action, settings.start, settings.end)
        name = settings.action.name
        fps = frame_rate(context.scene)
    else:
        targets, name, fps = retargeted_file(rig, context, corrections or {})
    frame_time = 1 / rig.motor_babble.scale.standard_rate(fps * settings.tempo)
    clip, misfit = fit_clip(creature, targets, frame_time, settings.repeat, settings.even, name)
    found = analyse(creature, clip, misfit, settings.method, settings.dims)
    with suppress(InputError):  # The list may be of another body.
        bring_up_to_date(rig)
    store_analysis(rig, creature, found)
    settings.read_with = _choices(rig)
    settings.summary = "\n".join(_summary(rig, found))
    return found


def imitation_request(rig: bpy.types.Object, steps: int | None = None) -> ImitationRequest:
    """Ask for an imitation of the clip that was last read."""
    settings = rig.motor_babble
    return ImitationRequest(
        analysis=analysis_of(rig),
        reward_settings=RewardSettings(settings.imitation.reward, settings.imitation.plant_feet),
        hidden=tuple(settings.method.hidden),
        **training_fields(rig, steps),
    )
