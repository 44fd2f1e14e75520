"""Herds of the shared cow, man, shark and bird: the judge's verdict, their spacing, their steps and their cost.

    python benchmarks/herds.py [cows] [people] [school] [flock] [pair] [level] [cost]

Each creature is trained once, and kept in out/herds. Run `cost` on an otherwise idle machine.
"""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
from judging import COMMAND, SHARED, animate, answer_key, judge, require_shared
from scipy.signal import find_peaks
from tables import heading, row

import motor_babble
from motor_babble.models.herds.terrain import footprint_of
from motor_babble.scene.directing.others import carried_points, last_frame_of, link_moves
from motor_babble.scene.directing.stage import standard_to_world
from motor_babble.scene.files import documents
from motor_babble.scene.herds.members import members_of
from motor_babble.scene.steps import finish
from motor_babble.scene.storage.creatures import creature_of
from motor_babble.scene.storage.results import result_of

sys.path += [str(Path(__file__).resolve().parents[1] / "tests")]
import sets

OUT = Path("out/herds")
HERDS = {
    "cows": ("quaternius_cow", 30),
    "people": ("quaternius_human", 12),
    "school": ("m2m_shark", 20),
    "flock": ("m2m_bird", 12),
}
SECONDS = 20
WINDING = 0.45  # rad to each side
HILLS = (0.12, 7.0)  # Their steepest slope, and their length in the body's.
GAP = (0.45, 3.0)  # Where it is along the path, and its width in the body's lengths.


def trained(stem: str) -> Path:
    key = answer_key() | json.loads((SHARED / "data/swimmers_and_fliers.json").read_text())
    name = next(name for name in key if name.startswith(stem))
    path = OUT / f"{stem}.blend"
    if not path.exists():
        gait = {"water": "--gait=swim", "air": "--gait=fly"}.get(key[name].get("medium"), "--steerable")
        animate(str(SHARED / "data/rigs" / name), path, f"--height={key[name]['height_m']}", gait)
    return path


def add_set(rig: bpy.types.Object, has_a_gap: bool = True, width: float = 30) -> list[str]:
    """Add a bending road, and on land hills and a wall with a gap. Return the options that name them."""
    creature = creature_of(rig)
    length = footprint_of(creature).length
    headings = WINDING * np.sin(np.linspace(0, 2 * np.pi, 120))
    ways = np.column_stack([np.cos(headings), np.sin(headings)])
    points = np.cumsum(ways, axis=0) * result_of(rig).speed * rig.motor_babble.scale.standard_time(SECONDS) / 120
    sets.add_path(rig, points, "Road")
    if creature.foils:
        return ["--path=Road"]
    rate = 2 * np.pi / (HILLS[1] * length)
    x, y = np.meshgrid(*(np.arange(-width, width + extent / length, 0.4) * length for extent in (points[-1, 0], 0)))
    heights = HILLS[0] / rate * np.sin(rate * x) * np.cos(0.6 * rate * y)
    numbers = np.arange(x.size).reshape(x.shape)
    faces = np.stack([numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]], -1).reshape(-1, 4)
    _add_mesh(rig, "Hills", np.stack([x, y, heights], -1).reshape(-1, 3), faces.tolist(), bpy.context.scene.collection)
    if not has_a_gap:
        return ["--path=Road", "--ground=Hills"]
    walls = bpy.data.collections.new("Walls")
    bpy.context.scene.collection.children.link(walls)
    middle = points[int(GAP[0] * len(points))]
    for side in (-1, 1):
        box = [(x, side * y, z) for x in (-0.2, 0.2) for y in (GAP[1] / 2, width) for z in (-1, 0.7)]
        sides = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (1, 5, 7, 3)]
        _add_mesh(rig, "Wall", length * np.array(box) + (*middle, 0), sides, walls)
    return ["--path=Road", "--ground=Hills", "--obstacles=Walls"]


def _add_mesh(rig: bpy.types.Object, name: str, points: np.ndarray, faces: list, into: bpy.types.Collection) -> None:
    mesh = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    mesh.data.from_pydata(np.column_stack([points, np.ones(len(points))]) @ standard_to_world(rig)[:3].T, [], faces)
    into.objects.link(mesh)


def staged(stem: str, label: str, **set_options: float) -> tuple[Path, list[str]]:
    documents.load(str(trained(stem)))
    options = add_set(documents.find_rig(None), **set_options)
    path = OUT / f"{label}-set.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()))
    return path, options


def in_step(rig: bpy.types.Object, moves: list[np.ndarray]) -> np.ndarray:
    """Return for each frame the share of the herd whose first foot is within one quarter of its own stride."""
    creature = creature_of(rig)
    frames = np.arange(len(moves[0]))
    usual = rig.motor_babble.scale.real_time(result_of(rig).period) * bpy.context.scene.render.fps
    phases = []
    for own in moves:
        foot = carried_points(own, creature.centres)[:, creature.feet[0]]
        ahead = ((foot - own[:, 0, :3, 3]) * own[:, 0, :3, 0]).sum(1) / (own[0, 0, :3, 0] ** 2).sum()
        lifts = find_peaks(-ahead, distance=usual / 2, prominence=np.ptp(ahead) / 4)[0]
        strides = np.interp(frames, lifts, np.arange(len(lifts)), np.nan, np.nan)
        phases.append(np.where(np.gradient(strides) > 1 / (2 * usual), strides, np.nan))
    return ((np.array(phases)[..., None] - np.arange(0, 1, 0.02)) % 1 < 0.25).mean(0).max(1)


