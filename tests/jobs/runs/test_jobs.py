from dataclasses import replace

import numpy as np
import pytest
from support import assert_all_end, ops, poll_until, processes_of

from motor_babble.jobs.runs import gait as gait_run
from motor_babble.jobs.runs import training
from motor_babble.jobs.runtime import files
from motor_babble.jobs.runtime.job import Job
from motor_babble.jobs.runtime.reporter import Reporter
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.gait.result import Gait
from motor_babble.models.learning import onnx_controller
from motor_babble.scene.activity import activity_of
from motor_babble.scene.methods.actions import standing_request
from motor_babble.scene.methods.gait import babble_request, continue_request, train_request
from motor_babble.scene.storage import results
from motor_babble.scene.storage.coactivations import babbling_of, planner_of
from motor_babble.scene.storage.picks import picks_of, set_picks
from motor_babble.sim.packing import pack, unpack
from motor_babble.sim.shot import Shot, Take


@pytest.mark.slow
def test_babble_runs_in_pybullet_in_the_background_with_progress(cat):
    cat.motor_babble.babble_frames, texts = 4000, []
    assert ops.babble() == {"FINISHED"}
    assert not cat.motor_babble.coactivations
    with pytest.raises(RuntimeError, match="already at work"):
        ops.babble()
    poll_until(lambda: not activity_of(cat) or texts.append(activity_of(cat).text))
    assert any("s left" in text for text in texts)
    assert len(cat.motor_babble.coactivations) == 45
    stepping = babbling_of(cat).proposals["walk"]
    assert all(cat.motor_babble.coactivations[pick].alternating for pick in stepping)
    in_legs = {pick for pick in stepping if planner_of(cat).palette("walk").in_legs[pick]}
    assert set() < in_legs < set(picks_of(cat))


def test_cancel_ends_every_process_and_keeps_the_earlier_babble(trained):
    before, trained.motor_babble.babble_frames = trained.motor_babble.babbling, 1_000_000
    ops.babble()
    processes = processes_of(trained)
    ops.cancel()
    assert_all_end(processes)
    assert not activity_of(trained)
    assert trained.motor_babble.babbling == before


@pytest.mark.trains
def test_training_can_be_previewed_stopped_and_continued(trained):
    settings = trained.motor_babble
    settings.steps = 10**7
    ops.train()
    poll_until(lambda: len(settings.gaits) == 2)
    trained.name = "Renamed meanwhile"
    ops.preview_gait()
    assert activity_of(trained)
    assert trained.animation_data.action
    poll_until(lambda: "Balancing" in activity_of(trained).text)
    ops.stop()
    poll_until(lambda: not activity_of(trained))
    stopped = results.gait_of(trained)
    assert [entry.name for entry in settings.gaits] == ["walk", "walk 2"]
    assert stopped.steps > 0

    settings.steps = 4096
    ops.continue_training(wait=True)
    assert results.gait_of(trained).steps == stopped.steps + 4096
    assert len(settings.gaits) == 2


@pytest.mark.trains
def test_training_continues_from_the_controller_where_there_is_no_checkpoint(trained, gait, tmp_path):
    request = replace(continue_request(trained, steps=8192), checkpoints=str(tmp_path))
    continued = Job(request).wait(Gait)
    before, after = (onnx_controller.weights_of(each.controller) for each in (gait, continued))
    assert continued.faults == []
    assert continued.steps == gait.steps + 8192
    assert np.corrcoef(before, after)[0, 1] > 0.99


def test_shots_that_are_shared_among_workers_come_back_in_order(trained):
    lengths = [9, 3, 6, 12, 4]
    shots = [Shot(np.zeros(steps), np.zeros(steps), np.zeros(steps, int), (0, 0, 0)) for steps in lengths]
    takes = Job(replace(standing_request(trained, shots), workers=2)).wait(list[Take])
    assert [len(take.motion.positions) - 1 for take in takes] == lengths


@pytest.mark.parametrize("engine", ["mujoco", "pybullet"])
@pytest.mark.slow
def test_the_same_seed_gives_the_same_babble(cat, engine):
    request = replace(babble_request(cat), engine=engine, frames=1000, workers=2)
    first, again, other = (pack(Job(replace(request, seed=seed)).wait(Babbling)) for seed in (3, 3, 4))
    assert first == again != other


@pytest.mark.trains
def test_the_same_seed_and_workers_give_the_same_gait(trained, gait):
    ops.train(wait=True)
    again = results.gait_of(trained)
    assert again.run != gait.run
    assert again.controller == gait.controller
    assert np.array_equal(again.motion.positions, gait.motion.positions)


@pytest.mark.trains
def test_training_in_pybullet_repeats_itself(trained, tmp_path):
    request = replace(continue_request(trained, steps=6144), engine="pybullet", duration=4.0)
    monotonous = replace(
        request.result.reference, unevenness=()
    )  # Such a gait gets no learned corrections, which is slow here.
    policy = replace(
        request.result.policy, feed_forward=replace(request.result.policy.feed_forward, reference=monotonous)
    )
    request = replace(request, result=replace(request.result, policy=policy))
    first, again = (Job(replace(request, checkpoints=str(tmp_path / take))).wait(Gait) for take in "ab")
    assert first.engine == "pybullet"
    assert first.controller == again.controller != request.result.controller
    assert np.array_equal(first.motion.positions, again.motion.positions)


@pytest.mark.trains
def test_symmetric_picks_put_the_feet_together(trained):
    """The same babble, preset and speed as the walk, whose feet are half a stride apart."""
    set_picks(trained, babbling_of(trained).proposals["bound"])
    trained.motor_babble.steps = 8192
    ops.train(wait=True)
    phases = np.array(results.gait_of(trained).measures.phases)
    assert np.abs((phases[::2] - phases[1::2] + 0.5) % 1 - 0.5).max() < 0.05


@pytest.mark.parametrize("speed", [0, 500])
def test_an_impossible_speed_is_refused_with_the_range(trained, speed):
    trained.motor_babble.speed = speed
    with pytest.raises(RuntimeError, match=rf"{speed} m/s is out of reach.*Ask for 0\.\d+ to \d"):
        ops.train()


def test_no_pick_is_refused(trained):
    set_picks(trained, [])
    for press in (ops.train, ops.preview_mix):
        with pytest.raises(RuntimeError, match=r"No coactivation is picked\. Tick"):
            press()


@pytest.mark.trains
def test_a_hopeless_body_is_given_up_long_before_its_steps_are_spent_and_says_why(trained, tmp_path, monkeypatch):
    settings = trained.motor_babble
    settings.parts["shin.L"].strength = settings.parts["forearm.L"].strength = 0.01
    settings.babble_frames, settings.workers = 500, 1
    ops.babble(wait=True)
    monkeypatch.setitem(training.BUDGETS, "mujoco", training.BUDGETS["mujoco"]._replace(futile_steps=30_000))
    monkeypatch.setattr(gait_run, "GENERATIONS", 10)
    gait_run.train_gait(train_request(trained), Reporter(tmp_path))
    result = unpack(Gait, (tmp_path / files.RESULT).read_bytes())
    assert result.given_up
    assert result.faults
    assert result.steps < 200_000
    assert "given up" in result.verdict(settings.scale)[-1]
