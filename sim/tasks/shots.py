"""What a creature is told to do in a shot, and how that went. All in the standard space and time."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import CONTROL_RATE, Creature, Vector
from ..motion.motion import Motion
from ..world import FLAT, World

PATH_SPACING = 0.05  # m
PUSH_STEPS = round(0.2 * CONTROL_RATE)


@dataclass(frozen=True)
class Push:
    step: int
    velocity: Vector  # m/s that it would give a free body


@dataclass(frozen=True)
class Shot:
    """The first three have one entry for each control step."""

    speeds: np.ndarray  # m/s
    turns: np.ndarray  # rad/s to the left, where there is nothing to follow
    gaits: np.ndarray  # Which of the gaits at hand.
    start: Vector = (0.0, 0.0, 0.0)  # x, y and heading
    world: World = FLAT
    path: np.ndarray | None = None  # (n, 2), PATH_SPACING apart
    quarry: np.ndarray | None = None  # (steps, 2)
    pushes: tuple[Push, ...] = ()
    least_steps: int = 0  # Above 0, the shot ends after this many, as soon as the creature stands at the path's end.


@dataclass(frozen=True)
class Box:
    """It slides on level ground, and does not turn."""

    place: tuple[float, float, float]  # x, y and heading
    half_size: tuple[float, float]
    height: float
    mass: float  # Over the creature's.


@dataclass(frozen=True)
class Mix:
    """What a shot has besides, if its controllers act together and are not steered."""

    mixes: np.ndarray  # (steps, controllers) the share of each that is asked for at each control step
    blend: bool = True  # Or else it switches at a compatible phase.
    box: Box | None = None


@dataclass(frozen=True)
class Take:
    motion: Motion  # After a fall it goes on, as a ragdoll.
    fell_at: int | None = None  # A control step.
    arrived_at: int | None = None
    strayed: float = 0.0  # m from the path, at the most.
    box: np.ndarray | None = None  # (steps, 2) where a box that it pushes is


def body_length(creature: Creature) -> float:
    """Return the length [m] that distances along the ground are judged by; for an upright body, its height."""
    return max(creature.length, 1.0)


def push_forces(creature: Creature, pushes: tuple[Push, ...], steps: int) -> np.ndarray:
    """Return the force [N] at each control step, shape (steps, 3)."""
    forces = np.zeros((steps, 3))
    for push in pushes:
        forces[push.step :][:PUSH_STEPS] += creature.masses.sum() * np.array(push.velocity) * CONTROL_RATE / PUSH_STEPS
    return forces
