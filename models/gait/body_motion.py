"""Periodic movements that need no fitting, as waves (terms, 6 + dof) of the root's shift and turn and the joints."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.stride import ALTERNATING, Stride, harmonics
from .footsteps import PHASES

HUMPS = 2.5  # On the body at once; with fewer it would rock on one contact.
HUMP_SLOPE = 0.58  # rad
NOD = 0.22  # rad, of a head that is not steadied at all
TAIL_SWING, TAIL_DELAY = 0.9, 0.35  # Over the whole of the loosest tail: rad, and strides by which its tip is late.


def as_wave(samples: np.ndarray) -> np.ndarray:
    """Return the terms of the wave that comes nearest to values at each of PHASES."""
    return np.linalg.lstsq(harmonics(PHASES), samples, rcond=None)[0]


def _in_joints(angles: np.ndarray) -> np.ndarray:
    return as_wave(np.pad(angles, ((0, 0), (6, 0))))


def undulation(creature: Creature) -> np.ndarray:
    """Return a wave that runs down a legless body, in the joints that bend it sideways where it lies."""
    places = creature.pivots[creature.hinge_links]
    axes = creature.axes
    lying = places[:, 2] < 0.25
    way = np.sign(creature.centres[creature.hinge_links, 0] - places[:, 0])  # Joints behind the root bend backwards.
    waves = 1.5 if lying.mean() > 0.8 else 1.0
    size = np.minimum(0.8 * creature.limits[1], 4.5 * waves / max((lying & (axes[:, 2] > 0.9)).sum(), 1))
    phases = PHASES[:, None] + waves * places[:, 0] / creature.length
    return _in_joints(size * way * lying * axes[:, 2] * np.sin(2 * np.pi * phases))


def humps(creature: Creature) -> np.ndarray:
    """Return humps that run from the tail to the head. Each carries the slack in it forward."""
    lying = creature.centres[:, 2] < 0.25
    phases = PHASES[:, None] - HUMPS * creature.centres[:, 0] / creature.length
    places = creature.centres[:, 0]
    inside = np.minimum(places - places.min(), places.max() - places) / creature.length
    pitches = HUMP_SLOPE * lying * np.minimum(0.2 + inside / 0.2, 1) * np.sin(2 * np.pi * phases)  # Or the ends whip.
    parents = [creature.links[link].parent for link in creature.hinge_links]
    bends = (pitches[:, creature.hinge_links] - pitches[:, parents]) * creature.axes[:, 1]
    wave = _in_joints(bends.clip(*creature.limits))
    wave[:, 4] = as_wave(pitches[:, 0])
    return wave


def follow_through(creature: Creature, stride: Stride) -> np.ndarray:
    """Return the nod of a head that is not held steady, and the swing of a loose tail."""
    style = stride.style
    alternating = stride.symmetry == ALTERNATING
    roles = np.array([creature.links[link].role for link in creature.hinge_links])
    nods = creature.axes[:, 1] * np.isin(roles, ("NECK", "HEAD"))
    beats = np.sin(2 * np.pi * (2 if alternating else 1) * (PHASES[:, None] - 0.15))
    angles = NOD * (1 - style.head_steadiness) * beats * nods / max(np.abs(nods).sum(), 1)
    swings = creature.axes[:, 2 if alternating else 1] * (roles == "TAIL")
    count = max(np.abs(swings).sum(), 1)
    delays = TAIL_DELAY * np.cumsum(np.abs(swings)) / count
    angles += TAIL_SWING * style.tail_looseness * swings / count * np.sin(2 * np.pi * (PHASES[:, None] - delays))
    return _in_joints(angles)
