"""Charts of a babble, a clip and a gait, as PNG files."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..models.acts import Act
from ..models.imitation.study import Study, reconstruction_errors
from ..models.oscillators.signals import FREQUENCY, MAGNITUDE, signals
from ..models.records import Babbling, Gait
from ..models.requests import PicturesRequest
from ..models.skills.modules import SKILLS
from ..models.tsne import embed
from ..sim.creature import CONTROL_RATE, Creature
from ..sim.measures import SETTLED, feet_down
from ..sim.shapes import Shapes
from ..sim.stride import ALTERNATING, SYMMETRIC

STYLES = ((ALTERNATING, "alternating", "tab:orange"), (SYMMETRIC, "symmetric", "tab:blue"))
STRIDES_SHOWN, MOMENTS = 4, 6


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


def _reconstruction(axes: Axes, study: Study) -> None:
    for errors, label in zip(reconstruction_errors(study.routine.angles), ("mean", "root mean square"), strict=True):
        axes.plot(1 + np.arange(len(errors)), errors, marker=".", label=label)
    axes.set(title="How near the clip few coactivations come", xlabel="Coactivations kept", ylim=(0, None))
    axes.set_ylabel("Error of a joint angle (degrees)")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def _excitations(axes: Axes, study: Study, size: float) -> None:
    routine = study.routine
    amounts = study.babbling.coactivations.excitations(routine.angles - routine.angles.mean(0))
    for index, own in enumerate(amounts.T[: min(study.dims, 5)]):
        axes.plot(np.linspace(0, routine.duration * size**0.5, len(own)), own, label=str(index + 1))
    axes.set(title="The clip's leading coactivations", xlabel="Seconds", ylabel="Excitation")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _learning(axes: Axes, gait: Gait) -> None:
    axes.plot(gait.curve[:, 0] / 1000, gait.curve[:, 1], marker="." if len(gait.curve) < 10 else "")
    axes.set(title="Learning", xlabel="Practice steps (thousands)", ylabel="Mean reward in practice", ylim=(0, 1))


def _convergence(axes: Axes, act: Act) -> None:
    titles = {"oscillators": "Lowest cost", "skills": "Best fitness", "tracker": "Mean reward in practice"}
    for stage in np.unique(act.curve[:, 2]).astype(int):
        steps, scores, _ = act.curve[act.curve[:, 2] == stage].T
        axes.plot(steps / 1000, scores, label=SKILLS[stage] if act.skills else f"search {stage + 1}")
    axes.set(title="Convergence", xlabel="Simulated steps (thousands)", ylabel=titles[act.kind])
    axes.set_yscale("linear" if act.tracker else "log")
    if len(act.curve) and not act.tracker:
        axes.legend()


def _signals(axes: Axes, creature: Creature, table: np.ndarray, size: float) -> None:
    times = np.linspace(0, 2 / table[FREQUENCY].min(), 200)
    for hinge in np.argsort(-table[MAGNITUDE])[:8]:
        label = creature.links[creature.hinge_links[hinge]].name.replace("$", r"\$")
        axes.plot(times * size**0.5, np.degrees(signals(table, times[:, None])[:, hinge]), label=f" {label}")
    axes.set(title="The joints that swing most", xlabel="Seconds", ylabel="Degrees")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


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
    name = measures.name or ("imitated" if gait.lesson else "too short to name")
    axes.set_title(f"Footfalls: {'it fell' if measures.fell else name}")


def _strip(axes: Axes, creature: Creature, gait: Gait | Act) -> None:
    """Draw one cycle's capsules from the side or, for a body that lies flat, from above."""
    shapes, period = Shapes(creature), gait.period or (gait.motion.duration if gait.plays_once else 3.0)
    rise = (
        2 if creature.feet or np.ptp(gait.motion.positions[-1, :, 2]) > np.ptp(gait.motion.positions[-1, :, 1]) else 1
    )
    first = max(gait.motion.duration - period, 0)
    balls = shapes.balls(gait.motion.at(creature, np.linspace(first, gait.motion.duration, MOMENTS + 1)[:-1]))
    balls[..., :2] -= balls[..., :2].mean(1, keepdims=True)
    cell = 1.1 * np.ptp(balls[..., [0, rise]], axis=(0, 1)) + 2 * shapes.radii.max()
    rim = np.linspace(-np.pi / 2, np.pi / 2, 8)
    for moment, ends in enumerate(balls):
        corner = cell * (moment % 3, -(moment // 3))
        if rise == 2:
            axes.hlines(corner[1], corner[0] - 0.48 * cell[0], corner[0] + 0.48 * cell[0], "black", linewidth=0.6)
        for capsule in np.argsort(-shapes.rest_balls[::2, 1]):
            start, end = (complex(*(ends[2 * capsule + own, [0, rise]] + corner)) for own in (0, 1))
            cap = shapes.radii[2 * capsule] * np.exp(1j * (np.angle(end - start) + rim))
            outline, side = np.concatenate([end + cap, start - cap]), shapes.rest_balls[2 * capsule, 1]
            axes.fill(outline.real, outline.imag, color="C0" if side > 0.03 else "C1" if side < -0.03 else "darkgrey")
    axes.set(title="One stride", aspect="equal", frame_on=False, xticks=[], yticks=[])


def draw_all(request: PicturesRequest) -> dict[str, bytes]:
    """Return the pictures that the request has the data for, by name."""
    figures: dict[str, Figure] = {}

    def axes(name: str) -> Axes:
        figures[name] = Figure((6.4, 4.0), layout="constrained")
        return figures[name].subplots()

    if request.babbling:
        _spectrum(axes("spectrum"), request.babbling)
        _map(axes("map"), request.creature, request.babbling)
    if request.study:
        _reconstruction(axes("reconstruction"), request.study)
        _excitations(axes("excitations"), request.study, request.size)
    if act := request.act:
        _strip(axes("stride"), request.creature, act)
        _convergence(axes("convergence"), act)
        if act.oscillators:
            _signals(axes("signals"), request.creature, act.oscillators.table, request.size)
    if request.gait:
        _strip(axes("stride"), request.creature, request.gait)
        _learning(axes("learning"), request.gait)
        _footfalls(axes("footfalls"), request.creature, request.gait, request.size)
    files = {name: io.BytesIO() for name in figures}
    for name, figure in figures.items():
        figure.savefig(files[name], format="png")
    return {name: file.getvalue() for name, file in files.items()}
