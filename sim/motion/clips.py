"""Cuts a motion into a clip: one pose a frame, with the travel told apart from the rest. Loops are closed here."""

from dataclasses import dataclass

import numpy as np

from ..body.creature import Creature
from ..body.kinematics import Kinematics, Pose
from ..ground import Ground
from ..rotations import from_quaternion, from_rotation_vector, rotate, to_quaternion, to_rotation_vector, yawed
from .measures import SETTLED, feet_down
from .motion import Motion, joined
from .sampling import padded, smoothstep

STEADY = SETTLED + 1  # s, from which loops are cut
TEMPO_RANGE = 0.2  # Of the planned period, each way, within which the true one is sought.
PERIODS_TRIED = 81
STRIDES_COMPARED = 4
POSES_COMPARED = 40  # Over those strides.
SPARE_STRIDES = 1.2  # So that a loop has at least one landing to start at.
LANDING_STEP = 0.01  # s between the poses among which landings are sought
FALLBACK_STEP = 10  # Landing steps between the starts that are tried where the foot never lands.
USUAL_STANCE = 60  # The percentile of a foot's contacts that gives the usual length of its stance.
STIRRING = 0.08  # m/s, as a mean over the mass
NEARLY_THERE = 0.012  # m from its last pose, as the same mean
CREEP = 0.025  # m. The same for a limp body, which goes on settling for seconds.
SHORTEST_ACTION = 0.6  # s
LAST_LOOK = 0.1  # s that are kept after the last movement
SCUFF = 3  # A contact is a scuff if the usual stance is this many times as long.
BOUNCE = 8  # A gap between two contacts is a bounce if the usual stance is this many times as long.


@dataclass(frozen=True)
class Clip:
    pose: Pose
    track: np.ndarray  # (frames, 4, 4) the travel: on the ground, level, and free of the stride's sway
    cyclic: bool = False  # The last pose is the first, moved on by the track.

    def moved(self, matrices: np.ndarray) -> "Clip":
        return Clip(moved_pose(self.pose, matrices), matrices @ self.track, self.cyclic)

    def from_the_origin(self) -> "Clip":
        return self.moved(np.linalg.inv(self.track[0]))

    def staying(self, row: int) -> "Clip":
        """Return it with no travel, and its track where that is on one frame."""
        return Clip(self.pose, np.repeat(self.track[[row]], len(self.track), axis=0), self.cyclic)

    def part(self, first: int, last: int) -> "Clip":
        return Clip(Pose(*(values[first : last + 1] for values in self.pose)), self.track[first : last + 1])

    def pose_in_place(self, row: int) -> Pose:
        """Return one pose (1, ...) without the travel."""
        return moved_pose(Pose(*(values[[row]] for values in self.pose)), np.linalg.inv(self.track[row]))

    def repeated(self, count: int) -> "Clip":
        rounds = [self.moved(np.linalg.matrix_power(self.track[-1], number)) for number in range(count)]
        positions = _end_to_end([clip.pose.positions for clip in rounds])
        rotations = _end_to_end([clip.pose.rotations for clip in rounds])
        track = _end_to_end([clip.track for clip in rounds])
        return Clip(Pose(positions, rotations), track, self.cyclic)


def _end_to_end(cycles: list[np.ndarray]) -> np.ndarray:
    """Join cycles, each of which begins with the last frame of the one before."""
    return np.concatenate([cycles[0][:1], *(cycle[1:] for cycle in cycles)])


def placement(x: np.ndarray | float, y: np.ndarray | float, heading: np.ndarray | float) -> np.ndarray:
    """Return the matrices (..., 4, 4) that turn about the vertical and then move along the ground."""
    x, y, heading = np.broadcast_arrays(x, y, heading)
    matrices = np.tile(np.eye(4), (*heading.shape, 1, 1))
    matrices[..., :3, :3] = yawed(heading)
    matrices[..., 0, 3] = x
    matrices[..., 1, 3] = y
    return matrices


def moved_pose(pose: Pose, matrices: np.ndarray) -> Pose:
    turns = matrices[..., None, :3, :3]
    return Pose(rotate(turns, pose.positions) + matrices[..., None, :3, 3], turns @ pose.rotations)


def _whereabouts(creature: Creature, pose: Pose) -> np.ndarray:
    """Return where the creature's origin is (n, 3): x and y by its centre of mass, and its unwrapped heading."""
    shares = creature.mass_shares
    bearing = shares * (np.isin(np.arange(len(shares)), creature.with_role("TRUNK")) | (not creature.feet))
    headings = np.unwrap(np.arctan2(*(bearing @ pose.rotations[:, :, 1::-1, 0]).T))
    offsets = rotate(placement(0, 0, headings)[:, :3, :3], shares @ creature.centres)
    return np.column_stack([(shares @ Kinematics(creature).centres(pose) - offsets)[:, :2], headings])


