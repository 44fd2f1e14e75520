"""Fits a gait, its pace, its sliders and its picks to one of the artist's cycles. The result is an ordinary style."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....sim.body.build import foot_rows
from ....sim.body.creature import Creature
from ....sim.body.pose_solver import Configuration
from ....sim.body.shapes import Shapes
from ....sim.errors import InputError
from ....sim.motion.goal import SYMMETRIC, ContactSchedule
from ....sim.motion.stride import Stride, froude_number, speed_at, vigour
from ....sim.motion.style import EXAGGERATED, SLIDERS, Style, exaggerated
from ....sim.motion.waves import apart, harmonics
from ....sim.references.clip import FittedClip
from ....sim.rotations import to_rotation_vector
from ..planning.footsteps import PHASES
from ..planning.presets import PRESETS, SLOWEST, candidate_strides, footfalls_of, gaits_for
from .mixing import movement_gains
from .planner import Choices, Planner
from .sliders import sliders_for

WALKING_DUTY = 0.44  # From which a cycle may be a walk. A keyed one seldom has a foot down for over half the time.
OTHER_KIND = 0.2  # Strides of misplaced footfalls, that a walk counts as for a run, or a run for a walk.
LAGGING_COST = 0.3  # Of the footfalls' miss, that still counts once Footfall Lag has mended it.
LONGEST_NATURAL = 1.1  # The Stride Length past which a stride is lengthened by exaggeration.
SPEEDS_TRIED = 200

FITTED = (
    "body_height",
    "step_height",
    "stance_width",
    "bounce",
    "lean",
    "head_carriage",
    "tail_carriage",
    "arm_carriage",
    "tail_looseness",
)
NUDGE = 0.12  # Of a control's range, by which its effect is found.
ROUNDS = 3
PLACE_MISS = 0.02  # m of a point's mean place, that count as much as SIZE_MISS of its movement
SIZE_MISS = 0.25
STILLEST = 0.01  # m that are added to each movement, so that a faint one does not count by its ratio
RESTRAINT = 0.4  # What moving a control over its whole range counts as. It keeps one that hardly helps where it is.


def check_cycle(creature: Creature, clip: FittedClip) -> None:
    if not creature.feet:
        raise InputError("A creature without legs has no steps to fit. Use Imitate to follow its cycle.")
    if not clip.cyclic:
        raise InputError(f"{clip.name!r} is no cycle: it neither repeats nor ends as it began. Choose a walk or a run.")
    if not clip.is_gait:
        raise InputError(f"{clip.name!r} repeats, but does not step forward on every foot. Choose a walk or a run.")


def _stride(creature: Creature, preset: str, speed: float, style: Style) -> Stride:
    return candidate_strides(creature, footfalls_of(creature, preset), speed, style)[0]


def _timing(clip: FittedClip, stride: Stride) -> tuple[float, float]:
    """Return the clip's phase at the stride's start, and the mean by which their stances' middles then differ."""
    phases = np.arange(len(clip.down) - 1) / (len(clip.down) - 1)
    lags = np.subtract(ContactSchedule.measured(phases, clip.down[:-1], stride.duty).touchdowns, stride.touchdowns)
    start = float(np.angle(np.exp(2j * np.pi * lags).mean())) / (2 * np.pi)
    return start, float(apart(lags - start).mean())


def _footfalls(creature: Creature, clip: FittedClip) -> tuple[str, float]:
    """Return the gait and the Footfall Lag that land the feet most as the clip does."""
    speed = float(clip.velocity[0])
    walks = clip.down.mean() > WALKING_DUTY and froude_number(creature, speed) < PRESETS["walk"].fastest
    slider = SLIDERS["footfall_lag"]
    lags = np.arange(slider.least, slider.most + 0.005, 0.01).round(2) if foot_rows(creature).any() else np.zeros(1)

    def miss(name: str, lag: float) -> float:
        stride = _stride(creature, name, speed, Style(footfall_lag=lag))
        return _timing(clip, stride)[1] + LAGGING_COST * abs(lag) / 2 + OTHER_KIND * (stride.is_walk != walks)

    return min(((name, float(lag)) for name in gaits_for(creature) for lag in lags), key=lambda each: miss(*each))


def _paced(creature: Creature, clip: FittedClip, preset: str, style: Style) -> tuple[float, Style]:
    """Return a speed and a style with the clip's cadence, and with as much of its stride as the legs can reach."""
    speed = float(clip.velocity[0])
    longer = _stride(creature, preset, speed, style).frequency * clip.duration
    exaggeration = np.clip((longer / LONGEST_NATURAL - 1) / (EXAGGERATED["stride"] - 1), 0, 1)
    style = replace(style, exaggeration=round(float(exaggeration), 2))
    longest = LONGEST_NATURAL if exaggerated(style, "stride") > 1 else SLIDERS["stride_length"].most
    longer = _stride(creature, preset, speed, style).frequency * clip.duration
    style = replace(style, stride_length=round(float(np.clip(longer, SLIDERS["stride_length"].least, longest)), 2))
    froudes = np.geomspace(1.05 * SLOWEST, 0.95 * PRESETS[preset].fastest, SPEEDS_TRIED)
    speeds = [speed_at(creature, froude) for froude in froudes]
    frequencies = np.maximum.accumulate([_stride(creature, preset, each, style).frequency for each in speeds])
    return float(np.interp(1 / clip.duration, frequencies, speeds)), style


