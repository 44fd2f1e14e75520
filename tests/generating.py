"""Skinned bodies of every build, from a seed. They face -Y, and each foot's bone begins with "foot"."""

from dataclasses import dataclass

import bpy
import numpy as np
from builds import with_staff
from oddities import pair
from support import editing

from motor_babble.scene.files.templates import add_template
from motor_babble.sim.templates.modelling import Template

BUILDS = ("upright", "four legs", "bird", "sprawled", "upright", "four legs", "many legs", "four legs")
LEG_BONES = ("thigh", "shin", "cannon")


@dataclass
class Legs:
    length: float  # From the hip to the ground.
    bones: int  # Above the foot.
    bend: float  # Of the length, that a knee is ahead of the line from hip to ankle.
    radius: float
    foot: float  # Its length.
    tilt: float  # rad, toes up

    @classmethod
    def drawn(cls, rng, lengths, feet, bones=(1, 2, 2, 2, 3), backwards=0.25):
        length = rng.uniform(*lengths)
        bend = rng.uniform(0.02, 0.16) * (-1 if rng.random() < backwards else 1)
        tilt = np.radians(rng.uniform(10, 25)) * (rng.random() < 0.2)
        return cls(length, int(rng.choice(bones)), bend, length * rng.uniform(0.05, 0.1), rng.uniform(*feet), tilt)


def _add_legs(body, parent, row, x, y, legs, way=1):
    sole = min(0.035, 0.1 * legs.length)
    heights = np.linspace(legs.length, 2 * sole, legs.bones + 1)
    bends = way * legs.bend * legs.length * np.append([0, 1, -0.8][: legs.bones], 0)
    for side, sign in ((".L", 1), (".R", -1)):
        joints = [(sign * x, y - bend, z) for bend, z in zip(bends, heights, strict=True)]
        names = [f"{name}{row}{side}" for name in LEG_BONES[: legs.bones]]
        body.add_limb(parent, names, joints, np.linspace(1.3, 0.7, len(joints)) * legs.radius)
        first = len(body.vertices)
        body.add_foot(names[-1], f"foot{row}{side}", joints[-1], legs.foot, sole)
        heel = y + 1.1 * sole
        for vertex in body.vertices[first:]:
            vertex[2] += (heel - vertex[1]) * np.tan(legs.tilt)


def _add_tail(body, parent, start, rng, size):
    if rng.random() < 0.7:
        tip = np.add(start, size * np.array([0, rng.uniform(0.4, 1), rng.uniform(-0.1, 0.4)]))
        body.add_limb(parent, ["tail", "tail.001"], np.linspace(start, tip, 3), size * np.array([0.08, 0.06, 0.02]))


def _add_neck_and_head(body, parent, start, rng, size):
    slope = rng.uniform(0.2, 1.1)
    nape = np.add(start, size * rng.uniform(0.25, 0.6) * np.array([0, -np.cos(slope), np.sin(slope)]))
    skull = size * rng.uniform(0.14, 0.26)
    body.add_limb(parent, ["neck"], [start, nape], [0.2 * size, 0.14 * size])
    body.add_limb("neck", ["head"], [nape, nape - (0, 2.2 * skull, 0.3 * skull)], [skull, 0.6 * skull])


def _upright(body, rng):
    legs = Legs.drawn(rng, (0.18, 0.52), (0.08, 0.18), (1, 2, 2, 2), 0.15)
    belly = rng.uniform(0.08, 0.12) + 0.25 * (0.52 - legs.length) * rng.random()
    neck = 1 - rng.uniform(0.14, 0.2) - 0.5 * (0.52 - legs.length) * rng.random()
    waist = legs.length + 0.4 * (neck - legs.length)
    places = [(0, 0, z) for z in (0.92 * legs.length, waist, neck)]
    body.add_body(["hips", "chest"], places, [(belly, 0.85 * belly)] * 2 + [(0.8 * belly, 0.6 * belly)])
    if rng.random() < 0.3:  # The belly is skinned to the thighs.
        for number, (x, _, z) in enumerate(body.vertices):
            if z < 1.1 * legs.length and abs(x) > 0.2 * belly:
                body.vertex_bones[number] = ("hips", f"thigh.{'L' if x > 0 else 'R'}")
    body.add_limb("chest", ["head"], [(0, 0, neck), (0, -0.02, 1)], [0.45 * (1 - neck)] * 2)
    _add_legs(body, "hips", "", max(0.55 * belly, 1.5 * legs.radius, 0.055), 0, legs)
    droop = rng.uniform(0, 1)
    reach = min(rng.uniform(0.3, 0.42), 0.75 * neck) * np.array([np.cos(droop), 0, -np.sin(droop)])
    shoulder = np.array([0.9 * belly, 0, neck - 0.04])
    pair(body, "chest", "arm", [shoulder + share * reach for share in (0, 0.45, 0.85, 1)], [0.03, 0.026, 0.02, 0.022])
    if rng.random() < 0.3:
        hand = shoulder + 0.93 * reach
        with_staff(body, "staff", rng.choice(["root", "arm2.L"]), hand[0], -0.03, hand[2] + 0.25)


