"""The task of travelling straight ahead in a given stride: what a controller senses, and what it is paid for."""

from collections.abc import Sequence

import numpy as np

from ..body.creature import CONTROL_RATE, Creature
from ..body.shapes import TOUCHING, Shapes
from ..engines import Bodies, Engine
from ..motion.stride import FIRST_STEP, RUN_UP, harmonics
from ..rotations import from_rotation_vector
from .reference import Reference
from .state import SETTING_OFF, SPIN, SURGE, TILT, VECTOR, Columns, StateLayout, clock_columns, foot_columns, signs

PLANTED = 0.012  # m; a foot this low looks planted, so it must not slide.
PHASE_BINS = 256


def gentle(errors: np.ndarray, knee: float) -> np.ndarray:
    """Square small errors but let large ones grow only in proportion, so that none drowns the other costs."""
    return 2 * knee * (np.sqrt(errors**2 + knee**2) - knee)


def slip_cost(before: np.ndarray, soles: np.ndarray, speeds: np.ndarray) -> np.ndarray:
    """Return what the sliding of soles (n, feet, balls, 3) in one control step costs, at speeds (n,) [m/s]."""
    moves = soles - before
    slides = np.hypot(moves[..., 0], moves[..., 1]).min(2) * (CONTROL_RATE / speeds[:, None])
    # Landing and leaving count in part, or a short stance would be mostly skid.
    heights = np.maximum(soles[..., 2].min(2), before[..., 2].min(2))
    planted = np.clip((3 * PLANTED - heights) / (2.5 * PLANTED), 0, 1)
    return 3.5 * (np.minimum(slides, 1.5) * planted).sum(1) / min(soles.shape[1], 4)  # Each of many feet shows.


def locomotion_state(creature: Creature, reference: Reference) -> StateLayout:
    speed = reference.stride.speed
    height = creature.pivots[0, 2] + reference.poses[0, 2]
    return StateLayout(
        [
            clock_columns(lambda task: task.clock(), reference.stride.symmetry),
            Columns("setting off", lambda task: task.stages, signs(*SETTING_OFF.values()), 0.5, centre=1, is_cue=True),
            Columns("tilt", lambda task: task.tilt_and_heading(), signs(*TILT.values()), 0.1, is_cue=True),
            Columns("surge", lambda task: task.surge, signs(*SURGE.values()), 0.2, is_cue=True),
            Columns("pace", lambda task: task.pace, signs(*SURGE.values()), 0.15),
            Columns("height", lambda task: task.height, signs(1), 0.04, centre=height),
            Columns(
                "velocity", lambda task: task.own_velocity(), signs(*VECTOR), 0.2 + 0.1 * speed, centre=(speed, 0, 0)
            ),
            Columns("spin", lambda task: task.bodies.spin, signs(*SPIN), 1.0),
            foot_columns("feet", lambda task: task.clearances, creature),
            Columns("angles", lambda task: task.bodies.angles, creature.mirror, 0.3, centre=reference.poses[0, 6:]),
            Columns("rates", lambda task: task.bodies.rates, creature.mirror, 5.0),
        ]
    )


