"""Fits a creature's joints, within their ranges, to where a clip wants its links."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature, Hinge
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.body.shapes import Shapes
from ...sim.motion.sampling import smoothed
from ...sim.references.clip import FittedClip
from ...sim.rotations import nearest_rotation, to_rotation_vector
from . import carriage, cycles, footing
from .retargeting import LinkTargets, Z, mapped_above

TURN_WEIGHTS = {"TRUNK": 2.0, "FOOT": 2.0, "LEG": 0.7, "PASSIVE": 0.0}  # Per rad; 1 for other links.
ROOT_WEIGHT = 8.0  # Per m
STEADY_BACK = 4.0  # Times the trunk's and the root's, on more than two legs, where the back would nod to spare a leg.
ANKLE_WEIGHT = 40.0  # Per m
AT_REST = 0.1  # Per rad; it decides the joints that the clip leaves open.
ITERATIONS = 16
SOFT_KNEE = 0.15  # rad taken off the straight end of a knee's range
LEAST_OPENING = 0.1  # rad from rest that it is left all the same


def _soft_kneed(creature: Creature) -> Creature:
    """Return it with knees that rest bent kept short of straight, where a rig's IK would pop them to the other side."""

    def softened(hinge: Hinge) -> Hinge:
        inwards = float(np.clip(min(-hinge.low, hinge.high) - LEAST_OPENING, 0, SOFT_KNEE))
        if -hinge.low < hinge.high:
            return replace(hinge, low=hinge.low + inwards)
        return replace(hinge, high=hinge.high - inwards)

    links = [
        replace(link, hinges=(softened(link.hinges[0]),)) if link.role == "LEG" and len(link.hinges) == 1 else link
        for link in creature.links
    ]
    return replace(creature, links=tuple(links))


def fit(creature: Creature, targets: LinkTargets) -> Configuration:
    kinematics = Kinematics(creature)
    links = np.arange(len(creature.links))
    pinned = [0, *creature.feet]
    places = targets.places
    turns = targets.turns
    # Each joint starts at the turn that the clip gives it about its own axis, so that knees fold the right way.
    parents = mapped_above(creature, targets.mapped)[creature.hinge_links]
    local = to_rotation_vector(turns[:, parents].swapaxes(2, 3) @ turns[:, creature.hinge_links])
    known = targets.mapped[parents] & targets.mapped[creature.hinge_links]
    first_angles = (local * creature.axes).sum(2) * known
    start = Configuration(places[:, 0], turns[:, 0], first_angles.clip(*creature.limits))
    turn_weights = targets.mapped * [TURN_WEIGHTS.get(link.role, 1.0) for link in creature.links]
    place_weights = np.array([ROOT_WEIGHT, *[ANKLE_WEIGHT] * len(creature.feet)])
    if len(creature.feet) > 2 and not targets.is_own:
        turn_weights[creature.with_role("TRUNK")] *= STEADY_BACK
        place_weights[0] *= STEADY_BACK

    def terms_of(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        moving, turning = kinematics.jacobians(pose, axes, links, pose.positions)
        return [
            (to_rotation_vector(turns[rows] @ pose.rotations.swapaxes(2, 3)), turning, turn_weights[:, None]),
            (places[rows] - pose.positions[:, pinned], moving[:, pinned], place_weights[:, None]),
            joint_term(-angles, AT_REST),
        ]

    return solve_poses(creature, start, terms_of, ITERATIONS)


def _fit_clear_of_ground(creature: Creature, targets: LinkTargets) -> Configuration:
    first = fit(creature, targets)
    if not creature.feet:
        return first
    positions, rotations, angles = first
    lifted = footing.unscuffed(creature, targets, Kinematics(creature).pose(angles, positions, rotations).rotations)
    return first if lifted is None else fit(creature, lifted)


def fit_clip(
    creature: Creature, targets: LinkTargets, frame_time: float, repeat: str, even: bool, name: str
) -> tuple[FittedClip, float]:
    """Return the routine, and the mean angle [rad] by which its links miss the clip's, weighted by their masses.

    Args:
        frame_time: The standard time [s] between the frames of the targets.
        repeat: As `cycles.resampled` takes it.
        even: Make the left and the right of a cycle alike.
    """
    targets = cycles.resampled(targets, frame_time, repeat)
    targets = footing.levelled(creature, targets)
    targets = cycles.cut_to_cycle(targets, repeat)
    targets = footing.facing_forward(targets)
    if even:
        targets = cycles.evened(creature, targets)
    targets, down = footing.grounded(creature, targets)
    targets = carriage.carried(creature, targets, down)
    positions, rotations, angles = _fit_clear_of_ground(_soft_kneed(creature), targets)
    if targets.cyclic:
        positions[-1] = positions[0] + (positions[-1] - positions[0]) * (1, 1, 0)
        rotations[-1] = rotations[0]
        angles[-1] = angles[0]
    positions = smoothed(positions, cycles.BLUR, targets.cyclic)
    rotations = smoothed(rotations, cycles.BLUR, targets.cyclic)
    angles = smoothed(angles, cycles.BLUR, targets.cyclic)
    shapes = Shapes(creature)
    rotations = nearest_rotation(rotations)
    pose = shapes.kinematics.pose(angles, positions, rotations)
    if not creature.feet:
        positions -= np.median(shapes.clearances(pose).min(1)) * Z
    misses = np.linalg.norm(to_rotation_vector(pose.rotations @ targets.turns.swapaxes(2, 3)), axis=2).mean(0)
    clip = FittedClip(name, positions, rotations, angles.clip(*creature.limits), down, targets.cyclic)
    return clip, float(np.average(misses, weights=creature.masses * targets.mapped))
