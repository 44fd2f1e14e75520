"""Imitation beside its paper's figures, and on artists' rigs. It takes hours; stop it at any time, and it resumes.

python benchmarks/imitation.py reconstruction
python benchmarks/imitation.py table              Table 1, and ICA
python benchmarks/imitation.py controls           its two controls and their rivals, without the clip's excitations
python benchmarks/imitation.py skills             backflip, crawl and dance
python benchmarks/imitation.py rigs --only fox    the runs whose names contain a word
"""

import argparse
import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import paper_humanoid
from gaits import TWO_FEET
from judging import SHARED, animate, judge, require_shared
from matplotlib.figure import Figure
from tables import heading, row

from motor_babble.jobs.runtime.job import run
from motor_babble.models.imitation.analysis import ClipAnalysis, analyse, components
from motor_babble.models.imitation.result import ImitationRequest, ImitationResult
from motor_babble.models.learning.onnx_controller import OnnxPolicy
from motor_babble.models.playback import ChartsRequest, ResumeRequest
from motor_babble.sim.body.creature import Creature
from motor_babble.sim.packing import pack, unpack
from motor_babble.sim.references.imitation import RewardSettings
from motor_babble.sim.tasks.imitation import record_imitation
from motor_babble.sim.units import Scale

CLIPS = ("walk", "run", "crawl", "backflip", "dance_a")
EPISODES, SECONDS = 20, 20.0
CONTROL_STEPS = 1_000_000
STAGE = 1_000_000  # Steps between the points from which a run can resume.


class Case(NamedTuple):
    clip: str
    basis: str
    dims: int
    reward: str
    theirs: str = ""
    steps: int = 2_000_000
    from_clip: bool = True


SUITES = {
    "table": [
        Case("walk", "pca", 5, "ir", "0.96"),
        Case("walk", "pca", 5, "er", "0.96"),
        Case("walk", "pca", 5, "cr", "0.72"),
        Case("run", "pca", 5, "ir", "0.89", 5_000_000),
        Case("run", "pca", 10, "ir", "0.94", 5_000_000),
        Case("walk", "ica", 5, "ir", "as PCA"),
    ],
    "controls": [
        Case("walk", "pca", 5, "ir", "0.96", CONTROL_STEPS, from_clip=False),
        Case("walk", "random", 5, "ir", "fails", CONTROL_STEPS, from_clip=False),
        Case("walk", "pca", 5, "cr", "0.72", CONTROL_STEPS, from_clip=False),
        Case("walk", "joints", 28, "cr", "0.32", CONTROL_STEPS, from_clip=False),
    ],
    "skills": [Case(clip, "pca", 28, "ir", steps=3_000_000) for clip in CLIPS[2:]],
}
RIG_RUNS = [  # Rig, clip, engine, and whether it is a walk.
    *(
        (rig, clip, "mujoco", clip == "02_01.bvh")
        for rig in ("template:humanoid", "quaternius_human.fbx")
        for clip in ("02_01.bvh", "09_11.bvh")
    ),
    ("khronos_fox.glb", "Walk", "mujoco", True),
    ("quaternius_cow.blend", "Walk", "mujoco", True),
    ("template:humanoid", "02_01.bvh", "pybullet", True),
]


def reconstruction() -> None:
    """The paper does not define its error, so both likely meanings are given."""
    heading("Clip", "Mean, 3", "Length / 28, 3", "Mean, 5", "Length / 28, 5")
    for clip in CLIPS:
        angles = paper_humanoid.load(clip)[2]
        patterns = components(angles, "pca", 0)[0]
        centred = np.degrees(angles - angles.mean(0))
        errors = [centred @ patterns[dims:].T @ patterns[dims:] for dims in (3, 5)]
        both = [(np.abs(own).mean(), np.linalg.norm(own, axis=1).mean() / len(patterns)) for own in errors]
        row(clip, *(f"{own:.2f}" for own in np.ravel(both)))


def studied(case: Case) -> tuple[Creature, ClipAnalysis]:
    creature, clip, _ = paper_humanoid.load(case.clip)
    found = analyse(creature, clip, 0.0, "ica" if case.basis == "ica" else "pca", case.dims)
    others = {"joints": np.eye(creature.dof), "random": np.random.default_rng(0).normal(size=(creature.dof,) * 2)}
    coactivations = found.babbling.coactivations
    coactivations = replace(coactivations, patterns=others.get(case.basis, coactivations.patterns))
    return creature, replace(found, babbling=replace(found.babbling, coactivations=coactivations))


def plot_excitations(creature: Creature, found: ClipAnalysis, gait: ImitationResult, path: Path) -> None:
    """The clip's first three excitations over a cycle, beside those of the pose that the controller reaches."""
    clip, coactivations = found.clip, found.babbling.coactivations
    angles = record_imitation("mujoco", creature, gait.reference, OnnxPolicy(gait.controller), 4 * clip.duration)[1]
    figure = Figure((6.4, 3.2), layout="constrained")
    axes = figure.subplots()
    last = angles[-1 - len(angles) // 4 :]
    for source, style, label in ((clip.angles, "--", "clip"), (last, "-", "simulated")):
        amounts = coactivations.excitations(source - clip.angles.mean(0))[:, :3] * np.sqrt(coactivations.weights[:3])
        for index, own in enumerate(amounts.T):
            axes.plot(np.linspace(0, 1, len(own)), own, style, color=f"C{index}", label=f"{index + 1}, {label}")
    axes.set(title=path.stem, xlabel="Phase", ylabel="Excitation (rad)")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path)


