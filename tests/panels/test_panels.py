"""Without a window there is no UILayout, so panels draw into one that records and checks calls against its RNA."""

import sys
from dataclasses import replace
from operator import attrgetter
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from support import editing, ops, poll_until, select_bones

from motor_babble import registration
from motor_babble.models.requests import Progress
from motor_babble.panels.base import AT_ZERO
from motor_babble.panels.creature import draw_add_menu
from motor_babble.panels.direct import CUE, MOTOR_BABBLE_MT_cue
from motor_babble.panels.preferences import MotorBabblePreferences
from motor_babble.scene.activity import SELF_CHECK, WORKING
from motor_babble.scene.preview import thumbnails
from motor_babble.scene.preview.outline import world_outline
from motor_babble.scene.properties.settings import CLASSES
from motor_babble.scene.storage import codec
from motor_babble.scene.storage.results import gait_of, store_result
from motor_babble.scene.storage.selection import ADDRESSED, active_rig

FUNCTIONS = bpy.types.UILayout.bl_rna.functions
ICONS = FUNCTIONS["label"].parameters["icon"].enum_items


def own_methods(cls, **attributes):
    """Return an object with a Blender class's Python methods, since only Blender can make a real one."""
    members = {
        k: v for base in reversed(cls.__mro__) if "motor_babble" in base.__module__ for k, v in vars(base).items()
    }
    return type("Drawn", (), {k: v for k, v in members.items() if not k.startswith(("__", "bl_"))} | attributes)()


class Layout:
    def __init__(self, drawn):
        vars(self)["drawn"] = drawn

    def __setattr__(self, name, value):
        assert name in bpy.types.UILayout.bl_rna.properties

    def __getattr__(self, name):
        def call(*arguments, **options):
            given = dict(zip(FUNCTIONS[name].parameters.keys(), arguments, strict=False)) | options
            assert set(given) <= set(FUNCTIONS[name].parameters.keys())
            assert given.get("icon", "NONE") in ICONS
            self.drawn.extend(given[key] for key in ("text", "operator", "property") if key in given)
            if "data" in given and name != "context_pointer_set":
                assert given["property"] in given["data"].bl_rna.properties
            if "operator" in given:
                attrgetter(given["operator"])(bpy.ops).get_rna_type()
                return SimpleNamespace()
            if name == "template_list":
                self._rows(getattr(bpy.types, arguments[0]), *arguments[2:])
            return self

        return call

    def _rows(self, cls, data, collection, owner, index_name):
        extra = cls.draw_item.__code__.co_argcount > 8
        for index, item in enumerate(getattr(data, collection)):
            cls.draw_item(None, bpy.context, self, data, item, 0, owner, index_name, *[index] * extra)


def sidebar():
    """Return all that each panel draws, as one text for each."""
    texts = {}
    for cls in (cls for cls in registration.CLASSES if issubclass(cls, bpy.types.Panel)):
        if not hasattr(cls, "poll") or cls.poll(bpy.context):
            drawn = []
            panel = own_methods(cls, layout=Layout(drawn))
            panel.draw_header_preset(bpy.context), panel.draw(bpy.context)
            texts[cls.__name__.removeprefix("MOTOR_BABBLE_PT_")] = " ".join(drawn)
    return texts


def panels_with(words):
    return [panel for panel, text in sidebar().items() if words in text]


def test_without_a_rig_every_step_asks_for_one():
    texts = sidebar()
    assert list(texts) == [
        *("walk", "creature", "babble", "coactivations", "gait", "direct", "bake", "weight"),
        *("methods", "imitate", "track", "oscillators", "skills"),
    ]
    assert all("Select an armature" in text for text in texts.values())


def test_each_step_says_what_it_waits_for():
    ops.add_template(trained=False)
    texts = sidebar()
    assert "motor_babble.build_creature" in texts.pop("creature")
    assert "make_it_walk" in texts.pop("walk")
    assert all("Press Build Creature" in text for text in texts.values())
    ops.build_creature()
    ops.test_stand()
    texts = sidebar()
    assert "4 feet, 33 hinges" in texts["creature"]
    assert "holds itself up" in texts["creature"]
    assert "motor_babble.babble" in texts["babble"]
    assert "hind_paw.R" in texts["parts"]
    assert "Press Babble" in texts["coactivations"]
    assert "Press Babble" in texts["gait"]
    assert "Press Train" in texts["bake"]


@pytest.mark.trains
def test_running_jobs_show_progress_and_how_to_end_them(trained):
    ops.babble()
    assert panels_with("motor_babble.cancel") == panels_with("Starting 0%") == ["walk"]
    ops.cancel()
    ops.train()
    poll_until(lambda: panels_with("Sketching") == ["walk"])
    assert "continue_training" not in sidebar()["gait"]
    ops.stop()
    assert panels_with("Stopping") == ["walk"]


