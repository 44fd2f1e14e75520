import blocking
import bpy
import numpy as np
import pytest
from support import editing, ops

from motor_babble.scene.performing.acting_joints import acting_splits
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import building
from motor_babble.scene.storage.creatures import creature_of, rigging_of
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.body.splits import pose_on, split_body


def hand_over(rig, bone, name, is_chosen, joint):
    """Give a new child of the bone those of its vertices whose places are chosen."""
    with editing(rig) as bones:
        child = bones.new(name)
        child.head, child.tail, child.parent = joint, bones[bone].tail, bones[bone]
    (mesh,) = rig.children
    group = mesh.vertex_groups[bone]
    own = [v for v in mesh.data.vertices if any(g.group == group.index and g.weight > 0.4 for g in v.groups)]
    chosen = [vertex.index for vertex in own if is_chosen(vertex.co)]
    for each in mesh.vertex_groups:
        each.remove(chosen)
    mesh.vertex_groups.new(name=name).add(chosen, 1, "REPLACE")


@pytest.fixture
def jawed(cat):
    head = cat.data.bones["head"]
    joint = head.head_local.lerp(head.tail_local, 0.3)
    hand_over(cat, "head", "bone 7", lambda place: place.y < joint.y and place.z < joint.z - 0.012, joint)
    finish(building.ensure_built(cat, bpy.context, {}))
    return cat


def test_a_jaw_is_found_without_a_name_and_a_gaits_body_has_none(jawed):
    creature = creature_of(jawed)
    assert "bone 7" not in [link.name for link in creature.links]
    assert [split.name for split in acting_splits(creature, rigging_of(jawed))] == ["bone 7"]


@pytest.mark.parametrize("seed", range(3))
def test_a_body_with_wrists_weighs_the_same_and_takes_the_creatures_poses(humanoid, seed):
    creature = creature_of(humanoid)
    splits = acting_splits(creature, rigging_of(humanoid))
    assert sorted(split.name for split in splits) == ["hand.L", "hand.R"]
    body = split_body(creature, splits)
    assert body.masses.sum() == pytest.approx(creature.masses.sum())
    angles = np.random.default_rng(seed).uniform(*creature.limits, (2, creature.dof))
    pose = Kinematics(creature).pose(angles)
    is_own = [body.links[link].name not in ("hand.L", "hand.R") for link in body.hinge_links]
    split_angles = np.zeros((2, body.dof))
    split_angles[:, is_own] = angles
    split = Kinematics(body).pose(split_angles)
    assert pose_on(body, creature, pose).positions == pytest.approx(split.positions)
    assert pose_on(creature, body, split).positions == pytest.approx(pose.positions)


@pytest.mark.slow
def test_a_jaw_stays_shut_until_it_is_keyed_open(jawed):
    nod = {"neck": (0, 25, 0)}
    poses = {1: blocking.AT_REST, 10: (nod, (0, 0, 0)), 20: (nod | {"bone 7": (0, 30, 0)}, (0, 0, 0))}
    jawed.motor_babble.imitation.action = blocking.block(jawed, "Yawn", poses | {26: poses[20]})
    ops.add_weight()
    openings = []
    for frame in (4, 8, 26):
        bpy.context.scene.frame_set(frame)
        openings.append(np.degrees(jawed.pose.bones["bone 7"].matrix_basis.to_quaternion().angle))
    assert openings == pytest.approx([0, 0, 30], abs=4)
