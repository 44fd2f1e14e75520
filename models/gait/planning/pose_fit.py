"""Finds the periodic excitation of coactivations that takes the feet through planned steps.

This is geometry only. It gives the search in the physics a start that already steps.
"""

import numpy as np

from ....sim.body.build import hips_of, in_legs, pairs_of_feet, sole_lengths
from ....sim.body.creature import Creature
from ....sim.body.inverse_dynamics import InverseDynamics
from ....sim.body.kinematics import Kinematics, Pose
from ....sim.body.pose_solver import Configuration, Terms, joint_term, solve_wave
from ....sim.motion.goal import ALTERNATING, ASYMMETRIC, SYMMETRIC
from ....sim.motion.stride import Stride
from ....sim.motion.waves import ORDERS, harmonics, rates_of_wave
from ....sim.rotations import to_rotation_vector
from ...coactivations.decomposition import Coactivations
from .body_motion import as_wave
from .body_turns import carried_turns
from .footsteps import PHASES, Footsteps, plan_standing, plan_steps, rest_toes
from .posture import SWINGING_ARM, Posture

ROOT_SYMMETRIES = np.array([1, -1, 1, -1, 1, -1])  # Which of the root's shifts and turns keep their sign in the mirror.
# What it costs, per rad, to take a joint from the angle that the posture gives it.
EASE = {"LEG": 1.0, "FOOT": 0.3, "TRUNK": 3.0, "NECK": 2.0, "HEAD": 2.0, "TAIL": 3.0, "SHOULDER": 8.0, "ARM": 3.0}
LIMIT_MARGIN = 0.08  # rad left for the corrections
TUCKED_SHOULDERS = (0.73, 0.68)  # rad back, and with the elbow folded far. Further, the skin stretches.
LATERAL_AXIS = 0.9  # The cosine to Y above which a hinge swings its leg back.
ITERATIONS = 14
NEAR_ITERATIONS = range(1, 11, 2)  # Each has the damping that it would have among those.

# The weights of the fit. Each is per m or per rad of its miss.
TOE_WEIGHT = 80.0
SOLE_WEIGHT = 50  # Per m that a sole's end is out of line.
SHORTEST_SOLE = 0.1  # m; a shorter sole is weighed as if it were this long.
UPRIGHT_SOLE = (1, 1, 0.3)  # Of SOLE_WEIGHT, about each axis.
SPRAWLED_SOLE = (1, 0, 0)  # A sprawled leg cannot pitch its foot.
GROUNDED_CENTRE_WEIGHTS = np.array([50.0, 50.0, 12.0])  # With a foot always down, the body need not rise as planned.
LEAPING_CENTRE_WEIGHTS = np.array([50.0, 50.0, 50.0])
HIP_WEIGHT = 45.0
LEAPING_PITCH_WEIGHT = 25.0
FREED_YAW = np.array([0, 0, 0.75])  # The share of the whole trunk's turn that its links' targets then leave free.
YAW_WEIGHT = 60.0
LIMIT_WEIGHT = 30.0
ROOT_WAVE_COSTS = [30, 30, 30, 3, 3, 3]  # Of the root's shift and turn, times each harmonic's order squared.
JOINT_WAVE_COST = 0.02  # Of a joint's movement, times each harmonic's order squared.

# Standing. Stored oscillators set off from the stance that these give, so they never change.
STANDING_EASE = {"FOOT": 0.5, "NECK": 3.0, "HEAD": 3.0, "TAIL": 6.0, "ARM": 2.0}
STANDING_TRUNK_WEIGHT = 9.0
STANDING_HEAD_WEIGHT = 5.0
STANDING_ARM_WEIGHT = 4.0
STANDING_ELBOW = 0.4  # rad
FIRST_BEND = 0.3  # Of the way to the middle of each range, from where a stance is sought.


