"""Draws baked moods as unlabelled strips, for someone to name: python benchmarks/mood_strips.py OUT FILE.blend ...

Each strip has the same moments of real time, from the side and then from the front. OUT.json says which is which.
"""

import json
import sys
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, require_shared
from PIL import Image, ImageDraw

import motor_babble
from motor_babble.scene.files import documents
from motor_babble.scene.storage.creatures import rigging_of

sys.path.append(str(SHARED / "tools"))
MOMENTS = 4 + 0.12 * np.arange(9)  # s
CELL, TALLEST = 200, 190  # pixels


def strip(path: Path) -> Image.Image:
    import judge_gait
    import side_by_side

    documents.load(str(path))
    rig = documents.find_rig(None)
    scene = bpy.context.scene
    to_standard = np.linalg.inv(rigging_of(rig).to_world(rig))
    picture = Image.new("RGB", (CELL * len(MOMENTS), 2 * TALLEST), "white")
    pen = ImageDraw.Draw(picture)
    zoom = 0.92 * min(CELL / np.ptp([bone.joint for bone in rigging_of(rig).bones.values()], axis=0)[0] / 1.3, TALLEST)
    for column, frame in enumerate(MOMENTS * scene.render.fps):
        scene.frame_set(round(frame))
        points, triangles = judge_gait.surface(judge_gait.skins(rig))
        points = points @ to_standard[:3, :3].T + to_standard[:3, 3]
        points[:, :2] -= (points.min(0) + points.max(0))[:2] / 2
        for line, right in enumerate(np.eye(3)[:2], 1):
            pen.line((column * CELL, line * TALLEST - 4, (column + 1) * CELL, line * TALLEST - 4), "black")
            side_by_side.draw(pen, points[triangles], right, ((column + 0.5) * CELL, line * TALLEST - 4), zoom)
    return picture


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    out, *bakes = map(Path, sys.argv[1:])
    out.mkdir(parents=True, exist_ok=True)
    key = {f"{number:02}": bakes[place] for number, place in enumerate(np.random.permutation(len(bakes)), 1)}
    for name, bake in key.items():
        strip(bake).save(out / f"{name}.png")
    out.with_suffix(".json").write_text(json.dumps({name: bake.stem for name, bake in key.items()}, indent=1))
    motor_babble.unregister()
