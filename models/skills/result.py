"""A stack of evolved skills, and the request to evolve more."""

from dataclasses import dataclass

from ...sim.motion.motion import Motion
from ...sim.shot import Shot, Take
from ...sim.units import Scale
from ..learning.onnx_controller import OnnxPolicy
from ..requests import LongRequest
from ..result import AxesFor
from ..scored import Score, ScoredResult
from . import task
from .body import widened
from .modules import SENSES, SKILLS, SkillStack

TIME_TO_REACH = 6.0  # s, in which it should have been to the target and back


@dataclass(frozen=True, kw_only=True)
class SkillsResult(ScoredResult):
    KIND = "skills"
    FITS_ANY_SIZE = False
    REMEDY = "Evolve again with another seed, or choose a steadier pose or a nearer target."

    skills: SkillStack

    def is_whole(self) -> bool:
        stack = self.skills
        goal = self.skills.goal
        dof = widened(self.creature).dof
        for module in stack.modules:
            size = module.biases.size
            shapes = module.senses.shape, module.links.shape
            if shapes != ((SENSES + dof, size), (size, size)) or not 0 < module.depth <= size >= dof:
                return False
        return (
            super().is_whole()
            and (goal.stance.shape, goal.target.shape) == ((6 + dof,), (3,))
            and len(stack.on) == len(SKILLS) >= len(stack.modules)
            and all(0 < link < len(self.creature.links) for link in goal.limb)
        )

    def exported(self) -> bytes:
        return task.export(self.creature, self.skills, self.notes_for(self.engine, self.creature))

    def play(self, controller: OnnxPolicy, shot: Shot) -> tuple[Take, dict[str, float]]:
        return task.play(self.engine, self.creature, self.skills, controller, len(shot.speeds), shot.pushes)

    def scored(self, motion: Motion, figures: dict[str, float]) -> Score:
        unreached = figures.get("reaches", 1) < 1 and motion.duration > TIME_TO_REACH
        return Score(figures=figures, faults=["unreached"] if unreached else [])

    def remarks(self, scale: Scale) -> list[str]:
        figures = self.score.figures
        acting = [skill for skill, on, _ in zip(SKILLS, self.skills.on, self.skills.modules, strict=False) if on]
        lines = [f"Skills on: {', '.join(acting) or 'none'}."]
        if "stays" in figures:
            lines.append(f"Shoved at random, it stayed up in {figures['stays']:.0%} of its tries.")
        if "reaches" in figures:
            lines.append(f"It came within {scale.real_length(figures['nearest']):.2g} m of the target.")
            lines.append(f"Times there and back: {figures['reaches']:.0f}.")
        return lines

    def draw(self, axes_for: AxesFor, scale: Scale) -> None:
        self.draw_convergence(axes_for("convergence"), "Best fitness", lambda skill: SKILLS[skill])


@dataclass(frozen=True, kw_only=True)
class SkillsRequest(LongRequest):
    RUN = "skills.run_skills"
    RESULT = SkillsResult

    start: SkillsResult  # It holds the skills to build on.
    duration: float
    generations: int  # For each skill; 0 to go on until it passes.
    last: int  # The stack is evolved up to this skill.
    flat: bool = False  # One network learns all at once, for comparison.
