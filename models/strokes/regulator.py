"""Trims a stroke until each beat ends as it began, and works out the feedback that holds it there.

Both come from nudging copies of the body in the physics: Gauss-Newton for the trim, and for the feedback a linear
quadratic regulator whose gains go round with the beat.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...sim.body.afloat import foils_of
from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.body.foils import AIR
from ...sim.engines.base import Simulation
from ...sim.motion.waves import ORDERS, harmonics, rates_of_wave, wave_through
from ...sim.rollout import Hold, rollout
from .course import ATTITUDE, FORWARD, HASTE, SIGNALS, SLOPE, TURN, Waypoints, lying_to, placed_by

NUDGE = 0.03  # Of each quantity's tolerance.
MOST_TRIMS = 16
TRIMMED = 0.02  # Of the tolerances, root mean square.
LONGEST_MOVE = 1.0  # Tolerances, in one round of the trim.
SETBACK = 1.3  # Times the least miss so far, from which a move is taken back.
RELUCTANCE = 0.012  # To trim with a lever, or with a tilt of the body.
EASING = 7.0  # Per beat, at which a lever follows what is asked of it.
HORIZON = 14  # Beats that the feedback looks ahead.
GAIN_ORDER = 2  # The highest harmonic of the gains.
# What counts as one unit of miss.
OFFSET = {True: 0.16, False: 0.1}  # Of the body's size, in the air and in water.
ATTITUDES = {True: (0.6, 0.25, 0.14), False: (0.25, 0.25, 0.25)}  # rad, in the air and in water
SPEED_MISS = 0.12  # Of the speed.
SPIN = 0.5  # rad in a beat
JOINT = 0.3  # rad
Model = tuple[np.ndarray, np.ndarray]  # How one step answers the state, and what is asked of the levers.


@dataclass(frozen=True)
class Regulator:
    """One way of going: beating, or gliding. Each array is a wave, with the terms first."""

    targets: np.ndarray  # (terms, dof)
    states: np.ndarray  # (terms, state) as in `Orbit`, when all goes well
    levers: np.ndarray  # (terms, levers, dof)
    gains: (
        np.ndarray
    )  # (terms, state + levers, levers) from the state's misses and the levers, to what is asked of those

    def fits(self, dof: int) -> bool:
        count = self.levers.shape[1:2]
        size = len(SIGNALS) + 2 * dof
        wanted = (dof,), (size,), (*count, dof), (size + sum(count), *count)
        return [values.shape for values in vars(self).values()] == [(len(ORDERS), *shape) for shape in wanted]


class Orbit(NamedTuple):
    """A beat that repeats."""

    states: np.ndarray  # (steps + 1, signals + 2 dof) the signals, the joints' angles and their rates
    trims: np.ndarray  # (levers,)
    miss: float  # In tolerances.


def easing_of(steps: int) -> float:
    """Return the share of the way that a lever goes in one of a beat's steps."""
    return float(1 - np.exp(-EASING / steps))


def copies_to_trim(levers: np.ndarray) -> int:
    return TURN + len(levers)


def copies_needed(creature: Creature, levers: np.ndarray) -> int:
    return 1 + len(SIGNALS) + 2 * creature.dof + len(levers)


