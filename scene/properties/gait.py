"""The settings of a new gait: its picks, its style, and the way that it is learned."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from ...models.gait.style.picks import STRONGEST
from ...models.learning.settings import TrainingSettings
from ...sim.errors import InputError
from ...sim.motion.style import SLIDERS, USUAL_LIMP, Style
from ...sim.tasks.paper_rules import ENDINGS, EpisodeRules
from ..preview.draft import on_picked, on_style_changed
from ..storage.creatures import foot_names


def _slider(name: str) -> Any:
    label, least, most, meaning = SLIDERS[name]
    default = getattr(Style, name)
    return FloatProperty(name=label, description=meaning, default=default, min=least, max=most, update=on_style_changed)


def _feet(style: Any, context: bpy.types.Context, typed: str) -> list[str]:
    try:
        return foot_names(style.id_data)
    except InputError:
        return []


class MotorBabbleCoactivation(bpy.types.PropertyGroup):
    """Its name says what moves, and whether in turn or together."""

    share: FloatProperty(name="Share", description="How much of the babble this movement accounts for")
    alternating: BoolProperty(name="Alternating", description="Left and right move against each other, not together")
    part: StringProperty(description="The part of the body that it is listed under")
    details: StringProperty(description="The one or two parts that move most, and how")
    picked: BoolProperty(name="Pick", description="Put this movement in the gait", update=on_picked)
    strength: FloatProperty(
        name="Strength",
        description="How far it moves: 1 is plainly visible and still natural",
        default=1,
        min=0,
        max=STRONGEST,
        update=on_style_changed,
    )
    timing: FloatProperty(
        name="Timing",
        description="When in the stride it is furthest out; 0 is as the left hind foot lands",
        min=0,
        max=1,
        update=on_style_changed,
    )
    lean: FloatProperty(
        name="Lean",
        description="Hold the body towards one end of this movement",
        min=-1,
        max=1,
        update=on_style_changed,
    )


class MotorBabbleMood(bpy.types.PropertyGroup):
    data: StringProperty(description="Its sliders, its pace and its picks")


class MotorBabbleStyle(bpy.types.PropertyGroup):
    exaggeration: _slider("exaggeration")
    footfall_lag: _slider("footfall_lag")
    pause: _slider("pause")
    foot_placing: _slider("foot_placing")
    stroke_size: _slider("stroke_size")
    stroke_tempo: _slider("stroke_tempo")
    gliding: _slider("gliding")
    stride_length: _slider("stride_length")
    energy: _slider("energy")
    body_height: _slider("body_height")
    head_steadiness: _slider("head_steadiness")
    tail_looseness: _slider("tail_looseness")
    step_height: _slider("step_height")
    stance_width: _slider("stance_width")
    bounce: _slider("bounce")
    lean: _slider("lean")
    head_carriage: _slider("head_carriage")
    tail_carriage: _slider("tail_carriage")
    arm_carriage: _slider("arm_carriage")
    lame_foot: StringProperty(
        name="Limp On", description="The foot that is spared, if any", search=_feet, update=on_style_changed
    )
    limp: FloatProperty(
        name="Limp",
        description="How badly it limps on that foot",
        default=USUAL_LIMP,
        min=0,
        max=1,
        update=on_style_changed,
    )
    cycle: PointerProperty(type=bpy.types.Action, name="Cycle", description="The walk or the run for Like My Cycle")
    mood: StringProperty(description="The mood that was last chosen, if any")
    moods: CollectionProperty(type=MotorBabbleMood, description="The moods that were saved from this rig")
    shuffles: IntProperty(description="How often Shuffle has been pressed")


def _ending(name: str, description: str, default: bool = False) -> Any:
    return BoolProperty(name=name, description=f"End a try in practice when {description}", default=default)


def _ending_flag(ending: str) -> str:
    return f"end_on_{ending.replace('-', '_')}"


class MotorBabbleMethod(bpy.types.PropertyGroup):
    auto_picks: IntProperty(
        name="Choose Up To", description="How many movements Choose for Me may use at once", default=5, min=1, max=127
    )
    auto_from: IntProperty(
        name="Among the First",
        description="How far down the list Choose for Me may look; by default 12, or all if there are fewer",
        default=12,
        min=1,
        max=127,
    )
    discover_in: EnumProperty(
        name="Using",
        description="The movements that Discover makes a gait of",
        items=[
            ("own", "Its Own Choice", "It chooses a few that between them move the feet freely", 0),
            ("picks", "Your Picks", "It has only the ticked movements, and finds their strength and timing itself", 1),
        ],
    )
    mirrored: BoolProperty(
        name="Even Sides", description="Make left and right alike, so that it cannot limp", default=True
    )
    start_from_last: BoolProperty(
        name="Start from Last",
        description="After a small change of style, start from what the selected gait has learned, which is quicker",
        default=True,
    )
    corrections: IntProperty(
        name="Limit Balancing To",
        description="How many of the top movements it may balance with; 0 sets no limit",
        min=0,
    )
    hidden: IntVectorProperty(
        name="Network",
        description="The size of the creature's brain; larger learns slower",
        size=2,
        default=TrainingSettings.hidden,
        min=8,
        max=2048,
    )
    sketch: BoolProperty(
        name="Sketch First",
        description="Start from planned steps. Off, it must stumble on a gait, which takes far longer",
        default=True,
    )
    action_space: EnumProperty(
        name="Drives",
        description="What the creature learns to move",
        items=[
            ("all", "All Coactivations", "All the movements help it balance", 0),
            ("picks", "Picks Only", "It learns to use only the ticked movements", 1),
            ("joints", "Independent Joints", "It learns to move each joint by itself", 2),
        ],
    )
    paper_reward: BoolProperty(name="Speed Only", description="Reward speed alone, and not how the steps look")
    acceleration: FloatProperty(
        name="Acceleration (m/s²)",
        description="With Speed Only, how soon it is asked to be at speed; too soon, and it lunges",
        default=EpisodeRules.acceleration,
        min=0.01,
        max=100,
    )
    lateral: BoolProperty(name="Keep Straight", description="With Speed Only, mark down sideways drift", default=True)
    energy: BoolProperty(name="Save Energy", description="Reward it for working its muscles less")
    end_on_height: _ending("Height", "the body sinks to half its height, or flies to twice")
    end_on_fall: _ending("Fall", "it tips over, or a part touches the ground that may not", True)
    end_on_self_collision: _ending("Self-Collision", "two of its parts collide")
    end_on_flight: _ending("Flight", "no part is on the ground")

    def set_endings(self, endings: tuple[str, ...]) -> None:
        for ending in ENDINGS:
            setattr(self, _ending_flag(ending), ending in endings)

    def to_training(self, dof: int, auto: bool) -> TrainingSettings:
        endings = tuple(ending for ending in ENDINGS if getattr(self, _ending_flag(ending)))
        rules = EpisodeRules(self.paper_reward, self.acceleration, self.lateral, self.energy, endings)
        candidates = self.auto_from if self.is_property_set("auto_from") else min(self.auto_from, dof)
        heads = self.auto_picks if self.is_property_set("auto_picks") else min(self.auto_picks, candidates)
        choice = (heads, candidates) if auto else (0, 0)
        training = TrainingSettings(
            self.sketch, self.action_space, self.corrections, tuple(self.hidden), self.mirrored, rules, *choice
        )
        training.check(dof)
        return training

    def take(self, training: TrainingSettings) -> None:
        self.sketch = training.planned
        for name in ("action_space", "corrections", "hidden", "mirrored"):
            setattr(self, name, getattr(training, name))
        for name in ("paper_reward", "acceleration", "lateral", "energy"):
            setattr(self, name, getattr(training.rules, name))
        self.set_endings(training.rules.endings)
