"""What controllers are asked to do: each task's objective, and how it is put together with an observer."""
