"""The wave that runs down a swimmer's spine.

A body in water has nothing to hold on to, so each bend also swings its head. The bends are therefore solved for, in a
linear model of its masses and its fins, to give the wanted wave with that recoil. A swing is a complex amplitude.
"""

import numpy as np

from ....sim.body.afloat import SWIMMING_STRIDE, foils_of
from ....sim.body.creature import Creature
from ....sim.fluid import lift_slope

SPINE = ("TRUNK", "NECK", "HEAD", "TAIL")
# Each pair is for a fish and for an eel, and lengths are shares of the body's.
SLENDERNESS = (7, 14)  # Its length, over its mean depth.
TAIL_SWEEPS = (0.26, 0.22)  # From side to side. A cruising fish has 0.2, and artists give 0.3 to 0.6.
WAVELENGTHS = (0.95, 0.6)
STRIDES = (SWIMMING_STRIDE, 0.35)  # In a beat.
ENVELOPES = ((1.6, -0.7, 0.1), (0.3, 0.55, 0.15))  # Of the tail's sweep, as a polynomial in the way from the nose.
FEATHERING = (0.45, 1.0)  # The share of the flow's slope that the tail's fin turns along with.
TAIL_FIN = 0.25  # Of its length.
MOST_BEND = 0.7  # rad
# The weights of the fit, against 1 for the place of each joint.
NOSE = (6.0, 1.0)
TIP = 3.0
FIN_ANGLE = (1.5, 0.0)
STEADY_TRUNK = (0.25, 0.0)
BENDING = (0.09, 0.09)
BENDING_BY_GIRTH = (0.3, 0.0)  # More, where it is thickest.
BALANCE = 1e3


def _for_its_build(creature: Creature, pair: tuple) -> np.ndarray:
    foils = foils_of(creature)
    depth = max(foils.area_on(creature.with_role(*SPINE), axis) for axis in (1, 2)) / foils.length
    eeliness = np.interp(foils.length / depth, SLENDERNESS, (0, 1))
    return (1 - eeliness) * np.array(pair[0]) + eeliness * np.array(pair[1])


def stride_of(creature: Creature) -> float:
    """Return how far [m] it should go in a beat."""
    return float(_for_its_build(creature, STRIDES)) * foils_of(creature).length


def undulation(creature: Creature, axis: int, speed: float, frequency: float) -> np.ndarray:
    """Return the swings of the root's shift [m], of its slope, and of the change of slope at each spinal joint."""
    foils = foils_of(creature)
    spine = creature.with_role(*SPINE)
    joints = creature.pivots[spine, 0]
    rate = 2 * np.pi * frequency

    def slope(link: int) -> np.ndarray:
        return np.append(0.0, creature.carries[spine, link])

    def shift(link: int, x: float) -> np.ndarray:
        return np.append(1, slope(link)[1:] * (x - joints))

    def wanted(x: float) -> complex:
        along = (foils.nose - x) / foils.length
        size = _for_its_build(creature, TAIL_SWEEPS) / 2 * np.polyval(_for_its_build(creature, ENVELOPES), along)
        return size * np.exp(-2j * np.pi * along / _for_its_build(creature, WAVELENGTHS))

    places = creature.centres[:, 0].tolist()
    forces = [rate**2 * mass * shift(link, places[link]) + 0j for link, mass in enumerate(creature.masses)]
    for plate in foils.plates:
        across = 1j * rate * shift(plate.link, plate.point[0]) - speed * slope(plate.link)
        area = plate.area * plate.normal[3 - axis] ** 2
        forces.append(-foils.density / 2 * speed * area * lift_slope(np.array(plate.aspect)) * across)
        places.append(plate.point[0])
    balance = np.array([np.ones(len(places)), np.array(places) / foils.length]) @ forces
    head, tail = (spine[pick(creature.centres[spine, 0])] for pick in (np.argmax, np.argmin))
    marks = [(link, x, 1.0) for link, x in zip(spine, joints, strict=True)]
    marks += [(head, foils.nose, float(_for_its_build(creature, NOSE))), (tail, foils.nose - foils.length, TIP)]
    fins = [plate for plate in foils.plates if plate.point[0] < foils.nose - (1 - TAIL_FIN) * foils.length]
    areas = np.array([plate.area * plate.normal[3 - axis] ** 2 for plate in fins])
    following = 1j * rate / speed * _for_its_build(creature, FEATHERING)
    feathering = [slope(plate.link) - following * shift(plate.link, plate.point[0]) for plate in fins]
    girths = np.array([creature.links[link].capsules[0].radius for link in spine])
    stiffness = (
        _for_its_build(creature, BENDING) + _for_its_build(creature, BENDING_BY_GIRTH) * (girths / girths.max()) ** 2
    )
    unwanted = [
        *BALANCE * balance / (rate**2 * creature.masses.sum() * foils.length),
        *(
            _for_its_build(creature, FIN_ANGLE) * area / (areas.sum() + 1e-9) * row
            for area, row in zip(areas, feathering, strict=True)
        ),
        _for_its_build(creature, STEADY_TRUNK) * slope(0),
        *stiffness[1:, None] * np.eye(len(spine) + 1)[2:],
    ]
    rows = [weight * shift(link, x) / foils.length for link, x, weight in marks] + unwanted
    goals = [weight * wanted(x) for _, x, weight in marks] + [0] * len(unwanted)
    swings = np.linalg.lstsq(np.array(rows), np.array(goals), rcond=None)[0]
    end = foils.nose - foils.length
    size = abs(wanted(end) * foils.length / (shift(tail, end) @ swings))
    return swings * min(size, MOST_BEND / np.abs(swings[1:]).max())
