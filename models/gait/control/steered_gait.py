"""A steerable gait as a controller that can be forked, and that other movement can be added to."""

from typing import NamedTuple

import numpy as np

from ....sim.body.bodies import Bodies
from ....sim.engines.base import Simulation
from ....sim.motion.stride import Stride
from ....sim.observers.steered_clock import AS_TRAINED, Response
from ....sim.observers.steering import observer_for
from ....sim.references.reference import Command
from ....sim.references.stride import StrideReference
from ....sim.rollout import Controller, Drive
from ...learning.onnx_controller import OnnxPolicy

WALK_BRAKING = 1.25  # s from a walk's own speed to a stand
LEAP_BRAKING = 0.8  # Of its run-up, for any other gait.
TURN_IN = 0.35  # s from straight to the sharpest turn, on feet
LEASH = 0.6  # rad that the course may run ahead of the body


class GaitPolicy(NamedTuple):
    """What a shot needs of a steerable gait."""

    reference: StrideReference
    controller: bytes  # ONNX


def braking_time(reference: StrideReference) -> float:
    return WALK_BRAKING if reference.stride.is_walk else LEAP_BRAKING * reference.stride.run_up


class SteeredGait(Controller):
    """It responds more briskly than it was trained to, as a shot needs."""

    def __init__(self, simulation: Simulation, gait: GaitPolicy) -> None:
        stride = gait.reference.stride
        turn_in = TURN_IN if stride.is_walk or stride.leaps else AS_TRAINED.turn_in
        self.gait = gait
        self.observer = observer_for(gait.reference)(
            simulation, gait.reference, Response(braking_time(gait.reference), turn_in, LEASH)
        )
        self._policy = OnnxPolicy(gait.controller, simulation.count)

    @property
    def stride(self) -> Stride:
        return self.gait.reference.stride

    def targets(self, posture: np.ndarray | float = 0.0, aloft: bool = False) -> np.ndarray:
        """Return the joint targets, with a posture added. The arguments are as `SteeringObserver.state` takes them."""
        return self._policy(self.observer.state(posture, aloft)) + posture

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        if command:
            self.observer.take(command)
        return Drive(self.targets())

    def observe(self, bodies: Bodies) -> None:
        self.observer.observe(bodies)

    def take_over(self, other: "SteeredGait", bodies: Bodies) -> None:
        """Go on in every copy as the first of another would, which has the same gait."""
        self.observer.take_over(other.observer, bodies, other.observer.now.phases)
        self._policy.correction = np.repeat(other._policy.correction[:1], len(bodies.angles), axis=0)

    def enter(self, other: "SteeredGait", bodies: Bodies, phases: np.ndarray) -> None:
        """Go on from another gait, at these phases of its own stride."""
        self.observer.take_over(other.observer, bodies, phases)
        self._policy.correction[:] = 0
