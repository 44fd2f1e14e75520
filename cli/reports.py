"""The figures that commands print and write, in real units."""

from typing import Any

import bpy

from ..models.acts import Act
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


def gait_report(rig: bpy.types.Object, gait: Gait | Act) -> dict[str, Any]:
    entry, root = active_gait(rig), rig.motor_babble.size**0.5
    shared = {"name": entry.name, "good": entry.good, "faults": gait.faults, "verdict": entry.verdict.splitlines()}
    shared |= {"fell": gait.motion.fell, "engine": gait.engine, "seed": gait.seed, "steps": gait.steps}
    return shared | (_act_figures(gait, root) if isinstance(gait, Act) else _gait_figures(gait, root))


def _act_figures(act: Act, root: float) -> dict[str, Any]:
    own = {
        "speed_asked": ("asked", root),
        "nearest_m": ("nearest", root**2),
        "reaches": ("reaches", 1),
        "slip": ("slip", 1),
    }
    figures = {name: act.figures[key] * scale for name, (key, scale) in own.items() if key in act.figures}
    figures |= {"speed": act.speed * root, "seconds": act.motion.duration * root}
    return {"kind": act.kind} | {name: round(value, 4) for name, value in figures.items()}


def _gait_figures(gait: Gait, root: float) -> dict[str, Any]:
    measures = gait.measures
    figures = {
        "speed_asked": gait.stride.speed * root,
        "speed": gait.stride.speed * root * measures.speed_ratio,
        "stride_hz": measures.frequency / root,
        "pick_share": gait.pick_share,
        "strain": max(measures.strain(gait.stride).values()),
        "seconds": measures.duration * root,
    } | {name: getattr(measures, name) for name in ("slip", "skid", "limp", "flight", "roughness", "veer", "misstep")}
    return {
        "measured": measures.name,
        **({"likeness": round(measures.likeness, 4)} if gait.lesson else {}),
        "picks": [pick + 1 for pick in gait.picks],
        "usage": {str(index + 1): round(share, 3) for index, share in enumerate(gait.usage) if share},
        **{name: round(value, 4) for name, value in figures.items()},
        "duties": [round(duty, 3) for duty in measures.duties],
        "phases": [round(phase, 3) for phase in measures.phases],
    }
