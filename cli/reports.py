"""The figures that commands print and write, in real units."""

from typing import Any

import bpy

from ..models.records import Gait
from ..scene.creatures import creature_of, foot_names
from ..scene.results import active_gait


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


def gait_report(rig: bpy.types.Object, gait: Gait) -> dict[str, Any]:
    entry, measures, root = active_gait(rig), gait.measures, rig.motor_babble.size**0.5
    figures = {
        "speed_asked": gait.stride.speed * root,
        "speed": gait.stride.speed * root * measures.speed_ratio,
        "stride_hz": measures.frequency / root,
        "pick_share": gait.pick_share,
        "strain": max(measures.strain(gait.stride).values()),
        "seconds": measures.duration * root,
    } | {name: getattr(measures, name) for name in ("slip", "skid", "limp", "flight", "roughness", "veer", "misstep")}
    return {
        "name": entry.name,
        "measured": measures.name,
        "good": entry.good,
        "faults": gait.faults,
        "verdict": entry.verdict.splitlines(),
        "fell": measures.fell,
        **({"likeness": round(measures.likeness, 4)} if gait.lesson else {}),
        "engine": gait.engine,
        "seed": gait.seed,
        "steps": gait.steps,
        "picks": [pick + 1 for pick in gait.picks],
        "usage": {str(index + 1): round(share, 3) for index, share in enumerate(gait.usage) if share},
        **{name: round(value, 4) for name, value in figures.items()},
        "duties": [round(duty, 3) for duty in measures.duties],
        "phases": [round(phase, 3) for phase in measures.phases],
    }
