"""Gives each member the shot that keeps to its part of the plan, in step with none of the others."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import vector
from ...sim.motion.clips import touchdowns
from ...sim.observers.steered_clock import AS_TRAINED
from ...sim.observers.steering import ROUGH, observer_for
from ...sim.shot import Acting, Shot, Take
from ..actions.table import action_of
from ..shots.cast import Cast
from ..shots.company import evenly_spaced
from .planning import TICK, Plan, steps_at
from .terrain import footprint_of
from .variety import Characters

SPREADING = (0.9, 0.08)  # How briskly members get out of step with each other, and the most haste for that.
QUICKNESS = (0.8, 1.25)  # The least and the most that is believed.


def cadences(cast: Cast, shot: Shot, plan: Plan, characters: Characters, quickness: float | None) -> np.ndarray:
    """Return the phases (ticks, members) that are due. Each has its own tempo, and shuns the others' phases.

    Args:
        quickness: As `quickness_of` gives it. Without one, they are the phases that the gaits' clocks alone give.
    """
    count, rate = len(plan.delays), cast.creature.control_rate
    roots = np.sqrt(characters.sizes)
    clocks = [observer_for(gait.reference).CLOCK(gait.reference, count, rate, AS_TRAINED) for gait in cast.gaits]
    firsts = np.array([habits.first_phase for habits in cast.habits])
    probes = footprint_of(cast.creature).length * np.linspace(-0.5, 0.5, 5)
    orders = np.arange(1, 4)[:, None]
    phases = [characters.phases if (shot.acting or Acting()).moving_start else np.full(count, firsts[shot.gaits[0]])]
    for tick, (places, headings, speeds) in enumerate(zip(*plan[:3], strict=True)):
        gaits = shot.gaits[steps_at(shot, rate, tick * TICK - plan.delays)]
        points = places + probes[:, None, None] * np.column_stack([np.cos(headings), np.sin(headings)])
        unevenness = shot.world.ground.height_at(points).std(0) if shot.world.ground else 0.0
        for clock in clocks:
            clock.now.share[:] = speeds / roots / clock.reference.stride.speed
            clock.now.care[:] = np.minimum(
                unevenness / (ROUGH * (cast.creature.leg_length if cast.creature.feet else 1)), 1
            )
        frequencies = np.choose(gaits, [clock.tempo * clock.reference.stride.frequency for clock in clocks]) / roots
        waves = np.exp(2j * np.pi * orders * phases[-1]) * (speeds > 0)
        shunning = (waves * waves.mean(1, keepdims=True).conj()).imag.sum(0)
        haste = (characters.tempos - 1 + SPREADING[0] * shunning).clip(-SPREADING[1], SPREADING[1])
        pace = 1.0 if quickness is None else quickness * (1 + haste)
        phases.append(np.where(speeds > 0, phases[-1] + frequencies * pace * TICK, phases[-1].round() + firsts[gaits]))
    return np.array(phases[:-1])


def quickness_of(cast: Cast, shot: Shot, natural: np.ndarray, first: Take) -> float:
    """Return by what factor the first member stepped faster than its `natural` phases, to keep up over this ground."""
    landings = touchdowns(cast.creature, first.motion.pose, shot.world.ground)
    ticks = landings[landings[:, 1] == 0, 0] / first.motion.rate / TICK
    strides = np.diff(np.interp(ticks, np.arange(len(natural)), natural[:, 0]))
    strides = strides[np.abs(np.log(strides.clip(1e-6))) < np.log(1.4)]
    return float(np.clip(1 / np.median(strides), *QUICKNESS)) if len(strides) else 1.0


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
