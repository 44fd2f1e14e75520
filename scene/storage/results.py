"""The results that a rig holds, and whether they still belong to its body."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import bpy

from ...jobs.runtime.checkpoints import saved_gaits
from ...models import formats
from ...models.checks import check_result
from ...models.gait.naming import qualifiers
from ...models.gait.result import Gait
from ...models.learning.trained import TrainedResult
from ...models.methods import method_of
from ...models.result import Result
from ...models.strokes.result import Stroke
from ...sim.body.physics import FORMAT_1
from ...sim.errors import InputError
from ...sim.packing import DamagedDataError
from ...sim.units import Scale
from . import codec
from .coactivations import babbling_of, identity_of, planner_of
from .creatures import bodies_of, creature_of, remember_physics, stored_bodies
from .folders import checkpoint_folder
from .picks import put_picks

R = TypeVar("R", bound=Result)
SHOWN_HEIGHT = 0.005  # m that the panel may round away
SAME_SIZE = 0.001
_TRAITS: dict[str, tuple[type[Result], str]] = {}  # By run.


def listed_kind(method: type[Result]) -> str:
    """Return an entry's `kind`. Scripts know it to be empty for gaits and imitations, whose records tell them apart."""
    return "" if issubclass(method, TrainedResult) else method.KIND


def method_listed(entry: Any) -> type[Result]:
    """Return an entry's class, as far as it is known without reading its record."""
    return method_of(entry.kind or Gait.KIND)


def decoded(rig: bpy.types.Object, entry: Any) -> Result:
    """Return an entry's result, with the body that it was trained with under the bones' present names."""
    listed = method_listed(entry)
    creature = creature_of(rig, FORMAT_1)
    result = formats.load_result(codec.record_of(entry.data), creature)
    if listed_kind(type(result)) != listed_kind(listed):
        raise DamagedDataError(f"{entry.name!r} is listed as another kind of result than it is. Train it again.")
    check_result(creature, result)
    return replace(result, creature=result.creature.named_as(creature))


def _decoded_trained(rig: bpy.types.Object, entry: Any) -> TrainedResult:
    result = decoded(rig, entry)
    if not isinstance(result, TrainedResult):
        raise InputError(f"That needs a trained gait, and {entry.name!r} is not one. Select another in the Gait panel.")
    return result


def _traits(rig: bpy.types.Object, entry: Any) -> tuple[type[Result], str]:
    """Return an entry's class and engine. They never change, so its record is read only once."""
    if entry.run not in _TRAITS:
        result = decoded(rig, entry)
        _TRAITS[entry.run] = type(result), result.engine
    return _TRAITS[entry.run]


def engine_of(rig: bpy.types.Object, entry: Any) -> str:
    return _traits(rig, entry)[1]


def _is_of_its_size(rig: bpy.types.Object, entry: Any) -> bool:
    settings = rig.motor_babble
    height = entry.size * settings.standard_height
    if abs(height - settings.height) <= max(SHOWN_HEIGHT, SAME_SIZE * height):
        return True
    return entry.fingerprint in bodies_of(rig) and _traits(rig, entry)[0].FITS_ANY_SIZE


def restate_verdicts(rig: bpy.types.Object) -> None:
    """Give the speeds and times in each verdict at the present real size."""
    for entry in rig.motor_babble.gaits:
        with suppress(InputError):  # The entry is for another body, and the panel says so.
            if _traits(rig, entry)[0].FITS_ANY_SIZE:
                lines = decoded(rig, entry).verdict(rig.motor_babble.scale)
                entry.verdict = "\n".join([*lines, *entry.skin_faults.splitlines()])


def note_skin(rig: bpy.types.Object, faults: list[str]) -> None:
    """Add to the selected result's verdict what a preview or a bake of it has shown on the skin."""
    entry = active_gait(rig)
    lines = entry.verdict.removesuffix(entry.skin_faults).splitlines()
    entry.skin_faults = "\n".join(faults)
    entry.skin_is_checked = True
    entry.verdict = "\n".join([*lines, *faults])
    entry.good = not (faults or result_of(rig).faults)


def select_successor(rig: bpy.types.Object) -> None:
    """Move on from the selected gait, if its asset has been edited and has a gait that was adapted to that."""
    settings = rig.motor_babble
    if settings.parts and 0 <= settings.gait_index < len(settings.gaits):
        with suppress(InputError):  # The panel says what is wrong with the creature.
            if successor := successor_of(rig, settings.gaits[settings.gait_index]):
                settings.gait_index = list(settings.gaits).index(successor)


