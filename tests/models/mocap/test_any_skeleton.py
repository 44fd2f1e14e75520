import os
from dataclasses import replace

import bpy
import numpy as np
import performers
import pytest
from support import SHARED, needs_shared, ops

from motor_babble.models.mocap.bone_map import find_map
from motor_babble.models.mocap.bvh import read_bvh
from motor_babble.models.mocap.fitting import fit_clip
from motor_babble.models.mocap.recording import stood_up
from motor_babble.models.mocap.retargeting import retarget
from motor_babble.scene.storage import link_targets
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.scene.storage.link_targets import posed_targets
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.errors import InputError
from motor_babble.sim.rotations import from_rotation_vector

SEED = int(os.environ.get("TEST_SEED", "0"))
SPOILS = 12
ON_TWO = {"pelvis": "Root", "head": "Skull", "thigh.L": "LThigh", "shin.R": "RShin", "foot.R": "RAnkle"}
ON_FOUR = {"pelvis": "Root", "head": "Skull", "thigh.L": "LThigh", "hind_paw.R": "RPaw", "front_paw.L": "LHand"}
ARMS = {"upper_arm.L": "LArm", "upper_arm.R": "RArm", "forearm.L": "LElbow", "forearm.R": "RElbow"}


def template(name):
    ops.add_template(template=name)
    return creature_of(bpy.context.object)


def relative(targets):
    """The links' turns and the feet's places as the root sees them, and the root's lean."""
    to_root = targets.turns[:, :1].swapaxes(2, 3)
    feet = to_root @ (targets.places - targets.places[:, :1])[..., None]
    return np.concatenate([(to_root @ targets.turns)[:, targets.mapped], feet, targets.turns[:, 0, 2]], axis=None)


@pytest.mark.parametrize(
    ("body", "performer", "wanted"),
    [
        ("humanoid", performers.walker, ON_TWO),
        ("cat", lambda: performers.performed(performers.DOG, performers.trot), ON_FOUR),
        ("cat", lambda: performers.performed(performers.DOG, performers.idle), ON_FOUR),
    ],
    ids=["walk", "trot", "idle"],
)
@pytest.mark.slow
def test_a_performance_is_the_same_from_any_pipeline(body, performer, wanted):
    creature = template(body)
    plain = performer()
    plain_map = find_map(creature, plain)
    assert (wanted | ARMS).items() <= plain_map.items()
    expected = relative(retarget(creature, plain, plain_map))
    for number in range(SPOILS):
        rng = np.random.default_rng([SEED, number])
        named = performers.anywhere(plain, rng)
        for spoil in (performers.with_root_left_behind, performers.with_helpers, performers.with_any_zero_pose):
            if rng.random() < 0.7:
                named = spoil(named, rng)
        spoilt = performers.nameless(named) if number % 2 else named
        spoilt = stood_up(performers.with_y_up(spoilt) if rng.random() < 0.5 else spoilt)
        found = find_map(creature, spoilt)
        assert {link: named.names[spoilt.names.index(bone)] for link, bone in found.items()} == plain_map, number
        assert np.abs(relative(retarget(creature, spoilt, found)) - expected).max() < 0.02, number


def test_a_root_that_stays_behind_has_no_part_in_the_size():
    plain = performers.walker()
    assert performers.with_root_left_behind(plain, np.random.default_rng(SEED)).size == plain.size


def test_twins_follow_twins_where_one_side_is_measured_otherwise():
    offsets = {"LCollar": (0, 0.1, 0.17), "LArm": (0, 0.09, 0), "RCollar": (0, -0.14, 0.17), "RArm": (0, -0.05, 0)}
    skeleton = [(name, parent, offsets.get(name, offset)) for name, parent, offset in performers.mocap.SKELETON]
    recording = performers.nameless(performers.performed(skeleton, performers.mocap.walk))
    found = find_map(template("humanoid"), recording)
    left, right = (skeleton[recording.names.index(found[f"upper_arm.{side}"])][0] for side in "LR")
    assert (left, right) == ("LArm", "RArm")


