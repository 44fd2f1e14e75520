"""What a planned stride does besides bending joints, so that training charges for departures and not for movement."""

from typing import NamedTuple

import numpy as np

from ..body.pose_solver import Configuration
from ..body.shapes import Shapes
from ..motion.waves import harmonics
from ..references.stride import StrideReference


class Expectation(NamedTuple):
    """At each of some phases, in full stride. A change is over the control step that ends there."""

    headings: np.ndarray  # (phases,) rad
    surges: np.ndarray  # (phases, 2) m/s of the centre of mass, forward and to the left, beyond its mean speed
    head_turns: np.ndarray  # (phases, heads, 3, 3) the change of each head's rotation
    toe_lifts: np.ndarray  # (phases, feet) m by which the toes are above the heel, if they are


def expect(shapes: Shapes, reference: StrideReference, phases: np.ndarray) -> Expectation:
    creature = shapes.creature
    count = len(phases)
    both = np.append(phases, phases - reference.stride.frequency / creature.control_rate)
    moves = bool(creature.feet) and reference.timed  # A legless body's wave does not say where that takes it.
    position, rotation, angles = Configuration.of(creature, moves * harmonics(both) @ reference.poses)
    pose = shapes.kinematics.pose(angles, position, rotation)
    link_centres = shapes.kinematics.centres(pose)
    centres = creature.masses @ link_centres[..., :2] / creature.masses.sum()
    heads = pose.rotations[:, creature.with_role("HEAD")]
    soles = shapes.balls(pose)[:count, shapes.soles.reshape(-1), 2].reshape(
        count, len(creature.feet), shapes.soles.shape[-1]
    )
    return Expectation(
        headings=pose.rotations[:count, :, 1, 0] @ creature.heading_shares,
        surges=(centres[:count] - centres[count:]) * creature.control_rate,
        head_turns=heads[:count] - heads[count:],
        toe_lifts=soles[..., 1::2].min(2, initial=np.inf) - soles.min(2, initial=np.inf),
    )
