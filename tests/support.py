"""Rigs to test on, and ways to look at them."""

import json
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import bpy
import numpy as np
import psutil
import pytest

from motor_babble.models.gait.planning.pose_fit import settle
from motor_babble.operators import monitor
from motor_babble.scene.baking import keying
from motor_babble.scene.baking.spreading import SPINAL_ROLES
from motor_babble.scene.files import documents
from motor_babble.scene.reading.skin import meshes_of
from motor_babble.scene.rig import curves, rig_state
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import creatures, results
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.motion.clips import Clip, placement
from motor_babble.sim.rotations import from_rotation_vector

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the artists' rigs and the judge in ../shared are absent")
ANSWERS = {
    name: key for path in sorted(SHARED.glob("data/*rigs.json")) for name, key in json.loads(path.read_text()).items()
}
CAT_FEET = ["front_paw.L", "front_paw.R", "hind_paw.L", "hind_paw.R"]
ops = bpy.ops.motor_babble


def activate(rig):
    bpy.context.view_layer.objects.active = rig
    rig.select_set(True)
    bpy.context.view_layer.update()
    return rig


def open_rig(name):
    documents.load(str(SHARED / "data" / "rigs" / name))
    return activate(documents.find_rig(None))


@contextmanager
def editing(rig):
    activate(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    yield rig.data.edit_bones
    bpy.ops.object.mode_set(mode="OBJECT")


def armature(bones):
    """Return a rig without a mesh, from (name, parent, head, tail)."""
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.collection.objects.link(rig)
    with editing(rig) as edit_bones:
        for name, parent, head, tail in bones:
            bone = edit_bones.new(name)
            bone.head, bone.tail, bone.parent = head, tail, edit_bones.get(parent)
    return rig


def legs_at(places):
    """Return the bones of a body along -Y with a three-boned leg at each (x, y)."""
    bones = [("body", "", (0, 0.25, 0.6), (0, -0.25, 0.6)), ("skull", "body", (0, -0.3, 0.65), (0, -0.5, 0.75))]
    for number, (x, y) in enumerate(places):
        joints = [(x, y, 0.6), (x, y - 0.05, 0.33), (x, y, 0.04), (x, y - 0.1, 0.03)]
        names = ["body", *(f"{piece}{number}" for piece in ("upper", "lower", "end"))]
        bones += [(names[i + 1], names[i], joints[i], joints[i + 1]) for i in range(3)]
    return bones


def select_bones(rig, *names):
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
    rig.data.bones.active = rig.data.bones[names[0]]


def poll_until(condition, seconds=120):
    """Stand in for the event loop, which the bpy module lacks."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the background job never got there"
        time.sleep(0.02)
        monitor.poll()


def world_heads(rig, frames):
    """Return each bone's head in world space at the frames."""
    matrices = rig_state.evaluate(rig, bpy.context.scene, np.asarray(frames))
    return {name: (np.array(rig.matrix_world) @ own)[:, :3, 3] for name, own in matrices.items()}


def bake_error(rig):
    """Return how far the baked heads and tails ever are from the simulated links, in heights.

    With Spread Bends on, the spine, neck and tail leave their links, so only the root and the limbs count.
    """
    creature, settings, scene = creatures.creature_of(rig), rig.motor_babble, bpy.context.scene
    steps = np.arange(0, np.ptp(rig.animation_data.action.frame_range), 3)
    pose = results.gait_of(rig).motion.at(
        creature, steps * scene.render.fps_base / scene.render.fps / settings.size**0.5
    )
    found = rig_state.evaluate(rig, scene, settings.start_frame + steps)
    to_standard, errors = np.linalg.inv(creatures.rigging_of(rig).to_armature), []
    for index, link in enumerate(creature.links):
        if index and settings.clip.spread_bends and link.role in (*SPINAL_ROLES, "PASSIVE"):
            continue
        bone = rig.data.bones[link.name]
        for along, rest in ((0, bone.head_local), (bone.length, bone.tail_local)):
            simulated = Kinematics(creature).points(pose, [index], (to_standard @ [*rest, 1])[None, :3])[:, 0]
            errors.append(
                np.linalg.norm((to_standard @ found[link.name] @ [0, along, 0, 1])[:, :3] - simulated, axis=1)
            )
    return np.max(errors)


def key_exercise(rig):
    """Key a travelling, turning movement of every joint. Return where the skin's bones should be, and really are."""
    creature, rigging = creatures.creature_of(rig), creatures.rigging_of(rig)
    phases, low, high = np.linspace(0, 1, 9)[:, None], *creature.limits
    middle = settle(creature)[0][6:] + 0.1 * np.clip(low + high, -1, 1)
    angles = np.clip(middle + 0.25 * np.sin(6 * phases + np.arange(creature.dof)), low, high)
    root = creature.pivots[0] + phases * (3, 0.5, 0.05), from_rotation_vector(phases * (0.1, 0.1, 0.5))
    pose = Kinematics(creature).pose(angles, *root)
    solution = finish(keying.solve_bases(rig, bpy.context.scene, pose, 1))
    bases = solution.bases
    rig_state.relax(rig, solution.resting)
    rig_state.play(rig, curves.key_bones(rig, "exercise", np.arange(1, 10), bases))
    wanted = rigging.bone_matrices(creature, pose, rigging.ground_offset(rig, rig.motor_babble.standard_height))
    return wanted, rig_state.evaluate(rig, bpy.context.scene, np.arange(1, 10))


def exercise(rig, seed, frames=24):
    """Return a travelling loop in which every joint swings at random."""
    creature = creatures.creature_of(rig)
    rng = np.random.default_rng(seed)
    phases = np.linspace(0, 2 * np.pi, frames + 1)[:, None]
    swings = rng.uniform(0.1, 0.4, creature.dof) * np.sin(phases + rng.uniform(0, 7, creature.dof))
    angles = np.clip(settle(creature)[0][6:] + swings, *creature.limits)
    root = creature.pivots[0] + np.sin(2 * phases) * (0, 0, 0.02)
    track = placement(phases[:, 0] / 6, 0, 0)
    return Clip(Clip(Kinematics(creature).pose(angles, root), track).moved(track).pose, track, cyclic=True)


def misses(rig, wanted, found):
    """Return for each bone the furthest that its head is from its place, in heights."""
    size = np.linalg.norm(creatures.rigging_of(rig).to_armature[:3, 0])
    return {name: np.linalg.norm((found[name] - own)[:, :3, 3], axis=1).max() / size for name, own in wanted.items()}


def edge_lengths(rig):
    bpy.context.view_layer.update()
    lengths = []
    for mesh in meshes_of(rig, bpy.context.scene):
        posed = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points = np.array([vertex.co for vertex in posed.data.vertices]) @ np.array(posed.matrix_world)[:3, :3].T
        lengths.append(
            np.linalg.norm(np.diff(points[[list(edge.vertices) for edge in posed.data.edges]], axis=1), axis=2)
        )
    return np.concatenate(lengths).ravel()


def keys_of(action):
    return {
        (c.data_path, c.array_index): [tuple(key.co) for key in c.keyframe_points] for c in curves.curves_of(action)
    }


def all_heads(rig, frames):
    """Return every bone's head in world space (frames, bones, 3), wherever the object itself is keyed to be."""
    heads = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        heads.append([rig.matrix_world @ bone.head for bone in rig.pose.bones if bone.bone.use_deform])
    return np.array(heads)


def frames_of(rig):
    first, last = rig.animation_data.action.frame_range
    return np.arange(first, last + 1)


def assert_all_end(processes, seconds=5):
    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    poll_until(lambda: not any(map(alive, processes)), seconds)


def processes_of(rig):
    """Wait for the job's workers, and return them after its lead."""
    lead = psutil.Process(monitor.WATCHED[rig.session_uid].job.process.pid)
    poll_until(lead.children)
    return [lead, *lead.children()]


def visible_skin(frame):
    """Return the vertices (n, 3) of every mesh that shows, in world space."""
    bpy.context.scene.frame_set(frame)
    graph = bpy.context.evaluated_depsgraph_get()
    meshes = [
        each.evaluated_get(graph) for each in bpy.context.scene.objects if each.type == "MESH" and each.visible_get()
    ]
    return np.array([mesh.matrix_world @ vertex.co for mesh in meshes for vertex in mesh.data.vertices])


def census():
    """Return the names of all that the file holds, and of what is hidden."""
    kinds = (
        bpy.data.objects,
        bpy.data.meshes,
        bpy.data.armatures,
        bpy.data.actions,
        bpy.data.collections,
        bpy.data.scenes,
    )
    return [sorted(kind.keys()) for kind in kinds], {
        each.name for each in bpy.context.scene.objects if not each.visible_get()
    }


def key_turn(rig, bone, frame, z):
    rig.pose.bones[bone].rotation_quaternion = ((1 - z**2) ** 0.5, 0, 0, z)
    rig.pose.bones[bone].keyframe_insert("rotation_quaternion", frame=frame)


def has_a_job(command):
    """Return whether a command's lead, which is started early, has been given something to do."""
    with suppress(psutil.Error):
        leads = [words for child in command.children() if "lead" in (words := child.cmdline())]
        return any(Path(words[-1], "request").exists() for words in leads)
