"""Periodic movements that need no fitting, as waves (terms, 6 + dof) of the root's shift and turn and the joints."""

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.goal import ALTERNATING, ASYMMETRIC
from ....sim.motion.stride import Stride
from ....sim.motion.waves import ORDERS, harmonics
from .footsteps import PHASES

LYING = 0.25  # m; a part of a legless body that is lower than this lies on the ground.
MOSTLY_LYING = 0.8  # The share of the joints that lie, above which there is room for LONG_WAVES and not just one.
LONG_WAVES = 1.5  # On the body at once.
WAVE_BEND = 4.5  # rad for each wave, shared among the joints
MOST_BEND = 0.8  # Of a joint's limit.
UPRIGHT_AXIS = 0.9  # The cosine to the vertical above which a hinge bends the body sideways.
HUMPS = 2.5  # On the body at once; with fewer it would rock on one contact.
HUMP_SLOPE = 0.58  # rad
END_SLOPE = 0.2  # Of HUMP_SLOPE, at the head and the tail, which would otherwise whip.
TAPER = 0.2  # Body lengths inwards over which that share rises by 1.


def as_wave(samples: np.ndarray) -> np.ndarray:
    """Return the terms of the wave that comes nearest to values at each of PHASES."""
    return np.linalg.lstsq(harmonics(PHASES), samples, rcond=None)[0]


def _in_joints(angles: np.ndarray) -> np.ndarray:
    return as_wave(np.pad(angles, ((0, 0), (6, 0))))


def undulation(creature: Creature) -> np.ndarray:
    """Return a wave that runs down a legless body, in the joints that bend it sideways where it lies."""
    places = creature.pivots[creature.hinge_links]
    axes = creature.axes
    lying = places[:, 2] < LYING
    way = np.sign(creature.centres[creature.hinge_links, 0] - places[:, 0])  # Joints behind the root bend backwards.
    waves = LONG_WAVES if lying.mean() > MOSTLY_LYING else 1.0
    bending = lying & (axes[:, 2] > UPRIGHT_AXIS)
    size = np.minimum(MOST_BEND * creature.limits[1], WAVE_BEND * waves / max(bending.sum(), 1))
    phases = PHASES[:, None] + waves * places[:, 0] / creature.length
    return _in_joints(size * way * lying * axes[:, 2] * np.sin(2 * np.pi * phases))


def humps(creature: Creature) -> np.ndarray:
    """Return humps that run from the tail to the head. Each carries the slack in it forward."""
    lying = creature.centres[:, 2] < LYING
    phases = PHASES[:, None] - HUMPS * creature.centres[:, 0] / creature.length
    places = creature.centres[:, 0]
    inside = np.minimum(places - places.min(), places.max() - places) / creature.length
    taper = np.minimum(END_SLOPE + inside / TAPER, 1)
    pitches = HUMP_SLOPE * lying * taper * np.sin(2 * np.pi * phases)
    parents = [creature.links[link].parent for link in creature.hinge_links]
    bends = (pitches[:, creature.hinge_links] - pitches[:, parents]) * creature.axes[:, 1]
    wave = _in_joints(bends.clip(*creature.limits))
    wave[:, 4] = as_wave(pitches[:, 0])
    return wave


def evened(creature: Creature, stride: Stride, wave: np.ndarray) -> np.ndarray:
    """Return a wave of joint angles (terms, dof) with left and right made alike, if the stride has them so."""
    if not creature.is_symmetric or stride.kept_symmetry == ASYMMETRIC:
        return wave
    half_a_stride_later = (-1.0) ** ORDERS[:, None] if stride.symmetry == ALTERNATING else 1
    return (wave + half_a_stride_later * wave @ creature.mirror) / 2
