"""Collapse: the legs fold, more on one side, while the strength fades. Then it is a ragdoll."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.motion.sampling import smoothstep
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Shot, Take
from ..coactivations.decomposition import Coactivations
from .action import LEAD_IN, Action, Reviewer, Segment, Situation
from .stance import Moves, Stance, chest_of, postures_for

REELING = 0.16  # s in which it throws its head up, before it buckles
REEL = 0.45  # rad
BUCKLING = 0.5  # s
FADING = 0.8  # s until no strength is left
COMING_TO_REST = 1.0  # s after that, from which it can get up
BUCKLED_DEPTH = 0.55  # Of the hips' height.
BUCKLED_ROLL = 0.6  # rad
BUCKLED_SHIFT = 0.3  # Leg lengths to the side that it rolls to.
SLUMP = 0.5  # rad by which an upright trunk, and any head, drops forward
COLLAPSE_TIME = 5  # s after which it should be at rest
STILL = 0.1  # m/s that no part exceeds at rest
STILL_STEPS = 5  # At the end of the take, in which it must be STILL.


class Buckling(Segment):
    may_fall = True

    def __init__(
        self, stance: Stance, coactivations: Coactivations, targets: np.ndarray, side: float, tempo: float = 1.0
    ) -> None:
        """`targets` (n, dof) are the last that it had, and `side` is 1 to go down to the left or -1 to the right."""
        creature = stance.creature
        shift = np.array([0, side * BUCKLED_SHIFT * creature.leg_length, -BUCKLED_DEPTH * creature.hip_height])
        turn = np.array([-side * BUCKLED_ROLL, SLUMP * (len(creature.feet) <= 2), 0])
        asked = {(link, 1): np.array([SLUMP]) for link in creature.with_role("HEAD") or [chest_of(creature)]}
        self._buckled = stance.posed(Moves(shift[None], turn, postures_for(creature, coactivations, asked))).targets
        self._reeling = -REEL / SLUMP * postures_for(creature, coactivations, asked)
        self._tempo = tempo
        self._first = targets
        self._steps = 0

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        self._steps += 1
        seconds = self._tempo * self._steps / bodies.creature.control_rate - REELING
        reeling = self._first + smoothstep(1 + seconds / REELING) * self._reeling
        wanted = reeling + smoothstep(seconds / BUCKLING) * (self._buckled - reeling)
        targets = bodies.angles + (1 - smoothstep(seconds / FADING)) ** 2 * (wanted - bodies.angles)
        self.is_resting = seconds > FADING + COMING_TO_REST
        return Drive(targets, limp=seconds >= FADING)


class Collapse(Action):
    name = "collapse"
    description = "Its strength fades, its legs buckle, and it comes to rest"
    seconds = LEAD_IN + COLLAPSE_TIME
    cue_settings = ("tempo",)
    is_final = True

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        side = np.random.default_rng(situation.seed).choice((-1.0, 1.0))
        return Buckling(situation.stance, situation.coactivations, situation.targets, side, behaviour.tempo)

    def _due_at(self, creature: Creature, shot: Shot) -> float:
        """Return the step at which it should be at rest, unless it gets up again."""
        is_last = bool(shot.behaviours) and shot.behaviours[-1].action == self.name
        return shot.behaviours[-1].step + creature.steps_in(COLLAPSE_TIME) if is_last else np.inf

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        positions = take.motion.positions
        if len(positions) < self._due_at(creature, shot):
            return 0.0
        moves = np.linalg.norm(np.diff(positions[-STILL_STEPS - 1 :], axis=0), axis=2)
        return float(moves.max() * take.motion.rate / STILL)

    def review(self, reviewer: Reviewer, creature: Creature, shot: Shot, take: Take) -> None:
        frames = len(take.motion.positions)
        if take.fell_at is not None or not self.events(shot):
            return
        if frames <= min(self._due_at(creature, shot), len(shot.speeds)):
            reviewer.say(f"The physics blows up in the collapse, at {reviewer.frame(frames)}.", True)
        elif self.worst_ratio(creature, shot, take) > 1:
            reviewer.say("It has not come to rest at the end of its collapse. Press Retake.", True)
