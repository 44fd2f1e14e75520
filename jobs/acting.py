"""Runs an act's controller as a bake does, and says what it did."""

from dataclasses import replace

import numpy as np

from ..models.acts import Act
from ..models.onnx_controller import Controller
from ..models.oscillators import playing
from ..models.oscillators.signals import period_of
from ..models.skills import task
from ..models.tracking import stunts
from ..models.tracking.cast import Cast
from ..models.tracking.guide import CONTACT
from ..sim.creature import CONTROL_RATE, Creature
from ..sim.measures import SETTLED, measure
from ..sim.shots import Shot, Take
from ..sim.stride import ALTERNATING, Stride

CREEPING = 0.1  # m/s


def notes_of(act: Act) -> dict[str, str]:
    return {"kind": act.kind, "engine": act.engine, "creature": act.fingerprint}


def perform(creature: Creature, acts: list[Act], shot: Shot, cast: Cast) -> tuple[Take, dict[str, float], str]:
    """Return the take, any figures that only its own task knows, and any notice."""
    act, controllers, steps = acts[0], [Controller(own.controller) for own in acts], len(cast.mixes)
    figures: dict[str, float] = {}
    if act.skills:
        take, figures = task.play(act.engine, creature, act.skills, controllers[0], steps, shot.pushes)
    elif act.oscillators:
        take = playing.play(act.engine, creature, controllers[0], steps, shot.pushes)
    else:
        take = stunts.perform(
            act.engine, creature, [own.tracker for own in acts if own.tracker], controllers, shot, cast
        )
    return take, figures, controllers[0].notice


def _judged(creature: Creature, act: Act) -> Act:
    """Add the period, the speed and the faults."""
    motion, figures = act.motion, act.figures
    if act.skills:
        return replace(act, faults=["unreached"] * (figures.get("reaches", 1) < 1 and motion.duration > 6))
    if act.oscillators:
        first = min(int(SETTLED * CONTROL_RATE), len(motion.positions) // 2)
        way = motion.positions[first:, 0, :2]
        speed = float(np.linalg.norm(way[-1] - way[0]) * CONTROL_RATE / max(len(way) - 1, 1))
        faults = ["slow"] * (speed < CREEPING or speed < 0.9 * figures.get("asked", 0))
        return replace(act, period=period_of(act.oscillators.table), speed=speed, faults=faults)
    assert act.tracker
    guide = act.tracker.guide
    act = replace(act, period=guide.duration * guide.cyclic, speed=guide.speed)
    if guide.speed < CREEPING:
        return replace(act, faults=[])
    walks = (guide.rows[:, CONTACT] > 0).any(1).all()
    stride = Stride(guide.speed, 1 / guide.duration, 0.6 if walks else 0.4, (0.0, 0.5), 0.0, ALTERNATING)
    found = measure(creature, motion, stride, timed=False)
    figures = figures | {"asked": guide.speed, "slip": found.slip}
    faults = found.faults(stride) if found.speed_ratio else []
    return replace(act, speed=guide.speed * found.speed_ratio, figures=figures, faults=faults)


def replayed(creature: Creature, act: Act, duration: float) -> Act:
    """Return the act with a fresh motion of the duration [s], and a controller that has its latest edits."""
    if act.oscillators:
        act = replace(act, controller=playing.export(creature, act.oscillators.table, notes_of(act)))
    elif act.skills:
        act = replace(act, controller=task.export(creature, act.skills, notes_of(act)))
    elif act.tracker and act.plays_once:
        duration = 2 * act.tracker.guide.duration
    zeros = np.zeros(int(np.ceil(duration * CONTROL_RATE - 1e-6)))
    take, figures, notice = perform(creature, [act], Shot(zeros, zeros, zeros), Cast(1 + zeros[:, None]))
    kept = {name: value for name, value in act.figures.items() if name in ("asked", "stays", "push")}
    act = _judged(creature, replace(act, motion=take.motion, figures=kept | figures, notice=notice))
    if take.fell_at is None:
        return act
    return replace(act, faults=["fall"], figures=act.figures | {"fell_after": take.fell_at / CONTROL_RATE})
