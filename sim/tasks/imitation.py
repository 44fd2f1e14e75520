"""The objective of following a clip: the three rewards of the imitation paper."""

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.shapes import TOUCHING, Shapes
from ..engines import open_engine
from ..engines.base import Simulation
from ..motion.motion import Motion
from ..observers.imitation import ImitationObserver
from ..observers.observer import PolicyFunction
from ..recorder import Recorder
from ..references.error import TrackingError
from ..references.imitation import ImitationReference
from ..rollout import Transition
from . import gait
from .costs import pseudo_huber, slides, slip_cost, stamping_cost
from .task import Task
from .tracking import Tracking

# Of the pose, its velocity, the hands and feet, the centre of mass and the root. All weights here are DeepMimic's.
TERM_WEIGHTS = {"ir": (0.5, 0.05, 0.15, 0.1, 0.2), "er": (0, 0, 0.4, 0.4, 0.2), "cr": (0, 0, 0, 0.8, 0.2)}
TERM_SCALES = np.array([2.0, 0.1, 40.0, 1.0, 5.0])
# In the root's term, against its shift.
ROOT_TURN_WEIGHT = 0.1
ROOT_VELOCITY_WEIGHT = 0.01
ROOT_SPIN_WEIGHT = 0.001
ASTRAY = 2.0  # rad between the root's tilt and the clip's, which is a fall. Less ends a poor flip before it lands.
# What planting the feet adds to the costs that it shares with a gait.
KEPT_REWARD = 0.4  # The share of the reward that no footwork loses.
FOOTWORK_REWARD = 0.6  # The share that footwork can lose.
CLEAR = 0.05  # m; a swinging foot need come no higher. It stands in for a gait's lift.
SLOWEST_SLIP = 0.5  # m/s; a slower clip's slip is a share of this.
MEAN_SPEED_WEIGHT = 25


def _effectors(creature: Creature) -> tuple[list[int], np.ndarray]:
    """Return the links and the rest places of the ankles and the wrists, or of the head and the tail without legs."""
    parents = {link.parent for link in creature.links}
    roles = ("ARM",) if creature.feet else ("HEAD", "TAIL", "TRUNK")
    ends = [index for index in creature.with_role(*roles) if index not in parents]
    places = [*creature.pivots[creature.feet], *(creature.links[end].capsules[0].end for end in ends)]
    return creature.feet + ends, np.array(places)


