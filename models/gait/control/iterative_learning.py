"""Iterative learning control: it corrects a feed-forward for whatever goes amiss in every stride of a performance.

The plan knows only geometry. In the physics the body also sways on its legs, which swings the head and can cancel a
turn of the hips. That error repeats, so it can be measured over a few strides and asked for the other way round.
"""

from dataclasses import replace

import numpy as np

from ....sim.body.creature import Creature
from ....sim.body.kinematics import Kinematics
from ....sim.body.shapes import Shapes
from ....sim.motion.measures import SAMPLE_RATE
from ....sim.motion.motion import Motion
from ....sim.motion.waves import ORDERS, harmonics, rates_of_wave, wave_through
from ....sim.observers.columns import SIGNALS
from ....sim.references.stride import StrideReference
from ....sim.rotations import to_rotation_vector
from ...learning.feed_forward import FeedForward
from ..planning.body_motion import as_wave, evened
from ..planning.footsteps import PHASES, plan_steps
from ..planning.posture import plan_posture
from .mean_stride import facings, mean_turns, misplacements, phases_at, planned_poses, steady_steps
from .reflexes import FootMover, Z

GAIN = 0.6  # The share of the error that one correction answers.
PLACE_GAIN = 0.25  # The share that is answered of the feet's misplacement, which upsets the balance more.
SKID_GAIN = 0.7  # The share of a skid that is answered.
SKIDDING = 0.03  # m above the ground, below which a slide is a skid
COURSE_GAIN = 0.7  # The share of a drift or a wrong heading that is answered.
ON_COURSE = 0.005  # rad; a smaller error is not worth making left and right differ.
SPEED_GAIN = 0.8  # The share of a miss of speed that is answered.
WAVE_GAIN = 0.5  # The share by which a legless body's waves grow, for all of its speed.
LARGEST_SPEED_MISS = 0.15  # Of the speed: the most that one correction answers.
HIGHEST_ORDER = 2  # Of the harmonics that are corrected; the higher ones are mostly jolts.
LARGEST_CHANGE = 0.12  # rad, of any joint in one correction

# The weights of the fit. Each is per m or per rad.
FOOT_WEIGHT = 80.0
SOLE_WEIGHT = 5.0
CENTRE_WEIGHT = 30.0
JOINT_WEIGHT = 3.0
TAIL_WEIGHT = 6.0


def _asking_for(
    creature: Creature, feed_forward: FeedForward[StrideReference], change: np.ndarray
) -> FeedForward[StrideReference]:
    """Return the feed-forward with a wave (terms, dof) added in full stride, early enough for the motors."""
    change = evened(creature, feed_forward.reference.stride, change)
    lead = (creature.lags + 0.5 / creature.control_rate) * feed_forward.reference.stride.frequency
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index("run-up")] += change + lead * rates_of_wave(change)
    return replace(feed_forward, wave=wave)


