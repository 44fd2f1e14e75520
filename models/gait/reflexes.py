"""Levers on a sketch: a few plain reflexes and shifts of the feet, whose strengths the search then tunes.

Played blind, a sketch topples within seconds. Stepping towards a fall and pushing the trunk level keeps it up long
enough to be judged, and spares PPO from discovering balance by chance.
"""

import numpy as np

from ...sim.body.creature import CONTROL_RATE, GRAVITY, Creature
from ...sim.body.kinematics import Kinematics
from ...sim.body.shapes import Shapes
from ...sim.motion.stride import ASYMMETRIC, ORDERS, Stride, harmonics
from ...sim.rotations import from_rotation_vector
from ...sim.tasks.expectation import expect
from ...sim.tasks.locomotion import SURGE_SMOOTHING
from ...sim.tasks.reference import Reference
from ...sim.tasks.state import CUES
from .body_motion import as_wave
from .build import in_legs, pairs_of_feet
from .footsteps import PHASES

X, Y, Z = np.eye(3)
TURN_WEIGHT = 0.1  # m that 1 rad of a foot's turn counts as
DAMPING = 0.003  # m^2; it keeps a nearly straight leg from being asked for huge angles.

# For each lever: one step of the search, and the usual number of steps.
# Feet that are being placed, and feet that push. In m for each m/s, over the time that the body takes to fall.
SPEED_PLACING = (0.15, 2.0)
DRIFT_PLACING = (0.2, 3.0)
SPEED_PUSHING = (0.1, 0.0)
DRIFT_PUSHING = (0.1, 0.0)
# The feet turn about the body's centre. In rad for each rad of departure.
ROLL_PLACING = (-0.25, 3.0)
PITCH_PLACING = (-0.25, 2.0)
ROLL_PUSHING = (0.25, 1.0)
PITCH_PUSHING = (0.2, 1.0)
HEADING_TWIST = (0.1, 1.0)
# The feet shift in full stride. In m.
FEET_FORWARD = (0.015, 0.0)
FEET_OUTWARD = (0.01, 0.0)
ROWS_APART = (0.015, 0.0)
FRONT_FEET_UP = (0.008, 0.0)  # And the hind feet down.
FEET_UP = (0.01, 0.0)
SWING_LIFT = (0.01, 0.0)
MID_STANCE_GIVE = (0.015, 0.0)
EARLY_GIVE = (0.012, 0.0)  # And a late push.
SWEEP = (0.15, 0.0)  # Leg lengths, for each stride length.
FEET_LEFT = (0.012, 0.0)
LEFT_FEET_UP = (0.008, 0.0)
# The whole body.
LAG_MAKE_UP = (0.3, 3.0)  # Of the movement that the motors' damping takes. Usual in a walk,
LEAPING_MAKE_UP = 0.4  # and this share of that in other gaits.
HEADING_BEND = (-0.1, 2.0)  # rad at each joint of a legless body, for each rad off course
WAVE_SIZE = (-0.07, 1.0)  # Of a legless body's waves, whose size sets its speed.

Lever = tuple[
    str, np.ndarray, float, tuple[float, float]
]  # Its cue, the feet's movement, the unit of its step, and as above.


class FootMover:
    """Turns small movements of the feet (samples, feet, 6), at each phase of a stride, into waves of joint angles."""

    def __init__(self, creature: Creature, reference: Reference) -> None:
        kinematics = Kinematics(creature)
        feet = creature.feet
        poses = harmonics(PHASES) @ reference.poses
        pose, axes = kinematics.pose_and_axes(poses[:, 6:], None, from_rotation_vector(poses[:, 3:6]))
        centres = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, feet, centres[:, feet])
        jacobians = np.concatenate([moving, TURN_WEIGHT * turning], axis=2)[..., 6:] * in_legs(creature)
        transposed = jacobians.swapaxes(2, 3)
        self._inverses = transposed @ np.linalg.inv(jacobians @ transposed + DAMPING * np.eye(6))
        self.arms = centres[:, feet] - (creature.masses @ centres / creature.masses.sum())[:, None]

    def shift(self, direction: np.ndarray) -> np.ndarray:
        return np.concatenate([direction + 0 * self.arms, 0 * self.arms], axis=2)

    def turn(self, axis: np.ndarray) -> np.ndarray:
        """Return the movement of feet that turn about the body's centre."""
        return np.concatenate([np.cross(axis, self.arms), TURN_WEIGHT * axis + 0 * self.arms], axis=2)

    def wave(self, movement: np.ndarray) -> np.ndarray:
        return as_wave(np.einsum("nfjk,nfk->nj", self._inverses, movement))


def bend_left(creature: Creature) -> np.ndarray:
    """Return joint angles that curve the whole spine to the left, by 1 rad at each joint."""
    ahead = creature.centres[creature.hinge_links, 0] > creature.pivots[creature.hinge_links, 0]
    in_spine = ~np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT", "SHOULDER", "ARM"))
    return creature.axes[:, 2] * (2 * ahead - 1) * in_spine


