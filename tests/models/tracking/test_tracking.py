from pathlib import Path

import bpy
import mocap
import numpy as np
import pytest
import sets
from support import activate, ops, world_heads

from motor_babble.models.tracking.rigid_body import ERROR_WEIGHTS, FORCE_COST, contact_accelerations
from motor_babble.scene.storage import codec, creatures, results
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.errors import InputError
from motor_babble.sim.shot import Take


@pytest.fixture(scope="module")
def tracked_file(add_on, tmp_path_factory):
    """A humanoid that tracks a walk, and the same walk a quarter faster."""
    folder = tmp_path_factory.mktemp("tracked")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.add_template(template="humanoid")
    settings = bpy.context.object.motor_babble
    settings.engine, settings.workers, settings.steps, settings.imitation.source = "mujoco", 2, 320_000, "FILE"
    for name, tempo in (("hurry", 1.25), ("stroll", 1.0)):
        (folder / f"{name}.bvh").write_text(mocap.bvh())
        settings.imitation.file, settings.imitation.tempo = str(folder / f"{name}.bvh"), tempo
        ops.track(wait=True)
    settings.seconds = 8
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "tracked.blend"))
    return folder / "tracked.blend"


@pytest.fixture
def tracked(tracked_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(tracked_file))
    return bpy.data.objects["Humanoid"]


def take_of(rig):
    activate(rig)
    ops.bake()
    return codec.decode(Take, rig.motor_babble.shot.take)


def test_the_programme_gives_the_best_forces_that_only_push():
    rng = np.random.default_rng(0)
    effects, wanted, touching = rng.normal(size=(1, 6, 16)), 5 * rng.normal(size=(1, 6)), np.arange(16)[None] < 8
    weighted, forces = (ERROR_WEIGHTS[:, None] * effects * touching)[0], np.zeros(16)
    for _ in range(3000):  # Projected gradient descent comes to the same.
        forces = (
            forces - 0.02 * (weighted.T @ (weighted @ forces - ERROR_WEIGHTS * wanted[0]) + FORCE_COST * forces)
        ).clip(0)
    assert contact_accelerations(effects, wanted, touching) == pytest.approx(effects @ forces, abs=1e-4)
    with pytest.raises(InputError, match="No contact forces"):
        contact_accelerations(effects, wanted * np.nan, touching)


@pytest.mark.trains
def test_a_tracker_learns_a_good_gait_at_the_clips_speed_and_loops(tracked):
    act, settings = results.result_of(tracked), tracked.motor_babble
    assert act.faults == []
    assert act.speed * settings.size**0.5 == pytest.approx(mocap.SPEED, rel=0.1)
    assert act.curve[-3:, 1].mean() > act.curve[2:5, 1].mean() + 0.1
    settings.clip.loop = True
    ops.bake()
    assert np.ptp(tracked.animation_data.action.frame_range) == pytest.approx(26, abs=2)


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.trains
def test_it_turns_a_corner_and_crosses_a_steep_hill(tracked, seed):
    shot, hill = tracked.motor_babble.shot, sets.hill(30, seed)
    shot.path = sets.add_path(tracked, [(0, 0), (3, 0), (3, 3)])
    take = take_of(tracked)
    assert take.arrived_at
    assert take.strayed < 0.5
    shot.ground, shot.path = sets.add_ground(tracked, hill, 16), sets.add_path(tracked, [(0, 0), (15, 0)])
    take, shapes = take_of(tracked), Shapes(creatures.creature_of(tracked))
    balls = shapes.balls(take.motion.pose)
    assert take.arrived_at
    assert (balls[..., 2] - shapes.radii - hill(balls[..., 0], balls[..., 1])).min() > -0.03


@pytest.mark.trains
def test_it_leans_more_into_a_heavier_box_which_is_keyed_too(tracked):
    shot, leans = tracked.motor_babble.shot, []
    shot.box = box = sets.add_box(tracked, 1.0)
    for shot.box_mass in (10, 30):
        take = take_of(tracked)
        leans.append(take.motion.pose.rotations[-40:, 0, 0, 2].mean())
        pelvis = world_heads(tracked, [1, 190])["pelvis"]
        assert shot.good
        assert box.location.y < -4
        assert box.location.y - 1.75 < pelvis[1, 1] < box.location.y - 0.5
    assert leans[1] > leans[0] + 0.05


def test_it_does_not_pass_through_a_box_that_it_cannot_move(tracked):
    shot = tracked.motor_babble.shot
    shot.box, shot.box_mass = sets.add_box(tracked, 1.0), 500
    take = take_of(tracked)
    assert np.ptp(take.box, axis=0).max() < 0.05
    assert take.motion.positions[: take.fell_at, 0, 0].max() < 1.0


@pytest.mark.parametrize("transition", ["BLEND", "SWITCH"])
def test_markers_change_and_mix_trackers(tracked, transition):
    settings = tracked.motor_babble
    settings.shot.changes, settings.shot.transition, settings.seconds = "MARKERS", transition, 18
    for second, name in ((6, "Hurry"), (12, "stroll + hurry")):
        bpy.context.scene.timeline_markers.new(name, frame=1 + 24 * second)
    motion = take_of(tracked).motion
    slow, fast, between = (np.ptp(third[45:, 0, 0]) for third in np.array_split(motion.positions, 3))
    assert not motion.fell
    assert 1.05 * slow < between < fast / 1.05


def test_it_rides_a_shove_and_falls_as_a_ragdoll_from_a_blow(tracked):
    shot = tracked.motor_babble.shot
    for frame, strength in ((30, 0.4), (130, 9.0)):
        push = shot.pushes.add()
        push.frame, push.velocity = frame, (strength, 0, 0)
    motion = take_of(tracked).motion
    assert "recovers from the push at frame 30" in shot.outcome
    assert "knocked over by the push at frame 1" in shot.outcome
    assert motion.fell
    assert 0 < motion.positions[-1, 0, 2] < 0.2


def test_what_cannot_be_tracked_is_refused(tracked):
    tracked.motor_babble.shot.use_speed = True
    with pytest.raises(RuntimeError, match="clear: Speed"):
        ops.bake()

    def wave(time):
        return mocap.walk(0.03)[0], mocap.walk(0.03)[1] | {"LArm": mocap.walk(time)[1]["LArm"]}

    settings = tracked.motor_babble.imitation
    settings.file = str(Path(settings.file).with_name("wave.bvh"))
    Path(settings.file).write_text(mocap.bvh(wave))
    with pytest.raises(RuntimeError, match="no footfalls"):
        ops.track()
    ops.add_template()
    with pytest.raises(RuntimeError, match="needs two legs, and this creature has 4"):
        ops.track()
    assert len(tracked.motor_babble.gaits) == 3
