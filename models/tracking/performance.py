"""Plays trackers through a shot: a path, rough ground, changes of clip, pushes, a box, and a fall."""

import numpy as np

from ...sim.body.creature import GRAVITY, Creature
from ...sim.body.kinematics import Pose
from ...sim.body.pose_solver import Configuration
from ...sim.body.shapes import TOUCHING, Shapes
from ...sim.engines import open_engine
from ...sim.motion.motion import Motion
from ...sim.motion.sampling import cubic
from ...sim.path_follower import PathFollower
from ...sim.rollout import Ragdoll, on_root, rollout
from ...sim.rotations import nearest_rotation, to_rotation_vector, unit, yawed
from ...sim.shot import Box, Mix, Shot, Take, push_forces
from ...sim.tasks.standing import LIMP_TIME
from ..learning.onnx_controller import OnnxPolicy
from .full_body import Trace, Tracker, pose_body
from .reference import HEIGHT, at
from .rigid_body import METRE, RATE, STEP, RigidBodies

BLEND_TIME = 1 / METRE**0.5  # s; it is a person's second.
STITCH_TIME = 0.3  # s
LOOK_AHEAD = 1.1  # s
LEAST_LOOK_AHEAD = 0.5  # m
ARM = 0.36  # m from the centre of mass to the hands
LEANING_REACH = 0.3  # m further, times the sine of the lean
ARM_SPRING = 25.0  # N/m per unit of mass
ARM_DAMPER = 2.5  # N s/m per unit of mass
DAMPER_ONSET = 0.03  # m of pressing, over which the damper sets in
BOX_FRICTION = 0.5  # Of its weight.
ARM_GIVE = 0.3  # m, past which the arms stiffen
BRACING = 0.4  # m from the box at which it begins to brace
BRACING_TIME = 0.25  # s
HEAVIEST = 0.45  # The share of its own weight that it can push with.
HAND_HEIGHT = 0.85  # Of the box's.
HIGHEST_HANDS = 0.18  # m above the centre of mass
RAISING_DISTANCE = 0.4  # m of approach over which the hands come up
RAISED_AT_TOUCH = 1.2  # Of the way up; above 1, so that they are there before they touch.
HAND_CREEP = 0.5  # m/s across the box, from which the hands slide
PAST_THE_BOX = 1.5  # m
FASTEST_LIMP = 15  # m/s or rad/s that a limp body may start with


class _Shares:
    """The shares of the trackers' references and of their actions, on their way to what is asked for."""

    def __init__(self, shares: np.ndarray, blend: bool) -> None:
        self.rows = shares
        self.actions = shares
        self._taken = shares
        self._blend = blend
        self._phase = 0.0

    def move(self, asked: np.ndarray, phase: float) -> None:
        if self._blend or phase % 0.5 < self._phase % 0.5:  # Every cycle has a foot flat down at 0 and at a half.
            self._taken = asked
        gap = self._taken - self.rows
        most = STEP / (BLEND_TIME if self._blend else STITCH_TIME)
        self.rows = self.rows + gap * min(most / (np.abs(gap).max() + 1e-12), 1)
        self._phase = phase
        self.actions = self.rows if self._blend else self._taken


