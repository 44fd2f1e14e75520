"""The outermost points of each bone's skin and props, which stand for the whole mesh."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.rotations import rotate
from ..rig.tracks import Matrices
from ..storage.rigging import Rigging


def _loose_bones(rigging: Rigging) -> list[str]:
    loose: list[str] = []
    parts = set(rigging.carriers.values())
    for name, bone in rigging.bones.items():
        if name not in parts and (bone.nature == "loose" or bone.parent in loose):
            loose.append(name)
    return loose


class Outline:
    """Its arrays have an entry for each point."""

    def __init__(self, creature: Creature, rigging: Rigging) -> None:
        bones = rigging.bones
        numbers = {link.name: number for number, link in enumerate(creature.links)}
        self.rigging = rigging
        self.loose_bones = _loose_bones(rigging)  # As of a cape or an ear, parents first.
        self._at_rest = {name: np.vstack([bone.outline, bone.held]) for name, bone in bones.items()}
        counts = [len(points) for points in self._at_rest.values()]
        self.links = np.repeat([numbers[rigging.carriers[name]] for name in bones], counts)
        self.is_loose = np.repeat([name in self.loose_bones for name in bones], counts)
        self.is_prop = np.concatenate(
            [np.arange(n) >= len(b.outline) for n, b in zip(counts, bones.values(), strict=True)]
        )
        areas = np.repeat([bone.area / max(len(bone.outline), 1) for bone in bones.values()], counts) * ~self.is_prop
        self.shares = areas / areas.sum()  # Of the skin's area.

    def points(self, moves: Matrices) -> np.ndarray:
        """Return them (frames, points, 3), given each bone's move from rest (frames, 4, 4)."""
        carried = ((moves[name][:, None], points) for name, points in self._at_rest.items())
        return np.hstack([rotate(move[..., :3, :3], points) + move[..., :3, 3] for move, points in carried])
