"""How near Like My Cycle comes to the artist's own, on the baked skin: python benchmarks/like_my_cycle.py [WORD ...]"""

import sys
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, animate, answer_key, judge, require_shared
from tables import heading, row

import motor_babble
from motor_babble.scene.files import documents
from motor_babble.scene.reading.skin import meshes_of
from motor_babble.scene.rig import rig_state
from motor_babble.sim.rotations import yawed

OUT = Path("out/like_my_cycle")
CYCLES = {  # The end of each action's name. Each is one stride long.
    "khronos_fox.glb": "Walk",
    "quaternius_human.fbx": "Walk",
    "m2m_bird.glb": "Walk",
    "quaternius_wolf.fbx": "Walking",
    "gdquest_mannequiny.glb": "walk",
    "quaternius_robot.blend": "Walking",
    "quaternius_stegosaurus.blend": "Walk",
    "kaykit_knight.glb": "Walking_A",
    "kenney_soldier.glb": "walk",
    "m2m_dragon.glb": "Walk",
    "m2m_spider.glb": "Walk",
    "godot_enemy.glb": "walk",
}
SAMPLES = 24
MOST_POINTS = 2000
GROUND_PERCENTILE = 30


def skin_over(rig: bpy.types.Object, first: float, frames: float) -> np.ndarray:
    """Return points of the skin (samples, n, 3) through one stride, without its travel and standing on z = 0."""
    poses = []
    for frame in first + np.linspace(0, frames, SAMPLES + 1):
        rig_state.go_to(bpy.context.scene, frame)
        graph = bpy.context.evaluated_depsgraph_get()
        meshes = [each.evaluated_get(graph) for each in sorted(meshes_of(rig, bpy.context.scene), key=lambda m: m.name)]
        points = np.array([mesh.matrix_world @ vertex.co for mesh in meshes for vertex in mesh.data.vertices])
        poses.append(points[:: 1 + len(points) // MOST_POINTS])
    skin = np.array(poses)
    skin = (skin - np.linspace(0, 1, SAMPLES + 1)[:, None, None] * (skin[-1] - skin[0]).mean(0))[:-1]
    return skin - (*skin[..., :2].mean((0, 1)), np.percentile(skin[..., 2].min(1), GROUND_PERCENTILE))


def compare(name: str, cycle: str) -> None:
    answer = answer_key()[name]
    source = SHARED / "data" / "rigs" / name
    documents.load(str(source))
    rig = documents.find_rig(None)
    action = min((each for each in bpy.data.actions if each.name.endswith(cycle)), key=lambda each: len(each.name))
    rig_state.play_alone(rig, action)
    first, last = action.frame_range
    theirs = skin_over(rig, first, last - first)
    out = OUT.resolve() / f"{source.stem}.blend"
    result = animate(str(source), out, f"--height={answer['height_m']}", f"--like={action.name}")
    if "gait" not in result:
        row(name, result["message"].strip().splitlines()[-1])
        return
    gait = result["gait"]
    documents.load(str(out))
    rig = documents.find_rig(None)
    frames = rig_state.frame_rate(bpy.context.scene) / gait["stride_hz"]
    ours = skin_over(rig, float(np.mean(rig.animation_data.action.frame_range)), frames)
    facings = yawed(np.pi / 2 * np.arange(4))  # An action may face another way than its rig.
    pose = np.linalg.norm(ours.mean(0) - theirs.mean(0) @ facings, axis=2).mean(1).min() / theirs[..., 2].max()
    our_sizes, their_sizes = (np.sqrt(each.var(0).sum(1)) for each in (ours, theirs))
    size = np.abs(our_sizes - their_sizes).mean() / their_sizes.mean()
    is_walk = gait["name"] == "walk"
    faults = judge(out, answer["feet"], answer["forward"], answer["height_m"], gait["speed_asked"], is_walk)["faults"]
    figures = f"{(last - first) / frames - 1:+.0%}", f"{pose:.3f}", f"{size:.0%}"
    row(
        name,
        gait["name"],
        *figures,
        ", ".join(faults) or "good",
        "no" if result["status"] else "yes",
        f"{result['seconds']:.0f}",
    )


if __name__ == "__main__":
    require_shared()
    OUT.mkdir(parents=True, exist_ok=True)
    motor_babble.register()
    heading("Rig", "Gait", "Cadence", "Mean pose (heights)", "Size of movement", "The judge", "Tick", "Time (s)")
    for rig_name, own in CYCLES.items():
        if any(word in rig_name for word in sys.argv[1:] or [""]):
            compare(rig_name, own)
    motor_babble.unregister()
