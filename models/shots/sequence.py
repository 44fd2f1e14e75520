"""The controller of a shot: segments in a row, each begun from the state that the last one left.

No force acts but the shot's own pushes and hits.
"""

from collections import deque
from contextlib import ExitStack

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.engines.base import Simulation
from ...sim.references.reference import Command
from ...sim.rollout import Controller, Drive, on_root
from ...sim.shot import Behaviour, Shot, push_forces
from ..actions.action import Overlay, Segment, Situation
from ..actions.table import ACTIONS, action_of
from ..performing.handover import Moment, take_over
from .between_actions import TravelOrStand
from .cast import Cast
from .pilot import Notes

FALLING = 1.5  # s until it can get up


class _Fallen(Segment):
    may_fall = True
    _steps = 0

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        self._steps += 1
        self.is_resting = self._steps > bodies.creature.steps_in(FALLING)
        return Drive(bodies.angles, limp=True)


class ShotSequence(Controller):
    """Before each step, `prepare` it. That settles which simulation the step is taken in."""

    def __init__(
        self, cast: Cast, simulation: Simulation, shot: Shot, notes: Notes, seed: int, held: ExitStack
    ) -> None:
        """Whatever its actions open is left to `held` to free."""
        self._cast = cast
        self._held = held
        self._simulation = simulation
        self._seed = seed
        self._pushes = push_forces(cast.creature, shot.pushes, len(shot.speeds))
        self.step = cast.locked.step if cast.locked else 0
        self._waiting = deque(each for each in shot.behaviours if each.step >= self.step or each.until > self.step)
        self.between = TravelOrStand(cast, simulation, shot, notes, seed)
        self.segment: Segment = self.between
        self.played: list[Segment] = []  # The actions' segments so far.
        self._overlays = [overlay for action in ACTIONS.values() if (overlay := action.overlay(cast.creature, shot))]
        self.fell_at: int | None = None
        self._is_getting_up = False
        self._locked_moment = cast.locked.moment(shot.body(cast.creature), cast.creature) if cast.locked else None
        if self._locked_moment and self.step < len(shot.speeds):
            self.between.take_back(self.step, take_over(simulation, self._locked_moment), cast.locked)
        self._targets = simulation.bodies.angles
        self._posture = np.zeros(1)

    @property
    def simulation(self) -> Simulation:
        return self.segment.simulation or self._simulation

    @property
    def is_busy(self) -> bool:
        return self.segment is not self.between

    def _is_due(self, behaviour: Behaviour) -> bool:
        action = action_of(behaviour)
        if behaviour.step > self.step or (self.fell_at is not None and not action.rises):
            return False
        if action.takes_its_turn:
            return not self.is_busy or self.segment.is_resting
        is_ready = not self.is_busy and self.between.is_steady(self.step, behaviour.step)
        return is_ready or not (action.needs_steadiness or (self._is_getting_up and not behaviour.clip))

    def _skip_to_getting_up(self) -> None:
        """A body that has fallen misses its cues, up to one that gets it up again."""
        if self.fell_at is not None and any(action_of(each).rises for each in self._waiting):
            while not action_of(self._waiting[0]).rises:
                self._waiting.popleft()

    def _start(self, behaviour: Behaviour) -> None:
        action = action_of(behaviour)
        if action.rises and self.step and not self.segment.is_resting:
            return
        self._begin(action.begin(behaviour, self._situation()))
        self._is_getting_up = action.rises
        self.fell_at = None

    def _situation(self) -> Situation:
        locked = self._cast.locked
        at_the_lock = self._locked_moment if locked and locked.step == self.step else None
        return Situation(
            self._simulation,
            self._cast.coactivations,
            self._seed,
            self.step,
            self.between.support,
            self._targets,
            at_the_lock or Moment.of(self.simulation.bodies),
            locked.performances if locked else (),
            self.segment.is_resting,
        )

    def _begin(self, begun: Segment | Overlay) -> None:
        if isinstance(begun, Overlay):
            self._overlays.append(begun)
        else:
            self.segment = begun
            self.played.append(begun)
            self._held.callback(begun.close)

    def prepare(self) -> None:
        bodies = self._simulation.bodies
        if not self.is_busy:
            self.between.take_orders(self.step, bodies)
        postures = (overlay.angles(bodies, self.step, self.is_busy) for overlay in self._overlays)
        self._posture = sum(postures, np.zeros(1))
        self._skip_to_getting_up()
        while self._waiting and self._is_due(self._waiting[0]):
            self._start(self._waiting.popleft())
        for overlay in self._overlays:
            is_free = not self.is_busy and self.between.is_standing
            if is_free and overlay.needs_the_body(bodies, self.step):
                self._begin(overlay.interlude(self._situation()))

    def act(self, bodies: Bodies, command: Command | None) -> Drive:
        drive = self.segment.drive(bodies, self._posture)
        self._targets = drive.targets
        return drive

    def forces(self, step: int) -> np.ndarray | None:
        return on_root(self.simulation, self._pushes[step] + sum(overlay.force(step) for overlay in self._overlays))

    def _resume(self, bodies: Bodies) -> None:
        if self.segment.simulation:
            self.between.take_back(self.step, self._simulation.bodies)
            self._targets = self._simulation.bodies.angles
            for overlay in self._overlays:
                overlay.let_go()
        else:
            self.between.resume(bodies)
        self.segment = self.between
        self._is_getting_up = False

    def observe(self, bodies: Bodies) -> None:
        segment = self.segment
        if self.is_busy and not segment.may_fall:
            self.between.keep_up(bodies)
        segment.observe(bodies)
        if not segment.may_fall and self.between.has_fallen(bodies)[0]:
            self.fell_at = self.step
            self.segment = _Fallen()
        elif segment.is_over:
            self._resume(bodies)
        self.step += 1
