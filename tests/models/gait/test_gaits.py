"""Gaits by name, their style, their pictures, and keeping them through edits."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import editing, ops

from motor_babble.models.gait.control.drafting import draft
from motor_babble.models.gait.planning.presets import candidate_strides, footfalls_of, suitable_gait
from motor_babble.models.gait.style.planner import Choices, Planner
from motor_babble.models.learning import onnx_controller
from motor_babble.scene.storage import results
from motor_babble.sim.motion.clips import touchdowns
from motor_babble.sim.motion.gait_names import name_of
from motor_babble.sim.motion.goal import SYMMETRIC
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.motion.style import Style
from motor_babble.sim.motion.waves import apart
from motor_babble.sim.rotations import to_rotation_vector
from motor_babble.sim.tasks.trials import record_gait


@pytest.mark.parametrize("name", ["walk", "trot", "pace", "canter", "gallop", "bound", "hop"])
@pytest.mark.parametrize("shift", [0, 0.37, 0.95])
def test_a_gaits_own_footfalls_are_given_its_name(creature, name, shift):
    stride = candidate_strides(creature, footfalls_of(creature, name), 1.0, Style())[0]
    wobble = np.random.default_rng(0).uniform(-0.02, 0.02, 4)
    assert name_of((np.add(stride.touchdowns, shift) + wobble) % 1, flight=0.2 * (not stride.is_walk)) == name


def test_a_speed_or_picks_alone_choose_the_gait(creature):
    assert suitable_gait(creature, "walk", None, 0.25) == "walk"
    assert suitable_gait(creature, "walk", None, 2.0) == "gallop"
    assert suitable_gait(creature, "walk", SYMMETRIC, None) == "bound"


def drafted(creature, babbling, name="walk", speed=1.0, **style):
    planner = Planner(creature, babbling.coactivations)
    plan = planner.plan(Choices(name, speed, Style(**style), tuple(planner.palette(name).proposal)))
    stride = plan.strides[0]
    feed_forward = draft(creature, babbling.coactivations, plan, stride)
    motion, _ = record_gait("mujoco", creature, feed_forward.reference, feed_forward.targets, 5)
    return motion, measure(creature, motion, replace(stride.goal, timed=False))


@pytest.mark.parametrize(("name", "partner"), [("trot", 3), ("pace", 2)])
def test_even_the_first_feed_forward_lands_the_named_feet_together(creature, babbling, name, partner):
    phases = drafted(creature, babbling, name, 1.8)[1].phases
    assert apart(np.subtract(phases, phases[0])[1:]).argmin() + 1 == partner
    assert apart(phases[partner] - phases[0]) < 0.1


@pytest.mark.parametrize(
    ("setting", "less", "more", "least_ratio"),
    [
        ("stride_length", 0.7, 1.15, 1.4),
        ("energy", 0, 2, 1.6),
        ("body_height", -0.7, 1, 1.35),
        ("head_steadiness", 1, 0, 1.6),
        ("tail_looseness", 0, 1, 2.0),
    ],
)
@pytest.mark.slow
def test_each_style_has_its_effect_in_the_physics(creature, babbling, setting, less, more, least_ratio):
    def effect(value):
        motion, measures = drafted(creature, babbling, **{setting: value})
        turns = to_rotation_vector(motion.pose.rotations[60:])
        assert not motion.fell
        return {
            "stride_length": measures.speed_ratio / measures.frequency,
            "energy": measures.lift,
            "body_height": motion.positions[60:, 0, 2].mean(),
            "head_steadiness": turns[:, creature.with_role("HEAD")[0], 1].std(),
            "tail_looseness": turns[:, creature.with_role("TAIL")[-1], 2].std(),
        }[setting]

    assert effect(more) > least_ratio * effect(less)


@pytest.mark.slow
def test_pictures_are_drawn_replaced_and_saved_with_the_file(trained, tmp_path):
    trained.data.bones["front_paw.L"].name = r"$\frac{ <&> paw$"
    ops.build_creature()
    ops.draw_pictures()
    ops.draw_pictures()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "pictures.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "pictures.blend"))
    pictures = bpy.data.objects["Cat"].motor_babble.pictures
    assert pictures.keys() == ["Spectrum", "Babble Map", "Stride", "Learning Curve", "Footfalls"]
    assert len(bpy.data.images) == 5
    for image in (picture.image for picture in pictures):
        assert tuple(image.size) == (640, 400)
        assert np.std(image.pixels[:]) > 0.05
        assert image.preview


@pytest.mark.trains
def test_after_a_small_edit_training_continues_from_the_old_gait_and_keeps_it(trained, gait):
    settings = trained.motor_babble
    with editing(trained) as bones:
        bones["tail.1"].length *= 1.2
    ops.build_creature()
    settings.parts["head"].mass *= 1.3
    settings.steps = 8192
    ops.continue_training(wait=True)
    adapted = results.gait_of(trained)
    before, after = (onnx_controller.weights_of(each.controller) for each in (gait, adapted))
    assert adapted.faults == []
    assert adapted.steps > gait.steps
    assert np.corrcoef(before, after)[0, 1] > 0.95
    assert settings.gaits.keys() == ["walk", "walk 2"]
    assert settings.gaits[0].fingerprint == gait.creature.fingerprint

    settings.part_index = settings.parts.find("tail.3")
    ops.set_role(role="RIGID")
    with pytest.raises(RuntimeError, match="now has other joints"):
        ops.continue_training()


@pytest.mark.trains
def test_with_another_seed_every_foot_steps_as_often_and_as_long_as_its_twin(trained, creature):
    trained.motor_babble.seed += 1
    ops.preset(gait="trot")
    ops.train(wait=True)
    gait = results.gait_of(trained)
    landings = touchdowns(creature, gait.motion.at(creature, np.arange(3, 20, 0.02)))
    assert np.bincount(landings[:, 1]) == pytest.approx([17 * gait.stride.frequency] * 4, abs=1.5)
    assert gait.measures.limp < 0.05
    assert gait.measures.slip < 0.15
    assert 0.3 < min(gait.measures.duties) < 0.6
    assert gait.measures.speed_ratio == pytest.approx(1, abs=0.12)
