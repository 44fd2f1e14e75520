"""Gives a trained policy the senses and the reflexes to be steered. Unsteered on flat ground, it acts as before."""

from dataclasses import replace

import numpy as np

from ..sim.creature import GRAVITY, Creature
from ..sim.locomotion import Reference
from ..sim.steering import STEERING_CUES, pitches_with_ground
from ..sim.stride import ORDERS
from .network import Network
from .policy import Policy
from .reflexes import FootMover, X, Y, Z, bend_left
from .stepping import PHASES

SIDESTEP = 0.25  # Leg lengths that a foot may sweep sideways in one stance of the sharpest turn.
SHARPEST = 0.7  # rad/s
LOOK_IN = 0.12  # rad at each joint of the neck and the tail, for a turn of 1 rad/s


def _legged(creature: Creature, reference: Reference) -> tuple[np.ndarray, float]:
    """Return a wave for each steering cue and each foot's rise, and the sharpest turn [rad/s]."""
    mover, stride = FootMover(creature, reference), reference.stride
    height = creature.masses @ creature.centres[:, 2] / creature.masses.sum()
    lookers = np.isin(creature.hinge_links, creature.with_role("NECK", "HEAD", "TAIL"))
    turning = mover.wave(stride.sweeps(PHASES)[..., None] / stride.frequency * mover.turn(Z))
    turning[0] += LOOK_IN * bend_left(creature) * lookers
    swerving = mover.wave(-height * stride.speed / GRAVITY * mover.shift(Y))
    if pitches_with_ground(creature):
        climbing = mover.wave(-0.7 * height * mover.shift(X))  # The feet stay under the weight.
    else:
        climbing = mover.wave(np.zeros_like(mover.shift(X)) - (0, 0, 0, 0, 0.1, 0))  # The soles lie on the slope.
    rises = [mover.wave(own[:, None] * mover.shift(Z)) for own in np.eye(len(creature.feet))]
    arm = np.linalg.norm(mover.arms.mean(0)[:, :2], axis=1).max()
    limit = SIDESTEP * creature.leg_length * stride.frequency / (arm * stride.duty)
    return np.array([turning, swerving, climbing, *rises]), float(min(limit, SHARPEST))


def _legless(creature: Creature, reference: Reference) -> tuple[np.ndarray, float]:
    speed, bend = reference.stride.speed, bend_left(creature)
    turning = np.outer(ORDERS == 0, bend) * creature.length / max(np.abs(bend).sum(), 1) / speed
    return np.array([turning, 0 * turning, 0 * turning]), speed / creature.length


def made_steerable(creature: Creature, policy: Policy) -> Policy:
    sketch, size = policy.sketch, len(policy.centre) - len(policy.basis)
    waves, limit = (_legged if creature.feet else _legless)(creature, sketch.reference)
    count, places = len(waves), [size] * len(waves)
    sketch = replace(
        sketch,
        reference=replace(sketch.reference, turn_limit=limit),
        wave=np.concatenate([sketch.wave, waves]),
        cues=(*sketch.cues, *range(size, size + count)),
    )
    mirror = policy.mirror
    if mirror is not None:
        twins = [len(STEERING_CUES) + creature.feet.index(creature.links[foot].twin) for foot in creature.feet]
        mirror = np.insert(np.insert(mirror, places, 0, axis=0), places, 0, axis=1)
        signs = np.append((-1, -1, 1), np.ones(len(twins)))
        mirror[size : size + count, size : size + count] = np.diag(signs)[[0, 1, 2, *twins]]
    scales = [2 / limit, 2 / limit, 6.0, *[25.0] * len(creature.feet)]
    centre, scale = np.insert(policy.centre, places, 0), np.insert(policy.scale, places, scales)
    return replace(policy, sketch=sketch, centre=centre, scale=scale, mirror=mirror)


def widened(weights: np.ndarray, network: Network, before: Policy, after: Policy) -> np.ndarray:
    """Return the weights of one of the earlier policy's networks, with zeros for the inputs that were added."""
    units, size = network.shapes[0][-1], len(before.centre) - len(before.basis)
    return np.insert(weights, [size * units] * units * (len(after.centre) - len(before.centre)), 0)
