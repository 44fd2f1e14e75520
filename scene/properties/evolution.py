"""The settings of the Oscillators and the Skills panels. Files store the numbers of enum items."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)


def _lock(what: str) -> Any:
    return BoolProperty(name="Lock", description=f"Keep this joint's {what} as it is while the others evolve")


def _generations(usual: str) -> Any:
    return IntProperty(name="Generations", description=f"How long to search; 0 {usual}", min=0, max=100_000)


class MotorBabbleSignal(bpy.types.PropertyGroup):
    """Its name is the part's, and that of the axis."""

    magnitude: FloatProperty(
        name="Magnitude", description="How far the joint swings each way", subtype="ANGLE", min=0, max=3.1
    )
    frequency: FloatProperty(
        name="Frequency (Hz)", description="How many swings it makes in a second", min=0.01, max=100
    )
    phase: FloatProperty(name="Phase", description="How far ahead in its cycle it is, from 0 to 1", min=0, max=1)
    shape: FloatProperty(
        name="Shape",
        description="0 swings evenly. Towards 1 it kicks one way and rests, and towards -1 the other",
        min=-1,
        max=1,
    )
    lock_magnitude: _lock("magnitude")
    lock_frequency: _lock("frequency")
    lock_phase: _lock("phase")
    lock_shape: _lock("shape")


class MotorBabbleOscillators(bpy.types.PropertyGroup):
    signals: CollectionProperty(type=MotorBabbleSignal, description="What each hinge does")
    signal_index: IntProperty(name="Joint", description="The joint whose signal is shown")
    layout: StringProperty(description="Identifies the arrangement of joints that the signals are for")
    results: StringProperty(description="One line for each result of the last search")
    mirror: EnumProperty(
        name="Sides",
        description="How a search ties each right joint to its left one",
        items=[
            ("turns", "Take Turns", "The same movement, half a cycle later", 0),
            ("together", "Together", "The same movement, at the same time", 1),
            ("learned", "Any Shift", "The same movement, as much later as works best", 2),
            ("off", "Independent", "Each joint moves in its own way", 3),
        ],
    )
    shared_frequency: BoolProperty(
        name="Shared Frequency",
        description="Keep all joints in one rhythm, so that the gait repeats and can loop",
        default=True,
    )
    speed: FloatProperty(
        name="Speed (m/s)", description="How fast it should travel; 0 for as fast as it can", min=0, step=5
    )
    thrift: FloatProperty(
        name="Save Energy", description="How much an easy gait is preferred to a fast one", min=0, max=10
    )
    grip: FloatProperty(
        name="Plant Feet", description="How much feet that hold are preferred to speed", default=2, min=0, max=10
    )
    generations: _generations("is enough for most bodies")


def _switch(name: str) -> Any:
    return BoolProperty(
        name=name, description=f"Let the {name.lower()} skill act. Press Preview to apply a change", default=True
    )


class MotorBabbleSkills(bpy.types.PropertyGroup):
    target: PointerProperty(type=bpy.types.Object, name="Target", description="The object to reach for")
    point: FloatVectorProperty(
        name="Or Point", description="The place to reach for, if there is no target object", subtype="XYZ"
    )
    limb: EnumProperty(
        name="Limb",
        description="The part that goes to the target",
        items=[
            ("AUTO", "Automatic", "A hand if it has one, and else its head", 0),
            ("RIGHT_HAND", "Right Hand", "The end of its right arm", 1),
            ("LEFT_HAND", "Left Hand", "The end of its left arm", 2),
            ("HEAD", "Head", "The front of its head", 3),
            ("TAIL", "Tail", "The tip of its tail", 4),
        ],
    )
    use_pose: _switch("Pose")
    use_stand: _switch("Stand")
    use_reach: _switch("Reach")
    generations: _generations("goes on until the skill passes its test")
