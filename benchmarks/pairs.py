"""Draws each default gait beside its rig's own artist's, in a shuffled order, for judges to choose from.

    python benchmarks/pairs.py ROUND [--only WORD ...]

The artist's walks and runs are taken out of the input first. `out/pairs/ROUND` gets the pictures, and
`out/pairs/ROUND.json` says in which row of each ours is.
"""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, animate, answer_key, judge, require_shared
from tables import heading, row

import motor_babble
from motor_babble.scene.files import documents
from motor_babble.scene.reading.own_strides import TRAVELLING

OUT = Path("out/pairs")
PATIENCE = 60  # s after which a training is stopped, and its best is drawn
UPRIGHT = (  # The rig, our gait, and the artist's as `side_by_side.py` takes it.
    ("gdquest_mannequiny.glb", "walk", "walk"),
    ("gdquest_mannequiny.glb", "run", "run"),
    ("quaternius_human.fbx", "walk", "Walk:-Y"),
    ("quaternius_human.fbx", "run", "Run:-Y"),
    ("quaternius_robot.blend", "walk", "Walking"),
    ("kaykit_knight.glb", "walk", "Walking_A"),
    ("kenney_soldier.glb", "walk", "walk"),
    ("raylib_greenman.glb", "walk", "move"),
)
OTHERS = (
    ("khronos_fox.glb", "walk", "Walk"),
    ("quaternius_cow.blend", "walk", "Walk"),
    ("quaternius_wolf.fbx", "walk", "Walking"),
    ("quaternius_stegosaurus.blend", "walk", "Walk"),
    ("quaternius_raptor.fbx", "walk", "Walk"),
    ("m2m_bird.glb", "walk", "Walk"),
    ("m2m_dragon.glb", "walk", "Walk"),
    ("godot_enemy.glb", "walk", "walk"),
)


def without_cycles(rig: str, path: Path) -> None:
    documents.load(str(SHARED / "data" / "rigs" / rig))
    bpy.data.batch_remove([action for action in bpy.data.actions if TRAVELLING.search(action.name.rpartition("|")[2])])
    for action in bpy.data.actions:
        action.use_fake_user = True
    bpy.ops.wm.save_as_mainfile(filepath=str(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("round", type=int)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    arguments = parser.parse_args()
    pictures, bakes = OUT.resolve() / str(arguments.round), OUT.resolve() / "bakes"
    for folder in (pictures, bakes):
        folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(arguments.round)
    pairs = (*UPRIGHT, *OTHERS)
    rows = {}
    heading("Pair", "The judge", "Tick", "Time (s)", "Crab (degrees)")
    for (rig, gait, cycle), number, is_above in zip(
        pairs, rng.permutation(len(pairs)), rng.permutation(len(pairs)) % 2, strict=True
    ):
        name = f"{re.sub(r'[.].*', '', rig)}-{gait}"
        rows[f"{number + 1:02}"] = name, "top" if is_above else "bottom"
        (OUT / f"{arguments.round}.json").write_text(json.dumps(dict(sorted(rows.items())), indent=1))
        if not any(word in name for word in arguments.only):
            continue
        answer = answer_key()[rig]
        source, out = bakes / f"{name}-rig.blend", bakes / f"{name}.blend"
        without_cycles(rig, source)
        result = animate(str(source), out, f"--gait={gait}", f"--height={answer['height_m']}", limit=PATIENCE)
        speed = result["gait"]["speed_asked"]
        faults = judge(out, answer["feet"], answer["forward"], answer["height_m"], speed, gait == "walk")["faults"]
        sources = [f"{SHARED / 'data' / 'rigs' / rig}:{cycle}", str(out)][:: -1 if is_above else 1]
        drawing = [SHARED / "tools" / "side_by_side.py", pictures / f"{number + 1:02}.png", *sources]
        subprocess.run(
            [sys.executable, "-B", *drawing, f"--forward={answer['forward']}"], capture_output=True, check=True
        )
        tick = "no" if result["status"] else "yes"
        row(name, ", ".join(faults) or "good", tick, f"{result['seconds']:.0f}", f"{result['gait']['crab']:.1f}")


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    main()
    motor_babble.unregister()