def _figures(points: np.ndarray) -> np.ndarray:
    """Return the weighted mean places and sizes of movement of points (samples, n, 3) that go on the spot."""
    places = points.mean(0) - points.mean((0, 1)) * (1, 1, 0)
    sizes = np.sqrt(points.var(0).sum(1))
    return np.append(places.ravel() / PLACE_MISS, np.log(sizes + STILLEST) / SIZE_MISS) / np.sqrt(len(sizes))


class _Controls:
    """The sliders that are fitted and the leans of the picks, as one row of shares of their ranges."""

    def __init__(self, planner: Planner, choices: Choices) -> None:
        palette = planner.palette(choices.preset)
        leans = ~palette.in_legs & (palette.listed.symmetries == SYMMETRIC)
        self._choices = choices
        self._sliders = [name for name in FITTED if name in sliders_for(planner.creature)]
        self._leaning = [pick.index for pick in choices.picks if leans[pick.index]]
        ranges = [SLIDERS[name][1:3] for name in self._sliders] + [(-1, 1)] * len(self._leaning)
        self._least, most = np.array(ranges, float).T
        self._span = most - self._least
        usual = [getattr(Style, name) for name in self._sliders] + [0.0] * len(self._leaning)
        self.usual = (usual - self._least) / self._span

    def choices(self, shares: np.ndarray) -> Choices:
        values = (self._least + shares * self._span).round(2).tolist()
        sliders: dict[str, Any] = dict(zip(self._sliders, values, strict=False))
        leans = dict(zip(self._leaning, values[len(sliders) :], strict=True))
        picks = tuple(replace(pick, lean=leans.get(pick.index, 0.0)) for pick in self._choices.picks)
        return replace(self._choices, style=replace(self._choices.style, **sliders), picks=picks)


def _with_its_carriage(planner: Planner, choices: Choices, wanted: np.ndarray) -> Iterator[tuple[float, Choices]]:
    """Fit the controls to the `_figures` of a clip, by Gauss-Newton steps with the slopes of the first."""
    from scipy.optimize import lsq_linear

    creature = planner.creature
    shapes = Shapes(creature)
    controls = _Controls(planner, choices)

    def misses(shares: np.ndarray) -> np.ndarray:
        wave = planner.poses(planner.plan(controls.choices(shares)))
        position, rotation, angles = Configuration.of(creature, harmonics(PHASES) @ wave)
        drafted = _figures(shapes.balls(shapes.kinematics.pose(angles, position, rotation)))
        return np.append(drafted - wanted, RESTRAINT * (shares - controls.usual))

    shares = controls.usual
    missed = misses(shares)
    count = len(shares) + ROUNDS
    slopes = []
    for nudge in NUDGE * np.eye(len(shares)):
        slopes.append((misses(shares + nudge) - misses(shares - nudge)) / (2 * NUDGE))
        yield len(slopes) / count, choices
    boldness = 1.0
    for done in range(len(slopes) + 1, count + 1):
        tried = shares + boldness * lsq_linear(np.transpose(slopes), -missed, (-shares - 1e-9, 1 - shares)).x
        missed_then = misses(tried.clip(0, 1))
        if missed_then @ missed_then < missed @ missed:
            shares, missed = tried.clip(0, 1), missed_then
        else:
            boldness /= 2
        yield done / count, controls.choices(shares)


def fit_style(planner: Planner, clip: FittedClip) -> Iterator[tuple[float, Choices]]:
    """Yield the share of the work that is done, and the best choices so far."""
    creature = planner.creature
    check_cycle(creature, clip)
    preset, lag = _footfalls(creature, clip)
    speed, style = _paced(creature, clip, preset, Style(footfall_lag=lag))
    stride = _stride(creature, preset, speed, style)
    times = (PHASES + _timing(clip, stride)[0]) % 1 * clip.duration
    frames = clip.sample(creature, times)
    shapes = Shapes(creature)
    on_the_spot = frames.position - np.outer(times, (*clip.velocity, 0))
    pose = shapes.kinematics.pose(frames.angles, on_the_spot, frames.rotation)
    palette = planner.palette(preset)
    gains = movement_gains(creature, stride, vigour(creature, palette.stride))
    picks = palette.picks_for(palette.look_in(to_rotation_vector(pose.rotations)) / gains[:, None])
    yield from _with_its_carriage(planner, Choices(preset, speed, style, tuple(picks)), _figures(shapes.balls(pose)))
