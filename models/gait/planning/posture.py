"""The natural posture of a stride: girdles that turn with their feet, a steady gaze, arms and a tail.

Its mean is how the body is carried. Its movement is what a gait's proposed picks are fitted to.
Every size is half of the movement's range, at full vigour. Delays are in strides, after the foot has landed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.goal import ALTERNATING
from ....sim.motion.stride import Stride, froude_number
from ....sim.rotations import unit
from .build import pairs_of_feet, stands_upright, vigour
from .footsteps import PHASES, Footsteps

ROLL, PITCH, YAW = range(3)


class Girdle(NamedTuple):
    """Degrees."""

    yaw: float  # It takes a hip forward with its foot.
    roll: float  # It drops the side whose foot is in the air.
    pitch: float = 0.0  # It tucks under as both feet come forward, which arches the back.


HIPS_ON_TWO = (Girdle(8.5, 4.5), Girdle(3, 4.5))  # In a walk and in a run.
HIPS_ON_FOUR = Girdle(9.5, 4.5, 11)
CHEST_ON_FOUR = Girdle(6, 2.5, 7)
SPRAWLED_GIRDLE = Girdle(13, 2, 4)
ROLL_DELAY = 0.3  # Of the stance.
COUNTER_TURNS = (5, 5.5)  # Degrees that a biped's chest turns against its hips, in a walk and in a run.
COUNTER_DELAY = 0.05
LEANS = (6, 13)  # Degrees that an upright trunk leans forward, in a walk and in a run.
LEVEL_TRUNK = 0.5  # Of the counter-turn and of the arms' swing, for a bird or a dinosaur.
SHOULDER_SLIDE = 0.26  # Of a shoulder blade's range.
COLLAR_SLIDE = 0.2  # Of a collar bone's range.

ARM_SWINGS = (16, 30)  # Degrees, in a walk and in a run.
ARM_SETBACKS = (2, 14)  # Degrees that the middle of an arm's swing is behind the vertical, in a walk and in a run.
ELBOW_BENDS = (27, 92)  # Degrees from straight, in a walk and in a run.
ELBOW_SWINGS = (14, 7)  # Degrees, in a walk and in a run. The elbow bends on the way forward.
ARM_SPREADS = (0, 4)  # Degrees, in a walk and in a run.
ARM_DELAY = 0.02
ELBOW_DELAY = 0.07
SWINGING_ARM = -0.5  # rad; an arm whose range ends before this is carried.

RAISED_NECK = 40  # Degrees above level, on two legs.
MOST_RAISING = 30  # Degrees by which a neck is raised towards RAISED_NECK, at the most.
NECK_NOD = 3.5  # Degrees by which a level neck dips as the front feet take the weight.
NOD_DELAY = 0.08
NECK_REACH = 14  # Degrees by which it stretches forward at a gallop.
GALLOP = 3.0  # Froude number

TAIL_SWING = 25  # Degrees at the tip.
TAIL_DELAYS = (0.18, 0.3)  # Of its root, and more towards its tip.
TAIL_CURVE = 1.5  # What its joints add up to, for each degree at its tip, since they bend one after another.
LEAPING_TAIL = 0.75  # Of TAIL_SWING, up and down, where the feet leap together.
TAIL_BOUNCE = 0.12  # Of TAIL_SWING, up and down, with each step of a gait whose feet take turns.
TAIL_SLENDERNESS = ((2.5, 6), (0.1, 1))  # Its length in radii, and how freely it then swings. A rump hardly does.
TAIL_BULKS = ((0.1, 0.3), (1, 0.6))  # A tail's share of the body's volume, and how freely it then swings.
TAIL_DROOP = 28  # Degrees at the tip of a light tail that is modelled level, in a walk.
MOST_DROOP = 0.4  # The share of its height by which a tail may droop.
LEVEL_TAIL = 20  # Degrees either way.
STREAMING = 0.75  # Of the way to level, at a gallop.

# The weights of the fit, per rad.
GIRDLE_WEIGHTS = (22, 10, 22)
ARCHING_WEIGHT = 16
GAZE_WEIGHTS = (3, 10, 14)
NECK_WEIGHT = 6
ARM_WEIGHT = 8
TAIL_WEIGHT = 8


@dataclass(frozen=True)
class Posture:
    """Targets at each of the footsteps' samples."""

    turns: np.ndarray  # (samples, links, 3) rad, in the world
    weights: np.ndarray  # (links, 3) of those; 0 where a link is left free
    angles: np.ndarray  # (samples, dof) rad, that the joints return to where nothing else moves them


def _level_posture(creature: Creature, samples: int) -> Posture:
    """Return a level trunk and a level gaze."""
    weights = np.zeros((len(creature.links), 3))
    weights[[creature.girdle(foot) for foot in creature.feet]] = GIRDLE_WEIGHTS
    weights[creature.with_role("HEAD")] = GAZE_WEIGHTS
    return Posture(np.zeros((samples, *weights.shape)), weights, np.zeros((samples, creature.dof)))


