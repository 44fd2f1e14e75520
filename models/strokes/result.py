"""A stroke that has been trimmed in its medium, and the request for one."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...sim.body.afloat import foils_of, wing_area
from ...sim.body.creature import STANDARD_MASS, Creature
from ...sim.body.foils import AIR
from ...sim.body.shapes import Shapes
from ...sim.engines import open_engine
from ...sim.fluid import Fluid
from ...sim.motion.motion import Motion
from ...sim.recorder import Recorder
from ...sim.rollout import on_root, rollout
from ...sim.shot import Acting, Mix, Shot, Take, push_forces
from ...sim.units import Scale
from ...sim.world import World
from ..coactivations.babbling import Babbling
from ..coactivations.decomposition import Coactivations
from ..gait.style.planner import Choices
from ..learning.onnx_controller import OnnxPolicy
from ..requests import LongRequest
from ..result import AxesFor
from ..scored import Score, ScoredResult
from .course import Courses
from .pilot import AS_SUITS, GLIDE, Pilot, Stroking, export

AIR_DENSITY = 1.225  # kg/m^3
ROUNDED_OVER = 0.15  # Of its size, over which the corners of a course are rounded.
LOST = 4.0  # Sizes from its course.
RETAKE_PHASE = 0.382  # Of a beat, by which each retake starts later in it.
MOST_STRAY = 0.5  # Of its size.
MOST_SPEED_MISS = 0.1
MOST_ROLL = np.radians(20)
LIKE_ITS_FLESH = 1.5  # The factor within which a flier's mass needs no word.


@dataclass(frozen=True)
class Limits:
    """The most that it has been found to hold."""

    bend: float = 0.0  # rad/m
    climb: float = 0.0  # rad
    dive: float = 0.0
    paces: tuple[float, float] = (1.0, 1.0)  # Shares of its speed.


def way_of(creature: Creature, stroking: Stroking, shot: Shot) -> np.ndarray:
    """Return the course (n, 3) of its root: the shot's path, or else the way that its speeds and turns make."""
    if shot.path is not None:
        return shot.path
    speeds = np.append(shot.speeds, shot.speeds[-1]) / creature.control_rate
    distances = np.append(0, np.cumsum(speeds[:-1]))
    headings = shot.start[2] + np.append(0, np.cumsum(shot.turns)) / creature.control_rate
    slopes = np.append(shot.gaits == GLIDE, False) * stroking.gliding_slope
    even = np.linspace(0, distances[-1], len(distances))
    headings, slopes = (np.interp(even, distances, values) for values in (headings, slopes))
    ways = np.column_stack([np.cos(headings) * np.cos(slopes), np.sin(headings) * np.cos(slopes), np.sin(slopes)])
    ahead, _, height = creature.pivots[0]
    first = *(shot.start[:2] + ahead * ways[0, :2]), height
    return first + np.vstack([np.zeros(3), np.cumsum(ways[:-1] * even[1], axis=0)])


