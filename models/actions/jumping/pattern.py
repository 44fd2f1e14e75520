"""A jump as joint angles that are added to a stand or to a gait: crouch, push, flight, landing and recovery.

Geometry gives its shape. A few controls, found in the physics, give it its strength and its balance.
"""

from dataclasses import dataclass

import numpy as np

from ....sim.body.bodies import Bodies
from ....sim.body.build import stands_upright
from ....sim.body.creature import GRAVITY
from ....sim.motion.sampling import smoothstep
from ....sim.rotations import yawed
from ....sim.shot import Behaviour
from ...coactivations.decomposition import Coactivations
from ..stance import Moves, Stance, postures_for, spread_legs

RISES = np.linspace(-0.45, 0.3, 16)  # Leg lengths, at which the body's reach is tried.
REACHED = 0.015  # m by which a pose may be missed
BELLY_ROOM = 0.04  # m that a crouch leaves under the body
BIPED_LEAN = 1.5  # rad that an upright trunk leans forward, for a crouch of one leg length
BIPED_TOPPLE = 0.3  # Leg lengths that it leans out past its feet, for a take-off at 45 degrees.
HEEL_LIFT = 3.0  # rad that the heels lift, for a rise of one leg length
ARM_SWING = 4.0  # rad that the arms swing back, for a crouch of one leg length
# In the air, in rad.
TAIL_LIFT = 0.35
HEAD_LIFT = 0.25
ARM_LIFT = 1.6
LEG_SPREAD = 0.6  # Of forelegs ahead and hind legs behind, at the top.
OVERREACH = 0.25  # Leg lengths past its reach that a push may aim.
# Times, in s.
CROUCH = 0.45
RUNNING_CROUCH = 0.2
ABSORBING = 0.2
RECOVERY = 0.6
LEVELLING = 0.35  # In which the legs stop making up for the tilt that it landed with.
LATEST_LANDING = 0.3  # After the landing was due, by which it counts as made.
SETTLING = 0.9  # After the recovery, for which it must stay up.
AIRBORNE = 0.02  # m
TOUCHDOWN = 0.01  # m
# One step of the search, for each control. Places are in leg lengths, turns in rad, and times in shares.
STEPS = {
    **{"depth": 0.12, "push time": 0.15, "reach": 0.05, "tuck": 0.04, "landing height": 0.04, "give": 0.05},
    **{f"{key} forward": 0.05 for key in ("crouch", "push", "landing", "give")},
    **{f"{key} pitch": 0.07 for key in ("crouch", "push", "landing", "give")},
    **{"push heel": 0.15, "landing heel": 0.12, "steadying": 0.5},
    **{"push left": 0.02, "push roll": 0.04, "landing left": 0.02},
    **{"delay": 0.25, "tempo": 0.3},  # Under way: strides before the crouch, and the pace of the legs in the air.
}
CONTROLS = tuple(STEPS)
ONE_SIDED = [CONTROLS.index(name) for name in ("push left", "push roll", "landing left", "delay", "tempo")]
LOW_AND_HIGH = (0.35, 0.7)  # Leg lengths of height.
USUAL_DEPTHS = (0.55, 0.8)  # Of the deepest crouch, for those.
RUNNERS_DEPTH = 0.45  # Of the deepest crouch, under way on two legs, where one of them must bear it.
USUAL_GIVE = 0.6  # Of the crouch.
USUAL_TUCK = 0.13  # leg lengths
USUAL_TEMPO = 0.5


def flight_time(height: float) -> float:
    return float(2 * np.sqrt(2 * height / GRAVITY))


