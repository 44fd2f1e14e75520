"""Plays one take of a shot: travel, standing and actions. No force acts but the shot's own pushes and hits."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...sim.body.creature import CONTROL_RATE, GRAVITY, Creature
from ...sim.body.kinematics import Pose
from ...sim.body.shapes import TOUCHING
from ...sim.engines import Engine, open_engine
from ...sim.engines.base import EXPLOSION
from ...sim.motion.motion import Motion
from ...sim.motion.sampling import smoothstep
from ...sim.tasks.pilot import Notes
from ...sim.tasks.senses import Senses, repeated_state
from ...sim.tasks.shots import PUSH_STEPS, Acting, Behaviour, Leap, Shot, Take, push_forces
from ..coactivations.decomposition import Coactivations
from ..gait.directing import Driver, Performer, Travel
from ..gait.planning.pose_fit import settle
from ..learning.environment import STANDING_PHASES
from ..tracking.reference import yawed
from .gaze import Gaze
from .idle import Idle
from .jump import Jump, Reach
from .jump_search import Search, jump_targets, rehearse_jump, stride_time
from .reactions import COLLAPSE_STEPS, UNDER_WAY_SHARE, Collapse, hit_of, recoil, recoil_share
from .stance import Stance, natural_stance, stand_up

STANDING_STEPS = 2 * CONTROL_RATE  # In which it comes to a stand.
SETTLING_STEPS = 20  # From a gait's targets to those of a stand,
WAKING_STEPS = 6  # and back.
REPLANTING_STEPS = (5, 20, 35)  # Into a stand that follows travel.
AT_REST = 0.08  # m/s below which it settles,
BALANCED = 0.05  # and on two feet, m from above their middle within which,
CALM_STEPS = 25  # and for how long: a stance that is taken while a heel is still up topples when that comes down.
TOPPLING = 0.05  # m ahead of or behind the middle of two feet
SHAKEN_STEPS = 2 * CONTROL_RATE  # After a push, for which a gait is ready to step.
STANDING_SEARCH = Search(0.3, 1, 30)
RUNNING_SEARCH = Search(0.8, 4, 30)
RUNNERS_SEARCH = Search(1.3, 4, 90)  # On two legs, few landings let it run on.


@dataclass(frozen=True)
class Cast:
    """Who plays a shot. Without a steerable gait, it can only stand."""

    engine: str
    creature: Creature
    coactivations: Coactivations
    performers: list[Performer]


class _Performance:
    def __init__(self, cast: Cast, engine: Engine, shot: Shot, notes: Notes, seed: int) -> None:
        creature = cast.creature
        self._cast = cast
        self._engine = engine
        self._shot = shot
        self._seed = seed
        self._acting = shot.acting or Acting()
        self._waiting = list(self._acting.behaviours)
        self.forces = push_forces(creature, shot.pushes, len(shot.speeds))
        self.travel = Travel(cast.engine, engine, cast.performers, shot, notes) if cast.performers else None
        phase = np.random.default_rng(seed).random() * STANDING_PHASES * bool(seed)
        self.senses = Senses(
            engine, self.travel.start(self._acting, phase) if self.travel else stand_up(engine, shot.start)
        )
        self._natural = settle(creature)[0][6:]
        self._gaze = None
        if self._acting.gaze is not None:
            self._gaze = Gaze(creature, self._natural, natural_stance(creature) if creature.feet else None)
        self._idle: Idle | None = None
        self._standing = 0.0  # The share of the targets that is the stand's.
        self._calm = 0  # Steps for which it has been at rest.
        self._targets = self.senses.bodies.angles
        self._jump: Jump | None = None
        self._looking = np.zeros(creature.dof)
        self._recoils: list[tuple[int, np.ndarray]] = []
        self._collapse: Collapse | None = None
        self.leaps: list[Leap] = []

    def _lean(self) -> np.ndarray:
        """Return how far (2,) [m] the centre of mass is from above the middle of two feet; 0 on more."""
        senses = self.senses
        return (senses.centre - senses.feet_middle)[0, :2] if len(senses.creature.feet) == 2 else np.zeros(2)

    def _is_at_rest(self) -> bool:
        return bool(np.linalg.norm(self._lean()) < BALANCED and np.linalg.norm(self.senses.velocity[0]) < AT_REST)

    def _toppling(self) -> float:
        """Return how far ahead [m] a body on two feet would come to rest, if that is past its toes or heels; else 0."""
        senses = self.senses
        if len(senses.creature.feet) != 2:
            return 0.0
        falling_time = np.sqrt(senses.creature.hip_height / GRAVITY)
        capture_point = self._lean() + falling_time * senses.velocity[0, :2]
        ahead = float(capture_point @ yawed(senses.heading[0])[:2, 0])
        return ahead * (abs(ahead) > TOPPLING)

    def _settle_or_wake(self, step: int) -> None:
        is_shaken = any(0 <= step - push.step < SHAKEN_STEPS for push in self._shot.pushes)
        wants_to = not self.travel or (self.travel.is_idle and len(self._cast.creature.feet) >= 2 and not is_shaken)
        self._calm = (self._calm + 1) * (wants_to and self._is_at_rest())
        is_settled = self._calm > CALM_STEPS * (step > 0 and len(self._cast.creature.feet) == 2)
        if wants_to and not self._idle and (not self.travel or is_settled):
            self._idle = Idle(Stance.of(self.senses, self._natural), self._cast.coactivations, not self._gaze)
            self._standing = float(not step)
        if self._idle:
            self._standing = float(
                np.clip(self._standing + (1 / SETTLING_STEPS if wants_to else -1 / WAKING_STEPS), 0, 1)
            )
            if self._idle.steps in REPLANTING_STEPS and step > self._idle.steps and self._standing == 1:
                self._idle.replant(self.senses)
            self._idle = self._idle if self._standing else None

    @property
    def _base(self) -> Idle | Driver:
        if self._idle:
            return self._idle
        assert self.travel
        return self.travel.driver

    def _stance(self) -> Stance:
        return self._idle.stance if self._idle else natural_stance(self._cast.creature)

    def _begin_jump(self, behaviour: Behaviour) -> None:
        cast = self._cast
        base = self._base
        reach = Reach.of(self._stance(), cast.coactivations)
        under_way = RUNNERS_SEARCH if len(cast.creature.feet) <= 2 else RUNNING_SEARCH
        search = STANDING_SEARCH if self._idle else under_way
        best = rehearse_jump(cast.engine, self.senses, self._engine.world, base, reach, behaviour, search, self._seed)
        # The same state again, so that the engine forgets what the rehearsals could not know: its last contacts.
        self.senses = Senses(self._engine, self._engine.reset(np.arange(1), *repeated_state(self.senses.bodies, 1)))
        self._jump = Jump(reach, behaviour, np.array([best.leap.controls]), self.senses, stride_time(base))
        self.leaps.append(best.leap)

    def _begin(self, behaviour: Behaviour, step: int) -> None:
        cast = self._cast
        if behaviour.action == "jump":
            self._begin_jump(behaviour)
        elif behaviour.action == "flinch":
            self.forces[step:][:PUSH_STEPS] += hit_of(cast.creature, self.senses.heading[0], behaviour.bearing)
            share = 1.0 if self._idle else UNDER_WAY_SHARE
            self._recoils.append((step, share * recoil(self._stance(), cast.coactivations, behaviour.bearing)))
        else:
            side = np.random.default_rng(self._seed).choice((-1.0, 1.0))
            self._collapse = Collapse(self._stance(), cast.coactivations, self._targets, side)

    def _is_ready_for(self, behaviour: Behaviour, step: int) -> bool:
        """A jump waits for a stand or a gait to have the body to itself."""
        is_between = 0 < self._standing < 1 or bool(self.travel and self.travel.is_changing)
        is_stopping = not (self._idle or self._shot.speeds[step]) and step - behaviour.step < STANDING_STEPS
        return behaviour.action != "jump" or not (is_between or is_stopping or self._jump)

    def _added(self, step: int) -> np.ndarray:
        if self._gaze and self._acting.gaze is not None and not self._jump:
            self._looking = self._gaze.angles(self.senses, self._acting.gaze[step])
        return self._looking + sum(recoil_share(step - first) * angles for first, angles in self._recoils)

    def _next_targets(self, step: int) -> np.ndarray:
        if not (self._jump or self._collapse):
            if self.travel:
                self.travel.take_orders(step, self._toppling())
            self._settle_or_wake(step)
        added = self._added(step)
        while self._waiting and self._waiting[0].step <= step and self._is_ready_for(self._waiting[0], step):
            self._begin(self._waiting.pop(0), step)
        if self._collapse:
            return self._collapse.targets(self._engine, self.senses.bodies)
        if self._jump:
            return jump_targets(self._jump, self._base, self.senses, added)
        share = smoothstep(self._standing)
        targets = (1 - share) * self.travel.targets(added) if self.travel and share < 1 else 0.0
        if self._idle:
            self._idle.steps += self._standing == 1
            targets = targets + share * (self._idle.held + self._idle.steadying(self.senses) + added)
        return np.asarray(targets)

    def _end_jump(self, jump: Jump) -> None:
        self.leaps[-1] = replace(self.leaps[-1], height=float(jump.heights[0]), distance=float(jump.distances[0]))
        if jump.is_over:
            self._jump = None
            self._idle = self._idle and Idle(
                Stance.of(self.senses, self._natural), self._cast.coactivations, not self._gaze
            )

    def advance(self, step: int) -> bool:
        """Take one step under control, and return whether the creature has fallen by accident."""
        self._targets = self._next_targets(step)
        self._engine.expect_standing(self._standing == 1 and not (self._jump or self._collapse))
        self._engine.pushes[:] = self.forces[step]
        self.senses.observe(self._engine.step(self._targets))
        fell = (
            self.travel.observe(self.senses.bodies, hurries=not self._jump)
            if self.travel
            else bool(self.senses.fallen[0])
        )
        if self._jump:
            self._jump.observe(self.senses)
            self._end_jump(self._jump)
        return fell and not self._collapse

    def lie(self, step: int) -> None:
        self._engine.pushes[:] = self.forces[step]
        self.senses.observe(self._engine.step(self.senses.bodies.angles))


def play_take(cast: Cast, shot: Shot, notes: Notes, seed: int, on_step: Callable[[int], None]) -> Take:
    behaviours = shot.acting.behaviours if shot.acting else ()
    busy_until = max((behaviour.step + COLLAPSE_STEPS for behaviour in behaviours), default=0)
    with closing(open_engine(cast.engine, cast.creature, 1, shot.world)) as engine:
        performance = _Performance(cast, engine, shot, notes, seed)
        fell_at = None
        arrived_at = None
        over = min((behaviour.step for behaviour in behaviours if behaviour.action == "collapse"), default=None)
        frames = [(*performance.senses.bodies.pose, performance.senses.clearances < TOUCHING)]
        for step in range(len(shot.speeds)):
            if fell_at is not None:
                performance.lie(step)
            elif performance.advance(step):
                fell_at = over = step
                engine.go_limp()
            senses = performance.senses
            if not np.abs(senses.bodies.velocity).max() < EXPLOSION:  # A limp tail may whip; the whole body may not.
                break
            frames.append((*senses.bodies.pose, senses.clearances < TOUCHING))
            if performance.travel and performance.travel.pilot.arrived and arrived_at is None:
                arrived_at = over = step
            if over is not None and 0 < shot.least_steps <= step + 1 and step >= max(over + STANDING_STEPS, busy_until):
                break
            on_step(step)
    positions, rotations, contacts = map(np.concatenate, zip(*frames, strict=True))
    motion = Motion.of(Pose(positions, rotations), contacts, fell_at is not None)
    return Take(motion, fell_at, arrived_at, leaps=tuple(performance.leaps))
