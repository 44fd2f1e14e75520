"""An export equals what Blender shows, or says how it does not.

Each export starts another Blender, so one rig wears many awkward things at once.
"""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from support import census, key_turn, ops

from motor_babble.scene.files import documents
from motor_babble.scene.files.animations import Animation, animation_of, shown_animation
from motor_babble.scene.files.export_check import compare, look_at_scene
from motor_babble.scene.files.exporting import Written
from motor_babble.scene.files.fbx import Fbx
from motor_babble.scene.files.glb import Glb
from motor_babble.scene.methods.recordings import read_file
from motor_babble.scene.rig import curves
from motor_babble.scene.rig.rendering import as_rendered, joined, surfaces
from motor_babble.scene.steps import finish

LAST = 11  # The nod's last frame.
ROWS = (0, 6, 10)


@pytest.fixture
def rig():
    """The cat, which nods and bends a knee."""
    ops.add_template(trained=False)
    rig = bpy.context.object
    for bone in ("head", "shin.L"):
        for frame, turn in ((LAST, 0.5), (1, 0)):
            key_turn(rig, bone, frame, turn)
    return rig


def cube(name, place=(0, -0.5, 0.72), size=0.06):
    bpy.ops.mesh.primitive_cube_add(size=size, location=place)
    bpy.context.object.name = name
    return bpy.context.object


def hang(source, rig, bone="head"):
    bpy.context.view_layer.update()
    world = source.matrix_world.copy()
    source.parent, source.parent_type, source.parent_bone = rig, "BONE", bone
    bpy.context.view_layer.update()
    source.matrix_world = world
    return source


def skin(mesh, armature, *bones):
    mesh.parent, mesh.matrix_parent_inverse = armature, armature.matrix_world.inverted()
    for bone in bones:
        mesh.vertex_groups.new(name=bone).add(range(len(mesh.data.vertices)), 1 / len(bones), "REPLACE")
    mesh.modifiers.new("Armature", "ARMATURE").object = armature
    return mesh


def drive(owner, path, rig, *index):
    driver = owner.driver_add(path, *index).driver
    driver.type = "SUM"
    target = driver.variables.new().targets[0]
    target.id, target.data_path = rig, 'pose.bones["shin.L"].rotation_quaternion[3]'


def with_shape_key(mesh):
    mesh.shape_key_add(name="Basis")
    key = mesh.shape_key_add(name="Bulge")
    key.value = 0
    key.data[0].co.x -= 0.1
    return key


def add_studs(mesh, size):
    tree = bpy.data.node_groups.new("Studs", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    given, result = tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")
    stud, scatter = tree.nodes.new("GeometryNodeMeshCube"), tree.nodes.new("GeometryNodeInstanceOnPoints")
    stud.inputs["Size"].default_value = (size, size, size)
    tree.links.new(given.outputs[0], scatter.inputs["Points"])
    tree.links.new(stud.outputs[0], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], result.inputs[0])
    mesh.modifiers.new("Studs", "NODES").node_group = tree


def add_material(mesh, name, kind="ShaderNodeTexImage"):
    """Return the node that gives its colour."""
    material = bpy.data.materials.new(name)
    tree = material.node_tree
    node = tree.nodes.new(kind)
    tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    mesh.data.materials.append(material)
    return node


