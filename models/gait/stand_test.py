"""The stand test: can the body hold itself up for a second, and if not, what should change?"""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines import Simulation
from ...sim.observers.stance import stand
from ...sim.references.error import TrackingError
from ...sim.rollout import Hold, rollout
from ...sim.tasks.standing import stance_frames
from ..requests import Request
from .planning.pose_fit import settle

TRIAL = 1  # s
MOST_TILT = 15  # degrees
MOST_GIVE = 0.3  # rad between a joint and its target
LEAST_HEIGHT = 0.85  # Of the height at which the centre of mass started.


@dataclass(frozen=True)
class StandResult:
    holds: bool
    advice: list[str]


def try_standing(simulation: Simulation) -> StandResult:
    creature = simulation.creature
    stance, targets = settle(creature)
    start = stand(simulation, simulation.copies, stance)
    gives = np.zeros(creature.dof)
    touched = np.zeros(len(creature.links), bool)
    for step in rollout(simulation, Hold(targets[None]), range(creature.steps_in(TRIAL))):
        if step.ended[0]:
            return StandResult(False, ["The body blows apart.", "Look for a huge radius, or a tiny mass."])
        if not touched.any():
            gives = np.abs(step.after.angles[0] - targets)
            touched = step.after.touching[0] & simulation.shapes.forbidden
    twist = TrackingError(simulation.bodies, stance_frames(creature, stance)).twist[0]
    tipped = np.trace(twist) < 1 + 2 * np.cos(np.radians(MOST_TILT))
    weakest = creature.links[creature.hinge_links[gives.argmax()]].name
    if gives.max() > MOST_GIVE:
        return StandResult(False, [f"{weakest} gives way.", "Raise its Strength, or lighten what it carries."])
    if tipped:
        return StandResult(False, ["It tips over.", "Check the feet, or move mass to above them."])
    if touched.any():
        name = creature.links[touched.argmax()].name
        return StandResult(False, [f"{name} touches the ground.", "Allow it ground contact, or lower its Radius."])
    if creature.feet and simulation.bodies.centre[0, 2] < LEAST_HEIGHT * start.centre[0, 2]:
        return StandResult(False, ["It sags.", f"Raise the Strength of the legs, {weakest} first."])
    return StandResult(True, ["It holds itself up."])


@dataclass(frozen=True, kw_only=True)
class StandRequest(Request):
    RUN = "playback.test_stand"

    creature: Creature
    engine: str
