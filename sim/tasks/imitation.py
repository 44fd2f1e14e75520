"""The task of following a clip: what a controller senses, and the three rewards of the imitation paper."""

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.kinematics import Pose
from ..body.shapes import TOUCHING, Shapes
from ..engines import Bodies, Engine
from ..motion.fitted_clip import FittedClip
from ..motion.sampling import SAMPLES_PER_STEP, padded, rates_of, spins_of
from ..motion.stride import SYMMETRIC, harmonics
from ..rotations import rotate
from .locomotion import (
    COST_SCALE,
    FREE_SINK,
    LIFT_WEIGHT,
    MOST_LIFT_MISS,
    MOST_SURGE,
    PACE_KNEE,
    PACE_SMOOTHING,
    STAMP_WEIGHT,
    SURGE_SMOOTHING,
    TILT_SIZE,
    pseudo_huber,
    slip_cost,
)
from .reference import ClipReference
from .state import (
    SETTING_OFF,
    SPIN,
    SURGE,
    TILT,
    VECTOR,
    Columns,
    Numbers,
    StateLayout,
    clock_columns,
    foot_columns,
    signs,
)

# Of the pose, its velocity, the hands and feet, the centre of mass and the root. All weights here are DeepMimic's.
TERM_WEIGHTS = {"ir": (0.5, 0.05, 0.15, 0.1, 0.2), "er": (0, 0, 0.4, 0.4, 0.2), "cr": (0, 0, 0, 0.8, 0.2)}
TERM_SCALES = np.array([2.0, 0.1, 40.0, 1.0, 5.0])
# For the first link of a chain, and for those below it.
JOINT_WEIGHTS = {"TRUNK": (0.5, 0.5), "LEG": (0.5, 0.3), "ARM": (0.3, 0.2), "NECK": (0.3, 0.3), "HEAD": (0.3, 0.3)}
OTHER_JOINT_WEIGHTS = (0.2, 0.2)
ROOT_TURN_WEIGHT = 0.1  # In the root's term, against its shift.
ROOT_VELOCITY_WEIGHT = 0.01  # Likewise.
ROOT_SPIN_WEIGHT = 0.001  # Likewise.

LOW = 0.06  # m; a link that comes this near the ground in the clip may touch it.
ASTRAY = 2.0  # rad between the root's tilt and the clip's, which is a fall. Less ends a poor flip before it lands.
FORGETTING = 0.5  # 1/s at which a clip that does not repeat lets go of ground that was lost
OVER = 10**6  # The steps of a copy that has come to the end of its clip.
SLOWEST_PACE = 0.3  # m/s; a slower clip's miss of pace is a share of this.

# What planting the feet adds to the costs that it shares with a gait.
KEPT_REWARD = 0.4  # The share of the reward that no footwork loses,
FOOTWORK_REWARD = 0.6  # and the share that it can.
CLEAR = 0.05  # m; a swinging foot need come no higher. It stands in for a gait's lift.
SLOWEST_SLIP = 0.5  # m/s; a slower clip's slip is a share of this.
PACE_WEIGHT = 25

# By how much the senses usually differ from the clip's. A new network's inputs are divided by these.
LEAST_EXCITATION_SIZE = 0.25  # Of a pattern.
SURGE_SIZE = 0.15  # m/s
RISE_SIZE = 0.2  # m/s
PACE_SIZE = 0.1  # Of the speed.
SHIFT_SIZES = (0.08, 0.08, 0.03)  # m
VELOCITY_SIZE = 0.3  # m/s
SPIN_SIZE = 1.5  # rad/s
ANGLE_SIZE = 0.2  # rad
RATE_SIZE = 4.0  # rad/s


def _joint_weights(creature: Creature) -> np.ndarray:
    links = creature.links
    weights = []
    for link in links[1:]:
        first, below = JOINT_WEIGHTS.get(link.role, OTHER_JOINT_WEIGHTS)
        weights.append(below if links[link.parent].role == link.role else first)
    return np.array([1.0, *weights]) / (1 + sum(weights))