def skins_judged(path: Path, stem: str, names: list[str]) -> str:
    """The judge knows only level ground, so this is for a herd on that."""
    key = next(own for name, own in answer_key().items() if name.startswith(stem))
    good = 0
    for name in names:
        documents.load(str(path))
        member = bpy.data.objects[name]
        bpy.data.batch_remove([each for each in bpy.data.objects if member not in (each, each.parent)])
        alone = OUT / "alone.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(alone.resolve()))
        faults = judge(alone, key["feet"], key["forward"], key["height_m"], 1, True, seconds=0)["faults"]
        good += {"slip", "sink", "too short to judge"}.isdisjoint(faults)
    return f"{good} of {len(names)}"


def level() -> None:
    for label in ("cows", "people"):
        stem, count = HERDS[label]
        out = OUT / f"{label}-level.blend"
        options = f"--herd={count}", "--path=Road", "--obstacles=Walls", "--seconds=14"
        report = animate(str(staged(stem, label)[0]), out, *options, command="bake")
        print(f"On level ground, {skins_judged(out, stem, report['herd'])} {label} pass for slip and sinking.")


def herd(label: str) -> None:
    stem, count = HERDS[label]
    path, options = staged(stem, label)
    out = OUT / f"{label}.blend"
    report = animate(str(path), out, f"--herd={count}", *options, command="bake")
    if "outcome" not in report:
        sys.exit(report["message"])
    documents.load(str(out))
    rig = documents.find_rig(None)
    frames = np.arange(1, last_frame_of(rig))
    moves = finish(link_moves([rig, *members_of(rig)], bpy.context.scene, frames))
    shares = in_step(rig, moves) if creature_of(rig).feet else np.zeros(1)
    steps = f"{shares.max():.0%}; over half on {(shares > 0.5).mean():.0%} of the frames"
    row(label, report["status"], len(frames), f"{report['seconds']:.0f}", steps, " ".join(report["outcome"]))


def pair() -> None:
    """The man walks beside the cow, and both stop."""
    documents.load(str(trained("quaternius_cow")))
    cow = documents.find_rig(None)
    options = add_set(cow, has_a_gap=False)
    with bpy.data.libraries.load(str(trained("quaternius_human").resolve())) as (source, target):
        target.objects = source.objects
    for each in (each for each in target.objects if each.type in ("ARMATURE", "MESH")):
        bpy.context.scene.collection.objects.link(each)
    man = next(each for each in target.objects if each.type == "ARMATURE")
    bpy.context.view_layer.update()
    units = [np.linalg.norm(standard_to_world(each)[:3, 0]) / each.motor_babble.size for each in (cow, man)]
    man.scale *= units[0] / units[1]
    cow.motor_babble.shot.path, cow.motor_babble.shot.ground = bpy.data.objects["Road"], bpy.data.objects["Hills"]
    names = cow.name, man.name
    out = OUT / "pair.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(out.resolve()))
    report = animate(str(out), out, f"--armature={names[1]}", f"--beside={names[0]}", options[1], command="bake")
    if "outcome" not in report:
        sys.exit(report["message"])
    documents.load(str(out))
    rigs = [bpy.data.objects[name] for name in names]
    moves = finish(link_moves(rigs, bpy.context.scene, np.arange(1, min(map(last_frame_of, rigs)))))
    bodies = list(map(creature_of, rigs))
    cows, mans = (
        (body.mass_shares @ carried_points(own, body.centres))[:, :2] for body, own in zip(bodies, moves, strict=True)
    )
    ahead = moves[0][:, 0, :2, 0] @ (1, 1j)
    beside = (mans - cows) @ (1, 1j) / ahead / footprint_of(bodies[0]).length
    speeds = [((track[3:] - track[:-3]) @ (1, 1j) / ahead[3:]).real for track in (cows, mans)]
    halts = [np.flatnonzero(own > 0.1 * np.median(own)).max() for own in speeds]
    stills = [np.flatnonzero(np.abs(own) > 0.1 * np.median(own)).max() for own in speeds]
    miss = np.abs(beside - 1j * np.median(beside.imag)).max()
    print(f"The man keeps within {miss:.2f} of her length, and is still {stills[1] - stills[0]} frames after her.")
    print(f"He ceases to go forward {halts[1] - halts[0]} frames after her.")
    print(report["message"], *report["outcome"])


def cost() -> None:
    path, options = staged("quaternius_cow", "cost", has_a_gap=False, width=45)
    heading("Creatures", "Seconds", "Largest process, MB", "Status")
    for count in (0, 30, 300):
        words = [*COMMAND, "bake", path, f"--out={OUT / 'cost.blend'}", f"--seconds={SECONDS}", *options]
        started = os.times().elapsed
        status = subprocess.run([*words, *[f"--herd={count}"] * bool(count)], capture_output=True).returncode
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
        row(count or 1, f"{os.times().elapsed - started:.1f}", megabytes, status)


def main(*labels: str) -> None:
    require_shared()
    motor_babble.register()
    OUT.mkdir(parents=True, exist_ok=True)
    heading("Herd", "Status", "Frames", "Seconds", "Most in step", "Outcome")
    for label in labels or (*HERDS, "pair", "level", "cost"):
        herd(label) if label in HERDS else {"pair": pair, "level": level, "cost": cost}[label]()


if __name__ == "__main__":
    main(*sys.argv[1:])
    sys.stdout.flush()
    os._exit(0)  # bpy can crash while Python shuts down.
