"""Copies of a creature that start from a pose on flat ground, for the controllers that keep to no stride."""

from collections.abc import Callable

import numpy as np

from ..body.creature import CONTROL_RATE
from ..body.kinematics import Pose
from ..body.shapes import TOUCHING, Shapes
from ..engines import Bodies, Engine
from ..motion.motion import Motion
from ..rotations import from_rotation_vector
from .shots import Push, Take, push_forces

UPRIGHT = 0.6  # The cosine of the root's tilt from its start, below which the body has fallen.
CLEAR = 3 * TOUCHING  # m; a link that starts lower than this may touch the ground.
LIMP_STEPS = 2 * CONTROL_RATE  # Recorded after a fall.
RUNAWAY_SPEED = 20  # m/s; a limp body this fast has blown apart.


class Standing:
    """`stance` is the root's shift and turn, and the joint angles (6 + dof,)."""

    def __init__(self, engine: Engine, stance: np.ndarray) -> None:
        creature = engine.creature
        self.engine = engine
        self.shapes = Shapes(engine.creature)
        self._shares = creature.masses / creature.masses.sum()
        angles = stance[None, 6:]
        rotation = from_rotation_vector(stance[None, 3:6])
        position = creature.pivots[0] + stance[None, :3]
        position[:, 2] -= self.shapes.clearances(self.shapes.kinematics.pose(angles, position, rotation)).min()
        self._start = (angles, position, rotation, 0 * stance[None])
        self.steps = 0
        self.upright = np.ones(engine.count, bool)  # False from a copy's first fall on.
        self._restart(np.arange(engine.count))
        self.home = self.bodies.pose
        self._forbidden = self.shapes.forbidden & (self.clearances[0] > CLEAR)

    def _restart(self, copies: np.ndarray) -> None:
        self._sense(self.engine.reset(copies, *(np.repeat(values, len(copies), axis=0) for values in self._start)))

    def _sense(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.clearances = self.shapes.clearances(bodies.pose)
        self.centre = self._shares @ self.shapes.kinematics.centres(bodies.pose)

    def advance(self, targets: np.ndarray) -> np.ndarray:
        """Take one control step, and return the velocity (n, 3) of the centre of mass."""
        centre = self.centre
        self.steps = self.steps + 1
        self._sense(self.engine.step(targets))
        tipped = (self.bodies.pose.rotations[:, 0, 2] * self.home.rotations[:, 0, 2]).sum(1) < UPRIGHT
        self.upright &= ~(self.bodies.exploded | tipped | (self.clearances[:, self._forbidden] < TOUCHING).any(1))
        if self.bodies.exploded.any():
            self._restart(np.flatnonzero(self.bodies.exploded))
        return (self.centre - centre) * CONTROL_RATE


def record(task: Standing, advance: Callable[[], object], steps: int, pushes: tuple[Push, ...], links: int) -> Take:
    """Return the motion of the first `links` links of a single copy. After a fall it goes on limp, for two seconds."""
    frames = [(*task.bodies.pose, task.clearances < TOUCHING)]
    fell_at = None
    for step, force in enumerate(push_forces(task.engine.creature, pushes, steps)):
        task.engine.pushes[:] = force
        if fell_at is None:
            advance()
        elif step > fell_at + LIMP_STEPS or not np.abs(task.advance(task.bodies.angles)).max() < RUNAWAY_SPEED:
            break
        if fell_at is None and not task.upright[0]:
            fell_at = step
            task.engine.go_limp()
        frames.append((*task.bodies.pose, task.clearances < TOUCHING))
    positions, rotations, contacts = (np.concatenate(series)[:, :links] for series in zip(*frames, strict=True))
    return Take(Motion.of(Pose(positions, rotations), contacts, fell_at is not None), fell_at)
