"""Walks through the five steps in a real Blender window, and saves a screenshot of each state.

    xvfb-run -s "-screen 0 1920x1080x24" blender --factory-startup --python tools/screenshots.py -- LIBRARIES OUT

LIBRARIES is a site-packages folder with the add-on's dependencies. It needs ImageMagick and xdotool. It also runs
in Debian's Blender 3.4, which the add-on does not support: what that version lacks is patched in here.
"""

import importlib.util
import os
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

LIBRARIES, OUT = sys.argv[sys.argv.index("--") + 1 :]
sys.path.insert(0, LIBRARIES)
SIDEBAR_WIDTH = 280  # pixels, as Blender 4.5 opens it
UNFOLDED = {  # Panels that are shown together, and any template that is first added for them.
    ("walk", "direct", "actions"): "cat",
    ("bake", "bake_settings"): "",
    ("creature", "creature_settings", "babble", "babble_settings", "pick"): "",
    ("style",): "",
    ("gait_settings", "paper"): "",
    ("pictures",): "",
    ("parts",): "",
    ("imitate", "imitation_settings", "track"): "humanoid",
    ("oscillators", "signals", "skills"): "roller",
}

import bpy  # noqa: E402
from mathutils import Euler  # noqa: E402


def load_add_on() -> Any:
    specification = importlib.util.spec_from_file_location(
        "motor_babble", Path(__file__).resolve().parents[1] / "__init__.py"
    )
    sys.modules["motor_babble"] = package = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(package)
    return importlib.import_module("motor_babble.registration")


def patch_old_blender() -> None:
    bpy.types.Object.session_uid = property(lambda rig: rig.as_pointer())
    bpy.types.AnimData.action_slot = property(lambda animation: None, lambda animation, slot: None)
    bpy.types.Action.slots = property(lambda action: [])
    unslotted = {
        "empty_channels": lambda action, rig, slot=None: action,
        "channels_for": lambda action, rig: action,
        "curves_of": lambda action: action.fcurves,
        "slot_for": lambda action, rig: None,
    }
    for module in [module for name, module in sys.modules.items() if name.startswith("motor_babble.")]:
        vars(module).update({name: function for name, function in unslotted.items() if name in vars(module)})
    handlers = sys.modules["motor_babble.registration"].HANDLERS
    for event in [event for event in handlers if not hasattr(bpy.app.handlers, event)]:
        del handlers[event]
    for owner in {base for own in sys.modules["motor_babble.registration"].CLASSES for base in own.__mro__}:
        for declared in vars(owner).get("__annotations__", {}).values():
            getattr(declared, "keywords", {}).get("options", set()).discard("PATH_SUPPORTS_BLEND_RELATIVE")
    bpy.types.WindowManager.progress_value = bpy.props.FloatProperty(subtype="PERCENTAGE", min=0, max=100)
    look_up = bpy.types.UILayout.__getattribute__

    def progress(layout: Any, factor: float, text: str) -> None:
        bpy.context.window_manager.progress_value = 100 * factor
        row = layout.row()
        row.use_property_split = False
        row.prop(bpy.context.window_manager, "progress_value", text=text, slider=True)

    bpy.types.UILayout.__getattribute__ = lambda layout, name: (
        (lambda **options: progress(layout, **options)) if name == "progress" else look_up(layout, name)
    )
    import gpu

    built_in = gpu.shader.from_builtin
    gpu.shader.from_builtin = lambda name: built_in(f"3D_{name}")


def show_only(registration: Any, names: tuple[str, ...], number: int) -> None:
    """No call unfolds a panel, so these are registered again as new ones that start open."""
    panels = [panel for panel in registration.CLASSES if issubclass(panel, bpy.types.Panel)]
    for panel in (panel for panel in reversed(panels) if panel.is_registered):
        bpy.utils.unregister_class(panel)
    for panel in (panel for panel in panels if panel.__name__.removeprefix("MOTOR_BABBLE_PT_") in names):
        panel.bl_options = set()
        panel.bl_idname = f"{panel.__name__}_{number}"
        panel.bl_parent_id = ""
        bpy.utils.register_class(panel)


def shoot(name: str) -> None:
    subprocess.run(["import", "-window", "root", str(Path(OUT) / f"{name}.png")], check=True)