class Beat:
    """A planned wave, which takes a whole number of steps, on copies of a body."""

    def __init__(self, simulation: Simulation, wave: np.ndarray, levers: np.ndarray, steps: int, speed: float) -> None:
        creature = simulation.creature
        self._simulation = simulation
        self._creature = creature
        self._is_air = foils_of(creature).medium == AIR
        self._steps = steps
        self._speed = speed
        self._frequency = creature.control_rate / steps
        self._wave = wave
        self._levers = levers
        self._clock = harmonics(np.arange(steps + 1) / steps)
        spin = SPIN * self._frequency
        offset = OFFSET[self._is_air] * foils_of(creature).size
        signals = [
            offset,
            offset,
            *ATTITUDES[self._is_air],
            *[SPEED_MISS * speed] * 3,
            *[spin] * 3,
            spin,
            0.25,
            SPEED_MISS,
        ]
        self._tolerances = np.r_[signals, [JOINT] * creature.dof, [2 * np.pi * self._frequency * JOINT] * creature.dof]

    def _led(self, wave: np.ndarray) -> np.ndarray:
        """Return the targets that make motors which lag follow a wave (terms, ..., dof)."""
        return wave + (self._creature.lags + 0.5 / self._creature.control_rate) * self._frequency * rates_of_wave(wave)

    def _waypoints(self, states: np.ndarray, steps: int = 0) -> Waypoints:
        headings = states[:, TURN] * steps / self._creature.control_rate
        return Waypoints(np.zeros((len(states), 3)), headings, states[:, SLOPE])

    def _start(self, states: np.ndarray) -> None:
        angles, rates = np.split(states[:, len(SIGNALS) :], 2, axis=1)
        positions, rotations, root = placed_by(self._waypoints(states), states)
        self._simulation.reset(self._simulation.copies, angles, positions, rotations, np.hstack([root, rates]))

    def _advance(self, states: np.ndarray, step: int, pulls: np.ndarray, since: int) -> tuple[np.ndarray, Bodies]:
        """Return the states after a step with the levers so (n, levers). It is `since` steps from the start."""
        clock = self._clock[step]
        targets = clock @ self._led(self._wave) + pulls @ np.tensordot(clock, self._led(self._levers.swapaxes(0, 1)), 1)
        (moved,) = rollout(self._simulation, Hold(targets.clip(*self._creature.limits)), [step])
        bodies = moved.after
        waypoints = self._waypoints(states, since)
        along = (bodies.pose.positions[:, 0] * waypoints.axes[:, :, 0]).sum(1, keepdims=True)
        halfway = self._waypoints(states, since)._replace(headings=waypoints.headings / 2)
        lying = lying_to(waypoints._replace(places=along * halfway.axes[:, :, 0]), bodies)
        return np.hstack([lying, states[:, TURN : len(SIGNALS)], bodies.angles, bodies.rates]), bodies

    def _played(self, starts: np.ndarray, trims: np.ndarray) -> np.ndarray:
        """Return the states (steps + 1, n, size) through a beat. Copies that are not needed repeat the first rows."""
        count = len(starts)
        starts, trims = (np.resize(rows, (self._simulation.count, rows.shape[1])) for rows in (starts, trims))
        self._start(starts)
        states = [starts]
        for step in range(self._steps):
            states.append(self._advance(starts, step, trims, step + 1)[0])
        return np.nan_to_num(np.array(states)[:, :count])

    def first_guess(self, root: np.ndarray | None = None) -> Orbit:
        """`root` (terms, 6) is the planned wave of its shift and its turn."""
        signals = np.zeros(len(SIGNALS))
        if root is not None:
            signals[:FORWARD] = self._clock[0] @ root[:, 1:]
            signals[FORWARD:TURN] = self._clock[0] @ rates_of_wave(root) * self._frequency
        signals[FORWARD] = self._speed
        rates = self._frequency * rates_of_wave(self._wave)
        state = np.r_[signals, self._clock[0] @ self._wave, self._clock[0] @ rates]
        return Orbit(state[None], np.zeros(len(self._levers)), np.inf)

    def _misses(self, states: np.ndarray, trims: np.ndarray, coasts: bool) -> np.ndarray:
        seams = (states[-1] - states[0])[:, :TURN] / self._tolerances[:TURN]
        means = states[:-1].mean(0) / self._tolerances
        speed = (means[:, [FORWARD]] - 1 / SPEED_MISS) * (self._is_air or coasts)
        seams[:, FORWARD] *= self._is_air or not coasts
        # A swimmer that stopped beating would repeat itself perfectly.
        is_barred = self._levers[:, 1:].any((1, 2)) & (not self._is_air)
        return np.hstack([seams, speed, np.where(is_barred, 1, RELUCTANCE) * trims, RELUCTANCE * means[:, ATTITUDE]])

    def trimmed(self, guess: Orbit, coasts: bool) -> Orbit:
        """A flier keeps its speed, and if it `coasts` finds the slope for that. A swimmer finds its own speed."""
        free = [*range(ATTITUDE.start, TURN), *[SLOPE] * (coasts and self._is_air)]
        moves = np.eye(len(free) + len(self._levers))
        waves = self._levers.swapaxes(0, 1)
        by_lever = np.tensordot(self._clock[0], np.dstack([waves, self._frequency * rates_of_wave(waves)]), 1)
        start, trims = guess.states[0].copy(), guess.trims
        start[len(SIGNALS) :] = self._played(start[None], trims[None])[-1, 0, len(SIGNALS) :]
        best = guess._replace(miss=np.inf)
        last, last_trims, move = start, trims, np.zeros(len(moves))
        for _ in range(MOST_TRIMS):
            nudges = NUDGE * np.vstack([0 * moves[:1], moves])
            starts = np.tile(start, (len(nudges), 1))
            starts[:, free] += nudges[:, : len(free)] * self._tolerances[free]
            starts[:, len(SIGNALS) :] += nudges[:, len(free) :] @ by_lever
            pulls = trims + nudges[:, len(free) :]
            states = self._played(starts, pulls)
            misses = self._misses(states, pulls, coasts)
            miss = float(np.linalg.norm(misses[0, : TURN + 1]))
            if miss < SETBACK * best.miss + TRIMMED or np.abs(move).max() < LONGEST_MOVE / 20:
                best = min(best, Orbit(states[:, 0], trims, miss), key=lambda orbit: orbit.miss)
                move = np.linalg.lstsq((misses[1:] - misses[0]).T / NUDGE, -misses[0], rcond=1e-5)[0]
                if miss < TRIMMED and np.abs(move).max() < 10 * TRIMMED:
                    break
                move /= max(np.abs(move).max() / LONGEST_MOVE, 1)
                last, last_trims = np.r_[start[: len(SIGNALS)], states[-1, 0, len(SIGNALS) :]], trims
            else:
                move /= 3
            start = last.copy()
            start[free] += move[: len(free)] * self._tolerances[free]
            start[len(SIGNALS) :] += move[len(free) :] @ by_lever
            trims = last_trims + move[len(free) :]
        return best

    def _linearised(self, orbit: Orbit, step: int) -> Model:
        """The state includes the levers, and all is in tolerances."""
        size, count = len(self._tolerances), len(self._levers)
        nudges = NUDGE * np.eye(size + count + 1, size + count, -1)
        states = orbit.states[step] + nudges[:, :size] * self._tolerances
        self._start(states)
        after = self._advance(states, step, orbit.trims + nudges[:, size:], 1)[0]
        slopes = np.nan_to_num((after[1:] - after[0]) / self._tolerances / NUDGE).T
        by_lever = np.vstack([slopes[:, size:], np.eye(count)])
        easing = easing_of(self._steps)
        return np.hstack([np.pad(slopes[:, :size], ((0, count), (0, 0))), (1 - easing) * by_lever]), easing * by_lever

    def _costs(self, coasts: bool) -> np.ndarray:
        size = len(self._tolerances) + len(self._levers)
        rows = np.eye(size)[np.r_[:TURN, len(self._tolerances) : size]]
        rows[FORWARD, HASTE] = -1
        rows[FORWARD] *= not coasts
        return rows.T @ rows

    def _best_gains(self, models: list[Model], costs: np.ndarray) -> np.ndarray:
        """Return their wave (terms, state, levers), in tolerances."""
        value = costs
        count = len(self._levers)
        gains = np.zeros((self._steps, count, len(costs)))
        for step in HORIZON * list(range(self._steps))[::-1]:
            dynamics, control = models[step]
            pulled = control.T @ value
            gains[step] = -np.linalg.solve(np.eye(count) + pulled @ control, pulled @ dynamics)
            value = costs + dynamics.T @ value @ (dynamics + control @ gains[step])
            value = (value + value.T) / 2
        return wave_through(np.arange(self._steps) / self._steps, gains.swapaxes(1, 2))

    def regulator(self, orbit: Orbit, coasts: bool) -> Regulator:
        models = [self._linearised(orbit, step) for step in range(self._steps)]
        is_kept = ((0 if coasts else GAIN_ORDER) >= ORDERS)[:, None, None]
        gains = is_kept * self._best_gains(models, self._costs(coasts))
        states = wave_through(np.arange(self._steps) / self._steps, orbit.states[:-1])
        states[0, :2] = 0
        return Regulator(
            self._led(self._wave + np.tensordot(orbit.trims, self._levers, 1)),
            states * (ORDERS[:, None] == 0 if coasts else 1),
            self._led(self._levers.swapaxes(0, 1)),
            gains / np.append(self._tolerances, np.ones(len(self._levers)))[:, None],
        )
