"""Trains trackers on flat ground, and tries them on what they never saw. Stop it at any time; it resumes.

python benchmarks/tracking.py --only humanoid    the rigs whose names contain a word
python benchmarks/tracking.py --time             also times a bake; leave the machine idle
"""

import argparse
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from gaits import TWO_FEET
from judging import SHARED, animate, judge, require_shared
from matplotlib.figure import Figure
from tables import heading, kept, row

import motor_babble
from motor_babble.jobs.runtime.job import run
from motor_babble.models.learning.onnx_controller import OnnxPolicy
from motor_babble.models.tracking.reference import at
from motor_babble.models.tracking.result import TrackingResult
from motor_babble.models.tracking.rigid_body import RATE, RigidBodies
from motor_babble.scene.baking import baker
from motor_babble.scene.directing import shots
from motor_babble.scene.files import documents
from motor_babble.scene.storage import codec, creatures, results
from motor_babble.sim.body.physics import CURRENT
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import open_engine
from motor_babble.sim.rollout import on_root
from motor_babble.sim.shot import Mix, Shot, Take
from motor_babble.sim.tasks.imitation import imitation_task

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import sets

RIGS = {"humanoid": "template:humanoid", "mannequiny": "gdquest_mannequiny.glb"}
CLIPS = {"walk": "02_01", "run": "09_11", "jump": "02_04", "other walk": "07_01"}
TRIES, PERSON = 20, 60.0  # Pushes are given as the force on the paper's 60 kg.
FORCES = np.arange(100, 2001, 50)


def opened(path: Path, clip: str = "walk") -> bpy.types.Object:
    documents.load(str(path))
    rig = documents.find_rig(None)
    rig.motor_babble.gait_index = rig.motor_babble.gaits.find(CLIPS[clip])
    return rig


def act_of(rig: bpy.types.Object, clip: str) -> TrackingResult:
    return results.decoded(rig, rig.motor_babble.gaits[CLIPS[clip]])


def learned(source: str, out: Path, clip: str, answer: dict[str, Any], command: str = "track") -> dict[str, Any]:
    options = (
        f"--clip={SHARED / 'data' / 'mocap' / CLIPS[clip]}.bvh",
        f"--height={answer['height_m']}",
        "--engine=mujoco",
    )
    result = animate(source, out, *options, command=command)
    assert "gait" in result, result["message"]
    body = answer["feet"], answer["forward"], answer["height_m"]
    return result | {"judge": judge(out, *body, result["gait"].get("speed_asked", 1), "walk" in clip)}


def baked(rig: bpy.types.Object, out: Path) -> Take:
    documents.save(out, rig, [baker.bake(rig, bpy.context.scene, run).action])
    return codec.decode(Take, rig.motor_babble.shot.take)


def slopes(path: Path) -> dict[str, Any]:
    crossed = 0
    sinks = []
    for seed in range(5):
        rig = opened(path)
        shot = rig.motor_babble.shot
        hill = sets.hill(30, seed)
        shot.ground = sets.add_ground(rig, hill, 16)
        shot.path = sets.add_path(rig, [(0, 0), (16, 0)])
        rig.motor_babble.seconds = 1
        take = baked(rig, path.with_name(f"{path.stem}-slope.blend"))
        shapes = Shapes(creatures.creature_of(rig))
        balls = shapes.balls(take.motion.pose)
        crossed += take.arrived_at is not None
        sinks.append((hill(balls[..., 0], balls[..., 1]) - balls[..., 2] + shapes.radii).max())
    return {"crossed of 5": crossed, "sink": max(sinks)}


def boxes(path: Path) -> dict[str, Any]:
    figures = {}
    for mass in (10, 30):
        rig = opened(path)
        rig.motor_babble.shot.box = sets.add_box(rig, 1.5)
        rig.motor_babble.shot.box_mass = mass
        rig.motor_babble.seconds = 10
        take = baked(rig, path.with_name(f"{path.stem}-box{mass}.blend"))
        creature = creatures.creature_of(rig)
        line = (
            take.motion.positions[:, creature.with_role("HEAD")[0]] - take.motion.positions[:, creature.feet].mean(1)
        )[-90:].mean(0)
        moved = np.linalg.norm(take.box[-1] - take.box[0]) * rig.motor_babble.size
        figures[f"{mass} kg"] = {
            "fell": take.motion.fell,
            "moved m": moved,
            "lean": np.degrees(np.arctan2(line[0], line[2])),
        }
    return figures


