"""Small pictures: a coactivation as the body at both ends of the movement, and a joint's signal as its curve."""

from collections.abc import Callable
from typing import Any

import bpy.utils.previews
import numpy as np

from ...models.coactivations.descriptions import loop
from ...models.oscillators.signals import MAGNITUDE, PARAMETERS, PHASE, signals
from ...sim.body.creature import Creature
from ...sim.body.shapes import Shapes
from ...sim.rotations import from_rotation_vector
from ..storage.coactivations import babbling_of
from ..storage.creatures import creature_of

SIZE, MOST_ICONS = 96, 1000
COLOURS = np.array([(0.25, 0.55, 1.0), (1.0, 0.62, 0.15)])
VIEW = (from_rotation_vector(np.array([0.4, 0, 0])) @ from_rotation_vector(np.array([0, 0, -0.45])))[::2]
_collections: dict[str, Any] = {}


def draw(creature: Creature, stance: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """Return RGBA pixels (SIZE, SIZE, 4), the bottom row first."""
    shapes = Shapes(creature)
    balls = shapes.balls(loop(creature, stance, pattern[None], np.array([0.25, 0.75]))) @ VIEW.T
    low = balls.min((0, 1))
    high = balls.max((0, 1))
    span = 1.16 * (high - low).max()
    ticks = (np.arange(SIZE) + 0.5) / SIZE - 0.5
    pixels = np.stack(np.meshgrid(ticks, ticks), axis=-1)[:, :, None] * span + (low + high) / 2
    image = np.zeros((SIZE, SIZE, 4))
    for ends, colour in zip(balls, COLOURS, strict=True):
        starts = ends[::2]
        spans = ends[1::2] - ends[::2]
        along = (((pixels - starts) * spans).sum(-1) / ((spans**2).sum(-1) + 1e-12)).clip(0, 1)
        outside = np.linalg.norm(pixels - starts - along[..., None] * spans, axis=-1) - 0.6 * shapes.radii[::2]
        cover = 0.9 * (1 - outside.min(-1, keepdims=True) * SIZE / span).clip(0, 1)
        image = image * (1 - cover) + cover * np.append(colour, 1)
    return image


def draw_signal(parameters: np.ndarray) -> np.ndarray:
    """Return the pixels of two cycles of one joint's signal (4,). A swing of 1 rad fills the height."""
    table = np.array([min(parameters[MAGNITUDE], 1), 1, *parameters[PHASE:]])[:, None]
    heights = SIZE * (0.5 + 0.46 * signals(table, np.linspace(0, 2, SIZE + 1)[:, None])[:, 0])
    low = np.minimum(heights[1:], heights[:-1])
    high = np.maximum(heights[1:], heights[:-1])
    rows = np.arange(SIZE)[:, None]
    return (2.5 - np.maximum(low - rows, rows - high)).clip(0, 1)[..., None] * np.append(COLOURS[1], 1)


def _icon(name: str, make: Callable[[], np.ndarray]) -> int:
    """Return the icon's number for `UILayout`. Each picture is drawn once."""
    if len(_collections.get("icons", ())) > MOST_ICONS:  # Dragging a slider makes many.
        forget()
    if "icons" not in _collections:
        _collections["icons"] = bpy.utils.previews.new()
    icons = _collections["icons"]
    if name not in icons:
        picture = icons.new(name)
        pixels = make()
        picture.image_size = (SIZE, SIZE)
        picture.icon_size = (SIZE // 3, SIZE // 3)
        picture.image_pixels_float = pixels.ravel().tolist()
        picture.icon_pixels_float = pixels.reshape(SIZE // 3, 3, SIZE // 3, 3, 4).mean((1, 3)).ravel().tolist()
    return icons[name].icon_id


def icon(rig: bpy.types.Object, index: int) -> int:
    creature = creature_of(rig)
    babbling = babbling_of(rig)
    pattern = babbling.coactivations.patterns[index]
    return _icon(f"{babbling.fingerprint} {hash(pattern.tobytes())}", lambda: draw(creature, babbling.stance, pattern))


def signal_icon(signal: Any) -> int:
    parameters = np.array([getattr(signal, name) for name in PARAMETERS]).round(2)
    return _icon(str(parameters), lambda: draw_signal(parameters))


def forget() -> None:
    if "icons" in _collections:
        bpy.utils.previews.remove(_collections.pop("icons"))
