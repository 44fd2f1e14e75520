"""The settings of Add Weight, which also hold for the artist's actions in a shot."""

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from ...sim.motion.keyed_clip import MOST_STRENGTH, MOST_TIME, Weight


class MotorBabbleWeight(bpy.types.PropertyGroup):
    physical: FloatProperty(
        name="Physical",
        description="At 0 the head, arms and tail keep to your keys, and at 1 they lag and swing. It always balances",
        default=Weight.physical,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    more_time: FloatProperty(
        name="More Time",
        description="Take this many times as long as your keys, where they are too quick for a real body",
        default=1,
        min=1,
        max=MOST_TIME,
    )
    strength: FloatProperty(
        name="Strength",
        description="Be this many times as strong as a real body of this build",
        default=Weight.strength,
        min=1,
        max=MOST_STRENGTH,
    )
    outcome: StringProperty(description="How the last performance went")
    good: BoolProperty(description="It was like the keys")
