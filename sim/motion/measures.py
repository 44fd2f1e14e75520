"""How a gait turned out, measured on its Motion alone. Lengths are shares of the standard size."""

from dataclasses import dataclass

import numpy as np

from ..body.bodies import headings_of
from ..body.creature import Creature
from ..body.kinematics import Pose
from ..body.shapes import Shapes
from ..ground import Ground
from ..rotations import wrapped
from .gait_names import AIRBORNE, legless_name, name_of
from .goal import ASYMMETRIC, RUN_UP, ContactSchedule, GaitGoal
from .motion import Motion
from .waves import apart

SETTLED = RUN_UP + 0.5  # s; what comes before is setting off.
SAMPLE_RATE = 67  # Hz; finer than the control steps and no multiple of them, so short contacts count in full.
SHORTEST = SETTLED + 0.5  # s; a shorter motion is not measured.
DOWN = 0.015  # m; a foot this low looks planted.
FLOOR_PERCENTILE = 8  # Of a foot's heights: how far it sinks, which DOWN allows for.
LIFT_PERCENTILE = 95  # Of a foot's heights.
SINK_PERCENTILE = 2  # Of the lowest foot's heights.
GALLOPING_PERCENTILE = 62  # Of a foot's slides, in place of the median. So brief a stance is mostly its two ends.
ROLL_ALLOWED = 0.5  # Of a capsule's roll; skin is flatter than a capsule.
SPECTRUM_SIZE = 4096  # samples
LOWEST_FREQUENCY = 0.3  # Hz; anything slower is drift.
LOWEST_BELLY_BEAT = 1.0  # Hz; a slower wave's jerk is mostly the scales' small slips, which no one sees.

# The limits of the faults, in the units of `Measures`. A walk's flight is limited by AIRBORNE.
UNLIKE = 0.4  # An imitation that misses this much of its reward is a poor one.
MOST_SPEED_MISS = 0.1  # Of the speed asked for.
MOST_VEER = 10  # degrees
MOST_CRAB = 3  # degrees
MOST_GALLOPING_CRAB = 5  # degrees, of a gait whose sides differ by nature
MOST_ROUGHNESS = 20
MOST_SLIP = 0.15  # Of the travel speed.
MOST_SINK = 0.04  # m
MOST_LIMP = 0.08  # strides
MOST_MISSTEP = 0.12  # strides
LEAST_LIFT = 0.025  # m
LONG_DUTY = 0.7  # Of a stride; a foot that is down for longer begins to drag.
MOST_EXTRA_DUTY = 0.15  # Of a stride, past LONG_DUTY.
LEAST_LIVELINESS = 0.5
LEAST_PICK_GAIN = 0.5  # Of a pick; with less, the physics has refused it.
LEAST_SPARED = 0.55  # Of the limp that was asked for.
LEAST_DUTY = 0.08  # Of a stride; a foot that is down for less is carried.


