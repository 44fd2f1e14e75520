"""The settings of a shot, and of the clip that a bake makes. Files store the numbers of enum items."""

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

from ...models.actions.action import TEMPOS
from ...models.actions.attack import STRIKES
from ...models.actions.flinch import SIDES
from ..storage import cue_markers
from ..storage.released import is_new_work

UNCHOSEN = -1  # The artist has left a setting to follow the selected result.
MOST_FOLLOW_THROUGH = 2.0


def _of_type(kind: str) -> Any:
    return lambda settings, candidate: candidate.type == kind


def _is_another_creature(settings: Any, candidate: bpy.types.Object) -> bool:
    return candidate.type == "ARMATURE" and candidate != settings.id_data


def _creature(name: str, description: str) -> Any:
    return PointerProperty(type=bpy.types.Object, name=name, description=description, poll=_is_another_creature)


class MotorBabblePush(bpy.types.PropertyGroup):
    frame: IntProperty(name="Frame", description="When the push begins")
    velocity: FloatVectorProperty(
        name="Push (m/s)",
        description="The way and the strength of the push, as the speed that it would add, in the world's axes",
        subtype="XYZ",
        min=-100,
        max=100,
    )


def _move_marker(cue: Any, context: bpy.types.Context) -> None:
    cue_markers.show(cue, context.scene, cue.frame)


def _name_marker(cue: Any, context: bpy.types.Context) -> None:
    cue_markers.show(cue, context.scene, cue_markers.frame_of(cue, context.scene))


def _not_too_slow(cue: Any, context: bpy.types.Context) -> None:
    if 0 < cue.tempo < TEMPOS[0]:
        cue.tempo = TEMPOS[0]


class MotorBabbleMarker(bpy.types.PropertyGroup):
    cue: StringProperty(description="Identifies the cue that it shows, if any")
    rig: StringProperty(description="The name of the rig whose cue that is")


class MotorBabbleCue(bpy.types.PropertyGroup):
    frame: IntProperty(name="Frame", description="When the creature does it", update=_move_marker)
    do: StringProperty(
        name="Do",
        description="A gait to change to, 'stand', an action, or one of your own actions",
        update=_name_marker,
    )
    marker: StringProperty(description="Identifies its marker in the timeline")
    place: PointerProperty(
        type=bpy.types.Object,
        name="At",
        description="An object at which it stops for this. For a look, what it looks at",
    )
    frames: IntProperty(name="Frames", description="How long the look lasts; at 0, until the next look", min=0)
    height: FloatProperty(name="Height (m)", description="Of this jump; 0 takes the one under Actions", min=0, step=1)
    distance: FloatProperty(name="Distance (m)", description="Of this jump; 0 takes the one under Actions", step=1)
    tempo: FloatProperty(
        name="Tempo",
        description="Of this action; 0 takes the one under Actions",
        min=0,
        max=TEMPOS[1],
        update=_not_too_slow,
    )