def dress_in_what_can_be_carried(rig):
    rig.data.bones["head"].use_relative_parent = True
    hat = hang(cube("Hat"), rig)
    add_material(hat, "Painted").image = painted = bpy.data.images.new("Painted", 8, 8)
    painted.pixels = [1, 0, 0, 1] * 64
    spinner = hang(cube("Spinner"), rig)
    add_material(spinner, "Packed").image = packed = bpy.data.images.new("Packed", 4, 4)
    packed.pixels = [0, 1, 0, 1] * 16
    packed.pack()
    for frame, spinner.delta_location.z in ((LAST, 0.2), (1, 0)):
        spinner.keyframe_insert("delta_location", frame=frame)
    drive(with_shape_key(skin(cube("Muscle"), rig, "shin.L")), "value", rig)
    blink = with_shape_key(hang(cube("Eye"), rig))
    for frame, blink.value in ((LAST, 1), (1, 0)):
        blink.keyframe_insert("value", frame=frame)
    bpy.ops.object.armature_add(radius=0.1, location=(0, -0.5, 0.68))
    wig = bpy.context.object
    wig.data.bones[0].name = "head"
    skin(cube("Hair"), wig, "head")
    for frame, turn in ((LAST, -0.4), (1, 0)):
        key_turn(hang(wig, rig), "head", frame, turn)
    skin(cube("Boot"), rig, "shin.L").scale.x = -1
    skin(cube("Scarf"), rig, "head", "shin.L", "chest", "pelvis", "tail.1", "tail.2")
    add_studs(hang(cube("Collar"), rig), 0.02)
    add_studs(skin(cube("Anklet"), rig, "shin.L"), 0.0005)  # Small, since these do not turn with the bone.
    bell = cube("Bell", (0.1, 0, 0))
    bell.scale.y = -1
    bpy.ops.collection.objects_remove_all()
    bpy.ops.object.empty_add(location=(0, -0.4, 0.5))
    bells = hang(bpy.context.object, rig)
    bells.name, bells.instance_type, bells.instance_collection = "Bells", "COLLECTION", bpy.data.collections.new("Bell")
    bells.instance_collection.objects.link(bell)
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.1, location=(0, -0.5, 0.8))
    hang(bpy.context.object, rig).name = "Halo"
    bpy.context.object.data.bevel_depth = 0.01
    shelved = bpy.data.collections.new("Shelved")
    bpy.context.scene.collection.children.link(shelved)
    cape = skin(cube("Cape"), rig, "head")
    bpy.ops.collection.objects_remove_all()
    shelved.objects.link(cape)
    bpy.context.view_layer.layer_collection.children["Shelved"].exclude = hat.hide_viewport = True
    return ["Hat", "Spinner", "Muscle", "Eye", "Hair", "Boot", "Scarf", "Collar", "Anklet", "Bells", "Halo", "Cape"]


def shapes(sources, frames):
    scene = bpy.context.scene
    found = []
    with as_rendered(sources, scene):
        for frame in frames:
            scene.frame_set(int(frame), subframe=frame % 1)
            found += [joined(surfaces(source)) for source in sources]
    return found


def gap(first, second):
    apart = np.linalg.norm(first.points[:, None] - second.points, axis=2)
    return max(apart.min(0).max(), apart.min(1).max())


def volume(surface):
    return np.linalg.det(surface.points[surface.triangles] - surface.points.mean(0)).sum() / 6


def imported(name):
    """The importer gives a skin with moving shape keys the name of its data."""
    return next(each for each in bpy.data.objects if each.type == "MESH" and name in (each.name, each.data.name))


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
@pytest.mark.slow
def test_awkward_things_are_carried_as_blenders_importer_confirms(rig, tmp_path, suffix):
    names = dress_in_what_can_be_carried(rig)
    sources = [bpy.data.objects[name] for name in names]
    for source in filter(lambda source: source.data, sources):
        source.data.name = source.name
    wanted = shapes(sources, np.add(ROWS, 1))
    bpy.context.scene.frame_set(3)
    spinner, blink = bpy.data.objects["Spinner"], bpy.data.objects["Eye"].data.shape_keys.key_blocks[1]
    before = census(), spinner.delta_location.z, blink.value
    assert documents.save(tmp_path / f"cat{suffix}", rig, [rig.animation_data.action]) == Written()
    assert (census(), spinner.delta_location.z, blink.value) == before
    documents.load(str(tmp_path / f"cat{suffix}"))
    found = shapes(list(map(imported, names)), np.add(ROWS, suffix == ".fbx"))
    gaps = zip(names * len(ROWS), map(gap, wanted, found), strict=True)
    assert {name for name, apart in gaps if apart > 1e-3} == set()
    assert volume(found[names.index("Boot")]) == pytest.approx(0.06**3, rel=0.01)
    assert volume(found[names.index("Bells")]) == pytest.approx(0.06**3, rel=0.01)
    pixels = {tuple(image.size): image.pixels[:3] for image in bpy.data.images}
    assert pixels == {(8, 8): (1, 0, 0), (4, 4): (0, 1, 0)}


