"""How long an artist waits for a walk, its steering and a shot, beside a release. Each has its own defaults.

    python benchmarks/waiting.py --release FOLDER    FOLDER holds the release's package, as `motor_babble`

Run it on an otherwise idle machine. Each time is that of a whole command, from the start of Python to the written file.
"""

import argparse
import compileall
import os
import re
import subprocess
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
import psutil
from judging import COMMAND, SHARED, answer_key, require_shared
from tables import heading, row

import motor_babble
from motor_babble.cli.terminal import SHORT
from motor_babble.models.gait.result import GaitRequest
from motor_babble.operators import monitor
from motor_babble.operators.stepping import Stepper
from motor_babble.operators.walk import showing_gait
from motor_babble.scene.files import documents
from motor_babble.scene.storage.creatures import rigging_of
from motor_babble.scene.storage.results import gait_of

TUNED_ON = ("khronos_fox.glb", "quaternius_human.fbx", "m2m_dragon.glb", "raylib_greenman.glb")
HELD_OUT = ("quaternius_stegosaurus.blend", "quaternius_snake.blend", "quaternius_spider.blend", "m2m_bird.glb")
OUT = Path("out/waiting")
TASKS = ("animate", "steerable", "shot", "changed shot")
FRAME_RATE = 24
SHOT = ("--seconds=20", f"--fps={FRAME_RATE}", "--cue=120:stand")
GOES_ON_AT = 192  # The frame of the second cue.
LOCK = "--lock-until=360"
WALKING_TIME = 13  # s that the path takes at the gait's own speed
WINDING = 0.6  # rad to each side
CHANGED_SHARE = 0.15  # Of the path, all of which lies after the lock.
CHANGED_TURN = 0.4  # rad
LOOK_INTERVAL = 0.5  # s between looks at the workers' memory


class Run(NamedTuple):
    seconds: float
    megabytes: float  # Of the largest worker.
    status: int

    def __str__(self) -> str:
        return f"{self.seconds:.1f}{' (short)' if self.status == SHORT else ' (failed)' if self.status else ''}"


def _largest_worker(command: psutil.Popen) -> float:
    with suppress(psutil.Error):
        return max((worker.memory_info().rss / 1e6 for worker in command.children(recursive=True)), default=0.0)
    return 0.0


def timed(package: Path | None, out: Path, *words: str | Path) -> Run:
    """`package` is the folder of a release, or None for this checkout."""
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    megabytes = 0.0
    started = time.monotonic()
    with out.with_suffix(".log").open("w") as log:
        words = (*COMMAND, *words, f"--out={out}")
        command = psutil.Popen(words, env=environment, stdout=log, stderr=subprocess.STDOUT)
        status = None
        while status is None:
            megabytes = max(megabytes, _largest_worker(command))
            with suppress(psutil.TimeoutExpired):
                status = command.wait(LOOK_INTERVAL)
    return Run(time.monotonic() - started, megabytes, status)


def roads(trained: Path) -> list[np.ndarray]:
    """Return the points in the world (n, 3) of a winding path, and of the same with another end."""
    motor_babble.register()
    documents.load(str(trained))
    rig = documents.find_rig(None)
    length = gait_of(rig).speed * rig.motor_babble.scale.standard_time(WALKING_TIME)
    to_world = rigging_of(rig).to_world(rig)
    motor_babble.unregister()  # Or it would bring the release's files up to date.
    shares = np.linspace(0, 1, 100)
    winding = WINDING * np.sin(2 * np.pi * shares)
    changed = winding + CHANGED_TURN * np.clip(1 - (1 - shares) / CHANGED_SHARE, 0, 1)
    steps = [np.column_stack([np.cos(each), np.sin(each), 0 * each]) for each in (winding, changed)]
    return [np.cumsum(each, axis=0) * length / len(shares) @ to_world[:3, :3].T + to_world[:3, 3] for each in steps]


def lay_road(file: Path, points: np.ndarray) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(file))
    if "Road" not in bpy.data.objects:
        bpy.context.scene.collection.objects.link(bpy.data.objects.new("Road", bpy.data.curves.new("Road", "CURVE")))
    curve = bpy.data.objects["Road"].data
    curve.dimensions = "3D"
    curve.splines.clear()
    spline = curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, points, strict=True):
        point.co = (*place, 1)
    bpy.ops.wm.save_mainfile()


