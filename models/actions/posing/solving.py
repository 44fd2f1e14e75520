"""Finds the poses of a script on a body: first its keys, and then every step between them."""

import numpy as np

from ....sim.body.build import hips_of, pairs_of_feet
from ....sim.body.kinematics import Pose
from ....sim.body.pose_solver import Configuration, Terms, joint_term, solve_poses
from ....sim.motion.sampling import smoothstep
from ....sim.motion.waves import ORDERS, harmonics
from ....sim.rotations import from_rotation_vector, rotate, to_rotation_vector, yawed
from ...performing.hinging import configuration_of
from ..stance import chest_of
from .figure import Figure
from .script import KeyPose, Script

KEY_ITERATIONS = 30
ITERATIONS = 8
LONGEST_MOVE = 0.1  # m in one iteration
LONGEST_TURN = 0.4  # rad in one iteration
STEP_HEIGHT = 0.1  # leg lengths
LOWEST_STEP = 0.045  # m
PRESSING = 0.03  # m past the ground that a full drop asks for, so that it does come to rest
FLOOR_MARGIN = 0.003  # m above the ground, within which a part that has been lifted is not let down again
LETTING_GO = 0.6  # Of the weight that holds a part up, that is left after an iteration in which it is clear.
FLOURISH = 0.6  # Of the picks' movement in a stride.
# The weights of the fit. Each is per m or per rad of its miss.
FOOT_WEIGHT = 60.0
FLAT_SOLE_WEIGHT = 10.0
PAW_WEIGHT = 1.5
FLOOR_WEIGHT = 50.0
HIP_WEIGHTS = np.array([8.0, 10.0, 12.0])
BALANCE_WEIGHT = 40.0
AIM_WEIGHT = 25.0
AIMING_FREEDOM = 0.85  # Of the weights on the links that carry a tool, that aiming it takes away.
TURN_WEIGHTS = {"TRUNK": 5.0, "NECK": 2.0, "HEAD": 3.0, "TAIL": 2.0, "ARM": 2.5}
EASE = {"LEG": 0.3, "FOOT": 0.2, "TRUNK": 2.0, "SHOULDER": 3.0, "PASSIVE": 3.0}
OTHER_EASE = 0.5
STEADINESS = 1.2  # Against any change in one iteration.


