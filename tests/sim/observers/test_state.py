from dataclasses import replace

import numpy as np
import pytest

from motor_babble.scene.storage.results import result_of
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.goal import ALTERNATING, SYMMETRIC
from motor_babble.sim.motion.waves import ORDERS
from motor_babble.sim.steering import Steering


@pytest.mark.parametrize("symmetry", [ALTERNATING, SYMMETRIC])
def test_the_declared_mirror_of_a_steered_state_is_what_the_mirrored_body_senses(steerable, symmetry):
    gait = result_of(steerable)
    reference = replace(gait.reference, stride=replace(gait.stride, symmetry=symmetry))
    reference = replace(reference, poses=0 * reference.poses + np.outer(ORDERS == 0, reference.stance))
    reference = replace(
        reference,
        on_the_spot=reference.poses,
        handling=replace(reference.handling, careful=0 * reference.handling.careful),
    )
    task = Steering(open_engine("mujoco", gait.creature, 2), reference)
    task.reset(np.arange(2), np.array([0.1, 0.6 if symmetry == ALTERNATING else 0.1]))
    task.command[:, 1] = 0.3, -0.3
    targets = gait.policy.feed_forward.standing + np.random.default_rng(0).normal(0, 0.05, gait.creature.dof)
    for _ in range(14):
        task.advance(np.array([targets, targets @ gait.creature.mirror]))
    own, image = task.state() / task.task.observer.layout.sizes
    assert np.abs(own @ task.task.observer.layout.mirror - image).max() < 0.02 < 0.3 < np.abs(own - image).max()
    assert task.task.observer.layout.signals == gait.policy.feed_forward.signals


def test_a_script_may_assign_the_start_and_go_on_after_a_bad_step(steerable):
    gait = result_of(steerable)
    task = Steering(open_engine("mujoco", gait.creature, 1), gait.reference)
    task.start = np.array([[3.0, 0, 0]])
    task.reset(np.arange(1), np.zeros(1))
    task.command = np.zeros((1, 2))
    with pytest.raises(ValueError, match="broadcast"):
        task.advance(np.zeros((1, gait.creature.dof + 1)))
    task.advance(gait.policy.feed_forward.standing[None])
    assert task.centre[0, 0] == pytest.approx(3, abs=0.3)
    assert not task.task.observer.now.command.any()
