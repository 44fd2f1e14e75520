"""What a creature is told to do at given frames: by its own cues, and by the scene's markers if it heeds them."""

from typing import Any, NamedTuple

import bpy

from ...models.actions.action import Action
from ...models.actions.look import Look
from ...models.actions.table import action_called
from ...models.gait.planning.presets import PRESETS
from ...sim.errors import InputError
from ..performing.keys import moves_the_rig, short_name
from ..rig.curves import GAIT_MARK
from ..storage.cue_markers import frame_of
from .stage import Stage

STAND = "stand"
BOLT = "bolt"  # It goes as fast as it can.
OTHER_WORDS = {"graze": "eat"}
OWN = "action:"  # Before a name, it says that one of the artist's actions is meant.


class Cue(NamedTuple):
    frame: int
    name: str  # In lower case.
    is_own: bool  # A marker may be about something else, but a cue of its own must mean something.
    height: float = 0.0  # m, of a jump
    distance: float = 0.0
    place: bpy.types.Object | None = None  # To stop at, or for a look to look at.
    frames: int = 0  # That a look lasts.
    tempo: float = 0.0

    @property
    def action(self) -> Action | None:
        return action_called(self.name)

    @property
    def label(self) -> str:
        return f"The {'cue' if self.is_own else 'marker'} at frame {self.frame}"

    def unknown(self, known: list[str]) -> InputError:
        return InputError(f"{self.label} asks for {self.name!r}, which it cannot do. Use one of: {', '.join(known)}.")


def names_a_pace(rig: bpy.types.Object, cue: Cue) -> bool:
    """Return whether it asks for a gait or a stand."""
    gaits = (name.casefold() for name in rig.motor_babble.gaits.keys())  # noqa: SIM118 - it is no dict
    return cue.name in (*gaits, *PRESETS, STAND, BOLT) or bool(cue.action and cue.action.stands)


def cued_clip(rig: bpy.types.Object, cue: Cue) -> bpy.types.Action | None:
    """Return the artist's action that it names. A marker, or a name that means something else too, needs OWN first."""
    is_marked = cue.name.startswith(OWN)
    if not (is_marked or (cue.is_own and not cue.action and not names_a_pace(rig, cue))):
        return None
    name = cue.name.removeprefix(OWN).strip()
    named = [
        action for action in bpy.data.actions if name in (action.name.casefold(), short_name(action, rig).casefold())
    ]
    return min(named, key=lambda action: not moves_the_rig(action, rig), default=None)


def clip_cue_names(rig: bpy.types.Object) -> list[str]:
    """Return a cue for each of the rig's actions that the artist has made."""
    actions = (action for action in bpy.data.actions if GAIT_MARK not in action and moves_the_rig(action, rig))
    names = [short_name(action, rig) for action in actions]
    return [name if cued_clip(rig, Cue(0, name.casefold(), True)) else OWN + name for name in names]


def _has_action_called(rig: bpy.types.Object, name: str) -> bool:
    """The artist's own "Sit" fills that role, if the cue spells it as they do."""
    named = (action for action in bpy.data.actions if name in (action.name, short_name(action, rig)))
    return any(GAIT_MARK not in action and moves_the_rig(action, rig) for action in named)


def own_cue(cue: Any, scene: bpy.types.Scene) -> Cue:
    """`cue` is an item of the rig's list. A place that was chosen for another kind of cue does not count."""
    found = Cue(
        frame_of(cue, scene), cue.do.strip().casefold(), True, cue.height, cue.distance, None, cue.frames, cue.tempo
    )
    if found.name in OTHER_WORDS and not cued_clip(cue.id_data, found):
        found = found._replace(name=OTHER_WORDS[found.name])
    if found.action and found.action.is_posed and _has_action_called(cue.id_data, cue.do.strip()):
        found = found._replace(name=OWN + found.name)
    return found._replace(place=cue.place) if cue.place and takes_a_place(cue.id_data, found) else found


def takes_a_place(rig: bpy.types.Object, cue: Cue) -> bool:
    return cue.name in (STAND, Look.name) or bool(cue.action and cue.action.stands) or bool(cued_clip(rig, cue))


def cues_of(rig: bpy.types.Object, scene: bpy.types.Scene) -> list[Cue]:
    shot = rig.motor_babble.shot
    markers = scene.timeline_markers if shot.changes == "MARKERS" else ()
    cues = [
        Cue(marker.frame, marker.name.strip().casefold(), False) for marker in markers if not marker.motor_babble.cue
    ]
    cues += [own_cue(cue, scene) for cue in shot.cues]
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
