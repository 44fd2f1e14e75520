"""Turns a shot into a speed and a turn rate at each step, from where the creature really is."""

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from .path_follower import PathFollower
from .shots import Shot, body_length
from .steering import BACKWARDS, FASTEST, Steering, tightest_turn

BRAKING = 0.6  # Of the hardest that a gait can.
LOOK_AHEAD = 1.2  # s
CRAWL = 0.12  # Of a gait's speed; below it the creature stands.
LEAST_LOOK_AHEAD = 0.7  # body lengths
SLOWEST_DRIFT = 0.5  # Of the gait's speed; a slower body's sideways drift is taken as an angle at this one.
STOPPING_BEARING = 1.4  # rad off the goal at which it only turns
SLOWING_SPAN = 0.6  # rad before that, over which it slows down
LEGLESS_TURNING_SPEED = 0.6  # Of the wanted speed; without feet it cannot turn on the spot.
LEAST_TURN_GAIN = 1.0  # rad/s for each rad off the goal

# Holding a speed. Speeds are shares of the gait's own.
MOST_TRIM = 0.25
TRIM_RATE = 0.9  # 1/s
SETTLED_MISS = 0.03  # A speed this near its command has had time to get there.
CAREFUL_TRIM_CUT = 0.7  # Of MOST_TRIM, at full care: no hurry on rough ground.
FASTEST_TRIMMED = 1.1 * FASTEST
STUMBLE = 0.15  # The lag at which a leaping gait eases off,
EASING = 1.0  # and by how much a second.
MOST_EASING = 0.75  # Of the wanted speed.


class Cruise:
    """Holds a speed. A gait is always a little quick or slow, and creeps when it steps on the spot."""

    _trim = 0.0

    def trimmed(self, share: float, task: Steering) -> float:
        if abs(task.share[0] - share - self._trim) < SETTLED_MISS:
            self._trim += TRIM_RATE / CONTROL_RATE * (share - task.share[0] - task.pace[0, 0])
        most = min(MOST_TRIM * (1 - CAREFUL_TRIM_CUT * task.care[0]), max(FASTEST_TRIMMED - share, 0))
        leaps = bool(task.engine.creature.feet) and not task.reference.stride.is_walk
        if leaps and task.pace[0, 0] < -STUMBLE:  # It finds its rhythm again only at a much lower speed.
            self._trim -= EASING / CONTROL_RATE
        most_cut = max(MOST_TRIM, MOST_EASING * share) if leaps else MOST_TRIM
        self._trim = float(np.clip(self._trim, -most_cut, most))
        return share + self._trim


class Pilot:
    def __init__(self, creature: Creature, shot: Shot) -> None:
        self._shot = shot
        self._length = body_length(creature)
        self._pivots = bool(creature.feet)
        self._lag = 0.0
        self._cruise = Cruise()
        self._follower = None if shot.path is None else PathFollower(shot.path)

    @property
    def arrived(self) -> bool:
        return bool(self._follower and self._follower.arrived)

    @property
    def strayed(self) -> float:
        return self._follower.strayed if self._follower else 0.0

    def _pursue(self, step: int, task: Steering, speed: float) -> tuple[float, float]:
        shot = self._shot
        place = task.centre[0, :2]
        gait_speed = task.reference.stride.speed
        fastest = max(abs(task.share[0]) * gait_speed, abs(speed))
        # A climb slows it, and makes it slower to answer. Looking less far ahead then would set it weaving.
        reach = max(LEAST_LOOK_AHEAD * self._length, LOOK_AHEAD * fastest / task.vigour[0])
        if self._follower:
            goal = self._follower.goal(place, reach)
            left = self._follower.left
        else:
            assert shot.quarry is not None
            goal = shot.quarry[step]
            left = float(np.linalg.norm(goal - place)) - self._length
        braked = np.sqrt(2 * BRAKING * gait_speed / task.reference.stride.run_up * max(left, 0))
        if self.arrived or not speed or braked < CRAWL * gait_speed:
            return 0.0, 0.0
        # The body turns later than its course, and moves a little sideways.
        self._lag += (task.heading[0] + task.pace[0, 1] / max(task.share[0], SLOWEST_DRIFT) - self._lag) / CONTROL_RATE
        bearing = (np.arctan2(*(goal - place)[::-1]) - task.course[0] - self._lag + np.pi) % (2 * np.pi) - np.pi
        slowest = 0.0 if self._pivots else LEGLESS_TURNING_SPEED
        slowing = float(np.clip((STOPPING_BEARING - abs(bearing)) / SLOWING_SPAN, slowest, 1))
        speed = min(speed, braked) * slowing
        return speed, bearing * max(2 * speed / reach, LEAST_TURN_GAIN)

    def command(self, step: int, task: Steering) -> tuple[float, float]:
        """Return the speed, as a share of the task's own, and the turn [rad/s]."""
        shot = self._shot
        gait_speed = task.reference.stride.speed
        speed = shot.speeds[step]
        turn = shot.turns[step]
        if shot.path is not None or shot.quarry is not None:
            speed, turn = self._pursue(step, task, speed)
        share = float(np.clip(speed / gait_speed, BACKWARDS, FASTEST))
        share = self._cruise.trimmed(share, task) if share or turn else 0.0
        limit = tightest_turn(task.reference, task.share[0] * gait_speed)
        return share, float(np.clip(turn, -limit, limit))
