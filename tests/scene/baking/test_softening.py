"""Spread Bends and Follow-Through."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import addon_utils
import bpy
import numpy as np
import pytest
from support import activate, armature, exercise, keys_of, legs_at, misses, needs_shared, open_rig, ops

from motor_babble.scene.baking import softening
from motor_babble.scene.baking.actions import Cut, key_clip
from motor_babble.scene.baking.bone_tree import clearance, placed
from motor_babble.scene.baking.chain_closing import closed
from motor_babble.scene.baking.follow_through import WIDEST, spring_response
from motor_babble.scene.baking.loose_chains import find_swings
from motor_babble.scene.baking.toes import bend_toes, find_toes
from motor_babble.scene.directing.stage import staged
from motor_babble.scene.files.documents import find_rig
from motor_babble.scene.rig import rig_state
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import creatures, results
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.body.physics import FORMAT_1
from motor_babble.sim.ground import Ground
from motor_babble.sim.motion.clips import Clip
from motor_babble.sim.rotations import from_rotation_vector, rotate, to_rotation_vector

FRAME = 1 / 24
TAIL = [f"tail.{number}" for number in range(9)]
LIMB_ROLES = ("LEG", "FOOT", "ARM", "SHOULDER")
each_seed = pytest.mark.parametrize("seed", range(3))


def chain(names, parent, start, step):
    points = np.add(start, np.outer(range(len(names) + 1), step))
    return list(zip(names, [parent, *names], points, points[1:], strict=False))


def built(bones):
    rig = armature(bones)
    ops.build_creature()
    return switched(rig, True, 1)


def switched(rig, spread_bends, follow_through):
    rig.motor_babble.clip.spread_bends = spread_bends
    rig.motor_babble.clip.follow_through = follow_through
    return rig


@pytest.fixture
def beast():
    bones = legs_at([(x, y) for x in (0.12, -0.12) for y in (0.25, -0.25)])
    bones += chain(TAIL, "body", (0, 0.32, 0.55), (0, 0.08, -0.05))
    bones += chain(["jaw"], "skull", (0, -0.35, 0.62), (0, -0.15, 0))
    for side, x in (("L", 0.04), ("R", -0.04)):
        bones += chain([f"antenna.{n}.{side}" for n in range(3)], "skull", (x, -0.4, 0.75), (x / 2, 0, 0.07))
    return built(bones)


@pytest.fixture
def person():
    bones = chain(["hips", "spine.1", "spine.2", "spine.3", "chest", "neck", "head"], "", (0, 0, 0.9), (0, 0, 0.12))
    for side, x in (("L", 1), ("R", -1)):
        arm = [f"{name}.{side}" for name in ("upper_arm", "forearm", "hand")]
        bones += chain(arm, "chest", (0.18 * x, 0, 1.45), (0.22 * x, 0, 0))
        bones += chain([f"finger.{side}"], arm[-1], (0.84 * x, 0, 1.45), (0.06 * x, 0, 0))
        bones += chain([f"thigh.{side}", f"shin.{side}"], "hips", (0.1 * x, 0, 0.9), (0, 0, -0.41))
        bones += chain([f"foot.{side}"], f"shin.{side}", (0.1 * x, 0, 0.08), (0, -0.14, -0.05))
        bones += chain([f"toe.{side}"], f"foot.{side}", (0.1 * x, -0.14, 0.03), (0, -0.09, 0))
    return built(bones)


def moves_of(rig, clip, ground=None):
    """Return the bones' moves from rest in the standard space, without the settings and with them."""
    plain = creatures.rigging_of(rig).link_moves(creatures.creature_of(rig), clip.pose)
    departures = finish(softening.departures(rig, clip, FRAME, ground))
    return plain, plain | {name: plain[name] @ departure for name, departure in departures.items()}


def angles_between(first, second):
    return np.linalg.norm(to_rotation_vector(first[:, :3, :3].swapaxes(1, 2) @ second[:, :3, :3]), axis=1)


