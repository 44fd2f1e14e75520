import numpy as np
import pytest

from motor_babble.sim.path_follower import PathFollower
from motor_babble.sim.shot import PATH_SPACING


def test_it_keeps_to_its_own_branch_where_a_path_crosses_itself_and_looks_past_the_end():
    corners = np.array([(0, 0), (4, 0), (4, 2), (2, 2), (2, -2)])
    along = np.arange(0, 12.01, PATH_SPACING)
    path = np.column_stack([np.interp(along, (0, 4, 6, 8, 12), axis) for axis in corners.T])
    follower = PathFollower(path)
    goals = np.array([follower.goal(place + np.array([0.01, 0.01]), 0.5) for place in path])
    assert goals[:-11] == pytest.approx(path[10:-1], abs=1.01 * PATH_SPACING)
    assert goals[-1] == pytest.approx((2, -2.5))
    assert follower.arrived
    assert follower.left == 0
    assert follower.strayed == pytest.approx(0.01 * 2**0.5)
