"""Resamples a clip, finds its cycle if it has one, and closes that cycle's seam."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import REFLECT, Creature
from ...sim.errors import InputError
from ...sim.motion.sampling import RATE, cubic, padded, smoothed
from ...sim.rotations import from_rotation_vector, nearest_rotation, rotate, to_rotation_vector
from .retargeting import LinkTargets, Z

SHORTEST, LONGEST_CYCLE = 0.2, 4.0  # s of standard time
MOST_SAMPLES = 120 * RATE
ALIKE = 0.15  # Poses a cycle apart differ by less than this share of what any two do.
LOPSIDED = 0.3  # A cycle that differs from its mirror image by more than that share is meant to.
BLUR = 0.012  # s


def _features(targets: LinkTargets) -> np.ndarray:
    """Return numbers (frames, n) that describe each pose, wherever it stands and faces."""
    inverse = targets.turns[:, :1].swapaxes(2, 3)
    feet = rotate(inverse, targets.places[:, 1:] - targets.places[:, :1])
    parts = [(inverse @ targets.turns)[:, targets.mapped], 6 * feet, 2 * targets.turns[:, 0, 2]]
    return np.hstack([part.reshape(len(part), -1) for part in parts])


def _at(targets: LinkTargets, frames: np.ndarray) -> LinkTargets:
    return replace(targets, places=cubic(targets.places, frames), turns=nearest_rotation(cubic(targets.turns, frames)))


def _without_overhang(targets: LinkTargets) -> LinkTargets:
    """A few stray keys make an action longer than its cycle. The body and the feet then stand as they began."""
    away = np.linalg.norm(
        targets.places - targets.places[:, :1] - (targets.places[0] - targets.places[0, 0]), axis=2
    ).max(1)
    end = len(away) - int(np.argmax(away[::-1] > 1e-3 * away.max())) + 1
    if away.max() < 0.05 or end >= len(away):
        return targets
    return replace(targets, places=targets.places[:end], turns=targets.turns[:end], cyclic=True)


def _closed(targets: LinkTargets, forced: bool) -> LinkTargets:
    """Mark a clip that ends as it began. One that stops a frame short of that is given the frame."""
    features = _features(targets)
    steps = np.linalg.norm(np.diff(features, axis=0), axis=1)
    gap = np.linalg.norm(features[-1] - features[0])
    usual = max(steps[0], steps[-1], np.median(steps))
    if gap > 1.5 * usual and not forced:
        return targets
    if gap <= 0.5 * usual:
        return replace(targets, cyclic=True)
    travel = (2 * targets.places[-1, 0] - targets.places[-2, 0] - targets.places[0, 0]) * (1, 1, 0)
    places = np.vstack([targets.places, targets.places[:1] + travel])
    turns = np.vstack([targets.turns, targets.turns[:1]])
    return LinkTargets(places, turns, targets.mapped, True)


def _cycle(targets: LinkTargets) -> np.ndarray | None:
    """Return the rows of the shortest stretch that repeats, at the place where it repeats best."""
    features = _features(targets)
    count = len(features)
    spread = 2 * features.var(0).sum() + 1e-9
    longer = np.vstack([features, features[1:]]) if targets.cyclic else features
    lags = np.arange(1, min(int(0.8 * count), int(LONGEST_CYCLE * RATE)))
    misses = (
        np.array([((longer[lag:] - longer[:-lag])[:: 1 + count // 400] ** 2).sum(1).mean() for lag in lags]) / spread
    )
    dips = (misses[1:-1] < np.minimum(misses[:-2], misses[2:])) & (np.maximum.accumulate(misses)[1:-1] > 0.5)
    dips = 1 + np.flatnonzero(dips & (misses[1:-1] < ALIKE) & (lags[1:-1] >= SHORTEST * RATE))
    if not len(dips):
        return None
    lag = lags[dips[np.argmax(misses[dips] < misses[dips].min() + 0.05)]]
    seams = smoothed(((features[lag:] - features[:-lag]) ** 2).sum(1), 0.04, False)
    off_centre = np.linspace(-1, 1, len(seams)) ** 2  # Keeps the choice from turning on small differences.
    first = int(np.argmin(seams / spread + 0.05 * off_centre))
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
    turns = from_rotation_vector(shares[:, None] * to_rotation_vector(turns[0] @ turns[-1].swapaxes(1, 2))) @ turns
    return LinkTargets(places, turns, targets.mapped, True)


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
        targets = LinkTargets(targets.places[rows], targets.turns[rows], targets.mapped, True)
    if cyclic := targets.cyclic:
        targets = _seamless(targets)
    places, turns = (smoothed(values, BLUR, cyclic) for values in (targets.places, targets.turns))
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
    own = _features(targets)
    images = []
    for rows in (2 + np.arange(count + 1), 2 + (np.arange(count + 1) + count / 2) % count):
        later, turns = (cubic(padded(values, 2, True), rows) for values in (places, targets.turns))
        images.append(
            replace(targets, places=later[:, sides] * REFLECT, turns=turns[:, twins] * np.outer(REFLECT, REFLECT))
        )
    misses = [(_features(image) - own).var(0).sum() / (2 * own.var(0).sum()) for image in images]
    if min(misses) > LOPSIDED or not (targets.mapped == targets.mapped[twins]).all():
        return targets
    image = images[int(np.argmin(misses))]
    return replace(
        targets, places=(places + image.places) / 2 + travel, turns=nearest_rotation(targets.turns + image.turns)
    )
