"""What a rig remembers, as `Object.motor_babble`. Files store the numbers of enum items, so those never change."""

from typing import Any

import bpy
import numpy as np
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

from ...models.coactivations.names import PARTS
from ...models.gait.planning.presets import PRESETS
from ...models.learning.settings import PAPER, PAPER_BABBLE_STRENGTH, TrainingSettings
from ...sim.body.foils import LAND
from ...sim.units import Scale
from ..preview import playback
from ..preview.draft import on_style_changed
from ..reading.orientation import FACINGS, facing_name
from ..rig.curves import GAIT_MARK
from ..storage.media import on_gait_selected
from ..storage.overrides import make_overridable
from ..storage.results import restate_verdicts
from .evolution import MotorBabbleOscillators, MotorBabbleSignal, MotorBabbleSkills
from .gait import MotorBabbleCoactivation, MotorBabbleMethod, MotorBabbleMood, MotorBabbleStyle
from .herd import MotorBabbleHerd
from .imitation import MotorBabbleClipBone, MotorBabbleImitation, MotorBabbleMapping
from .parts import MotorBabbleJoint, MotorBabblePart
from .shot import MotorBabbleClip, MotorBabbleCue, MotorBabblePush, MotorBabbleShot
from .weight import MotorBabbleWeight

PART_LABELS = {"spine": "Back", "arms": "Arms or Wings"}


def _facing(settings: Any) -> int:
    local = settings.chosen_forward if any(settings.chosen_forward) else settings.found_forward
    return list(FACINGS).index(facing_name(np.array(settings.id_data.matrix_world)[:3, :3] @ local))


def _set_facing(settings: Any, number: int) -> None:
    to_world = np.array(settings.id_data.matrix_world)[:3, :3]
    settings.chosen_forward = np.linalg.pinv(to_world) @ list(FACINGS.values())[number]


def _on_height(settings: Any, context: bpy.types.Context) -> None:
    """Keep the speed as natural for the new size as it was for the old."""
    if settings.earlier_height:
        settings.speed = Scale(settings.height / settings.earlier_height).real_speed(settings.speed)
    settings.earlier_height = settings.height
    settings.height_is_guess = False
    restate_verdicts(settings.id_data)


def _start_frame(settings: Any) -> int:
    """Until the artist sets it, a stored shot keeps its own, and so does a bake that is within the scene's range."""
    if "start_frame" in settings:
        return settings["start_frame"]
    scene = bpy.context.scene
    name = settings.id_data.name
    spans = [
        action.frame_range for action in bpy.data.actions if action.use_fake_user and action.get(GAIT_MARK) == name
    ]
    is_baked = any(first <= scene.frame_end and last >= scene.frame_start for first, last in spans)
    return settings.shot.first_frame if settings.shot.take or is_baked else scene.frame_start


def _set_start_frame(settings: Any, frame: int) -> None:
    settings["start_frame"] = frame


class MotorBabbleGait(bpy.types.PropertyGroup):
    data: StringProperty(description="The controller and its last motion")
    kind: StringProperty(description="Empty for a gait or an imitation; else the kind of result, such as tracker")
    given_name: StringProperty(description="The name that it was given, which may change until the artist renames it")
    run: StringProperty(description="Identifies the training run")
    medium: StringProperty(description="Land, water or air", default=LAND)
    fingerprint: StringProperty(description="Identifies the body that was trained")
    layout: StringProperty(description="Identifies the arrangement of that body's joints")
    usage: StringProperty(description="How often it chose each coactivation, if it chose them itself")
    babble: StringProperty(description="Identifies the babble that those are counted in")
    size: FloatProperty(description="The real size that it was trained at")
    verdict: StringProperty(description="How it turned out")
    good: BoolProperty(description="It neither falls nor has any other fault")
    skin_is_checked: BoolProperty(description="A preview or a bake has shown how it does on the skin")
    skin_faults: StringProperty(description="The sentences that this has added to the verdict")
    steerable: BoolProperty(description="It has learned to be directed")
    notice: StringProperty(description="Anything unusual about how it was run")


class MotorBabblePicture(bpy.types.PropertyGroup):
    image: PointerProperty(type=bpy.types.Image, description="A chart of the babble or of a gait")


