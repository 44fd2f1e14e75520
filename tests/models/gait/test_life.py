"""The whole body moves, in the plan and in the physics. Sizes are degrees from least to most over the mean stride."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oddities import pair
from support import ops

from motor_babble.jobs.runs.iterative_learning import try_corrections
from motor_babble.models.coactivations.decomposition import extract
from motor_babble.models.gait.control import iterative_learning
from motor_babble.models.gait.control.drafting import draft
from motor_babble.models.gait.control.mean_stride import against_the_plan, mean_turns, misplacements
from motor_babble.models.gait.control.reflexes import footwork_levers
from motor_babble.models.gait.planning.footsteps import PHASES, plan_steps
from motor_babble.models.gait.planning.presets import PRESETS, candidate_strides, footfalls_of
from motor_babble.models.gait.style.planner import Choices, Planner
from motor_babble.models.learning.onnx_controller import OnnxPolicy, weights_of
from motor_babble.scene.files.templates import add_template
from motor_babble.scene.storage import results
from motor_babble.scene.storage.creatures import creature_of, rigging_of
from motor_babble.sim.body.kinematics import Kinematics, Pose
from motor_babble.sim.body.pose_solver import Configuration
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.motion.clips import touchdowns
from motor_babble.sim.motion.motion import Motion
from motor_babble.sim.motion.style import Style
from motor_babble.sim.motion.waves import harmonics, rates_of_wave
from motor_babble.sim.observers.columns import SIGNALS
from motor_babble.sim.rotations import to_rotation_vector
from motor_babble.sim.tasks.trials import record_gait
from motor_babble.sim.templates import template

ROLL, PITCH, YAW = range(3)


def built(body):
    rig = add_template(bpy.context, body)
    ops.build_creature()
    return rig, creature_of(rig)


def planned(creature, name):
    """Return the stride of a named gait, and its poses and the links' turns in degrees."""
    planner = Planner(creature, extract(creature, np.random.default_rng(0).normal(size=(500, creature.dof))))
    palette = planner.palette(name)
    stride = palette.stride
    plan = planner.plan(Choices(name, stride.speed, Style(), tuple(palette.proposal)))
    position, rotation, angles = Configuration.of(creature, harmonics(PHASES) @ planner.poses(plan))
    pose = Kinematics(creature).pose(angles, position, rotation)
    return stride, pose, np.degrees(to_rotation_vector(pose.rotations))


def named(creature, *names):
    return [[link.name for link in creature.links].index(name) for name in names]


def performed(gait):
    return np.degrees(mean_turns(gait.reference, gait.motion, 0.0))


@given(st.integers(0, 99))
def test_the_rate_of_a_wave_is_its_slope(seed):
    wave = np.random.default_rng(seed).normal(size=(9, 3))
    slopes = (harmonics(PHASES + 1e-6) - harmonics(PHASES - 1e-6)) @ wave / 2e-6
    assert np.allclose(harmonics(PHASES) @ rates_of_wave(wave), slopes, atol=1e-5)


@pytest.mark.parametrize(("name", "way"), [("walk", 1), ("run", -1)])
def test_a_person_vaults_in_a_walk_and_springs_in_a_run_and_rolls_over_the_foot(name, way):
    _, creature = built(template("humanoid"))
    stride, pose, turns = planned(creature, name)
    pelvis, chest, foot, arm, forearm = named(creature, "pelvis", "chest", "foot.L", "upper_arm.L", "forearm.L")
    over_the_foot = round(len(PHASES) * stride.duty / 2)
    assert way * (pose.positions[over_the_foot, 0, 2] - pose.positions[0, 0, 2]) > 0.01
    assert np.corrcoef(turns[:, pelvis, YAW], turns[:, chest, YAW])[0, 1] < -0.8
    assert np.ptp(turns[:, foot, PITCH]) > 60
    assert turns[0, arm, PITCH] > 10, "the arm is back as its foot lands"
    if name == "walk":
        assert turns[0, foot, PITCH] < -12, "it lands on its heel"
    else:
        assert turns[:, chest, PITCH].mean() > 6
        assert (turns[:, arm] - turns[:, forearm])[:, PITCH].mean() > 60
    planted = stride.contacts.progress(PHASES)[1] == 0
    assert np.abs(Shapes(creature).clearances(pose)[:, creature.feet][planted]).max() < (
        0.02 if name == "walk" else 0.03
    )


