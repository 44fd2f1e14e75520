"""Levers on a sketch: a few plain reflexes and shifts of the feet, whose strengths the search then tunes.

Played blind, a sketch topples within seconds. Stepping towards a fall and pushing the trunk level keeps it up long
enough to be judged, and spares PPO from discovering balance by chance.
"""

import numpy as np

from ..sim.creature import Creature
from ..sim.kinematics import Kinematics
from ..sim.locomotion import CUES, Reference
from ..sim.rotations import from_rotation_vector
from ..sim.stride import harmonics
from .stepping import PHASES
from .waves import as_wave

X, Y, Z = np.eye(3)


def levers(creature: Creature, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a sketch's wave (levers, cues, terms, dof), and how much of each is usually right."""
    clock, kinematics, feet = harmonics(PHASES), Kinematics(creature), creature.feet
    if not feet:
        steering = np.zeros((1, len(CUES), clock.shape[1], creature.dof))
        ahead = creature.centres[creature.hinge_links, 0] > creature.pivots[creature.hinge_links, 0]
        steering[0, CUES.index("heading"), 0] = [
            0.1 * h.axis[2] * (1 - 2 * a) for h, a in zip(creature.hinges, ahead, strict=True)
        ]
        return steering, np.array([2.0])
    poses = clock @ reference.poses
    pose, axes = kinematics.pose_and_axes(poses[:, 6:], None, from_rotation_vector(poses[:, 3:6]))
    centres = kinematics.centres(pose)
    moving, turning = kinematics.jacobians(pose, axes, feet, centres[:, feet])
    in_leg = np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT"))
    jacobians = np.concatenate([moving, 0.1 * turning], axis=2)[..., 6:] * in_leg
    inverses = jacobians.swapaxes(2, 3) @ np.linalg.inv(jacobians @ jacobians.swapaxes(2, 3) + 0.003 * np.eye(6))
    arms = centres[:, feet] - (creature.masses @ centres / creature.masses.sum())[:, None]

    stance, swing = reference.stride.progress(PHASES)
    stepping = np.where(swing > 0, np.minimum(2 * swing, 1), np.maximum(1 - 2 * stance, 0))[..., None]
    pushing, still = 1 - stepping, np.zeros_like(arms)

    def shift(direction: np.ndarray) -> np.ndarray:
        return np.concatenate([direction + still, still], axis=2)

    def turn(axis: np.ndarray) -> np.ndarray:
        return np.concatenate([np.cross(axis, arms), 0.1 * axis + still], axis=2)

    places, raised = creature.centres[feet] - creature.centres[feet].mean(0), np.sin(np.pi * swing)[..., None]
    falling = np.sqrt(creature.leg_length / 9.81)  # s; a foot placed this far along the velocity would stop a fall.
    table = [  # Cue, movement of the feet, one step of the search, and the usual number of steps.
        ("speed", stepping * shift(X), 0.15 * falling, 2.0),
        ("drift", stepping * shift(Y), 0.2 * falling, 3.0),
        ("speed", pushing * shift(X), 0.1 * falling, 0.0),
        ("drift", pushing * shift(Y), 0.1 * falling, 0.0),
        ("roll", stepping * turn(X), -0.25, 3.0),
        ("pitch", stepping * turn(Y), -0.25, 2.0),
        ("roll", pushing * turn(X), 0.25, 1.0),
        ("pitch", pushing * turn(Y), 0.2, 1.0),
        ("heading", (pushing - stepping) * turn(Z), 0.1, 1.0),
        ("run-up", shift(X), 0.015, 0.0),
        ("run-up", shift(Y * np.sign(places[:, 1:2])), 0.01, 0.0),
        ("run-up", shift(X * np.sign(places[:, :1].round(2))), 0.015, 0.0),
        ("run-up", shift(Z * np.sign(places[:, :1].round(2))), 0.008, 0.0),
        ("run-up", shift(Z), 0.01, 0.0),
        ("run-up", raised * shift(Z), 0.01, 0.0),
    ]
    changes = np.zeros((len(table), len(CUES), clock.shape[1], creature.dof))
    for change, (cue, movement, step, _) in zip(changes, table, strict=True):
        angles = step * np.einsum("nfjk,nfk->nj", inverses, movement)
        change[CUES.index(cue)] = as_wave(angles)
    return changes, np.array([usual for *_, usual in table])
