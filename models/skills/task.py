"""What the skills sense, how they are tried, and the paper's fitness."""

from contextlib import closing

import numpy as np

from ...sim.body.creature import CONTROL_RATE, GRAVITY, Creature
from ...sim.engines import Engine, open_engine
from ...sim.tasks.shots import PUSH_STEPS, Push, Take
from ...sim.tasks.standing import Standing, record
from ..learning.onnx_controller import OnnxPolicy
from ..learning.onnx_graph import Graph
from .body import reaching_hinges, widened, with_toes
from .modules import SENSES, SkillGoal, SkillModule, SkillStack, channels

SETTLING = 0.5  # s before the first push or reach
REACH_TIME = 1.0  # s that the hand's goal takes, each way
HOLD = 0.3  # s that the hand must stay there
PATIENCE = 2.0  # s after which it turns back anyway
NEAR = 0.04  # m from its goal at which the hand has arrived
ON_THE_WAY = 0.2  # Of the hand's miss, which counts while its goal moves.
GROUNDED = 0.02  # m of clearance below which a link is stood on
RECOVERY = 1  # s at the end of a trial without a new push
PUSH_INTERVAL = 2.5  # s
PUSH_SHARE = 0.62  # Of the push that would carry the weight to the edge of the feet.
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

# What each sense is divided by.
USUAL_OFFSET = 0.1  # m of the centre of mass from its place
USUAL_SPEED = 0.3  # m/s
USUAL_TILT = 0.3  # rad
USUAL_SPIN = 3  # rad/s
USUAL_HAND_MISS = 0.5  # m


class SkillTask(Standing):
    """The reach-and-return state machine runs in each copy. `reaches` counts the times that it has done both."""

    def __init__(self, engine: Engine, goal: SkillGoal, reaching: bool) -> None:
        super().__init__(engine, goal.stance)
        body = engine.creature
        self._goal = goal
        self._reaching = reaching
        self._to_channels = np.linalg.inv(channels(body))
        self._velocity = np.zeros((engine.count, 3))
        grounded = self.clearances[0][self.shapes.ball_links] < GROUNDED
        soles = self.shapes.balls(self.home)[0, grounded, :2]
        self.place = np.append((soles.min(0) + soles.max(0)) / 2, self.centre[0, 2])
        self._rest_hand = self.hand() + self.place - self.centre  # Standing moves the weight to its place.
        self.push_speed = PUSH_SHARE * np.ptp(soles, axis=0).min() / 2 * np.sqrt(GRAVITY / self.place[2])
        self._out, self._clock, self._held, self._touched, self.reaches = np.zeros((5, engine.count))
        self._clock += REACH_TIME + PATIENCE - SETTLING
        self.nearest = np.full(engine.count, np.inf)

    def hand(self) -> np.ndarray:
        link = (self._goal.limb or [0])[-1]
        return self.shapes.kinematics.points(self.bodies.pose, [link], self.engine.creature.tip(link)[None])[:, 0]

    def _extent(self) -> np.ndarray:
        """Return how far (n, 1) the hand's goal is on its way from rest to the target."""
        share = np.minimum(self._clock / REACH_TIME, 1)
        return np.abs(1 - self._out - share**2 * (3 - 2 * share))[:, None]

    def hand_miss(self) -> np.ndarray:
        return self._reaching * (self._rest_hand + self._extent() * (self._goal.target - self._rest_hand) - self.hand())

    def reach_error(self) -> np.ndarray:
        """A limb swings in an arc, so its distance from the straight way counts for less than that from either end."""
        return np.linalg.norm(self.hand_miss(), axis=1) * np.where(self._clock < REACH_TIME, ON_THE_WAY, 1)

    def state(self) -> np.ndarray:
        pose = self.bodies.pose
        twist = pose.rotations[:, 0] @ self.home.rotations[:, 0].swapaxes(1, 2)
        offset = self.centre - self.place
        columns = [
            offset[:, :2] / USUAL_OFFSET,
            self._velocity[:, :2] / USUAL_SPEED,
            twist[:, 2, :2] / USUAL_TILT,
            self.bodies.spin / USUAL_SPIN,
            offset[:, 2:] / USUAL_OFFSET,
            self._extent(),
            self.hand_miss() / USUAL_HAND_MISS,
            (self.bodies.angles - self._goal.stance[6:]) @ self._to_channels,
        ]
        return np.concatenate(columns, axis=1, dtype=np.float32)

    def act(self, targets: np.ndarray) -> None:
        self._velocity = self.advance(targets)
        self.upright &= np.linalg.norm(self.centre - self.place, axis=1) < ASTRAY
        if not self._reaching:
            return
        self._clock += 1 / CONTROL_RATE
        self.nearest = np.minimum(self.nearest, np.linalg.norm(self.hand() - self._goal.target, axis=1))
        there = (self._clock >= REACH_TIME) & (np.linalg.norm(self.hand_miss(), axis=1) < NEAR) & self.upright
        self._held = np.where(there, self._held + 1 / CONTROL_RATE, 0)
        arrived = self._held >= HOLD
        turning = arrived | (self._clock >= REACH_TIME + PATIENCE)
        self.reaches += arrived * (1 - self._out) * self._touched
        self._touched = np.where(turning, arrived * self._out, self._touched)
        self._out = np.where(turning, 1 - self._out, self._out)
        self._clock[turning] = self._held[turning] = 0


