"""What a creature is told to do at given frames: by its own cues, and by the scene's markers if it heeds them."""

from typing import NamedTuple

import bpy

from ...models.actions.action import Action
from ...models.actions.table import action_called
from ...sim.errors import InputError
from .stage import Stage


class Cue(NamedTuple):
    frame: int
    name: str  # In lower case.
    is_own: bool  # A marker may be about something else, but a cue of its own must mean something.
    height: float = 0.0  # m, of a jump
    distance: float = 0.0

    @property
    def action(self) -> Action | None:
        return action_called(self.name)

    @property
    def label(self) -> str:
        return f"The {'cue' if self.is_own else 'marker'} at frame {self.frame}"

    def unknown(self, known: list[str]) -> InputError:
        return InputError(f"{self.label} asks for {self.name!r}, which it cannot do. Use one of: {', '.join(known)}.")


def cues_of(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[Cue]:
    shot = rig.motor_babble.shot
    markers = scene.timeline_markers if shot.changes == "MARKERS" else ()
    cues = [Cue(marker.frame, marker.name.strip().casefold(), False) for marker in markers]
    cues += [Cue(cue.frame, cue.do.strip().casefold(), True, cue.height, cue.distance) for cue in shot.cues]
    return sorted(cues, key=lambda cue: cue.frame)


def missed_cues(rig: bpy.types.Object, stage: Stage, last_frame: int) -> list[str]:
    """Return a sentence for each cue that is outside the shot. One before a take that is continued still counts."""
    cues = cues_of(rig, stage.scene)
    early = [] if rig.motor_babble.clip.blend_in else [cue for cue in cues if cue.frame < stage.first_frame - 1]
    missed = [cue for cue in cues if cue.is_own and (cue in early or cue.frame > last_frame)]
    return [
        f"{cue.label} is outside the shot, frames {stage.first_frame} to {last_frame}. Move it, or remove it."
        for cue in missed
    ]
