"""The clips of a game set in which the creature travels, all from its steerable gait and its fastest one."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.gait.result import Gait
from ...models.learning.trained import TrainedResult
from ...models.playback import ShotRequest
from ...models.result import Result
from ...models.shots.marks import track_of
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from ...sim.motion import clips
from ...sim.motion.motion import Motion
from ...sim.motion.sampling import smoothstep
from ...sim.motion.stride import FIRST_STEP
from ...sim.observers.steered_clock import BACKWARDS, tightest_turn
from ...sim.shot import Shot, Take
from ..directing.shots import check_steerable
from ..directing.stage import Stage
from ..steps import JobCall, Steps
from ..storage.creatures import creature_of
from ..storage.results import current_gaits, result_of
from . import baker
from .actions import Cut

BACKING = 0.9  # Of the fastest that it can back up.
SPARE_BACKING = 8  # Strides to choose from. On two legs it may wander as it backs.
TURN = 0.6  # Of the sharpest.
RUNNING = 1.3  # Times the walk's speed, from which a gait will do as the run.
HALTS = 4  # That are tried, through one stride. The one that begins to brake just as the first foot lands is kept.
CRUISING = 0.9  # Of its speed, that it still has where its stop begins.
HALTED = 0.1  # Of its speed, below which its stop ends once all its feet are down.
LONGEST_STOP = 2.9  # s at its real size
MOST_HASTE = 1.7  # Times as fast as it was simulated, that a stop is played to fit in that.
SOUGHT_EVERY = 0.01  # s


def walk_and_run(rig: bpy.types.Object) -> tuple[str, Gait, TrainedResult]:
    """Return the name of the gait that a set is steered by, that gait, and the one that is its run."""
    gaits = current_gaits(rig)
    name = min(gaits, key=lambda name: (not gaits[name].steerable, gaits[name].speed, bool(gaits[name].faults)))
    walk = check_steerable({name: gaits[name]})[name]
    fastest = max(gaits.values(), key=lambda gait: (not gait.motion.fell) * gait.speed)
    if fastest.speed < RUNNING * walk.stride.speed:
        raise InputError(f"A game set needs a run, and no gait is much faster than {name!r}. Train a faster one first.")
    return name, walk, fastest


def gaits_in_set(rig: bpy.types.Object) -> list[Result]:
    """Return those that a set is made from, the one that steers it first."""
    return [result_of(rig)] if creature_of(rig).foils else list(walk_and_run(rig)[1:])


def _shot(rate: int, speed: float, turn: float, moving: float, duration: float) -> Shot:
    on = np.arange(int(duration * rate) + 1) < moving * rate
    return Shot(speed * on, turn * on, np.zeros(len(on), int))


def _shots(rate: int, walk: Gait) -> dict[str, Shot]:
    speed = walk.stride.speed
    period = 1 / walk.stride.frequency
    turn = TURN * float(tightest_turn(walk.reference, speed))
    needed = clips.loop_needs(period, period) + 2
    braking = walk.stride.run_up + FIRST_STEP
    halts = clips.STEADY + braking + period * (1 + np.arange(HALTS) / HALTS)
    shots = {
        "walk left": _shot(rate, speed, turn, np.inf, needed),
        "walk right": _shot(rate, speed, -turn, np.inf, needed),
        "start": _shot(rate, speed, 0, np.inf, walk.stride.run_up + 3 * period),
        **{f"stop {number}": _shot(rate, speed, 0, halt, halt + braking) for number, halt in enumerate(halts)},
    }
    if not walk.creature.feet:  # It cannot back up, and its idle is only to lie still.
        return shots | {"idle": _shot(rate, 0, 0, 0, clips.loop_needs(2, 2))}
    return shots | {"walk back": _shot(rate, BACKING * BACKWARDS * speed, 0, np.inf, needed + SPARE_BACKING * period)}


def _landings(creature: Creature, motion: Motion, foot: int) -> np.ndarray:
    return clips.landing_times(creature, motion, np.arange(0, motion.duration, SOUGHT_EVERY), foot)


def _stopping(walk: Gait, motion: Motion, foot: int) -> tuple[float, float]:
    """Return the times [s] of the foot's last landing at full speed, and of the halt."""
    creature = walk.creature
    span = max(round(motion.rate / walk.stride.frequency / 2), 1)
    track = track_of(creature, motion)
    shares = np.linalg.norm(track[span:] - track[:-span], axis=1) * motion.rate / span / walk.stride.speed
    braking = (np.flatnonzero(shares > CRUISING * np.percentile(shares, 80)).max() + span / 2) / motion.rate
    landings = _landings(creature, motion, foot)
    halt = np.flatnonzero(shares > HALTED).max() + span
    planted = motion.contacts[halt : halt + span][:, creature.feet].all(1)
    halt += int(planted.argmax()) if planted.any() else 0
    return float(landings[landings <= braking].max(initial=0) or braking), min(halt / motion.rate, motion.duration)