class ImitationObjective(Tracking):
    """`likeness` is each copy's last imitation reward, whichever reward it trains on."""

    likeness: np.ndarray

    def __init__(self, observer: ImitationObserver, shapes: Shapes) -> None:
        super().__init__(observer.frames, upright=np.cos(ASTRAY))
        creature = shapes.creature
        self._observer = observer
        self._kinematics = shapes.kinematics
        self._parents = [link.parent for link in creature.links[1:]]
        self._effectors = _effectors(creature)
        self._hinges_of = (np.arange(len(creature.links))[:, None] == creature.hinge_links).astype(float)
        self._is_gait = observer.reference.clip.is_gait
        pose, self._axes = observer.frames.pose_and_axes(shapes.kinematics)
        self._wanted_turns, self._wanted_effectors = self._compared(pose)

    def _compared(self, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
        """Return each link's rotation in its parent, and the effectors from the ground under the root."""
        turns = pose.rotations.copy()
        turns[:, 1:] = pose.rotations[:, self._parents].swapaxes(2, 3) @ pose.rotations[:, 1:]
        return turns, self._kinematics.points(pose, *self._effectors) - pose.positions[:, :1] * (1, 1, 0)

    def error(self, transition: Transition) -> TrackingError:
        return self._observer.error

    def finished(self, transition: Transition) -> np.ndarray:
        return self._observer.rows >= self._observer.last_row

    def _terms(self, error: TrackingError) -> np.ndarray:
        """Return the five terms of the rewards (n, 5), each 0 to 1."""
        seen = self._observer
        metre = seen.reference.reward_settings.metre
        weights = error.frames.weights[0]
        turns, effectors = self._compared(error.bodies.pose)
        cosines = ((turns * self._wanted_turns[seen.rows]).sum((2, 3)) - 1) / 2
        angles = np.arccos(cosines.clip(-1, 1)) ** 2
        spins = ((self._hinges_of @ (self._axes[seen.rows] * error.rates[..., None])) ** 2).sum(2)
        spins[:, 0] = (error.spin**2).sum(1)
        wanted = self._wanted_effectors[seen.rows]
        heading = np.exp(1j * np.arctan2(error.twist[:, 1, 0], error.twist[:, 0, 0]))[:, None]
        across = np.abs(effectors[..., :2] @ (1, 1j) - heading * (wanted[..., :2] @ (1, 1j)))
        root = metre**2 * (error.shift**2).sum(1) + ROOT_TURN_WEIGHT * angles[:, 0]
        root += ROOT_SPIN_WEIGHT * spins[:, 0] / metre + ROOT_VELOCITY_WEIGHT * metre * (error.velocity**2).sum(1)
        errors = [
            angles @ weights,
            spins @ weights / metre,
            metre**2 * (across**2 + (effectors - wanted)[..., 2] ** 2).mean(1),
            metre * (seen.centre_error**2).sum(1),
            root,
        ]
        return np.exp(-TERM_SCALES * np.column_stack(errors))

    def _footwork(self, transition: Transition) -> np.ndarray:
        seen = self._observer
        goal = seen.reference.goal
        feet = transition.after.creature.feet
        clearances = transition.after.clearances[:, feet]
        lacking = (np.minimum(seen.clearances[seen.rows][:, feet], CLEAR) - clearances).clip(0)
        off = np.where(seen.error.frames.contacts[:, feet], clearances.clip(0), lacking) / CLEAR
        speeds, heights = slides(transition)
        slip = slip_cost(speeds / max(goal.speed, SLOWEST_SLIP), heights)
        flight = goal.is_walk * (clearances.min(1) > TOUCHING)
        speed = MEAN_SPEED_WEIGHT * pseudo_huber(seen.mean_speed_error, gait.MEAN_SPEED_KNEE) * self._is_gait
        lift = gait.LIFT_WEIGHT * np.minimum(off, gait.MOST_LIFT_MISS).mean(1)
        return slip + flight + speed + lift + stamping_cost(clearances)

    def rewards(self, transition: Transition) -> np.ndarray:
        settings = self._observer.reference.reward_settings
        terms = self._terms(self.error(transition))
        rewards = terms @ TERM_WEIGHTS[settings.reward]
        self.likeness = terms @ TERM_WEIGHTS["ir"]
        if settings.plant_feet and transition.after.creature.feet:
            rewards *= KEPT_REWARD + FOOTWORK_REWARD * np.exp(-self._footwork(transition) / gait.COST_SCALE)
        return rewards


def imitation_task(simulation: Simulation, reference: ImitationReference) -> Task[ImitationObserver]:
    observer = ImitationObserver(simulation, reference)
    return Task(simulation, observer, ImitationObjective(observer, simulation.shapes))


def record_imitation(
    engine: str,
    creature: Creature,
    reference: ImitationReference,
    policy: PolicyFunction,
    duration: float,
    phase: float = 0.0,
) -> tuple[Motion, np.ndarray, np.ndarray]:
    """Return the motion and the angles, from the clip's own state. One that does not repeat runs to its end.

    Also return the mean of the reward that it trains on and of the imitation reward; both are 0 after a fall.
    """
    steps = creature.steps_in(duration if reference.repeats else reference.duration * (1 - phase))
    totals = np.zeros(2)
    with open_engine(engine, creature, 1) as simulation:
        observer = ImitationObserver(simulation, reference)
        objective = ImitationObjective(observer, simulation.shapes)
        task = Task(simulation, observer, objective)
        task.restart(simulation.copies, phase)
        recorder = Recorder(simulation)
        for step in recorder.until_it_falls(task.rollout(policy, steps)):
            totals += 0 if step.ended[0] else (step.rewards[0], objective.likeness[0])
    return recorder.motion(), recorder.angles, totals / steps
