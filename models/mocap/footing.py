"""Puts a clip's feet on the ground: a level floor, the travel that the feet imply, and no sliding."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.shapes import Shapes
from ...sim.motion.sampling import RATE, padded, rates_of, smoothed
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, unit
from .retargeting import LinkTargets, Z

KEYED_BLUR = 0.045  # Cycles; in one keyed on the spot, a foot may snap through its swing faster than any muscle could.
CORRECTION_BLUR = 0.015  # s
CLEARANCE = 0.035  # m that a foot is given in the middle of its swing, if the clip has less.
PAW_CLEARANCE = (
    0.06  # m that another performer's foot is given on more than two legs, where a nod of the back trips it.
)
LEAST_SCUFF = 0.01  # m by which the range of an ankle may lower a sole before the foot is lifted.
FULL_STEP = 0.15  # m; a shorter one is given less.
ARC_EXPONENT = 0.6  # Of the sine that it follows; below 1, it rises sooner.

# Which feet are planted
SOLE_SOFTNESS = 0.005  # m higher at which a ball of a foot counts 1/e as much.
ON_THE_SPOT = 0.25  # Of the feet's mean speed; a cycle whose mean velocity is less does not travel.
CREEPING = 0.08  # m/s; ground that moves more slowly is still.
FLOOR_PERCENTILE = 40  # Of a foot's heights.
SWING_PERCENTILE = 95  # Of a foot's speeds.
PLANTED_SPEED_SHARE = 0.27  # Of a foot's speed at SWING_PERCENTILE.
PLANTED_SPEED = 0.2  # m/s that is slow enough in any clip.
PLANTED_LIFT_SHARE = 0.3  # Of a foot's greatest height.
PLANTED_HEIGHTS = (0.015, 0.04)  # m; the bounds on that.
CONTACT_BLUR = 0.02  # s
SHORTEST_STEP = 0.05  # s; a foot that is up for less has only rolled or slipped.

# Levelling and heading
LEVELLING_TRAVEL = 0.5  # m; less shows no tilt.
LEVELLING_SPREAD = 0.2  # m; the least deviation of the footprints in a direction that is levelled.
RESTING_PERCENTILE = 25  # Of a foot's speeds.
HEADING_TRAVEL = 0.1  # m in a cycle; less shows no heading.
MOST_CRABBING = 0.4  # rad between travel and facing, within which they are much the same.


def _soles(creature: Creature, targets: LinkTargets) -> np.ndarray:
    """Return the lowest point of each ball of each foot, shape (frames, feet, balls, 3)."""
    shapes = Shapes(creature)
    levers = shapes.rest_balls[shapes.soles] - creature.pivots[creature.feet, None]
    balls = targets.places[:, 1:, None] + rotate(targets.turns[:, creature.feet, None], levers)
    return balls - shapes.radii[shapes.soles, None] * Z


def _lowest(soles: np.ndarray, cyclic: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the height (frames, feet) and the velocity along the ground (frames, feet, 2) of each foot's low side."""
    heights = soles[..., 2].min(2)
    weights = np.exp((heights[..., None] - soles[..., 2]) / SOLE_SOFTNESS)[..., None]
    return heights, (weights * rates_of(soles[..., :2], cyclic)).sum(2) / weights.sum(2)


def _without_flickers(down: np.ndarray, cyclic: bool) -> np.ndarray:
    reach = (len(down) - 1) * cyclic
    tracks = padded(down.astype(float), reach, cyclic) > 0.5
    for track in tracks.T:
        for run in np.split(track, 1 + np.flatnonzero(np.diff(track)))[1:-1]:
            run |= len(run) < SHORTEST_STEP * RATE
    return tracks[reach:][: len(down)]


