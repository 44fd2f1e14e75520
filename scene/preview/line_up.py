"""The line-up that is open, if any. It lives only in memory, so no file, render or undo step holds any of it."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import bpy
import numpy as np

from ...sim.errors import InputError
from ..storage.coactivations import babbling_of, identity_of
from ..storage.moods import moods_for
from ..storage.picks import rows_of
from ..storage.style import bring_up_to_date, choices_of
from . import candidates
from .candidates import Candidate
from .light_skin import LightSkin, light_skin_of
from .shading import Facets, Figurine, fitted

KINDS = {"MOVEMENTS": "Coactivations", "MOODS": "Moods", "GAITS": "Gaits", "MIXES": "Mixes"}
MOST_SHOWN = 12
CAPTION = 0.14  # Of a cell's height.
SWING_FRAMED = 0.6  # Of a movement. With room for all of a long tail's, the body would be tiny.
SIZED_BY = 24  # Every so many points of a skin set its size in a cell, with its outermost ones.


class Shown(NamedTuple):
    figurine: Figurine
    seconds: float
    extent: np.ndarray  # (n, 3) points that should stay in its cell


def shown(rig: bpy.types.Object, skin: LightSkin, candidate: Candidate) -> Shown:
    loop = candidate.loop(rig)
    figurine = Figurine(skin, loop.poses, loop.tints)
    points = (SWING_FRAMED * figurine.points + (1 - SWING_FRAMED) * figurine.points.mean(0)).reshape(-1, 3)
    return Shown(
        figurine, loop.seconds, np.vstack([points[::SIZED_BY], points[[*points.argmin(0), *points.argmax(0)]]])
    )


def grid(count: int, width: float, height: float, shape: float) -> np.ndarray:
    """Return cells (count, 4) as x, y, width and height, from the top left, in which figures of that shape are largest.

    Args:
        shape: A figure's width over its height.
    """
    columns = max(range(1, count + 1), key=lambda n: min(width / n / shape, height / -(-count // n)), default=1)
    size = np.array([width / columns, height / max(-(-count // columns), 1)])
    rows, places = np.divmod(np.arange(count), columns)
    return np.column_stack([places * size[0], height - (rows + 1) * size[1], np.tile(size, (count, 1))])


def facets_in(cells: np.ndarray, figures: list[Shown | None], seconds: float, view: np.ndarray) -> list[Facets]:
    """Return each figure at that time, above its cell's caption. All have one scale, so that they can be compared."""
    extent = np.vstack([np.zeros((0, 3)), *(figure.extent for figure in figures if figure)])
    found = []
    for (x, y, width, height), figure in zip(cells, figures, strict=True):
        if figure:
            facets = figure.figurine.facets(seconds / figure.seconds, view)
            box = np.array([x, y + CAPTION * height, width, (1 - CAPTION) * height])
            found.append(facets._replace(corners=fitted(facets.corners, extent, view, box)))
    return found


@dataclass
class LineUp:
    rig_uid: int
    skin: LightSkin
    kind: str = "MOVEMENTS"
    in_gait: bool = False
    page: int = 0
    rounds: int = 0  # Mixes that have been chosen one after another.
    pages: int = 1
    notice: str = ""  # Why it is empty.
    candidates: list[Candidate] = field(default_factory=list)  # Of this page.
    _settings: object = None  # That those were made for.
    _figures: dict[object, Shown | None] = field(default_factory=dict)  # By their looks; None where one failed.

    @property
    def rig(self) -> bpy.types.Object | None:
        """An undo makes new objects, so it is looked up each time."""
        return next((rig for rig in bpy.context.scene.objects if rig.session_uid == self.rig_uid), None)

    @property
    def figures(self) -> list[Shown | None]:
        return [self._figures.get(candidate.look) for candidate in self.candidates]

    @property
    def is_complete(self) -> bool:
        return all(candidate.look in self._figures for candidate in self.candidates)

    def shape(self, view: np.ndarray) -> float:
        width, height = np.ptp(self.skin.points @ view[::2].T, axis=0)
        return float(width / height * (1 - CAPTION))

    def _listed(self, rig: bpy.types.Object) -> list[Candidate]:
        if self.kind == "MIXES":
            return candidates.mixes(rig, self.page, self.rounds)
        if self.kind == "MOVEMENTS":
            every = candidates.coactivations(rig, rig.motor_babble.listed_part, self.in_gait)
        else:
            every = candidates.moods(rig) if self.kind == "MOODS" else candidates.gaits(rig)
        self.pages = max(-(-len(every) // MOST_SHOWN), 1)
        self.page %= self.pages
        size = -(-len(every) // self.pages)  # So that no page is left with only a few.
        return every[self.page * size :][:size]

    def catch_up(self, rig: bpy.types.Object) -> None:
        """Follow whatever has changed in the rig's settings."""
        try:
            babble = identity_of(babbling_of(rig).coactivations)
            own = self.kind, self.in_gait, self.page, self.rounds, rig.motor_babble.listed_part
            settings = babble, own, choices_of(rig), rows_of(rig), list(moods_for(rig))
            if settings == self._settings:
                return
            is_same_babble = isinstance(self._settings, tuple) and self._settings[0] == babble
            self.skin = light_skin_of(rig)
            self.candidates = self._listed(rig)
            looks = {candidate.look for candidate in self.candidates if is_same_babble}
            self._figures = {look: figure for look, figure in self._figures.items() if look in looks}
            self._settings = settings
            self.notice = "" if self.candidates else "This body has no such coactivation. Show another part."
        except InputError as error:
            self.candidates, self._settings, self.notice = [], None, str(error)

    def make_next(self, rig: bpy.types.Object) -> None:
        """Make one more loop. A stride takes a moment to plan, so they appear one by one."""
        for candidate in self.candidates:
            if candidate.look not in self._figures:
                self._figures[candidate.look] = None
                with suppress(InputError):
                    self._figures[candidate.look] = shown(rig, self.skin, candidate)
                return

    def choose(self, rig: bpy.types.Object, place: int) -> None:
        if not 0 <= place < len(self.candidates):
            raise InputError(f"The line-up shows {len(self.candidates)} creatures, and no number {place + 1}.")
        self.candidates[place].choose(rig)
        self.rounds += self.kind == "MIXES"
        self.catch_up(rig)


_open: list[LineUp] = []


def present() -> LineUp | None:
    return _open[0] if _open else None


def show(rig: bpy.types.Object, kind: str) -> LineUp:
    bring_up_to_date(rig)
    before = present()
    is_open = before and before.rig_uid == rig.session_uid
    line_up = LineUp(rig.session_uid, light_skin_of(rig, afresh=not is_open), kind, bool(before and before.in_gait))
    line_up.catch_up(rig)
    _open[:] = [line_up]
    return line_up


def close() -> None:
    _open.clear()
