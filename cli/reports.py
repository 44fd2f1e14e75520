"""The figures that commands print and write, in real units."""

from typing import Any

import bpy

from ..models.result import Result
from ..scene.storage.creatures import creature_of, foot_names
from ..scene.storage.results import active_gait


def creature_report(rig: bpy.types.Object) -> dict[str, Any]:
    settings = rig.motor_babble
    return {
        "armature": rig.name,
        "forward": settings.forward,
        "feet": foot_names(rig),
        "dof": creature_of(rig).dof,
        "mass_kg": float(f"{sum(part.mass for part in settings.parts):.4g}"),
        "height_m": float(f"{settings.height:.4g}"),
        "parts": [
            {
                "bone": part.name,
                "parent": part.parent,
                "role": part.role.lower(),
                "twin": part.twin,
                "hinges": len(part.ranges),
            }
            for part in settings.parts
        ],
    }


def coactivation_report(rig: bpy.types.Object) -> list[dict[str, Any]]:
    return [
        {
            "number": index + 1,
            "share": round(item.share, 5),
            "style": "alternating" if item.alternating else "symmetric",
            "description": item.name,
        }
        for index, item in enumerate(rig.motor_babble.coactivations)
    ]


def gait_report(rig: bpy.types.Object, result: Result) -> dict[str, Any]:
    entry = active_gait(rig)
    shared = {"name": entry.name, "good": entry.good, "faults": result.faults, "verdict": entry.verdict.splitlines()}
    shared |= {"fell": result.motion.fell, "engine": result.engine, "seed": result.seed, "steps": result.steps}
    return shared | result.report(rig.motor_babble.scale)
