"""What an action that is made of key poses takes from the rig and from its gait. All in the standard space."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from .style import Style


@dataclass(frozen=True)
class Manner:
    style: Style
    flourish: np.ndarray  # (terms, dof) the wave that the picks ask of the joints above the legs
    skin: np.ndarray  # (n, 3) its outermost points, at rest
    skin_links: np.ndarray  # (n,) the link that carries each
    is_loose: np.ndarray  # (n,) True for those of an ear or the like
    is_prop: np.ndarray  # (n,) True for those of a thing that it holds

    def is_firm(self, creature: Creature) -> np.ndarray:
        """Return which points (n,) do not give way to the ground. The fingers of a wing are among them."""
        return ~self.is_loose | np.isin(self.skin_links, creature.with_role("ARM"))

    def has_stiff_legs(self, creature: Creature) -> bool:
        """Return whether it has four legs whose knees bend no skin, as when the rig has one bone for a leg."""
        shins = [creature.links[foot].parent for foot in creature.feet]
        return len(shins) == 4 and len(self.skin) > 0 and not np.isin(shins, self.skin_links).any()