class _Planner:
    def __init__(self, creature: Creature, stride: Stride, steps: Footsteps) -> None:
        self.creature = creature
        self.stride = stride
        self.posture = _level_posture(creature, len(PHASES))
        self.pairs = pairs_of_feet(creature)
        self.sides = np.sign(creature.centres[creature.feet, 1].round(3))
        self.vigour = vigour(creature, stride)
        self.haste = min(froude_number(creature, stride.speed) / GALLOP, 1)
        self.walk_or_run = int(not stride.is_walk)  # The place in each pair of sizes.
        self.pitch = (steps.pitch - steps.pitch.mean()) * (not stride.is_walk)

    def size(self, degrees: float) -> float:
        return float(np.radians(degrees)) * self.vigour

    def beat(self, feet: np.ndarray, delay: float = 0.0, order: int = 1) -> np.ndarray:
        """Return waves (samples, feet) that are 1 when each foot has been down for the delay."""
        return np.cos(2 * np.pi * order * (PHASES[:, None] - np.take(self.stride.touchdowns, feet) - delay))

    def in_turn(self, feet: np.ndarray, delay: float = 0.0) -> np.ndarray:
        """Return how far the left foot leads the right, -1 to 1."""
        return (self.beat(feet, delay) * self.sides[feet]).mean(1)

    def together(self, feet: np.ndarray, delay: float = 0.0) -> np.ndarray:
        """Return a wave with each step of the feet or, if they leap as a pair, with each stride."""
        return self.beat(feet, delay, 2 if self.stride.symmetry == ALTERNATING else 1).mean(1)

    def _girdle(self, row: int) -> Girdle:
        if len(self.pairs) > 2:
            return Girdle(0, 0)
        if self.creature.sprawled.any():
            return SPRAWLED_GIRDLE
        return HIPS_ON_TWO[self.walk_or_run] if len(self.pairs) == 1 else HIPS_ON_FOUR if row else CHEST_ON_FOUR

    def girdles(self) -> None:
        creature = self.creature
        turns = self.posture.turns
        links = [creature.girdle(creature.feet[pair[0]]) for pair in self.pairs]
        for row, (pair, link) in enumerate(zip(self.pairs, links, strict=True)):
            girdle = self._girdle(row)
            share = 1 / links.count(link) ** 2  # Girdles that are one link cannot turn apart, and turn less.
            turns[:, link, YAW] -= share * self.size(girdle.yaw) * self.in_turn(pair)
            turns[:, link, ROLL] += share * self.size(girdle.roll) * self.in_turn(pair, ROLL_DELAY * self.stride.duty)
            if links.count(link) == 1 and self.stride.symmetry != ALTERNATING:
                turns[:, link, PITCH] -= self.size(girdle.pitch) * self.beat(pair).mean(1)
                self.posture.weights[link, PITCH] = ARCHING_WEIGHT
        turns[:, list(set(links)), PITCH] += self.pitch[:, None]

    def chest_on_two_legs(self) -> None:
        creature = self.creature
        turns = self.posture.turns
        upright = stands_upright(creature)
        pelvis = creature.girdle(creature.feet[0])
        chest = creature.with_role("TRUNK")[-1]
        lean = self.size(LEANS[self.walk_or_run]) * upright
        if chest == pelvis:
            turns[:, pelvis, PITCH] += lean
            return
        counter_turn = self.size(COUNTER_TURNS[self.walk_or_run]) * (1 if upright else LEVEL_TRUNK)
        turns[:, chest, YAW] = counter_turn * self.in_turn(self.pairs[0], COUNTER_DELAY)
        turns[:, chest, PITCH] = lean + self.pitch
        turns[:, pelvis, PITCH] += lean / 2
        self.posture.weights[chest] = GIRDLE_WEIGHTS

    def _foot_beside(self, link: int) -> np.ndarray:
        front = self.pairs[0]
        return front[[np.argmax(self.sides[front] * self.creature.centres[link, 1])]]

    def shoulders(self) -> None:
        creature = self.creature
        for link in creature.with_role("SHOULDER"):
            hinge = np.flatnonzero(creature.hinge_links == link)[0]
            slide = SHOULDER_SLIDE if creature.carries[link, creature.feet].any() else -COLLAR_SLIDE
            reach = self.vigour * slide * creature.limits[1, hinge]
            self.posture.angles[:, hinge] = reach * self.beat(self._foot_beside(link))[:, 0]

    def arms(self) -> None:
        """An arm swings against the foot on its side, which cancels the legs' twist."""
        creature = self.creature
        turns = self.posture.turns
        walk_or_run = self.walk_or_run
        upright = stands_upright(creature)
        share = 1 if upright else LEVEL_TRUNK
        for upper, *lower in creature.chains("ARM"):
            if creature.links[upper].hinges[0].low > SWINGING_ARM:
                continue
            foot = self._foot_beside(upper)
            swing = share * self.size(ARM_SWINGS[walk_or_run]) * self.beat(foot, ARM_DELAY)[:, 0]
            turns[:, upper, PITCH] = swing + self.size(ARM_SETBACKS[walk_or_run]) * upright
            turns[:, upper, ROLL] = self.size(ARM_SPREADS[walk_or_run]) * self.sides[foot] * upright
            self.posture.weights[upper, :YAW] = ARM_WEIGHT
            for forearm in lower[:1]:
                hanging = unit(creature.pivots[forearm] - creature.pivots[upper])
                at_rest = np.arccos(hanging @ unit(creature.centres[forearm] - creature.pivots[forearm]))
                bend = self.vigour * max(np.radians(ELBOW_BENDS[walk_or_run]) - at_rest, 0) * upright
                bend = bend - share * self.size(ELBOW_SWINGS[walk_or_run]) * self.beat(foot, ELBOW_DELAY)[:, 0]
                self.posture.angles[:, creature.hinge_links == forearm] = -bend[:, None]

    def head(self) -> None:
        creature = self.creature
        dip = self.together(self.pairs[0], NOD_DELAY)
        if not (stands_upright(creature) or creature.sprawled.any()):
            necks = creature.with_role("NECK")
            self.posture.turns[:, necks, PITCH] = (self.size(NECK_NOD) * dip + self.size(NECK_REACH) * self.haste)[
                :, None
            ]
            self.posture.weights[necks, PITCH] = NECK_WEIGHT
            if len(self.pairs) == 1:  # A bird may be modelled in flight, with its neck stretched out.
                ahead, _, above = (creature.centres[necks] - creature.pivots[necks]).T
                self.posture.turns[:, necks, PITCH] -= np.radians(
                    np.clip(RAISED_NECK - np.degrees(np.arctan2(above, ahead)), 0, MOST_RAISING)
                )

    def _tail_carriage(self, tail: list[int], along: np.ndarray, length: float, lightness: float) -> np.ndarray:
        """Return how far [rad] each link is raised: weight lowers a light tail, and speed makes any stream."""
        creature = self.creature
        spans = creature.centres[tail] - creature.pivots[tail]
        elevations = np.arctan2(spans[:, 2], -spans[:, 0])
        room = MOST_DROOP * creature.centres[tail, 2].min() / length
        droops = min(self.size(TAIL_DROOP), room) * along * (np.abs(elevations) < np.radians(LEVEL_TAIL))
        streaming = -STREAMING * elevations.clip(-np.pi / 2, np.pi / 2)
        return self.haste * streaming - (1 - self.haste) * droops * lightness * (len(self.pairs) == 2)

    def tails(self) -> None:
        creature = self.creature
        hind = self.pairs[-1]
        capsules = [link.capsules[0] for link in creature.links]
        bulks = np.array(
            [own.radius**2 * (np.linalg.norm(np.subtract(own.end, own.start)) + own.radius) for own in capsules]
        )
        for tail in creature.chains("TAIL"):
            joints = np.vstack([creature.pivots[tail], creature.tip(tail[-1])])
            reached = np.cumsum(np.linalg.norm(np.diff(joints, axis=0), axis=1))
            along = reached / reached[-1]
            radius = np.mean([creature.links[link].capsules[0].radius for link in tail])
            freedom = np.interp(reached[-1] / radius, *TAIL_SLENDERNESS)
            lightness = float(np.interp(bulks[tail].sum() / bulks.sum(), *TAIL_BULKS))
            swing = self.size(TAIL_SWING) * freedom * lightness
            carriage = freedom * self._tail_carriage(tail, along, reached[-1], lightness)
            bounce = TAIL_BOUNCE if self.stride.symmetry == ALTERNATING else LEAPING_TAIL
            for place, link in enumerate(tail):
                delay = TAIL_DELAYS[0] + TAIL_DELAYS[1] * place / len(tail)
                rise = swing * bounce * along[place] * -self.together(hind, delay)
                self.posture.turns[:, link, PITCH] = carriage[place] + rise
                self.posture.weights[link, PITCH] = TAIL_WEIGHT * freedom
                sideways = (creature.hinge_links == link) & (np.abs(creature.axes[:, 1]) < 0.5)
                self.posture.angles[:, sideways] = -(swing * TAIL_CURVE / len(tail) * self.in_turn(hind, delay))[
                    :, None
                ]


def plan_posture(creature: Creature, stride: Stride, steps: Footsteps) -> Posture:
    planner = _Planner(creature, stride, steps)
    planner.girdles()
    if len(planner.pairs) == 1:
        planner.chest_on_two_legs()
    planner.shoulders()
    planner.arms()
    planner.head()
    planner.tails()
    return planner.posture
