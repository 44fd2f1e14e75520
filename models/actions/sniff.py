"""Brings the nose down to a point on the ground, which takes the legs and the back as well as the neck."""

from dataclasses import replace

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.build import stands_upright
from ...sim.body.creature import Creature, Link
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Terms, joint_term, solve_poses
from ...sim.motion.clips import moved_pose
from ...sim.motion.keyed_clip import Weight
from ...sim.rotations import to_rotation_vector, yawed
from ...sim.shot import Performed
from ..gait.planning.pose_fit import settle
from ..performing import passage
from ..performing.hinging import configuration_of
from ..performing.routine import routine_for
from .action import Situation
from .performed import CALM, PerformedSegment

LOW = 0.15  # m above the ground, under which a point is sniffed at
WITHIN_REACH = 0.3  # m over the ground, from where the nose comes down by itself
NOSE_GAP = 0.025  # m that is left under the nose
BOWING = 0.9  # s on the way down, and again on the way up
RISING_SHARE = 0.7  # Of the time of the whole sniff, that both may take at the most.
SHORTEST = 1.2  # s
STRETCH = 0.55  # Of the length of the neck and the head, by which a lowered nose is ahead of the shoulders.
WIDEST_BEND = 1.4  # rad, of each joint of the neck
ITERATIONS = 25
# The weights of the fit. Each is per m or per rad of its miss.
FOOT_WEIGHT = 60.0
SOLE_WEIGHT = 6.0
NOSE_WEIGHT = (8.0, 8.0, 25.0)
CENTRE_WEIGHT = (10.0, 20.0, 3.0)
EASE = {"NECK": 0.5, "HEAD": 1.0, "LEG": 0.6, "FOOT": 0.3, "TRUNK": 3.0}
POSTURE_WEIGHT = 10.0


def can_sniff(creature: Creature) -> bool:
    return len(creature.feet) >= 2 and bool(creature.with_role("HEAD")) and not stands_upright(creature)


def _nose(creature: Creature) -> np.ndarray:
    """Return the foremost point (3,) of the head at rest."""
    capsule = creature.links[creature.with_role("HEAD")[0]].capsules[0]
    return np.add(max(capsule.start, capsule.end), (capsule.radius, 0, 0))


def nose_reach(creature: Creature) -> float:
    """Return how far ahead [m] of the centre of mass its nose comes down."""
    head = creature.with_role("HEAD")[0]
    base = next(link for link in creature.with_role("NECK", "HEAD") if creature.carries[link, head])
    joints = np.array([creature.pivots[base], creature.pivots[head], _nose(creature)])
    length = np.linalg.norm(np.diff(joints, axis=0), axis=1).sum()
    return float(joints[0, 0] + STRETCH * length - creature.mass_shares @ creature.centres[:, 0])


def is_within_reach(bodies: Bodies, point: np.ndarray) -> bool:
    ground = bodies.shapes.ground
    height = point[2] - (ground.height_at(point[None])[0] if ground else 0)
    spot = bodies.centre[0] + nose_reach(bodies.creature) * yawed(bodies.heading[0])[:, 0]
    return bool(abs(height) < LOW and np.linalg.norm((point - spot)[:2]) < WITHIN_REACH)


def _with_supple_neck(creature: Creature) -> Creature:
    def supple(link: Link) -> Link:
        return replace(link, hinges=tuple(replace(each, low=-WIDEST_BEND, high=WIDEST_BEND) for each in link.hinges))

    links = (supple(link) if link.role in ("NECK", "HEAD") else link for link in creature.links)
    return replace(creature, links=tuple(links))


def _bowed(creature: Creature, standing: Pose, point: np.ndarray) -> Pose:
    """Return the pose on the same feet whose nose is nearest to a point (3,), over level ground."""
    body = _with_supple_neck(creature)
    kinematics = Kinematics(body)
    feet = body.feet
    head = body.with_role("HEAD")[:1]
    start = configuration_of(body, standing)
    at_first = kinematics.centres(standing)
    goal = np.append(point[:2], max(point[2], 0) + NOSE_GAP)
    ease = np.array([EASE.get(body.links[link].role, POSTURE_WEIGHT) for link in body.hinge_links])

    def terms_of(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        places = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, np.arange(len(body.links)), places)
        nose = kinematics.points(pose, head, _nose(body)[None])
        sole_turns = standing.rotations[:, feet] @ pose.rotations[:, feet].swapaxes(2, 3)
        shift = body.mass_shares @ (at_first - places)
        return [
            ((at_first - places)[:, feet], moving[:, feet], FOOT_WEIGHT),
            (to_rotation_vector(sole_turns), turning[:, feet], SOLE_WEIGHT),
            (goal - nose, kinematics.jacobians(pose, axes, head, nose)[0], np.array(NOSE_WEIGHT)),
            (shift, np.tensordot(body.mass_shares, moving, (0, 1)), np.array(CENTRE_WEIGHT)),
            joint_term(start.angles - angles, ease),
        ]

    position, rotation, angles = solve_poses(body, start, terms_of, ITERATIONS)
    return kinematics.pose(angles, position, rotation)


def sniffing(situation: Situation, point: np.ndarray, until: int) -> PerformedSegment:
    """Return the segment that goes down to the point, and is back in its stand at the step `until`."""
    creature = situation.simulation.creature
    now = situation.moment.pose_of(creature)
    floor = passage.floor_under(creature, now, situation.simulation.world.ground)
    now = moved_pose(now, np.linalg.inv(floor))
    bowed = _bowed(creature, now, np.linalg.solve(floor, np.append(point, 1))[:3])
    steps = until - situation.step - creature.steps_in(CALM)
    bowing = min(creature.steps_in(BOWING), int(RISING_SHARE * steps / 2))
    poses = passage.eased_from(creature, now, passage.pose_rows(bowed, np.zeros(steps + 1, int)), bowing)
    poses = passage.ending_in(creature, poses, passage.standing_pose(creature, settle(creature)[0]), bowing)
    poses = passage.pose_rows(poses, np.arange(until - situation.step + 1).clip(0, steps))
    routine = routine_for(creature, poses, np.zeros(0, int), np.zeros((0, 3)), Weight(), floor)
    return PerformedSegment(routine, situation, Performed(situation.step, floor, 0.0, until), hands_back=True)