@dataclass(frozen=True)
class Reach:
    """What a stance can do towards a jump."""

    rises: np.ndarray  # (k,) m, rising, from the deepest crouch to past the fullest stretch
    angles: np.ndarray  # (k, dof) to add to the standing targets for each
    levers: np.ndarray  # (5, dof) as `Stance.levers`
    in_the_air: np.ndarray  # (dof,) the tail's and the arms' angles
    at_the_top: np.ndarray  # (dof,) what the legs add to that
    highest: float  # m, of the rises that it can reach with its feet down

    @classmethod
    def of(cls, stance: Stance, coactivations: Coactivations) -> "Reach":
        creature = stance.creature
        leg = creature.leg_length
        lowered = np.maximum(-RISES, 0)
        asked = {(arm[-1], 1): ARM_SWING * -RISES for arm in creature.chains("ARM")}
        asked |= {(tail[-1], 1): -lowered for tail in creature.chains("TAIL")}
        postures = postures_for(creature, coactivations, asked) if asked else 0.0
        turns = np.outer(lowered * BIPED_LEAN * (len(creature.feet) <= 2), (0, 1, 0))
        posed = stance.posed(Moves(np.outer(RISES * leg, (0, 0, 1)), turns, postures, HEEL_LIFT * np.maximum(RISES, 0)))
        level = int(np.abs(RISES).argmin())
        misses = posed.misses - posed.misses[level]  # A stance that a walk has left is a little off to begin with.
        unfit = np.flatnonzero((misses > REACHED) | (posed.clearances < BELLY_ROOM))
        first = min(unfit[unfit < level].max(initial=-1) + 1, level - 1)
        last = max(unfit[unfit > level].min(initial=len(RISES)), level + 1)
        rises = leg * RISES[first:last]
        angles = posed.targets[first:last] - posed.targets[level]
        slope = (angles[-1] - angles[0]) / (rises[-1] - rises[0])
        lifted = {(tail[-1], 1): np.array([TAIL_LIFT]) for tail in creature.chains("TAIL")}
        lifted |= {(head, 1): np.array([-HEAD_LIFT]) for head in creature.with_role("HEAD")}
        lifted |= {(arm[-1], 1): np.array([-ARM_LIFT]) for arm in creature.chains("ARM") if stands_upright(creature)}
        return cls(
            np.append(rises, rises[-1] + OVERREACH * leg),
            np.vstack([angles, angles[-1] + OVERREACH * leg * slope]),
            stance.levers(rises[0] / 2),
            postures_for(creature, coactivations, lifted)[0] if lifted else np.zeros(creature.dof),
            LEG_SPREAD * spread_legs(creature) * (len(creature.feet) == 4 and not creature.sprawled.any()),
            float(rises[-1]),
        )

    def angles_for(self, keys: np.ndarray) -> np.ndarray:
        """Return the joint angles (n, dof) for rows (n, 6) of a rise and an amount of each lever."""
        places = np.interp(keys[:, 0], self.rises, np.arange(len(self.rises)))
        below = np.minimum(places.astype(int), len(self.rises) - 2)
        shares = (places - below)[:, None]
        return (1 - shares) * self.angles[below] + shares * self.angles[below + 1] + keys[:, 1:] @ self.levers


