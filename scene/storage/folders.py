"""Where work is kept outside the .blend file."""

import os
from pathlib import Path

import bpy


def checkpoint_folder() -> str:
    package = __package__.rsplit(".", 2)[0]
    if package.startswith("bl_ext."):
        return bpy.utils.extension_path_user(package, path="checkpoints")
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return str(Path(cache) / "motor-babble" / "checkpoints")