def _effectors(creature: Creature) -> tuple[list[int], np.ndarray]:
    """Return the links and the rest places of the ankles and the wrists, or of the head and the tail without legs."""
    parents = {link.parent for link in creature.links}
    roles = ("ARM",) if creature.feet else ("HEAD", "TAIL", "TRUNK")
    ends = [index for index in creature.with_role(*roles) if index not in parents]
    places = [*creature.pivots[creature.feet], *(creature.links[end].capsules[0].end for end in ends)]
    return creature.feet + ends, np.array(places)


def imitation_state(
    creature: Creature, excitations: np.ndarray, symmetry: int = SYMMETRIC, symmetries: Numbers = SYMMETRIC
) -> StateLayout:
    """Return the columns for a clip's excitations (samples, dims). They begin as a gait's do.

    Args:
        symmetry: Of the clip. Like `symmetries`, those of its coactivations, it matters only to the mirror.
    """
    excitation_mirror = signs(*np.broadcast_to(symmetries, excitations.shape[1]))
    excitation_sizes = np.maximum(excitations.std(0), LEAST_EXCITATION_SIZE)
    return StateLayout(
        [
            clock_columns(lambda task: task.plan.clock[task.rows], symmetry),
            Columns(
                "setting off", lambda task: np.ones((len(task.rows), 2)), signs(*SETTING_OFF.values()), 1.0, 1, True
            ),
            Columns("tilt", lambda task: task.tilt, signs(*TILT.values()), TILT_SIZE, is_cue=True),
            Columns("surge", lambda task: task.surge[:, :2], signs(*SURGE.values()), SURGE_SIZE, is_cue=True),
            Columns(
                "excitations",
                lambda task: excitations[task.rows],
                excitation_mirror,
                excitation_sizes,
                centre=excitations.mean(0),
                is_cue=True,
            ),
            Columns("rise", lambda task: task.surge[:, 2], signs(1), RISE_SIZE),
            Columns("pace", lambda task: task.pace, signs(1), PACE_SIZE),
            Columns("shift", lambda task: task.shift, signs(*VECTOR), SHIFT_SIZES),
            Columns(
                "velocity",
                lambda task: task.bodies.velocity - task.plan.velocities[task.rows],
                signs(*VECTOR),
                VELOCITY_SIZE,
            ),
            Columns("spin", lambda task: task.spin_miss, signs(*SPIN), SPIN_SIZE),
            foot_columns("feet", lambda task: task.clearances, creature),
            foot_columns("the clip's feet", lambda task: task.plan.clearances[task.rows], creature),
            Columns(
                "angles", lambda task: task.bodies.angles - task.clip.angles[task.rows], creature.mirror, ANGLE_SIZE
            ),
            Columns("rates", lambda task: task.rate_miss, creature.mirror, RATE_SIZE),
        ]
    )


class _Senses:
    """What the rewards compare, for the clip and for the simulation alike."""

    def __init__(self, shapes: Shapes) -> None:
        creature = shapes.creature
        self._kinematics = shapes.kinematics
        self._parents = [link.parent for link in creature.links[1:]]
        self._effectors = _effectors(creature)
        self._shares = creature.masses / creature.masses.sum()

    def __call__(self, pose: Pose) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each link's rotation in its parent, the effectors from the ground under the root, and the centre."""
        turns = pose.rotations.copy()
        turns[:, 1:] = pose.rotations[:, self._parents].swapaxes(2, 3) @ pose.rotations[:, 1:]
        effectors = self._kinematics.points(pose, *self._effectors) - pose.positions[:, :1] * (1, 1, 0)
        return turns, effectors, self._shares @ self._kinematics.centres(pose)


