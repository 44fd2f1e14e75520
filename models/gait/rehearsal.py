"""Holds a performance against its plan, and corrects the sketch for whatever goes amiss in every stride.

The plan knows only geometry. In the physics the body also sways on its legs, which swings the head and can cancel a
turn of the hips. That error repeats, so it can be measured over a few strides and asked for the other way round.
"""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import Configuration
from ...sim.motion.measures import SETTLED
from ...sim.motion.motion import Motion
from ...sim.motion.stride import ALTERNATING, ASYMMETRIC, ORDERS, harmonics, rates_of_wave
from ...sim.rotations import from_rotation_vector, to_rotation_vector
from ...sim.tasks.reference import Reference
from ...sim.tasks.state import CUES
from ..learning.sketch import Sketch
from .body_motion import as_wave
from .footsteps import PHASES, plan_steps
from .posture import plan_posture

GAIN = 0.6  # The share of the error that one correction answers.
HIGHEST_ORDER = 2  # Of the harmonics that are corrected; the higher ones are mostly jolts.
FEWEST_STRIDES = 2
BEFORE_A_FALL = 1.0  # s that are left out
LARGEST_CHANGE = 0.12  # rad, of any joint in one correction

# The weights of the fit. Each is per m or per rad.
FOOT_WEIGHT = 80.0
SOLE_WEIGHT = 5.0
CENTRE_WEIGHT = 30.0
JOINT_WEIGHT = 3.0
TAIL_WEIGHT = 6.0

PARTS = (("TRUNK",), ("TAIL",), ("ARM",), ("FOOT",))  # Whose movement is compared with the plan's,
LEAST_PLANNED = np.radians(2.5)  # if it is at least this, root mean square.


def _planned(creature: Creature, reference: Reference) -> tuple[Pose, np.ndarray]:
    position, rotation, angles = Configuration.of(creature, harmonics(PHASES) @ reference.poses)
    return Kinematics(creature).pose_and_axes(angles, position, rotation)


def _mean_turns(creature: Creature, reference: Reference, motion: Motion, phase: float) -> np.ndarray | None:
    """Return each link's turn (samples, links, 3) over the mean stride, or nothing if there are too few strides."""
    last = len(motion.positions) - motion.fell * int(BEFORE_A_FALL * CONTROL_RATE)
    steps = np.arange(int(SETTLED * CONTROL_RATE), last)
    if len(steps) < FEWEST_STRIDES * CONTROL_RATE / reference.stride.frequency:
        return None
    rotations = motion.pose.rotations[steps]
    headings = np.unwrap(np.arctan2(rotations[:, 0, 1, 0], rotations[:, 0, 0, 0]))
    course = np.polyval(np.polyfit(steps, headings, 1), steps)
    turns = to_rotation_vector(from_rotation_vector(np.outer(-course, (0, 0, 1)))[:, None] @ rotations)
    tempos = reference.tempo(np.arange(1, last + 1))
    phases = phase + np.append(0, np.cumsum(tempos))[steps] * reference.stride.frequency / CONTROL_RATE
    wave = np.linalg.lstsq(harmonics(phases), turns.reshape(len(steps), -1), rcond=None)[0]
    return (harmonics(PHASES) @ wave).reshape(len(PHASES), -1, 3)


def liveliness(creature: Creature, reference: Reference, motion: Motion, phase: float = 0.0) -> float:
    """Return the share of its planned movement that the stiffest part of the body shows, at most 1."""
    turns = _mean_turns(creature, reference, motion, phase) if creature.feet else None
    if turns is None:
        return 1.0
    planned = to_rotation_vector(_planned(creature, reference)[0].rotations)
    shares = [1.0]
    for links in filter(None, (creature.with_role(*roles) for roles in PARTS)):
        wanted, shown = (np.sqrt(each[:, links].var(0).sum(1).mean()) for each in (planned, turns))
        if wanted > LEAST_PLANNED:
            shares.append(float(shown / wanted))
    return min(shares)


def corrected(creature: Creature, sketch: Sketch, motion: Motion, with_legs: bool) -> Sketch:
    """Return the sketch with an answer to the motion's error. Without the legs, the balance is hardly touched."""
    reference = sketch.reference
    stride = reference.stride
    turns = _mean_turns(creature, reference, motion, 0.0) if creature.feet else None
    if turns is None:
        return sketch
    kinematics = Kinematics(creature)
    pose, axes = _planned(creature, reference)
    errors = to_rotation_vector(pose.rotations) - turns
    kept_pitch = errors[..., 1].mean(0) * (not with_legs)  # A lean is the trunk's and the head's to keep.
    errors -= errors.mean(0)
    errors[..., 1] += kept_pitch
    moving, turning = kinematics.jacobians(pose, axes, np.arange(len(creature.links)), kinematics.centres(pose))
    weights = plan_posture(creature, stride, plan_steps(creature, stride)).weights
    weights[creature.with_role("TAIL")] = TAIL_WEIGHT
    shares = creature.masses / creature.masses.sum()
    kept = [
        FOOT_WEIGHT * moving[:, creature.feet],
        SOLE_WEIGHT * turning[:, creature.feet, :2],
        CENTRE_WEIGHT * np.tensordot(shares, moving, (0, 1)),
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
    if creature.is_symmetric and stride.symmetry != ASYMMETRIC:
        later = np.roll(changes, len(PHASES) // 2, axis=0) if stride.symmetry == ALTERNATING else changes
        changes = (changes + later @ creature.mirror) / 2
    change = as_wave(changes.clip(-LARGEST_CHANGE, LARGEST_CHANGE)) * (ORDERS <= HIGHEST_ORDER)[:, None]
    wave = sketch.wave.copy()
    wave[CUES.index("run-up")] += change + (creature.lags + 0.5 / CONTROL_RATE) * stride.frequency * rates_of_wave(
        change
    )
    return replace(sketch, wave=wave)
