"""What the network adds to a planned gait: each is played as it was trained, and with the network's output at zero.

python benchmarks/network.py                 the templates' own gaits; three of them are first made steerable
python benchmarks/network.py --only cat      the bodies whose names contain a word
"""

import argparse
import os

import bpy
import numpy as np
from tables import heading, row

import motor_babble
from motor_babble.models.gait.result import Gait
from motor_babble.models.learning.environment import STANDING_PHASES
from motor_babble.models.learning.onnx_controller import OnnxPolicy, export, weights_of
from motor_babble.scene.storage.results import result_of
from motor_babble.sim.engines import open_engine
from motor_babble.sim.motion.measures import measure
from motor_babble.sim.rollout import on_root
from motor_babble.sim.shot import Push, push_forces
from motor_babble.sim.tasks.gait import gait_task
from motor_babble.sim.tasks.steering import examine, steering_task, training_world
from motor_babble.sim.tasks.trials import record_gait

BODIES = ("cat", "hexapod", "salamander", "humanoid", "kangaroo", "feline")
STEERED = ("cat", "hexapod", "humanoid")
TRIES = 16
SECONDS = 20  # Of standard time.
PUSHED_AT = 4  # s
PUSH = 0.5  # m/s at the standard size, from another side in each try


def controllers(gait: Gait) -> list[bytes]:
    """Return the trained controller, and one whose weights are 0, which leaves the feed-forward and its reflexes."""
    return [gait.controller, export(gait.policy, 0 * weights_of(gait.controller), {})]


def stays_up(gait: Gait, controller: bytes, push: float) -> int:
    """Return in how many tries it does. Each sets off at another phase."""
    creature = gait.creature
    ways = 2 * np.pi * np.arange(TRIES) / TRIES
    velocities = push * np.column_stack([np.cos(ways), np.sin(ways), 0 * ways])
    steps = creature.steps_in(SECONDS)
    first = creature.steps_in(PUSHED_AT)
    forces = np.stack([push_forces(creature, [Push(first, tuple(each))], steps) for each in velocities], axis=1)
    with open_engine(gait.engine, creature, TRIES) as simulation:
        task = steering_task(simulation, gait.reference) if gait.steerable else gait_task(simulation, [gait.reference])
        task.disturbance = lambda step: on_root(simulation, forces[step])
        task.restart(simulation.copies, STANDING_PHASES * np.arange(TRIES) / TRIES)
        *_, (_, upright) = task.trials(OnnxPolicy(controller, TRIES), steps)
    return int(upright.sum())


def faults(gait: Gait, controller: bytes) -> str:
    motion, _ = record_gait(gait.engine, gait.creature, gait.reference, OnnxPolicy(controller), SECONDS)
    return ", ".join(measure(gait.creature, motion, gait.goal).faults(gait.goal)) or "none"


def steered(gait: Gait, controller: bytes) -> str:
    with open_engine(gait.engine, gait.creature, TRIES, training_world(gait.creature, gait.reference)) as simulation:
        score = examine(simulation, gait.reference, OnnxPolicy(controller, TRIES))
    return f"{round(TRIES * (1 - score.falls))} ({score.speed_miss:.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    words = parser.parse_args().only
    motor_babble.register()
    print(f"Each cell is with the network / without it. Counts are the tries of {TRIES} in which it stays up.")
    heading("Body", "Gait", "On the flat", "Faults there", "Pushed", "Steered (miss of speed)")
    for name in (name for name in BODIES if any(word in name for word in words)):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        bpy.ops.motor_babble.add_template(template=name)
        gait = result_of(bpy.context.object)
        both = controllers(gait)
        cells = [[stays_up(gait, each, 0) for each in both], [faults(gait, each) for each in both]]
        cells.append([stays_up(gait, each, PUSH) for each in both])
        if name in STEERED and not gait.steerable:
            bpy.ops.motor_babble.make_steerable(wait=True)
            gait = result_of(bpy.context.object)
        cells.append([steered(gait, each) for each in controllers(gait)] if gait.steerable else [])
        row(name, gait.name, *(" / ".join(map(str, pair)) for pair in cells))
    os._exit(0)


if __name__ == "__main__":
    main()