def test_a_gallop_is_fast_arches_the_back_and_lifts_the_tail():
    body = template("cat")
    body.vertices = [[x, y, z - 0.6 * max(y - 0.37, 0)] for x, y, z in body.vertices]
    body.bones = [
        bone._replace(
            **{
                end: np.subtract(at, (0, 0, 0.6 * max(at[1] - 0.37, 0)))
                for end, at in (("head", bone.head), ("tail", bone.tail))
            }
        )
        for bone in body.bones
    ]
    _, creature = built(body)
    stride, _, turns = planned(creature, "gallop")
    pelvis, chest, tail = named(creature, "pelvis", "chest", "tail.2")
    assert PRESETS["gallop"].froude >= 3
    assert stride.speed / stride.frequency > 2.6 * creature.hip_height
    assert np.ptp(turns[:, pelvis, PITCH] - turns[:, chest, PITCH]) > 20
    assert turns[:, tail, PITCH].mean() > planned(creature, "walk")[2][:, tail, PITCH].mean() + 15


def test_a_sprawled_walk_waves_its_back():
    _, creature = built(template("salamander"))
    turns = planned(creature, "walk")[2]
    assert np.ptp(np.diff(turns[:, named(creature, "pelvis", "chest"), YAW])) > 25


def test_stepping_on_the_spot_is_calmer_than_walking(creature):
    stride = candidate_strides(creature, footfalls_of(creature, "walk"), 1.0, Style())[0]
    pitches = [np.ptp(plan_steps(creature, each).foot_pitches) for each in (replace(stride, speed=0.0), stride)]
    assert pitches[0] < 0.5 * pitches[1]


def test_the_trained_cat_twists_curls_its_paws_and_swings_its_tail_under_a_steady_head(gait):
    turns = performed(gait)
    pelvis, chest, head, paw, tail = named(gait.creature, "pelvis", "chest", "head", "front_paw.L", "tail.3")
    assert np.ptp(turns[:, pelvis, YAW] - turns[:, chest, YAW]) > 10
    assert np.ptp(turns[:, pelvis, ROLL]) > 4
    assert np.ptp(turns[:, paw, PITCH]) > 70
    assert 20 < np.ptp(turns[:, tail, YAW]) < 110
    assert np.ptp(turns[:, head, YAW]) < 15
    assert gait.measures.liveliness > 0.6


def test_the_shipped_person_lands_on_a_heel_and_swings_its_arms():
    ops.add_template(template="humanoid")
    gait = results.gait_of(bpy.context.object)
    turns = performed(gait)
    foot, arm = named(gait.creature, "foot.L", "upper_arm.L")
    assert turns[:, foot, PITCH].min() < -10
    assert np.ptp(turns[:, arm, PITCH]) > 20


def test_a_body_that_falls_far_short_of_its_plan_is_a_fault(gait):
    rotations = gait.motion.pose.rotations.copy()
    rotations[:, gait.creature.with_role("TAIL")] = np.eye(3)
    frozen = Motion.of(Pose(gait.motion.positions, rotations), gait.motion.contacts, gait.motion.rate)
    share = against_the_plan(gait.creature, gait.reference, frozen)["liveliness"]
    assert share < 0.1
    assert "stiff" in replace(gait.measures, liveliness=share).faults(gait.goal)


def test_a_correction_takes_out_a_swing_of_the_head_that_was_not_planned(gait):
    creature = gait.creature
    plan = Planner(creature, gait.coactivations).plan(gait.choices)
    feed_forward = draft(creature, gait.coactivations, plan, plan.strides[0])
    gait = replace(gait, policy=replace(gait.policy, feed_forward=feed_forward))
    (head,) = creature.with_role("HEAD")
    wave = feed_forward.wave.copy()
    wave[1, 1, np.flatnonzero(creature.hinge_links == head)[1]] += 0.3
    feed_forward, swings = replace(feed_forward, wave=wave), []
    for _ in range(4):
        motion, _ = record_gait("mujoco", creature, feed_forward.reference, feed_forward.targets, 5)
        swings.append(np.ptp(performed(replace(gait, motion=motion))[:, head, YAW]))
        feed_forward = iterative_learning.corrected(creature, feed_forward, motion, with_legs=False)
    assert swings[0] > 20
    assert swings[-1] < 0.4 * swings[0]


