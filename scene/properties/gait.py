"""The settings of a new gait: its style, and the way that it is learned."""

from dataclasses import fields
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, IntVectorProperty

from ...models.learning.settings import TrainingSettings
from ...sim.motion.stride import Style
from ...sim.tasks.paper_rules import ENDINGS, EpisodeRules


class MotorBabbleStyle(bpy.types.PropertyGroup):
    stride_length: FloatProperty(
        name="Stride Length",
        description="Below 1, short quick steps; above 1, long slow ones, at the same speed",
        default=1,
        min=0.6,
        max=1.3,
    )
    energy: FloatProperty(
        name="Energy",
        description="How high the feet are picked up and how far the arms swing: 0 is weary, 2 is prancing",
        default=1,
        min=0,
        max=2,
    )
    body_height: FloatProperty(
        name="Body Height", description="-1 prowls low on bent legs; 1 stands as tall as they allow", min=-1, max=1
    )
    head_steadiness: FloatProperty(
        name="Head Steadiness", description="1 holds the gaze level; 0 nods with every step", default=1, min=0, max=1
    )
    tail_looseness: FloatProperty(
        name="Tail Looseness",
        description="0 carries the tail still; 1 lets it swing, its tip last",
        default=Style.tail_looseness,
        min=0,
        max=1,
    )

    def to_style(self) -> Style:
        return Style(*(round(getattr(self, field.name), 4) for field in fields(Style)))


def _ending(name: str, description: str, default: bool = False) -> Any:
    return BoolProperty(name=name, description=f"End a try in practice when {description}", default=default)


def _ending_flag(ending: str) -> str:
    return f"end_on_{ending.replace('-', '_')}"


class MotorBabbleMethod(bpy.types.PropertyGroup):
    auto_picks: IntProperty(
        name="Choose Up To", description="How many movements Choose for Me may use at once", default=5, min=1, max=127
    )
    auto_from: IntProperty(
        name="From the Top",
        description="How far down the list Choose for Me may look; by default 12, or all if there are fewer",
        default=12,
        min=1,
        max=127,
    )
    mirrored: BoolProperty(
        name="Even Sides", description="Make left and right alike, so that it cannot limp", default=True
    )
    corrections: IntProperty(
        name="Corrections", description="How many of the top movements it may balance with; 0 allows all", min=0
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
            ("all", "All Coactivations", "The picks make the steps, and all the movements help it balance", 0),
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
        for name in ("sketch", "action_space", "corrections", "hidden", "mirrored"):
            setattr(self, name, getattr(training, name))
        for name in ("paper_reward", "acceleration", "lateral", "energy"):
            setattr(self, name, getattr(training.rules, name))
        self.set_endings(training.rules.endings)
