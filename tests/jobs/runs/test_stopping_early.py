"""A good gait stays, however the training that would change it ends."""

from dataclasses import replace
from pathlib import Path

import bpy
import pytest
from support import ops, poll_until

from motor_babble.jobs.runtime import checkpoints
from motor_babble.operators import monitor
from motor_babble.scene.activity import activity_of
from motor_babble.scene.storage import results
from motor_babble.scene.storage.folders import checkpoint_folder


@pytest.fixture
def walker(tmp_path, monkeypatch):
    """On two feet, so that it cannot be steered without training."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    ops.add_template(template="kangaroo")
    bpy.context.object.motor_babble.workers = 2
    assert bpy.context.object.motor_babble.gaits[0].good
    return bpy.context.object


@pytest.mark.trains
def test_make_steerable_that_ends_early_goes_beside_the_good_gait(walker):
    settings = walker.motor_babble
    before = settings.gaits[0].data
    settings.steps = 1_000_000  # It is then tried from early on, long before it is good.
    ops.make_steerable()
    poll_until(lambda: list(Path(checkpoint_folder()).glob("*.gait")))
    monitor.poll()
    assert [entry.data for entry in settings.gaits] == [before], "a cancel or a failure would leave this"
    ops.stop()
    poll_until(lambda: not activity_of(walker))
    assert settings.gaits[settings.gait_index].data == before
    assert [(entry.name, entry.steerable) for entry in settings.gaits] == [("hop", False), ("hop, steerable", True)]
    settings.gait_index = 1
    ops.remove_gait()
    ops.recover()
    assert settings.gaits.keys() == ["hop", "hop, steerable"]
    assert settings.gaits[0].data == before


def test_a_steering_that_was_faulty_at_first_is_selected_once_it_is_good(steerable):
    settings = steerable.motor_babble
    good = replace(results.gait_of(steerable), run="another")
    results.store_result(steerable, replace(good, measures=replace(good.measures, fell=True)), settings.size)
    assert settings.gaits[settings.gait_index].run != "another"
    results.store_result(steerable, good, settings.size)
    assert settings.gaits[settings.gait_index].run == "another"


def test_recover_puts_a_faulty_later_state_beside_the_good_one_and_only_once(walker):
    good = results.gait_of(walker)
    fallen = replace(good, trained_steps=good.trained_steps + 1, measures=replace(good.measures, fell=True))
    checkpoints.save_gait(checkpoint_folder(), fallen)
    ops.recover()
    assert [entry.good for entry in walker.motor_babble.gaits] == [True, False]
    with pytest.raises(RuntimeError, match="no training of this body that the file lacks"):
        ops.recover()
