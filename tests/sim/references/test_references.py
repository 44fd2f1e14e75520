"""Every source gives frames that agree with themselves, and one measure compares a body with any of them."""

from dataclasses import replace

import numpy as np
import pytest
from chains import chain
from hypothesis import given
from hypothesis import strategies as st

from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.sampling import RATE
from motor_babble.sim.references.clip import FittedClip
from motor_babble.sim.references.error import TrackingError
from motor_babble.sim.references.reference import AS_IT_IS, Command
from motor_babble.sim.rotations import to_rotation_vector, yawed

INSTANT = 1e-4  # s


def waving_clip(cyclic):
    """It goes 0.5 m ahead in its one second."""
    times = np.linspace(0, 1, RATE + 1)
    waves = np.sin(2 * np.pi * times)
    positions = np.column_stack([0.5 * times, 0 * times, 5 + 0.1 * waves])
    return FittedClip(
        "", positions, yawed(0.2 * waves), np.outer(waves, (0.3, -0.5)), np.zeros((RATE + 1, 0), bool), cyclic
    )


def assert_rates_are_those_of_its_poses(reference, creature, time, command=AS_IT_IS):
    frames = reference.sample(creature, time + INSTANT * np.array([-1.0, 0, 1]), command)
    spin = to_rotation_vector(frames.rotation[0].T @ frames.rotation[2]) / (2 * INSTANT)
    assert frames.velocity[1] == pytest.approx((frames.position[2] - frames.position[0]) / (2 * INSTANT), abs=0.02)
    assert frames.rates[1] == pytest.approx((frames.angles[2] - frames.angles[0]) / (2 * INSTANT), abs=0.05)
    assert frames.spin[1] == pytest.approx(spin, abs=0.15)


@given(time=st.floats(0, 5), speed=st.floats(-0.4, 1.4), turn=st.floats(-0.7, 0.7))
def test_a_commanded_stride_moves_at_its_rates(gait, time, speed, turn):
    assert_rates_are_those_of_its_poses(gait.reference, gait.creature, time, Command(speed, turn))


@given(time=st.floats(0.02, 0.98), rounds=st.integers(0, 3))
def test_a_clip_moves_at_its_rates(time, rounds):
    assert_rates_are_those_of_its_poses(waving_clip(cyclic=True), chain(), time + rounds)


def test_a_stride_goes_as_far_and_turns_as_much_as_it_is_told(gait):
    reference, creature = gait.reference, gait.creature
    times = np.array([0, 4 * reference.duration])
    straight = reference.sample(creature, times, Command(0.5)).position
    assert straight[1] - straight[0] == pytest.approx((0.5 * gait.speed * times[1], 0, 0))
    about = reference.sample(creature, times, Command(1.0, np.pi / times[1]))
    assert about.position[:, 1].sum() == pytest.approx(2 * gait.speed * times[1] / np.pi)
    assert about.rotation[1, 0, 0] < -0.9


def test_a_stride_has_its_feet_down_for_their_duty(gait):
    contacts = gait.reference.sample(gait.creature, np.arange(100) / 100 * gait.reference.duration).contacts
    assert contacts[:, gait.creature.feet].mean(0) == pytest.approx(gait.stride.duty, abs=0.02)
    assert not np.delete(contacts, gait.creature.feet, axis=1).any()


@pytest.mark.parametrize(("cyclic", "ahead", "speed"), [(True, 1.25, 0.5), (False, 0.5, 0.0)])
def test_a_cycle_travels_on_and_any_other_clip_holds_its_end(cyclic, ahead, speed):
    frames = waving_clip(cyclic).sample(chain(), np.array([2.5]))
    assert frames.position[0, 0] == pytest.approx(ahead)
    assert frames.velocity[0, 0] == pytest.approx(speed)


def test_the_error_leaves_out_travel_and_weighs_each_part():
    creature = chain()
    frames = waving_clip(cyclic=True).sample(creature, np.array([0.3]))
    with open_engine("mujoco", creature, 1) as simulation:

        def error(shift, bend, weights=frames.weights):
            state = frames.angles + bend, frames.position + shift, frames.rotation, frames.all_rates
            return TrackingError(simulation.reset(simulation.copies, *state), replace(frames, weights=weights))

        assert error((2, 1, 0), 0).distance == pytest.approx(0, abs=1e-6)
        assert error((2, 1, 0), 0).shift[0] == pytest.approx((2, 1, 0))
        assert error((0, 0, 0.1), 0).distance == pytest.approx(0.1)
        head, tail = (error(0, (0, 0.5), np.eye(3)[[link]]).distance for link in (0, 2))
    assert tail == pytest.approx(2 * head)
