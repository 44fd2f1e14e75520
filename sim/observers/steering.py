"""What a steered gait observes, over any ground: at any speed from backwards to fast, in any turn, or standing."""

import numpy as np

from ..body.bodies import Bodies
from ..body.build import foot_rows
from ..body.creature import Creature
from ..body.pose_solver import Configuration
from ..body.shapes import Shapes
from ..engines.base import Simulation
from ..references.reference import Command
from ..references.stride import Handling, StrideReference
from ..rotations import from_rotation_vector, rotate, yawed
from .clock import BIN_PHASES
from .columns import FOOT_HEIGHT_SIZE, SURGE, TILT, Columns, StateLayout, foot_mirror, signs
from .gait import GaitObserver
from .steered_clock import AS_TRAINED, PacedClock, Response, SteeredClock, SteeredMemory

CLEAR_TURN = 0.05  # rad/s from which all of the heading's miss is taken for lag behind a turn
HOMING = 0.9  # rad/s of extra turn for each rad off course
PIVOTING = 0.45  # The share of the speed at which half of a turn is stepped round.
SLOPE_TAKEN = 0.6  # The share of a slope that a trunk on several pairs of upright legs takes on.
DEPARTURES = TILT | SURGE
# The signals that steering adds to a feed-forward, before one for the ground's rise under each foot.
STEERING_SIGNALS = (
    "pivot",
    "curve",
    "slope",
    "care",
    "careful run-up",
    *(f"standing {signal}" for signal in DEPARTURES),
)
PACED_SIGNALS = ("stroll", "gathering", "turn", "bank", "bracing", "camber")  # Those that follow the rises.
ROUGH = 0.03  # Leg lengths that the ground departs from level, which call for full care.
PROBE_MARGIN = 0.25  # Leg lengths beyond the feet to which the ground is sensed.
FOOT_LOOK_AHEAD = 0.2  # Leg lengths ahead of a swinging foot, at the gait's own speed.
MOST_RISE = 0.3  # Leg lengths up or down that a foot follows the ground.
SLOPE_SIZE = 1 / 6  # Rise over run, by which the sensed slope usually differs.
DEPARTURE_SIZE = 0.2  # rad or m/s by which a standing body usually departs from its stance
ALOFT = ("height", "velocity", "feet")  # The senses that a leap takes far from all that a gait has met.


def slope_taken(creature: Creature) -> float:
    """Return the share of a slope that the trunk takes on: none on one pair of feet, and all if it is low."""
    if creature.sprawled.all():
        return 1.0
    return SLOPE_TAKEN if foot_rows(creature).any() else 0.0


def steering_layout(creature: Creature, handling: Handling) -> StateLayout:
    """Return the columns that follow those of a straight gait."""
    turn_limit = handling.turn_limit
    departure_signs = signs(*DEPARTURES.values())
    paced = [
        Columns("stroll", lambda seen: seen.clock.stroll, signs(1), 1.0, is_signal=True),
        Columns("gathering", lambda seen: seen.now.gathering, signs(1), 1.0, is_signal=True),
        Columns("turn", lambda seen: seen.now.turn, signs(-1), turn_limit / 2, is_signal=True),
        Columns("bank", lambda seen: seen.now.turn * seen.now.share, signs(-1), turn_limit / 2, is_signal=True),
        Columns("bracing", lambda seen: seen.clock.bracing, signs(1), 1.0, is_signal=True),
        Columns("camber", lambda seen: seen.camber, signs(-1), SLOPE_SIZE, is_signal=True),
    ]
    return StateLayout(
        [
            Columns("pivot and curve", lambda seen: seen.turning(), signs(-1, -1), turn_limit / 2, is_signal=True),
            Columns("slope", lambda seen: seen.slope, signs(1), SLOPE_SIZE, is_signal=True),
            Columns("care", lambda seen: seen.now.care, signs(1), 1.0, is_signal=True),
            Columns(
                "careful run-up", lambda seen: seen.now.care * seen.now.stages[:, 1], signs(1), 1.0, is_signal=True
            ),
            Columns(
                "standing", lambda seen: seen.standing_departures(), departure_signs, DEPARTURE_SIZE, is_signal=True
            ),
            Columns("rises", lambda seen: seen.rises, foot_mirror(creature), FOOT_HEIGHT_SIZE, is_signal=True),
            *paced * handling.is_paced,
        ]
    )


