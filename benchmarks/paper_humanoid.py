"""The imitation paper's humanoid and clips, from the files that ship with PyBullet, at their real size."""

import json
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

import bpy  # noqa: F401 - it brings mathutils
import numpy as np
import pybullet_data
from mathutils import Matrix

from motor_babble.models.mocap.fitting import fit_clip
from motor_babble.models.mocap.footing import contacts
from motor_babble.models.mocap.retargeting import LinkTargets
from motor_babble.sim.body.creature import Capsule, Creature, Hinge, Link, vector
from motor_babble.sim.body.shapes import Shapes
from motor_babble.sim.motion.sampling import RATE, cubic, padded
from motor_babble.sim.references.clip import FittedClip
from motor_babble.sim.rotations import from_quaternion, from_rotation_vector, nearest_rotation, to_rotation_vector

DATA = Path(pybullet_data.getDataPath())
Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
URDF_SCALE, HIP_HEIGHT = 0.25, 0.8814
LIMB = ("hip", "knee", "ankle", "shoulder", "elbow")
NAMES = ["root", "chest", "neck", *(f"{side}_{joint}" for side in ("right", "left") for joint in LIMB)]  # As in a clip.
JOINTS = {  # Role, and DeepMimic's stiffness [N m/rad] and torque limit [N m].
    "root": ("TRUNK", 0, 0),
    "chest": ("TRUNK", 1000, 200),
    "neck": ("HEAD", 100, 50),
    "hip": ("LEG", 500, 200),
    "knee": ("LEG", 500, 150),
    "ankle": ("FOOT", 400, 90),
    "shoulder": ("ARM", 400, 100),
    "elbow": ("ARM", 300, 60),
}
FOLDS = {"knee": (-3.14, 0.1), "elbow": (-0.1, 3.14)}


def _offset(element: ElementTree.Element) -> np.ndarray:
    return URDF_SCALE * Z_UP @ np.array(element.find("origin").get("xyz").split(), float)


def _capsules(link: ElementTree.Element, pivot: np.ndarray) -> tuple[Capsule, ...]:
    """A box becomes two capsules along its edges, and a forearm takes in its hand."""
    middle = pivot + _offset(link.find("collision"))
    shape = link.find("collision/geometry")[0]
    if shape.tag == "box":
        length, height, width = URDF_SCALE * np.array(shape.get("size").split(), float) / 2
        ends = [
            [middle + np.array((x * (length - height / 2), y * (width - height), 0)) for x in (-1, 1)] for y in (-1, 1)
        ]
        return tuple(Capsule(vector(start), vector(end), height) for start, end in ends)
    half = np.array([0, 0, URDF_SCALE * float(shape.get("length", 0.004)) / 2])
    end = pivot - (0, 0, 0.259) if "elbow" in link.get("name") else middle - half
    return (Capsule(vector(middle + half), vector(end), URDF_SCALE * float(shape.get("radius"))),)


def _humanoid(orders: dict[str, str]) -> Creature:
    urdf = ElementTree.fromstring((DATA / "humanoid" / "humanoid.urdf").read_text().rstrip("\0"))
    links = []
    for name in NAMES:
        link = urdf.find(f"link[@name='{name}']")
        joint = urdf.find(f"joint[@name='{name}']")
        kind = name.split("_")[-1]
        parent = NAMES.index(joint.find("parent").get("link")) if links else -1
        pivot = links[parent].pivot + _offset(joint) if links else np.array([0, 0, HIP_HEIGHT])
        role, stiffness, torque = JOINTS[kind]
        axes = [(0, -1, 0)] if kind in FOLDS else [np.eye(3)["XYZ".index(axis)] for axis in orders.get(kind, "")]
        hinges = tuple(Hinge(vector(axis), *FOLDS.get(kind, (-6.3, 6.3)), torque, stiffness) for axis in axes)
        mass = float(link.find("inertial/mass").get("value")) + 0.5 * (kind == "elbow")
        twin = NAMES.index(name.replace("left", "right") if "left" in name else name.replace("right", "left"))
        links.append(
            Link(name, parent, role, vector(pivot), _capsules(link, pivot), mass, hinges, twin, role == "FOOT")
        )
    return Creature(tuple(links), self_collision=False)


def _euler(turns: np.ndarray, order: str) -> np.ndarray:
    """Return the angles (frames, 3) of three hinges in this order, from the body outwards."""
    found = [Matrix(turns[0]).to_euler(order[::-1])]
    for turn in turns[1:]:
        found.append(Matrix(turn).to_euler(order[::-1], found[-1]))
    return np.array(found)[:, ["XYZ".index(axis) for axis in order]]


def load(clip: str) -> tuple[Creature, FittedClip, np.ndarray]:
    """Return the humanoid, the clip as a routine, and its joint angles in the file's own frames.

    Each ball joint's hinges are stacked in the order that keeps it furthest from gimbal lock in this clip.
    """
    frames = np.array(json.loads((DATA / "data" / "motions" / f"humanoid3d_{clip}.txt").read_text())["Frames"])
    widths = [1 if name.split("_")[-1] in FOLDS else 4 for name in NAMES]
    columns = dict(zip(NAMES, np.split(frames[:, 4:], np.cumsum(widths)[:-1], axis=1), strict=True))
    turns = {name: Z_UP @ from_quaternion(own) @ Z_UP.T for name, own in columns.items() if own.shape[1] == 4}

    def nearness(kind: str, order: str) -> float:
        return max(np.abs(_euler(own, order)[:, 1]).max() for name, own in turns.items() if name.endswith(kind))

    kinds = [kind for kind in list(JOINTS)[1:] if kind not in FOLDS]
    orders = {kind: min(map("".join, permutations("YXZ")), key=lambda order: nearness(kind, order)) for kind in kinds}
    raw = np.hstack([_euler(turns[n], orders[n.split("_")[-1]]) if n in turns else columns[n] for n in NAMES[1:]])

    shares = np.linspace(0, 1, len(frames))[:, None]
    positions = frames[:, 1:4] @ Z_UP.T
    positions[:, 2:] -= shares * (positions[-1, 2] - positions[0, 2])
    rotations = (
        from_rotation_vector(shares * to_rotation_vector(turns["root"][0] @ turns["root"][-1].T)) @ turns["root"]
    )
    at = 2 + np.linspace(0, len(frames) - 1, 1 + round(frames[:-1, 0].sum() * RATE))
    closed = (positions, rotations, raw - shares * (raw[-1] - raw[0]))
    positions, rotations, angles = (cubic(padded(own, 2, True), at) for own in closed)
    creature = _humanoid(orders)
    rotations = nearest_rotation(rotations)
    shapes = Shapes(creature)
    down = contacts(shapes.sole_balls(shapes.kinematics.pose(angles, positions, rotations)), True)[0]
    return creature, FittedClip(clip, positions, rotations, angles, down, True), raw


def tidied(creature: Creature, clip: FittedClip) -> FittedClip:
    """Return it as the add-on reads any clip: the files' feet hover, sink by up to 7 cm, and scuff."""
    pose = Shapes(creature).kinematics.pose(clip.angles, clip.positions, clip.rotations)
    targets = LinkTargets(
        pose.positions[:, [0, *creature.feet]], pose.rotations, np.ones(len(NAMES), bool), cyclic=True
    )
    return fit_clip(creature, targets, 1 / RATE, "loop", False, clip.name)[0]
