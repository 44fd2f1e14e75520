"""Finds the bones that get a joint for acting: more of the neck, the wrists and the jaw."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import MAX_HINGES, MIDLINE, Creature, vector
from ...sim.body.splits import Split
from ...sim.rotations import unit
from ..storage.rigging import Rigging

NECK_JOINTS = 3  # At the most, below the head.
SHORTEST = 0.025  # m, of a piece
NEAREST_WRIST = 0.35  # Of the way from the elbow to the fingertips.
ARM_LINKS = 2  # An arm with more has a wrist already, unless a name says otherwise.
LEAST_JAW = 0.03  # Of the head's skin.
SHARES = (0.1, 0.3)  # The least and the most of its link's mass that a piece gets.
THICKNESS = 0.5  # Of its link's radius, for a hand or a jaw.
DIGITS = 4


class _Finder:
    def __init__(self, creature: Creature, rigging: Rigging) -> None:
        self._creature = creature
        self._bones = rigging.bones
        self._carriers = rigging.carriers

    def _children(self, name: str) -> list[str]:
        """Return those that the same link carries."""
        children = (child for child, bone in self._bones.items() if bone.parent == name)
        return [child for child in children if self._carriers[child] == self._carriers[name]]

    def _below(self, name: str) -> list[str]:
        found = [name]
        for bone in found:
            found += self._children(bone)
        return found

    def _area(self, name: str) -> float:
        return sum(self._bones[bone].area for bone in self._below(name))

    def _middle(self, name: str) -> np.ndarray:
        """Return that of the skin that hangs from a bone."""
        points = np.vstack([self._bones[bone].outline for bone in self._below(name)])
        return (points.min(0) + points.max(0)) / 2 if len(points) else self._bones[name].joint

    def _split(self, name: str, link: int, end: np.ndarray, thickness: float) -> Split:
        own = self._creature.links[link]
        share = np.clip(self._area(name) / (self._area(own.name) + 1e-12), *SHARES)
        pivot, tip = (vector(point.round(DIGITS)) for point in (self._bones[name].joint, end))
        return Split(
            name, link, pivot, tip, round(thickness * own.capsules[0].radius, DIGITS), round(float(share), DIGITS)
        )

    def _leaf(self, name: str | None, link: int) -> list[Split]:
        if name is None:
            return []
        joint = self._bones[name].joint
        reach = self._middle(name) - joint
        return [self._split(name, link, joint + 1.5 * reach, THICKNESS)] * bool(np.linalg.norm(reach) > SHORTEST / 2)

    def neck(self, head: int) -> list[Split]:
        creature = self._creature
        link = creature.links[head].parent
        if link < 0 or creature.links[link].role != "NECK":
            return []
        room = NECK_JOINTS - int(creature.carries[creature.with_role("NECK"), head].sum())
        spare: list[str] = []
        name = self._bones[creature.links[head].name].parent
        while name and name != creature.links[link].name:
            spare.insert(0, name)
            name = self._bones[name].parent
        if not (name and spare and room > 0):
            return []
        chosen = [spare[row] for row in dict.fromkeys(np.arange(1, room + 1) * len(spare) // (room + 1))]
        joints = np.array([creature.pivots[link], *(self._bones[name].joint for name in chosen), creature.pivots[head]])
        if np.linalg.norm(np.diff(joints, axis=0), axis=1).min() < SHORTEST:
            return []
        return [self._split(name, link, end, 1.0) for name, end in zip(chosen, joints[2:], strict=True)]

    def wrist(self, arm: list[int]) -> list[Split]:
        forearm = self._creature.links[arm[-1]]
        if forearm.name not in self._bones or self._bones[forearm.name].nature == "hand":
            return []
        named = [name for name in self._below(forearm.name) if self._bones[name].nature == "hand"]
        unnamed = [name for name in self._children(forearm.name) if not self._bones[name].nature]
        named = [name for name in named if self._bones[name].area] or named  # A bare wrist bone is seldom keyed.
        hand = named[0] if named else max(unnamed * (len(arm) == ARM_LINKS), key=self._area, default=None)
        length = np.linalg.norm(self._creature.tip(arm[-1]) - forearm.pivot)
        is_far = hand and np.linalg.norm(self._bones[hand].joint - forearm.pivot) > NEAREST_WRIST * length
        wrist = self._leaf(hand if is_far else None, arm[-1])
        return wrist + (self._grip(wrist[0]) if wrist else [])

    def _grip(self, wrist: Split) -> list[Split]:
        """A prop that is keyed on a bone of its own needs a joint there, or it could not be kept out of the ground."""
        holders = [name for name in self._below(wrist.name)[1:] if len(self._bones[name].held)]
        if not holders:
            return []
        grip = self._bones[holders[0]]
        reach = SHORTEST * unit(grip.held.mean(0) - grip.joint)
        return [self._split(holders[0], wrist.link, grip.joint + reach, THICKNESS)] * bool(reach.any())

    def jaw(self, head: int) -> list[Split]:
        """It is the lowest large bone on the head's midline whose skin is ahead of its joint."""
        skull = self._creature.links[head].name

        def is_jaw(name: str) -> bool:
            x, y, z = self._middle(name)
            is_placed = x > self._bones[name].joint[0] and abs(y) < MIDLINE and z < self._middle(skull)[2]
            return (
                is_placed and self._bones[name].nature != "loose" and self._area(name) > LEAST_JAW * self._area(skull)
            )

        jaws = filter(is_jaw, self._below(skull)[1:])
        return self._leaf(min(jaws, key=lambda name: self._middle(name)[2], default=None), head)


def acting_splits(creature: Creature, rigging: Rigging) -> tuple[Split, ...]:
    finder = _Finder(creature, rigging)
    heads = [head for head in creature.with_role("HEAD") if creature.links[head].name in rigging.bones]
    splits = [split for head in heads for split in finder.neck(head) + finder.jaw(head)]
    splits += [split for arm in creature.chains("ARM") for split in finder.wrist(arm)]
    fits = sum(len(link.hinges + link.loose) for link in creature.links) + len(splits) <= MAX_HINGES
    return tuple(splits) if fits and creature.feet else ()


def split_rigging(rigging: Rigging, splits: tuple[Split, ...]) -> Rigging:
    """Return it with each split carrying its own bone, and whatever of its link hangs from that."""
    names = {split.name for split in splits}
    carriers = dict(rigging.carriers)
    for name, bone in rigging.bones.items():
        if name in names:
            carriers[name] = name
        elif bone.parent and rigging.carriers[bone.parent] == rigging.carriers[name] != name:
            carriers[name] = carriers[bone.parent]
    return replace(rigging, carriers=carriers)
