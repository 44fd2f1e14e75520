"""The same body is the same creature, however it was exported, placed, shown or renamed."""

import bpy
import numpy as np
import pytest
from builds import built, lying, swap_ends, switch_direction, with_staff
from mathutils import Matrix
from oddities import nameless
from support import activate, editing, key_exercise, misses, ops, visible_skin

from motor_babble.scene.files.templates import add_template, prepare
from motor_babble.scene.methods.oscillators import table_of
from motor_babble.scene.rig import curves
from motor_babble.scene.storage import building, codec, results
from motor_babble.scene.storage.coactivations import has_babbled
from motor_babble.scene.storage.creatures import creature_of, foot_names, parts_of, rigging_of
from motor_babble.scene.storage.doubts import doubts_of
from motor_babble.scene.storage.rigging import Rigging
from motor_babble.sim.templates import template


def tree_of(rig):
    return {part.bone: (part.parent, part.role) for part in parts_of(rig)}


def pivots_of(rig):
    """Return the joints. The root's pivot is the middle of its skin, whose shared vertices go by the bones' order."""
    return np.array([part.pivot for part in sorted(parts_of(rig)[1:], key=lambda part: part.bone)])


def assert_same_body(rig, plain):
    assert tree_of(rig) == tree_of(plain)
    assert pivots_of(rig) == pytest.approx(pivots_of(plain), abs=0.002)
    assert rig.motor_babble.height == pytest.approx(plain.motor_babble.height, rel=0.002)
    assert rig.motor_babble.forward == plain.motor_babble.forward
    assert not doubts_of(rig)


def assert_skin_follows(rig):
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001


@pytest.mark.parametrize(
    ("name", "axis", "degrees", "is_named"),
    [
        ("humanoid", "X", 90, True),
        ("humanoid", "X", -90, False),
        ("humanoid", "Y", 90, False),
        ("cat", "X", -90, False),
        ("cat", "X", 90, True),
        ("cat", "Y", 180, True),
        ("hexapod", "X", -90, False),
    ],
)
@pytest.mark.slow
def test_a_rig_that_opens_standing_is_read_so_though_its_rest_pose_lies(name, axis, degrees, is_named):
    body = template(name) if is_named else nameless(template(name))[0]
    plain = built(body)
    rig = lying(body, axis, degrees)
    ops.build_creature()
    assert_same_body(rig, plain)
    assert_skin_follows(rig)


@pytest.mark.parametrize("has_root", [False, True])
@pytest.mark.slow
def test_such_a_rig_walks_on_the_ground_and_is_the_same_when_rebuilt(has_root):
    rig = lying(template("cat"), "X", -90)
    prepare(rig, bpy.context, "cat", trained=True)
    if has_root:
        ops.add_root_bone()
    rig.motor_babble.seconds = 2
    ops.bake()
    first, last = visible_skin(1), visible_skin(40)
    assert abs(last[:, 2].min()) < 0.01
    assert np.ptp(last[:, 2]) == pytest.approx(0.75, abs=0.1)
    assert (first - last)[:, 1].min() > 0.3
    ops.build_creature()
    assert building.fitting_gaits(rig)


@pytest.mark.parametrize(
    ("name", "axis", "degrees", "lift"),
    [("humanoid", "X", 90, 0.15), ("humanoid", "X", 170, 2.5), ("cat", "Y", 90, 0.1), ("cat", "X", -70, 0.33)],
)
def test_a_rig_that_is_saved_fallen_or_leaping_is_read_at_rest(name, axis, degrees, lift):
    body = nameless(template(name))[0]
    plain = built(body)
    rig = activate(add_template(bpy.context, body))
    top = rig.pose.bones[0]
    top.matrix = Matrix.Translation((0, 0, lift)) @ Matrix.Rotation(np.radians(degrees), 4, axis) @ top.matrix
    ops.build_creature()
    assert_same_body(rig, plain)


