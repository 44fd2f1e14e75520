"""The errors that reach the artist as a message rather than a traceback."""


class MotorBabbleError(Exception):
    """A step could not be done. The text names the cause and the remedy."""


class InputError(MotorBabbleError):
    """The rig, a file or a setting cannot be used as it is."""
