"""The performer: it follows a routine, and corrects its targets by trying the next half second in forks."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import GRAVITY
from ...sim.engines.base import Simulation, Snapshot
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, Transition, rollout
from ...sim.tasks.tracking import Tracking
from .routine import Routine

KNOTS = 5  # Of a correction, which is linear between them.
KNOT_TIME = 0.1  # s between knots, and for which a correction is kept before the search goes on
COPIES = 24
MOST_ROUNDS = 5
MEAN_ROUNDS = 2.6  # For each knot, which bounds the time. Those that an easy stretch saves go to a hard one.
FIRST_ROUNDS = 20  # That it has to begin with, and can save up.
GOOD_ENOUGH = 0.04  # A cost at which the search stops.
LEAST_GAIN = 0.03  # The share by which a round must lower the cost, for another to follow.
NOISE = 0.06  # rad, times the square root of the cost
NOISE_RANGE = (0.01, 0.08)  # rad
JOINT_NOISE = 0.3  # rad of a single joint, for each rad of noise
LEVER_NOISE = (0.4, 0.4, 0.25, 0.7, 0.7, 0.5)  # m and rad of the body over its support, for each rad of noise
DAMPING = 0.02  # Of the mean square of the copies' changes in the residuals.
STEP_SHARES = (1.0, 0.5)  # Of a Gauss-Newton step, that the first copies of the next round try.
FADING = 0.5  # Of the last knot, that a new one starts with.
HELD = 0.02  # rad, within which the targets are still
HOLDING_SLACK = 1.3  # Times the cost that it has settled for in a hold, at which it searches again.
BLOWN_UP = 10.0  # The residual that stands for one that is no number.
WEIGHTS = {"places": 10.0, "tilt": 2.5}  # By the names in `TrackingError`.
FEET_WEIGHT = 6.0
BALANCE_WEIGHT = 3.5
PATH_WEIGHT = 6.0
SLIDE_WEIGHT = 1.5
VELOCITY_WEIGHT = 1.0
CORRECTION_WEIGHT = 1.0
ROUGHNESS_WEIGHT = 1.5


class Performing(Tracking):
    """Keeps to the poses, holds the feet, and stays able to stop over the support."""

    def __init__(self, routine: Routine) -> None:
        super().__init__(routine.frames, WEIGHTS)
        self._routine = routine

    def ended(self, transition: Transition) -> np.ndarray:
        return transition.after.blown_away

    def rewards(self, transition: Transition) -> np.ndarray:
        """The search reads the residuals, and has no use for their sum."""
        return np.zeros(len(transition.after.angles))

    def residuals(self, transition: Transition) -> dict[str, np.ndarray]:
        routine = self._routine
        bodies = transition.after
        feet = routine.body.feet
        row = min(transition.number + 1, routine.steps)
        misses = bodies.centres - routine.frames.centres[row]
        earlier_misses = transition.before.centres - routine.frames.centres[min(transition.number, routine.steps)]
        slides = (misses - earlier_misses)[:, feet, :2] * routine.body.control_rate
        place, velocity = routine.sway(bodies, row)
        falling_time = np.sqrt(routine.heights[row] / GRAVITY)
        per_foot = 1 / np.sqrt(max(len(feet), 1))
        return super().residuals(transition) | {
            "feet": FEET_WEIGHT * per_foot * misses[:, feet],
            "slide": SLIDE_WEIGHT * per_foot * slides * routine.frames.contacts[row, feet, None],
            "balance": BALANCE_WEIGHT * (place + falling_time * velocity)[:, :2],
            "path": PATH_WEIGHT * routine.body.mass_shares @ misses,
            "velocity": VELOCITY_WEIGHT * velocity,
        }


class _Corrected(Controller):
    """Follows the routine from a step on, with corrections (copies, steps, dof) to its targets."""

    def __init__(self, routine: Routine, first: int, corrections: np.ndarray) -> None:
        self._routine = routine
        self._first = first
        self._corrections = corrections
        self._taken = 0

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        row = min(self._first + self._taken, self._routine.steps)
        targets = self._routine.targets[row] + self._routine.reflex(bodies, row) + self._corrections[:, self._taken]
        self._taken += 1
        return Drive(targets, standing=True)


class Performer(Controller):
    """It drives the one copy of a simulation of the routine's body. Close it to free its forks."""

    def __init__(self, simulation: Simulation, routine: Routine, seed: int) -> None:
        self.routine = routine
        self.steps = 0
        self._simulation = simulation
        self._objective = Performing(routine)
        self._rng = np.random.default_rng(seed)
        self._probe = simulation.fork(1)
        self._forks = simulation.fork(COPIES)
        self._knot_steps = routine.body.steps_in(KNOT_TIME)
        # The first knot is the correction that it already has, so that the targets never jump.
        self._knots = np.zeros((KNOTS + 1, routine.body.dof))
        places = (np.arange(KNOTS * self._knot_steps) + 1) / self._knot_steps
        self._between_knots = (1 - np.abs(places[:, None] - np.arange(KNOTS + 1))).clip(0)
        self._held_cost = 0.0
        self._rounds_left: float = FIRST_ROUNDS
        self._playing = _Corrected(routine, 0, np.zeros((1, 0, routine.body.dof)))

    def close(self) -> None:
        self._probe.close()
        self._forks.close()

    @property
    def _is_holding(self) -> bool:
        """Whether the routine keeps still for as far as it looks ahead. To search on would only make it tremble."""
        ahead = self.routine.targets[min(self.steps, self.routine.steps) :][: len(self._between_knots)]
        return bool(np.ptp(ahead, axis=0).max() < HELD)

    def _residuals(self, forks: Simulation, start: Snapshot, knots: np.ndarray) -> np.ndarray:
        """Return a row for each correction (copies, knots, dof), whose sum of squares is its cost."""
        forks.restore(start)
        corrections = self._between_knots @ knots
        window = range(self.steps, self.steps + corrections.shape[1])
        columns = []
        for step in rollout(forks, _Corrected(self.routine, self.steps, corrections), window, self._objective):
            residuals = self._objective.residuals(step)
            columns += [values.reshape(len(knots), -1) / np.sqrt(len(window)) for values in residuals.values()]
        columns.append(residuals["balance"])
        per_number = 1 / np.sqrt(KNOTS * max(self.routine.bearing.sum(), 1))
        columns.append(CORRECTION_WEIGHT * per_number * knots.reshape(len(knots), -1))
        columns.append(ROUGHNESS_WEIGHT * per_number * np.diff(knots, axis=1).reshape(len(knots), -1))
        return np.nan_to_num(np.hstack(columns), nan=BLOWN_UP).clip(-BLOWN_UP, BLOWN_UP)

    def _noise(self, count: int, cost: float) -> np.ndarray:
        """Return changes (count, knots, dof): of single joints, and of the whole body over its support."""
        routine = self.routine
        rows = np.minimum(self.steps + np.arange(KNOTS + 1) * self._knot_steps, routine.steps)
        noise = self._rng.normal(size=(count, KNOTS + 1, 6 + routine.body.dof))
        noise = (noise + np.roll(noise, 1, axis=1)) / np.sqrt(2)
        whole = np.einsum("cki,kij->ckj", noise[..., :6] * LEVER_NOISE, routine.levers[rows])
        changes = np.clip(NOISE * np.sqrt(cost), *NOISE_RANGE) * (
            whole + JOINT_NOISE * noise[..., 6:] * routine.bearing
        )
        changes[:, 0] = 0
        return changes

    def _search(self) -> None:
        """Improve the knots by damped Gauss-Newton steps, in the space that the noisy copies span."""
        self._rounds_left = min(self._rounds_left + MEAN_ROUNDS, FIRST_ROUNDS)
        start = self._simulation.snapshot()
        self._simulation.restore(start)
        best_residuals = self._residuals(self._probe, start, self._knots[None])[0]
        least = float(best_residuals @ best_residuals)
        if self._is_holding and least < HOLDING_SLACK * self._held_cost:
            return
        step = np.zeros(self._knots.shape)
        for number in range(min(MOST_ROUNDS, int(self._rounds_left))):
            if least < GOOD_ENOUGH:
                break
            self._rounds_left -= 1
            changes = step + self._noise(COPIES, least)
            if number:
                changes[: len(STEP_SHARES)] = np.multiply.outer(STEP_SHARES, step)
            tried = np.concatenate([self._knots[None], self._knots + changes])
            residuals = np.vstack([best_residuals, self._residuals(self._forks, start, tried[1:])])
            costs = (residuals**2).sum(1)
            best = int(costs.argmin())
            has_stalled = number > 0 and costs[best] > (1 - LEAST_GAIN) * least
            self._knots, best_residuals, least = tried[best], residuals[best], float(costs[best])
            if has_stalled:
                break
            slopes = residuals - best_residuals
            normal = slopes @ slopes.T
            normal += (DAMPING * np.median(normal.diagonal()) + 1e-12) * np.eye(len(normal))
            step = np.tensordot(np.linalg.solve(normal, -slopes @ best_residuals), tried - self._knots, 1)
        self._held_cost = least * self._is_holding

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        if self.steps % self._knot_steps == 0:
            self._search()
            self._playing = _Corrected(self.routine, self.steps, self._between_knots @ self._knots[None])
            self._knots = np.vstack([self._knots[1:], self._knots[-1] * (1 if self._is_holding else FADING)])
        self.steps += 1
        return self._playing.act(self._simulation.bodies, None)
