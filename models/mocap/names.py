"""What a joint's name suggests. A name is evidence, and never the only evidence."""

import re

TIP = " (tip)"  # Ends the name of a joint that only marks where a bone ends.
CONTROL = frozenset({"ik", "pole", "target", "helper", "dummy", "marker", "camera", "footstep", "footsteps"})
PROP = frozenset({"prop", "weapon", "armor", "armour", "socket"})
TWIST = frozenset({"twist", "roll"})
HELPER = CONTROL | PROP | TWIST
COLLAR = frozenset({"collar", "clav", "clavicle", "scapula"})
DIGIT = frozenset({"finger", "toe", "toes", "thumb", "nub"})
END = frozenset({"end", "nub"})
FOOT = frozenset({"foot", "toe", "toes", "ankle", "paw", "hoof"})
HEAD = frozenset({"head", "skull", "neck"})
TAIL = frozenset({"tail"})
FACE = frozenset({"jaw", "ear", "eye", "tongue", "horn", "tusk", "hair"})
LEFT = frozenset({"l", "left"})
RIGHT = frozenset({"r", "right"})
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")


def says(name: str, words: frozenset[str]) -> bool:
    """Return whether a name holds one of the words whole, so that "Footsteps" is no foot and "Spike" no IK."""
    return any(word.lower() in words for word in _WORD.findall(name.rpartition(":")[2]))
