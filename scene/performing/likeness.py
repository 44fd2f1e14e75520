"""Says how near a performance came to the artist's keys, and on which frames it could not follow them."""

from typing import NamedTuple

import bpy
import numpy as np

from ...sim.body.creature import GRAVITY, Creature
from ...sim.body.kinematics import Kinematics, Pose
from ...sim.body.shapes import Shapes
from ...sim.motion.skin_measures import judged_height
from .keys import Keys, short_name

# In heights, for the skin's mean distance from the keys.
CLOSE = 0.02  # A performance that is this near on average is like the keys,
MOST_OF_STILL = 0.6  # as is one within this share of what a body that stays in the first pose would miss them by.
NOTICED = 0.06  # Frames that are further off are named.
MOST_END_MISS = 0.12
MOST_NAMED = 2  # Spans of frames.
HARD = 2.0  # g, of the centre of mass
OFF_THE_GROUND = 0.04  # m above it or in it, of the lowest part
HANGING = 0.5  # Of g. What falls more slowly hangs in the air.


class Likeness(NamedTuple):
    remarks: list[str]
    faults: list[str]
    figures: dict[str, float]  # In heights.


def _cause(creature: Creature, keys: Keys, seconds: tuple[float, float]) -> str:
    """Return what the keys ask for between two times that no body can do, with its remedy."""
    motion = keys.clip.motion
    rows = slice(max(int(seconds[0] * motion.rate) - motion.rate // 4, 0), int(seconds[1] * motion.rate) + 1)
    centres = creature.mass_shares @ Kinematics(creature).centres(motion.pose)
    accelerations = np.gradient(np.gradient(centres, axis=0), axis=0)[rows] * motion.rate**2 / GRAVITY
    lowest = Shapes(creature).clearances(motion.pose).min(1)[rows]
    is_aloft = lowest > OFF_THE_GROUND
    if is_aloft.any() and -accelerations[is_aloft, 2].mean() < HANGING:
        return "There the keys hang in the air. Shorten that, or put a foot down."
    if (hardest := np.linalg.norm(accelerations, axis=1).max()) > HARD:
        return f"There the keys ask for {hardest:.0f} times gravity. Raise More Time, or Strength."
    if np.median(lowest) < -OFF_THE_GROUND:
        return "There the keys go into the ground, and it stays out."
    return "There it cannot balance as keyed. Bring its weight over what it stands on, or raise More Time."


def likeness(
    rig: bpy.types.Object, keys: Keys, keyed: Pose, pose: Pose, first_frame: int, frame_time: float
) -> Likeness:
    """Compare the performed poses, one for each row of the keys, with the `keyed` ones in the same place."""
    creature = keys.body
    settings = rig.motor_babble
    height = judged_height(creature, settings.standard_height)
    rows = slice(len(pose.positions))
    wanted = keys.skin(Pose(*(values[rows] for values in keyed)), rows)
    gaps = keys.skin(pose, rows) - wanted
    misses = np.linalg.norm(gaps, axis=2) @ keys.outline.shares / height
    last_gaps = gaps[-1] - keys.outline.shares @ gaps[-1] * (1, 1, 0)  # Wherever it has come to rest.
    end_miss = float(np.linalg.norm(last_gaps, axis=1) @ keys.outline.shares / height)
    still = float((np.linalg.norm(wanted - wanted[0], axis=2) @ keys.outline.shares).mean()) / height

    def in_words(miss: float) -> str:
        return settings.scale.in_words(miss * height)

    name = short_name(keys.action, rig) if keys.action else keys.clip.name
    is_like = misses.mean() < max(CLOSE, MOST_OF_STILL * still)
    lines = [f"On average it is {in_words(misses.mean())} from {name!r}{'' if is_like else ', which is unlike it'}."]
    spans = np.flatnonzero(
        np.diff(misses > min(NOTICED, np.inf if is_like else misses.mean()), prepend=False, append=False)
    )
    worst_first = sorted(spans.reshape(-1, 2).tolist(), key=lambda span: -misses[span[0] : span[1]].sum())
    for first, end in sorted(worst_first[:MOST_NAMED]):
        cause = _cause(creature, keys, (first * frame_time, end * frame_time))
        furthest = in_words(misses[first:end].max())
        frames = f"From frame {first_frame + first} to" if end - first > 1 else "On frame"
        lines.append(f"{frames} {first_frame + end - 1} it is up to {furthest} off. {cause}")
    remarks, faults = (lines, []) if is_like else ([], lines)
    if end_miss > MOST_END_MISS:
        faults.append(f"It does not end in the last pose of {name!r}, but {in_words(end_miss)} from that.")
    if settings.weight.more_time != 1:
        remarks.append(f"It takes {settings.weight.more_time:.3g} times as long as the keys.")
    if settings.weight.strength != 1:
        remarks.append(f"It has {settings.weight.strength:.3g} times its own strength.")
    figures = {"error": float(misses.mean()), "still": still, "end_error": end_miss}
    return Likeness(remarks, faults, {label: round(figure, 4) for label, figure in figures.items()})
