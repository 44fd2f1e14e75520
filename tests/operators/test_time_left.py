"""The time left runs down steadily, and is given only where it can be known."""

import numpy as np
import pytest

from motor_babble.jobs.runtime import files
from motor_babble.jobs.runtime.countdown import Countdown
from motor_babble.jobs.runtime.reporter import Reporter
from motor_babble.models.requests import Progress
from motor_babble.sim.packing import unpack

TIMES = np.arange(0, 120, 0.25)  # s


def shown(guesses):
    countdown = Countdown()
    return np.array([countdown.seconds_left(now, guess) for now, guess in zip(TIMES, guesses, strict=True)])


def test_right_guesses_are_shown_as_they_are():
    assert shown(120 - TIMES) == pytest.approx(120 - TIMES)


def test_guesses_that_are_out_by_half_give_a_figure_that_is_close():
    guesses = (120 - TIMES) * np.resize([0.5, 1.5], len(TIMES))
    assert np.abs(shown(guesses) - (120 - TIMES))[TIMES > 10].max() < 2


def test_a_lasting_slowdown_comes_through():
    guesses = (120 - TIMES) + 100 * (TIMES > 40)
    assert shown(guesses)[-1] == pytest.approx(guesses[-1], abs=1)


@pytest.mark.parametrize(
    ("stage", "seconds", "text"),
    [
        ("Polishing", 6120, "Polishing 80%, until it is good"),
        ("Sketching", 300, "Sketching 80%"),
        ("Tracking", 300, "Tracking 80%, about 5 min left"),
        ("Babbling", 1, "Babbling 80%, at most 5 s left"),
    ],
)
def test_a_new_stage_gives_its_own_time_or_none(tmp_path, stage, seconds, text):
    reporter = Reporter(tmp_path)
    reporter.report(stage="Balancing", fraction=0.7, seconds_left=14)
    reporter.report(stage=stage, fraction=0.8, seconds_left=seconds)
    assert unpack(Progress, (tmp_path / files.PROGRESS).read_bytes()).text == text
