"""What the actions take from the rig's skin, and from the selected gait's mood and picks."""

import bpy
import numpy as np

from ...models.gait.result import Gait
from ...models.gait.style.moods import MOODS
from ...sim.motion.manner import Manner
from ...sim.motion.style import Style
from ...sim.motion.waves import ORDERS
from ..performing.outline import Outline
from ..storage.creatures import rigging_of
from ..storage.results import result_of

DIGITS = 4  # That are kept, so that another machine's last ones seldom make it another shot.
MOOD_IN_TEMPO = 0.5  # The power of a mood's pace that an action takes on.


def manner_of(rig: bpy.types.Object) -> Manner:
    result = result_of(rig)
    creature = result.creature
    style = result.stride.style if isinstance(result, Gait) else Style()
    mix = result.mix if isinstance(result, Gait) else None
    flourish = mix.body.sum(0).round(DIGITS) if mix else np.zeros((len(ORDERS), creature.dof))
    rigging = rigging_of(rig)
    if not any(bone.area for bone in rigging.bones.values()):  # Then its capsules stand in for its skin.
        return Manner(style, flourish, np.zeros((0, 3)), np.zeros(0, int), np.zeros(0, bool), np.zeros(0, bool))
    outline = Outline(creature, rigging)
    skin = outline.points(dict.fromkeys(rigging.bones, np.eye(4)[None]))[0].round(DIGITS)
    return Manner(style, flourish, skin, outline.links, outline.is_loose, outline.is_prop)


def mood_tempo(rig: bpy.types.Object) -> float:
    """Return how many times as fast as usual the selected gait's mood acts."""
    result = result_of(rig)
    mood = MOODS.get(result.mood) if isinstance(result, Gait) else None
    return mood.speed_factor**MOOD_IN_TEMPO if mood else 1.0
