"""How the skills are tried, and the paper's fitness. `SkillTask` is their public class."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines import Simulation, open_engine
from ...sim.references.reference import Frames
from ...sim.rollout import Transition, on_root
from ...sim.shot import PUSH_TIME, Push, Take
from ...sim.tasks.front import Front
from ...sim.tasks.standing import record_take, stance_frames
from ...sim.tasks.task import Task
from ...sim.tasks.tracking import Tracking
from ..learning.onnx_controller import OnnxPolicy
from ..learning.onnx_graph import Graph
from .body import reaching_hinges, widened, with_toes
from .modules import SENSES, SkillGoal, SkillModule, SkillStack, channels
from .observer import SETTLING, SkillObserver

RECOVERY = 1  # s at the end of a trial without a new push
PUSH_INTERVAL = 2.5  # s
ASTRAY = 0.25  # m of the centre of mass from its place, which ends a trial
# Each objective's weight, and the mean error at which half of that is earned. The paper gives neither.
OBJECTIVES = {
    "pose": (1.0, 2e-3),
    "last pose": (0.5, 2e-3),
    "centre": (1.0, 4e-4),
    "feet": (0.5, 2e-5),
    "reach": (8.0, 0.04),
    "torque": (0.2, 0.05),
}
OBJECTIVES_OF = (2, 4, 6)  # How many of them each skill has.
SURVIVAL_FITNESS = 100  # For lasting a whole trial, before the objectives multiply it.


class _InItsPlace(Tracking):
    def __init__(self, frames: Frames, place: np.ndarray) -> None:
        super().__init__(frames)
        self._place = place

    def ended(self, transition: Transition) -> np.ndarray:
        return super().ended(transition) | ~(np.linalg.norm(transition.after.centre - self._place, axis=1) < ASTRAY)


def skill_task(simulation: Simulation, goal: SkillGoal, reaching: bool) -> Task[SkillObserver]:
    observer = SkillObserver(simulation, goal, reaching)
    return Task(simulation, observer, _InItsPlace(stance_frames(simulation.creature, goal.stance), observer.place))


class SkillTask(Front):
    def __init__(self, engine: Simulation, goal: SkillGoal, reaching: bool) -> None:
        super().__init__(skill_task(engine, goal, reaching))
        self.upright = np.ones(engine.count, bool)

    @property
    def reaches(self) -> np.ndarray:
        return self.task.observer.reaches

    @property
    def nearest(self) -> np.ndarray:
        return self.task.observer.nearest

    def advance(self, targets: np.ndarray) -> np.ndarray:
        """Take one control step, and return the velocity (n, 3) of each copy's centre of mass."""
        self.upright &= ~self.step(targets)[1]
        return self.bodies.centre_velocity

    def act(self, targets: np.ndarray) -> None:
        self.advance(targets)


