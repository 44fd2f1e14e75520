"""Where an imitation starts: the clip's own excitations, played through the coactivations that are kept."""

import numpy as np

from ...sim.creature import CONTROL_RATE, GRAVITY, MOTOR_LAG, Creature
from ...sim.imitation import imitation_mirror
from ...sim.inverse_kinematics import chunks
from ...sim.kinematics import Kinematics, Pose
from ...sim.locomotion import CUE_COLUMNS, CUES, Reference
from ...sim.motion import cubic
from ...sim.rotations import rotate, to_rotation_vector, unit
from ...sim.routine import RATE, Aim, Lesson, Routine, padded, rates_of, smoothed, spins_of
from ...sim.shapes import Shapes
from ...sim.stride import ALTERNATING, ASYMMETRIC, ORDERS, SYMMETRIC, Stride, apart, harmonics
from ..policy import Policy, input_mirror, target_limits
from ..reflexes import footwork_levers
from ..sketch import Sketch
from ..stepping import PHASES, rest_toes
from ..waves import as_wave
from .footing import CLEARANCE
from .study import Study, style_of

SLOWEST = 0.01  # m/s that a stride is given, where the clip stays on the spot.
MOST_SAG = 0.35  # rad
CORRECTION_SIZE = 0.3  # rad for an output of 1, where every coactivation is kept
FOOT_WEIGHTS = np.array([3.0, 3.0, 8.0])  # rad that count as much as a toe that is 1 m out
VARIED = 5  # The leading coactivations, whose size and timing the search adjusts.


def _holding_torques(creature: Creature, routine: Routine) -> np.ndarray:
    """Return the torques (samples, dof) that the routine takes, with the ground pushing on whatever rests on it."""
    shapes, cyclic, links = Shapes(creature), routine.cyclic, np.arange(len(creature.links))
    kinematics = shapes.kinematics
    pose, axes = kinematics.pose_and_axes(routine.angles, routine.positions, routine.rotations)
    centres, balls = kinematics.centres(pose), shapes.balls(pose) - np.outer(shapes.radii, (0, 0, 1))
    accelerations = smoothed(rates_of(rates_of(centres, cyclic), cyclic), 0.02, cyclic)
    forces = creature.masses[:, None] * (accelerations + np.array([0, 0, GRAVITY]))
    inertias = pose.rotations @ np.array([link.inertia for link in creature.links]) @ pose.rotations.swapaxes(2, 3)
    moments = rotate(inertias, smoothed(rates_of(spins_of(pose.rotations, cyclic), cyclic), 0.02, cyclic))
    speeds = np.linalg.norm(rates_of(balls[..., :2], cyclic), axis=2)
    resting = np.exp(-((balls[..., 2].clip(0) / 0.02) ** 2) - (speeds / 0.6) ** 2)
    torques = []
    for rows in chunks(len(balls)):
        own, weights = Pose(*(values[rows] for values in pose)), resting[rows]
        moving, turning = kinematics.jacobians(own, axes[rows], links, centres[rows])
        needed = np.einsum("nli,nlij->nj", forces[rows], moving) + np.einsum("nli,nlij->nj", moments[rows], turning)
        levers = kinematics.jacobians(own, axes[rows], shapes.ball_links, balls[rows])[0]
        for _ in range(4):  # The ground cannot pull.
            normal = np.einsum("nb,nbij,nbik->njk", weights, levers[..., :6], levers[..., :6]) + 2e-3 * np.eye(6)
            pushes = weights[..., None] * rotate(
                levers[..., :6], np.linalg.solve(normal, needed[:, :6, None])[:, None, :, 0]
            )
            weights = weights * (pushes[..., 2] > 0)
        torques.append((needed - np.einsum("nbi,nbij->nj", pushes * (weights > 0)[..., None], levers))[:, 6:])
    return np.concatenate(torques)