def kink(moves, names):
    return max(angles_between(moves[a], moves[b]).max() for a, b in pairwise(names))


def held(rig, role, axis, angle):
    """Return a still clip in which the role's hinges about an axis are bent."""
    creature = creatures.creature_of(rig)
    chosen = np.isin(creature.hinge_links, creature.with_role(role)) * creature.axes[:, axis].round()
    return Clip(Kinematics(creature).pose(np.tile(angle * chosen, (3, 1))), np.tile(np.eye(4), (3, 1, 1)))


def assert_sound(rig, clip):
    tree = softening.tree_of(rig)
    plain, moves = moves_of(rig, clip)
    for name, bone in tree.bones.items():
        role = tree.links[name].role
        if tree.has_joint(name) and role in LIMB_ROLES:
            assert np.array_equal(moves[name], plain[name]), name
        if tree.has_joint(name) and role == "HEAD":
            assert angles_between(moves[name], plain[name]).max() < 1e-6
        if bone.parent:
            gaps = [placed(each[name], bone.joint) - placed(each[bone.parent], bone.joint) for each in (plain, moves)]
            may_slip = name not in tree.connected and any(tree.links[b].role == "ARM" for b in tree.below(name))
            assert np.abs(gaps[1] - gaps[0]).max() < (0.006 if may_slip else 2e-6), name
        assert np.allclose(clip.track[-1] @ moves[name][0], moves[name][-1], atol=1e-6), name


@each_seed
@pytest.mark.parametrize("body", ["beast", "person"])
def test_limbs_stay_chains_hold_and_loops_close(body, seed, request):
    rig = switched(request.getfixturevalue(body), True, 2)
    assert_sound(rig, exercise(rig, seed))


def test_a_loop_that_is_repeated_swings_the_same_each_time(beast):
    clip = exercise(beast, 0)
    once, thrice = (finish(softening.departures(beast, each, FRAME)) for each in (clip, clip.repeated(3)))
    assert all(np.allclose(thrice[name][-len(clip.track) :], once[name], atol=1e-6) for name in once)


def test_off_is_the_plain_mapping(beast):
    assert finish(softening.departures(switched(beast, False, 0), exercise(beast, 0), FRAME)) == {}


def test_a_tail_curves_and_stays_near_its_links(beast):
    plain, moves = moves_of(beast, held(beast, "TAIL", 2, 0.5))
    joint = softening.tree_of(beast).bones[TAIL[-1]].joint
    assert kink(moves, ["body", *TAIL]) < 0.55 * kink(plain, ["body", *TAIL])
    assert np.abs(placed(moves[TAIL[-1]], joint) - placed(plain[TAIL[-1]], joint)).max() < 0.05


@pytest.mark.parametrize(
    ("role", "names"),
    [("TRUNK", ["hips", "spine.1", "spine.2", "spine.3", "chest"]), ("HEAD", ["chest", "neck", "head"])],
)
def test_a_waist_and_a_head_share_their_bends(person, role, names):
    plain, moves = moves_of(person, held(person, role, 1, 0.25))
    assert kink(moves, names) < 0.6 * kink(plain, names)


def test_a_head_that_is_bowed_to_the_ground_keeps_its_place(person):
    clip = held(person, "HEAD", 1, 0.8)
    tree = softening.tree_of(person)
    joint = tree.bones["head"].joint

    def shift(drop):
        lowered = replace(clip, pose=clip.pose._replace(positions=clip.pose.positions - (0, 0, drop)))
        plain, moves = moves_of(person, lowered)
        return np.abs(placed(moves["head"], joint) - placed(plain["head"], joint)).max()

    assert shift(joint[2]) < 0.004 < shift(0)


