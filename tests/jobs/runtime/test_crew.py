"""Processes that are kept from one job to the next."""

from dataclasses import replace

import psutil
import pytest
from support import assert_all_end

import motor_babble
from motor_babble.jobs.runtime import crew
from motor_babble.jobs.runtime.job import Job
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.scene.methods.gait import babble_request
from motor_babble.sim.errors import InputError
from motor_babble.sim.packing import pack


@pytest.fixture
def babble(cat):
    cat.motor_babble.engine, cat.motor_babble.workers = "mujoco", 2
    return replace(babble_request(cat), frames=200)


def run(request):
    """Return the result, and the processes that made it."""
    job = Job(request)
    result = pack(job.wait(Babbling))
    lead = psutil.Process(job.process.pid)
    return result, [lead, *lead.children()]


@pytest.mark.slow
def test_the_next_job_has_the_same_processes_and_the_same_result_and_they_end_with_the_add_on(babble):
    first, processes = run(babble)
    run(replace(babble, seed=babble.seed + 1))
    assert run(babble) == (first, processes)
    assert len(processes) == 2
    motor_babble.unregister()
    motor_babble.register()
    assert_all_end(processes)


@pytest.mark.slow
def test_processes_that_have_died_failed_or_rested_too_long_are_replaced(babble, monkeypatch):
    first, (lead, worker) = run(babble)
    worker.kill()
    assert_all_end([worker])
    assert run(babble)[0] == first
    with pytest.raises(InputError, match="no engine called"):
        run(replace(babble, engine="other"))
    assert_all_end([lead])
    _, processes = run(babble)
    crew.dismiss_idle()
    assert run(babble) == (first, processes)
    monkeypatch.setattr(crew, "LONGEST_REST", 0)
    crew.dismiss_idle()
    assert_all_end(processes)
