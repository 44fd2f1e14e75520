"""Records a controller at work, unaided and without noise."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from .creature import CONTROL_RATE, Creature
from .engines import open_engine
from .kinematics import Pose
from .locomotion import Locomotion, Reference
from .motion import Motion
from .pilot import Cruise
from .shapes import TOUCHING
from .steering import Steering


def roll_out(
    engine_name: str,
    creature: Creature,
    reference: Reference,
    controller: Callable[[np.ndarray], np.ndarray],
    duration: float,
    phase: float = 0.0,
) -> tuple[Motion, np.ndarray]:
    """Return the motion and the joint angles from standing until the duration [s] is over or the creature falls.

    Each rollout has a world of its own, so nothing that ran before can change it.
    """
    with closing(open_engine(engine_name, creature, 1)) as engine:
        task = Steering(engine, reference) if reference.handling else Locomotion(engine, [reference])
        cruise, fell = Cruise(), False
        task.reset(np.arange(1), np.array([phase]))
        frames = [(*task.bodies.pose, task.clearances < TOUCHING, task.bodies.angles)]
        while not fell and len(frames) <= np.ceil(duration * CONTROL_RATE - 1e-6):
            if isinstance(task, Steering):
                task.command[0, 0] = cruise.trimmed(1.0, task)
            fell = bool(task.advance(controller(task.state()))[0])
            if not task.bodies.exploded[0]:
                frames.append((*task.bodies.pose, task.clearances < TOUCHING, task.bodies.angles))
    positions, rotations, contacts, angles = map(np.concatenate, zip(*frames, strict=True))
    return Motion.of(Pose(positions, rotations), contacts, fell), angles
