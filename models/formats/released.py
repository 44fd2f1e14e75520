"""What only the released formats need: the steps that bring their data up to date as it is read.

Each works on the JSON, under the stored names. `tests/compatibility/` holds work of each format.
"""

import json
from typing import Any

from ...sim.body.creature import Creature
from ...sim.body.schemas import BODY_SCHEMAS
from ...sim.packing import as_json

RENAMED_IN_2 = {
    "aim": "reward_settings",
    "guide": "reference",
    "manner": "style",
    "obedience": "steering_score",
    "recipe": "training",
    "routine": "clip",
    "steps": "practised",
    "style": "symmetry",
    "styles": "symmetries",
}


def renamed_from_1(data: Any) -> Any:
    if isinstance(data, dict):
        return {RENAMED_IN_2.get(name, name): renamed_from_1(value) for name, value in data.items()}
    return data


def _trained_from_1(data: dict[str, Any]) -> dict[str, Any]:
    """An imitation was a gait whose reference had a lesson."""
    reference = data["policy"]["sketch"]["reference"]
    lesson = reference.pop("lesson", None)
    reference |= lesson | {"kind": "clip"} if lesson else {"kind": "stride"}
    return data | {"kind": "imitation" if lesson else "gait"}


def _scored_from_1(data: dict[str, Any]) -> dict[str, Any]:
    """One record had room for three kinds, and filled one."""
    contents = {kind: data.pop(kind) for kind in ("oscillators", "skills", "tracker")}
    (kind,) = (kind for kind, content in contents.items() if content)
    name = data.pop("name")
    score = {field: data.pop(field) for field in ("period", "speed", "figures", "faults")}
    return (
        data | {"kind": kind, kind: contents[kind], "score": score} | ({"clip_name": name} if kind == "tracker" else {})
    )


def result_from_1(data: dict[str, Any], creature: Creature) -> dict[str, Any]:
    """A result named its body only by a fingerprint."""
    data = renamed_from_1(data)
    del data["fingerprint"], data["layout"]
    data["creature"] = json.loads(as_json(creature, BODY_SCHEMAS))
    return _trained_from_1(data) if "policy" in data else _scored_from_1(data)


def _goal_of(reference: dict[str, Any]) -> dict[str, Any]:
    """Up to format 2 every reference had a stride. One that had no footfalls let all its feet land at 0."""
    stride = reference["stride"]
    goal = {name: stride[name] for name in ("speed", "frequency", "symmetry", "run_up") if name in stride}
    contacts = {"touchdowns": stride["touchdowns"], "duty": stride["duty"]} if any(stride["touchdowns"]) else None
    return goal | {"contacts": contacts, "timed": reference.get("timed", True)}


def imitation_without_a_stride(reference: dict[str, Any]) -> dict[str, Any]:
    kept = {name: reference[name] for name in ("clip", "excitations", "reward_settings")}
    return kept | {"goal": _goal_of(reference)}


def unplanned_without_a_stride(result: dict[str, Any]) -> dict[str, Any]:
    holder = result["policy"]["sketch"]
    old = holder["reference"]
    holder["reference"] = {"kind": "unplanned", "stance": old["stance"], "goal": _goal_of(old)}
    return result