def _joint_targets(creature: Creature, routine: Routine) -> np.ndarray:
    """A motor lags behind its target and yields to its load, and a target is held for a whole step."""

    def ahead(values: np.ndarray, seconds: float) -> np.ndarray:
        return cubic(padded(values, RATE // 4, routine.cyclic), RATE // 4 + np.arange(len(values)) + seconds * RATE)

    sag = (_holding_torques(creature, routine) / creature.stiffnesses).clip(-MOST_SAG, MOST_SAG)
    wanted = routine.angles + MOTOR_LAG * rates_of(routine.angles, routine.cyclic) + smoothed(sag, 0.02, routine.cyclic)
    return ahead(wanted, 0.5 / CONTROL_RATE)


def stride_of(creature: Creature, routine: Routine) -> Stride:
    down, speed = routine.down[:-1], max(float(np.linalg.norm(routine.velocity)), SLOWEST)
    if not (routine.is_gait and creature.feet):
        return Stride(speed, 1 / routine.duration, 0.5, (0.0,) * len(creature.feet), CLEARANCE, ASYMMETRIC)
    middles = np.angle(np.exp(2j * np.pi * np.arange(len(down)) / len(down)) @ down) / (2 * np.pi)
    duty, twins = float(down.mean()), [creature.feet.index(creature.links[foot].twin) for foot in creature.feet]
    splits = apart(middles - middles[twins])
    style = ALTERNATING if splits.min() > 0.4 else SYMMETRIC if splits.max() < 0.1 else ASYMMETRIC
    duty = max(duty, 0.51) if down.any(1).mean() > 0.97 and style == ALTERNATING else duty
    return Stride(speed, 1 / routine.duration, duty, tuple(((middles - duty / 2) % 1).tolist()), 2 * CLEARANCE, style)


def _reference(creature: Creature, lesson: Lesson) -> Reference:
    routine = lesson.routine
    phases = np.linspace(0, 1, len(routine.angles))
    shifts = routine.positions - creature.pivots[0] - np.outer(phases * routine.duration, (*routine.velocity, 0))
    poses = np.hstack([shifts, to_rotation_vector(routine.rotations), routine.angles])
    wave = np.linalg.lstsq(harmonics(phases), poses, rcond=None)[0]
    return Reference(stride_of(creature, routine), wave, wave, wave[0], lesson=lesson)


def basis_of(study: Study) -> np.ndarray:
    return unit(study.babbling.coactivations.patterns[: study.dims])


def _projections(creature: Creature, routine: Routine, basis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return matrices (rows, dof, dims) from joint angles to the excitations that come nearest, at the feet most."""
    kinematics, feet = Kinematics(creature), creature.feet
    if len(basis) == creature.dof or not feet:
        return np.linalg.pinv(basis)[None]
    pose, axes = kinematics.pose_and_axes(routine.angles[rows], routine.positions[rows], routine.rotations[rows])
    moving = kinematics.jacobians(pose, axes, feet, kinematics.points(pose, feet, rest_toes(creature)))[0][..., 6:]
    moving = (FOOT_WEIGHTS[:, None] * moving).reshape(len(rows), -1, creature.dof)
    weighted = (np.eye(creature.dof) + moving.swapaxes(1, 2) @ moving) @ basis.T
    return weighted @ np.linalg.inv(basis @ weighted)


def variations(creature: Creature, reference: Reference, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a sketch's wave that stay within the basis, and how much of each is usually right.

    For a gait they are the reflexes that a gait's own sketch has, and the size and timing of the leading coactivations.
    """
    assert reference.lesson
    table, shape = [], (len(CUES) + len(basis), len(ORDERS), creature.dof)
    if reference.lesson.routine.is_gait:
        routine = reference.lesson.routine
        within = _projections(creature, routine, basis, (PHASES * (len(routine.angles) - 1)).astype(int)) @ basis
        for cue, wave, usual in footwork_levers(creature, reference):
            table.append((CUES.index(cue), as_wave(((harmonics(PHASES) @ wave)[:, None] @ within)[:, 0]), usual))
        table += [
            (0, 0.02 * np.outer(np.eye(len(ORDERS))[term], own), 0.0) for own in basis[:VARIED] for term in range(3)
        ]
    changes = np.zeros((len(table), *shape))
    for change, (row, wave, _) in zip(changes, table, strict=True):
        change[row] = wave
    return changes, np.array([usual for *_, usual in table])


def first_sketch(creature: Creature, study: Study, aim: Aim, guide: Routine | None = None) -> Sketch:
    routine, basis = study.routine, basis_of(study)
    targets = _joint_targets(creature, guide or routine)
    mean = targets.mean(0)
    excitations = ((targets - mean)[:, None] @ _projections(creature, routine, basis, np.arange(len(targets))))[:, 0]
    reference = _reference(creature, Lesson(routine, excitations.astype(np.float32), aim))
    changes, usual = variations(creature, reference, basis)
    wave = np.tensordot(usual, changes, 1)
    wave[len(CUES) :, 0] += basis  # The state carries the excitations, after the cues that a gait has.
    return Sketch(reference, mean, wave, tuple(range(CUE_COLUMNS.start, CUE_COLUMNS.stop + len(basis))))


def _mirror(creature: Creature, routine: Routine, basis: np.ndarray) -> np.ndarray | None:
    """An even gait gets a mirrored network, which learns both sides at once and does not limp."""
    style, styles = style_of(creature, routine), (basis @ creature.mirror * basis).sum(1)
    if style == ASYMMETRIC or np.abs(styles).min() < 0.999:
        return None
    signs = np.sign(styles)
    return input_mirror(imitation_mirror(creature, style, signs), np.diag(signs))


def imitation_policy(creature: Creature, sketch: Sketch, basis: np.ndarray, hidden: tuple[int, ...]) -> Policy:
    assert sketch.reference.lesson
    excitations, feet = sketch.reference.lesson.excitations, len(creature.feet)
    groups = [  # Count, centre and usual size, in the order of the state.
        (1, 1, 1.0),
        (2, 0, 0.5),
        (len(ORDERS) - 3, 0, 1.0),
        (2, 1, 1.0),
        (3, 0, 0.1),
        (2, 0, 0.15),
        (len(basis), excitations.mean(0), np.maximum(excitations.std(0), 0.25)),
        (2, 0, (0.2, 0.1)),
        (3, 0, (0.08, 0.08, 0.03)),
        (3, 0, 0.3),
        (3, 0, 1.5),
        (2 * feet, 0.03, 0.04),
        (creature.dof, 0, 0.2),
        (creature.dof, 0, 4.0),
        (len(basis), 0, 1.0),
    ]
    centre, size = (np.concatenate([np.broadcast_to(g[field], g[0]) for g in groups]).astype("f4") for field in (1, 2))
    reach = CORRECTION_SIZE * (creature.dof / len(basis)) ** 0.5
    mirror = _mirror(creature, sketch.reference.lesson.routine, basis)
    return Policy(sketch, target_limits(creature), reach * basis, hidden, centre, 1 / size, mirror)
