"""A stroke's controller as an ONNX file, and the pilot that takes it along courses.

Its `state` is the terms of the beat's clock, the effort from 0 for a glide to 1, `course.SIGNALS`, and the joints'
angles and rates.
`correction` holds the levers, which start at 0.
"""

from dataclasses import dataclass

import numpy as np

from ...sim.body.afloat import foils_of
from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature
from ...sim.body.foils import AIR
from ...sim.engines.base import Simulation
from ...sim.motion.sampling import smoothstep
from ...sim.motion.waves import harmonics
from ...sim.observers.observer import PolicyFunction
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive
from ..learning.onnx_graph import Graph
from .course import FORWARD, OFFSETS, SIGNALS, SLOPE, SPIN, TURN, VELOCITY, Courses, lying_to, placed_by
from .regulator import Regulator, easing_of

CONTRACT = "stroke 1"
BEAT, GLIDE, AS_SUITS = range(3)  # What a shot's `gaits` may ask for.
FURTHEST_LEVER = 3.0
FURTHEST_OFFSET = 0.35  # Of its size. From further off its course it heads back no harder.
CHANGING = 0.9  # Beats in which it goes from beating to gliding.
FORESIGHT = 0.5  # Beats ahead from which it takes the bend of its course.
CATCHING_UP = (6.0, 0.12)  # The beats in which it would make up for being late, and the most haste for that.
BURST = 4  # Beats between two glides.
GLIDING_SLOPE = 0.85  # Of its own, from which a descent is glided.
FLAGGING = {True: (0.82, 0.95), False: (0.5, 0.8)}  # Of its speed, where a glide must end and may begin again.


@dataclass(frozen=True)
class Stroking:
    """All that it takes to go at one stroke."""

    beating: Regulator
    gliding: Regulator
    steps: int  # Of a beat.
    gliding_share: float  # Of the time, on a level course.

    @property
    def speed(self) -> float:
        return float(self.beating.states[0, FORWARD])

    @property
    def gliding_slope(self) -> float:
        return float(self.gliding.states[0, SLOPE])

    @property
    def beats(self) -> int:
        """After which it repeats."""
        return max(round(BURST / (1 - self.gliding_share)), BURST + 1) if self.gliding_share else 1


def export(creature: Creature, stroking: Stroking, notes: dict[str, str]) -> bytes:
    graph = Graph()
    apply, constant = graph.apply, graph.constant
    terms, count, dof = stroking.beating.levers.shape
    size = stroking.beating.states.shape[1]
    columns = np.split(np.eye(terms + 1 + size), [terms, terms + 1], axis=1)
    names = ("clock", "effort", "signals")
    clock, effort, signals = (
        apply("MatMul", "state", constant(name, own)) for name, own in zip(names, columns, strict=True)
    )

    def by_the_clock(name: str, values: str, waves: np.ndarray) -> str:
        """Apply a matrix (terms, inputs, outputs) that goes round with the beat."""
        each = np.eye(waves.shape[1])
        products = apply(
            "Mul",
            apply("MatMul", clock, constant(f"{name} terms", np.repeat(np.eye(terms), len(each), axis=1))),
            apply("MatMul", values, constant(f"{name} inputs", np.tile(each, terms))),
        )
        return apply("MatMul", products, constant(name, waves.reshape(-1, waves.shape[2])))

    def blended(beating: str, gliding: str) -> str:
        return apply("Add", gliding, apply("Mul", effort, apply("Sub", beating, gliding)))

    ways = {"beating": stroking.beating, "gliding": stroking.gliding}
    wanted = blended(*(apply("MatMul", clock, constant(f"{name} signals", way.states)) for name, way in ways.items()))
    sensed = apply("Concat", apply("Sub", signals, wanted), "correction", axis=1)
    asked = blended(*(by_the_clock(f"{name} gains", sensed, way.gains) for name, way in ways.items()))
    asked = apply("Clip", asked, constant("least lever", -FURTHEST_LEVER), constant("most lever", FURTHEST_LEVER))
    change = apply("Mul", apply("Sub", asked, "correction"), constant("easing", easing_of(stroking.steps)))
    levers = apply("Add", "correction", change, name="next_correction")
    targets = (
        apply(
            "Add",
            apply("MatMul", clock, constant(name, way.targets)),
            by_the_clock(f"{name} levers", levers, way.levers),
        )
        for name, way in ways.items()
    )
    graph.within(blended(*targets), creature.limits, "targets")
    notes = notes | {"observer": CONTRACT, "control_rate_hz": str(creature.control_rate)}
    notes |= {"stride_hz": repr(creature.control_rate / stroking.steps)}
    return graph.file({"state": terms + 1 + size, "correction": count}, {"targets": dof, levers: count}, notes)