@dataclass(frozen=True, kw_only=True)
class Stroke(ScoredResult):
    KIND = "stroke"
    DIRECTIONS = ("Path", "Speed", "Turn", "Gait", "Arrive On Frame", "Follow", "Walk Beside")
    REMEDY = "Bring the Speed, the sliders and the picks nearer to what is proposed."

    choices: Choices
    coactivations: Coactivations  # That its picks count in.
    stroking: Stroking
    density: float  # kg/m^3 of its medium
    limits: Limits = field(default_factory=Limits)

    @property
    def name(self) -> str:
        return self.choices.preset

    @property
    def steerable(self) -> bool:
        return True

    @property
    def world(self) -> World:
        return World(medium=Fluid(self.density))

    @property
    def size(self) -> float:
        return foils_of(self.creature).size

    @property
    def usual(self) -> int:
        """What its shots ask for, until a cue says otherwise."""
        return GLIDE if self.choices.preset == "glide" else AS_SUITS

    def is_whole(self) -> bool:
        stroking = self.stroking
        ways_fit = all(way.fits(self.creature.dof) for way in (stroking.beating, stroking.gliding))
        is_sound = min(stroking.steps, self.density) > 0 and 0 <= stroking.gliding_share < 1
        return super().is_whole() and bool(self.creature.foils) and ways_fit and is_sound and stroking.speed > 0

    def exported(self) -> bytes:
        return export(self.creature, self.stroking, self.notes_for(self.engine, self.creature) | {"gait": self.name})

    def sharpest_bend(self, speeds: np.ndarray | float) -> np.ndarray:
        """Return it [rad/m] at speeds [m/s]. A flier's is set by its bank, and so widens as it hurries."""
        paces = np.maximum(speeds / self.stroking.speed, 1)
        return self.limits.bend / paces ** (2 * (self.creature.medium == AIR))

    def straight(self, steps: int, pace: float = 1.0, turn: float = 0.0, asked: int | None = None) -> Shot:
        values = pace * self.stroking.speed, turn, self.usual if asked is None else asked
        speeds, turns, gaits = (np.full(steps, value) for value in values)
        return Shot(speeds, turns, gaits)

    def takes(self, shots: list[Shot], phases: np.ndarray | float = 0.0) -> list[Take]:
        """Play shots of one length side by side. One with `least_steps` ends as it arrives."""
        creature = self.creature
        steps = len(shots[0].speeds)
        courses = Courses([way_of(creature, self.stroking, shot) for shot in shots], ROUNDED_OVER * self.size)
        speeds, asked = (np.column_stack([getattr(shot, name) for shot in shots]) for name in ("speeds", "gaits"))
        forces = np.stack([push_forces(creature, shot.pushes, steps) for shot in shots], axis=1)
        ends = np.where([shot.path is not None for shot in shots], courses.lengths, np.inf)
        waits = np.array([bool(shot.least_steps) for shot in shots])
        own = [(shot.acting or Acting()).quirks for shot in shots]
        quirks = np.array([0 * self.stroking.beating.targets if wave is None else wave for wave in own])
        strayed = np.zeros(len(shots))
        arrived, lost = np.full((2, len(shots)), steps)
        with open_engine(self.engine, creature, len(shots), self.world) as simulation:
            policy = OnnxPolicy(self.controller, len(shots))
            pilot = Pilot(simulation, self.stroking, policy, courses, speeds, asked, phases, quirks)
            recorder = Recorder(simulation)
            for step in rollout(simulation, pilot, range(steps), disturbance=lambda n: on_root(simulation, forces[n])):
                recorder.add(step.after)
                lost = np.where(step.ended | (pilot.strayed > LOST * self.size), np.minimum(lost, step.number), lost)
                arrived = np.where(pilot.along >= ends, np.minimum(arrived, step.number + 1), arrived)
                strayed = np.where(np.minimum(lost, arrived) > step.number, np.maximum(strayed, pilot.strayed), strayed)
                if ((lost < steps) | (waits & (arrived < steps))).all():
                    break
        takes = []
        for copy, (fell, came) in enumerate(zip(lost.tolist(), arrived.tolist(), strict=True)):
            fell_at = max(fell, 1) if fell < steps else None
            motion = recorder.motion(copy, fell_at)
            takes.append(Take(motion, fell_at, came if came < steps else None, float(strayed[copy])))
        return takes

    def play(self, controller: OnnxPolicy, shot: Shot) -> tuple[Take, dict[str, float]]:
        (take,) = self.takes([self.straight(len(shot.speeds))])
        return take, {"strayed": take.strayed}

    def replayed(self, duration: float) -> Self:
        return ScoredResult.replayed(replace(self, controller=self.exported()), duration)

    @classmethod
    def perform(cls, results: list[Self], shot: Shot, mix: Mix | None) -> Take:
        return results[0].takes([shot], RETAKE_PHASE * (shot.acting or Acting()).retake % 1)[0]

    def scored(self, motion: Motion, figures: dict[str, float]) -> Score:
        roots = motion.positions[:, 0]
        speed = float(np.linalg.norm(roots[-1] - roots[0]) / motion.duration)
        tips = Shapes(self.creature).balls(motion.pose) - roots[:, None]
        rolls = np.arcsin(np.abs(motion.pose.rotations[:, 0, 2, 1]).clip(0, 1))
        faults = {
            "speed": abs(speed / figures["asked"] - 1) > MOST_SPEED_MISS + self.stroking.gliding_share / 2,
            "veer": figures["strayed"] > MOST_STRAY * self.size,
            "roll": rolls.max() > MOST_ROLL,
        }
        figures = figures | {"sweep": float(np.ptp(tips[..., 1:], axis=0).max())}
        period = self.stroking.beats * self.stroking.steps / motion.rate
        return Score(period, speed, figures, [name for name, is_amiss in faults.items() if is_amiss])

    def _mass_in_words(self, scale: Scale) -> list[str]:
        foils = foils_of(self.creature)
        flown = STANDARD_MASS * AIR_DENSITY / self.density * scale.size**3
        flesh = scale.real_mass(foils.flesh)
        if foils.medium != AIR or 1 / LIKE_ITS_FLESH < flesh / flown < LIKE_ITS_FLESH:
            return []
        light, heavy, times = (f"{float(f'{value:.2g}'):,g}" for value in (flown, flesh, flesh / flown))
        return [f"It flies as if it weighed {light} kg. Its flesh's {heavy} kg would need air {times} times as thick."]

    def remarks(self, scale: Scale) -> list[str]:
        limits = self.limits
        beat = scale.real_rate(self.creature.control_rate / self.stroking.steps)
        lines = [f"It beats {beat:.2g} times a second."] * (self.usual != GLIDE)
        if slope := self.stroking.gliding_slope:
            lines.append(f"It glides {-1 / np.tan(slope):.0f} m for each 1 m that it sinks.")
        if limits.bend:
            radius = scale.real_length(1 / limits.bend)
            climb, dive = np.degrees([limits.climb, limits.dive])
            lines.append(
                f"It turns on a radius of {radius:.3g} m, climbs at {climb:.0f} degrees and dives at {dive:.0f}."
            )
        return [*lines, *self._mass_in_words(scale)]

    def report(self, scale: Scale) -> dict[str, Any]:
        figures = {
            "stride_hz": scale.real_rate(self.creature.control_rate / self.stroking.steps),
            "sweep_m": scale.real_length(self.score.figures.get("sweep", 0.0)),
            "fin_area_m2": scale.size**2 * wing_area(self.creature),
            "tightest_turn_m": scale.real_length(1 / self.limits.bend) if self.limits.bend else 0.0,
            "steepest_climb_degrees": float(np.degrees(self.limits.climb)),
            "steepest_dive_degrees": float(np.degrees(self.limits.dive)),
        }
        own = {"picks": [pick.index + 1 for pick in self.choices.picks], "style": asdict(self.choices.style)}
        return super().report(scale) | own | {name: round(value, 4) for name, value in figures.items()}

    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        """It has no chart but that of its stroke, which every result gets."""


@dataclass(frozen=True, kw_only=True)
class StrokeRequest(LongRequest):
    RUN = "strokes.train_stroke"
    RESULT = Stroke

    creature: Creature
    engine: str
    seed: int
    run: str
    duration: float
    babbling: Babbling
    choices: Choices

    @property
    def worker_count(self) -> int:
        return 1
