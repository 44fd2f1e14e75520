"""Swimming and flying, from Make It Swim to a shot, a loop and a game set."""

import json

import afloat
import bpy
import numpy as np
import pytest
import sets
from conftest import made_once
from support import activate, all_heads, frames_of, ops

from motor_babble.scene.storage.results import active_gait, result_of
from motor_babble.sim.engines import ENGINES
from motor_babble.sim.rotations import to_rotation_vector

pytestmark = pytest.mark.trains
BODIES = {"fish": afloat.fish, "bird": afloat.bird}
each_body = pytest.mark.parametrize("body", BODIES)


def make(body, engine="mujoco"):
    settings = BODIES[body]().motor_babble
    settings.engine, settings.babble_frames, settings.seconds = engine, 2000, 4
    ops.make_it_walk(wait=True)
    ops.end_preview()


@pytest.fixture
def rig(body, common_folder):
    bpy.ops.wm.open_mainfile(filepath=str(made_once(common_folder / f"{body}.blend", lambda: make(body))))
    return activate(bpy.data.objects["Rig"])


def s_curve(stroke, bend, slope):
    """Its sharpest bend and its slope are those shares of the stroke's limits."""
    step = 14 * stroke.period * stroke.speed / 200
    headings = np.cumsum(bend * stroke.limits.bend * step * np.sin(np.linspace(0, 2 * np.pi, 200)))
    ways = np.column_stack([np.cos(headings), np.sin(headings), np.full(200, np.tan(slope * stroke.limits.climb))])
    return step * np.cumsum(ways, axis=0)


@each_body
def test_a_stroke_is_good_and_its_bake_goes_at_its_speed(rig):
    ops.bake()
    assert active_gait(rig).good, active_gait(rig).verdict
    in_scene = np.ptp(sets.to_world(rig, [(0, 0), (1, 0)]), axis=0).max() / rig.motor_babble.size
    first, last = all_heads(rig, frames_of(rig)[[0, -1]]).mean(1)
    assert (first - last)[1] == pytest.approx(4 * rig.motor_babble.speed * in_scene, rel=0.1)


@pytest.mark.parametrize("body", ["fish"])
def test_a_skin_that_wags_as_one_piece_gets_no_tick(rig):
    skin = bpy.data.objects["Skin"]
    skin.vertex_groups["d"].add(range(len(skin.data.vertices)), 1, "REPLACE")
    ops.bake()
    assert not active_gait(rig).good
    assert "wags as one piece" in active_gait(rig).verdict


@each_body
def test_the_other_engine_has_the_same_medium(body):
    (engine,) = set(ENGINES) - {"mujoco"}
    make(body, engine)
    stroke = result_of(bpy.data.objects["Rig"])
    assert (stroke.engine, stroke.faults) == (engine, [])


@each_body
def test_it_keeps_to_a_climbing_s_curve_and_a_flier_banks(rig, body):
    stroke = result_of(rig)
    rig.motor_babble.shot.path = sets.add_path(rig, s_curve(stroke, 0.5, 0.4))
    ops.bake()
    assert rig.motor_babble.shot.good, rig.motor_babble.shot.outcome
    heads = all_heads(rig, frames_of(rig)[[0, -1]]).mean(1)
    end = rig.motor_babble.shot.path.data.splines[0].points[-1].co[:3]
    assert np.linalg.norm(heads[1] - end) < 1.5
    if body == "bird":
        (take,) = stroke.takes([stroke.straight(8 * stroke.stroking.steps, turn=stroke.limits.bend * stroke.speed / 2)])
        assert take.motion.pose.rotations[-stroke.stroking.steps :, 0, 2, 1].mean() < -0.1


@pytest.mark.parametrize("body", ["bird"])
def test_what_it_cannot_do_is_refused_with_the_most_that_it_can(rig):
    stroke = result_of(rig)
    shot = rig.motor_babble.shot
    for shares, words in (((2, 0), "radius of at least"), ((0, 2), r"can climb at \d+ degrees")):
        shot.path = sets.add_path(rig, s_curve(stroke, *shares))
        with pytest.raises(RuntimeError, match=words):
            ops.bake()
    shot.path, shot.use_speed, shot.speed = None, True, 0
    with pytest.raises(RuntimeError, match="it can go from"):
        ops.bake()
    assert not rig.animation_data or not rig.animation_data.action


@pytest.mark.parametrize("body", ["bird"])
def test_at_the_cue_it_holds_its_wings_and_sinks(rig):
    bpy.context.scene.frame_set(40)
    ops.add_cue()
    ops.bake()
    heads = all_heads(rig, np.arange(1, 97))
    tips = heads[:, -1, 2] - heads[:, 0, 2]
    assert np.ptp(tips[-20:]) < 0.2 * np.ptp(tips[:36])
    assert heads[-1, 0, 2] < heads[36, 0, 2] - 0.5


@pytest.mark.parametrize("body", ["fish"])
def test_the_sliders_change_the_stroke(rig):
    usual = result_of(rig)
    style = rig.motor_babble.style
    style.stroke_size = 0.6
    ops.train(wait=True)
    assert result_of(rig).score.figures["sweep"] < 0.8 * usual.score.figures["sweep"]
    style.stroke_size, style.gliding = 1, 0.4
    ops.train(wait=True)
    rotations = result_of(rig).motion.pose.rotations
    turning = np.linalg.norm(to_rotation_vector(rotations[1:] @ rotations[:-1].swapaxes(2, 3)), axis=2).max(1)
    assert 0.1 < (turning < 0.1 * turning.max()).mean() < 0.5


@each_body
def test_a_game_set_has_loops_that_close(rig, run, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    done = run("game-set", "in.blend", "--travel", "root", "--out", "set.glb", "--onnx", "stroke.onnx")
    assert done.returncode == 0, done.stderr
    clips = {clip["role"]: clip for clip in json.loads((tmp_path / "set.json").read_text())["clips"]}
    assert clips.keys() == {"cruise", "fast", "turn left", "turn right", "glide"}
    assert all(clip["loop"] for clip in clips.values())
    assert clips["cruise"]["speed"] == pytest.approx(rig.motor_babble.speed, rel=0.1)
    assert clips["fast"]["speed"] > 1.08 * clips["cruise"]["speed"]
    assert clips["turn left"]["turn_rate"] > 3 > -3 > clips["turn right"]["turn_rate"]


def test_the_command_line_moves_between_media_and_refuses_idle_options(run, tmp_path):
    afloat.bird(has_legs=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "bird.blend"))
    words = "bird.blend", "--seconds=3", "--out=bird.blend"
    refused = run("animate", *words, "--gait=fly", "--mood=sneak")
    assert (refused.returncode, "only for gaits on land" in refused.stderr) == (2, True)
    assert run("animate", *words, "--gait=glide", "--frames=1000").returncode == 0
    assert json.loads(run("inspect", "bird.blend", "--medium=land").stdout)["feet"] == ["foot.L", "foot.R"]
    again = run("animate", *words, "--gait=glide", "--report=report.json")
    assert "for each 1 m that it sinks" in again.stdout
    assert json.loads((tmp_path / "report.json").read_text())["gait"]["name"] == "glide"


@each_body
def test_a_school_or_a_flock_keeps_apart(rig):
    rig.motor_babble.shot.path = sets.add_path(rig, s_curve(result_of(rig), 0.2, 0.2))
    rig.motor_babble.herd.count = 5
    ops.make_herd()
    assert rig.motor_babble.shot.good, rig.motor_babble.shot.outcome
    assert len(rig.motor_babble.herd.collection.objects) == 10
