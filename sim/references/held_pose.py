"""A pose to hold, as a source of a reference."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..body.creature import Creature
from ..body.pose_solver import Configuration
from ..body.shapes import TOUCHING, Shapes
from ..motion.goal import GaitGoal
from .reference import AS_IT_IS, Command, Frames, Reference

CLEAR = 3 * TOUCHING  # m; a link that is lower than this in the pose may touch the ground.


def set_down(shapes: Shapes, stances: np.ndarray) -> Configuration:
    """Return poses (n, 6 + dof) with their lowest point on the ground at the origin."""
    position, rotation, angles = Configuration.of(shapes.creature, stances)
    position[:, 2] -= shapes.clearances(shapes.kinematics.pose(angles, position, rotation)).min(1)
    return Configuration(position, rotation, angles)


@dataclass(frozen=True)
class HeldPose(Reference):
    stance: np.ndarray  # (6 + dof,) the root's shift and turn from rest, and the joint angles

    @property
    def duration(self) -> float:
        return 0.0

    @property
    def repeats(self) -> bool:
        return False

    def sample(self, creature: Creature, times: np.ndarray, command: Command = AS_IT_IS) -> Frames:
        shapes = Shapes(creature)
        placed = set_down(shapes, np.tile(self.stance, (len(times), 1)))
        clearances = shapes.clearances(shapes.kinematics.pose(placed.angles, placed.position, placed.rotation))
        return Frames.of(creature, placed, np.zeros((len(times), len(self.stance))), clearances <= CLEAR)


@dataclass(frozen=True)
class UnplannedReference(HeldPose):
    """All that a gait is given that has to find its own steps: a stance to start from, and a goal."""

    KIND: ClassVar[str] = "unplanned"

    goal: GaitGoal

    def fits(self, creature: Creature) -> bool:
        return self.stance.shape == (6 + creature.dof,) and self.goal.fits(len(creature.feet))
