"""Where an imitation starts: the clip's own excitations, played through the coactivations that are kept."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion.goal import ALTERNATING, ASYMMETRIC, SYMMETRIC, ContactSchedule, GaitGoal
from ...sim.motion.waves import ORDERS, apart, harmonics, wave_through
from ...sim.observers.columns import SIGNALS
from ...sim.observers.imitation import imitation_layout
from ...sim.references.clip import FittedClip
from ...sim.references.imitation import ImitationReference, RewardSettings
from ...sim.references.joint_targets import joint_targets
from ...sim.rotations import to_rotation_vector, unit
from ..gait.control.reflexes import USUAL, footwork_levers
from ..gait.planning.body_motion import as_wave
from ..gait.planning.footsteps import PHASES, rest_toes
from ..learning.feed_forward import FeedForward
from ..learning.policy import Policy
from .analysis import ClipAnalysis, symmetry_of

SLOWEST = 0.01  # m/s that a goal is given, where the clip stays on the spot.
CORRECTION_SIZE = 0.3  # rad for an output of 1, where every coactivation is kept
FOOT_WEIGHTS = np.array([3.0, 3.0, 8.0])  # rad that count as much as a toe that is 1 m out
WHOLLY = 0.999  # A coactivation that is this like its mirror image, or its opposite, is wholly one or the other.
VARIED = 5  # The leading coactivations, whose size and timing the search adjusts.
VARIATION_SIZE = 0.02  # rad by which one unit of the search changes each.


# The gait that a clip is.
ALTERNATING_SPLIT = 0.4  # Of a cycle between twin feet, above which they take turns.
SYMMETRIC_SPLIT = 0.1  # Of a cycle, below which they land together.
GROUNDED_SHARE = 0.97  # Of a cycle with a foot down, above which it is a walk.
LEAST_WALKING_DUTY = 0.51  # Of a cycle


def goal_of(creature: Creature, clip: FittedClip) -> GaitGoal:
    """Return what a clip comes to as a gait. Only one that is a gait on feet has a schedule of contacts."""
    down = clip.down[:-1]
    goal = GaitGoal(max(float(np.linalg.norm(clip.velocity)), SLOWEST), 1 / clip.duration)
    if not (clip.is_gait and creature.feet):
        return goal
    phases = np.arange(len(down)) / len(down)
    contacts = ContactSchedule.measured(phases, down, float(down.mean()))
    landings = np.array(contacts.touchdowns)
    splits = apart(landings - landings[[creature.feet.index(creature.links[foot].twin) for foot in creature.feet]])
    if splits.min() <= ALTERNATING_SPLIT:
        return replace(goal, symmetry=SYMMETRIC if splits.max() < SYMMETRIC_SPLIT else ASYMMETRIC, contacts=contacts)
    if down.any(1).mean() > GROUNDED_SHARE:
        contacts = ContactSchedule.measured(phases, down, max(contacts.duty, LEAST_WALKING_DUTY))
    return replace(goal, symmetry=ALTERNATING, contacts=contacts)


def _wave_of(creature: Creature, clip: FittedClip) -> np.ndarray:
    """Return the wave (terms, 6 + dof) that comes nearest to a cycle's poses, without its travel."""
    phases = np.linspace(0, 1, len(clip.angles))
    shifts = clip.positions - creature.pivots[0] - np.outer(phases * clip.duration, (*clip.velocity, 0))
    return wave_through(phases, np.hstack([shifts, to_rotation_vector(clip.rotations), clip.angles]))


def basis_of(analysis: ClipAnalysis) -> np.ndarray:
    return unit(analysis.babbling.coactivations.patterns[: analysis.dims])