@each_seed
def test_a_tail_is_not_put_under_the_ground(beast, seed):
    plain, moves = moves_of(switched(beast, True, 2), exercise(beast, seed))
    bones = softening.tree_of(beast).bones
    before, after = (np.min([clearance(m[n], bones[n].outline, None) for n in TAIL], axis=0) for m in (plain, moves))
    assert (after > np.minimum(before, 0) - 0.003).all()


@each_seed
@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_closed_chain_ends_in_place_and_never_snaps(seed, count):
    rng = np.random.default_rng(seed)
    spans = rng.normal((0.1, 0, 0), 0.01, (count, 3))
    sweep = np.linspace(-0.5, 0.5, 400)[:, None, None] * rng.normal(0, 0.6, 3)
    simulated = from_rotation_vector(sweep * (np.arange(count) >= count // 2)[:, None])
    found = closed(from_rotation_vector(sweep * np.linspace(0.2, 0.8, count)[:, None]), simulated, spans)
    assert np.abs(rotate(found - simulated, spans).sum(1)).max() < 1e-6
    assert np.abs(np.diff(found, axis=0)).max() < 0.02


def test_only_loose_bones_swing(beast):
    swinging = set(find_swings(softening.tree_of(beast)))
    assert {"antenna.0.L", "antenna.2.R", TAIL[-1]} <= swinging
    assert all(name.startswith("antenna") or name in TAIL[6:] for name in swinging)


def test_a_hand_swings_and_its_fingers_do_not(person):
    tree = softening.tree_of(person)
    assert set(find_swings(tree)) == {name for name in ("hand.L", "hand.R") if not tree.has_joint(name)}


def test_a_chain_starts_at_rest_lags_and_is_bounded(beast):
    creature = creatures.creature_of(beast)
    ahead = np.outer((np.arange(24) * FRAME) ** 2, (500, 0, 0))
    clip = Clip(Kinematics(creature).pose(np.zeros((24, creature.dof)), creature.pivots[0] + ahead), np.eye(4)[None])
    plain, moves = moves_of(switched(beast, False, 1), clip)
    tip = "antenna.2.L"
    joint = softening.tree_of(beast).bones[tip].joint
    bends = angles_between(plain[tip], moves[tip])
    assert bends[0] == 0
    assert 0.2 < bends.max() <= WIDEST
    assert (placed(moves[tip], joint) - placed(plain[tip], joint))[-1, 0] < -0.01


@pytest.mark.parametrize("frame_time", [0.002, 0.04, 1.0])
def test_a_spring_settles_at_any_frame_rate(frame_time):
    response = spring_response(np.ones((2000, 1, 3)), np.array([10.0]), frame_time, False)
    assert response[-1] == pytest.approx(0.01, rel=1e-3)
    assert response.max() < 0.013


@pytest.mark.parametrize("level", [0.0, 0.3])
def test_toes_bend_just_enough_and_relax_in_the_air(person, level):
    tree = softening.tree_of(person)
    assert sorted(find_toes(tree)) == ["toe.L", "toe.R"]
    toe = tree.bones["toe.L"]
    foot = np.tile(np.eye(4), (30, 1, 1))
    foot[:, :3, :3] = from_rotation_vector(np.outer(np.minimum(np.arange(30) / 15, 0.6), (0, 1, 0)))
    foot[:, :3, 3] = toe.joint - foot[:, :3, :3] @ toe.joint + (0, 0, level)
    foot[10:, 2, 3] += 0.2
    ground = Ground((-2, -2), 4, np.full((2, 2), level))
    bent = bend_toes(tree, dict.fromkeys(tree.bones, foot), ground, FRAME, False)["toe.L"]
    tip = toe.outline[toe.outline[:, 0] > toe.joint[0] + 0.03]
    bends = angles_between(foot, bent)
    assert clearance(foot, tip, ground)[9] < -0.015
    assert abs(clearance(bent, tip, ground)[9]) < 0.001
    assert bends[0] < 0.001
    assert 0 < bends[10] < bends[9]
    assert bends[-1] < 0.001


def test_a_baked_loop_keeps_its_feet_and_closes():
    ops.add_template(template="humanoid")
    rig = bpy.context.object
    rig.motor_babble.clip.loop = True
    rig.motor_babble.clip.travel = "NONE"
    found = []
    for amount in (0, 1):
        switched(rig, bool(amount), amount)
        ops.bake()
        frames = np.array(rig.animation_data.action.frame_range)
        found.append(rig_state.evaluate(rig, bpy.context.scene, frames))
    assert all(np.allclose(found[0][foot], found[1][foot], atol=1e-5) for foot in creatures.foot_names(rig))
    assert all(np.allclose(*ends, atol=1e-4) for ends in found[1].values())
    assert not all(np.allclose(found[0][name], found[1][name], atol=1e-3) for name in found[0])


def test_the_settings_follow_the_result_until_they_are_set(steerable):
    settings = steerable.motor_babble
    result = results.result_of(steerable)
    for physics, expected in ((FORMAT_1, 0), (replace(FORMAT_1, friction=0.9), 1)):
        body = creatures.creature_of(steerable, physics)
        results.store_result(steerable, replace(result, creature=body), settings.size)
        assert (settings.clip.spread_bends, settings.clip.follow_through) == (expected, expected)
    switched(steerable, False, 0.5)
    assert (settings.clip.spread_bends, settings.clip.follow_through) == (False, 0.5)


def test_a_creature_of_the_first_release_asks_for_a_rebuild():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[2] / "compatibility/format1/pybullet_gait.blend"))
    rig = activate(find_rig(None))
    assert not rig.motor_babble.clip.spread_bends
    assert not softening.unmet_wishes(rig)
    ops.bake()
    before = keys_of(rig.animation_data.action)
    switched(rig, True, 1)
    ops.bake()
    assert softening.unmet_wishes(rig) == [softening.NEEDS_REBUILD]
    assert keys_of(rig.animation_data.action) == before


