"""Charts of a babble, a clip and a result, as PNG files."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..models.coactivations.charts import draw_map, draw_spectrum
from ..models.imitation.charts import draw_excitations, draw_reconstruction
from ..models.playback import ChartsRequest
from ..models.result import Result
from ..sim.body.shapes import Shapes
from ..sim.shot import Trail

MOMENTS = 6


def _strip(axes: Axes, result: Result) -> None:
    """Draw one cycle's capsules from the side or, for a body that lies flat, from above."""
    creature = result.creature
    shapes = Shapes(creature)
    period = result.period or (result.motion.duration if result.plays_once else 3.0)
    rise = (
        2
        if creature.feet or np.ptp(result.motion.positions[-1, :, 2]) > np.ptp(result.motion.positions[-1, :, 1])
        else 1
    )
    first = max(result.motion.duration - period, 0)
    balls = shapes.balls(result.motion.at(creature, np.linspace(first, result.motion.duration, MOMENTS + 1)[:-1]))
    balls[..., :2] -= balls[..., :2].mean(1, keepdims=True)
    cell = 1.1 * np.ptp(balls[..., [0, rise]], axis=(0, 1)) + 2 * shapes.radii.max()
    rim = np.linspace(-np.pi / 2, np.pi / 2, 8)
    for moment, ends in enumerate(balls):
        corner = cell * (moment % 3, -(moment // 3))
        if rise == 2:
            axes.hlines(corner[1], corner[0] - 0.48 * cell[0], corner[0] + 0.48 * cell[0], "black", linewidth=0.6)
        for capsule in np.argsort(-shapes.rest_balls[::2, 1]):
            start = complex(*(ends[2 * capsule, [0, rise]] + corner))
            end = complex(*(ends[2 * capsule + 1, [0, rise]] + corner))
            cap = shapes.radii[2 * capsule] * np.exp(1j * (np.angle(end - start) + rim))
            outline = np.concatenate([end + cap, start - cap])
            side = shapes.rest_balls[2 * capsule, 1]
            axes.fill(outline.real, outline.imag, color="C0" if side > 0.03 else "C1" if side < -0.03 else "darkgrey")
    axes.set(title="One stride", aspect="equal", frame_on=False, xticks=[], yticks=[])


def _trail(axes: Axes, trail: Trail) -> None:
    if len(trail.path):
        axes.plot(*trail.path[:, :2].T, color="darkgrey", linewidth=4, label="Path")
    axes.plot(*trail.track[:, :2].T, label="Track")
    axes.set(title="The take, from above", xlabel="X", ylabel="Y")
    axes.axis("equal")
    axes.legend()


def draw_all(request: ChartsRequest) -> dict[str, bytes]:
    """Return the pictures that the request has the data for, by name."""
    figures: dict[str, Figure] = {}

    def axes(name: str) -> Axes:
        figures[name] = Figure((6.4, 4.0), layout="constrained")
        return figures[name].subplots()

    if request.babbling:
        draw_spectrum(axes("spectrum"), request.babbling)
        draw_map(axes("map"), request.creature, request.babbling)
    if request.analysis:
        draw_reconstruction(axes("reconstruction"), request.analysis)
        draw_excitations(axes("excitations"), request.analysis, request.scale)
    if request.result:
        _strip(axes("stride"), request.result)
        request.result.draw(axes, request.scale)
    if request.trail:
        _trail(axes("track"), request.trail)
    files = {name: io.BytesIO() for name in figures}
    for name, figure in figures.items():
        figure.savefig(files[name], format="png")
    return {name: file.getvalue() for name, file in files.items()}
