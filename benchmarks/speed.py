"""Training against bare stepping and against the baseline experiment, as ratios within one run.

Run it on an otherwise idle machine: python benchmarks/speed.py
"""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from gaits import FOUR_PAWS
from judging import SHARED, animate, judge, require_shared

from motor_babble.jobs.runtime.job import Job
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.learning.experience import collect
from motor_babble.models.learning.onnx_controller import OnnxPolicy, weights_of
from motor_babble.models.learning.settings import PAPER
from motor_babble.models.learning.trained import TrainedResult, TrainRequest
from motor_babble.models.requests import Progress
from motor_babble.sim.body.bodies import Bodies
from motor_babble.sim.engines import open_engine

CORES, COPIES, BARE_SECONDS = 2, 32, 10.0
RUNS = (("mujoco", "planned"), ("mujoco", "discover"), ("mujoco", "paper"), ("pybullet", "planned"))
LONG_RUN = 196_608  # Steps, which take in three trials.


def bare_rate(gait: TrainedResult) -> float:
    """Return steps a second of one core that only replays the gait's joint targets and reads the state."""
    task = gait.environment(open_engine(gait.engine, gait.creature, 1), np.random.default_rng(0)).task
    task.restart(np.arange(1))
    targets = [step.drive.targets for step in task.rollout(OnnxPolicy(gait.controller), 90)]
    task = gait.environment(open_engine(gait.engine, gait.creature, COPIES), np.random.default_rng(0)).task
    targets = list(np.repeat(targets, COPIES, axis=1))
    steps = 0
    started = time.monotonic()
    while time.monotonic() - started < BARE_SECONDS:
        task.restart(np.arange(COPIES))
        for target in targets:
            task.simulation.step(target)
        steps += COPIES * len(targets)
    return steps / (time.monotonic() - started)


def rate_in_training(gait: TrainedResult) -> float:
    """Return steps a second of one core's engine alone, on the very targets of training, noise and falls and all.

    Those make more contacts than a finished gait does, and a policy that has yet to learn would only stand.
    """
    engine = open_engine(gait.engine, gait.creature, 2 * COPIES)
    rng = np.random.default_rng(0)
    environment = gait.environment(engine, rng)
    step = engine.step
    spent = []

    def timed_step(*drive: Any) -> Bodies:
        started = time.monotonic()
        bodies = step(*drive)
        spent.append(time.monotonic() - started)
        return bodies

    engine.step = timed_step
    actor = weights_of(gait.controller)
    critic = environment.critic.initial_weights(rng, 0.1)
    while sum(spent) < BARE_SECONDS:
        collect(environment, actor, critic, gait.effort.exploration.after(gait.steps // 2), 32, rng)
    return engine.count * len(spent) / sum(spent)


def watched_training(request: TrainRequest) -> tuple[TrainedResult, dict[str, float]]:
    job = Job(request)
    started = time.monotonic()
    lead = psutil.Process(job.process.pid)
    figures = {"worker_mb": 0.0}

    def watch(progress: Progress) -> None:
        time.sleep(0.3)  # Looking costs processor time too.
        if progress.results:
            figures.setdefault("first_preview_s", time.monotonic() - started)
        try:
            sizes = [process.memory_info().rss / 1e6 for process in (lead, *lead.children())]
        except psutil.NoSuchProcess:
            return
        figures["worker_mb"] = max(figures["worker_mb"], *sizes)

    gait = job.wait(request.result_type, watch)
    return gait, figures | {"training_s": time.monotonic() - started, "training_rate": job.progress.steps_per_second}


def throughput(engine: str, method: str) -> dict[str, float]:
    import bpy

    from motor_babble.scene.files import documents
    from motor_babble.scene.methods import gait
    from motor_babble.scene.methods.emergence import discover_request
    from motor_babble.scene.storage import building
    from motor_babble.scene.storage.coactivations import store_babbling

    documents.load("template:cat")
    rig = documents.find_rig(None)
    creature = building.build(rig, bpy.context)
    rig.motor_babble.engine = engine
    rig.motor_babble.workers = CORES
    started = time.monotonic()
    store_babbling(rig, creature, Job(gait.babble_request(rig)).wait(Babbling))
    babble_seconds = time.monotonic() - started
    if method == "paper":
        rig.motor_babble.method.take(PAPER)
        request: TrainRequest = gait.train_request(rig, auto=True, steps=LONG_RUN)
    else:
        request = discover_request(rig, steps=LONG_RUN) if method == "discover" else gait.train_request(rig)
    result, figures = watched_training(request)
    with multiprocessing.get_context("spawn").Pool(CORES) as pool:
        bare = sum(pool.map(bare_rate, [result] * CORES, chunksize=1))
        noisy = sum(pool.map(rate_in_training, [result] * CORES, chunksize=1))
    ratios = {"ratio": figures["training_rate"] / bare, "ratio_on_its_own_targets": figures["training_rate"] / noisy}
    return figures | {"babble_s": babble_seconds, "bare_rate": bare} | ratios


def baseline(folder: Path) -> dict[str, float]:
    """Return when the baseline first had a good walk, or else when it ended, and when it first stayed up at speed."""
    scripts = SHARED / "baseline"
    latest = folder / "latest.npz"
    snapshots = []
    started = time.monotonic()
    words = [sys.executable, "-B", str(scripts / "gait.py"), "mujoco", "1", "alt", "warm", "500000", str(latest)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=folder) as process:
        for line in process.stdout or ():
            if "|" in line:
                seconds = time.monotonic() - started
                time.sleep(0.3)  # It saves just after it prints.
                if "| 20s" in line and abs(float(line.split(" v ")[1].split()[0]) - 1) < 0.12:
                    snapshots.append((seconds, shutil.copy(latest, folder / f"{len(snapshots)}.npz")))
    if process.returncode:
        sys.exit("The baseline failed. It needs: pip install '.[benchmark]'")
    ended = time.monotonic() - started
    blend = folder / "baseline.blend"
    at_speed = {"baseline_at_speed_s": snapshots[0][0] if snapshots else ended}
    for seconds, path in snapshots:
        subprocess.run([sys.executable, "-B", str(scripts / "to_blend.py"), path, str(blend)], capture_output=True)
        figures = judge(blend, ["fL3", "fR3", "hL3", "hR3"], "+X", 1.0, 1.0, is_walk=True)
        if not set(figures["faults"]) - {"speed"} and abs(figures["speed"] - 1) <= 0.1:  # Its units are metres already.
            return at_speed | {"baseline_s": seconds, "baseline_good": True}
    return at_speed | {"baseline_s": ended, "baseline_good": False}


def time_to_a_good_walk() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        out = Path(name) / "cat.blend"
        ours = animate("template:cat", out, "--engine=mujoco", "--speed=1", f"--workers={CORES}")["seconds"]
        good = not judge(out, FOUR_PAWS, "-Y", 0.75, 1.0, is_walk=True)["faults"]
        theirs = baseline(Path(name))
    return {"ours_s": ours, "ours_good": good, "ratio": ours / theirs["baseline_s"]} | theirs


def main() -> None:
    import motor_babble

    require_shared()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For the bare steppers and the baseline, as in our own workers.
    motor_babble.register()
    for run in RUNS:
        print(*run, json.dumps({name: round(value, 2) for name, value in throughput(*run).items()}), flush=True)
    print("good walk", json.dumps({name: round(value, 2) for name, value in time_to_a_good_walk().items()}), flush=True)
    motor_babble.unregister()


if __name__ == "__main__":
    main()
