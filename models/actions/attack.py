"""Attack: it winds up, strikes fast with what it has, and returns to its stand."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...sim.body.build import has_wings, stands_upright
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.errors import InputError
from ...sim.shot import Behaviour
from .action import CueOptions, Reviewer
from .jumping.skill import JumpSkill
from .posed import PosedAction
from .posing.figure import Figure
from .posing.script import KeyPose, Script, Step, Tool

WOUND_UP, STRUCK, FOLLOWED_THROUGH, RECOVERED = 0.38, 0.56, 0.68, 1.12  # s
LASHING_TAIL = 0.4  # m, the least that reaches anything
SMALL_HEAD = 0.03  # Of the mass. With less, a long tail is the better weapon.
MOST_TURN = 0.6  # rad that the chest turns towards a target
MOST_LUNGE = 0.4  # Leg lengths that the hips go towards it.
STEP_IN = 0.35  # leg lengths
MOST_STRIKE_MISS = 0.12  # m
AHEAD = np.array([1.0, 0, 0])

Strike = tuple[KeyPose, KeyPose, KeyPose]  # Wound up, at the hit, and after it.


def _bite(figure: Figure) -> Strike:
    leg = figure.leg
    wound_up = KeyPose(0, ahead=-0.16 * leg, front_drop=0.05, hind_drop=0.22, pitch=-0.35, hips_pitch=-0.22)
    wound_up = wound_up._replace(neck=-0.7, head=-0.6, tail=-0.25, arm=-0.3, other_arm=-0.3)
    struck = KeyPose(0, ahead=0.3 * leg, front_drop=0.3, hind_drop=0.12, pitch=0.3, hips_pitch=0.2)
    struck = struck._replace(neck=0.55, head=0.1, tail=0.8, arm=0.6, other_arm=0.6)
    return wound_up, struck, struck._replace(ahead=0.26 * leg, head=0.35, glance=0.25)


def _butt(figure: Figure) -> Strike:
    wound_up, struck, _ = _bite(figure)
    if stands_upright(figure.creature):
        wound_up = wound_up._replace(ahead=0, pitch=-0.3, head=-0.45)
        struck = struck._replace(ahead=0, pitch=0.55, head=0.75, arm=-0.6, other_arm=-0.6)
        return wound_up, struck, struck._replace(pitch=0.45)
    struck = struck._replace(neck=0.6, head=0.9)
    return wound_up._replace(neck=0.3, head=0.7), struck, struck._replace(front_drop=0.1, neck=-0.2, head=-0.2)


def _punch(figure: Figure) -> Strike:
    wound_up = KeyPose(0, hind_drop=0.1, pitch=-0.05, twist=-0.6, hips_twist=-0.25, glance=-0.1)
    wound_up = wound_up._replace(arm=-0.7, elbow=2.0, other_arm=0.8, other_elbow=1.1)
    struck = KeyPose(0, hind_drop=0.16, pitch=0.3, hips_pitch=0.15, twist=0.7, hips_twist=0.3, head=0.1)
    struck = struck._replace(arm=1.85, elbow=-0.3, other_arm=-0.5, other_elbow=1.8)
    return wound_up, struck, struck._replace(arm=1.7)


def _forefoot(figure: Figure) -> Strike:
    leg = figure.leg
    wound_up = KeyPose(0, ahead=-0.2 * leg, left=0.08 * leg, front_drop=-0.05, hind_drop=0.25, neck=-0.35, head=-0.2)
    wound_up = wound_up._replace(aiming=1, aim_ahead=0.1 * leg, aim_up=0.75 * leg, tail=0.2)
    struck = wound_up._replace(ahead=0.1 * leg, front_drop=0.12, hind_drop=0.1, neck=0.3, head=0.2, tail=0.5)
    struck = struck._replace(aim_ahead=0.75 * leg, aim_up=0.3 * leg)
    return wound_up, struck, struck._replace(aim_ahead=0.55 * leg, aim_up=0.1 * leg)


def _tail(figure: Figure) -> Strike:
    wound_up = KeyPose(0, hind_drop=0.12, front_drop=0.1, hips_twist=0.25, twist=-0.1, glance=-0.3)
    wound_up = wound_up._replace(tail=0.35, tail_swing=1.0)
    struck = KeyPose(0, front_drop=0.2, hind_drop=0.06, hips_twist=-0.45, twist=0.1, glance=0.6)
    struck = struck._replace(tail=0.2, tail_swing=-1.7)
    return wound_up, struck, struck._replace(tail_swing=-1.9)


STRIKES: dict[str, Callable[[Figure], Strike]] = {
    "bite": _bite,
    "butt": _butt,
    "punch": _punch,
    "forefoot": _forefoot,
    "tail": _tail,
}


def _striking_links(creature: Creature) -> dict[str, int]:
    """Return the link that does each strike that the body has, the most natural first."""
    is_upright = stands_upright(creature)
    heads = creature.with_role("HEAD")
    arms = [arm[-1] for arm in creature.chains("ARM") if creature.centres[arm[0], 1] < 0]
    tails = [
        tail[-1]
        for tail in creature.chains("TAIL")
        if np.linalg.norm(creature.tip(tail[-1]) - creature.pivots[tail[0]]) > LASHING_TAIL
    ]
    candidates = {
        "punch": arms * (is_upright and not has_wings(creature)),
        "bite": heads * (not is_upright),
        "forefoot": creature.feet[1:2] * (len(creature.feet) >= 4),
        "butt": heads,
        "tail": tails * (not is_upright),
    }
    first = "forefoot" if len(creature.feet) > 4 else "tail" * bool(creature.mass_shares[heads].sum() < SMALL_HEAD)
    return {
        name: candidates[name][0] for name in sorted(candidates, key=lambda name: name != first) if candidates[name]
    }


def _tool(figure: Figure, means: str) -> Tool:
    creature = figure.creature
    link = _striking_links(creature)[means]
    if means == "forefoot":
        return Tool(link, creature.centres[link])
    return figure.tip_of(link, AHEAD if means in ("bite", "butt") else creature.tip(link) - creature.pivots[link])


def _stepping_in(figure: Figure) -> list[Step]:
    """The foot opposite the fist steps forward as it winds up, and comes back afterwards."""
    lead = int(figure.sides.argmax())
    return [
        Step(lead, 0.14, WOUND_UP + 0.04, STEP_IN * figure.leg),
        Step(lead, FOLLOWED_THROUGH + 0.14, RECOVERED - 0.04),
    ]


def _towards(figure: Figure, tool: Tool, key: KeyPose, target: np.ndarray) -> KeyPose:
    ahead, left, up = target - figure.place_of(tool)
    turn = float(np.clip(np.arctan2(target[1], abs(target[0])), -MOST_TURN, MOST_TURN))
    lunge = float(np.clip(ahead, 0, MOST_LUNGE * figure.leg)) if key.ahead else 0.0
    return key._replace(aiming=1, aim_ahead=ahead, aim_left=left, aim_up=up, twist=key.twist + turn, ahead=lunge)


class Attack(PosedAction):
    name = "attack"
    description = "It winds up, strikes with what it has, and returns to its stand"
    variants = ("", *STRIKES)
    settings = ("attack_with", "attack_target")
    takes_a_target = True
    seconds = RECOVERED
    impact = STRUCK

    def suits(self, creature: Creature, skill: JumpSkill | None) -> bool:
        return super().suits(creature, skill) and bool(_striking_links(creature))

    def variants_for(self, creature: Creature) -> tuple[str, ...]:
        return "", *_striking_links(creature)

    def behaviour(self, step: int, options: CueOptions) -> Behaviour:
        strikes = list(_striking_links(options.creature))
        if options.variant not in ("", *strikes):
            raise InputError(f"This body has no {options.variant} attack. Choose one of: {', '.join(strikes)}.")
        return replace(super().behaviour(step, options), means=options.variant or strikes[0], target=options.target)

    def script(self, figure: Figure, behaviour: Behaviour, target: np.ndarray | None) -> Script:
        tool = _tool(figure, behaviour.means)
        wound_up, struck, after = STRIKES[behaviour.means](figure)
        if target is not None:
            struck, after = (_towards(figure, tool, key, target) for key in (struck, after))
            wound_up = wound_up if wound_up.aiming else wound_up._replace(**_aim_of(struck))
        keys = [KeyPose(0), wound_up._replace(time=WOUND_UP), struck._replace(time=STRUCK)]
        keys += [after._replace(time=FOLLOWED_THROUGH), KeyPose(RECOVERED)]
        balance = float(len(figure.creature.feet) == 2)
        steps = _stepping_in(figure) if behaviour.means == "punch" and len(figure.sides) == 2 else []
        return Script([key._replace(balance=balance) for key in keys], steps, tool)

    def review_outcome(self, reviewer: Reviewer, creature: Creature, behaviour: Behaviour, poses: Pose) -> None:
        if behaviour.target is None or not behaviour.manner:
            return
        tool = _tool(Figure(creature, behaviour.manner), behaviour.means)
        places = Kinematics(creature).points(poses, [tool.link], tool.point[None])[:, 0]
        miss = float(np.linalg.norm(places - behaviour.target, axis=1).min())
        gap = reviewer.centimetres(miss, "from_the_target_cm")
        subject = f"The {behaviour.means} at {reviewer.frame(behaviour.step)}"
        if miss > MOST_STRIKE_MISS:
            reviewer.say(f"{subject} falls {gap} short of its target. Bring that nearer.", True)
        else:
            reviewer.say(f"{subject} comes within {gap} of its target.")


def _aim_of(key: KeyPose) -> dict[str, float]:
    return {"aim_ahead": key.aim_ahead, "aim_left": key.aim_left, "aim_up": key.aim_up}
