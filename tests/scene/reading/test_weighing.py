import json
import shutil
from dataclasses import replace
from itertools import product

import bpy
import numpy as np
import pytest
from builds import built
from conftest import SEED
from mathutils import Matrix
from oddities import ODDITIES, nameless, pair
from spoiling import Body, Spoiler
from support import ANSWERS, SHARED, armature, editing, key_exercise, legs_at, misses, needs_shared, open_rig, ops

from motor_babble.models.gait.planning.pose_fit import settle
from motor_babble.scene.files.templates import add_template
from motor_babble.scene.reading.names import understood
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import building, results
from motor_babble.scene.storage.creatures import creature_of, foot_names, rigging_of, stored_bodies
from motor_babble.scene.storage.doubts import doubts_of
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.body.pose_solver import Configuration
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.templates import template
from motor_babble.sim.templates.modelling import Template


def remedies(rig):
    return [doubt.remedy for doubt in doubts_of(rig)]


@pytest.mark.parametrize(
    ("name", "kind", "side"),
    [
        ("mixamorig:LeftUpLeg", "leg", 1),
        ("mixamorig:RightForeArm", "forearm", -1),
        ("mixamorig:LeftToeBase", "toe", 1),
        ("calf_twist_01_r", "shin", -1),
        ("ball_l", "toe", 1),
        ("clavicle_l", "collar", 1),
        ("DEF-upper_arm.L.001", "arm", 1),
        ("J_Bip_R_LowerLeg", "shin", -1),
        ("J_Sec_L_SkirtFront0_01", "cloth", 1),
        ("左足首", "foot", 1),
        ("Ponytail", "face", 0),
        ("handslot.r", "prop", -1),
        ("Armature", "", 0),
        ("Heart", "", 0),
    ],
)
def test_the_usual_conventions_of_naming_are_understood(name, kind, side):
    assert understood(name)[:2] == (kind, side)


@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.slow
def test_a_misleading_body_without_names_is_read_right_and_stands_clear_of_the_ground(oddity):
    body, feet, arms, head = oddity()
    body, names = nameless(body)
    rig = built(body)
    creature = creature_of(rig)
    assert (rig.motor_babble.forward, len(creature.feet), len(creature.chains("ARM"))) == ("-Y", feet, arms)
    assert [creature.links[link].name for link in creature.with_role("HEAD")] == [names[head]]
    assert not rigging_of(rig).doubts
    position, rotation, angles = Configuration.of(creature, settle(creature)[0][None])
    clearances = Shapes(creature).clearances(Kinematics(creature).pose(angles, position, rotation))[0]
    assert np.abs(clearances[creature.feet]).max() < 0.02
    assert clearances[creature.with_role("TRUNK")].min() > 0.1
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001


def spoilt_reading(rig, seed):
    """Return how the reading of the rig differs once it is spoilt, and the doubts that it newly raises."""
    before = Body.read(rig)
    spoiler = Spoiler(rig, before, seed)
    spoiler.spoil()
    after = Body.read(rig, spoiler.first_names)
    return before.differences(after), set(after.doubts) - set(before.doubts)


def assert_mostly_read_alike(readings):
    """A reader that doubted everything would never be wrong in silence, so doubts are held to a few."""
    assert [differences for differences, doubts in readings if differences and not doubts] == []
    assert np.mean([not differences for differences, _ in readings]) > 0.8
    assert np.mean([not doubts for _, doubts in readings]) > 0.5


@pytest.mark.slow
def test_spoilt_templates_are_mostly_read_alike_and_never_otherwise_without_a_doubt():
    readings = []
    for name, seed in product(("cat", "humanoid", "hexapod"), range(6)):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        readings.append(spoilt_reading(add_template(bpy.context, template(name)), [SEED, seed]))
    assert_mostly_read_alike(readings)


@needs_shared
@pytest.mark.slow
def test_spoilt_artists_rigs_are_mostly_read_alike_and_never_otherwise_without_a_doubt():
    assert_mostly_read_alike([spoilt_reading(open_rig(name), seed) for seed, name in enumerate(ANSWERS)])


@needs_shared
def test_a_rigs_own_walk_shows_which_way_it_faces_though_nothing_else_does():
    rig = open_rig("raylib_greenman.glb")
    for each in (each for each in bpy.context.scene.objects if not each.parent):
        each.rotation_mode, each.rotation_euler.z = "XYZ", np.pi
    ops.build_creature()
    assert rig.motor_babble.forward == "+Y"
    assert not rigging_of(rig).doubts


