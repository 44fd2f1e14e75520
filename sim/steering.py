"""The public name of the task that computes the state of a steerable gait. Its code is in `tasks`."""

from .tasks.steering import STEERING_CUES, Steering

__all__ = ["STEERING_CUES", "Steering"]
