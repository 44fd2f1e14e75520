"""Rigify's wolf against a release, keys on poses, exports before the Khronos validator, and their check's cost.

    python benchmarks/production.py wolf --release FOLDER    FOLDER holds the release's package, as `motor_babble`
    python benchmarks/production.py poses
    python benchmarks/production.py exports                  needs Node.js, and installs `gltf-validator` from npm
    python benchmarks/production.py check                    fails if the check adds more than a third to an export

Run the first and the last on an otherwise idle machine. Files are kept in out/studio.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import bpy
import numpy as np
from judging import SHARED, animate, answer_key, judge, require_shared
from tables import heading, row

import motor_babble

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
OUT = Path("out/studio").resolve()
WALKERS = ("khronos_fox.glb", "quaternius_cow.blend", "quaternius_human.fbx")
EXPORTED = (*WALKERS, "kaykit_knight.glb", "m2m_fox_controlrig.blend", "tps_redrobot.blend")
MOST_ADDED = 1 / 3  # By the check, to an export's time.
HEAVY_VERTICES = 200_000
ROUNDS = 3
VALIDATE = """
const [folder, ...files] = process.argv.slice(1);
const validator = require(folder + "/node_modules/gltf-validator");
Promise.all(files.map(file => validator.validateBytes(new Uint8Array(require("fs").readFileSync(file)))))
    .then(reports => console.log(JSON.stringify(reports.map(report => report.issues))));
