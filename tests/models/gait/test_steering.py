"""A steered gait is still the same gait. One man learns to be steered, and every test watches him."""

import bpy
import numpy as np
import pytest
from conftest import made_once
from support import ops

from motor_babble.models.gait.control.steered_gait import GaitPolicy, SteeredGait
from motor_babble.models.learning.onnx_controller import weights_of
from motor_babble.scene.storage import results
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import open_engine
from motor_babble.sim.recorder import Recorder
from motor_babble.sim.references.reference import Command
from motor_babble.sim.rollout import rollout

pytestmark = pytest.mark.trains
SETTLING, WATCHING = 4, 8  # s


@pytest.fixture(scope="session")
def man_file(add_on, common_folder):
    def make():
        ops.add_template(template="humanoid")
        settings = bpy.context.object.motor_babble
        settings.engine, settings.workers = "mujoco", 2
        ops.make_steerable(wait=True)

    return made_once(common_folder / "steered man.blend", make)


@pytest.fixture
def man(man_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(man_file))
    return next(each for each in bpy.data.objects if each.type == "ARMATURE")


def steered(gait, share, turn):
    """Return the motion under one lasting command."""
    with open_engine("mujoco", gait.creature, 1) as simulation:
        runner = SteeredGait(simulation, GaitPolicy(gait.reference, gait.controller))
        runner.observer.start(simulation, simulation.copies, np.zeros(1), np.zeros(1, bool))
        recorder = Recorder(simulation)
        steps = range(gait.creature.steps_in(SETTLING + WATCHING))
        for step in rollout(simulation, runner, steps, commands=lambda number: Command(share, turn)):
            recorder.add(step.after)
    return recorder.motion()


def test_a_gentle_bend_leaves_his_hips_at_their_height(man):
    gait = results.gait_of(man)
    settled = gait.creature.steps_in(SETTLING)
    straight, bend = (steered(gait, 1.0, turn).positions[settled:, 0, 2].mean() for turn in (0.0, 0.3))
    assert bend == pytest.approx(straight, rel=0.03)


def test_at_half_the_speed_he_takes_fewer_and_lower_steps(man):
    gait = results.gait_of(man)
    creature = gait.creature
    cadences, lifts = [], []
    for share in (1.0, 0.5):
        motion = steered(gait, share, 0.0)
        heights = Shapes(creature).clearances(motion.pose)[creature.steps_in(SETTLING) :, creature.feet]
        leads = np.subtract(*motion.positions[creature.steps_in(SETTLING) :, creature.feet, 0].T)
        passings = np.flatnonzero(np.diff(leads > 0))
        cadences.append(1 / np.diff(passings).mean())
        lifts.append(np.percentile(heights, 95))
    assert 0.6 < cadences[1] / cadences[0] < 0.88
    assert 0.2 < lifts[1] / lifts[0] < 0.88


def test_a_change_of_style_keeps_his_steering(man):
    before = results.gait_of(man)
    man.motor_babble.style.step_height += 0.15
    ops.train(wait=True)
    after = results.gait_of(man)
    assert after.stride.lift > before.stride.lift
    assert after.steerable
    assert after.faults == []
    assert np.corrcoef(weights_of(before.controller), weights_of(after.controller))[0, 1] > 0.9
