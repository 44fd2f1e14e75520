"""Turns the settings of the Oscillators, Skills and Track panels into requests, and shows their results there."""

import uuid
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ..models.acts import Act
from ..models.imitation.fitting import fit
from ..models.oscillators.balancing import as_sketch
from ..models.oscillators.genes import Genes, first_table
from ..models.oscillators.signals import FREQUENCY, PARAMETERS, Oscillators, Wishes, home
from ..models.requests import EvolveRequest, ReplayRequest, SkillsRequest, TrackRequest, TrainRequest
from ..models.skills.body import WITHIN_REACH, limb_links, shortfall, widened
from ..models.skills.modules import SKILLS, Goal, Stack
from ..models.tracking.guide import guide_of
from ..sim.creature import Creature
from ..sim.errors import InputError
from ..sim.rotations import to_rotation_vector
from . import orders, results
from .creatures import creature_of
from .curves import GAIT_MARK
from .recordings import posed_targets
from .staging import staged

AXES = ("roll", "swing", "turn")  # About X, Y and Z.


def latest(rig: bpy.types.Object, kind: str) -> Act | None:
    entries = results.entries_of(rig, kind)
    return results.decoded_act(rig, entries[0]) if entries else None


def _new(rig: bpy.types.Object, name: str, **contents: Any) -> Act:
    creature, settings = creature_of(rig), rig.motor_babble
    return Act(
        name, creature.fingerprint, creature.layout, settings.engine, settings.seed, uuid.uuid4().hex, **contents
    )


def _shared(rig: bpy.types.Object, act: Act, effort: int) -> tuple[Creature, Act, int, float, int]:
    return creature_of(rig), act, rig.motor_babble.workers, orders.trial_duration(rig), effort


def _time_scales(rig: bpy.types.Object) -> np.ndarray:
    """Return what turns a table's rows from the standard size to the real one."""
    return np.where(np.arange(len(PARAMETERS)) == FREQUENCY, rig.motor_babble.size**-0.5, 1.0)[:, None]


def _table(rig: bpy.types.Object, prefix: str = "") -> np.ndarray:
    return np.array(
        [[getattr(own, prefix + name) for own in rig.motor_babble.oscillators.signals] for name in PARAMETERS]
    )


def show_table(rig: bpy.types.Object, table: np.ndarray) -> None:
    """Put the table in the panel. The signals are listed anew if the creature has other joints now."""
    creature, settings = creature_of(rig), rig.motor_babble.oscillators
    if settings.layout != creature.layout:
        settings.signals.clear()
        settings.layout, settings.results = creature.layout, ""
        for link, axis in zip(creature.hinge_links, creature.axes, strict=True):
            settings.signals.add().name = f"{creature.links[link].name} {AXES[np.abs(axis).argmax()]}"
    for signal, values in zip(settings.signals, (table * _time_scales(rig)).T, strict=True):
        for name, value in zip(PARAMETERS, values, strict=True):
            setattr(signal, name, value)


def table_of(rig: bpy.types.Object) -> np.ndarray:
    """Return the signals as the artist has them, at the standard size. At first they are all still."""
    if rig.motor_babble.oscillators.layout != creature_of(rig).layout:
        show_table(rig, first_table(creature_of(rig)))
    return _table(rig) / _time_scales(rig)


def store(rig: bpy.types.Object, act: Act, size: float) -> None:
    """Keep a result, and show it in its panel if it is for the body as it is."""
    results.store_gait(rig, act, size)
    try:
        if not any(entry.run == act.run for entry in results.entries_of(rig, act.kind)):
            return
    except InputError:  # The rig is in the middle of an edit.
        return
    if own := act.oscillators:
        show_table(rig, own.table)
        lines = (f"{found.speed * size**0.5:.2f} m/s{', falls' * found.fell}" for found in own.found)
        rig.motor_babble.oscillators.results = "\n".join(lines)
    for skill, on in zip(SKILLS, act.skills.on, strict=True) if act.skills else ():
        setattr(rig.motor_babble.skills, f"use_{skill}", on)


def evolve_request(rig: bpy.types.Object) -> EvolveRequest:
    settings, table, root = rig.motor_babble.oscillators, table_of(rig), rig.motor_babble.size**0.5
    if settings.speed:
        orders.check_speed(rig, settings.speed)
    wishes, locks = (
        Wishes(settings.mirror, settings.shared_frequency, settings.speed / root, settings.thrift, settings.grip),
        _table(rig, "lock_"),
    )
    Genes(creature_of(rig), table, locks, wishes)  # It refuses a search with nothing to vary.
    act = _new(rig, "oscillators", oscillators=Oscillators(table, []))
    return EvolveRequest(*_shared(rig, act, settings.generations), locks, wishes)


