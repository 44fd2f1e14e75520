"""How an action is written: key poses and steps, in terms that any body on legs has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....sim.motion.sampling import smoothstep
from ....sim.motion.style import Style

# s by which these follow the trunk, which gives the movement its overlap.
OVERLAP = {"neck": 0.03, "head": 0.06, "glance": 0.06, "tail": 0.1, "elbow": 0.04, "other_elbow": 0.04}
PEELING = 0.12  # Of a step, at each end, in which the foot goes only up or down.
# rad at a slider's end.
CARRIED_HEAD = 0.4
CARRIED_TAIL = 0.7
CARRIED_TRUNK = 0.15
TAKING_ON = 0.4  # s in which a mood's carriage is taken on, or given up


class KeyPose(NamedTuple):
    """How a pose differs from the stand. Lengths are in m, and turns in rad. A pitch lowers what is ahead."""

    time: float  # s
    heading: float = 0.0  # Of the whole body, about the middle of its feet.
    ahead: float = 0.0  # Of the hips.
    left: float = 0.0
    front_drop: float = 0.0  # Of the way that would put the trunk on the ground. Two legs have only the hind one.
    hind_drop: float = 0.0
    balance: float = 0.0  # From 0 to 1, how far the hips give way to keep the weight between two feet.
    pitch: float = 0.0  # Of the chest, on two legs.
    hips_pitch: float = 0.0
    twist: float = 0.0  # Of the chest.
    hips_twist: float = 0.0
    neck: float = 0.0  # Its pitch.
    head: float = 0.0
    glance: float = 0.0  # The yaw of the head.
    tail: float = 0.0  # Its pitch, which raises it.
    tail_swing: float = 0.0
    arm: float = 0.0  # Forward, of the right one.
    elbow: float = 0.0
    other_arm: float = 0.0
    other_elbow: float = 0.0
    aiming: float = 0.0  # From 0 to 1, how far the script's tool keeps to the point that follows.
    aim_ahead: float = 0.0  # From where the tool is in the stand.
    aim_left: float = 0.0
    aim_up: float = 0.0


class Step(NamedTuple):
    foot: int  # Its place in `Creature.feet`.
    start: float  # s
    end: float
    ahead: float = 0.0  # m from its place in the stand, where it lands
    left: float = 0.0
    heading: float = 0.0  # rad that its place is turned about the middle of the feet


class Tool(NamedTuple):
    """A point that an action brings somewhere, such as a snout."""

    link: int
    point: np.ndarray  # (3,) at rest


@dataclass(frozen=True)
class Script:
    keys: Sequence[KeyPose]
    steps: Sequence[Step] = ()  # One that ends at 0 gives the place that its foot starts from.
    tool: Tool | None = None

    @property
    def duration(self) -> float:
        return self.keys[-1].time

    def poses_at(self, times: np.ndarray) -> np.ndarray:
        """Return a row of KeyPose's fields for each time. A movement eases at its extremes, and passes none."""
        from scipy.interpolate import PchipInterpolator

        keys = np.array(self.keys)
        held = np.vstack([keys[0], keys, keys[-1]])
        moments = np.r_[keys[0, 0] - 1, keys[:, 0], keys[-1, 0] + 1]
        catching_up = np.clip(4 * (1 - times / self.duration), 0, 1)
        columns = (
            PchipInterpolator(moments, column)(times - catching_up * OVERLAP.get(name, 0))
            for name, column in zip(KeyPose._fields, held.T, strict=True)
        )
        return np.column_stack(list(columns))

    def feet_at(self, times: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return each foot's place (n, feet, 3) as the last fields of a Step, and its share (n, feet) of a lift."""
        places = np.zeros((len(times), count, 3))
        lifts = np.zeros((len(times), count))
        for foot, start, end, *place in sorted(self.steps, key=lambda step: step.end):
            phases = np.clip((times - start) / (end - start), 0, 1)
            places[:, foot] += smoothstep((phases - PEELING) / (1 - 2 * PEELING))[:, None] * (place - places[:, foot])
            lifts[:, foot] += np.sin(np.pi * phases)
        return places, lifts

    def backwards(self, duration: float) -> "Script":
        """Return it from its end to its start, in that many seconds."""

        def then(time: float) -> float:
            return duration * (1 - time / self.duration)

        steps = []
        landed: dict[int, Step] = {}
        for step in sorted(self.steps, key=lambda step: step.end):
            steps.append(
                landed.get(step.foot, Step(step.foot, 0, 0))._replace(start=then(step.end), end=then(step.start))
            )
            landed[step.foot] = step
        steps += [step._replace(start=-1, end=0) for step in landed.values()]
        return Script([key._replace(time=then(key.time)) for key in reversed(self.keys)], steps, self.tool)

    def in_mood(self, style: Style, begins_standing: bool, ends_standing: bool) -> "Script":
        """Return it carried as a style has it, wherever it is not in its stand."""

        def carried(key: KeyPose) -> KeyPose:
            from_a_stand = key.time if begins_standing else np.inf
            to_a_stand = self.duration - key.time if ends_standing else np.inf
            share = float(smoothstep(min(from_a_stand, to_a_stand) / TAKING_ON))
            hanging = -share * CARRIED_HEAD * style.head_carriage * (1 - key.aiming)
            return key._replace(
                neck=key.neck + hanging,
                head=key.head + hanging,
                tail=key.tail + share * CARRIED_TAIL * style.tail_carriage,
                pitch=key.pitch + share * CARRIED_TRUNK * style.lean,
            )

        return replace(self, keys=[carried(key) for key in self.keys])