class _Plan:
    """The same at each sample of a routine."""

    def __init__(self, shapes: Shapes, senses: _Senses, clip: FittedClip) -> None:
        pose, self.axes = shapes.kinematics.pose_and_axes(clip.angles, clip.positions, clip.rotations)
        self.turns, self.effectors, centres = senses(pose)
        self.clearances = shapes.clearances(pose)
        earlier = padded(centres, SAMPLES_PER_STEP, clip.cyclic)[: len(centres)]
        self.centre_velocities = (centres - earlier) * CONTROL_RATE
        self.velocities = rates_of(clip.positions, clip.cyclic)
        self.spins = rotate(clip.rotations.swapaxes(1, 2), spins_of(clip.rotations, clip.cyclic))
        self.rates = rates_of(clip.angles, clip.cyclic)
        self.clock = harmonics(np.linspace(0, 1 if clip.cyclic else 0.5, len(centres)))


class Imitation:
    """Every copy of an engine, each at its own place in the clip. `likeness` is each one's last imitation reward."""

    def __init__(self, engine: Engine, reference: ClipReference) -> None:
        creature = engine.creature
        count = engine.count
        self.engine = engine
        self._reward_settings = reference.reward_settings
        self.clip = reference.clip
        self._stride = reference.stride
        self.layout = imitation_state(creature, reference.excitations)
        self.shapes = Shapes(creature)
        self._senses = _Senses(self.shapes)
        self.plan = _Plan(self.shapes, self._senses, self.clip)
        self._forbidden = self.shapes.forbidden & (self.plan.clearances.min(0) > LOW)
        self._weights = _joint_weights(creature)
        self._feet = creature.feet
        self._hinges_of = (np.arange(len(creature.links))[:, None] == creature.hinge_links).astype(float)
        self.steps, self.rows = np.zeros((2, count), int)
        self._anchors, self.surge = np.zeros((2, count, 3))
        self.likeness, self.pace = np.zeros((2, count))
        self._is_gait = self.clip.is_gait
        self.reset(np.arange(count), np.zeros(count))

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = True) -> None:
        """Put the copies in the clip's own state at the phases. An imitation is always under way."""
        plan = self.plan
        clip = self.clip
        rows = (phases * (len(clip.angles) - 1)).astype(int)
        positions = clip.positions[rows] - np.outer(plan.clearances[rows].min(1).clip(None, 0), (0, 0, 1))
        rates = np.hstack([plan.velocities[rows], plan.spins[rows], plan.rates[rows]])
        self.rows[copies] = rows
        self.steps[copies] = 0
        self._anchors[copies] = 0
        self.surge[copies] = 0
        self.pace[copies] = 0
        self._sense(self.engine.reset(copies, clip.angles[rows], positions, clip.rotations[rows], rates))

    def _sense(self, bodies: Bodies) -> None:
        plan = self.plan
        clip = self.clip
        rows = self.rows
        self.bodies = bodies
        self.clearances = self.shapes.clearances(bodies.pose)
        self._turns, self._effectors, self._centre = self._senses(bodies.pose)
        self.shift = bodies.pose.positions[:, 0] - clip.positions[rows] - self._anchors
        self._twist = bodies.pose.rotations[:, 0] @ clip.rotations[rows].swapaxes(1, 2)
        self.tilt = (self._twist - self._twist.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
        self.spin_miss = bodies.spin - plan.spins[rows]
        self.rate_miss = bodies.rates - plan.rates[rows]

    def state(self) -> np.ndarray:
        """Return what the controller senses, shape (n, size)."""
        return self.layout.read(self)

    def _tick(self, bodies: Bodies) -> None:
        """As DeepMimic does, each cycle starts from wherever the body has got to."""
        clip = self.clip
        last = len(self.clip.angles) - 1
        self.steps += 1
        self.rows += SAMPLES_PER_STEP
        if clip.cyclic:
            again = self.rows >= last
            self.rows %= last
            self._anchors[again, :2] = (bodies.pose.positions[:, 0] - clip.positions[self.rows])[again, :2]
        else:
            self.steps[self.rows >= last] = OVER
            self.rows = np.minimum(self.rows, last)
            self._anchors[:, :2] += FORGETTING / CONTROL_RATE * self.shift[:, :2]

    def _terms(self, centre_miss: np.ndarray) -> np.ndarray:
        """Return the five terms of the rewards (n, 5), each 0 to 1."""
        plan = self.plan
        rows = self.rows
        metre = self._reward_settings.metre
        cosines = ((self._turns * plan.turns[rows]).sum((2, 3)) - 1) / 2
        angles = np.arccos(cosines.clip(-1, 1)) ** 2
        spins = ((self._hinges_of @ (plan.axes[rows] * self.rate_miss[..., None])) ** 2).sum(2)
        spins[:, 0] = (self.spin_miss**2).sum(1)
        effectors = self._effectors
        wanted = plan.effectors[rows]
        heading = np.exp(1j * np.arctan2(self._twist[:, 1, 0], self._twist[:, 0, 0]))[:, None]
        across = np.abs(effectors[..., :2] @ (1, 1j) - heading * (wanted[..., :2] @ (1, 1j)))
        root = (
            metre**2 * (self.shift**2).sum(1) + ROOT_TURN_WEIGHT * angles[:, 0] + ROOT_SPIN_WEIGHT * spins[:, 0] / metre
        )
        errors = [
            angles @ self._weights,
            spins @ self._weights / metre,
            metre**2 * (across**2 + (effectors - wanted)[..., 2] ** 2).mean(1),
            metre * (centre_miss**2).sum(1),
            root + ROOT_VELOCITY_WEIGHT * metre * ((self.bodies.velocity - plan.velocities[rows]) ** 2).sum(1),
        ]
        return np.exp(-TERM_SCALES * np.column_stack(errors))

    def _footwork(self, before: Pose) -> np.ndarray:
        heights = self.clearances[:, self._feet]
        wanted = self.plan.clearances[self.rows][:, self._feet]
        down = self.clip.down[self.rows]
        off = np.where(down, heights.clip(0), (np.minimum(wanted, CLEAR) - heights).clip(0)) / CLEAR
        soles = self.shapes.sole_balls(before), self.shapes.sole_balls(self.bodies.pose)
        slip = slip_cost(*soles, np.array([max(self._stride.speed, SLOWEST_SLIP)]))
        flight = self._stride.is_walk * (heights.min(1) > TOUCHING)
        pace = PACE_WEIGHT * pseudo_huber(self.pace, PACE_KNEE) * self._is_gait
        lift = LIFT_WEIGHT * np.minimum(off, MOST_LIFT_MISS).mean(1)
        stamping = STAMP_WEIGHT * (-heights.min(1) - FREE_SINK).clip(0)
        return slip + flight + pace + lift + stamping

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one control step, and return the rewards (0 to 1) and which copies have fallen."""
        before = self.bodies.pose
        centre = self._centre
        reward_settings = self._reward_settings
        bodies = self.engine.step(targets)
        self._tick(bodies)
        self._sense(bodies)
        centre_miss = (self._centre - centre) * CONTROL_RATE - self.plan.centre_velocities[self.rows]
        self.surge += SURGE_SMOOTHING * (centre_miss.clip(-MOST_SURGE, MOST_SURGE) - self.surge)
        self.pace += PACE_SMOOTHING * (centre_miss[:, 0] / max(self._stride.speed, SLOWEST_PACE) - self.pace)
        terms = self._terms(centre_miss)
        rewards = terms @ TERM_WEIGHTS[reward_settings.reward]
        self.likeness = terms @ TERM_WEIGHTS["ir"]
        if reward_settings.plant_feet and self._feet:
            rewards *= KEPT_REWARD + FOOTWORK_REWARD * np.exp(-self._footwork(before) / COST_SCALE)
        fell = bodies.exploded | (self._twist[:, 2, 2] < np.cos(ASTRAY))
        fell |= (self.clearances[:, self._forbidden] < TOUCHING).any(1)
        return np.where(fell, 0, rewards), fell
