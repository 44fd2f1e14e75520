"""An export is whole, whatever is hidden, starred or bound in an unusual way."""

import errno
import os
import subprocess
import sys
import time

import bmesh
import bpy
import numpy as np
import psutil
import pytest
from studio import add_control_armature
from support import census, key_turn, ops, visible_skin

from motor_babble.operators.bake import agreed_name
from motor_babble.scene.files import documents
from motor_babble.scene.files.exporting import actions_for
from motor_babble.scene.rig import rig_state
from motor_babble.sim.errors import InputError, remedy_for


def add_cube(name, place):
    bpy.ops.mesh.primitive_cube_add(size=0.06, location=place)
    bpy.context.object.name = name
    return bpy.context.object


def halve(skin):
    half = bmesh.new()
    half.from_mesh(skin.data)
    everything = [*half.verts, *half.edges, *half.faces]
    bmesh.ops.bisect_plane(half, geom=everything, plane_no=(1, 0, 0), clear_inner=True, dist=1e-5)
    half.to_mesh(skin.data)
    skin.modifiers.new("Mirror", "MIRROR")
    skin.modifiers.move(1, 0)


def dress(rig):
    """Give the cat a mirrored skin with a shape key, a hat by Child Of with a bobble on it, and a coat on a cage."""
    skin = bpy.data.objects["Cat Skin"]
    cage = skin.copy()
    cage.name, cage.data, cage.hide_render = "Cage", skin.data.copy(), True
    bpy.context.collection.objects.link(cage)
    halve(skin)
    skin.shape_key_add(name="Basis")
    fat = skin.shape_key_add(name="Fat")
    fat.value, fat.data[0].co.z = 0, 1
    hat = add_cube("Hat", (0, -0.5, 0.75))
    holder = hat.constraints.new("CHILD_OF")
    holder.target, holder.subtarget = rig, "head"
    holder.inverse_matrix = rig.pose.bones["head"].matrix.inverted()
    add_cube("Bobble", (0, 0, 0.06)).parent = hat
    coat = add_cube("Coat", (0, 0, 0.6))
    coat.modifiers.new("Cage", "SURFACE_DEFORM").target = cage
    cage.modifiers.new("Triangles", "TRIANGULATE")
    bpy.ops.object.surfacedeform_bind(modifier="Cage")
    cage.hide_set(True)
    bpy.context.view_layer.objects.active = rig


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def nearest_gap(points, others):
    return np.linalg.norm(points[:, None] - others, axis=2).min(1).max()


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.slow
def test_all_that_the_rig_moves_is_exported_whatever_is_hidden_or_starred(steerable, tmp_path, suffix):
    dress(steerable)
    key_turn(steerable, "tail.1", 1, 0.5)
    animation = steerable.animation_data
    track = animation.nla_tracks.new()
    track.strips.new("mine", 1, animation.action)
    steerable.motor_babble.seconds, steerable.motor_babble.start_frame = 2, -10
    ops.bake()
    shown = visible_skin(30)
    other = bpy.data.scenes.new("Other")
    other.collection.objects.link(add_cube("Stray", (5, 0, 0)))
    bpy.context.view_layer.objects.active = steerable
    track.is_solo = True
    bpy.context.scene.frame_set(-10)
    steerable.hide_viewport = bpy.data.objects["Hat"].hide_viewport = True
    bpy.data.objects["Cat Skin"].hide_select = True
    bpy.data.objects["Bobble"].hide_set(True)
    before = census(), rig_state.capture(steerable, bpy.context.scene)
    written = documents.save(tmp_path / f"cat{suffix}", steerable, [animation.action])
    assert written.warnings == []
    assert [
        fault for fault in written.faults if not fault.startswith("'Coat' is off by 0.")
    ] == []  # A cage is inexact.
    assert (census(), rig_state.capture(steerable, bpy.context.scene)) == before
    documents.load(str(tmp_path / f"cat{suffix}"))
    assert set(bpy.data.objects.keys()) == {"Cat", "Cat Skin", "Hat", "Bobble", "Coat"}
    assert "Fat" in bpy.data.objects["Cat Skin"].data.shape_keys.key_blocks
    played = visible_skin(int(bpy.data.actions[0].frame_range[0]) + 40)
    assert max(nearest_gap(shown, played), nearest_gap(played[::3], shown)) < 0.01


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.slow
def test_each_action_is_exported_with_the_rigs_slot_and_without_the_pose_of_another(steerable, tmp_path, suffix):
    lamp = bpy.data.objects.new("Lamp", None)
    lamp.keyframe_insert("location", frame=1)
    controls = add_control_armature(steerable)
    animation = controls.animation_data_create()
    animation.action = lamp.animation_data.action
    animation.action_slot = animation.action.slots.new("OBJECT", "Hero")
    for frame, turn in ((1, 0), (20, 0.4)):
        key_turn(controls, "head", frame, turn)
    steerable.motor_babble.seconds = 2
    ops.bake()
    documents.save(tmp_path / f"cat{suffix}", steerable, actions_for(steerable))
    documents.load(str(tmp_path / f"cat{suffix}"))
    rig, ends = documents.find_rig(None), {}
    for action in bpy.data.actions:
        rig_state.play(rig, action)
        found = rig_state.evaluate(rig, bpy.context.scene, np.array(action.frame_range))
        ends["Lamp" in action.name] = {name: np.abs(own[1] - own[0]).max() for name, own in found.items()}
    assert ends[True]["head"] > 0.3
    assert ends[True]["pelvis"] < 1e-4
    assert ends[False]["pelvis"] > 0.5


def test_a_killed_export_leaves_no_process_and_no_file(tmp_path):
    script = (
        "import sys; from motor_babble.scene.files import exporting\n"
        "with exporting._waiting_writer('.glb'): print('started', flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": os.environ | {"TMPDIR": str(tmp_path)}}
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as owner:
        assert "started\n" in owner.stdout
        children = psutil.Process(owner.pid).children()
        owner.kill()
    deadline = time.monotonic() + 60
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert [is_alive(child) for child in children] == [False, False]
    assert not list(tmp_path.glob("motor-babble-*"))


def test_the_typed_name_decides_the_format_unless_the_format_was_changed():
    assert agreed_name("fox.FBX", ".glb", False) == ("fox.FBX", ".fbx")
    assert agreed_name("fox.fbx", ".glb", True) == ("fox.glb", ".glb")
    assert agreed_name("fox.v2", ".fbx", False) == ("fox.v2.fbx", ".fbx")


@pytest.mark.parametrize("name", ["a\0.glb", "x" * 5000 + ".glb"], ids=["null", "long"])
def test_a_path_that_cannot_exist_is_refused_plainly(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        documents.check_writable(tmp_path / name)


def test_only_a_full_disk_is_blamed_on_the_disk():
    assert "disk" in remedy_for(OSError(errno.ENOSPC, ""))
    assert "disk" in remedy_for(RuntimeError("No space left on device"))
    for error in (
        OSError(errno.EACCES, ""),
        OSError(errno.ENOENT, ""),
        OSError("no msvcp140.dll"),
        RuntimeError("slot"),
    ):
        assert "disk" not in remedy_for(error)
