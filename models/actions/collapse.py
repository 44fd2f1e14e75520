"""Collapse: its strength fades, and it goes down. A way down that would leave it standing is changed for another."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...sim.body.build import stands_upright
from ...sim.body.creature import Creature
from ...sim.engines.base import Simulation
from ...sim.motion.manner import Manner
from ...sim.rollout import rollout
from ...sim.shot import Behaviour, Shot, Take
from ..performing.handover import take_over
from .action import LEAD_IN, Action, Reviewer, Segment, Situation
from .falling import Buckling, Fall, Falls
from .posing.figure import hulled_for_a_fall, supple

COLLAPSE_TIME = 5  # s after which it should be at rest
VARIETY = 0.15  # The share by which the tempo of a retake may differ, so that it lands another way.
REHEARSAL = 2.5  # s
DOWN = 0.8  # Of the skin's mean height in a stand, below which it has gone down.
PROPPED = 0.7  # The mean cosine of the tilt of an upright body's parts, above which it has not gone down.
STILL = 0.1  # m/s that no part exceeds at rest
STILL_STEPS = 5  # At the end of the take, in which it must be STILL.


def _on_its_skin(situation: Situation, manner: Manner) -> Simulation:
    outer = situation.simulation
    jointed = supple(outer.creature) if manner.has_stiff_legs(outer.creature) else outer.creature  # Room to splay.
    simulation = type(outer)(hulled_for_a_fall(jointed, manner), 1, outer.world)
    take_over(simulation, situation.moment)
    return simulation


def _mean_height(simulation: Simulation, manner: Manner) -> float:
    """Return that [m] of its skin, above the ground."""
    bodies = simulation.bodies
    skin = bodies.shapes.kinematics.points(bodies.pose, manner.skin_links, manner.skin)[:, ~manner.is_prop]
    ground = bodies.shapes.ground
    return float(np.mean(skin[..., 2] - (ground.height_at(skin) if ground else 0)))


def _way_down(simulation: Simulation, falls: Iterator[Fall], targets: np.ndarray, behaviour: Behaviour) -> Fall:
    """Return the first that brings it down in a rehearsal, or else the one that leaves it lowest."""
    assert behaviour.manner
    standing = _mean_height(simulation, behaviour.manner)
    steps = range(simulation.creature.steps_in(REHEARSAL / behaviour.tempo))
    tried: list[tuple[float, Fall]] = []
    for fall in falls:
        with simulation.fork(1) as fork:
            for _ in rollout(fork, Buckling(fall, targets, behaviour.tempo), steps):
                pass
            height = _mean_height(fork, behaviour.manner)
        if height < DOWN * standing:
            return fall
        tried.append((np.nan_to_num(height, nan=np.inf), fall))
    return min(tried, key=lambda each: each[0])[1]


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
        rng = np.random.default_rng(situation.seed)
        side = rng.choice((-1.0, 1.0))
        quickening = 1 + VARIETY * rng.uniform(-1, 1) * bool(situation.seed)
        behaviour = replace(behaviour, tempo=quickening * behaviour.tempo)
        manner = behaviour.manner
        has_stiff_legs = manner is not None and manner.has_stiff_legs(situation.simulation.creature)
        falls = Falls(situation.stance, situation.coactivations, side).in_order(situation.targets, has_stiff_legs)
        if not manner or not len(manner.skin):
            return Buckling(next(falls), situation.targets, behaviour.tempo)
        simulation = _on_its_skin(situation, manner)
        fall = _way_down(simulation, falls, situation.targets, behaviour)
        buckling = Buckling(fall, situation.targets, behaviour.tempo)
        buckling.simulation = simulation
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