def test_an_animal_is_refused_for_two_legs_by_its_number_of_legs():
    with pytest.raises(InputError, match=r"it has 4 legs .* Choose a clip on 2 legs"):
        find_map(template("humanoid"), performers.performed(performers.DOG, performers.trot))


def with_link_above(creature, name, role, new_name):
    index = [link.name for link in creature.links].index(name)
    links = [
        replace(link, parent=link.parent + (link.parent >= index), twin=link.twin + (link.twin >= index))
        for link in creature.links
    ]
    links.insert(index, replace(links[index], name=new_name, role=role, twin=index))
    links[index + 1] = replace(links[index + 1], parent=index)
    return replace(creature, links=tuple(links))


@pytest.mark.parametrize("body", ["humanoid", "cat"])
@pytest.mark.slow
def test_a_shoulder_gets_no_target_and_changes_no_other(body):
    plain = template(body)
    creature = with_link_above(plain, "upper_arm.L", "SHOULDER", "blade.L")
    creature = with_link_above(creature, "upper_arm.R", "SHOULDER", "blade.R")
    recording = performers.walker() if body == "humanoid" else performers.performed(performers.DOG, performers.trot)
    found = find_map(creature, recording)
    targets = retarget(creature, recording, found)
    assert found == find_map(plain, recording)
    assert np.allclose(relative(targets), relative(retarget(plain, recording, found)))
    assert fit_clip(creature, targets, 1 / performers.FPS, "auto", False, "clip")[1] < 0.3


def test_a_link_without_a_bone_gets_no_target_from_the_rigs_own_pose(monkeypatch):
    creature = with_link_above(template("humanoid"), "shin.L", "LEG", "shin.L (thigh)")
    plain = posed_targets(bpy.context.object)
    monkeypatch.setattr(link_targets, "creature_of", lambda rig: creature)
    targets = posed_targets(bpy.context.object)
    assert targets.mapped.tolist() == [link.name != "shin.L (thigh)" for link in creature.links]
    assert np.allclose(targets.places, plain.places)


@needs_shared
@pytest.mark.parametrize("names", [lambda recording: recording, performers.nameless], ids=["named", "nameless"])
def test_a_real_dog_is_mapped_past_its_helpers(names):
    dog = read_bvh((SHARED / "data/mocap/labrador_walk.bvh").read_bytes(), "dog")
    recording = names(dog)
    found = {
        link: dog.names[recording.names.index(bone)] for link, bone in find_map(template("cat"), recording).items()
    }
    wanted = {"pelvis": "b_Hips", "upper_arm.L": "b_LeftArm", "front_paw.R": "b_RightHand"}
    assert wanted.items() <= found.items()
    assert found["tail.1"].startswith("b_Tail")
    assert (found["hind_paw.L"], found["hind_paw.R"]) in [(f"b_Left{end}", f"b_Right{end}") for end in ("Ankle", "Toe")]


def test_an_animals_gait_keeps_its_weight_over_its_feet_and_its_toes_out_of_the_ground():
    def swaying(time):
        root, turns = performers.trot(time)
        bend = from_rotation_vector(np.array([0, 0, 0.2 * np.sin(2 * np.pi * time / 0.6)]))
        return root, turns | {"Root": bend, "Belly": bend.T @ bend.T, "Tail1": bend @ bend}

    creature = template("cat")
    recording = performers.performed(performers.DOG, swaying)
    targets = retarget(creature, recording, find_map(creature, recording))
    clip, _ = fit_clip(creature, targets, 1 / performers.FPS, "auto", True, "clip")
    shapes = Shapes(creature)
    pose = shapes.kinematics.pose(clip.angles, clip.positions, clip.rotations)
    aside = shapes.kinematics.centres(pose)[..., 1] @ creature.masses / creature.masses.sum()
    aside -= pose.positions[:, creature.feet, 1].mean(1)
    assert clip.is_gait
    assert np.ptp(aside) < 0.02
    assert shapes.sole_balls(pose)[..., 2].min() > -0.01
