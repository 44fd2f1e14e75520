"""Levers on a sketch: a few plain reflexes and shifts of the feet, whose strengths the search then tunes.

Played blind, a sketch topples within seconds. Stepping towards a fall and pushing the trunk level keeps it up long
enough to be judged, and spares PPO from discovering balance by chance.
"""

import numpy as np

from ...sim.body.creature import GRAVITY, Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion.stride import ORDERS, harmonics
from ...sim.rotations import from_rotation_vector
from ...sim.tasks.reference import Reference
from ...sim.tasks.state import CUES
from .body_motion import as_wave
from .footsteps import PHASES

X, Y, Z = np.eye(3)


class FootMover:
    """Turns small movements of the feet (samples, feet, 6), at each phase of a stride, into waves of joint angles."""

    def __init__(self, creature: Creature, reference: Reference) -> None:
        kinematics = Kinematics(creature)
        feet = creature.feet
        poses = harmonics(PHASES) @ reference.poses
        pose, axes = kinematics.pose_and_axes(poses[:, 6:], None, from_rotation_vector(poses[:, 3:6]))
        centres = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, feet, centres[:, feet])
        in_leg = np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT"))
        jacobians = np.concatenate([moving, 0.1 * turning], axis=2)[..., 6:] * in_leg
        transposed = jacobians.swapaxes(2, 3)
        self._inverses = transposed @ np.linalg.inv(jacobians @ transposed + 0.003 * np.eye(6))
        self.arms = centres[:, feet] - (creature.masses @ centres / creature.masses.sum())[:, None]

    def shift(self, direction: np.ndarray) -> np.ndarray:
        return np.concatenate([direction + 0 * self.arms, 0 * self.arms], axis=2)

    def turn(self, axis: np.ndarray) -> np.ndarray:
        """Return the movement of feet that turn about the body's centre."""
        return np.concatenate([np.cross(axis, self.arms), 0.1 * axis + 0 * self.arms], axis=2)

    def wave(self, movement: np.ndarray) -> np.ndarray:
        return as_wave(np.einsum("nfjk,nfk->nj", self._inverses, movement))


def bend_left(creature: Creature) -> np.ndarray:
    """Return joint angles that curve the whole spine to the left, by 1 rad at each joint."""
    ahead = creature.centres[creature.hinge_links, 0] > creature.pivots[creature.hinge_links, 0]
    in_spine = ~np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT", "ARM"))
    return creature.axes[:, 2] * (2 * ahead - 1) * in_spine


def _vigour(creature: Creature, reference: Reference) -> list[tuple[str, np.ndarray, float]]:
    """A motor's damping also shrinks a quick movement. Making that up in full suits a walk, but overdrives a leap."""
    stride = reference.stride
    spot = reference.on_the_spot[:, 6:]
    lost = np.hypot(1, 2 * np.pi * stride.frequency * creature.physics.motor_lag * ORDERS[:, None]) - 1
    early = as_wave(harmonics(PHASES + stride.frequency * creature.physics.motor_lag))
    movements = {"stepping": spot, "run-up": reference.poses[:, 6:] - spot}
    return [(cue, 0.3 * early @ (lost * own), 3.0 * stride.is_walk) for cue, own in movements.items()]


def footwork_levers(creature: Creature, reference: Reference) -> list[tuple[str, np.ndarray, float]]:
    """Return each lever on the feet as its cue, its wave (terms, dof), and how much of it is usually right."""
    if not creature.feet:
        return []
    mover = FootMover(creature, reference)
    feet = creature.feet
    shift, turn = mover.shift, mover.turn
    stance, swing = reference.stride.progress(PHASES)
    stepping = np.where(swing > 0, np.minimum(2 * swing, 1), np.maximum(1 - 2 * stance, 0))[..., None]
    pushing = 1 - stepping
    places = creature.centres[feet] - creature.centres[feet].mean(0)
    raised = np.sin(np.pi * swing)[..., None]
    falling = np.sqrt(creature.leg_length / GRAVITY)  # s; a foot placed this far along the velocity would stop a fall.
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
    return [(cue, step * mover.wave(movement), usual) for cue, movement, step, usual in table]


def levers(creature: Creature, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a sketch's wave (levers, cues, terms, dof), and how much of each is usually right."""
    if creature.feet:
        table = footwork_levers(creature, reference) + _vigour(creature, reference)
    else:
        table = [("heading", np.outer(ORDERS == 0, -0.1 * bend_left(creature)), 2.0)]
        table.append(("stepping", -0.07 * reference.poses[:, 6:], 1.0))  # The size of its waves sets its speed.
    changes = np.zeros((len(table), len(CUES), len(ORDERS), creature.dof))
    for change, (cue, wave, _) in zip(changes, table, strict=True):
        change[CUES.index(cue)] = wave
    return changes, np.array([usual for *_, usual in table])
