"""From a rig's settings to the requests of the main method: the stand test, babble, and a gait."""

from dataclasses import replace

import bpy

from ...jobs.runtime.engine_choice import AUTOMATIC, babbling_engine, training_engine
from ...models.coactivations.babbling import BabbleRequest
from ...models.emergence.common import UnplannedGait
from ...models.emergence.paper import PaperRequest
from ...models.gait.planning.presets import preset_for
from ...models.gait.result import Gait, GaitRequest
from ...models.gait.stand_test import StandRequest
from ...models.gait.style.exaggeration import strength_needed
from ...models.gait.style.planner import Choices
from ...models.playback import ResumeRequest
from ...models.strokes.result import StrokeRequest
from ...sim.errors import InputError
from ...sim.motion.goal import SYMMETRIC
from ...sim.motion.motion import Motion
from ...sim.tasks.babble import babbling_limits
from ..storage.coactivations import babbling_of, identity_of, planner_of
from ..storage.creatures import bodies_of, creature_of
from ..storage.picks import picks_of
from ..storage.results import gait_of, gait_to_continue, selected_gait
from ..storage.style import bring_up_to_date, choices_of
from .common import check_speed, new_identity, training_fields, trial_duration
from .emergence import paper_request


def babble_request(rig: bpy.types.Object) -> BabbleRequest:
    creature = creature_of(rig)
    settings = rig.motor_babble
    babbling_limits(creature, settings.babble_axis)
    return BabbleRequest(
        creature=creature,
        engine=babbling_engine(settings.engine),
        seed=settings.seed,
        workers=settings.workers,
        frames=settings.babble_frames,
        inertia_weighted=settings.inertia_weighted,
        axis=settings.babble_axis,
        strength=settings.babble_strength,
        like_modes=settings.like_modes,
        ends_once_settled=settings.engine == AUTOMATIC and not settings.is_property_set("babble_frames"),
    )


def checked_choices(rig: bpy.types.Object, auto: bool = False) -> Choices:
    """Return the choices for a new gait, or say what is wrong with them. With `auto`, the picks are left out."""
    settings = rig.motor_babble
    planner = planner_of(rig)
    preset_for(planner.creature, settings.preset)
    bring_up_to_date(rig)
    footfalls = planner.footfalls(settings.preset, [] if auto else picks_of(rig))
    check_speed(rig, settings.speed, None if footfalls.symmetry == SYMMETRIC else settings.preset)
    return replace(choices_of(rig), picks=()) if auto else choices_of(rig)


def _gait_to_start_from(rig: bpy.types.Object, request: GaitRequest) -> Gait | None:
    """Return the selected gait, if it is good and differs from the request in nothing but its style."""
    if request.steps or not (rig.motor_babble.method.start_from_last and request.training.planned):
        return None
    try:
        gait = gait_of(rig)
    except InputError:
        return None
    if not (isinstance(gait, Gait) and gait.mix and request.choices.picks) or gait.faults:
        return None
    training = gait.training
    if not rig.motor_babble.method.is_property_set("hidden"):  # A template ships with a smaller network.
        training = replace(training, hidden=request.training.hidden)
    earlier = gait.creature, gait.engine, gait.seed, training, gait.preset, identity_of(gait.coactivations)
    babble = identity_of(request.babbling.coactivations)
    wanted = request.creature, request.engine, request.seed, request.training, request.choices.preset, babble
    same_outputs = gait.training.action_space != "picks"
    is_change = gait.choices != request.choices  # The same settings give the same take.
    return replace(gait, motion=Motion.empty()) if earlier == wanted and same_outputs and is_change else None


def train_request(
    rig: bpy.types.Object, auto: bool = False, steps: int | None = None
) -> GaitRequest | PaperRequest | StrokeRequest:
    """Ask for a new gait, from the ticked coactivations or from those that it will choose itself."""
    babbling = replace(babbling_of(rig), coactivations=planner_of(rig).coactivations)
    if creature_of(rig).foils:
        if auto:
            raise InputError("Choose for Me works only on land. Press Train.")
        fields = {"workers": rig.motor_babble.workers, "duration": trial_duration(rig)} | new_identity(rig)
        return StrokeRequest(babbling=babbling, choices=checked_choices(rig), **fields)
    training = rig.motor_babble.method.to_training(creature_of(rig).dof, auto)
    if not training.timed:
        return paper_request(rig, training, steps)
    choices = checked_choices(rig, auto)
    request = GaitRequest(babbling=babbling, choices=choices, training=training, **training_fields(rig, steps))
    strength = strength_needed(planner_of(rig), choices)
    request = replace(request, creature=creature_of(rig, request.creature.physics.with_strength(strength)))
    earlier = _gait_to_start_from(rig, request)
    return replace(request, earlier=earlier, steerable=bool(earlier and earlier.steerable))


def continue_request(rig: bpy.types.Object, steps: int | None = None, steerable: bool = False) -> ResumeRequest:
    """Ask for more of the selected gait, with the picks, speed, style, engine and physics that it has."""
    result = gait_to_continue(rig)
    if steerable and isinstance(result, UnplannedGait):
        raise InputError("A gait that emerged has no planned steps to steer by. Train a named gait, and steer that.")
    if steerable and not isinstance(result, Gait):
        raise InputError("An imitation cannot be steered. Train a gait from the clip's coactivations, and steer that.")
    if steerable and not result.training.planned:
        raise InputError("A gait that was learned without a sketch cannot be steered. Train one with Sketch First on.")
    edited = selected_gait(rig).fingerprint not in bodies_of(rig)
    creature = creature_of(rig, result.creature.physics) if edited else result.creature
    fields = training_fields(rig, steps)
    fields |= {"creature": creature, "engine": result.engine, "seed": result.seed}
    return ResumeRequest(result=result, edited=edited, steerable=steerable, **fields)


def stand_request(rig: bpy.types.Object) -> StandRequest:
    return StandRequest(creature=creature_of(rig), engine=training_engine(rig.motor_babble.engine))
