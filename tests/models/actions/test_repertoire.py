"""The actions that are made of key poses, measured on the baked skin and bones."""

from dataclasses import replace
from itertools import combinations

import bpy
import numpy as np
import pytest
from builds import built
from hypothesis import given
from hypothesis import strategies as st
from support import CAT_FEET, frames_of, ops, visible_skin, world_heads

from motor_babble.models.actions.lie import lying_down
from motor_babble.models.actions.posing.figure import Figure
from motor_babble.models.actions.posing.script import KeyPose, Script, Step
from motor_babble.models.actions.posing.solving import poses_of
from motor_babble.models.actions.righting import Righting
from motor_babble.models.actions.table import ACTIONS, actions_of
from motor_babble.models.performing.hinging import configuration_of
from motor_babble.models.performing.hulls import hulled_all_round
from motor_babble.scene.directing.cues import cues_of
from motor_babble.scene.directing.manner import manner_of
from motor_babble.scene.storage.creatures import creature_of, rigging_of
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import open_engine
from motor_babble.sim.rotations import from_rotation_vector
from motor_babble.sim.templates import template


def cue(rig, frame, name):
    added = rig.motor_babble.shot.cues.add()
    added.frame, added.do = frame, name


def baked(rig, name):
    """Return the heads of the bones on each frame, as shares of the height."""
    ops.bake_action(do=name)
    height = rig.motor_babble.height
    assert not rig.motor_babble.clip.faults
    frames = frames_of(rig)
    assert min(visible_skin(int(frame))[:, 2].min() for frame in frames[::3]) > -0.04 * height
    return {bone: places / height for bone, places in world_heads(rig, frames).items()}


def standard_seconds(rig):
    return rig.motor_babble.scale.standard_time((len(frames_of(rig)) - 1) / bpy.context.scene.render.fps)


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=5), st.floats(0.5, 3))
def test_a_script_played_backwards_passes_the_same_places(aheads, duration):
    keys = [KeyPose(time, ahead=ahead) for time, ahead in enumerate(aheads)]
    script = Script(keys, [Step(0, 0.1, 0.4, aheads[0]), Step(0, 0.5, 0.9, aheads[1], 0.2)])
    shares = np.linspace(0, 1, 23)
    forth, back = shares * script.duration, shares[::-1] * duration
    reverse = script.backwards(duration)
    assert reverse.poses_at(back)[:, 2] == pytest.approx(script.poses_at(forth)[:, 2], abs=1e-6)
    for there, here in zip(reverse.feet_at(back, 1), script.feet_at(forth, 1), strict=True):
        assert there == pytest.approx(here, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "lacking", "strikes"),
    [
        ("cat", set(), ["bite", "forefoot", "butt", "tail"]),
        ("humanoid", {"eat"}, ["punch", "butt"]),
        ("hexapod", {"sit"}, ["forefoot"]),
    ],
)
def test_a_body_is_offered_only_what_its_build_can_do(name, lacking, strikes):
    creature = creature_of(built(template(name)))
    assert lacking <= ACTIONS.keys() - {action.name for action in actions_of(creature)} <= {*lacking, "look", "eat"}
    assert list(ACTIONS["attack"].variants_for(creature)[1 : len(strikes) + 1]) == strikes


@pytest.mark.slow
def test_an_attack_winds_up_strikes_fast_and_ends_in_its_stand(steerable):
    ahead = -baked(steerable, "attack")["head"][:, 1]
    usual = standard_seconds(steerable)
    ahead -= ahead[0]
    assert ahead[: ahead.argmax()].min() < -0.05
    assert ahead.max() > 0.1
    assert abs(ahead[-1]) < 0.03
    assert np.diff(ahead).max() > 1.3 * -np.diff(ahead).min()
    assert usual < 1.34
    steerable.motor_babble.shot.tempo = 0.5
    ops.bake_action(do="attack")
    assert standard_seconds(steerable) > 1.6 * usual


@pytest.mark.slow
def test_an_attack_hits_a_target_in_reach_and_names_one_that_is_not(steerable):
    settings = steerable.motor_babble
    target = settings.shot.attack_target = bpy.data.objects.new("Prey", None)
    bpy.context.scene.collection.objects.link(target)
    skin = visible_skin(1)
    target.location = skin[skin[:, 1].argmin()] + settings.height * np.array([0.1, -0.12, -0.15])
    ops.bake_action(do="attack")
    assert not settings.clip.faults
    target.location.y -= 2 * settings.height
    ops.bake_action(do="attack")
    assert "short of its target" in settings.clip.faults
    settings.shot.attack_with = "PUNCH"
    with pytest.raises(RuntimeError, match="no punch attack"):
        ops.bake_action(do="attack")


@pytest.mark.slow
def test_a_cat_eats_sits_lies_and_gets_up_hind_first(steerable):
    head = baked(steerable, "eat")["head"][:, 2]
    assert (head < 0.6 * head[0]).mean() > 0.35
    assert head[-1] == pytest.approx(head[0], abs=0.04)
    seated = baked(steerable, "sit")
    standing = seated["pelvis"][0, 2]
    assert seated["pelvis"][-1, 2] < 0.6 * standing
    assert seated["head"][-1, 2] > 0.85 * head[0]
    assert baked(steerable, "lie")["chest"][-1, 2] < 0.6 * standing
    rising = baked(steerable, "get-up")
    hips, chest = (rising[bone][:, 2] for bone in ("pelvis", "chest"))
    assert hips[0] < 0.6 * standing
    assert hips[-1] == pytest.approx(standing, abs=0.03)
    assert (hips > 0.7 * standing).argmax() < (chest > 0.7 * standing).argmax()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "feet"), [("cat", CAT_FEET[:2]), ("humanoid", ["foot.L", "foot.R"])])