@pytest.mark.trains
def test_the_clips_panels_show_what_was_read_and_leave_progress_to_the_top(humanoid):
    assert "preview_clip" not in sidebar()["imitate"]
    assert "once it has been read" in sidebar()["bone_map"]
    ops.read_clip()
    texts = sidebar()
    assert all("A cycle of 1.1" in texts[name] for name in ("imitate", "track"))
    assert "thigh.L" in texts["bone_map"]
    assert "list_coactivations" in texts["coactivations"]
    for start in (ops.imitate, ops.track, ops.evolve, ops.evolve_skills):
        start()
        assert panels_with("motor_babble.stop") == ["walk"]
        ops.cancel()
    humanoid.motor_babble.steps = 1
    ops.track(wait=True)
    texts = sidebar()
    assert "transition" not in texts["direct"]
    assert "box" in texts["direct"]
    assert "continue_training" not in texts["gait"]


def test_oscillators_show_their_results_and_each_joints_curve():
    ops.add_template(template="roller")
    texts = sidebar()
    assert "Result 3:" in texts["oscillators"]
    assert "add_balance" in texts["oscillators"]
    assert "motor_babble.bake" in texts["bake"]
    assert "shin.L swing" in texts["signals"]
    assert "lock_phase" in texts["signals"]
    assert "make_steerable" not in texts["direct"]
    rows = thumbnails.draw_signal(np.array([1.0, 1, 0, 0]))[..., 3].argmax(0)
    assert rows[0] > 85
    assert rows[24] < 10


@pytest.mark.slow
def test_a_trained_gait_is_described_in_plain_words(trained):
    texts = sidebar()
    for words in ("It goes at ", "It did not fall.", "Planted feet slip", "Of what each pick asks"):
        assert words in texts["pictures"]
    assert all(words in texts["gait"] for words in ("Walk", "Bound", "seed"))
    assert "Slither" not in texts["gait"]
    assert "motor_babble.bake" in texts["bake"]
    assert "legs reach, in turn" in texts["coactivations"]
    assert "strength" in texts["coactivations"]
    ops.preview_gait()
    assert "end_preview" in sidebar()["walk"]
    assert sidebar() | {"walk": ""} == texts | {"walk": ""}
    ops.remove_gait()
    assert "Press Train" in sidebar()["bake"]


def test_a_setting_of_zero_says_what_that_means(trained):
    assert all(trained.motor_babble.path_resolve(path) is not None for path in AT_ZERO)
    assert "Practice (Automatic)" in sidebar()["gait_settings"]
    trained.motor_babble.steps = 5000
    assert "Automatic" not in sidebar()["gait_settings"]


@pytest.mark.slow
def test_unusual_states_are_explained(trained):
    settings = trained.motor_babble
    settings.error, settings.gaits[0].notice, settings.gaits[0].good = "It broke.", "It ran in numpy.", False
    assert "It broke." in sidebar()["walk"]
    assert "It ran in numpy." in sidebar()["pictures"]
    with editing(trained):
        assert "Edit Mode" in sidebar()["bake"]
    select_bones(trained, "shin.R")
    assert "shin.R" in sidebar()["parts"]
    assert "Role: Leg" in sidebar()["parts"]
    settings.parts["head"].strength = 2
    assert "edited since it babbled" in sidebar()["coactivations"]
    assert "edited since 'walk'" in sidebar()["bake"]
    settings.forward = "+X"
    assert "Press Rebuild" in sidebar()["creature"]
    settings.format_version = 99
    assert "Update the add-on" in sidebar()["creature"]


def test_the_papers_settings_are_hidden_unless_they_are_in_use_and_no_two_panels_share_a_name(trained):
    assert "paper" not in sidebar()
    assert "trained in MuJoCo" in sidebar()["gait"]
    ops.set_method(paper=True)
    assert "set_method" in sidebar()["paper"]
    assert "end_on_flight" in sidebar()["paper"]
    labels = [cls.bl_label for cls in registration.CLASSES if issubclass(cls, bpy.types.Panel)]
    assert len(set(labels)) == len(labels)


def test_the_panels_follow_the_skin_to_its_rig(trained):
    bpy.context.view_layer.objects.active = bpy.data.objects["Cat Skin"]
    assert "motor_babble.bake" in sidebar()["bake"]


def select(thing):
    bpy.context.view_layer.objects.active = thing


def add_curve():
    bpy.ops.curve.primitive_nurbs_path_add()
    return bpy.context.object


def add_second_creature():
    ops.add_template(template="roller")
    return bpy.context.object


