"""What an action declares, so that the panel, the command line, the cues, a shot and the game set can all offer it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.creature import Creature, Vector
from ...sim.engines.base import Simulation
from ...sim.motion.manner import Manner
from ...sim.rollout import Drive
from ...sim.shot import Behaviour, Performed, Shot, Take
from ...sim.units import Scale
from ..coactivations.decomposition import Coactivations
from ..gait.control.steered_gait import SteeredGait
from ..performing.handover import Moment
from .jumping.skill import JumpSkill
from .stance import Stance, natural_stance
from .stand import Stand

TEMPOS = (0.5, 2.0)  # The slowest and the fastest.
LEAD_IN = 1 / 3  # s that it stands before an action that is played by itself


class Segment(ABC):
    """Has the body to itself for a stretch of a shot."""

    may_fall = False  # Going down is then what it is meant to do.
    is_over = False
    is_resting = False  # It has come to rest on the ground, and another action may take over.
    simulation: Simulation | None = None  # Of a body with other joints, if it brings one. It hands the state back.

    @abstractmethod
    def drive(self, bodies: Bodies, posture: np.ndarray | float) -> Drive:
        """`posture` is the joint angles that the overlays add."""

    def observe(self, bodies: Bodies) -> None:  # noqa: B027 - a segment need not remember anything
        """Take in what the step has led to."""

    def close(self) -> None:  # noqa: B027 - few hold anything
        """Free what it holds."""

    def noted(self, take: Take) -> Take:
        """Return the take with whatever it has measured of itself."""
        return take


class Overlay(ABC):
    """Adds to whatever has the body."""

    @abstractmethod
    def angles(self, bodies: Bodies, step: int, is_busy: bool) -> np.ndarray:
        """Return joint angles (dof,). The body `is_busy` while an action's segment has it."""

    def needs_the_body(self, bodies: Bodies, step: int) -> bool:
        """Return whether to call `interlude`. It is asked while the creature stands with nothing to do."""
        return False

    def interlude(self, situation: "Situation") -> Segment:
        raise NotImplementedError("It never needs the body")

    def let_go(self) -> None:  # noqa: B027 - most are over by then
        """Forget what it adds, since another body has played in the meantime."""

    def force(self, step: int) -> np.ndarray | float:
        """Return a force [N] on the root that belongs to the story, such as a hit."""
        return 0.0


@dataclass(frozen=True)
class Situation:
    """What an action begins from."""

    simulation: Simulation
    coactivations: Coactivations
    seed: int
    step: int
    support: Stand | SteeredGait  # What has kept it up until now.
    targets: np.ndarray  # (1, dof) of the last step
    moment: Moment  # Of the links, whichever body has them.
    performances: tuple[Performed, ...] = ()  # Of the part of the take that is locked.
    is_down: bool = False  # It sits, lies or has fallen.

    @property
    def is_standing(self) -> bool:
        return isinstance(self.support, Stand)

    @property
    def stance(self) -> Stance:
        return self.support.stance if isinstance(self.support, Stand) else natural_stance(self.simulation.creature)


class CueOptions(NamedTuple):
    """What the artist has set for one cue. Lengths are real, and 0 where they are left to the action."""

    creature: Creature
    scale: Scale
    variant: str
    height: float
    distance: float
    is_running: bool
    skill: JumpSkill | None
    tempo: float = 1.0
    manner: Manner | None = None
    target: Vector | None = None  # In the standard space.


class Reviewer(Protocol):
    """Takes the sentences on how a take went."""

    def say(self, sentence: str, is_fault: bool = False) -> None: ...

    def frame(self, step: int) -> str: ...

    def centimetres(self, length: float, figure: str = "") -> str: ...


class Action:
    name: str  # Files and scripts use it, so it never changes.
    description: str
    variants: tuple[str, ...] = ()  # Words that may follow its name in a cue.
    settings: tuple[str, ...] = ()  # The properties of the shot that the panel draws with it.
    cue_settings: tuple[str, ...] = ()  # The properties that each of its cues has.
    seconds = 0.0  # That it takes at a Tempo of 1; 0 for as long as the bake.
    loop = 0.0  # s in which it repeats, if it does
    loop_start = 0.0  # s into it, from which its loop is cut
    loop_kind = "standing"  # As `clips.loop` takes it.
    impact: float | None = None  # s into it, at which it hits or is hit
    is_event = True  # It is played once, through `begin`. Otherwise it lasts until another cue.
    stands = False  # Its cue brings the creature to a stand.
    aims = False  # It needs the Look At object, so a game set has no clip of it.
    is_learned = False  # It needs the `JumpSkill` that Learn to Jump stores.
    needs_steadiness = False  # It waits at its cue until a stand or a gait has the body to itself.
    busy_for = 0.0  # s from its cue until another action can follow
    is_final = False  # Only getting up can follow it.
    is_posed = False  # It is made of key poses.
    needs_manner = False
    takes_its_turn = False  # It waits at its cue for an earlier action to end.
    takes_a_target = False
    travels = False  # It ends elsewhere than it began, or facing another way.
    rests = False  # It ends on the ground, and stays there.
    rises = False  # It begins on the ground.

    def variants_for(self, creature: Creature) -> tuple[str, ...]:
        return self.variants

    def cue_names(self, creature: Creature | None = None) -> list[str]:
        """Return all that a menu offers to call for it, on that body or on any."""
        variants = self.variants_for(creature) if creature else self.variants
        return [f"{self.name} {variant}".strip() for variant in variants or ("",)]

    def lasts(self, behaviour: Behaviour) -> float:
        """Return the time [s] after which whatever still moves is no part of it."""
        return np.inf

    def takes(self, tempo: float) -> float:
        """Return how long [s] a take of it alone must last; 0 for as long as the bake."""
        return self.seconds

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return len(creature.feet) >= 2

    def ability(self, skill: JumpSkill, scale: Scale) -> str:
        """Return what a body has learned of it, to follow "It"."""
        return ""

    def behaviour(self, step: int, options: CueOptions) -> Behaviour:
        """Return the event that a cue calls for."""
        return Behaviour(step, self.name, tempo=options.tempo, manner=options.manner)

    def begin(self, behaviour: Behaviour, situation: Situation) -> Segment | Overlay:
        raise NotImplementedError(f"{self.name} is no event")

    def overlay(self, creature: Creature, shot: Shot) -> Overlay | None:
        """Return what it adds all through a shot, if anything."""
        return None

    def events(self, shot: Shot) -> list[Behaviour]:
        return [behaviour for behaviour in shot.behaviours if behaviour.action == self.name]

    def worst_ratio(self, creature: Creature, shot: Shot, take: Take) -> float:
        """Return its worst miss in a take, over the limit."""
        return 0.0

    def revised(self, behaviour: Behaviour, take: Take) -> Behaviour:
        """Return the event as the next take should try it."""
        return behaviour

    def review(self, reviewer: Reviewer, creature: Creature, shot: Shot, take: Take) -> None:
        """Say how it went."""
