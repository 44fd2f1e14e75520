"""Idle, jump, flinch, collapse and look, measured on the baked skin and bones."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import CAT_FEET, activate, all_heads, frames_of, ops, visible_skin

from motor_babble.models.actions.action import Action, Segment
from motor_babble.models.actions.collapse import COLLAPSE_TIME, Collapse
from motor_babble.models.actions.falling import Buckling, Falls
from motor_babble.models.actions.stance import natural_stance, stand_up
from motor_babble.models.actions.stand import Stand
from motor_babble.models.actions.table import ACTIONS
from motor_babble.scene.directing.shots import steered_request
from motor_babble.scene.directing.stage import staged
from motor_babble.scene.steps import finish
from motor_babble.scene.storage.repertoire import jump_skill, offered_actions
from motor_babble.scene.storage.results import gait_of
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.rollout import Drive
from motor_babble.sim.shot import Acting, Behaviour, Shot, Take


@pytest.fixture(scope="module")
def jumper_file(two_gaits_file, tmp_path_factory):
    bpy.ops.wm.open_mainfile(filepath=str(two_gaits_file))
    with pytest.raises(RuntimeError, match="Press Learn to Jump"):
        ops.bake_action(do="jump")
    ops.learn_actions(wait=True)
    path = tmp_path_factory.mktemp("jumper") / "cat.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture
def jumper(jumper_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(jumper_file))
    return bpy.data.objects["Cat"]


def lowest(rig):
    return np.array([visible_skin(int(frame))[:, 2].min() for frame in frames_of(rig)])


def places(rig, *bones):
    return all_heads(rig, frames_of(rig))[:, [rig.pose.bones.find(name) for name in bones]]


@pytest.mark.parametrize(("template", "feet"), [("cat", CAT_FEET), ("humanoid", ["foot.L", "foot.R"])])
@pytest.mark.slow
def test_an_idle_moves_on_still_feet_and_its_loop_closes(template, feet):
    ops.add_template(template=template)
    rig = bpy.context.object
    ops.bake_action(do="idle")
    height, frames = rig.motor_babble.height, frames_of(rig)
    skin = np.array([visible_skin(int(frame)) for frame in (*frames[::8], frames[-1])])
    assert np.ptp(places(rig, *feet), axis=0).max() < 0.005 * height
    assert np.linalg.norm(np.ptp(skin, axis=0), axis=1).max() > 0.03 * height
    assert np.abs(skin[0] - skin[-1]).max() < 1e-3 * height
    assert rig.animation_data.action.use_cyclic


@pytest.mark.trains
def test_a_jump_clears_the_ground_goes_as_far_as_asked_and_ends_standing(jumper):
    settings = jumper.motor_babble
    ops.bake_action(do="jump")
    assert lowest(jumper).max() > 0.15 * settings.height
    assert not settings.clip.faults
    settings.shot.jump_height, settings.shot.jump_distance = 0.2, 0.3
    ops.bake_action(do="jump")
    belly = places(jumper, "belly")[:, 0]
    assert (lowest(jumper).max(), belly[0, 1] - belly[-1, 1]) == pytest.approx((0.2, 0.3), rel=0.2)
    assert belly[:, 2].min() < belly[0, 2] - 0.03
    assert belly[-1, 2] == pytest.approx(belly[0, 2], abs=0.02)
    settings.shot.jump_height = 5
    most = settings.scale.real_length(jump_skill(jumper).highest)
    with pytest.raises(RuntimeError, match=f"too high.*{most:.3g} m"):
        ops.bake_action(do="jump")


def test_two_feet_keep_their_balance_where_they_land_and_do_not_lean_back_to_where_they_left(humanoid):
    gait = gait_of(humanoid)
    reflexes = []
    with open_engine("mujoco", gait.creature, 1) as engine:
        idle = Stand(natural_stance(gait.creature), gait.coactivations)
        for start in ((0, 0, 0), (0.5, -0.2, 0)):
            reflexes.append(idle.steadying(stand_up(engine, start)))
    assert np.abs(reflexes[0]).max() > 0
    assert reflexes[1] == pytest.approx(reflexes[0], abs=1e-6)


@pytest.mark.trains
def test_it_crouches_as_deep_after_a_walk_as_from_rest(jumper):
    settings, depths = jumper.motor_babble, []
    settings.seconds, settings.shot.changes = 8, "MARKERS"
    for frame, action in ((60, "stand"), (130, "jump")):
        bpy.context.scene.frame_set(frame)
        ops.add_cue(do=action)
    for bake in (ops.bake, lambda: ops.bake_action(do="jump")):
        bake()
        heights = places(jumper, "belly")[:, 0, 2]
        depths.append(heights[-1] - heights[heights.argmax() - 24 * (heights.argmax() > 24) :][:24].min())
        assert lowest(jumper).max() > 0.15 * settings.height
        assert not settings.clip.faults
    assert depths[0] > 0.5 * depths[1] > 0


@pytest.mark.trains
def test_it_jumps_out_of_a_trot_and_trots_on(jumper):
    settings = jumper.motor_babble
    settings.gait_index, settings.seconds, settings.clip.moving_start = 1, 4, True
    bpy.context.scene.frame_set(15)
    ops.add_cue(do="jump")
    ops.bake()
    ahead = -places(jumper, "belly")[:, 0, 1]
    assert settings.shot.good
    assert "The jump at frame 15 clears" in settings.shot.outcome
    assert lowest(jumper).max() > 0.12 * settings.height
    assert ahead[-1] - ahead[-13] > 0.4


@pytest.mark.parametrize(("side", "away"), [("LEFT", (-1, 0)), ("BACK", (0, -1))])
@pytest.mark.slow
def test_a_flinch_shrinks_from_the_hit_and_comes_back(steerable, side, away):
    steerable.motor_babble.shot.hit_side = side
    ops.bake_action(do="flinch")
    moves = (places(steerable, "belly")[:, 0, :2] - places(steerable, "belly")[0, 0, :2]) @ away
    assert moves.max() > 0.025
    assert moves.min() > -0.02
    assert abs(moves[-1]) < 0.02


@pytest.mark.parametrize(("seconds_left", "speed", "is_restless"), [(6, 0.5, True), (6, 0.02, False), (2, 0.5, False)])
def test_a_collapse_that_has_had_its_time_must_end_at_rest(gait, seconds_left, speed, is_restless):
    steps = np.zeros(len(gait.motion.positions))
    sliding = gait.motion.positions[0] + np.arange(len(steps))[:, None, None] * (speed / gait.motion.rate, 0, 0)
    shot = Shot(
        steps, steps, steps, acting=Acting((Behaviour(len(steps) - seconds_left * gait.motion.rate, "collapse"),))
    )
    assert (
        Collapse().worst_ratio(gait.creature, shot, Take(replace(gait.motion, positions=sliding), None, None)) > 1
    ) == is_restless


@pytest.mark.slow
def test_a_collapse_in_a_shot_is_no_fall_and_ends_still(steerable):
    settings = steerable.motor_babble
    settings.seconds = 7
    bpy.context.scene.frame_set(48)
    ops.add_cue(do="collapse")
    ops.bake()
    belly = places(steerable, "belly")[:, 0]
    assert settings.shot.good
    assert belly[-1, 2] < 0.5 * belly[0, 2]
    assert np.ptp(belly[-12:], axis=0).max() < 0.005
    bpy.context.scene.frame_set(100)
    ops.add_cue(do="flinch left")
    with pytest.raises(RuntimeError, match="after the collapse"):
        ops.bake()


@pytest.mark.parametrize("name", ENGINES)
@pytest.mark.slow
def test_no_collapse_blows_up_or_sinks(creature, gait, name):
    with open_engine(name, creature, 4) as engine:
        bodies = stand_up(engine, (0, 0, 0))
        targets = bodies.angles + np.random.default_rng(0).normal(0, 0.2, bodies.angles.shape)
        buckling = Buckling(Falls(natural_stance(creature), gait.coactivations, 1.0).folding(), targets)
        for _ in range(creature.steps_in(COLLAPSE_TIME)):
            drive = buckling.drive(bodies, 0.0)
            bodies = engine.step(drive.targets, limp=drive.limp)
            assert not bodies.exploded.any()
            assert Shapes(creature).clearances(bodies.pose).min() > -0.05
    assert np.abs(bodies.velocity).max() < 0.05
    assert bodies.pose.positions[:, 0, 2].max() < 0.3


@pytest.mark.parametrize("walking", [False, True])
@pytest.mark.slow
def test_it_looks_at_an_object_with_head_neck_and_chest(steerable, walking):
    bpy.ops.object.empty_add(location=(6, -9, 2))
    settings = steerable.motor_babble
    settings.shot.look_at, settings.seconds = bpy.context.object, 3
    activate(steerable)
    ops.bake() if walking else ops.bake_action(do="look")
    bpy.context.scene.frame_set(70)
    bones = steerable.pose.bones
    ahead = {name: np.array(bones[name].matrix_channel.to_3x3()) @ (0, -1, 0) for name in ("head", "neck", "chest")}
    wanted = np.array((settings.shot.look_at.location - bones["head"].head).normalized())
    assert ahead["head"] @ wanted > np.cos(np.radians(10))
    assert ahead["head"][0] > ahead["neck"][0] > 0.1
    assert walking or ahead["chest"][0] > 0.02


@pytest.mark.trains
def test_the_command_line_learns_and_bakes_actions_and_refuses_unknown_ones(run, jumper_file):
    done = run("animate", jumper_file, "--actions", "all", "--do", "jump", "--out", "jump.blend")
    assert done.returncode == 0
    assert "idle, jump, flinch, collapse, look" in done.stderr
    assert "clears" in done.stdout
    refused = run("bake", "jump.blend", "--do", "dance", "--out", "dance.blend")
    assert refused.returncode == 2
    assert "no action called 'dance'" in refused.stderr


class Bowing(Segment):
    """Lowers the head from wherever the last targets had it, and raises it again."""

    def __init__(self, situation):
        creature = situation.simulation.creature
        self.held = situation.targets
        self.nod = np.isin(creature.hinge_links, creature.with_role("NECK", "HEAD")) * creature.axes[:, 1]
        self.shares = list(np.sin(np.linspace(0, np.pi, 30)))

    def drive(self, bodies, posture):
        share = self.shares.pop()
        self.is_over = not self.shares
        return Drive(self.held + 0.5 * share * self.nod)


class Bow(Action):
    name = "bow"
    description = "It bows its head"
    seconds = 2.0

    def begin(self, behaviour, situation):
        return Bowing(situation)


def test_a_new_row_of_the_table_is_offered_cued_and_played(steerable, monkeypatch):
    monkeypatch.setitem(ACTIONS, "bow", Bow())
    assert "bow" in offered_actions(steerable)
    steerable.motor_babble.seconds = 3
    for frame, name in ((1, "stand"), (20, "bow")):
        bpy.context.scene.frame_set(frame)
        ops.add_cue(do=name)
    with staged(steerable, bpy.context.scene) as stage:
        request = finish(steered_request(steerable, bpy.context.scene, stage))
    take = request.perform(request.shots[0], lambda step: None)
    first = stage.step_of(20)
    heights = take.motion.positions[:, request.creature.with_role("HEAD")[0], 2]
    assert take.fell_at is None
    assert heights[first + 17] < heights[first] - 0.03
    assert heights[-1] == pytest.approx(heights[first], abs=0.02)
