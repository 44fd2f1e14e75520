"""Plans the feet for a clip: each holds still while it is down, and steps where the keys would slide it."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.body.shapes import Shapes
from ...sim.motion.sampling import smoothstep
from ...sim.rotations import from_rotation_vector, rotate, to_rotation_vector, turn_between

LOW = 0.025  # m. A foot that stays lower is on the ground, however it slides.
GRAZING = 0.008  # m above its stance, past which a foot that is on its way up has left the ground
QUICK = 0.35  # m/s along the ground, at which it has left too
SOLE_SOFTNESS = 0.005  # m higher at which a ball of a foot counts 1/e as much
SLIDING = 0.03  # m/s
LEAST_STEP = 0.12  # Leg lengths. A foot that the keys slide less stays where it is.
LONGEST_STEP = 0.8  # Leg lengths.
PEELING = 0.15  # Of a step, at each end, in which the foot goes only up or down.
STEP_TIME = 0.26  # s
STEP_HEIGHT = 0.045  # m
CLASH_COST = 4.0  # Of being in the air with a foot that it leans on, against being as long early or late.
NEARLY_FLAT = np.radians((8, 25))  # On two legs, a sole that is tilted by less is laid flat, fully or in part.
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Footsteps:
    places: np.ndarray  # (n, feet, 3) of the feet's centres
    rotations: np.ndarray  # (n, feet, 3, 3)
    down: np.ndarray  # (n, feet)


def spans(flags: np.ndarray) -> list[tuple[int, int]]:
    """Return the first row of each run of True, and the row after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _flattened(rotations: np.ndarray, heights: np.ndarray) -> np.ndarray:
    levelling = to_rotation_vector(turn_between(rotations[..., 2], UP))
    tilts = np.linalg.norm(levelling, axis=2)
    shares = (1 - smoothstep((tilts - NEARLY_FLAT[0]) / np.ptp(NEARLY_FLAT))) * (1 - smoothstep(heights / LOW - 1))
    return from_rotation_vector(shares[..., None] * levelling) @ rotations


def _drifts(soles: np.ndarray) -> np.ndarray:
    """Return how far (n, feet, 2) the low side of each foot has gone so far. A foot that rolls goes nowhere."""
    weights = np.exp((soles[..., 2].min(2, keepdims=True) - soles[..., 2]) / SOLE_SOFTNESS)
    weights = (weights[1:] + weights[:-1])[..., None]
    moves = (weights * np.diff(soles[..., :2], axis=0)).sum(2) / weights.sum(2)
    return np.pad(moves.cumsum(0), ((1, 0), (0, 0), (0, 0)))


