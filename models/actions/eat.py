"""Eat: it brings its mouth to the ground, stays there a while, and rises."""

import numpy as np

from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.shot import Behaviour
from .action import Reviewer
from .jumping.skill import JumpSkill
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import KeyPose, Script
from .sniff import can_sniff, nose_reach

MOUTH = np.array([1.0, 0, -0.35])  # The way in which it is the head's furthest point.
DOWN, UP, RISEN = 0.95, 2.45, 3.25  # s
NIBBLES = 3
NIBBLE = 0.05  # m that the mouth rises between two
MOUTH_GAP = 0.01  # m
MOST_MOUTH_GAP = 0.08  # m


class Eat(PosedAction):
    name = "eat"
    description = "It brings its mouth to the ground, stays there a while, and rises"
    seconds = RISEN

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return can_sniff(creature)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        creature = figure.creature
        mouth = figure.tip_of(creature.with_role("HEAD")[0], MOUTH)
        x, _, z = figure.place_of(mouth)
        spot = creature.mass_shares @ creature.centres[:, 0] + nose_reach(creature)
        stand = KeyPose(0, balance=float(len(creature.feet) == 2))
        down = stand._replace(front_drop=0.2, hind_drop=0.3 * stand.balance, pitch=0.5, hips_pitch=0.4, tail=0.2)
        down = down._replace(neck=1.0, head=1.0, aiming=1, aim_ahead=min(spot - x, 0), aim_up=MOUTH_GAP - z)
        keys = [stand, stand._replace(time=0.2, neck=-0.12, head=0.1)]
        for number, time in enumerate(np.linspace(DOWN, UP, 2 * NIBBLES + 1)):
            side = (-1) ** (number // 2)
            keys.append(down._replace(time=time, aim_up=down.aim_up + NIBBLE * (number % 2), tail_swing=0.25 * side))
        keys += [stand._replace(time=RISEN - 0.2, neck=-0.1, head=-0.1), stand._replace(time=RISEN)]
        return Script(keys, tool=mouth)

    def review_outcome(self, reviewer: Reviewer, creature: Creature, behaviour: Behaviour, poses: Pose) -> None:
        assert behaviour.manner
        figure = Figure(creature, behaviour.manner)
        heights = figure.heights_in(poses)
        ground = heights[0, np.isin(figure.surface_links, creature.feet[:2])].min()
        gap = float(heights[:, figure.surface_links == creature.with_role("HEAD")[0]].min() - ground)
        if gap > MOST_MOUTH_GAP:
            reviewer.say(f"At {reviewer.frame(behaviour.step)} its mouth stays {reviewer.centimetres(gap)} up.", True)
