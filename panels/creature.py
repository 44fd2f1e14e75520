"""The Creature panel."""

from typing import Any

import bpy

from ..scene.properties.parts import MEDIUM_ITEMS
from ..scene.storage.codec import check_format
from ..scene.storage.creatures import creature_of
from ..scene.storage.selection import active_part
from ..sim.body.creature import Creature
from ..sim.body.foils import AIR
from ..sim.templates import TEMPLATES
from .base import FoldedPanel, OnLand, StepPanel, main_button, paragraph


def draw_add_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    for name in TEMPLATES:
        menu.layout.operator(
            "motor_babble.add_template", text=name.title(), icon="OUTLINER_OB_ARMATURE"
        ).template = name


def _weight(mass: float) -> str:
    if mass < 1:
        return f"{1000 * mass:.3g} g"
    return f"{mass:.3g} kg" if mass < 100 else f"{float(f'{mass:.3g}'):,.0f} kg"


def _limbs_in_words(creature: Creature) -> str:
    if creature.foils:
        return f"{len(creature.chains('ARM'))} {'wings' if creature.medium == AIR else 'side fins'}"
    return f"{len(creature.feet)} feet"


class MOTOR_BABBLE_PT_creature(StepPanel):
    bl_label = "Creature"
    bl_options = {"DEFAULT_CLOSED"}
    own_buttons = ("build_creature",)

    def summary(self, rig: bpy.types.Object) -> str:
        return f"{_limbs_in_words(creature_of(rig))}, faces {rig.motor_babble.forward}"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        check_format(rig)
        main_button(
            layout, "build_creature", text="Rebuild" if settings.parts else "Build Creature", icon="ARMATURE_DATA"
        )
        if not settings.parts:
            if rig.mode == "POSE":  # A rig that is refused for its many joints can only be mended so.
                layout.operator_menu_enum("motor_babble.set_role", "role", text="Set Role")
            return
        layout.prop(settings, "forward")
        creature = creature_of(rig)
        mass = sum(part.mass for part in settings.parts)
        layout.label(text=f"{_limbs_in_words(creature)}, {creature.dof} hinges, {_weight(mass)}")
        row = layout.row(align=True)
        place = next(label for medium, label, _ in MEDIUM_ITEMS if medium == creature.medium)
        row.operator_menu_enum("motor_babble.set_medium", "medium", text=place)
        if not creature.foils:
            row.operator("motor_babble.test_stand")
        row.prop(settings, "show_body", text="", icon="HIDE_OFF" if settings.show_body else "HIDE_ON")
        if settings.stand_fingerprint == creature.fingerprint:
            paragraph(layout, context, settings.stand_advice, "CHECKMARK" if settings.stand_holds else "ERROR")


class MOTOR_BABBLE_UL_parts(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: Any,
        item: Any,
        icon: int,
        owner: Any,
        prop: str,
    ) -> None:
        row = layout.split(factor=0.72)
        row.label(text=item.name, icon="BONE_DATA", translate=False)
        row.label(text=item.role.title())


class MOTOR_BABBLE_PT_parts(FoldedPanel):
    bl_label = "Parts"
    bl_parent_id = "MOTOR_BABBLE_PT_creature"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        settings = rig.motor_babble
        part = active_part(rig)
        if rig.mode == "POSE" and rig.data.bones.active:
            layout.label(text=part.name if part else "This bone moves no skin", icon="BONE_DATA", translate=False)
        else:
            layout.template_list("MOTOR_BABBLE_UL_parts", "", settings, "parts", settings, "part_index", rows=5)
        if not part:
            return
        layout.operator_menu_enum("motor_babble.set_role", "role", text=f"Role: {part.role.title()}")
        layout.prop_search(part, "twin", settings, "parts")
        for name in ("radius", "mass", "strength", "may_touch_ground"):
            layout.prop(part, name)
        vectors = layout.column()
        for name in ("start", "end"):
            vectors.row().prop(part, name)
        for joint in part.ranges:
            box = vectors.box().column()
            box.row().prop(joint, "axis")
            row = box.row(align=True)
            row.prop(joint, "low")
            row.prop(joint, "high")


class MOTOR_BABBLE_PT_creature_settings(OnLand, FoldedPanel):
    bl_label = "Ranges and Collision"
    bl_parent_id = "MOTOR_BABBLE_PT_creature"
    settings = ("ranges_from", "self_collision")


CLASSES = (MOTOR_BABBLE_PT_creature, MOTOR_BABBLE_UL_parts, MOTOR_BABBLE_PT_parts, MOTOR_BABBLE_PT_creature_settings)