class _Load:
    """The box, which meets the hands through a penalty force."""

    def __init__(self, box: Box) -> None:
        self.box = box
        self.place = np.array(box.place[:2])
        self._velocity = np.zeros(2)
        self._axes = yawed(np.array(box.place[2]))[:2, :2]
        self.hands = np.zeros(4)
        self._pressed = False

    def meet(self, bodies: RigidBodies) -> None:
        position = bodies.position[0]
        ahead = bodies.facing[0, :2, 0]
        hands = position[:2] + (ARM + LEANING_REACH * np.sin(bodies.lean[0])) * ahead
        local = (hands - self.place) @ self._axes
        depths = self.box.half_size - np.abs(local)
        if not self._pressed:  # The hands keep to the face that they met, however hard they press.
            self._face = int(depths.argmin()), np.sign(local[depths.argmin()])
        side, sign = self._face
        normal = sign * self._axes[:, side]
        depth = self.box.half_size[side] - sign * local[side]
        self._pressed = bool(depth > 0 and depths[1 - side] > 0)
        if not self._pressed:
            depth = depths.min()
        box_velocity = self._velocity - bodies.velocity[0, :2]  # As the body sees it.
        closing_speed = box_velocity @ normal
        spring = ARM_SPRING * depth * (1 + (depth / ARM_GIVE) ** 2)
        damper = ARM_DAMPER * closing_speed * min(depth / DAMPER_ONSET, 1)
        force = max(spring + damper, 0) * self._pressed * normal
        along = self._axes[:, 1 - side]  # The hands grip, as hard as they press.
        force += np.linalg.norm(force) * np.tanh(box_velocity @ along / HAND_CREEP) * along
        self._velocity = self._velocity - STEP * force / self.box.mass
        self._velocity *= np.maximum(1 - STEP * BOX_FRICTION * GRAVITY / (np.linalg.norm(self._velocity) + 1e-12), 0)
        self.place = self.place + STEP * self._velocity
        height = min(bodies.floor(position) + HAND_HEIGHT * self.box.height, position[2] + HIGHEST_HANDS)
        raised = np.clip(RAISED_AT_TOUCH + depth / RAISING_DISTANCE, 0, 1)
        on_the_face = hands + max(depth, 0) * normal
        self.hands = np.array([*on_the_face, height, raised])
        lever = np.append(hands - position[:2], height - position[2])
        total = bodies.push[0] + (*force, 0)
        bodies.push_lever[0] = lever * np.linalg.norm(force) / (np.linalg.norm(total) + 1e-12)
        bodies.push[0] = total
        # It braces for the box's friction, and sets its feet back, as far as would balance it.
        nearness = np.clip(1 + depth / BRACING, 0, 1)
        load = min(BOX_FRICTION * self.box.mass, HEAVIEST) * nearness * max(-normal @ ahead, 0)
        wanted = np.arctan(load * (1 + lever[2] / bodies.rows[0, HEIGHT]))
        bodies.lean += STEP / BRACING_TIME * (wanted - bodies.lean)


class _Walker:
    def __init__(self, trackers: list[Tracker], controllers: list[OnnxPolicy], shot: Shot, mix: Mix) -> None:
        self._trackers = trackers
        self._controllers = controllers
        self._shot = shot
        self._mix = mix
        reference = max((tracker.reference for tracker in trackers), key=lambda reference: reference.speed)
        self.bodies = RigidBodies(reference, 1, shot.world.ground)
        self._shares = _Shares(mix.mixes[0], mix.blend)
        self.load = mix.box and _Load(mix.box)
        self.follower = None if shot.path is None else PathFollower(shot.path)
        rows = self._mixed([tracker.reference.rows for tracker in trackers])
        self.bodies.reset(np.arange(1), np.zeros(1), rows, np.array([shot.start]))

    def _mixed(self, tables: list[np.ndarray]) -> np.ndarray:
        return np.tensordot(self._shares.rows, [at(table, self.bodies.phases) for table in tables], 1)

    @property
    def arrived(self) -> bool:
        return bool(self.follower and self.follower.arrived)

    def _steer(self, step: int) -> None:
        bodies = self.bodies
        place = bodies.position[0, :2]
        if self.follower:
            reach = max(LOOK_AHEAD * float(np.linalg.norm(bodies.velocity[0, :2])), LEAST_LOOK_AHEAD)
            bodies.course[0] = np.arctan2(*(self.follower.goal(place, reach) - place)[::-1])
            return
        if self.load:  # It aims well past the box: aiming at it, it would weave and slide off.
            way = unit(np.subtract(self.load.box.place[:2], self._shot.start[:2]))
            bodies.course[0] = np.arctan2(*(self.load.place + PAST_THE_BOX * way - place)[::-1])
        bodies.course += STEP * self._shot.turns[step]

    def look(self, step: int) -> tuple[np.ndarray, ...]:
        """Take the orders of a control step, and return the body's state as one frame of a Trace."""
        bodies = self.bodies
        self._shares.move(self._mix.mixes[step], float(bodies.phases[0]))
        self._steer(step)
        bodies.follow(self._mixed([tracker.reference.rows for tracker in self._trackers]))
        deltas = self._mixed([tracker.deltas for tracker in self._trackers])
        extras = (self.load.hands[None], self.load.place[None]) if self.load else ()
        return bodies.position.copy(), bodies.rotation, bodies.heading.copy(), bodies.feet.copy(), deltas, *extras

    def advance(self, push: np.ndarray) -> None:
        self.bodies.push[0] = push
        if self.load:
            self.load.meet(self.bodies)
        state = self.bodies.state()
        parts = zip(self._shares.actions, self._controllers, strict=True)
        self.bodies.step(np.sum([share * controller(state) for share, controller in parts if share], axis=0))


