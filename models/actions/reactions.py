"""What a creature does when it is struck, and when its strength leaves it."""

import numpy as np

from ...sim.body.creature import CONTROL_RATE, Creature
from ...sim.engines import Bodies, Engine
from ...sim.motion.sampling import smoothstep
from ...sim.tasks.senses import yawed
from ...sim.tasks.shots import PUSH_STEPS, Shot, Take
from ..coactivations.decomposition import Coactivations
from .idle import postures_for
from .stance import Moves, Stance, chest_of

# A flinch: a real shove, and a recoil from it.
HIT_SPEED = 0.22  # m/s that the shove would give a free body,
BIPED_HIT_SPEED = 0.07  # or one that has only two feet to stand on.
RECOIL_SHIFT = 0.07  # Leg lengths away from the hit. Two feet cannot afford any.
RECOIL_CROUCH = 0.1  # leg lengths
RECOIL_TURN = 0.1  # rad by which the trunk leans away,
BIPED_TURN = 0.22  # or an upright one.
HEAD_JERK = 0.45  # rad
TAIL_TUCK = 0.35  # rad
ARM_GUARD = 0.9  # rad
RECOIL_TIMES = (0.13, 0.25, 1.0)  # s until it has recoiled, until it begins to come back, and until it has.
FLINCH_STEPS = round(RECOIL_TIMES[-1] * CONTROL_RATE)
UNDER_WAY_SHARE = 0.6  # Of the recoil, when the legs are busy.
# A collapse.
BUCKLING = 0.7  # s
FADING = 1.1  # s until no strength is left
BUCKLED_DEPTH = 0.55  # Of the hips' height.
BUCKLED_ROLL = 0.6  # rad
BUCKLED_SHIFT = 0.3  # Leg lengths to the side that it rolls to.
SLUMP = 0.5  # rad by which an upright trunk, and any head, drops forward
COLLAPSE_STEPS = 5 * CONTROL_RATE
STILL = 0.1  # m/s that no part exceeds once it is over,
STILL_STEPS = 5  # in this many last steps.


def hit_of(creature: Creature, heading: float, bearing: float) -> np.ndarray:
    """Return the force [N] of a hit from the bearing, shape (3,), for each of PUSH_STEPS."""
    speed = BIPED_HIT_SPEED if len(creature.feet) <= 2 else HIT_SPEED
    return -yawed(heading + bearing)[:, 0] * creature.masses.sum() * speed * CONTROL_RATE / PUSH_STEPS


def recoil(stance: Stance, coactivations: Coactivations, bearing: float) -> np.ndarray:
    """Return the joint angles (dof,) that shrink from a hit."""
    creature = stance.creature
    away = -yawed(bearing)[:, 0]
    leaning = np.cross((0, 0, 1), away)
    on_two = len(creature.feet) <= 2
    asked = {(chest_of(creature), 2): np.zeros(1)}
    for head in creature.with_role("HEAD"):
        asked |= {(head, 1): HEAD_JERK * away[:1], (head, 2): HEAD_JERK * away[1:2]}
    asked |= {(tail[-1], 1): np.array([-TAIL_TUCK]) for tail in creature.chains("TAIL")}
    asked |= {(arm[-1], 1): np.array([-ARM_GUARD]) for arm in creature.chains("ARM")}
    shift = creature.leg_length * (RECOIL_SHIFT * away * (not on_two) - (0, 0, RECOIL_CROUCH))
    shift[2] = max(shift[2], -stance.posed(Moves(np.zeros((1, 3)))).clearances[0] / 3)
    turn = (BIPED_TURN if on_two else RECOIL_TURN) * leaning
    shares = np.array([[0.0], [1.0]])
    standing, shrunk = stance.posed(
        Moves(shares * shift, shares * turn, shares * postures_for(creature, coactivations, asked))
    ).targets
    return shrunk - standing


def recoil_share(steps: int) -> float:
    """Return how much of the recoil shows, that many steps after the hit."""
    quick, held, over = RECOIL_TIMES
    seconds = (steps + 1) / CONTROL_RATE
    return float(smoothstep(seconds / quick) - smoothstep((seconds - held) / (over - held)))


class Collapse:
    """The legs fold, more on one side, while the strength fades. Then it is a ragdoll."""

    def __init__(self, stance: Stance, coactivations: Coactivations, targets: np.ndarray, side: float) -> None:
        """`targets` (n, dof) are the last that it had, and `side` is 1 to go down to the left or -1 to the right."""
        creature = stance.creature
        shift = np.array([0, side * BUCKLED_SHIFT * creature.leg_length, -BUCKLED_DEPTH * creature.hip_height])
        turn = np.array([-side * BUCKLED_ROLL, SLUMP * (len(creature.feet) <= 2), 0])
        asked = {(link, 1): np.array([SLUMP]) for link in creature.with_role("HEAD") or [chest_of(creature)]}
        self._buckled = stance.posed(Moves(shift[None], turn, postures_for(creature, coactivations, asked))).targets
        self._first = targets
        self._steps = 0

    def targets(self, engine: Engine, bodies: Bodies) -> np.ndarray:
        self._steps += 1
        seconds = self._steps / CONTROL_RATE
        if self._steps == round(FADING * CONTROL_RATE):
            engine.go_limp()
        wanted = self._first + smoothstep(seconds / BUCKLING) * (self._buckled - self._first)
        return bodies.angles + (1 - smoothstep(seconds / FADING)) ** 2 * (wanted - bodies.angles)


def unrest(shot: Shot, take: Take) -> float:
    """Return how fast a body moves at the end of a collapse that has had its time, over the limit; else 0."""
    positions = take.motion.positions
    behaviours = shot.acting.behaviours if shot.acting else ()
    if not any(
        behaviour.action == "collapse" and behaviour.step + COLLAPSE_STEPS <= len(positions) for behaviour in behaviours
    ):
        return 0.0
    moves = np.linalg.norm(np.diff(positions[-STILL_STEPS - 1 :], axis=0), axis=2)
    return float(moves.max() * CONTROL_RATE / STILL)
