import numpy as np
import pytest

from motor_babble.models.performing.blending import blended_in
from motor_babble.models.performing.passage import pose_rows
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.motion.clips import moved_pose, placement

FRAME_TIME = 1 / 30


def slides(creature, pose):
    """Return how far each foot goes in all while it is on the ground."""
    is_down = Shapes(creature).clearances(pose)[:, creature.feet] < 0.005
    moves = np.diff(pose.positions[:, creature.feet, :2], axis=0)
    return np.linalg.norm(moves * (is_down[1:] & is_down[:-1])[..., None], axis=2).sum(0)


@pytest.mark.parametrize("walks", [True, False])
def test_feet_that_open_elsewhere_step_into_place_and_do_not_skate(gait, walks):
    creature = gait.creature
    poses = gait.motion.at(creature, np.arange(90) * FRAME_TIME * walks)
    opening = moved_pose(pose_rows(poses, [0]), placement(0.08, 0.03, 0.1))
    blended = blended_in(creature, opening, poses, 8, FRAME_TIME, None)
    assert blended.positions[0] == pytest.approx(opening.positions[0], abs=1e-6)
    assert blended.positions[-1] == pytest.approx(poses.positions[-1], abs=1e-6)
    assert (slides(creature, blended) - slides(creature, poses)).max() < 0.015
