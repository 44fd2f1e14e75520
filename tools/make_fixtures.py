"""Makes one small sample of each kind of stored work, with the code that is installed.

python tools/make_fixtures.py tests/compatibility/format2 [KIND ...]

Run it once for each format, with the commit that releases it. Each file holds its result and a bake of it.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

import motor_babble

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import mocap

SECONDS = 3
NETWORK = (32, 32)
REACH = (-0.3, -0.5, 1.4)
ops = bpy.ops.motor_babble


def add_path(points: list[tuple[float, float]]) -> bpy.types.Object:
    curve = bpy.data.curves.new("Path", "CURVE")
    spline = curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, points, strict=True):
        point.co = (*place, 0, 1)
    path = bpy.data.objects.new("Path", curve)
    bpy.context.collection.objects.link(path)
    return path


def start(template: str, trained: bool = False) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.add_template(template=template, trained=trained)
    ops.build_creature()
    settings = bpy.context.object.motor_babble
    settings.engine = "mujoco"
    settings.workers = 2
    settings.seconds = SECONDS
    settings.babble_frames = 4000
    settings.method.hidden = NETWORK
    return settings


def with_clip() -> Any:
    settings = start("humanoid")
    Path("stroll.bvh").write_text(mocap.bvh())
    settings.imitation.source = "FILE"
    settings.imitation.file = "stroll.bvh"
    return settings


def pybullet_gait(folder: Path) -> None:
    """It also leaves its checkpoint, the gait that is saved beside that, and its controller."""
    settings = start("cat")
    settings.engine = "pybullet"
    settings.steps = 16_384
    ops.babble(wait=True)
    ops.train(wait=True)
    ops.export_controller(filepath=str(folder / "pybullet_gait.onnx"))
    shutil.copytree("motor-babble/checkpoints", folder / "checkpoints", dirs_exist_ok=True)


def steerable_gait(folder: Path) -> None:
    settings = start("cat", trained=True)
    settings.shot.path = add_path([(0, 0), (0, -1.5), (0.4, -3)])
    ops.add_push()
    settings.shot.pushes[0].frame = 40


def imitation(folder: Path) -> None:
    with_clip()
    ops.imitate(wait=True)


def tracker(folder: Path) -> None:
    settings = with_clip()
    settings.steps = 250_000
    ops.track(wait=True)
    settings.shot.path = add_path([(0, 0), (0, -2), (1, -4)])


def oscillators(folder: Path) -> None:
    settings = start("hexapod")
    settings.oscillators.generations = 8
    ops.evolve(wait=True)


def skills(folder: Path) -> None:
    settings = start("humanoid")
    settings.skills.point = REACH
    for skill, generations in (("pose", 10), ("stand", 3), ("reach", 18)):
        settings.skills.generations = generations
        ops.evolve_skills(skill=skill, wait=True)


def cued_shot(folder: Path) -> None:
    """It follows a path over a slope and looks at a ball, then stands, flinches and goes on."""
    settings = start("cat", trained=True)
    rig = bpy.context.object
    bpy.ops.mesh.primitive_plane_add(size=20, rotation=(-0.04, 0, 0))
    settings.shot.ground = bpy.context.object
    bpy.ops.object.empty_add(location=(1, -4, 0.6))
    settings.shot.look_at = bpy.context.object
    bpy.context.view_layer.objects.active = rig
    settings.shot.path = add_path([(0, 0), (0, -1.5), (0.4, -3)])
    for frame, name in ((50, "stand"), (90, "flinch"), (130, "walk")):
        ops.add_cue(do=name)
        settings.shot.cues[-1].frame = frame


def learned_jump(folder: Path) -> None:
    settings = start("cat", trained=True)
    settings.seconds = 5
    ops.learn_actions(wait=True)
    for frame, name in ((1, "stand"), (30, "jump")):
        ops.add_cue(do=name)
        settings.shot.cues[-1].frame = frame


def discovered_gait(folder: Path) -> None:
    settings = start("cat")
    ops.babble(wait=True)
    settings.steps = 150_000
    ops.discover(wait=True)


def paper_gait(folder: Path) -> None:
    settings = start("salamander")
    ops.set_method(paper=True)
    settings.method.hidden = NETWORK
    ops.babble(wait=True)
    settings.steps = 100_000
    ops.choose_for_me(wait=True)


def walking_cat(folder: Path) -> None:
    """The quick tests use it in place of a cat that they would train. Make it only by name, in `tests/stored`."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.add_template(trained=False)
    ops.build_creature()
    bpy.context.object.motor_babble.engine = "mujoco"
    bpy.context.object.motor_babble.workers = 2
    ops.babble(wait=True)
    ops.train(wait=True)


MAKERS: list[Callable[[Path], None]] = [
    pybullet_gait,
    steerable_gait,
    imitation,
    tracker,
    oscillators,
    skills,
    cued_shot,
    learned_jump,
    discovered_gait,
    paper_gait,
]


def main(folder: Path, *names: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        os.environ["XDG_CACHE_HOME"] = scratch
        for make in [make for make in (*MAKERS, walking_cat) if make.__name__ in names] or MAKERS:
            make(folder)
            if make is not walking_cat:
                ops.bake()
            # Saved elsewhere first, since a .blend file remembers its own path.
            name = f"{make.__name__}.blend"
            bpy.ops.wm.save_as_mainfile(filepath=str(Path(scratch) / name), compress=True)
            shutil.move(name, folder / name)
            print(f"{name}: {bpy.context.object.motor_babble.gaits[-1].verdict}", flush=True)
    motor_babble.unregister()


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