class JumpPattern:
    """One jump on every copy of a simulation, each with controls (n, CONTROLS) of its own."""

    def __init__(
        self, reach: Reach, behaviour: Behaviour, controls: np.ndarray, bodies: Bodies, stride_time: float
    ) -> None:
        """`stride_time` [s] is that of the gait that it jumps from, or 0 from a stand."""
        creature = bodies.creature
        leg = creature.leg_length
        own = dict(zip(CONTROLS, (controls * list(STEPS.values())).T, strict=True))
        zeros = np.zeros(len(controls))
        self._reach = reach
        self._spread = reach.at_the_top * (not stride_time)
        self._feet = creature.feet
        self._lead = creature.physics.motor_lag + 1 / creature.control_rate
        self.flight_time = flight_time(behaviour.height)
        usual_depth = np.interp(behaviour.height / leg, LOW_AND_HIGH, USUAL_DEPTHS)
        depth = RUNNERS_DEPTH if stride_time and len(creature.feet) <= 2 else usual_depth
        crouch = np.maximum(reach.rises[0] * (depth + own["depth"]), reach.rises[0])
        top = reach.highest + leg * own["reach"]
        self._push_time = (
            2 * (reach.highest - crouch) / np.sqrt(2 * GRAVITY * behaviour.height) * np.exp(own["push time"])
        )
        self._delay = stride_time * ((0.5 + own["delay"]) % 1)
        self._crouch_time = RUNNING_CROUCH if stride_time else CROUCH / behaviour.tempo
        self._recovery = RECOVERY / behaviour.tempo
        speed = 0.0 if stride_time else behaviour.distance / (self.flight_time + ABSORBING)
        onward = speed * self._push_time / 2
        if len(creature.feet) <= 2:  # The push must point from the feet through the centre of mass.
            onward = onward + BIPED_TOPPLE * leg * speed / np.sqrt(2 * GRAVITY * behaviour.height)

        def key(name: str, rise: np.ndarray, forward: np.ndarray | float) -> np.ndarray:
            left, roll, pitch, heel = (own.get(f"{name} {lever}", zeros) for lever in ("left", "roll", "pitch", "heel"))
            return np.column_stack([rise, forward + leg * own[f"{name} forward"], leg * left, roll, pitch, heel])

        self._crouched = key("crouch", crouch, onward / 3)
        self._pushed = key("push", top, 4 * onward / 3)
        self._ready = key("landing", leg * own["landing height"], -onward)
        self._given = key("give", USUAL_GIVE * crouch + leg * own["give"], 0.0)
        self._tuck = leg * (USUAL_TUCK + own["tuck"])
        self._steadying = np.exp(own["steadying"])
        self._tempo = USUAL_TEMPO + own["tempo"]
        self._standing_tilt = np.column_stack([bodies.roll, bodies.pitch]) * (not stride_time)
        self._tilt = np.zeros((len(controls), 2))
        self._seconds = 0.0
        self._pushes_at = self._delay + self._crouch_time
        self._leaves_at = self._pushes_at + self._push_time
        self._has_flown = np.zeros(len(controls), bool)
        self._landed_at = np.full(len(controls), np.inf)
        self.duration = self._crouch_time + stride_time + self.flight_time + ABSORBING + self._recovery + SETTLING
        self._start = bodies.centre.copy()
        self._left_from = bodies.centre.copy()
        self._ahead = yawed(bodies.heading)[:, :, 0]
        self._is_running = bool(stride_time)
        self.heights, self.rises, self.distances = np.zeros((3, len(controls)))

    @property
    def is_over(self) -> bool:
        return bool((self._seconds > self._landed_at + ABSORBING + self._recovery).all())

    @property
    def since_landing(self) -> np.ndarray:
        return self._seconds - self._landed_at

    @property
    def steadying(self) -> np.ndarray:
        """How much of a stand's own reflexes each copy has now."""
        return np.where(self.since_landing >= 0, self._steadying, 0.0)

    @property
    def tempo(self) -> np.ndarray:
        """How fast a gait's clock runs in each copy now."""
        return np.where((self._seconds > self._leaves_at) & (self.since_landing < 0), self._tempo, 1.0)

    def angles(self) -> np.ndarray:
        """Return the joint angles (n, dof) to add in the next control step."""
        seconds = self._seconds + self._lead
        landed = self.since_landing + self._lead
        flown = smoothstep((seconds - self._leaves_at) / (self.flight_time / 2))
        shares = (
            smoothstep((seconds - self._delay) / self._crouch_time),
            np.clip((seconds - self._pushes_at) / self._push_time, 0, 1) ** 2,
            np.maximum(flown, landed > 0),
            1 - (1 - np.clip(landed / ABSORBING, 0, 1)) ** 2,
            smoothstep((landed - ABSORBING) / self._recovery),
        )
        keys = np.zeros_like(self._crouched)
        for share, key in zip(shares, (self._crouched, self._pushed, self._ready, self._given, 0.0), strict=True):
            keys += share[:, None] * (key - keys)
        arc = np.sin(np.pi * np.clip((seconds - self._leaves_at) / self.flight_time, 0, 1)) * (landed < 0)
        keys[:, 0] -= self._tuck * arc**2
        keys[:, 3:5] += self._tilt * (flown * (1 - smoothstep(landed / LEVELLING)))[:, None]  # The feet stay level.
        aloft = np.outer(flown * (1 - shares[-1]), self._reach.in_the_air) + np.outer(arc**2, self._spread)
        return self._reach.angles_for(keys) + aloft

    def observe(self, bodies: Bodies) -> None:
        """Take in a control step."""
        self._seconds += 1 / bodies.creature.control_rate
        lowest = bodies.clearances[:, self._feet].min(1)
        has_pushed = self._seconds > self._leaves_at
        is_up = has_pushed & (self.since_landing < 0)
        self._left_from[~has_pushed] = bodies.centre[~has_pushed]
        self._has_flown |= is_up & (lowest > AIRBORNE)
        is_late = self._seconds > self._leaves_at + self.flight_time + LATEST_LANDING
        is_down = self._has_flown & (lowest < TOUCHDOWN) & (bodies.centre_velocity[:, 2] < 0)
        self._landed_at[is_up & (is_down | is_late)] = self._seconds
        self._tilt[is_up] = (np.column_stack([bodies.roll, bodies.pitch]) - self._standing_tilt)[is_up]
        self.heights = np.maximum(self.heights, is_up * bodies.clearances.min(1))
        self.rises = np.maximum(self.rises, is_up * (bodies.centre - self._start)[:, 2])
        gone = ((bodies.centre - (self._left_from if self._is_running else self._start)) * self._ahead).sum(1)
        self.distances = np.where(is_up | (not self._is_running), gone, self.distances)
