"""The task of travelling straight ahead in a given stride: what a controller senses, and what it is paid for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.shapes import TOUCHING, Shapes
from ..engines import Bodies, Engine
from ..motion.stride import FIRST_STEP, harmonics
from ..rotations import from_rotation_vector
from .expectation import Expectation, expect, heading_shares
from .reference import Reference
from .state import SETTING_OFF, SPIN, SURGE, TILT, VECTOR, Columns, StateLayout, clock_columns, foot_columns, signs

PLANTED = 0.012  # m; a foot this low looks planted, so it must not slide.
PHASE_BINS = 256
RATE_SAMPLES = 64  # In a stride. A start's rates come from the poses one such sample before and after it.
LEGGED_UPRIGHT = 0.6  # The cosine of a trunk link's tilt below which the body has fallen.
LEGLESS_UPRIGHT = 0.3  # Likewise.

# How the miss of speed is sensed. Each smoothing is the share of the way that is gone in one control step.
SURGE_SMOOTHING = 0.5
MOST_SURGE = 0.6  # m/s
PACE_SMOOTHING = 0.06  # It averages over about a stride.

# The reward. A knee is the error at which its cost turns from square to linear.
ALIVE_REWARD = 0.1  # For staying up,
EARNED_REWARD = 0.9  # and the most that is added to that.
COST_SCALE = 3  # The sum of costs that cuts the earned reward by a factor of e.
SPEED_WEIGHTS = (1.5, 0.7)  # Forward and sideways.
SPEED_KNEE = 0.3  # Of the speed.
PACE_WEIGHTS = (40.0, 10.0)  # Forward and sideways.
PACE_KNEE = 0.05  # Of the speed.
HEADING_WEIGHT = 6  # Per rad^2.
HEADING_KNEE = 0.2  # rad
TILT_WEIGHT = 6  # Per rad^2.
TILT_KNEE = 0.2  # rad
PLACE_WEIGHT = 350  # Per m^2 of the links' mean square miss.
PLACE_KNEE = 0.03  # m
POSE_WEIGHT = 12  # Per rad^2 of the joints' mean square miss.
HEAD_WEIGHT = 15  # Per squared unplanned change of the head's rotation matrix in one control step.
SLIP_WEIGHT = 3.5  # For feet that slide at the travel speed.
MOST_SLIDE = 1.5  # Of the travel speed.
SLIP_HEIGHT = 3 * PLANTED  # m below which a slide begins to count,
SLIP_FADE = 2.5 * PLANTED  # and m further down at which it counts in full.
SLIP_FEET = 4  # The most feet that share the cost, since each of many feet shows.
LONG_STANCE = 0.6  # Of a stride. A slide in a shorter one shows as much, so each step of it costs more.
CREEP_WEIGHT = 1.2
CREEP_KNEE = 0.1  # Of the travel speed; a slide of this costs half of that.
LIFT_WEIGHT = 2  # For feet that miss their heights by the whole lift.
HIGH_SWING = 0.3  # Of that, for a swing that is too high.
MOST_LIFT_MISS = 1.5  # Of the lift.
HOVER_WEIGHT = 3.0  # For feet that should be down,
HOVERING = 0.02  # and are this many m up.
STAMP_WEIGHT = 25  # Per m into the ground,
FREE_SINK = 0.005  # past this many m.
SCRAPE_COST = 0.3  # While the tail is on the ground.

# By how much the senses usually differ. A new network's inputs are divided by these.
STAGE_SIZE = 0.5
TILT_SIZE = 0.1  # rad
SURGE_SIZE = 0.2  # m/s
PACE_SIZE = 0.15  # Of the speed.
HEIGHT_SIZE = 0.04  # m
VELOCITY_SIZE = 0.2  # m/s,
VELOCITY_SIZE_PER_SPEED = 0.1  # and this much of the speed.
SPIN_SIZE = 1.0  # rad/s
ANGLE_SIZE = 0.3  # rad
RATE_SIZE = 5.0  # rad/s


def pseudo_huber(errors: np.ndarray, knee: float) -> np.ndarray:
    """Square small errors but let large ones grow only in proportion, so that none drowns the other costs."""
    return 2 * knee * (np.sqrt(errors**2 + knee**2) - knee)


def _slides(before: np.ndarray, soles: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    moves = soles - before
    return np.hypot(moves[..., 0], moves[..., 1]).min(2) * (CONTROL_RATE / speeds[:, None])


def slip_cost(before: np.ndarray, soles: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Return what the sliding of soles (n, feet, balls, 3) in one control step costs, at speeds (n,) [m/s]."""
    slides = _slides(before, soles, speeds)
    # Landing and leaving count in part, or a short stance would be mostly skid.
    heights = np.maximum(soles[..., 2].min(2), before[..., 2].min(2))
    planted = np.clip((SLIP_HEIGHT - heights) / SLIP_FADE, 0, 1)
    return SLIP_WEIGHT * (np.minimum(slides, MOST_SLIDE) * planted).sum(1) / min(soles.shape[1], SLIP_FEET)


