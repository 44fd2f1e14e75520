"""Checks that a stored record is whole and belongs to a body, before anything computes with it."""

import dataclasses
from typing import Any

import numpy as np

from ..sim.body.creature import Creature
from ..sim.engines import ENGINES
from ..sim.motion.motion import Motion
from ..sim.packing import DamagedDataError
from .coactivations.babbling import Babbling
from .gait.planning.presets import PRESETS
from .imitation.analysis import ClipAnalysis
from .result import Result


def _is_finite(value: Any) -> bool:
    if dataclasses.is_dataclass(value):
        return all(_is_finite(getattr(value, field.name)) for field in dataclasses.fields(value))
    if isinstance(value, tuple | list):
        return all(map(_is_finite, value))
    return not isinstance(value, float | np.ndarray) or bool(np.isfinite(value).all())


def _require(record: object, fits: bool) -> None:
    if not (fits and _is_finite(record)):
        raise DamagedDataError("The work stored on this rig is damaged, or another body's. Run that step again.")


def check_motion(creature: Creature, motion: Motion) -> None:
    _require(motion, motion.fits(creature))


def check_babbling(creature: Creature, babbling: Babbling) -> None:
    _require(babbling, babbling.fits(creature) and babbling.proposals.keys() <= PRESETS.keys())


def check_analysis(creature: Creature, analysis: ClipAnalysis) -> None:
    check_babbling(creature, analysis.babbling)
    _require(analysis, analysis.fits(creature))


def _joints(creature: Creature) -> list[tuple]:
    return [(link.parent, link.role, link.twin, len(link.hinges)) for link in creature.links]


def check_result(creature: Creature, result: Result) -> None:
    """The result's own creature must have this one's joints, but may differ in its numbers."""
    body = result.creature
    _require(body, _joints(body) == _joints(creature) and all(link.capsules for link in body.links))
    _require(body, body.control_rate > 0)
    _require(result, result.engine in ENGINES and result.seed >= 0 and result.motion.fits(body) and result.is_whole())
