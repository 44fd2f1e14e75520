"""Oscillators in the physics: the paper's cost, and the controller as an ONNX file."""

from contextlib import closing

import numpy as np

from ...sim.body.creature import CONTROL_RATE, GRAVITY, Creature
from ...sim.engines import Engine, open_engine
from ...sim.tasks.locomotion import PLANTED
from ...sim.tasks.shots import Push, Take
from ...sim.tasks.standing import Standing, record
from ..learning.onnx_controller import OnnxPolicy
from ..learning.onnx_graph import Graph
from ..learning.policy import target_limits
from .signals import EASE_IN, Candidate, SearchGoals, home, impulse, signals

# The paper gives none of its weights. Distance is taken per second, so that a trial's length does not matter.
DISTANCE_WEIGHT = 1.0  # Per s that a metre takes.
JUMP_WEIGHT = 30.0  # Per m of mean height above HIGH.
FALL_WEIGHT = 12.0  # Per share of the trial that a fall loses.
FALL_SHARE = 1.3  # The share that a fall at once is taken to lose; above 1, so that one at the very end costs too.
SPEED_WEIGHT = 4.0  # Per share by which it misses the speed that was asked for.
CRAWL = 0.1  # m/s added to the speed, so that standing still has a cost and not an infinite one.
HIGH = 0.03  # m above its stance from which the centre of mass is jumping
WOBBLE_WEIGHT = 8.0  # Per rad of tilt. A short trial shows how near a gait is to falling, though seldom the fall.
NUDGE = 0.05  # m/s, about once a second, so that only a gait with some margin survives


def try_tables(
    engine: Engine,
    start: tuple[np.ndarray, np.ndarray],
    tables: np.ndarray,
    goals: SearchGoals,
    seconds: float,
    seed: int,
) -> list[Candidate]:
    """Play a table (n, 4, dof) on each copy from `home`. The seed sets nudges that are the same for all."""
    creature = engine.creature
    rng = np.random.default_rng(seed)
    steps = round(seconds * CONTROL_RATE)
    task = Standing(engine, start[0])
    limits = target_limits(creature)
    mass = creature.masses.sum()
    first = reached = task.centre
    stayed, jumps, work, wobble = np.zeros((4, engine.count))
    slides, stances = np.zeros((2, engine.count, max(len(creature.feet), 1)))
    soles = task.shapes.sole_balls(task.bodies.pose) if creature.feet else np.zeros(0)
    for step in range(steps):
        time = step / CONTROL_RATE
        targets = (start[1] + min(time / EASE_IN, 1) * signals(tables, time)).clip(*limits)
        nudged = rng.random() < 1 / CONTROL_RATE
        engine.pushes[:] = nudged * mass * NUDGE * CONTROL_RATE * rng.normal(size=3) * (1, 1, 0)
        task.advance(targets)
        bodies = task.bodies
        upright = task.upright
        if goals.grip and creature.feet:
            before = soles
            soles = task.shapes.sole_balls(bodies.pose)
            planted = np.clip(2 - np.maximum(before[..., 2], soles[..., 2]).min(2) / PLANTED, 0, 1) * upright[:, None]
            slides += planted * np.linalg.norm((soles - before)[..., :2], axis=3).min(2) * CONTROL_RATE
            stances += planted
        torques = creature.stiffnesses * (targets - bodies.angles - creature.lags * bodies.rates)
        work += upright * np.abs(torques.clip(-creature.torques, creature.torques) * bodies.rates).sum(1)
        jumps += upright * np.maximum(task.centre[:, 2] - first[:, 2] - HIGH, 0) / steps
        wobble += upright * np.abs(bodies.pose.rotations[:, 0, 2, 1]) / steps
        stayed = stayed + upright / steps
        reached = np.where(upright[:, None], task.centre, reached)
    engine.pushes[:] = 0
    speeds = (reached - first)[:, 0] / (seconds - EASE_IN / 2)
    paid = np.minimum(speeds, goals.speed or np.inf)
    costs = DISTANCE_WEIGHT / (CRAWL + paid.clip(0)) - paid.clip(None, 0) / CRAWL + JUMP_WEIGHT * jumps
    wobble_cost = WOBBLE_WEIGHT * wobble if creature.feet else 0
    costs += FALL_WEIGHT * np.where(task.upright, 0, FALL_SHARE - stayed) + wobble_cost
    if goals.speed:
        costs += SPEED_WEIGHT * np.abs(speeds / goals.speed - 1)
    costs += goals.thrift * work / steps / (mass * GRAVITY * (CRAWL + speeds.clip(0)))  # The cost of transport.
    costs += goals.grip * (slides / (stances + 1e-6)).mean(1) / (CRAWL + speeds.clip(0))
    results = zip(tables, costs.tolist(), speeds.tolist(), (~task.upright).tolist(), strict=True)
    return [Candidate(*fields) for fields in results]


def export_signals(creature: Creature, table: np.ndarray, notes: dict[str, str]) -> bytes:
    """Return a controller whose `state` is the time [s] since it set off."""
    graph = Graph()
    magnitudes, frequencies, phases, shapes = table
    apply = graph.apply
    constant = graph.constant
    beta = impulse(shapes)
    value = apply("MatMul", "state", constant("rates", 2 * np.pi * frequencies[None]))
    value = apply("Cos", apply("Add", value, constant("phases", 2 * np.pi * phases)))
    value = apply("Sub", apply("Exp", apply("Mul", value, constant("beta", beta))), constant("middle", np.cosh(beta)))
    eased = apply("Min", apply("Mul", "state", constant("easing", 1 / EASE_IN)), constant("one", 1.0))
    value = apply("Mul", apply("Mul", value, constant("sizes", magnitudes / np.sinh(beta))), eased)
    graph.within(apply("Add", value, constant("standing", home(creature)[1])), target_limits(creature), "targets")
    return graph.file({"state": 1}, {"targets": creature.dof}, notes)


def play_signals(
    engine_name: str, creature: Creature, controller: OnnxPolicy, steps: int, pushes: tuple[Push, ...]
) -> Take:
    with closing(open_engine(engine_name, creature, 1)) as engine:
        task = Standing(engine, home(creature)[0])

        def advance() -> None:
            task.advance(controller(np.full((1, 1), task.steps / CONTROL_RATE, np.float32)))

        return record(task, advance, steps, pushes, len(creature.links))