def assert_follows(rig):
    """The skin's bones follow the softened poses as closely as they do the plain ones."""
    clip = exercise(rig, 0, 8)
    rigging = creatures.rigging_of(rig)
    rig.motor_babble.clip.travel = "BONES"
    errors = []
    for amount in (0, 1):
        with staged(switched(rig, bool(amount), amount), bpy.context.scene) as stage:
            baked = finish(key_clip(rig, stage, Cut(clip, 0), "exercise"))
        rig_state.play(rig, baked.action)
        ground = rigging.ground_offset(rig, rig.motor_babble.standard_height)
        departures = finish(softening.departures(rig, clip, stage.frame_time))
        wanted = rigging.bone_matrices(creatures.creature_of(rig), clip.pose, ground, departures)
        errors.append(misses(rig, wanted, rig_state.evaluate(rig, bpy.context.scene, 1 + np.arange(9))))
    assert max(errors[1].values()) < 1.2 * max(errors[0].values()) + 0.005
    assert all(errors[1][foot] < errors[0][foot] + 0.0002 for foot in creatures.foot_names(rig))


@needs_shared
@pytest.mark.parametrize("name", ["m2m_dragon.glb", "m2m_fox_controlrig.blend", "m2m_human_rig.blend", "m2m_snake.glb"])
@pytest.mark.slow
def test_artists_rigs_stay_sound_and_follow(name):
    rig = open_rig(name)
    ops.build_creature()
    assert_sound(switched(rig, True, 1), exercise(rig, 0))
    assert_follows(rig)


@pytest.mark.slow
def test_a_rigify_rig_follows():
    addon_utils.enable("rigify", default_set=True)
    bpy.ops.object.armature_basic_human_metarig_add()
    bpy.ops.pose.rigify_generate()
    rig = activate(bpy.data.objects["rig"])
    ops.build_creature()
    assert_follows(rig)
