import bpy
import numpy as np
import pytest
from conftest import empty_scene
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CAT_FEET, activate, armature, editing, key_exercise, legs_at, misses, ops, select_bones

from motor_babble.scene.reading.skeleton import MAX_BONES
from motor_babble.scene.reading.skin import MAX_VERTICES
from motor_babble.scene.storage.building import build
from motor_babble.scene.storage.creatures import creature_of, foot_names, rigging_of
from motor_babble.sim.errors import InputError


def numbers_of(creature):
    rows = [
        (link.parent, link.twin, link.mass, *link.pivot, *link.centre, link.capsules[0].radius)
        for link in creature.links
    ]
    return np.concatenate(
        [np.ravel(rows), creature.limits.ravel(), np.ravel([hinge.axis for hinge in creature.hinges])]
    )


def test_the_cat_is_read_as_a_cat(cat):
    creature, parts = creature_of(cat), cat.motor_babble.parts
    assert (cat.motor_babble.forward, foot_names(cat), creature.dof) == ("-Y", CAT_FEET, 33)
    assert cat.motor_babble.height == pytest.approx(0.75, abs=1e-3)
    assert [parts[name].role for name in ("belly", "neck", "head", "tail.2", "shin.R")] == [
        "TRUNK",
        "NECK",
        "HEAD",
        "TAIL",
        "LEG",
    ]
    assert parts["shin.L"].twin == "shin.R"
    assert parts["belly"].radius == pytest.approx(0.085, abs=0.015)
    knee, elbow = (parts[name].ranges[0] for name in ("shin.L", "forearm.L"))
    assert (knee.axis[1], elbow.axis[1]) == (1, -1), "a knee folds backwards and an elbow forwards"


@settings(max_examples=12)
@given(
    yaw=st.floats(-3.1, 3.1),
    place=st.tuples(*[st.floats(-3, 3)] * 3),
    scale=st.sampled_from([0.01, 1, 37]),
    prefix=st.sampled_from(["", "骨", "a\"b'", "<&>", "mixamorig:", "\\"]),
    seed=st.integers(0, 99),
)
@pytest.mark.slow
def test_turning_moving_scaling_renaming_rolling_and_posing_leave_the_creature_the_same(
    creature, yaw, place, scale, prefix, seed
):
    empty_scene()
    ops.add_template(trained=False)
    rig, rng = bpy.context.object, np.random.default_rng(seed)
    rig.rotation_euler.z, rig.location, rig.scale = yaw, np.multiply(place, scale), (scale,) * 3
    with editing(rig) as bones:
        for bone in bones:
            bone.roll = rng.uniform(-3, 3)
    for number, bone in enumerate(rig.pose.bones.values()):
        bone.name, bone.rotation_quaternion = f"{prefix}{number}", (1, *rng.normal(0, 0.3, 3))
    ops.build_creature()
    assert [link.role for link in creature_of(rig).links] == [link.role for link in creature.links]
    assert np.allclose(numbers_of(creature_of(rig)), numbers_of(creature), atol=3e-3, rtol=0.01)
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001


def test_a_mirrored_rig_is_read_and_keyed_right():
    ops.add_template(trained=False)
    rig = bpy.context.object
    rig.scale = (-1, 1, 1)
    ops.build_creature()
    assert rig.motor_babble.forward == "-Y"
    assert foot_names(rig)[:2] == ["front_paw.R", "front_paw.L"]
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001


@pytest.mark.parametrize(("scale", "height", "guessed"), [(2, 1.5, False), (0.01, 1, True), (100, 1, True)])
def test_the_height_comes_from_the_scene_if_it_is_plausible(scale, height, guessed):
    ops.add_template(trained=False)
    bpy.context.object.scale = (scale,) * 3
    ops.build_creature()
    found = bpy.context.object.motor_babble
    assert (found.height, found.height_is_guess) == (pytest.approx(height, abs=1e-3), guessed)


@pytest.mark.parametrize(("quarters", "forward"), list(enumerate(["-Y", "+X", "+Y", "-X"])))
def test_a_rig_wider_than_long_faces_the_right_way_and_can_be_turned_round(quarters, forward):
    rig = armature(legs_at([(0.7, -0.2), (-0.7, -0.2), (0.7, 0.2), (-0.7, 0.2)]))
    rig.rotation_euler.z = quarters * np.pi / 2
    ops.build_creature()
    assert (rig.motor_babble.forward, foot_names(rig)) == (forward, ["end0", "end1", "end2", "end3"])
    rig.motor_babble.forward = opposite = forward.translate(str.maketrans("+-", "-+"))
    ops.build_creature()
    assert (rig.motor_babble.forward, foot_names(rig)) == (opposite, ["end3", "end2", "end1", "end0"])


