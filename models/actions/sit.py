"""Sit: it lowers its rump to the ground, and stays there."""

import numpy as np

from ...sim.body.build import has_slanted_legs, stands_upright
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.shot import Behaviour
from .action import Reviewer
from .jumping.skill import JumpSkill
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import KeyPose, Script, Step

SEATED = 1.6  # s
STIFF_BACK = 0.45
LEAST_DROP = 0.5  # Of the way to the ground, that the hips must have come.


def _on_its_haunches(figure: Figure) -> Script:
    """Its front feet walk back, so that they end under its shoulders."""
    leg = figure.leg
    seated = KeyPose(SEATED, ahead=-0.3 * leg, hind_drop=1, neck=-0.3, tail=0.2, tail_swing=0.5)
    keys = [KeyPose(0), KeyPose(0.25, ahead=0.03 * leg, neck=0.15, head=0.15, tail=0.3)]
    keys += [seated._replace(time=1.05, neck=-0.1, head=0.12, tail_swing=0), seated]
    return Script(keys, [Step(0, 0.4, 0.66, -0.3 * leg), Step(1, 0.74, 1.0, -0.3 * leg)])


def _on_its_hocks(figure: Figure) -> Script:
    seated = KeyPose(SEATED, hind_drop=1, balance=1, pitch=-0.25, hips_pitch=-0.2, neck=-0.2, tail=0.15)
    keys = [KeyPose(0, balance=1), KeyPose(0.25, balance=1, hind_drop=0.03, neck=0.15, head=0.15, tail=0.2)]
    return Script([*keys, seated._replace(time=1.1, pitch=-0.05, hips_pitch=-0.1, neck=0.1), seated])


def _with_its_knees_up(figure: Figure) -> Script:
    """It reaches forward as it squats, which keeps its weight over its feet until its seat is down."""
    squatting = KeyPose(0.85, hind_drop=0.85, balance=1, pitch=1.0, hips_pitch=0.45, head=0.3, ahead=-0.35 * figure.leg)
    squatting = squatting._replace(arm=1.3, other_arm=1.3, tail=0.8)
    touching = squatting._replace(
        time=1.2, hind_drop=1.1, balance=0.25, pitch=1.1, hips_pitch=0.2, arm=1.5, other_arm=1.5
    )
    seated = touching._replace(time=SEATED, balance=0, pitch=0.6, hips_pitch=0.05, head=0, ahead=-0.42 * figure.leg)
    seated = seated._replace(arm=0.95, other_arm=0.95, elbow=0.3, other_elbow=0.3)
    if len(figure.creature.with_role("TRUNK")) == 1:  # A back with no joint leans as a whole, and so less.
        squatting, touching, seated = (
            key._replace(pitch=STIFF_BACK * key.pitch) for key in (squatting, touching, seated)
        )
    return Script([KeyPose(0, balance=1), KeyPose(0.2, balance=1, pitch=0.08, head=0.25), squatting, touching, seated])


def sitting_down(figure: Figure) -> Script:
    if len(figure.creature.feet) > 2:
        return _on_its_haunches(figure)
    return _with_its_knees_up(figure) if stands_upright(figure.creature) else _on_its_hocks(figure)


def can_sit(creature: Creature) -> bool:
    """Legs that stand out from the body have no haunches to sit on."""
    is_splayed = creature.sprawled.any() or (len(creature.feet) == 4 and has_slanted_legs(creature))
    return len(creature.feet) in (2, 4) and not is_splayed


class GoingDown(PosedAction):
    """An action that ends with the hips on the ground."""

    rests = True

    def review_outcome(self, reviewer: Reviewer, creature: Creature, behaviour: Behaviour, poses: Pose) -> None:
        assert behaviour.manner
        figure = Figure(creature, behaviour.manner)
        hips = creature.girdle(creature.feet[-1])
        heights = figure.heights_in(poses)[-1]
        gap = float(heights[figure.surface_links == hips].min() - heights.min())
        if gap > (1 - LEAST_DROP) * figure.clearance(hips):
            subject = f"After the {behaviour.action} at {reviewer.frame(behaviour.step)}"
            height = reviewer.centimetres(gap)
            reviewer.say(f"{subject} its hips are still {height} up, as its legs fold no further.", True)


class Sit(GoingDown):
    name = "sit"
    description = "It sits down, and stays seated"
    seconds = SEATED

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return can_sit(creature)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        return sitting_down(figure)
