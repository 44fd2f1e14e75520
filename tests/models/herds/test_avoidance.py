import numpy as np
import pytest

from motor_babble.models.herds.avoidance import Agility, Crowd, steer
from motor_babble.models.herds.terrain import BERTH, Footprint, clearances
from motor_babble.sim.world import World

BODY = Footprint(np.array([-0.3, 0.0, 0.3]), 0.25, 1.0)
WALL = np.array([(x, y, z) for x in (0, 0.3) for y in (0, 5) for z in (0, 1)], float)


def clear_of_the_wall():
    return clearances(World(None, (WALL,)), np.zeros((1, 2)), 4, BODY, np.array([-2.0, 0]))


def test_a_wall_is_given_a_berth():
    assert clear_of_the_wall().height_at(np.array([[-1.0, 2]])) == pytest.approx(1 - BERTH, abs=0.06)


def test_one_that_has_waited_at_a_wall_takes_a_way_that_it_does_not_like():
    crowd = Crowd(np.ones(1), np.array([[-0.9, 0.3]]), np.array([-0.6]), *np.zeros((2, 1)), waits=np.array([6.0]))
    speeds, bends = steer(crowd, BODY, Agility(1, 0.5, 0.7, 0.6), clear_of_the_wall(), *np.array([[1.0], [-0.3], [0]]))
    assert speeds > 0
    assert bends < 0
