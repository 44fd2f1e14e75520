"""Walks generated bodies with the defaults, and has the judge score each. Stop it at any time; it resumes.

python benchmarks/any_build.py [FIRST_SEED [COUNT]]    nothing was tuned on the seeds from 1000
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import bpy
from judging import animate, judge, require_shared
from tables import heading, kept, row

import motor_babble

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
OUT = Path("out/any_build")
PATIENCE = 90  # s after which a training is stopped, and its best is judged


def walked(seed: int) -> dict[str, Any]:
    from generating import generated

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    rig, build = generated(seed)
    feet = [bone.name for bone in rig.data.bones if bone.name.startswith("foot")]
    source, out = (OUT.resolve() / f"{seed}{suffix}.blend" for suffix in ("-rig", ""))
    bpy.ops.wm.save_as_mainfile(filepath=str(source))
    result = animate(str(source), out, "--gait=walk", limit=PATIENCE)
    if "gait" not in result:
        return result | {"build": build, "faults": [result["message"].strip().splitlines()[-1]]}
    figures = judge(out, feet, "-Y", result["height_m"], result["gait"]["speed_asked"], is_walk=True)
    return result | {"build": build, "faults": figures["faults"], "judge": figures}


def main(first: int = 1000, count: int = 40) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    heading("Seed", "Build", "The judge", "Tick", "Time (s)", "Crab (degrees)")
    good = 0
    for seed in range(first, first + count):
        result = kept(OUT / f"{seed}.json", partial(walked, seed))
        good += not (result["faults"] or result["status"])
        verdicts = ", ".join(result["faults"]) or "good", "no" if result["status"] else "yes"
        row(
            str(seed),
            result["build"],
            *verdicts,
            f"{result['seconds']:.0f}",
            str(result.get("gait", {}).get("crab", "")),
        )
    print(f"\n{good} of {count} are good, and have a tick.")


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    main(*map(int, sys.argv[1:]))
    motor_babble.unregister()
