"""How often a spoilt rig is still read right: python benchmarks/spoilt_rigs.py [FIRST_SEED [COUNT]]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import bpy
from judging import require_shared

import motor_babble
from motor_babble.scene.files import documents

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))


def main(first: int = 1000, count: int = 500) -> None:
    from spoiling import Body, Spoiler
    from support import ANSWERS, open_rig

    bodies = {}
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for name in ANSWERS:
            bodies[name] = Body.read(open_rig(name))
            bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/{name}.blend")
        for seed in range(first, first + count):
            name = list(ANSWERS)[seed % len(ANSWERS)]
            documents.load(f"{folder}/{name}.blend")
            spoiler = Spoiler(documents.find_rig(None), bodies[name], seed)
            ways = spoiler.spoil()
            body = Body.read(spoiler.rig, spoiler.first_names)
            differences = bodies[name].differences(body)
            outcome = "right" if not differences else "wrong, with a doubt" if body.doubts else "wrong, without one"
            outcomes[outcome] += 1
            if differences:
                print("Seed", seed, name, ways, differences, outcome, flush=True)
    print("Unspoilt rigs with a doubt:", [name for name, body in bodies.items() if body.doubts])
    print("Outcomes:", dict(outcomes))


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    main(*map(int, sys.argv[1:]))
    motor_babble.unregister()
