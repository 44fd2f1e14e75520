"""Levers on a feed-forward: a few plain reflexes and shifts of the feet, whose strengths the search then tunes.

Played blind, a feed-forward topples within seconds. Stepping towards a fall and pushing the trunk level keeps it up
long enough to be judged, and spares PPO from discovering balance by chance.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....sim.body.build import in_legs, pairs_of_feet
from ....sim.body.creature import GRAVITY, Creature
from ....sim.body.kinematics import Kinematics
from ....sim.body.shapes import Shapes
from ....sim.motion.goal import ALTERNATING, ASYMMETRIC, ContactSchedule
from ....sim.motion.stride import Stride
from ....sim.motion.waves import ORDERS, harmonics
from ....sim.observers.columns import SIGNALS
from ....sim.observers.gait import SURGE_SMOOTHING
from ....sim.references.stride import StrideReference
from ....sim.rotations import from_rotation_vector
from ....sim.tasks.expectation import expect
from ..planning.body_motion import as_wave
from ..planning.footsteps import PHASES

X, Y, Z = np.eye(3)
SETTING_OFF = "setting off"  # In place of a signal: how far its stepping is ahead of its run-up.
TURN_WEIGHT = 0.1  # m that 1 rad of a foot's turn counts as
DAMPING = 0.003  # m^2; it keeps a nearly straight leg from being asked for huge angles.

STEPS = {  # One step of the search, for each lever.
    # Feet that are being placed, and feet that push. In m for each m/s, over the time that the body takes to fall.
    "speed placing": 0.15,
    "drift placing": 0.2,
    "speed pushing": 0.1,
    "drift pushing": 0.1,
    # The feet turn about the body's centre. In rad for each rad of departure.
    "roll placing": -0.25,
    "pitch placing": -0.25,
    "roll pushing": 0.25,
    "pitch pushing": 0.2,
    "heading twist": 0.1,
    # The feet shift in full stride. In m.
    "feet forward": 0.015,
    "feet outward": 0.01,
    "rows apart": 0.015,
    "front feet up": 0.008,  # And the hind feet down.
    "feet up": 0.01,
    "swing lift": 0.01,
    "late reach": 0.02,  # Of a swinging foot, which decides whether it lands at the speed of the ground.
    "give": 0.015,  # In the middle of the stance of a leap.
    "early give": 0.012,  # And a late push.
    "sweep": 0.15,  # Leg lengths, for each stride length.
    "feet left": 0.012,
    "left feet up": 0.008,
    # Two feet. A body leans to gather speed, and its soles press to keep it over them.
    "setting off": -0.015,  # m of the feet, while it steps but is not yet in full stride
    "soles down": 0.03,  # rad
    "speed pressing": 0.1,  # rad of a planted sole, for each m/s
    "pitch pressing": 0.25,  # For each rad.
    "drift pressing": -0.1,
    "trunk forward": 0.03,  # rad
    # Of the movement that the motors' damping takes.
    "make-up on the spot": 0.3,
    "make-up in stride": 0.3,
    # A legless body.
    "heading bend": -0.1,  # rad at each joint, for each rad off course
    "wave size": -0.07,  # Its waves' size sets its speed.
}
# How many steps are usually right, where that is not 0. These are what longer searches on several bodies agreed on.
USUAL = {
    **{"speed placing": 2, "drift placing": 3, "roll placing": 3, "pitch placing": 2},
    **{"roll pushing": 1, "pitch pushing": 1, "heading twist": 1, "heading bend": 2, "wave size": 1},
}
IN_A_WALK = USUAL | {"make-up on the spot": 3, "make-up in stride": 3}
ON_MANY_LEGS = {"roll pushing": 2.5, "roll placing": 4.5}  # With less, a walk rocks itself over when it backs up.
# A body that cannot topple goes where its feet are set down, so stepping after a drift would only feed it.
ON_SIX_OR_MORE = {"drift placing": -0.5, "speed placing": -0.5}
IN_A_LEAP = USUAL | {"make-up on the spot": 1.2, "make-up in stride": 1.2}
IN_A_TROT = IN_A_LEAP | {"roll placing": 4.8, "drift placing": 4.8, "roll pushing": 2.2}  # With less, a slow one rocks.
IN_A_PACE = IN_A_TROT | {"feet outward": -1.5}
ON_TWO_LEGS = {"drift pushing": 1.5, "roll placing": 4, "pitch pushing": 3, "heading twist": 3.5}
IN_A_BIPEDS_WALK = {  # One search over six bodies: people, a cartoon, a bird and a dinosaur.
    **{"speed placing": 6.3, "drift placing": 3, "roll placing": 3.7, "pitch placing": 3.1, "heading twist": 3.3},
    **{"speed pushing": 0.7, "drift pushing": 1.1, "roll pushing": 0.5, "pitch pushing": 5.4},
    **{"feet forward": -0.9, "feet outward": 0.4, "feet up": -0.7, "swing lift": 1.8},
    **{"make-up on the spot": 4.6, "make-up in stride": 2.4, "setting off": 3.6, "soles down": -1.3},
    **{"speed pressing": 2.7, "pitch pressing": 0.5, "drift pressing": -0.9, "trunk forward": 0.8},
}
IN_A_RUN = {
    **IN_A_LEAP,
    **ON_TWO_LEGS,
    **{"speed placing": 5, "speed pushing": -2, "pitch placing": 3, "roll pushing": 3.5},
    **{"feet forward": 3, "feet outward": 1, "feet up": -2, "swing lift": 2, "make-up on the spot": -2},
}
IN_A_GALLOP = {
    **{"speed placing": 1.6, "drift placing": 3.3, "speed pushing": 5, "drift pushing": -0.4, "heading twist": 5.5},
    **{"roll placing": 1.9, "pitch placing": 0.9, "roll pushing": 2.3, "pitch pushing": -1.7},
    **{"feet forward": 1.6, "rows apart": 0.4, "front feet up": -0.5, "feet up": -0.4, "swing lift": 4},
    **{"make-up on the spot": 1.1, "feet left": -0.4, "left feet up": 0.7},
    **{"front give": -0.6, "front early give": 1.9, "front late reach": -0.4, "front sweep": 0.9},
    **{"hind give": 1.3, "hind early give": 1, "hind late reach": -0.3, "hind sweep": 2.4},
}


class Lever(NamedTuple):
    name: str
    signal: str
    wave: np.ndarray  # (terms, dof) for one step


class FootMover:
    """Turns small movements of the feet (samples, feet, 6), at each phase of a stride, into waves of joint angles."""

    def __init__(self, creature: Creature, wave: np.ndarray) -> None:
        """`wave` (terms, 6 + dof) is that of the stride's poses."""
        kinematics = Kinematics(creature)
        feet = creature.feet
        poses = harmonics(PHASES) @ wave
        pose, axes = kinematics.pose_and_axes(poses[:, 6:], None, from_rotation_vector(poses[:, 3:6]))
        centres = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, feet, centres[:, feet])
        jacobians = np.concatenate([moving, TURN_WEIGHT * turning], axis=2)[..., 6:] * in_legs(creature)
        transposed = jacobians.swapaxes(2, 3)
        self._inverses = transposed @ np.linalg.inv(jacobians @ transposed + DAMPING * np.eye(6))
        self.arms = centres[:, feet] - (creature.masses @ centres / creature.masses.sum())[:, None]

    def shift(self, direction: np.ndarray) -> np.ndarray:
        return np.concatenate([direction + 0 * self.arms, 0 * self.arms], axis=2)

    def turn(self, axis: np.ndarray) -> np.ndarray:
        """Return the movement of feet that turn about the body's centre."""
        return np.concatenate([np.cross(axis, self.arms), TURN_WEIGHT * axis + 0 * self.arms], axis=2)

    def tilt(self, axis: np.ndarray) -> np.ndarray:
        """Return the movement of feet that turn where they are."""
        return np.concatenate([0 * self.arms, TURN_WEIGHT * axis + 0 * self.arms], axis=2)

    def wave(self, movement: np.ndarray) -> np.ndarray:
        return as_wave(np.einsum("nfjk,nfk->nj", self._inverses, movement))


