"""Gaits that nobody plans, from the command to the judge. It takes hours; stop it at any time, and it resumes.

python benchmarks/emergence.py paper       the paper's four creatures, with its Figure 7
python benchmarks/emergence.py discover    Discover on five bodies, and on two sets of the feline's picks
python benchmarks/emergence.py bases       the paper's method in other bases than the babble's, at one budget
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
import tripod
from gaits import FEET
from judging import SHARED, animate, answer_key, judge, require_shared
from matplotlib.figure import Figure
from tables import heading, kept, row

import motor_babble
from motor_babble.jobs.runtime.job import run
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.coactivations.decomposition import Coactivations, extract, half_range
from motor_babble.scene.baking import baker
from motor_babble.scene.files import documents
from motor_babble.scene.methods.gait import babble_request, train_request
from motor_babble.scene.methods.new_results import run_and_select
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import store_babbling
from motor_babble.sim.body.creature import Creature

HELD = 20  # s
LONGEST_RUN_UP = 7  # s, which the feline takes
MAINLY = 0.5  # The share of the time from which a coactivation is one of the main ones.
BASES = ("babble", "babble at full strength", "modes-like", "noise", "random", "joints")
NOISE_FRAMES = 10_000


class Case(NamedTuple):
    body: str
    options: tuple[str, ...] = ()
    engine: str = "mujoco"
    label: str = ""

    def name(self, seed: int) -> str:
        return f"{Path(self.body).stem}{self.label}-{self.engine}-{seed}"


PAPER = [
    Case("salamander", ("--speed=3", "--end-on=height,fall,self-collision,flight")),  # As in the paper.
    Case("feline", ("--speed=6",)),
    Case("kangaroo"),
    Case("snake"),
    Case("snake", engine="pybullet"),
]
# The feline's were read off the list of its babble with seed 0.
DISCOVER = [
    *map(Case, ("salamander", "kangaroo", "hexapod", "khronos_fox.glb", "tripod")),
    Case("feline", ("--speed=4.5", "--pick=1,3,6,8,9,16,21,24"), label="-together"),
    Case("feline", ("--speed=4.5", "--pick=2,4,5,9,10,11,14,16,19"), label="-in-turn"),
]


def perform(case: Case, seed: int, method: tuple[str, ...], out: Path, limit: float) -> dict[str, Any]:
    source, feet, options = f"template:{case.body}", FEET.get(case.body), []
    if case.body == "tripod":
        source, feet = str(out.with_name("tripod.blend")), tripod.FEET
        tripod.save(Path(source))
    elif feet is None:
        answer = answer_key()[case.body]
        source, feet = str(SHARED / "data" / "rigs" / case.body), answer["feet"]
        options.append(f"--height={answer['height_m']}")
    run_up = LONGEST_RUN_UP if "--paper" in method and feet else 2
    options += [f"--engine={case.engine}", f"--seed={seed}", f"--seconds={HELD + run_up}"]
    result = animate(source, out, *method, *options, *case.options, limit=limit)
    assert "gait" in result, result["message"]
    gait = result["gait"]
    is_walk = gait["measured"] == "walk"
    body = feet, result["forward"], result["height_m"]
    return result | {"judge": judge(out, *body, gait["speed_asked"], is_walk, HELD + run_up, run_up)}


def outcomes(cases: list[Case], method: tuple[str, ...], arguments: argparse.Namespace) -> Any:
    for case in cases:
        for seed in arguments.seeds[: 1 if case.label else None]:
            path = arguments.out / f"{arguments.suite}-{case.name(seed)}.json"
            if any(word in path.stem for word in arguments.only):
                blend = path.with_suffix(".blend")
                yield (
                    case.name(seed),
                    blend,
                    kept(path, partial(perform, case, seed, method, blend, 60 * arguments.minutes)),
                )


def effort(result: dict[str, Any]) -> tuple[str, str]:
    return f"{result['seconds'] / 60:.1f}", f"{result['gait']['steps'] / 1e6:.1f}M"


def looks(figures: dict[str, Any]) -> list[str]:
    return [f"{figures[name]:.2f}" if name in figures else "" for name in ("slip", "limp", "flight", "roughness")]


def paper(arguments: argparse.Namespace) -> None:
    titles = "Run", "Minutes", "Steps", "Return", "Held (s)", "Speed / asked", "Used, mainly", "Footfalls"
    heading(*titles, "Slip", "Limp", "Flight", "Roughness")
    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, blend, result in outcomes(PAPER, ("--paper", "--pick=auto"), arguments):
        gait, judged = result["gait"], result["judge"]
        held = f"{judged.get('seconds', 0):.0f}", f"{judged.get('m_per_s', 0):.2f} / {gait['speed_asked']:.2f}"
        used = f"{len(gait['picks'])}, {sum(share >= MAINLY for share in gait['usage'].values())}"
        row(name, *effort(result), f"{gait['return']:.2f}", *held, used, gait["measured"], *looks(judged))
        documents.load(str(blend))
        steps, returns = results.gait_of(documents.find_rig(None)).returns.T
        axes.plot(steps / 1e6, returns, label=name)
    axes.set(xlabel="Steps (millions)", ylabel="Return of a trial, over its full length", ylim=(0, 1))
    axes.legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(arguments.out / "returns.png")


def discover(arguments: argparse.Namespace) -> None:
    heading(
        "Run", "Minutes", "Steps", "Result", "Found", "Picks", "Speed / asked", "Slip", "Limp", "Flight", "Roughness"
    )
    for name, _, result in outcomes(DISCOVER, ("--discover",), arguments):
        gait, judged = result["gait"], result["judge"]
        speeds = f"{judged.get('m_per_s', 0):.2f} / {gait['speed_asked']:.2f}"
        verdict = ", ".join(judged["faults"]) or "good"
        row(name, *effort(result), verdict, gait["measured"], len(gait["picks"]), speeds, *looks(judged))


def of_noise(creature: Creature, seed: int) -> Coactivations:
    return extract(creature, np.random.default_rng(seed).uniform(*creature.limits, (NOISE_FRAMES, creature.dof)))


def likeness(first: Coactivations, second: Coactivations, count: int = 9) -> float:
    """Return the mean cosine between each of the first's top coactivations and the second's nearest to it."""
    ours, theirs = (own.patterns / np.linalg.norm(own.patterns, axis=1, keepdims=True) for own in (first, second))
    return float(np.abs(ours[:count] @ theirs.T).max(1).mean())


def in_basis(basis: str, body: str, seed: int, steps: int, out: Path) -> dict[str, Any]:
    documents.load(f"template:{body}")
    rig = documents.find_rig(None)
    creature = creatures.creature_of(rig)
    settings = rig.motor_babble
    settings.engine, settings.seed, settings.seconds = "mujoco", seed, HELD + LONGEST_RUN_UP
    settings.set_method(paper=True)
    settings.like_modes = basis == "modes-like"
    if basis == "babble at full strength":
        settings.babble_strength = 1
    if basis == "joints":
        settings.method.action_space = "joints"
    store_babbling(rig, creature, run(babble_request(rig), Babbling))
    request: Any = train_request(rig, auto=basis != "joints", steps=steps)
    noise = of_noise(creature, seed)
    directions = half_range(creature, np.random.default_rng(seed).normal(size=(creature.dof,) * 2))
    coactivations = {"noise": noise, "random": replace(noise, patterns=directions)}.get(basis, request.coactivations)
    finish(run_and_select(rig, replace(request, coactivations=coactivations)), run)
    gait = results.gait_of(rig)
    documents.save(out, rig, [baker.bake(rig, bpy.context.scene, run).action])
    figures = judge(out, FEET[body], "-Y", settings.height, settings.speed, False, settings.seconds, LONGEST_RUN_UP)
    like_noise = likeness(coactivations, noise)
    return {"gait": gait.report(settings.scale), "like_noise": like_noise, "judge": figures}


def bases(arguments: argparse.Namespace) -> None:
    titles = "Basis", "Seed", "Like noise", "Return", "Speed / asked", "Footfalls", "Faults"
    heading(*titles, "Slip", "Limp", "Flight", "Roughness")
    for seed in arguments.seeds:
        for basis in BASES:
            path = arguments.out / f"bases-{arguments.body}-{basis.replace(' ', '-')}-{seed}.json"
            result = kept(
                path, partial(in_basis, basis, arguments.body, seed, arguments.steps, path.with_suffix(".blend"))
            )
            gait, judged = result["gait"], result["judge"]
            like_noise = "" if basis in ("noise", "joints") else f"{result['like_noise']:.2f}"
            speeds = f"{gait['speed']:.2f} / {gait['speed_asked']:.2f}"
            faults = ", ".join(judged["faults"]) or "none"
            row(basis, seed, like_noise, f"{gait['return']:.2f}", speeds, gait["measured"], faults, *looks(judged))


SUITES = {"paper": (paper, 30), "discover": (discover, 15), "bases": (bases, 0)}  # With the minutes that a run has.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="the runs whose names contain one")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2], metavar="N")
    parser.add_argument("--minutes", type=float, help="after which a run is stopped; 30 for the paper, 15 for Discover")
    parser.add_argument("--body", default="kangaroo", help="the template on which bases are compared")
    parser.add_argument("--steps", type=int, default=450_000, help="that each basis gets")
    parser.add_argument(
        "--out", type=Path, default=Path("out/emergence"), help="for the bakes, figures and film strips"
    )
    arguments = parser.parse_args()
    require_shared()
    measure, minutes = SUITES[arguments.suite]
    arguments.minutes = arguments.minutes or minutes
    arguments.out = arguments.out.resolve()
    arguments.out.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    measure(arguments)
    motor_babble.unregister()


if __name__ == "__main__":
    main()