def file_of(rig: str, package: Path | None, task: str) -> Path:
    return OUT.resolve() / f"{Path(rig).stem}-{'release' if package else 'now'}-{task.replace(' ', '-')}.blend"


def trainings(rig: str, package: Path | None) -> list[Run]:
    words = ("animate", SHARED / "data" / "rigs" / rig, f"--height={answer_key()[rig]['height_m']}")
    straight = timed(package, file_of(rig, package, "animate"), *words)
    return [straight, timed(package, file_of(rig, package, "steerable"), *words, "--steerable")]


def shots(rig: str, package: Path | None, paths: list[np.ndarray]) -> list[Run]:
    """A release that has no Lock Until plays the changed shot anew."""
    trained, first, second = (file_of(rig, package, task) for task in TASKS[1:])
    lay_road(trained, paths[0])
    going_on = f"--cue={GOES_ON_AT}:{answer_key()[rig]['gait']}"
    shot = timed(package, first, "bake", trained, "--path=Road", *SHOT, going_on)
    if not first.exists():
        return [shot, Run(0.0, 0.0, shot.status)]
    lay_road(first, paths[1])
    return [shot, timed(package, second, "bake", first, *[LOCK] * (not package))]


def sidebar_waits(name: str) -> tuple[float, float]:
    """Return how soon [s] Make It Walk shows motion, and the longest that Blender is then kept busy at a time."""
    documents.load(str(SHARED / "data" / "rigs" / name))
    bpy.context.view_layer.objects.active = rig = documents.find_rig(None)
    rig.motor_babble.height = answer_key()[name]["height_m"]
    started = time.monotonic()
    bpy.ops.motor_babble.make_it_walk()
    first_motion = np.inf
    stalls = []
    interval: float | None = monitor.INTERVAL
    while interval:
        time.sleep(interval)
        before = time.monotonic()
        interval = monitor.poll()
        stalls.append(time.monotonic() - before)
        if rig.motor_babble.previewing:
            first_motion = min(first_motion, time.monotonic() - started)
        for key, watched in monitor.WATCHED.items():
            if isinstance(watched.request, GaitRequest):  # Without a window, its preview would be made in one piece.
                monitor.WATCHED[key] = replace(watched, part=None)
    looping = Stepper(showing_gait(rig, bpy.context))
    is_done = False
    while not is_done:
        before = time.monotonic()
        is_done = looping.advance()
        stalls.append(time.monotonic() - before)
    return first_motion, max(stalls)


def _compare(release: Path, rigs: list[str]) -> None:
    for package in (release / "motor_babble", Path(motor_babble.__file__).parent):  # As an installed add-on is.
        compileall.compile_dir(package, quiet=1, rx=re.compile(r"[/\\]\.venv"))
    heading("Rig", *(f"{task}: release, now (s)" for task in TASKS), "Largest worker (MB)")
    totals = np.zeros((2, len(TASKS)))
    for rig in rigs:
        before, now = (trainings(rig, package) for package in (release, None))
        paths = roads(file_of(rig, None, "steerable"))
        before += shots(rig, release, paths)
        now += shots(rig, None, paths)
        totals += [[run.seconds for run in runs] for runs in (before, now)]
        pairs = (f"{old}, {new}" for old, new in zip(before, now, strict=True))
        row(rig, *pairs, f"{max(run.megabytes for run in now):.0f}")
    row("Of the release's time", *(f"{ratio:.2f}" for ratio in totals[1] / totals[0]), "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, help="without it, only the sidebar's waits are measured")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    arguments = parser.parse_args()
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    rigs = [rig for rig in (*TUNED_ON, *HELD_OUT) if any(word in rig for word in arguments.only)]
    if arguments.release:
        _compare(arguments.release.resolve(), rigs)
    motor_babble.register()
    heading("Rig", "First motion (s)", "Longest stall (s)")
    for rig in rigs:
        row(rig, *(f"{seconds:.2f}" for seconds in sidebar_waits(rig)))
    os._exit(0)


if __name__ == "__main__":
    main()
