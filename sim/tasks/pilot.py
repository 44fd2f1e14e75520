"""Turns a shot into a speed and a turn rate at each step, from where the creature really is."""

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..motion.stride import RUN_UP
from .path_follower import PathFollower
from .shots import Shot, body_length
from .steering import BACKWARDS, FASTEST, Steering, tightest_turn

BRAKING = 0.6  # Of the hardest that a gait can.
LOOK_AHEAD = 1.2  # s
CRAWL = 0.12  # Of a gait's speed; below it the creature stands.
MOST_TRIM, TRIM_RATE = 0.25, 0.9  # Of the gait's speed; per second.
STUMBLE, EASING = 0.15, 1.0  # The lag, of a leaping gait's speed, at which it eases off; and by how much a second.
MOST_EASING = 0.75  # Of the wanted speed.


class Cruise:
    """Holds a speed. A gait is always a little quick or slow, and creeps when it steps on the spot."""

    _trim = 0.0

    def trimmed(self, share: float, task: Steering) -> float:
        if abs(task.share[0] - share - self._trim) < 0.03:  # It has had time to get there.
            self._trim += TRIM_RATE / CONTROL_RATE * (share - task.share[0] - task.pace[0, 0])
        most = min(MOST_TRIM * (1 - 0.7 * task.care[0]), max(1.1 * FASTEST - share, 0))  # No hurry on rough ground.
        leaps = bool(task.engine.creature.feet) and not task.reference.stride.is_walk
        if leaps and task.pace[0, 0] < -STUMBLE:  # It finds its rhythm again only at a much lower speed.
            self._trim -= EASING / CONTROL_RATE
        self._trim = float(np.clip(self._trim, -max(MOST_TRIM, MOST_EASING * share * leaps), most))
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
        own_speed = task.reference.stride.speed
        # A climb slows it, and makes it slower to answer. Looking less far ahead then would set it weaving.
        reach = max(0.7 * self._length, LOOK_AHEAD * max(abs(task.share[0]) * own_speed, abs(speed)) / task.vigour[0])
        if self._follower:
            goal = self._follower.goal(place, reach)
            left = self._follower.left
        else:
            assert shot.quarry is not None
            goal = shot.quarry[step]
            left = float(np.linalg.norm(goal - place)) - self._length
        braked = np.sqrt(2 * BRAKING * own_speed / RUN_UP * max(left, 0))
        if self.arrived or not speed or braked < CRAWL * own_speed:
            return 0.0, 0.0
        # The body turns later than its course, and moves a little sideways.
        self._lag += (task.heading[0] + task.pace[0, 1] / max(task.share[0], 0.5) - self._lag) / CONTROL_RATE
        bearing = (np.arctan2(*(goal - place)[::-1]) - task.course[0] - self._lag + np.pi) % (2 * np.pi) - np.pi
        speed = min(speed, braked) * float(np.clip((1.4 - abs(bearing)) / 0.6, 0.0 if self._pivots else 0.6, 1))
        return speed, bearing * max(2 * speed / reach, 1.0)

    def command(self, step: int, task: Steering) -> tuple[float, float]:
        """Return the speed, as a share of the task's own, and the turn [rad/s]."""
        shot, own_speed = self._shot, task.reference.stride.speed
        speed = shot.speeds[step]
        turn = shot.turns[step]
        if shot.path is not None or shot.quarry is not None:
            speed, turn = self._pursue(step, task, speed)
        share = float(np.clip(speed / own_speed, BACKWARDS, FASTEST))
        share = self._cruise.trimmed(share, task) if share or turn else 0.0
        limit = tightest_turn(task.reference, task.share[0] * own_speed)
        return share, float(np.clip(turn, -limit, limit))
