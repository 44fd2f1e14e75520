"""From the Skills panel's settings to its requests, and from a result back to that panel."""

from contextlib import nullcontext
from dataclasses import replace

import bpy
import numpy as np

from ...models.mocap.fitting import fit
from ...models.oscillators.signals import home
from ...models.playback import ReplayRequest
from ...models.skills.body import WITHIN_REACH, limb_links, shortfall, widened
from ...models.skills.modules import SKILLS, SkillGoal, SkillStack
from ...models.skills.result import SkillsRequest, SkillsResult
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.rotations import to_rotation_vector
from ..directing.scenery import aimed_at
from ..directing.stage import staged
from ..rig.curves import GAIT_MARK
from ..storage.creatures import creature_of
from ..storage.link_targets import posed_targets
from ..storage.results import latest
from .common import new_identity, trial_duration


def _stance(rig: bpy.types.Object, body: Creature) -> np.ndarray:
    """Return the rig's pose if the artist has given it one, and else an easy stance."""
    action = rig.animation_data and rig.animation_data.action
    if (action and GAIT_MARK in action) or all(
        np.allclose(bone.matrix_basis, np.eye(4), atol=1e-3) for bone in rig.pose.bones
    ):
        return home(body, splay=0)[0]
    (position,), (rotation,), (angles,) = fit(body, posed_targets(rig))
    return np.concatenate([position - body.pivots[0], to_rotation_vector(rotation), angles])


def _reach(rig: bpy.types.Object, scene: bpy.types.Scene, body: Creature, stance: np.ndarray) -> SkillGoal:
    settings = rig.motor_babble.skills
    if not (settings.target or any(settings.point)):
        raise InputError("There is nothing to reach for. Choose a target object, or give a point.")
    limb = limb_links(body, settings.limb.replace("AUTO", "").replace("_", " ").lower())
    aiming = aimed_at(settings.target, "HEAD", rig, scene) if settings.target else nullcontext()
    with staged(rig, scene) as stage, aiming as aim:
        target = stage.to_standard(aim.place if aim else np.array(settings.point))
    if (gap := shortfall(body, stance, limb, target)) > WITHIN_REACH:
        raise InputError(
            f"The target is out of reach of {body.links[limb[-1]].name!r}, by {stage.scale.real_length(gap):.2g} m "
            "at the creature's real size. Move it that much nearer, or reach with another part."
        )
    return SkillGoal(stance, limb, target)


def skills_request(rig: bpy.types.Object, context: bpy.types.Context, only: str | None) -> SkillsRequest:
    """Ask for one skill on top of those below it, which drops any above; or for all, though reach needs a target."""
    settings = rig.motor_babble
    has_target = settings.skills.target or any(settings.skills.point)
    first, last = (only, only) if only else ("pose", "reach" if has_target else "stand")
    body = widened(creature_of(rig))
    kept = SKILLS.index(first)
    start = latest(rig, SkillsResult)
    known = len(start.skills.modules) if start else 0
    if kept > known:
        raise InputError(
            f"It must learn to {SKILLS[known]} before it can {first}. Evolve {SKILLS[known].title()} first."
        )
    context.view_layer.update()
    if kept and start:
        start = replace(start, curve=start.curve[start.curve[:, 2] < kept])
    else:
        start = SkillsResult(skills=SkillStack(SkillGoal(_stance(rig, body), [], np.zeros(3)), []), **new_identity(rig))
    goal = start.skills.goal
    if last == SKILLS[-1]:
        goal = _reach(rig, context.scene, body, goal.stance)
    return SkillsRequest(
        start=replace(start, skills=SkillStack(goal, start.skills.modules[:kept])),
        workers=settings.workers,
        duration=trial_duration(rig),
        generations=settings.skills.generations,
        last=SKILLS.index(last),
    )


def switches_request(rig: bpy.types.Object) -> ReplayRequest:
    """Ask for the motion of the skills that are switched on."""
    result = latest(rig, SkillsResult)
    if not result:
        raise InputError("No skill has been evolved yet. Evolve Pose first.")
    on = tuple(getattr(rig.motor_babble.skills, f"use_{skill}") for skill in SKILLS)
    return ReplayRequest(result=replace(result, skills=replace(result.skills, on=on)), duration=trial_duration(rig))


def show_skills(rig: bpy.types.Object, result: SkillsResult) -> None:
    for skill, on in zip(SKILLS, result.skills.on, strict=True):
        setattr(rig.motor_babble.skills, f"use_{skill}", on)
