"""Gives a trained policy the senses and the reflexes to be steered. Unsteered, a walk acts as before."""

from dataclasses import replace

import numpy as np

from ....sim.body.creature import GRAVITY, Creature
from ....sim.motion.goal import ALTERNATING
from ....sim.motion.stride import Stride
from ....sim.motion.traits import traits_of
from ....sim.motion.waves import ORDERS
from ....sim.observers.columns import SIGNALS
from ....sim.observers.steered_clock import STROLLING_LIFT
from ....sim.observers.steering import PACED_SIGNALS, STEERING_SIGNALS, slope_taken, steering_layout
from ....sim.references.stride import Handling, StrideReference
from ...coactivations.decomposition import Coactivations
from ...learning.feed_forward import FeedForward
from ...learning.network import Network
from ...learning.policy import Policy
from ..planning.footsteps import PHASES
from ..style.styled_poses import pose_stride
from .reflexes import TURN_WEIGHT, FootMover, X, Y, Z, bend_left, usual_swing_lift

SIDESTEP = 0.25  # Leg lengths that a foot may sweep sideways in one stance of the sharpest turn.
SHARPEST = 0.7  # rad/s
WIDER = 0.11  # Leg lengths by which full care sets each foot out.
BRACED = 0.05  # Leg lengths by which a trot sets each foot out in any case.
HIGHER = 0.045  # Leg lengths by which it lifts each foot further.
DOWNHILL = 0.6  # Of the way that would keep the feet right under the weight on a slope.
STANDING_PUSH = 0.5  # rad that the feet turn about the centre, for each rad of roll or pitch
RUNNING_LEAN = 0.4  # Added to the bank on two legs, and kept as it slows.
SWEEP_LEAD = 0.75  # Of the motors' lag, by which the feet sweep round sooner in a bend.
LOOK_IN = 0.05  # rad at each joint of the neck and the tail, for a turn of 1 rad/s


def _careful(
    creature: Creature, reference: StrideReference, coactivations: Coactivations
) -> tuple[np.ndarray, np.ndarray]:
    """Return what a lower, wider stride with higher steps adds to the poses and to the targets.

    Each has a wave for stepping on the spot, and one for the travel. Nearly straight legs have no reach to spare, so
    these are fitted in full and not taken as small changes.
    """
    stride = reference.stride
    if not creature.feet:
        return np.zeros((2, *reference.poses.shape)), np.zeros((2, len(ORDERS), creature.dof))
    height = stride.style.body_height
    lift = stride.lift
    if stride.is_walk:
        careful_height = traits_of(creature).careful_height
        height = max(height, careful_height) if careful_height > 0 else min(height, careful_height)
        lift += HIGHER * creature.leg_length
    careful = replace(stride, style=replace(stride.style, body_height=height), lift=lift, straddle=WIDER)
    variants = [replace(base, speed=speed) for base in (stride, careful) for speed in (0.0, stride.speed)]
    fits = [pose_stride(creature, coactivations, variant, reference.stance) for variant in variants]
    added = [np.subtract(waves[2:], waves[:2]) for waves in zip(*fits, strict=True)]
    poses, targets = (np.diff(waves, axis=0, prepend=0) for waves in added)
    return poses, targets


def _motor_lead(creature: Creature, stride: Stride) -> float:
    """Return the share of a stride by which a joint lags behind its target."""
    return stride.frequency * (creature.physics.motor_lag + 0.5 / creature.control_rate)


def _centre_height(creature: Creature) -> float:
    """Return the height [m] of the centre of mass at rest."""
    return creature.mass_shares @ creature.centres[:, 2]


def _is_runner(creature: Creature, stride: Stride) -> bool:
    return len(creature.feet) <= 2 and stride.leaps


def _leaning_in(creature: Creature, stride: Stride, mover: FootMover) -> np.ndarray:
    """Return the wave that balances a turn of 1 rad/s at the gait's own speed, by setting the feet outside the bend."""
    return _centre_height(creature) * stride.speed / GRAVITY * mover.wave(mover.shift(-Y))


