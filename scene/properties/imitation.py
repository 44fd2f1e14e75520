"""The settings of the Imitate panel, and the clip that was last read."""

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)


class MotorBabbleClipBone(bpy.types.PropertyGroup):
    """Its name is that of a bone of the clip."""


class MotorBabbleMapping(bpy.types.PropertyGroup):
    """Its name is that of a part of the creature."""

    bone: StringProperty(name="Follows", description="The clip's bone that this part moves with; none leaves it still")


class MotorBabbleImitation(bpy.types.PropertyGroup):
    source: EnumProperty(
        name="Clip From",
        description="Where the movement comes from",
        items=[
            ("ACTION", "Action", "One of this rig's own actions", 0),
            ("FILE", "File", "A BVH, FBX or glTF file, of any skeleton of a like body", 1),
        ],
    )
    action: PointerProperty(type=bpy.types.Action, name="Action", description="The action to perform or imitate")
    file: StringProperty(
        name="File",
        description="The BVH, FBX or glTF file to perform or imitate",
        subtype="FILE_PATH",
        options={"PATH_SUPPORTS_BLEND_RELATIVE"},
    )
    take: StringProperty(name="Take", description="Which animation to read, if the file has several")
    start: FloatProperty(name="Start (s)", description="Leave out this much of the clip's beginning", min=0)
    end: FloatProperty(name="End (s)", description="Leave out what comes after this time; 0 keeps it all", min=0)
    tempo: FloatProperty(
        name="Tempo",
        description="How fast to play the clip. A creature much smaller than the performer needs it faster",
        default=1,
        min=0.1,
        max=10,
    )
    repeat: EnumProperty(
        name="Repeat",
        description="Whether the movement goes round and round",
        items=[
            ("auto", "Find Cycle", "Use one cycle if the clip has any, and else all of it once", 0),
            ("loop", "Loop", "The whole clip is one cycle", 1),
            ("once", "Once", "Perform the clip from its start to its end", 2),
        ],
    )
    even: BoolProperty(
        name="Even Out",
        description="Make left and right alike, where a cycle nearly has them so. Turn it off to keep a limp",
        default=True,
    )
    method: EnumProperty(
        name="Method",
        description="How the clip is taken apart into coactivations",
        items=[
            ("pca", "PCA", "The movements that explain most of it, largest first", 0),
            ("ica", "ICA", "Movements that happen as independently of each other as they can", 1),
        ],
    )
    dims: IntProperty(
        name="Coactivations",
        description="How many of the clip's movements the creature may use; 0 for all. With few, it balances less well",
        min=0,
        max=127,
    )
    reward: EnumProperty(
        name="Follow",
        description="What the creature tries to match",
        items=[
            ("ir", "Whole Pose", "Every joint, the hands and feet, and the body's path", 0),
            ("er", "Hands and Feet", "The hands and feet, and the body's path", 1),
            ("cr", "Path Only", "Only the path of the body's weight and of its hips", 2),
        ],
    )
    plant_feet: BoolProperty(
        name="Plant Feet", description="Practise not sliding or dragging a foot as well", default=True
    )
    mappings: CollectionProperty(type=MotorBabbleMapping, description="The clip's bone for each part")
    mapping_index: IntProperty(name="Part", description="Each part of the creature follows one bone of the clip")
    bones: CollectionProperty(type=MotorBabbleClipBone, description="The bones of the clip that was last read")
    study: StringProperty(description="The clip as the creature should perform it, and its coactivations")
    fingerprint: StringProperty(description="Identifies the body that it was read for")
    read_with: StringProperty(description="Identifies the settings that it was read with")
    summary: StringProperty(description="What was found in it")
    other_picks: StringProperty(description="The picks and controls of the list that is not shown")
    listed: BoolProperty(description="The Coactivations panel lists the clip's, and not the babble's")
