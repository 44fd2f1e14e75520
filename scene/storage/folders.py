"""Where work is kept outside the .blend file."""

import bpy

from ...jobs.runtime.files import cached_checkpoints


def checkpoint_folder() -> str:
    package = __package__.rsplit(".", 2)[0]
    if package.startswith("bl_ext."):
        return bpy.utils.extension_path_user(package, path="checkpoints")
    return str(cached_checkpoints())