def _outdated(rig: bpy.types.Object, entry: Any, how: str, remedy: str) -> InputError:
    if successor := successor_of(rig, entry):
        remedy = f"Select {successor.name!r}, which fits it as it is now."
    return InputError(f"The creature has been edited since {entry.name!r} was trained{how}. {remedy}")


def selected_gait(rig: bpy.types.Object) -> Any:
    """Return the selected entry of the rig's gaits, if its controller still fits the body's joints."""
    creature = creature_of(rig)
    settings = rig.motor_babble
    if not 0 <= settings.gait_index < len(settings.gaits):
        raise InputError("No gait has been trained yet. Press Train.")
    entry = settings.gaits[settings.gait_index]
    if entry.medium != creature.medium:
        raise InputError(
            f"{entry.name!r} is for {entry.medium}. Select it again, or train a gait for {creature.medium}."
        )
    if entry.layout != creature.layout:
        raise _outdated(rig, entry, ", and now has other joints", "Undo the edit, or train again.")
    return entry


def _stem(entry: Any) -> str:
    return re.sub(r"(, .+| \d+)$", "", entry.given_name or entry.name)


def successor_of(rig: bpy.types.Object, entry: Any) -> Any:
    """Return the latest entry of the same gait that was trained for the body as it is, if this one was not."""
    bodies = stored_bodies(rig)
    alike = [each for each in rig.motor_babble.gaits if (each.kind, _stem(each)) == (entry.kind, _stem(entry))]
    valid = [each for each in alike if each.fingerprint in bodies]
    return valid[-1] if valid and entry.fingerprint not in bodies else None


def active_gait(rig: bpy.types.Object) -> Any:
    """Return the selected entry of the rig's gaits, if it was trained for the body as it is now."""
    entry = selected_gait(rig)
    settings = rig.motor_babble
    if entry.fingerprint not in bodies_of(rig):
        raise _outdated(rig, entry, "", "Undo the edit, continue the gait to adapt it, or train again.")
    if not _is_of_its_size(rig, entry):
        height = entry.size * settings.standard_height
        raise InputError(
            f"{entry.name!r} was trained at a real height of {height:.4g} m. Set that again, or train again."
        )
    return entry


def gait_of(rig: bpy.types.Object) -> TrainedResult:
    return _decoded_trained(rig, active_gait(rig))


def result_of(rig: bpy.types.Object) -> Result:
    """Return whatever is selected in the list of gaits."""
    return decoded(rig, active_gait(rig))


def entries_of(rig: bpy.types.Object, method: type[Result]) -> list[Any]:
    """Return a method's entries for the body as it is: any selected one, then gaits in order, others latest first."""
    settings = rig.motor_babble
    bodies = bodies_of(rig)
    kind = listed_kind(method)
    order = list(range(len(settings.gaits)))[:: -1 if kind else 1]
    order.sort(key=lambda index: index != settings.gait_index)
    entries = (settings.gaits[index] for index in order)
    return [
        entry for entry in entries if entry.kind == kind and entry.fingerprint in bodies and _is_of_its_size(rig, entry)
    ]


def latest(rig: bpy.types.Object, method: type[R]) -> R | None:
    """Return the selected result if it is of this method, and else the method's latest."""
    results = (decoded(rig, entry) for entry in entries_of(rig, method))
    return next((result for result in results if isinstance(result, method)), None)


def select(rig: bpy.types.Object, result: Result) -> None:
    rig.motor_babble.gait_index = [entry.run for entry in rig.motor_babble.gaits].index(result.run)


def gait_to_continue(rig: bpy.types.Object) -> TrainedResult:
    return _decoded_trained(rig, selected_gait(rig))


def usage_of(rig: bpy.types.Object) -> list[float]:
    """Return how often the selected gait chose each of the listed coactivations, if it chose among them itself."""
    settings = rig.motor_babble
    entry = settings.gaits[settings.gait_index] if 0 <= settings.gait_index < len(settings.gaits) else None
    if not entry or not entry.usage or entry.babble != identity_of(babbling_of(rig).coactivations):
        return []
    return codec.decode(list[float], entry.usage)


def take_over_picks(rig: bpy.types.Object) -> None:
    """Tick the coactivations that the selected gait chose for itself."""
    if not usage_of(rig):
        raise InputError("The selected gait did not choose from this list. Press Choose for Me first.")
    palette = planner_of(rig).palette(rig.motor_babble.preset)
    put_picks(rig, palette, [palette.suggestion(index) for index in gait_of(rig).picks])


