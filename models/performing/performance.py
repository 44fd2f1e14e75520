"""Performs a clip by itself, from its own first pose."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.engines import open_engine
from ...sim.motion.keyed_clip import KeyedClip
from ...sim.motion.motion import Motion
from ...sim.recorder import Recorder
from ...sim.rollout import rollout
from ..requests import Request
from .routine import Routine, routine_for
from .search import Performer

SETTLING = 1.0  # s for which it holds the last pose, so that a take that is about to fall is known
MOST_TAKES = 3
NEAR = 0.05  # m from the reference, on average and at the end, at which no other take is tried


@dataclass(frozen=True, kw_only=True)
class PerformRequest(Request):
    RUN = "performing.perform_clip"

    creature: Creature
    engine: str
    clip: KeyedClip
    seed: int


def _take(engine: str, routine: Routine, seed: int, on_step: Callable[[float], None]) -> Motion:
    first = routine.frames[:1]
    with open_engine(engine, routine.body, 1) as simulation:
        simulation.reset(simulation.copies, first.angles, first.position, first.rotation, 0 * first.all_rates)
        recorder = Recorder(simulation)
        with closing(Performer(simulation, routine, seed)) as performer:
            for step in recorder.until_it_falls(rollout(simulation, performer, range(routine.steps))):
                on_step(step.number / routine.steps)
    return recorder.motion()


def _miss(routine: Routine, motion: Motion) -> float:
    """Return how far [m] the links are from the reference: on average, or at the end if that is further."""
    if motion.fell:
        return np.inf
    centres = Kinematics(routine.body).centres(motion.pose)
    misses = np.linalg.norm(centres - routine.frames.centres, axis=2) @ routine.body.mass_shares
    return float(max(misses.mean(), misses[-1]))


def perform(request: PerformRequest, on_step: Callable[[float], None]) -> Motion:
    """Return the best of a few takes, with its settling. `on_step` is given the share of a take that is done."""
    clip = request.clip
    rows = np.arange(clip.steps + 1 + request.creature.steps_in(SETTLING)).clip(0, clip.steps)
    routine = routine_for(request.creature, clip, Pose(*(values[rows] for values in clip.motion.pose)))
    takes = []
    for number in range(MOST_TAKES):
        takes.append(_take(request.engine, routine, MOST_TAKES * request.seed + number, on_step))
        if _miss(routine, takes[-1]) < NEAR:
            break
    return min(takes, key=lambda take: _miss(routine, take))
