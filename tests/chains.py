"""The smallest body that the core's tests need."""

import numpy as np

from motor_babble.sim.body.creature import Capsule, Creature, Hinge, Link
from motor_babble.sim.body.physics import Physics
from motor_babble.sim.rollout import Hold

LINK = 0.3  # m
RADIUS = 0.04  # m


def chain(axis=(0.0, 0.0, 1.0), height=5.0, may_touch_ground=True, **physics):
    """Three links in a row along X, with the first in front."""
    links = []
    for number in range(3):
        front = (-number * LINK, 0.0, height)
        back = (-(number + 1) * LINK, 0.0, height)
        hinges = (Hinge(axis, -1.5, 1.5, 60.0, 100.0),) * bool(number)
        capsules = (Capsule(front, back, RADIUS),)
        links.append(Link(str(number), number - 1, "TRUNK", front, capsules, 2.0, hinges, number, may_touch_ground))
    return Creature(tuple(links), physics=Physics(**physics))


def still(simulation):
    return Hold(np.zeros((simulation.count, simulation.creature.dof)))
