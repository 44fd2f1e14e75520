"""Records a controller at work, unaided and without noise. Each rollout has a world of its own."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.kinematics import Pose
from ..body.shapes import TOUCHING
from ..engines import open_engine
from ..motion.motion import Motion
from .cruise import Cruise
from .imitation import Imitation
from .locomotion import Locomotion
from .paper import EPISODE, PaperTask
from .paper_rules import EpisodeRules
from .reference import ClipReference, Reference
from .steering import Steering

Control = Callable[[np.ndarray], np.ndarray]  # From states to joint targets.


def _record(task: Locomotion | Imitation, advance: Callable[[], bool], duration: float) -> tuple[Motion, np.ndarray]:
    frames = [(*task.bodies.pose, task.clearances < TOUCHING, task.bodies.angles)]
    fell = False
    while not fell and len(frames) <= np.ceil(duration * CONTROL_RATE - 1e-6):
        fell = advance()
        if not task.bodies.exploded[0]:
            frames.append((*task.bodies.pose, task.clearances < TOUCHING, task.bodies.angles))
    positions, rotations, contacts, angles = map(np.concatenate, zip(*frames, strict=True))
    return Motion.of(Pose(positions, rotations), contacts, fell), angles


def roll_out(
    engine_name: str, creature: Creature, reference: Reference, controller: Control, duration: float, phase: float = 0.0
) -> tuple[Motion, np.ndarray]:
    """Return the motion and the joint angles from standing until the duration [s] is over or the creature falls."""
    with closing(open_engine(engine_name, creature, 1)) as engine:
        task = Steering(engine, reference) if reference.handling else Locomotion(engine, [reference])
        cruise = Cruise()
        task.reset(np.arange(1), np.array([phase]))

        def advance() -> bool:
            if isinstance(task, Steering):
                task.command[0, 0] = cruise.trimmed(1.0, task)
            return bool(task.advance(controller(task.state()))[0])

        return _record(task, advance, duration)


def roll_out_together(
    engine_name: str, creature: Creature, reference: Reference, controller: Control, count: int, duration: float
) -> list[Motion]:
    """Return the motions of several copies from standing, which is much quicker than one after another."""
    steps = int(np.ceil(duration * CONTROL_RATE))
    lengths = np.full(count, steps + 1)
    with closing(open_engine(engine_name, creature, count)) as engine:
        task = Locomotion(engine, [reference])
        frames = [(*task.bodies.pose, task.clearances < TOUCHING)]
        while len(frames) < lengths.max():
            fallen = np.flatnonzero(task.advance(controller(task.state())))
            if len(fallen):
                lengths[fallen] = np.minimum(lengths[fallen], len(frames))
                task.reset(fallen, np.zeros(len(fallen)))
            frames.append((*task.bodies.pose, task.clearances < TOUCHING))
    positions, rotations, contacts = (np.stack(values, axis=1) for values in zip(*frames, strict=True))
    return [
        Motion.of(Pose(positions[copy, :length], rotations[copy, :length]), contacts[copy, :length], length <= steps)
        for copy, length in enumerate(lengths.tolist())
    ]


def roll_out_paper(
    engine_name: str,
    creature: Creature,
    reference: Reference,
    rules: EpisodeRules,
    controller: Control,
    duration: float,
) -> tuple[Motion, np.ndarray, float]:
    """Also return the return of an episode, over its full length. Only a fall ends the motion, whatever ends that."""
    earned: list[float] = []
    ended = False
    with closing(open_engine(engine_name, creature, 1)) as engine:
        task = PaperTask(engine, reference, rules)

        def advance() -> bool:
            nonlocal ended
            rewards, endings = task.step(controller(task.state()))
            ended |= endings[0]
            earned.append(0 if ended else rewards[0])
            return bool(task.fell[0])

        motion, angles = _record(task, advance, max(duration, EPISODE))
    steps = EPISODE * CONTROL_RATE
    return motion, angles, float(sum(earned[:steps])) / steps


def roll_out_imitation(
    engine_name: str,
    creature: Creature,
    reference: ClipReference,
    controller: Control,
    duration: float,
    phase: float = 0.0,
) -> tuple[Motion, np.ndarray, np.ndarray]:
    """Roll out an imitation from the clip's own state. One that does not repeat runs to its end, whatever the duration.

    Also return the mean of the reward that it trains on and of the imitation reward; both are 0 after a fall.
    """
    clip = reference.clip
    totals = np.zeros(2)
    duration = duration if clip.cyclic else clip.duration * (1 - phase)
    with closing(open_engine(engine_name, creature, 1)) as engine:
        task = Imitation(engine, reference)
        task.reset(np.arange(1), np.array([phase]))

        def advance() -> bool:
            rewards, fell = task.step(controller(task.state()))
            totals[:] += 0 if fell[0] else (rewards[0], task.likeness[0])
            return bool(fell[0])

        return *_record(task, advance, duration), totals / np.ceil(duration * CONTROL_RATE - 1e-6)
