"""The end of each command that bakes: the action, the files, and what it says of them."""

from argparse import Namespace
from collections.abc import Iterable, Sequence

import bpy

from ..models.gait.result import Gait
from ..models.skills.modules import SKILLS
from ..scene.baking import baker
from ..scene.baking.action_clips import baking_action
from ..scene.baking.actions import has_root_bone
from ..scene.baking.game_set import bake_game_set
from ..scene.baking.game_travel import gaits_in_set
from ..scene.baking.root_bone import add_root_bone
from ..scene.baking.together import baking_together
from ..scene.baking.weighting import adding_weight
from ..scene.directing.takes import trail_of
from ..scene.files.exporting import actions_for
from ..scene.herds.making import making_herd
from ..scene.herds.members import members_of
from ..scene.methods.new_results import run_and_select
from ..scene.methods.skills import switches_request
from ..scene.rig.curves import GAIT_MARK
from ..scene.steps import finish
from ..scene.storage import results
from ..sim.errors import InputError
from . import actions, outputs, reports
from .terminal import DONE, SHORT, Terminal

FACTORY_RANGE = (1, 250)


def _baked_spans(rigs: Iterable[bpy.types.Object]) -> list[tuple[int, int]]:
    """Return the first and the last frame of each of our bakes that these play."""
    spans = []
    for animation in filter(None, (rig.animation_data for rig in rigs)):
        strips = [strip for track in animation.nla_tracks for strip in track.strips if strip.action]
        spans += [(strip.frame_start, strip.frame_end) for strip in strips if GAIT_MARK in strip.action]
        if animation.action and GAIT_MARK in animation.action:
            spans.append(animation.action.frame_range)
    return [(round(first), round(last)) for first, last in spans]


def _spanning(spans: list[tuple[int, int]]) -> tuple[int, int]:
    firsts, lasts = zip(*spans, strict=True)
    return max(min(firsts), 0), max(*lasts, 0)  # A scene's range cannot be negative.


def _has_artists_range(scene: bpy.types.Scene) -> bool:
    spans = _baked_spans(scene.objects)
    return (scene.frame_start, scene.frame_end) not in (FACTORY_RANGE, spans and _spanning(spans))


def _fit_range(scene: bpy.types.Scene, span: tuple[int, int], only_widens: bool) -> None:
    """Have the scene show a new bake, and those of all its creatures."""
    present = [(scene.frame_start, scene.frame_end)] * only_widens
    scene.frame_start, scene.frame_end = _spanning([span, *present, *_baked_spans(scene.objects)])


