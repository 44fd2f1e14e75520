"""The task of following a clip: what a controller senses, and the three rewards of the imitation paper."""

import numpy as np

from .creature import CONTROL_RATE, Creature
from .engines import Bodies, Engine
from .kinematics import Pose
from .locomotion import CUE_SIGNS, SPIN_SIGNS, VECTOR_SIGNS, Reference, gentle, slip_cost, state_mirror
from .rotations import rotate
from .routine import SAMPLES_PER_STEP, Routine, padded, rates_of, spins_of
from .shapes import TOUCHING, Shapes
from .stride import harmonics

# Of the pose, its velocity, the hands and feet, the centre of mass and the root. All weights here are DeepMimic's.
TERM_WEIGHTS = {"ir": (0.5, 0.05, 0.15, 0.1, 0.2), "er": (0, 0, 0.4, 0.4, 0.2), "cr": (0, 0, 0, 0.8, 0.2)}
TERM_SCALES = np.array([2.0, 0.1, 40.0, 1.0, 5.0])
# For the first link of a chain, and for those below it.
JOINT_WEIGHTS = {"TRUNK": (0.5, 0.5), "LEG": (0.5, 0.3), "ARM": (0.3, 0.2), "NECK": (0.3, 0.3), "HEAD": (0.3, 0.3)}
LOW = 0.06  # m; a link that comes this near the ground in the clip may touch it.
ASTRAY = 2.0  # rad between the root's tilt and the clip's, which is a fall. Less ends a poor flip before it lands.
FORGETTING = 0.5  # 1/s at which a clip that does not repeat lets go of ground that was lost
OVER = 10**6  # The steps of a copy that has come to the end of its clip.


def _joint_weights(creature: Creature) -> np.ndarray:
    links = creature.links
    own = [JOINT_WEIGHTS.get(link.role, (0.2, 0.2))[links[link.parent].role == link.role] for link in links[1:]]
    return np.array([1.0, *own]) / (1 + sum(own))


def _effectors(creature: Creature) -> tuple[list[int], np.ndarray]:
    """Return the links and the rest places of the ankles and the wrists, or of the head and the tail without legs."""
    parents = {link.parent for link in creature.links}
    roles = ("ARM",) if creature.feet else ("HEAD", "TAIL", "TRUNK")
    ends = [index for index in creature.with_role(*roles) if index not in parents]
    places = [*creature.pivots[creature.feet], *(creature.links[end].capsules[0].end for end in ends)]
    return creature.feet + ends, np.array(places)


def imitation_mirror(creature: Creature, style: int, styles: np.ndarray) -> np.ndarray:
    """Return the mirror of an Imitation's state, for a clip of that style whose coactivations have those."""
    return state_mirror(creature, style, (*CUE_SIGNS, *styles, 1, 1, *VECTOR_SIGNS * 2, *SPIN_SIGNS), foot_groups=2)


class _Senses:
    """What the rewards compare, for the clip and for the simulation alike."""

    def __init__(self, shapes: Shapes) -> None:
        creature, self._kinematics = shapes.creature, shapes.kinematics
        self._parents = [link.parent for link in creature.links[1:]]
        self._effectors, self._shares = _effectors(creature), creature.masses / creature.masses.sum()

    def __call__(self, pose: Pose) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each link's rotation in its parent, the effectors from the ground under the root, and the centre."""
        turns = pose.rotations.copy()
        turns[:, 1:] = pose.rotations[:, self._parents].swapaxes(2, 3) @ pose.rotations[:, 1:]
        effectors = self._kinematics.points(pose, *self._effectors) - pose.positions[:, :1] * (1, 1, 0)
        return turns, effectors, self._shares @ self._kinematics.centres(pose)


