"""The single rigid body on its four contact points, moved by the contact forces of the paper's quadratic programme.

It is at the standard size, with a mass of 1. The paper's constants are for a person, and are converted.
"""

import numpy as np

from ...sim.body.creature import GRAVITY
from ...sim.errors import InputError
from ...sim.ground import Ground
from ...sim.rotations import from_rotation_vector, rotate, small_turn, unit, wrapped, yawed
from .reference import ACCELERATION, CONTACT, HEIGHT, PLANT, SPIN, TEMPO, TILT, TURN, VELOCITY, ReferenceMotion

METRE = 16 / 9  # The person's height, at which RATE is the paper's 60 Hz.
RATE = 80
STEP = 1 / RATE
STIFFNESS = 120 * METRE  # 1/s^2
DAMPING = 35 * METRE**0.5  # 1/s
FORCE_COST = 0.05  # The paper's, taken for newtons on 60 kg, is 3.6, at which a standing body cannot hold its balance.
ERROR_WEIGHTS = np.repeat([1, 1 / METRE], 3)
CONE = unit(np.array([(1.0, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)]))
SWING_RATE = 22.0  # rad/s. The swing foot's filter is the LQR of a double integrator, which has only this to choose.
CATCH = 1.15  # Times the distance that would stop a fall, by which a foot lands further for excess speed.
FACING_PULL = 0.55  # rad; the most that the reference turns ahead of the body.
ACTION_SIZES = np.repeat([0.12, 0.35, 1.2], (4, 3, 3))  # m, m/s and rad/s for an action of 1
STATE_SIZE = 22
ACTION_SIZE = len(ACTION_SIZES)
UP = np.array([0.0, 0, 1])
SLOPE_SPAN = 0.25  # m either way, over which the ground's slope is taken
CROUCH = 0.12  # Of its height, per unit of slope.

# What each part of the state is divided by.
USUAL_HEIGHT_MISS = 0.04  # m
USUAL_TILT = 0.06  # Of a quaternion's parts.
USUAL_VELOCITY_MISS = 0.25  # m/s
USUAL_FOOT_MISS = 0.15  # m
USUAL_FOOT_TURN = 0.3  # Of its cosine and sine.
USUAL_CLOCK = 0.5  # Of the phase's cosine and sine.
USUAL_OFF_COURSE = 0.7  # rad
STATE_LIMIT = 8  # Times the usual, either way.
ONCE_THROUGH = 0.9  # Of a turn of the clock for a clip that plays once, so that its end is not like its start.

# How much faster than the clip's the phase runs.
SPEED_HASTE = 0.8  # Per share of excess speed.
HEIGHT_HASTE = 8  # Per m that it is too low as it comes down.
HASTE_RANGE = (0.5, 2)  # Times the clip's tempo.

# When it has fallen.
LONGEST_LEG = 1.35  # Times the furthest that the clip reaches with a planted foot.
LEAST_UPRIGHT = 0.6  # The cosine of its tilt from the reference's.
DEEPEST_SAG = 0.35  # Of its height.

# The weights of the reward.
VELOCITY_WEIGHT = 1.2  # Per m/s
SPIN_WEIGHT = 0.1  # Per rad/s
HEIGHT_WEIGHT = 5  # Per m
TILT_WEIGHT = 2  # Per rad
FOOT_WEIGHT = 25  # Per m^2


def contact_accelerations(effects: np.ndarray, wanted: np.ndarray, touching: np.ndarray) -> np.ndarray:
    """Return what the ground gives (n, 6), given what each ray of the cones would (n, 6, rays) and which touch."""
    import daqp

    weighted = effects * ERROR_WEIGHTS[:, None] * touching[:, None]
    squares = weighted.swapaxes(1, 2) @ weighted + FORCE_COST * np.eye(touching.shape[1])
    slopes = -rotate(weighted.swapaxes(1, 2), wanted * ERROR_WEIGHTS)
    forces = np.zeros(touching.shape)
    bounds = np.zeros((0, touching.shape[1])), np.full(touching.shape[1], 1e30), np.zeros(touching.shape[1])
    for copy in np.flatnonzero(touching.any(1)):
        forces[copy], _, status, _ = daqp.solve(squares[copy], slopes[copy], *bounds)
        if status < 0 or not np.isfinite(slopes[copy].sum()):
            raise InputError("No contact forces can move the body as this clip asks. Check the clip with Preview Clip.")
    return rotate(effects, forces * touching)