def perform(case: Case, path: Path) -> dict[str, Any]:
    creature, found = studied(case)
    stored = path.with_suffix(".gait")
    figures = json.loads(path.read_text()) if path.exists() else {"seconds": 0}
    gait = unpack(ImitationResult, stored.read_bytes()) if path.exists() else None
    while not gait or gait.steps < case.steps:
        guide = paper_humanoid.tidied(creature, found.clip) if found.clip.is_gait else None
        steps = min(STAGE, case.steps - (gait.steps if gait else 0))
        started = time.monotonic()
        shared = {"creature": creature, "engine": "mujoco", "seed": 0, "workers": 2, "duration": SECONDS}
        shared |= {"steps": steps, "checkpoints": str(path.parent)}
        reward = RewardSettings(case.reward, plant_feet=False, metre=1.0)
        first = ImitationRequest(analysis=found, reward_settings=reward, hidden=(128, 128), guide=guide, **shared)
        first = replace(first, from_clip=case.from_clip)
        request = ResumeRequest(result=gait, **shared) if gait else first
        gait = run(request, ImitationResult)
        figures = {"seconds": figures["seconds"] + time.monotonic() - started, "steps": gait.steps}
        stored.write_bytes(pack(gait))
        path.write_text(json.dumps(figures))
    if "returns" not in figures:
        phases = np.random.default_rng(0).random(EPISODES)
        reference = gait.reference
        tries = [
            record_imitation("mujoco", creature, reference, OnnxPolicy(gait.controller), SECONDS, own) for own in phases
        ]
        figures |= {"returns": [own[2][1] for own in tries], "falls": sum(own[0].fell for own in tries)}
        film = run(ChartsRequest(creature=creature, scale=Scale(1.0), result=gait), dict[str, bytes])["stride"]
        path.with_name(f"{path.stem}-film.png").write_bytes(film)
        plot_excitations(creature, found, gait, path.with_suffix(".png"))
        path.write_text(json.dumps(figures))
    return figures


def paper_runs(cases: list[Case], words: list[str], folder: Path, steps: int | None) -> None:
    heading("Clip", "Basis", "Reward", "Theirs", "Best of 20", "Mean", "Falls", "PPO steps", "Time (s)")
    for case in cases:
        name = f"{case.clip}-{case.basis}{case.dims}-{case.reward}{'' if case.from_clip else '-unaided'}"
        if any(word in name for word in words):
            figures = perform(case._replace(steps=steps or case.steps), folder / f"{name}.json")
            returns = f"{max(figures['returns']):.2f}", f"{np.mean(figures['returns']):.2f}"
            effort = f"{figures['steps'] / 1e6:.1f}M", f"{figures['seconds']:.0f}"
            row(case.clip, f"{case.basis} {case.dims}", case.reward, case.theirs, *returns, figures["falls"], *effort)


def rig_runs(words: list[str], folder: Path) -> None:
    key = json.loads((SHARED / "data" / "rigs.json").read_text())
    heading(
        "Rig", "Clip", "Engine", "Result", "Likeness", "Time (s)", "PPO steps", "Speed / clip (m/s)", "Slip", "Limp"
    )
    for rig, clip, engine, is_walk in RIG_RUNS:
        path = folder / f"{Path(rig.removeprefix('template:')).stem}-{Path(clip).stem}-{engine}.json"
        if not any(word in path.stem for word in words):
            continue
        if not path.exists():
            answer = key.get(rig, {"feet": TWO_FEET, "forward": "-Y", "height_m": 1.75})
            source = str(SHARED / "data" / "rigs" / rig) if rig in key else rig
            chosen = SHARED / "data" / "mocap" / clip if clip.endswith(".bvh") else clip
            options = f"--clip={chosen}", f"--height={answer['height_m']}", f"--engine={engine}"
            result = animate(source, path.with_suffix(".blend"), *options, command="imitate")
            assert "gait" in result, result["message"]
            body = answer["feet"], answer["forward"], answer["height_m"]
            result["judge"] = judge(path.with_suffix(".blend"), *body, result["gait"]["speed_asked"], is_walk)
            path.write_text(json.dumps(result, indent=1))
        result = json.loads(path.read_text())
        gait = result["gait"]
        judged = result["judge"]
        speeds = f"{judged.get('m_per_s', 0):.2f} / {gait['speed_asked']:.2f}"
        effort = f"{result['seconds']:.0f}", f"{gait['steps'] // 1000}k"
        figures = (f"{judged.get(name, np.nan):.2f}" for name in ("slip", "limp"))
        row(
            rig,
            clip,
            engine,
            ", ".join(judged["faults"]) or "good",
            f"{gait['likeness']:.2f}",
            *effort,
            speeds,
            *figures,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=("reconstruction", *SUITES, "rigs"))
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--steps", type=int, help="of PPO for each of the paper's runs; more carries a finished one on")
    parser.add_argument("--out", type=Path, default=Path("out/imitation"), help="for the gaits, figures and pictures")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.suite == "reconstruction":
        reconstruction()
    elif arguments.suite == "rigs":
        require_shared()
        rig_runs(arguments.only, arguments.out)
    else:
        paper_runs(SUITES[arguments.suite], arguments.only, arguments.out, arguments.steps)


if __name__ == "__main__":
    main()
