"""The style as a rig holds it: the live draft, moods, Shuffle, and a stored gait's own."""

from argparse import ArgumentTypeError

import bpy
import numpy as np
import pytest
from support import activate, keys_of, ops, world_heads

from motor_babble.cli import values
from motor_babble.scene.methods.gait import checked_choices
from motor_babble.scene.preview.draft import DRAFT
from motor_babble.scene.storage.coactivations import babbling_of
from motor_babble.scene.storage.gait_styles import differences, trained_style
from motor_babble.scene.storage.picks import set_picks
from motor_babble.scene.storage.style import choices_of
from motor_babble.sim.errors import InputError
from motor_babble.sim.motion.style import USUAL_LIMP, Style


def test_any_preview_becomes_the_draft_at_a_change_and_follows_each_one(trained):
    settings = trained.motor_babble
    settings.style.lean = 0.1
    assert not settings.previewing
    assert not (trained.animation_data and trained.animation_data.action)
    ops.preview_gait()
    settings.style.lean = 0
    frames = np.arange(1, bpy.context.scene.frame_preview_end + 2)
    usual = world_heads(trained, frames)
    assert settings.previewing == DRAFT
    assert usual["tail.3"][0] == pytest.approx(usual["tail.3"][-1], abs=1e-5)
    settings.style.body_height = -0.6
    assert world_heads(trained, frames)["pelvis"][:, 2].mean() < 0.85 * usual["pelvis"][:, 2].mean()
    before = keys_of(trained.animation_data.action)
    next(item for item in settings.coactivations if not item.picked and item.part == "tail").picked = True
    assert keys_of(trained.animation_data.action) != before
    assert len(bpy.data.actions) == 1
    ops.end_preview()
    assert len(bpy.data.actions) == 0


def test_a_stored_gait_hands_its_style_back(trained):
    before = choices_of(trained)
    ops.shuffle()
    first = choices_of(trained)
    ops.shuffle()
    assert len({before, first, choices_of(trained)}) == 3
    ops.preset(gait="trot")
    trained.motor_babble.style.lame_foot = "front_paw.L"
    assert differences(trained, trained_style(trained)) == ["gait", "speed", "style", "picks"]
    ops.take_style()
    assert differences(trained, trained_style(trained)) == []
    assert choices_of(trained).picks == before.picks


def test_a_saved_mood_comes_back_after_reloading_and_suits_another_body(trained, tmp_path):
    name = "<odd> & 'mine'"
    ops.mood(mood="tired")
    trained.motor_babble.style.stance_width = 0.4
    next(item for item in trained.motor_babble.coactivations if item.part == "tail").picked = True
    ops.save_mood(name=name)
    saved = choices_of(trained)
    for taken in (name, "sneak"):
        with pytest.raises(RuntimeError, match="already is a mood"):
            ops.save_mood(name=taken)
    ops.mood(mood="natural")
    assert choices_of(trained).style == Style()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "moods.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "moods.blend"))
    cat = bpy.data.objects["Cat"]
    ops.mood(mood=name)
    assert choices_of(cat) == saved
    ops.add_template(template="humanoid")
    person = bpy.context.object
    natural = person.motor_babble.speed
    ops.mood(mood=name)
    assert choices_of(person).style == saved.style
    assert person.motor_babble.speed == pytest.approx(0.5 * natural, 0.02)
    activate(cat)
    ops.remove_mood(name=name)
    with pytest.raises(RuntimeError, match="no mood called"):
        ops.mood(mood=name)


def test_a_list_from_format_1_gets_its_controls(trained):
    ops.preset(gait="walk")
    proposed = choices_of(trained).picks
    set_picks(trained, babbling_of(trained).proposals["walk"])
    for item in trained.motor_babble.coactivations:
        for name in ("part", "strength", "timing"):
            item.property_unset(name)
    assert checked_choices(trained).picks == proposed


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (values.picks, "3:nan", "strength of nan"),
        (values.picks, "3:1:0:-4", "lean of -4"),
        (values.picks, "3:1:0:0:0", "picks nothing"),
        (values.picks, "3:1,3:2", "in two ways"),
        (values.limp, "front_paw.L:3", "from 0 to 1"),
    ],
)
def test_a_control_out_of_its_range_is_named(read, text, message):
    with pytest.raises((InputError, ArgumentTypeError), match=message):
        read(text)


def test_picks_and_limps_are_read_from_a_terminal():
    assert [(pick.index, pick.controls) for pick in values.picks("7:1.5,1,4::0.25:-1")] == [
        (0, {}),
        (3, {"timing": 0.25, "lean": -1}),
        (6, {"strength": 1.5}),
    ]
    assert values.limp("mixamorig:LeftFoot") == ("mixamorig:LeftFoot", USUAL_LIMP)
    assert values.limp("mixamorig:LeftFoot:0.3") == ("mixamorig:LeftFoot", 0.3)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--pick=3:2.5", "strength of 2.5. Give it 0 to 2"),
        ("--mood=grumpy", "Choose one of: natural, sneak"),
        ("--limp=tail.1", "Limp on one of: 'front_paw.L'"),
    ],
)
@pytest.mark.slow
def test_a_bad_style_is_refused_with_what_to_change(run, trained_file, tmp_path, option, message):
    done = run("animate", trained_file, option, "--out", "out.blend")
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "out.blend").exists()
