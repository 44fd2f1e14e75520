"""Remakes the gaits that the templates ship with: python tools/train_templates.py [NAME ...]"""

import sys
from dataclasses import replace

import numpy as np

import motor_babble
from motor_babble.jobs.runtime.files import write_whole
from motor_babble.jobs.runtime.job import Job
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.gait.result import Gait
from motor_babble.models.oscillators.result import OscillatorsResult
from motor_babble.scene.files import documents
from motor_babble.scene.files.templates import Starter
from motor_babble.scene.methods.gait import babble_request, continue_request, train_request
from motor_babble.scene.methods.oscillators import evolve_request
from motor_babble.scene.storage import codec, creatures, results
from motor_babble.scene.storage.coactivations import babbling_of, store_babbling
from motor_babble.sim.motion.motion import Motion
from motor_babble.sim.templates import TEMPLATES, starter_path, template

STEERABLE = ("cat",)
HIDDEN = (64, 64)
PREVIEW = 6  # s of motion to ship. A longer bake runs the controller.


def train(name: str) -> None:
    documents.load(f"template:{name}")
    rig = documents.find_rig(None)
    settings = rig.motor_babble
    settings.engine = "mujoco"
    settings.workers = 2
    settings.method.hidden = HIDDEN
    store_babbling(rig, creatures.creature_of(rig), Job(babble_request(rig)).wait(Babbling))
    evolved = template(name).evolved
    settings.oscillators.speed = settings.speed
    gait = Job(evolve_request(rig)).wait(OscillatorsResult) if evolved else Job(train_request(rig)).wait(Gait)
    if name in STEERABLE:
        results.store_result(rig, gait, settings.size)
        gait = Job(continue_request(rig, steerable=True)).wait(Gait)
    if gait.faults:
        sys.exit(f"The {name}'s gait falls short: {', '.join(gait.faults)}.")
    positions, quaternions, contacts = (
        vars(gait.motion)[field][: PREVIEW * gait.motion.rate] for field in list(vars(gait.motion))[:3]
    )
    gait = replace(gait, motion=Motion(positions.astype(np.float32), quaternions, contacts))
    starter = Starter(creatures.rigging_of(rig).found, babbling_of(rig), gait)
    data = codec.compress(starter, level=9)
    starter_path(name).parent.mkdir(exist_ok=True)
    write_whole(starter_path(name), data)
    print(f"{name}: {gait.name} after {gait.steps} steps, {len(data) // 1000} kB", flush=True)


if __name__ == "__main__":
    motor_babble.register()
    for name in sys.argv[1:] or TEMPLATES:
        train(name)
    motor_babble.unregister()
