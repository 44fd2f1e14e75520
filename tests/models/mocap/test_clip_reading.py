import codecs
from pathlib import Path

import bpy
import mocap
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, keys_of, needs_shared, open_rig, ops

from motor_babble.models.imitation.analysis import components, for_gaits, reconstruction_errors
from motor_babble.models.mocap.bvh import read_bvh
from motor_babble.scene.files import documents
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import analysis_of, babbling_of
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.errors import InputError

PLAIN, SHORT = mocap.bvh(), mocap.bvh(seconds=0.05).encode()
READ_PLAIN = []  # It is read once, for all the ways of recording.


def read(rig, contents):
    Path(rig.motor_babble.imitation.file).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    ops.read_clip(remap=True)
    return analysis_of(rig).clip


def assert_alike(first, second, degrees):
    """A cycle may be cut at another moment of the stride."""
    assert first.cyclic
    assert second.cyclic
    assert second.duration == pytest.approx(first.duration, abs=0.02)
    assert second.velocity == pytest.approx(first.velocity, rel=0.03, abs=0.01)
    other = second.angles[np.linspace(0, len(second.angles) - 1, len(first.angles)).round().astype(int)][:-1]
    assert np.degrees(min(np.abs(np.roll(other, n, 0) - first.angles[:-1]).mean() for n in range(len(other)))) < degrees


def test_a_clip_of_another_skeleton_is_mapped_cut_to_a_cycle_and_planted(humanoid):
    clip, root = read(humanoid, PLAIN), humanoid.motor_babble.size**0.5
    mapped = {own.name: own.bone for own in humanoid.motor_babble.imitation.mappings}
    wanted = {"pelvis": "Root", "head": "Skull", "thigh.L": "LThigh", "foot.R": "RAnkle", "forearm.L": "LElbow"}
    assert wanted.items() <= mapped.items()
    assert mapped["upper_arm.R"] == "RArm"
    assert clip.is_gait
    assert clip.duration * root == pytest.approx(mocap.PERIOD, abs=0.02)
    assert clip.velocity * root == pytest.approx((mocap.SPEED, 0), abs=0.04)
    shapes = Shapes(creatures.creature_of(humanoid))
    pose = shapes.kinematics.pose(clip.angles, clip.positions, clip.rotations)
    assert np.abs(shapes.sole_balls(pose)[..., 2].min(2)[clip.down]).mean() < 0.003
    assert shapes.kinematics.centres(pose)[:, shapes.creature.with_role("ARM"), 2].max() < 0.78  # Not in the T-pose.


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        str.lower,
        str.upper,
        lambda text: text.replace(" ", " \t ").replace("\n{", "{").replace("\n", " \n\n\t").replace(":", " :"),
    ],
)
def test_a_file_is_the_same_however_it_was_saved(saved):
    data = saved(PLAIN)
    found, plain = (read_bvh(own if isinstance(own, bytes) else own.encode(), "clip") for own in (data, PLAIN))
    assert np.array_equal(found.places, plain.places)
    assert found.parents == plain.parents


@pytest.mark.parametrize(
    "how",
    [
        *({"order": order} for order in ("XYZ", "YZX")),
        *({"unit": unit} for unit in (0.01, 0.0254)),
        *({"fps": fps} for fps in (24, 240)),
        {"y_up": False},
        {"t_pose": True},
        {"tilt": 0.1},
        {"in_place": True},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_clip_is_the_same_however_it_was_recorded(humanoid, how):
    if not READ_PLAIN:
        READ_PLAIN.append(read(humanoid, PLAIN))
    assert_alike(READ_PLAIN[0], read(humanoid, mocap.bvh(**how)), 2.0 if "in_place" in how else 0.6)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (PLAIN[:-2000], "cut off after"),
        (PLAIN[:300], "cut off"),
        ("", "HIERARCHY"),
        (mocap.bvh(seconds=0), "has one frame"),
        (PLAIN.replace("CHANNELS 3", "CHANNELS 4", 1), "near line 8"),
        (PLAIN[: PLAIN.rindex(" ")] + " nan\n", "frame 181 is not"),
        (mocap.bvh(lambda time: mocap.walk(0)), "No joint of the creature moves"),
        (mocap.bvh(seconds=61, fps=2), "Choose up to 60 s"),
    ],
    ids=range(8),
)
@pytest.mark.slow
def test_a_bad_clip_is_named_and_the_last_good_one_stays(humanoid, contents, message):
    clip = read(humanoid, PLAIN)
    with pytest.raises(RuntimeError, match=message):
        read(humanoid, contents)
    assert np.array_equal(analysis_of(humanoid).clip.angles, clip.angles)


def test_a_huge_file_and_a_skeleton_of_another_build_are_refused(humanoid):
    path = humanoid.motor_babble.imitation.file
    ops.add_template(template="cat")
    bpy.context.object.motor_babble.imitation.source, bpy.context.object.motor_babble.imitation.file = "FILE", path
    with pytest.raises(RuntimeError, match="does not fit this creature: it has 2 legs"):
        ops.read_clip()
    with Path(path).open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(RuntimeError, match="101 MB and the limit is 100"):
        ops.read_clip()