@pytest.mark.slow
def test_each_thing_that_cannot_be_carried_is_named_with_its_remedy(rig, tmp_path):
    bulky = skin(cube("Bulky", size=0.3), rig, "head", "chest")
    bulky.modifiers[0].use_deform_preserve_volume = True
    skin(cube("Wrapped"), rig).modifiers[0].use_bone_envelopes = True
    rig.data.bones["head"].envelope_distance = 0.3
    skin(cube("Flag"), rig, "head").modifiers.new("Cloth", "CLOTH")
    skin(cube("Jelly"), rig, "chest").modifiers.new("Wave", "WAVE")
    hang(cube("Growing"), rig).modifiers.new("Build", "BUILD").frame_duration = LAST
    furry = hang(cube("Furry"), rig)
    furry.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    add_material(hang(cube("Spotted"), rig), "Spots", "ShaderNodeTexVoronoi")
    drive(cube("Gauge"), "location", rig, 0)
    cube("Rock").constraints.new("LIMIT_DISTANCE").target = rig
    bpy.ops.object.add(type="LATTICE", location=(0, -0.5, 0.72))
    lattice = bpy.context.object
    lattice.vertex_groups.new(name="head").add(range(8), 1, "REPLACE")
    lattice.modifiers.new("Armature", "ARMATURE").object = rig
    cube("Squashed").modifiers.new("Lattice", "LATTICE").object = lattice
    faults = documents.save(tmp_path / "cat.glb", rig, [rig.animation_data.action]).faults
    remedies = {
        "Bulky": "Preserve Volume",
        "Wrapped": "Envelope Weights",
        "Flag": "simulation",
        "Jelly": "changes with time",
        "Growing": "gains or loses vertices",
        "Furry": "particle hair",
        "Spots": "Bake the material",
        "Gauge": "left out",
        "Squashed": "'Lattice' follows another object",
    }
    said = {name: " ".join(fault for fault in faults if repr(name) in fault) for name in remedies}
    assert {name for name, remedy in remedies.items() if remedy not in said[name]} == set()
    assert [fault for fault in faults if "'Cat Skin'" in fault or "'Rock'" in fault] == []


@pytest.mark.slow
def test_the_check_finds_any_way_in_which_the_scene_and_a_file_differ(rig, tmp_path):
    scene, path, action = bpy.context.scene, tmp_path / "cat.glb", rig.animation_data.action
    sources = [bpy.data.objects["Cat Skin"], hat := hang(cube("Hat"), rig), boot := hang(cube("Boot"), rig)]
    add_material(hat, "Felt")
    documents.save(path, rig, [action])

    def faults(rate=24):
        animations = [Animation(action, (1, LAST))]
        shown = finish(look_at_scene(rig, scene, sources, animations))
        return " ".join(finish(compare(shown, Glb(path).contents(), rig, animations, rate, ".glb"))[1])

    height = np.ptp(np.vstack([each.points for each in shapes(sources, [1])])[:, 2])
    hat.data.transform(Matrix.Translation((0.002 * height, 0, 0)))
    assert faults() == ""
    assert "lasts 0.417 s in the file, and 0.400 s in Blender" in faults(rate=25)
    hat.data.vertices[0].co.x -= 0.007 * height
    assert "'Hat' is off by 0.5" in faults()
    boot.data.flip_normals()
    assert "'Boot' is inside out" in faults()
    bpy.data.materials["Felt"].node_tree.nodes["Image Texture"].image = bpy.data.images.new("Weave", 2, 2)
    assert "lacks the colour texture 'Weave'" in faults()
    sources.append(hang(cube("Scarf"), rig))
    assert "'Scarf' is left out" in faults()
    key_turn(rig, "shin.L", 5, -0.5)
    assert "'Cat Skin' is off by" in faults()


