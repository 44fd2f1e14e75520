"""Trains gaits with default settings, and has the judge score each. Stop it at any time; it resumes.

python benchmarks/gaits.py main               the fox and the cat, walking and bounding, in both engines
python benchmarks/gaits.py rigs               the 26 artists' rigs in MuJoCo, and four of them in PyBullet
python benchmarks/gaits.py life               people, foxes, the cat and the cow in each of their gaits, on three seeds
python benchmarks/gaits.py gallops            the cat, both foxes and the pug, on three seeds
python benchmarks/gaits.py paper              the paper's creatures, and the gaits by name
python benchmarks/gaits.py rigs --only cow    the runs whose names contain a word
"""

import argparse
import json
from pathlib import Path
from typing import Any, NamedTuple

from judging import SHARED, animate, answer_key, judge, judge_life, require_shared

FOUR_PAWS = ["front_paw.L", "front_paw.R", "hind_paw.L", "hind_paw.R"]
TWO_FEET = ["foot.L", "foot.R"]
FEET = {  # Of the templates.
    **dict.fromkeys(("cat", "feline"), FOUR_PAWS),
    **dict.fromkeys(("kangaroo", "humanoid", "roller"), TWO_FEET),
    **dict.fromkeys(("snake", "caterpillar"), ()),
    "salamander": [f"{row}_foot.{side}" for row in ("front", "hind") for side in "LR"],
    "hexapod": [f"{row}_foot.{side}" for row in ("front", "middle", "hind") for side in "LR"],
}
ALSO_IN_PYBULLET = (
    "quaternius_cow.blend",
    "quaternius_spider.blend",
    "quaternius_raptor.fbx",
    "m2m_fox_controlrig.blend",
)
LIFELIKE = {
    **dict.fromkeys(
        ("humanoid", "gdquest_mannequiny.glb", "quaternius_human.fbx", "m2m_human_rig.blend"), ("walk", "run")
    ),
    **dict.fromkeys(("cat", "khronos_fox.glb", "m2m_fox_controlrig.blend"), ("walk", "trot", "gallop")),
    "quaternius_cow.blend": ("walk", "trot"),
}
GALLOPERS = ("cat", "khronos_fox.glb", "m2m_fox_controlrig.blend", "quaternius_pug.blend")
COLUMNS = ("slip", "limp", "flight", "roughness", "sink", "stretch")


class Run(NamedTuple):
    rig: str
    gait: str
    engine: str
    seed: int = 0
    options: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{Path(self.rig).stem}-{self.gait}-{self.engine}-{self.seed}"


def _auto(picks: int, top: int, *more: str) -> tuple[str, ...]:
    return "--pick=auto", f"--auto-picks={picks}", f"--auto-from={top}", *more


# The feline's picks were read off the list of its babble with seed 0.
BY_HAND = {
    "walk": ("--speed=1", "--pick=3,4,10,15,19"),
    "trot": ("--pick=3,4,8,15,19",),
    "canter": ("--pick=1,3,4,6,9,10,15",),
}
PAPER = [
    *(Run("cat", gait, "mujoco") for gait in ("walk", "trot", "pace", "bound", "canter", "gallop")),
    Run("hexapod", "walk", "mujoco"),
    *(Run("humanoid", gait, "mujoco") for gait in ("walk", "run")),
    *(Run("salamander", "auto", engine, 0, _auto(5, 12, "--speed=3")) for engine in ("mujoco", "pybullet")),
    Run("feline", "auto", "mujoco", 0, _auto(5, 32, "--speed=6")),
    *(Run("feline", gait, "mujoco", 0, options) for gait, options in BY_HAND.items()),
    Run("kangaroo", "auto", "mujoco", 0, _auto(5, 12)),
    *(Run("snake", "auto", engine, 0, _auto(3, 8)) for engine in ("mujoco", "pybullet")),
    Run("caterpillar", "auto", "mujoco", 0, _auto(3, 8)),
]


def planned(suite: str, key: dict[str, Any]) -> list[Run]:
    if suite == "paper":
        return PAPER
    if suite == "life":
        runs = [
            Run(rig, gait, "mujoco", seed) for seed in range(3) for rig, gaits in LIFELIKE.items() for gait in gaits
        ]
        return runs + [Run(rig, "walk", "pybullet") for rig in ("khronos_fox.glb", "quaternius_human.fbx")]
    if suite == "gallops":
        return [Run(rig, "gallop", "mujoco", seed) for seed in range(3) for rig in GALLOPERS]
    if suite == "rigs":
        runs = [Run(rig, answer["gait"], "mujoco") for rig, answer in key.items()]
        return runs + [Run(rig, key[rig]["gait"], "pybullet") for rig in ALSO_IN_PYBULLET]
    takes = [("mujoco", 0), ("mujoco", 1), ("mujoco", 2), ("pybullet", 0)]
    return [Run(rig, gait, *take) for take in takes for rig in ("cat", "khronos_fox.glb") for gait in ("walk", "bound")]


def perform(run: Run, key: dict[str, Any], folder: Path) -> dict[str, Any]:
    options = [f"--engine={run.engine}", f"--seed={run.seed}", *[f"--gait={run.gait}"] * (run.gait != "auto")]
    if run.rig in FEET:
        source = f"template:{run.rig}"
        feet = FEET[run.rig]
        forward = "-Y"
    else:
        source = str(SHARED / "data" / "rigs" / run.rig)
        feet = key[run.rig]["feet"]
        forward = key[run.rig]["forward"]
        options.append(f"--height={key[run.rig]['height_m']}")
    out = folder / f"{run.name}.blend"
    result = animate(source, out, *options, *run.options)
    if "gait" not in result:
        return result | {"judge": {"faults": [f"exit status {result['status']}"]}}
    speed = result["gait"]["speed_asked"]
    is_walk = result["gait"]["name"] == "walk"
    figures = judge(out, feet, forward, result["height_m"], speed, is_walk)
    if result["gait"]["measured"] in ("canter", "gallop"):  # Their leading and trailing feet differ by nature.
        figures["faults"] = [fault for fault in figures["faults"] if "limp" not in fault]
    if run.gait in LIFELIKE.get(run.rig, ()) and not result["gait"]["fell"]:
        figures["life"] = judge_life(out, run.rig, run.gait)
    return result | {"judge": figures}


def row(run: Run, result: dict[str, Any]) -> str:
    figures = result["judge"]
    gait = result.get("gait", {})
    cells = [
        run.name,
        ", ".join(figures["faults"]) or "good",
        gait.get("measured", ""),
        f"{result['seconds']:.0f}",
        f"{gait.get('steps', 0) // 1000}k",
        f"{figures.get('m_per_s', 0):.2f} / {gait.get('speed_asked', 0):.2f}",
        *(f"{figures[name]:.2f}" if name in figures else "" for name in COLUMNS),
        ", ".join(figures["life"]["faults"]) or "none" if "life" in figures else "",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("main", "rigs", "life", "gallops", "paper"))
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--out", type=Path, default=Path("out/gaits"), help="for the bakes, figures and film strips")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    key = answer_key()
    headings = (
        "Run",
        "Result",
        "Measured",
        "Time (s)",
        "PPO steps",
        "Speed / asked (m/s)",
        *map(str.title, COLUMNS),
        "Bands missed",
    )
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for run in planned(arguments.suite, key):
        if any(word in run.name for word in arguments.only):
            path = arguments.out / f"{run.name}.json"
            if not path.exists():
                path.write_text(json.dumps(perform(run, key, arguments.out), indent=1))
            print(row(run, json.loads(path.read_text())), flush=True)


if __name__ == "__main__":
    main()