class _Goals:
    """What a script asks at some times, as terms for the pose solver."""

    def __init__(self, figure: Figure, script: Script, times: np.ndarray) -> None:
        body = self._body = figure.body
        kinematics = self._kinematics = figure.shapes.kinematics
        self._figure = figure
        self._tool = script.tool
        self._asked = dict(zip(KeyPose._fields, script.poses_at(times).T, strict=True))
        self._start = configuration_of(body, figure.standing)
        self._ease = np.array([EASE.get(body.links[link].role, OTHER_EASE) for link in body.hinge_links])
        self._own_points = figure.surface_links == np.arange(len(body.links))[:, None]
        self._facing = yawed(self._asked["heading"])
        soles = kinematics.centres(figure.standing)[0, body.feet]
        self._middle = soles.mean(0) * (1, 1, 0)
        places, lifts = script.feet_at(times, len(body.feet))
        self._soles = self._middle + rotate(yawed(places[..., 2]), soles - self._middle) + places * (1, 1, 0)
        self._soles[..., 2] += max(STEP_HEIGHT * figure.leg, LOWEST_STEP) * lifts
        self._sole_turns = yawed(places[..., 2]) @ figure.standing.rotations[:, body.feet]
        pairs = pairs_of_feet(body)
        self._girdles = [body.girdle(body.feet[pair[0]]) for pair in pairs]
        self._hips = np.array([hips_of(body)[pair].mean(0) for pair in pairs])
        self._hip_places = self._asked_hips()
        self._turns, self._turn_weights = self._asked_turns()
        self.aiming = self._asked["aiming"]
        self._free = np.zeros((len(times), len(body.links)))
        self._pressed = np.zeros(self._free.shape)
        if script.tool:
            self._free = np.outer(self.aiming, body.carries[:, script.tool.link])

    def _columns(self, *names: str) -> np.ndarray:
        return np.column_stack([self._asked[name] for name in names])

    def _asked_hips(self) -> np.ndarray:
        """Return the middle of each pair of hips, shape (n, rows, 3)."""
        figure = self._figure
        standing = self._kinematics.points(figure.standing, self._girdles, self._hips)[0]
        places = self._middle + rotate(self._facing[:, None], standing - self._middle)
        places[..., :2] += self._columns("ahead", "left")[:, None]
        hindmost = np.linspace(1, 0, len(standing))[::-1]
        drops = self._columns("front_drop", "hind_drop") @ [1 - hindmost, hindmost]
        places[..., 2] -= drops * [figure.clearance(girdle) + PRESSING for girdle in self._girdles]
        return places

    def _asked_turns(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each link's rotation (n, links, 3, 3), and the weights (links, 3) of its turns."""
        body = self._body
        asked = self._asked
        pitches, yaws = np.zeros((2, len(self._facing), len(body.links)))
        weights = np.array([[TURN_WEIGHTS.get(link.role, 0.0)] * 3 for link in body.links])
        trunk = body.with_role("TRUNK")
        pitches[:, trunk], yaws[:, trunk] = self._columns("hips_pitch", "hips_twist").T[..., None]
        pitches[:, chest_of(body)], yaws[:, chest_of(body)] = asked["pitch"], asked["twist"]
        if len(self._girdles) > 1:  # The heights of its hips pitch it.
            weights[trunk, 1] = 0
        for role, name, share in (("NECK", "neck", 0.5), ("HEAD", "head", 1)):
            pitches[:, body.with_role(role)] = asked[name][:, None]
            yaws[:, body.with_role(role)] = share * asked["glance"][:, None]
        for tail in body.chains("TAIL"):
            curve = np.arange(2, len(tail) + 2) / (len(tail) + 1)
            pitches[:, tail], yaws[:, tail] = self._columns("tail", "tail_swing").T[..., None] * curve
            back, _, down = (body.pivots[tail] - body.centres[tail]).T
            pitches[:, tail] += np.outer(asked["hind_drop"].clip(0, 1), np.arctan2(down, back).clip(0))  # It lies out.
        for arm in body.chains("ARM"):
            side = "other_" * bool(body.centres[arm[0], 1] > 0)
            pitches[:, arm] = -asked[f"{side}arm"][:, None] - np.outer(asked[f"{side}elbow"], np.arange(len(arm)) > 0)
            weights[arm] *= (0.3, 1, 0)
        turns = yawed(yaws) @ from_rotation_vector(pitches[..., None] * (0, 1, 0))
        return self._facing[:, None] @ turns @ self._figure.standing.rotations, weights

    def _floor(self, rows: np.ndarray, pose: Pose, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A part that has been lifted is let go by degrees, or it would fall through again in the next iteration."""
        points = self._figure.surface_in(pose)
        heights = np.where(self._own_points, (points[..., 2] - self._figure.radii)[:, None], np.inf)
        lowest = np.take_along_axis(points, heights.argmin(2)[..., None], axis=1)
        rising = self._kinematics.jacobians(pose, axes, np.arange(len(self._body.links)), lowest)[0][:, :, 2]
        depths = -heights.min(2)
        self._pressed[rows] = np.maximum(depths > -FLOOR_MARGIN, LETTING_GO * self._pressed[rows])
        return depths.clip(-FLOOR_MARGIN, LONGEST_MOVE), rising, FLOOR_WEIGHT * self._pressed[rows]

    def _aim(self, rows: np.ndarray, pose: Pose, axes: np.ndarray) -> Terms:
        if not (tool := self._tool):
            return []
        place = self._kinematics.points(pose, [tool.link], tool.point[None])
        goals = self._figure.place_of(tool) + self._columns("aim_ahead", "aim_left", "aim_up")[rows, None]
        moving = self._kinematics.jacobians(pose, axes, [tool.link], place)[0]
        return [(_within(goals - place, LONGEST_MOVE), moving, AIM_WEIGHT * self.aiming[rows, None, None] ** 2)]

    def __call__(self, rows: np.ndarray, pose: Pose, axes: np.ndarray, angles: np.ndarray) -> Terms:
        body = self._body
        kinematics = self._kinematics
        feet = body.feet
        places = kinematics.centres(pose)
        moving, turning = kinematics.jacobians(pose, axes, np.arange(len(body.links)), places)
        hips = kinematics.points(pose, self._girdles, self._hips)
        free = self._free[rows, :, None]
        planted = 1 - free[:, feet]
        balance = self._asked["balance"][rows, None]
        off_balance = self._soles[rows].mean(1) - body.mass_shares @ places
        hip_weights = HIP_WEIGHTS * (1 - balance * (1, 1, 0))[:, None]

        def lacking(wanted: np.ndarray, rotations: np.ndarray) -> np.ndarray:
            return _within(to_rotation_vector(wanted[rows] @ rotations.swapaxes(2, 3)), LONGEST_TURN)

        sole_weight = FLAT_SOLE_WEIGHT if len(feet) <= 2 else PAW_WEIGHT
        hip_moves = kinematics.jacobians(pose, axes, self._girdles, hips)[0]
        return [
            (_within(self._soles[rows] - places[:, feet], LONGEST_MOVE), moving[:, feet], FOOT_WEIGHT * planted**3),
            (lacking(self._sole_turns, pose.rotations[:, feet]), turning[:, feet], sole_weight * planted),
            (_within(self._hip_places[rows] - hips, LONGEST_MOVE), hip_moves, hip_weights),
            (off_balance, np.tensordot(body.mass_shares, moving, (0, 1)), BALANCE_WEIGHT * balance * (1, 1, 0)),
            (lacking(self._turns, pose.rotations), turning, self._turn_weights * (1 - AIMING_FREEDOM * free)),
            joint_term(_within((self._start.angles - angles)[..., None], LONGEST_TURN)[..., 0], self._ease),
            joint_term(0 * angles, STEADINESS),
            self._floor(rows, pose, axes),
            *self._aim(rows, pose, axes),
        ]


def _within(vectors: np.ndarray, longest: float) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True) / longest, 1)


def _between(keys: Configuration, key_times: np.ndarray, times: np.ndarray) -> Configuration:
    def along(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, key_times, column) for column in values.T])

    turns = along(to_rotation_vector(keys.rotation))
    return Configuration(along(keys.position), from_rotation_vector(turns), along(keys.angles))


def _flourish(figure: Figure, shares: np.ndarray) -> np.ndarray:
    """Return joint angles (n, dof): one stride of what the picks do with the neck, the head, the tail and the arms."""
    body = figure.body
    is_free = np.isin(body.hinge_links, body.with_role("NECK", "HEAD", "TAIL", "ARM"))
    swell = smoothstep(4 * np.minimum(shares, 1 - shares))
    return FLOURISH * np.outer(swell, is_free) * (harmonics(shares) * (ORDERS > 0) @ figure.manner.flourish)


def poses_of(figure: Figure, script: Script, times: np.ndarray) -> Pose:
    """Return the script's poses at times [s]."""
    body = figure.body
    key_times = np.array([key.time for key in script.keys])
    standing = (np.repeat(values, len(key_times), axis=0) for values in configuration_of(body, figure.standing))
    keys = solve_poses(body, Configuration(*standing), _Goals(figure, script, key_times), KEY_ITERATIONS)
    goals = _Goals(figure, script, times)
    position, rotation, angles = solve_poses(body, _between(keys, key_times, times), goals, ITERATIONS)
    angles = angles + (1 - goals.aiming[:, None]) * _flourish(figure, (times / script.duration).clip(0, 1))
    return figure.shapes.kinematics.pose(angles.clip(*body.limits), position, rotation)
