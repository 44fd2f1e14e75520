"""Picks, sliders and moods in the plan, and in the physics."""

from dataclasses import replace
from itertools import combinations

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ops

from motor_babble.models.coactivations.names import listings
from motor_babble.models.gait.control.pick_gains import pick_gains_in, sentences_on
from motor_babble.models.gait.planning.footsteps import PHASES, plan_steps, rest_toes
from motor_babble.models.gait.style.moods import MOODS, picks_in
from motor_babble.models.gait.style.picks import Pick, amplitudes_in
from motor_babble.models.gait.style.planner import Choices, Planner
from motor_babble.models.gait.style.sliders import sliders_for
from motor_babble.models.learning.onnx_controller import weights_of
from motor_babble.scene.storage import results
from motor_babble.scene.storage.coactivations import planner_of
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.body.pose_solver import Configuration
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.motion.style import SLIDERS, Style
from motor_babble.sim.motion.waves import harmonics
from motor_babble.sim.rotations import to_rotation_vector


@pytest.fixture(scope="module")
def planner(creature, babbling):
    return Planner(creature, babbling.coactivations)


def drafted(planner, picks=None, **style):
    """Return the walk's stride and its links' poses."""
    palette = planner.palette("walk")
    plan = planner.plan(Choices("walk", palette.stride.speed, Style(**style), tuple(picks or palette.proposal)))
    position, rotation, angles = Configuration.of(planner.creature, harmonics(PHASES) @ planner.poses(plan))
    return plan.strides[0], Kinematics(planner.creature).pose(angles, position, rotation)


def number_of(planner, words):
    found = planner.coactivations
    names = [listing.name for listing in listings(planner.creature, found)]
    return next(index for index, name in enumerate(names) if name == words)


def tail_turns(planner, pose):
    """Return the last link's turns against the hips, in degrees."""
    turns = pose.rotations[:, 0].swapaxes(1, 2) @ pose.rotations[:, planner.creature.with_role("TAIL")[-1]]
    return np.degrees(to_rotation_vector(turns))


@given(st.floats(0.05, 2), st.floats(0, 0.99), st.sampled_from([1, 2]))
def test_a_picks_wave_peaks_at_its_timing_and_comes_back_from_its_amplitude(strength, timing, order):
    pick = Pick(3, strength, timing)
    assert harmonics(np.array(timing)) @ pick.wave(order) == pytest.approx(strength)
    again = Pick.of_amplitude(3, amplitudes_in(pick.wave(order), order), order)
    assert again.wave(order) == pytest.approx(pick.wave(order), abs=0.14)


def test_the_proposal_is_the_lifelike_walk(planner):
    palette = planner.palette("walk")
    position, rotation, angles = Configuration.of(planner.creature, harmonics(PHASES) @ palette.poses)
    natural = Kinematics(planner.creature).pose(angles, position, rotation)
    assert np.sqrt(((drafted(planner)[1].positions - natural.positions) ** 2).sum(2).mean()) < 0.012
    assert len(palette.proposal) <= 15


def test_a_tail_moves_as_far_as_it_is_picked_and_not_at_all_without(planner):
    wag = number_of(planner, "tail wags")
    swings = [
        np.ptp(tail_turns(planner, drafted(planner, [Pick(wag, strength)])[1])[:, 2]) for strength in (0, 0.75, 1.5)
    ]
    assert swings[0] < 4
    assert swings[2] > 50
    assert swings[2] == pytest.approx(2 * swings[1], rel=0.15)


def test_timing_moves_a_pick_through_the_stride_and_lean_holds_it(planner):
    wag = number_of(planner, "tail wags")
    early, late = (tail_turns(planner, drafted(planner, [Pick(wag, 1, timing)])[1])[:, 2] for timing in (0.125, 0.375))
    assert (late.argmax() - early.argmax()) % len(PHASES) == pytest.approx(len(PHASES) / 4, abs=1)
    for words, axis in (("tail wags", 2), ("tail lifts", 1)):
        held = [drafted(planner, [Pick(number_of(planner, words), 0, 0, lean)])[1] for lean in (-1, 1)]
        assert abs(np.diff([tail_turns(planner, pose)[:, axis].mean() for pose in held])) > 25


@pytest.mark.slow
def test_any_one_pick_leaves_planted_feet_where_they_belong(planner):
    creature = planner.creature
    for index in range(0, creature.dof, 3):
        stride, pose = drafted(planner, [Pick(index, 1.5, 0.3)])
        toes = Kinematics(creature).points(pose, creature.feet, rest_toes(creature))
        planted = stride.contacts.progress(PHASES)[1] == 0
        assert np.linalg.norm(toes - plan_steps(creature, stride).toes, axis=2)[planted].mean() < 0.015, index


