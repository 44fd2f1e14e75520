"""The part of `real.py` that runs in Blender's window. It leaves the exports, and what Blender showed, for Godot."""

import json
import os
import sys
from typing import Any

import bpy
import live
import numpy as np
from live import SCRATCH, Script, module, press, say, until

MAKE_IT_WALK = (0.5, 46)  # Where the buttons are in the sidebar.
CANCEL = (0.7, 92)  # While the creature's name is shown above its job.
TRAINING = 1200  # s
BRIEF_TRAINING = 8192  # steps
FRAMES = (0, 20, 48)  # From the start of the bake. At 24 a second, these also fall on Godot's 30.


def cat() -> bpy.types.Object:
    """Undo and loading a file both replace the object."""
    return bpy.data.objects["Cat"]


def job() -> Any:
    assert not cat().motor_babble.error, cat().motor_babble.error
    return module("scene.activity").activity_of(cat())


def action() -> bpy.types.Action | None:
    return cat().animation_data and cat().animation_data.action


def joints() -> np.ndarray:
    """Return the head of each bone in the world [m], shape (frames, bones, 3)."""
    rig = cat()
    places = []
    for frame in FRAMES:
        bpy.context.scene.frame_set(rig.motor_babble.start_frame + frame)
        places.append([rig.matrix_world @ bone.head for bone in rig.pose.bones])
    return np.array(places)


def type_key(key: str, **modifiers: bool) -> Script:
    view = live.region("WINDOW")
    yield from live.strike(key, view.x + view.width / 2, view.y + view.height / 2, **modifiers)


def install() -> Script:
    live.viewport().spaces[0].overlay.show_floor = False  # It is slow to draw without a graphics card.
    yield from live.install()
    yield from press("self_check")
    report = module("scene.activity").SELF_CHECK
    assert any(line.startswith("OK mujoco") for line in report), report
    assert not any(line.startswith("FAILED") for line in report), report
    say(f"It installs, and passes its self-check: {report[0]}.")


def cancel_a_job() -> Script:
    yield from press("add_template", trained=False)
    yield from live.click_in_sidebar(*MAKE_IT_WALK)
    yield from until(lambda: job() and job().fraction, "a click on Make It Walk to start a babble")
    processes = module("jobs.runtime.processes").descendants(os.getpid())
    assert processes, "The job has no process."
    with live.in_viewport():
        bpy.ops.curve.primitive_nurbs_path_add(location=(3, 0, 0))
    yield from live.click_in_sidebar(*CANCEL)
    yield from until(lambda: not job(), "a click on Cancel to end the job", 10)
    yield from until(lambda: not any(map(is_at_work, processes)), "the job's processes to end", 10)
    assert not list(SCRATCH.glob("*/motor-babble-*")), "The job has left its folder."
    say("A job is cancelled from the sidebar while a curve is selected, and leaves no process.")


def is_at_work(process: Any) -> bool:
    import psutil  # It comes with the add-on.

    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def make_it_walk() -> Script:
    live.select(cat())
    yield from live.click_in_sidebar(*MAKE_IT_WALK)
    yield from until(job, "a click on Make It Walk to start a job", 60)
    settings = cat().motor_babble
    yield from until(lambda: not job() or "Sketching" in job().text, "the babble to end")
    assert settings.previewing, "No draft plays while it trains."
    live.pause()
    yield from until(lambda: not job(), "Make It Walk to end", TRAINING)
    gait = settings.gaits[settings.gait_index]
    assert gait.good, gait.verdict
    working = module("scene.activity").WORKING
    yield from until(lambda: settings.previewing == gait.name and not working, "the gait to loop", 60)
    frame = bpy.context.scene.frame_current
    yield from until(lambda: bpy.context.scene.frame_current != frame, "the preview to play", 30)
    yield from press("end_preview")
    assert not action(), "The preview has left its action."
    say(f"Make It Walk trains a good gait, and plays it. {gait.verdict.splitlines()[0]}")


def bake_and_undo() -> Script:
    cat().motor_babble.seconds = 3
    live.begin("bake")
    live.window().event_simulate("ESC", "PRESS")
    yield from live.idle()
    assert not action(), "Esc did not cancel the bake."
    yield from press("bake")
    assert action(), "The bake has made no action."
    baked = joints()
    travel = np.linalg.norm((baked[-1] - baked[0]).mean(0))
    assert travel > cat().motor_babble.speed, f"It goes only {travel:.2f} m in two seconds."
    yield from type_key("Z", ctrl=True)
    yield from until(lambda: not action(), "Ctrl+Z to undo the bake", 30)
    assert cat().motor_babble.gaits, "Undoing the bake has taken the gait too."
    yield from type_key("Z", ctrl=True, shift=True)
    yield from until(action, "Ctrl+Shift+Z to redo the bake", 30)
    assert np.allclose(joints(), baked, atol=1e-5), "The bake that was redone is another."
    say("Esc cancels a bake. A whole one is undone and redone, and the gait stays.")


def save_and_reopen() -> Script:
    before = joints()
    name = action().name
    path = str(SCRATCH / "cat.blend")
    with live.in_viewport():
        bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
    yield from live.redrawn()
    assert np.allclose(joints(), before, atol=1e-5), "The file holds other poses."
    live.select(bpy.data.objects["NurbsPath"])
    yield from press("bake")
    assert action().name != name, "The reopened file does not bake."
    assert np.allclose(joints(), before, atol=1e-4), "The reopened file bakes other poses."
    say("The saved file opens with the same poses, and bakes them again while a curve is selected.")


def export(operator: str, name: str) -> Script:
    path = SCRATCH / "game" / name
    live.begin(operator, "EXEC_DEFAULT", filepath=str(path))
    yield from live.idle()
    assert path.is_file(), f"{name} was not written."
    say(f"It exports {name}.")


def export_for_godot() -> Script:
    first, last = action().frame_range
    rate = bpy.context.scene.render.fps
    shown = {
        "seconds": (last - first) / rate,
        "times": [frame / rate for frame in FRAMES],
        "bones": cat().pose.bones.keys(),
        "joints": joints().tolist(),
        "height": cat().motor_babble.height,
    }
    (SCRATCH / "shown.json").write_text(json.dumps(shown), "utf-8")
    yield from export("export_clip", "walk.glb")
    yield from export("export_clip", "walk.fbx")
    yield from press("add_template")  # This one can be steered, and lacks only a run.
    live.window().view_layer.objects.active.motor_babble.steps = BRIEF_TRAINING
    yield from press("preset", gait="trot")
    yield from press("train")
    yield from until(lambda: not module("scene.activity").ACTIVITIES, "a trot", TRAINING)
    yield from export("export_game_set", "set.glb")
    assert not {"pybullet", "mujoco", "onnxruntime"} & set(sys.modules), "An engine was loaded into Blender."


def steps() -> Script:
    for step in (install, cancel_a_job, make_it_walk, bake_and_undo, save_and_reopen, export_for_godot):
        yield from step()


live.play(steps())
