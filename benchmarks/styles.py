"""Measures how far the picks, the moods and a limp shape a walk, in MuJoCo. Stop it at any time; it resumes.

python benchmarks/styles.py picks     each of the top twelve coactivations that mainly moves more than the legs
python benchmarks/styles.py moods     the five moods on two seeds, and a limp
python benchmarks/styles.py live      the time of a change to the draft, and of training again after one
"""

import argparse
import itertools
import time
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from judging import SHARED, answer_key, judge, require_shared
from tables import heading, kept, row

import motor_babble
from motor_babble.models.gait.control.mean_stride import mean_turns, phases_at
from motor_babble.models.gait.style.moods import MOODS, NATURAL
from motor_babble.models.learning.trained import TrainedResult
from motor_babble.scene.files import documents
from motor_babble.scene.storage import building, creatures, results
from motor_babble.scene.storage.picks import set_picks
from motor_babble.scene.storage.style import palette_of
from motor_babble.sim.body.kinematics import Kinematics
from motor_babble.sim.motion.measures import SETTLED
from motor_babble.sim.motion.waves import wave_through
from motor_babble.sim.rotations import from_rotation_vector, rotate, unit

RIGS = ("khronos_fox.glb", "quaternius_human.fbx", "quaternius_spider.blend")
TOP = 12
STRENGTHS = (0.5, 1.0, 1.5)
SAMPLES = np.arange(12) / 12  # Phases of the mean stride.
BAKED = 10  # s
ops: Any = bpy.ops.motor_babble  # type: ignore[attr-defined]


def opened(name: str, folder: Path) -> bpy.types.Object:
    """Return the rig, freshly opened, having babbled."""
    path = folder / f"{Path(name).stem}.blend"
    if not path.exists():
        documents.load(str(SHARED / "data" / "rigs" / name))
        rig = bpy.context.view_layer.objects.active = documents.find_rig(None)
        rig.motor_babble.height = answer_key()[name]["height_m"]
        rig.motor_babble.engine = "mujoco"
        building.build(rig, bpy.context)
        ops.babble(wait=True)
        ops.preset(gait="walk")
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return documents.find_rig(None)