@pytest.mark.parametrize("other", [add_curve, lambda: None])
@pytest.mark.slow
def test_the_sidebar_and_its_buttons_stay_on_the_creature_while_something_else_is_selected(steerable, other):
    before = sidebar()
    select(other())
    assert sidebar() == before | {"walk": f"Cat {before['walk']}"}
    steerable.motor_babble.seconds = 1
    ops.bake()
    assert steerable.animation_data.action


def test_of_several_creatures_it_stays_on_the_last_that_is_still_there(steerable):
    sidebar()
    second = add_second_creature()
    sidebar()
    ops.add_template(trained=False)
    sidebar()
    add_curve()
    second.name = "Renamed"
    assert active_rig(bpy.context) == second
    bpy.data.objects.remove(second)
    assert active_rig(bpy.context) == steerable


def test_it_does_not_guess_among_creatures_that_it_has_not_shown(steerable, tmp_path):
    second = add_second_creature()
    add_curve()
    assert active_rig(bpy.context) == second
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "two.blend"))
    assert active_rig(bpy.context) is None


@pytest.mark.slow
def test_another_creatures_job_is_shown_by_name_and_can_be_ended(steerable):
    ops.continue_training()
    second = add_second_creature()
    assert panels_with("motor_babble.stop") == ["walk"]
    assert sidebar()["walk"].startswith("Cat Starting")
    with bpy.context.temp_override(**{ADDRESSED: steerable}):
        ops.cancel()
    assert not panels_with("motor_babble.stop")
    assert active_rig(bpy.context) == second


def test_a_job_is_shown_and_can_be_cancelled_in_edit_mode(steerable):
    ops.continue_training()
    with editing(steerable):
        assert panels_with("motor_babble.cancel") == ["walk"]
        ops.cancel()
    assert not panels_with("motor_babble.cancel")


def test_a_buttons_own_work_shows_its_progress_once(steerable, monkeypatch):
    monkeypatch.setitem(WORKING, steerable.session_uid, Progress("Keying", 0.5))
    assert panels_with("Keying 50%") == ["walk"]


def test_a_remedy_has_its_button_once_in_every_panel_that_names_it(steerable):
    steerable.motor_babble.forward = "+X"
    texts = sidebar()
    assert len(panels_with("Press Rebuild")) > 5
    for panel in panels_with("Press Rebuild"):
        assert texts[panel].count("motor_babble.build_creature") == 1, panel


def test_a_stored_message_gets_its_button_too(steerable):
    steerable.motor_babble.clip.faults = "It sinks, so press Test Stand."
    assert "Test Stand motor_babble.test_stand" in sidebar()["bake"]


def test_a_switch_that_a_message_names_is_beside_it(steerable):
    steerable.motor_babble.clip.faults = "It slides. Turn on Lock Feet."
    assert "lock_feet" in sidebar()["bake"]


def test_a_gait_has_a_tick_only_once_it_is_seen_and_until_it_is_out_of_date(steerable):
    def icons():
        drawn = []
        layout = SimpleNamespace(prop=lambda *_, icon, **options: drawn.append(icon))
        gait = steerable.motor_babble.gaits[0]
        bpy.types.MOTOR_BABBLE_UL_gaits.draw_item(None, bpy.context, layout, None, gait, 0, None, "")
        return drawn

    assert icons() == ["DOT"]
    ops.preview_gait()
    assert icons() == ["CHECKMARK"]
    steerable.motor_babble.parts["head"].strength = 2
    assert icons() == ["INFO"]


def test_no_step_asks_for_a_job_while_one_runs(cat):
    ops.make_it_walk()
    assert not panels_with("Press Babble")


def test_a_cue_has_one_button_that_removes_it_and_a_menu_that_sets_it(steerable):
    ops.add_cue()
    drawn = sidebar()["direct"].split()
    assert drawn.count("motor_babble.remove_cue") == 1
    assert "do" not in drawn
    offered = []
    context = SimpleNamespace(**{CUE: steerable.motor_babble.shot.cues[0]})
    MOTOR_BABBLE_MT_cue.draw(SimpleNamespace(layout=Layout(offered)), context)
    assert {"walk", "stand", "jump"} < set(offered)


@pytest.mark.slow
def test_only_a_directed_creature_is_offered_a_retake(steerable):
    steerable.motor_babble.seconds = 1
    ops.preview_shot()
    assert not panels_with("motor_babble.retake")
    steerable.motor_babble.shot.turn = 0.1
    ops.preview_shot()
    assert panels_with("motor_babble.retake") == ["direct"]


