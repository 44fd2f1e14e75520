"""Checks that a stored record is whole and belongs to a body, before anything computes with it."""

import dataclasses
from typing import Any

import numpy as np

from ..sim.creature import Creature
from ..sim.engines import ENGINES
from ..sim.motion import Motion
from ..sim.packing import DamagedDataError
from ..sim.routine import REWARDS, SAMPLES_PER_STEP, Routine
from ..sim.stride import ORDERS
from .acts import Act
from .coactivations import Coactivations
from .gaits import PRESETS
from .imitation.study import Study
from .records import BALANCED, IMITATION, Babbling, Gait
from .skills.body import widened
from .skills.modules import SENSES, SKILLS
from .tracking.guide import GUIDE_WIDTH


def _is_finite(value: Any) -> bool:
    if dataclasses.is_dataclass(value):
        return all(_is_finite(getattr(value, field.name)) for field in dataclasses.fields(value))
    if isinstance(value, tuple | list):
        return all(map(_is_finite, value))
    return not isinstance(value, float | np.ndarray) or bool(np.isfinite(value).all())


def _require(record: object, *conditions: bool) -> None:
    if not (all(conditions) and _is_finite(record)):
        raise DamagedDataError("The work stored on this rig is damaged, or another body's. Run that step again.")


def _spans(coactivations: Coactivations, picks: list[int], dof: int) -> bool:
    shapes = [values.shape for values in vars(coactivations).values()]
    return shapes == [(dof, dof), *[(dof,)] * 3] and all(0 <= pick < dof for pick in picks)


def check_motion(creature: Creature, motion: Motion) -> None:
    size = (*motion.positions.shape[:1], len(creature.links))
    shapes = motion.positions.shape, motion.quaternions.shape, motion.contacts.shape
    _require(motion, shapes == ((*size, 3), (*size, 4), size), size[0] > 0)


def check_babbling(creature: Creature, babbling: Babbling) -> None:
    picks, dof = [pick for own in babbling.proposals.values() for pick in own], creature.dof
    shapes = babbling.stance.shape, babbling.sample.shape[1:]
    known = babbling.proposals.keys() <= PRESETS.keys()
    _require(babbling, _spans(babbling.coactivations, picks, dof), shapes == ((6 + dof,), (dof,)), known)


def _check_routine(creature: Creature, routine: Routine) -> None:
    count = routine.positions.size // 3
    shapes = [values.shape for values in (routine.positions, routine.rotations, routine.angles, routine.down)]
    wanted = [(count, 3), (count, 3, 3), (count, creature.dof), (count, len(creature.feet))]
    _require(routine, shapes == wanted, count > SAMPLES_PER_STEP, routine.down.dtype == bool)


def check_study(creature: Creature, study: Study) -> None:
    check_babbling(creature, study.babbling)
    _check_routine(creature, study.routine)
    _require(study.misfit, 0 < study.dims <= creature.dof)


def check_gait(creature: Creature, gait: Gait) -> None:
    policy, sketch, stride, dof = gait.policy, gait.policy.sketch, gait.stride, creature.dof
    reference, wave, inputs = sketch.reference, (len(ORDERS), 6 + dof), policy.centre.size
    handling = reference.handling
    check_motion(creature, gait.motion)
    if lesson := gait.lesson:
        _check_routine(creature, lesson.routine)
        shape = (len(lesson.routine.angles), len(policy.basis))
        _require(lesson, lesson.excitations.shape == shape, lesson.aim.reward in REWARDS, lesson.aim.metre > 0)
    _require(
        gait,
        gait.engine in ENGINES
        and gait.preset in (*PRESETS, IMITATION, BALANCED)
        and min(gait.seed, gait.steps, policy.heads) >= 0,
        _spans(gait.coactivations, gait.picks, dof) and gait.curve.shape[1:] == (2,),
        min(stride.speed, stride.frequency) > 0 and len(stride.touchdowns) == len(creature.feet),
        (reference.poses.shape, reference.on_the_spot.shape, reference.stance.shape) == (wave, wave, wave[1:]),
        (sketch.standing.shape, sketch.wave.shape) == ((dof,), (len(sketch.cues), len(ORDERS), dof)),
        (policy.limits.shape, policy.basis.shape[1:], policy.scale.shape) == ((2, dof), (dof,), (inputs,)),
        not handling or (handling.careful.shape, handling.tucks.shape) == ((2, *wave), (len(creature.feet), dof)),
        not handling or handling.turn_limit > 0,
        policy.mirror is None or policy.mirror.shape == (inputs, inputs),
        all(0 <= column < inputs for column in sketch.cues) and all(0 < size <= 2048 for size in policy.hidden),
    )


def check_act(creature: Creature, act: Act) -> None:
    check_motion(creature, act.motion)
    fits = [sum(map(bool, (act.oscillators, act.skills, act.tracker))) == 1, act.curve.shape[1:] == (3,)]
    if own := act.oscillators:
        fits += [table.shape == (4, creature.dof) for table in (own.table, *(found.table for found in own.found))]
    if stack := act.skills:
        dof, goal = widened(creature).dof, stack.goal
        fits += [
            (goal.stance.shape, goal.target.shape) == ((6 + dof,), (3,)),
            len(stack.on) == len(SKILLS) >= len(stack.modules),
        ]
        fits += [0 < link < len(creature.links) for link in goal.limb]
        for module in stack.modules:
            size = module.biases.size
            fits += [
                (module.senses.shape, module.links.shape) == ((SENSES + dof, size), (size, size)),
                0 < module.depth <= size >= dof,
            ]
    if tracker := act.tracker:
        guide, count = tracker.guide, len(tracker.deltas)
        shapes = guide.rows.shape, tracker.deltas.shape, guide.inertia.shape
        fits += [
            shapes == ((count, GUIDE_WIDTH), (count, 25 + creature.dof), (3,)) and count > 1 and guide.duration > 0
        ]
    _require(act, *fits, act.engine in ENGINES, min(act.seed, act.period) >= 0)
