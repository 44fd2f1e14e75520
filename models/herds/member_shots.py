"""Gives each member the shot that keeps to its part of the plan."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import vector
from ...sim.shot import Acting, Shot
from ..actions.table import action_of
from ..shots.cast import Cast
from ..shots.company import evenly_spaced
from .planning import TICK, Plan, steps_at
from .terrain import footprint_of
from .variety import Characters


def shot_of(cast: Cast, shot: Shot, plan: Plan, characters: Characters, phases: np.ndarray | None, member: int) -> Shot:
    """Return it in the member's own space, which has its origin where it starts. The world is still the herd's."""
    rate = cast.creature.control_rate
    size, delay = characters.sizes[member], plan.delays[member]
    origin = np.append(plan.places[0, member] * bool(member), 0)
    ticks = TICK * np.arange(len(plan.speeds))
    times = np.arange(int(ticks[-1] / size**0.5 * rate)) * size**0.5 / rate
    places = (plan.places[:, member] - origin[:2]) / size
    first, last = plan.headings[[0, -1], member]
    run_out = places[-1] + 2 * footprint_of(cast.creature).length * np.array([np.cos(last), np.sin(last)])
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1)))
    speeds = np.interp(times, ticks, plan.speeds[:, member]) / size**0.5
    steps = steps_at(shot, rate, times - delay)
    acting = shot.acting or Acting()
    behaviours = []
    for behaviour in shot.behaviours:
        step = int(np.searchsorted(times, behaviour.step / rate + delay))
        step += int(np.argmin(speeds[step:] > 0)) if action_of(behaviour).stands and step < len(times) else 0
        behaviours.append(replace(behaviour, step=step))
    acting = Acting(
        tuple(each for each in behaviours if each.step < len(times)),
        None if acting.gaze is None else (acting.gaze[steps] - origin) / size,
        moving_start=acting.moving_start,
        is_free=True,
        timetable=np.interp(times, ticks, along),
        cadence=None if phases is None else np.interp(times, ticks, phases[:, member]),
        quirks=characters.quirks[member],
    )
    path = evenly_spaced(np.vstack([places, run_out]))
    return Shot(speeds, 0 * speeds, shot.gaits[steps], vector((*places[0], first)), shot.world, path, acting=acting)
