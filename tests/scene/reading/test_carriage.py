"""How a rig is carried: as its artist's idle has it, or else by rule."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from builds import built, one_legged
from generating import generated
from mathutils import Matrix
from support import ops

from motor_babble.scene.files.templates import add_template
from motor_babble.scene.storage import codec
from motor_babble.scene.storage.creatures import carriage_in_words, creature_of, rigging_of
from motor_babble.sim.templates import template


def keyed(rig, name, turns):
    """Add an action that holds bones turned about the world's axes, by (degrees, axis)."""
    rig.animation_data_create().action = action = bpy.data.actions.new(name)
    for bone in rig.pose.bones:
        degrees, axis = turns.get(bone.name, (0, "X"))
        rest = bone.bone.matrix_local.to_3x3()
        bone.rotation_mode = "QUATERNION"
        bone.rotation_quaternion = (
            rest.inverted() @ Matrix.Rotation(np.radians(degrees), 3, axis) @ rest
        ).to_quaternion()
        for frame in (1, 20):
            bone.keyframe_insert("rotation_quaternion", frame=frame)
        bone.matrix_basis.identity()
    rig.animation_data.action = None
    return action


def tail_of(rig):
    return next(bone.name for bone in rig.data.bones if bone.name.startswith("tail"))


def tail_slope(rig):
    creature = creature_of(rig)
    first, second, *_ = creature.pivots[creature.with_role("TAIL")]
    ahead, left, above = second - first
    assert abs(left) < 1e-3
    return np.degrees(np.arctan2(above, -ahead))


def test_the_tail_is_carried_as_in_the_idle_or_in_the_action_that_the_artist_chooses(cat):
    at_rest = tail_slope(cat)
    keyed(cat, "Walk", {tail_of(cat): (-20, "X")})
    keyed(cat, "Idle", {tail_of(cat): (30, "X")})
    keyed(cat, "Sit Idle", {tail_of(cat): (60, "X")})
    ops.build_creature()
    assert tail_slope(cat) == pytest.approx(at_rest + 30, abs=1)
    assert carriage_in_words(cat) == "It carries itself as in 'Idle'."
    cat.motor_babble.stand_like = bpy.data.actions["Walk"]
    ops.build_creature()
    assert tail_slope(cat) == pytest.approx(at_rest - 20, abs=1)
    cat.motor_babble.carriage = "REST"
    ops.build_creature()
    assert (tail_slope(cat), carriage_in_words(cat)) == (pytest.approx(at_rest), "")


def test_an_idle_that_holds_the_tail_aside_or_faces_another_way_gives_a_straight_body(cat):
    at_rest = tail_slope(cat)
    keyed(cat, "Idle", {tail_of(cat): (25, "Z"), cat.data.bones[0].name: (90, "Z")})
    ops.build_creature()
    assert tail_slope(cat) == pytest.approx(at_rest, abs=3)
    assert cat.motor_babble.forward == "-Y"


def test_an_action_that_lies_down_is_passed_over_or_refused(cat):
    action = keyed(cat, "Idle", {cat.data.bones[0].name: (90, "Y")})
    ops.build_creature()
    assert not carriage_in_words(cat)
    cat.motor_babble.stand_like = action
    with pytest.raises(RuntimeError, match="'Idle' does not show it standing"):
        ops.build_creature()


@pytest.mark.parametrize("carried_like", ["", None], ids=["this format", "a released one"])
def test_a_new_idle_does_not_change_a_body_that_has_work(steerable, carried_like):
    rigging = rigging_of(steerable)
    rigging = replace(rigging, precedent=replace(rigging.precedent, carried_like=carried_like))
    codec.store(steerable, steerable.motor_babble, "rigging", rigging)
    before = creature_of(steerable).fingerprint
    keyed(steerable, "Idle", {tail_of(steerable): (30, "X")})
    ops.build_creature()
    assert creature_of(steerable).fingerprint == before


@pytest.mark.parametrize(("idle_turn", "off_axis"), [(0, 13), (-13, 0)])
def test_a_rest_pose_that_is_turned_a_little_faces_as_its_actions_do(idle_turn, off_axis):
    rig = add_template(bpy.context, template("cat"))
    for data in (rig.data, rig.children[0].data):
        data.transform(Matrix.Rotation(np.radians(13), 4, "Z"))
    bpy.context.view_layer.update()
    keyed(rig, "Idle", {rig.data.bones[0].name: (idle_turn, "Z")})
    ops.build_creature()
    x, y, _ = rigging_of(rig).to_armature[:3, 0]
    assert np.degrees(np.arctan2(x, -y)) == pytest.approx(off_axis, abs=0.5)


def test_a_gaping_jaw_is_shut():
    body = one_legged()
    body.add_limb("head", ["snout"], [(0, -0.1, 1.55), (0, -0.4, 1.55)], [0.03, 0.02])
    body.add_limb("head", ["jaw"], [(0, -0.1, 1.5), (0, -0.35, 1.33)], [0.02, 0.02])
    rigging = rigging_of(built(body))
    along = rigging.placements[list(rigging.carriers).index("jaw"), :3, 1]
    assert abs(np.degrees(np.arctan2(along[2], along[0]))) < 8


def test_a_bent_elbow_can_straighten():
    rig = add_template(bpy.context, template("humanoid"))
    keyed(rig, "Idle", {f"forearm.{side}": (-35, "X") for side in "LR"})
    ops.build_creature()
    creature = creature_of(rig)
    for _, forearm in creature.chains("ARM"):
        assert np.degrees(creature.links[forearm].hinges[0].high) > 25


def test_a_huge_head_does_not_take_the_weight_off_the_hind_feet():
    body = template("cat")
    body.add_limb("head", ["horn"], [(0, -0.5, 0.6), (0, -1.0, 0.6)], [0.2, 0.2])
    creature = creature_of(built(body))
    feet = creature.centres[creature.feet, 0]
    assert (creature.mass_shares @ creature.centres[:, 0] - feet.min()) / np.ptp(feet) < 0.75


@pytest.mark.parametrize("seed", range(8))
def test_a_generated_body_is_read_with_its_feet_and_its_facing(seed):
    rig, _ = generated(seed)
    ops.build_creature()
    assert len(creature_of(rig).feet) == sum(bone.name.startswith("foot") for bone in rig.data.bones)
    assert rig.motor_babble.forward == "-Y"
