"""The few movements by which a stroke is trimmed and steered. 1 of each is a plain, comfortable amount."""

import numpy as np

from ...sim.body.afloat import foils_of
from ...sim.body.creature import Creature
from ...sim.body.foils import AIR
from ...sim.motion.stride import Stride
from ...sim.motion.waves import ORDERS
from ..gait.planning.body_motion import as_wave
from ..gait.planning.strokes import PITCH, YAW, about, flaps, side_of, stroke_poses, wing_parts

# rad
WING_TWIST = 0.1
FIN_TWIST = 0.3
WING_SWEEP = 0.1
FLIERS_TAIL = 0.25  # Shared among its joints.
SWIMMERS_TAIL = 0.45
SWIMMERS_HEAD = 0.1
# Shares of the stroke.
THROTTLE = 0.1  # Of the twist that would follow the flow wholly.
LARGER = 0.12


def _held(angles: np.ndarray) -> np.ndarray:
    return np.outer(ORDERS == 0, angles)


def levers_for(creature: Creature, stride: Stride) -> np.ndarray:
    """Return their waves (levers, terms, dof)."""
    is_air = foils_of(creature).medium == AIR
    sides = np.array([side_of(creature, link) for link in creature.hinge_links])
    wings = creature.chains("ARM")
    if flaps(creature):
        flap, twist, _ = map(as_wave, wing_parts(creature, stride))
        stroking = [THROTTLE * twist, THROTTLE * twist * sides, LARGER * (flap + twist), LARGER * flap * sides]
    else:
        stroking = [LARGER * stroke_poses(creature, stride)[:, 6:] * (ORDERS > 0)[:, None]]
    twist = (WING_TWIST if flaps(creature) else FIN_TWIST) * about(creature, [wing[0] for wing in wings], PITCH)
    tips = (WING_TWIST if flaps(creature) else FIN_TWIST) * about(creature, [wing[-1] for wing in wings], PITCH)
    sweep = WING_SWEEP * about(creature, [wing[0] for wing in wings], YAW)
    held = [twist, (twist + tips) / 2 * sides, sweep * sides, sweep]
    tail = creature.with_role("TAIL")
    for axis in (PITCH, YAW):
        held.append((FLIERS_TAIL if is_air else SWIMMERS_TAIL) / max(len(tail), 1) * about(creature, tail, axis))
        held.append(SWIMMERS_HEAD * about(creature, creature.with_role("TRUNK", "HEAD"), axis) * (not is_air))
    return np.array([lever for lever in (*stroking, *map(_held, held)) if lever.any()])


def only_held(levers: np.ndarray) -> np.ndarray:
    """Return them with nothing left of those that need a beat."""
    return levers * ~levers[:, 1:].any((1, 2))[:, None, None]