class MotorBabbleSettings(bpy.types.PropertyGroup):
    format_version: IntProperty(description="The format of the stored work; 0 before there is any")

    parts: CollectionProperty(type=MotorBabblePart, description="The rigid pieces of the creature")
    part_index: IntProperty(name="Part", description="The part whose settings are shown")
    rigging: StringProperty(description="How the parts map to the bones")
    shelves: StringProperty(description="The parts and the babble that it has for the other media")
    physics: StringProperty(description="Each physics that the stored work was made in")
    signature: StringProperty(description="Identifies the rig and the choices that the parts were read from")
    found_forward: FloatVectorProperty(description="Forward as it was found, in the armature's axes")
    chosen_forward: FloatVectorProperty(description="Forward as the artist set it, in the armature's axes")
    forward: EnumProperty(
        name="Forward",
        description="The way that the creature faces, and will travel",
        items=[(name, name, f"It faces {name} in the world", number) for number, name in enumerate(FACINGS)],
        get=_facing,
        set=_set_facing,
    )
    height: FloatProperty(
        name="Real Height (m)",
        description="How tall the creature would be in life, soles to top. A big one moves slowly, a small one quickly",
        default=1,
        min=0.005,
        max=500,
        update=_on_height,
    )
    earlier_height: FloatProperty(description="The real height that the speed was set for")
    height_is_guess: BoolProperty(description="The height is an unlikely one from the scene's units, or they gave none")
    dismissed_doubts: StringProperty(description="The doubts that the artist has answered with Keep, one a line")
    standard_height: FloatProperty(default=1, description="The height at the standard size")
    carriage: EnumProperty(
        name="Carriage",
        description="The pose that the creature moves about",
        items=[
            ("AUTO", "Automatic", "As in its idle or its walk, or else at rest with arms lowered and wings folded", 0),
            ("REST", "Rest Pose", "The rest pose as it is", 1),
            ("POSE", "Current Pose", "The pose that the rig has when you press Rebuild", 2),
        ],
    )
    stand_like: PointerProperty(
        type=bpy.types.Action,
        name="Stand Like",
        description="The action that shows how it carries its arms, wings, head and tail. If empty, one is found",
    )
    ranges_from: EnumProperty(
        name="Ranges",
        description="Where the joints' limits come from",
        items=[
            ("ANATOMY", "Anatomy", "Usual ranges for each kind of joint", 0),
            ("CONSTRAINTS", "Constraints", "The rig's Limit Rotation constraints and IK limits, where it has any", 1),
            ("ACTIONS", "Actions", "How far each joint turns in the rig's own actions", 2),
            ("ACROBATIC", "Acrobatic", "Hips, shoulders and spine turn far and every way, to imitate any clip", 3),
        ],
    )
    self_collision: BoolProperty(
        name="Self-Collision", description="Keep limbs from passing through each other", default=True
    )
    stable_pd: BoolProperty(
        name="Stable PD",
        description="Use the paper's kind of muscle in PyBullet, which is several times slower. MuJoCo always uses it",
    )
    show_body: BoolProperty(
        name="Show in Viewport", description="Draw capsules, joint ranges, feet and forward", default=True
    )
    stand_advice: StringProperty(description="The outcome of the last stand test")
    stand_holds: BoolProperty(description="The creature passed the last stand test")
    stand_fingerprint: StringProperty(description="Identifies the body that the stand test tried")

    engine: EnumProperty(
        name="Engine",
        description="The physics that the creature learns in",
        items=[
            ("auto", "Automatic", "Babble in PyBullet and train in MuJoCo, or use whichever of them loads", 2),
            ("pybullet", "PyBullet", "Do everything in PyBullet, which takes several times as long to train", 0),
            ("mujoco", "MuJoCo", "Do everything in MuJoCo", 1),
        ],
        default="auto",
    )
    seed: IntProperty(
        name="Seed", description="Another number gives another take; the same number, the same take", min=0
    )
    workers: IntProperty(name="Cores", description="How many processor cores to use; 0 uses all", min=0, max=256)
    babble_frames: IntProperty(
        name="Frames",
        description="How much random movement to record. Until you set it, Automatic ends once the ranking has settled",
        default=20_000,
        min=500,
        max=2_000_000,
    )
    inertia_weighted: BoolProperty(
        name="Favour Heavy Parts",
        description="Rank movements by how much of the body they move. Off, a toe counts as much as the spine",
        default=True,
    )
    babble_axis: EnumProperty(
        name="Joints",
        description="Which joints twitch",
        items=[
            ("all", "All", "Every joint", 0),
            ("vertical", "Side to Side", "Only those that turn about the vertical axis, as a snake's do", 1),
            ("lateral", "Up and Down", "Only those that turn about the lateral axis, as a caterpillar's do", 2),
        ],
    )
    babble_strength: FloatProperty(
        name="Babble Strength",
        description="The share of their strength that the muscles babble with. When weak, weight and contact show more",
        default=1,
        min=0.02,
        max=1,
    )
    like_modes: BoolProperty(
        name="Babble in the Air", description="Hold the body in the air, and start every twitch from the rest pose"
    )
    babbling: StringProperty(description="The coactivations")
    babble_fingerprint: StringProperty(description="Identifies the body that babbled")
    coactivations: CollectionProperty(type=MotorBabbleCoactivation, description="The movements that babble found")
    coactivation_index: IntProperty(
        name="Coactivation",
        description="Click a movement to watch it on your rig",
        update=playback.on_coactivation_selected,
    )

    listed_part: EnumProperty(
        name="Show",
        description="Which coactivations to list",
        items=[
            ("all", "All", "Every coactivation", 0),
            ("picked", "Picked", "Those that are ticked", 1),
            *(
                (part, PART_LABELS.get(part, part.title()), "Those that mainly move this part", n)
                for n, part in enumerate(PARTS, 2)
            ),
        ],
    )

    preset: EnumProperty(
        name="Gait",
        description="The kind of gait to train",
        items=[(name, name.title(), preset.description, n) for n, (name, preset) in enumerate(PRESETS.items())],
    )
    speed: FloatProperty(
        name="Speed (m/s)",
        description="How fast the creature travels. It scales along when Real Height changes",
        min=0,
        step=5,
        update=on_style_changed,
    )
    steps: IntProperty(
        name="Practice", description="How long to practise balancing; 0 goes on until the gait is good", min=0
    )
    style: PointerProperty(type=MotorBabbleStyle, description="How the next gait carries itself")
    method: PointerProperty(type=MotorBabbleMethod, description="How the next gait is learned")
    herd: PointerProperty(type=MotorBabbleHerd, description="The copies that go with it")
    gaits: CollectionProperty(type=MotorBabbleGait, description="The trained gaits")
    gait_index: IntProperty(
        name="Trained Gait", description="The gait to preview, continue, export or bake", update=on_gait_selected
    )
    jumping: StringProperty(description="What the creature has learned of jumping")
    pictures: CollectionProperty(type=MotorBabblePicture, description="The charts that were last drawn")

    imitation: PointerProperty(type=MotorBabbleImitation, description="The clip to imitate, and how")
    oscillators: PointerProperty(type=MotorBabbleOscillators, description="The joints' signals, and their search")
    skills: PointerProperty(type=MotorBabbleSkills, description="What to reach for, and which skills are on")
    weight: PointerProperty(type=MotorBabbleWeight, description="How your own keys are performed")
    shot: PointerProperty(type=MotorBabbleShot, description="Where and how the creature is to go")
    clip: PointerProperty(type=MotorBabbleClip, description="What a bake makes of the motion")
    action_name: StringProperty(name="Action", description="The new action's name; if empty, the rig's and the gait's")
    start_frame: IntProperty(
        name="Start Frame",
        description="The frame of the first key. Until you set it, a first bake takes the scene's first frame",
        default=1,
        min=-1_000_000,
        max=1_000_000,
        options=set(),
        get=_start_frame,
        set=_set_start_frame,
    )
    seconds: FloatProperty(
        name="Seconds", description="How long the motion is", default=20, min=0.1, max=3600, step=100
    )

    follow_preview: BoolProperty(
        name="Follow", description="Move the view along with the creature while a preview plays", default=True
    )
    error: StringProperty(description="Why the last background job failed")
    previewing: StringProperty(description="What is being previewed")
    before_preview: StringProperty(description="What to restore when the preview ends")
    stand_in: PointerProperty(type=bpy.types.Collection, description="The copies that play a preview for a heavy rig")
    # A pointer survives a rename, and keeps an otherwise unused action alive.
    action_before_preview: PointerProperty(type=bpy.types.Action, description="The action to restore")

    @property
    def size(self) -> float:
        """The real length [m] of the standard 1 m."""
        return self.height / self.standard_height

    @property
    def scale(self) -> Scale:
        return Scale(self.size)

    def set_method(self, paper: bool) -> None:
        """Take the paper's method or the default one. Stable PD stays as it is: changing it is an edit to the body."""
        self.method.take(PAPER if paper else TrainingSettings())
        self.inertia_weighted = True
        self.babble_strength = PAPER_BABBLE_STRENGTH if paper else 1
        self.like_modes = False


CLASSES = (
    MotorBabbleHerd,
    MotorBabbleJoint,
    MotorBabblePart,
    MotorBabbleCoactivation,
    MotorBabbleGait,
    MotorBabblePicture,
    MotorBabbleMood,
    MotorBabbleStyle,
    MotorBabbleMethod,
    MotorBabbleClipBone,
    MotorBabbleMapping,
    MotorBabbleImitation,
    MotorBabbleSignal,
    MotorBabbleOscillators,
    MotorBabbleSkills,
    MotorBabblePush,
    MotorBabbleCue,
    MotorBabbleShot,
    MotorBabbleClip,
    MotorBabbleWeight,
    MotorBabbleSettings,
)
make_overridable(CLASSES)
