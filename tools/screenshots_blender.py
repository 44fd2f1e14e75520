"""The part of `screenshots.py` that runs in Blender's window: it sets each state up, and takes its pictures."""

from collections.abc import Generator
from typing import Any

import bpy
import live
import numpy as np
from live import SCRATCH, Script, module, press, until
from mathutils import Euler

Picture = np.ndarray  # Shape (rows, columns, 3), from the top left.
Taking = Generator[float, None, Picture]

PREFIX = "MOTOR_BABBLE_PT_"
TABS = 30  # pixels of the sidebar's width
MARGIN = 8  # pixels under the last panel
LEAST_HEIGHT = 330  # pixels, so that the add-on's tab shows
CUE_MENU = (0.6, 293)  # The first cue's place in the sidebar, while Direct is alone there and has a path.
FIRST_CHOICE = (0.6, 316)  # In its menu.
OTHERS_CANCEL = (0.7, 92)  # Of another creature's job.
STEPS = ("walk", "creature", "babble", "coactivations", "gait", "direct", "bake", "weight", "methods")
EVERY_COLUMN = (
    ("walk", "creature", "parts", "creature_settings", "babble", "babble_settings"),
    ("coactivations", "pick", "gait", "style"),
    ("gait_settings", "paper"),
    ("pictures",),
    ("direct", "actions"),
    ("bake", "bake_settings", "own_roles"),
)
_declared: dict[type, tuple[set[str], str]] = {}  # Each panel's own options and parent.
_layouts: list[tuple[str, ...]] = []


def lay_out(*names: str) -> None:
    """Show only the named panels, unfolded, or with no names the sidebar as it first opens.

    No call unfolds a panel, so each is registered again as a new one.
    """
    panels = [own for own in module("registration").CLASSES if issubclass(own, bpy.types.Panel)]
    for panel in reversed(panels):
        _declared.setdefault(panel, (getattr(panel, "bl_options", set()), getattr(panel, "bl_parent_id", "")))
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    _layouts.append(names)
    shown = [panel for panel in panels if not names or panel.__name__.removeprefix(PREFIX) in names]
    for panel in shown:
        options, parent = _declared[panel]
        panel.bl_options = set() if names else options
        panel.bl_idname = f"{panel.__name__}_{len(_layouts)}"
        panel.bl_parent_id = f"{parent}_{len(_layouts)}" if any(own.__name__ == parent for own in shown) else ""
        bpy.utils.register_class(panel)


def screen(area: Any) -> Picture:
    """Return what an area or a region of the window shows."""
    from PIL import ImageGrab  # It comes with the add-on. Blender's own screenshot is black on a virtual display.

    pixels = np.array(ImageGrab.grab().convert("RGB"))[::-1]
    left = live.window().x + area.x
    bottom = live.window().y + area.y
    return pixels[bottom : bottom + area.height, left : left + area.width][::-1]


def sidebar(*names: str) -> Taking:
    lay_out(*names)
    yield from live.redrawn()
    picture = screen(live.region("UI"))
    inside = picture[:-MARGIN, MARGIN:-TABS].astype(int)
    drawn = np.flatnonzero(np.abs(inside - inside[-1]).max(axis=(1, 2)) > 2)
    return picture[: max(drawn.max() + MARGIN, LEAST_HEIGHT)]


def save(name: str, *pictures: Picture) -> None:
    """Save the pictures side by side."""
    from PIL import Image

    height = max(map(len, pictures))
    padded = [np.pad(picture, ((0, height - len(picture)), (0, 0), (0, 0)), "edge") for picture in pictures]
    Image.fromarray(np.hstack(padded)).save(SCRATCH / "pictures" / f"{name}.png", optimize=True)
    live.say(f"{name}.png")


def sheet(name: str, *columns: tuple[str, ...]) -> Script:
    pictures = []
    for names in columns:
        pictures.append((yield from sidebar(*names)))
    save(name, *pictures)


def show_floor(shown: bool) -> None:
    """It is slow to draw without a graphics card."""
    overlay = live.viewport().spaces[0].overlay
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = shown


