"""The creatures that live near the ground."""

from dataclasses import replace

import numpy as np

from .modelling import Ring, Template, sides

SALAMANDER_HEIGHT = 3.0  # m; a dragon's size, at which the paper's 3 m/s is still a walk.
SNAKE_BONES, SNAKE_LENGTH = 16, 0.6  # m


def salamander() -> Template:
    body = Template("Salamander", choice=(5, 12))
    places = [(1.05, 0.7), (0.35, 0.72), (-0.3, 0.72), (-1.05, 0.74), (-1.25, 0.78), (-1.8, 0.76)]
    girths = [(0.2, 0.19), (0.28, 0.24), (0.29, 0.25), (0.19, 0.17), (0.24, 0.16), (0.1, 0.06)]
    body.add_body(["pelvis", "belly", "chest", "neck", "head"], [(0, y, z) for y, z in places], girths)
    tail = [(0, 1.03, 0.7), (0, 1.6, 0.64), (0, 2.15, 0.58), (0, 2.7, 0.54)]
    body.add_limb("pelvis", ["tail.1", "tail.2", "tail.3"], tail, [0.17, 0.11, 0.06, 0.015])
    for end, parent, y in (("front", "chest", -0.8), ("hind", "pelvis", 0.8)):
        for side, leg in sides((0.2, y, 0.68), (0.8, y, 0.74), (0.95, y, 0.07)):
            body.add_limb(parent, [f"{end}_thigh{side}", f"{end}_shin{side}"], leg, [0.12, 0.085, 0.055])
            body.add_foot(f"{end}_shin{side}", f"{end}_foot{side}", leg[-1], 0.14, 0.045, width=2.0)
    for _, eye in sides((0.12, -1.45, 0.86), (0.13, -1.45, 0.95), (0.13, -1.45, 1.0)):
        body.add_tube([Ring(at, radius, radius, ("head",)) for at, radius in zip(eye, (0.07, 0.06, 0.02), strict=True)])
    return body.scaled(SALAMANDER_HEIGHT)


def hexapod() -> Template:
    """An ant 0.6 m tall."""
    body = Template("Hexapod")
    places = [(0.85, 0.36), (0.36, 0.4), (-0.4, 0.42), (-0.68, 0.44)]
    body.add_chain("", ["thorax", "head"], [(0, y, z) for y, z in places[1:]])
    body.add_chain("thorax", ["abdomen"], [(0, y, z) for y, z in places[1::-1]])
    for name, ends, radius in (("abdomen", places[:2], 0.14), ("thorax", places[1:3], 0.11), ("head", places[2:], 0.1)):
        centres = np.linspace(np.array(ends[0]), np.array(ends[1]), 13 if name == "head" else 7)
        radii = radius * np.sqrt(np.sin(np.pi * np.linspace(0.06, 0.94, len(centres))))
        body.add_tube([Ring((0, y, z), own, own, (name,)) for (y, z), own in zip(centres, radii, strict=True)])
    for row, y, splay in (("front", -0.27, -0.2), ("middle", -0.02, 0.0), ("hind", 0.23, 0.2)):
        for side, leg in sides((0.08, y, 0.39), (0.34, y + splay / 2, 0.48), (0.52, y + splay, 0.03)):
            body.add_limb("thorax", [f"{row}_thigh{side}", f"{row}_shin{side}"], leg, [0.032, 0.027, 0.016])
            body.add_foot(f"{row}_shin{side}", f"{row}_foot{side}", leg[-1], 0.04, 0.016)
    for _, feeler in sides((0.03, -0.6, 0.5), (0.07, -0.67, 0.592), (0.12, -0.8, 0.58)):
        body.add_tube([Ring(at, 0.008, 0.008, ("head",)) for at in feeler])
    return body


def snake() -> Template:
    body = Template("Snake", gait="slither", babble_axis="vertical", choice=(3, 8))
    along = np.linspace(0, 1, SNAKE_BONES + 1)
    radii = np.interp(along, (0, 0.25, 0.6, 0.88, 0.94, 1), (0.012, 0.023, 0.027, 0.02, 0.027, 0.012))
    joints = [(0, 0.5 - share, radius) for share, radius in zip(along, radii, strict=True)]
    names = [*(f"spine.{number}" for number in range(1, SNAKE_BONES)), "head"]
    body.add_body(names, joints, [(1.2 * radius, radius) for radius in radii])
    middle, body.bones = SNAKE_BONES // 2, []  # From a root in the middle, a flick of the tail does not tilt the rest.
    body.add_chain("", names[middle:], joints[middle:])
    body.add_chain(names[middle], names[middle - 1 :: -1], joints[middle::-1])
    for _, eye in sides((0.014, -0.465, 0.035), (0.015, -0.465, 0.044), (0.015, -0.465, 0.047)):
        body.add_tube(
            [Ring(at, radius, radius, ("head",)) for at, radius in zip(eye, (0.007, 0.006, 0.002), strict=True)]
        )
    return body.scaled(SNAKE_LENGTH)


def caterpillar() -> Template:
    """The snake, babbling about its lateral axis."""
    return replace(snake(), name="Caterpillar", gait="caterpillar", babble_axis="lateral")
