"""Gives each member of a school or a flock a lane of its own beside the path. They keep apart by keeping to those."""

from dataclasses import replace

import numpy as np

from ...sim.body.afloat import foils_of
from ...sim.body.creature import Vector, vector
from ...sim.shot import PATH_SPACING, Acting, Shot
from ..shots.company import evenly_spaced, offset
from ..strokes.result import Stroke, way_of
from .variety import Characters

# In the creature's sizes.
GAPS = np.array([0.9, 0.5, 0.55])  # Ahead, beside and above.
JITTER = np.array([0.25, 0.1, 0.1])
SHAPE = np.array([2.2, 1.0, 0.6])  # Of the whole.
WANDER = (0.12, 25.0)  # How far a lane weaves, and over what length.


def _slots(stroke: Stroke, count: int, largest: float, rng: np.random.Generator) -> np.ndarray:
    """Return where each is (members, 3) from the first: ahead, to the left and above."""
    foils = foils_of(stroke.creature)
    pitch = largest * (np.array([foils.length, foils.span, foils.span / 2]) + GAPS * foils.size)
    most = int(count ** (1 / 3)) + 3
    lattice = np.moveaxis(np.mgrid[-3 * most : 3 * most + 1, -most : most + 1, -most : most + 1], 0, -1).astype(float)
    lattice[..., 0] += rng.uniform(-0.5, 0.5, lattice.shape[1:3])
    slots = (lattice * pitch + JITTER * foils.size * rng.uniform(-1, 1, lattice.shape)).reshape(-1, 3)
    slots = slots[np.argsort(np.linalg.norm(slots / SHAPE, axis=1))[:count]]
    first = int(np.argmax(slots[:, 0] - 3 * np.linalg.norm(slots[:, 1:], axis=1)))
    return np.vstack([slots[first], rng.permutation(np.delete(slots, first, axis=0))]) - slots[first]


def school(stroke: Stroke, shot: Shot, characters: Characters, rng: np.random.Generator) -> list[tuple[Vector, Shot]]:
    """Return each member's origin, and its shot in its own space. All have as many steps as the smallest needs."""
    rate = stroke.creature.control_rate
    way = evenly_spaced(way_of(stroke.creature, stroke.stroking, shot))
    steps = len(shot.speeds)
    if shot.least_steps:
        steps = min(int(np.searchsorted(np.cumsum(shot.speeds) / rate, len(way) * PATH_SPACING)), steps)
    own_steps = np.arange(int(steps / characters.sizes.min() ** 0.5) + 2)
    slots = _slots(stroke, len(characters.sizes), characters.sizes.max(), rng)
    members = []
    for number, ((ahead, left, above), size) in enumerate(zip(slots, characters.sizes, strict=True)):
        lane = offset(way, left, ahead, stroke.size)
        weaving = np.arange(len(way)) * PATH_SPACING / (WANDER[1] * stroke.size * rng.uniform(0.7, 1.4)) + rng.random()
        aside = offset(way, left + WANDER[0] * stroke.size, ahead, stroke.size) - lane
        lane += aside * np.sin(2 * np.pi * weaving)[:, None] * bool(number) + (0, 0, above)
        origin = lane[0] * bool(number)
        then = (own_steps * size**0.5 - characters.delays[number] * rate).clip(0, steps - 1).astype(int)
        now = (own_steps * size**0.5).clip(0, steps - 1).astype(int)
        speeds = shot.speeds[now] / size**0.5
        own = Shot(speeds, 0 * speeds, shot.gaits[then], path=evenly_spaced((lane - origin) / size))
        members.append((vector(origin), replace(own, acting=Acting(quirks=characters.quirks[number]))))
    return members
