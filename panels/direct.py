"""The Direct panel."""

from contextlib import suppress

import bpy

from ..models.actions.look import LOOK_AWAY
from ..models.gait.result import Gait
from ..scene.directing.cues import BOLT, STAND, clip_cue_names, own_cue, takes_a_place
from ..scene.directing.schedule import KEYABLE, keyed_paths
from ..scene.directing.shots import is_directed
from ..scene.directing.stroke_shots import stroke_cues
from ..scene.directing.takes import is_left_behind, last_outcome
from ..scene.storage.creatures import creature_of, is_built
from ..scene.storage.cue_markers import marker_of
from ..scene.storage.repertoire import is_ready, jump_skill, offered_actions
from ..scene.storage.results import active_gait, engine_of, entries_of, method_listed
from ..sim.errors import InputError
from .base import FoldedPanel, OnLand, StepPanel, draw_settings, job_button, main_button, paragraph

CUE = "motor_babble_cue"  # The member of the context that holds the cue whose menu is open.
MENU_ROWS = 30


class MOTOR_BABBLE_MT_cue(bpy.types.Menu):
    """A gait to change to, standing still, an action, or one of your own"""

    bl_label = "Do"

    def draw(self, context: bpy.types.Context) -> None:
        rig = getattr(context, CUE).id_data
        names = [*rig.motor_babble.gaits.keys(), STAND, BOLT]
        with suppress(InputError):  # The creature is out of date, and the panel says so.
            names += [cue for action in offered_actions(rig).values() for cue in action.cue_names(creature_of(rig))]
        names += clip_cue_names(rig)
        if is_built(rig) and creature_of(rig).foils:
            names = list(stroke_cues(rig))
        flow = self.layout.column_flow(columns=1 + len(names) // MENU_ROWS)
        for name in names:
            choice = flow.operator("wm.context_set_string", text=name, translate=False)
            choice.data_path = f"{CUE}.do"
            choice.value = name


class MOTOR_BABBLE_PT_direct(StepPanel):
    bl_label = "Direct"
    bl_options = {"DEFAULT_CLOSED"}

    def _draw_directions(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        is_afloat = bool(creature_of(rig).foils)
        for name in ("path", "quarry", "look_at", "ground", "obstacles"):
            if is_afloat and name != "path" and not getattr(shot, name):
                continue
            row = layout.split(factor=0.34)
            row.label(text=shot.bl_rna.properties[name].name)
            row.prop(shot, name, text="")
        if shot.path:
            draw_settings(layout, rig, "shot.until_arrival")
        if shot.path or shot.use_arrival:
            draw_settings(layout, rig, "shot.use_arrival")
        if shot.use_arrival:
            draw_settings(layout, rig, "shot.arrival")
        if shot.box:
            draw_settings(layout, rig, "shot.box")
        draw_settings(layout, rig, "shot.changes")
        engines = {engine_of(rig, entry) for entry in entries_of(rig, Gait) if entry.steerable}
        if len(engines) > 1 and shot.changes != "NEVER":
            notice = (
                "These gaits are of two engines. The first shot that mixes them adapts a copy, which takes minutes."
            )
            paragraph(layout, context, notice, "INFO")
        draw_settings(layout, rig, "shot.use_speed")
        speed = layout.column()
        speed.active = shot.use_speed or KEYABLE[0] in keyed_paths(rig)
        draw_settings(speed, rig, "shot.speed")
        if not shot.path and not shot.quarry:
            draw_settings(layout, rig, "shot.turn")

    def _draw_tracking(self, rig: bpy.types.Object) -> None:
        shot = rig.motor_babble.shot
        paths = ["path", "until_arrival" if shot.path else "turn", "ground", "box"]
        if shot.box:
            paths.append("box_mass")
        paths.append("changes")
        if shot.changes == "MARKERS":
            paths.append("transition")
        left_over = [name for name in ("quarry", "obstacles", "use_speed") if getattr(shot, name)]
        draw_settings(self.layout, rig, *(f"shot.{name}" for name in paths + left_over))

    def _draw_cues(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        for index, cue in enumerate(rig.motor_babble.shot.cues):
            column = self.layout.column(align=True)
            row = column.row(align=True)
            row.prop(marker_of(cue, context.scene) or cue, "frame")
            row.context_pointer_set(CUE, cue)
            row.menu("MOTOR_BABBLE_MT_cue", text=cue.do or "Choose", translate=False)  # A field would have its own X.
            row.operator("motor_babble.remove_cue", text="", icon="X").index = index
            read = own_cue(cue, context.scene)
            if takes_a_place(rig, read):
                row = column.split(factor=0.2, align=True)
                row.label(text="At")
                row.prop(cue, "place", text="")
            for setting in read.action.cue_settings if read.action and read.name != LOOK_AWAY else ():
                column.prop(cue, setting)
        self.layout.operator("motor_babble.add_cue", icon="MARKER")

    def _draw_pushes(self, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        for index, push in enumerate(shot.pushes):
            box = layout.box().column()
            row = box.row()
            row.prop(push, "frame")
            row.operator("motor_babble.remove_push", text="", icon="X").index = index
            box.prop(push, "velocity")
        layout.operator("motor_babble.add_push", icon="FORCE_WIND")

    def _draw_last_take(self, context: bpy.types.Context, rig: bpy.types.Object, can_retake: bool) -> None:
        outcome = last_outcome(rig, context.scene)
        if is_left_behind(rig, context.scene):
            notice = "Its take is out of date, since it or the one that it goes by has changed. Press Bake."
            paragraph(self.layout.box(), context, notice, "INFO")
        if not outcome:
            return
        good, text = outcome
        if can_retake:
            self.layout.operator("motor_babble.retake", icon="FILE_REFRESH")
        icon = "CHECKMARK" if good else "ERROR"
        paragraph(self.layout.box(), context, f"Last take: {text}", icon, nearby=["retake", "preview_shot"])

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        layout = self.layout
        shot = rig.motor_babble.shot
        entry = active_gait(rig)
        directions = method_listed(entry).DIRECTIONS
        learns_to_steer = "Speed" in directions
        takes_orders = entry.steerable or not learns_to_steer
        if not takes_orders:
            paragraph(
                layout, context, f"{entry.name!r} goes only straight ahead, at one speed, on flat ground.", "INFO"
            )
        if learns_to_steer and not entry.steerable:
            job_button(layout, rig, "make_steerable")
        if directions and not learns_to_steer:
            self._draw_tracking(rig)
        elif entry.steerable or is_directed(rig, pushes=learns_to_steer):
            self._draw_directions(context, rig)
        if (takes_orders and "Gait" in directions) or shot.cues:
            self._draw_cues(context, rig)
        if takes_orders or shot.pushes:
            self._draw_pushes(rig)
        if (entry.steerable and shot.take and not creature_of(rig).foils) or shot.use_lock:
            row = layout.row(align=True)
            row.prop(shot, "use_lock")
            frame = row.row()
            frame.active = shot.use_lock
            frame.prop(shot, "lock_until")
        if takes_orders:
            main_button(layout, "preview_shot", icon="PLAY")
            self._draw_last_take(context, rig, can_retake=entry.steerable and is_directed(rig))


class MOTOR_BABBLE_PT_actions(OnLand, FoldedPanel):
    bl_label = "Actions"
    bl_parent_id = "MOTOR_BABBLE_PT_direct"

    def draw_step(self, context: bpy.types.Context, rig: bpy.types.Object) -> None:
        active_gait(rig)
        layout = self.layout
        offered = offered_actions(rig)
        if not offered:
            raise InputError("Actions need a body with legs.")
        draw_settings(layout, rig, "shot.tempo")
        for name, action in offered.items():
            if not is_ready(rig, action):
                job_button(layout, rig, "learn_actions")
                continue
            if action.is_learned and (skill := jump_skill(rig)):
                layout.label(text=f"It {action.ability(skill, rig.motor_babble.scale)}")
            if action.settings:
                draw_settings(layout.column(align=True), rig, *(f"shot.{setting}" for setting in action.settings))
            row = layout.split(factor=0.65, align=True)
            row.operator("motor_babble.preview_action", text=name.replace("-", " ").title(), icon="PLAY").do = name
            row.operator("motor_babble.bake_action", text="Bake").do = name


CLASSES = (MOTOR_BABBLE_MT_cue, MOTOR_BABBLE_PT_direct, MOTOR_BABBLE_PT_actions)