class _Misses:
    """How far poses (samples, 6 + dof) are from the steps, as terms for the pose solver."""

    def __init__(self, creature: Creature, steps: Footsteps, posture: Posture | None = None) -> None:
        """Without a posture, the body stands still."""
        self.creature = creature
        self.steps = steps
        self._posture = posture
        pairs = pairs_of_feet(creature)
        self._girdles = [creature.girdle(creature.feet[pair[0]]) for pair in pairs]
        self._hips = np.array([hips_of(creature)[pair].mean(0) for pair in pairs])
        self.kinematics = Kinematics(creature)
        self._links = np.arange(len(creature.links))
        self._shares = creature.mass_shares
        ease = EASE if posture else EASE | STANDING_EASE
        self._ease = np.array([ease[creature.links[link].role] for link in creature.hinge_links])
        # The body's pitch or yaw as a whole is what its angular momentum integrates to.
        sweeps = np.cross(np.eye(3)[1:, None], creature.centres - self._shares @ creature.centres)
        link_inertias = np.array([link.inertia.diagonal()[1:] for link in creature.links])
        inertias = (sweeps**2).sum(2) @ creature.masses + link_inertias.sum(0)
        self._turn_per_metre = creature.masses[:, None] * sweeps / inertias[:, None, None]
        self._turn_per_turn = link_inertias / inertias
        turnable = np.where(creature.sprawled[:, None], SPRAWLED_SOLE, UPRIGHT_SOLE)
        self._flatness = (
            SOLE_WEIGHT
            * turnable
            * sole_lengths(creature).clip(SHORTEST_SOLE * ~creature.sprawled * bool(posture))[:, None]
        )
        margin = np.minimum(LIMIT_MARGIN, np.ptp(creature.limits, axis=0) / 4)
        self._low, self._high = creature.limits + np.array([margin, -margin])
        if posture and len(creature.feet) == 4 and not creature.sprawled.any():
            shoulders = np.isin(creature.hinge_links, [creature.leg(foot)[0] for foot in creature.feet[:2]])
            backwards = shoulders & (creature.axes[:, 1] > LATERAL_AXIS)
            self._high[backwards] = np.minimum(self._high[backwards], TUCKED_SHOULDERS[steps.folding])

    def __call__(self, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        creature = self.creature
        steps = self.steps
        kinematics = self.kinematics
        feet = creature.feet
        centres = kinematics.centres(pose)
        toes = kinematics.points(pose, feet, rest_toes(creature))
        moving, turning = kinematics.jacobians(pose, axes, self._links, centres)
        turns = to_rotation_vector(pose.rotations)
        centre_weights = GROUNDED_CENTRE_WEIGHTS if steps.grounded else LEAPING_CENTRE_WEIGHTS
        centre_weights = centre_weights * (1, 1, steps.hip_rises is None)
        whole = np.einsum("ali,nli->na", self._turn_per_metre, centres - creature.centres)
        whole += (turns[..., 1:] * self._turn_per_turn).sum(1)
        whole_turning = np.einsum("ali,nlij->naj", self._turn_per_metre, moving)
        whole_turning += np.einsum("la,nlaj->naj", self._turn_per_turn, turning[:, :, 1:])
        to_limits = np.clip(angles, self._low, self._high) - angles
        return [
            (steps.toes - toes, kinematics.jacobians(pose, axes, feet, toes)[0], TOE_WEIGHT),
            (steps.foot_pitches[..., None] * (0, 1, 0) - turns[:, feet], turning[:, feet], self._flatness),
            (steps.centre - self._shares @ centres, np.tensordot(self._shares, moving, (0, 1)), centre_weights),
            (steps.pitch - whole[:, 0], whole_turning[:, 0], 0.0 if steps.grounded else LEAPING_PITCH_WEIGHT),
            *([] if steps.yaw is None else [(steps.yaw - whole[:, 1], whole_turning[:, 1], YAW_WEIGHT)]),
            *self._posture_terms(turns, turning, angles),
            joint_term(to_limits, LIMIT_WEIGHT * (to_limits != 0)),
            *self._hip_heights(pose, axes),
        ]

    def _posture_terms(self, turns: np.ndarray, turning: np.ndarray, angles: np.ndarray) -> Terms:
        if posture := self._posture:
            posed = np.flatnonzero(posture.weights.any(1))
            misses = posture.turns - turns
            if self.steps.yaw is not None:  # That sets the trunk's yaw, or it would be had at the picks' expense.
                misses = misses - carried_turns(self.creature, misses) * FREED_YAW
                carried = carried_turns(self.creature, np.moveaxis(turning, -1, 0)) * FREED_YAW
                turning = turning - np.moveaxis(carried, 0, -1)
            return [
                (misses[:, posed], turning[:, posed], posture.weights[posed]),
                joint_term(posture.angles - angles, self._ease),
            ]
        creature = self.creature
        trunk = creature.with_role("TRUNK")
        heads = creature.with_role("HEAD")
        terms = [
            (-turns[:, trunk].mean(1), turning[:, trunk].mean(1), STANDING_TRUNK_WEIGHT),
            (-turns[:, heads], turning[:, heads], STANDING_HEAD_WEIGHT),
            joint_term(-angles, self._ease),
        ]
        for arm in creature.with_role("ARM"):
            link = creature.links[arm]
            if link.hinges and link.hinges[0].low < SWINGING_ARM:
                bend = STANDING_ELBOW * (creature.links[link.parent].role == "ARM")
                terms.append((-turns[:, arm, 1] - bend, turning[:, arm, 1], STANDING_ARM_WEIGHT))
        return terms

    def _hip_heights(self, pose: Pose, axes: np.ndarray) -> Terms:
        if self.steps.hip_rises is None:
            return []
        points = self.kinematics.points(pose, self._girdles, self._hips)
        rising = self.kinematics.jacobians(pose, axes, self._girdles, points)[0][:, :, 2]
        return [(self._hips[:, 2] + self.steps.hip_rises - points[..., 2], rising, HIP_WEIGHT)]


def _holding_torques(creature: Creature, steps: Footsteps, poses: np.ndarray) -> np.ndarray:
    """Return the torques (samples, dof) that carry the planned loads in poses at even phases."""

    def acceleration(values: np.ndarray) -> np.ndarray:
        bends = np.roll(values, 1, axis=0) - 2 * values + np.roll(values, -1, axis=0)
        return bends * (len(values) * steps.frequency) ** 2

    kinematics = Kinematics(creature)
    position, rotation, angles = Configuration.of(creature, poses)
    pose, axes = kinematics.pose_and_axes(angles, position, rotation)
    accelerations = acceleration(kinematics.centres(pose))
    dynamics = InverseDynamics(kinematics, pose, axes, accelerations, acceleration(to_rotation_vector(pose.rotations)))
    levers = (steps.pressures * sole_lengths(creature))[..., None] * pose.rotations[:, creature.feet][..., 0]
    return dynamics.with_planned_contacts(creature.feet, steps.forces, np.cross(levers, steps.forces))


def peak_effort(creature: Creature, stride: Stride, poses: np.ndarray) -> float:
    """Return the largest share of its torque that a motor needs for a wave of poses."""
    torques = _holding_torques(creature, plan_steps(creature, stride), harmonics(PHASES) @ poses)
    return float((np.abs(torques) / creature.torques).max())


def _with_root(patterns: np.ndarray) -> np.ndarray:
    basis = np.eye(6 + len(patterns))
    basis[6:, 6:] = patterns
    return basis


def settle(creature: Creature, splay: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Return a stance (6 + dof,) with the weight over the feet and the knees unlocked, and the targets that hold it."""
    rest = np.append(np.zeros(6), np.clip(0, *creature.limits))
    if not creature.feet:
        return rest, rest[6:]
    misses = _Misses(creature, plan_standing(creature, splay))
    size = (1, 6 + creature.dof)
    start = rest + FIRST_BEND * np.append(np.zeros(6), creature.limits.mean(0))
    stance = solve_wave(
        creature,
        start,
        misses,
        range(ITERATIONS),
        np.ones((1, 1)),
        np.eye(size[1]),
        np.zeros(size),
        np.ones(size, bool),
    )
    return stance[0], stance[0, 6:] + _holding_torques(creature, misses.steps, stance)[0] / creature.stiffnesses


def free_terms(symmetries: np.ndarray, symmetry: int) -> np.ndarray:
    """Return which terms (terms, count) of movements with these symmetries leave a stride its own."""
    flips = (ORDERS[:, None] % 2 == 1) & (symmetry == ALTERNATING)
    wanted = np.where(flips, ALTERNATING, SYMMETRIC)
    return (symmetries == wanted) | (symmetry == ASYMMETRIC)


def targets_for(creature: Creature, stride: Stride, poses: np.ndarray) -> np.ndarray:
    """Return the wave of joint targets (terms, dof) that should produce a wave of poses."""
    clock = harmonics(PHASES)
    sag = (
        _holding_torques(creature, plan_steps(creature, stride), clock @ poses) / creature.stiffnesses
        if creature.feet
        else 0
    )
    # A motor lags behind its target, and a target is held for a whole step.
    ahead = harmonics(PHASES + stride.frequency * (creature.physics.motor_lag + 0.5 / creature.control_rate))
    halfway = harmonics(PHASES + stride.frequency * 0.5 / creature.control_rate)
    loaded = halfway @ as_wave(sag + np.zeros((len(clock), creature.dof)))
    targets = ahead @ poses[:, 6:]
    if creature.feet:  # Above the legs nothing strikes the ground, so all that the damping takes is made up.
        led = halfway @ (poses[:, 6:] + creature.lags * stride.frequency * rates_of_wave(poses[:, 6:]))
        targets = np.where(in_legs(creature), targets, led)
    return as_wave(targets + loaded)


def fit_wave(
    creature: Creature,
    coactivations: Coactivations,
    stride: Stride,
    steps: Footsteps,
    posture: Posture,
    start: np.ndarray,
) -> np.ndarray:
    """Return the wave (terms, 6 + dof) of poses that comes nearest to the steps and the posture.

    Args:
        start: A stance (6 + dof,) to search from, or the wave of a like stride, which takes fewer iterations.
    """
    costs = np.outer(ORDERS**2, np.append(ROOT_WAVE_COSTS, JOINT_WAVE_COST * (coactivations.patterns**2).sum(1)))
    symmetry = stride.kept_symmetry if creature.is_symmetric else ASYMMETRIC
    free = free_terms(np.append(ROOT_SYMMETRIES, coactivations.symmetries), symmetry)
    iterations = range(ITERATIONS) if start.ndim == 1 else NEAR_ITERATIONS
    misses = _Misses(creature, steps, posture)
    basis = _with_root(coactivations.patterns)
    return solve_wave(creature, start, misses, iterations, harmonics(PHASES), basis, costs, free)
