"""Remakes the gaits that the templates ship with: python tools/train_templates.py [NAME ...]"""

import sys
from dataclasses import replace

import numpy as np

import motor_babble
from motor_babble.jobs.files import write_whole
from motor_babble.jobs.job import Job
from motor_babble.models.acts import Act
from motor_babble.models.records import Babbling, Gait
from motor_babble.scene import acts, creatures, files, orders, results, storage
from motor_babble.scene.templates import Starter
from motor_babble.sim.creature import CONTROL_RATE
from motor_babble.sim.motion import Motion
from motor_babble.sim.templates import TEMPLATES, starter_path, template

STEERABLE = ("cat",)
HIDDEN = (64, 64)
PREVIEW = 6 * CONTROL_RATE  # Frames of motion to ship. A longer bake runs the controller.


def train(name: str) -> None:
    files.load(f"template:{name}")
    rig = files.find_rig(None)
    settings = rig.motor_babble
    settings.engine, settings.workers, settings.method.hidden, settings.style.tail_looseness = "mujoco", 2, HIDDEN, 0.3
    results.store_babbling(rig, creatures.creature_of(rig), Job(orders.babble_request(rig)).wait(Babbling))
    evolved, settings.oscillators.speed = template(name).evolved, settings.speed
    gait = Job(acts.evolve_request(rig)).wait(Act) if evolved else Job(orders.train_request(rig)).wait(Gait)
    if name in STEERABLE:
        results.store_gait(rig, gait, settings.size)
        gait = Job(orders.continue_request(rig, steerable=True)).wait(Gait)
    if gait.faults:
        sys.exit(f"The {name}'s gait falls short: {', '.join(gait.faults)}.")
    positions, quaternions, contacts = (vars(gait.motion)[field][:PREVIEW] for field in list(vars(gait.motion))[:3])
    gait = replace(gait, motion=Motion(positions.astype(np.float32), quaternions, contacts))
    starter = Starter(creatures.rigging_of(rig).found, results.babbling_of(rig), **{"act" if evolved else "gait": gait})
    data = storage.compress(starter, level=9)
    starter_path(name).parent.mkdir(exist_ok=True)
    write_whole(starter_path(name), data)
    print(f"{name}: {gait.name} after {gait.steps} steps, {len(data) // 1000} kB", flush=True)


if __name__ == "__main__":
    motor_babble.register()
    for name in sys.argv[1:] or TEMPLATES:
        train(name)
    motor_babble.unregister()
