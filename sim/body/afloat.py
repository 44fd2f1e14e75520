"""The weights, strengths and rate of a body that swims or flies."""

from dataclasses import replace

import numpy as np

from .creature import GRAVITY, STANDARD_MASS, Creature
from .foils import AIR, WATER, Foils
from .physics import Physics

MASS_RATIO = 1.0  # A flier's mass, over that of the air in a box of its wings' area and their span.
CRUISING_LIFT = 0.45  # The coefficient at which it flies. What is left before a stall lets it climb and bank.
SWIMMING_BEAT = 1.6  # Hz, for a length of 1 m. It falls with the root of the length.
SWIMMING_STRIDE = 0.7  # Lengths in a beat.
RATES = {WATER: 70, AIR: 130}  # Hz for a size of 1 m, which gives about 40 steps to a beat.
SOLVER_ITERATIONS = 300  # PyBullet's. With 40, a wing's joints lag by chance, and its stroke cannot be trimmed.
FIRMNESS = {WATER: 300.0, AIR: 60.0}  # Per rad, a joint's stiffness over the moment of the flow on all that it carries.
LEAST_RIGOUR = 8.0  # The same over the moment of its weight, for a part that has little area.


def foils_of(creature: Creature) -> Foils:
    assert creature.foils
    return creature.foils


def wing_area(creature: Creature) -> float:
    return foils_of(creature).area_on(creature.with_role("ARM"))


def cruising_speed(creature: Creature) -> float:
    """Return the speed [m/s] that suits it in its medium."""
    foils = foils_of(creature)
    if foils.medium == AIR:
        return float(np.sqrt(2 * MASS_RATIO * foils.span * GRAVITY / CRUISING_LIFT))
    return SWIMMING_STRIDE * SWIMMING_BEAT * float(np.sqrt(foils.length))


def added_volumes(foils: Foils, count: int) -> np.ndarray:
    """Return the water [m^3] that each of so many links takes along. An engine's mass has no direction, so the most."""
    volumes = np.zeros((count, 3))
    for plate in foils.plates if foils.medium == WATER else ():
        volumes[plate.link] += plate.added_volume * np.square(plate.normal)
    return volumes.max(1)


def physics_afloat(physics: Physics, foils: Foils) -> Physics:
    rate = round(RATES[foils.medium] / np.sqrt(foils.size))
    return replace(physics, control_rate=rate, substeps=1, solver_iterations=SOLVER_ITERATIONS)


def with_foils(creature: Creature, foils: Foils, volume: float) -> Creature:
    """`volume` [m^3] is that of its parts, with the water that they take along."""
    creature = replace(creature, foils=foils, self_collision=False, stable_pd=False)
    displaced = volume if foils.medium == WATER else MASS_RATIO * wing_area(creature) * foils.span
    return replace(creature, foils=replace(foils, density=float(f"{STANDARD_MASS / displaced:.6g}")))


def stiffness_afloat(creature: Creature, index: int) -> float:
    foils = foils_of(creature)
    carried = creature.carries[index]
    pivot = creature.pivots[index]
    plates = [plate for plate in foils.plates if carried[plate.link]]
    moment = sum(plate.area * float(np.linalg.norm(plate.point - pivot)) for plate in plates)
    weight = GRAVITY * creature.masses[carried] @ np.linalg.norm(creature.centres[carried] - pivot, axis=1)
    return float(
        FIRMNESS[foils.medium] * foils.density * cruising_speed(creature) ** 2 / 2 * moment + LEAST_RIGOUR * weight
    )
