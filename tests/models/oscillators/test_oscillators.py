import json

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ops

from motor_babble.models.learning.onnx_controller import OnnxPolicy
from motor_babble.models.learning.policy import target_limits
from motor_babble.models.oscillators.genes import Genes, first_table
from motor_babble.models.oscillators.signals import MIRRORS, PARAMETERS, SearchGoals, home, period_of, signals
from motor_babble.models.oscillators.trials import export_signals
from motor_babble.scene.methods.oscillators import table_of
from motor_babble.scene.storage import creatures, results
from motor_babble.sim.engines import ENGINES, open_engine
from motor_babble.sim.rotations import to_rotation_vector

TIMES = np.linspace(0, 1, 101)[:, None]


@pytest.fixture
def roller():
    ops.add_template(template="roller")
    settings = bpy.context.object.motor_babble
    settings.engine, settings.workers, settings.oscillators.generations = "mujoco", 2, 5
    return bpy.context.object


@given(st.floats(-1, 1))
def test_the_signal_spans_its_magnitude_at_any_shape(shape):
    wave = signals(np.array([[0.5], [1], [0], [shape]]), TIMES)
    assert (wave[0, 0], wave[50, 0]) == pytest.approx((0.5, -0.5))
    assert np.abs(wave).max() < 0.5 + 1e-9


def test_shape_runs_from_one_impulse_through_a_cosine_to_the_other():
    down, even, up = (signals(np.array([[1], [1], [0], [shape]]), TIMES) for shape in (-1, 0, 1))
    assert even == pytest.approx(np.cos(2 * np.pi * TIMES), abs=2e-3)
    assert np.median(up) < -0.95 < 0.95 < np.median(down)


@given(st.integers(0, 1000), st.sampled_from(MIRRORS), st.booleans())
@pytest.mark.slow
def test_genes_keep_to_the_locks_and_the_mirror(creature, seed, mirror, shared):
    rng = np.random.default_rng(seed)
    start, locks = rng.uniform(0.1, 0.9, (4, creature.dof)), rng.random((4, creature.dof)) < 0.3
    genes = Genes(creature, start, locks, SearchGoals(mirror, shared))
    assert np.array_equal(genes.table(rng.normal(size=genes.count))[locks], start[locks])
    genes = Genes(creature, first_table(creature), np.zeros_like(locks), SearchGoals(mirror))
    table = genes.table(rng.normal(size=genes.count))
    if mirror in ("turns", "together"):
        later = TIMES + period_of(table) / 2 * (mirror == "turns")
        assert signals(table, TIMES) @ creature.mirror == pytest.approx(signals(table, later), abs=2e-3)


def test_the_exported_controller_plays_the_signals(creature):
    table, times = np.random.default_rng(0).uniform(0, 0.99, (4, creature.dof)), 5 * TIMES
    table[3, :3] = 0, -1, 1
    wanted = (home(creature)[1] + np.minimum(times, 1) * signals(table, times)).clip(*target_limits(creature))
    assert OnnxPolicy(export_signals(creature, table, {}))(times.astype(np.float32)) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("name", ENGINES)
def test_the_rollers_ball_has_no_motor_and_rolls_without_sliding(roller, name):
    creature, table = creatures.creature_of(roller), results.result_of(roller).oscillators.table
    ball, engine = creature.with_role("PASSIVE")[0], open_engine(name, creature, 1)
    assert ball not in creature.hinge_links
    assert creature.dof == 14
    rates = np.zeros((1, 6 + creature.dof))
    rates[0, 0] = 1.0
    engine.reset(np.arange(1), rates[:, 6:], creature.pivots[:1], np.eye(3)[None], rates)
    poses = [engine.step(0 * table[:1]).pose for _ in range(10)]
    places, turns = (np.array([pose[field][0, ball] for pose in poses]) for field in range(2))
    radius, moved = creature.pivots[ball, 2], np.diff(places[:, 0])
    down = np.maximum(places[1:, 2], places[:-1, 2]) < radius + 0.002  # It hops, and spins freely meanwhile.
    rolled = radius * to_rotation_vector(turns[1:] @ turns[:-1].swapaxes(1, 2))[:, 1]
    assert np.abs(moved[down]).sum() > 0.02
    assert np.abs(rolled - moved)[down].sum() < 0.15 * np.abs(moved[down]).sum()


@pytest.mark.trains
def test_a_search_improves_leaves_locked_values_and_offers_its_results(roller):
    settings, before = roller.motor_babble.oscillators, results.result_of(roller)
    head = settings.signals["head turn"]
    head.magnitude, head.shape, head.lock_magnitude, head.lock_shape = 0.2, -0.4, True, True
    ops.evolve(wait=True)
    act = results.result_of(roller)
    assert (head.magnitude, head.shape) == pytest.approx((0.2, -0.4))
    assert act.run != before.run
    assert not act.faults
    assert act.speed > 0.3
    assert len(settings.results.splitlines()) == 3
    assert act.curve[act.curve[:, 2] == 0, 1].min() < act.curve[0, 1]
    ops.preview_signals(result=3)
    assert table_of(roller) == pytest.approx(act.oscillators.found[2].table, abs=1e-5)
    ops.draw_pictures()
    assert {"Convergence", "Joint Signals"} <= set(roller.motor_babble.pictures.keys())


@pytest.mark.slow
def test_an_edit_by_hand_is_simulated_and_baked(roller):
    for signal in roller.motor_babble.oscillators.signals:
        signal.magnitude = 0
    ops.preview_signals()
    assert results.result_of(roller).faults == ["slow"]
    assert roller.motor_babble.previewing
    with pytest.raises(RuntimeError, match="joints that move"):
        ops.add_balance()
    for signal in roller.motor_babble.oscillators.signals:
        for name in PARAMETERS:
            setattr(signal, f"lock_{name}", True)
    with pytest.raises(RuntimeError, match="Every parameter is locked"):
        ops.evolve()


@pytest.mark.trains
def test_the_command_line_evolves_at_a_speed_and_adds_balance(run, tmp_path):
    words = "--engine=mujoco", "--speed=0.8", "--generations=6", "--lock=head *:magnitude=0", "--seconds=6"
    run("evolve", "template:roller", *words, "--balance", "--steps=4096", "--out=out.blend", "--report=out.json")
    report = json.loads((tmp_path / "out.json").read_text())["gait"]
    assert report["name"] == "balanced oscillators"
    assert report["steps"] >= 4096
    assert not report["fell"]
    assert report["speed_asked"] == pytest.approx(0.8, rel=0.3)
    assert report["speed"] > 0.4
