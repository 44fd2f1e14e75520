"""Walks a herd along its road on the map, and gives each member the shot that keeps to its own part of that."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...sim.body.creature import vector
from ...sim.observers.steered_clock import AS_TRAINED, FASTEST, tightest_turn
from ...sim.observers.steering import ROUGH, observer_for
from ...sim.shot import Acting, Shot
from ..actions.table import action_of
from ..shots.cast import Cast
from ..shots.company import evenly_spaced
from ..shots.pacing import braking, cornering
from .avoidance import Agility, Crowd, steer
from .placing import herd_reach, starting_places
from .request import HerdRequest
from .terrain import Footprint, Lanes, Road, clearances, footprint_of
from .variety import Characters

TICK = 0.2  # s
LOOK_AHEAD = 2.0  # Body lengths.
TIGHTEST_BEND = 1.2  # Body lengths of radius.
CAUTION = 0.7  # Of its briskest start and stop.
COHESION = 0.12  # The share by which one that is far from its place in the herd hurries or waits.
SLOWEST = 0.2  # Of the gait's speed. It does not set off for less.
SETTLING = 1.6  # s for which one waits behind others that have arrived, before it stays there
STANDING = 2.5  # s that are played after the last has arrived
LONGEST = 3.0  # Times as long as the creature's own shot may be.
SPREADING = (0.35, 0.05)  # How briskly members get out of step with each other, and the most haste for that.


class Plan(NamedTuple):
    """Each array is (ticks, members, ...)."""

    places: np.ndarray
    headings: np.ndarray
    speeds: np.ndarray
    delays: np.ndarray  # (members,) s
    are_stranded: np.ndarray  # (members,)


def _agility(cast: Cast, body: Footprint) -> Agility:
    references = [gait.reference for gait in cast.gaits]
    return Agility(
        min(reference.stride.speed for reference in references),
        CAUTION * min(reference.stride.speed / reference.stride.run_up for reference in references),
        CAUTION * min(map(braking, references)),
        min(cornering(each).bend_share * float(tightest_turn(each, each.stride.speed)) for each in references),
        TIGHTEST_BEND * body.length,
    )


def _first_along(road: Road, places: np.ndarray) -> np.ndarray:
    """Return how far along each starts. A road may come back to where it began."""
    stations = np.linspace(0, road.length, 200)
    gaps = np.linalg.norm(road.places(stations, 0.0) - places.mean(0), axis=1)
    along = np.full(len(places), stations[np.argmin(gaps + stations / 2)])
    for _ in range(4):
        along = road.located(places, along)[0]
    return along


def plan_herd(
    request: HerdRequest, characters: Characters, rng: np.random.Generator, on_tick: Callable[[float], None]
) -> Plan:
    cast, shot = request.directed.cast, request.directed.shots[0]
    assert shot.path is not None
    acting = shot.acting or Acting()
    count, rate = request.count, cast.creature.control_rate
    body = footprint_of(cast.creature)
    agility = _agility(cast, body)
    road = Road(shot.path, body.length)
    reach = herd_reach(cast.creature, count)
    marked = shot.path if request.area is None else np.vstack([shot.path, request.area])
    clear = clearances(shot.world, marked, reach, body, shot.path[0])
    is_led = acting.timetable is not None
    places, heading = starting_places(road, body, characters.sizes, clear, request.area, is_led, rng)
    along, lefts = road.located(places, _first_along(road, places))
    liked = lefts - lefts.mean()
    ranks = np.sort(along - (along.max() if is_led else along.mean()))
    span = along.min() - body.length, road.length + ranks[-1] + (LOOK_AHEAD + 1) * body.length
    lanes = Lanes(road, clear, body, span, np.abs([lefts, liked]).max() + 3 * body.length)
    period = 1 / cast.gaits[shot.gaits[0]].reference.stride.frequency
    delays = characters.delays + period * ((characters.phases - characters.delays / period) % 1)
    opening = shot.speeds[0] * acting.moving_start
    crowd = Crowd(characters.sizes, places, np.full(count, heading), np.full(count, opening), np.zeros(count))
    waited, has_arrived = np.zeros(count), np.zeros(count, bool)
    duration = len(shot.speeds) / rate * (LONGEST if shot.least_steps else 1)
    fastest = FASTEST * np.sqrt(characters.sizes) * np.array([[gait.reference.stride.speed] for gait in cast.gaits])
    rows = []
    while (now := len(rows) * TICK) <= duration + TICK:
        rows.append((crowd.places, crowd.headings, crowd.speeds))
        on_tick(max(now / duration, float(np.clip(along.mean() / road.length, 0, 1))))
        steps = ((now - delays) * rate).clip(0, len(shot.speeds) - 1).astype(int)
        asked = shot.speeds[steps] * ((now >= delays) | acting.moving_start)
        places_in_herd = ranks[np.argsort(np.argsort(along))]
        end = road.length
        if acting.timetable is not None:  # It goes on until it has caught up.
            end = acting.timetable[min(round((now + 1) * rate), len(shot.speeds) - 1)]
            asked = np.where(np.gradient(acting.timetable)[steps] > 0, asked, shot.speeds.max() * (end > 0))
        to_go = end + places_in_herd - along
        lag = to_go - body.length if is_led else along.mean() - ranks.mean() + places_in_herd - along
        wanted = asked * characters.paces * (1 + COHESION * np.tanh(lag / body.length))
        wanted = np.minimum.reduce(
            [wanted, fastest[shot.gaits[steps], np.arange(count)] / 1.05, np.sqrt(agility.braking * to_go.clip(0))]
        )
        is_at_the_end = end >= road.length - body.length / 4
        waited = (waited + TICK) * (crowd.speeds == 0) * (asked > 0) * has_arrived.any()
        has_arrived |= (is_at_the_end & (to_go < body.length / 4)) | ((waited > SETTLING) & (to_go < reach))
        wanted *= ~has_arrived & (wanted > SLOWEST * agility.speed * (crowd.speeds == 0))
        look = LOOK_AHEAD * body.length
        aims = road.places(along + look, lanes.ahead(along, lefts, liked, look)) - crowd.places
        goals, bends = steer(crowd, body, agility, clear, wanted, np.arctan2(aims[:, 1], aims[:, 0]), along)
        speeds = goals.clip(crowd.speeds - agility.braking * TICK, crowd.speeds + agility.gathering * TICK)
        travel = (speeds + crowd.speeds) / 2 * TICK
        middles = crowd.headings + bends * travel / 2
        moved = crowd.places + travel[:, None] * np.column_stack([np.cos(middles), np.sin(middles)])
        crowd = Crowd(crowd.sizes, moved, crowd.headings + bends * travel, speeds, bends * speeds)
        along, lefts = road.located(crowd.places, along)
        is_over = has_arrived.all() or (now * rate > len(shot.speeds) and not speeds.any())
        if shot.least_steps and is_over and not speeds.any():
            last_cue = max((each.step for each in shot.behaviours), default=0) / rate + delays.max() + 2 * STANDING
            duration = min(duration, max(now + STANDING, last_cue * bool(shot.behaviours)))
    is_due = bool(shot.least_steps and shot.speeds[-1]) or has_arrived.mean() > 0.5
    is_stuck = ~has_arrived & (is_due & (crowd.speeds == 0)) & (asked > 0)
    return Plan(*map(np.array, zip(*rows, strict=True)), delays, is_stuck)


def _steps_at(shot: Shot, rate: int, times: np.ndarray) -> np.ndarray:
    return (times * rate).clip(0, len(shot.speeds) - 1).astype(int)


def cadences(cast: Cast, shot: Shot, plan: Plan, characters: Characters) -> np.ndarray:
    """Return the phases (ticks, members) that are due. Each has its own tempo, and shuns the others' phases."""
    count, rate = len(plan.delays), cast.creature.control_rate
    roots = np.sqrt(characters.sizes)
    clocks = [observer_for(gait.reference).CLOCK(gait.reference, count, rate, AS_TRAINED) for gait in cast.gaits]
    firsts = np.array([habits.first_phase for habits in cast.habits])
    probes = footprint_of(cast.creature).length * np.linspace(-0.5, 0.5, 5)
    orders = np.arange(1, 4)[:, None]
    phases = [characters.phases if (shot.acting or Acting()).moving_start else np.full(count, firsts[shot.gaits[0]])]
    for tick, (places, headings, speeds) in enumerate(zip(*plan[:3], strict=True)):
        gaits = shot.gaits[_steps_at(shot, rate, tick * TICK - plan.delays)]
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
        haste = (characters.tempos - 1 + SPREADING[0] * shunning * 2 * np.pi).clip(-SPREADING[1], SPREADING[1])
        phases.append(
            np.where(speeds > 0, phases[-1] + frequencies * (1 + haste) * TICK, phases[-1].round() + firsts[gaits])
        )
    return np.array(phases[:-1])


def shot_of(cast: Cast, shot: Shot, plan: Plan, characters: Characters, phases: np.ndarray, member: int) -> Shot:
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
    steps = _steps_at(shot, rate, times - delay)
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
        cadence=np.interp(times, ticks, phases[:, member]),
        quirks=characters.quirks[member],
    )
    path = evenly_spaced(np.vstack([places, run_out]))
    return Shot(speeds, 0 * speeds, shot.gaits[steps], vector((*places[0], first)), shot.world, path, acting=acting)
