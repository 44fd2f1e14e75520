"""Resamples a clip, finds its cycle if it has one, and closes that cycle's seam."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT, Creature
from ...sim.errors import InputError
from ...sim.motion.sampling import RATE, cubic, padded, smoothed
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from .retargeting import LinkTargets, Z

SHORTEST = 0.2  # s of standard time
LONGEST_CYCLE = 4.0  # s of standard time
MOST_SAMPLES = 120 * RATE
BLUR = 0.012  # s

# The weights in a pose's features, where each link's rotation matrix has 1.
FOOT_WEIGHT = 6  # Per m
TILT_WEIGHT = 2  # For the root's lean.

# The ends of a clip
LEAST_MOVEMENT = 0.05  # m; a clip that moves less has no overhang to find.
AS_BEGUN = 1e-3  # Of the furthest that it moves.
CLOSED_GAP = 0.5  # Usual steps from the last pose to the first, within which they are the same.
FRAME_SHORT_GAP = 1.5  # Usual steps from the last pose to the first, within which a frame is missing.

# The search for a cycle. Differences are shares of what any two poses differ by.
LONGEST_LAG = 0.8  # Of the clip.
SAMPLED_FRAMES = 400
ALIKE = 0.15  # Poses a cycle apart differ by less.
UNLIKE = 0.5  # Poses on the way differ by more.
NEARLY_BEST = 0.05  # A shorter cycle is taken if it is within this of the best.
LOPSIDED = 0.3  # A cycle that differs from its mirror image by more is meant to.
OFF_CENTRE_COST = 0.05  # For a cycle at either end of the clip.
SEAM_BLUR = 0.04  # s


def _features(targets: LinkTargets) -> np.ndarray:
    """Return numbers (frames, n) that describe each pose, wherever it stands and faces."""
    inverse = targets.turns[:, :1].swapaxes(2, 3)
    feet = rotate(inverse, targets.places[:, 1:] - targets.places[:, :1])
    parts = [(inverse @ targets.turns)[:, targets.mapped], FOOT_WEIGHT * feet, TILT_WEIGHT * targets.turns[:, 0, 2]]
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _at(targets: LinkTargets, frames: np.ndarray) -> LinkTargets:
    return replace(targets, places=cubic(targets.places, frames), turns=nearest_rotation(cubic(targets.turns, frames)))


def _without_overhang(targets: LinkTargets) -> LinkTargets:
    """A few stray keys make an action longer than its cycle. The body and the feet then stand as they began."""
    from_root = targets.places - targets.places[:, :1]
    away = np.linalg.norm(from_root - from_root[0], axis=2).max(1)
    overhang = int(np.argmax(away[::-1] > AS_BEGUN * away.max()))
    end = len(away) - overhang + 1
    if away.max() < LEAST_MOVEMENT or end >= len(away):
        return targets
    return replace(targets, places=targets.places[:end], turns=targets.turns[:end], cyclic=True)


def _closed(targets: LinkTargets, forced: bool) -> LinkTargets:
    """Mark a clip that ends as it began. One that stops a frame short of that is given the frame."""
    features = _features(targets)
    steps = np.linalg.norm(np.diff(features, axis=0), axis=1)
    gap = np.linalg.norm(features[-1] - features[0])
    usual = max(steps[0], steps[-1], np.median(steps))
    if gap > FRAME_SHORT_GAP * usual and not forced:
        return targets
    if gap <= CLOSED_GAP * usual:
        return replace(targets, cyclic=True)
    travel = (2 * targets.places[-1, 0] - targets.places[-2, 0] - targets.places[0, 0]) * (1, 1, 0)
    places = np.vstack([targets.places, targets.places[:1] + travel])
    turns = np.vstack([targets.turns, targets.turns[:1]])
    return replace(targets, places=places, turns=turns, cyclic=True)


def _cycle(targets: LinkTargets) -> np.ndarray | None:
    """Return the rows of the shortest stretch that repeats, at the place where it repeats best."""
    features = _features(targets)
    count = len(features)
    spread = 2 * features.var(0).sum() + 1e-9
    longer = np.vstack([features, features[1:]]) if targets.cyclic else features
    lags = np.arange(1, min(int(LONGEST_LAG * count), int(LONGEST_CYCLE * RATE)))
    stride = 1 + count // SAMPLED_FRAMES
    misses = np.array([((longer[lag:] - longer[:-lag])[::stride] ** 2).sum(1).mean() for lag in lags]) / spread
    is_dip = misses[1:-1] < np.minimum(misses[:-2], misses[2:])
    has_left = np.maximum.accumulate(misses)[1:-1] > UNLIKE
    dips = 1 + np.flatnonzero(is_dip & has_left & (misses[1:-1] < ALIKE) & (lags[1:-1] >= SHORTEST * RATE))
    if not len(dips):
        return None
    good = misses[dips] < misses[dips].min() + NEARLY_BEST
    lag = lags[dips[np.argmax(good)]]
    seams = smoothed(((features[lag:] - features[:-lag]) ** 2).sum(1), SEAM_BLUR, False)
    off_centre = np.linspace(-1, 1, len(seams)) ** 2  # Keeps the choice from turning on small differences.
    first = int(np.argmin(seams / spread + OFF_CENTRE_COST * off_centre))
    return first + np.arange(lag + 1)


def _seamless(targets: LinkTargets) -> LinkTargets:
    """Return a cycle that goes straight, with what differs between its two ends spread over its length."""
    shares = np.linspace(0, 1, len(targets.places))[:, None]
    root = targets.places[:, 0]
    veer = to_rotation_vector(targets.turns[-1, 0] @ targets.turns[0, 0].T)[2]
    back = from_rotation_vector(-veer * shares * Z)
    path = root[0] + np.cumsum(rotate(back, np.diff(root, axis=0, prepend=root[:1])), axis=0)
    places = path[:, None] + rotate(back[:, None], targets.places - root[:, None])
    turns = back[:, None] @ targets.turns
    places += shares[:, None] * (places[0] + (path[-1] - path[0]) * (1, 1, 0) - places[-1])
    seam = to_rotation_vector(turns[0] @ turns[-1].swapaxes(1, 2))
    turns = from_rotation_vector(shares[:, None] * seam) @ turns
    return replace(targets, places=places, turns=turns, cyclic=True)


def resampled(targets: LinkTargets, frame_time: float, repeat: str) -> LinkTargets:
    """Return the clip at RATE, given the standard time [s] between its frames.

    Args:
        repeat: "auto" to look for a cycle, "loop" if the whole clip is one, or "once".
    """
    targets = _without_overhang(targets) if repeat == "auto" else targets
    targets = targets if repeat == "once" or targets.cyclic else _closed(targets, repeat == "loop")
    count = round((len(targets.places) - 1) * frame_time * RATE)
    if not SHORTEST * RATE <= count <= MOST_SAMPLES:
        cause = "brief" if count < MOST_SAMPLES else "long"
        raise InputError(f"The clip is too {cause} for a creature of this size. Change Start, End or Tempo.")
    return _at(targets, np.linspace(0, len(targets.places) - 1, count + 1))


def cut_to_cycle(targets: LinkTargets, repeat: str) -> LinkTargets:
    """Return one seamless cycle, or the whole clip if it does not repeat; either way without a recording's jitter."""
    rows = _cycle(targets) if repeat == "auto" else None
    if rows is not None:
        targets = replace(targets, places=targets.places[rows], turns=targets.turns[rows], cyclic=True)
    if cyclic := targets.cyclic:
        targets = _seamless(targets)
    places = smoothed(targets.places, BLUR, cyclic)
    turns = smoothed(targets.turns, BLUR, cyclic)
    return replace(targets, places=places, turns=nearest_rotation(turns))