def current_gaits(rig: bpy.types.Object) -> dict[str, TrainedResult]:
    """Return the gaits that were trained for the body as it is now, by name, the selected one first."""
    gait_of(rig)
    return {entry.name: _decoded_trained(rig, entry) for entry in entries_of(rig, Gait)}


def _entry_of(rig: bpy.types.Object, run: str) -> Any:
    return next((entry for entry in rig.motor_babble.gaits if entry.run == run), None)


def recover(rig: bpy.types.Object) -> str:
    """Store and select the latest training on this machine that the file lacks, or is behind. Return its name."""
    settings = rig.motor_babble
    for result in saved_gaits(checkpoint_folder(), bodies_of(rig).values()):
        entry = _entry_of(rig, result.run)
        if entry and entry.good and result.faults and decoded(rig, entry).steps < result.steps:
            result = replace(result, run=f"{result.run} recovered")  # It goes beside the good one.
            entry = _entry_of(rig, result.run)
        if not entry or decoded(rig, entry).steps < result.steps:
            store_result(rig, result, settings.size)
            select(rig, result)
            return settings.gaits[settings.gait_index].name
    raise InputError("This machine holds no training of this body that the file lacks. Press Train.")


def unused_gait_name(rig: bpy.types.Object, stem: str) -> str:
    names = (stem if number == 1 else f"{stem} {number}" for number in range(1, len(rig.motor_babble.gaits) + 2))
    return next(name for name in names if name not in rig.motor_babble.gaits)


def _telling_name(rig: bpy.types.Object, result: Result) -> str:
    """Return the result's name, or that and what sets it apart. Only a like take gets a number."""
    gaits = rig.motor_babble.gaits
    with suppress(InputError):  # The namesake is for another body.
        namesake = decoded(rig, gaits[result.name]) if result.name in gaits else None
        if isinstance(result, Gait) and isinstance(namesake, Gait):
            steering = ["steerable"] if result.steerable and not namesake.steerable else []
            names = [f"{result.name}, {words}" for words in (*qualifiers(result, namesake), *steering)]
            names += [f"{name} ({number})" for name in names[:1] for number in range(2, len(gaits) + 2)]
            return next((name for name in names if name not in gaits), unused_gait_name(rig, result.name))
    return unused_gait_name(rig, result.name)


def _is_unfinished_steering(rig: bpy.types.Object, result: Result) -> bool:
    """Return whether the result is a faulty try at steering, while a good gait of the same body is selected."""
    settings = rig.motor_babble
    if not (result.steerable and result.faults and 0 <= settings.gait_index < len(settings.gaits)):
        return False
    selected = settings.gaits[settings.gait_index]
    return selected.good and selected.fingerprint == result.creature.fingerprint


def store_result(rig: bpy.types.Object, result: Result, size: float) -> None:
    """Keep the result in place of its run's earlier state, or else as a new entry, which is usually selected."""
    settings = rig.motor_babble
    entry = _entry_of(rig, result.run)
    if entry is None:
        if not _is_unfinished_steering(rig, result):
            settings.gait_index = len(settings.gaits)
        entry = settings.gaits.add()
        entry.run = result.run
    elif result.steerable and not (result.faults or entry.good):  # It was passed over while it had faults.
        select(rig, result)
    # What emerges is named as it turns out, unless the artist has named it.
    if entry.name == entry.given_name and not re.fullmatch(rf"{re.escape(result.name)}(, .+| \d+)?", entry.name):
        entry.name = entry.given_name = _telling_name(rig, result)
    codec.store(rig, entry, "data", result)
    remember_physics(rig, result.creature.physics)
    entry.kind = listed_kind(type(result))
    entry.medium = result.creature.medium
    entry.fingerprint = result.creature.fingerprint
    entry.layout = result.creature.layout
    entry.size = size
    entry.good = not result.faults
    entry.skin_is_checked = False
    entry.skin_faults = ""
    entry.steerable = result.steerable
    entry.notice = result.notice
    entry.verdict = "\n".join(result.verdict(settings.scale if result.FITS_ANY_SIZE else Scale(size)))
    if isinstance(result, TrainedResult | Stroke):
        entry.babble = identity_of(result.coactivations)
    if isinstance(result, TrainedResult):
        entry.usage = codec.encode(result.usage) if result.usage else ""
