"""A creature with its feet planted, and the joint targets that move its body about above them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...sim.body.bodies import Bodies, headings_of
from ...sim.body.build import in_legs
from ...sim.body.creature import Creature, Vector
from ...sim.body.inverse_dynamics import InverseDynamics
from ...sim.body.kinematics import Pose
from ...sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ...sim.body.shapes import Shapes
from ...sim.engines import Simulation
from ...sim.observers.stance import stand
from ...sim.rotations import from_rotation_vector, rotate, to_rotation_vector, unit, yawed
from ..coactivations.decomposition import Coactivations
from ..gait.planning.footsteps import rest_toes
from ..gait.planning.pose_fit import settle

ITERATIONS = 10
# The weights of the fit. Each is per m or per rad of its miss.
TOE_WEIGHT = 100.0
UPRIGHT_SOLE_WEIGHT = 15.0
SPRAWLED_SOLE_WEIGHT = 1.0
CENTRE_WEIGHT = 40.0
TRUNK_WEIGHT = 10.0
CHEST_WEIGHT = 12.0
EASE = {"LEG": 0.6, "FOOT": 0.3, "TRUNK": 5.0, "SHOULDER": 5.0}
POSTURE_WEIGHT = 15.0  # Of a joint that EASE does not list, which keeps to the posture.
HOVERING = 0.04  # m; a foot that is no higher is meant to stand.
NUDGE = 0.02  # Of each move, by which its joint angles are found.
ELBOW_ROOM = 0.01  # m that a posture leaves between two parts
NEARER = 0.002  # m by which a posture may bring together two parts that have less than ELBOW_ROOM
SHRUNK = 0.7  # Of a joint's movement that presses two parts together.
SHRINKINGS = 7  # The most times that a movement is shrunk.

RELUCTANCE = 0.02  # Of the usual ease of asked turns. It keeps the body from straining for one that it cannot make.


class Moves(NamedTuple):
    """Of the body from its stance, in its own level axes. Each broadcasts to n poses."""

    shifts: np.ndarray  # (n, 3) m, of the centre of mass
    turns: np.ndarray | float = 0.0  # (n, 3) rad, of the trunk
    postures: np.ndarray | float = 0.0  # (n, dof) rad, of the joints above the legs
    heels: np.ndarray | float = 0.0  # (n,) rad by which the feet pitch up onto their toes
    chest: np.ndarray | None = None  # (n, 3) rad, of the chest alone
    spread: float = 0.0  # m by which every foot moves out from their middle


class Posed(NamedTuple):
    targets: np.ndarray  # (n, dof) that hold each pose against its weight
    misses: np.ndarray  # (n,) m by which the feet and the centre are not where they should be
    clearances: np.ndarray  # (n,) m, of the lowest part that may not touch the ground


def chest_of(creature: Creature) -> int:
    """Return the link of the trunk that carries the head, or else the foremost."""
    trunk = creature.with_role("TRUNK")
    carrying = [link for link in trunk if creature.carries[link, creature.with_role("HEAD")].any()]
    return carrying[-1] if carrying else max(trunk, key=lambda link: creature.centres[link, 0])


def spread_legs(creature: Creature) -> np.ndarray:
    """Return the joint angles (dof,) that swing the front legs ahead and the hind ones back, by 1 rad."""
    hips = [creature.leg(foot)[0] for foot in creature.feet]
    outwards = np.sign(creature.pivots[creature.hinge_links, 0] - creature.pivots[hips, 0].mean())
    return -outwards * creature.axes[:, 1] * np.isin(creature.hinge_links, hips)


class Stance:
    def __init__(self, shapes: Shapes, start: Configuration, natural: np.ndarray | None = None) -> None:
        """Plant the feet where they are in one pose. Above the legs, the body takes the `natural` angles (dof,)."""
        creature = self.creature = shapes.creature
        self._shapes = shapes
        self._start = start
        self._shares = creature.mass_shares
        self._trunk = creature.with_role("TRUNK")
        roles = [creature.links[link].role for link in creature.hinge_links]
        self._ease = np.array([EASE.get(role, POSTURE_WEIGHT) for role in roles])
        self._angles = np.where(
            self._ease == POSTURE_WEIGHT, start.angles if natural is None else natural, start.angles
        )
        self._pose = shapes.kinematics.pose(start.angles, start.position, start.rotation)
        self.axes = yawed(headings_of(creature, self._pose.rotations)[0])
        self.centre = (self._shares @ shapes.kinematics.centres(self._pose))[0]
        self._toes = shapes.kinematics.points(self._pose, creature.feet, rest_toes(creature))
        clearances = shapes.clearances(self._pose)
        self.belly_room = float(clearances[0, self._trunk].min())  # m
        heights = clearances[:, creature.feet]
        self._toes[..., 2] -= np.where(heights < HOVERING, heights, 0)
        self.feet_middle = shapes.kinematics.centres(self._pose)[0, creature.feet].mean(0)

    @classmethod
    def of(cls, bodies: Bodies, natural: np.ndarray) -> "Stance":
        """Return the stance of the first copy."""
        placed = Configuration(bodies.pose.positions[:1, 0], bodies.pose.rotations[:1, 0], bodies.angles[:1])
        return cls(bodies.shapes, placed, natural)

    def replanted(self, bodies: Bodies) -> "Stance":
        """Return the same stance of the body, over its feet as they are now."""
        stance = Stance.of(bodies, self._angles[0])
        stance.centre = self.centre
        stance.belly_room = self.belly_room
        stance._pose.rotations[:, self._trunk] = self._pose.rotations[:, self._trunk]
        return stance

    def _turned(self, turns: np.ndarray | float, count: int, links: list[int]) -> np.ndarray:
        in_world = rotate(self.axes, np.broadcast_to(turns, (count, 3)))
        return from_rotation_vector(in_world)[:, None] @ self._pose.rotations[:, links]

    def posed(self, moves: Moves) -> Posed:
        creature = self.creature
        kinematics = self._shapes.kinematics
        feet = creature.feet
        count = len(moves.shifts)
        centres = self.centre + rotate(self.axes, moves.shifts)
        soles = self._turned(np.multiply.outer(moves.heels, (0, 1, 0)), count, feet)
        sole_weights = np.where(creature.sprawled, SPRAWLED_SOLE_WEIGHT, UPRIGHT_SOLE_WEIGHT)[:, None]
        trunk = self._turned(moves.turns, count, self._trunk)
        chest = [chest_of(creature)]
        wanted_toes = self._toes + moves.spread * unit((self._toes - self.feet_middle) * (1, 1, 0))
        postures = np.broadcast_to(self._angles + moves.postures, (count, creature.dof))

        def terms(rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
            places = kinematics.centres(pose)
            toes = kinematics.points(pose, feet, rest_toes(creature))
            moving, turning = kinematics.jacobians(pose, axes, np.arange(len(creature.links)), places)

            def lacking(wanted: np.ndarray, links: list[int]) -> np.ndarray:
                return to_rotation_vector(wanted[rows] @ pose.rotations[:, links].swapaxes(2, 3))

            found: Terms = [
                (wanted_toes - toes, kinematics.jacobians(pose, axes, feet, toes)[0], TOE_WEIGHT),
                (centres[rows] - self._shares @ places, np.tensordot(self._shares, moving, (0, 1)), CENTRE_WEIGHT),
                (lacking(soles, feet), turning[:, feet], sole_weights),
                (lacking(trunk, self._trunk).mean(1), turning[:, self._trunk].mean(1), TRUNK_WEIGHT),
                joint_term(postures[rows] - angles, self._ease),
            ]
            if moves.chest is not None:
                found.append((lacking(self._turned(moves.chest, count, chest), chest), turning[:, chest], CHEST_WEIGHT))
            return found

        start = Configuration(*(np.repeat(values, count, axis=0) for values in self._start))
        position, rotation, angles = solve_poses(creature, start, terms, ITERATIONS)
        pose, axes = kinematics.pose_and_axes(angles, position, rotation)
        toe_misses = np.linalg.norm(wanted_toes - kinematics.points(pose, feet, rest_toes(creature)), axis=2).max(1)
        misses = toe_misses + np.linalg.norm(centres - self._shares @ kinematics.centres(pose), axis=1)
        lowest = self._shapes.clearances(pose)[:, self._shapes.forbidden].min(1, initial=np.inf)
        torques = InverseDynamics(kinematics, pose, axes).with_planted_feet()
        return Posed(angles + torques / creature.stiffnesses, misses, lowest)

    def without_collisions(self, postures: np.ndarray) -> np.ndarray:
        """Return postures (n, dof) that are made smaller wherever they would press one part against another."""
        creature = self.creature
        shapes = self._shapes
        least = np.minimum(shapes.gaps(shapes.kinematics.pose(self._angles)) - NEARER, ELBOW_ROOM)
        for _ in range(SHRINKINGS):
            gaps = shapes.gaps(shapes.kinematics.pose(self._angles + postures))
            pressing = (gaps < least).any(0) & shapes.collides
            if not pressing.any():
                break
            carried = creature.carries[creature.hinge_links]
            is_cause = (carried @ pressing & ~carried).any(1)  # It moves one of two such parts and not the other.
            postures = postures * np.where(is_cause, SHRUNK, 1)
        return postures

    def levers(self, height: float) -> np.ndarray:
        """Return the joint angles (5, dof) for 1 m forward and left, and for 1 rad of roll, pitch and heel lift.

        They are found with the body raised by the height [m], or lowered if that is negative.
        """
        nudges = NUDGE * np.vstack([np.eye(5), -np.eye(5)])
        shifts = np.column_stack([nudges[:, :2], np.full(10, height)])
        targets = self.posed(Moves(shifts, np.pad(nudges[:, 2:4], ((0, 0), (0, 1))), heels=nudges[:, 4])).targets
        return (targets[:5] - targets[5:]) / (2 * NUDGE)

    @cached_property
    def half_width(self) -> float:
        """Half the distance [m] between the outermost feet, from side to side."""
        return float(np.ptp(self._toes[0] @ self.axes[:, 1]) / 2)


def natural_stance(creature: Creature) -> Stance:
    """Return the stance of a creature that has settled on level ground at the origin."""
    return Stance(Shapes(creature), Configuration.of(creature, settle(creature)[0][None]))


def stand_up(simulation: Simulation, start: Vector) -> Bodies:
    """Put every copy on level ground in its natural stance, at an x, a y and a heading."""
    return stand(simulation, simulation.copies, settle(simulation.creature)[0], start)


def postures_for(
    creature: Creature, coactivations: Coactivations, asked: dict[tuple[int, int], np.ndarray]
) -> np.ndarray:
    """Return the likeliest joint angles (n, dof) above the legs, by the babble, for turns (n,) by link and axis."""
    patterns = coactivations.patterns * ~in_legs(creature)
    spread = patterns.T * (coactivations.shares / coactivations.weights) @ patterns
    carried = creature.carries[creature.hinge_links]
    turning = np.array([carried[:, link] * creature.axes[:, axis] for link, axis in asked])
    ease = turning @ spread @ turning.T
    ease += np.diag(RELUCTANCE * (ease.diagonal() + RELUCTANCE * ease.diagonal().max()) + 1e-12)
    return (spread @ turning.T @ np.linalg.solve(ease, np.array(list(asked.values())))).T
