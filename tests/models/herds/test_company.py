"""Ways beside another's, and bodies that are in each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motor_babble.models.herds.request import ground_for
from motor_babble.models.shots.company import escort, evenly_spaced, offset
from motor_babble.sim.body.bulk import Presence, overlaps
from motor_babble.sim.ground import Ground

ARC = evenly_spaced(10 * np.column_stack([np.sin(np.linspace(0, 1, 300)), 1 - np.cos(np.linspace(0, 1, 300))]))


@given(st.floats(-4, 4), st.floats(-3, 3))
def test_an_offset_of_an_arc_is_an_arc_about_the_same_centre(left, ahead):
    middle = offset(ARC, left, ahead, 0.2)[80:120] - (0, 10)
    assert np.linalg.norm(middle, axis=1) == pytest.approx(10 - left, abs=0.01)
    assert np.arctan2(middle[0, 0], -middle[0, 1]) == pytest.approx((4 + ahead) / 10, abs=0.005)


def test_an_escort_ignores_the_leaders_sway_and_stops_when_it_does():
    times = np.arange(500) / 50
    speeds = np.interp(times, (0, 1, 6, 7), (0, 1, 1, 0))
    track = np.column_stack([np.cumsum(speeds) / 50, 0.05 * speeds * np.sin(2 * np.pi * times)])
    led = escort(track, 50, 1.0, 0.0, 0.5)
    assert led.path[:, 1] == pytest.approx(1, abs=0.03)
    assert led.timetable == pytest.approx(track[:, 0], abs=0.12)
    assert abs(led.arrival - 345) <= 3
    assert escort(0 * track, 50, 1.0, 0.0, 0.5) is None


@given(st.tuples(st.floats(-3, 3), st.floats(-3, 3)), st.floats(0.8, 1.2))
def test_a_members_ground_is_the_herds_in_its_own_space(origin, size):
    ground = Ground((-20.0, -20.0), 0.5, np.random.default_rng(0).random((81, 81)))
    way = np.array([[0.0, 0], [2.2, 1.3]])
    own = ground_for(ground, (*origin, 0), size, way, 1.0)
    assert size * own.height_at(way) == pytest.approx(ground.height_at(size * way + origin))


def test_bodies_overlap_on_the_frames_on_which_they_pass_through_each_other():
    passing = Presence(np.arange(-5.0, 6)[:, None, None] * (1, 0, 0), np.ones(1))
    still = Presence(0 * passing.points, np.ones(1))
    brushing = still._replace(points=still.points + np.array([0, 1.9, 0]))
    found = overlaps([passing, still, brushing], among=3)
    assert {pair: rows.tolist() for pair, rows in found.items()} == {(0, 1): [4, 5, 6]}
