import numpy as np
import pytest

from motor_babble.models.herds.cadences import MOST_HASTE, Rhythm, cadences

COUNT = 13


def most_in_one_quarter(phases):
    return ((phases[..., None] - np.arange(0, 1, 0.02)) % 1 < 0.25).mean(1).max()


@pytest.mark.parametrize("seed", range(5))
def test_members_that_would_drift_into_step_keep_out_of_it(seed):
    rng = np.random.default_rng(seed)
    own = 0.2 * rng.uniform(0.96, 1.04, COUNT)
    strides = np.tile(own, (300, 1))
    firsts = np.tile(rng.normal(0, 0.03, COUNT) - 200 * own, (300, 1))
    assert most_in_one_quarter(firsts + strides.cumsum(0)) > 0.9
    phases = cadences(Rhythm(strides, firsts), np.ones(COUNT), 1.0)
    assert most_in_one_quarter(phases[25:]) < 0.5
    assert np.abs(np.diff(phases, axis=0) / own - 1).max() < MOST_HASTE + 1e-9


def test_one_that_stands_sets_off_again_from_its_first_phase():
    strides = np.repeat([0.23, 0, 0.23], 10)[:, None]
    phases = cadences(Rhythm(strides, np.full(strides.shape, 0.4)), np.ones(1), 1.0)
    assert phases[[0, 20, 21], 0] % 1 == pytest.approx([0.4, 0.4, 0.63])
