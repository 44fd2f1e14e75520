"""The stand test: can the body hold itself up for a second, and if not, what should change?"""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.body.shapes import TOUCHING, Shapes
from ...sim.engines import Engine
from ...sim.rotations import from_rotation_vector
from ..requests import Request
from .planning.pose_fit import settle

MOST_TILT = 15  # degrees
MOST_GIVE = 0.3  # rad between a joint and its target
LEAST_HEIGHT = 0.85  # Of the height at which the centre of mass started.


@dataclass(frozen=True)
class StandResult:
    holds: bool
    advice: list[str]


def try_standing(engine: Engine) -> StandResult:
    creature = engine.creature
    shapes = Shapes(creature)
    stance, targets = settle(creature)
    angles = stance[None, 6:]
    rotation = from_rotation_vector(stance[None, 3:6])
    lowest = shapes.clearances(shapes.kinematics.pose(angles, np.zeros((1, 3)), rotation)).min()
    start = bodies = engine.reset(np.arange(1), angles, np.array([[0, 0, -lowest]]), rotation, 0 * stance[None])
    gives = np.zeros(creature.dof)
    touched = np.zeros(len(creature.links), bool)
    for _ in range(CONTROL_RATE):
        bodies = engine.step(targets[None])
        if bodies.exploded[0]:
            return StandResult(False, ["The body blows apart.", "Look for a huge radius, or a tiny mass."])
        if not touched.any():
            gives = np.abs(bodies.angles[0] - targets)
            touched = (shapes.clearances(bodies.pose)[0] < TOUCHING) & shapes.forbidden
    heights = [creature.masses @ shapes.kinematics.centres(state.pose)[0, :, 2] for state in (start, bodies)]
    tipped = np.trace(bodies.pose.rotations[0, 0].T @ rotation[0]) < 1 + 2 * np.cos(np.radians(MOST_TILT))
    weakest = creature.links[creature.hinge_links[gives.argmax()]].name
    if gives.max() > MOST_GIVE:
        return StandResult(False, [f"{weakest} gives way.", "Raise its Strength, or lighten what it carries."])
    if tipped:
        return StandResult(False, ["It tips over.", "Check the feet, or move mass to above them."])
    if touched.any():
        name = creature.links[touched.argmax()].name
        return StandResult(False, [f"{name} touches the ground.", "Allow it ground contact, or lower its Radius."])
    if creature.feet and heights[1] < LEAST_HEIGHT * heights[0]:
        return StandResult(False, ["It sags.", f"Raise the Strength of the legs, {weakest} first."])
    return StandResult(True, ["It holds itself up."])


@dataclass(frozen=True, kw_only=True)
class StandRequest(Request):
    RUN = "playback.test_stand"

    creature: Creature
    engine: str