def at_its_speed(
    feed_forward: FeedForward[StrideReference], speed_ratio: float, gain: float = 1.0
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to a miss of speed that lasts, `gain` times as strong as usual.

    With feet its reflex for speed is wound on, and without any its waves change size.
    """
    reference = feed_forward.reference
    excess = gain * SPEED_GAIN * np.clip(speed_ratio - 1, -LARGEST_SPEED_MISS, LARGEST_SPEED_MISS)
    wave = feed_forward.wave.copy()
    if reference.stride.touchdowns:
        wave[SIGNALS.index("run-up")] += excess * reference.stride.speed * wave[SIGNALS.index("speed")]
    else:
        wave[SIGNALS.index("stepping")] -= WAVE_GAIN * excess * reference.poses[:, 6:]
    return replace(feed_forward, wave=wave)


def corrected(
    creature: Creature, feed_forward: FeedForward[StrideReference], motion: Motion, with_legs: bool
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to the motion's error. Without the legs, the balance is hardly touched."""
    reference = feed_forward.reference
    turns = mean_turns(reference, motion) if creature.feet else None
    if turns is None:
        return feed_forward
    errors = to_rotation_vector(planned_poses(creature, reference)[0].rotations) - turns
    kept_pitch = errors[..., 1].mean(0) * (not with_legs)  # A lean is the trunk's and the head's to keep.
    errors -= errors.mean(0)
    errors[..., 1] += kept_pitch
    return turned_by(creature, feed_forward, errors, with_legs)


def turned_by(
    creature: Creature,
    feed_forward: FeedForward[StrideReference],
    errors: np.ndarray,
    with_legs: bool,
    least_weights: np.ndarray | float = 0.0,
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to turns (samples, links, 3) that the links lack."""
    stride = feed_forward.reference.stride
    kinematics = Kinematics(creature)
    pose, axes = planned_poses(creature, feed_forward.reference)
    moving, turning = kinematics.jacobians(pose, axes, np.arange(len(creature.links)), kinematics.centres(pose))
    weights = plan_posture(creature, stride, plan_steps(creature, stride)).weights
    weights[creature.with_role("TAIL")] = TAIL_WEIGHT
    weights = np.maximum(weights, least_weights)
    shares = creature.mass_shares
    kept = [
        CENTRE_WEIGHT * np.tensordot(shares, moving, (0, 1)),
        FOOT_WEIGHT * moving[:, creature.feet],
        SOLE_WEIGHT * turning[:, creature.feet, :2],
    ]
    slopes = np.hstack(
        [part.reshape(len(PHASES), -1, 6 + creature.dof) for part in (weights[..., None] * turning, *kept)]
    )
    if not with_legs:
        slopes = slopes * np.append(np.zeros(6), ~creature.carries[creature.hinge_links][:, creature.feet].any(1))
    lacking = (weights * errors).reshape(len(PHASES), -1, 1)
    pull = slopes[:, : lacking.shape[1]].swapaxes(1, 2) @ lacking
    normal = slopes.swapaxes(1, 2) @ slopes + JOINT_WEIGHT**2 * np.eye(6 + creature.dof)
    changes = GAIN * np.linalg.solve(normal, pull)[:, 6:, 0]
    change = as_wave(changes.clip(-LARGEST_CHANGE, LARGEST_CHANGE)) * (ORDERS <= HIGHEST_ORDER)[:, None]
    return _asking_for(creature, feed_forward, change)


def at_its_height(
    creature: Creature, feed_forward: FeedForward[StrideReference], motion: Motion
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to each pair of hips being carried too high or too low."""
    reference = feed_forward.reference
    if not creature.feet or steady_steps(reference, motion) is None:
        return feed_forward
    girdles = [creature.girdle(foot) for foot in creature.feet]
    too_high = misplacements(creature, reference, motion)[:, girdles, 2:].mean(0)
    mover = FootMover(creature, reference.poses)
    return _asking_for(creature, feed_forward, GAIN * mover.wave(too_high * mover.shift(Z)))


def in_its_places(
    creature: Creature, feed_forward: FeedForward[StrideReference], motion: Motion
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to where each foot is from its hips, all through the stride."""
    reference = feed_forward.reference
    if not creature.feet or steady_steps(reference, motion) is None:
        return feed_forward
    misses = misplacements(creature, reference, motion)
    astray = misses[:, creature.feet] - misses[:, [creature.girdle(foot) for foot in creature.feet]]
    shifts = np.pad(-PLACE_GAIN * astray, ((0, 0), (0, 0), (0, 3)))
    change = FootMover(creature, reference.poses).wave(shifts) * (ORDERS <= HIGHEST_ORDER)[:, None]
    return _asking_for(creature, feed_forward, change)


def straightened(feed_forward: FeedForward[StrideReference], motion: Motion) -> FeedForward[StrideReference]:
    """Return the feed-forward with its reflexes wound on, in answer to a drift or a heading that lasts."""
    steps = steady_steps(feed_forward.reference, motion)
    if steps is None:
        return feed_forward
    drift = np.polyfit(steps / motion.rate, motion.positions[steps, 0, 1], 1)[0]
    heading = facings(motion, steps).mean() - feed_forward.reference.poses[0, 5]
    if max(abs(heading), abs(drift) / feed_forward.reference.stride.speed) < ON_COURSE:
        return feed_forward
    wave = feed_forward.wave.copy()
    answer = drift * wave[SIGNALS.index("drift")] + heading * wave[SIGNALS.index("heading")]
    wave[SIGNALS.index("run-up")] += COURSE_GAIN * answer
    return replace(feed_forward, wave=wave)


def facing_its_way(
    feed_forward: FeedForward[StrideReference], motion: Motion, gain: float
) -> FeedForward[StrideReference]:
    """Return the feed-forward with its reflex for the heading wound on, so that it turns to the way that it goes."""
    steps = steady_steps(feed_forward.reference, motion)
    if steps is None:
        return feed_forward
    ahead, left, _ = motion.positions[steps[-1], 0] - motion.positions[steps[0], 0]
    crab = facings(motion, steps).mean() - feed_forward.reference.poses[0, 5] - np.arctan2(left, ahead)
    wave = feed_forward.wave.copy()
    wave[SIGNALS.index("run-up")] += gain * crab * wave[SIGNALS.index("heading")]
    return replace(feed_forward, wave=wave)


def planted(
    creature: Creature, feed_forward: FeedForward[StrideReference], motion: Motion
) -> FeedForward[StrideReference]:
    """Return the feed-forward with an answer to how the feet skid as they land and leave."""
    reference = feed_forward.reference
    steps = steady_steps(reference, motion) if creature.feet else None
    if steps is None:
        return feed_forward
    times = np.arange(steps[0] / motion.rate, steps[-1] / motion.rate, 1 / SAMPLE_RATE)
    soles = Shapes(creature).sole_balls(motion.at(creature, times))
    moves = np.diff(soles[..., :2], axis=0)
    stillest = np.linalg.norm(moves, axis=3).argmin(2)[..., None, None]
    slides = np.take_along_axis(moves, stillest, 2)[:, :, 0] * SAMPLE_RATE / reference.stride.frequency
    heights = soles[..., 2].min(2)
    nearness = (1 - np.maximum(heights[1:], heights[:-1]) / SKIDDING).clip(0, 1)
    skids = wave_through(phases_at(reference, (times[1:] + times[:-1]) / 2, motion.rate), slides * nearness[..., None])
    # Differentiating a wave and dividing by its rate squared gives minus its integral.
    undoing = rates_of_wave(skids) / np.maximum(2 * np.pi * ORDERS, 1)[:, None, None] ** 2
    shifts = np.pad(np.tensordot(harmonics(PHASES), undoing, 1), ((0, 0), (0, 0), (0, 4)))
    return _asking_for(creature, feed_forward, SKID_GAIN * FootMover(creature, reference.poses).wave(shifts))