def test_a_pick_of_the_legs_shapes_their_swing(planner):
    proposal = planner.palette("walk").proposal
    first = next(pick for pick in proposal if planner.palette("walk").in_legs[pick.index])
    changed = [replace(pick, timing=(pick.timing + 0.3) % 1) if pick == first else pick for pick in proposal]
    feet = [drafted(planner, picks)[1].positions[:, planner.creature.feet] for picks in (proposal, changed)]
    assert np.abs(feet[0] - feet[1]).max() > 0.025


@pytest.mark.slow
def test_every_slider_that_is_offered_moves_the_body_at_both_ends(planner):
    centres = Kinematics(planner.creature).centres
    usual = centres(drafted(planner)[1])
    for name in sliders_for(planner.creature):
        for end in {SLIDERS[name].least, SLIDERS[name].most} - {getattr(Style, name)}:
            moved = centres(drafted(planner, **{name: end})[1])
            assert np.abs(moved - usual).max() > 0.008, (name, end)


def test_the_height_goes_from_a_crawl_to_tiptoe_and_nothing_is_carried_into_the_ground(planner):
    creature = planner.creature
    low, usual, high = (drafted(planner, body_height=height)[1].positions[:, 0, 2].mean() for height in (-1, 0, 1))
    assert low < 0.72 * usual
    assert high > 1.05 * usual
    _, pose = drafted(planner, body_height=-0.7, head_carriage=-1, tail_carriage=-1, lean=1)
    assert Shapes(creature).clearances(pose)[:, creature.with_role("HEAD", "TAIL")].min() > 0.03


@pytest.mark.parametrize("name", ["cat", "humanoid", "hexapod", "salamander"])
@pytest.mark.slow
def test_the_moods_differ_on_any_body_and_no_two_rows_have_one_name(name):
    ops.add_template(template=name)
    planner = planner_of(bpy.context.object)
    palette = planner.palette("walk")
    poses = {
        mood: drafted(planner, picks_in(palette, MOODS[mood]), **vars(MOODS[mood].style))[1].positions for mood in MOODS
    }
    for first, second in combinations(MOODS.keys() - {"natural"}, 2):
        assert np.sqrt(((poses[first] - poses[second]) ** 2).sum(2).mean()) > 0.025, (first, second)
    assert poses["sneak"][:, 0, 2].mean() < 0.85 * poses["natural"][:, 0, 2].mean()
    names = bpy.context.object.motor_babble.coactivations.keys()
    assert len(set(names)) == len(names)
    assert all("in turn" in name or "together" in name for name in names if name.startswith(("legs", "hind legs")))


def test_what_shows_is_measured_and_a_pick_that_does_not_is_refused(planner, gait):
    """The trained walk is held against picks that it was not trained with."""
    lift = number_of(planner, "tail lifts")
    picks = [*(pick for pick in gait.mix.picks if pick.index != lift), Pick(lift, 2.0)]
    mix = planner.palette("walk").mix(picks)
    measures = replace(gait.measures, **pick_gains_in(gait.creature, gait.reference, mix, gait.motion, 0.0))
    assert measures.pick_gains[-1] < 0.3
    assert "refused" in measures.faults(gait.goal)
    assert f"Lower the Strength or the Lean of pick {lift + 1}" in sentences_on(mix, measures.pick_gains)[-1]


@pytest.mark.trains
def test_a_small_change_is_trained_from_the_last_gait_and_shows(trained, planner, gait):
    wag = number_of(planner, "tail wags")
    item = trained.motor_babble.coactivations[wag]
    item.picked, item.strength = True, 1.2
    ops.train(wait=True)
    changed = results.gait_of(trained)
    weights = [weights_of(each.controller) for each in (gait, changed)]
    assert changed.faults == []
    assert np.corrcoef(*weights)[0, 1] > 0.95
    assert changed.measures.misplacement < 0.03
    assert changed.measures.pick_gains[changed.picks.index(wag)] == pytest.approx(1, abs=0.3)
    assert trained.motor_babble.gaits.keys() == ["walk", f"walk, pick {wag + 1} stronger"]


@pytest.mark.trains
def test_a_limp_spares_that_foot(trained):
    trained.motor_babble.style.lame_foot, trained.motor_babble.steps = "hind_paw.R", 8192
    ops.train(wait=True)
    lame = results.gait_of(trained)
    assert not {"fall", "limp"} & set(lame.faults)
    assert lame.measures.duties[2] - lame.measures.duties[3] > 0.1