def with_viewport(name: str, *names: str) -> Script:
    show_floor(True)
    height = len((yield from sidebar(*names)))
    whole = screen(live.viewport())
    view = live.region("WINDOW")
    top = (len(whole) - height) // 2
    save(name, whole[top : top + height, view.width // 8 : view.width], screen(live.region("UI"))[:height])
    show_floor(False)


def look(at: tuple[float, float, float], distance: float, tilt: float = 1.35) -> None:
    view = live.viewport().spaces[0].region_3d
    view.view_location = at
    view.view_distance = distance
    view.view_rotation = Euler((tilt, 0, 1.15)).to_quaternion()


def add(template: str, trained: bool = True, alone: bool = True) -> bpy.types.Object:
    if alone:
        module("scene.preview.playback").end_all(bpy.context)
        bpy.data.batch_remove(list(bpy.data.objects))
    live.begin("add_template", template=template, trained=trained)
    return live.window().view_layer.objects.active


def add_path(rig: bpy.types.Object) -> bpy.types.Object:
    curve = bpy.data.curves.new("Path", "CURVE")
    spline = curve.splines.new("NURBS")
    spline.points.add(3)
    spline.points.foreach_set("co", [0, 0, 0, 1, 0, -2, 0, 1, 1.5, -3, 0, 1, 1.5, -5, 0, 1])
    spline.use_endpoint_u = True
    path = rig.motor_babble.shot.path = bpy.data.objects.new("Path", curve)
    bpy.context.scene.collection.objects.link(path)
    return path


def first_steps() -> Script:
    activity_of = module("scene.activity").activity_of
    look((0, 0.1, 0.35), 2.6)
    empty = yield from sidebar()
    rig = add("cat", trained=False)
    before = yield from sidebar()
    yield from press("make_it_walk")
    yield from until(lambda: rig.motor_babble.previewing, "the draft")
    during = yield from sidebar()
    yield from until(lambda: "Sketching" in activity_of(rig).text, "the sketch")
    training = yield from sidebar()
    yield from press("cancel")
    add("cat")  # It ships with the same walk, which saves the wait.
    yield from press("preview_gait")
    bpy.context.scene.frame_set(8)
    after = yield from sidebar()
    save("01-no-rig-and-make-it-walk", empty, before, during, training, after)
    save("manual/steps", before, training, after)
    yield from with_viewport("manual/sidebar")


def every_panel() -> Script:
    rig = add("cat")
    yield from sheet("manual/style", ("style",))
    yield from press("test_stand")
    yield from press("draw_pictures")
    rig.motor_babble.method.sketch = False  # That shows the paper's settings.
    yield from sheet("02-every-panel-of-the-cat", *EVERY_COLUMN)
    rig.motor_babble.method.sketch = True


def shots() -> Script:
    rig = add("cat")
    settings = rig.motor_babble
    settings.seconds = 3
    settings.follow_preview = False
    live.select(add_path(rig))
    yield from press("preview_shot")
    bpy.context.scene.frame_set(60)
    look((0.7, -2.4, 0.2), 7, tilt=1.0)
    yield from with_viewport("manual/direct", "walk", "direct")
    for frame, do in ((20, "stand"), (50, "walk"), (80, "jump")):
        bpy.context.scene.frame_set(frame)
        yield from press("add_cue", do=do)
    yield from press("add_push")
    yield from sheet("03-path-selected-and-cues", (), ("direct", "actions"), ("direct",))
    yield from live.click_in_sidebar(*CUE_MENU)
    yield from live.redrawn()
    save("04-a-cues-menu", screen(live.viewport())[:700, -600:])
    yield from live.click_in_sidebar(*FIRST_CHOICE)
    yield from until(lambda: settings.shot.cues[0].do == "walk", "the menu to set the cue", 30)
    settings.shot.cues.clear()
    settings.shot.pushes[0].frame = 30
    settings.shot.pushes[0].velocity = (9, 0, 0)
    yield from press("bake")
    yield from sheet("05-a-miss", ("walk", "gait", "pictures"), ("direct",), ("bake", "bake_settings"))


def own_keys() -> Script:
    rig = add("cat")
    settings = rig.motor_babble
    neck = rig.pose.bones["neck"]
    for frame, rotation in ((1, (1, 0, 0, 0)), (16, (0.92, -0.38, 0, 0))):
        neck.rotation_quaternion = rotation
        neck.keyframe_insert("rotation_quaternion", frame=frame)
    settings.imitation.action = rig.animation_data.action
    settings.imitation.action.name = "Sniff"
    yield from press("add_weight")
    yield from sheet("manual/weight", ("weight", "weight_settings"))
    settings.seconds = 4
    bpy.context.scene.frame_set(50)
    yield from press("add_cue", do="Sniff")
    yield from press("preview_shot")
    settings.shot.use_lock = True
    yield from sheet("10-own-keys", ("weight", "weight_settings"), ("direct",))


def troubles() -> Script:
    first = add("cat")
    first.motor_babble.steps = 10**7
    yield from press("continue_training")
    second = add("kangaroo", alone=False)
    others = yield from sidebar()
    second.motor_babble.steps = 10**7
    yield from press("continue_training")
    yield from until(lambda: "left" in module("scene.activity").activity_of(first).text, "a time left")
    both = yield from sidebar()
    yield from live.click_in_sidebar(*OTHERS_CANCEL)
    yield from until(lambda: module("scene.activity").busy_rigs() == [second], "the other's job to end", 30)
    yield from press("cancel")
    second.motor_babble.parts[1].strength *= 2
    edited = yield from sidebar(*STEPS)
    second.motor_babble.forward = "+X"
    save("06-two-jobs-and-out-of-date", others, both, edited, (yield from sidebar(*STEPS)))
    giant = add("cat", trained=False)
    giant.scale = (100, 100, 100)
    yield from press("build_creature")
    doubt = yield from sidebar()
    rig = add("cat")
    live.begin("bake")
    baking = yield from sidebar()
    yield from live.idle()
    rig.motor_babble.engine = "pybullet"
    rig.motor_babble.babble_frames = 1000
    yield from press("babble")
    yield from until(lambda: not module("scene.activity").activity_of(rig), "the babble to end")
    save("07-a-doubt-a-bake-and-pybullet", doubt, baking, (yield from sidebar("walk", "babble")))


def other_methods() -> Script:
    rig = add("humanoid")
    yield from press("bake")
    rig.motor_babble.imitation.action = rig.animation_data.action
    rig.motor_babble.imitation.start = 4
    yield from press("read_clip")
    yield from sheet("manual/imitate", ("imitate", "imitation_settings"), ("track",))
    columns = ("methods", "imitate", "bone_map", "imitation_settings", "track"), ("coactivations", "actions")
    yield from sheet("08-imitate-and-track", *columns)
    add("roller")
    yield from sheet("manual/evolve", ("oscillators", "signals"), ("skills",))
    yield from sheet(
        "09-oscillators-and-skills", ("methods", "oscillators", "signals", "oscillator_settings", "skills"), ()
    )


def line_ups() -> Script:
    """The cat's, and those of any creatures that were named on the command line."""
    line_up = module("scene.preview.line_up")
    rig = add("cat")
    yield from press("line_up")
    shown = line_up.present()
    was_picked = shown.candidates[0].is_chosen
    view = live.region("WINDOW")
    yield from live.strike("LEFTMOUSE", view.x + 60, view.y + view.height - 150)
    assert shown.candidates[0].is_chosen != was_picked, "A click did not pick."
    assert rig.motor_babble.coactivation_index == module("scene.storage.creatures").creature_of(rig).dof
    yield from live.strike("WHEELDOWNMOUSE", view.x + 60, view.y + 200)
    assert shown.page == 1, "The wheel did not turn the page."
    pictures = []
    for kind in ("MOODS", "GAITS", "MIXES"):
        yield from press("line_up", kind=kind)
        yield from until(lambda: line_up.present().is_complete, "the loops")
        yield from live.redrawn()
        pictures.append(screen(live.viewport())[::2, ::2])
    save("11-line-ups", *pictures)
    yield from live.strike("ESC", view.x + 60, view.y + 200)
    assert not line_up.present(), "Esc did not close it."
    for path in SCRATCH.glob("line-up-*.blend"):
        bpy.data.batch_remove(list(bpy.data.objects))
        with bpy.data.libraries.load(str(path)) as (stored, wanted):
            wanted.objects = stored.objects
        for thing in wanted.objects:
            bpy.context.scene.collection.objects.link(thing)
        live.select(next(thing for thing in wanted.objects if thing.motor_babble.babbling))
        yield from press("list_coactivations", clip=False)
        yield from press("preset", gait="walk")
        yield from press("line_up")
        yield from until(lambda: line_up.present().is_complete, "the loops")
        yield from sidebar("coactivations")
        save(f"manual/{path.stem}", screen(live.viewport()))
        yield from press("close_line_up")


def in_company() -> Script:
    """A herd and one of its members, and then a swimmer."""
    rig = add("cat")
    add_path(rig)
    rig.motor_babble.herd.count = 8
    yield from press("make_herd")
    bpy.context.scene.frame_set(90)
    look((0.7, -2.2, 0.2), 9, tilt=1.0)
    yield from with_viewport("manual/herd", "together", "herd")
    outcome = yield from sidebar("direct")
    live.select(module("scene.herds.members").members_of(rig)[0])
    member = yield from sidebar()
    yield from press("take_out")
    save("12-a-herd-and-a-member", outcome, member, (yield from sidebar("walk", "direct", "together")))
    rig = add("salamander")
    yield from press("make_it_walk", medium="water")
    yield from until(lambda: rig.motor_babble.previewing == "swim", "the stroke")
    columns = (), ("creature", "coactivations"), ("gait", "style", "pictures"), ("direct", "together", "herd")
    yield from sheet("13-a-swimmer", *columns)


def tour() -> Script:
    show_floor(False)
    yield from live.install()
    parts = (first_steps, every_panel, shots, own_keys, troubles, other_methods, line_ups, in_company)
    for part in (part for part in parts if (SCRATCH / "only.txt").read_text() in part.__name__):
        for seconds in part():
            if live.window().screen.is_animation_playing:
                live.pause()
            yield seconds


live.play(tour())