class SteeringObserver(GaitObserver):
    """`places` holds the x, y and heading (n, 3) that each copy starts from."""

    CONTRACT = "steered gait 1"
    CLOCK = SteeredClock

    clock: SteeredClock

    def __init__(self, simulation: Simulation, reference: StrideReference, response: Response = AS_TRAINED) -> None:
        creature = simulation.creature
        super().__init__(creature, self.CLOCK(reference, simulation.count, simulation.rate, response))
        self.reference = reference
        self.places = np.zeros((simulation.count, 3))
        self.layout.groups += steering_layout(creature, self.clock.handling).groups
        self._ground = simulation.world.ground
        self._follows = slope_taken(creature)
        self._leg = creature.leg_length if creature.feet else 1.0
        self._swinging = reference.stride.foot_heights(BIN_PHASES) > 0
        stands = creature.centres[creature.feet or slice(None), :2]
        reach = np.ptp(stands, axis=0) / 2 + PROBE_MARGIN * self._leg
        self._probes = reach * np.stack(np.meshgrid((-1, -0.5, 0, 0.5, 1), (-1, 1)), axis=-1).reshape(-1, 2)
        self._plane_fit = np.linalg.pinv(np.column_stack([np.ones(len(self._probes)), self._probes]))
        self._angle_columns = self.layout.named("angles")
        self._aloft_columns = self.layout.named(*ALOFT)
        self._usual_aloft = self.layout.centres[self._aloft_columns]

    @property
    def now(self) -> SteeredMemory:
        return self.clock.now

    @property
    def vigour(self) -> np.ndarray:
        return self.clock.vigour(self.slope)

    def take(self, command: Command) -> None:
        self.now.command[:, 0], self.now.command[:, 1], self.now.drift[:] = command

    def take_over(self, other: "SteeringObserver", bodies: Bodies, phases: np.ndarray) -> None:
        """Go on in every copy from where another's first is. It may be that of another gait."""
        self.filters = other.filters.forked(len(self.places))
        self.filters.mean_error *= self.clock.take_over(other.clock, phases)
        self.sense(bodies)

    def lie_of_land(self, places: np.ndarray, course: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the ground's mean height about places (n, 2), its rise ahead and to the left, and its roughness."""
        if not self._ground:
            return tuple(np.zeros((4, len(places))))
        points = places[:, None] + self._probes @ yawed(course)[:, :2, :2].swapaxes(1, 2)
        heights = self._ground.height_at(points)
        floor, slope, camber = self._plane_fit @ heights.T
        roughness = np.minimum(heights.std(1) / (ROUGH * self._leg), 1)
        return floor, slope, camber, roughness

    def _placed(self, shapes: Shapes, copies: np.ndarray, poses: np.ndarray, rates: np.ndarray) -> Configuration:
        handling = self.clock.handling
        places = self.places[copies, :2]
        course = self.now.course[copies] = self.places[copies, 2]
        floor, slope, _, self.now.care[copies] = self.lie_of_land(places, course)
        careful = poses + self.now.care[copies, None] * handling.careful[0, 0]
        position, rotation, angles = Configuration.of(self.creature, careful)
        turns = yawed(course) @ from_rotation_vector(np.outer(-np.arctan(slope) * self._follows, (0, 1, 0)))
        origins = np.column_stack([places, floor])
        if self._ground:
            centres = shapes.kinematics.centres(shapes.kinematics.pose(angles, position, rotation))
            soles = origins[:, None] + (centres[:, self.creature.feet] * (1, 1, 0)) @ turns.swapaxes(1, 2)
            angles = angles + (self._ground.height_at(soles) - soles[..., 2]) @ handling.tucks
        rates[:, :3] = rotate(turns, rates[:, :3])
        return Configuration(rotate(turns, position) + origins, turns @ rotation, angles)

    def _tick(self) -> None:
        self.clock.steer(self.heading, self.slope, self._roughness)

    def _excess(self, velocity: np.ndarray) -> np.ndarray:
        now = self.now
        # In a turn the body lags behind its course, which must not feel like falling sideways.
        lag = self.heading * np.minimum(np.abs(now.turn) / CLEAR_TURN, 1)
        along_course = (velocity[:, None] @ yawed(now.course + lag)[:, :2, :2])[:, 0]
        return along_course - np.column_stack([now.share * self.clock.speeds, now.drift * now.stages[:, 0]])

    def sense(self, bodies: Bodies) -> None:
        super().sense(bodies)
        now = self.now
        centre = bodies.centre
        self.wanted += self.clock.added_by_care(self.rows)
        ahead, left = yawed(now.course)[:, :2, :2].transpose(2, 0, 1)
        self.heading = ((self.creature.heading_shares @ bodies.pose.rotations[:, :, :2, 0]) * left).sum(1)
        floor, self.slope, self.camber, self._roughness = self.lie_of_land(centre[:, :2], now.course)
        self.rises = np.zeros((len(floor), len(self.creature.feet)))
        if not self._ground:
            return
        pitch = self.slope * self._follows
        self.tilt[:, 1] += pitch / np.hypot(1, pitch)
        root_ahead = ((bodies.pose.positions[:, 0] - centre)[:, :2] * ahead).sum(1)
        self.height = self.height - (floor + pitch * root_ahead)[:, None]
        if self.creature.feet:
            # A swinging foot also clears what is just ahead of it.
            feet = bodies.soles[..., :2].mean(2)
            looks = FOOT_LOOK_AHEAD * self._leg * now.share.clip(-1, 1)[:, None] * self._swinging[self.rows]
            points = np.stack([feet, feet + looks[..., None] * ahead[:, None]])
            plane = floor[:, None] + pitch[:, None] * ((points - centre[:, None, :2]) * ahead[:, None]).sum(-1)
            most = MOST_RISE * self._leg
            self.rises = (self._ground.height_at(points) - plane).max(0).clip(-most, most)

    def clock_terms(self) -> np.ndarray:
        terms = super().clock_terms().astype(np.float32)
        terms[:, 1:] *= np.minimum(2 * self.now.stages[:, :1], 1)  # Standing, no foot's turn has come.
        return terms

    def turning(self) -> np.ndarray:
        """On the spot the feet must step round. Under way it is better to bend the spine, and let them follow it."""
        now = self.now
        turn = (now.turn - HOMING * self.heading * now.stages[:, 0]) / (now.share**2 + PIVOTING**2)
        return np.column_stack([turn * PIVOTING**2 / self.clock.tempo, turn * now.share])

    def standing_departures(self) -> np.ndarray:
        departures = np.concatenate([self.tilt_and_heading(), self.filters.surge], axis=1, dtype=np.float32)
        return departures * (1 - self.now.stages[:, :1])

    def state(self, posture: np.ndarray | float = 0.0, aloft: bool = False) -> np.ndarray:
        """The arguments say how what is wanted differs from the stride, so that the gait does not fight it.

        Args:
            posture: Joint angles that are added on purpose. The angles are then measured from those.
            aloft: It is meant to leave the ground, so its height, its velocity and its feet are not sensed.
        """
        state = super().state()
        state[:, self._angle_columns] -= posture
        if aloft:
            state[:, self._aloft_columns] = self._usual_aloft
        return state


class PacedObserver(SteeringObserver):
    CONTRACT = "steered gait 2"
    CLOCK = PacedClock


def observer_for(reference: StrideReference) -> type[SteeringObserver]:
    """Return the contract that a steerable gait was trained to."""
    return PacedObserver if reference.handling and reference.handling.is_paced else SteeringObserver