def test_it_turns_a_quarter_in_under_two_seconds_and_its_sidestep_loops(name, feet):
    ops.add_template(template=name)
    rig = bpy.context.object
    rig.motor_babble.clip.travel = "BONES"
    turning = baked(rig, "turn-left")
    first, last = (turning[feet[0]] - turning[feet[1]])[[0, -1], :2] @ (1, 1j)
    assert np.angle(last / first, deg=True) == pytest.approx(90, abs=15)
    assert standard_seconds(rig) < 2
    gone = np.subtract(*baked(rig, "step-right")[feet[0]][[-1, 0]])
    assert rig.animation_data.action.use_cyclic
    assert -gone[0] > max(0.1, 4 * abs(gone[1]))


@pytest.mark.slow
def test_a_tired_creature_acts_more_slowly_and_with_a_lower_head_than_a_proud_one(steerable):
    found = {}
    for mood in ("proud", "tired"):
        ops.mood(mood=mood)
        steerable.motor_babble.steps = 1
        ops.train(wait=True)
        ops.bake_action(do="sit")
        found[mood] = len(frames_of(steerable)), world_heads(steerable, frames_of(steerable)[-1:])["head"][0, 2]
    assert found["tired"][0] > 1.15 * found["proud"][0]
    assert found["tired"][1] < found["proud"][1] - 0.03 * steerable.motor_babble.height


@pytest.mark.slow
@pytest.mark.parametrize("cues", [{30: "sit", 70: "walk"}, {20: "stand", 30: "collapse", 70: "get-up", 130: "walk"}])
def test_in_a_shot_it_gets_up_again_and_walks_on(steerable, cues):
    settings = steerable.motor_babble
    settings.seconds = 8
    for frame, name in cues.items():
        cue(steerable, frame, name)
    ops.bake()
    size = np.linalg.norm(rigging_of(steerable).to_world(steerable)[:3, 0])
    first, down, up, last = world_heads(steerable, [1, 68, 160, 190])["pelvis"] / size
    assert down[2] < 0.6 * first[2]
    assert last[2] == pytest.approx(first[2], abs=0.08)
    assert np.linalg.norm(last - up) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("side", [-1, 1])
def test_a_body_on_its_side_rolls_onto_its_belly(trained, creature, side):
    figure = Figure(creature, manner_of(trained))
    body = replace(figure.body, self_collision=False)
    lying = lying_down(figure)
    (folded,) = configuration_of(body, poses_of(figure, lying, np.array([lying.duration]))).angles
    with open_engine("mujoco", body, 1) as simulation:
        rolled = from_rotation_vector(np.array([[side * np.pi / 2, 0, 0]]))
        straight = np.zeros((1, body.dof))
        simulation.reset(simulation.copies, straight, np.array([[0, 0, 0.2]]), rolled, np.zeros((1, 6 + body.dof)))
        for _ in range(30):
            bodies = simulation.step(straight)
        assert bodies.trunk[0, 2, 2] < 0.5
        handed_on = []
        righting = Righting(simulation, folded, 0, lambda moment, steps: handed_on.append(moment) or righting)
        while not handed_on:
            bodies = simulation.step(righting.drive(bodies, 0.0).targets)
            righting.observe(bodies)
    assert bodies.trunk[0, 2, 2] > 0.7


@pytest.mark.slow
def test_every_retake_of_a_collapse_is_another(trained):
    ends = []
    for trained.motor_babble.shot.retake in range(3):
        ops.bake_action(do="collapse")
        ends.append(visible_skin(int(frames_of(trained)[-1])))
    assert all(np.abs(first - second).max() > 1e-3 for first, second in combinations(ends, 2))


@pytest.mark.slow
def test_a_body_on_six_legs_goes_down_in_its_collapse():
    ops.add_template(template="hexapod")
    rig = bpy.context.object
    ops.bake_action(do="collapse")
    assert not rig.motor_babble.clip.faults
    first, last = (visible_skin(int(frame))[:, 2] for frame in frames_of(rig)[[0, -1]])
    assert last.mean() < 0.8 * first.mean()
    assert last.min() > -0.04 * first.max()


def test_a_fall_is_borne_by_skin_that_sticks_out(creature):
    (head,) = creature.with_role("HEAD")
    tip = creature.centres[head] + (0, 0.4, 0)
    horned = hulled_all_round(creature, np.array([creature.centres[head], tip]), np.array([head, head]))
    shapes = Shapes(horned)
    assert (shapes.rest_balls[:, 1] + shapes.radii).max() == pytest.approx(tip[1], abs=0.01)
    assert [link.name for link in horned.links if link.hull] == [creature.links[head].name]


def test_a_cue_that_spells_one_of_the_artists_actions_means_that_one(steerable):
    steerable.pose.bones["head"].keyframe_insert("location")
    steerable.animation_data.action.name = "Sit"
    cue(steerable, 10, "Sit")
    cue(steerable, 60, "sit")
    assert [each.name for each in cues_of(steerable, bpy.context.scene)] == ["action:sit", "sit"]