def _legged(
    creature: Creature, feed_forward: FeedForward, poses: np.ndarray, careful: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return a wave for each steering signal and each foot's rise, and the sharpest turn [rad/s]."""
    reference = feed_forward.reference
    stride = reference.stride
    mover = FootMover(creature, reference.poses + poses.sum(0))
    height = creature.masses @ creature.centres[:, 2] / creature.masses.sum()
    lookers = np.isin(creature.hinge_links, creature.with_role("NECK", "HEAD", "TAIL"))
    turning = mover.wave(stride.sweeps(PHASES)[..., None] / stride.frequency * mover.turn(Z))
    curving = _is_runner(creature, stride) * RUNNING_LEAN * _leaning_in(creature, stride, mover)
    spine = bend_left(creature) * np.isin(creature.hinge_links, creature.with_role("TRUNK"))
    if slope_taken(creature) and spine.any() and not creature.sprawled.all():
        curving[0] += spine / np.abs(spine).sum() * np.ptp(creature.centres[creature.feet, 0]) / stride.speed
    else:
        curving += turning
    for wave in (turning, curving):
        wave[0] += LOOK_IN * bend_left(creature) * lookers
    taken = slope_taken(creature)
    downhill = -DOWNHILL * taken * height * mover.shift(X * ~creature.sprawled[:, None])
    climbing = mover.wave(
        downhill - (0, 0, 0, 0, TURN_WEIGHT * (1 - taken), 0)
    )  # The soles take the rest of the slope.
    # The reflexes of a stride move some feet as if they were in the air. Standing, all of them push.
    standing = -feed_forward.wave[2:]
    standing[:2, 0] += [STANDING_PUSH * mover.wave(mover.turn(axis))[0] for axis in (X, Y)]
    rises = [mover.wave(one_foot[:, None] * mover.shift(Z)) for one_foot in np.eye(len(creature.feet))]
    arm = np.linalg.norm(mover.arms.mean(0)[:, :2], axis=1).max()
    limit = SIDESTEP * creature.leg_length * stride.frequency / (arm * stride.duty)
    return np.array([turning, curving, climbing, *careful, *standing, *rises]), float(min(limit, SHARPEST))


def _legless(creature: Creature, feed_forward: FeedForward, careful: np.ndarray) -> tuple[np.ndarray, float]:
    speed = feed_forward.reference.stride.speed
    bend = bend_left(creature)
    turning = np.outer(ORDERS == 0, bend) * creature.length / max(np.abs(bend).sum(), 1) / speed
    return np.array([turning, turning, 0 * turning, *careful, *-feed_forward.wave[2:]]), speed / creature.length


def _braced(creature: Creature, feed_forward: FeedForward) -> FeedForward:
    """Return a trot with its feet set further out. Its own track is too narrow for the slow speeds of steering."""
    stride = feed_forward.reference.stride
    if len(creature.feet) != 4 or stride.is_walk or stride.symmetry != ALTERNATING or creature.sprawled.any():
        return feed_forward
    mover = FootMover(creature, feed_forward.reference.poses)
    outward = BRACED * creature.leg_length * Y * np.sign(creature.centres[creature.feet, 1:2])
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index("stepping")] += mover.wave(mover.shift(outward))
    return replace(feed_forward, wave=wave)


def _pacing(creature: Creature, stride: Stride, mover: FootMover) -> list[np.ndarray]:
    """Return the waves for a stroll and for gathering speed, which sets the feet back from under the weight."""
    lifts = stride.foot_heights(PHASES + _motor_lead(creature, stride))[..., None]
    lifts *= 1 + stride.is_walk * usual_swing_lift(creature, stride) / stride.lift
    lean = traits_of(creature).lean_ahead * _centre_height(creature) * stride.speed / stride.run_up / GRAVITY
    lowering = mover.wave((STROLLING_LIFT - 1) * lifts * mover.shift(Z))
    return [lowering, lean * mover.wave(mover.shift(-X))]


