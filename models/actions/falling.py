"""The ways in which a body can go down in a collapse, and the segment that plays one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.build import is_short_legged
from ...sim.motion.sampling import smoothstep
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive
from ..coactivations.decomposition import Coactivations
from .action import Segment
from .stance import Moves, Stance, chest_of, postures_for, spread_legs

REELING = 0.3  # s in which it rears and throws its head up, before it buckles
REEL = 0.7  # rad, of the head
REAR = (0.4, 0.2)  # rad, of the trunk on two legs and on more
FLING = 0.7  # rad, of the arms
BUCKLING = 0.45  # s
FOLDING = 0.3  # s of that, after which the upper two of four legs push it over
PUSHING = 0.35  # s
PUSH = 0.3  # Of the way back to straight. With more it rolls on, onto its back.
FADING = 1.0  # s until no strength is left
COMING_TO_REST = 1.0  # s after that, from which it can get up
BUCKLED_DEPTH = 0.55  # Of the hips' height.
BUCKLED_ROLL = 0.7  # rad
TIPPED = 0.6  # rad of the trunk, from which its limbs stretch out again
BUCKLED_SHIFT = 0.22  # m to the side that it rolls to.
REELING_SHARE = 0.12  # Of that depth and that shift, that it has come when it rears.
SPLAY = 1.6  # rad, of legs that cannot fold
SPRAWL = 0.5  # Leg lengths by which the feet slide out.
TOPPLE = 0.9  # rad
SLUMP = 0.5  # rad by which an upright trunk, and any head, drops forward


class Fall(NamedTuple):
    """Joint targets, each of shape (1, dof)."""

    reeling: np.ndarray
    buckled: np.ndarray
    pushes: np.ndarray  # The share of the way back to the first targets, once the legs have folded.


class Falls:
    """The ways down from one stance. `side` is 1 to go to the left, or -1 to the right."""

    def __init__(self, stance: Stance, coactivations: Coactivations, side: float) -> None:
        self._stance = stance
        self._creature = stance.creature
        self._coactivations = coactivations
        self._side = side

    def _posture(self, head_pitch: float, fling: float = 0.0) -> np.ndarray:
        creature = self._creature
        asked = {(link, 1): np.array([head_pitch]) for link in creature.with_role("HEAD") or [chest_of(creature)]}
        asked |= {(arm[0], 1): np.array([-fling]) for arm in creature.chains("ARM") if fling}
        return postures_for(creature, self._coactivations, asked)

    def _after_rearing(self, buckled: Moves) -> Fall:
        rearing = np.array([0, -REAR[len(self._creature.feet) > 2], 0])
        reeling = Moves(REELING_SHARE * buckled.shifts, rearing, self._posture(-REEL, FLING))
        targets = self._stance.posed(buckled).targets
        return Fall(self._stance.posed(reeling).targets, targets, np.zeros_like(targets))

    def folding(self) -> Fall:
        creature = self._creature
        side = self._side
        shift = np.array([[0, side * BUCKLED_SHIFT, -BUCKLED_DEPTH * creature.hip_height]])
        turn = np.array([-side * BUCKLED_ROLL, SLUMP * (len(creature.feet) <= 2), 0])
        upper = [link for foot in creature.feet if side * creature.centres[foot, 1] < 0 for link in creature.leg(foot)]
        pushes = PUSH * np.isin(creature.hinge_links, upper) * (len(creature.feet) == 4)
        return self._after_rearing(Moves(shift, turn, self._posture(SLUMP)))._replace(pushes=pushes[None])

    def toppling(self) -> Fall:
        """Short legs fold too little to bring it down, so it goes over backwards."""
        shift = np.array([[-BUCKLED_SHIFT, 0, 0]])
        return self._after_rearing(Moves(shift, np.array([0, -TOPPLE, 0]), self._posture(-SLUMP)))

    def splaying(self, standing: np.ndarray) -> Fall:
        """Legs that cannot fold swing out from under it, from the targets (1, dof) of its stand."""
        splayed = standing + SPLAY * spread_legs(self._creature)
        return self.folding()._replace(buckled=splayed, pushes=np.zeros_like(splayed))

    def sprawling(self) -> Fall:
        """It drops onto its belly, and its feet slide out all round."""
        creature = self._creature
        shift = np.array([[0, 0, -self._stance.belly_room]])
        return self._after_rearing(Moves(shift, postures=self._posture(SLUMP), spread=SPRAWL * creature.leg_length))

    def in_order(self, standing: np.ndarray, has_stiff_legs: bool) -> Iterator[Fall]:
        """Yield those that suit its build, the likeliest first."""
        if len(self._creature.feet) > 2:
            yield self.splaying(standing) if has_stiff_legs else self.folding()
            yield self.sprawling()
        elif is_short_legged(self._creature):
            yield self.toppling()
            yield self.folding()
        else:
            yield self.folding()
            yield self.toppling()


class Buckling(Segment, Controller):
    """It rears, and buckles. Its limbs stretch out as it tips, and then it is a ragdoll."""

    may_fall = True

    def __init__(self, fall: Fall, targets: np.ndarray, tempo: float = 1.0) -> None:
        """`targets` (n, dof) are the last that it had."""
        self._fall = fall
        self._tempo = tempo
        self._first = targets
        self._steps = 0

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        self._steps += 1
        fall = self._fall
        seconds = self._tempo * self._steps / bodies.creature.control_rate - REELING
        reeling = self._first + smoothstep(1 + seconds / REELING) * (fall.reeling - self._first)
        wanted = reeling + smoothstep(seconds / BUCKLING) * (fall.buckled - reeling)
        # Legs that stretched under it would stand it up again.
        tipped = smoothstep(np.arccos(bodies.trunk[:, 2, 2:].clip(-1, 1)) / TIPPED - 1)
        pushing = smoothstep((seconds - FOLDING) / PUSHING) * fall.pushes
        wanted = wanted + np.maximum(tipped, pushing) * (self._first - wanted)
        targets = bodies.angles + (1 - smoothstep(seconds / FADING)) * (wanted - bodies.angles)
        self.is_resting = seconds > FADING + COMING_TO_REST
        return Drive(targets, limp=seconds >= FADING)

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return self.act(bodies, None)

    def close(self) -> None:
        if self.simulation:
            self.simulation.close()