def _ragdoll(
    engine_name: str, creature: Creature, shot: Shot, placed: Configuration, velocity: np.ndarray, forces: np.ndarray
) -> list[Pose]:
    """Return the poses of a limp body that goes on from the last two that were placed."""
    before = max(len(placed.angles) - 2, 0)
    spin = to_rotation_vector(placed.rotation[before].T @ placed.rotation[-1]) * creature.control_rate
    rates = np.concatenate([velocity, spin, (placed.angles[-1] - placed.angles[before]) * creature.control_rate])
    poses = []
    with open_engine(engine_name, creature, 1, shot.world) as simulation:
        angles = placed.angles[-1:].clip(*creature.limits)
        rates = rates[None].clip(-FASTEST_LIMP, FASTEST_LIMP)
        simulation.reset(simulation.copies, angles, placed.position[-1:], placed.rotation[-1:], rates)

        def pushes(step: int) -> np.ndarray | None:
            return on_root(simulation, forces[step])

        for step in rollout(simulation, Ragdoll(), range(len(forces)), disturbance=pushes):
            if step.after.blown_away[0]:
                break
            poses.append(step.after.pose)
    return poses


def perform_tracked(
    engine_name: str,
    creature: Creature,
    trackers: list[Tracker],
    controllers: list[OnnxPolicy],
    shot: Shot,
    mix: Mix,
) -> Take:
    """The shot ends early at the end of its path or of a clip that plays once, and two seconds after a fall."""
    walker = _Walker(trackers, controllers, shot, mix)
    limp_steps = creature.steps_in(LIMP_TIME)
    forces = push_forces(creature, shot.pushes, len(mix.mixes) + limp_steps)
    frames = []
    fell = False
    for tick in range(len(mix.mixes) * RATE // creature.control_rate + 2):
        step = min(tick * creature.control_rate // RATE, len(mix.mixes) - 1)
        frames.append(walker.look(step))
        fell = bool(walker.bodies.fallen()[0])
        if tick > 3 and (fell or walker.arrived or walker.bodies.phases[0] >= 1):
            break
        walker.advance(forces[step] / creature.masses.sum())
    ticks = np.arange(0, len(frames) - 0.99, RATE / creature.control_rate)
    position, rotation, heading, feet, deltas, *box = (
        cubic(np.concatenate(series), ticks) for series in zip(*frames, strict=True)
    )
    trace = Trace(position, nearest_rotation(rotation), heading, feet, deltas)
    placed = pose_body(creature, walker.bodies, trace, box[0] if box else None)
    shapes = Shapes(creature, shot.world.ground)
    poses = [shapes.kinematics.pose(placed.angles, placed.position, placed.rotation)]
    last = len(ticks) - 1
    if fell:
        poses += _ragdoll(engine_name, creature, shot, placed, walker.bodies.velocity[0], forces[last:][:limp_steps])
    pose = Pose(*map(np.concatenate, zip(*poses, strict=True)))
    motion = Motion.of(pose, shapes.clearances(pose) < TOUCHING, creature.control_rate, fell)
    return Take(
        motion,
        last if fell else None,
        last if walker.arrived else None,
        walker.follower.strayed if walker.follower else 0.0,
        box[1] if box else None,
    )
