"""The body that skills are evolved on: the creature with wide joints, the paper's motors, and sprung toes."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import GRAVITY, REFLECT, STANDARD_MASS, Capsule, Creature, Hinge, Link, vector
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.errors import InputError
from ...sim.rotations import from_rotation_vector

LIMBS = ("right hand", "left hand", "head", "tail")
# The paper's figures are for a person, taken to be of this size.
PERSON_MASS = 70.0  # kg
PERSON_HEIGHT = 1.75  # m
PERSON_LEG = 0.9  # m
TORQUE_LIMIT = 200.0  # N m
TOE_SPRING = 30.0  # N m/rad
SOFTNESS = {"LEG": 0.4, "FOOT": 0.4}  # Of a gait's stiffness: a pose should give when it is pushed.
RANGES = {"ARM": (3.0, 1.5, 1.3), "LEG": (1.8, 0.7, 0.5), "TRUNK": (0.7, 0.5, 0.5)}  # rad either way
OTHER_RANGE = 0.9  # rad either way
LOWEST_FOLD = -2.3  # rad that a lower joint of a limb reaches, if it folds that way.
HIGHEST_FOLD = 2.0  # rad, if it folds the other way.
TOE_RANGE = (-0.9, 0.5)  # rad
TOE_SHARE = 0.25  # Of a foot's length and mass.
SHORTEST_FOOT = 0.08  # m; only a longer one gets toes.
WITHIN_REACH = 0.02  # m

# The fit of a limb to its target.
TIP_WEIGHT = 12.0  # Per m of its miss.
STANCE_WEIGHT = 0.1  # Per rad from the stance.
ITERATIONS = 60


def _folding(hinge: Hinge) -> Hinge:
    if hinge.low + hinge.high < 0:
        return replace(hinge, low=min(hinge.low, LOWEST_FOLD))
    return replace(hinge, high=max(hinge.high, HIGHEST_FOLD))


def _wide_hinges(creature: Creature, link: Link) -> tuple[Hinge, ...]:
    hinges = link.hinges
    is_top = creature.links[link.parent].role != link.role
    if link.role == "ARM" and is_top:
        axes = np.eye(3)[[1, 0, 2]] * (-REFLECT if link.pivot[1] < 0 else 1) + 0.0
        hinges = tuple(replace(hinges[0], axis=vector(axis)) for axis in axes)
    elif link.role in ("ARM", "LEG") and not is_top:
        return tuple(_folding(hinge) for hinge in hinges)
    spans = (0,) * 3 if link.role == "FOOT" else RANGES.get(link.role, (OTHER_RANGE,) * 3)
    return tuple(
        replace(h, low=min(h.low, -span), high=max(h.high, span)) for h, span in zip(hinges, spans, strict=False)
    )


def _motor(hinge: Hinge, softness: float, lever: float) -> Hinge:
    """The damping is twice the root of the stiffness, in a person's units."""
    stiffness = softness * hinge.stiffness
    lag = 2 / np.sqrt(stiffness * PERSON_MASS / STANDARD_MASS * PERSON_HEIGHT) / np.sqrt(PERSON_HEIGHT)
    torque = TORQUE_LIMIT * STANDARD_MASS / PERSON_MASS * lever / PERSON_LEG
    return replace(hinge, stiffness=stiffness, torque=torque, lag=max(float(lag), hinge.lag / 2))


def widened(creature: Creature) -> Creature:
    """Return the creature with the joints of the skills' body, but no toes."""
    if not creature.feet:
        raise InputError("Skills are about standing, and this body has no feet. Try Oscillators, or a slither.")
    lever = max(creature.leg_length, creature.length / 2)
    links = [creature.links[0]]
    for link in creature.links[1:]:
        softness = SOFTNESS.get(link.role, 1.0) if len(creature.feet) <= 2 else 1.0
        hinges = tuple(_motor(hinge, softness, lever) for hinge in _wide_hinges(creature, link))
        links.append(replace(link, hinges=hinges))
    return replace(creature, links=tuple(links))


def _capsules(starts: np.ndarray, ends: np.ndarray, radius: float) -> tuple[Capsule, ...]:
    return tuple(Capsule(vector(start), vector(end), radius) for start, end in zip(starts, ends, strict=True))


def with_toes(creature: Creature) -> Creature:
    """Return it with the front of each long foot on a spring, as links after all the others."""
    links = list(creature.links)
    spring = TOE_SPRING * STANDARD_MASS / PERSON_MASS / PERSON_HEIGHT
    for index in creature.feet:
        foot = links[index]
        starts, ends = np.array([(capsule.start, capsule.end) for capsule in foot.capsules]).swapaxes(0, 1)
        if (ends - starts)[0, 0] > SHORTEST_FOOT:
            joints = ends + TOE_SHARE * (starts - ends)
            radius = foot.capsules[0].radius
            soles = _capsules(starts, joints, radius)
            toes = _capsules(joints, ends, radius)
            hinge = Hinge((0.0, 1.0, 0.0), *TOE_RANGE, STANDARD_MASS * GRAVITY, spring)
            links[index] = replace(foot, capsules=soles, mass=(1 - TOE_SHARE) * foot.mass)
            shape = vector(joints.mean(0)), toes, TOE_SHARE * foot.mass
            links.append(Link("", index, "PASSIVE", *shape, (), len(links), True, (hinge,)))
    return replace(creature, links=tuple(links))


def limb_links(creature: Creature, limb: str) -> list[int]:
    """Return the links of a limb from the body outwards. With no name, it is the first that the body has."""
    arms = sorted(creature.chains("ARM"), key=lambda run: (-len(run), creature.centres[run[0], 1]))[:2]
    ends = {f"{'left' if creature.centres[run[0], 1] > 0 else 'right'} hand": run for run in arms}
    ends |= {"head": creature.with_role("NECK", "HEAD"), "tail": next(iter(creature.chains("TAIL")), [])}
    having = [name for name in LIMBS if ends.get(name)]
    if not having or limb not in ("", *having):
        choices = f"Choose one of: {', '.join(having)}" if having else "Give a bone the role Head, Arm or Tail"
        raise InputError(f"This body has no {limb or 'limb'} to reach with. {choices}.")
    return ends[limb or having[0]]


def reaching_hinges(creature: Creature, links: list[int]) -> np.ndarray:
    """Return True for the hinges of the limb, and of the spine below it."""
    return creature.carries[creature.hinge_links, links[-1]]


def shortfall(creature: Creature, stance: np.ndarray, links: list[int], target: np.ndarray) -> float:
    """Return how far [m] the limb's tip stays from a target, with the legs as they stand."""
    kinematics = Kinematics(creature)
    tip = creature.tip(links[-1])[None]
    start = Configuration(creature.pivots[:1] + stance[:3], from_rotation_vector(stance[None, 3:6]), stance[None, 6:])
    moving = np.append(np.zeros(6), reaching_hinges(creature, links))

    def terms_of(_: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        points = kinematics.points(pose, links[-1:], tip)
        slopes = kinematics.jacobians(pose, axes, links[-1:], points)[0] * moving
        return [(target - points, slopes, TIP_WEIGHT), joint_term(stance[6:] - angles, STANCE_WEIGHT)]

    position, rotation, angles = solve_poses(creature, start, terms_of, ITERATIONS)
    reached = kinematics.points(kinematics.pose(angles, position, rotation), links[-1:], tip)
    return float(np.linalg.norm(reached - target))