@dataclass(frozen=True)
class Measures:
    duration: float  # s, until the end or the fall
    fell: bool
    speed_ratio: float = 0.0  # The speed reached over the speed asked for.
    veer: float = 0.0  # Degrees between the travel and straight ahead.
    slip: float = 0.0  # The worst foot's median speed while down, over the travel speed.
    skid: float = 0.0  # The mean of the same over all feet, which also sees a slide in part of a stance.
    limp: float = 0.0  # The largest difference in duty between twin feet.
    flight: float = 0.0  # The share of the time that no foot is down.
    lift: float = 0.0  # How high the laziest foot comes.
    roughness: float = 0.0  # Jerk, over that of a sine wave at the stride's frequency.
    sink: float = 0.0  # How far the feet go into the ground.
    duties: tuple[float, ...] = ()
    phases: tuple[float, ...] = ()  # Each foot's lag behind the first, in strides.
    misstep: float = 0.0  # How far the worst foot is from its place in the planned stride, in strides.
    frequency: float = 0.0  # Hz, of the strides.
    name: str = ""  # Of the gait that the motion shows, whichever was asked for.
    liveliness: float = 1.0  # The share of its planned movement that the stiffest part of the body shows.
    departure: float = 0.0  # rad by which the body above the legs turns otherwise than planned, root mean square
    misplacement: float = 0.0  # m by which the links are elsewhere than planned, root mean square
    pick_gains: tuple[float, ...] = ()  # The share of each pick that shows.
    least_pick_gain: float = 1.0  # The least of those, among the strong picks above the legs.
    earned: float | None = None  # By an imitation: the mean of the reward that it trained on.
    likeness: float = 0.0  # By an imitation: the mean of the imitation reward.
    crab: float = 0.0  # Degrees between the travel and the way that a body on legs faces.

    def limit_ratios(self, goal: GaitGoal) -> dict[str, float]:
        """Return each way of falling short over its limit: above 1, an animator would notice."""
        ratios = {} if self.earned is None else {"unlike": (1 - self.earned) / UNLIKE}
        if ratios and not self.speed_ratio:  # The clip is no gait.
            return ratios
        ratios |= {
            "speed": abs(self.speed_ratio - 1) / MOST_SPEED_MISS,
            "veer": self.veer / MOST_VEER,
            "roughness": self.roughness / MOST_ROUGHNESS,
        }
        if self.duties:
            lame = goal.contacts if goal.contacts and goal.contacts.spared else None
            ratios |= {
                "slip": self.slip / MOST_SLIP,
                "sink": self.sink / MOST_SINK,
                "limp": self.limp / MOST_LIMP * (goal.symmetry != ASYMMETRIC and not lame),
                "rhythm": self.misstep / MOST_MISSTEP * (self.earned is None),
                "flight": self.flight / AIRBORNE * goal.is_walk,
                "drag": max(LEAST_LIFT / max(self.lift, 1e-3), (max(self.duties) - LONG_DUTY) / MOST_EXTRA_DUTY),
                "stiff": LEAST_LIVELINESS / max(self.liveliness, 1e-3),
                "carry": LEAST_DUTY / max(min(self.duties), 1e-3),
            }
            if goal.contacts and self.earned is None:
                is_lopsided = goal.symmetry == ASYMMETRIC or lame
                ratios["crab"] = self.crab / (MOST_GALLOPING_CRAB if is_lopsided else MOST_CRAB)
            if lame and lame.lame_twin != lame.lame_foot:
                spared = self.duties[lame.lame_twin] - self.duties[lame.lame_foot]
                ratios["unspared"] = LEAST_SPARED * lame.spared / max(spared, 1e-3)
            if self.least_pick_gain < 1:
                ratios["refused"] = LEAST_PICK_GAIN / max(self.least_pick_gain, 1e-3)
        return ratios

    def excess_duties(self, contacts: ContactSchedule) -> np.ndarray:
        """Return by how much of a stride each foot is down for longer than planned, less the mean of that."""
        excess = np.array(self.duties) - contacts.duties
        return excess - excess.mean()

    def faults(self, goal: GaitGoal) -> list[str]:
        return ["fall"] if self.fell else [name for name, ratio in self.limit_ratios(goal).items() if ratio > 1]


def feet_down(creature: Creature, pose: Pose, ground: Ground | None = None) -> np.ndarray:
    """Return which feet look planted in a run of poses, shape (frames, feet)."""
    heights = Shapes(creature, ground).clearances(pose)[:, creature.feet]
    return heights < DOWN + np.minimum(np.percentile(heights, FLOOR_PERCENTILE, axis=0), 0)


def _strongest_frequency(points: np.ndarray, rate: int) -> float:
    """Return the frequency [Hz] at which points (frames, n, 3) move most."""
    waves = (points - points.mean(0)).reshape(len(points), -1) * np.hanning(len(points))[:, None]
    frequencies = np.fft.rfftfreq(SPECTRUM_SIZE, 1 / rate)
    power = np.abs(np.fft.rfft(waves, SPECTRUM_SIZE, axis=0)) ** 2
    return float(frequencies[(power.sum(1) * (frequencies > LOWEST_FREQUENCY)).argmax()])


