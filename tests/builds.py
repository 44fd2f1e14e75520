"""Bodies of many builds for the reader, and the ways in which other pipelines hand them over."""

import bpy
import numpy as np
from mathutils import Matrix
from oddities import pair
from support import editing, ops

from motor_babble.scene.files.templates import add_template
from motor_babble.sim.templates import template
from motor_babble.sim.templates.modelling import Bone, Template, sides


def built(body):
    rig = add_template(bpy.context, body)
    ops.build_creature()
    return rig


def _leg(body, parent, name, x, y, hip, radius=0.04):
    joints = [(x, y, hip), (x, y - 0.04, 0.55 * hip), (x, y, 0.05)]
    body.add_limb(parent, [f"thigh{name}", f"shin{name}"], joints, [1.3 * radius, radius, 0.7 * radius])
    body.add_foot(f"shin{name}", f"foot{name}", joints[-1], 0.1, 0.025)


def dog(seed):
    """A plain dog of random proportions, with or without a neck, a muzzle, a jaw and ears."""
    rng = np.random.default_rng(seed)
    hip, half, girth, skull = rng.uniform((0.22, 0.2, 0.08, 0.06), (0.5, 0.35, 0.16, 0.18))
    back = hip + girth / 2
    body = Template("Dog")
    places = [(0, y, back) for y in (half + 0.06, half / 3, -half / 3, -half - 0.06)]
    body.add_body(["hips", "spine", "chest"], places, [(girth, girth)] * 4)
    for side, x in (("L", 0.07), ("R", -0.07)):
        _leg(body, "hips", f"_back.{side}", x, half, hip, 0.03)
        _leg(body, "chest", f"_front.{side}", x, -half, hip, 0.03)
    slope = rng.uniform(0.1, 1.1)
    nape = places[-1] + rng.uniform(0.08, 0.22) * np.array([0, -np.cos(slope), np.sin(slope)])
    necks = ["neck", "neck.001"][: rng.integers(3)]
    if necks:
        body.add_limb("chest", necks, np.linspace(places[-1], nape, len(necks) + 1), [0.6 * girth] * (len(necks) + 1))
    brow = nape - (0, 1.8 * skull, 0)
    snout = brow - (0, rng.uniform(0.05, 0.16), 0.02)
    body.add_limb(["chest", *necks][-1], ["head"], [nape, brow], [skull, 0.9 * skull])
    body.add_limb("head", ["muzzle"], [brow, snout], [0.55 * skull, 0.4 * skull])
    if rng.random() < 0.5:
        body.bones.pop()
        body.vertex_bones = [tuple("head" if name == "muzzle" else name for name in own) for own in body.vertex_bones]
    if rng.random() < 0.5:
        body.add_limb("head", ["jaw"], [(nape + brow) / 2 - (0, 0, 0.7 * skull), snout - (0, 0, 0.04)], [0.03, 0.02])
    if rng.random() < 0.5:
        ear = nape + np.array([0.6, -0.4, 0.8]) * skull
        pair(body, "head", "ear", [ear, np.add(ear, (0.04, 0, rng.choice([-0.1, 0.08])))], [0.025, 0.01])
    tail = np.linspace(places[0], np.add(places[0], (0, 0.22, rng.uniform(-0.1, 0.25))), 3)
    body.add_limb("hips", ["tail", "tail.001"], tail, [0.03, 0.025, 0.01])
    return body


def one_legged(x=0.0, arms=True):
    body = Template("Hopper")
    body.add_body(["hips", "chest", "head"], [(0, 0, z) for z in (0.8, 1.05, 1.4, 1.65)], [(0.15, 0.11)] * 4)
    _leg(body, "hips", "", x, 0.02, 0.82, 0.06)
    if arms:
        pair(body, "chest", "arm", [(0.17, 0, 1.35), (0.42, 0, 1.3), (0.68, -0.03, 1.25)], [0.04] * 3)
    return body