@pytest.mark.parametrize("helper", ["in a hidden collection", "drawn as wire", "UCX_Cat", "a shadow"])
def test_a_helper_mesh_is_no_part_of_the_body(cat, helper):
    before = creature_of(cat).fingerprint
    flat = helper == "a shadow"
    bpy.ops.mesh.primitive_cube_add(
        size=1, location=(0, 0, -0.001 if flat else 0.4), scale=(1, 1, 0.001 if flat else 1)
    )
    box = bpy.context.object
    box.name, box.display_type = helper, "WIRE" if "wire" in helper else "SOLID"
    box.vertex_groups.new(name="pelvis").add(range(8), 1, "REPLACE")
    box.modifiers.new("Armature", "ARMATURE").object = cat
    if "collection" in helper:
        group = bpy.data.collections.new("Helpers")
        bpy.context.scene.collection.children.link(group)
        box.users_collection[0].objects.unlink(box)
        group.objects.link(box)
        group.hide_render = True
    assert building.build(cat, bpy.context).fingerprint == before


@pytest.mark.parametrize("bones", [1, 2])
def test_a_leg_without_a_knee_is_given_one_and_its_bones_still_follow(bones):
    body = Template("Block")
    body.add_body(["trunk", "head"], [(0, 0, 0.35), (0, 0, 0.7), (0, -0.02, 1)], [(0.15, 0.1)] * 3)
    for side, x in (("L", 0.09), ("R", -0.09)):
        body.add_limb("trunk", [f"leg.{side}"], [(x, 0, 0.38), (x, 0, 0.05)], [0.05, 0.05])
        body.add_foot(f"leg.{side}", f"foot.{side}", (x, 0, 0.05), 0.12, 0.025)
    if bones == 1:
        body.bones = [bone for bone in body.bones if "foot" not in bone.name]
        body.vertex_bones = [(names[0].replace("foot", "leg"),) for names in body.vertex_bones]
    rig = built(body)
    creature = creature_of(rig)
    assert creature.is_symmetric
    assert [len(creature.leg(foot)) for foot in creature.feet] == [3, 3]
    wanted, found = key_exercise(rig)
    errors = misses(rig, wanted, found)
    assert max(errors.values()) < 0.001
    for ranges in ("CONSTRAINTS", "ACTIONS", "ACROBATIC"):
        rig.motor_babble.ranges_from = ranges
        assert len(building.build(rig, bpy.context).links) == len(creature.links)


def undecided():
    """A table, which looks the same from both ends."""
    body = Template("Table")
    body.add_body(["top"], [(0, 0.4, 0.6), (0, -0.4, 0.6)], [(0.15, 0.1)] * 2)
    for name, y in (("a", -0.3), ("b", 0.3)):
        pair(body, "top", name, [(0.15, y, 0.6), (0.15, y, 0.3), (0.15, y, 0.05), (0.15, y, 0)], [0.04] * 4)
    return nameless(body)[0]


def test_a_doubt_is_answered_with_one_click_or_dismissed_and_does_not_come_back():
    rig = built(undecided())
    first = rig.motor_babble.forward
    ops.answer_doubt(index=remedies(rig).index("Turn Round"))
    assert rig.motor_babble.forward == first.translate(str.maketrans("+-", "-+"))
    assert [doubt.text[:17] for doubt in doubts_of(rig)] == ["No head was found"]
    with pytest.raises(RuntimeError, match="no remedy"):
        ops.answer_doubt(index=0)
    ops.answer_doubt(index=0, keep=True)
    ops.build_creature()
    assert not doubts_of(rig)
    with pytest.raises(RuntimeError, match="0 doubts"):
        ops.answer_doubt(index=0)


def test_paws_that_hover_are_asked_about_and_become_whole_legs():
    body = template("cat")
    paws = [index for index, names in enumerate(body.vertex_bones) if names[0].startswith(("front_paw", "forearm"))]
    for index in paws:
        body.vertices[index][2] += 0.07 * max(1 - body.vertices[index][2] / 0.27, 0)
    body, names = nameless(body)
    rig = built(body)
    ops.answer_doubt(index=remedies(rig).index("These Are Not Feet"))
    assert len(creature_of(rig).feet) == 2
    assert not doubts_of(rig)
    finish(building.set_roles(rig, bpy.context, {names["front_paw.L"]: "FOOT"}))
    creature = creature_of(rig)
    assert len(creature.feet) == 4
    assert not creature.with_role("ARM")
    assert not doubts_of(rig)


