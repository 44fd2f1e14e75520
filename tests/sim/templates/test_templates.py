import bpy
import numpy as np
import pytest
from support import ops, world_heads

from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import babbling_of
from motor_babble.scene.storage.gait_styles import differences, trained_style
from motor_babble.sim.templates import TEMPLATES, starter_path

EXPECTED = {  # Feet, and the gait that it ships with.
    "cat": (4, "walk"),
    "feline": (4, "bound"),
    "salamander": (4, "trot"),
    "kangaroo": (2, "hop"),
    "snake": (0, "slither"),
    "caterpillar": (0, "caterpillar"),
    "hexapod": (6, "alternating tripods"),
    "humanoid": (2, "walk"),
}


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.slow
def test_a_template_moves_at_once_and_its_controller_still_works(name):
    bpy.context.scene.cursor.location, bpy.context.scene.unit_settings.scale_length = (3, -2, 0), 0.01
    ops.add_template(template=name)
    rig = bpy.context.object
    creature, settings = creatures.creature_of(rig), rig.motor_babble
    ops.preview_gait()
    start, end = world_heads(rig, rig.animation_data.action.frame_range)[creature.links[0].name]
    assert settings.forward == "-Y"
    assert 0.01 * (start - end)[1] > 2 * settings.size
    again = results.gait_of(rig).replayed(12.0)
    assert (len(creature.feet), again.measures.name, again.faults) == (*EXPECTED[name], [])
    assert creature.is_symmetric
    assert starter_path(name).stat().st_size < 400_000


@pytest.mark.slow
def test_the_only_other_template_ships_with_oscillators_that_still_work():
    assert TEMPLATES.keys() - EXPECTED.keys() == {"roller"}
    ops.add_template(template="roller")
    rig = bpy.context.object
    ops.bake()
    act = results.result_of(rig)
    assert act.motion.duration > 20
    assert not act.faults
    assert act.speed > 0.5


def test_the_feline_has_about_the_papers_degrees_of_freedom():
    ops.add_template(template="feline")
    ops.build_creature()
    assert creatures.creature_of(bpy.context.object).dof == 59
    assert results.gait_of(bpy.context.object)


def test_arms_are_not_taken_for_a_face_nor_a_crouched_thigh_for_a_hip():
    for name, roles in (("humanoid", {"head": "HEAD", "forearm.L": "ARM"}), ("kangaroo", {"thigh.L": "LEG"})):
        ops.add_template(template=name, trained=False)
        ops.build_creature()
        assert {bone: bpy.context.object.motor_babble.parts[bone].role for bone in roles} == roles


@pytest.mark.parametrize(
    ("name", "offered"),
    [("humanoid", "walk hop run"), ("salamander", "walk trot bound hop"), ("snake", "slither caterpillar")],
)
def test_only_the_gaits_that_the_body_can_do_are_offered(name, offered):
    ops.add_template(template=name)
    proposals = babbling_of(bpy.context.object).proposals
    assert list(proposals) == offered.split()
    assert all(np.size(picks) for picks in proposals.values())
    with pytest.raises(RuntimeError, match=f"cannot pace. Choose one of: {', '.join(offered.split())}"):
        ops.preset(gait="pace")


@pytest.mark.parametrize("name", ["cat", "humanoid", "kangaroo"])
def test_the_settings_of_a_new_template_are_those_of_its_gait(name):
    bpy.ops.motor_babble.add_template(template=name)
    rig = bpy.context.object
    assert differences(rig, trained_style(rig)) == []
