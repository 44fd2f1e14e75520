"""Trains gaits with default settings, and has the judge score each. Stop it at any time; it resumes.

python benchmarks/gaits.py main               the fox and the cat, walking and bounding, in both engines
python benchmarks/gaits.py rigs               the 16 artists' rigs in MuJoCo, and four of them in PyBullet
python benchmarks/gaits.py rigs --only cow    the runs whose names contain a word
"""

import argparse
import json
from pathlib import Path
from typing import Any, NamedTuple

from judging import SHARED, animate, judge, require_shared

CAT = {"forward": "-Y", "feet": ["front_paw.L", "front_paw.R", "hind_paw.L", "hind_paw.R"], "height_m": 0.75}
ALSO_IN_PYBULLET = (
    "quaternius_cow.blend",
    "quaternius_spider.blend",
    "quaternius_raptor.fbx",
    "m2m_fox_controlrig.blend",
)
COLUMNS = ("slip", "limp", "flight", "roughness", "sink", "stretch")


class Run(NamedTuple):
    rig: str
    gait: str
    engine: str
    seed: int = 0

    @property
    def name(self) -> str:
        return f"{Path(self.rig).stem}-{self.gait}-{self.engine}-{self.seed}"


def planned(suite: str, key: dict[str, Any]) -> list[Run]:
    if suite == "rigs":
        runs = [Run(rig, answer["gait"], "mujoco") for rig, answer in key.items()]
        return runs + [Run(rig, key[rig]["gait"], "pybullet") for rig in ALSO_IN_PYBULLET]
    takes = [("mujoco", 0), ("mujoco", 1), ("mujoco", 2), ("pybullet", 0)]
    return [Run(rig, gait, *take) for take in takes for rig in ("cat", "khronos_fox.glb") for gait in ("walk", "bound")]


def perform(run: Run, answer: dict[str, Any], folder: Path) -> dict[str, Any]:
    source = "template:cat" if run.rig == "cat" else str(SHARED / "data" / "rigs" / run.rig)
    out, height = folder / f"{run.name}.blend", answer["height_m"]
    result = animate(
        source, out, f"--height={height}", f"--gait={run.gait}", f"--engine={run.engine}", f"--seed={run.seed}"
    )
    if "gait" not in result:
        return result | {"judge": {"faults": [f"exit status {result['status']}"]}}
    speed = result["gait"]["speed_asked"]
    return result | {"judge": judge(out, answer["feet"], answer["forward"], height, speed, run.gait == "walk")}


def row(run: Run, result: dict[str, Any]) -> str:
    figures, gait = result["judge"], result.get("gait", {})
    cells = [
        run.name,
        ", ".join(figures["faults"]) or "good",
        f"{result['seconds']:.0f}",
        f"{gait.get('steps', 0) // 1000}k",
        f"{figures.get('m_per_s', 0):.2f} / {gait.get('speed_asked', 0):.2f}",
        *(f"{figures[name]:.2f}" if name in figures else "" for name in COLUMNS),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("main", "rigs"))
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--out", type=Path, default=Path("out/gaits"), help="for the bakes, figures and film strips")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    key = json.loads((SHARED / "data" / "rigs.json").read_text())
    headings = ("Run", "Result", "Time (s)", "PPO steps", "Speed / asked (m/s)", *map(str.title, COLUMNS))
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for run in planned(arguments.suite, key):
        if any(word in run.name for word in arguments.only):
            path = arguments.out / f"{run.name}.json"
            if not path.exists():
                path.write_text(json.dumps(perform(run, key.get(run.rig, CAT), arguments.out), indent=1))
            print(row(run, json.loads(path.read_text())), flush=True)


if __name__ == "__main__":
    main()
