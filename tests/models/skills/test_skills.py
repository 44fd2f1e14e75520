import random
from dataclasses import replace

import bpy
import neat
import numpy as np
import pytest
from support import ops, world_heads

from motor_babble.models.learning.onnx_controller import OnnxPolicy
from motor_babble.models.skills import task
from motor_babble.models.skills.body import widened, with_toes
from motor_babble.models.skills.modules import SENSES, channels
from motor_babble.models.skills.neuroevolution import _config, _module
from motor_babble.scene.methods.skills import skills_request
from motor_babble.scene.storage import creatures, results

TARGET = (-0.3, -0.5, 1.4)


@pytest.fixture(scope="module")
def skilled_file(add_on, tmp_path_factory):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    ops.add_template(template="humanoid")
    settings, path = bpy.context.object.motor_babble, tmp_path_factory.mktemp("skilled") / "skilled.blend"
    settings.engine, settings.workers, settings.skills.point, settings.seconds = "mujoco", 2, TARGET, 10
    for skill, settings.skills.generations in (("pose", 10), ("stand", 3), ("reach", 18)):
        ops.evolve_skills(skill=skill, wait=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


@pytest.fixture
def skilled(skilled_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(skilled_file))
    return bpy.data.objects["Humanoid"]


@pytest.mark.trains
def test_the_baked_hand_reaches_and_returns_until_that_module_is_switched_off(skilled):
    def distances():
        ops.bake()
        return np.linalg.norm(world_heads(skilled, range(1, 240, 3))["hand.R"] - TARGET, axis=1)

    act = results.result_of(skilled)
    assert not act.faults
    assert len(act.skills.modules) == 3
    assert act.score.figures["nearest"] < 0.05
    away = distances()
    assert away.min() < 0.25
    assert away[np.argmax(away < 0.25) :].max() > 0.6
    skilled.motor_babble.skills.use_reach = False
    ops.preview_skills()
    assert distances().min() > 0.6


@pytest.mark.trains
def test_earlier_modules_stay_frozen_and_later_ones_are_dropped(skilled):
    before, skilled.motor_babble.skills.generations = results.result_of(skilled).skills.modules, 1
    ops.evolve_skills(skill="stand", wait=True)
    after = results.result_of(skilled).skills.modules
    assert len(after) == 2
    assert np.array_equal(after[0].biases, before[0].biases)


def test_the_exported_stack_adds_up_its_modules(skilled):
    creature, stack = creatures.creature_of(skilled), results.result_of(skilled).skills
    body, rng, last = widened(creature), np.random.default_rng(0), stack.modules[-1]
    deep = replace(last, links=np.triu(rng.normal(0, 0.2, last.links.shape), 1).astype(np.float32), depth=3)
    stack, state = (
        replace(stack, modules=[*stack.modules[:2], deep]),
        rng.normal(size=(5, SENSES + body.dof)).astype("f4"),
    )
    wanted = stack.goal.stance[6:] + sum(module(state)[:, : body.dof] for module in stack.modules) @ channels(body)
    assert OnnxPolicy(task.export(creature, stack, {}))(state) == pytest.approx(wanted.clip(*body.limits), abs=1e-4)


def test_a_module_computes_what_the_librarys_own_network_does():
    config = _config(3)
    genome = next(iter(neat.Population(config, seed=0).population.values()))
    for output in range(3):
        genome.add_connection(config.genome_config, -1 - output, output, 0.5, True)
    for _ in range(4):
        genome.mutate_add_node(config.genome_config)
        genome.mutate_add_connection(config.genome_config)
    config.genome_config.activation_defs.add("tanh", lambda value: np.tanh(value))  # The library's is steeper.
    state, module = [random.gauss(0, 1) for _ in range(SENSES + 3)], _module(genome, config.genome_config)
    assert module.depth > 1
    assert module(np.array([state]))[0, :3] == pytest.approx(
        neat.nn.FeedForwardNetwork.create(genome, config).activate(state), abs=1e-5
    )


def test_the_body_has_the_papers_motors_and_toes(humanoid):
    creature = creatures.creature_of(humanoid)
    body, to_person = with_toes(widened(creature)), 70 / 30 * 1.75
    knee = next(link for link in body.links if link.name == "shin.L").hinges[0]
    assert knee.lag * 1.75**0.5 * knee.stiffness * to_person == pytest.approx(2 * np.sqrt(knee.stiffness * to_person))
    assert knee.torque * to_person == pytest.approx(200, rel=0.1)
    assert [toe.loose[0].stiffness * to_person for toe in body.links[len(creature.links) :]] == pytest.approx([30, 30])
    assert body.masses.sum() == pytest.approx(creature.masses.sum())


def test_the_pose_is_the_rigs_and_the_target_any_object(humanoid):
    arm = humanoid.pose.bones["upper_arm.L"]
    arm.rotation_quaternion = (np.cos(0.6), np.sin(0.6), 0, 0)
    bpy.ops.object.empty_add(location=TARGET)
    humanoid.motor_babble.skills.target = bpy.context.object
    goal, body = (
        skills_request(humanoid, bpy.context, None).start.skills.goal,
        widened(creatures.creature_of(humanoid)),
    )
    own = np.array([body.links[link].name == arm.name for link in body.hinge_links])
    assert np.linalg.norm(goal.stance[6:][own]) == pytest.approx(1.2, abs=0.15)
    assert np.abs(goal.stance[6:][~own]).max() < 0.1
    assert goal.target * 1.75 == pytest.approx((0.5, -0.3, 1.4), abs=0.06)
    assert body.links[goal.limb[-1]].name == "forearm.R"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("template:humanoid --reach -2,-3,1", "out of reach of 'forearm.R'"),
        ("template:humanoid --only reach", "must learn to pose before it can reach"),
        ("template:cat --reach 0,-0.5,0.3 --limb left-hand", "Choose one of: head, tail"),
        ("template:snake", "has no feet"),
    ],
)
@pytest.mark.slow
def test_what_cannot_be_done_says_what_to_change(run, tmp_path, words, message):
    done = run("skills", *words.split(), "--out", "out.blend")
    assert done.returncode == 2
    assert message in done.stderr
    assert not (tmp_path / "out.blend").exists()