def corner(path: Path) -> dict[str, Any]:
    rig = opened(path)
    rig.motor_babble.shot.path = sets.add_path(rig, [(0, 0), (4, 0), (4, 4)])
    rig.motor_babble.seconds = 1
    take = baked(rig, path.with_name(f"{path.stem}-corner.blend"))
    return {"arrived": take.arrived_at is not None, "strayed m": take.strayed * rig.motor_babble.size}


def changes(path: Path) -> dict[str, Any]:
    """Each try changes over and back at other moments, and goes on for 20 seconds after that."""
    rig = opened(path)
    rng = np.random.default_rng(0)
    root = rig.motor_babble.size**0.5

    def played(other: str, shares: np.ndarray, blend: bool) -> Take:
        mix = Mix(np.column_stack([1 - shares, shares]), blend)
        return TrackingResult.perform([act_of(rig, "walk"), act_of(rig, other)], Shot(*np.zeros((3, len(shares)))), mix)

    def stays(other: str, blend: bool) -> int:
        spans = [
            (rng.integers(30, 75), rng.integers(90, 135), int(20 / root * CURRENT.control_rate)) for _ in range(TRIES)
        ]
        return sum(not played(other, np.repeat([0.0, 1, 0], own), blend).motion.fell for own in spans)

    def speed(share: float) -> float:
        way = played("run", np.full(300, share), True).motion.positions[60:, 0, :2]
        return float(np.linalg.norm(way[-1] - way[0]) * CURRENT.control_rate / (len(way) - 1) * root)

    return {
        "blend": stays("run", True),
        "switch": stays("other walk", False),
        "speeds": [speed(own) for own in (0, 0.5, 1)],
    }


def _tracked_survivals(rig: bpy.types.Object, pushes: np.ndarray) -> np.ndarray:
    act = act_of(rig, "run")
    root = rig.motor_babble.size**0.5
    reference = act.tracker.reference
    controller = OnnxPolicy(act.controller, len(pushes))
    bodies = RigidBodies(reference, len(pushes))
    phases = np.arange(len(pushes)) % TRIES / TRIES
    upright = np.ones(len(pushes), bool)
    bodies.reset(np.arange(len(pushes)), phases, at(reference.rows, phases), np.zeros((len(pushes), 3)))
    for step in range(int(6 * RATE)):
        bodies.follow(at(reference.rows, bodies.phases))
        upright &= ~(fallen := bodies.fallen())
        bodies.reset(
            np.flatnonzero(fallen), phases[fallen], at(reference.rows, phases[fallen]), np.zeros((fallen.sum(), 3))
        )
        bodies.follow(at(reference.rows, bodies.phases))
        bodies.push = pushes * np.clip((1 + 0.2 / root) * RATE - step, 0, 1) * (step >= RATE)
        bodies.step(controller(bodies.state()))
    return upright


def _imitated_survivals(rig: bpy.types.Object, pushes: np.ndarray) -> np.ndarray:
    gait = results.gait_of(rig)
    creature = creatures.creature_of(rig)
    root = rig.motor_babble.size**0.5
    controller = OnnxPolicy(gait.controller, len(pushes))
    rate = creature.control_rate
    with open_engine(gait.engine, creature, len(pushes)) as simulation:

        def pushing(step: int) -> np.ndarray | None:
            share = np.clip((1 + 0.2 / root) * rate - step, 0, 1) * (step >= rate)
            return on_root(simulation, creature.masses.sum() * pushes * share)

        task = imitation_task(simulation, gait.reference)
        task.disturbance = pushing
        task.restart(simulation.copies, simulation.copies % TRIES / TRIES)
        *_, (_, upright) = task.trials(controller, 6 * rate)
    return upright


