"""PPO's practice for a tracker, on flat ground and without pushes, and the policy as an ONNX file."""

import numpy as np

from .. import selection
from ..network import Network
from ..onnx_graph import Graph
from ..ppo import Experience, advantages
from .guide import Guide, at
from .rigid_body import ACTION_SIZE, RATE, STATE_SIZE, RigidBodies

ACTOR, CRITIC = Network([STATE_SIZE, 64, 64, ACTION_SIZE]), Network([STATE_SIZE, 64, 64, 1])
DISCOUNT, SPREAD = 0.985, 0.3
EPISODE_STEPS = 4 * RATE
UNSTEADY = 0.3  # m/s by which a start differs from the clip, at the most usually


class TrackingPractice:
    def __init__(self, guide: Guide, count: int, rng: np.random.Generator) -> None:
        self._guide, self._rng, self._bodies = guide, rng, RigidBodies(guide, count)
        self._left = np.zeros(count, int)
        self._restart(np.arange(count))

    def _restart(self, copies: np.ndarray) -> None:
        bodies, rng, guide, phases = self._bodies, self._rng, self._guide, self._rng.random(len(copies))
        bodies.reset(copies, phases, at(guide.rows, phases), np.zeros((len(copies), 3)))
        unsteady = UNSTEADY * rng.random((len(copies), 1)) * (1 if guide.speed else 0.2)
        bodies.velocity[copies] += unsteady * rng.normal(size=(len(copies), 3)) * (1, 1, 0.3)
        self._left[copies] = rng.integers(EPISODE_STEPS // 3, EPISODE_STEPS, len(copies))
        bodies.follow(at(guide.rows, bodies.phases))

    def collect(self, actor: np.ndarray, critic: np.ndarray, steps: int) -> Experience:
        bodies, rng, count = self._bodies, self._rng, len(self._left)
        inputs = np.zeros((steps + 1, count, STATE_SIZE), np.float32)
        outputs, actions = np.zeros((2, steps, count, ACTION_SIZE), np.float32)
        earned, rewards = np.zeros((2, steps, count), np.float32)
        ended = np.zeros((steps, count), bool)
        for step in range(steps):
            inputs[step] = bodies.state()
            outputs[step] = ACTOR(actor, inputs[step])
            actions[step] = selection.sample(outputs[step], 0, SPREAD, rng)
            bodies.step(actions[step])
            bodies.course += (rng.random(count) < 0.3 / RATE) * rng.uniform(-1.2, 1.2, count) * bool(self._guide.speed)
            bodies.follow(at(self._guide.rows, bodies.phases))
            self._left -= 1
            fell, over = bodies.fallen(), (self._left <= 0) | (bodies.phases >= 1)
            earned[step] = bodies.rewards() * ~fell
            rewards[step], ended[step] = (1 - DISCOUNT) * 4 * earned[step], fell | over
            if ended[step].any():
                rewards[step] += (over & ~fell) * DISCOUNT * CRITIC(critic, bodies.state())[:, 0]
                self._restart(np.flatnonzero(ended[step]))
        inputs[steps] = bodies.state()
        values = CRITIC(critic, inputs.reshape(-1, STATE_SIZE)).reshape(steps + 1, count)
        gains = advantages(rewards, values, ended, DISCOUNT)
        outputs, actions = outputs.reshape(-1, ACTION_SIZE), actions.reshape(-1, ACTION_SIZE)
        logs = selection.log_probability(outputs, actions, 0, SPREAD)[0]
        returns = (gains + values[:steps]).ravel()
        return Experience(inputs[:steps].reshape(-1, STATE_SIZE), actions, logs, earned.ravel(), gains.ravel(), returns)


def export(weights: np.ndarray, notes: dict[str, str]) -> bytes:
    graph = Graph()
    graph.within(graph.network("state", ACTOR.layers(weights)), np.array([-4.0, 4.0]), "action")
    return graph.file({"state": STATE_SIZE}, {"action": ACTION_SIZE}, notes)