def _lag_levers(creature: Creature, reference: Reference) -> list[tuple[str, np.ndarray, float]]:
    """A motor's damping also shrinks a quick movement. Making that up in full suits a walk, but overdrives a leap."""
    stride = reference.stride
    spot = reference.on_the_spot[:, 6:]
    lost = np.hypot(1, 2 * np.pi * stride.frequency * creature.physics.motor_lag * ORDERS[:, None]) - 1
    lost = lost * in_legs(creature)
    early = as_wave(harmonics(PHASES + stride.frequency * creature.physics.motor_lag))
    movements = {"stepping": spot, "run-up": reference.poses[:, 6:] - spot}
    step, usual = LAG_MAKE_UP
    if not stride.is_walk:
        usual *= LEAPING_MAKE_UP
    return [(cue, step * early @ (lost * movement), usual) for cue, movement in movements.items()]


def _leaping_levers(creature: Creature, stride: Stride, mover: FootMover) -> list[Lever]:
    """How hard each pair of legs pushes, and when, decides a leap. A lopsided gait needs trimming sideways too."""
    stance = stride.progress(PHASES)[0][..., None]
    shift = mover.shift
    levers: list[Lever] = []
    for pair in pairs_of_feet(creature):
        own = np.isin(np.arange(len(creature.feet)), pair)[:, None]
        levers.append(("run-up", own * np.sin(np.pi * stance) * shift(Z), 1, MID_STANCE_GIVE))
        levers.append(("run-up", own * np.sin(2 * np.pi * stance) * shift(Z), 1, EARLY_GIVE))
        levers.append(("run-up", own * stride.sweeps(PHASES)[..., None] * shift(X), creature.leg_length, SWEEP))
    if stride.symmetry == ASYMMETRIC:
        levers.append(("run-up", shift(Y), 1, FEET_LEFT))
        levers.append(("run-up", shift(Z * np.sign(creature.centres[creature.feet, 1:2])), 1, LEFT_FEET_UP))
    return levers


def footwork_levers(creature: Creature, reference: Reference) -> list[tuple[str, np.ndarray, float]]:
    """Return each lever on the feet as its cue, its wave (terms, dof), and how much of it is usually right."""
    if not creature.feet:
        return []
    mover = FootMover(creature, reference)
    feet = creature.feet
    shift = mover.shift
    turn = mover.turn
    stance, swing = reference.stride.progress(PHASES)
    stepping = np.where(swing > 0, np.minimum(2 * swing, 1), np.maximum(1 - 2 * stance, 0))[..., None]
    pushing = 1 - stepping
    places = creature.centres[feet] - creature.centres[feet].mean(0)
    raised = np.sin(np.pi * swing)[..., None]
    falling = np.sqrt(creature.leg_length / GRAVITY)  # s; a foot placed this far along the velocity would stop a fall.
    table: list[Lever] = [
        ("speed", stepping * shift(X), falling, SPEED_PLACING),
        ("drift", stepping * shift(Y), falling, DRIFT_PLACING),
        ("speed", pushing * shift(X), falling, SPEED_PUSHING),
        ("drift", pushing * shift(Y), falling, DRIFT_PUSHING),
        ("roll", stepping * turn(X), 1, ROLL_PLACING),
        ("pitch", stepping * turn(Y), 1, PITCH_PLACING),
        ("roll", pushing * turn(X), 1, ROLL_PUSHING),
        ("pitch", pushing * turn(Y), 1, PITCH_PUSHING),
        ("heading", (pushing - stepping) * turn(Z), 1, HEADING_TWIST),
        ("run-up", shift(X), 1, FEET_FORWARD),
        ("run-up", shift(Y * np.sign(places[:, 1:2])), 1, FEET_OUTWARD),
        ("run-up", shift(X * np.sign(places[:, :1].round(2))), 1, ROWS_APART),
        ("run-up", shift(Z * np.sign(places[:, :1].round(2))), 1, FRONT_FEET_UP),
        ("run-up", shift(Z), 1, FEET_UP),
        ("run-up", raised * shift(Z), 1, SWING_LIFT),
    ]
    if not reference.stride.is_walk:
        table += _leaping_levers(creature, reference.stride, mover)
    return [(cue, step * unit * mover.wave(movement), usual) for cue, movement, unit, (step, usual) in table]


def _planned_cues(creature: Creature, reference: Reference) -> dict[str, np.ndarray]:
    """Return what the controller senses at each of PHASES when all goes as planned, where that is not 0."""
    smoothing_lag = reference.stride.frequency * (1 / SURGE_SMOOTHING - 1) / CONTROL_RATE
    shapes = Shapes(creature)
    speed, drift = expect(shapes, reference, PHASES - smoothing_lag).surges.T
    return {"speed": speed, "drift": drift, "heading": expect(shapes, reference, PHASES).headings}


def levers(creature: Creature, reference: Reference) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a sketch's wave (levers, cues, terms, dof), and how much of each is usually right."""
    if creature.feet:
        table = footwork_levers(creature, reference) + _lag_levers(creature, reference)
    else:
        movements = [
            ("heading", np.outer(ORDERS == 0, bend_left(creature)), HEADING_BEND),
            ("stepping", reference.poses[:, 6:], WAVE_SIZE),
        ]
        table = [(cue, step * movement, usual) for cue, movement, (step, usual) in movements]
    changes = np.zeros((len(table), len(CUES), len(ORDERS), creature.dof))
    planned = _planned_cues(creature, reference)
    for change, (cue, wave, _) in zip(changes, table, strict=True):
        change[CUES.index(cue)] = wave
        if cue in planned:  # A reflex must not answer the plan's own sway.
            change[CUES.index("run-up")] -= as_wave(planned[cue][:, None] * (harmonics(PHASES) @ wave))
    return changes, np.array([usual for *_, usual in table])
