"""The public name of the task that computes the state of an imitation. Its code is in `tasks`."""

from .tasks.imitation import Imitation

__all__ = ["Imitation"]
