"""The whole `animate` command against a release, each with its own defaults, and how soon Make It Walk shows motion.

    python benchmarks/first_walk.py --release FOLDER    FOLDER holds the release's package, as `motor_babble`

Run it on an otherwise idle machine.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path

import bpy
from judging import COMMAND, SHARED, answer_key, judge, judge_life, require_shared
from tables import heading, row

import motor_babble
from motor_babble.operators import monitor
from motor_babble.scene.files import documents

RIGS = ("khronos_fox.glb", "quaternius_cow.blend", "quaternius_human.fbx")
OUT = Path("out/first_walk")


def seconds_to_animate(rig: str, out: Path, *options: str, package: Path | None = None) -> float:
    words = [*COMMAND, "animate", SHARED / "data" / "rigs" / rig, f"--height={answer_key()[rig]['height_m']}"]
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    started = time.monotonic()
    subprocess.run([*words, f"--out={out}", *options], env=environment, capture_output=True)
    return time.monotonic() - started


def seconds_to_motion(name: str) -> float:
    documents.load(str(SHARED / "data" / "rigs" / name))
    bpy.context.view_layer.objects.active = rig = documents.find_rig(None)
    rig.motor_babble.height = answer_key()[name]["height_m"]
    started = time.monotonic()
    bpy.ops.motor_babble.make_it_walk()
    while not rig.motor_babble.previewing and (interval := monitor.poll()):
        time.sleep(interval)
    seconds = time.monotonic() - started
    monitor.cancel_all()
    return seconds


def verdicts(rig: str, path: Path) -> tuple[str, str]:
    answer = answer_key()[rig]
    documents.load(str(path))
    speed = documents.find_rig(None).motor_babble.speed
    faults = judge(path, answer["feet"], answer["forward"], answer["height_m"], speed, is_walk=True)["faults"]
    return ", ".join(faults) or "good", ", ".join(judge_life(path, rig, "walk")["faults"]) or "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, required=True)
    release = parser.parse_args().release.resolve()
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    heading("Rig", "Release (s)", "Now (s)", "Now in PyBullet (s)", "First motion (s)")
    totals = [0.0] * 3
    for rig in RIGS:
        times = [
            seconds_to_animate(rig, OUT / f"{rig}-release.blend", package=release),
            seconds_to_animate(rig, OUT / f"{rig}-auto.blend"),
            seconds_to_animate(rig, OUT / f"{rig}-pybullet.blend", "--engine=pybullet"),
        ]
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        row(rig, *(f"{seconds:.1f}" for seconds in (*times, seconds_to_motion(rig))))
    row("Of the release's time", *(f"{total / totals[0]:.2f}" for total in totals), "")
    heading("Rig", "Engine", "Judge", "Outside the bands of life")
    for rig in RIGS:
        for engine in ("auto", "pybullet"):
            row(rig, engine, *verdicts(rig, OUT / f"{rig}-{engine}.blend"))
    os._exit(0)


if __name__ == "__main__":
    main()
