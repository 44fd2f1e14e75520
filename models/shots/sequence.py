"""One take of a shot: segments in a row, each begun from the state that the last one left.

No force acts but the shot's own pushes and hits.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines import open_engine
from ...sim.engines.base import Simulation
from ...sim.recorder import Recorder
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, on_root, rollout
from ...sim.shot import Behaviour, Shot, Take, push_forces
from ..actions.action import Overlay, Segment, Situation
from ..actions.table import ACTIONS, final_step
from .between_actions import STANDING_TIME, TravelOrStand
from .cast import Cast
from .pilot import Notes

AFTERMATH = 5  # s that a take lasts after an action's cue, though it has arrived


class _Fallen(Segment):
    may_fall = True

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        return Drive(bodies.angles, limp=True)


class ShotSequence(Controller):
    def __init__(self, cast: Cast, simulation: Simulation, shot: Shot, notes: Notes, seed: int) -> None:
        self._cast = cast
        self._simulation = simulation
        self._seed = seed
        self._pushes = push_forces(cast.creature, shot.pushes, len(shot.speeds))
        self._waiting = deque(shot.behaviours)
        self.between = TravelOrStand(cast, simulation, shot, notes, seed)
        self.segment: Segment = self.between
        self.played: list[Segment] = []  # The actions' segments so far.
        self._overlays = [overlay for action in ACTIONS.values() if (overlay := action.overlay(cast.creature, shot))]
        self._targets = simulation.bodies.angles
        self._step = 0
        self.fell_at: int | None = None

    @property
    def _is_busy(self) -> bool:
        return self.segment is not self.between

    def _is_due(self, behaviour: Behaviour) -> bool:
        if behaviour.step > self._step or self.fell_at is not None:
            return False
        is_ready = not self._is_busy and self.between.is_steady(self._step, behaviour.step)
        return is_ready or not ACTIONS[behaviour.action].is_searched

    def _begin(self, behaviour: Behaviour) -> None:
        coactivations = self._cast.coactivations
        situation = Situation(
            self._simulation, coactivations, self._seed, self._step, self.between.support, self._targets
        )
        begun = ACTIONS[behaviour.action].begin(behaviour, situation)
        if isinstance(begun, Overlay):
            self._overlays.append(begun)
        else:
            self.segment = begun
            self.played.append(begun)

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        if not self._is_busy:
            self.between.take_orders(self._step, bodies)
        posture = sum((overlay.angles(bodies, self._step, self._is_busy) for overlay in self._overlays), np.zeros(1))
        while self._waiting and self._is_due(self._waiting[0]):
            self._begin(self._waiting.popleft())
        drive = self.segment.drive(self._simulation.bodies, posture)
        self._targets = drive.targets
        return drive

    def forces(self, step: int) -> np.ndarray | None:
        return on_root(self._simulation, self._pushes[step] + sum(overlay.force(step) for overlay in self._overlays))

    def observe(self, bodies: Bodies) -> None:
        segment = self.segment
        if self._is_busy and not segment.may_fall:
            self.between.keep_up(bodies)
        segment.observe(bodies)
        if not segment.may_fall and self.between.has_fallen(bodies)[0]:
            self.fell_at = self._step
            self.segment = _Fallen()
        elif segment.is_over:
            self.between.resume(bodies)
            self.segment = self.between
        self._step += 1


def play_take(cast: Cast, shot: Shot, notes: Notes, seed: int, on_step: Callable[[int], None]) -> Take:
    creature = cast.creature
    busy_until = max((behaviour.step + creature.steps_in(AFTERMATH) for behaviour in shot.behaviours), default=0)
    down_at = final_step(shot)
    arrived_at = None
    with open_engine(cast.engine, creature, 1, shot.world) as simulation:
        sequence = ShotSequence(cast, simulation, shot, notes, seed)
        recorder = Recorder(simulation)
        for step in rollout(simulation, sequence, range(len(shot.speeds)), disturbance=sequence.forces):
            if step.after.blown_away[0]:
                break
            recorder.add(step.after)
            if sequence.between.has_arrived and arrived_at is None:
                arrived_at = step.number
            ends = [end for end in (down_at, arrived_at, sequence.fell_at) if end is not None]
            is_over = ends and step.number >= max(max(ends) + creature.steps_in(STANDING_TIME), busy_until)
            if is_over and 0 < shot.least_steps <= step.number + 1:
                break
            on_step(step.number)
    recorder.fell_at = sequence.fell_at
    take = Take(recorder.motion(), sequence.fell_at, arrived_at)
    for segment in sequence.played:
        take = segment.noted(take)
    return take