def _altitudes(creature: Creature, pose: Pose) -> np.ndarray:
    """Return how far (n,) a swimmer or a flier is above its resting place. On land that is no part of the travel."""
    heights = (Kinematics(creature).centres(pose) - creature.centres)[..., 2] @ creature.mass_shares
    return heights * bool(creature.foils)


def _averaged(values: np.ndarray, reach: int) -> np.ndarray:
    """Return a running mean over `reach` rows each way, which leaves the first and the last row as they are."""
    from scipy.ndimage import uniform_filter1d

    means = uniform_filter1d(padded(values, reach, cyclic=False), 2 * reach + 1, axis=0)
    return means[reach : reach + len(values)]


def cut(creature: Creature, motion: Motion, times: np.ndarray, period: float, ground: Ground | None = None) -> Clip:
    """Return the poses at evenly spaced times [s]. The track is their mean over a stride of the period [s]."""
    pose = motion.at(creature, times)
    reach = min(round(period / (times[1] - times[0]) / 2), len(times) - 1)
    places = _averaged(_whereabouts(creature, pose), reach)
    track = placement(*places.T)
    track[:, 2, 3] = ground.height_at(places) if ground else _averaged(_altitudes(creature, pose)[:, None], reach)[:, 0]
    return Clip(pose, track)


def end_of_movement(creature: Creature, motion: Motion, start: float, may_creep: bool = False) -> float:
    """Return the time [s] after the start from which the body stays about where it ends, or only stirs."""
    centres = Kinematics(creature).centres(motion.pose)
    speeds = np.linalg.norm(np.diff(centres, axis=0), axis=2) @ creature.mass_shares * motion.rate
    gaps = np.linalg.norm(centres[:-1] - centres[-1], axis=2) @ creature.mass_shares
    is_away = gaps > (CREEP if may_creep else NEARLY_THERE)
    last = np.flatnonzero((speeds > STIRRING) | is_away).max(initial=0) / motion.rate
    return min(max(last, start + SHORTEST_ACTION) + LAST_LOOK, motion.duration)


def touchdowns(creature: Creature, pose: Pose, ground: Ground | None = None) -> np.ndarray:
    """Return each landing as its frame and the foot's number, shape (n, 2). A bounce or a scuff is none."""
    found: list[tuple[int, int]] = []
    for foot, down in enumerate(feet_down(creature, pose, ground).T if creature.feet else ()):
        edges = np.flatnonzero(np.diff(down, prepend=False, append=False))
        starts = edges[::2]
        ends = edges[1::2]
        if len(starts):
            usual = min(np.percentile(ends - starts, USUAL_STANCE), np.median(np.diff(starts, append=len(down))))
            stances = (ends - starts > usual / SCUFF) | (ends == len(down))
            starts = starts[stances]
            ends = ends[stances]
            gaps = starts - np.append(-np.inf, ends[:-1])
            found += [(start, foot) for start in starts[gaps > usual / BOUNCE] if start]
    return np.array(sorted(found), int).reshape(-1, 2)


def _shapes(pose: Pose) -> np.ndarray:
    return (pose.positions - pose.positions[:, :1]) @ pose.rotations[:, 0]


def in_step(creature: Creature, motion: Motion, first: float, period: float, model: Motion) -> float:
    """Return the time [s], within a period from the first, at which a motion is most as another is at its start."""
    times = first + np.linspace(0, period, PERIODS_TRIED)
    misses = 0.0
    for later in (0, period / 8):
        shapes, wanted = _shapes(motion.at(creature, times + later)), _shapes(model.at(creature, np.array([later])))
        misses += ((shapes - wanted) ** 2).sum((1, 2))
    return float(times[np.argmin(misses)])


def true_period(creature: Creature, motion: Motion, planned: float, since: float = STEADY) -> float:
    """Return the time [s], near the planned one, after which the motion repeats best.

    A steered gait or a tracker changes its tempo to hold a speed, and a loop of the wrong length slides.
    """
    periods = planned * np.linspace(1 - TEMPO_RANGE, 1 + TEMPO_RANGE, PERIODS_TRIED)
    times = np.linspace(since, min(since + STRIDES_COMPARED * planned, motion.duration - periods[-1]), POSES_COMPARED)

    def shape(later: float) -> np.ndarray:
        return _shapes(motion.at(creature, times + later))

    first = shape(0)
    return float(periods[np.argmin([((shape(period) - first) ** 2).sum() for period in periods])])


def loop_needs(span: float, period: float) -> float:
    """Return how much motion [s] it takes to cut a loop that lasts the span [s]."""
    return STEADY + 2 * span + SPARE_STRIDES * period


def _blended(creature: Creature, first: Pose, second: Pose, shares: np.ndarray) -> Pose:
    start = to_quaternion(first.rotations)
    end = to_quaternion(second.rotations)
    end *= np.sign((start * end).sum(-1, keepdims=True))
    root = first.positions[:, 0] + shares[:, None] * (second.positions - first.positions)[:, 0]
    return joined(creature, root, from_quaternion(start + shares[:, None, None] * (end - start)))


