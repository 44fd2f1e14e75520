"""Walks a herd along its road on the map, ahead of the physics."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...sim.observers.steered_clock import tightest_turn
from ...sim.shot import Acting, Shot
from ..shots.cast import Cast
from ..shots.pacing import HURRY, braking, cornering
from .avoidance import Agility, Crowd, steer
from .placing import half_width_of, herd_reach, starting_places
from .request import HerdRequest
from .terrain import Lanes, Road, clearances, footprint_of, narrows
from .variety import Characters

TICK = 0.2  # s
LOOK_AHEAD = 1.4  # Body lengths.
SIGHT = np.linspace(0.1, 0.8, 8)  # The shares of that at which a way is checked for walls.
DETOURS = np.outer(np.arange(0, 1.7, 0.15), (1, -1)).ravel()[1:]  # rad from the straight way, the least first
BEFORE_A_GAP, AFTER_A_GAP = 3.0, 1.5  # Body lengths, at which it starts and stops at the nearest.
PACKING = 0.95  # The herd's length as it stops, over that as it started.
HELD_UP = 0.4  # Of the speed that it wants.
CAUTION = 0.7  # Of its briskest start and stop.
COHESION = 0.12  # The share by which one that is far from its place in the herd hurries or waits.
SLOWEST = 0.2  # Of the gait's speed. It does not set off for less.
SETTLING = 1.6  # s for which one waits behind others that have arrived, before it stays there
STANDING = 2.5  # s that are played after the last has arrived
ACTING = 5.0  # s that are played after the cue of an action
GIVING_UP = 10.0  # s for which none has found a way on
LEADER_SEEN = 1.0  # s ahead
SLUGGISH = 3  # Ticks by which a body gathers speed later than it is told to.
LONGEST = 3.0  # Times as long as the creature's own shot may be.


class Plan(NamedTuple):
    """Each array is (ticks, members, ...)."""

    places: np.ndarray
    headings: np.ndarray
    speeds: np.ndarray  # To ask for.
    delays: np.ndarray  # (members,) s
    are_stranded: np.ndarray  # (members,)


def _agility(cast: Cast) -> Agility:
    references = [gait.reference for gait in cast.gaits]
    return Agility(
        min(reference.stride.speed for reference in references),
        CAUTION * min(reference.stride.speed / reference.stride.run_up for reference in references),
        CAUTION * min(map(braking, references)),
        min(cornering(each).bend_share * float(tightest_turn(each, each.stride.speed)) for each in references),
    )


def _first_along(road: Road, places: np.ndarray) -> np.ndarray:
    """Return how far along each starts. A road may come back to where it began."""
    stations = np.linspace(0, road.length, 200)
    gaps = np.linalg.norm(road.places(stations, 0.0) - places.mean(0), axis=1)
    along = np.full(len(places), stations[np.argmin(gaps + stations / 2)])
    for _ in range(4):
        along = road.located(places, along)[0]
    return along


class Drove:
    """A herd on its way over the map."""

    def __init__(self, request: HerdRequest, characters: Characters, rng: np.random.Generator) -> None:
        cast, shot = request.directed.cast, request.directed.shots[0]
        assert shot.path is not None
        acting = shot.acting or Acting()
        count = request.count
        self._shot, self._acting, self._paces = shot, acting, characters.paces
        self._rate = cast.creature.control_rate
        self._agility = _agility(cast)
        self._fastest = HURRY * np.outer(
            [gait.reference.stride.speed for gait in cast.gaits], np.sqrt(characters.sizes)
        )
        body = self._body = footprint_of(cast.creature)
        road = self._road = Road(shot.path, body.length)
        marked = shot.path if request.area is None else np.vstack([shot.path, request.area])
        self._clear = clearances(shot.world, marked, herd_reach(cast.creature, count), body, shot.path[0])
        gaps = (
            narrows(road, self._clear, half_width_of(body, count) / 2 + body.length)
            if shot.world.obstacles
            else np.zeros(0)
        )
        is_led = acting.timetable is not None
        foremost = 0.0 if is_led else min(gaps, default=np.inf) - BEFORE_A_GAP * body.length
        places, heading = starting_places(road, body, characters.sizes, self._clear, request.area, foremost, rng)
        self._along, self._lefts = road.located(places, _first_along(road, places))
        self._liked = self._lefts - self._lefts.mean()
        self._ranks = np.sort(self._along - (self._along.max() if is_led else self._along.mean()))
        self._ends = PACKING * self._ranks  # m past the road's end, by rank
        if len(gaps) and not is_led:
            self._ends += max(max(gaps) + AFTER_A_GAP * body.length - road.length - self._ends[0], 0)
        span = self._along.min() - body.length, road.length + self._ends[-1] + (LOOK_AHEAD + 1) * body.length
        half_width = np.abs([self._lefts, self._liked]).max() + 3 * body.length
        self._lanes = Lanes(road, self._clear, body, span, half_width)
        period = 1 / cast.gaits[shot.gaits[0]].reference.stride.frequency
        self.delays = characters.delays + period * ((characters.phases - characters.delays / period) % 1)
        self.delays += SLUGGISH * TICK * (not acting.moving_start)
        speeds = np.full(count, shot.speeds[0] * acting.moving_start)
        self.crowd = Crowd(characters.sizes, places, np.full(count, heading), speeds, *np.zeros((2, count)))
        self.have_arrived = np.zeros(count, bool)

    @property
    def progress(self) -> float:
        return float(np.clip(self._along.mean() / self._road.length, 0, 1))

    @property
    def are_stranded(self) -> np.ndarray:
        """In a shot that simply ends, one that is held up far from any wall may only be waiting for its turn."""
        is_at_a_wall = self._clear.height_at(self.crowd.places) < self._body.length
        return ~self.have_arrived & (self.crowd.waits > GIVING_UP / 2) & (is_at_a_wall | bool(self._shot.least_steps))

    def _settle(self, have_reached: np.ndarray) -> None:
        """One that waits just behind another that has arrived stays where it is."""
        waiting = np.flatnonzero((self.crowd.waits > SETTLING) & (self.crowd.speeds == 0))
        gaps = np.linalg.norm(self.crowd.places[waiting, None] - self.crowd.places, axis=2)
        in_the_way = (gaps < 2 * self._body.length) & self.have_arrived & (self._along > self._along[waiting, None])
        self.have_arrived[waiting] |= in_the_way.any(1)
        self.have_arrived |= have_reached

    def _wanted(self, now: float) -> np.ndarray:
        """Return the speed [m/s] that each would go at, if no other were in its way."""
        shot, timetable, length = self._shot, self._acting.timetable, self._body.length
        steps = steps_at(shot, self._rate, now - self.delays)
        asked = shot.speeds[steps] * ((now >= self.delays) | self._acting.moving_start)
        ranks = np.argsort(np.argsort(self._along))
        to_go = self._road.length + self._ends[ranks] - self._along
        lag = self._along.mean() + self._ranks[ranks] - self._along
        self._settle(to_go < length / 4)
        if timetable is not None:  # It keeps behind its leader, and goes on until it has caught up.
            due = timetable[steps_at(shot, self._rate, np.array(now + LEADER_SEEN))]
            to_go = due + self._ends[ranks] - self._along
            lag = to_go - length
            asked = np.where(np.gradient(timetable)[steps] > 0, asked, shot.speeds.max() * (now >= self.delays))
        wanted = asked * self._paces * (1 + COHESION * np.tanh(lag / length))
        fastest = self._fastest[shot.gaits[steps], np.arange(len(steps))]
        wanted = np.minimum.reduce([wanted, fastest, np.sqrt(self._agility.braking * to_go.clip(0))])
        return wanted * ~self.have_arrived * (wanted > SLOWEST * self._agility.speed * (self.crowd.speeds == 0))

    def _bearings(self) -> np.ndarray:
        """Return the way [rad] to each one's lane ahead, or the nearest way to that which clears the walls."""
        crowd = self.crowd
        look = LOOK_AHEAD * self._body.length
        lefts = self._lanes.ahead(self._along, self._lefts, self._liked, look)
        x, y = (self._road.places(self._along + look, lefts) - crowd.places).T
        bearings = np.arctan2(y, x)[:, None] + DETOURS
        ways = np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)
        rays = crowd.places[:, None] + look * SIGHT[:, None, None, None] * ways
        needed = np.minimum(crowd.sizes * self._body.radius, self._clear.height_at(crowd.places))
        are_clear = self._clear.height_at(rays).min(0) >= needed[:, None]
        return bearings[np.arange(len(bearings)), are_clear.argmax(1)]

    def advance(self, now: float) -> None:
        crowd, agility = self.crowd, self._agility
        wanted = self._wanted(now)
        goals, bends = steer(crowd, self._body, agility, self._clear, wanted, self._bearings(), self._along)
        speeds = goals.clip(crowd.speeds - agility.braking * TICK, crowd.speeds + agility.gathering * TICK)
        travel = (speeds + crowd.speeds) / 2 * TICK
        middles = crowd.headings + bends * travel / 2
        places = crowd.places + travel[:, None] * np.column_stack([np.cos(middles), np.sin(middles)])
        waits = np.where(goals < HELD_UP * wanted, crowd.waits + TICK, np.maximum(crowd.waits - TICK, 0))
        self.crowd = Crowd(crowd.sizes, places, crowd.headings + bends * travel, speeds, bends * speeds, waits)
        self._along, self._lefts = self._road.located(places, self._along)


