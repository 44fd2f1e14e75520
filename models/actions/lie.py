"""Lie: it goes down onto its belly, front first as cattle do, or onto its back if it stands upright."""

import numpy as np

from ...sim.body.build import is_short_legged, stands_upright
from ...sim.body.creature import Creature
from ...sim.shot import Behaviour
from .jumping.skill import JumpSkill
from .posing.figure import Figure
from .posing.script import KeyPose, Script, Step
from .sit import SEATED, GoingDown, sitting_down

LYING = 1.9  # s
FORE_REACH = 0.42  # Leg lengths that the forefeet step ahead.
SPLAY = 0.8  # Leg lengths that feet step out, on legs that cannot fold.
RECLINING = 1.4  # s from sitting to lying on its back


def _on_its_belly(figure: Figure) -> Script:
    back = -0.3 * figure.leg * (not figure.creature.sprawled.any())
    keys = [KeyPose(0), KeyPose(0.25, front_drop=-0.02, neck=0.3, head=0.35)]
    keys.append(KeyPose(0.95, ahead=back / 2, front_drop=0.95, hind_drop=0.25, neck=0.1, head=0.2, tail=0.3))
    lying = KeyPose(LYING, ahead=back, front_drop=1, hind_drop=1, neck=-0.1, tail=-0.1, tail_swing=0.5)
    keys += [lying._replace(time=1.55, neck=0.1, head=0.15, tail=0.1, tail_swing=0), lying]
    if figure.manner.has_stiff_legs(figure.creature):
        outwards = np.sign(figure.rows.mean() - figure.rows) * SPLAY * figure.leg
        steps = [Step(foot, 0.15 + 0.3 * foot, 0.5 + 0.3 * foot, way) for foot, way in enumerate(outwards)]
        return Script([key._replace(ahead=0) for key in keys], steps)
    # Forefeet that stayed under the shoulders would fold the legs flat, which a rig's IK cannot follow.
    reach = FORE_REACH * figure.leg
    return Script(keys, [Step(foot, 0.1 + 0.25 * foot, 0.4 + 0.25 * foot, reach) for foot in (0, 1) if back])


def _on_its_breast(figure: Figure) -> Script:
    keys = [KeyPose(0, balance=1), KeyPose(0.25, balance=1, hind_drop=0.03, neck=-0.12)]
    down = KeyPose(1.15, balance=1, hind_drop=1, pitch=0.05, neck=0.1, tail=0.1)
    lying = down._replace(time=LYING, pitch=0.25, hips_pitch=0.1, neck=0.9, head=0.25, tail=-0.4, tail_swing=0.5)
    return Script([*keys, down, lying])


def _on_its_back(figure: Figure) -> Script:
    """It stretches its legs out first, which then hold it as it leans back."""
    sitting = sitting_down(figure)
    seated = sitting.keys[-1]
    stretched = seated._replace(time=SEATED + 0.4)
    leaning = seated._replace(time=SEATED + 0.95, pitch=-0.4, hips_pitch=-1.0, head=-0.1, elbow=0.9)
    leaning = leaning._replace(arm=-0.7, other_arm=-0.7, other_elbow=0.9, hind_drop=1.1)
    lying = leaning._replace(time=SEATED + RECLINING, pitch=-1.57, hips_pitch=-1.57, head=-1.45, tail=1.5)
    lying = lying._replace(arm=1.4, other_arm=1.4, elbow=0, other_elbow=0)
    stretch = 0.4 * figure.leg
    steps = [Step(foot, SEATED + 0.25 * (foot - 0.3), SEATED + 0.25 * (foot + 0.7), stretch) for foot in (0, 1)]
    return Script([*sitting.keys, stretched, leaning, lying], steps)


def can_lie(creature: Creature) -> bool:
    """On its back, an upright body with short legs has no weight in them to sit up against."""
    return len(creature.feet) >= 2 and not is_short_legged(creature)


def lying_down(figure: Figure) -> Script:
    if len(figure.creature.feet) > 2:
        return _on_its_belly(figure)
    return _on_its_back(figure) if stands_upright(figure.creature) else _on_its_breast(figure)


class Lie(GoingDown):
    name = "lie"
    description = "It lies down, and stays lying"
    seconds = SEATED + RECLINING

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return can_lie(creature)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        return lying_down(figure)
