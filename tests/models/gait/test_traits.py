"""What each build's traits do to its plan."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from builds import built, centipede
from generating import generated
from support import ops

from motor_babble.models.gait.planning.footsteps import plan_steps
from motor_babble.models.gait.planning.posture import PITCH, ROLL, YAW, plan_posture
from motor_babble.models.gait.planning.presets import candidate_strides, footfalls_of, usual_speed
from motor_babble.scene.methods.gait import train_request
from motor_babble.scene.storage import building
from motor_babble.scene.storage.creatures import bodies_of, creature_of
from motor_babble.scene.storage.results import active_gait, gait_of
from motor_babble.sim.body import build
from motor_babble.sim.motion.style import Style
from motor_babble.sim.templates import template


def walk_of(creature):
    stride = candidate_strides(creature, footfalls_of(creature, "walk"), usual_speed(creature, "walk"), Style())[0]
    return stride, np.degrees(plan_posture(creature, stride, plan_steps(creature, stride)).turns)


def thickened(creature, role, radius):
    def thick(link):
        return replace(link, capsules=tuple(replace(capsule, radius=radius) for capsule in link.capsules))

    return replace(creature, links=tuple(thick(link) if link.role == role else link for link in creature.links))


def test_a_bird_thrusts_its_head_with_each_step_and_a_cats_nods():
    bird = building.build(generated(2)[0], bpy.context)
    neck = walk_of(bird)[1][:, bird.with_role("NECK")[0], PITCH]
    assert np.ptp(neck) > 20
    assert np.abs(np.fft.rfft(neck - neck.mean())).argmax() == 2
    cat = creature_of(built(template("cat")))
    assert 3 < np.ptp(walk_of(cat)[1][:, cat.with_role("HEAD")[0], PITCH]) < 10


def test_a_stout_body_on_two_legs_waddles_with_its_head():
    person = creature_of(built(template("humanoid")))
    stout = thickened(person, "TRUNK", 0.8 * person.leg_length)
    head = person.with_role("HEAD")[0]
    assert np.ptp(walk_of(person)[1][:, head, ROLL]) == 0
    assert np.ptp(walk_of(stout)[1][:, head, ROLL]) > 10


def test_thick_plumb_legs_take_shorter_and_lower_steps():
    slim = building.build(generated(17)[0], bpy.context)
    thick = thickened(slim, "LEG", 0.16 * slim.leg_length)
    assert (build.stands_on_pillars(slim), build.stands_on_pillars(thick)) == (False, True)
    light, heavy = walk_of(slim)[0], walk_of(thick)[0]
    assert heavy.speed / heavy.frequency < 0.85 * light.speed / light.frequency
    assert heavy.lift < light.lift


def test_a_wave_runs_along_the_back_of_a_body_on_very_many_legs():
    creature = creature_of(built(centipede(8)))
    trunk = sorted(creature.with_role("TRUNK"), key=lambda link: creature.centres[link, 0])
    phases = np.angle(np.fft.rfft(walk_of(creature)[1][:, trunk, YAW], axis=0)[1])
    assert len(trunk) > 3
    assert (np.sin(np.diff(phases)) < 0).all()


@pytest.mark.slow
def test_a_body_that_is_too_weak_for_its_exaggeration_is_given_strength_and_says_so(cat):
    settings = cat.motor_babble
    settings.engine, settings.steps = "mujoco", 1
    for part in settings.parts:
        part.strength = 0.3
    ops.babble(wait=True)
    assert train_request(cat).creature.physics.strength == 1
    settings.style.exaggeration = 1
    ops.train(wait=True)
    gait = gait_of(cat)
    assert gait.creature.physics.strength > 1
    assert active_gait(cat).fingerprint in bodies_of(cat)
    assert "times its usual strength" in gait.remarks()[0]


@pytest.mark.parametrize(("seed", "feet"), [(1000, 2), (1022, 28)], ids=["lopsided with a staff", "many long legs"])
def test_an_odd_body_is_built(seed, feet):
    assert len(building.build(generated(seed)[0], bpy.context).feet) == feet
