"""The segment that has the body whenever no action does: it travels as it is told, and settles into a stand."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import GRAVITY
from ...sim.engines.base import Simulation
from ...sim.motion.sampling import smoothstep
from ...sim.rollout import Drive
from ...sim.rotations import yawed
from ...sim.shot import Acting, Shot
from ...sim.tasks.gait import has_fallen
from ..actions.action import Segment
from ..actions.stance import Stance, stand_up
from ..actions.stand import Stand, has_toppled
from ..gait.control.steered_gait import SteeredGait
from ..gait.planning.pose_fit import settle
from ..learning.environment import STANDING_PHASES
from .carriage import Carriage
from .cast import Cast
from .locked import Going, Locked
from .pilot import Notes
from .travel import Travel

STANDING_TIME = 2  # s in which it comes to a stand
SETTLING_STEPS = 20  # From a gait's targets to those of a stand.
WAKING_STEPS = 6  # From a stand's targets to those of a gait.
REPLANTING_STEPS = (5, 20, 35)  # Into a stand that follows travel.
AT_REST = 0.08  # m/s below which it settles
BALANCED = 0.05  # m from above the middle of two feet, within which it settles
CALM_STEPS = 25  # At rest before two feet settle. A stance that is taken while a heel is up topples as that comes down.
TOPPLING = 0.05  # m ahead of or behind the middle of two feet
SHAKEN_TIME = 2  # s after a push, for which a gait is ready to step


def _lean(bodies: Bodies) -> np.ndarray:
    """Return how far (2,) [m] the centre of mass is from above the middle of two feet; 0 on more."""
    return (bodies.centre - bodies.feet_middle)[0, :2] if len(bodies.creature.feet) == 2 else np.zeros(2)


def _is_at_rest(bodies: Bodies) -> bool:
    return bool(np.linalg.norm(_lean(bodies)) < BALANCED and np.linalg.norm(bodies.centre_velocity[0]) < AT_REST)


def _toppling(bodies: Bodies) -> float:
    """Return how far ahead [m] a body on two feet would come to rest, if that is past its toes or heels; else 0."""
    if len(bodies.creature.feet) != 2:
        return 0.0
    falling_time = np.sqrt(bodies.creature.hip_height / GRAVITY)
    capture_point = _lean(bodies) + falling_time * bodies.centre_velocity[0, :2]
    ahead = float(capture_point @ yawed(bodies.heading[0])[:2, 0])
    return ahead * (abs(ahead) > TOPPLING)


class TravelOrStand(Segment):
    def __init__(self, cast: Cast, simulation: Simulation, shot: Shot, notes: Notes, seed: int) -> None:
        """Put the simulation's one copy at the shot's start."""
        acting = shot.acting or Acting()
        self._cast = cast
        self._shot = shot
        self._looks_about = acting.gaze is None
        self._carriages = [Carriage.of(cast.creature, gait.reference) for gait in cast.gaits]
        self._stand: Stand | None = None
        self._standing = 0.0  # The share of the targets that is the stand's.
        self._calm = 0  # Steps for which it has been at rest.
        self._travel = Travel(simulation, cast, shot, notes) if cast.gaits else None
        if self._travel:
            self._travel.start(acting, np.random.default_rng(seed).random() * STANDING_PHASES * bool(seed))
            self._travel.adopt(self._carriage)
        else:
            stand_up(simulation, shot.start)

    @property
    def support(self) -> Stand | SteeredGait:
        if self._stand:
            return self._stand
        assert self._travel
        return self._travel.gait

    @property
    def _carriage(self) -> Carriage:
        if self._travel:
            return self._carriages[self._travel.number]
        return Carriage(settle(self._cast.creature)[0][6:], np.zeros(self._cast.creature.dof))

    @property
    def has_arrived(self) -> bool:
        return bool(self._travel and self._travel.pilot.arrived)

    @property
    def is_standing(self) -> bool:
        """Whether it has its feet planted, or is about to."""
        return bool(self._stand)

    def take_notes(self, notes: Notes) -> None:
        if self._travel:
            self._travel.pilot.take_notes(notes)

    def has_fallen(self, bodies: Bodies) -> np.ndarray:
        return has_fallen(bodies) if self._travel else has_toppled(bodies)

    def is_steady(self, step: int, waiting_since: int) -> bool:
        """Return whether a stand or a gait has the body to itself. A stop is waited for, but not for ever."""
        is_between = 0 < self._standing < 1 or bool(self._travel and self._travel.is_changing)
        is_stopping = not (self._stand or self._shot.speeds[step])
        return not (is_between or (is_stopping and step - waiting_since < self._cast.creature.steps_in(STANDING_TIME)))

    def _new_stand(self, bodies: Bodies) -> Stand:
        return Stand(Stance.of(bodies, self._carriage.natural), self._cast.coactivations, self._looks_about)

    def _settle_or_wake(self, step: int, bodies: Bodies) -> None:
        creature = self._cast.creature
        is_shaken = any(0 <= step - push.step < creature.steps_in(SHAKEN_TIME) for push in self._shot.pushes)
        wants_to = not self._travel or (self._travel.is_idle and len(creature.feet) >= 2 and not is_shaken)
        self._calm = (self._calm + 1) * (wants_to and _is_at_rest(bodies))
        may_sway = step > 0 or bool(self._shot.world.ground)  # On a slope it starts with its heels or its toes up.
        is_settled = self._calm > CALM_STEPS * (may_sway and len(creature.feet) == 2)
        if wants_to and not self._stand and (not self._travel or is_settled):
            self._stand = self._new_stand(bodies)
            self._standing = float(not step)
        if self._stand:
            change = 1 / SETTLING_STEPS if wants_to else -1 / WAKING_STEPS
            self._standing = float(np.clip(self._standing + change, 0, 1))
            if self._stand.steps in REPLANTING_STEPS and step > self._stand.steps and self._standing == 1:
                self._stand.replant(bodies)
            self._stand = self._stand if self._standing else None

    def take_orders(self, step: int, bodies: Bodies) -> None:
        if self._travel:
            self._travel.take_orders(step, _toppling(bodies))
        self._settle_or_wake(step, bodies)

    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        share = smoothstep(self._standing)
        targets: np.ndarray | float = 0.0
        posture = posture + (self._travel.quirk if self._travel else 0.0)
        if self._travel and share < 1:
            targets = (1 - share) * self._travel.targets(posture + self._travel.resting * self._carriage.posture)
        if self._stand:
            self._stand.steps += self._standing == 1
            targets = targets + share * (self._stand.held + self._stand.steadying(bodies) + posture)
        return Drive(np.asarray(targets), standing=self._standing == 1)

    def observe(self, bodies: Bodies) -> None:
        if self._travel:
            self._travel.observe(bodies, hurries=True)

    def keep_up(self, bodies: Bodies) -> None:
        """Take in a step that an action has driven."""
        if self._travel:
            self._travel.observe(bodies, hurries=False)

    def take_back(self, step: int, bodies: Bodies, locked: Locked | None = None) -> None:
        """Go on with a body that has been in another simulation and now stands, or with the end of a locked take."""
        creature = self._cast.creature
        going = Going(float(bodies.heading[0]))
        if self._travel:
            if locked:
                going = locked.going(creature, self._cast.gaits[self._shot.gaits[step]].reference)
                self._travel.pilot.arrived = locked.arrived_at is not None
            self._travel.pilot.catch_up(locked.track(creature) if locked else bodies.centre[:, :2])
            self._travel.go_on(step, bodies, going)
        self._stand = self._new_stand(bodies) if going.phase is None and len(creature.feet) >= 2 else None
        self._standing = float(bool(self._stand))

    def resume(self, bodies: Bodies) -> None:
        """Take the body back from an action, wherever that has put its feet."""
        self._stand = self._stand and self._new_stand(bodies)
