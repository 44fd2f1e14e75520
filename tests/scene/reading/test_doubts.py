"""Doubts are raised where they are due, and each remedy does what it says."""

import shlex

import bpy
import numpy as np
import pytest
from builds import built, centipede, dog, lying, one_legged, ridden, tripod
from oddities import nameless, pair
from support import activate, ops, select_bones

from motor_babble.cli import arguments, options, reports
from motor_babble.scene.files.templates import add_template
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import building
from motor_babble.scene.storage.creatures import creature_of, foot_names, rigging_of
from motor_babble.scene.storage.doubts import HEIGHT, doubts_of
from motor_babble.sim.templates import template
from motor_babble.sim.templates.modelling import Template


def remedies(rig):
    return [doubt.remedy for doubt in doubts_of(rig)]


def with_role(rig, role):
    return [part.name for part in rig.motor_babble.parts if part.role == role]


@pytest.mark.parametrize("seed", range(8))
def test_a_plain_dog_raises_no_doubt(seed):
    body, names = nameless(dog(seed)) if seed % 2 else (dog(seed), {"head": "head"})
    rig = built(body)
    assert with_role(rig, "HEAD") == [names["head"]]
    assert not doubts_of(rig)


@pytest.mark.parametrize(
    ("body", "height", "is_asked"),
    [
        (dog(0), 2.0, True),
        (dog(0), 0.5, False),
        (template("humanoid"), 2.0, False),
        (template("humanoid"), 2.8, True),
        (template("humanoid"), 0.18, True),
        (template("hexapod"), 1.4, True),
    ],
)
def test_a_height_is_judged_by_the_build(body, height, is_asked):
    rig = built(body.scaled(height / np.ptp(np.array(body.vertices)[:, 2])))
    assert (HEIGHT in remedies(rig)) == is_asked


@pytest.mark.parametrize("body", [one_legged(), one_legged(0.09), one_legged(arms=False)])
def test_an_only_leg_is_a_leg(body):
    body, names = nameless(body)
    assert foot_names(built(body)) == [names["foot"]]


def test_a_rider_is_asked_about_and_then_carried():
    body, names = nameless(ridden())
    rig = built(body)
    ops.answer_doubt(index=remedies(rig).index("This Is a Rider"))
    carriers = rigging_of(rig).carriers
    assert {carriers[own] for name, own in names.items() if "rider" in name} == {carriers[names["belly"]]}
    assert with_role(rig, "HEAD") == [names["head"]]
    assert not doubts_of(rig)


def contraption(seed):
    """A trunk with lumps and limbs in random places, which is often hard to read."""
    rng = np.random.default_rng(seed)
    body = Template("Contraption")
    trunk = ["back", "middle", "front"]
    ends = np.array([(0, 0.4, 0.55), (0, -0.4, 0.55 + rng.uniform(0, 0.5))])
    places = np.linspace(*ends, 4)
    body.add_body(trunk, places, [rng.uniform(0.08, 0.15, 2)] * 4)
    for end, parent, way in ((places[0], "back", 1), (places[3], "front", -1)):
        for number in range(rng.integers(3)):
            joints = np.linspace(end, end + rng.uniform((0, 0.1, -0.4), (0, 0.4, 0.4)) * (0, way, 1), 3)
            body.add_limb(parent, [f"{parent} {number}{link}" for link in "ab"], joints, rng.uniform(0.02, 0.1, 3))
    for number, place in enumerate([0, *rng.integers(3, size=rng.integers(1, 4))]):
        top = (places[place] + places[place + 1]) / 2 + (0.1, rng.uniform(-0.12, 0.12), 0)
        tip = (rng.uniform(0.1, 0.5), top[1] + rng.uniform(-0.1, 0.1), number and rng.choice([0, 0.08, 0.11, 0.4]))
        joints = np.linspace(top, tip, rng.integers(2, 7))
        joints[1:-1, 1] += rng.uniform(-0.08, 0.08, len(joints) - 2)
        pair(body, trunk[place], f"limb{number}_", joints, [rng.uniform(0.015, 0.05)] * len(joints))
    return nameless(body)[0]


def press_its_button(rig, index):
    ops.answer_doubt(index=index)


def give_its_flags(rig, index):
    flags = reports.doubt_sentences(rig)[index].partition(" To change that, give ")[2].removesuffix(".")
    given = arguments.parse(["inspect", "rig.blend", *shlex.split(flags)])
    options.apply(rig, given)
    finish(building.ensure_built(rig, bpy.context, dict(given.role or ())))


def assert_every_remedy_works(make):
    for index, doubt in enumerate(doubts_of(make())):
        for answer in (press_its_button, give_its_flags) if doubt.has_button else ():
            rig = make()
            before = creature_of(rig).fingerprint
            answer(rig, index)
            roles = {part.name: part.role for part in rig.motor_babble.parts}
            assert doubt not in doubts_of(rig), doubt
            assert {bone: roles.get(bone, "RIGID") for bone in doubt.roles} == doubt.roles, doubt
            assert creature_of(rig).fingerprint != before or doubt.facing, doubt
            if doubt.facing:
                ahead = rigging_of(rig).to_world(rig)[:2, 0]
                axis = np.abs(ahead).argmax()
                assert "-+"[int(ahead[axis] > 0)] + "XY"[axis] == doubt.facing, doubt


@pytest.mark.parametrize("body", [one_legged(), tripod(0.5), ridden(), *map(contraption, (0, 2, 5))])
@pytest.mark.slow
def test_every_remedy_works_by_its_button_and_by_its_flags(body):
    assert_every_remedy_works(lambda: built(body))


@pytest.mark.parametrize("turn", [0, 0.3, 0.8])
def test_a_doubt_about_the_facing_names_another_way_however_the_rig_is_turned_later(turn):
    rig = built(tripod(turn))
    for rig.rotation_euler.z in (0, 0.7, 2):
        facings = [doubt.facing for doubt in doubts_of(activate(rig)) if doubt.facing]
        assert facings
        assert rig.motor_babble.forward not in facings


def test_a_rest_pose_that_lies_on_the_ground_stands_up_or_is_asked_about():
    body, _ = nameless(template("hexapod"))
    rig = lying(body, "Y", 180)
    rig.location.z = max(z for _, _, z in body.vertices)
    ops.build_creature()
    if "Use This Pose" in remedies(rig):
        ops.answer_doubt(index=remedies(rig).index("Use This Pose"))
    assert len(creature_of(rig).feet) == 6


def leg_bones(row):
    return [f"leg{row}_{link}.L" for link in range(3)]


def test_roles_can_be_given_to_a_rig_with_too_many_hinges():
    rig = add_template(bpy.context, centipede(18))
    rigid = {bone: "RIGID" for row in range(0, 18, 2) for bone in leg_bones(row)}
    finish(building.ensure_built(rig, bpy.context, rigid))
    assert len(creature_of(rig).feet) == 18


@pytest.mark.slow
def test_set_role_gets_below_the_limit_in_several_presses():
    rig = add_template(bpy.context, centipede(18))
    select_bones(rig, *leg_bones(1))
    with pytest.raises(RuntimeError, match="the limit is 127"):
        ops.set_role(role="RIGID")
    select_bones(rig, *(bone for row in range(3, 18, 2) for bone in leg_bones(row)))
    ops.set_role(role="RIGID")
    assert len(creature_of(rig).feet) == 18
