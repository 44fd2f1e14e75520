"""Flinch: a real shove, and a recoil from it."""

import numpy as np

from ...sim.body.bodies import Bodies
from ...sim.body.build import has_wings
from ...sim.motion.sampling import smoothstep
from ...sim.rotations import yawed
from ...sim.shot import PUSH_TIME, Behaviour
from ..coactivations.decomposition import Coactivations
from .action import LEAD_IN, Action, CueOptions, Overlay, Situation
from .stance import Moves, Stance, chest_of, postures_for

SIDES = {"front": 0.0, "left": np.pi / 2, "back": np.pi, "right": -np.pi / 2}  # The bearing of a hit from each.
HIT_SPEED = 0.22  # m/s that the shove would give a free body
BIPED_HIT_SPEED = 0.07  # m/s, for a body that has only two feet to stand on
FIRM_WIDTH = 0.3  # Of the hips' height, from the midline to the feet, that stands a full hit from the side.
RECOIL_SHIFT = 0.07  # Leg lengths away from the hit. Two feet cannot afford any.
RECOIL_CROUCH = 0.1  # leg lengths
RECOIL_TURN = 0.1  # rad by which a level trunk leans away
BIPED_TURN = 0.22  # rad by which an upright trunk leans away
HEAD_JERK = 0.45  # rad
TAIL_TUCK = 0.35  # rad
ARM_GUARD = 0.9  # rad
RECOIL_TIMES = (0.13, 0.24, 0.78)  # s until it has recoiled, until it begins to come back, and until it has.
STEADYING = 0.9  # s after that, in which it must stay up
UNDER_WAY_SHARE = 0.6  # Of the recoil, when the legs are busy.


def _room(stance: Stance, bearing: float) -> float:
    """Return the share of a full hit that it can stand. From the side, feet that are close together take less."""
    width = min(stance.half_width / (FIRM_WIDTH * stance.creature.hip_height), 1)
    return 1.0 if len(stance.creature.feet) <= 2 else float(np.interp(abs(np.sin(bearing)), (0, 1), (1, width)))


def _recoil(stance: Stance, coactivations: Coactivations, bearing: float) -> np.ndarray:
    """Return the joint angles (dof,) that shrink from a hit."""
    creature = stance.creature
    away = -yawed(bearing)[:, 0]
    room = _room(stance, bearing)
    leaning = room * np.cross((0, 0, 1), away)
    on_two = len(creature.feet) <= 2
    asked = {(chest_of(creature), 2): np.zeros(1)}
    for head in creature.with_role("HEAD"):
        asked |= {(head, 1): HEAD_JERK * away[:1], (head, 2): HEAD_JERK * away[1:2]}
    asked |= {(tail[-1], 1): np.array([-TAIL_TUCK]) for tail in creature.chains("TAIL")}
    asked |= {(arm[-1], 1): np.array([-ARM_GUARD]) for arm in creature.chains("ARM") if not has_wings(creature)}
    shift = creature.leg_length * (room * RECOIL_SHIFT * away * (not on_two) - (0, 0, RECOIL_CROUCH))
    shift[2] = max(shift[2], -stance.posed(Moves(np.zeros((1, 3)))).clearances[0] / 3)
    turn = (BIPED_TURN if on_two else RECOIL_TURN) * leaning
    if has_wings(creature) and not on_two:  # Its folded wings hang nearly to the ground.
        shift[2], turn = shift[2] / 3, 0 * turn
    shares = np.array([[0.0], [1.0]])
    standing, shrunk = stance.posed(
        Moves(shares * shift, shares * turn, shares * postures_for(creature, coactivations, asked))
    ).targets
    return shrunk - standing


class _Hit(Overlay):
    def __init__(self, behaviour: Behaviour, situation: Situation) -> None:
        bearing = behaviour.bearing
        self._tempo = behaviour.tempo
        creature = situation.simulation.creature
        speed = BIPED_HIT_SPEED if len(creature.feet) <= 2 else HIT_SPEED * _room(situation.stance, bearing)
        away = -yawed(situation.simulation.bodies.heading[0] + bearing)[:, 0]
        self._first = situation.step
        self._rate = creature.control_rate
        self._lasting = creature.steps_in(PUSH_TIME)
        self._force = away * creature.masses.sum() * speed * self._rate / self._lasting
        share = 1.0 if situation.is_standing else UNDER_WAY_SHARE
        self._angles = share * _recoil(situation.stance, situation.coactivations, bearing)

    def angles(self, bodies: Bodies, step: int, is_busy: bool) -> np.ndarray:
        quick, held, over = RECOIL_TIMES
        seconds = self._tempo * (step - self._first + 1) / self._rate
        return (smoothstep(seconds / quick) - smoothstep((seconds - held) / (over - held))) * self._angles

    def force(self, step: int) -> np.ndarray:
        return self._force * (step < self._first + self._lasting)


class Flinch(Action):
    name = "flinch"
    description = "It is struck, and shrinks from the hit"
    variants = tuple(SIDES)
    settings = ("hit_side",)
    cue_settings = ("tempo",)
    impact = 0.0

    def takes(self, tempo: float) -> float:
        return LEAD_IN + RECOIL_TIMES[-1] / tempo + STEADYING

    def behaviour(self, step: int, options: CueOptions) -> Behaviour:
        return Behaviour(step, self.name, bearing=SIDES[options.variant], tempo=options.tempo)

    def begin(self, behaviour: Behaviour, situation: Situation) -> Overlay:
        return _Hit(behaviour, situation)
