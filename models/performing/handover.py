"""Passes a body's state to a simulation with other hinges, or out of a stored motion, by the poses of its links."""

from typing import NamedTuple

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.splits import pose_on
from ...sim.engines.base import Simulation, Snapshot
from ...sim.motion.motion import Motion
from ...sim.motion.sampling import padded
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from .fitting import nearest_configuration

INSTANT = 0.01  # s


class Moment(NamedTuple):
    body: Creature
    poses: Pose  # Three: before, now and after.
    interval: float  # s between them

    @classmethod
    def of(cls, bodies: Bodies) -> "Moment":
        """Return that of the first copy."""
        positions, rotations = (values[0] for values in bodies.pose)
        velocities, spins = np.split(bodies.link_velocities[0], 2, axis=1)
        velocities = velocities + np.cross(spins, positions - bodies.centres[0])
        times = INSTANT * np.array([-1, 0, 1])[:, None, None]
        return cls(
            bodies.creature,
            Pose(positions + times * velocities, from_rotation_vector(times * spins) @ rotations),
            INSTANT,
        )

    @classmethod
    def in_motion(cls, body: Creature, motion: Motion, step: int) -> "Moment":
        """Past either end, the motion is taken to go on as it was going."""
        positions, rotations = (padded(values, 1, cyclic=False)[step : step + 3] for values in motion.pose)
        return cls(body, Pose(positions, nearest_rotation(rotations)), 1 / motion.rate)

    def pose_of(self, body: Creature) -> Pose:
        """Return the present pose, on the same creature with any splits."""
        return pose_on(body, self.body, Pose(*(values[1:2] for values in self.poses)))


def take_over(simulation: Simulation, moment: Moment) -> Bodies:
    """Put every copy as near to the moment as its joints allow, with its feet where they are."""
    body = simulation.jointed
    poses = pose_on(body, moment.body, moment.poses)
    positions, rotations, angles = nearest_configuration(body, poses, np.ones(len(body.links), bool))
    centres = body.mass_shares @ Kinematics(body).centres(poses)
    turn = rotate(rotations[1].T, to_rotation_vector(rotations[2] @ rotations[0].T))
    rates = np.concatenate([positions[2] - positions[0], turn, angles[2] - angles[0]]) / (2 * moment.interval)
    centre_velocity = (centres[2] - centres[0]) / (2 * moment.interval)
    return simulation.restore(Snapshot(angles[1], positions[1], rotations[1], rates, centre_velocity))