class Pilot(Controller):
    """Takes each copy along its own course. `speeds` and `asked` are (steps, n), as a shot's speeds and gaits are.

    `quirks` (n, terms, dof) are as in `Acting`.
    """

    def __init__(
        self,
        simulation: Simulation,
        stroking: Stroking,
        policy: PolicyFunction,
        courses: Courses,
        speeds: np.ndarray,
        asked: np.ndarray,
        phases: np.ndarray | float = 0.0,
        quirks: np.ndarray | None = None,
    ) -> None:
        creature = simulation.creature
        self._stroking = stroking
        self._policy = policy
        self._quirks = np.zeros((simulation.count, *stroking.beating.targets.shape)) if quirks is None else quirks
        self._courses = courses
        self._paces = speeds / stroking.speed
        self._due = (np.cumsum(speeds, axis=0) - speeds) / creature.control_rate
        self._asked = asked
        self._rate = creature.control_rate
        self._size = foils_of(creature).size
        self._is_air = foils_of(creature).medium == AIR
        self._step = 0
        self._phases = np.zeros(simulation.count) + phases
        self._haste = np.zeros(simulation.count)
        self._is_flagging = np.zeros(simulation.count, bool)
        self.along = np.zeros(simulation.count)  # m
        self.strayed = np.zeros(simulation.count)  # m from its course, now
        waypoints, _ = courses.at(self.along)
        self._efforts = 1.0 * self._wants_to_beat(waypoints.slopes)
        clock = harmonics(self._phases)
        states = np.where(self._efforts[:, None] > 0, clock @ stroking.beating.states, clock @ stroking.gliding.states)
        angles, joint_rates = np.split(states[:, len(SIGNALS) :], 2, axis=1)
        positions, rotations, rates = placed_by(waypoints, states)
        rates = np.hstack([rates, joint_rates]) * self._clock_rates()[:, None]
        rates[:, :3] *= (self._paces[0] / self._clock_rates())[:, None]
        simulation.reset(simulation.copies, angles, positions, rotations, rates)

    def _clock_rates(self) -> np.ndarray:
        """In water, all of a stroke goes faster together. In the air gravity does not, so the beat stays."""
        return np.ones(len(self.along)) if self._is_air else self._paces[self._step] * (1 + self._haste)

    def _wants_to_beat(self, slopes: np.ndarray) -> np.ndarray:
        stroking = self._stroking
        asked = self._asked[self._step]
        descends = self._is_air & (slopes < GLIDING_SLOPE * stroking.gliding_slope)
        rests = (self._phases % stroking.beats > BURST) & (slopes < -stroking.gliding_slope / 2 + 0.02)
        return (asked == BEAT) | self._is_flagging | ((asked == AS_SUITS) & ~descends & ~rests)

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        stroking = self._stroking
        waypoints, _ = self._courses.at(self.along)
        self.along += np.nan_to_num(((bodies.pose.positions[:, 0] - waypoints.places) * waypoints.axes[:, :, 0]).sum(1))
        waypoints, _ = self._courses.at(self.along)
        lying = np.nan_to_num(lying_to(waypoints, bodies))
        beats, most = CATCHING_UP
        late = (self._due[self._step] - self.along) / (stroking.speed * stroking.steps / self._rate)
        self._haste += ((late / beats).clip(-most, most) - self._haste) / stroking.steps
        paces, clock_rates = self._paces[self._step] * (1 + self._haste), self._clock_rates()
        speeds = paces * stroking.speed
        _, bends = self._courses.at(self.along + FORESIGHT * stroking.speed * stroking.steps / self._rate)
        least, enough = FLAGGING[self._is_air]
        self._is_flagging = lying[:, FORWARD] < np.where(self._is_flagging, enough, least) * speeds / (1 + self._haste)
        change = np.where(self._wants_to_beat(waypoints.slopes), 1, -1) * clock_rates / (CHANGING * stroking.steps)
        self._efforts = (self._efforts + change).clip(0, 1)
        self.strayed = np.linalg.norm(lying[:, OFFSETS], axis=1)
        signals = np.column_stack([lying, bends * speeds, waypoints.slopes, paces / clock_rates - 1])
        signals[:, OFFSETS] /= np.maximum(self.strayed / (FURTHEST_OFFSET * self._size), 1)[:, None]
        signals[:, np.r_[VELOCITY, SPIN, TURN]] /= clock_rates[:, None]
        quirks = np.einsum("nt,ntj->nj", harmonics(self._phases), self._quirks)
        joints = np.nan_to_num([bodies.angles - quirks, bodies.rates / clock_rates[:, None]])
        state = np.column_stack([harmonics(self._phases), smoothstep(self._efforts), signals, *joints])
        self._phases = self._phases + clock_rates / stroking.steps
        self._step = min(self._step + 1, len(self._paces) - 1)
        return Drive(self._policy(state.astype(np.float32)) + quirks)
