"""One of the artist's own actions, performed with weight from whatever state the shot has left the body in."""

from dataclasses import replace

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.engines.base import Simulation
from ...sim.motion.clips import moved_pose
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Performed, Shot, Take
from ..gait.planning.pose_fit import settle
from ..performing import passage
from ..performing.handover import Moment, take_over
from ..performing.routine import routine_for
from ..performing.search import Performer
from .action import Action, Segment, Situation

REJOINING = 0.3  # s over which it gets from a locked take onto the clip
CALM = 0.2  # s for which it stands before a gait takes over
MOST_MISS = 0.1  # m from its repaired reference, on average and at the end together


class _Performing(Segment):
    may_fall = True  # The clip may lie down. How near it keeps to that is measured.
    simulation: Simulation

    def __init__(self, behaviour: Behaviour, situation: Situation) -> None:
        assert behaviour.clip
        outer = situation.simulation
        creature = outer.creature
        keyed = behaviour.clip.motion.pose
        floor = passage.floor_under(creature, situation.moment.pose, outer.world.ground)
        now = moved_pose(situation.moment.pose, np.linalg.inv(floor))
        placed = passage.placement_for(creature, keyed, now)
        for earlier in situation.performances:  # A locked take has begun it, and has settled where it is.
            placed = np.linalg.solve(floor, earlier.placement) if earlier.step == behaviour.step else placed
        rows = (np.arange(behaviour.until + 1 - behaviour.step) - behaviour.lead_in).clip(0, behaviour.clip.steps)
        poses = passage.pose_rows(moved_pose(keyed, placed), rows)
        if behaviour.lead_out:
            calm = creature.steps_in(CALM)
            standing = passage.standing_pose(creature, settle(creature)[0])
            poses = passage.pose_rows(poses, np.arange(len(rows) - calm))
            poses = passage.ending_in(creature, poses, standing, behaviour.lead_out - calm)
            poses = passage.pose_rows(poses, np.arange(len(rows)).clip(0, len(rows) - calm - 1))
        skipped = situation.step - behaviour.step
        poses = passage.pose_rows(poses, np.arange(skipped, len(rows)))
        opens_the_shot = not (situation.step or behaviour.lead_in)
        if not opens_the_shot:
            poses = passage.eased_from(
                creature, now, poses, max(behaviour.lead_in - skipped, creature.steps_in(REJOINING))
            )
        routine = routine_for(creature, behaviour.clip, poses, floor)
        self.simulation = type(outer)(routine.body, 1, outer.world)
        if opens_the_shot:
            routine.start(self.simulation)
        else:
            take_over(self.simulation, situation.moment)
        self._performer = Performer(self.simulation, routine, situation.seed)
        self._performed = Performed(behaviour.step, floor @ placed, 0.0)
        self._hands_back = bool(behaviour.lead_out)
        self._outer = outer
        self._misses: list[float] = []

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return self._performer.act(bodies, None)

    def observe(self, bodies: Bodies) -> None:
        routine = self._performer.routine
        wanted = routine.frames.centres[min(self._performer.steps, routine.steps)]
        self._misses.append(float(routine.body.mass_shares @ np.linalg.norm(bodies.centres[0] - wanted, axis=1)))
        self.is_over = self._hands_back and self._performer.steps >= routine.steps
        if self.is_over:
            take_over(self._outer, Moment.of(bodies))

    def close(self) -> None:
        self._performer.close()
        self.simulation.close()

    def noted(self, take: Take) -> Take:
        miss = float(np.mean(self._misses) + self._misses[-1]) if self._misses else 0.0
        others = tuple(each for each in take.performances if each.step != self._performed.step)
        return replace(take, performances=(*others, replace(self._performed, miss=miss)))


class OwnClip(Action):
    """It is no row of the table, since each rig has its own. A cue calls it by the name of the artist's action."""

    name = "own clip"
    description = "It performs one of your own actions with weight"
    stands = True
    is_searched = True

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        return _Performing(behaviour, situation)

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        return max((each.miss for each in take.performances), default=0.0) / MOST_MISS