@pytest.mark.parametrize(
    ("name", "parent", "x", "y", "top"),
    [
        ("Prop1", "pelvis", -0.7, -0.4, 2.6),
        ("thing", "pelvis", -0.7, -0.4, 2.6),
        ("thing", "chest", 0, 0.2, 2.8),
        ("thing", "root", -0.5, -0.3, 5),
        ("thing", "hand.R", -0.33, -0.05, 2.6),
        ("", "hand.R", -0.33, -0.05, 2.6),
        ("", "chest", 0.25, 0.2, 2.6),
    ],
)
@pytest.mark.slow
def test_a_tall_prop_is_no_part_of_the_height(name, parent, x, y, top):
    plain = built(template("humanoid"))
    rig = add_template(bpy.context, with_staff(template("humanoid"), name, parent, x, y, top))
    ops.build_creature()
    assert rig.motor_babble.height == pytest.approx(plain.motor_babble.height, rel=0.002)
    assert tree_of(rig) == tree_of(plain)
    masses = [sum(part.mass for part in each.motor_babble.parts) for each in (rig, plain)]
    assert masses[0] == pytest.approx(masses[1], rel=0.05)
    assert rig.motor_babble.parts[rigging_of(rig).carriers[name or parent]].role not in ("LEG", "FOOT")


def test_a_thin_tail_that_is_held_up_is_no_prop():
    body = template("cat")
    body.bones = [bone for bone in body.bones if "tail" not in bone.name]
    body.vertex_bones = [tuple("pelvis" if "tail" in name else name for name in own) for own in body.vertex_bones]
    body.add_limb("pelvis", ["flagstaff"], [(0, 0.35, 0.5), (0, 0.4, 1.1)], [0.015, 0.01])
    assert built(nameless(body)[0]).motor_babble.height == pytest.approx(1.1, abs=0.01)


def chosen_bones(body, which):
    names = [bone.name for bone in body.bones]
    return {
        "all": names,
        "limbs": [name for name in names if name.endswith((".L", ".R")) or "tail" in name],
        "one side": [name for name in names if name.endswith(".L")],
        "every other": names[::2],
    }[which]


@pytest.mark.parametrize("name", ["cat", "humanoid"])
@pytest.mark.parametrize(
    ("reverse", "which"),
    [
        (switch_direction, "limbs"),
        (switch_direction, "one side"),
        (switch_direction, "all"),
        (swap_ends, "all"),
        (swap_ends, "every other"),
    ],
)
@pytest.mark.slow
def test_a_bone_may_point_either_way(name, reverse, which):
    chosen = chosen_bones(template(name), which)
    body, names = nameless(template(name))
    plain = built(body)
    rig = add_template(bpy.context, body)
    reverse(rig, [names[bone] for bone in chosen])
    ops.build_creature()
    assert_same_body(rig, plain)
    assert_skin_follows(rig)


@pytest.mark.parametrize("is_child", [True, False])
def test_a_rig_far_from_the_origin_and_turned_is_the_same_body(steerable, is_child):
    skin = steerable.children[0]
    skin.parent = steerable if is_child else None
    for top in (each for each in (steerable, skin) if not each.parent):
        top.location, top.rotation_euler.z = (4000.3, -2500.7, 0), 2.2
    if is_child:  # An origin of its own is rounded differently from the rig's.
        skin.data.transform(Matrix.Translation((0, -0.0137, 0)))
        skin.location.y = 0.0137
    ops.build_creature()
    assert building.fitting_gaits(steerable)
    assert tuple(steerable.delta_location) == (0, 0, 0)


def exclude(skin):
    group = bpy.data.collections.new("Skins")
    bpy.context.scene.collection.children.link(group)
    skin.users_collection[0].objects.unlink(skin)
    group.objects.link(skin)
    bpy.context.view_layer.layer_collection.children["Skins"].exclude = True


def edit(skin):
    activate(skin)
    bpy.ops.object.mode_set(mode="EDIT")


