import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motor_babble.sim.body.outlines import SIDES, outermost


@given(st.integers(0, 1000), st.floats(0.02, 0.5))
def test_no_point_sticks_out_of_an_outline_by_more_than_the_tolerance(seed, tolerance):
    points = np.random.default_rng(seed).normal(size=(200, 3))
    outline = outermost(points, [7], tolerance)
    assert outline[0] == pytest.approx(points[7])
    assert len(outline) < 50
    assert ((points @ SIDES.T).max(0) - (outline @ SIDES.T).max(0)).max() < tolerance


def test_the_longest_spike_is_kept_first():
    points = np.array([(0, 0, 0), (0.1, 0, 0), (0, 0.9, 0), (0, 0, 0.3)])
    assert outermost(points, [0], 0.01, most=2).tolist() == [[0, 0, 0], [0, 0.9, 0]]
