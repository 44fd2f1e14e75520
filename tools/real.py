"""Tries the add-on in a real Blender window, and its exports in a real Godot. It needs only Python 3.11 and pip.

    python tools/run.py real
    BLENDER="xvfb-run -a -s '-screen 0 1500x950x24' blender" GODOT=~/godot/godot python tools/run.py real

It builds the zip for that Blender's Python, and installs it into a profile that is removed afterwards.
"""

import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import programs

IN_BLENDER = 2400  # s
IN_GODOT = 300  # s
WALKS = ("walk.glb", "walk.fbx")
GAME_SET = "set.glb"
CLOSE = 0.003  # Of the creature's height.
LENGTH_ERROR = 1 / 30  # s; Godot samples an animation anew, at this interval.
# Godot's optimizer drops keys of the travel in an .fbx, which puts the body centimetres aside.
EVERY_KEY = '_subresources={"nodes": {"PATH:AnimationPlayer": {"optimizer/enabled": false}}}'


def require(claim: object, fault: str) -> None:
    if not claim:
        sys.exit(f"In Godot, {fault}.")


def imported(godot: list[str], scratch: Path, times: list[float]) -> dict[str, Any]:
    """Import the exports into a project, and return what `real_godot.gd` finds in each."""
    project = scratch / "game"
    (project / "project.godot").write_text("config_version=5\n", "utf-8")
    (project / "asked.json").write_text(json.dumps({"files": [*WALKS, GAME_SET], "times": times}), "utf-8")
    shutil.copy(programs.TOOLS / "real_godot.gd", project)
    words = [*godot, "--headless", "--path", str(project)]
    printed = programs.run([*words, "--import"], IN_GODOT, programs.profile(scratch))
    options = project / "walk.fbx.import"
    require(options.is_file(), f"walk.fbx was not imported:\n{printed}")
    options.write_text(options.read_text("utf-8").replace("_subresources={}", EVERY_KEY), "utf-8")
    printed += programs.run([*words, "--import"], IN_GODOT, programs.profile(scratch))
    printed += programs.run([*words, "--script", "real_godot.gd"], IN_GODOT, programs.profile(scratch))
    found = re.search(r"^Found (.*)$", printed, re.MULTILINE)
    require(found and "SCRIPT ERROR" not in printed, f"the exports do not open:\n{printed}")
    return json.loads(found[1])


def check_walk(name: str, found: dict[str, Any], shown: dict[str, Any]) -> None:
    require(found["skins"], f"{name} has no skinned mesh")
    require(len(found["animations"]) == 1, f"{name} has the animations {list(found['animations'])}, and not one")
    (animation,) = found["animations"].values()
    seconds = animation["seconds"]
    require(abs(seconds - shown["seconds"]) < LENGTH_ERROR, f"{name} lasts {seconds:.3f} s, not {shown['seconds']:.3f}")
    missing = set(shown["bones"]) - set(animation["poses"][0])
    require(not missing, f"{name} lacks the bones {sorted(missing)}")
    worst = max(
        math.dist(pose[bone], place) / shown["height"]
        for pose, places in zip(animation["poses"], shown["joints"], strict=True)
        for bone, place in zip(shown["bones"], places, strict=True)
    )
    require(worst < CLOSE, f"a joint of {name} is {worst:.2%} of the height from where Blender shows it")
    print(f"Godot plays {name} for {seconds:.2f} s, with every joint within {worst:.2%} of the height of Blender's.")


def check_game_set(found: dict[str, Any]) -> None:
    loops = {name: animation["loops"] for name, animation in found["animations"].items()}
    for word, should_loop in (("idle", True), ("walk", True), ("collapse", False)):
        names = [name for name in loops if word in name.lower()]
        require(names, f"the game set has no {word} among {list(loops)}")
        does = "does not loop" if should_loop else "loops"
        require(any(loops[name] for name in names) == should_loop, f"the game set's {word} {does}")
    print(f"Godot finds {len(loops)} animations in the game set, and loops {sum(loops.values())} of them.")


def main() -> None:
    blender, godot = programs.commands("blender", "godot")
    with tempfile.TemporaryDirectory(prefix="motor_babble_real_", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder)
        (scratch / "game").mkdir()
        programs.in_blenders_window(blender, "real_blender.py", scratch, IN_BLENDER)
        shown = json.loads((scratch / "shown.json").read_text("utf-8"))
        found = imported(godot, scratch, shown["times"])
    for name in WALKS:
        check_walk(name, found[name], shown)
    check_game_set(found[GAME_SET])
    print("It works in the real programs.")


if __name__ == "__main__":
    main()