def _pushes(task: Task[SkillObserver], steps: int, tries: int, seed: int) -> np.ndarray:
    """Return forces (steps, copies, 3). Neighbouring copies are pushed in evenly spread directions."""
    simulation = task.simulation
    lasting = simulation.creature.steps_in(PUSH_TIME)
    rng = np.random.default_rng(seed)
    forces = np.zeros((steps, tries, 3))
    for step in np.arange(SETTLING, steps / simulation.rate - RECOVERY, PUSH_INTERVAL) * simulation.rate:
        ways = 2 * np.pi * (rng.permutation(tries) + rng.random()) / tries
        forces[int(step) :][:lasting] = np.column_stack([np.cos(ways), np.sin(ways), 0 * ways])
    size = simulation.creature.masses.sum() * task.observer.push_speed * simulation.rate / lasting
    return size * np.tile(forces, (1, simulation.count // tries, 1))


def try_modules(
    simulation: Simulation,
    stack: SkillStack,
    modules: list[SkillModule],
    skill: int,
    seconds: float,
    shove: float,
    seed: int,
) -> np.ndarray:
    """Try each module on top of the stack, on an equal share of the copies, with pushes of `shove` times the usual.

    Return, for each module and try: equation 6's fitness, whether it stayed up, and its whole reaches.
    """
    body = simulation.creature
    goal = stack.goal
    tries = simulation.count // len(modules)
    steps = body.steps_in(seconds)
    task = skill_task(simulation, goal, skill == 2)
    seen = task.observer
    forces = shove * _pushes(task, steps, tries, seed)
    task.disturbance = lambda step: on_root(simulation, forces[step])
    networks = [*stack.active, SkillModule.side_by_side(modules, tries)]
    patterns = channels(body)

    def targets(state: np.ndarray) -> np.ndarray:
        outputs = sum(network(state)[:, : body.dof] for network in networks)
        return (goal.stance[6:] + outputs @ patterns).clip(*body.limits)

    held = ~reaching_hinges(body, goal.limb) if skill == 2 else np.ones(body.dof, bool)
    errors = np.zeros((len(OBJECTIVES), simulation.count))
    lasted, reaches = np.zeros((2, simulation.count))
    for step, upright in task.trials(targets, steps):
        bodies = simulation.bodies
        off = ((bodies.angles - goal.stance[6:])[:, held] ** 2).mean(1)
        centre_error = ((bodies.centre - seen.place) ** 2).sum(1)
        feet_error = (bodies.clearances[:, body.feet].clip(0) ** 2).sum(1)
        effort = ((bodies.torques(step.drive.targets) / body.torques) ** 2).mean(1)
        errors += upright * np.array([off, 0 * off, centre_error, feet_error, seen.reach_error(), effort])
        lasted += upright
        errors[1] = np.where(upright, off * lasted, errors[1])
        reaches = np.where(upright, seen.reaches, reaches)
    weights, halves = np.array(list(OBJECTIVES.values())).T[:, : OBJECTIVES_OF[skill], None]
    factors = 1 + weights / (1 + errors[: len(weights)] / np.maximum(lasted, 1) / halves)
    fitness = SURVIVAL_FITNESS * lasted / steps * factors.prod(0)
    return np.stack([fitness, upright, reaches], axis=1).reshape(-1, tries, 3)


def export(creature: Creature, stack: SkillStack, notes: dict[str, str]) -> bytes:
    """Return the modules that are on as one controller, for the hinges of the skills' body."""
    graph = Graph()
    body = widened(creature)
    apply = graph.apply
    constant = graph.constant
    patterns = channels(body)
    total = apply("MatMul", "state", constant("nothing", np.zeros((SENSES + body.dof, body.dof))))
    for number, module in enumerate(stack.active):
        drive = apply("MatMul", "state", constant(f"senses{number}", module.senses))
        drive = apply("Add", drive, constant(f"biases{number}", module.biases))
        values = apply("Tanh", drive)
        links = constant(f"links{number}", module.links) if module.depth > 1 else ""
        for _ in range(module.depth - 1):
            values = apply("Tanh", apply("Add", drive, apply("MatMul", values, links)))
        outputs = constant(f"channels{number}", np.eye(len(module.biases), body.dof) @ patterns)
        total = apply("Add", total, apply("MatMul", values, outputs))
    graph.within(apply("Add", total, constant("pose", stack.goal.stance[6:])), body.limits, "targets")
    return graph.file({"state": SENSES + body.dof}, {"targets": body.dof}, notes)


def play(
    engine_name: str,
    creature: Creature,
    stack: SkillStack,
    controller: OnnxPolicy,
    steps: int,
    pushes: tuple[Push, ...],
) -> tuple[Take, dict[str, float]]:
    """Return the take and, if it reaches, how often it did and how near [m] it came."""
    with open_engine(engine_name, with_toes(widened(creature)), 1) as simulation:
        task = skill_task(simulation, stack.goal, stack.reaches)
        take = record_take(task, controller, steps, pushes, len(creature.links))
    if not stack.reaches:
        return take, {}
    return take, {"reaches": float(task.observer.reaches[0]), "nearest": float(task.observer.nearest[0])}