def plan_herd(
    request: HerdRequest, characters: Characters, rng: np.random.Generator, on_tick: Callable[[float], None]
) -> Plan:
    shot, rate = request.directed.shots[0], request.directed.creature.control_rate
    drove = Drove(request, characters, rng)
    duration = len(shot.speeds) / rate * (LONGEST if shot.least_steps else 1)
    last_change = max([*np.flatnonzero(np.diff(shot.speeds)).tolist(), 0]) / rate + drove.delays.max()
    last_action = max((each.step / rate + ACTING for each in shot.behaviours), default=0) + drove.delays.max()
    crowds: list[Crowd] = []
    still = 0.0
    while (now := len(crowds) * TICK) <= duration + TICK:
        crowds.append(drove.crowd)
        on_tick(max(now / duration, drove.progress))
        drove.advance(now)
        still = (still + TICK) * (not drove.crowd.speeds.any())
        is_settled = drove.have_arrived.all() or not (drove.crowd.waits.any() or now < last_change)
        if shot.least_steps and now > last_action and still > (STANDING if is_settled else GIVING_UP):
            break
    places, headings, speeds = (np.array([getattr(crowd, name) for crowd in crowds]) for name in Plan._fields[:3])
    speeds = np.maximum(speeds, np.pad(speeds, ((0, SLUGGISH), (0, 0)), "edge")[SLUGGISH:])
    return Plan(places, headings, speeds, drove.delays, drove.are_stranded)


def steps_at(shot: Shot, rate: int, times: np.ndarray) -> np.ndarray:
    return (times * rate).clip(0, len(shot.speeds) - 1).astype(int)