def _bending(creature: Creature, stride: Stride, mover: FootMover) -> list[np.ndarray]:
    """Return the waves for the turn, the bank and the bracing. Without them, only a crouch stays up in a bend."""
    bending = traits_of(creature).bendings[stride.leaps]
    sweeps = stride.sweeps(PHASES)
    sooner = stride.sweeps(PHASES + _motor_lead(creature, stride)) - sweeps
    seconds = (bending.sweep * sweeps + SWEEP_LEAD * sooner) / stride.frequency - bending.turn_ahead
    outward = mover.shift(Y * np.sign(creature.centres[creature.feet, 1:2]))
    return [
        mover.wave(seconds[..., None] * mover.turn(Z)),
        bending.bank * _leaning_in(creature, stride, mover),
        bending.bracing * creature.leg_length * mover.wave(outward),
    ]


def _cambered(creature: Creature, mover: FootMover) -> np.ndarray:
    """Return the wave for a rise of 1 to the left."""
    traits = traits_of(creature)
    rolling = (0, 0, 0, traits.camber_roll * TURN_WEIGHT, 0, 0)
    return mover.wave(traits.camber_shift * _centre_height(creature) * mover.shift(-Y) + rolling)


def _paced(creature: Creature, reference: StrideReference) -> np.ndarray:
    """Return a wave for each of PACED_SIGNALS."""
    if not creature.feet:
        return np.zeros((len(PACED_SIGNALS), len(ORDERS), creature.dof))
    mover = FootMover(creature, reference.poses)
    stride = reference.stride
    return np.array([*_pacing(creature, stride, mover), *_bending(creature, stride, mover), _cambered(creature, mover)])


def _without_setting_off(creature: Creature, feed_forward: FeedForward) -> FeedForward:
    """A steered gait may step for long without running up, and has a signal of its own for gathering speed."""
    reference = feed_forward.reference
    if not reference.setting_off:
        return feed_forward
    mover = FootMover(creature, reference.poses)
    forward = reference.setting_off * mover.wave(mover.shift(X))
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index("stepping")] += forward
    wave[SIGNALS.index("run-up")] -= forward
    return replace(feed_forward, reference=replace(reference, setting_off=0.0), wave=wave)


def made_steerable(creature: Creature, policy: Policy, coactivations: Coactivations) -> Policy:
    feed_forward = _braced(creature, _without_setting_off(creature, policy.feed_forward))
    poses, targets = _careful(creature, feed_forward.reference, coactivations)
    waves, limit = (
        _legged(creature, feed_forward, poses, targets) if creature.feet else _legless(creature, feed_forward, targets)
    )
    handling = Handling(limit, poses, waves[len(STEERING_SIGNALS) :, 0], is_paced=True)
    waves = np.concatenate([waves, _paced(creature, feed_forward.reference)])
    added = steering_layout(creature, handling)
    size = len(policy.centre) - len(policy.basis)
    places = [size] * len(waves)
    feed_forward = replace(
        feed_forward,
        reference=replace(feed_forward.reference, handling=handling),
        wave=np.concatenate([feed_forward.wave, waves]),
        signals=(*feed_forward.signals, *(size + column for column in added.signals)),
    )
    mirror = policy.mirror
    if mirror is not None:
        mirror = np.insert(np.insert(mirror, places, 0, axis=0), places, 0, axis=1)
        mirror[size : size + len(waves), size : size + len(waves)] = added.mirror
    centre = np.insert(policy.centre, places, added.centres)
    scale = np.insert(policy.scale, places, 1 / added.sizes)
    return replace(policy, feed_forward=feed_forward, centre=centre, scale=scale, mirror=mirror)


def widened(weights: np.ndarray, network: Network, before: Policy, after: Policy) -> np.ndarray:
    """Return the weights of one of the earlier policy's networks, with zeros for the inputs that were added."""
    units = network.shapes[0][-1]
    size = len(before.centre) - len(before.basis)
    added = len(after.centre) - len(before.centre)
    return np.insert(weights, [size * units] * units * added, 0)
