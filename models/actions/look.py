"""Look: it turns the head, the neck and the chest towards a point, each within its limits."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.rotations import rotate, wrapped, yawed
from ...sim.shot import Shot
from ..gait.planning.pose_fit import settle
from . import sniff
from .action import Action, Overlay, Segment, Situation
from .jumping.skill import JumpSkill
from .sniff import can_sniff, is_within_reach, sniffing
from .stance import Moves, chest_of, natural_stance

GAIN = 0.11  # The share of the miss that is taken out in a control step.
FASTEST_TURN = 0.1  # rad in a control step, of all the joints together
EASING = 0.35  # The share of a change of speed that is made in a control step.
RELAXING = 0.002  # The share of a turn that no longer helps that is let go in a control step.
WIDEST = 1.9  # rad to either side of the heading. What is further behind is looked for from there.
MOST_LOOK_MISS = np.radians(20)  # A head that points further than this from the point is not looking at it.
MARGIN = 0.08  # rad that are left of each joint's range
CHEST_SHARE = 0.5  # How readily the chest turns, against a joint of the neck.
CHEST_TURN = 0.2  # rad, at the most
UPRIGHT_CHEST_TURN = 0.4  # rad, at the most, of a chest that bears no legs
LEVELLING = 0.3  # Of the head's roll, that counts as a miss.
DAMPING = 0.05
LOOK_AWAY, LOOK_UP = "look away", "look up"
ALERT = 0.3  # rad above level, at which it looks up
STAYING = 0.1  # m that a point may move while it is sniffed at


class Gaze(Overlay):
    def __init__(self, creature: Creature, points: np.ndarray, is_free: np.ndarray) -> None:
        """Without feet, the chest stays as it is.

        Args:
            points: (steps, 3) as in `Acting.gaze`.
            is_free: (steps,) True where the shot asks for nothing but a stand.
        """
        self._is_free = is_free & can_sniff(creature)
        natural = settle(creature)[0][6:]
        stance = natural_stance(creature) if creature.feet else None
        self._points = points
        self._head = creature.with_role("HEAD")[0]
        leading = [link for link in creature.with_role("NECK", "HEAD") if creature.carries[link, self._head]]
        hinges = np.flatnonzero(np.isin(creature.hinge_links, leading))
        self._links = creature.hinge_links[hinges]
        self._axes = creature.axes[hinges]
        most = CHEST_TURN if creature.carries[chest_of(creature), creature.feet].any() else UPRIGHT_CHEST_TURN
        twist = np.zeros(creature.dof)
        if stance:
            turns = np.outer((most, -most), (0, 0, 1))
            turned = stance.posed(
                Moves(np.zeros((2, 3)), turns / 2 * (most == UPRIGHT_CHEST_TURN), chest=turns)
            ).targets
            twist = (turned[0] - turned[1]) / (2 * most)
        self._movements = np.vstack([np.eye(creature.dof)[hinges], twist])
        low, high = creature.limits[:, hinges] - natural[hinges]
        ends = np.array([np.minimum(low + MARGIN, 0), np.maximum(high - MARGIN, 0)])
        if stance:  # A head between legs must not push them away.
            for side, place in np.ndindex(ends.shape):
                ends[side, place] = stance.without_collisions(ends[side, place] * self._movements[[place]])[
                    0, hinges[place]
                ]
        self._limits = np.append(ends[0], -most), np.append(ends[1], most)
        self._readiness = np.append(np.ones(len(hinges)), CHEST_SHARE * bool(stance))
        self._amounts = np.zeros(len(hinges) + 1)
        self._rates = np.zeros(len(hinges) + 1)  # Of the amounts, in a control step.

    def _end_of_sniff(self, step: int, rate: int) -> int:
        """Return the step by which it must be up again. At the shot's end it may stay down."""
        stays = np.linalg.norm(self._points[step:] - self._points[step], axis=1) < STAYING
        ends = np.flatnonzero(~(stays & self._is_free[step:]))
        return step + int(ends[0]) if len(ends) else len(self._points) + round(sniff.SHORTEST * rate)

    def needs_the_body(self, bodies: Bodies, step: int) -> bool:
        if np.isnan(self._points[step, 0]) or not (self._is_free[step] and is_within_reach(bodies, self._points[step])):
            return False
        rate = bodies.creature.control_rate
        return self._end_of_sniff(step, rate) - step >= sniff.SHORTEST * rate

    def interlude(self, situation: Situation) -> Segment:
        step = situation.step
        return sniffing(situation, self._points[step], self._end_of_sniff(step, situation.simulation.rate))

    def let_go(self) -> None:
        self._amounts[:] = self._rates[:] = 0

    def _moved(self, change: np.ndarray) -> np.ndarray:
        """Return the joint angles after a step towards that change. The head gathers speed, and does not whip."""
        change = change * min(FASTEST_TURN / (np.abs(change).sum() + 1e-12), 1)
        self._rates += EASING * (change - self._rates)
        self._amounts = np.clip(self._amounts + self._rates, *self._limits)
        return self._amounts @ self._movements

    def angles(self, bodies: Bodies, step: int, is_busy: bool) -> np.ndarray:
        """Look a step further towards the point. While the body is busy, the head stays as it is."""
        point = self._points[step]
        if is_busy:
            return self._amounts @ self._movements
        if np.isnan(point[2]):
            return self._moved(-GAIN * self._amounts)
        positions, rotations = (values[0] for values in bodies.pose)
        if np.isnan(point[0]):
            point = positions[self._head] + yawed(bodies.heading[0]) @ (1, 0, np.tan(ALERT))
        x, y, z = point - positions[self._head]
        bearing = bodies.heading[0] + wrapped(np.arctan2(y, x) - bodies.heading[0]).clip(-WIDEST, WIDEST)
        ahead, left, _ = rotations[self._head].T
        facing = np.arctan2(ahead[1], ahead[0])
        yaw = bearing - bodies.heading[0] - wrapped(facing - bodies.heading[0])
        pitch = np.arcsin(ahead[2].clip(-1, 1)) - np.arctan2(z, np.hypot(x, y))
        miss = yawed(facing) @ (-LEVELLING * left[2], pitch, yaw)
        axes = np.vstack([rotate(rotations[self._links], self._axes), (0, 0, 1)])
        at_limit = np.where(axes @ miss > 0, self._amounts >= self._limits[1], self._amounts <= self._limits[0])
        ready = axes * (self._readiness * ~at_limit)[:, None]
        change = ready @ np.linalg.solve(axes.T @ ready + DAMPING * np.eye(3), GAIN * miss)
        return self._moved(change - RELAXING * self._amounts)


class Look(Action):
    name = "look"
    description = "It stands, and turns its head to the Look At object, or sniffs at that"
    variants = ("", "away", "up")
    settings = ("look_at",)
    cue_settings = ("frames",)
    is_event = False
    aims = True

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        can_turn = any(creature.links[link].hinges for link in creature.with_role("NECK", "HEAD"))
        return super().suits(creature, skill) and can_turn and bool(creature.with_role("HEAD"))

    def overlay(self, creature: Creature, shot: Shot) -> Gaze | None:
        if not shot.acting or shot.acting.gaze is None:
            return None
        is_free = (shot.speeds == 0) & (shot.turns == 0)
        events = [each.step for each in shot.behaviours] + [push.step for push in shot.pushes]
        is_free[np.isin(np.arange(len(is_free)), events)] = False
        return Gaze(creature, shot.acting.gaze, is_free)
