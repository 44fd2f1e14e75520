"""All that a performer knows before it starts: its body, the repaired reference, the targets, and its reflex."""

from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import GRAVITY, Creature, Link
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.pose_solver import chunks
from ...sim.body.shapes import Shapes
from ...sim.engines.base import Simulation
from ...sim.motion.keyed_clip import Weight
from ...sim.motion.sampling import RATE, smoothed
from ...sim.references.joint_targets import joint_targets
from ...sim.references.reference import Frames
from .hinging import hinged_for, is_own_hinge
from .hulls import with_hulls
from .repair import repaired, resting_links

LOOSE_ROLES = ("NECK", "HEAD", "TAIL", "ARM", "PASSIVE")
FIRMEST = 4.0  # Times a loose part's own stiffness, when it is faithful.
SOFTEST = 1.0  # The same multiple when it is physical.
PROPPING = 2.5  # Body weights times 1 m for each rad: the least stiffness of an arm that bears the body.
GRIP = 1.6  # The friction under a performer. Keys push off harder than a gait does.
LONG_HOLD = 1.0  # s. The middle of a hold, further than this from any movement, is all one row.
UNMOVED = 1e-5
LEVEL = np.eye(4)
SUPPORT_BLUR = 0.04  # s
REFLEX_GAIN = 0.6
REFLEX_LEAD = 0.25  # s
MOST_REFLEX = 0.08  # m
# The weights by which the levers are found. Each is per m or per rad.
PLANTED_WEIGHT = 30.0
SOLE_WEIGHT = 6.0
CENTRE_WEIGHT = 10.0
TRUNK_WEIGHT = 3.0
LEG_EASE = 0.5
OTHER_EASE = 5.0


