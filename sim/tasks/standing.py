"""The task of controllers that start from a stance on flat ground, and keep to no stride."""

import numpy as np

from ..body.creature import Creature
from ..observers.observer import PolicyFunction
from ..recorder import Recorder
from ..references.held_pose import HeldPose
from ..references.reference import Frames
from ..rollout import Ragdoll, on_root, rollout
from ..shot import Push, Take, push_forces
from .task import Task

LIMP_TIME = 2  # s that are recorded after a fall
RUNAWAY_SPEED = 20  # m/s; a limp body this fast has blown apart.


def stance_frames(creature: Creature, stance: np.ndarray) -> Frames:
    return HeldPose(stance).sample(creature, np.zeros(1))


def record_take(task: Task, policy: PolicyFunction, steps: int, pushes: tuple[Push, ...], links: int) -> Take:
    """Return the motion of the first so many links of a single copy. After a fall it goes on limp for a while."""
    simulation = task.simulation
    forces = push_forces(simulation.creature, pushes, steps)
    task.disturbance = lambda step: on_root(simulation, forces[step])
    recorder = Recorder(simulation)
    recorder.record(task.rollout(policy, steps))
    if recorder.fell_at is not None:
        limp_steps = range(recorder.fell_at + 1, steps)[: simulation.creature.steps_in(LIMP_TIME)]
        for step in rollout(simulation, Ragdoll(), limp_steps, disturbance=task.disturbance):
            if not np.abs(step.after.centre_velocity).max() < RUNAWAY_SPEED:
                break
            recorder.add(step.after)
    return Take(recorder.motion(links=links), recorder.fell_at)
