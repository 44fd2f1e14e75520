"""Records a gait at work from standing, unaided and without noise. Each trial has a simulation of its own."""

import numpy as np

from ..body.creature import Creature
from ..engines import open_engine
from ..motion.motion import Motion
from ..observers.clock import GaitReference
from ..observers.observer import PolicyFunction
from ..observers.steering import observer_for
from ..recorder import Recorder
from ..references.reference import Command
from ..references.stride import StrideReference
from .cruise import Cruise
from .gait import StayingUp, gait_observer
from .task import Task


def record_gait(
    engine: str,
    creature: Creature,
    reference: GaitReference,
    policy: PolicyFunction,
    duration: float,
    phase: float = 0.0,
) -> tuple[Motion, np.ndarray]:
    """Return the motion and the joint angles, until the duration [s] is over or the creature falls."""
    with open_engine(engine, creature, 1) as simulation:
        if isinstance(reference, StrideReference) and reference.handling:
            steered = observer_for(reference)(simulation, reference)
            cruise = Cruise()
            task: Task = Task(simulation, steered, StayingUp(), lambda _: Command(cruise.trimmed(1.0, steered)))
        else:
            task = Task(simulation, gait_observer(simulation, [reference]), StayingUp())
        task.restart(simulation.copies, phase)
        recorder = Recorder(simulation)
        recorder.record(task.rollout(policy, creature.steps_in(duration)))
    return recorder.motion(), recorder.angles


def record_gaits(
    engine: str, creature: Creature, reference: GaitReference, policy: PolicyFunction, count: int, duration: float
) -> list[Motion]:
    """Return the motions of several copies, which is much quicker than one after another."""
    falls: dict[int, int] = {}
    with open_engine(engine, creature, count) as simulation:
        task = Task(simulation, gait_observer(simulation, [reference]), StayingUp())
        recorder = Recorder(simulation)
        for step, upright in task.trials(policy, creature.steps_in(duration)):
            falls = dict.fromkeys(np.flatnonzero(step.ended).tolist(), step.number) | falls
            if not upright.any():
                break
            recorder.add(simulation.bodies)
    return [recorder.motion(copy, falls.get(copy)) for copy in range(count)]