def bend_left(creature: Creature) -> np.ndarray:
    """Return joint angles that curve the whole spine to the left, by 1 rad at each joint."""
    ahead = creature.centres[creature.hinge_links, 0] > creature.pivots[creature.hinge_links, 0]
    in_spine = ~np.isin(creature.hinge_links, creature.with_role("LEG", "FOOT", "SHOULDER", "ARM"))
    return creature.axes[:, 2] * (2 * ahead - 1) * in_spine


def _lag_levers(creature: Creature, reference: StrideReference) -> list[Lever]:
    """A motor's damping also shrinks a quick movement. Making that up in full suits a walk, but overdrives a leap."""
    delay = reference.stride.frequency * creature.physics.motor_lag
    spot = reference.on_the_spot[:, 6:]
    lost = (np.hypot(1, 2 * np.pi * delay * ORDERS[:, None]) - 1) * in_legs(creature)
    early = as_wave(harmonics(PHASES + delay))
    table = [("make-up on the spot", "stepping", spot), ("make-up in stride", "run-up", reference.poses[:, 6:] - spot)]
    return [Lever(name, signal, STEPS[name] * early @ (lost * movement)) for name, signal, movement in table]


def _leaping_levers(creature: Creature, reference: StrideReference) -> list[Lever]:
    """How hard each pair of legs pushes, and when, decides a leap. A lopsided gait needs trimming sideways too."""
    stride = reference.stride
    mover = FootMover(creature, reference.poses)
    shift = mover.shift
    stance, swing = (share[..., None] for share in stride.contacts.progress(PHASES))
    movements = {
        "give": np.sin(np.pi * stance) * shift(Z),
        "early give": np.sin(2 * np.pi * stance) * shift(Z),
        "late reach": 2 * swing**2 * np.sin(np.pi * swing) * shift(-X),
        "sweep": creature.leg_length * stride.sweeps(PHASES)[..., None] * shift(X),
    }
    levers = []
    for row, pair in enumerate(pairs_of_feet(creature)):
        in_pair = np.isin(np.arange(len(creature.feet)), pair)[:, None]
        for name, movement in movements.items():
            wave = STEPS[name] * mover.wave(in_pair * movement)
            levers.append(Lever(f"{'hind' if row else 'front'} {name}", "run-up", wave))
    if stride.kept_symmetry == ASYMMETRIC:
        trims = {"feet left": shift(Y), "left feet up": shift(Z * np.sign(creature.centres[creature.feet, 1:2]))}
        levers += [Lever(name, "run-up", STEPS[name] * mover.wave(movement)) for name, movement in trims.items()]
    return levers


