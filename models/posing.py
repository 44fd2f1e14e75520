"""Finds the periodic excitation of coactivations that takes the feet through planned steps.

This is geometry only. It gives the search in the physics a start that already steps.
"""

import numpy as np

from ..sim.creature import CONTROL_RATE, GRAVITY, MOTOR_LAG, Creature
from ..sim.kinematics import Kinematics, Pose
from ..sim.rotations import from_rotation_vector, rotate, to_rotation_vector
from ..sim.stride import ALTERNATING, ASYMMETRIC, ORDERS, Stride, harmonics
from .coactivations import Coactivations
from .stepping import PHASES, Steps, plan_standing, plan_steps, rest_toes
from .waves import as_wave, follow_through, humps, undulation

ROOT_STYLES = np.array([1, -1, 1, -1, 1, -1])  # Which of the root's shifts and turns keep their sign in the mirror.
EASE = {"LEG": 1.0, "FOOT": 0.5, "TRUNK": 3.0, "NECK": 3.0, "HEAD": 3.0, "TAIL": 6.0, "ARM": 2.0}  # Cost per rad.
LIMIT_MARGIN = 0.08  # rad left for the corrections
TUCKED_SHOULDER = 0.68  # rad back; further, with the elbow folded as in a bound, the skin over the ribs stretches.
UNPICKED_COST = 40.0
ITERATIONS = 14


