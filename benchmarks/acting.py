"""Marks and actions, on paths and jumps drawn at random. It resumes from the gaits and the figures that it has.

    python benchmarks/acting.py                      every body on seed 0
    python benchmarks/acting.py --only fox --seeds 0 1 2 --checks marks jump

Leave the machine idle for the time that learning takes. Distances are in the lengths of `mark_length`.
"""

import argparse
import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import bpy  # noqa: F401 - it provides mathutils
import numpy as np
from judging import SHARED, animate, answer_key, require_shared
from tables import kept

import motor_babble
from motor_babble.models.actions.collapse import COLLAPSE_TIME, STILL, Collapse
from motor_babble.models.actions.jumping.search import leap_misses
from motor_babble.models.actions.jumping.skill import Attempt, JumpRequest, JumpSkill, attempted, learn_jumps
from motor_babble.models.gait.control.steered_gait import GaitPolicy
from motor_babble.models.shots.cast import Cast
from motor_babble.models.shots.filming import play_take
from motor_babble.models.shots.marks import Misses, mark_length, misses_of
from motor_babble.models.shots.pacing import Course
from motor_babble.models.shots.pilot import Notes
from motor_babble.models.shots.retakes import best_take
from motor_babble.scene.files import documents
from motor_babble.scene.storage.results import gait_of
from motor_babble.sim.body.physics import CURRENT
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.engines import open_engine
from motor_babble.sim.ground import Ground
from motor_babble.sim.shot import PATH_SPACING, Acting, Behaviour, Leap, Shot, Take
from motor_babble.sim.world import FLAT, World

RIGS = {
    "fox": "khronos_fox.glb",
    "cow": "quaternius_cow.blend",
    "spider": "quaternius_spider.blend",
    "human": "quaternius_human.fbx",
    "snake": "m2m_snake.glb",
}
RUNS = (*(f"{name}-mujoco" for name in RIGS), "fox-pybullet")
OUT = Path("out/directing")
RATE = CURRENT.control_rate
FRAME_RATE = 24


class Actor:
    def __init__(self, run: str, seed: int, gait: str = "") -> None:
        name, engine = run.split("-")
        answer = answer_key()[RIGS[name]]
        gait = gait or answer["gait"]
        path = OUT / f"{run}-{seed}-{gait}.blend"
        if not path.exists():
            options = f"--height={answer['height_m']}", f"--engine={engine}", f"--seed={seed}", f"--gait={gait}"
            animate(str(SHARED / "data" / "rigs" / RIGS[name]), path, *options, "--steerable")
        documents.load(str(path))
        rig = documents.find_rig(None)
        self.gait = gait_of(rig)
        self.creature = self.gait.creature
        self.seed = seed
        self.rng = np.random.default_rng([19, seed])
        self.frames_a_step = rig.motor_babble.scale.real_time(FRAME_RATE / RATE)
        self.cast = Cast(
            engine, self.creature, self.gait.coactivations, [GaitPolicy(self.gait.reference, self.gait.controller)]
        )

    def play(self, moving: np.ndarray, turns: Any = 0.0, **more: Any) -> tuple[Take, Misses]:
        shot = Shot(self.gait.speed * moving, turns + 0.0 * moving, np.zeros(len(moving), int), **more)
        take = best_take(self.cast, shot, lambda step: None)
        return take, misses_of(self.creature, shot, take, self.gait.speed)

    def learned(self) -> JumpSkill:
        body = {"creature": self.creature, "engine": self.cast.engine, "coactivations": self.gait.coactivations}
        request = JumpRequest(seed=self.seed, workers=1, **body)
        with open_engine(self.cast.engine, self.creature, 1) as simulation:

            def attempt_all(attempts: list[Attempt]) -> list[Leap | None]:
                return [attempted(simulation, request.coactivations, each, lambda: False) for each in attempts]

            return learn_jumps(request, attempt_all, lambda: False)