class _Plan:
    """The same at each sample of a routine."""

    def __init__(self, shapes: Shapes, senses: _Senses, routine: Routine) -> None:
        pose, self.axes = shapes.kinematics.pose_and_axes(routine.angles, routine.positions, routine.rotations)
        self.turns, self.effectors, centres = senses(pose)
        self.clearances = shapes.clearances(pose)
        earlier = padded(centres, SAMPLES_PER_STEP, routine.cyclic)[: len(centres)]
        self.centre_velocities = (centres - earlier) * CONTROL_RATE
        self.velocities = rates_of(routine.positions, routine.cyclic)
        self.spins = rotate(routine.rotations.swapaxes(1, 2), spins_of(routine.rotations, routine.cyclic))
        self.rates = rates_of(routine.angles, routine.cyclic)
        self.clock = harmonics(np.linspace(0, 1 if routine.cyclic else 0.5, len(centres)))


class Imitation:
    """Every copy of an engine, each at its own place in the clip. `likeness` is each one's last imitation reward."""

    def __init__(self, engine: Engine, reference: Reference) -> None:
        assert reference.lesson
        creature, count, self.engine = engine.creature, engine.count, engine
        self._lesson, self._routine, self._stride = reference.lesson, reference.lesson.routine, reference.stride
        self.shapes = Shapes(creature)
        self._senses = _Senses(self.shapes)
        self._plan = _Plan(self.shapes, self._senses, self._routine)
        self._forbidden = self.shapes.forbidden & (self._plan.clearances.min(0) > LOW)
        self._weights, self._feet = _joint_weights(creature), creature.feet
        self._hinges_of = (np.arange(len(creature.links))[:, None] == creature.hinge_links).astype(float)
        self.steps, self._rows = np.zeros((2, count), int)
        self._anchors, self._surge = np.zeros((2, count, 3))
        self.likeness, self._pace = np.zeros((2, count))
        self._is_gait = self._routine.is_gait
        self.reset(np.arange(count), np.zeros(count))

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = True) -> None:
        """Put the copies in the clip's own state at the phases. An imitation is always under way."""
        plan, routine = self._plan, self._routine
        rows = (phases * (len(routine.angles) - 1)).astype(int)
        positions = routine.positions[rows] - np.outer(plan.clearances[rows].min(1).clip(None, 0), (0, 0, 1))
        rates = np.hstack([plan.velocities[rows], plan.spins[rows], plan.rates[rows]])
        self._rows[copies], self.steps[copies], self._anchors[copies], self._surge[copies] = rows, 0, 0, 0
        self._pace[copies] = 0
        self._sense(self.engine.reset(copies, routine.angles[rows], positions, routine.rotations[rows], rates))

    def _sense(self, bodies: Bodies) -> None:
        plan, routine, rows, self.bodies = self._plan, self._routine, self._rows, bodies
        self.clearances = self.shapes.clearances(bodies.pose)
        self._turns, self._effectors, self._centre = self._senses(bodies.pose)
        self._shift = bodies.pose.positions[:, 0] - routine.positions[rows] - self._anchors
        self._twist = bodies.pose.rotations[:, 0] @ routine.rotations[rows].swapaxes(1, 2)
        self._tilt = (self._twist - self._twist.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
        self._spin_miss, self._rate_miss = bodies.spin - plan.spins[rows], bodies.rates - plan.rates[rows]

    def state(self) -> np.ndarray:
        """Return what the controller senses, shape (n, size). It begins as a gait's does, up to the excitations."""
        plan, rows = self._plan, self._rows
        columns = [
            plan.clock[rows],
            np.ones((len(rows), 2)),
            self._tilt,
            self._surge[:, :2],
            self._lesson.excitations[rows],
            self._surge[:, 2:],
            self._pace[:, None],
            self._shift,
            self.bodies.velocity - plan.velocities[rows],
            self._spin_miss,
            np.minimum(self.clearances[:, self._feet], 0.1),
            np.minimum(plan.clearances[rows][:, self._feet], 0.1),
            self.bodies.angles - self._routine.angles[rows],
            self._rate_miss,
        ]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def _tick(self, bodies: Bodies) -> None:
        """As DeepMimic does, each cycle starts from wherever the body has got to."""
        routine, last = self._routine, len(self._routine.angles) - 1
        self.steps += 1
        self._rows += SAMPLES_PER_STEP
        if routine.cyclic:
            again = self._rows >= last
            self._rows %= last
            self._anchors[again, :2] = (bodies.pose.positions[:, 0] - routine.positions[self._rows])[again, :2]
        else:
            self.steps[self._rows >= last] = OVER
            self._rows = np.minimum(self._rows, last)
            self._anchors[:, :2] += FORGETTING / CONTROL_RATE * self._shift[:, :2]

    def _terms(self, centre_miss: np.ndarray) -> np.ndarray:
        """Return the five terms of the rewards (n, 5), each 0 to 1."""
        plan, rows, metre = self._plan, self._rows, self._lesson.aim.metre
        angles = np.arccos((((self._turns * plan.turns[rows]).sum((2, 3)) - 1) / 2).clip(-1, 1)) ** 2
        spins = ((self._hinges_of @ (plan.axes[rows] * self._rate_miss[..., None])) ** 2).sum(2)
        spins[:, 0] = (self._spin_miss**2).sum(1)
        effectors, wanted = self._effectors, plan.effectors[rows]
        heading = np.exp(1j * np.arctan2(self._twist[:, 1, 0], self._twist[:, 0, 0]))[:, None]
        across = np.abs(effectors[..., :2] @ (1, 1j) - heading * (wanted[..., :2] @ (1, 1j)))
        root = metre**2 * (self._shift**2).sum(1) + 0.1 * angles[:, 0] + 0.001 * spins[:, 0] / metre
        errors = [
            angles @ self._weights,
            spins @ self._weights / metre,
            metre**2 * (across**2 + (effectors - wanted)[..., 2] ** 2).mean(1),
            metre * (centre_miss**2).sum(1),
            root + 0.01 * metre * ((self.bodies.velocity - plan.velocities[rows]) ** 2).sum(1),
        ]
        return np.exp(-TERM_SCALES * np.column_stack(errors))

    def _footwork(self, before: Pose) -> np.ndarray:
        heights, wanted = self.clearances[:, self._feet], self._plan.clearances[self._rows][:, self._feet]
        down = self._routine.down[self._rows]
        off = np.where(down, heights.clip(0), (np.minimum(wanted, 0.05) - heights).clip(0)) / 0.05
        soles = self.shapes.sole_balls(before), self.shapes.sole_balls(self.bodies.pose)
        slip = slip_cost(*soles, np.array([max(self._stride.speed, 0.5)]))
        flight = self._stride.is_walk * (heights.min(1) > TOUCHING)
        pace = 25 * gentle(self._pace, 0.05) * self._is_gait
        return slip + flight + pace + 2 * np.minimum(off, 1.5).mean(1) + 25 * (-heights.min(1) - 0.005).clip(0)

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one control step, and return the rewards (0 to 1) and which copies have fallen."""
        before, centre, aim = self.bodies.pose, self._centre, self._lesson.aim
        bodies = self.engine.step(targets)
        self._tick(bodies)
        self._sense(bodies)
        centre_miss = (self._centre - centre) * CONTROL_RATE - self._plan.centre_velocities[self._rows]
        self._surge += 0.5 * (centre_miss.clip(-0.6, 0.6) - self._surge)
        self._pace += 0.06 * (centre_miss[:, 0] / max(self._stride.speed, 0.3) - self._pace)
        terms = self._terms(centre_miss)
        rewards, self.likeness = terms @ TERM_WEIGHTS[aim.reward], terms @ TERM_WEIGHTS["ir"]
        if aim.plant_feet and self._feet:
            rewards *= 0.4 + 0.6 * np.exp(-self._footwork(before) / 3)
        fell = bodies.exploded | (self._twist[:, 2, 2] < np.cos(ASTRAY))
        fell |= (self.clearances[:, self._forbidden] < TOUCHING).any(1)
        return np.where(fell, 0, rewards), fell