def _limits(survivals: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Bisect at each phase, from the side and from behind. Return the largest forces that were survived (2, TRIES)."""
    ways = np.repeat([(0.0, 1, 0), (1, 0, 0)], TRIES, axis=0)
    low = np.full(2 * TRIES, -1)
    high = np.full(2 * TRIES, len(FORCES))
    while (open_ := high - low > 1).any():
        middle = ((low + high) // 2).clip(0, len(FORCES) - 1)
        survived = survivals(ways * FORCES[middle, None] / PERSON)
        low = np.where(open_ & survived, middle, low)
        high = np.where(open_ & ~survived, middle, high)
    return np.where(low < 0, 0, FORCES[low]).reshape(2, TRIES)


def pushes(path: Path, source: str, answer: dict[str, Any]) -> dict[str, Any]:
    imitation = path.with_name(f"{path.stem}-imitation.blend")
    kept(imitation.with_suffix(".json"), partial(learned, source, imitation, "run", answer, "imitate"))
    limits = {"tracking": _limits(partial(_tracked_survivals, opened(path)))}
    limits["imitation"] = _limits(partial(_imitated_survivals, opened(imitation, "run")))
    figure = Figure((6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for colour, (method, own) in enumerate(limits.items()):
        for forces, style, way in zip(own, ("-", "--"), ("the side", "behind"), strict=True):
            axes.plot(
                FORCES, (forces[:, None] >= FORCES).mean(0), style, color=f"C{colour}", label=f"{method}, from {way}"
            )
    axes.set(xlabel="Push of 0.2 s on 60 kg (N)", ylabel="Share of 20 phases survived", title="Pushes on a run")
    axes.legend()
    figure.savefig(path.with_name(f"{path.stem}-pushes.png"))
    return {method: np.median(own, axis=1) for method, own in limits.items()}


def timing(path: Path) -> dict[str, float]:
    rig = opened(path)
    rig.motor_babble.shot.turn = 0.1
    rig.motor_babble.seconds = 60
    started = time.monotonic()
    baker.bake(rig, bpy.context.scene, run)
    assert shots.is_directed(rig)
    assert rig.motor_babble.shot.good
    return {"times faster than real time": 60 / (time.monotonic() - started)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--time", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("out/tracking"), help="for the bakes, figures and pictures")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    key = json.loads((SHARED / "data" / "rigs.json").read_text())
    motor_babble.register()
    for name, rig in ((name, rig) for name, rig in RIGS.items() if any(word in name for word in arguments.only)):
        answer = key.get(rig, {"feet": TWO_FEET, "forward": "-Y", "height_m": 1.75})
        source = first = str(SHARED / "data" / "rigs" / rig) if rig in key else rig
        heading("Rig", "Clip", "Result", "Time (s)", "Steps", "Speed / clip (m/s)", "Slip")
        for clip, stem in CLIPS.items():  # Each file holds the trackers before it too.
            path = arguments.out / f"{name}-{stem}.blend"
            result = kept(path.with_suffix(".json"), partial(learned, source, path, clip, answer))
            source = str(path)
            gait = result["gait"]
            judged = result["judge"]
            effort = f"{result['seconds']:.0f}", f"{gait['steps'] / 1e6:.1f}M"
            if clip == "jump":
                row(name, clip, "fell" if gait["fell"] else "performed", *effort, "", "")
            else:
                speeds = f"{judged.get('m_per_s', 0):.2f} / {gait['speed_asked']:.2f}"
                row(
                    name,
                    clip,
                    ", ".join(judged["faults"]) or "good",
                    *effort,
                    speeds,
                    f"{judged.get('slip', np.nan):.2f}",
                )
        checks = [
            slopes,
            boxes,
            corner,
            changes,
            partial(pushes, source=first, answer=answer),
            *[timing] * arguments.time,
        ]
        for label, check in zip(("slopes", "boxes", "corner", "changes", "pushes", "time"), checks, strict=False):
            figures = kept(arguments.out / f"{name}-{label}.json", partial(check, path))
            print(
                name, label, json.loads(json.dumps(figures), parse_float=lambda own: round(float(own), 2)), flush=True
            )
    motor_babble.unregister()


if __name__ == "__main__":
    main()
