"""How far a take is from the marks of its shot, measured on its motion alone."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...sim.body.bodies import headings_of
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.body.shapes import Shapes
from ...sim.motion.motion import Motion
from ...sim.motion.stops import BLUR, stop_step
from ...sim.rotations import wrapped
from ...sim.shot import Shot, Stop, Take
from ..actions.table import final_step

# What counts as hitting a mark. Distances are in lengths of the body.
MOST_STRAY = 0.15
MOST_END_MISS = 0.1
LEGLESS_MISS = 0.25  # From the path or from its end, without legs.
MOST_TURN_MISS = np.radians(10)
MOST_LATE = 3  # frames
EARLIEST_STOP = 2  # s before its mark from which a stop is looked for
ENDING = 0.5  # s over which the place and the heading at the end are found


def mark_length(creature: Creature) -> float:
    """Return the length [m] that misses are judged by: the body's without its tail, or on two legs the hips' height."""
    if len(creature.feet) == 2:
        return creature.hip_height
    shapes = Shapes(creature)
    counted = np.isin(shapes.ball_links, creature.with_role("TRUNK", "HEAD", "LEG")) | (not creature.feet)
    return float(np.ptp(shapes.rest_balls[counted, 0]))


def track_of(creature: Creature, motion: Motion) -> np.ndarray:
    """Return where the centre of mass is over the ground at each step, shape (steps, 2)."""
    return (creature.masses @ Kinematics(creature).centres(motion.pose))[:, :2] / creature.masses.sum()


@dataclass(frozen=True)
class Misses:
    track: np.ndarray
    most_stray: float  # m
    most_end_miss: float  # m
    strayed: float | None = None  # m from the path, at the most
    strayed_at: int = 0  # The step of that.
    from_the_end: float | None = None  # m, where it stands at last
    stopped_at: int | None = None  # The step at which it stops there.
    late: dict[int, int] = field(default_factory=dict)  # By the step at which it should stop: how many more it takes.
    from_places: dict[Stop, np.ndarray] = field(default_factory=dict)  # (2,) m from each to where it stands
    turn: float | None = None  # rad that it has turned further than asked, or less if negative

    def worst(self, most_late: float) -> tuple[float, int]:
        """Return the worst miss over its limit, and its step, given the steps by which a stop may be late."""
        return max(
            ((self.strayed or 0) / self.most_stray, self.strayed_at),
            ((self.from_the_end or 0) / self.most_end_miss, self.stopped_at or 0),
            (abs(self.turn or 0) / MOST_TURN_MISS, len(self.track) - 1),
            *((float(np.linalg.norm(miss)) / self.most_end_miss, stop.step) for stop, miss in self.from_places.items()),
            *((abs(late) / most_late, mark) for mark, late in self.late.items()),
        )


def stop_marks(speeds: np.ndarray) -> list[int]:
    """Return the steps at which a schedule comes to a stand that lasts."""
    moving = speeds != 0
    return [step for step in (1 + np.flatnonzero(moving[:-1] & ~moving[1:])).tolist() if not moving[step:][:BLUR].any()]


def _turn_miss(headings: np.ndarray, shot: Shot, creature: Creature) -> float:
    last = np.unwrap(headings)[-creature.steps_in(ENDING) :]
    reached = np.polyval(np.polyfit(np.arange(len(last)), last, 1), len(last) - 1) if shot.turns[-1] else last.mean()
    asked = shot.turns[: len(headings) - 1].sum() / creature.control_rate
    return float((reached - headings[0] + wrapped(headings[0] - shot.start[2]) - asked) * (np.sign(asked) or 1))


def misses_of(creature: Creature, shot: Shot, take: Take, gait_speed: float, since: int = 0) -> Misses:
    """Marks before the step `since` are left out.

    With a `gait_speed` [m/s] of 0, the creature is one that cannot stop, and only its way is measured.
    """
    from scipy.ndimage import uniform_filter1d
    from scipy.spatial import KDTree

    rate = creature.control_rate
    last_steps = creature.steps_in(ENDING)
    ends = [step for step in (final_step(shot), take.fell_at) if step is not None]
    track = track_of(creature, take.motion)
    most_stray, most_end_miss = (MOST_STRAY, MOST_END_MISS) if creature.feet else (LEGLESS_MISS, LEGLESS_MISS)
    misses = Misses(track, most_stray * mark_length(creature), most_end_miss * mark_length(creature))
    if shot.path is not None:
        made = [stop for stop in shot.stops if since <= stop.step + BLUR < min([*ends, len(track)])]
        misses = replace(misses, from_places={stop: track[stop.step + BLUR] - shot.path[stop.point] for stop in made})
    if shot.path is not None and shot.keeps_to_a_path:
        under_way = track[: 1 + min([*ends, len(track) if take.arrived_at is None else take.arrived_at])]
        fine = np.linspace(shot.path[:-1], shot.path[1:], 5).reshape(-1, 2)
        strays = np.append(KDTree(fine).query(under_way[since:])[0], 0)
        misses = replace(misses, strayed=float(strays.max()), strayed_at=since + int(strays.argmax()))
    if ends or not gait_speed or len(track) <= last_steps:
        return misses
    headings = headings_of(creature, take.motion.pose.rotations)
    ahead = np.column_stack([np.cos(headings), np.sin(headings)])[1:]
    forward = (
        uniform_filter1d((np.diff(track, axis=0) * ahead).sum(1), BLUR if creature.feet else rate) * rate / gait_speed
    )
    events = [*(behaviour.step for behaviour in shot.behaviours), *(push.step for push in shot.pushes), len(forward)]
    events += [performed.step for performed in take.performances]
    late = {}
    for mark in stop_marks(shot.speeds[: take.arrived_at or len(forward)]) if shot.quarry is None else ():
        goes_on = mark + np.flatnonzero(shot.speeds[mark:] + shot.turns[mark:])[:1]
        until = min([*goes_on.tolist(), *(step for step in events if step >= mark)])
        if until - mark > BLUR and mark >= since:
            late[mark] = stop_step(forward, max(mark - EARLIEST_STOP * rate, 0), until - BLUR // 2) - mark
    if (
        shot.path is not None
        and take.arrived_at is not None
        and take.arrived_at >= since
        and not any(stop.until > take.arrived_at for stop in shot.stops)
    ):
        until = min(step for step in events if step >= min(take.arrived_at, len(forward)))
        stopped_at = stop_step(forward, max(take.arrived_at - EARLIEST_STOP * rate, 0), until)
        standing_from = min(max(until - last_steps, stopped_at), until)  # The shot may end as it stops.
        at_last = track[standing_from : until + 1].mean(0)
        misses = replace(misses, from_the_end=float(np.linalg.norm(at_last - shot.path[-1])), stopped_at=stopped_at)
        if shot.acting and shot.acting.arrival is not None:
            late[shot.acting.arrival] = stopped_at - shot.acting.arrival
    is_turning = not take.performances and shot.path is None and shot.quarry is None and shot.turns.any()
    return replace(misses, late=late, turn=_turn_miss(headings, shot, creature) if is_turning else None)