def evened(creature: Creature, targets: LinkTargets) -> LinkTargets:
    """Return a cycle that faces +X averaged with its mirror image, as it is or half a cycle on, if they are alike."""
    if not (targets.cyclic and creature.is_symmetric):
        return targets
    twins = [link.twin for link in creature.links]
    count = len(targets.places) - 1
    sides = [0, *(1 + creature.feet.index(twins[foot]) for foot in creature.feet)]
    travel = np.linspace(0, 1, count + 1)[:, None, None] * (targets.places[-1, 0] - targets.places[0, 0])
    places = targets.places - travel
    places -= places[:, 0].mean(0) * (0, 1, 0)
    features = _features(targets)
    images = []
    for rows in (2 + np.arange(count + 1), 2 + (np.arange(count + 1) + count / 2) % count):
        later_places = cubic(padded(places, 2, True), rows)
        later_turns = cubic(padded(targets.turns, 2, True), rows)
        image_places = later_places[:, sides] * REFLECT
        image_turns = later_turns[:, twins] * np.outer(REFLECT, REFLECT)
        images.append(replace(targets, places=image_places, turns=image_turns))
    spread = 2 * features.var(0).sum()
    misses = [(_features(image) - features).var(0).sum() / spread for image in images]
    if min(misses) > LOPSIDED or not (targets.mapped == targets.mapped[twins]).all():
        return targets
    image = images[int(np.argmin(misses))]
    return replace(
        targets, places=(places + image.places) / 2 + travel, turns=nearest_rotation(targets.turns + image.turns)
    )
