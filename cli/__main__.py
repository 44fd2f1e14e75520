"""`python -m motor_babble.cli` is the same as `motor-babble`."""

from .main import run

run()
