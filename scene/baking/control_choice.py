"""Chooses the controls to key as an animator would: the main ones, and a tweak only where they fall short."""

import re

import numpy as np

from ...sim.rotations import from_rotation_vector, to_rotation_vector
from ..rig.constraints import is_hidden
from ..rig.tracks import Matrices
from ..steps import Steps, as_part
from .control_solver import ControlSolver, Fit, twists

TWEAK = re.compile(r"tweak|twk|bendy", re.IGNORECASE)
SAMPLES = 7  # Frames on which ways of keying are compared.
GOLDEN = 0.618034  # Samples this share apart never fall in step with a stride.
# Lengths are in standard sizes.
IDLE_SHIFT = 0.002  # A control that moves less than this, and turns less than IDLE_TURN, is left alone.
IDLE_TURN = 0.02  # rad
TWEAK_NEEDED = 0.008  # A tweak is keyed if the main controls leave it further than this from its place.
TWIST_NEEDED = 0.05  # rad; a tweak on the back is keyed if the main controls leave it twisted by more.
GOOD_MISS = 0.015  # With a larger miss, more bones are tried.
NUDGE_TURN = np.array([0.1, 0.07, 0.05])  # rad by which a control is turned to see what it does
NUDGE_SHIFT = 0.003  # How far a control is moved to see what it does.
FELT = 1e-5  # A nudge that changes the skin's matrices by less does nothing.
TURNS_ALONG = 0.15  # The share by which a bone's turn may differ from that of the control that leads it.


def _nudged(solver: ControlSolver, bones: list[str], flesh: list[str], frame: int) -> Steps[Matrices]:
    """Return where the skin and the bones are at rest (row 0), and with each of the bones nudged in turn."""
    bases = {}
    for row, name in enumerate(bones, 1):
        bases[name] = np.tile(np.eye(4), (len(bones) + 1, 1, 1))
        bases[name][row, :3, :3] = from_rotation_vector(NUDGE_TURN)
        bases[name][row, :3, 3] = NUDGE_SHIFT * solver.size
    playing = solver.played(bases, frame + np.arange(len(bones) + 1), list({*flesh, *bones}))
    return (yield from as_part(playing, "Choosing controls", 0, 1))


def turned_along(solver: ControlSolver, bones: list[str], flesh: list[str], frame: int) -> Steps[dict[str, list[str]]]:
    """Return for each control the bones of the skin that turn just as it does."""
    found = yield from _nudged(solver, bones, flesh, frame)
    turns = {name: to_rotation_vector(own[:, :3, :3] @ np.linalg.inv(own[0, :3, :3])) for name, own in found.items()}
    allowed = TURNS_ALONG * np.linalg.norm(NUDGE_TURN)
    return {
        name: [bone for bone in flesh if np.linalg.norm(turns[bone][row] - turns[name][row]) < allowed]
        for row, name in enumerate(bones, 1)
    }


def _effective(solver: ControlSolver, bones: list[str], flesh: list[str], frame: int) -> Steps[list[str]]:
    """Leave out the controls that do nothing as the rig is switched now, such as the FK ones of a limb in IK."""
    doubted = [name for name in bones if name not in flesh]
    found = yield from _nudged(solver, doubted, flesh, frame)
    skin = np.stack([found[name] for name in flesh], axis=1) / (1, 1, 1, solver.size)
    is_felt = np.abs(skin[1:] - skin[0]).max((1, 2, 3), initial=0) > FELT
    dead = {name for name, felt in zip(doubted, is_felt, strict=True) if not felt}
    return [name for name in bones if name not in dead]


def _is_idle(basis: np.ndarray, size: float) -> bool:
    shift = np.linalg.norm(basis[:, :3, 3], axis=1).max() / size
    return bool(shift < IDLE_SHIFT and np.abs(basis[:, :3, :3] - np.eye(3)).max() < IDLE_TURN)


def is_tweak(name: str) -> bool:
    return bool(TWEAK.search(name))


def _needed_tweaks(solver: ControlSolver, fit: Fit, tweaks: list[str], spinal: set[str], rows: np.ndarray) -> set[str]:
    """A limb shares out its own twist better than keys would. The twist of a back carries the hips and shoulders."""
    astray = solver.distances(fit.found, {name: solver.wanted[name] for name in tweaks}, rows)
    twisted = {
        name
        for name in spinal.intersection(tweaks)
        if np.abs(twists(np.linalg.solve(fit.found[name], solver.wanted[name][rows]))).max() > TWIST_NEEDED
    }
    return twisted.union(name for name in tweaks if astray[name] > TWEAK_NEEDED)


def choose_controls(
    solver: ControlSolver,
    keyable: list[str],
    flesh: list[str],
    lively: set[str],
    spinal: set[str],
    first_frame: int,
    count: int,
) -> Steps[Fit]:
    """Return the bones to key, among the keyable ones.

    Args:
        lively: The bones that must be keyed if they can, since they may move only between the frames that are tried.
        spinal: The bones that move with the trunk.
    """
    rows = np.unique((np.arange(SAMPLES) * GOLDEN % 1 * count).astype(int))
    shown = [name for name in keyable if not is_hidden(solver.armature.pose.bones[name])] or keyable
    tweaks = [name for name in shown if is_tweak(name) and name not in flesh]
    fit = yield from solver.fit([name for name in shown if name not in tweaks], first_frame, rows)
    busy = [name for name in fit.bones if name in lively or not _is_idle(fit.bases[name], solver.size)]
    main = yield from _effective(solver, busy, flesh, first_frame)
    for fewer in (main, busy) if main != fit.bones else ():
        lighter = yield from solver.fit(fewer, first_frame, rows)
        if (lighter.misses < fit.misses + IDLE_SHIFT).all():
            fit = lighter
            break
    if needed := _needed_tweaks(solver, fit, tweaks, spinal, rows):
        solver.tweaks = needed
        tweaked = yield from solver.fit([name for name in shown if name in {*fit.bones, *needed}], first_frame, rows)
        fit = min(fit, tweaked, key=lambda each: each.miss)
    for bones in [shown] if shown == keyable else [shown, keyable]:
        if fit.miss > GOOD_MISS and bones != fit.bones:
            solver.tweaks = set()
            fuller = yield from solver.fit(bones, first_frame, rows)
            if fit.miss > 2 * fuller.miss:
                fit = fuller
                needed = set()
    solver.tweaks = needed
    return fit
