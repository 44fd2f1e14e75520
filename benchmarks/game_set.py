"""Makes whole game sets from bare rigs, and plays them in the real Godot, which GODOT names as for `tools/run.py real`.

python benchmarks/game_set.py [WORD ...] [--release FOLDER]    FOLDER holds the release of format 2, to time beside it
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from judging import COMMAND, SHARED, answer_key, require_shared
from tables import heading, row

OUT = Path("out/game_set")
MANUAL = Path(__file__).resolve().parents[1] / "docs" / "games.md"
RUNS = {"khronos_fox.glb": "trot", "quaternius_raptor.fbx": "run", "quaternius_human.fbx": "run"}
LOOPS = {"idle", "walk", "run", "walk back", "walk left", "walk right", "step left", "step right"}
JOINS = {
    ("start", "walk"),
    ("walk", "stop"),
    ("jump takeoff", "jump air"),
    ("jump air", "jump land"),
    ("lie", "get up"),
}
FROM_ELSEWHERE = {"stop", "jump air", "jump land", "get up"}
TO_ELSEWHERE = {"start", "jump takeoff", "jump air", "sit", "lie", "collapse"}
PLANTED = 0.015  # Of the height.


def timed(commands: list[list[str]], release: Path | None = None) -> float:
    """Return the seconds that they take, with no training left from an earlier run."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"XDG_CACHE_HOME": cache} | ({"PYTHONPATH": str(release)} if release else {})
        started = time.monotonic()
        for words in commands:
            done = subprocess.run([*COMMAND, *words], env=environment, capture_output=True, text=True)
            if done.returncode:
                print(f"Status {done.returncode}: {done.stderr.strip().splitlines()[-1]}")
        return time.monotonic() - started


def in_godot(project: Path, script: str) -> dict[str, Any]:
    (project / "project.godot").write_text("config_version=5\n")
    shutil.copy(Path(__file__).with_name(script), project)
    words = [*shlex.split(os.environ.get("GODOT", "godot")), "--headless", "--path", str(project.resolve())]
    subprocess.run([*words, "--import"], capture_output=True, check=False)
    done = subprocess.run(
        [*words, "--fixed-fps", "60", "--script", script], capture_output=True, text=True, timeout=120
    )
    found = re.search(r"^Found (.*)$", done.stdout, re.MULTILINE)
    assert found, done.stderr
    assert "SCRIPT ERROR" not in done.stderr, done.stderr
    return json.loads(found[1])


def steered(project: Path, stated: dict[str, Any]) -> str:
    """Return how the manual's script walks and runs, over the stated speeds, and how far left it turns."""
    (project / "manual.gd").write_text(MANUAL.read_text().split("```gdscript\n")[1].split("```")[0])
    found = in_godot(project, "game_set_steering.gd")
    _, walk, _, run, turn, _ = np.diff(found["places"], axis=0) / found["seconds"]
    paces = walk[1] / stated["walk"]["speed"], run[1] / stated["run"]["speed"]
    return f"{paces[0]:.2f}, {paces[1]:.2f}, {np.degrees(np.arctan2(*turn)):.0f}°"


def slip(found: dict[str, Any], poses: list[dict[str, Any]], feet: list[str], height: float) -> float:
    """Return the worst foot's median speed while it is down, over that of the travel."""
    skin = np.array(found["skin"])
    moves = np.array([pose["moves"] for pose in poses])
    step = np.linalg.norm(poses[-1]["gone"]) / (len(poses) - 1) * 2 / 3
    slips = []
    for foot in feet:
        bones = [found["bones"].index(foot)]
        for bone in bones:
            bones += [child for child, parent in enumerate(found["parents"]) if parent == bone]
        own = skin[np.isin(skin[:, 3], bones)]
        points = np.einsum(
            "pi,npij->npj", np.pad(own[:, :3], ((0, 0), (0, 1)), constant_values=1), moves[:, own[:, 3].astype(int)]
        )
        floors = np.percentile(points[..., 1], 8, axis=0)
        is_sole = floors < floors.min() + PLANTED * height
        down = (points[..., 1] - floors)[:, is_sole].min(1) < PLANTED * height
        slides = np.linalg.norm(np.diff(points[:, is_sole, ::2], axis=0), axis=2).min(1)
        slips.append(np.median(slides[down[1:] & down[:-1]]) / step)
    return float(max(slips))


def worst_join(found: dict[str, Any], height: float) -> tuple[float, str]:
    """Of the joints that move skin."""
    ends = {
        role: np.array(clip["ends"])[:, np.unique(np.array(found["skin"])[:, 3]).astype(int)]
        for role, clip in found["clips"].items()
    }
    once = ends.keys() - LOOPS
    joins = (
        JOINS | {("idle", role) for role in once - FROM_ELSEWHERE} | {(role, "idle") for role in once - TO_ELSEWHERE}
    )
    joins |= {(role, role) for role in LOOPS}
    return max(
        (float(np.linalg.norm(ends[first][1] - ends[second][0], axis=1).max()) / height, f"{first} to {second}")
        for first, second in joins
        if {first, second} <= ends.keys()
    )


def measure(rig: str, release: Path | None, is_kept: bool) -> None:
    answer = answer_key()[rig]
    height = answer["height_m"]
    project = OUT / Path(rig).stem
    project.mkdir(parents=True, exist_ok=True)
    source = [str(SHARED / "data" / "rigs" / rig), f"--height={height}"]
    seconds = 0.0 if is_kept else timed([["game-set", *source, "--travel=root", f"--out={project / 'set.glb'}"]])
    ratio = ""
    if release:
        stored = str(OUT / "release.blend")
        commands = [
            ["animate", *source, "--steerable", "--actions=all", f"--out={stored}"],
            ["animate", stored, f"--gait={RUNS[rig]}", f"--out={stored}"],
            ["bake", stored, "--game-set", "--travel=root", f"--out={OUT / 'release.glb'}"],
        ]
        ratio = f"{seconds / timed(commands, release):.2f}"
    found = in_godot(project, "game_set.gd")
    stated = {clip["role"]: clip for clip in json.loads((project / "set.json").read_text())["clips"]}
    clips = found["clips"]
    forward = (found["walk"][-1]["gone"][2] - found["walk"][0]["gone"][2]) / 2 / clips["walk"]["seconds"]
    gap, where = worst_join(found, height)
    row(
        rig,
        f"{seconds:.0f}",
        ratio,
        "yes" if {role for role, clip in clips.items() if clip["loops"]} == LOOPS else "no",
        f"{np.ptp(np.array(found['skin'])[:, 1]) / height:.2f}",
        f"{forward / stated['walk']['speed'] - 1:+.1%}",
        f"{gap:.1%}, {where}",
        *(f"{slip(found, found[name], answer['feet'], height):.0%}" for name in ("blend", "back")),
        *(f"{clips[role]['seconds']:.1f}" for role in ("attack", "stop", "collapse")),
        steered(project, stated),
    )


if __name__ == "__main__":
    require_shared()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--release", type=Path)
    parser.add_argument("--kept", action="store_true", help="play the sets of the last run")
    arguments = parser.parse_args()
    checks = "Only loops loop", "Height", "Walk's speed", "Worst join", "Blend's slip", "Walk back's slip"
    heading("Rig", "Time (s)", "Over the release's", *checks, "Attack (s)", "Stop (s)", "Collapse (s)", "Steered")
    for name in (name for name in RUNS if any(word in name for word in arguments.words)):
        measure(name, arguments.release, arguments.kept)