class RigidBodies:
    """Copies that do not meet. Set `rows` to the reference's at their phases, with `follow`, before each step."""

    def __init__(self, guide: ReferenceMotion, count: int, ground: Ground | None = None) -> None:
        self.reference = reference = guide
        self.ground = ground
        self.phases, self.course, self.heading, self.lean = np.zeros((4, count))
        self.position, self.velocity, self.spin, self.push, self.push_lever = np.zeros((5, count, 3))
        self.rotation = np.tile(np.eye(3), (count, 1, 1))
        self.rows = np.tile(reference.rows[0], (count, 1))
        # The third column is the foot's heading.
        self.feet, self._foot_rates, self._guided = np.zeros((3, count, 2, 3))
        distances = np.linalg.norm(reference.rows[:, PLANT].reshape(-1, 2, 2), axis=2)
        down = reference.rows[:, CONTACT] > 0
        self._reach = np.hypot(distances * down, reference.rows[:, :1]).max()

    def floor(self, points: np.ndarray) -> np.ndarray:
        return self.ground.height_at(points) if self.ground else np.zeros(points.shape[:-1])

    def slope(self, points: np.ndarray, span: float) -> np.ndarray:
        """Return the ground's rise (..., 2) along x and y, over the span [m] either way."""
        probes = points[..., None, :2] + span * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
        heights = self.floor(probes)
        return (heights[..., :2] - heights[..., 2:]) / (2 * span)

    def reset(self, copies: np.ndarray, phases: np.ndarray, rows: np.ndarray, places: np.ndarray) -> None:
        """Put copies in the reference's own state, at places (k, 3) of x, y and heading."""
        facing = yawed(places[:, 2])
        self.phases[copies] = phases
        self.course[copies] = places[:, 2]
        self.heading[copies] = places[:, 2]
        self.position[copies] = np.column_stack([places[:, :2], self.floor(places) + rows[:, HEIGHT]])
        self.velocity[copies] = rotate(facing, rows[:, VELOCITY])
        self.spin[copies] = rotate(facing, rows[:, SPIN])
        self.rotation[copies] = facing @ from_rotation_vector(rows[:, TILT])
        self._foot_rates[copies] = 0
        plants = rotate(facing[:, None, :2, :2], rows[:, PLANT].reshape(-1, 2, 2))
        self.feet[copies] = self._guided[copies] = places[:, None] + np.pad(plants, ((0, 0), (0, 0), (0, 1)))

    def follow(self, rows: np.ndarray) -> None:
        """Take the reference for now, and measure the body against it in its forward-facing frame."""
        self.rows = rows
        self.down = rows[:, CONTACT] > 0
        self._slope = self.slope(self.position, SLOPE_SPAN) if self.ground else np.zeros((len(rows), 2))
        tilt = from_rotation_vector(rows[:, TILT] + np.outer(self.lean, (0, 1, 0)))
        twist = self.rotation @ tilt.swapaxes(1, 2)
        yaw = np.arctan2(twist[:, 1, 0] - twist[:, 0, 1], twist[:, 0, 0] + twist[:, 1, 1])
        self.heading += wrapped(yaw - self.heading)
        self.facing = yawed(self.heading)
        self.off_course = wrapped(self.course - self.heading)
        back = self.facing.swapaxes(1, 2)
        steepness = np.linalg.norm(self._slope, axis=1)
        climb = (self._slope * self.velocity[:, :2]).sum(1)
        crouch = CROUCH * steepness * rows[:, HEIGHT]  # Or the lower foot would be out of reach.
        self._height_miss = self.position[:, 2] - self.floor(self.position) + crouch - rows[:, HEIGHT]
        self._velocity_miss = rotate(back, self.velocity - np.outer(climb, UP)) - rows[:, VELOCITY]
        self._spin_miss = rotate(back, self.spin) - rows[:, SPIN]
        self._twist = back @ twist
        self._plants = rows[:, PLANT].reshape(-1, 2, 2) - (np.tan(self.lean) * rows[:, HEIGHT])[:, None, None] * (1, 0)
        self.stance = rotate(back[:, None, :2, :2], self.feet[..., :2] - self.position[:, None, :2])
        self._foot_miss = self.stance - self._plants

    def state(self) -> np.ndarray:
        """Return the paper's 21 numbers, less the reference's and over their usual sizes, and the angle off course."""
        tilt = small_turn(self._twist)
        turns = self.feet[..., 2] - self.heading[:, None]
        phases = 2 * np.pi * self.phases[:, None] * (1 if self.reference.cyclic else ONCE_THROUGH)
        columns = [
            self._height_miss[:, None] / USUAL_HEIGHT_MISS,
            np.column_stack([np.sqrt((1 - (tilt**2).sum(1) / 4).clip(0)) - 1, tilt / 2]) / USUAL_TILT,
            self._velocity_miss / USUAL_VELOCITY_MISS,
            self._spin_miss,
            self._foot_miss.reshape(-1, 4) / USUAL_FOOT_MISS,
            np.hstack([np.cos(turns) - 1, np.sin(turns)]) / USUAL_FOOT_TURN,
            np.hstack([np.cos(phases), np.sin(phases)]) / USUAL_CLOCK,
            self.off_course[:, None] / USUAL_OFF_COURSE,
        ]
        return np.concatenate(columns, axis=1, dtype=np.float32).clip(-STATE_LIMIT, STATE_LIMIT)

    def _swing(self, offsets: np.ndarray) -> None:
        """A swinging foot is carried along with the reference's, and the filter moves it from there to its goal."""
        catch = CATCH * np.sqrt(self.rows[:, HEIGHT, None] / GRAVITY) * self._velocity_miss[:, :2]
        turns = self.facing[:, None, :2, :2]
        headings = np.tile(self.heading[:, None], 2)
        guided = np.dstack([rotate(turns, self._plants) + self.position[:, None, :2], headings])
        goals = np.dstack([rotate(turns, catch[:, None] + offsets), 0 * headings])
        swinging = ~self.down[..., None]
        offsets = self.feet - self._guided
        self._foot_rates += STEP * SWING_RATE * (SWING_RATE * (goals - offsets) - 2**0.5 * self._foot_rates)
        self._foot_rates *= swinging
        self.feet = np.where(swinging, guided + offsets + STEP * self._foot_rates, self.feet)
        self._guided = guided

    def _ground_reaction(self, wanted: np.ndarray, inverse_inertia: np.ndarray) -> np.ndarray:
        along = self.reference.sole / 2 * np.stack([np.cos(self.feet[..., 2]), np.sin(self.feet[..., 2])], axis=-1)
        points = (self.feet[:, :, None, :2] + along[:, :, None] * np.array([[1], [-1]])).reshape(-1, 4, 2)
        levers = np.dstack([points, self.floor(points)]) - self.position[:, None]
        normals = unit(np.column_stack([-self._slope, np.ones(len(points))]))
        tipped = from_rotation_vector(np.cross(UP, normals))
        rays = np.broadcast_to((CONE @ (tipped @ self.facing).swapaxes(1, 2))[:, None], (len(points), 4, 4, 3))
        turning = np.cross(levers[:, :, None], rays).reshape(-1, 16, 3) @ inverse_inertia
        effects = np.dstack([rays.reshape(-1, 16, 3), turning]).swapaxes(1, 2)
        return contact_accelerations(effects, wanted, np.repeat(self.down, 8, axis=1))

    def step(self, actions: np.ndarray) -> None:
        changes = actions * ACTION_SIZES
        self._swing(changes[:, :4].reshape(-1, 2, 2))
        turn = self.off_course.clip(-FACING_PULL, FACING_PULL)
        linear = DAMPING * (changes[:, 4:7] - self._velocity_miss) - STIFFNESS * np.outer(self._height_miss, UP)
        linear += self.rows[:, ACCELERATION]
        if not self.reference.speed:  # With no next step to catch it, the weight must stay over the feet.
            planted = self.down[..., None] / np.maximum(self.down.sum(1), 1)[:, None, None]
            linear[:, :2] += STIFFNESS * (planted * self._foot_miss).sum(1)
        wanted_turn = np.outer(turn, UP) - small_turn(self._twist)
        angular = DAMPING * (changes[:, 7:] - self._spin_miss) + STIFFNESS * wanted_turn
        wanted = np.hstack([rotate(self.facing, linear), rotate(self.facing, angular)])
        back = self.rotation.swapaxes(1, 2)
        inertia = (self.rotation * self.reference.inertia) @ back
        inverse = (self.rotation * (1 / self.reference.inertia)) @ back
        moment = np.cross(self.push_lever, self.push) - np.cross(self.spin, rotate(inertia, self.spin))
        unaided = np.hstack([self.push - GRAVITY * UP, rotate(inverse, moment)])
        accelerations = unaided + self._ground_reaction(wanted - unaided, inverse)
        self.velocity += STEP * accelerations[:, :3]
        self.spin += STEP * accelerations[:, 3:]
        self.position += STEP * self.velocity
        self.rotation = from_rotation_vector(STEP * self.spin) @ self.rotation
        self.course += STEP * self.rows[:, TURN]
        self.phases += STEP * self.rows[:, TEMPO] * self._haste()
        self.phases = self.phases % 1 if self.reference.cyclic else np.minimum(self.phases, 1)

    def _haste(self) -> np.ndarray:
        """Steps come sooner at a higher speed. A low body in the air lands sooner, and a high one later."""
        speed = np.linalg.norm(self.rows[:, VELOCITY][:, :2], axis=1)
        excess = np.linalg.norm((self.rows[:, VELOCITY] + self._velocity_miss)[:, :2], axis=1) - speed
        falling = ~self.down.any(1) & (self.rows[:, VELOCITY][:, 2] < 0)
        hurry = 0.0
        if self.reference.speed:
            hurry = SPEED_HASTE * (np.maximum(excess, 0) + np.abs(self._velocity_miss[:, 1])) / np.maximum(speed, 1)
        return (1 + hurry - HEIGHT_HASTE * falling * self._height_miss).clip(*HASTE_RANGE)

    def fallen(self) -> np.ndarray:
        legs = np.hypot(np.linalg.norm(self.stance, axis=2), (self.rows[:, HEIGHT] + self._height_miss)[:, None])
        strained = (legs * self.down).max(1) > LONGEST_LEG * self._reach
        upright = self._twist[:, 2, 2] > LEAST_UPRIGHT
        high = self._height_miss > -DEEPEST_SAG * self.rows[:, HEIGHT]
        return ~(upright & high) | strained

    def rewards(self) -> np.ndarray:
        """Return equation 13 with both of its signs reversed: as printed, it pays for error and for facing away."""
        misses = [
            VELOCITY_WEIGHT * np.linalg.norm(self._velocity_miss, axis=1),
            SPIN_WEIGHT * np.linalg.norm(self._spin_miss, axis=1),
            HEIGHT_WEIGHT * np.abs(self._height_miss),
            TILT_WEIGHT * np.linalg.norm(small_turn(self._twist), axis=1),
            FOOT_WEIGHT * ((self._foot_miss**2).sum(2) * self.down).sum(1),
        ]
        alive = 1.0
        return np.exp(alive - sum(misses) + np.cos(self.off_course) - 1) / np.exp(alive)
