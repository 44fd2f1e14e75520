import bpy
import numpy as np
import pytest
from studio import rigify
from support import ANSWERS, edge_lengths, key_exercise, keys_of, misses, needs_shared, open_rig, ops

from motor_babble.scene.rig.curves import curves_of
from motor_babble.scene.storage.creatures import creature_of, foot_names, rigging_of


def keyed_bones(rig):
    return {curve.group.name for curve in curves_of(rig.animation_data.action)}


@needs_shared
@pytest.mark.parametrize("name", ANSWERS)
@pytest.mark.slow
def test_an_artists_rig_is_read_right_and_its_skin_follows_untorn(name):
    rig = open_rig(name)
    ops.build_creature()
    answer, creature = ANSWERS[name], creature_of(rig)
    assert (rig.motor_babble.forward, set(foot_names(rig))) == (answer["forward"], set(answer["feet"]))
    assert len(creature.chains("ARM")) == answer.get("arms", len(creature.chains("ARM")))
    doubts = [doubt.text for doubt in rigging_of(rig).doubts]
    assert len(creature.with_role("HEAD")) == 1 - len(doubts)
    assert all("No head" in text for text in doubts)
    assert all(part.twin for part in rig.motor_babble.parts if part.role in ("LEG", "FOOT", "ARM"))
    assert creature_of(rig).dof <= 48

    rig.data.pose_position = "REST"
    rest = edge_lengths(rig)
    constrained = any(bone.constraints for bone in rig.pose.bones)
    wanted, found = key_exercise(rig)
    errors = misses(rig, wanted, found)
    assert max(errors[foot] for foot in foot_names(rig) or errors) < (0.03 if constrained else 0.001)
    poles = [
        ik.pole_subtarget for bone in rig.pose.bones for ik in bone.constraints if getattr(ik, "pole_target", None)
    ]
    knees_must_give = len(set(poles)) < len(poles)
    is_locked = any(bone.lock_ik_z for bone in rig.pose.bones)  # IK drops what such a leg does sideways.
    allowed = 0.3 if knees_must_give else 0.08 if is_locked else 0.04 if constrained else 0.001
    aimers = [bone for bone in rig.pose.bones if any(own.type == "TRACK_TO" for own in bone.constraints)]
    aimed = {child.name for bone in aimers for child in bone.children_recursive}  # The artist's aim has the last word.
    assert all(error < (0.08 if bone in aimed else allowed) for bone, error in errors.items())
    assert np.percentile(edge_lengths(rig) / (rest + 0.01 * rest.mean()), 99) < 2.5


@needs_shared
@pytest.mark.parametrize(("name", "edges"), [("godot_enemy.glb", 2), ("quaternius_cow.blend", 1)])
def test_a_broad_sole_stands_on_two_edges_on_four_legs_too(name, edges):
    rig = open_rig(name)
    ops.build_creature()
    creature = creature_of(rig)
    assert {len(creature.links[foot].capsules) for foot in creature.feet} == {edges}


@needs_shared
def test_a_control_rig_is_keyed_on_its_controls():
    rig = open_rig("m2m_fox_controlrig.blend")
    ops.build_creature()
    key_exercise(rig)
    assert "CTRL_Hips" in keyed_bones(rig)
    assert not {"Hips", "Back_Leg_Lower_L"} & keyed_bones(rig)


@needs_shared
@pytest.mark.parametrize(
    ("name", "widest"), [("quaternius_human.fbx", 0.25), ("m2m_bird.glb", 0.9), ("m2m_dragon.glb", 1.2)]
)
@pytest.mark.slow
def test_arms_come_down_and_wings_fold(name, widest):
    rig = open_rig(name)
    ops.build_creature()
    settled = np.abs(rigging_of(rig).placements[:, 1, 3]).max()
    rig.motor_babble.carriage = "REST"
    ops.build_creature()
    assert settled < widest
    assert settled < 0.55 * np.abs(rigging_of(rig).placements[:, 1, 3]).max()


@needs_shared
@pytest.mark.slow
def test_a_rig_with_mixamo_names_at_a_hundredth_of_its_size():
    rig = open_rig("quaternius_human.fbx")
    for bone in rig.data.bones.values():
        bone.name = f"mixamorig:{bone.name}"
    for top in (each for each in bpy.context.scene.objects if not each.parent):
        top.scale, top.location = top.scale * 0.01, top.location * 0.01
    ops.build_creature()
    assert foot_names(rig) == ["mixamorig:LeftFoot", "mixamorig:RightFoot"]
    assert max(misses(rig, *key_exercise(rig)).values()) < 0.001


@pytest.mark.parametrize(("kind", "feet"), [("wolf", 4), ("horse", 4), ("human", 2)])
@pytest.mark.slow
def test_a_generated_rigify_rig_is_read_and_keyed_on_its_controls(kind, feet):
    rig = rigify(kind)
    ops.build_creature()
    creature = creature_of(rig)
    assert rig.motor_babble.forward == "-Y"
    assert creature.is_symmetric
    assert creature.dof <= 48
    assert [name.split(".")[1] for name in foot_names(rig)] == ["L", "R"] * (feet // 2)
    assert len(creature.with_role("HEAD")) == 1
    assert len(creature.with_role("ARM")) == 4 * (feet == 2)
    for foot in creature.feet:
        lengths = np.linalg.norm(np.diff(creature.pivots[creature.leg(foot)], axis=0), axis=1)
        assert lengths.max() < 0.62 * lengths.sum(), "it would walk on stilts"
        assert creature.pivots[creature.leg(foot)[0], 2] > 0.4, "a leg of split bones starts at its first"
    as_read = dict(zip(rig.data.bones.keys(), rigging_of(rig).as_read, strict=True))
    for link in creature.links:
        assert as_read[link.name][:3, 3] == pytest.approx(np.array(rig.data.bones[link.name].head_local), abs=0.01)
    assert not rigging_of(rig).doubts

    errors = misses(rig, *key_exercise(rig))
    assert max(errors[link.name] for link in creature.links) < 0.02
    assert max(errors.values()) < 0.03
    assert not [name for name in keyed_bones(rig) if name.startswith(("DEF-", "MCH-", "ORG-"))]
    keyed = keyed_bones(rig)
    assert {"torso", "head"} <= keyed
    assert {"hips", "chest"} & keyed
    assert len(keyed) < 70
    assert not [name for name in keyed if name.startswith(("lip", "brow", "lid", "jaw", "thigh_fk", "shin_fk"))]
    assert not [
        path for path, index in keys_of(rig.animation_data.action) if "tweak" in path and "euler" in path and index != 1
    ]