def _balancing_levers(creature: Creature, reference: StrideReference) -> list[Lever]:
    """The ankles' and the hips' part in the balance of a walk on two legs."""
    mover = FootMover(creature, reference.poses)
    planted = (reference.stride.contacts.progress(PHASES)[1] == 0)[..., None]
    table = [
        ("setting off", SETTING_OFF, mover.shift(X)),
        ("soles down", "stepping", mover.tilt(Y)),
        ("speed pressing", "speed", planted * mover.tilt(Y)),
        ("pitch pressing", "pitch", planted * mover.tilt(Y)),
        ("drift pressing", "drift", planted * mover.tilt(X)),
        ("trunk forward", "stepping", mover.turn(-Y)),
    ]
    return [Lever(name, signal, STEPS[name] * mover.wave(movement)) for name, signal, movement in table]


def footwork_levers(creature: Creature, poses: np.ndarray, contacts: ContactSchedule) -> list[Lever]:
    """Return the levers on the feet that anything has which steps, given the wave of its poses."""
    mover = FootMover(creature, poses)
    feet = creature.feet
    shift = mover.shift
    turn = mover.turn
    stance, swing = contacts.progress(PHASES)
    stepping = np.where(swing > 0, np.minimum(2 * swing, 1), np.maximum(1 - 2 * stance, 0))[..., None]
    pushing = 1 - stepping
    places = creature.centres[feet] - creature.centres[feet].mean(0)
    raised = np.sin(np.pi * swing)[..., None]
    falling = np.sqrt(creature.leg_length / GRAVITY)  # s; a foot placed this far along the velocity would stop a fall.
    table = [
        ("speed placing", "speed", falling * stepping * shift(X)),
        ("drift placing", "drift", falling * stepping * shift(Y)),
        ("speed pushing", "speed", falling * pushing * shift(X)),
        ("drift pushing", "drift", falling * pushing * shift(Y)),
        ("roll placing", "roll", stepping * turn(X)),
        ("pitch placing", "pitch", stepping * turn(Y)),
        ("roll pushing", "roll", pushing * turn(X)),
        ("pitch pushing", "pitch", pushing * turn(Y)),
        ("heading twist", "heading", (pushing - stepping) * turn(Z)),
        ("feet forward", "run-up", shift(X)),
        ("feet outward", "run-up", shift(Y * np.sign(places[:, 1:2]))),
        ("rows apart", "run-up", shift(X * np.sign(places[:, :1].round(2)))),
        ("front feet up", "run-up", shift(Z * np.sign(places[:, :1].round(2)))),
        ("feet up", "run-up", shift(Z)),
        ("swing lift", "run-up", raised * shift(Z)),
    ]
    return [Lever(name, signal, STEPS[name] * mover.wave(movement)) for name, signal, movement in table]


