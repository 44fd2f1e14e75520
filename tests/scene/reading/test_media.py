"""Where a body lives, and what it keeps when that changes."""

import json

import afloat
import bpy
import pytest
from support import ANSWERS, SHARED, needs_shared, open_rig, ops

from motor_babble.models.gait.planning.presets import gaits_for
from motor_babble.models.gait.planning.strokes import PITCH, YAW, beating_axis
from motor_babble.scene.storage.creatures import creature_of, rigging_of
from motor_babble.scene.storage.results import active_gait
from motor_babble.sim.templates import TEMPLATES

AFLOAT = json.loads((SHARED / "data/swimmers_and_fliers.json").read_text()) if SHARED.is_dir() else {}


@pytest.mark.parametrize(("has_flukes", "axis"), [(False, YAW), (True, PITCH)])
def test_a_swimmer_is_known_by_its_shape_and_beats_across_its_fin(has_flukes, axis):
    rig = afloat.fish(has_flukes)
    ops.build_creature()
    creature = creature_of(rig)
    assert (gaits_for(creature), creature.feet, beating_axis(creature)) == (["swim"], [], axis)
    assert len(creature.chains("ARM")) == 2


def test_a_bone_that_has_all_of_the_skin_on_top_of_the_others_does_not_take_it_from_them():
    rig = afloat.fish()
    skin = rig.children[0]
    skin.vertex_groups["a"].add(range(len(skin.data.vertices)), 1, "REPLACE")
    ops.build_creature()
    assert len(creature_of(rig).with_role("TAIL")) >= 3


def test_wings_with_no_legs_fly_and_with_legs_do_both():
    rig = afloat.bird()
    ops.build_creature()
    assert gaits_for(creature_of(rig)) == ["fly", "glide"]
    rig = afloat.bird(has_legs=True)
    ops.build_creature()
    assert rigging_of(rig).media == ("land", "air")
    assert len(creature_of(rig).feet) == 2


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_templates_live_on_land_without_a_doubt(name):
    ops.add_template(template=name, trained=False)
    ops.build_creature()
    rigging = rigging_of(bpy.context.object)
    assert rigging.medium == "land"
    assert not any(doubt.medium for doubt in rigging.doubts)


def test_a_creature_keeps_its_work_through_a_visit_to_the_water(steerable):
    before = creature_of(steerable).fingerprint, [row.picked for row in steerable.motor_babble.coactivations]
    ops.set_medium(medium="water")
    assert gaits_for(creature_of(steerable)) == ["swim"]
    assert not steerable.motor_babble.coactivations
    steerable.motor_babble.gait_index = 0
    assert (creature_of(steerable).fingerprint, [row.picked for row in steerable.motor_babble.coactivations]) == before
    assert active_gait(steerable).steerable


def test_a_body_without_wings_is_refused_the_air_and_stays_as_it_was(steerable):
    with pytest.raises(RuntimeError, match="No wings"):
        ops.set_medium(medium="air")
    assert active_gait(steerable).steerable


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", AFLOAT)
def test_the_artists_swimmers_and_fliers_are_known(name):
    rig = open_rig(name)
    ops.build_creature()
    assert AFLOAT[name]["medium"] in rigging_of(rig).media
    assert (rigging_of(rig).medium == "land") == (name in ANSWERS)
