"""What a body's build does to its stride."""

from dataclasses import replace

import numpy as np
import pytest
from builds import built, centipede
from generating import generated
from support import ops

from motor_babble.models.gait.planning.footsteps import plan_steps
from motor_babble.models.gait.planning.presets import candidate_strides, footfalls_of, usual_speed
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.motion.motion import Motion
from motor_babble.sim.motion.style import Style
from motor_babble.sim.motion.waves import apart
from motor_babble.sim.rotations import yawed
from motor_babble.sim.templates import template


def stride_of(creature, name, **sliders):
    return candidate_strides(creature, footfalls_of(creature, name), usual_speed(creature, name), Style(**sliders))[0]


def test_exaggeration_lengthens_the_stride_lifts_the_feet_deepens_the_bob_and_adds_flight():
    creature = creature_of(built(template("humanoid")))
    natural, cartoon = (stride_of(creature, "walk", exaggeration=each) for each in (0, 1))
    assert cartoon.frequency < 0.8 * natural.frequency
    assert cartoon.lift > 1.8 * natural.lift
    bobs = [np.ptp(plan_steps(creature, stride).hip_rises) for stride in (natural, cartoon)]
    assert bobs[1] > 1.5 * bobs[0]
    assert stride_of(creature, "run", exaggeration=1).duty < 0.85 * stride_of(creature, "run").duty


def test_only_short_upright_legs_are_exaggerated_by_default():
    assert not built(template("humanoid")).motor_babble.style.exaggeration
    for seed in (0, 4, 8, 12):
        rig, _ = generated(seed)
        ops.build_creature()
        length = creature_of(rig).leg_length
        exaggeration = rig.motor_babble.style.exaggeration
        assert exaggeration >= 0.4 if length < 0.35 else exaggeration < 0.5


def test_a_centipede_steps_in_a_wave_and_an_insect_in_tripods():
    for body, lag in ((centipede(7), 0.14), (template("hexapod"), 0.5)):
        touchdowns = stride_of(creature_of(built(body)), "walk").touchdowns
        assert apart(np.diff(touchdowns[::2])) == pytest.approx(lag)


def test_a_gait_that_goes_sideways_to_its_facing_has_a_fault(gait):
    pose = gait.motion.pose
    turn = yawed(np.radians(6))
    about_the_root = (pose.positions - pose.positions[:, :1]) @ turn.T
    turned = pose._replace(positions=pose.positions[:, :1] + about_the_root, rotations=turn @ pose.rotations)
    measures = measure(gait.creature, Motion.of(turned, gait.motion.contacts, gait.motion.rate, False), gait.goal)
    assert measures.crab == pytest.approx(6, abs=1)
    assert "crab" in replace(gait, measures=measures).faults
