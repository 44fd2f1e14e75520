"""From the Oscillators panel's settings to its requests, and from a result back to that panel."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.oscillators.balancing import as_feed_forward
from ...models.oscillators.genes import Genes, first_table
from ...models.oscillators.result import BalanceRequest, EvolveRequest, OscillatorsResult
from ...models.oscillators.signals import FREQUENCY, PARAMETERS, Oscillators, SearchGoals
from ...models.playback import ReplayRequest
from ...sim.errors import InputError
from ..storage.creatures import creature_of
from ..storage.lists import clear_list
from ..storage.results import latest
from .common import check_speed, new_identity, training_fields, trial_duration

AXES = ("roll", "swing", "turn")  # About X, Y and Z.


def _time_scales(rig: bpy.types.Object) -> np.ndarray:
    """Return what turns a table's rows from the standard size to the real one."""
    return np.where(np.arange(len(PARAMETERS)) == FREQUENCY, rig.motor_babble.scale.real_rate(1.0), 1.0)[:, None]


def _table(rig: bpy.types.Object, prefix: str = "") -> np.ndarray:
    return np.array(
        [[getattr(signal, prefix + name) for signal in rig.motor_babble.oscillators.signals] for name in PARAMETERS]
    )


def show_table(rig: bpy.types.Object, table: np.ndarray) -> None:
    """Put the table in the panel. The signals are listed anew if the creature has other joints now."""
    creature = creature_of(rig)
    settings = rig.motor_babble.oscillators
    if settings.layout != creature.layout:
        clear_list(settings, "signals")
        settings.layout = creature.layout
        settings.results = ""
        for link, axis in zip(creature.hinge_links, creature.axes, strict=True):
            settings.signals.add().name = f"{creature.links[link].name} {AXES[np.abs(axis).argmax()]}"
    for signal, values in zip(settings.signals, (table * _time_scales(rig)).T, strict=True):
        for name, value in zip(PARAMETERS, values, strict=True):
            setattr(signal, name, value)


def table_of(rig: bpy.types.Object) -> np.ndarray:
    """Return the signals as the artist has them, at the standard size. At first they are all still."""
    if rig.motor_babble.oscillators.layout != creature_of(rig).layout:
        show_table(rig, first_table(creature_of(rig)))
    return _table(rig) / _time_scales(rig)


def show_oscillators(rig: bpy.types.Object, result: OscillatorsResult) -> None:
    settings = rig.motor_babble
    show_table(rig, result.oscillators.table)
    settings.oscillators.results = "\n".join(
        f"{settings.scale.real_speed(found.speed):.2f} m/s{', falls' if found.fell else ''}"
        for found in result.oscillators.found
    )


def _unevolved(rig: bpy.types.Object) -> OscillatorsResult:
    return OscillatorsResult(oscillators=Oscillators(table_of(rig), []), **new_identity(rig))


def evolve_request(rig: bpy.types.Object) -> EvolveRequest:
    settings = rig.motor_babble.oscillators
    start = _unevolved(rig)
    if settings.speed:
        check_speed(rig, settings.speed)
    speed = rig.motor_babble.scale.standard_speed(settings.speed)
    goals = SearchGoals(settings.mirror, settings.shared_frequency, speed, settings.thrift, settings.grip)
    locks = _table(rig, "lock_")
    Genes(start.creature, start.oscillators.table, locks, goals)  # It refuses a search with nothing to vary.
    return EvolveRequest(
        start=start,
        workers=rig.motor_babble.workers,
        duration=trial_duration(rig),
        generations=settings.generations,
        locks=locks,
        goals=goals,
    )


def signals_request(rig: bpy.types.Object, number: int | None = None) -> ReplayRequest:
    """Ask for the motion of the signals in the panel, or of one of the last search's results, counted from 0."""
    result = latest(rig, OscillatorsResult) or _unevolved(rig)
    found = result.oscillators.found
    if number is not None and not 0 <= number < len(found):
        raise InputError(f"There is no result {number + 1}; the last search left {len(found)}. Press Evolve for more.")
    table = table_of(rig) if number is None else found[number].table
    return ReplayRequest(result=replace(result, oscillators=Oscillators(table, found)), duration=trial_duration(rig))


def balance_request(rig: bpy.types.Object, steps: int | None = None) -> BalanceRequest:
    start = latest(rig, OscillatorsResult)
    if not start:
        raise InputError("There are no oscillators to balance yet. Press Evolve.")
    as_feed_forward(start.creature, start.oscillators.table, start.motion)  # It refuses what has no stride.
    fields = training_fields(rig, steps)
    fields |= {"creature": start.creature, "engine": start.engine, "seed": start.seed}
    return BalanceRequest(start=start, **fields)
