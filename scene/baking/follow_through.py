"""Lets loose chains lag behind their carriers and settle, each bone on a damped spring."""

import numpy as np

from ...sim.body.creature import GRAVITY
from ...sim.ground import Ground
from ...sim.rotations import from_rotation_vector, rotate, unit
from .bone_tree import BoneTree, Moves, hung, lifted, placed
from .loose_chains import Swing, find_swings

QUICKNESS = (1.5, 0.9)  # A spring's frequency over that of a pendulum as long as its chain, at the base and the tip.
DAMPING = 0.4  # Of the critical.
WIDEST = 0.6  # rad that a wholly free chain bends in all, at the usual amount
LEAST_LEVER = 0.5  # Of the chain's length. The bones at its tip are thrown no harder than those at its middle.


def spring_response(
    pulls: np.ndarray, frequencies: np.ndarray, frame_time: float, cyclic: bool, damping: float = DAMPING
) -> np.ndarray:
    """Return x (frames, springs, 3) where x'' + 2 damping w x' + w^2 x = pulls, for frequencies w (springs,) [rad/s].

    Each step is exact, so no frame rate is too low. It starts at rest, or if it is cyclic, as it ends.
    """
    poles = frequencies[:, None] * complex(-damping, np.sqrt(1 - damping**2))
    decay = np.exp(poles * frame_time)
    kicks = (pulls[1:] + pulls[:-1]) / 2 * (decay - 1) / poles
    states = np.zeros(pulls.shape, complex)
    for frame, kick in enumerate(kicks):
        states[frame + 1] = decay * states[frame] + kick
    if cyclic:
        fading = np.exp(poles * frame_time * np.arange(len(pulls))[:, None, None])
        states += fading * states[-1] / (1 - fading[-1])
    return states.imag / poles.imag


def _pull(moves: np.ndarray, joint: np.ndarray, swing: Swing, frame_time: float, cyclic: bool) -> np.ndarray:
    """Return the angular acceleration (frames, 3) [rad/s^2] that inertia gives a bone, in its rest axes."""
    places = placed(moves, joint + swing.reach)
    accelerations = np.zeros_like(places)
    accelerations[1:-1] = np.diff(places, 2, axis=0) / frame_time**2
    accelerations = rotate(moves[:, :3, :3].swapaxes(1, 2), accelerations)
    if cyclic:  # The last frame is the first, moved on. In the bone's own axes that makes no difference.
        leaving = (places[1] - places[0]) @ moves[0, :3, :3]
        arriving = (places[-1] - places[-2]) @ moves[-1, :3, :3]
        accelerations[[0, -1]] = (leaving - arriving) / frame_time**2
    lever = max(float(np.linalg.norm(swing.reach)), LEAST_LEVER * swing.length)
    return np.cross(accelerations, unit(swing.reach)) / lever


def follow_through(
    tree: BoneTree, carried: Moves, amount: float, ground: Ground | None, frame_time: float, cyclic: bool
) -> Moves:
    """Return the bones' moves with the loose chains swinging. Frames are `frame_time` [s] of standard time apart."""
    swings = find_swings(tree)
    if not swings:
        return carried
    pulls = [_pull(carried[name], tree.bones[name].joint, swing, frame_time, cyclic) for name, swing in swings.items()]
    quickness = np.interp([swing.place for swing in swings.values()], (0, 1), QUICKNESS)
    frequencies = quickness * np.sqrt(GRAVITY / np.array([swing.length for swing in swings.values()]))
    bends = spring_response(np.stack(pulls, axis=1), frequencies, frame_time, cyclic)
    bends = unit(bends) * WIDEST * np.tanh(np.linalg.norm(bends, axis=2, keepdims=True) / WIDEST)
    bends *= amount * np.array([swing.freedom for swing in swings.values()])[:, None]
    turns = dict(zip(swings, from_rotation_vector(bends).swapaxes(0, 1), strict=True))
    moves = dict(carried)
    for name, bone in tree.bones.items():
        if not bone.parent or (name not in turns and moves[bone.parent] is carried[bone.parent]):
            continue
        own = carried[bone.parent][:, :3, :3].swapaxes(1, 2) @ carried[name][:, :3, :3]
        rotations = moves[bone.parent][:, :3, :3] @ own @ turns.get(name, np.eye(3))
        moves[name] = hung(moves[bone.parent], bone.joint, rotations)
        if name in turns:
            moves[name] = lifted(moves[name], carried[name], bone, ground)
    return moves
