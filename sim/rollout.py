"""The one loop that steps the physics. Training, trials, shots and bakes all read its steps."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .body.bodies import Bodies
from .engines import Simulation
from .references.reference import Command

Commands = Callable[[int], Command]  # From a step's number.
Disturbance = Callable[[int], np.ndarray | None]  # From a step's number, to wrenches as `Simulation.step` takes them.


class Drive(NamedTuple):
    """What the motors do in one step, as `Simulation.step` takes it."""

    targets: np.ndarray
    limp: bool = False
    standing: bool = False


@dataclass(frozen=True)
class Transition:
    number: int
    before: Bodies
    drive: Drive
    after: Bodies


@dataclass(frozen=True)
class Step(Transition):
    rewards: np.ndarray  # (n,) 0 to 1, and 0 where it has ended
    ended: np.ndarray  # (n,)


class Controller(ABC):
    @abstractmethod
    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        """Without a command, the last one holds."""

    def observe(self, bodies: Bodies) -> None:  # noqa: B027 - a controller need not remember anything
        """Take in what the step has led to."""


class Hold(Controller):
    """Drives towards the same targets until they are changed."""

    def __init__(self, targets: np.ndarray) -> None:
        self.targets = targets

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        return Drive(self.targets)


class Ragdoll(Controller):
    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        return Drive(bodies.angles, limp=True)


class Objective:
    """What a rollout is for. This one asks only that the physics holds together: touching the ground is no fall."""

    def restart(self, copies: np.ndarray) -> None:
        """Forget what is known of copies that begin again."""

    def residuals(self, transition: Transition) -> dict[str, np.ndarray]:
        """Return weighted errors by name, each with a row for each copy. The reward falls with their squares."""
        return {}

    def rewards(self, transition: Transition) -> np.ndarray:
        count = len(transition.after.angles)
        squares = ((errors.reshape(count, -1) ** 2).sum(1) for errors in self.residuals(transition).values())
        return np.exp(-sum(squares, np.zeros(count)))

    def ended(self, transition: Transition) -> np.ndarray:
        """Return which copies have failed."""
        return transition.after.exploded

    def finished(self, transition: Transition) -> np.ndarray | bool:
        """Return which copies have come to the end of what there is to do, without failing."""
        return False

    def hints(self) -> np.ndarray | None:
        """Return what a critic must know (n, k), besides the observation, to foresee the rewards."""
        return None


def rollout(
    simulation: Simulation,
    controller: Controller,
    steps: Iterable[int],
    objective: Objective | None = None,
    commands: Commands | None = None,
    disturbance: Disturbance | None = None,
) -> Iterator[Step]:
    """Yield a step for each number. It goes on whatever has ended: the reader may stop, or reset copies in between."""
    objective = objective or Objective()
    for number in steps:
        before = simulation.bodies
        drive = controller.act(before, commands(number) if commands else None)
        wrenches = disturbance(number) if disturbance else None
        after = simulation.step(drive.targets, wrenches, drive.limp, drive.standing)
        controller.observe(after)
        transition = Transition(number, before, drive, after)
        ended = objective.ended(transition)
        yield Step(number, before, drive, after, np.where(ended, 0, objective.rewards(transition)), ended)


def on_root(simulation: Simulation, forces: np.ndarray) -> np.ndarray | None:
    """Return the wrenches of forces [N] on the root's centre: one (3,) for all the copies, or one for each."""
    if not forces.any():
        return None
    wrenches = np.zeros((simulation.count, len(simulation.creature.links), 6))
    wrenches[:, 0, :3] = forces
    return wrenches