class MotorBabbleShot(bpy.types.PropertyGroup):
    path: PointerProperty(
        type=bpy.types.Object,
        name="Path",
        description="A curve to follow from its start. The creature stands at its end",
        poll=_of_type("CURVE"),
    )
    path_side: FloatProperty(
        name="Left (m)", description="How far to the left of the path it keeps; less than 0 is right"
    )
    path_along: FloatProperty(
        name="Ahead (m)", description="How far along the path it starts and stops; less than 0 is behind"
    )
    follow: _creature("Follow", "Another creature to go behind, wherever that goes")
    beside: _creature("Walk Beside", "Another creature to keep beside")
    distance: FloatProperty(
        name="Distance (m)",
        description="From its centre to the other's; 0 leaves a natural gap. Beside it, less than 0 is on its right",
    )
    stop_with: _creature("Stop With", "Another creature, on whose last stop it gets to the end of its own path")
    overlaps: StringProperty(description="The creatures that its last take runs into")
    until_arrival: BoolProperty(
        name="Until It Arrives", description="Go on past Seconds if the path takes longer", default=True
    )
    use_arrival: BoolProperty(name="Arrive On Frame", description="Choose the speed so as to stop on the frame given")
    arrival: IntProperty(name="Frame", description="The frame on which to stop at the end of the path", default=120)
    look_at: PointerProperty(type=bpy.types.Object, name="Look At", description="An object to turn the head towards")
    jump_height: FloatProperty(
        name="Height (m)", description="How far a jump clears the ground; 0 is a fifth of its own height", min=0, step=1
    )
    jump_distance: FloatProperty(
        name="Distance (m)", description="How far a jump goes; at 0 that is left to the speed that it has", step=1
    )
    hit_side: EnumProperty(
        name="Hit From",
        description="The side that a flinch is struck on",
        items=[
            (side.upper(), side.title(), f"It is struck on its {side}", number) for number, side in enumerate(SIDES)
        ],
    )
    tempo: FloatProperty(
        name="Tempo", description="How many times as fast as usual it acts", default=1, min=TEMPOS[0], max=TEMPOS[1]
    )
    attack_with: EnumProperty(
        name="Strike",
        description="What it strikes with",
        items=[
            ("AUTO", "What Suits It", "The strike that is most natural for its build", 0),
            *((name.upper(), name.title(), f"A {name} attack", number) for number, name in enumerate(STRIKES, 1)),
        ],
    )
    attack_target: PointerProperty(type=bpy.types.Object, name="Target", description="An object for an attack to hit")
    retake: IntProperty(description="How often Retake has been pressed", min=0)
    use_lock: BoolProperty(
        name="Lock Until", description="Keep the last take exactly up to the frame given, and simulate only the rest"
    )
    lock_until: IntProperty(name="Frame", description="The last frame that stays as it is", default=60)
    trail: StringProperty(description="The way that the last take went, and how far that was from its marks")
    quarry: PointerProperty(type=bpy.types.Object, name="Chase", description="An object to run after, moving or not")
    ground: PointerProperty(
        type=bpy.types.Object,
        name="Ground",
        description="A mesh to walk on, in place of a flat floor",
        poll=_of_type("MESH"),
    )
    obstacles: PointerProperty(
        type=bpy.types.Collection, name="Obstacles", description="Meshes that the creature bumps into, and cannot move"
    )
    use_speed: BoolProperty(name="Set Speed", description="Go at the speed given here, and not at the gait's own")
    speed: FloatProperty(
        name="Speed (m/s)", description="How fast to go; 0 stands, and less backs up. It can be keyed", step=5
    )
    turn: FloatProperty(
        name="Turn (a Second)",
        description="How fast to turn left, when there is nothing to follow. It can be keyed",
        subtype="ANGLE",
    )
    changes: EnumProperty(
        name="Gait",
        description="When to change from one steerable gait to another",
        items=[
            ("NEVER", "The Selected One", "Keep to the selected gait", 0),
            ("MARKERS", "At Markers", "Change at timeline markers that are named after a gait, or 'stand'", 1),
            ("SPEED", "By Speed", "Use whichever gait suits the speed", 2),
        ],
    )
    transition: EnumProperty(
        name="Change By",
        description="How one tracker gives way to the next",
        items=[
            ("BLEND", "Blending", "Ease from one into the other over about a second. It suits any two speeds", 0),
            ("SWITCH", "Switching", "Change at the next step. It suits clips within a third of each other's speed", 1),
        ],
    )
    box: PointerProperty(
        type=bpy.types.Object, name="Box", description="A mesh for a tracker to push along", poll=_of_type("MESH")
    )
    box_mass: FloatProperty(name="Box Mass (kg)", description="How heavy the box is", default=10, min=0.001, max=1e6)
    cues: CollectionProperty(type=MotorBabbleCue, description="What this creature does at chosen frames")
    pushes: CollectionProperty(type=MotorBabblePush, description="Shoves at chosen frames")

    take: StringProperty(description="The motion that the shot last gave")
    digest: StringProperty(description="Identifies the shot that this was")
    first_frame: IntProperty(description="The frame that the last take or bake began on", default=1)
    directions: StringProperty(description="Identifies the settings that the outcome is about")
    outcome: StringProperty(description="How it went")
    good: BoolProperty(description="It did as it was told")


def _left(name: str, part: str) -> Any:
    return BoolProperty(name=name, description=f"Leave the {part} to your own keys, which the new action takes over")


def _own(name: str) -> Any:
    description = f"One of your own actions, to be performed with weight as the game set's {name.lower()}"
    return PointerProperty(type=bpy.types.Action, name=name, description=description)


