"""What surrounds a creature, in the standard space."""

from dataclasses import dataclass


@dataclass(frozen=True)
class World:
    pinned: bool = False  # The root is held where it rests, and there is no ground.


FLAT = World()