def test_an_odd_foot_six_arms_and_a_skin_that_is_too_small_are_doubted():
    tripod = armature(legs_at([(0.15, -0.2), (-0.15, -0.2), (0.15, 0.25)]))
    ops.build_creature()
    assert "This Is No Foot" in remedies(tripod)

    body = template("humanoid")
    for number, z in enumerate((1.32, 1.22)):
        pair(body, "chest", f"arm{number}", [(0.15, 0, z), (0.45, 0, z), (0.75, 0, z)], [0.04] * 3)
    rig = built(body)
    ops.answer_doubt(index=remedies(rig).index("These Are Not Arms"))
    assert len(creature_of(rig).chains("ARM")) == 4

    body = template("cat")
    rig = built(replace(body, vertices=body.scaled(0.2).vertices))
    assert any("much larger than its skin" in doubt.text for doubt in doubts_of(rig))


def test_an_unlikely_height_is_asked_about_until_it_is_given():
    rig = built(template("cat").scaled(7))
    assert [doubt.text[:20] for doubt in doubts_of(rig)] == ["Its height of 5.25 m"]
    rig.motor_babble.height = 0.7
    assert not doubts_of(rig)


def test_a_rebuild_knows_beforehand_which_gaits_it_would_put_out_of_date(steerable):
    before = creature_of(steerable).fingerprint
    assert building.outdated_by_rebuild(steerable, bpy.context) == []
    with editing(steerable) as bones:
        bones["shin.L"].head.z = bones["shin.R"].head.z = 0.36
    assert building.outdated_by_rebuild(steerable, bpy.context) == [steerable.motor_babble.gaits[0].name]
    assert before in stored_bodies(steerable)
    ops.build_creature()
    with pytest.raises(Exception, match="has been edited"):
        results.gait_of(steerable)


@pytest.mark.slow
def test_commands_list_doubts_and_take_roles(run, tmp_path):
    rig = built(undecided())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "table.blend"))
    found = json.loads(run("inspect", "table.blend").stdout)
    assert any("--forward=+Y" in sentence for sentence in found["doubts"])
    assert found["feet"] == foot_names(rig)
    found = json.loads(run("inspect", "template:cat", "--role", "hock.L=foot", "--role", "tail.2=Rigid").stdout)
    assert found["feet"][2:] == ["hock.L", "hock.R"]
    assert "tail.2" not in [part["bone"] for part in found["parts"]]
    for role, message in (("hock=foot", "The nearest are 'hock."), ("head=hat", "not a bone and one of trunk")):
        done = run("inspect", "template:cat", "--role", role)
        assert done.returncode == 2
        assert message in done.stderr


@needs_shared
@pytest.mark.slow
def test_a_vrm_file_is_read(run, tmp_path):
    shutil.copyfile(SHARED / "data" / "rigs" / "khronos_cesiumman.glb", tmp_path / "avatar.vrm")
    assert len(json.loads(run("inspect", "avatar.vrm").stdout)["feet"]) == 2


@pytest.mark.parametrize(("degrees", "is_levelled"), [(-20, True), (20, False)])
def test_soles_that_rest_on_their_heels_are_laid_flat_and_tiptoes_stay(degrees, is_levelled):
    ops.add_template(template="humanoid", trained=False)
    rig = bpy.context.object
    (skin,) = rig.children
    for name in ("foot.L", "foot.R"):
        ankle = rig.data.bones[name].head_local
        turn = Matrix.Rotation(np.radians(degrees), 3, "X")
        for vertex in skin.data.vertices:
            if [entry.group for entry in vertex.groups] == [skin.vertex_groups[name].index]:
                vertex.co = ankle + turn @ (vertex.co - ankle)
    ops.build_creature()
    sole = rigging_of(rig).bones["foot.L"].outline
    toe, heel = (sole[side * (sole[:, 0] - sole[:, 0].mean()) > 0, 2].min() for side in (1, -1))
    assert (abs(toe - heel) < 0.015) == is_levelled  # The toe is rounded, and the tilt would make it 0.04.