def winding_path(length: float, rng: np.random.Generator) -> np.ndarray:
    """Return a bend each way with a radius of two lengths, and then a wider one."""
    bends = rng.choice((-1, 1)) * np.array([0, 1, -1, rng.uniform(-1, 1)]) / (2 * length)
    headings = PATH_SPACING * np.cumsum(np.repeat(bends, (rng.uniform(1, 3.5, 4) * length / PATH_SPACING).astype(int)))
    return PATH_SPACING * np.cumsum(np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)


def hill(length: float, rng: np.random.Generator) -> World:
    """Return a slope of 10 degrees up and another down, each two and a half lengths long."""
    rise = 2.5 * length * np.tan(np.radians(10))
    along = np.arange(-5, 25, 0.1) / length - rng.uniform(0.5, 1.5)
    return World(Ground((-5, -15), 0.1, np.outer(np.interp(along, (0, 2.5, 3.5, 6), (0, rise, rise, 0)), np.ones(300))))


def marks(actor: Actor) -> dict[str, Any]:
    length = mark_length(actor.creature)
    has_feet = bool(actor.creature.feet)
    takes = []
    for number in range(4 if has_feet else 2):
        path = winding_path(length, actor.rng)
        seconds = Course(path, length).times_left(actor.gait.reference, has_feet)[-3, 0] * actor.rng.uniform(1.1, 1.3)
        acting = Acting(arrival=int((seconds + 1.5) * RATE) if number % 2 and has_feet else None)
        world = hill(length, actor.rng) if number >= 2 else FLAT
        moving = np.ones(int((2 * seconds + 8) * RATE))
        takes.append(actor.play(moving, start=(*path[0], 0.0), world=world, path=path, least_steps=1, acting=acting))
    figures = {"stray": max(misses.strayed for _, misses in takes) / length}
    figures["end"] = max(misses.from_the_end or np.inf for _, misses in takes) / length
    steps = np.arange(12 * RATE)
    takes.append(actor.play(steps < actor.rng.integers(100, 200), acting=Acting(moving_start=True)))
    opening = np.linalg.norm(np.diff(takes[-1][1].track[:RATE], axis=0), axis=1)
    figures["first frame"] = opening[0] * RATE / actor.gait.speed
    if has_feet:
        turns = (np.radians(30) * (steps < 270), np.radians(-20) * (steps < actor.rng.integers(60, 270)))
        takes += [actor.play(0 * steps, each) for each in turns]
        figures["turn"] = max(abs(np.degrees(misses.turn or np.inf)) for _, misses in takes[-2:])
    late = [abs(steps) * actor.frames_a_step for _, misses in takes for steps in misses.late.values()]
    return figures | {"frames late": max(late, default=np.inf), "falls": sum(take.motion.fell for take, _ in takes)}


def running_path(actor: Actor) -> dict[str, Any]:
    """On the flat, with bends of two, four and eight lengths."""
    length = mark_length(actor.creature)
    paths = [winding_path(length * size, actor.rng) for size in (1, 2, 4) * 2]
    moving = np.ones(60 * RATE)
    takes = [actor.play(moving, start=(*path[0], 0.0), path=path, least_steps=1, acting=Acting()) for path in paths]
    strays = [misses.strayed / length for _, misses in takes]
    return {"stray": max(strays), "usual stray": np.median(strays), "falls": sum(take.motion.fell for take, _ in takes)}


def idle(actor: Actor) -> dict[str, Any]:
    """From a stand, and after a walk."""
    shapes = Shapes(actor.creature)
    steps = np.arange(18 * RATE)
    soles = []
    parts = []
    for moving in (0 * steps, steps < 90):
        pose = actor.play(moving)[0].motion.at(actor.creature, np.arange(5, 18, 0.1))
        soles.append(np.linalg.norm(np.ptp(shapes.sole_balls(pose), axis=0), axis=-1).min(1).max())
        parts.append(np.linalg.norm(np.ptp(shapes.balls(pose), axis=0), axis=-1).max())
    return {"soles": max(soles), "parts": min(parts)}


