from dataclasses import replace

import bpy
import numpy as np
import pytest
import sets
from support import activate, all_heads, frames_of, keys_of, ops

from motor_babble.models.gait.control import slopes
from motor_babble.models.gait.control.steerable import made_steerable, widened
from motor_babble.models.learning import onnx_controller
from motor_babble.scene.reading.skin import read_skin
from motor_babble.scene.storage import codec, creatures, results
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.ground import Ground
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.observers.columns import SIGNALS
from motor_babble.sim.observers.steering import STEERING_SIGNALS, observer_for
from motor_babble.sim.shot import Take
from motor_babble.sim.tasks.cruise import Cruise
from motor_babble.sim.tasks.trials import record_gait
from motor_babble.sim.world import World

LENGTH = 0.9  # m, of the cat without its tail


def way_of(rig):
    """Bake, and return where the middle of the body is at each frame."""
    ops.bake()
    return all_heads(rig, frames_of(rig))[:, rig.pose.bones.find("chest")]


def take_of(rig):
    return codec.decode(Take, rig.motor_babble.shot.take)


def speed_between(way, first, last):
    return np.linalg.norm((way[24 * last] - way[24 * first])[:2]) / (last - first)


def test_a_newly_steerable_policy_walks_as_before_and_stays_symmetric(creature, gait):
    policy = made_steerable(creature, gait.policy, gait.coactivations)
    weights = widened(onnx_controller.weights_of(gait.controller), gait.policy.actor, gait.policy, policy)
    controller = onnx_controller.OnnxPolicy(onnx_controller.export(policy, weights, {}))
    motion, _ = record_gait("mujoco", creature, policy.feed_forward.reference, controller, 8)
    assert measure(creature, motion, gait.goal).faults(gait.goal) == []
    assert np.allclose(policy.actor.tied(weights), weights)
    states, size = np.random.default_rng(0).normal(size=(5, len(policy.centre))), len(policy.centre) - creature.dof
    own, image = (policy.feed_forward.targets(each[:, :size]) for each in (states, states @ policy.mirror))
    assert np.allclose(image, own @ creature.mirror, atol=0.05)


@pytest.mark.parametrize("name", ENGINES)
def test_both_engines_have_the_ground_where_its_heights_say(name, creature):
    x, y = np.meshgrid(np.arange(-2, 6, 0.1), np.arange(-1.5, 2, 0.1), indexing="ij")
    ground = Ground((-2, -1.5), 0.1, 1 + 0.04 * x - 0.01 * y)
    assert ground.height_at(np.array([3.03, 0.57])) == pytest.approx(1 + 0.1212 - 0.0057)
    with open_engine(name, creature, 2, World(ground)) as engine:
        places, at_rest = creature.pivots[0] + np.array([(0, 0, 1.04), (4, 1, 1.19)]), np.zeros((2, 6 + creature.dof))
        engine.reset(np.arange(2), at_rest[:, 6:], places, np.tile(np.eye(3), (2, 1, 1)), at_rest)
        bodies = [engine.step(at_rest[:, 6:]) for _ in range(15)][-1]
    assert Shapes(creature, ground).clearances(bodies.pose)[:, creature.feet].min(1) == pytest.approx((0, 0), abs=0.008)


@pytest.mark.slow
def test_pybullet_keeps_a_ground_that_is_too_large_for_one_height_field():
    ops.add_template(template="roller")
    creature = creatures.creature_of(bpy.context.object)
    ground = Ground((-51.1, -2), 0.1, np.ones((1500, 1400), np.float32))
    with open_engine("pybullet", creature, 1, World(ground)) as engine:
        at_rest = np.zeros((1, 6 + creature.dof))
        engine.reset(np.arange(1), at_rest[:, 6:], creature.pivots[:1] + np.array([0, 0, 1]), np.eye(3)[None], at_rest)
        bodies = [engine.step(at_rest[:, 6:]) for _ in range(8)][-1]
    assert Shapes(creature, ground).clearances(bodies.pose).min() == pytest.approx(0, abs=0.01)


