"""Turns the steps of a rollout into a Motion."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy as shallow_copy

import numpy as np

from .body.bodies import Bodies
from .body.creature import Creature
from .body.kinematics import Pose
from .body.splits import counterparts, pose_on
from .engines import Simulation
from .motion.motion import Motion
from .rollout import Step


class Recorder:
    """Its first frame is the simulation as it is now."""

    def __init__(self, simulation: Simulation, body: Creature | None = None) -> None:
        """Given a `body`, it records the links of that, whichever splits the simulated one has."""
        self._body = body
        self._rate = simulation.rate
        self._frames: list[tuple[np.ndarray, ...]] = []
        self.fell_at: int | None = None  # The number of the step.
        self.add(simulation.bodies)

    def add(self, bodies: Bodies) -> None:
        pose, touching = bodies.pose, bodies.touching
        if self._body and len(self._body.links) != len(bodies.creature.links):
            pose = pose_on(self._body, bodies.creature, pose)
            touching = touching[:, counterparts(self._body, bodies.creature)]
        self._frames.append((*pose, touching, bodies.angles))

    def __deepcopy__(self, memo: dict) -> "Recorder":
        """The copy shares the frames so far, which never change."""
        twin = shallow_copy(self)
        twin._frames = list(self._frames)
        return twin

    def until_it_falls(
        self, steps: Iterable[Step], has_fallen: Callable[[Step], bool] = lambda step: step.ended[0]
    ) -> Iterator[Step]:
        """Record the steps of a single copy as they pass, up to the one in which it falls."""
        for step in steps:
            if not step.after.exploded[0]:
                self.add(step.after)
            yield step
            if has_fallen(step):
                self.fell_at = step.number
                return

    def record(self, steps: Iterable[Step]) -> None:
        """Record them up to a fall, with no one else reading."""
        for _ in self.until_it_falls(steps):
            pass

    @property
    def angles(self) -> np.ndarray:
        """Of the first copy, shape (frames, dof)."""
        return np.array([angles[0] for *_, angles in self._frames])

    def motion(self, copy: int = 0, fell_at: int | None = None, links: int | None = None) -> Motion:
        """Return a copy's motion, of its first so many links. Given a step in which it fell, it ends before that."""
        frames = self._frames if fell_at is None else self._frames[: fell_at + 1]
        positions, rotations, contacts = (
            np.array([frame[part][copy, :links] for frame in frames]) for part in range(3)
        )
        fell = fell_at is not None or self.fell_at is not None
        return Motion.of(Pose(positions, rotations), contacts, self._rate, fell)
