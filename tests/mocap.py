"""Clips of our own making, written out in every way that a BVH file can be."""

import numpy as np
from mathutils import Matrix

from motor_babble.sim.rotations import from_rotation_vector

PERIOD, SPEED = 1.1, 1.2  # s, m/s
X, Y, Z = np.eye(3)


def _side(name, sign):
    return [
        (f"{name}Thigh", "Root", (0, sign * 0.09, -0.05)),
        (f"{name}Shin", f"{name}Thigh", (0, 0, -0.43)),
        (f"{name}Ankle", f"{name}Shin", (0, 0, -0.42)),
        ("", f"{name}Ankle", (0.17, 0, -0.06)),
        (f"{name}Collar", "Chest", (0, sign * 0.03, 0.17)),
        (f"{name}Arm", f"{name}Collar", (0, sign * 0.16, 0)),
        (f"{name}Elbow", f"{name}Arm", (0, sign * 0.28, 0)),
        ("", f"{name}Elbow", (0, sign * 0.36, 0)),
    ]


# In a T-pose, facing +X with Z up. A joint without a name is an end site.
SKELETON = [
    ("Root", "", (0, 0, 0)),
    ("Chest", "Root", (0, 0, 0.28)),
    ("Skull", "Chest", (0, 0, 0.3)),
    ("", "Skull", (0, 0, 0.2)),
]
SKELETON += _side("L", 1) + _side("R", -1)


def walk(time):
    """Return the root's place and each joint's turn in its parent, in a walk whose planted feet hold still."""
    phase = time / PERIOD
    root, turns = np.array([SPEED * time, 0, 0.905 - 0.02 * np.cos(4 * np.pi * (phase - 0.05))]), {}
    for name, sign, lag in (("L", 1, 0), ("R", -1, 0.5)):
        own = (phase + lag) % 1
        swing = max(own - 0.6, 0) / 0.4
        ahead = SPEED * PERIOD * (0.26 - own + swing**2 * (3 - 2 * swing))
        push = np.interp(own, (0.4, 0.62, 0.9), (0, 0.6, 0))
        drop = root[2] - 0.05 - 0.06 - 0.17 * np.sin(push) - 0.06 * np.sin(np.pi * swing) ** 2
        knee = np.arccos(min(np.hypot(ahead, drop) / 0.85, 0.995))
        hip = -np.arctan2(ahead, drop) - knee
        angles = {"Thigh": hip, "Shin": 2 * knee, "Ankle": push - hip - 2 * knee}
        turns |= {name + joint: from_rotation_vector(angle * Y) for joint, angle in angles.items()}
        turns[f"{name}Arm"] = from_rotation_vector(0.35 * np.cos(2 * np.pi * own) * Y) @ from_rotation_vector(
            -1.4 * sign * X
        )
        turns[f"{name}Elbow"] = from_rotation_vector(-0.5 * sign * Z)
    return root, turns


def bvh(move=walk, seconds=3.0, fps=60, unit=1.0, y_up=True, order="ZXY", tilt=0.0, t_pose=False, in_place=False):
    """Return the text of a file. `tilt` [rad] makes its floor rise along the way."""
    axes = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]) if y_up else np.eye(3)
    rotations, names = " ".join(f"{axis}rotation" for axis in order), []

    def joint(name, offset):
        words = f"OFFSET {' '.join(f'{value:.6f}' for value in axes @ offset / unit)}"
        if not name:
            return ["End Site", "{", words, "}"]
        names.append(name)
        channels = f"6 Xposition Yposition Zposition {rotations}" if name == "Root" else f"3 {rotations}"
        below = [line for own, parent, at in SKELETON if parent == name for line in joint(own, at)]
        return [f"{'ROOT' if name == 'Root' else 'JOINT'} {name}", "{", words, f"CHANNELS {channels}", *below, "}"]

    lines, floor = ["HIERARCHY", *joint("Root", (0, 0, 0)), "MOTION"], from_rotation_vector(-tilt * Y)
    frames = [move(time) for time in np.arange(round(seconds * fps) + 1) / fps]
    frames = [(np.array([0, 0, 0.96]), {})] * t_pose + [(root * (not in_place, 1, 1), turns) for root, turns in frames]
    lines += [f"Frames: {len(frames)}", f"Frame Time: {1 / fps:.7f}"]
    for root, turns in frames:
        eulers = [
            Matrix(axes @ (turns | {"Root": floor}).get(name, np.eye(3)) @ axes.T).to_euler(order[::-1])
            for name in names
        ]
        angles = np.degrees([[euler["XYZ".index(axis)] for axis in order] for euler in eulers])
        lines.append(" ".join(f"{value:.5f}" for value in (*axes @ floor @ root / unit, *angles.ravel())))
    return "\n".join(lines) + "\n"
