"""The job that plans a herd, and then plays each member's shot in the physics."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...models.gait.result import Gait
from ...models.herds.cadences import cadences, quickness_of, rhythm_of
from ...models.herds.member_shots import shot_of
from ...models.herds.planning import plan_herd
from ...models.herds.request import HerdRequest, Member, ground_for
from ...models.herds.schooling import school
from ...models.herds.terrain import footprint_of
from ...models.herds.variety import Characters, characters_for
from ...models.playback import ShotRequest
from ...models.shots.cast import Cast
from ...models.shots.filming import play_take
from ...models.shots.pilot import Notes
from ...models.strokes.result import Stroke
from ...sim.body.creature import vector
from ...sim.motion.motion import Motion
from ...sim.shot import Shot, Take
from ...sim.world import World
from ..runtime.pool import WorkerPool
from ..runtime.reporter import Reporter
from ..runtime.worker import Worker

PLANNED = 0.1  # Of the progress.
WALKERS_AT_ONCE = 4  # For each worker.
STROKES_AT_ONCE = 16
# One that falls tries again a little aside [m], and off its cadence [strides] so as to meet the place on another foot.
RETRIES = ((0.07, 0.1), (-0.07, -0.1), (0.0, 0.3), (0.14, -0.3), (-0.14, 0.5))


def standing_take(cast: Cast, shot: Shot) -> Take:
    assert shot.acting
    assert shot.acting.cadence is not None
    assert shot.path is not None
    for seed, (aside, strides) in enumerate([(0.0, 0.0), *RETRIES]):
        own = replace(shot, acting=replace(shot.acting, cadence=shot.acting.cadence + strides))
        take = play_take(cast, own, Notes(aside=np.full(len(shot.path), aside)), seed, lambda step: None)
        if take.fell_at is None:
            break
    return take


def walk(worker: Worker, request: ShotRequest) -> list[Take]:
    return [standing_take(request.cast, shot) for shot in request.shots]


def stroke(worker: Worker, result: Stroke, shots: list[Shot], phases: np.ndarray) -> list[Take]:
    return result.takes(shots, phases)


def _batches(count: int, pool: WorkerPool, most: int) -> list[list[range]]:
    each = min(-(-count // pool.size), most)
    shares = [range(first, min(first + each, count)) for first in range(0, count, each)]
    return [shares[first : first + pool.size] for first in range(0, len(shares), pool.size)]


def _walkers(
    request: HerdRequest, characters: Characters, rng: np.random.Generator, pool: WorkerPool, reporter: Reporter
) -> list[Member]:
    directed = request.directed
    cast, shot = directed.cast, directed.shots[0]
    plan = plan_herd(request, characters, rng, lambda done: reporter.report(stage="Planning", fraction=PLANNED * done))
    origins = [vector((*place * bool(number), 0)) for number, place in enumerate(plan.places[0])]
    length = footprint_of(cast.creature).length
    results = [replace(result, motion=Motion.empty()) for result in directed.results]

    def own_shot(number: int, phases: np.ndarray | None) -> Shot:
        own = shot_of(cast, shot, plan, characters, phases, number)
        origin, size = origins[number], float(characters.sizes[number])
        assert own.path is not None
        obstacles = tuple((hull - origin) / size for hull in shot.world.obstacles)
        return replace(own, world=World(ground_for(shot.world.ground, origin, size, own.path, length), obstacles))

    scout = play_take(cast, own_shot(0, None), Notes(), 0, lambda step: None)
    rhythm = rhythm_of(cast, shot, plan, characters)
    phases = cadences(rhythm, characters.tempos, quickness_of(cast, shot, rhythm, scout))
    takes: list[Take] = []
    for batch in _batches(request.count, pool, WALKERS_AT_ONCE):
        reporter.report(stage="Simulating", fraction=PLANNED + (1 - PLANNED) * len(takes) / request.count)
        calls = [
            (ShotRequest(results=results, shots=[own_shot(number, phases) for number in numbers]),) for numbers in batch
        ]
        takes += [take for some in pool.map(walk, calls) for take in some]
    return list(map(Member, origins, characters.sizes.tolist(), takes, plan.are_stranded.tolist()))


def _strokers(
    result: Stroke, shot: Shot, characters: Characters, rng: np.random.Generator, pool: WorkerPool, reporter: Reporter
) -> list[Member]:
    origins, shots = zip(*school(result, shot, characters, rng), strict=True)
    takes: list[Take] = []
    for batch in _batches(len(shots), pool, STROKES_AT_ONCE):
        reporter.report(stage="Simulating", fraction=len(takes) / len(shots))
        calls = [(result, [shots[number] for number in numbers], characters.phases[numbers]) for numbers in batch]
        takes += [take for some in pool.map(stroke, calls) for take in some]
    return list(map(Member, origins, characters.sizes.tolist(), takes))


def play_herd(request: HerdRequest, reporter: Reporter) -> None:
    first = request.directed.results[0]
    assert isinstance(first, Gait | Stroke)
    rng = np.random.default_rng(request.seed)
    characters = characters_for(first.creature, first.coactivations, request.count, request.variety, rng)
    with closing(WorkerPool(request.workers, first.creature, first.engine, [0])) as pool:
        if isinstance(first, Stroke):
            reporter.publish(_strokers(first, request.directed.shots[0], characters, rng, pool, reporter))
        else:
            reporter.publish(_walkers(request, characters, rng, pool, reporter))
