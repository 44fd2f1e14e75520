import numpy as np

from motor_babble.sim.body.kinematics import Kinematics


def test_jacobians_match_finite_differences(creature):
    kinematics, links = Kinematics(creature), np.arange(len(creature.links))
    angles = np.random.default_rng(0).uniform(*creature.limits, (1, creature.dof))
    pose, axes = kinematics.pose_and_axes(angles)
    linear, _ = kinematics.jacobians(pose, axes, links, kinematics.centres(pose))
    nudged = kinematics.centres(kinematics.pose(angles + 1e-6 * np.eye(creature.dof)))
    assert np.allclose((nudged - kinematics.centres(pose)) / 1e-6, linear[0, ..., 6:].transpose(2, 0, 1), atol=1e-5)


def test_mirrored_angles_give_the_mirrored_pose(creature):
    angles = np.random.default_rng(0).uniform(*creature.limits, (5, creature.dof))
    own, image = (Kinematics(creature).pose(a).positions for a in (angles, angles @ creature.mirror))
    assert np.allclose(image[:, [link.twin for link in creature.links]], own * (1, -1, 1), atol=1e-4)