def _bird(body, rng):
    legs = Legs.drawn(rng, (0.25, 0.55), (0.1, 0.22), (2, 2, 3), 0.5)
    girth = rng.uniform(0.1, 0.17)
    back = legs.length + 0.4 * girth
    places = [(0, 0.22, back), (0, 0, back + 0.02), (0, -0.2, back + 0.08)]
    body.add_body(["hips", "chest"], places, [(0.6 * girth,) * 2, (girth,) * 2, (0.7 * girth,) * 2])
    _add_legs(body, "hips", "", max(0.6 * girth, 0.07), rng.uniform(-0.03, 0.03), legs)
    _add_neck_and_head(body, "chest", places[-1], rng, 0.4)
    _add_tail(body, "hips", places[0], rng, 0.5)


def _four_legs(body, rng):
    legs = Legs.drawn(rng, (0.22, 0.6), (0.05, 0.13))
    half, girth = rng.uniform((0.22, 0.09), (0.42, 0.24))
    back = legs.length + max(0.4 * girth, 0.1 + girth - legs.length)
    places = [(0, y, back) for y in (half + 0.08, half / 3, -half / 3, -half - 0.08)]
    body.add_body(["hips", "spine", "chest"], places, [(share * girth,) * 2 for share in (0.8, 1, 1, 0.8)])
    x = max(0.6 * girth, 1.6 * legs.radius, 0.06)
    _add_legs(body, "hips", "_hind", x, half, legs)
    _add_legs(body, "chest", "_front", x, -half, legs, way=rng.choice([-1, -1, 1]))
    _add_neck_and_head(body, "chest", places[-1], rng, 0.45)
    _add_tail(body, "hips", places[0], rng, 0.4)


def _crawler(body, rng, pairs):
    span, height, gap = rng.uniform((0.22, 0.14, 0.2), (0.42, 0.3, 0.3))
    gap *= 2 if pairs == 2 else 1
    girth = rng.uniform(0.35, 0.55) * height
    places = [(0, gap * (pairs / 2 - row), height) for row in range(pairs + 1)]
    rings = [f"spine{row}" for row in range(pairs)]
    body.add_body(rings, places, [(1.2 * girth, girth)] * len(places))
    body.add_limb(rings[-1], ["head"], [places[-1], np.add(places[-1], (0, -0.2, 0))], [girth, 0.7 * girth])
    outline = [(0, height), (0.45, height * rng.uniform(1, 1.4)), (0.88, 0.4 * height), (1, 0.012)]
    outline = outline if rng.random() < 0.7 else [*outline[:2], outline[-1]]
    names = [*LEG_BONES[: len(outline) - 2], "foot"]
    for row, (_, y, _) in enumerate(places[:-1]):
        splay = 0.4 * (1 - 2 * row / (pairs - 1)) * (pairs <= 4)
        for side, sign in ((".L", 1), (".R", -1)):
            joints = [(sign * (girth + out * span), y - gap / 2 + splay * out * span, z) for out, z in outline]
            body.add_limb(
                rings[row], [f"{name}{row}{side}" for name in names], joints, np.linspace(0.028, 0.012, len(joints))
            )
    _add_tail(body, rings[0], places[0], rng, 0.4 * (pairs == 2) + 0.15)


def _made_lopsided(body, rng):
    """The right side is a little wider and further forward, in the skin and in the bones."""
    wider, ahead = rng.uniform(-0.06, 0.06, 2)

    def skewed(point):
        x, y, z = point
        return [x * (1 + wider * (x < 0)), y + ahead * min(x, 0), z]

    body.vertices = list(map(skewed, body.vertices))
    body.bones = [bone._replace(head=skewed(bone.head), tail=skewed(bone.tail)) for bone in body.bones]


def generated(seed):
    """Add a rig to the scene. Return it, and words for its build."""
    rng = np.random.default_rng(seed)
    build = BUILDS[seed % len(BUILDS)]
    body = Template("Body")
    if build in ("sprawled", "many legs"):
        _crawler(body, rng, int(rng.integers(2, 5) if build == "sprawled" else rng.integers(5, 16)))
    else:
        {"upright": _upright, "bird": _bird, "four legs": _four_legs}[build](body, rng)
    is_lopsided, is_rolled, is_mirrored = rng.random(3) < (0.3, 0.4, 0.2)
    if is_lopsided:
        _made_lopsided(body, rng)
    rig = add_template(bpy.context, body)
    if is_rolled:
        with editing(rig) as bones:
            for bone in bones:
                bone.roll = rng.uniform(-np.pi, np.pi)
    if is_mirrored:  # As Maya does it: the right side's bones point back at their parents.
        with editing(rig) as bones:
            for bone in bones:
                bone.use_connect = False
            for bone in (bone for bone in bones if bone.name.endswith(".R")):
                bone.tail = 2 * bone.head - bone.tail
    feet = sum(bone.name.startswith("foot") for bone in rig.data.bones)
    oddities = ["lopsided"] * int(is_lopsided) + ["rolled"] * int(is_rolled) + ["mirrored"] * int(is_mirrored)
    return rig, ", ".join([build, f"{feet} feet", *oddities, *["a staff"] * ("staff" in rig.data.bones)])