def _projections(creature: Creature, clip: FittedClip, basis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return matrices (rows, dof, dims) from joint angles to the excitations that come nearest, at the feet most."""
    kinematics = Kinematics(creature)
    feet = creature.feet
    if len(basis) == creature.dof or not feet:
        return np.linalg.pinv(basis)[None]
    pose, axes = kinematics.pose_and_axes(clip.angles[rows], clip.positions[rows], clip.rotations[rows])
    toes = kinematics.points(pose, feet, rest_toes(creature))
    moving = kinematics.jacobians(pose, axes, feet, toes)[0][..., 6:]
    moving = (FOOT_WEIGHTS[:, None] * moving).reshape(len(rows), -1, creature.dof)
    weighted = (np.eye(creature.dof) + moving.swapaxes(1, 2) @ moving) @ basis.T
    return weighted @ np.linalg.inv(basis @ weighted)


def clip_variations(
    creature: Creature, reference: ImitationReference, basis: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a feed-forward's wave that stay within the basis, and how much of each is usually right.

    For a gait they are the reflexes of a planned gait, and the size and timing of the leading coactivations.
    """
    table = []
    shape = (len(SIGNALS) + len(basis), len(ORDERS), creature.dof)
    if reference.clip.is_gait:
        clip = reference.clip
        within = _projections(creature, clip, basis, (PHASES * (len(clip.angles) - 1)).astype(int)) @ basis
        contacts = reference.goal.contacts
        for name, signal, wave in footwork_levers(creature, _wave_of(creature, clip), contacts) if contacts else ():
            usual = float(USUAL.get(name, 0))
            projected = ((harmonics(PHASES) @ wave)[:, None] @ within)[:, 0]
            table.append((SIGNALS.index(signal), as_wave(projected), usual))
        for pattern in basis[:VARIED]:
            for term in np.eye(len(ORDERS))[:3]:
                table.append((0, VARIATION_SIZE * np.outer(term, pattern), 0.0))
    changes = np.zeros((len(table), *shape))
    for change, (row, wave, _) in zip(changes, table, strict=True):
        change[row] = wave
    return changes, np.array([usual for *_, usual in table])


def first_feed_forward(
    creature: Creature, analysis: ClipAnalysis, reward_settings: RewardSettings, guide: FittedClip | None = None
) -> FeedForward:
    clip = analysis.clip
    basis = basis_of(analysis)
    followed = guide or clip
    targets = joint_targets(creature, followed.frames(creature), followed.repeats)
    mean = targets.mean(0)
    excitations = ((targets - mean)[:, None] @ _projections(creature, clip, basis, np.arange(len(targets))))[:, 0]
    reference = ImitationReference(clip, goal_of(creature, clip), excitations.astype(np.float32), reward_settings)
    changes, usual = clip_variations(creature, reference, basis)
    wave = np.tensordot(usual, changes, 1)
    wave[len(SIGNALS) :, 0] += basis  # The state carries the excitations, after the signals that a gait has.
    return FeedForward(reference, mean, wave, imitation_layout(creature, reference.excitations).signals)


def without_excitations(feed_forward: FeedForward) -> FeedForward:
    """Return one that only holds the clip's mean pose, and whose state does not give the excitations away."""
    reference = feed_forward.reference
    return replace(
        feed_forward, reference=replace(reference, excitations=0 * reference.excitations), wave=0 * feed_forward.wave
    )


def imitation_policy(
    creature: Creature, feed_forward: FeedForward, basis: np.ndarray, hidden: tuple[int, ...]
) -> Policy:
    """An even gait gets a mirrored network, which learns both sides at once and does not limp."""
    reference = feed_forward.reference
    symmetry = symmetry_of(creature, reference.clip)
    symmetries = (basis @ creature.mirror * basis).sum(1)
    is_even = symmetry != ASYMMETRIC and np.abs(symmetries).min() >= WHOLLY
    layout = imitation_layout(creature, reference.excitations, symmetry, np.sign(symmetries))
    reach = CORRECTION_SIZE * (creature.dof / len(basis)) ** 0.5
    return Policy.of(
        creature, feed_forward, layout, reach * basis, hidden, np.diag(np.sign(symmetries)) if is_even else None
    )
