"""Records what each stored controller in a folder of fixtures observes, does and earns, step by step.

python tools/record_controllers.py tests/compatibility/format2

Run it with the release that made the folder. It uses the public classes, so a test plays it again with today's code.
Contact physics diverges between machines, so every step of that playing starts from the recorded state.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import onnxruntime

import motor_babble
from motor_babble.models.oscillators.signals import home
from motor_babble.models.skills.body import widened, with_toes
from motor_babble.models.skills.task import SkillTask
from motor_babble.models.tracking.reference import at
from motor_babble.models.tracking.rigid_body import RigidBodies
from motor_babble.scene.files.documents import find_rig
from motor_babble.scene.storage.results import result_of
from motor_babble.sim.engines import open_engine
from motor_babble.sim.ground import Ground
from motor_babble.sim.imitation import Imitation
from motor_babble.sim.locomotion import Locomotion
from motor_babble.sim.steering import Steering
from motor_babble.sim.tasks.paper import PaperTask
from motor_babble.sim.world import FLAT, World

STEPS = 60
REPEATS = ("cued_shot", "learned_jump", "turning_gait")  # Their controllers are of a kind that is recorded already.
ORDERS = {0: (1.0, 0.0), 20: (0.7, 0.4), 45: (-0.3, 0.0)}  # From which step a steered gait has which speed and turn.
TICKS = np.linspace(-4, 4, 41)
HILL = World(Ground((-4.0, -4.0), 0.2, 0.08 * TICKS[:, None] + 0.01 * np.sin(5 * TICKS) * np.cos(4 * TICKS[:, None])))
Record = dict[str, np.ndarray]


def _policy(controller: bytes) -> Callable[[np.ndarray], np.ndarray]:
    session = onnxruntime.InferenceSession(controller)
    memory = {port.name: np.zeros((1, port.shape[1]), np.float32) for port in session.get_inputs()[1:]}

    def act(state: np.ndarray) -> np.ndarray:
        outputs = session.run(None, {"state": state} | memory)
        memory.update(zip(list(memory), outputs[1:], strict=False))
        return outputs[0].astype(float)

    return act


def _task(result: Any, engine: Any) -> tuple[Any, Callable[[np.ndarray], float]]:
    """Return the public class of a result, and a function that takes one step in it and returns the reward."""
    if result.KIND == "skills":
        skill = SkillTask(engine, result.skills.goal, True)
        return skill, lambda targets: skill.act(targets) or 0.0
    if result.KIND == "discovered":
        unplanned = Locomotion(engine, [result.reference])
        return unplanned, lambda targets: float(unplanned.advance(targets)[0])
    if result.KIND == "emergent":
        task = PaperTask(engine, result.reference, result.training.rules)
    elif result.KIND == "imitation":
        task = Imitation(engine, result.reference)
    else:
        task = Steering(engine, result.reference) if result.steerable else Locomotion(engine, [result.reference])
    return task, lambda targets: task.step(targets)[0][0]


def _body_state(bodies: Any) -> np.ndarray:
    root = bodies.pose.positions[0, 0], bodies.pose.rotations[0, 0].ravel()
    return np.concatenate([*root, bodies.velocity[0], bodies.spin[0], bodies.rates[0], bodies.angles[0]], dtype="f4")


def _simulated(result: Any, guide: Record | None) -> list[dict]:
    creature = with_toes(widened(result.creature)) if result.KIND == "skills" else result.creature
    act = _policy(result.controller)
    rows = []
    with open_engine(result.engine, creature, 1, HILL if result.steerable else FLAT) as engine:
        task, take_step = _task(result, engine)
        for step in range(STEPS):
            if result.steerable and step in ORDERS:
                task.command[:] = ORDERS[step]
            reached = _body_state(task.bodies)
            start = (guide["body"][step] if guide else reached).astype(float)
            position, rotation, rates, angles = np.split(start[None], [3, 12, 18 + creature.dof], axis=1)
            engine.reset(np.arange(1), angles, position, rotation.reshape(1, 3, 3), rates)
            state = task.state()
            targets = act(state)
            rows.append({"body": reached, "state": state[0], "targets": targets[0], "reward": take_step(targets)})
    return rows


def _tracked(result: Any) -> list[dict]:
    """The single rigid body has smooth dynamics of its own, so it needs no guide."""
    reference = result.tracker.reference
    act = _policy(result.controller)
    bodies = RigidBodies(reference, 1)
    bodies.reset(np.arange(1), np.zeros(1), reference.rows[:1], np.zeros((1, 3)))
    rows = []
    for _ in range(STEPS):
        bodies.follow(at(reference.rows, bodies.phases))
        state = bodies.state()
        rows.append({"state": state[0], "targets": act(state)[0], "reward": bodies.rewards()[0]})
        bodies.step(rows[-1]["targets"][None])
    return rows


def _oscillated(result: Any) -> list[dict]:
    """Oscillators observe only the time, but they count on the stance that they start in."""
    act = _policy(result.exported())
    stance = home(result.creature)[0]
    return [{"body": stance, "targets": act(np.full((1, 1), step / 10, np.float32))[0]} for step in range(STEPS)]


def play(result: Any, guide: Record | None = None) -> Record:
    """Return a row for each step, under each name."""
    if result.KIND == "tracker":
        rows = _tracked(result)
    elif result.KIND == "stroke":  # With no contacts, it needs no guide.
        (take,) = result.takes([result.straight(STEPS, turn=0.1)])
        rows = [{"body": places} for places in take.motion.positions]
    else:
        rows = _oscillated(result) if result.KIND == "oscillators" else _simulated(result, guide)
    return {name: np.array([row[name] for row in rows], np.float32) for name in rows[0]}


if __name__ == "__main__":
    motor_babble.register()
    for path in sorted(Path(sys.argv[1]).resolve().glob("*.blend")):
        if path.stem not in REPEATS:
            bpy.ops.wm.open_mainfile(filepath=str(path))
            np.savez_compressed(path.with_suffix(".npz"), **play(result_of(find_rig(None))))
    motor_babble.unregister()
