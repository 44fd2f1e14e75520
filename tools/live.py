"""Works a real Blender window from inside it. `programs.py` starts the scripts that use this.

A script is a generator, which yields how many seconds the event loop should run before its next step.
"""

import importlib
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import bpy

Script = Iterator[float]

ARCHIVE, _folder = sys.argv[sys.argv.index("--") + 1 :]
SCRATCH = Path(_folder)
PACKAGE = "bl_ext.user_default.motor_babble"
TAB = "Motor Babble"
MOMENT = 0.2  # s
PATIENCE = 300  # s for any one thing to happen


def say(line: str) -> None:
    print(f"\n>> {line}", flush=True)


def module(name: str) -> Any:
    """Return a module of the installed add-on."""
    return importlib.import_module(f"{PACKAGE}.{name}")


def window() -> bpy.types.Window:
    return bpy.context.window_manager.windows[0]


def viewport() -> bpy.types.Area:
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> bpy.types.Region:
    return next(own for own in viewport().regions if own.type == kind)


def in_viewport() -> AbstractContextManager:
    """A timer has no window of its own."""
    return bpy.context.temp_override(window=window(), area=viewport(), region=region("WINDOW"))


def until(condition: Callable[[], Any], what: str, seconds: float = PATIENCE) -> Script:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}."
        yield MOMENT


def redrawn() -> Script:
    """Panels slide to their new heights over several redraws."""
    for _ in range(4):
        region("UI").tag_redraw()
        yield MOMENT


def begin(operator: str, how: str = "INVOKE_DEFAULT", **options: Any) -> None:
    """Call an operator as its button does, with a step of undo."""
    with in_viewport():
        status = getattr(bpy.ops.motor_babble, operator)(how, True, **options)
    assert status != {"CANCELLED"}, f"{operator} was cancelled."


def pause() -> None:
    """A preview that plays would leave a software renderer no time for anything else."""
    with in_viewport():
        bpy.ops.screen.animation_cancel(restore_frame=False)


def idle() -> Script:
    yield from until(lambda: not window().modal_operators, "a button to end its work")


def press(operator: str, **options: Any) -> Script:
    begin(operator, **options)
    yield from idle()


def move_to(x: float, y: float) -> Script:
    for nudge in (1, 0):  # A button lights up only when the pointer moves within its region.
        window().event_simulate("MOUSEMOVE", "NOTHING", x=int(x) + nudge, y=int(y))
        yield MOMENT


def strike(key: str, x: float, y: float, **modifiers: bool) -> Script:
    """Press a key or a mouse button, with the pointer at a place in the window [pixels]."""
    yield from move_to(x, y)
    for value in ("PRESS", "RELEASE"):
        window().event_simulate(key, value, x=int(x), y=int(y), **modifiers)
        yield MOMENT


def click_in_sidebar(across: float, down: float) -> Script:
    """Click at a share of the sidebar's width, and a distance from its top [pixels at a scale of 1]."""
    sidebar = region("UI")
    top = sidebar.y + sidebar.height
    yield from redrawn()
    yield from strike(
        "LEFTMOUSE", sidebar.x + across * sidebar.width, top - down * bpy.context.preferences.system.ui_scale
    )


def select(thing: bpy.types.Object | None) -> None:
    for other in window().view_layer.objects:
        other.select_set(other == thing)
    window().view_layer.objects.active = thing


def install() -> Script:
    """Install the zip, empty the scene, and open the add-on's tab."""
    home = Path(bpy.utils.user_resource("EXTENSIONS")).resolve()
    assert home.is_relative_to(SCRATCH.resolve()), f"{home} is not the scratch profile."
    with in_viewport():
        bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=True)
    assert PACKAGE in bpy.context.preferences.addons, "Blender refused the zip."
    bpy.data.batch_remove(list(bpy.data.objects))
    viewport().spaces[0].show_region_ui = True
    yield from redrawn()
    region("UI").active_panel_category = TAB
    yield from redrawn()


def play(script: Script) -> None:
    """Run the script from the event loop, and then end Blender, with status 1 if it has failed."""
    bpy.context.preferences.view.show_splash = False
    bpy.context.preferences.view.show_tooltips = False
    bpy.context.preferences.system.viewport_aa = "FXAA"
    bpy.context.preferences.system.use_region_overlap = False

    def advance() -> float:
        try:
            return next(script)
        except StopIteration:
            say("Finished in Blender.")
            os._exit(0)
        except Exception:
            traceback.print_exc()
            sys.stderr.flush()
            os._exit(1)

    bpy.app.timers.register(advance, first_interval=1, persistent=True)