class Locomotion:
    """Every copy of an engine, each with its own clock. Give one reference for all, or one each."""

    def __init__(self, engine: Engine, references: Sequence[Reference]) -> None:
        self.engine = engine
        creature, count = engine.creature, engine.count
        self.shapes = Shapes(creature, engine.world.ground)
        self.layout = locomotion_state(creature, references[0])
        self._feet = np.array(creature.feet, int)
        self._heads = creature.with_role("HEAD")
        self._shares = creature.masses / creature.masses.sum()
        self._trunk = creature.with_role("TRUNK")
        self._tails = creature.with_role("TAIL")
        steering = np.isin(np.arange(len(creature.links)), self._trunk) | (not creature.feet)
        self._heading_shares = steering * self._shares / (steering @ self._shares)

        own = np.broadcast_to(np.arange(len(references)), count)
        strides = [reference.stride for reference in references]
        self._speeds, self._frequencies, self._lifts, self._walking, self._steadiness = np.array(
            [(s.speed, s.frequency, s.lift, s.is_walk, s.style.head_steadiness) for s in strides]
        )[own].T
        bins = np.arange(PHASE_BINS) / PHASE_BINS
        self._heights = np.concatenate([stride.foot_heights(bins) for stride in strides])
        self._poses = np.concatenate([harmonics(bins) @ reference.poses for reference in references])
        self._spot_poses = np.concatenate([harmonics(bins) @ reference.on_the_spot for reference in references])
        self._first_bins = own * PHASE_BINS
        self._stances = np.array([reference.stance for reference in references])[own]

        self.steps = np.zeros(count, int)
        self.phases = np.zeros(count)
        self.pace, self.surge, self.stages = np.zeros((3, count, 2))
        self.reset(np.arange(count), np.zeros(count))

    def _bins(self, phases: np.ndarray) -> np.ndarray:
        return (phases * PHASE_BINS + 0.5).astype(int) % PHASE_BINS

    def reset(self, copies: np.ndarray, phases: np.ndarray, under_way: np.ndarray | bool = False) -> None:
        """Stand the copies on the ground to set off at the given phases, or put them in full stride there."""
        moving = np.broadcast_to(under_way, len(copies))[:, None]
        before, now, after = (self._poses[self._first_bins[copies] + self._bins(phases + d / 64)] for d in (-1, 0, 1))
        poses = np.where(moving, now, self._stances[copies])
        rates = (after - before) * 32 * self._frequencies[copies, None]
        rates[:, 0] += self._speeds[copies]
        self.stages[copies] = moving
        positions, rotations = self._place(copies, poses, rates)
        lowest = self.shapes.clearances(self.shapes.kinematics.pose(poses[:, 6:], positions, rotations)).min(1)
        positions[:, 2] -= np.where(moving[:, 0], np.minimum(lowest, 0), lowest)
        self.steps[copies] = moving[:, 0] * RUN_UP * CONTROL_RATE
        self.phases[copies] = phases
        self.pace[copies] = self.surge[copies] = 0
        self._sense(self.engine.reset(copies, poses[:, 6:], positions, rotations, rates * moving))

    def _place(self, copies: np.ndarray, poses: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the root's positions and rotations for a start. It may fit the poses and the rates to the place."""
        return self.engine.creature.pivots[0] + poses[:, :3], from_rotation_vector(poses[:, 3:6])

    def _tick(self) -> None:
        self.phases = (self.phases + self._frequencies / CONTROL_RATE) % 1
        self.stages = np.minimum(self.steps[:, None] / (CONTROL_RATE * np.array([FIRST_STEP, RUN_UP])), 1)

    def _excess(self, velocity: np.ndarray) -> np.ndarray:
        """Return how much faster (n, 2) than it should each copy moves, forward and to the left."""
        return velocity - np.outer(self.stages[:, 1] * self._speeds, (1, 0))

    def _sense(self, bodies: Bodies) -> None:
        self.bodies = bodies
        self.clearances = self.shapes.clearances(bodies.pose)
        self._soles = self.shapes.sole_balls(bodies.pose)
        self.centre = self._shares @ self.shapes.kinematics.centres(bodies.pose)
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
        excess = self._excess((self.centre - centre)[:, :2] * CONTROL_RATE)
        self._miss = excess / self._speeds[:, None]
        self.surge += 0.5 * (excess.clip(-0.6, 0.6) - self.surge)  # m/s, lightly smoothed
        self.pace += 0.06 * (self._miss - self.pace)  # A share of the speed, averaged over about a stride.
        tipped = self.bodies.pose.rotations[:, self._trunk, 2, 2].min(1) < (0.6 if len(self._feet) else 0.3)
        return self.bodies.exploded | tipped | (self.clearances[:, self.shapes.forbidden] < TOUCHING).any(1)

    def step(self, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Take one control step, and return the rewards (0 to 1) and which copies have fallen."""
        soles = self._soles
        heads = self.bodies.pose.rotations[:, self._heads]
        fell = self.advance(targets)
        bodies = self.bodies
        costs = {
            "speed": gentle(self._miss, 0.3) @ (1.5, 0.7),
            "pace": gentle(self.pace, 0.05) @ (40.0, 10.0),
            "heading": 6 * gentle(self.heading, 0.2),
            "tilt": 6 * gentle(self._tilt, 0.2).sum(1),
            "pose": 5 * ((bodies.angles - self._wanted[:, 6:]) ** 2).mean(1),
            "head": 15 * self._steadiness**2 * ((bodies.pose.rotations[:, self._heads] - heads) ** 2).sum((1, 2, 3)),
        }
        if len(self._feet):
            costs |= self._footwork(soles, self.stages[:, :1] * self._heights[self._rows])
        return np.where(fell, 0, 0.1 + 0.9 * np.exp(-sum(costs.values()) / 3)), fell

    def _footwork(self, soles_before: np.ndarray, heights: np.ndarray) -> dict[str, np.ndarray]:
        clearances = self.clearances[:, self._feet]
        toes = self._soles[:, :, 1::2, 2].min(2)  # A foot that should be down is not down on its heel alone.
        above = (np.maximum(np.where(heights > 0, clearances, toes), 0) - heights) / self._lifts[:, None]
        return {
            "slip": slip_cost(soles_before, self._soles, self._speeds),
            "lift": 2 * np.minimum(np.abs(above) * np.where((heights > 0) & (above > 0), 0.3, 1), 1.5).mean(1),
            "stamping": 25 * np.maximum(-self.clearances.min(1) - 0.005, 0),
            "scraping": 0.3 * (self.clearances[:, self._tails] < PLANTED).any(1),
            "flight": self._walking * (clearances.min(1) > TOUCHING),
        }
