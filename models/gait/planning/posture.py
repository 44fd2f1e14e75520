"""The natural posture of a stride: girdles that turn with their feet, a steady gaze, arms and a tail.

Its mean is how the body is carried. Its movement is what a gait's proposed picks are fitted to.
Every size is half of the movement's range, at full vigour. Delays are in strides, after the foot has landed.
"""

from dataclasses import dataclass

import numpy as np

from ....sim.body.build import hips_of, pairs_of_feet, stands_upright
from ....sim.body.creature import Creature
from ....sim.motion.goal import ALTERNATING
from ....sim.motion.stride import Stride, froude_number, vigour
from ....sim.motion.traits import Girdle, traits_of
from ....sim.rotations import unit
from .footsteps import PHASES, Footsteps

ROLL, PITCH, YAW = range(3)
ONE_PIECE_TWIST = 0.5  # Of the hips' yaw, with no chest to turn against them. The feet would skid round with more.


ROLL_DELAY = 0.3  # Of the stance.
COUNTER_DELAY = 0.05
LEANING_HIPS = (0.9, 0.5)  # Of the chest's lean, in a walk and in a run.
MOST_BACKWARD_LEAN = 0.12  # rad that are made up for
SHOULDER_SLIDE = 0.26  # Of a shoulder blade's range.
COLLAR_SLIDE = 0.2  # Of a collar bone's range.

ARM_DELAY = 0.02
ELBOW_DELAY = 0.07
SWINGING_ARM = -0.5  # rad; an arm whose range ends before this is carried.

RAISED_NECK = 40  # Degrees above level, on two legs.
HEAD_DELAY = 0.07  # After the neck.
GALLOP = 3.0  # Froude number

TAIL_SWING = 25  # Degrees at the tip.
TAIL_DELAYS = (0.18, 0.3)  # Of its root, and more towards its tip.
TAIL_CURVE = 1.5  # What its joints add up to, for each degree at its tip, since they bend one after another.
LEAPING_TAIL = 0.75  # Of TAIL_SWING, up and down, where the feet leap together.
TAIL_BOUNCE = 0.12  # Of TAIL_SWING, up and down, with each step of a gait whose feet take turns.
TAIL_SLENDERNESS = ((2.5, 6), (0.1, 1))  # Its length in radii, and how freely it then swings. A rump hardly does.
TAIL_BULKS = ((0.1, 0.3), (1, 0.6))  # A tail's share of the body's volume, and how freely it then swings.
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


def _backward_lean(creature: Creature) -> float:
    """Return how far [rad] an upright back is modelled leaning, from its hips to its head's joint."""
    top = (creature.with_role("HEAD") or creature.with_role("TRUNK"))[-1]
    ahead, _, above = creature.pivots[top] - hips_of(creature).mean(0)
    return float(np.clip(np.arctan2(-ahead, above), 0, MOST_BACKWARD_LEAN)) * (above > 0)


class _Planner:
    def __init__(self, creature: Creature, stride: Stride, steps: Footsteps) -> None:
        self.creature = creature
        self.stride = stride
        self.posture = _level_posture(creature, len(PHASES))
        self.traits = traits_of(creature)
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
        is_front = not row and len(self.pairs) > 1
        return self.traits.shoulders if is_front else self.traits.hips[self.walk_or_run]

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
        pelvis = creature.girdle(creature.feet[0])
        chest = creature.with_role("TRUNK")[-1]
        lean = self.size(self.traits.leans[self.walk_or_run])
        lean += bool(lean) * self.vigour * _backward_lean(creature)
        rocked = [link for link in creature.with_role("TRUNK", "NECK", "HEAD") if link != pelvis]
        turns[:, rocked, ROLL] = self.traits.rocking * turns[:, [pelvis], ROLL]
        if chest == pelvis:
            turns[:, pelvis, YAW] *= ONE_PIECE_TWIST if stands_upright(creature) else 1
            turns[:, pelvis, PITCH] += lean
            return
        counter_turn = self.size(self.traits.counter_turns[self.walk_or_run])
        turns[:, chest, YAW] = counter_turn * self.in_turn(self.pairs[0], COUNTER_DELAY)
        turns[:, chest, PITCH] = lean + self.pitch
        turns[:, pelvis, PITCH] += lean * LEANING_HIPS[self.walk_or_run]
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
        traits = self.traits
        for upper, *lower in creature.chains("ARM"):
            if creature.links[upper].hinges[0].low > SWINGING_ARM:
                continue
            foot = self._foot_beside(upper)
            swing = self.size(traits.arm_swings[walk_or_run]) * self.beat(foot, ARM_DELAY)[:, 0]
            turns[:, upper, PITCH] = swing + self.size(traits.arm_setbacks[walk_or_run])
            turns[:, upper, ROLL] = self.size(traits.arm_spreads[walk_or_run]) * self.sides[foot]
            self.posture.weights[upper, :YAW] = ARM_WEIGHT
            for forearm in lower[:1]:
                hanging = unit(creature.pivots[forearm] - creature.pivots[upper])
                at_rest = np.arccos(hanging @ unit(creature.centres[forearm] - creature.pivots[forearm]))
                bend = self.vigour * max(np.radians(traits.elbow_bends[walk_or_run]) - at_rest, 0)
                bend = bend - self.size(traits.elbow_swings[walk_or_run]) * self.beat(foot, ELBOW_DELAY)[:, 0]
                self.posture.angles[:, creature.hinge_links == forearm] = -bend[:, None]

    def head(self) -> None:
        creature = self.creature
        traits = self.traits
        dip, nod = (self.together(self.pairs[0], traits.nod_delay + delay) for delay in (0, HEAD_DELAY))
        if not traits.neck_reach:  # The neck is left free, to keep the gaze.
            return
        self.posture.turns[:, creature.with_role("HEAD"), PITCH] = (
            self.size(traits.head_nod) * nod[:, None] * (self.stride.symmetry == ALTERNATING)
        )
        necks = creature.with_role("NECK")
        ahead, _, above = (creature.centres[necks] - creature.pivots[necks]).T
        raising = np.clip(RAISED_NECK - np.degrees(np.arctan2(above, ahead)), 0, traits.neck_raising)
        pitches = self.size(traits.neck_nods[self.walk_or_run]) * dip + self.size(traits.neck_reach) * self.haste
        self.posture.turns[:, necks, PITCH] = pitches[:, None] - np.radians(raising)
        self.posture.weights[necks, PITCH] = NECK_WEIGHT

    def _tail_carriage(self, tail: list[int], along: np.ndarray, length: float, lightness: float) -> np.ndarray:
        """Return how far [rad] each link is raised: weight lowers a light tail, and speed makes any stream."""
        creature = self.creature
        spans = creature.centres[tail] - creature.pivots[tail]
        elevations = np.arctan2(spans[:, 2], -spans[:, 0])
        room = MOST_DROOP * creature.centres[tail, 2].min() / length
        droops = min(self.size(self.traits.tail_droop), room) * along * (np.abs(elevations) < np.radians(LEVEL_TAIL))
        streaming = -STREAMING * elevations.clip(-np.pi / 2, np.pi / 2)
        return self.haste * streaming - (1 - self.haste) * droops * lightness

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