def creep(before: np.ndarray, soles: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Return the mean, over the feet, of a cost that rises steeply with the first bit of a planted foot's slide."""
    slides = _slides(before, soles, speeds)
    planted = np.maximum(soles[..., 2].min(2), before[..., 2].min(2)) < PLANTED
    return (planted * slides / (slides + CREEP_KNEE)).mean(1)


def locomotion_state(creature: Creature, reference: Reference) -> StateLayout:
    speed = reference.stride.speed
    height = creature.pivots[0, 2] + reference.poses[0, 2]
    velocity_size = VELOCITY_SIZE + VELOCITY_SIZE_PER_SPEED * speed
    return StateLayout(
        [
            clock_columns(lambda task: task.clock(), reference.stride.symmetry),
            Columns(
                "setting off", lambda task: task.stages, signs(*SETTING_OFF.values()), STAGE_SIZE, centre=1, is_cue=True
            ),
            Columns("tilt", lambda task: task.tilt_and_heading(), signs(*TILT.values()), TILT_SIZE, is_cue=True),
            Columns("surge", lambda task: task.surge, signs(*SURGE.values()), SURGE_SIZE, is_cue=True),
            Columns("pace", lambda task: task.pace, signs(*SURGE.values()), PACE_SIZE),
            Columns("height", lambda task: task.height, signs(1), HEIGHT_SIZE, centre=height),
            Columns("velocity", lambda task: task.own_velocity(), signs(*VECTOR), velocity_size, centre=(speed, 0, 0)),
            Columns("spin", lambda task: task.bodies.spin, signs(*SPIN), SPIN_SIZE),
            foot_columns("feet", lambda task: task.clearances, creature),
            Columns(
                "angles", lambda task: task.bodies.angles, creature.mirror, ANGLE_SIZE, centre=reference.poses[0, 6:]
            ),
            Columns("rates", lambda task: task.bodies.rates, creature.mirror, RATE_SIZE),
        ]
    )


class Locomotion:
    """Every copy of an engine, each with its own clock. Give one reference for all, or one each."""

    def __init__(self, engine: Engine, references: Sequence[Reference]) -> None:
        self.engine = engine
        creature = engine.creature
        count = engine.count
        self.shapes = Shapes(creature, engine.world.ground)
        self.layout = locomotion_state(creature, references[0])
        self._feet = np.array(creature.feet, int)
        self._heads = creature.with_role("HEAD")
        self._shares = creature.masses / creature.masses.sum()
        self._trunk = creature.with_role("TRUNK")
        self._tails = creature.with_role("TAIL")
        self._heading_shares = heading_shares(creature)
        self._references = references
        self._stage_steps = CONTROL_RATE * np.array([FIRST_STEP, references[0].stride.run_up])

        reference_of = np.broadcast_to(np.arange(len(references)), count)
        strides = [reference.stride for reference in references]
        copy_strides = [strides[index] for index in reference_of]
        self._speeds = np.array([stride.speed for stride in copy_strides], float)
        self._frequencies = np.array([stride.frequency for stride in copy_strides], float)
        self._lifts = np.array([stride.lift for stride in copy_strides], float)
        self._walking = np.array([stride.is_walk for stride in copy_strides], float)
        self._brevities = np.array([max(LONG_STANCE / stride.duty, 1) for stride in copy_strides], float)
        bins = np.arange(PHASE_BINS) / PHASE_BINS
        self._heights = np.concatenate([stride.foot_heights(bins) for stride in strides])
        self._poses = np.concatenate([harmonics(bins) @ reference.poses for reference in references])
        self._spot_poses = np.concatenate([harmonics(bins) @ reference.on_the_spot for reference in references])
        self._first_bins = reference_of * PHASE_BINS
        self._stances = np.array([reference.stance for reference in references])[reference_of]

        self.steps = np.zeros(count, int)
        self.phases = np.zeros(count)
        self.pace, self.surge, self.stages = np.zeros((3, count, 2))
        self.reset(np.arange(count), np.zeros(count))

    @cached_property
    def _expected(self) -> Expectation:
        """Rows as in `_poses`. Only a task that gives rewards needs them."""
        distinct = {id(reference): reference for reference in self._references}
        phases = np.arange(PHASE_BINS) / PHASE_BINS
        found = {key: expect(self.shapes, reference, phases) for key, reference in distinct.items()}
        return Expectation(*map(np.concatenate, zip(*(found[id(each)] for each in self._references), strict=True)))

    def _bins(self, phases: np.ndarray) -> np.ndarray:
        return (phases * PHASE_BINS + 0.5).astype(int) % PHASE_BINS

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        """Stand the copies on the ground to set off at the given phases, or put them in full stride there."""
        moving = np.broadcast_to(under_way, len(copies))[:, None]
        rows = [self._first_bins[copies] + self._bins(phases + offset / RATE_SAMPLES) for offset in (-1, 0, 1)]
        before, now, after = self._poses[np.array(rows)]
        poses = np.where(moving, now, self._stances[copies])
        rates = (after - before) * (RATE_SAMPLES / 2) * self._frequencies[copies, None]
        rates[:, 0] += self._speeds[copies]
        self.stages[copies] = moving
        positions, rotations = self._place(copies, poses, rates)
        lowest = self.shapes.clearances(self.shapes.kinematics.pose(poses[:, 6:], positions, rotations)).min(1)
        positions[:, 2] -= np.where(moving[:, 0], np.minimum(lowest, 0), lowest)
        self.steps[copies] = moving[:, 0] * np.ceil(self._stage_steps[1])
        self.phases[copies] = phases
        self.pace[copies] = self.surge[copies] = 0
        self._sense(self.engine.reset(copies, poses[:, 6:], positions, rotations, rates * moving))

    def _place(self, copies: np.ndarray, poses: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the root's positions and rotations for a start. It may fit the poses and the rates to the place."""
        return self.engine.creature.pivots[0] + poses[:, :3], from_rotation_vector(poses[:, 3:6])

    def _tick(self) -> None:
        self.phases = (self.phases + self._references[0].tempo(self.steps) * self._frequencies / CONTROL_RATE) % 1
        self.stages = np.minimum(self.steps[:, None] / self._stage_steps, 1)

    def _excess(self, velocity: np.ndarray) -> np.ndarray:
        """Return how much faster (n, 2) than it should each copy moves, forward and to the left."""
        return velocity - np.outer(self.stages[:, 1] * self._speeds, (1, 0))

    def _sense(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.clearances = self.shapes.clearances(bodies.pose)
        self._soles = self.shapes.sole_balls(bodies.pose)
        self._centres = self.shapes.kinematics.centres(bodies.pose)
        self.centre = self._shares @ self._centres
        self.heading = bodies.pose.rotations[:, :, 1, 0] @ self._heading_shares
        self.height = bodies.pose.positions[:, 0, 2:]
        self._rows = self._first_bins + self._bins(self.phases)
        spot = self._spot_poses[self._rows]
        stepping = self.stages[:, :1]
        run_up = self.stages[:, 1:]
        self._wanted = self._stances + stepping * (spot - self._stances) + run_up * (self._poses[self._rows] - spot)
        self._tilt = bodies.pose.rotations[:, 0, 2, 1::-1] * (1, -1) - self._wanted[:, 3:5]

    def clock(self) -> np.ndarray:
        return harmonics(self.phases)

    def tilt_and_heading(self) -> np.ndarray:
        return np.column_stack([self._tilt, self.heading])

    def own_velocity(self) -> np.ndarray:
        """Return the root's velocity in its own axes."""
        return (self.bodies.velocity[:, None] @ self.bodies.pose.rotations[:, 0])[:, 0]

    def powers(self, targets: np.ndarray) -> np.ndarray:
        """Return what each motor spends [W] on driving towards its target, shape (n, dof)."""
        creature = self.engine.creature
        springs = creature.stiffnesses * (targets - self.bodies.angles - creature.lags * self.bodies.rates)
        return np.abs(self.bodies.rates * springs.clip(-creature.torques, creature.torques))

    def state(self) -> np.ndarray:
        """Return what the controller senses, shape (n, size)."""
        return self.layout.read(self)

    def advance(self, targets: np.ndarray) -> np.ndarray:
        """Take one control step, and return which copies have fallen."""
        return self.observe(self.engine.step(targets))

    def observe(self, bodies: Bodies) -> np.ndarray:
        """Take in a control step that the engine has made, and return which copies have fallen."""
        centre = self.centre
        self.steps += 1
        self._tick()
        self._sense(bodies)
        self._travel = (self.centre - centre) * CONTROL_RATE
        excess = self._excess(self._travel[:, :2])
        self._miss = excess / self._speeds[:, None]
        self.surge += SURGE_SMOOTHING * (excess.clip(-MOST_SURGE, MOST_SURGE) - self.surge)  # m/s
        self.pace += PACE_SMOOTHING * (self._miss - self.pace)  # A share of the speed.
        upright = LEGGED_UPRIGHT if len(self._feet) else LEGLESS_UPRIGHT
        tipped = self.bodies.pose.rotations[:, self._trunk, 2, 2].min(1) < upright
        return self.bodies.exploded | tipped | (self.clearances[:, self.shapes.forbidden] < TOUCHING).any(1)

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one control step, and return the rewards (0 to 1) and which copies have fallen."""
        soles = self._soles
        heads = self.bodies.pose.rotations[:, self._heads]
        fell = self.advance(targets)
        bodies = self.bodies
        expected = self._expected
        rows = self._rows
        run_up = self.stages[:, 1]
        head_turns = (
            bodies.pose.rotations[:, self._heads] - heads - run_up[:, None, None, None] * expected.head_turns[rows]
        )
        costs = {
            "speed": pseudo_huber(self._miss - (run_up / self._speeds)[:, None] * expected.surges[rows], SPEED_KNEE)
            @ SPEED_WEIGHTS,
            "pace": pseudo_huber(self.pace, PACE_KNEE) @ PACE_WEIGHTS,
            "heading": HEADING_WEIGHT * pseudo_huber(self.heading - run_up * expected.headings[rows], HEADING_KNEE),
            "tilt": TILT_WEIGHT * pseudo_huber(self._tilt, TILT_KNEE).sum(1),
            "pose": POSE_WEIGHT * ((bodies.angles - self._wanted[:, 6:]) ** 2).mean(1),
            "head": HEAD_WEIGHT * (head_turns**2).sum((1, 2, 3)),
        }
        if len(self._feet):
            costs |= self._footwork(soles, self.stages[:, :1] * self._heights[self._rows])
        if len(self._feet) and self._references[0].keeps_its_places:
            astray = self._centres - self.centre[:, None] * (1, 1, 0) - expected.centres[rows]
            costs["places"] = (
                PLACE_WEIGHT * (run_up == 1) * pseudo_huber(np.sqrt((astray**2).sum(2).mean(1)), PLACE_KNEE)
            )
        rewards = ALIVE_REWARD + EARNED_REWARD * np.exp(-sum(costs.values()) / COST_SCALE)
        return np.where(fell, 0, rewards), fell

    def _footwork(self, soles_before: np.ndarray, heights: np.ndarray) -> dict[str, np.ndarray]:
        clearances = self.clearances[:, self._feet]
        # A foot that should be down is not down on its heel alone, unless that is planned.
        toes = np.maximum(self._soles[:, :, 1::2, 2].min(2) - self._expected.toe_lifts[self._rows], clearances)
        above = (np.maximum(np.where(heights > 0, clearances, toes), 0) - heights) / self._lifts[:, None]
        lift_misses = np.abs(above) * np.where((heights > 0) & (above > 0), HIGH_SWING, 1)
        return {
            "slip": self._brevities * slip_cost(soles_before, self._soles, self._speeds),
            "creep": self._brevities * CREEP_WEIGHT * creep(soles_before, self._soles, self._speeds),
            "lift": LIFT_WEIGHT * np.minimum(lift_misses, MOST_LIFT_MISS).mean(1),
            "hovering": self._brevities * HOVER_WEIGHT * ((heights == 0) * (clearances / HOVERING).clip(0, 1)).mean(1),
            "stamping": self._stamping(),
            "scraping": SCRAPE_COST * (self.clearances[:, self._tails] < PLANTED).any(1),
            "flight": self._walking * (clearances.min(1) > TOUCHING),
        }

    def _stamping(self) -> np.ndarray:
        return STAMP_WEIGHT * np.maximum(-self.clearances.min(1) - FREE_SINK, 0)