@settings(max_examples=150)
@given(st.integers(0, 2600), st.integers(0, 30), st.binary(max_size=6) | st.sampled_from([b"}", b"{", b"9e99", b"-"]))
def test_a_damaged_file_is_read_or_refused_and_nothing_else(start, length, junk):
    data = SHORT[:start] + junk + SHORT[start + length :]
    try:
        assert np.isfinite(read_bvh(data, "clip").places).all()
    except InputError as error:
        assert "'clip'" in str(error)


def test_a_corrected_bone_map_is_kept_and_heeded(humanoid):
    read(humanoid, PLAIN)
    mappings, creature = humanoid.motor_babble.imitation.mappings, creatures.creature_of(humanoid)
    mappings["upper_arm.L"].bone = mappings["forearm.L"].bone = ""
    ops.read_clip()
    ranges = np.ptp(analysis_of(humanoid).clip.angles, axis=0)
    swings = {link.name: ranges[creature.hinge_links == n].max(initial=0) for n, link in enumerate(creature.links)}
    assert swings["upper_arm.L"] < 0.01 < 0.5 < swings["upper_arm.R"]
    mappings["foot.L"].bone = "Nothing"
    with pytest.raises(RuntimeError, match="no bone called 'Nothing'"):
        ops.read_clip()


@pytest.mark.parametrize("source", ["action", ".glb", ".fbx"])
@pytest.mark.slow
def test_a_loop_on_the_spot_gets_its_travel_back_and_the_scene_is_left_alone(steerable, source, tmp_path):
    settings, scene = steerable.motor_babble, bpy.context.scene
    settings.clip.loop, settings.clip.travel = True, "NONE"
    ops.bake()
    settings.imitation.action = action = steerable.animation_data.action
    if source != "action":
        documents.save(tmp_path / f"clip{source}", steerable, [action])
        settings.imitation.source, settings.imitation.file = "FILE", str(tmp_path / f"clip{source}")
    bpy.ops.object.mode_set(mode="POSE")

    def state():
        data = [own.keys() for own in (bpy.data.objects, bpy.data.actions, bpy.data.meshes, bpy.data.collections)]
        return data, keys_of(steerable.animation_data.action), scene.render.fps, scene.frame_current, bpy.context.mode

    before = state()
    ops.read_clip()
    clip = analysis_of(steerable).clip
    assert state() == before
    assert bpy.context.object == steerable
    assert clip.is_gait
    assert clip.velocity[0] == pytest.approx(results.gait_of(steerable).speed, rel=0.15)


def test_ica_unmixes_what_pca_only_spans():
    times, rng = np.linspace(0, 60, 3000), np.random.default_rng(0)
    sources, patterns = np.column_stack([np.sign(np.sin(times)), (1.7 * times) % 2 - 1]), rng.normal(size=(2, 6))
    found = {method: components(sources @ patterns, method, 2)[0] for method in ("pca", "ica")}
    likeness = {method: np.abs(np.corrcoef(own[:2], patterns)[:2, 2:]).max(0).min() for method, own in found.items()}
    assert likeness["ica"] > 0.995 > likeness["pca"]
    assert np.linalg.matrix_rank(found["ica"]) == 6
    errors = reconstruction_errors(sources @ patterns)[0]
    assert errors[0] > 1
    assert errors[1] < 1e-6


def test_a_clips_coactivations_are_listed_beside_the_babbles_and_suit_a_gait(humanoid):
    settings, creature = humanoid.motor_babble, creatures.creature_of(humanoid)
    babbled = [item.share for item in settings.coactivations]
    ops.read_clip()
    assert settings.coactivations[0].share > 0.5
    assert "legs" in settings.coactivations[0].name
    found = for_gaits(creature, babbling_of(humanoid)).coactivations
    assert np.allclose(found.patterns @ creature.mirror, found.symmetries[:, None] * found.patterns)
    assert np.linalg.matrix_rank(found.patterns) == creature.dof
    ops.preview_clip()
    assert settings.previewing == "stroll"
    ops.list_coactivations(clip=False)
    assert [item.share for item in settings.coactivations] == babbled


@needs_shared
@pytest.mark.parametrize(("clip", "speed"), [("02_01.bvh", 1.18), ("09_11.bvh", 3.53), ("02_04.bvh", None)])
@pytest.mark.slow
def test_motion_capture_keeps_its_speed_on_an_artists_rig(clip, speed):
    settings = open_rig("quaternius_human.fbx").motor_babble
    ops.build_creature()
    settings.height, settings.imitation.source, settings.imitation.file = 1.8, "FILE", str(SHARED / "data/mocap" / clip)
    ops.read_clip()
    clip = analysis_of(settings.id_data).clip
    assert clip.cyclic == bool(speed)
    assert all(own.bone == own.name for own in settings.imitation.mappings)
    assert not speed or clip.velocity[0] * settings.size**0.5 == pytest.approx(speed, rel=0.08)
