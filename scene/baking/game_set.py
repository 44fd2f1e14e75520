"""The animations that a game needs of a creature, joined to one another and keyed."""

from dataclasses import replace

import bpy

from ...models.actions.jump import Jump
from ...sim.body.creature import Creature
from ...sim.motion import clips
from ..directing.stage import Stage, staged
from ..rig import curves, rig_state
from ..rig.control_armature import keyed_armature
from ..steps import Steps, as_part, within
from ..storage.creatures import creature_of
from ..storage.repertoire import is_ready, offered_actions
from . import baker, holds
from .actions import BakedAction, Cut, key_clip
from .game_roles import action_in, jump_parts, role_cuts
from .game_set_names import ROLE, name_in_set, taking_names
from .game_strokes import stroke_cuts
from .game_travel import travel_cuts
from .judging import judged

MEETING = 0.3  # s over which a clip is eased out of its neighbour's pose, or into it
TRAVELLED, CUT = 0.15, 0.65  # Shares of the progress.
BASIC_ROLES = {"walk left": "turn left", "walk right": "turn right"}  # As a set that is not whole calls them.


def _first_foot(rig: bpy.types.Object, whole: bool) -> int:
    """On four legs, a walk and a trot that start on a hind foot have each stance of one within that of the other."""
    is_open = whole and len(creature_of(rig).feet) == 4 and not rig.motor_babble.clip.first_foot
    return 2 if is_open else baker.first_foot(rig)


def _neighbours(role: str, cuts: dict[str, Cut]) -> tuple[str, str]:
    """Return the clips that come before and after one that plays once, or "" where it meets none."""
    action = action_in(role)
    if not action:
        return ("idle", "walk") if role == "start" else ("walk", "idle")
    down = "lie" if "lie" in cuts else "sit"
    before = down * (down in cuts and not (cuts[role].on_top or cuts[down].on_top)) if action.rises else "idle"
    return before, "" if action.rests or action.is_final else "idle"


def _joined(creature: Creature, cuts: dict[str, Cut], frames: int) -> dict[str, Cut]:
    """Return the cuts with each that plays once eased into its neighbours. A loop is met on its first pose."""
    joined = dict(cuts)
    for role, cut in cuts.items():
        if not cut.clip.cyclic:
            names = _neighbours(role, cuts)
            opening, closing = (cuts[name].clip.pose_in_place(-1) if name else None for name in names)
            joined[role] = replace(cut, clip=clips.meeting(creature, cut.clip, opening, closing, frames))
    return joined


def _cuts(rig: bpy.types.Object, stage: Stage, whole: bool) -> Steps[dict[str, Cut]]:
    creature = creature_of(rig)
    if creature.foils:
        return (yield from within(stroke_cuts(rig, stage), 0, CUT))
    cuts = yield from within(travel_cuts(rig, stage, _first_foot(rig, whole)), 0, TRAVELLED)
    cuts |= yield from within(role_cuts(rig, stage, whole), TRAVELLED, CUT)
    cuts = _joined(creature, cuts, max(round(MEETING / stage.frame_time), 1))
    if whole and Jump.name in cuts:
        cuts |= jump_parts(creature, cuts[Jump.name])
    for name in (name for name, action in offered_actions(rig).items() if not is_ready(rig, action)):
        cuts["idle"].warnings.append(f"The set has no {name}, as it has not learned one. Press Learn to Jump.")
    order = sorted(cuts, key=lambda role: (role != "idle", role != "walk", role != "run"))
    return {role if whole else BASIC_ROLES.get(role, role): cuts[role] for role in order}


def key_game_set(rig: bpy.types.Object, scene: bpy.types.Scene, whole: bool = False) -> Steps[dict[str, BakedAction]]:
    """Return a new action for each clip, by the name that is due to it. An earlier action may still have that name."""
    stem = rig.motor_babble.action_name or rig.name
    armature = keyed_armature(rig)
    baked = {}
    with curves.discarded_on_failure(), staged(rig, scene) as stage:
        cuts = yield from _cuts(rig, stage, whole)
        for number, (role, cut) in enumerate(cuts.items()):
            name = name_in_set(stem, role)
            making = key_clip(rig, stage, cut, name, for_games=True)
            made = yield from within(as_part(making, f"Keying {role}", 2 * number, 2 * len(cuts)), CUT, 1)
            made.action.use_fake_user = True
            made.action[ROLE] = role
            if not cut.is_a_part:
                with rig_state.borrowed(armature, scene):
                    rig_state.play_alone(armature, made.action)
                    judging = as_part(judged(rig, made), f"Checking {role}", 2 * number + 1, 2 * len(cuts))
                    made = yield from within(judging, CUT, 1)
            baked[name] = (
                replace(made, faults=[f"{role.capitalize()}: {fault}" for fault in made.faults]) if whole else made
            )
    for each in baked.values():
        holds.hold_in_earlier_bakes(armature, each.action)
    return baked


def bake_game_set(rig: bpy.types.Object, scene: bpy.types.Scene, whole: bool = False) -> Steps[list[BakedAction]]:
    """Return the new actions, which take the names of any earlier set. They are kept in the file."""
    baked = yield from key_game_set(rig, scene, whole)
    with taking_names(rig, baked):
        return list(baked.values())
