"""The mean stride of a performance, and how it compares with the plan."""

from typing import Any

import numpy as np

from ....sim.body.creature import Creature
from ....sim.body.kinematics import Kinematics, Pose
from ....sim.body.pose_solver import Configuration
from ....sim.motion.measures import SETTLED
from ....sim.motion.motion import Motion
from ....sim.motion.sampling import cubic
from ....sim.motion.waves import harmonics, wave_through
from ....sim.references.stride import StrideReference
from ....sim.rotations import from_quaternion, rotate, to_rotation_vector, yawed
from ..planning.footsteps import PHASES

FEWEST_STRIDES = 2.5
BEFORE_A_FALL = 1.0  # s that are left out
PARTS = (("TRUNK",), ("TAIL",), ("ARM",), ("FOOT",))  # Whose movement is compared with the plan's.
LEAST_PLANNED = np.radians(2.5)  # Root mean square. A part that is to move less is not compared.
NOTICED = {"TRUNK": 1.0, "HEAD": 1.0, "ARM": 0.15, "TAIL": 0.15}  # How much the eye minds a wrong turn of each.


def planned_poses(creature: Creature, reference: StrideReference) -> tuple[Pose, np.ndarray]:
    position, rotation, angles = Configuration.of(creature, harmonics(PHASES) @ reference.poses)
    return Kinematics(creature).pose_and_axes(angles, position, rotation)


def phases_at(reference: StrideReference, times: np.ndarray, rate: int, first: float = 0.0) -> np.ndarray:
    """Return how many strides its clock has counted at times [s] of a rollout that set off at the first phase."""
    steps = np.arange(int(times.max() * rate) + 2)
    counted = np.append(0, np.cumsum(reference.tempo(steps[1:], rate))) * reference.stride.frequency / rate
    return first + np.interp(times * rate, steps, counted)


def steady_steps(reference: StrideReference, motion: Motion) -> np.ndarray | None:
    """Return the control steps in full stride, or nothing if they make too few strides."""
    last = len(motion.positions) - motion.fell * int(BEFORE_A_FALL * motion.rate)
    steps = np.arange(int(SETTLED * motion.rate), last)
    return steps if len(steps) >= FEWEST_STRIDES * motion.rate / reference.stride.frequency else None


def facings(motion: Motion, steps: np.ndarray) -> np.ndarray:
    """Return the way that the body faces [rad] at these steps, without the turns of each stride."""
    rotations = from_quaternion(motion.quaternions[steps, 0].astype(float))
    headings = np.unwrap(np.arctan2(rotations[:, 1, 0], rotations[:, 0, 0]))
    return np.polyval(np.polyfit(steps, headings, 1), steps)


def mean_turns(reference: StrideReference, motion: Motion, phase: float = 0.0) -> np.ndarray | None:
    """Return each link's turn (samples, links, 3) over the mean stride, or nothing if there are too few strides."""
    steps = steady_steps(reference, motion)
    if steps is None:
        return None
    rotations = from_quaternion(motion.quaternions[steps].astype(float))
    course = facings(motion, steps)
    turns = to_rotation_vector(yawed(-course)[:, None] @ rotations)
    wave = wave_through(phases_at(reference, steps / motion.rate, motion.rate, phase), turns)
    return np.tensordot(harmonics(PHASES), wave, 1)


def misplacements(creature: Creature, reference: StrideReference, motion: Motion, phase: float = 0.0) -> np.ndarray:
    """Return how far each link's centre is from the plan's (samples, links, 3), over the mean stride.

    The travel is left out. The motion must have steady steps.
    """
    steps = steady_steps(reference, motion)
    assert steps is not None
    kinematics = Kinematics(creature)
    centres = kinematics.centres(motion.pose)[steps]
    # A mean over exactly one stride leaves the travel, however that wanders.
    span = motion.rate / reference.stride.frequency
    travelled = np.cumsum(centres.mean(1), axis=0) - centres.mean(1) / 2
    inside = (steps >= steps[0] + span / 2) & (steps <= steps[-1] - span / 2)
    later, earlier = (cubic(travelled, steps[inside] - steps[0] + side * span / 2) for side in (1, -1))
    track = (later - earlier) / span * (1, 1, 0)
    ahead, left, _ = track[-1] - track[0]
    turning = facings(motion, steps)[inside]
    courses = np.arctan2(left, ahead) + turning - turning.mean()  # So a body that walks crabwise is out of place.
    unturned = yawed(-courses)
    about = rotate(unturned[:, None], centres[inside] - track[:, None])
    wave = wave_through(phases_at(reference, steps[inside] / motion.rate, motion.rate, phase), about)
    misses = np.tensordot(harmonics(PHASES), wave, 1) - kinematics.centres(planned_poses(creature, reference)[0])
    return misses - misses.mean((0, 1)) * (1, 1, 0)


def against_the_plan(
    creature: Creature, reference: StrideReference, motion: Motion, phase: float = 0.0
) -> dict[str, Any]:
    """Return the fields of `Measures` that compare it with the plan, or none if there are too few strides."""
    turns = mean_turns(reference, motion, phase) if creature.feet else None
    if turns is None:
        return {}
    planned = to_rotation_vector(planned_poses(creature, reference)[0].rotations)
    shares = [1.0]
    for links in filter(None, (creature.with_role(*roles) for roles in PARTS)):
        wanted, shown = (np.sqrt(each[:, links].var(0).sum(1).mean()) for each in (planned, turns))
        if wanted > LEAST_PLANNED:
            shares.append(float(shown / wanted))
    weights = np.array([NOTICED.get(link.role, 0.0) for link in creature.links])
    departure = np.sqrt(np.average((turns - planned).var(0).sum(1), weights=weights))
    misplacement = np.sqrt((misplacements(creature, reference, motion, phase) ** 2).sum(2).mean())
    return {"liveliness": min(shares), "departure": float(departure), "misplacement": float(misplacement)}