def contacts(soles: np.ndarray, cyclic: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return which feet are planted (frames, feet), and the velocity (2,) of the ground that they stand on."""
    heights, velocities = _lowest(soles, cyclic)
    net_speed = np.linalg.norm(velocities.mean((0, 1)))
    on_the_spot = cyclic and net_speed < ON_THE_SPOT * np.linalg.norm(velocities, axis=2).mean()
    low = heights <= np.percentile(heights, FLOOR_PERCENTILE, axis=0)
    lowest = np.median(velocities[low], axis=0)
    ground = lowest * (on_the_spot and np.linalg.norm(lowest) > CREEPING)
    slides = np.linalg.norm(velocities - ground, axis=2)
    swing_speeds = np.percentile(slides, SWING_PERCENTILE, axis=0)
    slow = slides < np.maximum(PLANTED_SPEED_SHARE * swing_speeds, PLANTED_SPEED)
    if ground.any():  # A keyed foot eases in and out, so it is planted for as long as it goes backwards at all.
        slow |= velocities @ ground > 0
    # A longer foot than the clip's dips as it pushes off, so the floor is not simply the lowest point.
    while_slow = [height[on] if on.any() else height for height, on in zip(heights.T, slow.T, strict=True)]
    heights = heights - [np.percentile(height, FLOOR_PERCENTILE) for height in while_slow]
    highest_planted = (PLANTED_LIFT_SHARE * heights.max(0)).clip(*PLANTED_HEIGHTS)
    down = slow & (heights < highest_planted)
    down = smoothed(down.astype(float), CONTACT_BLUR, cyclic) > 0.5
    down = _without_flickers(down, cyclic)
    return down, velocities[down].mean(0) if ground.any() and down.any() else ground


def levelled(creature: Creature, targets: LinkTargets) -> LinkTargets:
    """Return it with the floor made level, in those directions in which it travels far enough to show a tilt."""
    if not creature.feet or np.ptp(targets.places[:, 0, :2], axis=0).max() < LEVELLING_TRAVEL:
        return targets
    heights, velocities = _lowest(_soles(creature, targets), False)
    speeds = np.linalg.norm(velocities, axis=2)
    points = np.dstack([targets.places[:, 1:, :2], heights])
    rests = [
        track[pace <= np.percentile(pace, RESTING_PERCENTILE)]
        for track, pace in zip(points.swapaxes(0, 1), speeds.T, strict=True)
    ]
    spots = np.vstack([prints - prints.mean(0) for prints in rests])
    left, sizes, ways = np.linalg.svd(spots[:, :2], full_matrices=False)
    shown = sizes > LEVELLING_SPREAD * np.sqrt(len(spots))
    slope = (spots[:, 2] @ left[:, shown] / sizes[shown]) @ ways[shown]
    normal = unit(np.append(-slope, 1))
    return targets.turned(from_rotation_vector(np.cross(normal, Z)))


def bridged(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return values (frames, n) with straight lines across the frames in which they are not known."""
    frames = np.arange(len(values))
    if not known.any():
        return 0 * values
    return np.column_stack([np.interp(frames, frames[known], column[known]) for column in values.T])


def _corrections(heights: np.ndarray, velocities: np.ndarray, down: np.ndarray, clearance: float) -> np.ndarray:
    """Return the shifts (frames, 3) that hold one foot still on the ground, and clear of it between its steps."""
    shifts = np.column_stack([0 * velocities, -heights])
    clear = np.zeros(len(down))
    for run in np.split(np.arange(len(down)), 1 + np.flatnonzero(np.diff(down))):
        drift = np.cumsum(velocities[run], axis=0) / RATE
        if down[run[0]]:
            shifts[run, :2] = drift.mean(0) - drift
        else:
            size = min(np.linalg.norm(drift, axis=1).max() / FULL_STEP, 1)
            arc = np.sin(np.pi * (np.arange(len(run)) + 0.5) / len(run))
            clear[run] = clearance * size * arc**ARC_EXPONENT
    shifts = bridged(shifts, down)
    shifts[:, 2] = np.maximum(shifts[:, 2], clear - heights)
    return shifts


def unscuffed(creature: Creature, targets: LinkTargets, reached: np.ndarray) -> LinkTargets | None:
    """Return it with feet that turn only as they `reached` (frames, links, 3, 3), with their soles as high as before.

    A paw that cannot curl as far as the clip's would dig its toe in. If none does, return None.
    """
    turns = targets.turns.copy()
    turns[:, creature.feet] = reached[:, creature.feet]
    limited = replace(targets, turns=turns)
    dips = _soles(creature, targets)[..., 2].min(2) - _soles(creature, limited)[..., 2].min(2)
    if dips.max() < LEAST_SCUFF:
        return None
    places = targets.places.copy()
    places[:, 1:, 2] += smoothed(dips, CORRECTION_BLUR, targets.cyclic)
    return replace(limited, places=places)


def facing_forward(targets: LinkTargets) -> LinkTargets:
    """Return it starting at the origin and facing +X, or travelling along it if that is much the same."""
    lefts = targets.turns[: None if targets.cyclic else 1, 0, :2, 1].mean(0)
    travel = complex(*(targets.places[-1, 0] - targets.places[0, 0])[:2])
    heading = complex(lefts[1], -lefts[0])
    crabbing = abs(np.angle(travel * heading.conjugate()))
    if targets.cyclic and abs(travel) > HEADING_TRAVEL and crabbing < MOST_CRABBING:
        heading = travel
    at_home = replace(targets, places=targets.places - targets.places[0, 0] * (1, 1, 0))
    return at_home.turned(from_rotation_vector(-np.angle(heading) * Z))


def grounded(creature: Creature, targets: LinkTargets) -> tuple[LinkTargets, np.ndarray]:
    """Return it on the floor at z = 0, and which feet are planted (frames, feet)."""
    count = len(targets.places)
    cyclic = targets.cyclic
    if not creature.feet:
        return targets, np.zeros((count, 0), bool)
    down, ground = contacts(_soles(creature, targets), cyclic)
    if ground.any():
        blur = KEYED_BLUR * count / RATE
        places = smoothed(targets.places, blur, cyclic)
        turns = smoothed(targets.turns, blur, cyclic)
        targets = replace(targets, places=places, turns=nearest_rotation(turns))
    heights, velocities = _lowest(_soles(creature, targets), cyclic)
    floor = np.median(heights[down]) if down.any() else heights.min()
    places = targets.places - np.outer(np.arange(count) / RATE, (*ground, 0))[:, None] - floor * Z
    reach = (count - 1) * cyclic  # A cycle is mended as the middle one of three.
    tracks = [padded(track.astype(float), reach, cyclic) for track in (heights - floor, velocities - ground, down)]
    clearance = PAW_CLEARANCE if len(creature.feet) > 2 and not targets.is_own else CLEARANCE
    for foot in range(len(creature.feet)):
        height, velocity, planted = (track[:, foot] for track in tracks)
        shifts = _corrections(height, velocity, planted > 0.5, clearance)
        places[:, 1 + foot] += smoothed(shifts, CORRECTION_BLUR, False)[reach:][:count]
    return facing_forward(replace(targets, places=places)), down
