"""Spreads the bend of each joint of the spine, the neck and the tail over the bones that it stands for."""

from typing import NamedTuple

import numpy as np

from ...sim.ground import Ground
from ...sim.rotations import from_rotation_vector, to_rotation_vector, unit
from .bone_tree import BoneTree, Moves, clearance, hung, lifted, placed
from .chain_closing import closed, nearly_closed

SPINAL_ROLES = ("TRUNK", "NECK", "HEAD", "TAIL")
TIP_CURL = 0.6  # Of the curvature before the middle of a tail's last link, that goes on to its tip.
LOW_HEAD = 0.1  # m over the ground
MOST_DEEPER = 0.01  # m that spreading may press a free end into the ground
LEAST_LENGTH = 1e-6  # m, of a bone


class Run(NamedTuple):
    """Bones in a row, between one that stays as it is simulated and a far end."""

    start: str
    bones: list[str]
    end: str  # It keeps its simulated rotation. Empty where the run ends in the air.
    is_held: bool  # The end keeps its simulated place too.
    may_slip: bool  # Or nearly: it is a chest, which can slip a little under collar bones that stay in place.


def _limb_roots(tree: BoneTree) -> list[str]:
    """Return the bones with joints that must stay in place: those of limbs, and passive ones on the ground."""
    links = {name: link for name, link in tree.links.items() if tree.has_joint(name) and link.role not in SPINAL_ROLES}
    return [name for name, link in links.items() if link.role != "PASSIVE" or link.may_touch_ground]


def _tail_end(tree: BoneTree, name: str) -> str:
    """Return the last bone of the row that goes on from a tail's last joint."""
    while children := [child for child in tree.children[name] if tree.bones[child].nature != "rigid"]:
        longest = max(children, key=lambda child: float(np.linalg.norm(tree.reach(child))))
        if tree.reach(longest) @ tree.reach(name) <= 0:
            break
        name = longest
    return name


def _may_slip(tree: BoneTree, name: str, held: set[str]) -> bool:
    """Return whether a bone bears no leg, and only arms that the rig lets stay behind when it moves."""
    below = tree.below(name)[1:]
    if held.intersection(below) or any(tree.links[bone].role == "FOOT" for bone in below):
        return False
    to_limbs = {above for root in _limb_roots(tree) for above in tree.path_to(root)}
    return tree.connected.isdisjoint(to_limbs.intersection(tree.children[name]))


def find_runs(tree: BoneTree) -> list[Run]:
    """Return the runs that have a bend to spread, those nearer to the root first."""
    ends = [name for name, link in tree.links.items() if tree.has_joint(name) and link.role in SPINAL_ROLES]
    tails = [name for name in ends if tree.links[name].role == "TAIL"]
    ends += [_tail_end(tree, name) for name in tails if tree.bearing.isdisjoint(tree.children[name])]
    spine = {above for name in ends for above in tree.path_to(name)}
    onward = {name: [child for child in tree.children[name] if child in spine] for name in spine}
    heads = {name for name in spine if tree.has_joint(name) and tree.links[name].role == "HEAD"}
    held = {next(iter(tree.bones))}
    held |= {name for name in spine if len(onward[name]) > (0 if name in heads else 1)}
    held |= {[above for above in tree.path_to(name) if above in spine][-1] for name in _limb_roots(tree)}
    runs = []
    for start in (name for name in tree.bones if name in held):
        for first in onward[start]:
            row = [first]
            while row[-1] not in held and onward[row[-1]]:
                row += onward[row[-1]]
            end = row.pop() if row[-1] in held | heads else ""
            if not all(map(tree.has_joint, row)) or (row and end and not tree.has_joint(end)):
                runs.append(Run(start, row, end, end in held, end in held and _may_slip(tree, end, held)))
    return [run for run in runs if len({tree.carriers[name] for name in (run.start, *run.bones, run.end) if name}) > 1]


def _spans(tree: BoneTree, run: Run) -> np.ndarray:
    """Return the way (bones, 3) along each bone of a run at rest."""
    joints = [tree.bones[name].joint for name in run.bones]
    tip = tree.bones[run.end].joint if run.end else joints[-1] + tree.reach(run.bones[-1])
    return np.diff([*joints, tip], axis=0)


def _even_rotations(tree: BoneTree, run: Run, plain: Moves) -> np.ndarray:
    """Return rotations (frames, bones, 3, 3) that change evenly along the run.

    Each link's own rotation is reached at its middle, so the curve keeps close to the simulated links.
    """
    lengths = np.linalg.norm(_spans(tree, run), axis=1) + LEAST_LENGTH
    middles = np.cumsum(lengths) - lengths / 2
    carriers = np.array([tree.carriers[name] for name in run.bones])
    knots = {run.start: -lengths[0] / 2}
    for carrier in dict.fromkeys(carriers.tolist()):
        if carrier not in (tree.carriers[run.start], tree.carriers.get(run.end)):
            knots[carrier] = np.average(middles, weights=lengths * (carriers == carrier))
    if run.end:
        knots[run.end] = lengths.sum() + lengths[-1] / 2
    places = np.array(list(knots.values()))
    rotations = np.stack([plain[name][:, :3, :3] for name in knots], axis=1)
    bends = to_rotation_vector(rotations[:, :-1].swapaxes(2, 3) @ rotations[:, 1:])
    before = np.clip(np.searchsorted(places, middles) - 1, 0, len(places) - 2)
    shares = (middles - places[before]) / np.diff(places)[before]
    shares = np.minimum(shares, 1) + TIP_CURL * np.maximum(shares - 1, 0)
    return rotations[:, before] @ from_rotation_vector(bends[:, before] * shares[:, None])


