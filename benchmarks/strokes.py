"""The shared swimmers and fliers, with defaults: the judge's verdict, a climbing S-curve, and the time beside a walk.

    python benchmarks/strokes.py [--seeds 0,1,2] [--engine pybullet] [--only WORD ...]

Run it on an otherwise idle machine.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, animate, answer_key, require_shared
from tables import heading, row
from waiting import timed

import motor_babble
from motor_babble.scene.directing.stage import standard_to_world
from motor_babble.scene.files import documents
from motor_babble.scene.storage.creatures import creature_of

OUT = Path("out/strokes")
GAITS = {"water": "swim", "air": "fly"}
WALKER = "khronos_fox.glb"
# The S-curve, in the creature's sizes.
CURVE_LENGTHS = {"water": 16, "air": 60}
WINDING = 0.35  # rad to each side
CLIMBS = {"water": 0.15, "air": 0.03}  # Rise over run.


def judged(path: Path, forward: str, medium: str) -> dict:
    words = [sys.executable, "-B", SHARED / "tools/judge_stroke.py", path, f"--forward={forward}", f"--medium={medium}"]
    lines = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
    return next((json.loads(line) for line in lines if line.startswith("{")), {"faults": ["unreadable"]})


def stray_on_a_curve(trained: Path, medium: str) -> str:
    """Return the furthest that it gets from the curve, in its sizes, or why there is no shot."""
    documents.load(str(trained))
    rig = documents.find_rig(None)
    size = creature_of(rig).foils.size
    headings = WINDING * np.sin(np.linspace(0, 2 * np.pi, 200))
    ways = np.column_stack([np.cos(headings), np.sin(headings), np.full(200, CLIMBS[medium])])
    points = np.cumsum(ways, axis=0) * CURVE_LENGTHS[medium] * size / 200
    curve = bpy.data.objects.new("S", bpy.data.curves.new("S", "CURVE"))
    spline = curve.data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    in_world = np.column_stack([points, np.ones(len(points))]) @ standard_to_world(rig).T
    spline.points.foreach_set("co", in_world.ravel())
    bpy.context.scene.collection.objects.link(curve)
    directed = trained.with_stem(f"{trained.stem}-curve")
    centimetres = 100 * rig.motor_babble.scale.real_length(size)
    bpy.ops.wm.save_as_mainfile(filepath=str(directed.resolve()))
    report = animate(str(directed), directed, "--path=S", command="bake")
    return report["message"] if report["status"] else f"{report['misses']['from_the_path_cm'] / centimetres:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", default="0")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--only", nargs="*", default=[""])
    arguments = parser.parse_args()
    require_shared()
    motor_babble.register()
    OUT.mkdir(parents=True, exist_ok=True)
    rigs = SHARED / "data/rigs"
    walk = timed(None, OUT / "walk.blend", "animate", rigs / WALKER, f"--height={answer_key()[WALKER]['height_m']}")
    print(f"The fox's walk takes {walk} s.")
    figures = ("beat_hz", "tip", "nose_over_tip", "strouhal", "roughness", "stretch")
    heading("Rig", "Seed", "Status", "Faults", *figures, "Times the walk", "MB", "Stray")
    for name, key in json.loads((SHARED / "data/swimmers_and_fliers.json").read_text()).items():
        for seed in arguments.seeds.split(",") if any(word in name for word in arguments.only) else ():
            out = OUT / f"{Path(name).stem}-{arguments.engine}-{seed}.blend"
            options = f"--height={key['height_m']}", f"--gait={GAITS[key['medium']]}", f"--engine={arguments.engine}"
            run = timed(None, out, "animate", rigs / name, *options, f"--seed={seed}")
            seen = judged(out, key["forward"], key["medium"])
            stray = stray_on_a_curve(out, key["medium"]) if out.exists() else ""
            cost = f"{run.seconds / walk.seconds:.2f}", round(run.megabytes)
            row(name, seed, run.status, ", ".join(seen["faults"]), *map(seen.get, figures), *cost, stray)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy can crash while Python shuts down.