@pytest.mark.parametrize(("suffix", "reader"), [(".glb", Glb), (".fbx", Fbx)])
@pytest.mark.slow
def test_seconds_survive_a_frame_rate_with_a_base_and_time_stretching(rig, tmp_path, suffix, reader):
    render, path = bpy.context.scene.render, tmp_path / f"cat{suffix}"
    render.fps, render.fps_base, render.frame_map_new = 25, 2, 200
    assert documents.save(path, rig, [rig.animation_data.action]).faults == []
    render.fps, render.fps_base = 5, 0.1
    recording = read_file(str(path), bpy.context, "", 0, 0)
    assert (len(recording.places) - 1) / recording.fps == pytest.approx(0.8, abs=0.001)
    documents.load(str(path))
    render = bpy.context.scene.render
    assert np.ptp(bpy.data.actions[0].frame_range) * render.fps_base / render.fps == pytest.approx(0.8)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(OSError, match="cut short"):
        reader(path)


def push_down(rig, start, blending="REPLACE"):
    data = rig.animation_data
    strip = data.nla_tracks.new().strips.new("Strip", start, data.action)
    strip.blend_type, data.action = blending, None
    return strip


@pytest.mark.slow
def test_a_take_is_exported_with_the_fixes_that_are_layered_over_it(rig, tmp_path):
    take = push_down(rig, 21).action
    take.pose_markers.new("nod").frame = 7
    key_turn(rig, "head", 1, 0.3)
    push_down(rig, 1, "COMBINE")
    key_turn(rig, "tail.1", 25, 0.4)
    rig.animation_data.action_blend_type = "COMBINE"
    rig.pose.bones["tail.2"].rotation_quaternion = (0.9, 0.4, 0, 0)
    assert animation_of(take, rig, []) == shown_animation(rig)
    wanted = shapes([bpy.data.objects["Cat Skin"]], np.add(ROWS, 21))
    ops.export_clip(filepath=str(tmp_path / "cat.glb"))
    nodes = Glb(tmp_path / "cat.glb").document["nodes"]
    assert [node["extras"] for node in nodes if node["name"] == "Cat"] == [{"markers": {take.name: {"nod": [0.25]}}}]
    documents.load(str(tmp_path / "cat.glb"))
    assert max(map(gap, wanted, shapes([imported("Cat Skin")], ROWS))) < 1e-3


def test_a_take_that_hides_another_is_no_fix_of_it(rig):
    lower = push_down(rig, 1).action
    rig.animation_data.action = lower.copy()
    upper = push_down(rig, LAST)
    assert shown_animation(rig).span == (LAST, 2 * LAST - 1)
    assert [layer.strip for layer in animation_of(lower, rig, []).silenced] == [upper]
    assert animation_of(lower, rig, [upper.action]) == Animation(lower, (1, LAST))
    upper.extrapolation = "HOLD_FORWARD"
    assert shown_animation(rig).span == (1, 2 * LAST - 1)


@pytest.mark.parametrize(
    ("name", "cyclic", "written"),
    [
        ("Cat walk", True, "Cat walk-loop"),
        ("Cat walk loop", True, "Cat walk loop"),
        ("Loopy jump", False, "once Loopy jump"),
        ("Unicycle", False, "Unicycle once"),
    ],
)
def test_only_a_loop_has_a_name_that_godot_loops(name, cyclic, written):
    action = bpy.data.actions.new(name)
    action[curves.GAIT_MARK], action.use_cyclic = "Cat", cyclic
    assert Animation(action, (1, 2)).name_in(".glb") == written