def _usual(creature: Creature, stride: Stride) -> Mapping[str, float]:
    if len(creature.feet) == 2 and stride.symmetry == ALTERNATING:
        return IN_A_BIPEDS_WALK if stride.is_walk else IN_A_RUN
    if stride.symmetry == ASYMMETRIC:
        return IN_A_GALLOP
    if stride.is_walk:
        return IN_A_WALK | ON_MANY_LEGS | (ON_SIX_OR_MORE if len(creature.feet) > 4 else {})
    if stride.symmetry != ALTERNATING:
        return IN_A_LEAP
    return IN_A_PACE if stride.touchdowns[:2] == stride.touchdowns[2:] else IN_A_TROT


def usual_setting_off(creature: Creature, stride: Stride) -> float:
    """Return how far [m] the usual levers set the feet back for that."""
    return -STEPS[SETTING_OFF] * _usual(creature, stride).get(SETTING_OFF, 0.0)


def usual_swing_lift(creature: Creature, stride: Stride) -> float:
    """Return how much higher [m] than planned the usual levers swing the feet."""
    return STEPS["swing lift"] * _usual(creature, stride).get("swing lift", 0.0)


def _planned_signals(creature: Creature, reference: StrideReference) -> dict[str, np.ndarray]:
    """Return what the controller senses at each of PHASES when all goes as planned, where that is not 0."""
    smoothing_lag = reference.stride.frequency * (1 / SURGE_SMOOTHING - 1) / creature.control_rate
    shapes = Shapes(creature)
    speed, drift = expect(shapes, reference, PHASES - smoothing_lag).surges.T
    return {"speed": speed, "drift": drift, "heading": expect(shapes, reference, PHASES).headings}


def levers(creature: Creature, reference: StrideReference) -> tuple[np.ndarray, np.ndarray]:
    """Return changes to a feed-forward's wave (levers, signals, terms, dof), and how much of each is usually right."""
    if creature.feet:
        table = footwork_levers(creature, reference.poses, reference.stride.contacts) + _lag_levers(creature, reference)
        table += [] if reference.stride.is_walk else _leaping_levers(creature, reference)
        if SETTING_OFF in _usual(creature, reference.stride):
            table += _balancing_levers(creature, reference)
    else:
        table = [
            Lever("heading bend", "heading", STEPS["heading bend"] * np.outer(ORDERS == 0, bend_left(creature))),
            Lever("wave size", "stepping", STEPS["wave size"] * reference.poses[:, 6:]),
        ]
    changes = np.zeros((len(table), len(SIGNALS), len(ORDERS), creature.dof))
    planned = _planned_signals(creature, reference)
    for change, (_, signal, wave) in zip(changes, table, strict=True):
        if signal == SETTING_OFF:
            change[SIGNALS.index("stepping")] = wave
            change[SIGNALS.index("run-up")] = -wave
            continue
        change[SIGNALS.index(signal)] = wave
        if signal in planned:  # A reflex must not answer the plan's own sway.
            change[SIGNALS.index("run-up")] -= as_wave(planned[signal][:, None] * (harmonics(PHASES) @ wave))
    usual = _usual(creature, reference.stride)
    return changes, np.array([usual.get(lever.name, 0.0) for lever in table])
