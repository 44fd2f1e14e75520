"""What the buttons that read the rig again have in common."""

import bpy

from ..scene.preview import playback
from ..scene.steps import Steps
from ..scene.storage import building
from .stepping import SteppingOperator


def outdating(gaits: list[str], tense: str) -> str:
    names = ", ".join(map(repr, gaits))
    return f"The body {tense} read differently, which puts {names} out of date. Actions that are baked stay."


class RebuildingOperator(SteppingOperator):
    """Reads the rig again, and says which gaits that has put out of date."""

    def rebuild(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        raise NotImplementedError

    def steps(self, context: bpy.types.Context, rig: bpy.types.Object) -> Steps[None]:
        playback.end_all(context)
        before = building.fitting_gaits(rig)
        yield from self.rebuild(context, rig)
        if outdated := [name for name in before if name not in building.fitting_gaits(rig)]:
            self.report({"WARNING"}, outdating(outdated, "was"))