def test_strides_differ_slightly_and_by_the_seed(gait):
    def durations(unevenness):
        reference = replace(gait.reference, unevenness=unevenness)
        motion, _ = record_gait("mujoco", gait.creature, reference, OnnxPolicy(gait.controller), 14)
        landings = touchdowns(gait.creature, motion.at(gait.creature, np.arange(3, 14, 0.004)))
        return np.diff(landings[landings[:, 1] == 0, 0])[:10] * 0.004 * gait.stride.frequency

    own, other = durations(gait.reference.unevenness), durations(tuple(np.add(gait.reference.unevenness, 0.5)))
    assert 0.01 < own.std() < 0.08
    assert np.corrcoef(own, other)[0, 1] < 0


def test_four_legs_on_one_bone_get_a_chest_and_shoulder_blades_get_joints():
    body = template("cat")
    parents = {
        "belly": "pelvis",
        "chest": "pelvis",
        "neck": "chest",
        "upper_arm.L": "blade0.L",
        "upper_arm.R": "blade0.R",
    }
    legs = [bone for bone in body.bones if bone.name.startswith(("upper_arm", "forearm", "front_paw"))]
    body.bones = [bone for bone in body.bones if bone not in legs]
    pair(body, "pelvis", "blade", [(0.03, -0.17, 0.53), (0.068, -0.235, 0.47)], [0.02, 0.02])
    body.bones = [bone._replace(parent=parents.get(bone.name, bone.parent)) for bone in body.bones + legs]
    _, creature = built(body)
    chest, blade = named(creature, "chest", "blade0.L")
    assert [creature.girdle(foot) for foot in creature.feet] == [chest, chest, 0, 0]
    assert len(creature.links[chest].hinges) == 3
    assert creature.links[blade].role == "SHOULDER"
    assert creature.is_symmetric


def test_arms_come_down_close_to_the_body_with_relaxed_fingers():
    body = template("humanoid")
    arms = ("upper_arm", "forearm", "hand")
    kept = [index for index, names in enumerate(body.vertex_bones) if not names[0].startswith(arms)]
    places = {index: place for place, index in enumerate(kept)}
    body.faces = [[places[corner] for corner in face] for face in body.faces if face[0] in places]
    body.vertices, body.vertex_bones = (
        [values[index] for index in kept] for values in (body.vertices, body.vertex_bones)
    )
    body.bones = [bone for bone in body.bones if not bone.name.startswith(arms)]
    pair(body, "chest", "limb", [(x, 0, 1.42) for x in (0.2, 0.48, 0.73, 0.81)], [0.05, 0.04, 0.03, 0.025])
    for number, y in enumerate((-0.02, 0.02)):
        for side, sign in (("L", 1), ("R", -1)):
            joints = [(sign * x, y, 1.42) for x in (0.81, 0.85, 0.88, 0.9)]
            body.add_limb(f"limb2.{side}", [f"digit{number}{joint}.{side}" for joint in range(3)], joints, [0.008] * 4)
    rigging = rigging_of(built(body)[0])
    placed = dict(zip(rigging.carriers, rigging.placements, strict=True))
    shoulder, wrist = (placed[name][:3, 3] for name in ("limb0.L", "limb2.L"))
    assert 0 < np.degrees(np.arctan2(wrist[1] - shoulder[1], shoulder[2] - wrist[2])) < 12
    fingertip = placed["digit02.L"][:3, 1]
    assert fingertip[1] / np.linalg.norm(fingertip) < -0.6, "it points in at the thigh"


def test_trials_side_by_side_are_those_of_each_alone_and_one_may_fall(gait):
    weights, wave = weights_of(gait.controller), gait.policy.feed_forward.wave
    (walk, measures), (tumble, _) = try_corrections(None, gait, weights, np.array([wave, 6 * wave]))
    assert np.abs(walk.positions[:20] - gait.motion.positions[:20]).max() < 0.01
    assert not measures.fell
    assert tumble.fell
    assert tumble.duration < walk.duration


def test_feet_that_stand_too_wide_are_corrected_back_to_their_places(gait):
    creature, weights, feed_forward = gait.creature, weights_of(gait.controller), gait.policy.feed_forward
    wider = next(
        lever
        for lever in footwork_levers(creature, gait.reference.poses, gait.stride.contacts)
        if lever.name == "feet outward"
    )
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index(wider.signal)] += 6 * wider.wave
    feed_forward, misses = replace(feed_forward, wave=wave), []
    for _ in range(4):
        ((motion, _),) = try_corrections(None, gait, weights, feed_forward.wave[None])
        misses.append(np.abs(misplacements(creature, gait.reference, motion)[:, creature.feet, 1].mean(0)).mean())
        feed_forward = iterative_learning.in_its_places(creature, feed_forward, motion)
    assert misses[-1] < 0.75 * misses[0]