def _hurried(first: float, last: float, lasting: float, frame_time: float) -> np.ndarray:
    """Return a time [s] for each frame of a clip that lasts so long. Both its ends keep their own pace."""
    shares = np.linspace(0, 1, max(int(lasting / frame_time), 1) + 1)
    kept = min(lasting, last - first)
    return first + kept * shares + (last - first - kept) * smoothstep(shares)


def travel_cuts(rig: bpy.types.Object, stage: Stage, foot: int) -> Steps[dict[str, Cut]]:
    """Return them by their roles. Each loop starts as the foot lands."""
    creature = creature_of(rig)
    name, walk, fastest = walk_and_run(rig)
    period = 1 / walk.stride.frequency
    shots = _shots(stage.rate, walk)
    request = ShotRequest(results=[walk], shots=list(shots.values()), workers=rig.motor_babble.workers)
    takes: list[Take] = yield JobCall(request, list[Take])
    motions = {
        label: baker.cleaned(rig, take.motion) for label, take in zip(shots, takes, strict=True) if not take.motion.fell
    }
    stops = [motion for label, motion in motions.items() if label.startswith("stop")]
    for label in shots:
        if label not in motions and not (label.startswith("stop") and stops):
            role = label.rstrip(" 0123456789")
            raise InputError(f"{name!r} falls in the animation {role!r}. Select it and press Continue, then try again.")

    def looped(label: str, kind: str, span: float = 0.0) -> Cut:
        span = span or clips.true_period(creature, motions[label], period)
        frames = max(round(span / stage.frame_time), 2)
        if kind == "backing":
            return Cut(clips.backing_loop(creature, motions[label], span, frames, foot), span)
        return Cut(clips.loop(creature, motions[label], span, frames, foot, kind), span)

    def played(motion: Motion, first: float, last: float, lasting: float) -> Cut:
        times = _hurried(first, last, lasting, stage.frame_time)
        return Cut(clips.cut(creature, motion, times, period).from_the_origin(), period)

    landings = _landings(creature, motions["start"], foot)
    under_way = float(next(iter(landings[landings >= walk.stride.run_up]), walk.stride.run_up))
    spans = [_stopping(walk, motion, foot) for motion in stops]
    briefest = int(np.ptp(spans, axis=1).argmin())
    simulated = float(np.ptp(spans[briefest]))
    lasting = min(simulated, max(stage.scale.standard_time(LONGEST_STOP), simulated / MOST_HASTE))
    stop = played(stops[briefest], *spans[briefest], lasting / rig.motor_babble.shot.tempo)
    if lasting < simulated:
        stop = replace(
            stop, warnings=[f"The stop is played {simulated / lasting:.1f} times as fast as it was simulated."]
        )
    others = {"walk back": looped("walk back", "backing")} if creature.feet else {"idle": looped("idle", "standing", 2)}
    return others | {
        "walk": (yield from baker.gait_loop(rig, stage, walk, 0, foot)),
        "run": (yield from baker.gait_loop(rig, stage, fastest, 0, foot)),
        **{label: looped(label, "turning") for label in ("walk left", "walk right")},
        "start": played(motions["start"], 0, under_way, under_way),
        "stop": stop,
    }
