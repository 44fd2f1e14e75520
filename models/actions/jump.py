"""Jump: from a stand or out of a gait, as high and as far as asked."""

from dataclasses import replace

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Leap, Shot, Take
from ...sim.units import Scale
from .action import Action, CueOptions, Reviewer, Segment, Situation
from .jumping.pattern import ABSORBING, CROUCH, RECOVERY, JumpPattern, Reach, flight_time
from .jumping.search import MOST_LEAP_MISS, SearchBudget, jump_targets, leap_misses, search_jump, stride_time
from .jumping.skill import JumpSkill

STANDING_SEARCH = SearchBudget(0.3, 1, 30)
RUNNING_SEARCH = SearchBudget(0.8, 4, 30)
RUNNERS_SEARCH = SearchBudget(1.3, 4, 90)  # On two legs, few landings let it run on.
PUSHING = 0.2  # s, at the most
ROUNDING = 1.005  # The highest jump is shown rounded, and that figure must be accepted.


class _Leaping(Segment):
    def __init__(self, behaviour: Behaviour, situation: Situation) -> None:
        simulation = situation.simulation
        support = self._support = situation.support
        reach = Reach.of(situation.stance, situation.coactivations)
        under_way = RUNNERS_SEARCH if len(simulation.creature.feet) <= 2 else RUNNING_SEARCH
        budget = STANDING_SEARCH if situation.is_standing else under_way
        self._found = search_jump(simulation, support, reach, behaviour, budget, situation.seed).leap
        bodies = simulation.restore(simulation.snapshot())
        self._pattern = JumpPattern(reach, behaviour, np.array([self._found.controls]), bodies, stride_time(support))

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return Drive(jump_targets(self._pattern, self._support, bodies, posture))

    def observe(self, bodies: Bodies) -> None:
        self._pattern.observe(bodies)
        self.is_over = self._pattern.is_over

    def noted(self, take: Take) -> Take:
        leap = replace(self._found, height=float(self._pattern.heights[0]), distance=float(self._pattern.distances[0]))
        return replace(take, leaps=(*take.leaps, leap))


def _ratio(creature: Creature, shot: Shot, asked: Behaviour, leap: Leap) -> float:
    is_running = bool(shot.speeds[asked.step])
    misses = leap_misses(creature, asked, np.array(leap.height), np.array(leap.distance), is_running)
    return float(np.abs(misses).max()) / MOST_LEAP_MISS


class Jump(Action):
    name = "jump"
    description = "It crouches, jumps, lands and recovers"
    settings = ("jump_height", "jump_distance")
    cue_settings = ("height", "distance", "tempo")
    seconds = 3.0
    travels = True
    is_learned = True
    needs_steadiness = True
    busy_for = 1.6

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return super().suits(creature, skill) and not (skill and not skill.heights)

    def ability(self, skill: JumpSkill, scale: Scale) -> str:
        return f"can jump up to {scale.real_length(skill.highest):.3g} m"

    def behaviour(self, step: int, options: CueOptions) -> Behaviour:
        skill = options.skill
        scale = options.scale
        if not skill:
            raise InputError("It has not learned to jump yet. Press Learn to Jump.")
        most = scale.real_length(skill.highest)
        if options.height > ROUNDING * most:
            raise InputError(
                f"A jump of {options.height:.3g} m is too high. The most that this body has managed is {most:.3g} m."
            )
        height = round(scale.standard_length(options.height), 4) or skill.usual
        distance = round(scale.standard_length(options.distance), 4)
        return replace(skill.behaviour(step, height, distance, options.is_running), tempo=options.tempo)

    def takes(self, tempo: float) -> float:
        return self.seconds / min(tempo, 1)

    def lasts(self, behaviour: Behaviour) -> float:
        return (CROUCH + RECOVERY) / behaviour.tempo + PUSHING + flight_time(behaviour.height) + ABSORBING

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        return _Leaping(behaviour, situation)

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        made = zip(self.events(shot), take.leaps, strict=False)
        return max((_ratio(creature, shot, asked, leap) for asked, leap in made), default=0.0)

    def revised(self, behaviour: Behaviour, take: Take) -> Behaviour:
        """Its search goes on from where it got to."""
        found = (leap.controls for leap in take.leaps if leap.step == behaviour.step)
        return replace(behaviour, guess=next(found, behaviour.guess))

    def review(self, reviewer: Reviewer, creature: Creature, shot: Shot, take: Take) -> None:
        jumps = self.events(shot)
        for asked, leap in zip(jumps, take.leaps, strict=False):
            cleared = reviewer.centimetres(leap.height, "jump_height_cm")
            height = f"{cleared} of the {reviewer.centimetres(asked.height)} asked"
            distance = reviewer.centimetres(abs(leap.distance), "jump_distance_cm")
            distance += f" of {reviewer.centimetres(abs(asked.distance))}" * bool(asked.distance)
            sentence = f"The jump at {reviewer.frame(asked.step)} clears {height}, and goes {distance}."
            reviewer.say(sentence, _ratio(creature, shot, asked, leap) > 1)
        for asked in jumps[len(take.leaps) :] if take.fell_at is None else ():
            reviewer.say(f"The shot ends before the jump at {reviewer.frame(asked.step)} can begin.", True)