@dataclass(frozen=True)
class Routine:
    """The arrays have a row for the start, and for the end of each control step."""

    body: Creature
    frames: Frames
    targets: np.ndarray  # (n, dof) for the step that follows
    support: np.ndarray  # (n, links) each link's share in the middle of the support; all 0 in the air
    levers: np.ndarray  # (n, 6, dof) the joint angles for 1 m of shift and 1 rad of turn, over the support
    bearing: np.ndarray  # (dof,) True for the hinges between the trunk and the ground
    heights: np.ndarray  # (n,) m, of the centre of mass above the ground

    def start(self, simulation: Simulation) -> None:
        """Put every copy in the first pose, at rest."""
        first = self.frames[np.zeros(simulation.count, int)]
        simulation.reset(simulation.copies, first.angles, first.position, first.rotation, 0 * first.all_rates)

    @property
    def steps(self) -> int:
        return len(self.targets) - 1

    def sway(self, bodies: Bodies, row: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the error of the centre of mass over the support (n, 3) [m], and that of its velocity [m/s]."""
        shares = self.body.mass_shares
        centres = self.frames.centres
        place = (shares - self.support[row]) @ (bodies.centres - centres[row]) * self.support[row].sum()
        wanted_velocity = shares @ (centres[row] - centres[max(row - 1, 0)]) * self.body.control_rate
        return place, bodies.centre_velocity - wanted_velocity

    def reflex(self, bodies: Bodies, row: int) -> np.ndarray:
        """Return what to add to the targets (n, dof), for the legs to push the centre of mass back."""
        place, velocity = self.sway(bodies, row)
        push = np.nan_to_num(REFLEX_GAIN * place + REFLEX_LEAD * velocity)[:, :2].clip(-MOST_REFLEX, MOST_REFLEX)
        return -push @ self.levers[row, :2]


def _stiffened(link: Link, factor: float) -> Link:
    hinges = (replace(hinge, torque=factor * hinge.torque, stiffness=factor * hinge.stiffness) for hinge in link.hinges)
    return replace(link, hinges=tuple(hinges))


def with_motors(body: Creature, is_propping: np.ndarray, weight: Weight) -> Creature:
    firmness = FIRMEST * (SOFTEST / FIRMEST) ** weight.physical
    links = []
    for link, props in zip(body.links, is_propping, strict=True):
        factor = firmness if link.role in LOOSE_ROLES and body.feet else 1.0
        if props and link.hinges and link.role in ("ARM", "SHOULDER"):
            factor = max(factor, PROPPING * GRAVITY * body.masses.sum() / link.hinges[0].stiffness)
        links.append(_stiffened(link, factor * weight.strength))
    return replace(body, links=tuple(links))


def _levers(body: Creature, frames: Frames, planted: np.ndarray, ease: np.ndarray) -> np.ndarray:
    kinematics = Kinematics(body)
    links = np.flatnonzero(planted.any(0))
    has_soles = np.isin(links, body.feet) & (len(body.feet) <= 2)
    found = []
    for rows in chunks(len(frames)):
        pose, axes = frames[rows].pose_and_axes(kinematics)
        moving, turning = kinematics.jacobians(pose, axes, np.arange(len(body.links)), frames.centres[rows])
        shares = planted[rows][:, links, None, None]
        held = [PLANTED_WEIGHT * shares * moving[:, links], SOLE_WEIGHT * (shares * turning[:, links])[:, has_soles]]
        centre = CENTRE_WEIGHT * np.tensordot(body.mass_shares, moving, (0, 1))
        trunk = TRUNK_WEIGHT * np.tensordot(body.heading_shares, turning, (0, 1))
        moves = np.hstack([centre, trunk])
        slopes = np.hstack([moves, *(each.reshape(len(rows), -1, 6 + body.dof) for each in held)])
        normal = slopes.swapaxes(1, 2) @ slopes + np.diag(np.r_[np.full(6, 1e-3), ease**2])
        levers = np.linalg.solve(normal, moves.swapaxes(1, 2) * np.repeat([CENTRE_WEIGHT, TRUNK_WEIGHT], 3))
        found.append(levers[:, 6:].swapaxes(1, 2))
    return np.concatenate(found)


def _outside_long_holds(pose: Pose, reach: int) -> np.ndarray:
    """Return which poses are within so many rows of a movement, or of either end."""
    moves = np.abs(np.diff(pose.positions, axis=0)).max((1, 2)) + np.abs(np.diff(pose.rotations, axis=0)).max((1, 2, 3))
    moving = np.flatnonzero(np.r_[True, moves[:-1] > UNMOVED, True])
    rows = np.arange(len(pose.positions))
    following = moving[np.searchsorted(moving, rows)]
    return np.minimum(following - rows, rows - moving[np.searchsorted(moving, rows, "right") - 1]) <= reach


def _on_floor(frames: Frames, floor: np.ndarray) -> Frames:
    turn = floor[:3, :3]
    return replace(
        frames,
        position=frames.position @ turn.T + floor[:3, 3],
        rotation=turn @ frames.rotation,
        velocity=frames.velocity @ turn.T,
        centres=frames.centres @ turn.T + floor[:3, 3],
    )


def routine_for(
    creature: Creature,
    pose: Pose,
    hull_links: np.ndarray,
    hull_balls: np.ndarray,
    weight: Weight,
    floor: np.ndarray = LEVEL,
) -> Routine:
    """Return the routine for poses, one a control step. The hulls are as a `KeyedClip` has them.

    Args:
        floor: The matrix (4, 4) from the level ground that the poses are on to the world's.
    """
    is_kept = _outside_long_holds(pose, creature.steps_in(LONG_HOLD))
    pose = Pose(pose.positions[is_kept], pose.rotations[is_kept])
    body = with_hulls(hinged_for(creature, pose.rotations), hull_links, hull_balls)
    body = replace(body, physics=replace(body.physics, friction=GRIP))
    is_own = is_own_hinge(body, creature)
    reference = repaired(body, pose, is_own)
    frames = reference.frames(body)
    shapes = Shapes(body)
    planted = resting_links(shapes, frames.pose_and_axes(shapes.kinematics)[0], reference.down, RATE)
    is_bearing = body.carries[:, planted.any(0)].any(1)
    body = with_motors(body, is_bearing, weight)
    is_loose = np.array([link.role in LOOSE_ROLES for link in body.links]) & ~is_bearing
    targets = joint_targets(body, frames, False, foresight=1 - weight.physical * is_loose)
    rows = (np.arange(len(pose.positions)) * RATE / body.control_rate).round().astype(int).clip(0, len(frames) - 1)
    shares = smoothed(planted, SUPPORT_BLUR, False)[rows].clip(0, 1)
    support = shares / np.maximum(shares.sum(1, keepdims=True), 1)
    in_limbs = np.isin(body.hinge_links, body.with_role("LEG", "FOOT", "ARM")) & is_bearing[body.hinge_links]
    levers = _levers(body, frames[rows], shares, np.where(in_limbs & is_own, LEG_EASE, OTHER_EASE))
    held = is_kept.cumsum() - 1
    frames = frames[rows[held]]
    heights = (frames.centres[..., 2] @ body.mass_shares).clip(0)
    bearing = is_bearing[body.hinge_links]
    return Routine(body, _on_floor(frames, floor), targets[rows[held]], support[held], levers[held], bearing, heights)
