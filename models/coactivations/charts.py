"""The charts of a babble. They are drawn on Matplotlib axes."""

from typing import Any

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.goal import ALTERNATING, SYMMETRIC
from .babbling import Babbling
from .tsne import embed

SYMMETRIES = ((ALTERNATING, "alternating", "tab:orange"), (SYMMETRIC, "symmetric", "tab:blue"))
COLOURED = 6  # The leading coactivations that have a colour of their own on the map.


def draw_spectrum(axes: Any, babbling: Babbling) -> None:
    found = babbling.coactivations
    for symmetry, label, colour in SYMMETRIES:
        ranks = np.flatnonzero(found.symmetries == symmetry)
        axes.bar(ranks + 1, 100 * found.shares[ranks], color=colour, label=label)
    axes.set(title="Coactivations by rank", xlabel="Coactivation", ylabel="Share of the babble (%)")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def draw_map(axes: Any, creature: Creature, babbling: Babbling) -> None:
    found = babbling.coactivations
    poses = np.vstack([babbling.sample, babbling.sample @ creature.mirror])
    amounts = found.excitations(poses - poses.mean(0)) * np.sqrt(found.weights)
    places = embed(amounts)
    leaders = np.minimum(np.abs(amounts).argmax(1), COLOURED)
    for leader in np.unique(leaders):
        label = str(leader + 1) if leader < COLOURED else "other"
        colour = f"C{leader}" if leader < COLOURED else "lightgrey"
        axes.plot(*places[leaders == leader].T, ".", color=colour, label=label)
    axes.set(title="Map of the babble (t-SNE): like poses lie together", xticks=[], yticks=[])
    axes.legend(title="Mostly", loc="center left", bbox_to_anchor=(1, 0.5))
