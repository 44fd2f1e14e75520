"""PPO's environment for a tracker, on flat ground and without pushes, and the policy as an ONNX file."""

import numpy as np

from ..learning.experience import Outcome
from ..learning.network import Network
from ..learning.onnx_graph import Graph
from .reference import ReferenceMotion, at
from .rigid_body import ACTION_SIZE, RATE, STATE_SIZE, RigidBodies

ACTOR, CRITIC = Network([STATE_SIZE, 64, 64, ACTION_SIZE]), Network([STATE_SIZE, 64, 64, 1])
DISCOUNT, SPREAD = 0.985, 0.3
EPISODE_STEPS = 4 * RATE
TURNS_A_SECOND = 0.3
WIDEST_TURN = 1.2  # rad
UNSTEADY = 0.3  # m/s by which a start differs from the clip, at the most usually


class TrackingEnvironment:
    actor = ACTOR
    critic = CRITIC
    heads = 0
    discount = DISCOUNT

    def __init__(self, reference: ReferenceMotion, count: int, rng: np.random.Generator) -> None:
        self._reference = reference
        self._rng = rng
        self._bodies = RigidBodies(reference, count)
        self._left = np.zeros(count, int)
        self.restart(np.arange(count))

    def restart(self, copies: np.ndarray) -> None:
        bodies = self._bodies
        rng = self._rng
        reference = self._reference
        phases = self._rng.random(len(copies))
        bodies.reset(copies, phases, at(reference.rows, phases), np.zeros((len(copies), 3)))
        unsteady = UNSTEADY * rng.random((len(copies), 1)) * (1 if reference.speed else 0.2)
        bodies.velocity[copies] += unsteady * rng.normal(size=(len(copies), 3)) * (1, 1, 0.3)
        self._left[copies] = rng.integers(EPISODE_STEPS // 3, EPISODE_STEPS, len(copies))
        bodies.follow(at(reference.rows, bodies.phases))

    def inputs(self) -> np.ndarray:
        return self._bodies.state()

    def step(self, actions: np.ndarray) -> Outcome:
        bodies = self._bodies
        count = len(self._left)
        bodies.step(actions)
        turning = self._rng.random(count) < TURNS_A_SECOND / RATE
        bodies.course += turning * self._rng.uniform(-WIDEST_TURN, WIDEST_TURN, count) * bool(self._reference.speed)
        bodies.follow(at(self._reference.rows, bodies.phases))
        self._left -= 1
        fell = bodies.fallen()
        over = (self._left <= 0) | (bodies.phases >= 1)
        return Outcome(bodies.rewards() * ~fell, np.zeros(count, np.float32), fell, over, np.zeros(count, int))


def export_tracker(weights: np.ndarray, notes: dict[str, str]) -> bytes:
    graph = Graph()
    graph.within(graph.network("state", ACTOR.layers(weights)), np.array([-4.0, 4.0]), "action")
    return graph.file({"state": STATE_SIZE}, {"action": ACTION_SIZE}, notes)
