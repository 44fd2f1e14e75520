"""Poses the full body from the rigid one: the paper's deltas, and momentum-mapped inverse kinematics."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.body.shapes import TOUCHING, Shapes
from ...sim.motion.sampling import padded
from ...sim.rotations import cross_matrix, from_rotation_vector, rotate, to_rotation_vector, unit, yawed
from ..mocap.footing import bridged
from .reference import ANGLES, ANKLES, CONTACT, HEIGHT, PELVIS, SOLES, SPREAD, VELOCITY, ReferenceMotion, at
from .rigid_body import RATE, STEP, UP, RigidBodies

CYCLES = 8
# A tracker's deltas follow its reference's `body` columns: to the centre of mass, and to the rigid body's rotation.
SHIFT, TWIST = slice(-6, -3), slice(-3, None)
ITERATIONS = 10
LIFTS = 2  # Times that a foot is raised out of the ground.
LIFT_ITERATIONS = 4
FOOTING_SPAN = 0.08  # m either way, over which the slope under a foot is taken
HIGHEST_SHOULDER = -2.4  # rad, in pushing a box

# The weights of the fit. Each is per m or per rad of its miss.
ANKLE_WEIGHT = 60.0
SOLE_WEIGHT = 5.0
CENTRE_WEIGHTS = np.array([20.0, 20.0, 8.0])
MOMENTUM_WEIGHT = 3.0
PELVIS_WEIGHT = 2.0
HAND_WEIGHTS = (8, 0, 5)  # Forward, sideways and up.
JOINT_WEIGHTS = {"LEG": 0.5, "FOOT": 0.2}  # From the clip's angle.
OTHER_JOINT_WEIGHT = 3.0
BUSY_ARMS = 0.95  # The share of that weight which arms lose while they push.


@dataclass(frozen=True)
class Tracker:
    reference: ReferenceMotion
    deltas: np.ndarray  # (n, 25 + dof): the reference's `body`, with the ankles taken from the rigid body's own feet


@dataclass(frozen=True)
class Trace:
    """What one rigid body did, frame by frame."""

    position: np.ndarray
    rotation: np.ndarray
    heading: np.ndarray
    feet: np.ndarray  # (n, 2, 3) x, y and heading
    deltas: np.ndarray


def learn_deltas(reference: ReferenceMotion, controller: Callable[[np.ndarray], np.ndarray]) -> Tracker:
    """Average how the rigid body differs from the clip at each phase, over several cycles on flat ground."""
    bodies = RigidBodies(reference, 1)
    seen = []
    bodies.reset(np.arange(1), np.zeros(1), reference.rows[:1], np.zeros((1, 3)))
    for _ in range(int(reference.duration * RATE * (CYCLES if reference.cyclic else 1.5))):
        bodies.follow(at(reference.rows, bodies.phases))
        back = bodies.facing[0].T
        twist = to_rotation_vector(
            bodies.rotation[0].T @ bodies.facing[0] @ from_rotation_vector(at(reference.body, bodies.phases)[0, PELVIS])
        )
        seen.append(
            [*bodies.phases, bodies.position[0, 2], *(back @ bodies.velocity[0])[:2], *twist, *bodies.stance.ravel()]
        )
        if bodies.fallen()[0] or bodies.phases[0] >= 1:
            break
        bodies.step(controller(bodies.state()))
    samples = np.array(seen[len(seen) // 4 * reference.cyclic :])
    phases = np.linspace(0, 1, len(reference.rows))
    gaps = phases[:, None] - samples[:, 0]
    gaps = ((gaps + 0.5) % 1 - 0.5 if reference.cyclic else gaps) * reference.duration / STEP
    weights = np.exp(-(gaps**2) + (gaps**2).min(1, keepdims=True))
    height, velocity, twist, stance = np.split(weights @ samples[:, 1:] / weights.sum(1)[:, None], (1, 3, 6), axis=1)

    faster = (reference.rows[:, VELOCITY][:, :2] - velocity) * reference.cyclic
    sway = np.cumsum(faster - faster.mean(0), axis=0) * reference.duration / len(phases)
    body = reference.body.copy()
    reach = (len(phases) - 1) * reference.cyclic
    ankles = body[:, ANKLES].reshape(-1, 2, 3)
    # A swinging ankle keeps the clip's place under the body. A planted one keeps it on the rigid body's own footprint.
    swinging = (body[:, SPREAD] - stance).reshape(-1, 2, 2)
    for foot in range(2):
        gap, down = (
            padded(track, reach, reference.cyclic)
            for track in ((ankles[..., :2] - swinging)[:, foot], reference.rows[:, CONTACT][:, foot])
        )
        ankles[:, foot, :2] = swinging[:, foot] + bridged(gap, down > 0)[reach:][: len(phases)]
    body[:, ANKLES] = ankles.reshape(-1, 6)
    return Tracker(reference, np.hstack([body, sway - sway.mean(0), reference.rows[:, HEIGHT, None] - height, twist]))


def _arms_out(creature: Creature) -> tuple[Creature, list[int]]:
    """Return the creature with shoulders that can lift its arms, and the last link of each arm."""
    arms = creature.chains("ARM")
    links = list(creature.links)
    for shoulder, *_ in arms:
        links[shoulder] = replace(
            links[shoulder], hinges=tuple(replace(h, low=min(h.low, HIGHEST_SHOULDER)) for h in links[shoulder].hinges)
        )
    return replace(creature, links=tuple(links)), [arm[-1] for arm in arms]


def pose_body(creature: Creature, bodies: RigidBodies, trace: Trace, hands: np.ndarray | None = None) -> Configuration:
    """Return the poses nearest to the clip's whose feet, centre of mass and momentum-mapped rotation are the trace's.

    Args:
        bodies: Knows the ground.
        hands: (n, 4) a point for the hands to be level with, and how much that counts, 0 to 1.
    """
    creature, arms = (creature, []) if hands is None else _arms_out(creature)
    kinematics = Kinematics(creature)
    feet = creature.feet
    links = np.arange(len(creature.links))
    shares = creature.mass_shares
    deltas = trace.deltas
    footing = yawed(trace.feet[..., 2])
    offsets = rotate(footing, deltas[:, ANKLES].reshape(-1, 2, 3))
    spots = (trace.feet + offsets)[..., :2]
    normals = unit(np.dstack([-bodies.slope(spots, FOOTING_SPAN), np.ones(spots.shape[:2])]))
    ankles = np.dstack([spots, bodies.floor(spots) + offsets[..., 2] / normals[..., 2]])
    soles = from_rotation_vector(np.cross(UP, normals) * (4 - normals[..., 2:]) / 3) @ footing
    soles = soles @ from_rotation_vector(deltas[:, SOLES].reshape(-1, 2, 3))
    centre = trace.position + rotate(yawed(trace.heading), deltas[:, SHIFT])
    rotation = trace.rotation @ from_rotation_vector(deltas[:, TWIST])
    clip_angles = deltas[:, :-6][:, ANGLES]
    model = kinematics.pose(clip_angles, 0 * centre, rotation)
    position = centre - shares @ kinematics.centres(model)
    levers = kinematics.centres(model) + (position - centre)[:, None]
    swept = shares[:, None, None] * cross_matrix(levers) / np.mean(bodies.reference.inertia[:2])
    roles = np.array([creature.links[link].role for link in creature.hinge_links])
    tips = np.array([creature.tip(arm) for arm in arms])

    def terms_of(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        centres = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, links, centres)
        lags = centre[rows, None] + levers[rows] - centres
        busy = 1 - (0 if hands is None else BUSY_ARMS * hands[rows, 3:] * (roles == "ARM"))
        terms: Terms = [
            (
                ankles[rows] - pose.positions[:, feet],
                kinematics.jacobians(pose, axes, feet, pose.positions[:, feet])[0],
                ANKLE_WEIGHT,
            ),
            (to_rotation_vector(soles[rows] @ pose.rotations[:, feet].swapaxes(2, 3)), turning[:, feet], SOLE_WEIGHT),
            (shares @ lags, np.tensordot(shares, moving, (0, 1)), CENTRE_WEIGHTS),
            (rotate(swept[rows], lags).sum(1), (swept[rows] @ moving).sum(1), MOMENTUM_WEIGHT),
            (to_rotation_vector(rotation[rows] @ pose.rotations[:, 0].swapaxes(1, 2)), turning[:, 0], PELVIS_WEIGHT),
            joint_term(
                clip_angles[rows] - angles,
                busy * np.array([JOINT_WEIGHTS.get(role, OTHER_JOINT_WEIGHT) for role in roles]),
            ),
        ]
        if hands is not None and arms:
            points = kinematics.points(pose, arms, tips)
            back = yawed(-trace.heading[rows, None])
            slopes = back @ kinematics.jacobians(pose, axes, arms, points)[0]
            terms.append(
                (rotate(back, hands[rows, None, :3] - points), slopes, hands[rows, 3, None, None] * HAND_WEIGHTS)
            )
        return terms

    solved = solve_poses(creature, Configuration(position, rotation, clip_angles), terms_of, ITERATIONS)
    # The ankles are over the ground. A toe or a heel may still be under it, at a crest or where an ankle bends no more.
    shapes = Shapes(creature, bodies.ground)
    for _ in range(LIFTS):
        pose = kinematics.pose(solved.angles, solved.position, solved.rotation)
        depths = np.maximum(-shapes.clearances(pose)[:, feet] - TOUCHING, 0)
        if not depths.any():
            break
        ankles[..., 2] += depths
        solved = solve_poses(creature, solved, terms_of, LIFT_ITERATIONS)
    return solved