def _jumps(actor: Actor, skill: JumpSkill, running: bool) -> dict[str, Any]:
    good = 0
    worst = 0.0
    heights = []
    steps = np.arange(9 * RATE)
    for number in range(10):
        height = min(actor.rng.uniform(0.16, 0.3), skill.highest) if number else skill.usual
        distance = actor.creature.leg_length * actor.rng.uniform(0.3, 0.9) * (number % 3 > 0 and not running)
        behaviour = skill.behaviour(int(actor.rng.integers(120, 150)), height, distance, running)
        shot = Shot(
            actor.gait.speed * ((steps < 60 * (number % 2)) | running),
            0.0 * steps,
            0 * steps,
            acting=Acting((behaviour,)),
        )
        take = best_take(actor.cast, shot, lambda step: None)
        cleared = Shapes(actor.creature).clearances(take.motion.pose).min(1).max()
        gone = np.array(take.leaps[0].distance if take.leaps else np.inf)
        miss = float(np.abs(leap_misses(actor.creature, behaviour, cleared, gone, running)).max())
        good += not take.motion.fell and miss <= 0.2
        worst = max(worst, miss)
        heights.append(cleared)
    return {"usual": heights[0], "good of 10": good, "worst miss": worst}


def jump(actor: Actor) -> dict[str, Any]:
    started = time.monotonic()
    skill = actor.learned()
    return {"seconds": time.monotonic() - started, "highest": skill.highest} | _jumps(actor, skill, running=False)


def running_jump(actor: Actor) -> dict[str, Any]:
    return _jumps(actor, actor.learned(), running=True)


def collapse(actor: Actor) -> dict[str, Any]:
    """A third from a stand, and the others out of a walk. Only the last speed is that of the take which is kept."""
    blown = 0
    retaken = 0
    sinks = []
    speeds = []
    for number in range(100):
        behaviour = Behaviour(int(actor.rng.integers(5, 60)), "collapse")
        steps = np.ones(behaviour.step + COLLAPSE_TIME * RATE)
        shot = Shot(
            actor.gait.speed * steps * (number % 3 > 0), 0 * steps, 0 * steps.astype(int), acting=Acting((behaviour,))
        )
        take = play_take(actor.cast, shot, Notes(), number, lambda step: None)
        motion = take.motion
        moves = np.linalg.norm(np.diff(motion.positions, axis=0), axis=2) * RATE
        blown += len(moves) < len(steps) or not moves.max() < 15
        sinks.append(-Shapes(actor.creature).clearances(motion.pose).min())
        if Collapse().worst_ratio(actor.creature, shot, take) > 1:
            retaken += 1
            take = best_take(actor.cast, replace(shot, acting=Acting((behaviour,), retake=number)), lambda step: None)
        speeds.append(STILL * Collapse().worst_ratio(actor.creature, shot, take))
    return {"blow-ups": blown, "sink": max(sinks), "retaken": retaken, "last speed": max(speeds)}


CHECKS: dict[str, Callable[[Actor], dict[str, Any]]] = {
    each.__name__: each for each in (marks, running_path, idle, jump, running_jump, collapse)
}
FAST_GAITS = {"fox-mujoco": "trot", "human-mujoco": "run"}  # For the running checks. The others walk.


def measured(check: str, run: str, seed: int, gait: str) -> dict[str, Any]:
    return CHECKS[check](Actor(run, seed, gait))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--checks", nargs="+", default=list(CHECKS), choices=CHECKS)
    arguments = parser.parse_args()
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    for run in (run for run in RUNS if any(word in run for word in arguments.only)):
        for seed, check in product(arguments.seeds, arguments.checks):
            if check == "marks" or "snake" not in run:
                gait = FAST_GAITS.get(run, "") * check.startswith("running")
                figures = kept(OUT / f"{run}-{seed}-{check}.json", partial(measured, check, run, seed, gait))
                print(
                    f"| {run} | {seed} | {check} |",
                    ", ".join(f"{name} {value:.3g}" for name, value in figures.items()),
                    flush=True,
                )
    os._exit(0)


if __name__ == "__main__":
    main()