def _keyed_contacts(heights: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Return when one foot is down in the keys. A lift takes in the rows around it in which it is already going."""
    down = heights < LOW
    floor = max(np.median(heights[down]), 0) if down.any() else 0
    for first, end in spans(~down | (speeds > QUICK) | (heights > floor + GRAZING)):
        down[first:end] = down[first:end].all()
    return down


def _wanted_steps(drift: np.ndarray, down: np.ndarray, creature: Creature) -> list[tuple[int, int]]:
    """Return for each step that one foot needs the row around which to take it, and the row whose place it goes to."""
    speeds = np.linalg.norm(np.diff(drift, axis=0, prepend=drift[:1]), axis=1) * creature.control_rate
    steps: list[tuple[int, int]] = []
    for first, end in spans(down):
        planted = first
        for _, slide_end in spans(speeds[first:end] > SLIDING):
            last = first + slide_end - 1
            gone = np.maximum.accumulate(np.linalg.norm(drift[planted : last + 1] - drift[planted], axis=1))
            distance = np.linalg.norm(drift[last] - drift[planted]) / creature.leg_length
            if distance > LEAST_STEP:
                count = int(np.ceil(distance / LONGEST_STEP))
                rows = planted + np.searchsorted(gone, gone[-1] * np.arange(1, 2 * count) / (2 * count))
                steps += zip(rows[::2].tolist(), [*rows[1::2].tolist(), last], strict=True)
                planted = last
    return steps


def _leaned_on(creature: Creature, foot: int) -> list[int]:
    """Return the numbers of the feet that must be down while one steps: all, or on many legs its neighbours."""
    places = creature.centres[creature.feet]
    nearest = np.linalg.norm(places - places[foot], axis=1).argsort()
    return nearest[1 : 3 if len(places) > 4 else 4].tolist()


def _scheduled(creature: Creature, drifts: np.ndarray, down: np.ndarray, is_seated: np.ndarray) -> np.ndarray:
    """Lift the feet in `down` for their steps. Return for each landing (n, feet) the row whose place it has, or -1."""
    lasting = creature.steps_in(STEP_TIME)
    goals = np.full(down.shape, -1)
    wanted = [
        (row, foot, goal)
        for foot in range(down.shape[1])
        for row, goal in _wanted_steps(drifts[:, foot], down[:, foot], creature)
    ]
    earliest = np.ones(down.shape[1], int)
    for row, foot, goal in sorted(wanted):
        starts = np.arange(earliest[foot], len(down) - lasting)
        starts = np.array([start for start in starts if down[start - 1 : start + lasting + 1, foot].all()], int)
        if not len(starts):
            continue
        is_risky = ~down[:, _leaned_on(creature, foot)].all(1) & ~is_seated
        clashes = np.convolve(is_risky, np.ones(lasting + 2), "full")[starts + lasting]
        start = starts[(np.abs(starts + lasting / 2 - row) + CLASH_COST * clashes).argmin()]
        if abs(start - row) < 3 * lasting:
            down[start : start + lasting, foot] = False
            goals[start + lasting, foot] = goal
            earliest[foot] = start + lasting
    return goals


def _track(drift: np.ndarray, heights: np.ndarray, down: np.ndarray, goals: np.ndarray) -> np.ndarray:
    """Return the shifts (n, 3) that hold one foot on its footprints, and carry it from each to the next."""
    shifts = np.zeros((len(down), 3))
    for first, end in spans(down):
        own = np.median(drift[first:end], axis=0) if first else drift[0]
        shifts[first:end, :2] = (own if goals[first] < 0 else drift[goals[first]]) - drift[first:end]
        shifts[first:end, 2] = -heights[first:end]
    for first, end in spans(~down):
        before = first - 1 if first else min(end, len(down) - 1)
        after = end if end < len(down) else before
        phases = (np.arange(end - first) + 1) / (end - first + 1)
        shares = smoothstep((phases - PEELING) / (1 - 2 * PEELING))[:, None]
        shifts[first:end] = (1 - shares) * shifts[before] + shares * shifts[after]
        if goals[after] >= 0 and after == end:  # A step of our own goes straight, whatever the keys do meanwhile.
            shifts[first:end, :2] += (1 - shares) * drift[before] + shares * drift[after] - drift[first:end]
            shifts[first:end, 2] = STEP_HEIGHT * np.sin(np.pi * phases) - heights[first:end]
    shifts[:, 2] = np.maximum(shifts[:, 2], -heights)
    return shifts


def plan_footsteps(shapes: Shapes, pose: Pose) -> Footsteps:
    """The poses are one a control step."""
    creature = shapes.creature
    feet = creature.feet
    if not feet:
        return Footsteps(pose.positions[:, :0], pose.rotations[:, :0], np.zeros((len(pose.positions), 0), bool))
    clearances = shapes.clearances(pose)
    rotations = pose.rotations[:, feet]
    rotations = _flattened(rotations, clearances[:, feet]) if len(feet) <= 2 else rotations
    levers = shapes.rest_balls[shapes.soles] - creature.pivots[feet, None]
    soles = (
        pose.positions[:, feet, None] + rotate(rotations[:, :, None], levers) - shapes.radii[shapes.soles, None] * UP
    )
    heights = soles[..., 2].min(2)
    drifts = _drifts(soles)
    speeds = np.linalg.norm(np.gradient(drifts, axis=0), axis=2) * creature.control_rate
    down = np.column_stack([_keyed_contacts(*own) for own in zip(heights.T, speeds.T, strict=True)])
    goals = _scheduled(creature, drifts, down, clearances[:, creature.with_role("TRUNK")].min(1) < LOW)
    shifts = [_track(drifts[:, foot], heights[:, foot], down[:, foot], goals[:, foot]) for foot in range(len(feet))]
    centres = pose.positions[:, feet] + rotate(rotations, (creature.centres - creature.pivots)[feet])
    return Footsteps(centres + np.stack(shifts, axis=1), rotations, down)