def tripod(turn=0.0):
    """Three like legs round a drum, each a third of a turn from the next."""
    body = Template("Tripod")
    body.add_body(["drum", "dome"], [(0, 0, z) for z in (0.7, 1.0, 1.25)], [(0.2, 0.2)] * 3)
    for number, angle in enumerate(turn + np.arange(3) * 2 * np.pi / 3):
        outline = ((0.17, 0.75), (0.4, 0.5), (0.42, 0.08), (0.44, 0))
        joints = [(out * np.sin(angle), out * np.cos(angle), z) for out, z in outline]
        body.add_limb("drum", [f"{name}{number}" for name in ("upper", "lower", "end")], joints, [0.04] * 4)
    return body


def ridden():
    body = template("cat")
    spine = [(0, 0, z) for z in (0.58, 0.7, 0.88, 1.02)]
    body.add_limb("belly", ["rider hips", "rider chest", "rider head"], spine, [0.07, 0.07, 0.06, 0.06])
    for side, joints in sides((0.05, 0, 0.6), (0.14, -0.1, 0.5), (0.14, -0.06, 0.32), (0.14, -0.14, 0.3)):
        body.add_limb("rider hips", [f"rider {name}{side}" for name in ("thigh", "shin", "foot")], joints, [0.03] * 4)
    pair(body, "rider chest", "rider arm", [(0.08, 0, 0.86), (0.13, -0.05, 0.73), (0.08, -0.2, 0.7)], [0.022] * 3)
    return body


def centipede(pairs):
    body = Template("Centipede")
    places = [(0, 0.15 * (pairs / 2 - row), 0.3) for row in range(pairs + 2)]
    body.add_body([*(f"ring{row}" for row in range(pairs)), "head"], places, [(0.1, 0.08)] * len(places))
    for row, (_, y, _) in enumerate(places[:pairs]):
        joints = [(x, y - 0.07, z) for x, z in ((0.08, 0.3), (0.25, 0.36), (0.38, 0.15), (0.42, 0))]
        pair(body, f"ring{row}", f"leg{row}_", joints, [0.02] * 4)
    return body


def with_staff(body, name, parent, x, y, top):
    """Add an upright staff. With no name it has no bone, and under "root" it hangs from a new bone on the ground."""
    if parent == "root":
        tops = [bone._replace(parent=bone.parent or "root") for bone in body.bones]
        body.bones = [Bone("root", "", (0, 0, 0), (0, 0.3, 0)), *tops]
    first = len(body.vertices)
    body.add_limb(parent, [name], [(x, y, 0.1), (x, y, top)], [0.015, 0.015])
    if not name:
        body.bones.pop()
        body.vertex_bones[first:] = [(parent,)] * (len(body.vertices) - first)
    return body


def lying(body, axis, degrees):
    """Return a rig whose rest pose is the body turned over, and whose top bones' pose stands it up again."""
    turn = Matrix.Rotation(np.radians(degrees), 4, axis)
    rig = add_template(bpy.context, body)
    rig.children[0].data.transform(turn)
    rig.data.transform(turn)
    bpy.context.view_layer.update()
    for bone in (bone for bone in rig.pose.bones if not bone.parent):
        bone.matrix = turn.inverted() @ bone.bone.matrix_local
    bpy.context.view_layer.update()
    return rig


def swap_ends(rig, names):
    """Swap the heads and tails of bones, and leave their parents as they are."""
    with editing(rig) as bones:
        for bone in bones:
            bone.use_connect = False
        for bone in (bones[name] for name in names):
            bone.head, bone.tail = bone.tail.copy(), bone.head.copy()


def switch_direction(rig, names):
    """Reverse chains as Blender's own command does, which makes each bone its parent's parent."""
    with editing(rig) as bones:
        for bone in bones:
            bone.select = bone.select_head = bone.select_tail = False
        for bone in (bones[name] for name in names):
            bone.select = bone.select_head = bone.select_tail = True
        bpy.ops.armature.switch_direction()
