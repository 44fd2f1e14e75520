"""The requests for gaits that nobody plans: the paper's, and Discover's."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...models.emergence.discovery import DiscoveredGait, DiscoverRequest
from ...models.emergence.paper import PaperRequest
from ...models.learning.settings import TrainingSettings
from ...sim.errors import InputError
from ..storage.coactivations import planner_of
from ..storage.creatures import creature_of
from ..storage.gait_styles import trained_style
from ..storage.picks import picks_of
from ..storage.results import active_gait, decoded, entries_of
from .common import check_speed, training_fields

SAME_SPEED = 0.1  # The share by which the speeds of two discovered gaits may differ, for them to be rivals.


def _unplanned_fields(rig: bpy.types.Object, chooses: bool, steps: int | None) -> dict[str, Any]:
    settings = rig.motor_babble
    coactivations = planner_of(rig).coactivations
    check_speed(rig, settings.speed)
    return {
        "coactivations": coactivations,
        "picks": [] if chooses else picks_of(rig),
        "speed": settings.scale.standard_speed(settings.speed),
        **training_fields(rig, steps),
    }


def paper_request(rig: bpy.types.Object, training: TrainingSettings, steps: int | None) -> PaperRequest:
    needs_no_picks = bool(training.heads) or training.action_space != "picks"
    return PaperRequest(training=training, **_unplanned_fields(rig, needs_no_picks, steps))


def discovered_gaits(rig: bpy.types.Object) -> list[DiscoveredGait]:
    """Return those that stay up, on the body as it is and at about the speed that is set."""
    settings = rig.motor_babble
    speed = settings.scale.standard_speed(settings.speed)
    gaits = (decoded(rig, entry) for entry in entries_of(rig, DiscoveredGait))
    found = (gait for gait in gaits if isinstance(gait, DiscoveredGait) and not gait.measures.fell)
    return [gait for gait in found if abs(gait.speed / speed - 1) < SAME_SPEED]


def discover_request(rig: bpy.types.Object, another: bool = False, steps: int | None = None) -> DiscoverRequest:
    """With `another`, ask for a gait whose footfalls differ from those that have been discovered."""
    method = rig.motor_babble.method
    fields = _unplanned_fields(rig, method.discover_in == "own", steps)
    feet = len(creature_of(rig).feet)
    earlier = discovered_gaits(rig) if another else []
    phases = [gait.measures.phases for gait in earlier if len(gait.measures.phases) == feet]
    training = TrainingSettings(False, "picks", hidden=tuple(method.hidden), mirrored=method.mirrored)
    return DiscoverRequest(training=training, known=np.reshape(phases, (len(phases), feet)), **fields)


def why_discover(rig: bpy.types.Object) -> str:
    """Return a reason to try Discover, if there is one."""
    feet = len(creature_of(rig).feet)
    if feet % 2:
        return "No named gait is made for an odd number of legs. Discover may find a better one."
    with suppress(InputError):
        if not active_gait(rig).good and trained_style(rig):
            return "If the planned gait stays out of this body's reach, Discover may find one that suits it."
    return ""
