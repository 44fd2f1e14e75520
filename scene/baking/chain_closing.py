"""Makes a new pose of a chain of rigid bones end where its simulated pose does."""

import numpy as np

from ...sim.rotations import from_rotation_vector, rotate, to_rotation_vector, turn_between, unit

MOST_BOW = 2.5  # The largest factor on a chain's bow that is tried.
HALVINGS = 24  # Of the range up to MOST_BOW.
LIKE_BOW = 0.5  # A bow that has less than this share of the simulated one gives way to it.
CLOSED = 1e-6  # m by which a chain may miss its end
SLACK = 0.003  # m; about as far as it may miss an end that can slip.


def _bows(spans: np.ndarray) -> np.ndarray:
    """Return the rotation vectors [rad] from a chain's chord to each of its spans (frames, bones, 3)."""
    return to_rotation_vector(turn_between(unit(spans.sum(1, keepdims=True)), unit(spans)))


def _onto(spans: np.ndarray, chord: np.ndarray) -> np.ndarray:
    """Return the rotations (frames, 1, 3, 3) that lay a chain's chord along a direction (frames, 1, 3)."""
    return turn_between(unit(spans.sum(1, keepdims=True)), chord)


def nearly_closed(wanted: np.ndarray, simulated: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return the same as `closed`, for a chain that may end a little short or long.

    A curve cuts the corner of a kink, so it reaches further. Two bones cannot take up that length and still curve.
    """
    true_chord = rotate(simulated, spans).sum(1, keepdims=True)
    wanted = _onto(rotate(wanted, spans), unit(true_chord)) @ wanted
    misses = np.linalg.norm(rotate(wanted, spans).sum(1, keepdims=True) - true_chord, axis=2, keepdims=True)
    turns = to_rotation_vector(wanted @ simulated.swapaxes(2, 3))
    rotations = from_rotation_vector(turns * SLACK / np.maximum(misses, SLACK)) @ simulated
    return _onto(rotate(rotations, spans), unit(true_chord)) @ rotations


def closed(wanted: np.ndarray, simulated: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return rotations (frames, bones, 3, 3) near the wanted ones, with which the chain ends as the simulated does.

    Args:
        spans: The way (bones, 3) along each bone at rest [m].
    """
    lengths = np.linalg.norm(spans, axis=1)[:, None]
    true_spans = rotate(simulated, spans)
    chord = unit(true_spans.sum(1, keepdims=True))
    distance = np.linalg.norm(true_spans.sum(1), axis=1)
    wanted = _onto(rotate(wanted, spans), chord) @ wanted
    true_bows = _bows(true_spans)
    bows = _bows(rotate(wanted, spans))
    # A chain that is wanted straight, but must be short, would snap from one side to the other.
    likeness = (lengths * bows * true_bows).sum((1, 2)) / ((lengths * true_bows**2).sum((1, 2)) + 1e-18)
    bows = true_bows + np.clip(likeness / LIKE_BOW, 0, 1)[:, None, None] * (bows - true_bows)
    angles = np.linalg.norm(bows, axis=2, keepdims=True)
    aside = np.cross(unit(bows), chord)

    def bowed(factors: np.ndarray) -> np.ndarray:
        turns = factors[:, None, None] * angles
        return lengths * (np.cos(turns) * chord + np.sin(turns) * aside)

    factors = np.full(len(wanted), MOST_BOW / 2)
    for halving in range(HALVINGS):
        is_long = np.linalg.norm(bowed(factors).sum(1), axis=1) > distance
        factors += np.where(is_long, 1, -1) * MOST_BOW / 2 ** (halving + 2)
    found = bowed(factors)
    found = rotate(_onto(found, chord), found)
    rotations = turn_between(unit(rotate(wanted, spans)), unit(found)) @ wanted
    misses = np.linalg.norm((rotate(rotations, spans) - true_spans).sum(1), axis=1)
    return np.where((misses < CLOSED)[:, None, None, None], rotations, simulated)
