"""The task of going where one is told, over any ground: any speed from backwards to fast, any turn, or standing."""

import numpy as np

from ..body.creature import CONTROL_RATE, GRAVITY, Creature
from ..engines import Bodies, Engine
from ..motion.stride import FIRST_STEP, foot_rows, harmonics
from ..rotations import from_rotation_vector, rotate
from .locomotion import PHASE_BINS, Locomotion
from .reference import Reference
from .senses import yawed
from .state import FOOT_HEIGHT_SIZE, SURGE, TILT, Columns, StateLayout, foot_mirror, signs

BACKWARDS = -0.4  # The lowest speed, as a share of the gait's own,
FASTEST = 1.45  # and the highest.
CADENCE = 0.6  # How much of a change of speed comes from quicker steps and not from longer ones.
SLOWEST_TEMPO = 0.9  # Of the gait's own.
MOST_LEAN = 0.2  # The sideways acceleration of a turn, over gravity.
READY_TO_TURN = 0.7  # The share of their lift that the feet must have before a turn begins.
CLEAR_TURN = 0.05  # rad/s from which all of the heading's miss is taken for lag behind a turn
TURN_IN = 0.8  # s from straight to the sharpest turn
HOMING = 0.9  # rad/s of extra turn for each rad off course
PIVOTING = 0.45  # The share of the speed at which half of a turn is stepped round.
TOIL = 1.4  # It slows by this times the slope that it climbs.
LEAST_VIGOUR = 0.4  # Of the wanted speed, on any slope.
SLOPE_TAKEN = 0.6  # The share of a slope that a trunk on several pairs of upright legs takes on.
LEASH = 0.3  # rad; the course runs no further ahead of the body's heading.
DEPARTURES = TILT | SURGE
# The cues that steering adds to a sketch, before one for the ground's rise under each foot.
STEERING_CUES = ("pivot", "curve", "slope", "care", "careful run-up", *(f"standing {cue}" for cue in DEPARTURES))
ROUGH = 0.03  # Leg lengths that the ground departs from level, which call for full care.
FULL_CARE_TURN = 0.5  # Of the sharpest turn, which calls for full care too.
CARE_RISE = 2  # 1/s
CARE_FALL = 0.4  # 1/s
CAREFUL_TEMPO = 0.1  # Added to the tempo by full care, which shortens the steps.
PROBE_MARGIN = 0.25  # Leg lengths beyond the feet to which the ground is sensed.
FOOT_LOOK_AHEAD = 0.2  # Leg lengths ahead of a swinging foot, at the gait's own speed.
MOST_RISE = 0.3  # Leg lengths up or down that a foot follows the ground.
SLOPE_SIZE = 1 / 6  # Rise over run, by which the sense usually differs.
DEPARTURE_SIZE = 0.2  # rad or m/s, likewise
_REMEMBERED = ("steps", "course", "share", "turn", "care", "command", "centre", "stages", "pace", "surge")


def tightest_turn(reference: Reference, speed: np.ndarray | float) -> np.ndarray:
    """Return the fastest turn [rad/s] at a speed [m/s]: the feet's own limit, or what the body can lean into."""
    turn_limit = reference.handling.turn_limit if reference.handling else 0
    return np.minimum(turn_limit, MOST_LEAN * GRAVITY / (np.abs(speed) + 1e-9))


def slope_taken(creature: Creature) -> float:
    """Return the share of a slope that the trunk takes on: none on one pair of feet, and all if it is low."""
    if creature.sprawled.all():
        return 1.0
    return SLOPE_TAKEN if foot_rows(creature).any() else 0.0


def steering_state(creature: Creature, turn_limit: float) -> StateLayout:
    """Return the columns that follow those of plain locomotion."""
    return StateLayout(
        [
            Columns("pivot and curve", lambda task: task.turning(), signs(-1, -1), turn_limit / 2, is_cue=True),
            Columns("slope", lambda task: task.slope, signs(1), SLOPE_SIZE, is_cue=True),
            # 0 when going straight on the flat, and 1 in a sharp turn, in reverse or on rough ground.
            Columns("care", lambda task: task.care, signs(1), 1.0, is_cue=True),
            Columns("careful run-up", lambda task: task.care * task.stages[:, 1], signs(1), 1.0, is_cue=True),
            Columns(
                "standing",
                lambda task: task.standing_departures(),
                signs(*DEPARTURES.values()),
                DEPARTURE_SIZE,
                is_cue=True,
            ),
            Columns("rises", lambda task: task.rises, foot_mirror(creature), FOOT_HEIGHT_SIZE, is_cue=True),
        ]
    )


