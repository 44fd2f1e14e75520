"""Makes gaits steerable, and directs them. Stop it at any time; it resumes from the gaits that it has trained.

python benchmarks/directing.py                       the fox, the cow and the spider, and the fox in PyBullet
python benchmarks/directing.py --only cow            the runs whose names contain a word
python benchmarks/directing.py --only fox-mujoco --time    also times one and ten minutes; leave the machine idle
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
from judging import SHARED, animate, judge, require_shared

import motor_babble
from motor_babble.jobs.runtime.job import run
from motor_babble.scene.baking import baker
from motor_babble.scene.directing import shots
from motor_babble.scene.directing.stage import staged
from motor_babble.scene.files import documents
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import creatures, results
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.shot import Take

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import sets

RIGS = {"fox": "khronos_fox.glb", "cow": "quaternius_cow.blend", "spider": "quaternius_spider.blend"}
RUNS = ("fox-mujoco", "cow-mujoco", "spider-mujoco", "fox-pybullet")
SEEDS = 10


def trained(name: str, answer: dict[str, Any], folder: Path, *gaits: str) -> Path:
    creature, engine = name.split("-")
    source = SHARED / "data" / "rigs" / RIGS[creature]
    for gait in gaits:
        out = folder / f"{name}-0-{gait}.blend" if gait == "walk" else folder / f"{name}-walk-{gait}.blend"
        if not out.exists():
            options = f"--height={answer['height_m']}", f"--engine={engine}", f"--gait={gait}", "--steerable"
            result = animate(str(source), out, *options)
            print(name, gait, f"{result['seconds']:.0f} s,", result["gait"]["steps"], "steps", result["gait"]["faults"])
        source = out
    return source


def opened(path: Path) -> bpy.types.Object:
    documents.load(str(path))
    rig = documents.find_rig(None)
    rig.motor_babble.gait_index = 0
    return rig


def takes_of(path: Path, directions: list[Callable[[bpy.types.Object], None]]) -> tuple[Any, list, list[Take]]:
    """Return the creature, and the shot and the take that each direction gives."""
    requests = []
    for direct in directions:
        rig = opened(path)
        direct(rig)
        with staged(rig, bpy.context.scene) as stage:
            requests.append(finish(shots.steered_request(rig, bpy.context.scene, stage)))
    requests[0].shots.extend(request.shots[0] for request in requests[1:])
    return requests[0].creature, requests[0].shots, run(requests[0], list[Take])


def centres(creature: Any, take: Take) -> np.ndarray:
    return (creature.masses @ Shapes(creature).kinematics.centres(take.motion.pose))[:, :2] / creature.masses.sum()


def speeds(path: Path) -> dict[str, Any]:
    def at(share: float) -> Callable[[bpy.types.Object], None]:
        def direct(rig: bpy.types.Object) -> None:
            settings = rig.motor_babble
            settings.shot.use_speed = True
            settings.seconds = 14 * settings.size**0.5
            settings.shot.speed = share * results.gait_of(rig).stride.speed * settings.size**0.5

        return direct

    shares = (0.6, 0.8, 1.0, 1.2, 1.4)
    creature, asked, takes = takes_of(path, [at(share) for share in shares])
    ways = [centres(creature, take)[4 * creature.control_rate :] for take in takes]
    reached = [np.linalg.norm(way[-1] - way[0]) * creature.control_rate / (len(way) - 1) for way in ways]
    return {str(share): own / shot.speeds[0] for share, own, shot in zip(shares, reached, asked, strict=True)}


def ground(path: Path, kind: str) -> dict[str, Any]:
    def over(seed: int) -> Callable[[bpy.types.Object], None]:
        def direct(rig: bpy.types.Object) -> None:
            creature = creatures.creature_of(rig)
            settings = rig.motor_babble
            land = sets.hill(15, seed) if kind == "slopes" else sets.bumps(0.1 * creature.hip_height, seed)
            settings.shot.ground = sets.add_ground(rig, land, 16)
            settings.seconds = 1
            settings.shot.path = sets.add_path(rig, [(0, 0), (16, 0)])

        return direct

    creature, asked, takes = takes_of(path, [over(seed) for seed in range(SEEDS)])
    crossed = [
        (shot, take) for shot, take in zip(asked, takes, strict=True) if take.arrived_at and not take.motion.fell
    ]
    sinks = [
        -Shapes(creature, shot.world.ground).clearances(take.motion.pose)[:, creature.feet].min()
        for shot, take in crossed
    ]
    return {"crossed": len(crossed), "sink": max(sinks, default=0)}


def changes(walk: Path, name: str, answer: dict[str, Any]) -> dict[str, Any]:
    path = trained(name, answer, walk.parent, "walk", "bound")

    def direct(delay: int, rig: bpy.types.Object) -> None:
        scene = bpy.context.scene
        rig.motor_babble.shot.changes = "MARKERS"
        for order, (second, name) in enumerate(
            ((0, "stand"), (1.5, "walk"), (6, "bound"), (11, "walk"), (16, "stand"))
        ):
            scene.timeline_markers.new(name, frame=1 + round(second * scene.render.fps) + order * delay)

    *_, takes = takes_of(path, [partial(direct, delay) for delay in range(SEEDS)])
    own = [gait.motion for gait in results.current_gaits(opened(path)).values()]

    def largest_step(motion: Any) -> float:
        return np.linalg.norm(np.diff(motion.positions - motion.positions[:, :1], axis=0), axis=2).max()

    steps = [largest_step(take.motion) / max(map(largest_step, own)) for take in takes if not take.motion.fell]
    return {"stayed up": len(steps), "step": max(steps, default=0)}


def exports(path: Path, answer: dict[str, Any]) -> dict[str, Any]:
    faults = {}
    for loop in (False, True):
        rig = opened(path)
        settings = rig.motor_babble
        gait = results.gait_of(rig)
        speed = gait.stride.speed * settings.size**0.5
        root = settings.size**0.5
        settings.clip.loop = loop
        settings.clip.repeats = int(np.ceil(20.8 * gait.stride.frequency / root))
        action = baker.bake(rig, bpy.context.scene, run).action
        for suffix in (".glb", ".fbx"):
            out = path.with_name(f"{path.stem}-{'loop' if loop else 'bake'}{suffix}")
            documents.save(out, rig, [action])
            faults[out.name[len(path.stem) + 1 :]] = judge(
                out, answer["feet"], answer["forward"], answer["height_m"], speed, True
            )["faults"]
    return faults


def timing(path: Path) -> dict[str, float]:
    seconds = {}
    for minutes in (1, 10):
        rig = opened(path)
        settings = rig.motor_babble
        settings.seconds = 60 * minutes
        settings.shot.until_arrival = False
        along = np.linspace(0, 1.3 * settings.seconds / settings.size**0.5, 200 * minutes)
        settings.shot.path = sets.add_path(rig, np.column_stack([along, 3 * np.sin(along / 6)]))
        started = time.monotonic()
        baker.bake(rig, bpy.context.scene, run)
        seconds[minutes] = time.monotonic() - started
        assert settings.shot.good, settings.shot.outcome
    return {"one minute": seconds[1], "ten minutes": seconds[10], "ratio": seconds[10] / seconds[1]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--time", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("out/directing"), help="for the gaits and the exports")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    key = json.loads((SHARED / "data" / "rigs.json").read_text())
    motor_babble.register()
    for name in (name for name in RUNS if any(word in name for word in arguments.only)):
        answer = key[RIGS[name.split("-")[0]]]
        path = trained(name, answer, arguments.out, "walk")
        record = arguments.out / f"{name}.json"
        figures = json.loads(record.read_text()) if record.exists() else {}
        checks = {"speeds": (speeds,), "slopes": (ground, "slopes"), "bumps": (ground, "bumps")}
        checks |= {"exports": (exports, answer)} | ({"time": (timing,)} if arguments.time else {})
        checks |= {"changes": (changes, name, answer)} if "fox" in name else {}
        for label, (check, *more) in checks.items():
            if label not in figures:
                figures[label] = json.loads(
                    json.dumps(check(path, *more), default=float), parse_float=lambda x: round(float(x), 3)
                )
                record.write_text(json.dumps(figures, indent=1))
            print(name, label, figures[label], file=sys.stderr, flush=True)
    motor_babble.unregister()


if __name__ == "__main__":
    main()