def _pushes(task: SkillTask, steps: int, tries: int, seed: int) -> np.ndarray:
    """Return forces (steps, copies, 3). Neighbouring copies are pushed in evenly spread directions."""
    rng = np.random.default_rng(seed)
    forces = np.zeros((steps, tries, 3))
    for step in np.arange(SETTLING, steps / CONTROL_RATE - RECOVERY, PUSH_INTERVAL) * CONTROL_RATE:
        ways = 2 * np.pi * (rng.permutation(tries) + rng.random()) / tries
        forces[int(step) :][:PUSH_STEPS] = np.column_stack([np.cos(ways), np.sin(ways), 0 * ways])
    size = task.engine.creature.masses.sum() * task.push_speed * CONTROL_RATE / PUSH_STEPS
    return size * np.tile(forces, (1, task.engine.count // tries, 1))


def try_modules(
    engine: Engine, stack: SkillStack, modules: list[SkillModule], skill: int, seconds: float, shove: float, seed: int
) -> np.ndarray:
    """Try each module on top of the stack, on an equal share of the copies, with pushes of `shove` times the usual.

    Return, for each module and try: equation 6's fitness, whether it stayed up, and its whole reaches.
    """
    body = engine.creature
    goal = stack.goal
    tries = engine.count // len(modules)
    steps = round(seconds * CONTROL_RATE)
    task = SkillTask(engine, goal, skill == 2)
    networks = [*stack.active, SkillModule.side_by_side(modules, tries)]
    patterns = channels(body)
    held = ~reaching_hinges(body, goal.limb) if skill == 2 else np.ones(body.dof, bool)
    errors = np.zeros((len(OBJECTIVES), engine.count))
    lasted = np.zeros(engine.count)
    for force in shove * _pushes(task, steps, tries, seed):
        state = task.state()
        engine.pushes = force
        targets = goal.stance[6:] + sum(network(state)[:, : body.dof] for network in networks) @ patterns
        targets = targets.clip(*body.limits)
        task.act(targets)
        off = ((task.bodies.angles - goal.stance[6:])[:, held] ** 2).mean(1)
        torques = body.stiffnesses * (targets - task.bodies.angles - body.lags * task.bodies.rates) / body.torques
        centre_error = ((task.centre - task.place) ** 2).sum(1)
        feet_error = (task.clearances[:, body.feet].clip(0) ** 2).sum(1)
        effort = (torques.clip(-1, 1) ** 2).mean(1)
        errors += task.upright * np.array([off, 0 * off, centre_error, feet_error, task.reach_error(), effort])
        lasted += task.upright
        errors[1] = np.where(task.upright, off * lasted, errors[1])
    engine.pushes = np.zeros((engine.count, 3))
    weights, halves = np.array(list(OBJECTIVES.values())).T[:, : OBJECTIVES_OF[skill], None]
    factors = 1 + weights / (1 + errors[: len(weights)] / np.maximum(lasted, 1) / halves)
    fitness = SURVIVAL_FITNESS * lasted / steps * factors.prod(0)
    return np.stack([fitness, task.upright, task.reaches], axis=1).reshape(-1, tries, 3)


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
    with closing(open_engine(engine_name, with_toes(widened(creature)), 1)) as engine:
        task = SkillTask(engine, stack.goal, stack.reaches)
        take = record(task, lambda: task.act(controller(task.state())), steps, pushes, len(creature.links))
    if not stack.reaches:
        return take, {}
    return take, {"reaches": float(task.reaches[0]), "nearest": float(task.nearest[0])}
