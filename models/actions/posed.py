"""What the actions that are written as key poses share. The performer plays them from wherever the body is."""

from abc import abstractmethod

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.motion.clips import moved_pose
from ...sim.motion.keyed_clip import Weight
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Performed, Shot, Take
from ..performing import passage
from ..performing.hulls import hull_balls
from ..performing.routine import Routine, routine_for
from .action import LEAD_IN, Action, Reviewer, Segment, Situation
from .performed import PerformedSegment
from .posing.figure import Figure
from .posing.script import Script
from .posing.solving import poses_of
from .stand import IDLE_PERIOD

JOINING = 0.25  # s over which it gets from a pose that is nearly the first onto the script
NEARLY_THERE = 0.04  # m from the first pose, root mean square over the mass
SETTLING = 0.13  # s for which the last pose is held, before a stand takes over
LAST_POSE = 0.4  # s more, in a take of it alone
MOST_MISS = 0.12  # m from its repaired reference, on average and at the end together
WEIGHT = Weight(physical=0.25, strength=1.5)
# rad either way, and how many times in an idle's period, of each joint of a body at rest.
STIRRING = {"HEAD": (0.12, 1), "NECK": (0.05, 2), "TAIL": (0.07, 3)}


class _Resting(PerformedSegment):
    """It stays in its last pose until another action takes over, and stirs its head and its tail meanwhile."""

    def observe(self, bodies: Bodies) -> None:
        super().observe(bodies)
        self.is_resting = self.steps_past_its_end >= 0

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        body = bodies.creature
        sizes, counts = np.transpose([STIRRING.get(body.links[link].role, (0, 0)) for link in body.hinge_links])
        phase = max(self.steps_past_its_end, 0) / body.control_rate / IDLE_PERIOD
        drive = super().drive(bodies, posture)
        stirring = sizes * np.sin(2 * np.pi * counts * phase) * (np.abs(body.axes[:, 1]) < np.abs(body.axes[:, 2]))
        return drive._replace(targets=drive.targets + stirring)


def _routine(figure: Figure, poses: Pose, floor: np.ndarray) -> Routine:
    creature = figure.creature
    manner = figure.manner
    skin = Kinematics(creature).points(poses, manner.skin_links, manner.skin)
    links, balls = hull_balls(creature, poses, skin, manner.skin_links, ~manner.is_firm(creature), manner.is_prop)
    return routine_for(creature, poses, links, balls, WEIGHT, floor)


class PosedAction(Action):
    stands = True
    takes_its_turn = True
    is_posed = True
    needs_manner = True
    cue_settings = ("tempo",)

    @abstractmethod
    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        """`target` (3,) is the behaviour's, as the figure sees it."""

    def scripts(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> list[Script]:
        """Return one for each pose that it may begin from. The nearest to the body is played."""
        return [self.script(figure, behaviour, target)]

    def takes(self, tempo: float) -> float:
        return LEAD_IN + self.seconds / tempo + SETTLING + LAST_POSE

    def _poses(self, figure: Figure, script: Script, tempo: float) -> Pose:
        rate = figure.creature.control_rate
        times = np.arange(figure.creature.steps_in(script.duration / tempo + SETTLING) + 1) * tempo / rate
        script = script.in_mood(figure.manner.style, not self.rises, not self.rests)
        return poses_of(figure, script, times.clip(0, script.duration))

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        assert behaviour.manner
        creature = situation.simulation.creature
        figure = Figure(creature, behaviour.manner)
        now = situation.moment.pose_of(creature)
        floor = passage.floor_under(creature, now, situation.simulation.world.ground)
        now = moved_pose(now, np.linalg.inv(floor))
        to_figure = np.linalg.inv(floor @ passage.placement_for(creature, figure.standing, now))
        target = None if behaviour.target is None else (to_figure @ (*behaviour.target, 1))[:3]
        rivals = [self._poses(figure, script, behaviour.tempo) for script in self.scripts(figure, behaviour, target)]
        placements = [passage.placement_for(creature, each, now) for each in rivals]
        rivals = list(map(moved_pose, rivals, placements))
        gaps = [passage.pose_gap(creature, now, each) for each in rivals]
        opens_the_shot = self.rises and not situation.step
        nearest = 0 if opens_the_shot else int(np.argmin(gaps))
        poses = rivals[nearest]
        if not opens_the_shot:
            lead_in = passage.changing_steps(creature, now, poses) * (
                gaps[nearest] > NEARLY_THERE and situation.is_down
            )
            poses = passage.pose_rows(poses, (np.arange(lead_in + len(poses.positions)) - lead_in).clip(0))
            poses = passage.eased_from(creature, now, poses, lead_in or creature.steps_in(JOINING))
        routine = _routine(figure, poses, floor)
        performed = Performed(behaviour.step, floor @ placements[nearest], 0.0, situation.step + routine.steps)
        kind = _Resting if self.rests else PerformedSegment
        return kind(routine, situation, performed, not self.rests, opens_the_shot)

    def played(self, shot: Shot, take: Take) -> list[tuple[Behaviour, Performed]]:
        by_step = {performed.step: performed for performed in take.performances}
        return [(each, by_step[each.step]) for each in self.events(shot) if each.step in by_step]

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        return max((performed.miss for _, performed in self.played(shot, take)), default=0.0) / MOST_MISS

    def review(self, reviewer: Reviewer, creature: Creature, shot: Shot, take: Take) -> None:
        begun = [behaviour.step for behaviour, _ in self.played(shot, take)]
        for behaviour in self.events(shot) if take.fell_at is None else ():
            if behaviour.step not in begun:
                cause = "it is not down there, or the shot ends first" if self.rises else "the shot ends first"
                reviewer.say(
                    f"The {self.name} at {reviewer.frame(behaviour.step)} is not played: {cause}.", not self.rises
                )
        for behaviour, performed in self.played(shot, take):
            subject = f"The {self.name} at {reviewer.frame(behaviour.step)}"
            if performed.miss > MOST_MISS:
                gap = reviewer.centimetres(performed.miss)
                reviewer.say(f"{subject} ends up {gap} from its poses. Lower its Tempo, or press Retake.", True)
            elif performed.until >= len(take.motion.positions):
                reviewer.say(f"{subject} is not over when the shot ends. Give the shot more seconds.", True)
            else:
                self.review_outcome(
                    reviewer,
                    creature,
                    behaviour,
                    passage.pose_rows(take.motion.pose, np.arange(behaviour.step, performed.until + 1)),
                )

    def review_outcome(self, reviewer: Reviewer, creature: Creature, behaviour: Behaviour, poses: Pose) -> None:
        """Say whether it did what it is for, given its poses. A body may keep to poses that fall short of that."""
