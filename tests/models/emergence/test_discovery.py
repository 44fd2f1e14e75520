"""Discover: a gait from picks and general rewards."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import all_heads, frames_of, ops

from motor_babble.models.coactivations.descriptions import mainly_in_legs
from motor_babble.models.emergence.discovery import DiscoveredGait, rival_rhythms
from motor_babble.models.emergence.movements import choose_picks, unit_movements
from motor_babble.models.emergence.rhythms import timing_distance, try_rhythms
from motor_babble.models.gait.planning.pose_fit import settle
from motor_babble.scene.methods.emergence import discover_request, why_discover
from motor_babble.scene.storage import results
from motor_babble.scene.storage.picks import set_picks
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.gait_names import name_of
from motor_babble.sim.motion.goal import ALTERNATING, SYMMETRIC
from motor_babble.sim.motion.waves import harmonics
from motor_babble.sim.tasks.discovery import discovery_task


@pytest.mark.trains
def test_a_hexapod_discovers_a_gait_that_is_named_looped_and_avoided_the_next_time():
    ops.add_template(template="hexapod")
    rig = bpy.context.object
    settings = rig.motor_babble
    settings.engine, settings.workers, settings.seconds, settings.steps = "mujoco", 2, 8, 32_768
    request = discover_request(rig)
    chosen = choose_picks(request.creature, request.coactivations, settle(request.creature)[0])
    set_picks(rig, [pick for pick in chosen if request.coactivations.symmetries[pick] == SYMMETRIC])
    settings.method.discover_in = "picks"  # With one symmetry, the search takes half as long.
    ops.discover(wait=True)
    gait = results.gait_of(rig)
    assert isinstance(gait, DiscoveredGait)
    assert settings.gaits[-1].name == f"discovered {gait.measures.name}"
    assert not gait.measures.fell
    assert gait.measures.slip < 0.15
    assert abs(gait.measures.speed_ratio - 1) < 0.2
    moves = np.vstack([gait.policy.basis, *gait.policy.feed_forward.wave])
    assert np.abs(np.delete(gait.coactivations.excitations(moves), gait.picks, axis=1)).max() < 1e-6
    settings.clip.loop = True
    ops.bake()
    first, last = all_heads(rig, frames_of(rig)[[0, -1]])
    assert np.ptp(last - first, axis=0).max() < 1e-3
    assert (first - last)[0, 1] > 0.2
    assert not len(discover_request(rig).known)
    assert discover_request(rig, another=True).known.tolist() == [list(gait.measures.phases)]
    settings.gaits[-1].name = "mine"
    results.store_result(rig, replace(gait, measures=replace(gait.measures, name="amble")), settings.size)
    assert settings.gaits[-1].name == "mine"


def test_it_reads_no_gait_name_and_acts_in_the_picks_if_told_to(trained):
    settings = trained.motor_babble
    before = discover_request(trained)
    settings.preset = "bound"
    assert discover_request(trained).speed == before.speed
    assert before.picks == []
    settings.method.discover_in = "picks"
    set_picks(trained, [])
    with pytest.raises(RuntimeError, match="No coactivation is picked"):
        ops.discover()
    together = np.flatnonzero(before.coactivations.symmetries == SYMMETRIC)[:4].tolist()
    set_picks(trained, together)
    request = discover_request(trained)
    assert request.picks == together
    assert [rival.still.reference.goal.symmetry for rival in rival_rhythms(request, together)] == [SYMMETRIC]


def test_its_own_choice_is_mostly_of_the_legs_and_its_units_keep_their_symmetry(creature, babbling):
    found, stance = babbling.coactivations, settle(creature)[0]
    picks = choose_picks(creature, found, stance)
    assert len(picks) < creature.dof / 2
    assert mainly_in_legs(creature, found.patterns)[picks].mean() > 0.7
    units = unit_movements(creature, found, picks, stance)
    assert np.allclose(units @ creature.mirror, found.symmetries[picks, None] * units, atol=1e-6)
    assert np.linalg.matrix_rank(np.vstack([units, found.patterns[picks]]), 1e-6) == len(picks)


def test_every_rhythm_is_even_on_both_sides(trained, creature):
    for rhythms in rival_rhythms(discover_request(trained), list(range(10))):
        wave = rhythms.feed_forward(np.random.default_rng(0).normal(size=1 + len(rhythms.waves))).wave.sum(0)
        later = 0.5 * (rhythms.still.reference.goal.symmetry == ALTERNATING)
        poses = harmonics(np.array([0.1, 0.1 + later])) @ wave
        assert np.abs(poses).max() > 0.05
        assert np.allclose(poses[0] @ creature.mirror, poses[1], atol=1e-6)


def test_a_rhythm_that_is_timed_like_a_known_gait_earns_less(trained, creature):
    rhythms = rival_rhythms(discover_request(trained), list(range(10)))[-1]
    task = discovery_task(open_engine("mujoco", creature, 1), rhythms.still.reference)
    still = np.zeros((1, 1 + len(rhythms.waves)))
    alone, alike, unlike = (
        try_rhythms(task, rhythms, still, np.reshape(known, (-1, 4)))[0] for known in ([], [0.3] * 4, [0, 0.5, 0.5, 0])
    )
    assert unlike == pytest.approx(alone)
    assert alike == pytest.approx(alone / 2, rel=0.05)


def test_too_fast_costs_as_too_slow_does_and_so_does_a_foot_that_never_steps(trained, creature):
    still = rival_rhythms(discover_request(trained), [0])[0].still
    task = discovery_task(open_engine("mujoco", creature, 3), still.reference)
    standing = np.tile(still.standing, (3, 1))
    *_, last = task.rollout(lambda state: standing, 60)
    assert task.objective._idleness(last.after).tolist() == [1, 1, 1]
    rates = np.zeros((3, 6 + creature.dof))
    rates[:, 0] = still.reference.goal.speed * np.array([0.6, 1, 1.4])
    task.simulation.reset(np.arange(3), standing, np.tile((0, 0, 2.0), (3, 1)), np.tile(np.eye(3), (3, 1, 1)), rates)
    task.observer.filters.mean_error[:] = 0
    slow, right, fast = next(task.rollout(lambda state: standing, 1)).rewards
    assert right > slow == pytest.approx(fast, rel=0.01)


@given(st.lists(st.floats(0, 1), min_size=4, max_size=4), st.floats(0, 1))
def test_two_gaits_are_timed_alike_whenever_they_begin(phases, shift):
    assert timing_distance(np.array(phases), np.add(phases, shift) % 1) < 1e-9


def test_three_legs_are_named_by_their_pair_and_their_odd_foot():
    assert [name_of([0, 0.02], 0.1, [odd]) for odd in (0.05, 0.5)] == ["hop", "bound"]
    assert name_of([0, 0.5], 0.0, [0.2]) == "walk"
    assert name_of([], 0.4, [0.0]) == "hop"


def test_it_is_offered_when_a_planned_gait_fails(trained):
    assert not why_discover(trained)
    trained.motor_babble.gaits[0].good = False
    assert "Discover may find" in why_discover(trained)