def _footwork(creature: Creature, motion: Motion, speed: float, frequency: float, percentile: float) -> dict:
    pose = motion.at(creature, np.arange(SETTLED, motion.duration, 1 / SAMPLE_RATE))
    shapes = Shapes(creature)
    soles = shapes.sole_balls(pose)
    down = feet_down(creature, pose)
    heights = soles[..., 2].min(2)
    held = down[1:] & down[:-1]
    # A toe that rolls does not slip, though its lowest point moves on.
    turns = pose.rotations[1:, creature.feet] @ pose.rotations[:-1, creature.feet].swapaxes(2, 3)
    moves = np.diff(soles[..., :2], axis=0)
    rolled = moves - ROLL_ALLOWED * shapes.radii[shapes.soles, None] * turns[:, :, None, :2, 2]
    points = np.concatenate([moves, rolled, rolled.mean(2, keepdims=True)], axis=2)  # Nor does one that pivots.
    slides = np.linalg.norm(points, axis=-1).min(2) * SAMPLE_RATE / speed
    duties = down.mean(0)
    duty_of = dict(zip(creature.feet, duties, strict=True))
    beats = np.exp(2j * np.pi * frequency * np.arange(len(down)) / SAMPLE_RATE) @ (down - duties)
    slips = [
        float(np.percentile(slide[on], percentile)) if on.any() else 1.0
        for slide, on in zip(slides.T, held.T, strict=True)
    ]
    return {
        "slip": max(slips),
        "skid": float(slides[held].mean()) if held.any() else 1.0,
        "limp": float(max(abs(duty - duty_of.get(creature.links[foot].twin, duty)) for foot, duty in duty_of.items())),
        "flight": float(1 - down.any(1).mean()),
        "lift": float(np.percentile(heights, LIFT_PERCENTILE, axis=0).min()),
        "sink": max(-float(np.percentile(heights.min(1), SINK_PERCENTILE)), 0.0),
        "duties": tuple(duties.tolist()),
        "phases": tuple(((np.angle(beats) - np.angle(beats[0])) / (2 * np.pi) % 1).tolist()),
    }


def measure(creature: Creature, motion: Motion, goal: GaitGoal) -> Measures:
    if motion.duration < SHORTEST:
        return Measures(motion.duration, motion.fell)
    balls = Shapes(creature).balls(motion.pose)[int(SETTLED * motion.rate) :]
    centre = balls.mean(1)
    about = balls - centre[:, None]
    travel = (centre[-1] - centre[0])[:2] * motion.rate / (len(centre) - 1)
    speed = max(float(np.linalg.norm(travel)), 1e-6)
    frequency = goal.frequency if goal.timed else _strongest_frequency(about, motion.rate)
    change, jerk = (np.sqrt((np.diff(about, order, axis=0) ** 2).mean()) for order in (1, 3))
    gallops = goal.symmetry == ASYMMETRIC and goal.contacts and goal.contacts.duty < 0.5
    percentile = GALLOPING_PERCENTILE if gallops else 50
    found: dict = (
        _footwork(creature, motion, speed, frequency, percentile) if creature.feet else {"name": legless_name(about)}
    )
    beat_frequency = frequency if creature.feet else max(frequency, LOWEST_BELLY_BEAT)
    beat = 2 * np.sin(np.pi * beat_frequency / motion.rate)
    if creature.feet:
        facing = np.unwrap(headings_of(creature, motion.pose.rotations[int(SETTLED * motion.rate) :])).mean()
        found["crab"] = float(np.degrees(abs(wrapped(np.arctan2(travel[1], travel[0]) - facing))))
        phases = np.array(found["phases"])
        is_odd = np.array([creature.links[foot].twin == foot for foot in creature.feet])
        found["name"] = name_of(phases[~is_odd], found["flight"], phases[is_odd])
        if goal.timed and goal.contacts:
            errors = phases - goal.contacts.touchdowns
            found["misstep"] = float(apart(errors[:, None] - errors).max(1).min())
    return Measures(
        motion.duration,
        motion.fell,
        speed / goal.speed,
        float(np.degrees(abs(np.arctan2(travel[1], travel[0])))),
        roughness=float(jerk / (change + 1e-12) / beat**2),
        frequency=frequency,
        **found,
    )
