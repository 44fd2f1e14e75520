"""From all that the artist chooses to the plan of a stride. The live draft and the training both start here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....sim.body.creature import Creature
from ....sim.motion.goal import ASYMMETRIC
from ....sim.motion.stride import Footfalls, Stride
from ....sim.motion.style import Style
from ....sim.motion.waves import harmonics
from ...coactivations.decomposition import Coactivations
from ...coactivations.descriptions import mainly_in_legs
from ..planning.footsteps import PHASES
from ..planning.pose_fit import settle
from ..planning.presets import candidate_strides, footfalls_of, rival_footfalls, usual_speed
from .palette import Palette
from .picks import Pick, PickMix
from .styled_poses import fit_poses

USUAL_PICKS = 6  # More legs than four need more.
ASYMMETRIC_PICKS = 2  # More, for a gait that draws on both symmetries.
LEAST_PICK = 0.002  # The share of a gait's energy below which a coactivation is not proposed.
NAMED_GAIT_BONUS = 0.15  # By this much the picks must suit other footfalls better, to overrule the gait's own.


@dataclass(frozen=True)
class Choices:
    preset: str
    speed: float  # m/s
    style: Style
    picks: tuple[Pick, ...]
    mood: str = ""  # The name of the mood that these began as.


@dataclass(frozen=True)
class Plan:
    strides: list[Stride]  # That are worth drafting. The draft shows the first.
    mix: PickMix | None  # None for the natural posture.
    natural: np.ndarray  # (terms, 6 + dof) the gait's wave without any style, from which a fit sets out
    stepping: tuple[int, ...]  # The coactivations that make most of the steps.


def energies_in(coactivations: Coactivations, poses: np.ndarray) -> np.ndarray:
    """Return how much each coactivation moves in a wave of poses."""
    return coactivations.energies(harmonics(PHASES) @ poses[:, 6:])


def steps_symmetry(creature: Creature, coactivations: Coactivations, indices: Sequence[int]) -> int | None:
    """Return the symmetry of most picks of the legs or, in a tie, of the highest ranked. Without any, there is none."""
    in_legs = mainly_in_legs(creature, coactivations.listed.patterns)
    symmetries = coactivations.listed.symmetries[[index for index in sorted(indices) if in_legs[index]]]
    return int(np.sign(symmetries.sum()) or symmetries[0]) if len(symmetries) else None


class Planner:
    """It keeps each gait's palette, so that a change of style takes only one short fit."""

    def __init__(self, creature: Creature, coactivations: Coactivations) -> None:
        self.creature = creature
        self.coactivations = coactivations
        self._stance = settle(creature)[0]
        self._palettes: dict[tuple[str, Footfalls], Palette] = {}

    def _stepping(self, poses: np.ndarray, symmetry: int) -> tuple[int, ...]:
        energies = energies_in(self.coactivations, poses) * (self.coactivations.symmetries != -symmetry)
        count = max(USUAL_PICKS, 3 * len(self.creature.feet) // 2) + ASYMMETRIC_PICKS * (symmetry == ASYMMETRIC)
        ranked = np.argsort(-energies)[:count]
        return tuple(sorted(ranked[energies[ranked] > LEAST_PICK * energies.sum()].tolist()))

    def palette(self, name: str, footfalls: Footfalls | None = None) -> Palette:
        """Return the palette of a gait, with its own footfalls or with others."""
        creature = self.creature
        footfalls = footfalls or footfalls_of(creature, name)
        if (name, footfalls) not in self._palettes:
            stride = candidate_strides(creature, footfalls, usual_speed(creature, name), Style())[0]
            poses = fit_poses(creature, self.coactivations, stride, self._stance)
            stepping = self._stepping(poses, stride.symmetry) or (0,)
            self._palettes[name, footfalls] = Palette(creature, self.coactivations, stride, poses, stepping)
        return self._palettes[name, footfalls]

    def footfalls(self, name: str, indices: Sequence[int]) -> Footfalls:
        """Return the gait's footfalls, unless picks of the legs that are not its own suit others better."""
        palette = self.palette(name)
        in_legs = [index for index in indices if palette.in_legs[index]]
        proposed = sum(pick.index in in_legs for pick in palette.proposal)
        symmetry = steps_symmetry(self.creature, self.coactivations, in_legs)
        if symmetry is None or 2 * proposed > len(in_legs):
            return footfalls_of(self.creature, name)
        rivals = rival_footfalls(self.creature, name, symmetry)
        energies = np.array([energies_in(self.coactivations, self.palette(name, rival).poses) for rival in rivals])
        shares = energies[:, in_legs].sum(1) / energies.sum(1)
        shares[0] += NAMED_GAIT_BONUS
        return rivals[int(shares.argmax())]

    def plan(self, choices: Choices) -> Plan:
        """Without any picks, as when the policy is to choose, the body moves as is natural."""
        footfalls = self.footfalls(choices.preset, [pick.index for pick in choices.picks])
        palette = self.palette(choices.preset, footfalls)
        strides = candidate_strides(self.creature, footfalls, choices.speed, choices.style)
        if palette.is_lopsided(choices.picks):
            strides = [replace(stride, lopsided=True) for stride in strides]
        return Plan(strides, palette.mix(choices.picks) if choices.picks else None, palette.poses, palette.stepping)

    def poses(self, plan: Plan) -> np.ndarray:
        """Return the draft's wave (terms, 6 + dof)."""
        return fit_poses(self.creature, self.coactivations, plan.strides[0], plan.natural, plan.mix)
