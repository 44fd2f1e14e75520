import sys
from dataclasses import replace

import numpy as np
import onnx
import pytest

from motor_babble.jobs.runtime import checkpoints
from motor_babble.jobs.runtime.job import Job
from motor_babble.models.gait.planning.body_motion import evened
from motor_babble.models.gait.result import Gait
from motor_babble.models.learning import onnx_controller, ppo, selection
from motor_babble.models.learning.experience import collect
from motor_babble.models.learning.network import Learner, Network
from motor_babble.scene.methods.gait import continue_request
from motor_babble.sim.engines import open_engine
from motor_babble.sim.errors import InputError
from motor_babble.sim.locomotion import Locomotion
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.tasks.trials import record_gait
from motor_babble.sim.units import Scale

SWAP = (np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1.0]]), np.diag([1.0, -1]))


@pytest.mark.parametrize("mirrors", [None, SWAP])
@pytest.mark.parametrize(("critic", "heads"), [(False, 0), (False, 3), (True, 0)])
def test_gradients_match_finite_differences(mirrors, critic, heads):
    rng, size = np.random.default_rng(0), 1 if critic else 2 * (1 + heads)
    network = Network([3, 6, 5, size], mirrors and (mirrors[0], np.diag([1.0, -1, *[1] * 2 * heads][:size])))
    weights = network.tied(
        network.initial_weights(rng, 1.0) + 0.1 * rng.normal(size=network.initial_weights(rng, 1).shape)
    )
    inputs = rng.normal(size=(60, 3))
    earlier = network(weights, inputs) + 0.15 * rng.normal(size=(60, size))  # Some ratios are clipped, some not.
    actions = selection.Sampler(heads, 0.3, rng)(earlier)
    logs, _ = selection.log_probability(earlier, actions, heads, 0.3)
    batch = ppo.Experience(inputs, actions, logs, *rng.normal(size=(3, 60)))

    settings = ppo.RoundSettings(0.3, 0.0, entropy_coefficient=0.2)

    def loss(at):
        outputs = network(network.tied(at), inputs)
        return ppo.value_loss(outputs, batch) if critic else ppo.policy_loss(outputs, batch, settings, heads)

    gradient = network.gradient(weights, network.activations(weights, inputs), loss(weights)[1])
    numeric = [(loss(weights + step)[0] - loss(weights - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(weights))]
    assert np.abs(gradient).max() > 0.01
    assert np.allclose(gradient, numeric, atol=1e-6)


def test_advantages_stop_at_the_end_of_an_episode():
    found = ppo.advantages(np.ones((3, 1)), np.array([[0.0], [2], [5], [7]]), np.array([[False], [True], [False]]))
    assert found[:, 0] == pytest.approx([1 + ppo.DISCOUNT * (2 - ppo.TRACE), -1, -4 + 7 * ppo.DISCOUNT])


def test_a_gradient_that_is_not_a_number_changes_nothing():
    learner = Learner.starting_at(np.ones(3))
    assert learner.descended(np.array([1, np.nan, 0]), 0.1) is learner


def test_the_default_training_gives_a_four_beat_walk(gait):
    assert gait.faults == []
    assert gait.measures.phases == pytest.approx((0, 0.5, 0.72, 0.22), abs=0.12)
    assert gait.pick_share > 0.5


@pytest.mark.trains
def test_a_short_training_mends_a_policy_that_slouches(trained, creature, gait, tmp_path):
    policy, spoilt = gait.policy, onnx_controller.weights_of(gait.controller)
    policy.actor.layers(spoilt)[-1][1][:] += 0.5 * (gait.coactivations.symmetries > 0)
    slouching = replace(gait, controller=onnx_controller.export(policy, spoilt, {}))
    request = replace(continue_request(trained, steps=130_000), result=slouching, checkpoints=str(tmp_path))
    Job(request).wait(Gait)

    def mean_reward(actor):
        rng, critic = np.random.default_rng(1), policy.critic.initial_weights(np.random.default_rng(0), 1)
        return collect(
            gait.environment(open_engine("mujoco", creature, 24), rng),
            actor,
            critic,
            ppo.RoundSettings(0.1, 0.0),
            100,
            rng,
        ).rewards.mean()

    assert mean_reward(checkpoints.load(str(tmp_path), gait.run).actor.weights) > 1.04 * mean_reward(spoilt)


def visited_states(creature, gait):
    task, controller = (
        Locomotion(open_engine("mujoco", creature, 1), [gait.reference]),
        onnx_controller.OnnxPolicy(gait.controller),
    )
    for _ in range(90):
        state = task.state()
        targets = controller(state)
        yield state, targets
        task.advance(targets)


@pytest.mark.parametrize("runtime", ["onnxruntime", "numpy"])
def test_the_onnx_file_gives_the_trained_networks_targets(creature, gait, runtime, monkeypatch):
    if runtime == "numpy":
        monkeypatch.setitem(sys.modules, "onnxruntime", None)  # Python's way to make an import fail.
    assert ("numpy" in onnx_controller.OnnxPolicy(gait.controller).notice) == (runtime == "numpy")
    policy, weights = gait.policy, onnx_controller.weights_of(gait.controller)
    correction = np.zeros((1, len(policy.basis)), np.float32)
    for state, targets in visited_states(creature, gait):
        expected, correction = policy.act(state, correction, policy.actor(weights, policy.inputs(state, correction)))
        assert np.allclose(targets, expected, atol=1e-4)
    assert np.abs(correction).max() > 0.002


def test_the_trained_policy_is_exactly_symmetric(creature, gait):
    policy, weights, count = gait.policy, onnx_controller.weights_of(gait.controller), len(gait.policy.basis)
    states = np.vstack([state for state, _ in visited_states(creature, gait)])
    # A learned correction may trim the feed-forward to one side, to keep it on course.
    even = [evened(creature, gait.stride, wave) for wave in policy.feed_forward.wave[:2]]
    policy = replace(
        policy, feed_forward=replace(policy.feed_forward, wave=np.concatenate([even, policy.feed_forward.wave[2:]]))
    )
    own, image = (
        policy.act(s, 0, policy.actor(weights, policy.inputs(s, np.zeros((len(s), count)))))[0]
        for s in (states, states @ policy.mirror[:-count, :-count])
    )
    assert np.allclose(image, own @ creature.mirror, atol=5e-3)


def test_a_damaged_or_foreign_controller_is_refused(gait):
    foreign, outside = onnx.load_from_string(gait.controller), onnx.load_from_string(gait.controller)
    foreign.graph.node[0].op_type = "Loop"
    onnx.external_data_helper.set_external_data(outside.graph.initializer[0], "weights.bin")
    for data in (b"", b"text", gait.controller[:-3000], foreign.SerializeToString(), outside.SerializeToString()):
        with pytest.raises(InputError, match="Train the gait again"):
            onnx_controller.OnnxPolicy(data)


@pytest.mark.slow
def test_a_longer_rollout_begins_as_the_stored_one(creature, gait):
    longer = gait.replayed(gait.motion.duration + 1).motion
    assert np.array_equal(longer.positions[: len(gait.motion.positions)], gait.motion.positions)


def test_a_fall_is_reported_as_a_fall(creature, gait):
    folded = creature.limits[1:] * (creature.centres[creature.hinge_links, 1] > 0)  # Its left legs only.
    motion, _ = record_gait("mujoco", creature, gait.reference, lambda state: folded, 10)
    fallen = replace(gait, motion=motion, measures=measure(creature, motion, gait.goal))
    assert fallen.faults == ["fall"]
    assert fallen.verdict(Scale(0.75))[0].startswith("It fell after")


def test_a_gliding_statue_is_no_gait(creature, gait):
    travel = np.arange(300)[:, None, None] * np.array([gait.stride.speed / 30, 0, 0])
    motion = replace(
        gait.motion, positions=gait.motion.positions[0] + travel, quaternions=gait.motion.quaternions[[0] * 300]
    )
    measures = measure(creature, motion, gait.goal)
    assert measures.speed_ratio == pytest.approx(1)
    assert measures.slip == pytest.approx(1, abs=0.01)
    assert {"slip", "drag"} <= set(measures.faults(gait.goal))
