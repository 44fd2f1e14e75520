"""Blend In: eases a motion out of another pose. A foot stays where that has it until it is next in the air."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.shapes import Shapes
from ...sim.ground import Ground
from ...sim.motion.foot_locking import with_feet_at
from ...sim.motion.measures import feet_down
from ...sim.motion.motion import joined
from ...sim.motion.sampling import smoothstep
from ...sim.rotations import from_rotation_vector, to_rotation_vector
from .footsteps import LOW, PEELING, STEP_HEIGHT, STEP_TIME, spans
from .passage import eased_from, pose_rows

PATIENCE = 2.0  # s that a foot waits for a step of the motion's own
UNNOTICED = 0.004  # m. A foot that is no further out of place needs no step.
FURTHEST_WAIT = 0.45  # Leg lengths. A foot that is further out of place steps at once.
SHORTEST_SWING = 0.08  # s
ITERATIONS = 12


def _swings(
    creature: Creature, gaps: np.ndarray, is_up: np.ndarray, down: np.ndarray, frames: int, frame_time: float
) -> list[tuple[int, int, float]]:
    """Return for each foot the rows between which it changes its place, and the height [m] that it adds meanwhile.

    Args:
        gaps: How far [m] each is out of place in the opening pose, where it may be in the air: `is_up`.
        down: (n, feet) in the motion.
    """
    lasting = max(round(STEP_TIME / frame_time), 2)
    together = max(len(creature.feet) // 2, 1)
    stepping = 0
    swings = []
    for gap, up, planted in zip(gaps, is_up, down.T, strict=True):
        own = [(first, end) for first, end in spans(~planted) if (end - first) * frame_time >= SHORTEST_SWING]
        if own and (not own[0][0] or not (up or gap > FURTHEST_WAIT * creature.leg_length)):
            swings.append((max(own[0][0] - 1, 0), own[0][1], 0.0))
        elif up or gap < UNNOTICED:
            swings.append((0, frames, STEP_HEIGHT / 2 * up))
        else:
            first = lasting * (stepping % -(-len(creature.feet) // together))
            swings.append((first, first + lasting, STEP_HEIGHT))
            stepping += 1
    return swings


def blended_in(
    creature: Creature, opening: Pose, poses: Pose, frames: int, frame_time: float, ground: Ground | None
) -> Pose:
    """Return the poses, `frame_time` [s] apart, with the body eased out of the opening one over the frames."""
    feet = creature.feet
    eased = eased_from(creature, opening, poses, frames)
    if not feet:
        return eased
    shifts = opening.positions[0, feet] - poses.positions[0, feet]
    turns = to_rotation_vector(opening.rotations[0, feet] @ poses.rotations[0, feet].swapaxes(1, 2))
    is_up = Shapes(creature, ground).clearances(opening)[0, feet] > LOW
    soon = pose_rows(poses, np.arange(min(frames + round(PATIENCE / frame_time), len(poses.positions))))
    swings = _swings(
        creature, np.linalg.norm(shifts, axis=1), is_up, feet_down(creature, soon, ground), frames, frame_time
    )
    firsts, ends, lifts = np.transpose(swings)
    phases = ((np.arange(len(poses.positions))[:, None] - firsts) / (ends - firsts)).clip(0, 1)
    shares = 1 - smoothstep((phases - PEELING) / (1 - 2 * PEELING))[..., None]
    goals = poses.positions[:, feet] + shares * shifts
    goals[..., 2] += lifts * np.sin(np.pi * phases)
    rotations = eased.rotations
    rotations[:, feet] = from_rotation_vector(shares * turns) @ poses.rotations[:, feet]
    return with_feet_at(creature, joined(creature, eased.positions[:, 0], rotations), goals, ITERATIONS)