def signals_request(rig: bpy.types.Object, result: int | None = None) -> ReplayRequest:
    """Ask for the motion of the signals in the panel, or of one of the last search's results, counted from 0."""
    act = latest(rig, "oscillators") or _new(rig, "oscillators")
    found = act.oscillators.found if act.oscillators else []
    if result is not None and not 0 <= result < len(found):
        raise InputError(f"There is no result {result + 1}; the last search left {len(found)}. Press Evolve for more.")
    act = replace(act, oscillators=Oscillators(table_of(rig) if result is None else found[result].table, found))
    return ReplayRequest(creature_of(rig), act, orders.trial_duration(rig))


def balance_request(rig: bpy.types.Object, steps: int | None = None) -> TrainRequest:
    act = latest(rig, "oscillators")
    if not (act and act.oscillators):
        raise InputError("There are no oscillators to balance yet. Press Evolve.")
    as_sketch(creature_of(rig), act.oscillators.table, act.motion)  # It refuses what has no stride.
    return orders.training(rig, steps, engine=act.engine, seed=act.seed, balance=act)


def _stance(rig: bpy.types.Object, body: Creature) -> np.ndarray:
    """Return the rig's pose if the artist has given it one, and else an easy stance."""
    action = rig.animation_data and rig.animation_data.action
    if (action and GAIT_MARK in action) or all(
        np.allclose(bone.matrix_basis, np.eye(4), atol=1e-3) for bone in rig.pose.bones
    ):
        return home(body, splay=0)[0]
    (position,), (rotation,), (angles,) = fit(body, posed_targets(rig))
    return np.concatenate([position - body.pivots[0], to_rotation_vector(rotation), angles])


def _reach(rig: bpy.types.Object, scene: bpy.types.Scene, body: Creature, stance: np.ndarray) -> Goal:
    settings = rig.motor_babble.skills
    if not (settings.target or any(settings.point)):
        raise InputError("There is nothing to reach for. Choose a target object, or give a point.")
    limb = limb_links(body, settings.limb.replace("AUTO", "").replace("_", " ").lower())
    with staged(rig, scene) as stage:
        target = stage.to_standard(
            np.array(settings.target.matrix_world.translation if settings.target else settings.point)
        )
    if (gap := shortfall(body, stance, limb, target)) > WITHIN_REACH:
        raise InputError(
            f"The target is out of reach of {body.links[limb[-1]].name!r}, by {gap * stage.size:.2g} m at the "
            "creature's real size. Move it that much nearer, or reach with another part."
        )
    return Goal(stance, limb, target)


def skills_request(rig: bpy.types.Object, context: bpy.types.Context, only: str | None) -> SkillsRequest:
    """Ask for one skill on top of those below it, which drops any above; or for all, though reach needs a target."""
    has_target = rig.motor_babble.skills.target or any(rig.motor_babble.skills.point)
    first, last = (only, only) if only else ("pose", "reach" if has_target else "stand")
    body, kept, act = widened(creature_of(rig)), SKILLS.index(first), latest(rig, "skills")
    known = len(act.skills.modules) if act and act.skills else 0
    if kept > known:
        raise InputError(
            f"It must learn to {SKILLS[known]} before it can {first}. Evolve {SKILLS[known].title()} first."
        )
    context.view_layer.update()
    if kept and act and act.skills:
        stack, act = act.skills, replace(act, curve=act.curve[act.curve[:, 2] < kept])
    else:
        stack, act = Stack(Goal(_stance(rig, body), [], np.zeros(3)), []), _new(rig, "skills")
    goal = _reach(rig, context.scene, body, stack.goal.stance) if last == SKILLS[-1] else stack.goal
    act = replace(act, skills=Stack(goal, stack.modules[:kept]))
    return SkillsRequest(*_shared(rig, act, rig.motor_babble.skills.generations), SKILLS.index(last))


def switches_request(rig: bpy.types.Object) -> ReplayRequest:
    """Ask for the motion of the skills that are switched on."""
    act = latest(rig, "skills")
    if not (act and act.skills):
        raise InputError("No skill has been evolved yet. Evolve Pose first.")
    on = tuple(getattr(rig.motor_babble.skills, f"use_{skill}") for skill in SKILLS)
    return ReplayRequest(creature_of(rig), replace(act, skills=replace(act.skills, on=on)), orders.trial_duration(rig))


def track_request(rig: bpy.types.Object, steps: int | None = None) -> TrackRequest:
    """Ask for a tracker of the clip that was last read."""
    routine = results.study_of(rig).routine
    guide_of(creature_of(rig), routine)  # It refuses what cannot be tracked.
    return TrackRequest(*_shared(rig, _new(rig, routine.name), steps or rig.motor_babble.steps), routine)


def select(rig: bpy.types.Object, act: Act) -> None:
    rig.motor_babble.gait_index = [entry.run for entry in rig.motor_babble.gaits].index(act.run)


def replay(rig: bpy.types.Object, request: ReplayRequest, run: orders.Runner) -> None:
    """Run an edited act, keep it, and select it."""
    store(rig, run(request, Act), rig.motor_babble.size)
    select(rig, request.act)
