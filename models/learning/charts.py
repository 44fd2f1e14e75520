"""The charts of a training. They are drawn on Matplotlib axes."""

from typing import Any

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.measures import SETTLED, feet_down
from ...sim.motion.motion import Motion
from ...sim.units import Scale


def draw_learning(axes: Any, curve: np.ndarray, returns: np.ndarray) -> None:
    axes.plot(curve[:, 0] / 1000, curve[:, 1], marker="." if len(curve) < 10 else "", label="Mean reward in practice")
    if len(returns):
        axes.plot(returns[:, 0] / 1000, returns[:, 1], marker=".", label="Return of a trial, over its full length")
    axes.legend(loc="lower right")
    axes.set(title="Learning", xlabel="Practice steps (thousands)", ylim=(0, 1))


def draw_footfalls(axes: Any, creature: Creature, motion: Motion, span: float, scale: Scale) -> None:
    """Draw when each foot is down, over a span [s] in full stride."""
    first = max(min(SETTLED + 1, motion.duration - span), 0)
    times = np.linspace(first, min(first + span, motion.duration), 400)
    if creature.feet:
        rows = creature.feet
        down = feet_down(creature, motion.at(creature, times))
    else:
        rows = np.argsort(-creature.centres[:, 0]).tolist()
        down = motion.contacts[(times * motion.rate).astype(int)][:, rows]
    for row, own in enumerate(down.T):
        axes.fill_between(scale.real_time(times), row - 0.3, row + 0.3, own, color=f"C{row % 2}", linewidth=0)
    axes.set_yticks(range(len(rows)), [creature.links[link].name for link in rows], parse_math=False)
    axes.set(xlabel="Seconds", ylim=(len(rows) - 0.5, -0.5))