@pytest.mark.slow
def test_it_follows_an_s_curve_from_any_place_and_stands_at_its_end(steerable):
    steerable.location, steerable.rotation_euler.z, steerable.scale = (5, 3, 0), 2.0, (-2, 2, 2)
    settings, line = activate(steerable).motor_babble, sets.s_curve(3 * LENGTH / 0.75) + np.array([1, 2])
    settings.shot.path, settings.seconds = sets.add_path(steerable, line), 1
    settings.shot.path.data.bevel_depth = 0.3
    ops.preview_shot()
    previewed = keys_of(steerable.animation_data.action)
    way, line = way_of(steerable)[:, :2] / 2, sets.to_world(steerable, line)[:, :2] / 2
    assert keys_of(steerable.animation_data.action) == previewed
    assert np.linalg.norm(way[:, None] - line, axis=2).min(1).max() < LENGTH / 2
    assert np.linalg.norm(way[-1] - line[-1]) < LENGTH / 2
    assert np.linalg.norm(way[-1] - way[-10]) < 0.02
    assert settings.shot.good
    assert "arrives at frame" in settings.shot.outcome


@pytest.mark.slow
def test_keyed_speeds_are_held_and_the_keys_outlive_the_bake(steerable):
    settings, own = steerable.motor_babble, steerable.motor_babble.speed
    for second, share in ((0, 0.6), (6, 0.6), (6.5, 1.4), (13, 1.4), (13.5, -0.3)):
        settings.shot.speed = share * own
        steerable.keyframe_insert("motor_babble.shot.speed", frame=1 + 24 * second)
    way, digest = way_of(steerable), settings.shot.digest
    assert (speed_between(way, 2, 6), speed_between(way, 9, 13)) == pytest.approx((0.6 * own, 1.4 * own), rel=0.1)
    assert way[-1, 1] - way[24 * 17, 1] > 0.4, "it backs up"
    assert np.array_equal(way_of(steerable), way)
    assert settings.shot.digest == digest


@pytest.mark.slow
def test_it_turns_on_the_spot(steerable):
    settings = steerable.motor_babble
    settings.shot.use_speed, settings.shot.turn, settings.seconds = True, np.radians(20), 5.5
    way = way_of(steerable)
    nose = steerable.pose.bones["head"].head - steerable.pose.bones["pelvis"].head
    assert np.ptp(way[:, :2], axis=0).max() < 0.5
    assert nose.normalized().x > 0.7


@pytest.mark.slow
def test_it_chases_a_moving_object_and_keeps_its_distance(steerable):
    bpy.ops.object.empty_add()
    ball, settings = bpy.context.object, activate(steerable).motor_babble
    for frame, ball.location in ((1, (0, -2, 0)), (120, (2, -5, 0)), (240, (5, -4, 0))):
        ball.keyframe_insert("location", frame=frame)
    settings.shot.quarry, settings.seconds = ball, 15
    assert 0.4 < np.linalg.norm(way_of(steerable)[-1, :2] - (5, -4)) < 1.3
    assert settings.shot.good