@pytest.mark.trains
def test_a_three_legged_body_babbles_and_trains():
    rig = armature(legs_at([(0.15, -0.2), (-0.15, -0.2), (0.15, 0.25)]))
    ops.build_creature()
    assert foot_names(rig) == ["end0", "end1", "end2"]
    assert not creature_of(rig).is_symmetric
    rig.motor_babble.engine, rig.motor_babble.babble_frames, rig.motor_babble.steps = "mujoco", 2000, 1
    ops.babble(wait=True)
    ops.train(wait=True)
    assert rig.motor_babble.gaits[0].verdict


def test_a_chain_of_200_bones_is_simplified_and_every_bone_follows():
    rig = armature([(f"b{i}", f"b{i - 1}", (0, 0.02 * i, 0.01), (0, 0.02 * i + 0.02, 0.01)) for i in range(200)])
    ops.build_creature()
    assert 8 <= len(creature_of(rig).links) <= 18
    assert len(rigging_of(rig).carriers) == 200
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001
    select_bones(rig, *(f"b{i}" for i in range(1, 90)))
    with pytest.raises(RuntimeError, match="the limit is 127"):
        ops.set_role(role="TRUNK")
    assert len(creature_of(rig).links) <= 18


def test_a_bone_of_next_to_no_length_does_no_harm(cat):
    with editing(cat) as bones:
        bones["tail.2"].length = bones["front_paw.L"].length = 1e-5
    ops.build_creature()
    assert foot_names(cat) == CAT_FEET
    assert np.isfinite(numbers_of(creature_of(cat))).all()


def too_many_vertices():
    ops.add_template(trained=False)
    bpy.data.meshes["Cat Skin"].vertices.add(MAX_VERTICES)


def unevenly_scaled():
    ops.add_template(trained=False)
    bpy.context.object.scale = (1, 2, 1)


@pytest.mark.parametrize(
    ("prepare", "message"),
    [
        (lambda: None, "No armature is selected. Select your rig"),
        (bpy.ops.mesh.primitive_cube_add, "No armature is selected"),
        (bpy.ops.object.armature_add, "'Armature' has a single bone. Give it"),
        (lambda: bpy.ops.object.armature_add(enter_editmode=True), "Edit Mode"),
        (unevenly_scaled, "'Cat' is scaled unevenly.*Apply > Scale"),
        (lambda: armature([(f"b{i}", "", (i, 0, 0), (i, 0, 1)) for i in range(MAX_BONES + 1)]), "limit is 2,000"),
        (too_many_vertices, "limit is 2,000,000.*proxy"),
    ],
)
def test_what_cannot_be_a_creature_gets_a_cause_and_a_remedy(prepare, message):
    prepare()
    with pytest.raises(RuntimeError, match=message):
        ops.build_creature()


def test_a_linked_rig_asks_to_be_made_local_and_then_works(trained_file):
    with bpy.data.libraries.load(str(trained_file), link=True) as (_, wanted):
        wanted.objects = ["Cat", "Cat Skin"]
    for linked in wanted.objects:
        bpy.context.collection.objects.link(linked)
    activate(wanted.objects[0])
    with pytest.raises(RuntimeError, match=r"'Cat' is linked.*Make Local"):
        ops.build_creature()
    rig = wanted.objects[0].make_local()
    bpy.ops.object.make_local(type="ALL")
    ops.build_creature()
    assert foot_names(rig) == CAT_FEET


def test_a_rig_that_blender_does_not_evaluate_is_not_misread(cat):
    before = creature_of(cat).fingerprint
    for each in bpy.data.objects:
        each.hide_viewport = True
    assert build(cat, bpy.context).fingerprint == before


def test_the_speed_follows_the_real_height(cat):
    before = cat.motor_babble.speed
    cat.motor_babble.height *= 4
    assert cat.motor_babble.speed == pytest.approx(2 * before)


