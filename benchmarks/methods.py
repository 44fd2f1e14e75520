"""How soon each way of learning gives the cat a good walk in MuJoCo. Run it on an otherwise idle machine.

python benchmarks/methods.py    Stop it at any time; it resumes.

Every rival gets ten times the time that the default took with the same seed. The clock includes the babble only
where a method uses coactivations.
"""

import argparse
import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from gaits import FOUR_PAWS
from judging import judge, require_shared

import motor_babble
from motor_babble.jobs.runtime.job import Job, run
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.gait.result import Gait
from motor_babble.models.learning.trained import TrainRequest
from motor_babble.scene.baking import baker
from motor_babble.scene.files import documents
from motor_babble.scene.methods.gait import babble_request, train_request
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import store_babbling

METHODS = ("default", "modes-like babble", "independent joints", "the paper's form", "Stable-Baselines3")
ON_JOINTS = ("independent joints", "Stable-Baselines3")
SEEDS, CORES, CAP = (0, 1, 2), 2, 10
COLUMNS = ("seconds", "m_per_s", "slip", "limp", "flight", "roughness")


def prepared(method: str, seed: int) -> bpy.types.Object:
    documents.load("template:cat")
    rig = documents.find_rig(None)
    settings = rig.motor_babble
    settings.engine = "mujoco"
    settings.seed = seed
    settings.workers = CORES
    settings.steps = 10**9
    settings.set_method(paper=method == "the paper's form")
    settings.like_modes = method == "modes-like babble"
    if method in ON_JOINTS:
        settings.method.sketch = False
        settings.method.action_space = "joints"
    if method == "the paper's form":  # As it does for a walk.
        settings.method.energy = settings.method.end_on_flight = True
    return rig


def train_until_good(request: TrainRequest, deadline: float) -> Gait:
    job = Job(request)
    best = None
    try:
        while not job.poll().done and (best is None or best.faults):
            if time.monotonic() > deadline:
                job.stop()
            time.sleep(0.1)
            best = job.take(Gait) or best
        job.raise_any_error()
        return job.take(Gait) or best
    finally:
        job.close()


def perform(method: str, seed: int, allowed: float, out: Path) -> dict[str, Any]:
    rig = prepared(method, seed)
    started = time.monotonic()
    store_babbling(rig, creatures.creature_of(rig), Job(babble_request(rig)).wait(Babbling))
    request = train_request(rig)
    if method == "Stable-Baselines3":
        import stable_baselines

        untrained = Job(replace(request, steps=1)).wait(Gait)  # Holds the stride and the stance.
        started = time.monotonic()
        gait = stable_baselines.train_until_good(request, untrained, started + allowed)
    else:
        started = time.monotonic() if method in ON_JOINTS else started
        gait = train_until_good(request, started + allowed)
    seconds = time.monotonic() - started
    settings = rig.motor_babble
    results.store_result(rig, gait, settings.size)
    documents.save(out, rig, [baker.bake(rig, bpy.context.scene, run).action])
    figures = judge(out, FOUR_PAWS, "-Y", settings.height, settings.speed, is_walk=True)
    return {"time": seconds, "steps": gait.steps, "judge": figures}


def row(method: str, seed: int, result: dict[str, Any]) -> str:
    figures = result["judge"]
    cells = [method, str(seed), ", ".join(figures["faults"]) or "good", f"{result['time']:.0f}"]
    cells += [f"{result['steps'] // 1000}k", *(f"{figures[name]:.2f}" if name in figures else "" for name in COLUMNS)]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("out/methods"), help="for the bakes, figures and film strips")
    folder = parser.parse_args().out
    require_shared()
    folder.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    headings = (
        "Method",
        "Seed",
        "Result",
        "Time (s)",
        "PPO steps",
        "Judged (s)",
        "Speed",
        *map(str.title, COLUMNS[2:]),
    )
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for seed in SEEDS:
        allowed = 900.0
        for number, method in enumerate(METHODS):
            path = folder / f"method{number}-seed{seed}.json"
            if not path.exists():
                path.write_text(json.dumps(perform(method, seed, allowed, path.with_suffix(".blend")), indent=1))
            result = json.loads(path.read_text())
            allowed = CAP * result["time"] if method == "default" else allowed
            print(row(method, seed, result), flush=True)
    motor_babble.unregister()


if __name__ == "__main__":
    main()