class _Misses:
    """How far poses (samples, 6 + dof) are from the steps, as weighted residuals and their Jacobians."""

    def __init__(self, creature: Creature, steps: Steps) -> None:
        self.creature, self.steps, self.kinematics = creature, steps, Kinematics(creature)
        self._links = np.arange(len(creature.links))
        self._shares = creature.masses / creature.masses.sum()
        self._ease = np.array([EASE[creature.links[link].role] for link in creature.hinge_links])
        # The body's pitch as a whole is what its angular momentum integrates to.
        sweeps = np.cross((0, 1, 0), creature.centres - self._shares @ creature.centres)
        own = np.array([link.inertia[1, 1] for link in creature.links])
        inertia = creature.masses @ (sweeps**2).sum(1) + own.sum()
        self._pitch_per_metre, self._pitch_per_turn = creature.masses[:, None] * sweeps / inertia, own / inertia
        soles = [creature.links[foot].capsules[0] for foot in creature.feet]
        # A sprawled leg cannot pitch its foot, except by heaving the whole trunk.
        turnable = np.where(creature.sprawled[:, None], (1, 0, 0), (1, 1, 0.3))
        self._flatness = 50 * turnable * [[sole.end[0] - sole.start[0]] for sole in soles]
        margin = np.minimum(LIMIT_MARGIN, np.ptp(creature.limits, axis=0) / 4)
        self._low, self._high = creature.limits + np.array([margin, -margin])
        if steps.bounding:
            shoulders = np.isin(creature.hinge_links, [creature.leg(foot)[0] for foot in creature.feet[:2]])
            backwards = shoulders & (creature.axes[:, 1] > 0.9)
            self._high[backwards] = np.minimum(self._high[backwards], TUCKED_SHOULDER)

    def place(self, poses: np.ndarray) -> tuple[Pose, np.ndarray]:
        root = self.creature.pivots[0] + poses[:, :3]
        return self.kinematics.pose_and_axes(poses[:, 6:], root, from_rotation_vector(poses[:, 3:6]))

    def __call__(self, poses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        creature, steps, kinematics, feet = self.creature, self.steps, self.kinematics, self.creature.feet
        pose, axes = self.place(poses)
        centres, toes = kinematics.centres(pose), kinematics.points(pose, feet, rest_toes(creature))
        moving, turning = kinematics.jacobians(pose, axes, self._links, centres)
        turns = to_rotation_vector(pose.rotations)
        trunk, heads = creature.with_role("TRUNK"), creature.with_role("HEAD")
        centre_miss, centre_moving = self._shares @ centres - steps.centre, np.tensordot(self._shares, moving, (0, 1))
        angles, own = (
            poses[:, 6:],
            np.broadcast_to(np.eye(poses.shape[1])[6:], (len(poses), creature.dof, poses.shape[1])),
        )
        beyond = angles - np.clip(angles, self._low, self._high)
        pitch = ((centres - creature.centres) * self._pitch_per_metre).sum((1, 2)) + turns[
            ..., 1
        ] @ self._pitch_per_turn
        pitching = np.einsum("li,nlij->nj", self._pitch_per_metre, moving) + self._pitch_per_turn @ turning[:, :, 1]
        terms = [
            (toes - steps.toes, kinematics.jacobians(pose, axes, feet, toes)[0], 80.0),
            (turns[:, feet] - steps.heel_raises[..., None] * (0, 1, 0), turning[:, feet], self._flatness),
            (centre_miss, centre_moving, np.array([50.0, 50.0, 12.0 if steps.grounded else 50.0])),
            (turns[:, trunk].mean(1) - np.outer(steps.pitch, (0, 1, 0)), turning[:, trunk].mean(1), 9.0),
            (pitch - steps.pitch, pitching, 0.0 if steps.grounded else 25.0),
            (turns[:, heads], turning[:, heads], 5.0),
            (angles, own, self._ease),
            (beyond, own * (beyond != 0)[..., None], 30.0),
            *self._arm_swing(turns, turning),
        ]
        residuals = [(miss * weight).reshape(len(poses), -1) for miss, _, weight in terms]
        jacobians = [(j * np.asarray(w)[..., None]).reshape(len(poses), -1, poses.shape[1]) for _, j, w in terms]
        return np.concatenate(residuals, axis=1), np.concatenate(jacobians, axis=1)

    def _arm_swing(self, turns: np.ndarray, turning: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, float]]:
        """Arms swing against the foot on their side, which cancels the legs' twist; forearms are carried bent."""
        creature, sweeps = self.creature, (self.steps.toes - self.steps.toes.mean(0))[..., 0]
        terms = []
        for arm in creature.with_role("ARM"):
            if creature.links[arm].hinges and creature.links[arm].hinges[0].low < -0.5:
                foot = np.argmax(creature.centres[creature.feet, 1] * creature.centres[arm, 1])
                bent = 0.4 * (creature.links[creature.links[arm].parent].role == "ARM")
                swing = 0.7 * self.steps.energy * sweeps[:, foot] / creature.leg_length
                terms.append((turns[:, arm, 1] - swing + bent, turning[:, arm, 1], 4.0))
        return terms

    def _acceleration(self, values: np.ndarray) -> np.ndarray:
        bends = np.roll(values, 1, axis=0) - 2 * values + np.roll(values, -1, axis=0)
        return bends * (len(values) * self.steps.frequency) ** 2

    def holding_torques(self, poses: np.ndarray) -> np.ndarray:
        """Return the torques (samples, dof) that carry the planned loads in these poses."""
        creature, kinematics = self.creature, self.kinematics
        pose, axes = self.place(poses)
        centres = kinematics.centres(pose)
        moving, turning = (jacobian[..., 6:] for jacobian in kinematics.jacobians(pose, axes, self._links, centres))
        forces = creature.masses[:, None] * (self._acceleration(centres) + np.array([0, 0, GRAVITY]))
        inertias = np.array([link.inertia for link in creature.links])
        moments = rotate(inertias, self._acceleration(to_rotation_vector(pose.rotations)))
        weights = np.einsum("nli,nlij->nj", forces, moving) + np.einsum("nli,nlij->nj", moments, turning)
        return weights - np.einsum("nfi,nfij->nj", self.steps.forces, moving[:, creature.feet])


