"""A take that branches, so that only the stretch that misses a mark is played again."""

import numpy as np
import pytest

from motor_babble.models.gait.control.steered_gait import GaitPolicy
from motor_babble.models.shots.cast import Cast
from motor_babble.models.shots.filming import begin_filming
from motor_babble.models.shots.mending import Mender, verdict_on
from motor_babble.models.shots.pilot import Notes
from motor_babble.scene.storage.results import gait_of
from motor_babble.sim.shot import Shot

STEPS = 330
STOP = 270


@pytest.fixture
def scene(steerable):
    """The cat walks for nine seconds, and then stands."""
    gait = gait_of(steerable)
    cast = Cast(gait.engine, gait.creature, gait.coactivations, [GaitPolicy(gait.reference, gait.controller)])
    speeds = gait.speed * (np.arange(STEPS) < STOP)
    return cast, Shot(speeds, np.zeros(STEPS), np.zeros(STEPS, int), (0.0, 0.0, 0.0))


def played(filming, until):
    while filming.step < until:
        filming.advance()
    return filming.take().motion.positions


def test_branches_that_take_turns_in_one_simulation_do_not_disturb_each_other(scene):
    with begin_filming(*scene, Notes(), 0) as filming:
        played(filming, 40)
        same, hasty = filming.branch(), filming.branch(Notes(haste=0.03))
        original = played(filming, 90)
        played(same, 60)
        other = played(hasty, 90)
        again = played(same, 90)
    assert np.abs(again - original).max() < 0.2 * np.abs(other - original).max()
    assert np.array_equal(other[:41], original[:41])


def test_a_late_stop_is_mended_and_the_walk_long_before_it_stays(scene):
    late = Notes(early={STOP: -12})
    with begin_filming(*scene, late, 0) as filming:
        straight_through = played(filming, STEPS)
        assert verdict_on(filming, 0).misses.late[STOP] > 6
    with begin_filming(*scene, late, 0) as filming:
        mended = Mender(0, lambda step: None).finish(filming)
        assert abs(verdict_on(mended, 0).misses.late[STOP]) <= 2
        assert np.array_equal(mended.take().motion.positions[:90], straight_through[:90])
