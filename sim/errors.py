"""The errors that reach the artist as a message rather than a traceback."""

import errno
import os

RESUME = "What was finished is kept: start the step again, or continue the gait from its checkpoint."
REMEDIES = {
    "Free some disk space.": (errno.ENOSPC, errno.EDQUOT, errno.EFBIG),
    "Check the rights to the folder, and that no other program has the file open.": (
        errno.EACCES,
        errno.EPERM,
        errno.EROFS,
    ),
    "Check the path.": (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG, errno.EINVAL),
    "Close other programs, or use fewer cores.": (errno.ENOMEM, errno.EMFILE, errno.EAGAIN),
}


class MotorBabbleError(Exception):
    """A step could not be done. The text names the cause and the remedy."""


class InputError(MotorBabbleError):
    """The rig, a file or a setting cannot be used as it is."""


def remedy_for(error: Exception) -> str:
    """Return what to do about an error of the system. Blender passes those on only as text."""
    for remedy, codes in REMEDIES.items():
        if getattr(error, "errno", None) in codes or any(os.strerror(code) in str(error) for code in codes):
            return remedy
    return "Run Self-Check in the add-on's preferences, and report this."


def explained(error: OSError) -> str:
    return f"The system refused something ({error}). {remedy_for(error)}"
