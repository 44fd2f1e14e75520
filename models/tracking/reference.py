"""A clip as the rigid body's reference: one row for each moment of it, so that two clips blend row by row."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.errors import InputError
from ...sim.motion.sampling import RATE, padded, rates_of, smoothed, spins_of
from ...sim.references.clip import FittedClip
from ...sim.rotations import nearest_rotation, rotate, to_rotation_vector, yawed
from ..mocap.footing import bridged

CYCLE_ROWS = 128
STEADYING = 0.25  # s
HEADING_SMOOTHING = 0.15  # s
VELOCITY_SMOOTHING = 0.015  # s
# All in the frame of the heading. CONTACT is the time to a foot's nearest landing or lifting, above 0 while it is down.
# PLANT is each footprint from the centre of mass; in a swing it glides to the next one.
HEIGHT = 0
TURN = 1
TEMPO = 2
TILT = slice(3, 6)
VELOCITY = slice(6, 9)
SPIN = slice(9, 12)
CONTACT = slice(12, 14)
PLANT = slice(14, 18)
ACCELERATION = slice(18, 21)
REFERENCE_WIDTH = 21
# The full body: each ankle from its plant and from the centre of mass, each foot's turn, the pelvis's, and the angles.
ANKLES = slice(0, 6)
SPREAD = slice(6, 10)
SOLES = slice(10, 16)
PELVIS = slice(16, 19)
ANGLES = slice(19, None)


@dataclass(frozen=True)
class ReferenceMotion:
    rows: np.ndarray  # (n, REFERENCE_WIDTH). A cycle begins and ends in the middle of the left foot's stance.
    body: np.ndarray  # (n, 19 + dof)
    cyclic: bool
    inertia: np.ndarray  # (3,) m^2, per unit of mass, standing at rest
    sole: float  # m from heel to toe

    @property
    def speed(self) -> float:
        return float(np.linalg.norm(self.rows[:-1, VELOCITY].mean(0)[:2])) if self.cyclic else 0.0

    @property
    def duration(self) -> float:
        return float(1 / self.rows[0, TEMPO])


def at(table: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Return the rows (n, columns) at phases from 0 to 1."""
    places = phases.clip(0, 1) * (len(table) - 1)
    before = np.minimum(places.astype(int), len(table) - 2)
    return table[before] + (places - before)[:, None] * (table[before + 1] - table[before])


def _footfalls(down: np.ndarray, soles: np.ndarray, headings: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return for one foot the signed time [s] to a change of contact, its plant (n, 2), and its heading on that."""
    frames = np.arange(len(down))
    edges = np.flatnonzero(np.diff(down)) + 0.5
    times = np.abs(frames[:, None] - edges).min(1, initial=RATE) / RATE * np.where(down, 1, -1)
    plants = np.column_stack([soles, headings])
    runs = np.split(frames, 1 + np.flatnonzero(np.diff(down)))
    for run in runs:
        if down[run[0]]:
            plants[run] = *soles[run].mean(0), headings[run[0]]
    plants = bridged(plants, down)
    for run in runs[1:-1]:
        if not down[run[0]]:
            shares = np.arange(1, len(run) + 1)[:, None] / (len(run) + 1)
            lifted = plants[run[0] - 1]
            landed = plants[run[-1] + 1]
            plants[run] = lifted + shares**2 * (3 - 2 * shares) * (landed - lifted)
    return times, plants[:, :2], plants[:, 2]


def check_two_legs(creature: Creature) -> None:
    if len(creature.feet) != 2:
        raise InputError(f"Tracking needs two legs, and this creature has {len(creature.feet)}. Use Imitate for it.")


def reference_of(creature: Creature, clip: FittedClip) -> ReferenceMotion:
    check_two_legs(creature)
    if not clip.down.any(0).all() or clip.down.all():
        raise InputError(f"{clip.name!r} has no footfalls to track. Choose a clip in which both feet lift and land.")
    if clip.rotations[:, 2, 2].min() < 0:
        raise InputError(f"{clip.name!r} turns upside down, and tracking keeps to the feet. Use Imitate for it.")
    kinematics = Kinematics(creature)
    feet = creature.feet
    count = len(clip.angles)
    reach = 2 * (count - 1) if clip.cyclic else 0
    parts = (clip.angles, clip.positions, clip.rotations, clip.down.astype(float))
    angles, positions, rotations, down = (padded(part, reach, clip.cyclic) for part in parts)
    pose = kinematics.pose(angles, positions, rotations)
    shares = creature.mass_shares
    down = down > 0.5
    centres = shares @ kinematics.centres(pose)
    yaws = np.unwrap(np.arctan2(-rotations[:, 0, 1], rotations[:, 1, 1]))
    headings = smoothed(yaws, HEADING_SMOOTHING, False) * (not clip.cyclic)
    back = yawed(-headings)
    soles = kinematics.centres(pose)[:, feet, :2]
    falls = [_footfalls(down[:, foot], soles[:, foot], headings) for foot in range(2)]
    times, plants, facings = (np.stack(part, axis=1) for part in zip(*falls, strict=True))
    plants = np.pad(plants, ((0, 0), (0, 0), (0, 1)))
    ankles = pose.positions[:, feet]
    # The pelvis turns against the limbs, which one rigid body cannot. It follows only the slow part of that.
    steady = nearest_rotation(smoothed(rotations, STEADYING, False))
    velocities = smoothed(rates_of(centres, False), VELOCITY_SMOOTHING, False)
    columns = [
        np.column_stack([centres[:, 2], rates_of(headings, False), np.full(len(centres), 1 / clip.duration)]),
        to_rotation_vector(back @ steady),
        rotate(back, velocities),
        rotate(back, spins_of(steady, False)),
        times,
        rotate(back[:, None], plants - centres[:, None])[..., :2],
        rotate(back, rates_of(velocities, False)),
        rotate(yawed(-facings), ankles - plants),
        rotate(back[:, None], ankles - centres[:, None])[..., :2],
        to_rotation_vector(yawed(-facings) @ pose.rotations[:, feet]),
        to_rotation_vector(back @ rotations),
        angles,
    ]
    table = np.hstack([column.reshape(len(centres), -1) for column in columns])
    if clip.cyclic:
        first = reach + times[reach:][: count - 1, 0].argmax()
        table = at(table, (first + np.linspace(0, count - 1, CYCLE_ROWS + 1)) / (len(table) - 1))
    offsets = creature.centres - shares @ creature.centres
    about_centres = np.array([np.diag(link.inertia) for link in creature.links]).sum(0) / creature.masses.sum()
    sole = creature.links[feet[0]].capsules[0]
    length = abs(sole.end[0] - sole.start[0]) + sole.radius
    inertia = about_centres + shares @ ((offsets**2).sum(1)[:, None] - offsets**2)
    return ReferenceMotion(table[:, :REFERENCE_WIDTH], table[:, REFERENCE_WIDTH:], clip.cyclic, inertia, length)
