"""From the Track panel's settings to the request for a tracker."""

import bpy

from ...jobs.runtime.engine_choice import training_engine
from ...models.tracking.reference import reference_of
from ...models.tracking.result import TrackRequest
from ..storage.coactivations import analysis_of
from ..storage.creatures import creature_of
from .common import trial_duration


def track_request(rig: bpy.types.Object, steps: int | None = None) -> TrackRequest:
    """Ask for a tracker of the clip that was last read."""
    creature = creature_of(rig)
    settings = rig.motor_babble
    clip = analysis_of(rig).clip
    reference_of(creature, clip)  # It refuses what cannot be tracked.
    return TrackRequest(
        creature=creature,
        engine=training_engine(settings.engine),
        seed=settings.seed,
        workers=settings.workers,
        duration=trial_duration(rig),
        steps=steps or settings.steps,
        clip=clip,
    )