def _chosen_or_usual(name: str, kind: type) -> dict[str, Any]:
    """Return the accessors of a setting that is 1 or 0, as suits the selected result, until the artist sets it."""

    def get(clip: Any) -> Any:
        chosen = getattr(clip, name)
        return kind(is_new_work(clip.id_data) if chosen < 0 else chosen)

    def choose(clip: Any, value: Any) -> None:
        setattr(clip, name, float(value))

    return {"get": get, "set": choose}


class MotorBabbleClip(bpy.types.PropertyGroup):
    loop: BoolProperty(name="Loop", description="Bake whole strides that repeat without a seam")
    loop_frames: IntProperty(
        name="Frames", description="The loop's exact length; 0 gives one stride at its own pace", min=0, max=10_000
    )
    first_foot: StringProperty(name="First Foot", description="The foot that lands on the loop's first frame")
    repeats: IntProperty(name="Repeats", description="How many times to key the loop", default=1, min=1, max=10_000)
    travel: EnumProperty(
        name="Travel",
        description="What carries the creature over the ground",
        items=[
            ("AUTO", "Automatic", "The bones; for a loop, a root bone if there is one, and else the object", 0),
            ("BONES", "Bones", "The hips and the controls carry it, and everything else stays where it is", 1),
            ("ROOT", "Root Bone", "A bone on the ground carries it, as game engines expect", 2),
            ("OBJECT", "Object", "The armature object carries it", 3),
            ("NONE", "In Place", "It treads on the spot", 4),
        ],
    )
    moving_start: BoolProperty(name="Moving Start", description="Open in full stride, and not from a standstill")
    blend_in: IntProperty(
        name="Blend In", description="Frames over which to ease out of the pose and place at the start frame", min=0
    )
    leave_head: _left("Head", "head and neck")
    leave_arms: _left("Arms", "arms")
    leave_tail: _left("Tail", "tail")
    own_attack: _own("Attack")
    own_eat: _own("Eat")
    own_sit: _own("Sit")
    own_lie: _own("Lie")
    own_get_up: _own("Get Up")
    own_collapse: _own("Collapse")
    markers: BoolProperty(name="Footfall Markers", description="Mark each landing in the action, for sound or dust")
    lock_feet: BoolProperty(name="Lock Feet", description="Bend the legs a little, so that planted feet hold still")
    spread_bends: BoolProperty(
        name="Spread Bends",
        description="Curve the spine, neck and tail over all their bones, and bend the toes on the ground",
        default=True,
        options=set(),
        **_chosen_or_usual("chosen_spread_bends", bool),
    )
    follow_through: FloatProperty(
        name="Follow-Through",
        description="How far ears, hair, capes, hands and other loose bones lag and swing; 0 holds them rigid",
        default=1,
        min=0,
        max=MOST_FOLLOW_THROUGH,
        options=set(),
        **_chosen_or_usual("chosen_follow_through", float),
    )
    chosen_spread_bends: FloatProperty(
        description="Spread Bends as it was set; -1 follows the result", default=UNCHOSEN, min=UNCHOSEN, max=1
    )
    chosen_follow_through: FloatProperty(
        description="Follow-Through as it was set; -1 follows the result",
        default=UNCHOSEN,
        min=UNCHOSEN,
        max=MOST_FOLLOW_THROUGH,
    )
    keys_on: EnumProperty(
        name="Keys",
        description="Which frames get keys",
        items=[
            ("FRAMES", "Every Frame", "Exactly what was simulated", 0),
            ("POSES", "Poses", "Bezier keys on contact, down, passing, up and the extremes, to edit by hand", 1),
        ],
    )
    faults: StringProperty(description="What is wrong with the last bake, in the scene")
    key_error: FloatProperty(
        name="Reduce Keys (m)",
        description="Drop keys as long as no joint moves further than this, at the real size; 0 keeps every key",
        min=0,
        max=10,
        precision=4,
        step=0.1,
    )
    extend_scene: BoolProperty(
        name="Extend Scene", description="Move the scene's last frame on, if the bake runs past it", default=True
    )
    to_nla: BoolProperty(name="Push to NLA", description="Put the bake on a new NLA track, and keep your action active")