@pytest.mark.slow
def test_without_pybullet_the_panels_say_what_runs_and_what_cannot(steerable, monkeypatch):
    assert not panels_with("PyBullet")
    monkeypatch.setitem(sys.modules, "pybullet", None)  # As Python marks a module that cannot be imported.
    assert panels_with("babble runs in MuJoCo") == ["babble"]
    steerable.motor_babble.engine = "pybullet"
    assert panels_with("Set Engine to Automatic") == ["babble"]
    store_result(steerable, replace(gait_of(steerable), engine="pybullet", run="bullet"), steerable.motor_babble.size)
    assert panels_with("PyBullet, which is not installed") == ["gait"]


def test_the_add_menu_offers_the_templates():
    drawn = []
    draw_add_menu(SimpleNamespace(layout=Layout(drawn)), bpy.context)
    assert drawn[:2] == ["Cat", "motor_babble.add_template"]
    assert {"Kangaroo", "Snake", "Humanoid"} < set(drawn)


def test_every_button_and_setting_has_a_tooltip():
    described = [cls.bl_rna for cls in CLASSES]
    for name in dir(ops):
        described.append(getattr(ops, name).get_rna_type())
        assert len(described[-1].description) > 20
    for prop in (prop for rna in described for prop in rna.properties if prop.is_runtime and prop.identifier != "name"):
        assert prop.description, prop.identifier
        assert all(item.description for item in getattr(prop, "enum_items", ()))


def test_the_overlay_sits_on_the_rig_and_points_forward(cat):
    cat.location = (3, 0, 0)
    bpy.context.view_layer.update()
    lines = world_outline(cat)
    assert set(lines) == {"body", "feet", "active", "ranges", "forward"}
    assert lines["feet"].mean(0) == pytest.approx((3, 0.03, 0.015), abs=0.02)
    assert lines["forward"][:, 1].max() < -0.4
    cat.motor_babble.show_body = False
    assert world_outline(cat) == {}


@pytest.mark.trains
def test_the_direct_panel_offers_steering_first_and_then_the_directions(two_gaits):
    settings = two_gaits.motor_babble
    ops.add_push()
    settings.seconds, settings.clip.travel = 2, "ROOT"
    ops.add_root_bone()
    ops.preview_shot()
    texts = sidebar()
    assert all(word in texts["direct"] for word in ("path", "ground", "velocity", "recovers from the push"))
    assert "Bake the Shot" in texts["bake"]
    assert "make_steerable" not in texts["direct"]
    settings.gaits[0].steerable, settings.clip.loop = False, True
    assert "make_steerable" in sidebar()["direct"]
    assert "first_foot" in sidebar()["bake_settings"]


@pytest.mark.slow
def test_choices_and_pictures_are_shown(steerable):
    steerable.motor_babble.gaits[0].usage = codec.encode([0.0, 0.8])
    ops.draw_pictures()
    texts = sidebar()
    assert "used 80%" in texts["coactivations"]
    assert "take_over_picks" in texts["coactivations"]
    assert "draw_pictures" in texts["pictures"]
    assert "tail_looseness" in texts["style"]


def test_the_preferences_show_the_self_check():
    drawn, SELF_CHECK[:] = [], ["Motor Babble", "OK numpy", "FAILED onnx"]
    own_methods(MotorBabblePreferences, layout=Layout(drawn), bl_rna=MotorBabblePreferences.bl_rna).draw(bpy.context)
    assert drawn == ["show_paper_settings", "motor_babble.self_check", *SELF_CHECK]


@pytest.mark.slow
def test_the_panel_marks_a_draft_and_says_when_the_gait_no_longer_matches(trained):
    assert "Style: walk, picks" in sidebar()["pictures"]
    assert "Train to apply" not in sidebar()["gait"]
    ops.preview_draft()
    ops.mood(mood="proud")
    texts = sidebar()
    assert "End Draft" in texts["walk"]
    assert "Train to apply" in texts["gait"]
    assert "take_style" in texts["gait"]
    assert "Sneak" in texts["style"]
    assert "tail_carriage" in texts["style"]
    assert "arm_carriage" not in texts["style"]
    trained.motor_babble.style.lame_foot = "head"
    assert "'head' is no foot" in sidebar()["style"]


def test_the_list_is_filtered_by_the_part_that_moves(trained):
    settings = trained.motor_babble
    rows = own_methods(bpy.types.MOTOR_BABBLE_UL_coactivations, filter_name="", bitflag_filter_item=1)
    settings.listed_part = "tail"
    flags, _ = rows.filter_items(bpy.context, settings, "coactivations")
    listed = [item.name for item, flag in zip(settings.coactivations, flags, strict=True) if flag]
    assert len(listed) >= 3
    assert all(name.startswith("tail") for name in listed)
