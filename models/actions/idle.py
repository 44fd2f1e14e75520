"""Idle: a stand, as an action of its own."""

from .action import Action
from .stand import IDLE_PERIOD


class Idle(Action):
    name = "idle"
    description = "It breathes, shifts its weight, looks about and moves its tail, in a loop"
    loop = loop_start = IDLE_PERIOD
    seconds = 2 * IDLE_PERIOD + 1  # The second round is the loop, and fades into the first.
    is_event = False
    stands = True