"""
ops = bpy.ops.motor_babble


def timed(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def curves(rig: bpy.types.Object) -> list[bpy.types.FCurve]:
    return list(rig.animation_data.action.layers[0].strips[0].channelbags[0].fcurves)


def opened(path: Path) -> bpy.types.Object:
    bpy.ops.wm.open_mainfile(filepath=str(path))
    rig = next(rig for rig in bpy.context.scene.objects if rig.type == "ARMATURE")
    bpy.context.view_layer.objects.active = rig
    return rig


def make_wolf() -> None:
    from studio import rigify

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rigify("wolf")
    bpy.ops.wm.save_as_mainfile(filepath=str(OUT / "wolf.blend"))


def trained_wolf(version: str) -> bpy.types.Object:
    path = OUT / f"wolf-{version}.blend"
    if not path.exists():
        opened(OUT / "wolf.blend").motor_babble.engine = "mujoco"
        ops.build_creature()
        ops.babble(wait=True)
        ops.train(wait=True)
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return opened(path)


def longest_step(steps: Any) -> float:
    from motor_babble.operators.stepping import Stepper

    stepper = Stepper(steps)
    lengths = []
    done = False
    while not done:
        started = time.perf_counter()
        done = stepper.advance()
        lengths.append(time.perf_counter() - started)
        time.sleep(0.01)
    return max(lengths)


def longest_steps(rig: bpy.types.Object) -> dict[str, float]:
    """Return for each button the longest that it holds the main thread."""
    from motor_babble.operators import monitor
    from motor_babble.scene.baking import baker
    from motor_babble.scene.files import documents
    from motor_babble.scene.preview import playback
    from motor_babble.scene.storage import building

    def watched(press: Callable[[], Any]) -> float:
        lengths = [timed(press)]
        while monitor.WATCHED:
            time.sleep(monitor.INTERVAL)
            lengths.append(timed(monitor.poll))
        return max(lengths)

    rig.motor_babble.steps = 1
    return {
        "Preview": longest_step(playback.show_gait(rig, bpy.context)),
        "End Preview": timed(ops.end_preview),
        "Bake": longest_step(baker.baking(rig, bpy.context.scene)),
        "Export": longest_step(documents.saving(OUT / "wolf.glb", rig, [rig.animation_data.action])),
        "Rebuild": longest_step(building.read_parts(rig, bpy.context)),
        "Babble": watched(ops.babble),
        "Trot": timed(lambda: ops.preset(gait="trot")),
        "Train": watched(ops.train),
    }


def measure_wolf(version: str, seconds: float) -> dict[str, Any]:
    rig = trained_wolf(version)
    settings = rig.motor_babble
    figures: dict[str, Any] = {}
    if seconds == settings.seconds:
        clicks = range(1, 2 if version == "release" else 4)
        figures["click"] = max(timed(lambda n=n: setattr(settings, "coactivation_index", n)) for n in clicks)
        figures["draft"] = timed(ops.preview_draft) if version == "now" else None
        ops.end_preview()
    settings.seconds = seconds
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["bake"] = timed(ops.bake)
    figures["megabytes"] = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    figures["curves"] = len(curves(rig))
    figures["controls"] = len({curve.group.name for curve in curves(rig) if curve.group})
    figures["keys"] = sum(len(curve.keyframe_points) for curve in curves(rig))
    return figures | ({"steps": longest_steps(rig)} if "click" in figures and version == "now" else {})


def in_own_process(version: str, seconds: float, package: Path | None = None) -> dict[str, Any]:
    words = [sys.executable, "-B", __file__, "measure", "--version", version, "--seconds", str(seconds)]
    variables = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    lines = subprocess.run(words, env=variables, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return json.loads(next(line for line in lines if line.startswith("{")))


def wolf(release: Path) -> None:
    if not (OUT / "wolf.blend").exists():
        make_wolf()
    runs = {"release": in_own_process("release", 20, release), "now": in_own_process("now", 20)}
    runs["ten times as long"] = in_own_process("now", 200)
    names = ("click", "draft", "bake", "megabytes", "controls", "curves", "keys")
    heading("", *names)
    for label, figures in runs.items():
        row(label, *("" if figures.get(name) is None else round(figures[name], 2) for name in names))
    heading("Button", "Longest step (s)")
    for button, seconds in runs["now"]["steps"].items():
        row(button, round(seconds, 2))


def walk_of(name: str, *options: str) -> Path:
    path = OUT / f"{Path(name).stem}.blend"
    if not path.exists():
        height = answer_key()[name]["height_m"]
        animate(str(SHARED / "data" / "rigs" / name), path, "--engine=mujoco", f"--height={height}", *options)
    return path


def poses() -> None:
    from support import all_heads, frames_of

    from motor_babble.scene.storage.creatures import foot_names, rigging_of
    from motor_babble.scene.storage.results import result_of

    heading("Rig", "Most keyed frames a stride", "Furthest from the full bake", "Slip, full", "Slip, poses", "Faults")
    for path in [*map(walk_of, WALKERS), *OUT.glob("wolf-now.blend")]:
        rig = opened(path)
        settings = rig.motor_babble
        heads = []
        judged = []
        for settings.clip.keys_on in ("FRAMES", "POSES"):
            ops.bake()
            heads.append(all_heads(rig, frames_of(rig)))
            out = OUT / f"{path.stem}-{settings.clip.keys_on.lower()}.blend"
            bpy.context.scene.frame_end = int(frames_of(rig)[-1])
            bpy.ops.wm.save_as_mainfile(filepath=str(out), copy=True)
            judged.append(judge(out, foot_names(rig), settings.forward, settings.height, settings.speed, True))
        strides = settings.seconds / settings.scale.real_time(result_of(rig).period)
        most = max(len(curve.keyframe_points) for curve in curves(rig)) / strides
        height = np.linalg.norm(rigging_of(rig).to_world(rig)[:3, 2]) * settings.standard_height
        error = np.linalg.norm(heads[1] - heads[0], axis=2).max() / height
        row(path.stem, f"{most:.1f}", f"{error:.2%}", *(each["slip"] for each in judged), judged[1]["faults"] or "none")


def exports() -> None:
    subprocess.run(["npm", "install", "--silent", "--prefix", str(OUT), "gltf-validator"], check=True)
    files = [OUT / f"{Path(name).stem}.glb" for name in EXPORTED]
    for name, path in zip(EXPORTED, files, strict=True):
        source = walk_of(name, *["--steps=1", "--frames=500"] * (name not in WALKERS))
        path.unlink(missing_ok=True)
        animate(str(source), path, "--seconds=3", "--all-actions", command="bake")
    files += OUT.glob("wolf.glb")
    answer = subprocess.run(["node", "-e", VALIDATE, str(OUT), *map(str, files)], stdout=subprocess.PIPE, check=True)
    heading("File", "Errors", "Warnings")
    for path, issues in zip(files, json.loads(answer.stdout), strict=True):
        codes = [{each["code"] for each in issues["messages"] if each["severity"] == level} for level in (0, 1)]
        row(path.name, *(", ".join(sorted(each)) or "none" for each in codes))


def skipped(answer: Any) -> Callable[..., Any]:
    def steps(*_: Any) -> Any:
        yield from ()
        return answer

    return steps


def check_cost(label: str, rig: bpy.types.Object, actions: list[bpy.types.Action], rounds: int) -> bool:
    """Export with and without the check by turns, and return whether it is cheap enough."""
    from motor_babble.scene.files import documents, exporting

    shares = []
    for suffix in (".glb", ".fbx"):
        export = partial(documents.save, OUT / f"checked{suffix}", rig, actions)
        checked, unchecked = [], []
        for _ in range(rounds):
            checked.append(timed(export))
            with patch.multiple(exporting, look_at_scene=skipped(None), _check=skipped(([], []))):
                unchecked.append(timed(export))
        with_check, without = np.median(checked), np.median(unchecked)
        shares.append(with_check / without - 1)
        row(label, suffix, f"{without:.2f}", f"{with_check:.2f}", f"{shares[-1]:.0%}")
    return max(shares) <= MOST_ADDED


def make_heavy(skin: bpy.types.Object) -> None:
    modifier = skin.modifiers.new("Heavy", "SUBSURF")
    modifier.subdivision_type = "SIMPLE"
    modifier.levels = modifier.render_levels = (
        int(np.ceil(np.log(HEAVY_VERTICES / len(skin.data.loops)) / np.log(4))) + 1
    )
    skin.modifiers.move(len(skin.modifiers) - 1, 0)
    with bpy.context.temp_override(object=skin):
        bpy.ops.object.modifier_apply(modifier="Heavy")


def check(rounds: int) -> bool:
    from motor_babble.scene.baking.game_set import bake_game_set
    from motor_babble.scene.steps import finish

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.add_template()
    rig, skin = bpy.context.object, bpy.data.objects["Cat Skin"]
    settings = rig.motor_babble
    settings.seconds = 2
    ops.bake()
    walk = [rig.animation_data.action]
    settings.engine, settings.steps = "mujoco", 8192
    ops.preset(gait="trot")
    ops.train(wait=True)
    game_set = [made.action for made in finish(bake_game_set(rig, bpy.context.scene))]
    heading("Export", "Format", "Unchecked (s)", "Checked (s)", "Added")
    met = [check_cost("A walk of 2 s", rig, walk, rounds), check_cost("A game set", rig, game_set, rounds)]
    make_heavy(skin)
    for label, actions in (("The walk", walk), ("The set", game_set)):
        met.append(check_cost(f"{label}, with {len(skin.data.vertices):,} vertices", rig, actions, rounds))
    return all(met)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("wolf", "poses", "exports", "check", "measure"))
    parser.add_argument("--release", type=Path)
    parser.add_argument("--version")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    arguments = parser.parse_args()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    if arguments.what == "measure":
        print(json.dumps(measure_wolf(arguments.version, arguments.seconds)), flush=True)
    elif arguments.what == "check":
        os._exit(int(not check(arguments.rounds)))
    elif arguments.what == "wolf":
        wolf(arguments.release.resolve())
    else:
        require_shared()
        poses() if arguments.what == "poses" else exports()
    os._exit(0)


if __name__ == "__main__":
    main()
