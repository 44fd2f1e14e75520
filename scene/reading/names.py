"""What bones' names say, in the words that artists and Mixamo, Unreal, Rigify, VRM and MMD use."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

VOCABULARY = {  # The first kind that matches is the name's: a "ponytail" is no tail, and a "hand slot" no hand.
    "prop": r"sword|shield|weapon|\b(gun|rifle|pistol|bow|axe|staff|spear|knife|dagger|wand|prop|item)s?\b|slot|socket"
    r"|\b(lance|halberd|trident|scythe|banner|flag|torch|lantern|umbrella|balloon)s?\b",
    "cloth": r"skirt|cape\b|cloak|coat|cloth|dress|robe|sleeve|scarf|belt|strap|breast|\bbust|backpack|saddle|スカート",
    "face": r"jaw|\beye|\bears?\b|nose|mouth|tongue|teeth|tooth|fang|\bbrow|\b(lip|lid|chin|bun|hat)s?\b|cheek|beak"
    r"|snout|muzzle|horn|antler|antenn?a|feeler|whisker|hair|(pony|pig|twin) ?tail|braid|mandible|palp|tusk|forehead"
    r"|目|髪|耳",
    "toe": r"\btoe|\bball [lr]\b|つま先",
    "foot": r"foot|feet|\bpaw|hoof|足首",
    "shin": r"shin\b|calf|knee|tibia|low(er)? ?leg|leg low|ひざ",
    "leg": r"leg|thigh|femur|ankle|hock|足",
    "pincer": r"pincer|pinch|chela",
    "hand": r"hand|wrist|finger|thumb|palm|手首",
    "forearm": r"fore ?arm|low(er)? ?arm|arm low|elbow|ひじ",
    "collar": r"clavicle|collar|shoulder|scapula|肩",
    "wing": r"\bwing",
    "arm": r"arm(?!ature|ou?r)|腕",
    "head": r"head|skull|cranium|kopf|cabeza|頭",
    "neck": r"neck|首",
    "tail": r"\btail|stinger|尻尾",
    "trunk": r"spine|chest|torso|hips|pelvis|body|abdomen|thorax|waist|半身",
}
ON_THE_MIDLINE = ("head", "neck", "tail", "trunk")
SIDES = {1: r"\b(l|lt)\b|left|左", -1: r"\b(r|rt)\b|right|右"}
ROWS = {1: r"front|\bfore ?(leg|foot|paw)", -1: r"hind|rear|back"}
END = r"(end|tip|top|leaf|nub)\b"
WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\x00-\x7f]+")

# The share of the names that agree with the body, from which they begin to count, and at which they count in full.
AGREEMENT = (0.6, 0.85)
FEWEST_CHECKS = 2


class Name(NamedTuple):
    kind: str  # A key of VOCABULARY, or empty.
    side: int  # 1 left, -1 right, 0 unsaid
    row: int  # 1 front, -1 hind, 0 unsaid
    is_end: bool  # It only marks where the bone before it ends.
    sideless: str  # The same for a bone and its twin.
    stem: str  # The same along a numbered chain.
    number: int | None  # Its place in a numbered chain.


@lru_cache(maxsize=4096)
def understood(name: str) -> Name:
    words = [word.lower() for word in WORD.findall(name.rpartition(":")[2])]
    text = " ".join(words)
    numbers = [int(word) for word in words if word.isascii() and word.isdigit()]

    def first_match(table: dict[int, str]) -> int:
        return next((value for value, pattern in table.items() if re.search(pattern, text)), 0)

    return Name(
        kind=next((kind for kind, pattern in VOCABULARY.items() if re.search(pattern, text)), ""),
        side=first_match(SIDES),
        row=first_match(ROWS),
        is_end=bool(re.search(END, text)),
        sideless=re.sub("|".join(SIDES.values()), "", text),
        stem=" ".join(word for word in words if not word.isdigit()),
        number=numbers[0] if numbers else None,
    )


def named_twins(names: list[Name], bones: list[int]) -> list[tuple[int, int]]:
    """Return the pairs among the bones that are called left and right."""
    rights = {names[bone].sideless: bone for bone in bones if names[bone].side < 0}
    lefts = [bone for bone in bones if names[bone].side > 0 and names[bone].sideless in rights]
    return [(bone, rights[names[bone].sideless]) for bone in lefts]


def trust_in(names: list[Name], bones: list[int], twins: dict[int, int], parents: np.ndarray) -> float:
    """Return how far, 0 to 1, the names can be believed: each way of checking them against the body must pass."""
    paired = [bone for bone in twins if names[bone].side]
    central = [bone for bone in bones if names[bone].kind in ON_THE_MIDLINE and not names[bone].side]
    chained = [(names[bone], names[parents[bone]]) for bone in bones if parents[bone] >= 0]
    checks = [
        [
            names[twins[bone]].side == -names[bone].side and names[twins[bone]].kind == names[bone].kind
            for bone in paired
        ],
        [bone not in twins for bone in central],
        [
            abs(child.number - parent.number) <= 1
            for child, parent in chained
            if child.kind and child.stem == parent.stem and child.number is not None and parent.number is not None
        ],
    ]
    shares = [np.mean(passed) for passed in checks if len(passed) >= FEWEST_CHECKS]
    return float(np.interp(min(shares, default=1.0), AGREEMENT, (0, 1)))
