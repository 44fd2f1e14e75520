"""The JSON file beside a game set: what a game's code must know of each clip. In metres, seconds and degrees."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..baking.actions import BakedAction, footfalls_of, root_bone_of
from ..baking.game_set_names import ROLE
from ..storage.creatures import creature_of
from .engines import EnginePreset

DIGITS = 3


def sheet_path(path: Path) -> Path:
    return path.with_suffix(".json")


def _entry(rig: bpy.types.Object, baked: BakedAction, preset: EnginePreset | None) -> dict[str, Any]:
    assert baked.keyed
    cut, stage = baked.keyed.cut, baked.keyed.stage
    creature = creature_of(rig)
    track = np.linalg.solve(cut.clip.track[0], cut.clip.track)
    frame_time = stage.scale.real_time(stage.frame_time)
    seconds = (len(track) - 1) * frame_time
    velocity = stage.scale.real_length(1.0) * track[-1, :3, 3] / seconds
    turn = np.degrees(np.unwrap(np.arctan2(track[:, 1, 0], track[:, 0, 0]))[-1])
    way = stage.scale.real_length(float(np.linalg.norm(np.diff(track[:, :2, 3], axis=0), axis=1).sum()))
    footfalls: dict[str, list[float]] = {}
    for row, foot in footfalls_of(creature, cut):
        footfalls.setdefault(creature.links[creature.feet[foot]].name, []).append(round(row * frame_time, DIGITS))
    figures = {
        "seconds": seconds,
        "speed": way / seconds if cut.clip.cyclic else np.linalg.norm(velocity[:2]),
        "speed_forward": velocity[0],
        "speed_left": velocity[1],
        "speed_up": velocity[2],
        "turn_rate": turn / seconds,
    }
    return {
        "name": preset.clip_name(baked.action.name) if preset else baked.action.name,
        "role": baked.action[ROLE],
        "loop": cut.clip.cyclic,
        **{name: round(float(value), DIGITS) + 0.0 for name, value in figures.items()},
        "footfalls": footfalls,
        "impact": None if cut.impact is None else round(stage.scale.real_time(cut.impact), DIGITS),
        "faults": baked.faults,
    }


def game_sheet(rig: bpy.types.Object, baked: Iterable[BakedAction], preset: EnginePreset | None) -> bytes:
    clips = list(baked)
    has_root_motion = any(each.keyed and each.keyed.travel == "ROOT" for each in clips)
    sheet = {
        "creature": rig.name,
        "engine": preset and preset.name,
        "height": round(rig.motor_babble.height, DIGITS),
        "root_bone": root_bone_of(rig) if has_root_motion else None,
        "clips": [_entry(rig, each, preset) for each in clips],
    }
    return json.dumps(sheet, indent=2).encode()
