"""What each rig's background job is doing, for the panels to show. It is never saved, so it cannot go stale."""

from dataclasses import dataclass

import bpy


@dataclass(frozen=True)
class Activity:
    step: str  # BABBLE or TRAIN
    text: str
    fraction: float


# By `session_uid`, which survives a rename and an undo, and which a duplicate does not share.
ACTIVITIES: dict[int, Activity] = {}


def activity_of(rig: bpy.types.Object) -> Activity | None:
    return ACTIVITIES.get(rig.session_uid)


def progress_text(stage: str, fraction: float, seconds_left: float | None) -> str:
    if seconds_left is None:
        return f"{stage} {fraction:.0%}"
    left = f"{seconds_left / 60:.0f} min" if seconds_left > 90 else f"{seconds_left:.0f} s"
    return f"{stage} {fraction:.0%}, {'at most ' * (stage == 'Polishing')}{left} left"
