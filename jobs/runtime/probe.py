"""Tries one library, in a process of its own: one that fails to load may take the process with it."""

import importlib
import sys
from importlib import metadata

PURPOSES = {  # By module: its distribution, and what is lost without it.
    "pybullet": ("pybullet-arm64", "the PyBullet engine"),
    "mujoco": ("mujoco-core", "the MuJoCo engine"),
    "onnx": ("onnx", "training and running controllers"),
    "onnxruntime": ("onnxruntime", "nothing, as controllers then run in numpy"),
    "cmaes": ("cmaes", "training"),
    "daqp": ("daqp", "tracking"),
    "neat": ("neat-python", "skills"),
    "matplotlib.figure": ("matplotlib", "pictures"),
    "scipy.spatial": ("scipy", "reading rigs and clips, and baking"),
    "numpy": ("numpy", "everything"),
}


def _drop_a_stick(engine: str) -> None:
    import numpy as np

    from ...sim.body.creature import Capsule, Creature, Hinge, Link
    from ...sim.engines import open_engine
    from ...sim.rollout import Hold, rollout

    hinges = ((), (Hinge((0, 1, 0), -1, 1, 10, 10),))
    links = [
        Link(
            "",
            number - 1,
            "TRUNK",
            (number, 0, 1),
            (Capsule((number, 0, 1), (number + 1, 0, 1), 0.1),),
            1,
            link_hinges,
            number,
            True,
        )
        for number, link_hinges in enumerate(hinges)
    ]
    with open_engine(engine, Creature(tuple(links)), 1) as simulation:
        *_, last = rollout(simulation, Hold(np.zeros((1, 1))), range(60))
    height = last.after.pose.positions[0, 0, 2]
    if not 0.05 < height < 0.15:
        raise RuntimeError(f"a dropped stick came to rest at {height:.2f} m, and not at 0.10")


def main(module: str, import_only: str = "") -> None:
    try:
        importlib.import_module(module)
        if import_only:
            return
        if module in ("pybullet", "mujoco"):
            _drop_a_stick(module)
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
    versions = [found.version for found in metadata.distributions(name=PURPOSES[module][0])]
    print(f"\n{versions[0] if versions else 'of an unknown version'}")
