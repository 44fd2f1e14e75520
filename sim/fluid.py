"""The forces of water and air. Neither engine has a fluid that gives a wing lift, so both get this one."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .body.afloat import foils_of
from .body.bodies import Bodies
from .body.creature import GRAVITY, Creature
from .body.foils import WATER, Foils
from .rotations import rotate
from .world import Medium, World

STALL = np.radians(20)  # The angle of attack at which half of the flow has let go.
STALL_SHARPNESS = 8
BROADSIDE = 1.8  # The coefficient of a stalled plate's force.
SPAN_EFFICIENCY = 0.85
AIR_DRAG = 0.02
WATER_DRAG = 0.012  # That is 0.006 on each of a plate's two faces.
RIGHTING = 0.01  # Body lengths from the centre of weight up to that of buoyancy.


def lift_slope(aspects: np.ndarray) -> np.ndarray:
    return 2 * np.pi * aspects / (2 + np.sqrt(aspects**2 + 4))


def plate_forces(velocities: np.ndarray, normals: np.ndarray, aspects: np.ndarray, drag: float) -> np.ndarray:
    """Return the force (..., 3) on plates that move through a still fluid, for each m^2 and each kg/m^3."""
    speeds = np.sqrt((velocities**2).sum(-1))
    ways = velocities / np.maximum(speeds, 1e-9)[..., None]
    sines = -(ways * normals).sum(-1)
    attached = 1 / (1 + (sines / np.sin(STALL)) ** STALL_SHARPNESS)
    lifting = attached * lift_slope(aspects) * sines  # The coefficient of lift, over the cosine.
    dragging = drag + lifting**2 * (1 - sines**2) / (SPAN_EFFICIENCY * np.pi * aspects)
    across = lifting + (1 - attached) * BROADSIDE * sines
    return (speeds**2 / 2)[..., None] * (across[..., None] * normals + (lifting * sines - dragging)[..., None] * ways)


class _Plates(NamedTuple):
    links: np.ndarray
    vectors: np.ndarray  # (plates, 3, 2) each one's way from its link's centre, and its normal
    areas: np.ndarray
    aspects: np.ndarray
    owners: np.ndarray  # (links, plates)


@lru_cache(maxsize=4)
def _plates_of(foils: Foils, centres: bytes) -> _Plates:
    links, points, normals, areas, aspects, _ = map(
        np.array, zip(*(vars(p).values() for p in foils.plates), strict=True)
    )
    places = np.frombuffer(centres).reshape(-1, 3)
    vectors = np.stack([points - places[links], normals], axis=2)
    return _Plates(links, vectors, areas, aspects, 1.0 * (links == np.arange(len(places))[:, None]))


@dataclass(frozen=True)
class Fluid(Medium):
    """It is still, and has no floor. Water bears the body's whole weight."""

    density: float  # kg/m^3, at the standard size and mass

    def wrenches(self, bodies: Bodies) -> np.ndarray:
        creature = bodies.creature
        foils = foils_of(creature)
        plates = _plates_of(foils, creature.centres.tobytes())
        is_water = foils.medium == WATER
        turned = bodies.pose.rotations[:, plates.links] @ plates.vectors
        levers, normals = turned[..., 0], turned[..., 1]
        moving = bodies.link_velocities[:, plates.links]
        velocities = moving[..., :3] + np.cross(moving[..., 3:], levers)
        forces = plate_forces(velocities, normals, plates.aspects, WATER_DRAG if is_water else AIR_DRAG)
        forces *= self.density * plates.areas[:, None]
        wrenches = plates.owners @ np.concatenate([forces, np.cross(levers, forces)], axis=2)
        if is_water:
            wrenches[..., 2] += GRAVITY * creature.masses
            buoyancy = (0, 0, GRAVITY * self.density * foils.flesh)
            above = rotate(bodies.pose.rotations[:, 0], np.array([0, 0, RIGHTING * foils.length]))
            wrenches[:, 0, 3:] += np.cross(above, buoyancy)
        return np.nan_to_num(wrenches)


def world_for(creature: Creature, pinned: bool = False) -> World:
    """Return the plain world that a body is made for."""
    return World(pinned=pinned, medium=Fluid(creature.foils.density) if creature.foils else None)