def test_edits_are_mirrored_and_survive_a_rebuild(cat):
    thigh, before = cat.motor_babble.parts["thigh.L"], creature_of(cat).fingerprint
    thigh.radius, thigh.mass, thigh.strength, thigh.may_touch_ground, thigh.ranges[1].high = 0.03, 2.0, 1.5, True, 0.4
    edited = creature_of(cat).fingerprint
    ops.build_creature()
    twin = cat.motor_babble.parts["thigh.R"]
    assert (twin.radius, twin.mass, twin.strength, twin.ranges[1].high) == pytest.approx((0.03, 2, 1.5, 0.4), rel=0.01)
    assert twin.may_touch_ground
    assert before != edited == creature_of(cat).fingerprint


def test_an_edit_reaches_every_selected_bone(cat):
    select_bones(cat, "tail.1", "shin.R")
    cat.motor_babble.parts["tail.1"].strength = 0.5
    assert {part.name for part in cat.motor_babble.parts if part.strength == 0.5} == {"tail.1", "shin.L", "shin.R"}


def test_roles_can_be_set_on_both_sides_and_are_kept(cat):
    select_bones(cat, "hock.L")
    ops.set_role(role="FOOT")
    select_bones(cat, "tail.2", "neck")
    ops.set_role(role="RIGID")
    select_bones(cat, "front_paw.R")
    ops.set_role(role="ARM")
    ops.build_creature()
    assert foot_names(cat) == ["hock.L", "hock.R"]
    assert cat.motor_babble.parts["upper_arm.L"].role == "ARM"
    carriers = rigging_of(cat).carriers
    assert [carriers[bone] for bone in ("tail.2", "neck", "hind_paw.R")] == ["tail.1", carriers["chest"], "hock.R"]


def test_twins_can_be_unpaired_and_paired(cat):
    cat.motor_babble.parts["shin.L"].twin = ""
    assert not cat.motor_babble.parts["shin.R"].twin
    assert not creature_of(cat).is_symmetric
    cat.motor_babble.parts["shin.R"].twin = "shin.L"
    assert creature_of(cat).is_symmetric


def test_a_minimum_above_the_maximum_is_refused(cat):
    cat.motor_babble.parts["neck"].ranges[0].low = 1.0
    with pytest.raises(InputError, match=r"'neck'.*minimum below its maximum"):
        creature_of(cat)


def test_ranges_can_come_from_limit_constraints(cat):
    limit = cat.pose.bones["thigh.L"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x, limit.min_x, limit.max_x = "LOCAL", True, -0.2, 0.5
    cat.motor_babble.ranges_from = "CONSTRAINTS"
    ops.build_creature()
    for name in ("thigh.L", "thigh.R"):
        swing = cat.motor_babble.parts[name].ranges[0]
        assert (swing.low, swing.high) == pytest.approx((-0.2, 0.5))


def test_ranges_can_come_from_actions(cat):
    cat.motor_babble.ranges_from = "ACTIONS"
    with pytest.raises(RuntimeError, match="no actions"):
        ops.build_creature()
    bone = cat.pose.bones["thigh.L"]
    bone.rotation_mode = "XYZ"
    for frame, bone.rotation_euler.x in ((1, -0.3), (30, 0.6)):
        bone.keyframe_insert("rotation_euler", frame=frame)
    ops.build_creature()
    swing = cat.motor_babble.parts["thigh.R"].ranges[0]
    assert (swing.low, swing.high) == pytest.approx((-0.3, 0.6), abs=0.02)


def test_the_artists_pose_can_be_the_one_to_move_about(cat):
    before = np.array(cat.motor_babble.parts["tail.3"].pivot)
    cat.pose.bones["tail.1"].rotation_quaternion = (0.924, 0.383, 0, 0)
    posed = activate(cat).pose.bones["tail.3"].head.copy()
    cat.motor_babble.carriage = "POSE"
    ops.build_creature()
    assert cat.motor_babble.parts["tail.3"].pivot[2] - before[2] > 0.2
    assert (rigging_of(cat).to_armature @ [*cat.motor_babble.parts["tail.3"].pivot, 1])[:3] == pytest.approx(
        posed, abs=1e-4
    )
    assert max(misses(cat, *key_exercise(cat)).values()) < 0.001


@pytest.mark.parametrize("engine", ["pybullet", "mujoco"])
@pytest.mark.slow
def test_the_stand_test_passes_a_sound_body_and_names_a_weak_joint(cat, engine):
    cat.motor_babble.engine = engine
    ops.test_stand()
    assert cat.motor_babble.stand_holds
    cat.motor_babble.parts["shin.L"].strength = 0.01
    ops.test_stand()
    assert not cat.motor_babble.stand_holds
    assert cat.motor_babble.stand_advice.startswith("shin.")
