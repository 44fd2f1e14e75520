"""Recordings of our own making, and the ways in which pipelines change them without changing the performance."""

from dataclasses import replace

import mocap
import numpy as np
from mocap import X, Y, Z

from motor_babble.models.mocap.names import TIP
from motor_babble.models.mocap.recording import Recording
from motor_babble.sim.rotations import from_rotation_vector, nearest_rotation, rotate

FPS = 30


def _chain(parent, names, offsets):
    return list(zip([*names, ""], [parent, *names], offsets, strict=True))


def _legs(side, sign):
    front = [
        (0.05, sign * 0.03, 0.03),
        (0.03, sign * 0.05, -0.08),
        (-0.06, 0, -0.22),
        (0.02, 0, -0.24),
        (0.06, 0, -0.04),
    ]
    hind = [(0, sign * 0.08, -0.02), (0.08, 0, -0.2), (-0.12, 0, -0.17), (0.02, 0, -0.12), (0.06, 0, -0.04)]
    joints = _chain("Chest", [side + name for name in ("Collar", "Arm", "Elbow", "Hand")], front)
    return joints + _chain("Root", [side + name for name in ("Thigh", "Shin", "Hock", "Paw")], hind)


BACK = [(0.22, 0, 0.02), (0.22, 0, -0.02), (0.13, 0, 0.05), (0.14, 0, 0.1), (0.2, 0, -0.04)]
TAIL = [(-0.08, 0, 0), (-0.08, 0, -0.14), (-0.03, 0, -0.2), (0, 0, -0.19)]  # It reaches the ground.
DOG = [("Root", "", (0, 0, 0)), *_chain("Root", ["Belly", "Chest", "Neck", "Skull"], BACK)]
DOG += _chain("Root", ["Tail1", "Tail2", "Tail3"], TAIL) + _legs("L", 1) + _legs("R", -1)


def trot(time, vigour=1.0):
    turns = {"Neck": from_rotation_vector(0.1 * np.sin(3 * time) * Y)}
    for side, sign in (("L", 1), ("R", -1)):
        for top, middle, way in (("Arm", "Elbow", -1), ("Thigh", "Shin", 1)):
            phase = 2 * np.pi * time / 0.6 + np.pi * (sign * way > 0)
            turns[side + top] = from_rotation_vector(vigour * 0.35 * np.sin(phase) * Y)
            turns[side + middle] = from_rotation_vector(vigour * way * 0.5 * max(-np.cos(phase), 0) * Y)
    return np.array([1.5 * vigour * time, 0, 0.55]), turns


def idle(time):
    return trot(time, 0.0)


def performed(skeleton, move, seconds=2.4):
    names = [name or parent + TIP for name, parent, _ in skeleton]
    parents = [names.index(parent) if parent else -1 for _, parent, _ in skeleton]
    frames = [(np.zeros(3), {}), *map(move, np.arange(seconds * FPS) / FPS)]
    places = np.zeros((len(frames), len(names), 3))
    turns = np.tile(np.eye(3), (len(frames), len(names), 1, 1))
    places[:, 0] = [root for root, _ in frames]
    for joint, parent in enumerate(parents[1:], 1):
        places[:, joint] = places[:, parent] + turns[:, parent] @ skeleton[joint][2]
        turns[:, joint] = turns[:, parent] @ np.array([own.get(names[joint], np.eye(3)) for _, own in frames])
    return Recording(tuple(names), tuple(parents), places[0], places[1:], turns[1:], FPS)


def walker():
    return performed(mocap.SKELETON, mocap.walk)


def inserted(recording, index, name, parent, places, adopts=None):
    """Return it with one more joint, which turns as its parent does and may become the parent of another."""
    parents = [above + (above >= index) for above in recording.parents]
    if adopts is not None:
        parents[adopts] = index
    parents.insert(index, parent)
    places = np.broadcast_to(places, recording.places[:, 0].shape)
    return Recording(
        (*recording.names[:index], name, *recording.names[index:]),
        tuple(parents),
        np.insert(recording.rest, index, places[0], 0),
        np.insert(recording.places, index, places, 1),
        np.insert(recording.turns, index, recording.turns[:, parent] if parent >= 0 else np.eye(3), 1),
        recording.fps,
    )


def _appended(recording, name, parent, places):
    count = len(recording.names)
    recording = inserted(recording, count, name, recording.names.index(parent), places)
    return inserted(recording, count + 1, name + TIP, count, recording.places[:, count] + 0.05 * X)


def with_any_zero_pose(recording, rng):
    changes = nearest_rotation(rng.normal(size=(len(recording.names), 3, 3)))
    rest = recording.rest.copy()
    for joint, parent in enumerate(recording.parents):
        if parent >= 0:
            rest[joint] = rest[parent] + changes[parent] @ (recording.rest[joint] - recording.rest[parent])
    return replace(recording, rest=rest, turns=recording.turns @ changes.swapaxes(1, 2))


def anywhere(recording, rng):
    turn = from_rotation_vector(rng.uniform(0, 2 * np.pi) * Z)
    places = rotate(turn, recording.places) + rng.normal(size=3) * (3, 3, 0)
    return replace(recording, places=places, turns=turn @ recording.turns)


def with_root_left_behind(recording, rng):
    return inserted(recording, 0, "StrideReference", -1, rng.normal(size=3) * (3, 3, 0), adopts=0)


def with_helpers(recording, rng):
    def place(name):
        return recording.places[:, recording.names.index(name)]

    side = rng.choice(["L", "R"])
    top = recording.names[0]
    recording = _appended(recording, "Bip01_Footsteps", top, place("Root") * (1, 1, 0))
    recording = _appended(recording, "Sword", f"{side}Elbow", place(f"{side}Elbow") + 0.02 * Z)
    for own in "LR":
        foot = next(name for name in (f"{own}Ankle", f"{own}Paw") if name in recording.names)
        recording = _appended(recording, f"ik_foot_{own}", top, place(foot))
        recording = _appended(recording, f"{own}KneePole", top, place(f"{own}Shin") + 0.4 * X)
    shin = recording.names.index(f"{side}Shin")
    middle = (place(f"{side}Shin") + place(f"{side}Thigh")) / 2
    return inserted(recording, shin, f"{side}ThighTwist", recording.parents[shin], middle, adopts=shin)


def nameless(recording):
    return replace(recording, names=tuple(f"j{n}" + TIP * name.endswith(TIP) for n, name in enumerate(recording.names)))


def with_y_up(recording):
    turn = np.array([Y, Z, X])
    places = rotate(turn, recording.places)
    return replace(recording, rest=recording.rest @ turn.T, places=places, turns=turn @ recording.turns @ turn.T)