def skin_at(rig: bpy.types.Object, frames: np.ndarray) -> np.ndarray:
    """Return the skin's vertices (frames, n, 3) in the standard space."""
    meshes = [own for own in bpy.context.scene.objects if own.type == "MESH" and own.find_armature() == rig]
    to_standard = np.linalg.inv(creatures.rigging_of(rig).to_world(rig))
    skins = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        parts = []
        for mesh in (own.evaluated_get(bpy.context.evaluated_depsgraph_get()) for own in meshes):
            points = np.zeros(3 * len(mesh.data.vertices))
            mesh.data.vertices.foreach_get("co", points)
            matrix = to_standard @ np.array(mesh.matrix_world)
            parts.append(points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
        skins.append(np.vstack(parts))
    return np.array(skins)


def on_the_spot(skin: np.ndarray) -> np.ndarray:
    return skin - skin.mean((0, 1)) * (1, 1, 0)


def mean_stride(rig: bpy.types.Object) -> np.ndarray:
    """Return the baked skin (samples, n, 3) over the mean stride, without its travel."""
    gait = results.gait_of(rig)
    scale = rig.motor_babble.scale
    times = np.linspace(SETTLED + 0.5, BAKED / scale.real_time(1) - 0.1, 999)
    phases = phases_at(gait.reference, times, gait.motion.rate)
    strides = np.arange(np.ceil(phases[0]), np.floor(phases[-1]))[:4]
    times = np.interp(np.add.outer(strides, SAMPLES).ravel(), phases, times)
    skin = skin_at(rig, rig.motor_babble.start_frame + scale.real_time(1) * times * bpy.context.scene.render.fps)
    velocity = np.polyfit(times, skin.mean(1), 1)[0] * (1, 1, 0)
    course = from_rotation_vector(np.array([0, 0, np.arctan2(velocity[1], velocity[0])]))
    skin = (skin - np.outer(times, velocity)[:, None]) @ course
    return on_the_spot(skin.reshape(len(strides), len(SAMPLES), -1, 3).mean(0))


def distance(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.sqrt(((first - second) ** 2).sum(-1).mean()))


def trained(rig: bpy.types.Object, name: str, out: Path) -> dict[str, Any]:
    """Train, bake and judge the rig's settings, and keep the skin of the mean stride beside the bake."""
    settings = rig.motor_babble
    scene = bpy.context.scene
    ops.preview_draft()
    frames = scene.frame_preview_end + 1 - scene.frame_preview_start
    draft = on_the_spot(skin_at(rig, settings.start_frame + frames * SAMPLES))
    ops.end_preview()
    ops.train(wait=True)
    gait = results.gait_of(rig)
    if gait.motion.fell:
        return {"faults": ["fall"]}
    settings.seconds = BAKED
    ops.bake()
    bpy.ops.wm.save_as_mainfile(filepath=str(out), copy=True)
    skin = mean_stride(rig)
    np.save(out.with_suffix(".npy"), skin.astype(np.float32))
    key = answer_key()[name]
    figures = judge(out, key["feet"], key["forward"], key["height_m"], settings.speed, True, BAKED)
    own = {"own_faults": gait.faults, "shown": gait.measures.pick_gains, "height": trunk_height(gait)}
    return figures | own | {"from_draft": distance(skin, draft), "angles": joint_wave(gait), "tail": tail_swing(gait)}


def trunk_height(gait: TrainedResult) -> float:
    """Return the mean height of the trunk's centre of mass in full stride. Raised hands or knees do not count."""
    creature = gait.creature
    trunk = creature.with_role("TRUNK")
    heights = Kinematics(creature).centres(gait.motion.pose)[int(SETTLED * gait.motion.rate) :, trunk, 2]
    return float(np.average(heights.mean(0), weights=creature.masses[trunk]))


def joint_wave(gait: TrainedResult) -> np.ndarray:
    """Return the wave (terms, dof) of the joint angles that the controller performs."""
    angles = gait.trial(BAKED).angles[int(SETTLED * gait.motion.rate) :]
    return wave_through(
        phases_at(gait.reference, SETTLED + np.arange(len(angles)) / gait.motion.rate, gait.motion.rate), angles
    )


def tail_swing(gait: TrainedResult) -> float:
    """Return the widest angle [degrees] between two directions from the tail's root to its tip, in the mean stride."""
    creature = gait.creature
    turns = mean_turns(gait.reference, gait.motion)
    if turns is None or not creature.chains("TAIL"):
        return 0.0
    tail = creature.chains("TAIL")[0]
    spans = np.diff(np.vstack([creature.pivots[tail], creature.tip(tail[-1])]), axis=0)
    lines = unit(rotate(from_rotation_vector(turns[:, tail]), spans).sum(1))
    return float(np.degrees(np.arccos((lines @ lines.T).min().clip(-1, 1))))


def with_pick(name: str, folder: Path, index: int, strength: float) -> dict[str, Any]:
    def measure() -> dict[str, Any]:
        rig = opened(name, folder)
        usual = path.with_name(f"{Path(name).stem}-pick{index + 1}-100.blend")
        if usual.exists():  # As an artist would go on from there.
            bpy.ops.wm.open_mainfile(filepath=str(usual))
            rig = documents.find_rig(None)
        set_picks(rig, [index])
        rig.motor_babble.coactivations[index].strength = strength
        return trained(rig, name, path.with_suffix(".blend"))

    path = folder / f"{Path(name).stem}-pick{index + 1}-{round(100 * strength)}.json"
    return kept(path, measure)


def picks(name: str, folder: Path) -> None:
    rig = opened(name, folder)
    palette = palette_of(rig)
    names = [item.name for item in rig.motor_babble.coactivations]
    indices = np.flatnonzero(~palette.in_legs[:TOP]).tolist()
    still = with_pick(name, folder, indices[0], 0.0)  # At 0, any pick is the same.
    for index in indices:
        asked = palette.mix([palette.suggestion(index)]).body[0]
        with_pick(name, folder, index, 1.0)
        runs = [with_pick(name, folder, index, strength) for strength in STRENGTHS]
        changes = [np.subtract(run.get("angles", np.nan), still["angles"]) for run in runs]
        row(
            f"{Path(name).stem} {index + 1}: {names[index]}",
            ", ".join(f"{(change * asked).sum() / (asked**2).sum():.2f}" for change in changes),
            f"{runs[1].get('shown', [0])[0]:.2f}",
            f"{still['tail']:.0f}, {runs[-1].get('tail', 0):.0f}",
            f"{max(run.get('from_draft', 1) for run in runs):.3f}",
            "; ".join(", ".join(run["faults"] + run.get("own_faults", [])) or "good" for run in runs),
        )


def in_mood(name: str, folder: Path, mood: str, seed: int) -> dict[str, Any]:
    def measure() -> dict[str, Any]:
        rig = opened(name, folder)
        rig.motor_babble.seed = seed
        if mood == "limp":
            rig.motor_babble.style.lame_foot = answer_key()[name]["feet"][0]
        else:
            ops.mood(mood=mood)
        return trained(rig, name, path.with_suffix(".blend"))

    path = folder / f"{Path(name).stem}-{mood}-{seed}.json"
    return kept(path, measure) | {"skin": path.with_suffix(".npy")}


def moods(name: str, folder: Path) -> None:
    natural, limp = (in_mood(name, folder, mood, 0) for mood in (NATURAL, "limp"))
    runs = {mood: [in_mood(name, folder, mood, seed) for seed in (0, 1)] for mood in MOODS if mood != NATURAL}
    skins = {mood: [np.load(run["skin"]) for run in pair] for mood, pair in runs.items()}
    by_seed = {mood: distance(*pair) for mood, pair in skins.items()}
    ratios = {
        (first, second): distance(skins[first][0], skins[second][0]) / max(by_seed[first], by_seed[second])
        for first, second in itertools.combinations(skins, 2)
    }
    nearest = min(ratios, key=lambda pair: ratios[pair])
    every = {"natural": natural, "limp": limp} | {
        f"{mood} {seed}": pair[seed] for mood, pair in runs.items() for seed in (0, 1)
    }
    faults = {label: run["faults"] + run["own_faults"] for label, run in every.items()}
    row(
        Path(name).stem,
        f"{ratios[nearest]:.1f} ({' and '.join(nearest)})",
        f"{1 - runs['sneak'][0]['height'] / natural['height']:.0%}",
        f"{limp['duty'][1] - limp['duty'][0]:.2f}",
        f"{max(run['from_draft'] for run in every.values()):.3f}",
        "; ".join(f"{label}: {', '.join(own)}" for label, own in faults.items() if own) or "none",
    )


def timed(act: Any) -> float:
    started = time.perf_counter()
    act()
    return time.perf_counter() - started


def live(name: str, folder: Path) -> None:
    settings = opened(name, folder).motor_babble
    ops.preview_draft()
    changes = [timed(partial(setattr, settings.style, "bounce", 1.01 + step / 100)) for step in range(9)]
    ops.end_preview()
    first = timed(lambda: ops.train(wait=True))
    settings.style.head_carriage = 0.3
    next(item for item in settings.coactivations if item.picked and item.part != "legs").strength += 0.3
    again = timed(lambda: ops.train(wait=True))
    good = all(entry.good for entry in settings.gaits)
    row(Path(name).stem, f"{max(changes):.2f}", f"{first:.1f}", f"{again:.1f}", f"{again / first:.2f}", good)


SUITES = {
    "picks": (picks, ("Pick", "Excitation at 0.5, 1, 1.5", "Reported at 1", "Tail at 0, 1.5", "From draft", "Result")),
    "moods": (moods, ("Rig", "Nearest moods over seeds", "Sneak lowers", "Limp spares", "From draft", "Faults")),
    "live": (live, ("Rig", "Slowest change (s)", "First training (s)", "Again (s)", "Ratio", "Good")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--only", default="", metavar="WORD", help="the rigs whose names contain it")
    parser.add_argument("--out", type=Path, default=Path("out/styles"), help="for the bakes and the figures")
    arguments = parser.parse_args()
    require_shared()
    arguments.out.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    measure, titles = SUITES[arguments.suite]
    heading(*titles)
    for name in (name for name in RIGS if arguments.only in name):
        measure(name, arguments.out.resolve())
    motor_babble.unregister()


if __name__ == "__main__":
    main()
