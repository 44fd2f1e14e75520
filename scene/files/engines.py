"""What each game engine expects of a file: its units, its axes, its root and its names."""

import re
from dataclasses import dataclass

import bpy
import numpy as np

from ...sim.motion.clips import placement
from ..directing.stage import standard_to_world

AS_RIGGED, BY_FILE = "none", "auto"  # In place of an engine's name.


@dataclass(frozen=True)
class EnginePreset:
    name: str
    unit: float = 1.0  # m
    armature: str = ""  # The name that the armature's object must have, for its top bone to be the root.
    joins_words: bool = False

    def clip_name(self, name: str) -> str:
        return re.sub(r"\W+", "_", name) if self.joins_words else name


PRESETS = {
    preset.name: preset
    for preset in (EnginePreset("godot"), EnginePreset("unity"), EnginePreset("unreal", 0.01, "Armature", True))
}


def preset_for(name: str, suffix: str) -> EnginePreset | None:
    if name == BY_FILE:
        return {".glb": PRESETS["godot"], ".fbx": PRESETS["unity"]}.get(suffix.lower())
    return PRESETS.get(name)


@dataclass(frozen=True)
class Placing:
    """How a rig is put into an engine's file."""

    preset: EnginePreset
    unit: float  # m
    matrix: (
        np.ndarray
    )  # (4, 4) from the world. It stands at the origin, at its real size, and faces -Y, which is +Z there.
    root: str | None  # The bone that is to have the file's own axes, since an engine reads its travel in those.


def placing_of(rig: bpy.types.Object, preset: EnginePreset, suffix: str, root: str | None) -> Placing:
    """The rig must be at rest, where its bakes start from. A .glb is always in metres."""
    to_world = standard_to_world(rig)
    unit = 1.0 if suffix == ".glb" else preset.unit
    size = rig.motor_babble.scale.real_length(1.0) / unit
    sizing = np.diag([size * np.sign(np.linalg.det(to_world)), size, size, 1])
    return Placing(preset, unit, sizing @ placement(0, 0, -np.pi / 2) @ np.linalg.inv(to_world), root)
