"""Runs an exported controller as a bake does, and measures what it did."""

from dataclasses import dataclass, replace

import numpy as np

from ..models.onnx_controller import Controller
from ..models.records import Gait
from ..sim.creature import Creature
from ..sim.locomotion import Reference
from ..sim.measures import Measures, measure
from ..sim.motion import Motion
from ..sim.rollout import recite, roll_out


@dataclass(frozen=True)
class Trial:
    motion: Motion
    angles: np.ndarray  # (frames, dof)
    measures: Measures
    usage: tuple[float, ...]
    notice: str


def run_trial(
    creature: Creature, engine: str, controller: bytes, reference: Reference, duration: float, phase: float = 0.0
) -> Trial:
    runner = Controller(controller)
    if lesson := reference.lesson:
        motion, angles, (earned, likeness) = recite(engine, creature, reference, runner, duration, phase)
        as_gait = lesson.routine.is_gait and lesson.aim.plant_feet
        found = measure(creature, motion, reference.stride) if as_gait else Measures(motion.duration, motion.fell)
        return Trial(motion, angles, replace(found, earned=float(earned), likeness=float(likeness)), (), runner.notice)
    motion, angles = roll_out(engine, creature, reference, runner, duration, phase)
    usage = tuple(np.vstack(runner.choices).mean(0).tolist()) if runner.choices else ()
    return Trial(motion, angles, measure(creature, motion, reference.stride, reference.timed), usage, runner.notice)


def replay(creature: Creature, gait: Gait, duration: float) -> Gait:
    """Return the gait with a fresh motion of the duration [s]."""
    trial = run_trial(creature, gait.engine, gait.controller, gait.policy.sketch.reference, duration)
    return replace(gait, motion=trial.motion, measures=trial.measures, notice=trial.notice)