class Steering(Locomotion):
    """`command` holds each copy's wanted speed, as a share of the gait's own, and its wanted turn [rad/s].

    `start` holds the x, y and heading that a reset gives it. `share`, `turn` and `course` follow the command smoothly.
    """

    def __init__(self, engine: Engine, reference: Reference) -> None:
        assert reference.handling
        creature = engine.creature
        count = engine.count
        self.reference = reference
        self._handling = reference.handling
        self.command = np.tile([1.0, 0.0], (count, 1))
        self.start = np.zeros((count, 3))
        self.leash = LEASH
        self.turn_in = TURN_IN
        self.braking_time = reference.stride.run_up  # s from the gait's own speed to a stand
        self.share, self.turn, self.course, self.care = np.zeros((4, count))
        self._follows = slope_taken(creature)
        self._leg = creature.leg_length if creature.feet else 1.0
        stands = creature.centres[creature.feet or slice(None), :2]
        reach = np.ptp(stands, axis=0) / 2 + PROBE_MARGIN * self._leg
        self._probes = reach * np.stack(np.meshgrid((-1, -0.5, 0, 0.5, 1), (-1, 1)), axis=-1).reshape(-1, 2)
        self._plane_fit = np.linalg.pinv(np.column_stack([np.ones(len(self._probes)), self._probes[:, 0]]))
        self._careful = harmonics(np.arange(PHASE_BINS) / PHASE_BINS) @ self._handling.careful
        super().__init__(engine, [reference])
        self.layout.groups += steering_state(creature, self._handling.turn_limit).groups

    def adopt(self, other: "Steering", bodies: Bodies, phases: np.ndarray) -> None:
        """Go on from where a task of one copy is, at the same speed in m/s, in every copy of this one."""
        for name in _REMEMBERED:
            getattr(self, name)[:] = getattr(other, name)
        ratio = other.reference.stride.speed / self.reference.stride.speed
        self.share *= ratio
        self.command[:, 0] *= ratio
        self.pace *= ratio
        self.stages[:, 1] = self.share / self._tempo()
        self.phases[:] = phases
        self._sense(bodies)

    def lie_of_land(self, places: np.ndarray, course: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the ground's mean height about places (n, 2), its slope along the course, and its roughness."""
        if not self.shapes.ground:
            return tuple(np.zeros((3, len(places))))
        points = places[:, None] + self._probes @ yawed(course)[:, :2, :2].swapaxes(1, 2)
        heights = self.shapes.ground.height_at(points)
        floor, slope = self._plane_fit @ heights.T
        roughness = np.minimum(heights.std(1) / (ROUGH * self._leg), 1)
        return floor, slope, roughness

    def _place(self, copies: np.ndarray, poses: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = self.start[copies, :2]
        course = self.start[copies, 2]
        self.course[copies] = course
        self.share[copies] = self.stages[copies, 1]
        self.turn[copies] = 0
        floor, slope, self.care[copies] = self.lie_of_land(places, course)
        poses += self.care[copies, None] * self._handling.careful[0, 0]
        positions, rotations = super()._place(copies, poses, rates)
        turns = yawed(course) @ from_rotation_vector(np.outer(-np.arctan(slope) * self._follows, (0, 1, 0)))
        origins = np.column_stack([places, floor])
        if self.shapes.ground:
            feet = self.shapes.kinematics.centres(self.shapes.kinematics.pose(poses[:, 6:], positions, rotations))
            soles = origins[:, None] + (feet[:, self._feet] * (1, 1, 0)) @ turns.swapaxes(1, 2)
            poses[:, 6:] += (self.shapes.ground.height_at(soles) - soles[..., 2]) @ self._handling.tucks
        rates[:, :3] = rotate(turns, rates[:, :3])
        return rotate(turns, positions) + origins, turns @ rotations

    def _tempo(self) -> np.ndarray:
        return np.maximum(1 + CADENCE * (np.abs(self.share) - 1), SLOWEST_TEMPO) + CAREFUL_TEMPO * self.care

    @property
    def vigour(self) -> np.ndarray:
        """The share of the wanted speed that is left on the slope that each copy climbs."""
        return np.maximum(1 - TOIL * np.maximum(self.slope * np.sign(self.command[:, 0]), 0), LEAST_VIGOUR)

    def _tick(self) -> None:
        step = 1 / CONTROL_RATE
        speed = self.command[:, 0] * self.vigour
        turn = self.command[:, 1]
        is_slowing = (speed - self.share) * self.share < 0
        briskest = step / np.where(is_slowing, self.braking_time, self.reference.stride.run_up)
        self.share += (speed - self.share).clip(-briskest, briskest)
        turn_step = self._handling.turn_limit * step / self.turn_in
        self.turn += (turn * (self.stages[:, 0] > READY_TO_TURN) - self.turn).clip(-turn_step, turn_step)
        self.course += np.where(self.turn * self.heading < -self.leash * np.abs(self.turn), 0, self.turn * step)
        busy = np.abs(speed) + np.abs(turn) + np.abs(self.share) + np.abs(self.turn) > 1e-6
        stepping = (self.stages[:, 0] + np.where(busy, step, -step) / FIRST_STEP).clip(0, 1)
        sharpness = np.minimum(np.abs(turn) / FULL_CARE_TURN / self._handling.turn_limit, 1)
        care = np.maximum.reduce([self._roughness, sharpness, speed < 0])
        # The stance widens at once, and narrows slowly. Planted feet can do neither.
        self.care += stepping * (care - self.care).clip(-CARE_FALL * step, CARE_RISE * step)
        self.stages = np.column_stack([stepping, self.share / self._tempo()])
        tempo = (stepping > 0) * self._tempo() * self.reference.tempo(self.steps)
        self.phases = (self.phases + tempo * self._frequencies * step) % 1

    def _excess(self, velocity: np.ndarray) -> np.ndarray:
        # In a turn the body lags behind its course, which must not feel like falling sideways.
        lag = self.heading * np.minimum(np.abs(self.turn) / CLEAR_TURN, 1)
        along_course = (velocity[:, None] @ yawed(self.course + lag)[:, :2, :2])[:, 0]
        return along_course - np.outer(self.share * self._speeds, (1, 0))

    def _sense(self, bodies: Bodies) -> None:
        super()._sense(bodies)
        spot, moving = self._careful[:, self._rows]
        self._wanted += self.care[:, None] * (spot + self.stages[:, 1:] * moving)
        ahead, left = yawed(self.course)[:, :2, :2].transpose(2, 0, 1)
        self.heading = ((self._heading_shares @ bodies.pose.rotations[:, :, :2, 0]) * left).sum(1)
        floor, self.slope, self._roughness = self.lie_of_land(self.centre[:, :2], self.course)
        self.rises = np.zeros((len(floor), len(self._feet)))
        if not self.shapes.ground:
            return
        pitch = self.slope * self._follows
        self._tilt[:, 1] += pitch / np.hypot(1, pitch)
        root_ahead = ((bodies.pose.positions[:, 0] - self.centre)[:, :2] * ahead).sum(1)
        self.height = self.height - (floor + pitch * root_ahead)[:, None]
        if len(self._feet):
            # A swinging foot also clears what is just ahead of it.
            feet = self._soles[..., :2].mean(2)
            looks = FOOT_LOOK_AHEAD * self._leg * self.share.clip(-1, 1)[:, None] * (self._heights[self._rows] > 0)
            points = np.stack([feet, feet + looks[..., None] * ahead[:, None]])
            plane = floor[:, None] + pitch[:, None] * ((points - self.centre[:, None, :2]) * ahead[:, None]).sum(-1)
            most = MOST_RISE * self._leg
            self.rises = (self.shapes.ground.height_at(points) - plane).max(0).clip(-most, most)

    def clock(self) -> np.ndarray:
        clock = super().clock().astype(np.float32)
        clock[:, 1:] *= np.minimum(2 * self.stages[:, :1], 1)  # Standing, no foot's turn has come.
        return clock

    def turning(self) -> np.ndarray:
        """On the spot the feet must step round. Under way it is better to bend the spine, and let them follow it."""
        turn = (self.turn - HOMING * self.heading * self.stages[:, 0]) / (self.share**2 + PIVOTING**2)
        return np.column_stack([turn * PIVOTING**2 / self._tempo(), turn * self.share])

    def standing_departures(self) -> np.ndarray:
        departures = np.concatenate([self.tilt_and_heading(), self.surge], axis=1, dtype=np.float32)
        return departures * (1 - self.stages[:, :1])
