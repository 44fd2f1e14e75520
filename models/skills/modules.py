"""A stack of small networks that share their inputs and outputs, and add up."""

from dataclasses import dataclass

import numpy as np

from ...sim.body.creature import Creature

SKILLS = ("pose", "stand", "reach")
# The inputs begin with these, and go on with each output's own joint error.
BALANCE = slice(0, 10)
REACHING = 10
SENSES = 14
SPANS = {"ARM": 2.6, "NECK": 1.0, "HEAD": 1.0, "TAIL": 1.0}  # rad for an output of 1
OTHER_SPAN = 0.6  # rad


@dataclass(frozen=True)
class SkillModule:
    """Its nodes are the outputs and then any hidden ones. With leading axes it is one module for each copy."""

    senses: np.ndarray  # (..., inputs, nodes)
    links: np.ndarray  # (..., nodes, nodes) without a cycle
    biases: np.ndarray  # (..., nodes)
    depth: int  # Nodes in its longest chain.

    def __call__(self, state: np.ndarray) -> np.ndarray:
        drive = state[:, None] @ self.senses + self.biases[..., None, :]
        values = np.tanh(drive)
        for _ in range(self.depth - 1):
            values = np.tanh(drive + values @ self.links)
        return values[:, 0]

    @classmethod
    def side_by_side(cls, modules: list["SkillModule"], repeats: int) -> "SkillModule":
        size = max(len(module.biases) for module in modules)
        padded = []
        for module in modules:
            more = (0, size - len(module.biases))
            padded.append(
                (np.pad(module.senses, ((0, 0), more)), np.pad(module.links, more), np.pad(module.biases, more))
            )
        senses, links, biases = (np.repeat(arrays, repeats, axis=0) for arrays in zip(*padded, strict=True))
        return cls(senses, links, biases, max(module.depth for module in modules))


@dataclass(frozen=True)
class SkillGoal:
    stance: np.ndarray  # (6 + dof,) of the skills' body: the pose to hold
    limb: list[int]  # The links that reach; none if it does not.
    target: np.ndarray  # (3,)


@dataclass(frozen=True)
class SkillStack:
    goal: SkillGoal
    modules: list[SkillModule]  # Of the first so many SKILLS.
    on: tuple[bool, ...] = (True, True, True)

    @property
    def active(self) -> list[SkillModule]:
        return [module for module, on in zip(self.modules, self.on, strict=False) if on]

    @property
    def reaches(self) -> bool:
        return len(self.modules) == len(SKILLS) and self.on[-1]


def channels(body: Creature) -> np.ndarray:
    """Return the joint angles (dof, dof) that each output drives. Twin legs move together, or opposed."""
    twins = np.abs(body.mirror).argmax(1)
    hinges = np.arange(body.dof)
    in_leg = np.isin(body.hinge_links, body.with_role("LEG", "FOOT"))
    patterns = np.eye(body.dof) + (np.sign(twins - hinges) * in_leg)[:, None] * body.mirror
    return patterns * np.array([[SPANS.get(body.links[link].role, OTHER_SPAN)] for link in body.hinge_links])