def grow_in_renders_only(skin):
    for vertex in skin.data.vertices:
        vertex.co.z -= 0.2
    lift = skin.modifiers.new("Lift", "DISPLACE")
    lift.direction, lift.strength, lift.mid_level, lift.show_viewport = "Z", 0.2, 0, False


@pytest.mark.parametrize(
    "hide", [lambda skin: setattr(skin, "hide_viewport", True), exclude, edit, grow_in_renders_only]
)
def test_the_skin_is_read_as_it_is_rendered(cat, hide):
    before = creature_of(cat).fingerprint
    skin = cat.children[0]
    hide(skin)
    shown = skin.hide_viewport, skin.mode, skin.users_collection
    assert building.build(cat, bpy.context).fingerprint == before
    assert (skin.hide_viewport, skin.mode, skin.users_collection) == shown


def test_a_spare_skin_in_an_excluded_collection_is_left_out(cat):
    before = creature_of(cat).fingerprint
    spare = cat.children[0].copy()
    spare.scale = (1.5, 1.5, 1.5)
    bpy.context.collection.objects.link(spare)
    exclude(spare)
    assert building.build(cat, bpy.context).fingerprint == before


def forget_names(rig):
    """Store the rigging as the first two formats did."""
    stored = vars(rigging_of(rig))
    codec.store(rig, rig.motor_babble, "rigging", Rigging(*(stored[name] for name in Rigging.__dataclass_fields__)))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("is_moved", [False, True])
def test_a_renamed_bone_keeps_its_settings(is_old, is_moved):
    rig = built(template("humanoid"))
    settings = rig.motor_babble
    building.build(rig, bpy.context, {"head": "RIGID", "hand.L": "ARM", "hand.R": "ARM"})
    forearm = settings.parts["forearm.L"]
    forearm.mass, forearm.strength, forearm.ranges[0].high = 3, 0.5, 0.3
    settings.clip.first_foot = settings.style.lame_foot = "foot.L"
    settings.imitation.mappings.add().name = "forearm.L"
    table_of(rig)
    if is_old:
        forget_names(rig)
    with editing(rig) as bones:
        bones["forearm.L"].head.y += 0.01 * is_moved
        for bone in bones.values():
            bone.name = f"my {bone.name}"
    ops.build_creature()
    forearm = settings.parts["my forearm.L"]
    assert (forearm.mass, forearm.strength, forearm.ranges[0].high) == pytest.approx((3, 0.5, 0.3), rel=0.01)
    assert forearm.twin == "my forearm.R"
    assert rigging_of(rig).roles == {"my head": "RIGID", "my hand.L": "ARM", "my hand.R": "ARM"}
    assert (settings.clip.first_foot, settings.style.lame_foot) == ("my foot.L", "my foot.L")
    assert settings.imitation.mappings.keys() == ["my forearm.L"]
    assert all(signal.name.startswith("my ") for signal in settings.oscillators.signals)


def test_swapped_and_misleading_names_leave_the_gait_and_the_babble_valid(steerable):
    settings = steerable.motor_babble
    settings.seconds, settings.clip.leave_tail = 0.5, True
    ops.bake()
    left = list(steerable.animation_data.action[curves.LEFT_MARK])
    bones = steerable.data.bones
    for old, new in (("hind_paw.L", "_"), ("hind_paw.R", "hind_paw.L"), ("_", "hind_paw.R"), ("head", "sword")):
        bones[old].name = new
    bones["tail.2"].name = "whip"
    for _ in range(2):
        ops.build_creature()
    assert foot_names(steerable)[2:] == ["hind_paw.R", "hind_paw.L"]
    assert results.gait_of(steerable).creature.fingerprint == creature_of(steerable).fingerprint
    assert has_babbled(steerable)
    assert set(steerable.animation_data.action[curves.LEFT_MARK]) == set(left) - {"tail.2"} | {"whip"}
