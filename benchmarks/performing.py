"""Adds weight to the artists' own one-shots, and measures the skin against theirs. It draws each under the artist's.

python benchmarks/performing.py                every clip
python benchmarks/performing.py --only fox     those whose rig or name contains a word
"""

import argparse
import json
import os
import time
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, answer_key, require_shared
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from tables import heading, row

import motor_babble
from motor_babble.scene.baking.weighting import adding_weight
from motor_babble.scene.files import documents
from motor_babble.scene.performing.keys import short_name
from motor_babble.scene.reading.skin import body_meshes
from motor_babble.scene.rig import rig_state
from motor_babble.scene.rig.rendering import joined, world_surface
from motor_babble.scene.steps import finish
from motor_babble.scene.storage import building
from motor_babble.scene.storage.creatures import rigging_of
from motor_babble.sim.rotations import unit

CLIPS = {
    "m2m_fox.glb": ("Bite", "Howl", "Sit", "Bark", "Fetch", "Death"),
    "kaykit_knight.glb": (
        "1H_Melee_Attack_Slice_Diagonal",
        "Sit_Floor_Down",
        "Lie_Down",
        "Lie_StandUp",
        "PickUp",
        "Cheer",
        "Throw",
    ),
    "gdquest_mannequiny.glb": ("fight_kick", "air_land"),
    "quaternius_raptor.fbx": ("Velociraptor_Attack",),
    "quaternius_spider.blend": ("Spider_Attack",),
    "quaternius_human.fbx": ("Punch",),
    # Nothing was tuned on these.
    "quaternius_robot.blend": ("Robot_Wave", "Robot_Punch", "Robot_Yes"),
    "kenney_soldier.glb": ("attack-melee-right", "emote-yes"),
    "quaternius_stegosaurus.blend": ("Stegosaurus_Attack",),
    "quaternius_frog.fbx": ("Frog_Attack",),
    "quaternius_pug.blend": ("Death",),
}
# In heights.
CLOSE = 0.02
MOST_OF_STILL = 0.6
MOST_SINK = 0.03
MOST_END_MISS = 0.12  # Wherever it has come to rest.
LIGHT = (0.3, -0.8, 0.5)
DRAWN = 8  # Frames of a strip.
OUT = Path("out/performing")


def skin_of(rig: bpy.types.Object, action: bpy.types.Action, frames: range) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices (frames, n, 3) in heights, facing +X, and their triangles."""
    scene = bpy.context.scene
    to_world = rigging_of(rig).to_world(rig)
    to_world[:3, 3] += to_world[:3, 2] * rigging_of(rig).ground_offset(rig, rig.motor_babble.standard_height)
    points = []
    with rig_state.borrowed(rig, scene):
        rig_state.relax(rig, rig.pose.bones.keys())
        rig_state.play_alone(rig, action)
        for frame in frames:
            scene.frame_set(frame)
            surface = joined([world_surface(mesh) for mesh in body_meshes(rig, scene)])
            points.append((surface.points - to_world[:3, 3]) @ np.linalg.inv(to_world[:3, :3]).T)
    return np.array(points) / rig.motor_babble.standard_height, surface.triangles


def draw(path: Path, skins: list[np.ndarray], triangles: np.ndarray) -> None:
    """Draw each skin's frames in a row, from the side."""
    frames = np.linspace(0, len(skins[0]) - 1, DRAWN).round().astype(int)
    width, _, height = 1.05 * np.ptp(np.concatenate([skin[frames] for skin in skins]), axis=(0, 1))
    figure = Figure((16, min(16 * len(skins) * height / DRAWN / width, 8) + 0.2), layout="constrained")
    for axes, skin in zip(figure.subplots(len(skins), sharex=True, sharey=True), skins, strict=True):
        for column, frame in enumerate(frames):
            corners = skin[frame][triangles]
            corners = corners[np.argsort(-corners[..., 1].mean(1))]
            shades = np.abs(unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) @ LIGHT)
            flat = corners[..., ::2] + (column * width, 0)
            axes.add_collection(PolyCollection(flat, array=shades, cmap="copper", clim=(-0.3, 1.1), linewidths=0))
        axes.axhline(0, color="grey", linewidth=0.5)
        axes.autoscale()
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.savefig(path, dpi=80)


def measure(rig: bpy.types.Object, name: str, picture: Path) -> tuple[bool, list[str]]:
    action = next(action for action in bpy.data.actions if short_name(action, rig) == name)
    rig.motor_babble.imitation.action = action
    started = time.monotonic()
    baked = finish(adding_weight(rig, bpy.context))
    seconds = time.monotonic() - started
    frames = range(round(baked.action.frame_range[0]), baked.last_frame + 1)
    (keyed, triangles), (played, _) = (skin_of(rig, each, frames) for each in (action, baked.action))
    draw(picture, [keyed, played], triangles)
    error = np.linalg.norm(played - keyed, axis=2).mean()
    still = np.linalg.norm(keyed - keyed[0], axis=2).mean()
    last = played[-1] - keyed[-1]
    end = np.linalg.norm(last - last.mean(0) * (1, 1, 0), axis=1).mean()
    sink, keyed_sink = (max(-skin[..., 2].min(), 0) for skin in (played, keyed))
    misses = {"error": error > max(CLOSE, MOST_OF_STILL * still), "sink": sink > MOST_SINK, "end": end > MOST_END_MISS}
    missed = ", ".join(label for label, is_missed in misses.items() if is_missed)
    figures = [f"{figure:.3f}" for figure in (still, error, end, sink, keyed_sink)]
    length = len(frames) / rig_state.frame_rate(bpy.context.scene)
    return not missed, [missed or "good", "no" if baked.faults else "yes", *figures, f"{length:.1f}", f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD")
    parser.add_argument("--engine", choices=("mujoco", "pybullet"), default="mujoco")
    arguments = parser.parse_args()
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    heights = answer_key() | json.loads((SHARED / "data" / "actors.json").read_text())
    heading("Clip", "Result", "Tick", "Still", "Error", "End", "Sink", "The keys' sink", "Length (s)", "Time (s)")
    results = []
    for file, names in CLIPS.items():
        if names := [name for name in names if any(word in f"{file} {name}" for word in arguments.only)]:
            documents.load(str(SHARED / "data" / "rigs" / file))
            rig = documents.find_rig(None)
            rig.motor_babble.height = heights[file]["height_m"]
            rig.motor_babble.engine = arguments.engine
            finish(building.ensure_built(rig, bpy.context, {}))
        for name in names:
            label = f"{Path(file).stem}-{name}"
            is_good, cells = measure(rig, name, OUT / f"{label}.png")
            results.append(is_good)
            row(label, *cells)
    print(f"\n{sum(results)} of {len(results)} are good.", flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
