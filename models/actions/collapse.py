"""Collapse: it rears, and its legs fold, more on one side. They stretch out as it tips, and then it is a ragdoll."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.build import is_short_legged, stands_upright
from ...sim.body.creature import Creature
from ...sim.motion.sampling import smoothstep
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Shot, Take
from ..coactivations.decomposition import Coactivations
from ..performing.handover import take_over
from ..performing.hulls import hulled_all_round
from .action import LEAD_IN, Action, Reviewer, Segment, Situation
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
SPLAY = 1.4  # rad, of legs that cannot fold
TOPPLE = 0.9  # rad backwards
SLUMP = 0.5  # rad by which an upright trunk, and any head, drops forward
COLLAPSE_TIME = 5  # s after which it should be at rest
PROPPED = 0.7  # The mean cosine of the tilt of an upright body's parts, above which it has not gone down.
STILL = 0.1  # m/s that no part exceeds at rest
STILL_STEPS = 5  # At the end of the take, in which it must be STILL.


def _head_pitched(creature: Creature, angle: float) -> dict[tuple[int, int], np.ndarray]:
    return {(link, 1): np.array([angle]) for link in creature.with_role("HEAD") or [chest_of(creature)]}


def _buckled(creature: Creature, coactivations: Coactivations, side: float) -> Moves:
    if is_short_legged(creature):  # Such legs fold too little to bring it down, so it goes over backwards.
        posture = postures_for(creature, coactivations, _head_pitched(creature, -SLUMP))
        return Moves(np.array([[-BUCKLED_SHIFT, 0, 0]]), np.array([0, -TOPPLE, 0]), posture)
    shift = np.array([[0, side * BUCKLED_SHIFT, -BUCKLED_DEPTH * creature.hip_height]])
    turn = np.array([-side * BUCKLED_ROLL, SLUMP * (len(creature.feet) <= 2), 0])
    return Moves(shift, turn, postures_for(creature, coactivations, _head_pitched(creature, SLUMP)))


def _reeling(creature: Creature, coactivations: Coactivations, buckled: Moves) -> Moves:
    flung = {(arm[0], 1): np.array([-FLING]) for arm in creature.chains("ARM")}
    posture = postures_for(creature, coactivations, _head_pitched(creature, -REEL) | flung)
    return Moves(REELING_SHARE * buckled.shifts, np.array([0, -REAR[len(creature.feet) > 2], 0]), posture)


class Buckling(Segment):
    may_fall = True

    def __init__(
        self, stance: Stance, coactivations: Coactivations, targets: np.ndarray, side: float, tempo: float = 1.0
    ) -> None:
        """`targets` (n, dof) are the last that it had, and `side` is 1 to go down to the left or -1 to the right."""
        creature = stance.creature
        buckled = _buckled(creature, coactivations, side)
        self._buckled = stance.posed(buckled).targets
        self._reeling = stance.posed(_reeling(creature, coactivations, buckled)).targets
        upper = [link for foot in creature.feet if side * creature.centres[foot, 1] < 0 for link in creature.leg(foot)]
        self._pushes = PUSH * np.isin(creature.hinge_links, upper) * (len(creature.feet) == 4)
        self._tempo = tempo
        self._first = targets
        self._steps = 0

    def splay(self, creature: Creature) -> None:
        """Have the legs slide out from under it, in place of folding."""
        self._buckled = (self._first + SPLAY * spread_legs(creature)).clip(*creature.limits)
        self._pushes = 0 * self._pushes

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        self._steps += 1
        seconds = self._tempo * self._steps / bodies.creature.control_rate - REELING
        reeling = self._first + smoothstep(1 + seconds / REELING) * (self._reeling - self._first)
        wanted = reeling + smoothstep(seconds / BUCKLING) * (self._buckled - reeling)
        # Legs that stretched under it would stand it up again.
        tipped = smoothstep(np.arccos(bodies.trunk[:, 2, 2:].clip(-1, 1)) / TIPPED - 1)
        pushing = smoothstep((seconds - FOLDING) / PUSHING) * self._pushes
        wanted = wanted + np.maximum(tipped, pushing) * (self._first - wanted)
        targets = bodies.angles + (1 - smoothstep(seconds / FADING)) * (wanted - bodies.angles)
        self.is_resting = seconds > FADING + COMING_TO_REST
        return Drive(targets, limp=seconds >= FADING)

    def close(self) -> None:
        if self.simulation:
            self.simulation.close()


def _is_propped_up(creature: Creature, take: Take) -> bool:
    uprightness = creature.mass_shares @ take.motion.pose.rotations[-1, :, 2, 2]
    return stands_upright(creature) and bool(uprightness > PROPPED)


class Collapse(Action):
    name = "collapse"
    description = "Its strength fades, its legs buckle, and it comes to rest"
    seconds = LEAD_IN + COLLAPSE_TIME
    cue_settings = ("tempo",)
    is_final = True
    needs_manner = True

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        side = np.random.default_rng(situation.seed).choice((-1.0, 1.0))
        buckling = Buckling(situation.stance, situation.coactivations, situation.targets, side, behaviour.tempo)
        if (manner := behaviour.manner) and len(manner.skin):
            outer = situation.simulation
            if manner.has_stiff_legs(outer.creature):
                buckling.splay(outer.creature)
            is_on_head = np.isin(
                manner.skin_links, outer.creature.with_role("HEAD")
            )  # An ear cannot get out from under.
            is_firm = manner.is_firm(outer.creature) | manner.is_prop | is_on_head
            body = hulled_all_round(outer.creature, manner.skin[is_firm], manner.skin_links[is_firm])
            buckling.simulation = type(outer)(body, 1, outer.world)
            take_over(buckling.simulation, situation.moment)
        return buckling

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
        elif frames > self._due_at(creature, shot) and _is_propped_up(creature, take):
            reviewer.say("At the end of its collapse something still props it up. Press Retake.", True)