@pytest.mark.parametrize("land", [sets.hill(10), sets.bumps(0.065), lambda x, y: 0.04 * (x // 4).clip(0)])
@pytest.mark.slow
def test_it_crosses_slopes_bumps_and_steps_with_its_feet_on_the_mesh(steerable, land):
    settings = steerable.motor_babble
    settings.shot.ground, settings.seconds = sets.add_ground(steerable, lambda x, y: 1 + land(x, y), 16), 1
    settings.shot.path = sets.add_path(steerable, [(0, 0), (16, 0)])
    ops.bake()
    assert settings.shot.good, settings.shot.outcome
    to_standard = np.linalg.inv(creatures.rigging_of(steerable).to_world(steerable))
    for frame in frames_of(steerable)[::13]:
        bpy.context.scene.frame_set(int(frame))
        x, y, z = (read_skin(steerable, bpy.context)[0].points @ to_standard[:3, :3].T + to_standard[:3, 3]).T
        assert (z - 1 - land(x, y)).min() == pytest.approx(0, abs=0.04)


@pytest.mark.slow
def test_an_obstacle_is_solid(steerable):
    bpy.ops.mesh.primitive_plane_add(size=4, location=(0, -2, 0), rotation=(np.pi / 2, 0, 0))
    walls, settings = bpy.data.collections.new("Walls"), steerable.motor_babble
    walls.objects.link(bpy.context.object)
    settings.shot.obstacles, settings.seconds = walls, 6
    assert -2 < way_of(activate(steerable))[:, 1].min() < -1.2


@pytest.mark.parametrize("changes", ["MARKERS", "SPEED"])
@pytest.mark.trains
def test_it_changes_gait_and_back_without_a_jump(two_gaits, changes):
    settings, (walk, trot) = two_gaits.motor_babble, results.current_gaits(two_gaits).values()
    settings.shot.changes, root = changes, settings.size**0.5
    for second, name in ((0, "stand"), (1, "Walk"), (5, "trot"), (7, "camera 2"), (11, "walk"), (16, "stand")):
        bpy.context.scene.timeline_markers.new(name, frame=1 + 24 * second)
        if changes == "SPEED" and name != "camera 2":
            settings.shot.speed = root * {"stand": 0, "trot": trot.stride.speed}.get(name, walk.stride.speed)
            two_gaits.keyframe_insert("motor_babble.shot.speed", frame=1 + 24 * second)
            for key in two_gaits.animation_data.action.layers[0].strips[0].channelbags[0].fcurves[0].keyframe_points:
                key.interpolation = "CONSTANT"
    way = way_of(two_gaits)
    speeds = [speed_between(way, *span) / root for span in ((0, 1), (3, 5), (8, 10), (13, 15), (19, 20))]
    assert speeds == pytest.approx((0, walk.stride.speed, trot.stride.speed, walk.stride.speed, 0), rel=0.15, abs=0.05)

    positions, rate = take_of(two_gaits).motion.positions, 30 / root
    steps = np.linalg.norm(np.diff(positions - positions[:, :1], axis=0), axis=2).max(1)
    changing = np.r_[int(5 * rate) : int(6 * rate), int(11 * rate) : int(13 * rate)]
    assert settings.shot.good
    assert steps[changing].max() <= 1.15 * np.delete(steps, changing).max()


@pytest.mark.slow
def test_it_recovers_from_a_nudge_and_falls_limp_from_a_blow(steerable):
    settings = steerable.motor_babble
    for frame, strength in ((60, 0.15), (180, 4.0)):
        bpy.context.scene.frame_set(frame)
        ops.add_push()
        settings.shot.pushes[-1].velocity = (strength, 0, 0)
    settings.seconds = 13
    way, lines = way_of(steerable), settings.shot.outcome.splitlines()
    assert lines[:2] == ["It recovers from the push at frame 60.", "It is knocked over by the push at frame 180."]
    assert lines[2].startswith("It falls at frame 1")
    assert not settings.shot.good
    assert len(way) == 1 + 13 * 24
    assert way[-1, 0] > 0.5
    assert way[-1, 2] < 0.2
    assert np.ptp(way[-24:], axis=0).max() < 0.02
    ops.remove_push(index=1)
    ops.bake()
    assert settings.shot.good


def empty_curve(rig):
    rig.motor_babble.shot.path = bpy.data.objects.new("Nothing", bpy.data.curves.new("Nothing", "CURVE"))


def hairpin(rig):
    rig.motor_babble.shot.path = sets.add_path(rig, [(0, 0), (6, 0), (6, 0.3), (0, 0.3)], "Hairpin")


def off_the_edge(rig):
    rig.motor_babble.shot.ground = sets.add_ground(rig, lambda x, y: 0 * x, 1, name="Yard")
    rig.motor_babble.shot.path = sets.add_path(rig, [(0, 0), (9, 0)])


def endless(rig):
    rig.motor_babble.shot.path = sets.add_path(rig, [(0, 0), (9000, 0)])


def marked(name):
    def direct(rig):
        rig.motor_babble.shot.changes = "MARKERS"
        bpy.context.scene.timeline_markers.new(name, frame=30)

    return direct


def setting(**values):
    return lambda rig: [setattr(rig.motor_babble.shot, name, value) for name, value in values.items()]


@pytest.mark.parametrize(
    ("direct", "message"),
    [
        (empty_curve, "'Nothing' is empty.*Draw it"),
        (hairpin, r"'Hairpin' near \(0\.?\d*, -[34]\.\d+\) is too tight. Widen it to a radius of"),
        (off_the_edge, r"leaves the ground 'Yard' at \(0, -2\.9\d\). Extend the ground"),
        (endless, "the limit is 100,000. Shorten the path"),
        (marked("gallop"), "marker at frame 30 asks for a gallop.*Train one"),
        (marked("cut"), "Add markers called: walk, stand"),
        (setting(use_speed=True, speed=9), "At frame 1 the speed is 9 m/s.*Change the speed"),
        (setting(turn=3), r"turn at frame 1 is too tight.*at most \d+ degrees"),
    ],
)
@pytest.mark.slow
def test_what_cannot_be_done_is_named_and_the_earlier_action_stays(steerable, direct, message):
    steerable.pose.bones["head"].keyframe_insert("location", frame=3)
    own, keys = steerable.animation_data.action, keys_of(steerable.animation_data.action)
    direct(steerable)
    for press in (ops.bake, ops.preview_shot):
        with pytest.raises(RuntimeError, match=message):
            press()
    assert list(bpy.data.actions) == [own] == [steerable.animation_data.action]
    assert keys_of(own) == keys


def test_a_gait_that_was_not_trained_to_steer_says_so(trained):
    trained.motor_babble.shot.path = sets.add_path(trained, [(0, 0), (5, 0)])
    with pytest.raises(RuntimeError, match=r"'walk' was not trained to steer.*Make Steerable"):
        ops.bake()


@pytest.mark.slow
def test_the_command_line_directs_and_reports_a_fall(run, steerable, tmp_path):
    sets.add_ground(steerable, sets.hill(5), 5), sets.add_path(steerable, [(0, 0), (5, 1)])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "set.blend"))
    words = "bake", "set.blend", "--out", "shot.glb", "--path", "Path", "--ground", "Ground", "--speed", "0.8"
    arrives, falls = run(*words), run(*words, "--push", "50:4,0,0", "--seconds", "5")
    assert arrives.returncode == 0
    assert "It arrives at frame" in arrives.stdout
    assert falls.returncode == 3
    assert "It falls at frame" in falls.stderr


@pytest.mark.slow
def test_the_search_for_slopes_undoes_a_bad_lean_and_leaves_the_flat_alone(steerable):
    creature, gait = creatures.creature_of(steerable), results.gait_of(steerable)
    row, wave = len(SIGNALS) + STEERING_SIGNALS.index("slope"), gait.policy.feed_forward.wave.copy()
    feet_forward = slopes._levers(creature, gait.policy)[2]
    wave[row] += 3 * feet_forward
    spoilt = replace(gait.policy, feed_forward=replace(gait.policy.feed_forward, wave=wave))
    weights = onnx_controller.weights_of(gait.controller)
    tuned = slopes.tuned_for_slopes("mujoco", creature, spoilt, weights, 0, lambda: False)
    change = tuned.feed_forward.wave - wave
    amounts = np.linalg.lstsq(slopes._levers(creature, spoilt).reshape(4, -1).T, change[row].ravel(), rcond=None)[0]
    assert amounts[2] < -0.5
    assert not np.delete(change, row, axis=0).any()


@pytest.mark.parametrize(("gait", "hurries"), [("walk", True), ("trot", False)])
def test_a_walk_that_lags_hurries_and_a_faster_gait_that_stumbles_eases_off(two_gaits, gait, hurries):
    reference = results.current_gaits(two_gaits)[gait].reference
    with open_engine("mujoco", creatures.creature_of(two_gaits), 1) as engine:
        observer, cruise = observer_for(reference)(engine, reference), Cruise()
        share = observer.now.share
        share[:], observer.filters.mean_error[:, 0] = 1, -0.3
        for _ in range(10):
            share[:] = cruise.trimmed(1.0, observer)
    assert share[0] > 1.05 if hurries else share[0] < 0.9
