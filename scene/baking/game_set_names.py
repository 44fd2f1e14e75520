"""A game refers to its animations by name, so a new game set takes the names of the last one."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count

import bpy
import numpy as np

from ..rig import curves, own_keys, rig_state
from ..rig.control_armature import keyed_armature
from ..rig.rendering import set_for_now
from .actions import BakedAction

AS_BAKED = "motor_babble_game_set"  # On each action of a set: a digest of it as it was baked.
ROLE = "motor_babble_role"  # On each action of a set.
LONGEST_NAME = 63  # Bytes, in Blender 4.5.


def _fitted(stem: str, ending: str) -> str:
    return stem.encode()[: LONGEST_NAME - len(ending.encode())].decode(errors="ignore") + ending


def name_in_set(stem: str, label: str) -> str:
    """Return the name of one of a set's actions. Blender would cut the label off a long one."""
    return _fitted(stem, f" {label}") if bpy.app.version < (5, 0) else f"{stem} {label}"


def _digest(action: bpy.types.Action) -> str:
    """Curves of a single key are left out, since later bakes add those."""
    markers = [(marker.name, marker.frame) for marker in action.pose_markers]
    settings = tuple(action.frame_range), action.use_cyclic, len(action.slots), bool(action.asset_data), markers
    digest = hashlib.sha256(repr(settings).encode())
    for curve in curves.curves_of(action):
        keys = curve.keyframe_points
        if len(keys) > 1 or curve.modifiers:
            digest.update(repr((curves.channel_of(curve), curve.mute, len(curve.modifiers))).encode())
            interpolations = np.zeros(len(keys), np.int32)
            keys.foreach_get("interpolation", interpolations)
            digest.update(interpolations.tobytes())
            points = np.zeros(2 * len(keys), np.float32)
            for name in ("co", "handle_left", "handle_right"):
                keys.foreach_get(name, points)
                digest.update(points.tobytes())
    return digest.hexdigest()


def _is_spare(action: bpy.types.Action, armature: bpy.types.Object) -> bool:
    """Return whether it is of this rig's last set, unchanged, and used at most as the rig's active action."""
    is_active = bool(armature.animation_data) and armature.animation_data.action == action
    is_ours = action.get(curves.GAIT_MARK) == armature.name and action.get(AS_BAKED) == _digest(action)
    is_unused = action.users <= action.use_fake_user + is_active
    return is_ours and is_unused and not own_keys.edited_frames(action, armature)


def _name_aside(name: str) -> str:
    endings = (f" (earlier {number})" if number > 1 else " (earlier)" for number in count(1))
    return next(aside for ending in endings if (aside := _fitted(name, ending)) not in bpy.data.actions)


@contextmanager
def taking_names(rig: bpy.types.Object, baked: dict[str, BakedAction]) -> Iterator[None]:
    """Give new actions the names that they are listed by, unless the work that is done meanwhile fails.

    An action that had such a name is removed if it is spare. Otherwise it is renamed, with a warning on the new one.
    """
    armature = keyed_armature(rig)
    earlier = {}
    with ExitStack() as undoing:
        for name, made in baked.items():
            made.action[AS_BAKED] = _digest(made.action)
            if (old := bpy.data.actions.get((name, None))) not in (None, made.action):
                earlier[name] = old
                set_for_now(undoing, old, "name", _name_aside(name))
            set_for_now(undoing, made.action, "name", name)
        yield
        undoing.pop_all()
    for name, old in earlier.items():
        if not _is_spare(old, armature):
            baked[name].warnings.append(f"The action that was called {name!r} is kept as {old.name!r}.")
            continue
        if armature.animation_data and armature.animation_data.action == old:
            rig_state.play(armature, baked[name].action)
        bpy.data.actions.remove(old)
