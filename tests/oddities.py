"""Bodies that mislead a reader. None has a telling name. Each comes with its feet, its arms and its head."""

import numpy as np

from motor_babble.sim.templates import template
from motor_babble.sim.templates.modelling import Template, sides


def nameless(body):
    """Return the body with numbers for names, and the number of each name."""
    names = {"": ""} | {bone.name: f"Bone.{number:03}" for number, bone in enumerate(body.bones)}
    body.bones = [bone._replace(name=names[bone.name], parent=names[bone.parent]) for bone in body.bones]
    body.vertex_bones = [tuple(names[name] for name in bones) for bones in body.vertex_bones]
    return body, names


def pair(body, parent, name, joints, radii):
    for side, points in sides(*joints):
        body.add_limb(parent, [f"{name}{number}{side}" for number in range(len(joints) - 1)], points, radii)


def flat_legs(body, parent, rows):
    for row, (y, splay) in enumerate(rows):
        joints = [(0.14 + 0.16 * step, y + splay * step, 0.06) for step in range(4)]
        pair(body, parent, f"leg{row}_", joints, [0.025, 0.022, 0.018, 0.008])


def pincers(body, parent, y):
    joints = [(0.1, y, 0.06), (0.26, y - 0.1, 0.06), (0.3, y - 0.25, 0.06), (0.2, y - 0.48, 0.06)]
    pair(body, parent, "claw", joints, [0.025, 0.028, 0.06, 0.03])


def crab():
    body = Template("Crab")
    body.add_body(
        ["shell", "face"],
        [(0, 0.2, 0.08), (0, -0.15, 0.08), (0, -0.24, 0.08)],
        [(0.1, 0.05), (0.2, 0.08), (0.08, 0.04)],
    )
    flat_legs(body, "shell", [(-0.06, -0.04), (0.05, 0.02), (0.16, 0.08)])
    pincers(body, "shell", -0.14)
    return body, 6, 2, "face"


def scorpion():
    body = Template("Scorpion")
    places = [(0, 0.4, 0.07), (0, 0.15, 0.07), (0, -0.25, 0.07), (0, -0.4, 0.07)]
    body.add_body(["rump", "thorax", "face"], places, [(0.07, 0.05), (0.15, 0.07), (0.13, 0.06), (0.06, 0.04)])
    flat_legs(body, "thorax", [(-0.18, -0.07), (-0.08, -0.02), (0.02, 0.03), (0.12, 0.08)])
    pincers(body, "thorax", -0.24)
    arch = [(0, 0.4, 0.07), (0, 0.58, 0.16), (0, 0.6, 0.36), (0, 0.45, 0.52), (0, 0.2, 0.56), (0, 0.0, 0.48)]
    body.add_limb("rump", [f"sting{number}" for number in range(5)], arch, [0.05, 0.045, 0.04, 0.04, 0.06, 0.01])
    return body, 8, 2, "face"


def ant():
    body = template("hexapod")
    pair(
        body,
        "head",
        "feeler",
        [(0.04, -0.55, 0.5), (0.16, -0.62, 0.72), (0.3, -0.85, 0.7), (0.36, -1, 0.55)],
        [0.012] * 4,
    )
    return body, 6, 0, "head"


def bull():
    body = template("cat")
    pair(body, "neck", "horn", [(0.05, -0.44, 0.66), (0.2, -0.44, 0.7), (0.3, -0.5, 0.85)], [0.03, 0.022, 0.004])
    return body, 4, 0, "head"


def girl():
    body = template("humanoid")
    pair(
        body,
        "head",
        "bun",
        [(0.07, 0.03, 1.7), (0.2, 0.05, 1.8), (0.3, 0.08, 1.55), (0.3, 0.1, 1.2)],
        [0.05, 0.09, 0.07, 0.02],
    )
    for name, y in (("front", -1), ("behind", 1)):
        pair(body, "pelvis", name, [(0.1, 0.09 * y, 0.98), (0.15, 0.15 * y, 0.8), (0.2, 0.2 * y, 0.6)], [0.04] * 3)
    return body, 2, 2, "head"


def squirrel():
    body = template("cat")
    plume = [(0, 0.85, 0.47), (0, 0.9, 0.75), (0, 0.6, 1.05), (0, 0.1, 1.15), (0, -0.2, 1.1)]
    body.add_limb("tail.3", [f"plume{number}" for number in range(4)], plume, [0.02, 0.07, 0.1, 0.1, 0.05])
    return body, 4, 0, "head"


def shepherd():
    body = template("humanoid")
    body.add_limb("hand.R", ["crook"], np.array([(-0.33, -0.05, 2.1), (-0.33, -0.05, 0.0)]), [0.02, 0.02])
    return body, 2, 2, "head"


ODDITIES = [crab, scorpion, ant, bull, girl, squirrel, shepherd]
