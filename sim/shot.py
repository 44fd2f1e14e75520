"""What a creature is told to do in a shot, and how that went. All in the standard space and time."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .body.creature import Creature, Vector
from .motion.keyed_clip import KeyedClip
from .motion.manner import Manner
from .motion.motion import Motion
from .world import FLAT, World

PATH_SPACING = 0.05  # m
PUSH_TIME = 0.2  # s


@dataclass(frozen=True)
class Push:
    step: int
    velocity: Vector  # m/s that it would give a free body


@dataclass(frozen=True)
class Behaviour:
    """An action at a step of a shot."""

    step: int
    action: str  # Its name in the table of actions.
    height: float = 0.0  # m that a jump clears
    distance: float = 0.0  # m that it goes forward. Under way, 0 leaves that to the speed.
    bearing: float = 0.0  # rad to the left of straight ahead, that a hit comes from
    guess: tuple[float, ...] = ()  # The controls of a jump, for its search to start from.
    clip: KeyedClip | None = None  # The artist's own.
    lead_in: int = 0  # Steps from its own to the clip's first key.
    until: int = 0  # The step up to which the clip has the body.
    lead_out: int = 0  # Steps before that, in which it gets back to a stand. With none, it stays in its last pose.
    tempo: float = 1.0  # Times as fast as is usual.
    manner: Manner | None = None  # Of an action that is made of key poses.
    means: str = ""  # What an attack is made with.
    target: Vector | None = None  # What it is aimed at.

    @property
    def identity(self) -> tuple[int, str]:
        """Its step, and a text that changes with what is done there."""
        keys = f" {self.lead_in} {zlib.crc32(self.clip.motion.quaternions.tobytes())}" if self.clip else ""
        return self.step, self.action + keys

    @property
    def last_key(self) -> int:
        """The step on which its clip ends."""
        return self.step + self.lead_in + (self.clip.steps if self.clip else 0)


@dataclass(frozen=True)
class Stop:
    """A place on the path at which to stand."""

    step: int  # From which it stands there.
    until: int  # The step at which it goes on.
    point: int  # Of the path.


@dataclass(frozen=True)
class Acting:
    """What a shot asks of a gait besides its way and its speed."""

    behaviours: tuple[Behaviour, ...] = ()
    gaze: np.ndarray | None = None  # (steps, 3) what to look at; NaN for nothing, and in x and y alone for up
    arrival: int | None = None  # The step at which to stop at the path's end.
    moving_start: bool = False
    opening_speed: float = 0.0  # m/s of a moving start, if that is not the shot's own first speed
    opening: np.ndarray | None = None  # (links, 3, 3) rotations that a moving start should be in step with
    retake: int = 0  # Another number gives another take.
    stops: tuple[Stop, ...] = ()
    is_free: bool = False  # Its path was laid only to lead to those, and is no mark itself.
    timetable: np.ndarray | None = None  # (steps,) m along its path, where it is due
    cadence: np.ndarray | None = None  # (steps,) the phase of its stride that is due
    quirks: np.ndarray | None = None  # (terms, dof) a wave of joint angles that is added to its gait


@dataclass(frozen=True)
class Shot:
    """The first three have one entry for each control step."""

    speeds: np.ndarray  # m/s
    turns: np.ndarray  # rad/s to the left, where there is nothing to follow
    gaits: np.ndarray  # Which of the gaits at hand.
    start: Vector = (0.0, 0.0, 0.0)  # x, y and heading
    world: World = FLAT
    path: np.ndarray | None = None  # (n, 2), PATH_SPACING apart
    quarry: np.ndarray | None = None  # (steps, 2)
    pushes: tuple[Push, ...] = ()
    least_steps: int = 0  # Above 0, the shot ends after this many, as soon as the creature stands at the path's end.
    acting: Acting | None = None

    @property
    def behaviours(self) -> tuple[Behaviour, ...]:
        return self.acting.behaviours if self.acting else ()

    @property
    def stops(self) -> tuple[Stop, ...]:
        return self.acting.stops if self.acting else ()

    @property
    def keeps_to_a_path(self) -> bool:
        return self.path is not None and not (self.acting and self.acting.is_free)

    def body(self, creature: Creature) -> Creature:
        """Return the creature with all the joints that the shot's clips need."""
        return next((each.clip.body(creature) for each in self.behaviours if each.clip), creature)


@dataclass(frozen=True)
class Leap:
    """How a jump came out."""

    step: int
    height: float  # m by which its lowest part cleared the ground
    distance: float  # m
    controls: tuple[float, ...] = ()


@dataclass(frozen=True)
class Performed:
    """How something that was performed came out: one of the artist's clips, a posed action, or a sniff."""

    step: int
    placement: np.ndarray  # (4, 4) from the clip's own space
    miss: float  # m from its repaired reference
    until: int = 0  # The step up to which it had the body.


@dataclass(frozen=True)
class Box:
    """It slides on level ground, and does not turn."""

    place: tuple[float, float, float]  # x, y and heading
    half_size: tuple[float, float]
    height: float
    mass: float  # Over the creature's.


@dataclass(frozen=True)
class Mix:
    """What a shot has besides, if its controllers act together and are not steered."""

    mixes: np.ndarray  # (steps, controllers) the share of each that is asked for at each control step
    blend: bool = True  # Or else it switches at a compatible phase.
    box: Box | None = None


@dataclass(frozen=True)
class Take:
    motion: Motion  # After a fall it goes on, as a ragdoll.
    fell_at: int | None = None  # A control step.
    arrived_at: int | None = None
    strayed: float = 0.0  # m from the path, at the most, for a tracker. Any take can be measured again.
    box: np.ndarray | None = None  # (steps, 2) where a box that it pushes is
    leaps: tuple[Leap, ...] = ()
    performances: tuple[Performed, ...] = ()
    played: tuple[tuple[int, str], ...] = ()  # The `identity` of each behaviour of its shot.
    acted: Motion | None = None  # The same motion of `Shot.body`, if that has more links.


def body_length(creature: Creature) -> float:
    """Return the length [m] that distances along the ground are judged by; for an upright body, its height."""
    return max(creature.length, 1.0)


def push_forces(creature: Creature, pushes: Iterable[Push], steps: int) -> np.ndarray:
    """Return the force [N] at each control step, shape (steps, 3)."""
    forces = np.zeros((steps, 3))
    lasting = creature.steps_in(PUSH_TIME)
    for push in pushes:
        forces[push.step :][:lasting] += (
            creature.masses.sum() * np.array(push.velocity) * creature.control_rate / lasting
        )
    return forces


@dataclass(frozen=True)
class Trail:
    """A take as the scene has it."""

    track: np.ndarray  # (n, 3) in world space
    path: np.ndarray  # (m, 3), or none at all
    misses: dict[str, float]  # In centimetres, degrees and frames.