def bake_and_write(
    rig: bpy.types.Object, arguments: Namespace, terminal: Terminal, shortfalls: Sequence[str] = ()
) -> int:
    actions.asked_for(rig, arguments)
    if arguments.herd and (arguments.do or arguments.game_set or arguments.out.suffix.lower() != ".blend"):
        raise InputError("A herd is baked to a .blend file, as a shot. Change --out, or leave out --do or --game-set.")
    scene = bpy.context.scene
    settings = rig.motor_babble
    is_the_artists = _has_artists_range(scene)
    if arguments.retake and not (arguments.do or arguments.game_set or baker.bakes_a_shot(rig)):
        terminal.note("It has no directions, so --retake changes nothing. For another gait, train with another --seed.")
    if (switched := getattr(arguments, "skills", None)) is not None:
        for skill in SKILLS:
            setattr(settings.skills, f"use_{skill}", skill in switched)
        finish(run_and_select(rig, switches_request(rig)), terminal.run)
    if arguments.travel == "root" and not has_root_bone(rig):
        add_root_bone(rig, bpy.context)
    if arguments.continue_take:
        baker.follow_on(rig)
    if arguments.do:
        baked = [finish(baking_action(rig, scene, arguments.do), terminal.run)]
        lines = [*baked[0].remarks, *baked[0].faults]
        good = not baked[0].faults
    elif arguments.game_set:
        baked = finish(bake_game_set(rig, scene), terminal.run)
        baker.keep(rig, scene, baked[1])
        lines = list(dict.fromkeys(fault for each in baked for fault in each.faults))
        good = results.active_gait(rig).good and not lines
    else:
        leaders = finish(baking_together([rig], scene, only_leaders=True), terminal.run)
        making = making_herd(rig, scene) if arguments.herd else baker.baking(rig, scene)
        baked = [finish(terminal.on_one_bar(making) if arguments.herd else making, terminal.run)]
        good, lines = baker.outcome(rig, baked[0])
        for leader, own in leaders.items():
            terminal.note(f"{leader.name!r} was baked first. {' '.join(baker.outcome(leader, own)[1])}")
    result = results.result_of(rig)
    entry = results.active_gait(rig)
    made = [each.action for each in baked]
    warnings = list(dict.fromkeys(warning for each in baked for warning in each.warnings))
    _fit_range(scene, (settings.start_frame, max(each.last_frame for each in baked)), is_the_artists)
    written = outputs.save(arguments, rig, actions_for(rig) if arguments.all_actions else made)
    warnings += written.warnings
    shortfalls = [*shortfalls, *written.faults]
    lines += shortfalls
    good = good and not shortfalls
    report = reports.creature_report(rig) | {"action": made[0].name, "actions": [action.name for action in made]}
    report |= {"good": good, "outcome": lines, "gait": reports.gait_report(rig, result), "warnings": warnings}
    is_a_shot = baker.bakes_a_shot(rig) and not (arguments.do or arguments.game_set)
    if arguments.herd:
        report["herd"] = [member.name for member in members_of(rig)]
    if is_a_shot and (trail := trail_of(rig)):
        report["misses"] = trail.misses
    outputs.write_controller(arguments, gaits_in_set(rig)[0] if arguments.game_set else result)
    outputs.write_report(arguments, report)
    outputs.write_pictures(rig, arguments, terminal)
    for warning in warnings:
        terminal.note(warning)
    names = ", ".join(map(repr, report["actions"]))
    noun = "actions" if arguments.game_set else "action"
    terminal.say("\n".join([*lines, f"Wrote {arguments.out}, with the {noun} {names}."]))
    if not good:
        named = [*shortfalls, *dict.fromkeys(fault for each in baked for fault in each.faults)]
        if is_a_shot and not settings.shot.good:
            named = list(dict.fromkeys([*settings.shot.outcome.splitlines(), *named]))
        if result.faults and not (named and (is_a_shot or arguments.do)):
            named.insert(0, f"{', '.join(result.faults)}.")
        terminal.note(f"The result falls short of what was asked: {' '.join(named) or entry.skin_faults}")
        if result.faults and isinstance(result, Gait):
            terminal.note("If the planned gait stays out of this body's reach, --discover may find one that suits it.")
    return DONE if good else SHORT


def perform_and_write(rig: bpy.types.Object, arguments: Namespace, terminal: Terminal) -> int:
    scene = bpy.context.scene
    is_the_artists = _has_artists_range(scene)
    if arguments.travel == "root" and not has_root_bone(rig):
        add_root_bone(rig, bpy.context)
    baked = finish(adding_weight(rig, bpy.context, dict(arguments.map or ())), terminal.run)
    assert baked.keyed
    _fit_range(scene, (baked.keyed.stage.first_frame, baked.last_frame), is_the_artists)
    written = outputs.save(arguments, rig, actions_for(rig) if arguments.all_actions else [baked.action])
    faults = [*baked.faults, *written.faults]
    warnings = [*baked.warnings, *written.warnings]
    report = reports.creature_report(rig) | {"action": baked.action.name, "good": not faults, "warnings": warnings}
    outputs.write_report(arguments, report | {"outcome": [*baked.remarks, *faults], "misses": baked.keyed.cut.figures})
    for warning in warnings:
        terminal.note(warning)
    terminal.say("\n".join([*baked.remarks, f"Wrote {arguments.out}, with the action {baked.action.name!r}."]))
    if faults:
        terminal.note(f"The result falls short of what was asked: {' '.join(faults)}")
    return SHORT if faults else DONE
