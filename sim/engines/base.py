"""A simulation: independent copies of one creature, each alone in one world. Each engine fills in the physics."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..body.bodies import Bodies
from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.shapes import Shapes
from ..errors import InputError
from ..world import World

PINNED_FLOOR = -100.0  # m; the ground's height under a pinned body, out of its reach
Reading = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Pose]  # The fields of `Bodies` after its shapes.


class Snapshot(NamedTuple):
    """The whole state of one copy, passive joints included. It is plain numbers, so it outlasts its simulation."""

    angles: np.ndarray  # (hinges,)
    position: np.ndarray  # (3,) of the root
    rotation: np.ndarray  # (3, 3)
    rates: np.ndarray  # (6 + hinges,)
    centre_velocity: np.ndarray  # (3,)


def _fully_jointed(creature: Creature) -> tuple[Creature, np.ndarray]:
    """Return it with its passive joints as hinges whose targets stay 0, and which hinges a controller drives."""
    if not any(link.loose for link in creature.links):
        return creature, np.ones(creature.dof, bool)
    links = tuple(replace(link, hinges=link.hinges + link.loose, loose=()) for link in creature.links)
    driven = [number < len(link.hinges) for link in creature.links for number in range(len(link.hinges + link.loose))]
    return replace(creature, links=links), np.array(driven)


class Simulation(ABC):
    """It starts in the rest pose. Use it in a `with` block, which frees what the engine holds."""

    bodies: Bodies  # As they are now.

    def __init__(self, creature: Creature, count: int, world: World) -> None:
        if creature.foils and not world.medium:
            raise InputError("That works only on land. Under Creature, choose On Land.")
        self.creature = creature
        self.count = count
        self.world = world
        self.rate = creature.control_rate  # Hz, of its steps
        self.copies = np.arange(count)
        self.shapes = Shapes(creature, world.ground)
        self.jointed, self._driven = _fully_jointed(creature)
        self._jointed_shapes = self.shapes if self.jointed is creature else Shapes(self.jointed, world.ground)
        self._load()
        self._take_in()
        self.bodies.centre_velocity = np.zeros((count, 3))
        rest = Snapshot(
            np.zeros(self.jointed.dof), creature.pivots[0], np.eye(3), np.zeros(6 + self.jointed.dof), np.zeros(3)
        )
        self.restore(rest)

    @abstractmethod
    def _load(self) -> None:
        """Build the world, and the copies of `jointed`."""

    @abstractmethod
    def _place(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> None: ...

    @abstractmethod
    def _advance(self, targets: np.ndarray, wrenches: np.ndarray | None, limp: bool, standing: bool) -> None: ...

    @abstractmethod
    def _read(self) -> Reading: ...

    def close(self) -> None:  # noqa: B027 - not every engine holds anything
        """Free what the engine holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _take_in(self) -> None:
        whole = self._whole = self.bodies = Bodies(self._jointed_shapes, *self._read())
        if self.jointed is not self.creature:
            driven = self._driven
            self.bodies = replace(
                whole, shapes=self.shapes, angles=whole.angles[:, driven], rates=whole.rates[:, driven]
            )

    def _with_passive(self, values: np.ndarray) -> np.ndarray:
        if self.jointed is self.creature:
            return values
        spread = np.zeros((len(values), len(self._driven)))
        spread[:, self._driven] = values
        return spread

    def _set(self, copies: np.ndarray, state: Iterable[np.ndarray], centre_velocity: np.ndarray) -> Bodies:
        velocities = self.bodies.centre_velocity.copy()
        velocities[copies] = centre_velocity
        self._place(copies, *state)
        self._take_in()
        self.bodies.centre_velocity = self._whole.centre_velocity = velocities
        return self.bodies

    def reset(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> Bodies:
        """Give the copies (k ascending indices) these joint angles and root placements, with passive joints at rest.

        The rates (k, 6 + dof) are as in `Bodies.all_rates`.
        """
        all_rates = np.hstack([rates[:, :6], self._with_passive(rates[:, 6:])])
        return self._set(copies, (self._with_passive(angles), positions, rotations, all_rates), rates[:, :3])

    def step(
        self, targets: np.ndarray, wrenches: np.ndarray | None = None, limp: bool = False, standing: bool = False
    ) -> Bodies:
        """Drive the joints towards the angles (n, dof) for one control step.

        Args:
            wrenches: On each link (n or 1, links, 6), as `Medium.wrenches` gives them. The medium's own are added.
            limp: Every motor has only a ragdoll's share of its torque.
            standing: Work out friction more exactly, as the feet should hold still. It limits their grip as before.
        """
        if medium := self.world.medium:
            wrenches = medium.wrenches(self._whole) + (0.0 if wrenches is None else wrenches)
        if wrenches is not None:
            wrenches = np.broadcast_to(wrenches, (self.count, len(self.creature.links), 6))
        centre = self.bodies.centre
        self._advance(self._with_passive(targets), wrenches, limp, standing)
        self._take_in()
        self.bodies.centre_velocity = self._whole.centre_velocity = (self.bodies.centre - centre) * self.rate
        return self.bodies

    def snapshot(self, copy: int = 0) -> Snapshot:
        whole = self._whole
        root = whole.pose.positions[copy, 0], whole.pose.rotations[copy, 0]
        return Snapshot(whole.angles[copy], *root, whole.all_rates[copy], whole.centre_velocity[copy])

    def restore(self, snapshot: Snapshot, copies: np.ndarray | None = None) -> Bodies:
        """Put the copies, or all, in that state.

        The solver's guess from the last step is not part of it. To go on just as its forks do, a simulation restores
        its own snapshot.
        """
        copies = self.copies if copies is None else copies
        *state, centre_velocity = (np.repeat(values[None], len(copies), axis=0) for values in snapshot)
        return self._set(copies, state, centre_velocity)

    def fork(self, count: int) -> Self:
        """Return another simulation of the same world, with that many copies of the first as it is now."""
        fork = type(self)(self.creature, count, self.world)
        fork.restore(self.snapshot())
        return fork


def friction(creature: Creature) -> float:
    is_clawed = creature.feet and creature.sprawled.all()
    return creature.physics.clawed_friction if is_clawed else creature.physics.friction


def time_step(creature: Creature) -> float:
    """Return the length [s] of a substep."""
    return 1 / creature.control_rate / creature.physics.substeps


def numbers(values: Iterable[float]) -> str:
    """Return the values as an XML attribute."""
    return " ".join(f"{value:.9g}" for value in values)
