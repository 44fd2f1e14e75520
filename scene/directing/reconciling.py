"""Brings the gaits of one shot into one engine, since a controller works only in the engine that it trained in."""

from dataclasses import replace

import bpy

from ...jobs.runtime.engine_choice import training_engine
from ...models.gait.result import Gait
from ...models.learning.trained import TrainedResult
from ...models.playback import ResumeRequest
from ..steps import JobCall, Steps
from ..storage.folders import checkpoint_folder
from ..storage.results import current_gaits, store_result


def _is_twin(first: TrainedResult, second: TrainedResult) -> bool:
    """Return whether two gaits were asked for alike, so that one may stand in for the other."""
    if not (isinstance(first, Gait) and isinstance(second, Gait)):
        return first is second
    return (first.choices, first.seed, first.steerable) == (second.choices, second.seed, second.steerable)


def _adapted(rig: bpy.types.Object, gait: TrainedResult, engine: str) -> Steps[TrainedResult]:
    """Let a copy of the gait train in the other engine, and keep that beside it."""
    settings = rig.motor_babble
    request = ResumeRequest(
        result=gait,
        steerable=True,
        creature=gait.creature,
        engine=engine,
        seed=gait.seed,
        workers=settings.workers,
        duration=gait.motion.duration,
        steps=settings.steps,
        checkpoints=checkpoint_folder(),
    )
    adapted = yield JobCall(request, request.result_type)
    selected = settings.gait_index
    store_result(rig, adapted, settings.size)
    settings.gait_index = selected
    return current_gaits(rig)[settings.gaits[-1].name]


def in_one_engine(rig: bpy.types.Object, gaits: dict[str, TrainedResult]) -> Steps[dict[str, TrainedResult]]:
    """Return the gaits by the same names, with a copy in place of each that is of the other engine."""
    if len({gait.engine for gait in gaits.values()}) == 1:
        return gaits
    engine = training_engine(rig.motor_babble.engine)
    reconciled = {}
    for name, gait in gaits.items():
        twins = [own for own in (gait, *current_gaits(rig).values()) if own.engine == engine and _is_twin(own, gait)]
        reconciled[name] = twins[0] if twins else (yield from _adapted(rig, gait, engine))
    return reconciled


def on_one_body(gaits: dict[str, Gait]) -> dict[str, Gait]:
    """Return the gaits on the strongest of their bodies, which differ in nothing else."""
    body = max((gait.creature for gait in gaits.values()), key=lambda creature: creature.physics.strength)
    return {name: replace(gait, creature=body) for name, gait in gaits.items()}
