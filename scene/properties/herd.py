"""The settings of a herd, on the creature that it copies, and what each of its members knows."""

import bpy
from bpy.props import FloatProperty, IntProperty, PointerProperty

from ...models.herds.request import MOST_COPIES


class MotorBabbleHerd(bpy.types.PropertyGroup):
    count: IntProperty(name="Copies", description="How many go with it", default=12, min=1, soft_max=MOST_COPIES)
    variety: FloatProperty(
        name="Variety",
        description="How much they differ in size, tempo, carriage and picks, and how raggedly they answer a cue",
        default=0.5,
        min=0,
        max=1,
    )
    seed: IntProperty(name="Seed", description="Another number gives another herd", min=0)
    area: PointerProperty(
        type=bpy.types.Object,
        name="Start In",
        description="An object in whose outline they start. Without one, they start around the path's start",
    )
    collection: PointerProperty(type=bpy.types.Collection, description="That holds its members")
    original: PointerProperty(type=bpy.types.Object, description="On a member: the creature that it is a copy of")