def _aimed(tree: BoneTree, run: Run, plain: Moves, rotations: np.ndarray) -> np.ndarray:
    """Return the rotations of a run that ends in the air, turned as one so that its tip is as high as it was.

    A body that lies on the ground would otherwise rise from it a little more with every bone.
    """
    spans = _spans(tree, run)
    base = placed(plain[run.start], tree.bones[run.bones[0]].joint)
    wanted = placed(plain[run.bones[-1]], tree.bones[run.bones[-1]].joint + spans[-1]) - base
    found = np.einsum("fbij,bj->fi", rotations, spans)
    length = np.linalg.norm(spans, axis=1).sum() + LEAST_LENGTH
    turns = np.cross(unit(found), (0, 0, 1)) * (wanted - found)[:, 2:] / length
    return from_rotation_vector(turns)[:, None] @ rotations


def _brings_head_down(tree: BoneTree, run: Run, plain: Moves, ground: Ground | None) -> bool:
    """Such a head must keep its place, since a curved neck would carry it on into the ground."""
    if not run.end or tree.links[run.end].role != "HEAD" or not tree.creature.feet:
        return False
    skins = [(name, tree.bones[name].outline) for name in tree.below(run.end)]
    return any(clearance(plain[name], skin, ground).min() < LOW_HEAD for name, skin in skins if len(skin))


def _laid(
    tree: BoneTree, run: Run, moves: Moves, rotations: np.ndarray, plain: Moves | None, ground: Ground | None
) -> Moves:
    """Return the moves of a run with those rotations. With `plain`, each bone is turned up out of the ground."""
    laid = {run.start: moves[run.start]}
    for name, rotation in zip(run.bones, rotations.swapaxes(0, 1), strict=True):
        bone = tree.bones[name]
        laid[name] = hung(laid[bone.parent], bone.joint, rotation)
        if plain:
            laid[name] = lifted(laid[name], plain[name], bone, ground)
    return laid


def _eased_off(tree: BoneTree, run: Run, moves: Moves, plain: Moves, ground: Ground | None) -> np.ndarray:
    """Return a run's rotations, taken back to the simulated ones where its skin is still deeper than they have it."""
    depths = np.zeros(len(plain[run.start]))
    for name in run.bones:
        if len(skin := tree.bones[name].outline):
            floor = np.minimum(clearance(plain[name], skin, ground), 0)
            depths = np.maximum(depths, floor - clearance(moves[name], skin, ground))
    curved, simulated = (np.stack([each[name][:, :3, :3] for name in run.bones], axis=1) for each in (moves, plain))
    shares = 1 - MOST_DEEPER / np.maximum(depths, MOST_DEEPER)
    return from_rotation_vector(shares[:, None, None] * to_rotation_vector(simulated @ curved.swapaxes(2, 3))) @ curved


def spread(tree: BoneTree, plain: Moves, ground: Ground | None) -> Moves:
    """Return the bones' moves with the bends spread. Limbs keep theirs."""
    moves = dict(plain)
    turned: set[str] = set()
    for run in find_runs(tree):
        rotations = _even_rotations(tree, run, plain)
        is_held = run.is_held or _brings_head_down(tree, run, plain, ground)
        if is_held:
            simulated = np.stack([plain[name][:, :3, :3] for name in run.bones], axis=1)
            rotations = (closed if run.is_held and not run.may_slip else nearly_closed)(
                rotations, simulated, _spans(tree, run)
            )
        elif not tree.creature.feet:
            rotations = _aimed(tree, run, plain, rotations)
        moves |= _laid(tree, run, moves, rotations, None if is_held else plain, ground)
        if tree.creature.feet and not is_held:
            moves |= _laid(tree, run, moves, _eased_off(tree, run, moves, plain, ground), None, ground)
        if run.may_slip:
            moves[run.end] = hung(moves[run.bones[-1]], tree.bones[run.end].joint, plain[run.end][:, :3, :3])
        turned |= set(run.bones)
    fixed = turned | {above for name in _limb_roots(tree) for above in tree.path_to(name)}
    for name, bone in tree.bones.items():
        if name in fixed or not bone.parent or moves[bone.parent] is plain[bone.parent]:
            continue
        if tree.has_joint(name):
            moves[name] = hung(moves[bone.parent], bone.joint, plain[name][:, :3, :3])
        else:
            moves[name] = moves[bone.parent]
    return moves
