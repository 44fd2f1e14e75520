"""The errors that reach the artist as a message rather than a traceback."""

RESUME = "What was finished is kept: start the step again, or continue the gait from its checkpoint."


class MotorBabbleError(Exception):
    """A step could not be done. The text names the cause and the remedy."""


class InputError(MotorBabbleError):
    """The rig, a file or a setting cannot be used as it is."""


def unwritable(error: OSError) -> str:
    return f"A file could not be written ({error}). Free some disk space, or check the folder's rights."
