"""A body as the physics sees it.

Every creature is simulated at one standard size and mass: 1 m tall, soles at z = 0, facing +X with +Y to its left.
At rest all link frames are aligned with those axes and all joint angles are 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .foils import LAND, Foils
from .physics import FORMAT_1, Physics
from .schemas import fingerprint_of, short_hash

GRAVITY = 9.81
STANDARD_MASS = 30.0  # kg
MAX_HINGES = 127  # PyBullet silently drops links past this.
REFLECT = np.array([1.0, -1.0, 1.0])
SPRAWL = 0.6  # A leg is sprawled if it reaches out further than this times its drop.
RADIAL_INERTIA = 0.45  # Times mass and radius squared: between a ball's and a cylinder's.
LEAST_INERTIA = 2e-5 * STANDARD_MASS  # kg m^2
AXIS_TOLERANCE = 0.2  # By how much a component of an axis may differ from its twin's image, in a symmetric body.
MIDLINE = 0.02  # m to either side of it, within which a link is on it.

Vector = tuple[float, float, float]


def vector(values: Any) -> Vector:
    x, y, z = (float(value) for value in values)
    return x, y, z


def is_sprawled(hip: np.ndarray, foot: np.ndarray) -> bool:
    """Return whether a leg reaches out to the side, as a lizard's or a spider's does."""
    return bool(abs(foot[1] - hip[1]) > SPRAWL * (hip[2] - foot[2]))


@dataclass(frozen=True)
class Hinge:
    """One degree of freedom and its motor. Angles in rad, torque in N m, stiffness in N m/rad."""

    axis: Vector
    low: float
    high: float
    torque: float
    stiffness: float
    lag: float = FORMAT_1.motor_lag


@dataclass(frozen=True)
class Capsule:
    start: Vector
    end: Vector
    radius: float


@dataclass(frozen=True)
class Link:
    """A rigid piece that turns about `pivot` on stacked hinges. Positions are those of the rest pose."""

    name: str
    parent: int  # -1 for the first link; every other parent comes before its children.
    role: str  # TRUNK, NECK, HEAD, TAIL, SHOULDER, ARM, LEG, FOOT or PASSIVE
    pivot: Vector
    capsules: tuple[Capsule, ...]
    mass: float
    hinges: tuple[Hinge, ...]
    twin: int  # The link on the other side, or this link itself.
    may_touch_ground: bool
    loose: tuple[Hinge, ...] = ()  # Hinges that no controller drives or senses: each is a spring about 0, or is free.
    hull: tuple[Capsule, ...] = ()  # Fitted to the skin. It collides in place of the capsules, which keep the mass.

    @property
    def surface(self) -> tuple[Capsule, ...]:
        """What collides."""
        return self.hull or self.capsules

    @property
    def centre(self) -> np.ndarray:
        return np.mean([(capsule.start, capsule.end) for capsule in self.capsules], axis=(0, 1))

    @property
    def inertia(self) -> np.ndarray:
        """The inertia tensor [kg m^2] about the centre, as of a cylinder, with a floor that keeps solvers stable."""
        capsule = self.capsules[0]
        span = np.subtract(capsule.end, capsule.start)
        lengthwise = (span @ span * np.eye(3) - np.outer(span, span)) / 12
        return self.mass * lengthwise + (RADIAL_INERTIA * self.mass * capsule.radius**2 + LEAST_INERTIA) * np.eye(3)


@dataclass(frozen=True)
class Creature:
    links: tuple[Link, ...]
    self_collision: bool = True
    stable_pd: bool = False  # PyBullet's motors are then the paper's; MuJoCo's always are.
    physics: Physics = FORMAT_1
    foils: Foils | None = None  # If it swims or flies.

    @property
    def medium(self) -> str:
        return self.foils.medium if self.foils else LAND

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the physics would."""
        return fingerprint_of(self)

    @cached_property
    def layout(self) -> str:
        """Changes only with the kinds and the order of links and hinges: while it holds, a controller still fits."""
        return short_hash([self.feet, [(link.parent, link.role, link.twin, len(link.hinges)) for link in self.links]])

    def named_as(self, other: "Creature") -> "Creature":
        """Return it with the names of a creature of the same layout, whose bones may have been renamed."""
        links = (replace(link, name=named.name) for link, named in zip(self.links, other.links, strict=True))
        return replace(self, links=tuple(links))

    @property
    def control_rate(self) -> int:
        return self.physics.control_rate

    def steps_in(self, seconds: float) -> int:
        """Return how many control steps it takes to cover a time."""
        return int(np.ceil(seconds * self.control_rate - 1e-6))

    @cached_property
    def hinges(self) -> tuple[Hinge, ...]:
        return tuple(hinge for link in self.links for hinge in link.hinges)

    @property
    def dof(self) -> int:
        return len(self.hinges)

    @cached_property
    def hinge_links(self) -> np.ndarray:
        """The link that each hinge turns, shape (dof,)."""
        return np.array([index for index, link in enumerate(self.links) for _ in link.hinges], int)

    @cached_property
    def axes(self) -> np.ndarray:
        """The hinges' axes, shape (dof, 3)."""
        return np.array([hinge.axis for hinge in self.hinges])

    @cached_property
    def stiffnesses(self) -> np.ndarray:
        return np.array([hinge.stiffness for hinge in self.hinges])

    @cached_property
    def torques(self) -> np.ndarray:
        return np.array([hinge.torque for hinge in self.hinges])

    @cached_property
    def lags(self) -> np.ndarray:
        return np.array([hinge.lag for hinge in self.hinges])

    @cached_property
    def limits(self) -> np.ndarray:
        """Lowest and highest angles [rad], shape (2, dof)."""
        return np.array([(hinge.low, hinge.high) for hinge in self.hinges]).T

    @cached_property
    def pivots(self) -> np.ndarray:
        return np.array([link.pivot for link in self.links])

    @cached_property
    def masses(self) -> np.ndarray:
        return np.array([link.mass for link in self.links])

    @cached_property
    def mass_shares(self) -> np.ndarray:
        return self.masses / self.masses.sum()

    @cached_property
    def heading_shares(self) -> np.ndarray:
        """What each link counts for in the body's heading, shape (links,)."""
        steering = np.isin(np.arange(len(self.links)), self.with_role("TRUNK")) | (not self.feet)
        return steering * self.masses / (steering @ self.masses)

    @cached_property
    def centres(self) -> np.ndarray:
        return np.array([link.centre for link in self.links])

    @cached_property
    def carries(self) -> np.ndarray:
        """True at [a, b] where link b is a, or hangs from it."""
        carries = np.eye(len(self.links), dtype=bool)
        for index, link in enumerate(self.links[1:], 1):
            carries[:, index] |= carries[:, link.parent]
        return carries

    def with_role(self, *roles: str) -> list[int]:
        return [index for index, link in enumerate(self.links) if link.role in roles]

    @cached_property
    def feet(self) -> list[int]:
        """The feet, front to back, the left of each pair first."""

        def place(foot: int) -> tuple[float, int, float]:
            twin = self.links[foot].twin
            return -self.centres[[foot, twin], 0].sum(), min(foot, twin), -self.centres[foot, 1]

        return sorted(self.with_role("FOOT"), key=place)

    def leg(self, foot: int) -> list[int]:
        """Return the links from the hip down to the foot."""
        chain = [foot]
        while self.links[self.links[chain[0]].parent].role == "LEG":
            chain.insert(0, self.links[chain[0]].parent)
        return chain

    def girdle(self, limb: int) -> int:
        """Return the link of the trunk from which a link of a limb hangs."""
        while self.links[limb].role in ("SHOULDER", "ARM", "LEG", "FOOT"):
            limb = self.links[limb].parent
        return limb

    def chains(self, role: str) -> list[list[int]]:
        """Return each unbranched run of links in a role, from the body outwards."""
        runs: list[list[int]] = []
        for index in self.with_role(role):
            if run := next((run for run in runs if run[-1] == self.links[index].parent), None):
                run.append(index)
            else:
                runs.append([index])
        return runs

    def tip(self, link: int) -> np.ndarray:
        """Return the end of a link that is further from its pivot."""
        ends = np.mean([(capsule.start, capsule.end) for capsule in self.links[link].capsules], axis=0)
        return ends[np.linalg.norm(ends - self.pivots[link], axis=1).argmax()]

    @cached_property
    def sprawled(self) -> np.ndarray:
        """True for each foot whose leg reaches out to the side."""
        return np.array([is_sprawled(self.pivots[self.leg(foot)[0]], self.centres[foot]) for foot in self.feet], bool)

    @cached_property
    def length(self) -> float:
        """From the hindmost link's centre to the foremost's [m]."""
        return float(np.ptp(self.centres[:, 0]))

    @cached_property
    def hip_height(self) -> float:
        return float(self.pivots[[self.leg(foot)[0] for foot in self.feet], 2].mean())

    @cached_property
    def leg_length(self) -> float:
        """The mean distance [m] from hip to sole, which sets natural speeds and strengths."""
        soles = self.centres[self.feet] * (1, 1, 0)
        return float(np.linalg.norm(self.pivots[[self.leg(foot)[0] for foot in self.feet]] - soles, axis=1).mean())

    @cached_property
    def mirror(self) -> np.ndarray:
        """The signed permutation (dof, dof) that swaps left and right in a row of joint angles."""
        mirror = np.zeros((self.dof, self.dof))
        for index, link in enumerate(self.links):
            hinges = np.flatnonzero(self.hinge_links == index)
            twin_hinges = np.flatnonzero(self.hinge_links == link.twin)
            for here, there in zip(hinges, twin_hinges, strict=True):
                # An axis is a pseudovector, so it reflects with the opposite sign.
                mirror[here, there] = -1 if self.hinges[here].axis * REFLECT @ self.hinges[there].axis > 0 else 1
        return mirror

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether it is its own mirror image, as it may be with an odd leg on its midline."""
        alike = np.allclose(self.mirror @ self.axes, -REFLECT * self.axes, atol=AXIS_TOLERANCE)
        return alike and bool((np.abs(self.centres[self._odd_limbs, 1]) < MIDLINE).all())

    @cached_property
    def is_symmetric(self) -> bool:
        """False where a leg or an arm has no twin, or one that bends about other axes."""
        return self.is_mirrored and not self._odd_limbs

    @property
    def _odd_limbs(self) -> list[int]:
        return [index for index in self.with_role("LEG", "FOOT", "ARM") if self.links[index].twin == index]
