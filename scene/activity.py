"""What each rig's background job is doing, for the panels to show. It is never saved, so it cannot go stale."""

from dataclasses import dataclass

import bpy

from ..models.requests import Progress


@dataclass(frozen=True)
class Activity:
    text: str
    fraction: float


# By `session_uid`, which survives a rename and an undo, and which a duplicate does not share.
ACTIVITIES: dict[int, Activity] = {}
WORKING: dict[int, Progress] = {}  # By `session_uid`, of a button that is at work on Blender's own thread.
ASKING: set[int] = set()  # The `session_uid` of each rig for which Make It Walk waits for an answer.
SELF_CHECK: list[str] = []  # The lines of the last report.


def activity_of(rig: bpy.types.Object) -> Activity | None:
    return ACTIVITIES.get(rig.session_uid)


def busy_rigs() -> list[bpy.types.Object]:
    """Return the rigs that have a background job, in any scene."""
    return [rig for rig in bpy.data.objects if rig.session_uid in ACTIVITIES] if ACTIVITIES else []
