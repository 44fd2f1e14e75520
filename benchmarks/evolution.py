"""Oscillator gaits and skills, with default settings. Stop it at any time; it resumes.

python benchmarks/evolution.py oscillators --only cat    the runs whose names contain a word
python benchmarks/evolution.py skills
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from gaits import FEET
from judging import SHARED, animate, judge, require_shared
from matplotlib.figure import Figure
from tables import heading, kept, row

import motor_babble
from motor_babble.jobs.runs.skills import REGIMES
from motor_babble.jobs.runtime.job import run
from motor_babble.models.skills.body import widened, with_toes
from motor_babble.models.skills.modules import SKILLS
from motor_babble.models.skills.neuroevolution import POPULATION
from motor_babble.models.skills.result import SkillsResult
from motor_babble.models.skills.task import try_modules
from motor_babble.scene.files import documents
from motor_babble.scene.methods.skills import skills_request
from motor_babble.scene.storage import results
from motor_babble.sim.engines import open_engine

OSCILLATORS = ("cat-mujoco", "hexapod-mujoco", "roller-mujoco", "hexapod-pybullet")
SEEDS, SECONDS = 10, 20.0


def oscillators(words: list[str], folder: Path) -> None:
    heading("Creature", "Engine", "Time (s)", "Upright (s)", "Heights a second", "Slip", "Flight")
    for name in (name for name in OSCILLATORS if any(word in name for word in words)):
        (creature, engine) = name.split("-")
        out = folder / f"{name}.blend"

        def measure(creature: str = creature, engine: str = engine, out: Path = out) -> dict[str, Any]:
            result = animate(f"template:{creature}", out, f"--engine={engine}", "--seconds=60", command="evolve")
            feet = list(FEET[creature])
            return result | {"judge": judge(out, feet, "-Y", result["height_m"], result["gait"]["speed"], False)}

        result = kept(out.with_suffix(".json"), measure)
        gait = result["gait"]
        judged = result["judge"]
        upright = "fell" if gait["fell"] else f"{gait['seconds']:.0f}"
        figures = (f"{judged.get(own, np.nan):.2f}" for own in ("heights_per_s", "slip", "flight"))
        row(creature, engine, f"{result['seconds']:.0f}", upright, *figures)


def opened(path: Path) -> tuple[bpy.types.Object, SkillsResult]:
    documents.load(str(path))
    rig = documents.find_rig(None)
    return rig, results.result_of(rig)


def tried(rig: bpy.types.Object, act: SkillsResult, count: int, skill: int, shove: float) -> np.ndarray:
    """Return the fitness, the staying up and the reaches of the first so many modules, for each seed of pushes."""
    stack = act.skills
    seconds = SECONDS / rig.motor_babble.scale.real_time(1.0)
    below = replace(stack, modules=stack.modules[: count - 1])
    top = [stack.modules[count - 1]]
    with open_engine(act.engine, with_toes(widened(act.creature)), 1) as engine:
        return np.array(
            [try_modules(engine, below, top, skill, seconds, shove, 1 + seed)[0, 0] for seed in range(SEEDS)]
        )


def flat_rival(path: Path) -> dict[str, Any]:
    """One network, with the first links of all three modules, the last one's fitness, and all their steps."""
    rig, act = opened(path)
    request = skills_request(rig, bpy.context, None)
    _, tries, seconds, _ = REGIMES[-1]
    generations = int(np.ceil(act.steps / (POPULATION * tries * seconds * act.creature.control_rate)))
    empty = replace(request.start, skills=replace(act.skills, modules=[]))
    flat = run(replace(request, start=empty, generations=generations, flat=True), SkillsResult)
    figure = Figure((6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for stage, skill in enumerate(SKILLS):
        axes.plot(*(act.curve[act.curve[:, 2] == stage, :2] / (1000, 1)).T, label=f"hierarchy: {skill}")
    axes.plot(*(flat.curve[:, :2] / (1000, 1)).T, color="grey", label="flat, with the fitness of reach")
    axes.set(xlabel="Simulated steps (thousands)", ylabel="Best fitness", title="A hierarchy beside one network")
    axes.legend()
    figure.savefig(path.with_name("hierarchy.png"))
    return {
        "fitness": [own.curve[-1, 1] for own in (act, flat)],
        "stays under pushes while reaching": [
            tried(rig, own, len(own.skills.modules), 2, 1)[:, 1].sum() for own in (act, flat)
        ],
        "flat's fewest reaches": tried(rig, flat, 1, 2, 0)[:, 2].min(),
    }


def skills(words: list[str], folder: Path) -> None:
    runs = {
        "humanoid": ("template:humanoid", "--reach=-0.3,-0.5,1.4"),
        "fox": (str(SHARED / "data" / "rigs" / "khronos_fox.glb"), "--height=0.79", "--limb=head", "--reach=18,-52,44"),
    }
    for name, (source, *options) in runs.items():
        if not any(word in name for word in words):
            continue
        out = folder / f"skills-{name}.blend"
        result = kept(
            out.with_suffix(".json"), partial(animate, source, out, "--engine=mujoco", *options, command="skills")
        )
        assert "gait" in result, result["message"]
        gait = result["gait"]
        (rig, act) = opened(out)
        nearest = gait["nearest_m"] / result["height_m"]
        print(
            name,
            f"{result['seconds']:.0f} s, {gait['steps']} steps,",
            f"{gait['reaches']:.0f} reaches, to {nearest:.1%}",
        )
        stays = [f"{tried(rig, act, count, 1, 1.0)[:, 1].sum():.0f}" for count in (1, 2)]
        print(f"{name}: of {SEEDS} seeds of pushes, posing alone survives {stays[0]}, and standing {stays[1]}")
        print(
            f"{name}: unpushed, posing alone {'stays up' if tried(rig, act, 1, 1, 0.0)[0, 1] else 'falls'}", flush=True
        )
        if name == "humanoid":
            print("hierarchy, flat:", kept(folder / "flat.json", partial(flat_rival, out)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("oscillators", "skills"))
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--out", type=Path, default=Path("out/evolution"), help="for the bakes, figures and pictures")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    (skills if arguments.suite == "skills" else oscillators)(arguments.only, arguments.out)
    motor_babble.unregister()


if __name__ == "__main__":
    main()
