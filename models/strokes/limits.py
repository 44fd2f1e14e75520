"""Finds how tightly a stroke can turn, how steeply it can climb and dive, and how fast and slowly it can go."""

from dataclasses import replace

import numpy as np

from ...sim.body.afloat import foils_of
from ...sim.body.creature import GRAVITY
from ...sim.body.foils import AIR
from ...sim.motion.sampling import smoothstep
from .pilot import AS_SUITS
from .result import MOST_STRAY, Limits, Stroke

BEATS = 12  # Of each try.
EASED_IN = 3  # Beats over which a try's bend or slope comes on.
BANKS = np.radians([8, 15, 22, 30, 38, 45])
RADII = np.array([12, 7, 4.5, 3, 2, 1.4])  # Sizes, in water.
SLOPES = np.radians([1, 2, 3, 4, 6, 9, 13, 18, 25, 35])
PACES = {True: ((0.93, 0.85), (1.1, 1.2, 1.3)), False: ((0.7, 0.45), (1.25, 1.5, 1.8))}  # In the air, and in water.
HELD = 0.8  # Of the stray that a shot is allowed.
MOST_SPEED_MISS = 0.15


def limits_of(stroke: Stroke) -> Limits:
    stroking = stroke.stroking
    is_air = foils_of(stroke.creature).medium == AIR
    steps = BEATS * stroking.steps
    rate = stroke.creature.control_rate
    bends = GRAVITY * np.tan(BANKS) / stroking.speed**2 if is_air else 1 / (RADII * stroke.size)
    onset = smoothstep(np.arange(2 * steps) / (EASED_IN * stroking.steps))
    level = stroke.straight(steps, asked=AS_SUITS)

    def sloping(slope: float) -> np.ndarray:
        ways = np.column_stack([np.cos(slope * onset), 0 * onset, np.sin(slope * onset)])
        return np.cumsum(ways, axis=0) * stroking.speed / rate

    series = [
        (bends, [replace(level, turns=bend * stroking.speed * onset[:steps]) for bend in bends]),
        *((SLOPES, [replace(level, path=sloping(way * slope)) for slope in SLOPES]) for way in (1, -1)),
        *((paces, [stroke.straight(steps, pace, asked=AS_SUITS) for pace in paces]) for paces in PACES[is_air]),
    ]
    takes = iter(stroke.takes([shot for _, shots in series for shot in shots]))
    most = []
    for amounts, shots in series:
        holds = []
        for shot, take in zip(shots, takes, strict=False):
            last = take.motion.positions[-stroking.beats * stroking.steps - 1 :, 0]
            speed = np.linalg.norm(np.diff(last, axis=0), axis=1).mean() * rate
            is_diving = last[-1, 2] < last[0, 2] and shot.path is not None  # It may gather speed then.
            keeps_up = abs(speed / shot.speeds[0] - 1) < MOST_SPEED_MISS + stroking.gliding_share / 2 or is_diving
            holds.append(take.fell_at is None and take.strayed < HELD * MOST_STRAY * stroke.size and keeps_up)
        most.append(next(iter(np.array(amounts)[np.logical_and.accumulate(holds)][::-1].tolist()), 0.0))
    bend, climb, dive, slowest, fastest = most
    return Limits(bend, climb, dive, (slowest or 1.0, fastest or 1.0))
