"""Trains whatever a whole game set needs and the rig lacks. What an interrupted run had reached is taken up again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import bpy

from ...jobs.runtime.checkpoints import saved_gaits
from ...models.actions.jumping.skill import JumpSkill
from ...models.coactivations.babbling import Babbling
from ...models.gait.planning.presets import gaits_for
from ...models.gait.result import Gait, GaitRequest
from ...models.strokes.result import Stroke
from ...sim.body.build import is_froglike
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ..methods.actions import jump_request
from ..methods.gait import babble_request, continue_request, train_request
from ..methods.new_results import run_and_select, take_in
from ..steps import JobCall, Steps, within
from ..storage import results
from ..storage.coactivations import has_babbled, store_babbling
from ..storage.creatures import creature_of
from ..storage.folders import checkpoint_folder
from ..storage.repertoire import is_ready, offered_actions, store_jump_skill
from ..storage.style import apply_preset, choices_of, set_choices, set_speed
from .game_travel import RUNNING

HURRYING = 1.6  # Times its walk's speed, for a body that has no faster gait.
BABBLED, WALKS, STEERS, RUNS = 0.07, 0.22, 0.6, 0.85  # Shares of the progress.


def _stored(rig: bpy.types.Object) -> list[Gait]:
    gaits = (results.decoded(rig, entry) for entry in results.entries_of(rig, Gait))
    return [gait for gait in gaits if isinstance(gait, Gait) and gait.training.planned and not gait.motion.fell]


def _faster_gait(creature: Creature) -> str | None:
    names = ("hop",) if is_froglike(creature) else ("run", "trot")
    return next((name for name in names if name in gaits_for(creature)), None)


@contextmanager
def _choosing(rig: bpy.types.Object, preset: str, speed: float = 0.0) -> Iterator[None]:
    """Have the settings ask for a gait, and afterwards give the artist's own back. `speed` is at the standard size."""
    before = choices_of(rig)
    if speed or preset != before.preset or not before.picks:
        apply_preset(rig, preset)
    if speed:
        set_speed(rig, speed)
    try:
        yield
    finally:
        set_choices(rig, before)


def _left_behind(request: GaitRequest, steerable: bool) -> Gait | None:
    """Return the latest gait that was trained on this machine for the same request, and has stayed up."""
    asked = request.choices, request.seed, request.engine, request.training, steerable
    saved = saved_gaits(checkpoint_folder(), [request.creature])
    gaits = (gait for gait in saved if isinstance(gait, Gait) and not gait.motion.fell)
    return next((g for g in gaits if (g.choices, g.seed, g.engine, g.training, g.steerable) == asked), None)


def _taking_up(rig: bpy.types.Object, gait: Gait) -> Steps[None]:
    take_in(rig, gait, rig.motor_babble.size)
    results.select(rig, gait)
    if gait.faults and not gait.given_up:
        yield from run_and_select(rig, continue_request(rig))


def _training(rig: bpy.types.Object, preset: str, speed: float = 0.0, steered: bool = False) -> Steps[None]:
    with _choosing(rig, preset, speed):
        request = train_request(rig)
    if not isinstance(request, GaitRequest):
        raise InputError("A game set needs planned gaits. Turn the paper's method off under Other Ways to Train.")
    request = replace(request, earlier=None, steerable=False)
    left = (steered and _left_behind(request, steerable=True)) or _left_behind(request, steerable=False)
    yield from _taking_up(rig, left) if left else run_and_select(rig, request)


def _walk(rig: bpy.types.Object) -> Gait | None:
    walking = gaits_for(creature_of(rig))[0]
    walks = [gait for gait in _stored(rig) if gait.preset == walking]
    return min(walks, key=lambda gait: (not gait.steerable, gait.speed * gait.steerable), default=None)


def training_for_games(rig: bpy.types.Object) -> Steps[None]:
    """Leave the rig with a steerable walk, which is selected, a run and a jump, or else with a stroke."""
    creature = creature_of(rig)
    if not has_babbled(rig):
        request = babble_request(rig)
        store_babbling(rig, request.creature, (yield JobCall(request, Babbling, (0, BABBLED))))
    if creature.foils:
        if not results.latest(rig, Stroke):
            with _choosing(rig, gaits_for(creature)[0]):
                request_for_a_stroke = train_request(rig)
            yield from within(run_and_select(rig, request_for_a_stroke), BABBLED, 1)
        results.select(rig, results.latest(rig, Stroke) or results.result_of(rig))
        return
    if not _walk(rig):
        yield from within(_training(rig, gaits_for(creature)[0], steered=True), BABBLED, WALKS)
    if not (walk := _walk(rig)):
        raise InputError("Its walk falls, so it has no game set. Press Test Stand, or try another Seed.")
    results.select(rig, walk)
    if not walk.steerable:
        yield from within(run_and_select(rig, continue_request(rig, steerable=True)), WALKS, STEERS)
        walk = _walk(rig) or walk
    if not any(gait.speed >= RUNNING * walk.speed for gait in _stored(rig)):
        faster = _faster_gait(creature)
        yield from within(_training(rig, faster or walk.preset, 0.0 if faster else HURRYING * walk.speed), STEERS, RUNS)
    results.select(rig, walk)
    if not all(is_ready(rig, action) for action in offered_actions(rig).values()):
        store_jump_skill(rig, (yield JobCall(jump_request(rig), JumpSkill, (RUNS, 1))))
