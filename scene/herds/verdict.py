"""Says in plain words how a herd went."""

import numpy as np

from ...models.herds.request import Member
from ...sim.body.bulk import Presence, overlaps
from ..directing.overlaps import frames_in_words
from ..directing.review import Review
from ..directing.stage import Stage

MOST_AMISS = 0.1  # Of the members whose skin is looked at, that may slide or sink.
MOST_NAMED = 3


def _some(lines: list[str], what: str) -> list[str]:
    rest = len(lines) - MOST_NAMED
    return lines[:MOST_NAMED] + [f"{rest} more {what}."] * (rest > 0)


def review_herd(
    stage: Stage,
    names: list[str],
    members: list[Member],
    skins: list[list[str]],
    bodies: list[Presence],
    seen: np.ndarray,
) -> Review:
    """Return it for the creature that the herd copies.

    Args:
        names: Of the members, and then of the scene's other creatures.
        skins: What is wrong on the skin of each of the first copies.
        bodies: Of all that are named, on the frames `seen`.
    """
    review = Review(stage, [f"It goes with {len(members) - 1} copies."])
    named = dict(zip(names, members, strict=False))
    falls = [
        f"{name!r} falls, or loses its course, at {review.frame(round(step * member.size**0.5))}."
        for name, member in named.items()
        if (step := member.take.fell_at) is not None
    ]
    stranded = [f"{name!r} finds no way to the end." for name, member in named.items() if member.is_stranded]
    pairs = [
        f"{names[first]!r} and {names[second]!r} overlap {frames_in_words(seen[rows])}."
        for (first, second), rows in overlaps(bodies, among=len(members)).items()
    ]
    review.faults += [*_some(falls, "do"), *_some(stranded, "find none"), *_some(pairs, "pairs overlap")]
    if review.faults:
        review.say("Widen its way, ask for fewer copies, or try another Seed.", True)
    amiss = {name: faults for name, faults in zip(names[1:], skins, strict=False) if faults}
    review.say(f"The skin of {len(skins)} was checked, and is good on {len(skins) - len(amiss)}.")
    for name, faults in list(amiss.items())[:1]:
        review.say(f"{name}: {faults[0]}", len(amiss) > MOST_AMISS * len(skins))
    return review