def _steady_track(turn: float, shift: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the even way, round an arc, to a placement that turns [rad] and shifts (2,)."""
    done = shares if abs(turn) < 1e-9 else (np.exp(1j * turn * shares) - 1) / (np.exp(1j * turn) - 1)
    places = done * complex(*shift)
    return placement(places.real, places.imag, turn * shares)


def landing_times(creature: Creature, motion: Motion, times: np.ndarray, foot: int) -> np.ndarray:
    """Return those of the times [s] at which a foot lands."""
    landings = touchdowns(creature, motion.at(creature, times))
    return times[landings[landings[:, 1] == foot, 0]]


def _starts(creature: Creature, motion: Motion, span: float, foot: int) -> np.ndarray:
    times = np.arange(STEADY + span, motion.duration - span, LANDING_STEP)
    starts = landing_times(creature, motion, times, foot)
    return starts if len(starts) else times[::FALLBACK_STEP]


def _best_start(creature: Creature, motion: Motion, span: float, foot: int) -> float:
    starts = _starts(creature, motion, span, foot)
    before, after = (motion.at(creature, starts + offset).rotations for offset in (0, span))
    before, after = (rotations[:, :1].swapaxes(2, 3) @ rotations for rotations in (before, after))
    return float(starts[((after - before) ** 2).sum((1, 2, 3)).argmin()])


def loop(
    creature: Creature,
    motion: Motion,
    span: float,
    frames: int,
    foot: int,
    kind: str = "straight",
    start: float | None = None,
) -> Clip:
    """Return a cycle of `frames` and one more, made of the span [s] of whole strides that repeats best.

    It starts as the foot lands, at the origin, facing +X. Over its length it fades into the cycle before it, which ends
    where this one began: that closes the seam in speed as well as in pose.

    Args:
        kind: "straight", "backing", "turning", "sideways", or "standing" for a cycle with no travel.
        start: The time [s] to begin at, in place of a landing.
    """
    start = _best_start(creature, motion, span, foot) if start is None else start
    shares = np.linspace(0, 1, frames + 1)

    this, earlier = (motion.at(creature, start + (shares - rounds) * span) for rounds in (0, 1))
    here = _whereabouts(creature, this)
    there = _whereabouts(creature, earlier)
    turn = float(np.angle(np.exp(1j * (here - there)[:, 2]).mean())) * (kind == "turning")
    shift = (here[:, :2] - there[:, :2] @ placement(0, 0, turn)[:2, :2].T).mean(0) * (kind != "standing")
    onward = placement(shift[0], shift[1], turn)
    onward[2, 3] = (_altitudes(creature, this) - _altitudes(creature, earlier)).mean()
    pose = _blended(creature, this, moved_pose(earlier, onward), shares**2 * (3 - 2 * shares))

    track = _steady_track(turn, shift, shares)
    track[:, 2, 3] = onward[2, 3] * shares
    x, y, heading = _whereabouts(creature, moved_pose(pose, np.linalg.inv(track)))[:-1].mean(0)
    origin = placement(
        x, y, {"straight": np.arctan2(*shift[::-1]), "backing": np.arctan2(*-shift[::-1])}.get(kind, heading)
    )
    origin[2, 3] = (_altitudes(creature, pose) - track[:, 2, 3])[:-1].mean()
    return Clip(pose, track @ origin, cyclic=True).moved(np.linalg.inv(origin))


def backing_loop(creature: Creature, motion: Motion, span: float, frames: int, foot: int) -> Clip:
    """Return the `loop` whose feet slide least. Two legs wander as they back, and a straightened stride slides."""

    def slide(clip: Clip) -> float:
        down = feet_down(creature, clip.pose)
        moves = np.diff(Kinematics(creature).centres(clip.pose)[:, creature.feet, :2], axis=0)
        return float((np.linalg.norm(moves, axis=2) * down[1:] * down[:-1]).sum(0).max())

    starts = _starts(creature, motion, span, foot)
    return min((loop(creature, motion, span, frames, foot, "backing", start) for start in starts), key=slide)


def meeting(creature: Creature, clip: Clip, opening: Pose | None, closing: Pose | None, frames: int) -> Clip:
    """Return the clip eased out of a pose (1, ...) at the origin over its first frames, and into one over its last."""
    in_place = clip.moved(np.linalg.inv(clip.track)).pose
    root, rotations = in_place.positions[:, 0], in_place.rotations
    rows = np.arange(len(root))
    for pose, row in ((opening, 0), (closing, rows[-1])):
        if pose is not None:
            shares = 1 - smoothstep(np.abs(rows - row) / max(min(frames, rows[-1] / 2), 1))
            turns = to_rotation_vector(pose.rotations @ rotations[row].swapaxes(1, 2))
            rotations = from_rotation_vector(shares[:, None, None] * turns) @ rotations
            root = root + shares[:, None] * (pose.positions[:, 0] - root[row])
    return Clip(moved_pose(joined(creature, root, rotations), clip.track), clip.track)
