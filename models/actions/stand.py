"""Standing without being a statue: it breathes, shifts its weight, looks about and moves its tail, in a loop.

Only a few turns are asked for. The coactivations say how the rest of the body joins in.
"""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.motion.sampling import cubic
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive
from ..coactivations.decomposition import Coactivations
from .stance import Moves, Stance, chest_of, postures_for

IDLE_PERIOD = 6  # s
SAMPLES = 36
PHASES = np.arange(SAMPLES) / SAMPLES
EASING_STEPS = 10
BREATHS = 3  # In a period.
BREATH_RISE = 0.012  # leg lengths
BELLY_ROOM = 0.02  # m that a breath leaves under the trunk
BREATH_TURN = 0.035  # rad by which the chest lifts
SWAY = 0.2  # Of the way to the outermost feet.
MOST_SWAY = 0.025  # m
SWAY_ROLL = 0.6  # rad for each m of sway
GLANCES = ((0, 0.08, 0.17, 0.36, 0.5, 0.72, 0.84, 1), (0, 0, 0.45, 0.4, -0.35, -0.42, 0, 0))  # Phases, and rad left.
NOD = 0.07  # rad
TAIL_SWISH = 0.2  # rad
TAIL_LIFT = 0.22  # rad
LIGHT_TAIL = 0.2  # Of the mass. A heavier one is lifted less, or it would rock the body.
BREATH_LAG = 0.9  # rad of a breath, by which the head and the tail follow the chest
ARM_SWING = 0.04  # rad
NARROW_WIDTH = 0.2  # Of the hips' height, from the midline to the feet.
# Two feet, or a narrow stance, balance the body as an upturned pendulum, which the motors alone would let sway.
SWAY_DAMPING = 0.25  # s
SWAY_STIFFNESS = 0.6
ROCK_DAMPING = 0.06  # s, on more feet, which need no stiffness
UPRIGHT = 0.5  # The cosine of the trunk's mean tilt below which a standing body has fallen.


def has_toppled(bodies: Bodies) -> np.ndarray:
    is_down = bodies.touching[:, bodies.shapes.forbidden].any(1)
    return bodies.exploded | is_down | (bodies.trunk[:, 2, 2] < UPRIGHT)


def _asked_turns(creature: Creature, phases: np.ndarray, looks_about: bool) -> dict[tuple[int, int], np.ndarray]:
    """Return the turns [rad] at the phases, by link and axis. All are 0 at phase 0."""

    def beats(count: int) -> np.ndarray:
        return np.sin(2 * np.pi * count * phases)

    following = np.sin(2 * np.pi * BREATHS * phases - BREATH_LAG) + np.sin(BREATH_LAG)
    asked = {(chest_of(creature), 1): -BREATH_TURN * beats(BREATHS)}
    for head in creature.with_role("HEAD"):
        asked[head, 2] = looks_about * np.interp(phases, *GLANCES)
        asked[head, 1] = looks_about * NOD * (beats(2) - following) / 2
    for tail in creature.chains("TAIL"):
        asked[tail[-1], 2] = TAIL_SWISH * (beats(2) + beats(3)) / 1.6
        asked[tail[-1], 1] = TAIL_LIFT * min(LIGHT_TAIL / creature.mass_shares[tail].sum(), 1) * following
    for arm in creature.chains("ARM"):
        asked[arm[-1], 1] = ARM_SWING * beats(1) * np.sign(creature.centres[arm[-1], 1])
    return asked


class Stand(Controller):
    """Holds a stance on every copy of a simulation. Its clock may be stopped, for something else to happen."""

    def __init__(self, stance: Stance, coactivations: Coactivations, looks_about: bool = True) -> None:
        self.steps = 0
        self.stance = stance
        creature = stance.creature
        self._on_two = len(creature.feet) <= 2
        self._easing = 0, np.zeros(1)  # Since which step, and out of what difference in the targets.
        asked = _asked_turns(creature, PHASES, looks_about)
        self._postures = stance.without_collisions(postures_for(creature, coactivations, asked))
        self._loop = self._posed(np.arange(SAMPLES))[np.arange(-1, SAMPLES + 2) % SAMPLES]
        is_narrow = stance.half_width < NARROW_WIDTH * creature.hip_height
        self._levers = stance.levers(0.0)[:2] * [[self._on_two], [1]] if self._on_two or is_narrow else None

    def _posed(self, samples: np.ndarray) -> np.ndarray:
        """Return the joint targets at those samples of the loop, each followed by the sway (2,) [m] that they make."""
        stance = self.stance
        phases = PHASES[samples]
        sway = min(SWAY * stance.half_width, MOST_SWAY) * np.sin(2 * np.pi * phases)
        breath = BREATH_RISE * stance.creature.leg_length
        # It breathes downwards, where legs have reach, unless its belly would then take the weight off its feet.
        lowest = -np.clip(stance.belly_room - BELLY_ROOM, 0, 2 * breath)
        rise = lowest + breath * (np.sin(2 * np.pi * BREATHS * phases) + 1)
        shifts = np.column_stack([0 * sway, sway, rise])
        # It brings its weight between its feet, since one that bears little would slide.
        shifts[:, :2] += ((stance.feet_middle - stance.centre) @ stance.axes)[:2] * (self._on_two, 1)
        moves = Moves(shifts, np.outer(sway, (SWAY_ROLL, 0, 0)), self._postures[samples])
        return np.hstack([stance.posed(moves).targets, shifts[:, :2]])

    def replant(self, bodies: Bodies) -> None:
        """Accept where the feet have come to rest. A foot that is pulled towards another place creeps there."""
        before = self.held
        self.stance = self.stance.replanted(bodies)
        sample = round(self._place)
        # The feet have moved so little that the whole loop changes as this moment does.
        self._loop = self._loop + self._posed(np.array([sample % SAMPLES])) - self._loop[1 + sample]
        self._easing = self.steps, before - self._now()[:, :-2]

    @property
    def _place(self) -> float:
        """In the loop, in samples."""
        return self.steps / self.stance.creature.control_rate / IDLE_PERIOD % 1 * SAMPLES

    def _now(self) -> np.ndarray:
        return cubic(self._loop, np.array([1 + self._place]))

    @property
    def held(self) -> np.ndarray:
        """The joint targets (1, dof) of this moment, without any reflex."""
        since, difference = self._easing
        return self._now()[:, :-2] + difference * max(1 - (self.steps - since) / EASING_STEPS, 0)

    def steadying(self, bodies: Bodies) -> np.ndarray:
        """Return what to add to the targets (n, dof) against a sway over the feet, wherever a jump has put those."""
        if self._levers is None:
            return np.zeros_like(bodies.angles)
        stance = self.stance
        swayed = bodies.centre - bodies.feet_middle - (stance.centre - stance.feet_middle)
        astray = (swayed @ stance.axes)[:, :2] - self._now()[:, -2:]
        velocity = (bodies.centre_velocity @ stance.axes)[:, :2]
        stiffness, damping = (SWAY_STIFFNESS, SWAY_DAMPING) if self._on_two else (0, ROCK_DAMPING)
        return -(stiffness * astray + damping * velocity) @ self._levers

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        return Drive(self.held + self.steadying(bodies))
