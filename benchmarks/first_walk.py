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
from judging import COMMAND, SHARED, answer_key, require_shared
from tables import heading, row

import motor_babble
from motor_babble.operators import monitor
from motor_babble.scene.files import documents

RIGS = (
    *("khronos_fox.glb", "quaternius_cow.blend", "quaternius_human.fbx", "kaykit_knight.glb"),
    *("m2m_spider.glb", "quaternius_raptor.fbx", "m2m_bird.glb", "quaternius_pug.blend"),
)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, required=True)
    release = parser.parse_args().release.resolve()
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    heading("Rig", "Release (s)", "Now (s)", "First motion (s)")
    totals = [0.0, 0.0]
    for rig in RIGS:
        times = [
            seconds_to_animate(rig, OUT / "release.blend", package=release),
            seconds_to_animate(rig, OUT / "now.blend"),
        ]
        totals = [total + seconds for total, seconds in zip(totals, times, strict=True)]
        row(rig, *(f"{seconds:.1f}" for seconds in (*times, seconds_to_motion(rig))))
    row("Of the release's time", *(f"{total / totals[0]:.2f}" for total in totals), "")
    in_pybullet = seconds_to_animate(RIGS[0], OUT / "pybullet.blend", "--engine=pybullet")
    print(f"\n{RIGS[0]} takes {in_pybullet:.0f} s in PyBullet.")
    os._exit(0)


if __name__ == "__main__":
    main()
