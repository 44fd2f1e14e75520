"""Takes a creature's real height from the scene's units, and judges by its build whether that can be meant."""

import bpy
import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import InputError
from .creatures import rigging_of

PLAUSIBLE_HEIGHTS = (0.05, 8.0)  # m; outside these the scene's units say nothing.
SAME_HEIGHT = 0.002  # The share by which two heights may differ.
UPRIGHT_LENGTH = 0.5  # Of its height. A body on two legs that is shorter from front to back is built as a person is.

# The heights [m] that are usual for each build. Some animals are taller, but far more models are.
SHORTEST_PERSON = 0.3
TALLEST_PERSON = ((0.2, 0.45), (1.5, 2.5))  # By the hips' share of it, since short legs are a child's or a toy's.
TALLEST_ON_TWO_LEGS = 2.0
TALLEST_ON_FOUR_LEGS = 1.6
TALLEST_CRAWLER = 1.0


def usual_heights(creature: Creature) -> tuple[float, float]:
    """Return the least and the greatest real height [m] that need no question."""
    if creature.foils:
        return PLAUSIBLE_HEIGHTS[0], TALLEST_ON_TWO_LEGS
    if not creature.feet or len(creature.feet) > 4 or creature.sprawled.all():
        return PLAUSIBLE_HEIGHTS[0], TALLEST_CRAWLER
    if len(creature.feet) > 2:
        return PLAUSIBLE_HEIGHTS[0], TALLEST_ON_FOUR_LEGS
    if creature.length > UPRIGHT_LENGTH:
        return PLAUSIBLE_HEIGHTS[0], TALLEST_ON_TWO_LEGS
    return SHORTEST_PERSON, float(np.interp(creature.hip_height, *TALLEST_PERSON))


def _in_scene(rig: bpy.types.Object, scene: bpy.types.Scene) -> float:
    size = np.linalg.norm(rigging_of(rig).to_world(rig)[:3, 2])
    return float(size * rig.motor_babble.standard_height * scene.unit_settings.scale_length)


def is_from_scene(rig: bpy.types.Object, scene: bpy.types.Scene) -> bool:
    """Return whether the real height is that which the stored creature has in the scene."""
    try:
        return abs(_in_scene(rig, scene) / rig.motor_babble.height - 1) < SAME_HEIGHT
    except InputError:
        return False


def guess_height(rig: bpy.types.Object, scene: bpy.types.Scene, creature: Creature) -> None:
    settings = rig.motor_babble
    in_scene = _in_scene(rig, scene)
    shortest, tallest = usual_heights(creature)
    settings.height = in_scene if PLAUSIBLE_HEIGHTS[0] <= in_scene <= PLAUSIBLE_HEIGHTS[1] else 1.0
    settings.height_is_guess = not shortest <= in_scene <= tallest
