"""Turns a shot into a speed and a turn rate at each step, from where the creature really is."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...sim.observers.steered_clock import BACKWARDS, FASTEST, tightest_turn
from ...sim.observers.steering import SteeringObserver
from ...sim.path_follower import PathFollower
from ...sim.references.reference import Command
from ...sim.rotations import wrapped, yawed
from ...sim.shot import PATH_SPACING, Shot, Stop, body_length
from ...sim.tasks.cruise import Cruise
from ..gait.control.habits import UNKNOWN
from .cast import Cast
from .marks import MOST_END_MISS, mark_length, stop_marks
from .pacing import SPEED_SHARES, Course, anticipated, braking, cornering

CRAWL = 0.08  # Of a gait's speed; below it the creature stands.
RESPONSE = 0.35  # s by which the body's speed lags behind its command
SHARPEST = 1.4  # Times the tightest turn, which corrections may use.
# Following.
LEAST_CLOSING = 0.8  # The fewest body lengths over which it makes for the path.
COURSE_GAIN = 3.0  # rad/s for each rad off the way that it should go
SLIP_RATE = 0.1  # 1/s at which it learns how far its travel is from its course
DRIFT_GAIN = 0.7  # m/s at which it edges sideways, for each m that it is off the path
MOST_DRIFT = 0.2  # m/s
SLOWEST_SLIP = 0.3  # Of the gait's speed; below it, that cannot be told.
STOPPING_BEARING = 1.4  # rad off the way at which it only turns
SLOWING_SPAN = 0.6  # rad before STOPPING_BEARING, over which it slows down
LEGLESS_TURNING_SPEED = 0.6  # Of the wanted speed; without feet it cannot turn on the spot.
CHASE_TURNING = 0.4  # Of the gain on a path.
CHASE_BRAKING = 0.4  # Of the hardest.
# Keeping to a timetable.
PUNCTUALITY = 0.9  # m/s more, for each m that it is late
SLOWEST_WAIT = 0.15  # Of the gait's speed.
LAST_STRETCH = 2.5  # s before an arrival, from which only that counts
# Turning by an angle.
HEADING_GAIN = 1.5  # rad/s for each rad that is left
FACING = np.radians(5)  # With less left, counting a second of its present turn, and nothing else to do, it stands.
TRUSTED = 0.3  # Of the body's lag behind its course, that is made up for as a turn ends.
SPOT_GAIN = 0.8  # m/s for each m that it has left the spot
SPOT_SPEED = 0.25  # Of the gait's speed, at the most.


@dataclass(frozen=True)
class Notes:
    """What earlier takes of a shot have shown, for the next one to allow for."""

    aside: np.ndarray | None = None  # (points,) m to the left of the path to aim
    short: float = 0.0  # m before its end to aim
    early: dict[int, float] = field(default_factory=dict)  # By the step of a stop: how many sooner to aim.
    short_of: dict[int, float] = field(default_factory=dict)  # By the step of a `Stop`: m before it to aim.
    haste: float = 0.0  # The share by which its steps are quicker, so that it meets each mark on another foot.


def _brought_forward(speeds: np.ndarray, early: dict[int, float], lags: np.ndarray) -> np.ndarray:
    """`lags` (steps,) are the steps by which a stop there would come late."""
    speeds = speeds.copy()
    for mark in stop_marks(speeds):
        moved = max(round(mark - early.get(mark, 0.0) - lags[mark - 1]), 0)
        speeds[min(mark, moved) : max(mark, moved)] = 0 if moved < mark else speeds[mark - 1]
    return speeds


def _drift(to_the_left: float) -> float:
    """Return the speed [m/s] at which it edges towards a place that far [m] to its left."""
    return float(np.clip(DRIFT_GAIN * to_the_left, -MOST_DRIFT, MOST_DRIFT))


class Pilot:
    def __init__(self, cast: Cast, shot: Shot, notes: Notes) -> None:
        creature = cast.creature
        references = [gait.reference for gait in cast.gaits]
        self._shot = shot
        self._rate = creature.control_rate
        self._length = mark_length(creature)
        self._keeping_off = body_length(creature)
        self._pivots = bool(creature.feet)
        has_marks = shot.path is not None or stop_marks(shot.speeds)
        self._habits = cast.habits if has_marks else [UNKNOWN] * len(references)
        self._stop_lags = self._rate * np.array([habits.stop_lag for habits in self._habits])[shot.gaits]
        self.cruise = Cruise()
        self._brakings = np.array([braking(reference) for reference in references])[shot.gaits]
        self.take_notes(notes)
        self._headings = shot.start[2] + np.cumsum(shot.turns) / self._rate
        self._recent: deque[tuple[float, ...]] = deque(maxlen=2 * self._rate)
        self._slip = 0.0
        self._spot: np.ndarray | None = None
        self._is_facing = True
        self.arrived = False
        if shot.path is not None:
            self._follower = PathFollower(shot.path)
            self._course = Course(shot.path, self._length)
            self._limits = [self._course.limits(reference, self._pivots) for reference in references]
            self._references = references
            self._times: dict[tuple[int, int], np.ndarray] = {}  # By the gait, and the point to stop at.
        self._reached: set[Stop] = set()

    def take_notes(self, notes: Notes) -> None:
        """Go by these from now on."""
        self.notes = notes
        speeds = _brought_forward(self._shot.speeds, notes.early, self._stop_lags)
        self._speeds = anticipated(speeds, self._brakings, self._rate)

    def catch_up(self, track: np.ndarray) -> None:
        """Take in the way (n, 2) that the creature has come without it."""
        self._recent.clear()
        for place in track if self._shot.path is not None else ():
            self._follower.goal(place, 0.0)

    def _trailing(self, step: int, gait: SteeringObserver) -> float:
        return self._habits[self._shot.gaits[step]].trailing(gait.now.share[0])

    def first_phase(self, step: int) -> float:
        return 0.0 if self._shot.path is None else self._habits[self._shot.gaits[step]].first_phase

    def _watch(self, step: int, gait: SteeringObserver) -> float:
        """Learn how far the travel is from the course. Return the heading, without the sway of a stride."""
        self._recent.append(
            (*gait.bodies.centre[0, :2], gait.now.course[0], float(np.arcsin(gait.heading[0].clip(-1, 1))))
        )
        stride = np.array(self._recent)[-round(self._rate / gait.reference.stride.frequency) - 1 :]
        x, y = (stride[-1, :2] - stride[0, :2]) * self._rate / max(len(stride) - 1, 1)
        if np.hypot(x, y) > SLOWEST_SLIP * gait.reference.stride.speed and gait.now.share[0] > 0:
            bend = (stride[-1, 2] - stride[0, 2]) * self._rate / (len(stride) - 1) / np.hypot(x, y)
            slip = wrapped(np.arctan2(y, x) - stride[:, 2].mean() + self._trailing(step, gait) * bend)
            self._slip += SLIP_RATE / self._rate * (float(slip) - self._slip)
        return float(gait.now.course[0] + stride[:, 3].mean())

    def _towards(self, way: float, gait: SteeringObserver, speed: float) -> tuple[float, float]:
        """Return the speed and the turn that take it that way [rad]."""
        bearing = float(wrapped(way - gait.now.course[0] - self._slip))
        slowest = 0.0 if self._pivots else LEGLESS_TURNING_SPEED
        return speed * float(
            np.clip((STOPPING_BEARING - abs(bearing)) / SLOWING_SPAN, slowest, 1)
        ), COURSE_GAIN * bearing

    def _in_time(self, step: int, gait: SteeringObserver, arrival: int, point: int) -> float:
        """Return the speed [m/s] at which the path up to the point takes the time that is left."""
        number = int(self._shot.gaits[step])
        if (number, point) not in self._times:
            course = Course(self._course.path[: point + 1], self._length)
            self._times[number, point] = course.times_left(self._references[number], self._pivots)
        last = round(arrival - self.notes.early.get(arrival, 0.0) - self._stop_lags[step])
        seconds = np.count_nonzero(self._speeds[step:last]) / self._rate
        pace = np.interp(-seconds, -self._times[number, point][:, min(self._follower.along, point)], SPEED_SHARES)
        return float(pace * gait.reference.stride.speed / gait.vigour[0])

    def _braked(self, gait: SteeringObserver, to_go: float) -> float:
        """Return the highest speed [m/s] from which it can stop in that distance [m], or 0 if that is a crawl."""
        speed = float(np.sqrt(2 * braking(gait.reference) * max(to_go, 0)))
        return speed * (speed >= CRAWL * gait.reference.stride.speed)

    def _speed_on_path(self, step: int, gait: SteeringObserver, speed: float, to_go: float) -> tuple[float, float]:
        """Return the speed [m/s] that it wants and the most that it can stop from, `to_go` [m] before the end."""
        shot = self._shot
        end = len(self._course.path) - 1
        is_scheduled = speed and speed == shot.speeds[step]
        stop = next((stop for stop in shot.stops if step < stop.until), None)
        if stop is None:
            braked = self._braked(gait, to_go - self.notes.short)
            self.arrived |= not braked
            arrival = shot.acting.arrival if shot.acting else None
            timetable = shot.acting.timetable if shot.acting else None
            if speed and timetable is not None and (arrival is None or step < arrival - LAST_STRETCH * self._rate):
                due = timetable[min(step + round(RESPONSE * self._rate), len(timetable) - 1)]
                speed += PUNCTUALITY * (due - (self._course.length - to_go))
                speed = max(speed / gait.vigour[0], SLOWEST_WAIT * gait.reference.stride.speed)
            elif is_scheduled and arrival is not None:
                speed = self._in_time(step, gait, arrival, end)
            return speed * (not self.arrived), braked
        beyond = (end - stop.point) * PATH_SPACING
        braked = self._braked(gait, to_go - beyond - self.notes.short_of.get(stop.step, 0.0))
        if not braked:
            self._reached.add(stop)
            self.arrived |= beyond < MOST_END_MISS * self._length
        if is_scheduled or shot.speeds[step : stop.step].all():  # From its last stand on, the place sets its pace.
            speed = self._in_time(step, gait, stop.step, stop.point)
        return speed * (stop not in self._reached), braked

    def _follow(self, step: int, gait: SteeringObserver, speed: float) -> tuple[float, float, float]:
        """Return the speed, the turn and the drift."""
        course = self._course
        place = gait.bodies.centre[0, :2]
        self._follower.goal(place, 0.0)
        along = self._follower.along
        moving = gait.now.share[0] * gait.reference.stride.speed
        ahead, left = (place - course.path[along]) @ yawed(course.headings[along])[:2, :2]
        speed, braked = self._speed_on_path(step, gait, speed, self._follower.left - ahead - RESPONSE * moving)
        if not speed:
            return 0.0, 0.0, 0.0
        speed = min(speed, min(braked, self._limits[self._shot.gaits[step]][along]) / gait.vigour[0])
        aside = 0.0 if self.notes.aside is None else self.notes.aside[along]
        _, response, closing_time = cornering(gait.reference)
        closing = max(closing_time * moving, LEAST_CLOSING * self._length)
        leads = (self._trailing(step, gait) + np.array([0, response * max(moving, 0)])) / PATH_SPACING
        soon, later = (along + leads.round().astype(int)).clip(0, len(course.path) - 1)
        speed, turn = self._towards(course.headings[soon] + np.arctan((aside - left) / closing), gait, speed)
        drift = _drift(aside - left) * self._pivots
        return speed, turn + course.curvatures[later] * moving, drift

    def _chase(self, quarry: np.ndarray, gait: SteeringObserver, speed: float) -> tuple[float, float]:
        x, y = quarry - gait.bodies.centre[0, :2]
        braked = np.sqrt(2 * CHASE_BRAKING * braking(gait.reference) * max(np.hypot(x, y) - self._keeping_off, 0))
        if not speed or braked < 2 * CRAWL * gait.reference.stride.speed:
            return 0.0, 0.0
        speed, turn = self._towards(np.arctan2(y, x), gait, min(speed, braked))
        return speed, turn * CHASE_TURNING

    def _turn(self, step: int, gait: SteeringObserver, speed: float, heading: float) -> tuple[float, float, float]:
        """Return the speed, the turn and the drift. It goes on until it has turned by the whole angle asked so far."""
        lead = round(cornering(gait.reference).response * self._rate)
        turn = self._shot.turns[min(step + lead, len(self._speeds) - 1)]
        if speed and gait.reference.stride.leaps:
            # A gait with flight rights its own heading. Steering against that sway too would feed it, until it fell.
            heading = gait.now.course[0] + self._slip
        lacking = self._headings[step] - heading
        self._is_facing = not (turn or speed) and (self._is_facing or abs(lacking) + abs(gait.now.turn[0]) < FACING)
        if not self._shot.turns[min(step + self._rate, len(self._speeds) - 1)] and not speed:
            lacking = self._headings[step] - (
                gait.now.course[0] + (heading - gait.now.course[0]) * TRUSTED
            )  # It will catch up.
        self._is_facing |= not (speed or self._shot.turns[: step + self._rate][-6 * self._rate :].any())
        if speed or self._is_facing or not self._pivots:
            self._spot = None
            return speed, (turn + HEADING_GAIN * lacking) * bool(speed), 0.0
        self._spot = gait.bodies.centre[0, :2].copy() if self._spot is None else self._spot
        ahead, left = (gait.bodies.centre[0, :2] - self._spot) @ yawed(heading)[:2, :2]
        most = SPOT_SPEED * gait.reference.stride.speed
        return float(np.clip(-SPOT_GAIN * ahead, -most, most)), turn + HEADING_GAIN * lacking, _drift(-left)

    def command(self, step: int, gait: SteeringObserver) -> Command:
        shot = self._shot
        heading = self._watch(step, gait)
        gait_speed = gait.reference.stride.speed
        speed = self._speeds[step]
        drift = 0.0
        if shot.path is not None:
            speed, turn, drift = self._follow(step, gait, speed)
        elif shot.quarry is not None:
            speed, turn = self._chase(shot.quarry[step], gait, speed)
        else:
            speed, turn, drift = self._turn(step, gait, speed, heading)
        share = float(np.clip(speed / gait_speed, BACKWARDS, FASTEST))
        share = self.cruise.trimmed(share, gait) if share or turn else 0.0
        limit = (SHARPEST if gait.reference.stride.is_walk else 1) * tightest_turn(
            gait.reference, gait.now.share[0] * gait_speed
        )
        return Command(share, float(np.clip(turn, -limit, limit)), drift)
