import json
from dataclasses import replace

import bpy
import numpy as np
import pytest
from support import bake_error, ops

from motor_babble.models.gait.result import Gait
from motor_babble.models.imitation.drafting import basis_of, first_feed_forward, imitation_policy
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import analysis_of
from motor_babble.sim.engines import open_engine
from motor_babble.sim.imitation import Imitation
from motor_babble.sim.references.imitation import RewardSettings
from motor_babble.sim.rollout import Drive, Transition, on_root
from motor_babble.sim.tasks.imitation import imitation_task


@pytest.mark.trains
def test_an_imitation_stays_up_keeps_to_the_clip_and_bakes_and_loops_like_a_gait(humanoid):
    settings = humanoid.motor_babble
    settings.seconds = 8
    ops.imitate(wait=True)
    gait = results.gait_of(humanoid)
    assert settings.gaits.keys() == ["walk", "stroll"]
    assert gait.faults == []
    assert gait.measures.likeness > 0.85
    ops.bake()
    assert bake_error(humanoid) < 1e-3
    settings.clip.loop = True
    ops.bake()
    assert np.ptp(humanoid.animation_data.action.frame_range) == 26
    with pytest.raises(RuntimeError, match="An imitation cannot be steered"):
        ops.make_steerable()


def test_a_mirrored_body_half_a_cycle_on_senses_the_mirrored_state(humanoid):
    ops.read_clip()
    creature, analysis = creatures.creature_of(humanoid), analysis_of(humanoid)
    feed_forward, rng, reflect = (
        first_feed_forward(creature, analysis, RewardSettings()),
        np.random.default_rng(0),
        np.array([1, -1, 1]),
    )
    policy = imitation_policy(creature, feed_forward, basis_of(analysis), (8, 8))
    simulation = open_engine("mujoco", creature, 2)
    task = imitation_task(simulation, feed_forward.reference)
    size = len(policy.centre) - analysis.dims
    task.restart(np.arange(2), np.array([0.1, 0.6]))
    nudge, push = rng.normal(0, 0.1, creature.dof), np.array([60.0, 90, 30])
    task.disturbance = lambda step: on_root(simulation, np.array([push, push * reflect]))
    list(task.rollout(lambda state: feed_forward.targets(state) + np.array([nudge, nudge @ creature.mirror]), 4))
    own, image = (task.observer.state() - policy.centre[:size]) * policy.scale[:size]
    assert np.abs(own @ policy.mirror[:size, :size] - image).max() < 0.35 < np.abs(own - image).max() / 4


def test_few_coactivations_are_all_that_it_drives(humanoid):
    humanoid.motor_babble.imitation.dims = 5
    ops.read_clip()
    creature, analysis = creatures.creature_of(humanoid), analysis_of(humanoid)
    feed_forward = first_feed_forward(creature, analysis, RewardSettings())
    task = Imitation(open_engine("mujoco", creature, 40), feed_forward.reference)
    task.reset(np.arange(40), np.arange(40) / 40)
    task.step(feed_forward.targets(task.state()))
    excitations = analysis.babbling.coactivations.excitations(
        feed_forward.targets(task.state()) - feed_forward.standing
    )
    assert np.abs(excitations[:, :5]).max(0).min() > 0.01
    assert np.abs(excitations[:, 5:]).max() < 1e-4


@pytest.mark.parametrize(("reward", "weights"), [("ir", (0.5, 0.15)), ("er", (0, 0.4)), ("cr", (0, 0))])
@pytest.mark.slow
def test_the_three_rewards_weigh_a_bent_elbow_as_the_paper_does(humanoid, reward, weights):
    """Poses are dictated, so that the only errors are the elbow's angle and the place of its wrist."""
    ops.read_clip()
    creature, analysis = creatures.creature_of(humanoid), analysis_of(humanoid)
    clip, forearm = analysis.clip, [link.name for link in creature.links].index("forearm.L")
    still = replace(
        clip, **{name: getattr(clip, name)[[0] * 9] for name in ("positions", "rotations", "angles", "down")}
    )
    feed_forward = first_feed_forward(
        creature, replace(analysis, clip=still), RewardSettings(reward, plant_feet=False, metre=1.0)
    )
    task = imitation_task(open_engine("mujoco", creature, 2), feed_forward.reference)
    angles = still.angles[:2] - 0.4 * np.outer((0, 1), creature.hinge_links == forearm)
    root = still.positions[:2], still.rotations[:2]
    bodies = task.simulation.reset(np.arange(2), angles, *root, np.zeros((2, 6 + creature.dof)))
    task.observer.observe(bodies)
    rewards = task.objective.rewards(Transition(0, bodies, Drive(angles), bodies))
    chord = 2 * np.sin(0.2) * np.linalg.norm((creature.links[forearm].capsules[0].end - creature.pivots[forearm])[::2])
    losses = 1 - np.exp([-2 * 0.2 / 4.8 * 0.4**2, -40 * chord**2 / 4])
    assert rewards == pytest.approx([1, 1 - losses @ weights], abs=1e-3)


@pytest.mark.trains
def test_the_command_line_imitates_once_and_picks_from_a_clip(run, humanoid, tmp_path):
    words = "template:humanoid", "--clip=stroll.bvh", "--engine=mujoco", "--steps=1", "--seconds=4"
    done = run("imitate", *words, "--repeat=once", "--clip-end=0.8", "--out=once.glb", "--report=once.json")
    report = json.loads((tmp_path / "once.json").read_text())["gait"]
    assert done.returncode == 0
    assert report["seconds"] == pytest.approx(0.8, abs=0.05)
    assert report["likeness"] > 0.8
    assert (tmp_path / "once-reconstruction.png").exists()
    done = run("animate", *words, "--gait=walk", "--no-sketch", "--out=styled.blend")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "styled.blend"))
    gait, analysis = (read(bpy.data.objects["Humanoid"]) for read in (results.gait_of, analysis_of))
    assert "Babbling" not in done.stderr
    assert isinstance(gait, Gait)
    assert np.array_equal(gait.coactivations.shares, analysis.babbling.coactivations.shares)
    assert abs(np.corrcoef(gait.coactivations.patterns[0], analysis.babbling.coactivations.patterns[0])[0, 1]) > 0.9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--clip=absent.bvh", "no file and no action"),
        ("--clip=stroll.bvh --dims=99", "Keep 1 to 23"),
        ("--clip=stroll.bvh --map=wing=Root", "no part called 'wing'"),
    ],
)
@pytest.mark.slow
def test_bad_options_get_one_message(run, humanoid, tmp_path, words, message):
    done = run("imitate", "template:humanoid", "--out=out.blend", *words.split())
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "out.blend").exists()
