"""What the coactivations can do in one gait: how far a Strength of 1 goes, and the picks that make it lifelike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....sim.body.build import in_legs
from ....sim.body.creature import Creature
from ....sim.body.kinematics import Kinematics
from ....sim.body.pose_solver import Configuration
from ....sim.motion.goal import ALTERNATING, SYMMETRIC
from ....sim.motion.stride import Stride, vigour
from ....sim.motion.waves import ORDERS, harmonics, wave_through
from ....sim.rotations import to_rotation_vector
from ...coactivations.decomposition import Coactivations
from ...coactivations.descriptions import mainly_in_legs
from ..planning.body_turns import carried_turns, turns_by_joint, visibilities
from ..planning.footsteps import PHASES
from .mixing import foot_moves
from .picks import Pick, PickMix, amplitudes_in, orders_of

# What limits a Strength of 1, besides the natural turns.
FURTHEST_PATTERN = 0.45  # So that the strongest stays within the joints' ranges.
NATURAL_STEP = 0.2  # Leg lengths that a pick of the legs moves a foot.
NATURAL_SHIFT = 0.06  # Leg lengths that the body above the legs moves the centre of mass
FAINTEST_WAVE = 0.08  # Of a pattern, on a legless body.

CLOSE_ENOUGH = 0.07  # Natural turns, root mean square, by which the proposal may miss the natural posture.
MOST_ADDED = 9  # Picks, besides those of the steps.
WORTH_A_PICK = 0.06  # The share of the miss that one must take away.
WORTH_A_PART = 0.03
STRENGTH_COST = 0.09  # In natural turns, for a Strength of 1. It keeps picks from cancelling each other.
FAINTEST = 0.03  # Strength
SEEN = 0.15  # The Strength below which a part's movement is lost among the others.


@dataclass(frozen=True)
class Palette:
    creature: Creature
    coactivations: Coactivations
    stride: Stride  # At the gait's natural speed and without any style.
    poses: np.ndarray  # (terms, 6 + dof) the natural wave of that stride
    stepping: tuple[int, ...]  # The few coactivations that make most of it.

    @property
    def listed(self) -> Coactivations:
        return self.coactivations.listed

    @cached_property
    def orders(self) -> np.ndarray:
        return orders_of(self.listed.symmetries, self.stride.symmetry)

    @cached_property
    def in_legs(self) -> np.ndarray:
        """True for each coactivation that mainly moves what the body travels on."""
        return mainly_in_legs(self.creature, self.listed.patterns)

    @cached_property
    def _natural(self) -> np.ndarray:
        """Each coactivation's complex amplitude in the natural stride, in patterns."""
        angles = self.poses[:, 6:]
        of_parts = self.listed.patterns[self.creature.dof :]
        waves = np.hstack([self.coactivations.excitations(angles), angles @ np.linalg.pinv(of_parts)]).T
        return np.array([amplitudes_in(wave, order) for wave, order in zip(waves, self.orders, strict=True)])

    @cached_property
    def _looks(self) -> np.ndarray:
        """How each whole pattern turns the body above the legs, in natural turns; shape (count, links, 3)."""
        creature = self.creature
        above = self.listed.patterns * ~in_legs(creature)
        return np.tensordot(above, turns_by_joint(creature), 1) * visibilities(creature)

    @cached_property
    def units(self) -> np.ndarray:
        """The share of each pattern that a Strength of 1 is."""
        creature = self.creature
        if not creature.feet:
            return np.maximum(np.abs(self._natural), FAINTEST_WAVE)
        patterns = self.listed.patterns
        steps = np.linalg.norm(np.tensordot(patterns, foot_moves(creature)[..., :3], 1), axis=2).max(1)
        sizes = [
            np.linalg.norm(self._looks, axis=2).max(1),
            self.in_legs * steps / (NATURAL_STEP * creature.leg_length),
            np.linalg.norm((patterns * ~in_legs(creature)) @ _weight_shifts(creature), axis=1)
            / (NATURAL_SHIFT * creature.leg_length),
        ]
        return 1 / np.max(sizes, axis=0).clip(1 / FURTHEST_PATTERN)

    def _pick(self, index: int, amplitude: complex) -> Pick:
        return Pick.of_amplitude(index, amplitude, self.orders[index])

    @cached_property
    def _effects(self) -> np.ndarray:
        """Each coactivation's look at a Strength of 1, with room for either order; shape (count, 2, links, 3)."""
        in_order = self.orders[:, None] == (1, 2)
        return (self.units[:, None] * in_order)[..., None, None] * self._looks[:, None]

    def look_of(self, picks: Sequence[Pick]) -> np.ndarray:
        """Return how picks move the body above the legs: complex amplitudes (2, links, 3) of natural turns."""
        amplitudes = np.zeros(len(self.orders), complex)
        for pick in picks:
            amplitudes[pick.index] = pick.amplitude(self.orders[pick.index])
        return np.tensordot(amplitudes, self._effects, 1)

    def look_in(self, turns: np.ndarray) -> np.ndarray:
        """Return the look of a stride in which the links have these turns (samples, links, 3) at each of PHASES."""
        wave = wave_through(PHASES, (turns - carried_turns(self.creature, turns)) * visibilities(self.creature))
        return np.array([amplitudes_in(wave, order) for order in (1, 2)])

    def nearest(self, look: np.ndarray, start: dict[int, complex]) -> tuple[list[Pick], float]:
        """Return the picks that come nearest to a look while keeping near these amplitudes, and their miss."""
        effects = self._effects[list(start)].reshape(len(start), look.size)
        first = np.array(list(start.values()), complex)
        normal = effects @ effects.T + STRENGTH_COST**2 * np.eye(len(start))
        amplitudes = first + np.linalg.solve(normal, effects @ (look.ravel() - first @ effects))
        picks = [self._pick(index, amplitude) for index, amplitude in zip(start, amplitudes, strict=True)]
        squares = (np.abs(look - self.look_of(picks)) ** 2).sum() + (
            np.abs(STRENGTH_COST * (amplitudes - first)) ** 2
        ).sum()
        return picks, float(np.sqrt(squares / np.count_nonzero(visibilities(self.creature))))

    @cached_property
    def proposal(self) -> list[Pick]:
        """The picks that make it move naturally."""
        if not self.creature.feet:
            return [self._pick(index, self._natural[index] / self.units[index]) for index in self.stepping]
        return self.picks_for(self._natural_look)

    @cached_property
    def _natural_look(self) -> np.ndarray:
        position, rotation, angles = Configuration.of(self.creature, harmonics(PHASES) @ self.poses)
        return self.look_in(to_rotation_vector(Kinematics(self.creature).pose(angles, position, rotation).rotations))

    def _grown(self, look: np.ndarray, start: dict[int, complex], offered: range, worth: float) -> list[Pick]:
        """Return picks near those amplitudes, and each of those offered that takes that share off the miss."""
        most = len(start) + MOST_ADDED
        picks, miss = self.nearest(look, start)
        while (
            miss > CLOSE_ENOUGH and len(start) < most and (left := [index for index in offered if index not in start])
        ):
            rivals = {index: self.nearest(look, start | {index: 0}) for index in left}
            best = min(rivals, key=lambda index: rivals[index][1])
            if rivals[best][1] > (1 - worth) * miss:
                break
            start = start | {best: 0}
            picks, miss = rivals[best]
        return picks

    def _ranked_picks_for(self, look: np.ndarray) -> list[Pick]:
        start = {index: self.in_legs[index] * np.exp(1j * np.angle(self._natural[index])) for index in self.stepping}
        picks = self._grown(look, start, range(self.creature.dof), WORTH_A_PICK)
        return [pick for pick in picks if pick.strength >= FAINTEST or pick.index in self.stepping]

    def picks_for(self, look: np.ndarray) -> list[Pick]:
        """Return the picks of the steps, and as few more as give the body above them that look.

        Those are movements of single parts, if there are any, which show more surely than one of the whole body.
        """
        if not self.coactivations.of_parts:
            return sorted(self._ranked_picks_for(look), key=lambda pick: pick.index)
        steps = [pick for pick in self._ranked_picks_for(self._natural_look) if self.in_legs[pick.index]]
        above = self._grown(look - self.look_of(steps), {}, range(self.creature.dof, len(self.orders)), WORTH_A_PART)
        return sorted([*steps, *(pick for pick in above if pick.strength >= SEEN)], key=lambda pick: pick.index)

    def suggestion(self, index: int) -> Pick:
        """Return a coactivation at a Strength of 1, timed as the proposal or else the natural stride has it."""
        proposed = (pick for pick in self.proposal if pick.index == index)
        return replace(next(proposed, self._pick(index, self._natural[index])), strength=1.0)

    def mix(self, picks: Sequence[Pick]) -> PickMix:
        """The steps already give the legs what is proposed, so a pick asks them only for the difference."""
        creature = self.creature
        proposed = {pick.index: pick for pick in self.proposal}
        travelling = in_legs(creature) | (not creature.feet)
        body, legs = np.zeros((2, len(picks), len(ORDERS), creature.dof))
        for place, pick in enumerate(picks):
            order = self.orders[pick.index]
            pattern = self.units[pick.index] * self.listed.patterns[pick.index]
            body[place] = np.outer(pick.wave(order), pattern * ~travelling)
            given = proposed.get(pick.index, Pick(pick.index, 0.0)).wave(order)
            legs[place] = np.outer(pick.wave(order) - given, pattern * travelling * self.in_legs[pick.index])
        kinds = tuple(bool(self.in_legs[pick.index]) for pick in picks)
        return PickMix(tuple(picks), body, legs, kinds, vigour(creature, self.stride) if creature.feet else 1.0)

    def is_lopsided(self, picks: Sequence[Pick]) -> bool:
        """Return whether picks make left and right differ in a gait whose footfalls do not."""
        leaps = self.stride.symmetry == SYMMETRIC
        sided = (pick for pick in picks if self.listed.symmetries[pick.index] == ALTERNATING)
        return any(pick.lean or (leaps and pick.strength) for pick in sided)


def _weight_shifts(creature: Creature) -> np.ndarray:
    """Return how each hinge moves the centre of mass, shape (dof, 3)."""
    shares = creature.carries[creature.hinge_links] * creature.masses / creature.masses.sum()
    levers = shares @ creature.centres - shares.sum(1, keepdims=True) * creature.pivots[creature.hinge_links]
    return np.cross(creature.axes, levers)
