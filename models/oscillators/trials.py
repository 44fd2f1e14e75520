"""Oscillators in the physics: the paper's cost, and the controller as an ONNX file."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import GRAVITY, Creature
from ...sim.engines import Simulation, open_engine
from ...sim.observers.stance import TimeObserver
from ...sim.rollout import Disturbance, on_root
from ...sim.shot import Push, Take
from ...sim.tasks.costs import PLANTED, slides
from ...sim.tasks.standing import record_take, stance_frames
from ...sim.tasks.task import Task
from ...sim.tasks.tracking import Tracking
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


def _task(simulation: Simulation, stance: np.ndarray) -> Task[TimeObserver]:
    return Task(
        simulation, TimeObserver(stance, simulation.count), Tracking(stance_frames(simulation.creature, stance))
    )


def _nudges(simulation: Simulation, seed: int) -> Disturbance:
    rng = np.random.default_rng(seed)
    mass = simulation.creature.masses.sum()

    def nudge(step: int) -> np.ndarray | None:
        is_due = rng.random() < 1 / simulation.rate
        return on_root(simulation, is_due * mass * NUDGE * simulation.rate * rng.normal(size=3) * (1, 1, 0))

    return nudge


def try_tables(
    simulation: Simulation,
    start: tuple[np.ndarray, np.ndarray],
    tables: np.ndarray,
    goals: SearchGoals,
    seconds: float,
    seed: int,
) -> list[Candidate]:
    """Play a table (n, 4, dof) on each copy from `home`. The seed sets nudges that are the same for all."""
    creature = simulation.creature
    steps = creature.steps_in(seconds)
    task = _task(simulation, start[0])
    task.disturbance = _nudges(simulation, seed)
    limits = target_limits(creature)
    mass = creature.masses.sum()

    def targets(state: np.ndarray) -> np.ndarray:
        times = task.observer.times[:, None]
        return (start[1] + np.minimum(times / EASE_IN, 1) * signals(tables, times)).clip(*limits)

    first = reached = simulation.bodies.centre
    stayed, jumps, work, wobble = np.zeros((4, simulation.count))
    slid, stances = np.zeros((2, simulation.count, max(len(creature.feet), 1)))
    for step, upright in task.trials(targets, steps):
        bodies = simulation.bodies
        if goals.grip and creature.feet:
            sliding, heights = slides(replace(step, after=bodies))
            planted = np.clip(2 - heights / PLANTED, 0, 1) * upright[:, None]
            slid += planted * sliding
            stances += planted
        work += upright * bodies.powers(step.drive.targets).sum(1)
        jumps += upright * np.maximum(bodies.centre[:, 2] - first[:, 2] - HIGH, 0) / steps
        wobble += upright * np.abs(bodies.pose.rotations[:, 0, 2, 1]) / steps
        stayed += upright / steps
        reached = np.where(upright[:, None], bodies.centre, reached)
    speeds = (reached - first)[:, 0] / (seconds - EASE_IN / 2)
    paid = np.minimum(speeds, goals.speed or np.inf)
    costs = DISTANCE_WEIGHT / (CRAWL + paid.clip(0)) - paid.clip(None, 0) / CRAWL + JUMP_WEIGHT * jumps
    wobble_cost = WOBBLE_WEIGHT * wobble if creature.feet else 0
    costs += FALL_WEIGHT * np.where(upright, 0, FALL_SHARE - stayed) + wobble_cost
    if goals.speed:
        costs += SPEED_WEIGHT * np.abs(speeds / goals.speed - 1)
    costs += goals.thrift * work / steps / (mass * GRAVITY * (CRAWL + speeds.clip(0)))  # The cost of transport.
    costs += goals.grip * (slid / (stances + 1e-6)).mean(1) / (CRAWL + speeds.clip(0))
    results = zip(tables, costs.tolist(), speeds.tolist(), (~upright).tolist(), strict=True)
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
    with open_engine(engine_name, creature, 1) as simulation:
        return record_take(_task(simulation, home(creature)[0]), controller, steps, pushes, len(creature.links))
