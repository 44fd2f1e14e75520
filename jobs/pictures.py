"""Charts of a babble and of a gait, as PNG files."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..models.records import Babbling, Gait
from ..models.requests import PicturesRequest
from ..models.tsne import embed
from ..sim.creature import CONTROL_RATE, Creature
from ..sim.measures import SETTLED, feet_down
from ..sim.stride import ALTERNATING, SYMMETRIC

STYLES = ((ALTERNATING, "alternating", "tab:orange"), (SYMMETRIC, "symmetric", "tab:blue"))
STRIDES_SHOWN = 4


def _spectrum(axes: Axes, babbling: Babbling) -> None:
    found = babbling.coactivations
    for style, label, colour in STYLES:
        ranks = np.flatnonzero(found.styles == style)
        axes.bar(ranks + 1, 100 * found.shares[ranks], color=colour, label=label)
    axes.set(title="Coactivations by rank", xlabel="Coactivation", ylabel="Share of the babble (%)")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def _map(axes: Axes, creature: Creature, babbling: Babbling) -> None:
    found, poses = babbling.coactivations, np.vstack([babbling.sample, babbling.sample @ creature.mirror])
    amounts = found.excitations(poses - poses.mean(0)) * np.sqrt(found.weights)
    places, leaders = embed(amounts), np.minimum(np.abs(amounts).argmax(1), 6)
    for leader in np.unique(leaders):
        label, colour = (str(leader + 1), f"C{leader}") if leader < 6 else ("other", "lightgrey")
        axes.plot(*places[leaders == leader].T, ".", color=colour, label=label)
    axes.set(title="Map of the babble (t-SNE): like poses lie together", xticks=[], yticks=[])
    axes.legend(title="Mostly", loc="center left", bbox_to_anchor=(1, 0.5))


def _learning(axes: Axes, gait: Gait) -> None:
    axes.plot(gait.curve[:, 0] / 1000, gait.curve[:, 1], marker="." if len(gait.curve) < 10 else "")
    axes.set(title="Learning", xlabel="Practice steps (thousands)", ylabel="Mean reward in practice", ylim=(0, 1))


def _footfalls(axes: Axes, creature: Creature, gait: Gait, size: float) -> None:
    motion, measures = gait.motion, gait.measures
    span = STRIDES_SHOWN / (measures.frequency or gait.stride.frequency)
    first = max(min(SETTLED + 1, motion.duration - span), 0)
    times = np.linspace(first, min(first + span, motion.duration), 400)
    if creature.feet:
        rows, down = creature.feet, feet_down(creature, motion.at(creature, times))
    else:
        rows = np.argsort(-creature.centres[:, 0]).tolist()
        down = motion.contacts[(times * CONTROL_RATE).astype(int)][:, rows]
    for row, own in enumerate(down.T):
        axes.fill_between(times * size**0.5, row - 0.3, row + 0.3, own, color=f"C{row % 2}", linewidth=0)
    axes.set_yticks(range(len(rows)), [creature.links[link].name for link in rows], parse_math=False)
    axes.set(xlabel="Seconds", ylim=(len(rows) - 0.5, -0.5))
    axes.set_title(f"Footfalls: {'it fell' if measures.fell else measures.name or 'too short to name'}")


def draw_all(request: PicturesRequest) -> dict[str, bytes]:
    """Return the pictures that the request has the data for, by name."""
    figures: dict[str, Figure] = {}

    def axes(name: str) -> Axes:
        figures[name] = Figure((6.4, 4.0), layout="constrained")
        return figures[name].subplots()

    if request.babbling:
        _spectrum(axes("spectrum"), request.babbling)
        _map(axes("map"), request.creature, request.babbling)
    if request.gait:
        _learning(axes("learning"), request.gait)
        _footfalls(axes("footfalls"), request.creature, request.gait, request.size)
    files = {name: io.BytesIO() for name in figures}
    for name, figure in figures.items():
        figure.savefig(files[name], format="png")
    return {name: file.getvalue() for name, file in files.items()}
