from dataclasses import replace

import numpy as np
import pytest
from chains import LINK, chain

from motor_babble.sim.body.creature import GRAVITY, Creature
from motor_babble.sim.body.inverse_dynamics import InverseDynamics
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.sampling import RATE
from motor_babble.sim.references.clip import FittedClip
from motor_babble.sim.references.joint_targets import joint_targets
from motor_babble.sim.rotations import yawed

PITCHING = (0.0, 1.0, 0.0)
LINK_WEIGHT = 2 * GRAVITY


def test_a_level_chain_that_is_held_by_its_first_link_needs_the_moments_of_its_weights():
    kinematics = Kinematics(chain(PITCHING))
    dynamics = InverseDynamics(kinematics, *kinematics.pose_and_axes(np.zeros((1, 2))))
    torques = dynamics.with_planned_contacts([0], np.array([[[0, 0, 3 * LINK_WEIGHT]]]), np.zeros((1, 1, 3)))
    assert torques[0] == pytest.approx(LINK_WEIGHT * LINK * np.array([2, 0.5]))


def test_a_chain_that_rests_on_its_ends_sags_as_a_beam_does():
    kinematics = Kinematics(chain(PITCHING))
    dynamics = InverseDynamics(kinematics, *kinematics.pose_and_axes(np.zeros((1, 2))))
    ends = np.array([[[0, 0, 5], [-3 * LINK, 0, 5]]])
    torques = dynamics.with_inferred_contacts(np.array([0, 2]), ends, np.ones((1, 2)))
    assert torques[0] == pytest.approx(-LINK_WEIGHT * LINK * np.ones(2), rel=0.02)


def test_joint_targets_make_up_for_each_hinges_own_lag():
    first, second, third = chain().links
    creature = Creature((first, second, replace(third, hinges=(replace(third.hinges[0], lag=0.12),))))
    times = np.linspace(0, 1, RATE + 1)
    angles = np.outer(np.sin(2 * np.pi * times), (0.2, 0.2))
    falling = np.column_stack([0 * times, 0 * times, 20 - GRAVITY * times**2 / 2])
    clip = FittedClip("", falling, yawed(0 * times), angles, np.zeros((len(times), 0), bool), cyclic=False)
    frames = clip.frames(creature)
    targets = joint_targets(creature, frames, repeats=False)[::4]
    with open_engine("mujoco", creature, 1) as simulation:
        simulation.reset(simulation.copies, angles[:1], falling[:1], clip.rotations[:1], frames.all_rates[:1])
        played = np.array([simulation.step(row[None]).angles[0] for row in targets[:-1]])
    assert np.abs(played - angles[4::4])[:, 1].max() < 0.03  # With the other hinge's lag it would be 0.1.
