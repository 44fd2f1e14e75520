"""Make Herd: has the members' takes played, keys them, and says how it went."""

from contextlib import ExitStack
from dataclasses import replace
from uuid import uuid4

import bpy

from ...models.herds.request import HerdRequest, Member
from ..baking import baker
from ..baking.actions import BakedAction, key_clip
from ..directing.others import original_of, presences
from ..directing.overlaps import bystanders, looked_at, note_overlaps
from ..directing.stage import Stage, check_length, staged, wanted_duration
from ..directing.takes import outdate_followers, store_review
from ..rig import curves, rig_state
from ..rig.rendering import set_for_now
from ..steps import JobCall, Steps, as_part, within
from ..storage import cue_markers
from ..storage.results import active_gait
from .directing import herd_request
from .keying import cut_of, keying_member, move_of, presence_of, stage_of
from .members import Mould, members_of, remove_members
from .verdict import review_herd

DIRECTED, PLAYED, KEYED = 0.02, 0.5, 0.95  # Shares of the progress.
MOST_JUDGED = 32  # Members whose skin is looked at.


def _frames_of(rig: bpy.types.Object, stage: Stage, request: HerdRequest, members: list[Member]) -> int:
    seconds = wanted_duration(rig)
    if request.directed.shots[0].least_steps:
        seconds = min(
            member.take.motion.duration * member.size**0.5
            for member in members
            if not member.take.motion.fell or member is members[0]
        )
    return int(seconds / stage.frame_time + 1e-3)


def _name(rig: bpy.types.Object, number: int, count: int) -> str:
    return f"{rig.name} {number:0{len(str(count))}}"


def _keying_copies(
    rig: bpy.types.Object, stage: Stage, request: HerdRequest, members: list[Member], mould: Mould
) -> Steps[list[list[str]]]:
    """Return what is wrong on the skin of each of the first."""
    frames = _frames_of(rig, stage, request, members)
    skins = []
    for number, member in enumerate(members[1:], 1):
        own = stage_of(member, stage)
        armature, meshes = mould.add(_name(rig, number, len(members)), move_of(member, stage))
        cut = cut_of(rig, request, member, own, frames)
        keying = keying_member(rig, armature, meshes * (number <= MOST_JUDGED), own, cut)
        skins.append((yield from as_part(keying, "Keying the herd", number - 1, len(members) - 1)))
    return skins[:MOST_JUDGED]


def _keying_original(
    rig: bpy.types.Object, scene: bpy.types.Scene, request: HerdRequest, members: list[Member]
) -> Steps[BakedAction]:
    name = rig.motor_babble.action_name or f"{rig.name} {active_gait(rig).name}"
    with staged(rig, scene) as stage:
        cut = cut_of(rig, request, members[0], stage, _frames_of(rig, stage, request, members))
        return (yield from key_clip(rig, stage, cut, name))


def _put_in_place(rig: bpy.types.Object, scene: bpy.types.Scene, mould: Mould) -> list[str]:
    """Replace any earlier herd, and take its names. Return warnings."""
    herd = rig.motor_babble.herd
    warnings = remove_members(herd.collection, members_of(rig)) if herd.collection else []
    herd.collection = mould.collection
    scene.collection.children.link(mould.collection)
    mould.collection.name = f"{rig.name} herd"
    for number, member in enumerate(mould.members, 1):
        action = member.animation_data.action
        member.name = action.name = _name(rig, number, len(mould.members) + 1)
        action[curves.GAIT_MARK] = member.name
    scene.frame_set(scene.frame_current)
    return warnings


def making_herd(rig: bpy.types.Object, scene: bpy.types.Scene) -> Steps[BakedAction]:
    """Return the bake of the creature itself. An earlier herd is replaced, but for members that were taken out."""
    cue_markers.catch_up(scene)
    check_length(rig, scene)
    with staged(rig, scene) as stage:
        request = yield from within(herd_request(rig, stage), 0, DIRECTED)
    members: list[Member] = yield JobCall(request, list[Member], (DIRECTED, PLAYED))
    seen = looked_at(stage.first_frame, stage.first_frame + _frames_of(rig, stage, request, members))
    bodies = [presence_of(request, each, stage_of(each, stage), seen - stage.first_frame) for each in members]
    others = [other for other in bystanders(rig, scene) if original_of(other) != rig]
    with ExitStack() as hiding, curves.discarded_on_failure(), Mould(rig, scene) as mould:
        if earlier := rig.motor_babble.herd.collection:  # Blender would pose it on every frame that is looked at.
            set_for_now(hiding, earlier, "hide_viewport", True)
        with staged(rig, scene) as stage:
            skins = yield from within(_keying_copies(rig, stage, request, members, mould), PLAYED, KEYED)
        with rig_state.borrowed(rig, scene):
            bodies += (yield from within(presences(others, scene, seen), KEYED, KEYED)) if others else []
        baked = yield from within(
            baker.judge_and_keep(rig, scene, _keying_original(rig, scene, request, members)), KEYED, 1
        )
    warnings = _put_in_place(rig, scene, mould)
    names = [each.name for each in (rig, *mould.members, *others)]
    shot = rig.motor_babble.shot
    shot.take, shot.digest = "", uuid4().hex
    store_review(rig, review_herd(stage, names, members, skins, bodies, seen), baked.faults)
    note_overlaps(rig, scene, {}, tells_others=True)
    outdate_followers(scene)
    return replace(baked, warnings=baked.warnings + warnings, has_a_herd=True)
