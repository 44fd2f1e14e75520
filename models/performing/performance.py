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
from .routine import routine_for
from .search import Performer, Performing

SETTLING = 1.0  # s for which it holds the last pose, so that a take that is about to fall is known


@dataclass(frozen=True, kw_only=True)
class PerformRequest(Request):
    RUN = "performing.perform_clip"

    creature: Creature
    engine: str
    clip: KeyedClip
    seed: int
    workers: int  # 0 for one on each core.


@dataclass(frozen=True)
class Performance:
    motion: Motion  # Of the clip's body, with its settling.
    miss: float  # m between its links and the clip's: on average, and again at the end.


def perform(
    creature: Creature, engine: str, clip: KeyedClip, seed: int, on_step: Callable[[float], None]
) -> Performance:
    """Return one take. `on_step` is given the share of it that is done."""
    creature = clip.body(creature)
    rows = np.arange(clip.steps + 1 + creature.steps_in(SETTLING)).clip(0, clip.steps)
    pose = Pose(*(values[rows] for values in clip.motion.pose))
    routine = routine_for(creature, pose, clip.hull_links, clip.hull_balls, clip.weight)
    with open_engine(engine, routine.body, 1) as simulation:
        routine.start(simulation)
        recorder = Recorder(simulation)
        with closing(Performer(simulation, routine, seed)) as performer:
            steps = rollout(simulation, performer, range(routine.steps), Performing(routine))
            for step in recorder.until_it_falls(steps):
                on_step(step.number / routine.steps)
    motion = recorder.motion()
    kinematics = Kinematics(creature)
    played = kinematics.centres(motion.pose)[np.arange(len(rows)).clip(0, len(motion.positions) - 1)]
    misses = np.linalg.norm(played - kinematics.centres(pose), axis=2) @ creature.mass_shares
    return Performance(motion, float(misses[: clip.steps + 1].mean() + misses[-1]))