def press(operator: str, *how: str, **options: Any) -> None:
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    with bpy.context.temp_override(window=window, area=area, screen=window.screen):
        getattr(bpy.ops.motor_babble, operator)(*how, **options)
    area.tag_redraw()


def set_scene(template: str) -> None:
    for leftover in list(bpy.data.objects):
        leftover.hide_set(True)
    press("add_template", template=template)
    rig = bpy.context.object
    if template == "cat":
        press("add_push")
        rig.motor_babble.shot.turn = 0.2
        press("preview_shot")
        press("draw_pictures")
        rig.motor_babble.method.sketch = False  # That shows the paper's settings.
    elif template == "humanoid":
        press("bake")
        rig.motor_babble.imitation.action = rig.animation_data.action
        rig.motor_babble.imitation.start = 4
        press("read_clip")


def until(condition: Callable[[], Any]) -> Iterator[float]:
    while not condition():
        yield 0.3


def tour(registration: Any) -> Iterator[float]:
    """Yield how many seconds the event loop should run before each next step."""
    activity_of = sys.modules["motor_babble.scene.activity"].activity_of
    working = sys.modules["motor_babble.scene.activity"].WORKING
    for leftover in list(bpy.data.objects):
        bpy.data.objects.remove(leftover)
    area = next(area for area in bpy.context.window_manager.windows[0].screen.areas if area.type == "VIEW_3D")
    area.spaces[0].show_region_ui = True
    view = area.spaces[0].region_3d
    view.view_location = (0, 0.45, 0.35)
    view.view_distance = 2.6
    view.view_rotation = Euler((1.35, 0, 1.15)).to_quaternion()
    yield 1
    sidebar = next(region for region in area.regions if region.type == "UI")
    tab = sidebar.x + sidebar.width - 10
    edge = sidebar.x
    goal = edge + sidebar.width - SIDEBAR_WIDTH
    moves = [(300, 300), (edge - 9, 110), (edge, 110), "mousedown 1", (goal - 40, 110), (goal, 110), "mouseup 1"]
    for move in [*moves, (tab, 220), (tab, 230), "click 1", (300, 700)]:  # Size the sidebar, and choose our tab.
        words = move.split() if isinstance(move, str) else ["mousemove", *map(str, move)]
        subprocess.run(["xdotool", *words], check=True)
        yield 1.2
    shoot("0-empty")
    press("add_template", trained=False)
    rig = bpy.data.objects["Cat"]
    yield 3  # Panels take their new heights slowly.
    shoot("1-rig")
    press("make_it_walk", "INVOKE_DEFAULT")
    yield from until(lambda: rig.motor_babble.previewing)
    yield 0.5
    shoot("2-babbling")
    yield from until(lambda: activity_of(rig).fraction > 0.6)
    shoot("3-training")
    yield from until(lambda: not activity_of(rig))
    yield 1
    shoot("4-trained")
    press("preview_gait", "INVOKE_DEFAULT")
    yield from until(lambda: bpy.context.scene.frame_preview_end > 400)
    bpy.context.scene.frame_set(300)
    yield 1
    shoot("5-following")
    press("bake", "INVOKE_DEFAULT")
    yield 0.05
    subprocess.run(["xdotool", "key", "Escape"], check=True)
    yield 1
    yield from until(lambda: not working)
    yield 1
    shoot("6-cancelled")
    press("bake", "INVOKE_DEFAULT")
    yield from until(lambda: rig.animation_data and rig.animation_data.action and not working)
    bpy.context.scene.frame_set(22)
    yield 1
    shoot("6-baked")
    for number, (names, template) in enumerate(UNFOLDED.items()):
        if template:
            set_scene(template)
        show_only(registration, names, number)
        area.tag_redraw()
        yield 2
        shoot(f"7-{names[-1]}")


def main() -> None:
    Path(OUT).mkdir(parents=True, exist_ok=True)
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.system.use_region_overlap = False
    registration = load_add_on()
    if bpy.app.version < (4, 5):
        patch_old_blender()
    registration.register()
    steps = tour(registration)

    def advance() -> float:
        try:
            return next(steps)
        except StopIteration:
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)

    bpy.app.timers.register(advance, first_interval=1)


main()