def _solve(
    misses: _Misses, clock: np.ndarray, basis: np.ndarray, costs: np.ndarray, free: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Return the wave (terms, 6 + dof) that misses least, by damped Gauss-Newton over its free excitations."""
    excitations = np.zeros(costs.shape)
    excitations[0] = np.linalg.solve(basis.T, start) * free[0]
    chosen, products = np.flatnonzero(free), clock[:, :, None] * clock[:, None]
    for iteration in range(ITERATIONS):
        residuals, jacobians = misses(clock @ excitations @ basis)
        jacobians = jacobians @ basis.T
        squares = jacobians.swapaxes(1, 2) @ jacobians
        normal = np.tensordot(products, squares, (0, 0)).swapaxes(1, 2).reshape(costs.size, -1) / len(clock)
        gradient = clock.T @ (residuals[:, None] @ jacobians)[:, 0] / len(clock) + costs * excitations
        normal += np.diag(costs.ravel() + 2 + 60 * 0.6**iteration)
        excitations.flat[chosen] -= 0.8 * np.linalg.solve(normal[np.ix_(chosen, chosen)], gradient.flat[chosen])
    return excitations @ basis


def _with_root(patterns: np.ndarray) -> np.ndarray:
    basis = np.eye(6 + len(patterns))
    basis[6:, 6:] = patterns
    return basis


def settle(creature: Creature, splay: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Return a stance (6 + dof,) with the weight over the feet and the knees unlocked, and the targets that hold it."""
    rest = np.append(np.zeros(6), np.clip(0, *creature.limits))
    if not creature.feet:
        return rest, rest[6:]
    misses, size = _Misses(creature, plan_standing(creature, splay)), (1, 6 + creature.dof)
    start = rest + 0.3 * np.append(np.zeros(6), creature.limits.mean(0))
    stance = _solve(misses, np.ones((1, 1)), np.eye(size[1]), np.zeros(size), np.ones(size, bool), start)
    return stance[0], stance[0, 6:] + misses.holding_torques(stance)[0] / creature.stiffnesses


def free_terms(styles: np.ndarray, style: int) -> np.ndarray:
    """Return which terms (terms, count) of movements in these styles leave a stride its symmetry."""
    return (styles == np.where((ORDERS[:, None] % 2 == 1) & (style == ALTERNATING), -1, 1)) | (style == ASYMMETRIC)


def pose_stride(
    creature: Creature, coactivations: Coactivations, picks: list[int], stride: Stride, stance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return waves of the poses (terms, 6 + dof) and of the joint targets (terms, dof) that should produce them.

    The picks are free to use. The other coactivations cost, so they add only what the picks cannot do.
    """
    clock = harmonics(PHASES)
    if creature.feet:
        costs = np.outer(ORDERS**2, np.append([30, 30, 30, 3, 3, 3], 0.02 * (coactivations.patterns**2).sum(1)))
        unpicked = ~np.isin(np.arange(creature.dof), picks) * coactivations.weights / creature.masses.sum()
        costs[1:, 6:] += UNPICKED_COST * bool(picks) * unpicked / creature.leg_length**2
        free = free_terms(np.append(ROOT_STYLES, coactivations.styles), stride.style) | (not creature.is_symmetric)
        misses = _Misses(creature, plan_steps(creature, stride))
        poses = _solve(misses, clock, _with_root(coactivations.patterns), costs, free, stance)
        poses += follow_through(creature, stride)
        sag = misses.holding_torques(clock @ poses) / creature.stiffnesses
    else:
        poses, sag = (undulation if stride.style == ALTERNATING else humps)(creature), 0
        if picks:
            poses[:, 6:] = coactivations.excitations(poses[:, 6:])[:, picks] @ coactivations.patterns[picks]
    # A motor lags behind its target, and a target is held for a whole step.
    ahead = harmonics(PHASES + stride.frequency * (MOTOR_LAG + 0.5 / CONTROL_RATE))
    halfway = harmonics(PHASES + stride.frequency * 0.5 / CONTROL_RATE)
    loaded = halfway @ as_wave(sag + np.zeros((len(clock), creature.dof)))
    return poses, as_wave(ahead @ poses[:, 6:] + loaded)
