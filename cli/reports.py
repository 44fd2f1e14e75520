"""The figures that commands print and write, in real units."""

import shlex
from typing import Any

import bpy

from ..models.result import Result
from ..scene.reading.doubts import Doubt
from ..scene.storage.creatures import creature_of, foot_names, rigging_of
from ..scene.storage.doubts import HEIGHT, doubts_of
from ..scene.storage.results import active_gait


def _flags(doubt: Doubt) -> str:
    if doubt.remedy == HEIGHT:
        return " Give --height."
    words = [f"--forward={doubt.facing}"] if doubt.facing else []
    words += [f"--carriage={doubt.carriage.lower()}"] if doubt.carriage else []
    words += [f"--medium={doubt.medium}"] if doubt.medium else []
    words += [f"--role={bone}={role.lower()}" for bone, role in doubt.roles.items()]
    return f" To change that, give {shlex.join(words)}." if words else ""


def doubt_sentences(rig: bpy.types.Object) -> list[str]:
    return [doubt.text + _flags(doubt) for doubt in doubts_of(rig)]


def creature_report(rig: bpy.types.Object) -> dict[str, Any]:
    settings = rig.motor_babble
    return {
        "armature": rig.name,
        "forward": settings.forward,
        "medium": creature_of(rig).medium,
        "media": list(rigging_of(rig).media),
        "feet": foot_names(rig),
        "dof": creature_of(rig).dof,
        "mass_kg": float(f"{sum(part.mass for part in settings.parts):.4g}"),
        "height_m": float(f"{settings.height:.4g}"),
        "stands_like": rigging_of(rig).precedent.carried_like or None,
        "doubts": doubt_sentences(rig),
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
            "part": item.part,
            "details": item.details,
        }
        for index, item in enumerate(rig.motor_babble.coactivations)
    ]


def gait_report(rig: bpy.types.Object, result: Result) -> dict[str, Any]:
    entry = active_gait(rig)
    shared = {"name": entry.name, "good": entry.good, "faults": result.faults, "verdict": entry.verdict.splitlines()}
    shared |= {"fell": result.motion.fell, "engine": result.engine, "seed": result.seed, "steps": result.steps}
    return shared | result.report(rig.motor_babble.scale)
