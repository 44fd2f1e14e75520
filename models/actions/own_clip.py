"""One of the artist's own actions, performed with weight from whatever state the shot has left the body in."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.splits import pose_on
from ...sim.motion.clips import moved_pose
from ...sim.shot import Behaviour, Performed, Shot, Take
from ..gait.planning.pose_fit import settle
from ..performing import passage
from ..performing.routine import routine_for
from .action import Action, Segment, Situation
from .performed import CALM, PerformedSegment

REJOINING = 0.3  # s over which it gets from a locked take onto the clip
MOST_MISS = 0.1  # m from its repaired reference, on average and at the end together


def _poses(behaviour: Behaviour, body: Creature, keyed: Pose, standing: Pose) -> Pose:
    """Return one for each step: the keys, their last pose for as long as it is held, and the way back to a stand."""
    rows = (np.arange(behaviour.until + 1 - behaviour.step) - behaviour.lead_in).clip(0, len(keyed.positions) - 1)
    poses = passage.pose_rows(keyed, rows)
    if not behaviour.lead_out:
        return poses
    calm = body.steps_in(CALM)
    poses = passage.pose_rows(poses, np.arange(len(rows) - calm))
    poses = passage.ending_in(body, poses, standing, behaviour.lead_out - calm)
    return passage.pose_rows(poses, np.arange(len(rows)).clip(0, len(rows) - calm - 1))


class OwnClip(Action):
    """It is no row of the table, since each rig has its own. A cue calls it by the name of the artist's action."""

    name = "own clip"
    description = "It performs one of your own actions with weight"
    stands = True

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment:
        clip = behaviour.clip
        assert clip
        creature = situation.simulation.creature
        body = clip.body(creature)
        now = situation.moment.pose_of(body)
        floor = passage.floor_under(body, now, situation.simulation.world.ground)
        now = moved_pose(now, np.linalg.inv(floor))
        placed = passage.placement_for(body, clip.motion.pose, now)
        for earlier in situation.performances:  # A locked take has begun it, and has settled where it is.
            placed = np.linalg.solve(floor, earlier.placement) if earlier.step == behaviour.step else placed
        standing = pose_on(body, creature, passage.standing_pose(creature, settle(creature)[0]))
        poses = _poses(behaviour, body, moved_pose(clip.motion.pose, placed), standing)
        skipped = situation.step - behaviour.step
        poses = passage.pose_rows(poses, np.arange(skipped, len(poses.positions)))
        opens_the_shot = not (situation.step or behaviour.lead_in)
        if not opens_the_shot:
            poses = passage.eased_from(body, now, poses, max(behaviour.lead_in - skipped, body.steps_in(REJOINING)))
        routine = routine_for(body, poses, clip.hull_links, clip.hull_balls, clip.weight, floor)
        performed = Performed(behaviour.step, floor @ placed, 0.0, behaviour.until)
        return PerformedSegment(routine, situation, performed, bool(behaviour.lead_out), opens_the_shot)

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        return max((each.miss for each in take.performances), default=0.0) / MOST_MISS
