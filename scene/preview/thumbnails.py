"""Small pictures: a coactivation as the skin at both ends of the movement, and a joint's signal as its curve."""

from collections.abc import Callable
from typing import Any

import bpy.utils.previews
import numpy as np

from ...models.oscillators.signals import MAGNITUDE, PARAMETERS, PHASE, signals
from ..storage.coactivations import babbling_of
from . import light_skin
from .candidates import alone
from .shading import MOVING, Figurine, fitted, paint, view_from

SIZE, MOST_ICONS = 96, 1000
FINENESS = 2  # Pixels that are drawn for each way across one that is kept.
GHOST = (0.75, 90)  # The phase of the other end of a movement, and its opacity of 255.
CLOSEST = 0.45  # Of the whole body: the least that a picture of one part shows.
_collections: dict[str, Any] = {}


def draw(rig: bpy.types.Object, index: int) -> np.ndarray:
    """Return RGBA pixels (SIZE, SIZE, 4), the bottom row first, that close in on the part that moves."""
    from PIL import Image, ImageDraw

    skin = light_skin.light_skin_of(rig)
    loop = alone(rig, index)
    assert loop.tints is not None
    figurine = Figurine(skin, loop.poses, loop.tints)
    tints = skin.weights @ loop.tints
    moving = figurine.points[:, tints >= tints.max() / 2].reshape(-1, 3)
    middle = (moving.min(0) + moving.max(0)) / 2
    framed = np.vstack([moving, middle + CLOSEST * (skin.points - skin.points.mean(0))])
    side = FINENESS * SIZE
    picture = Image.new("RGBA", (side, side))
    for phase, alpha in (GHOST, (0.25, 255)):
        facets = figurine.facets(phase, view_from())
        corners = fitted(facets.corners, framed, view_from(), np.array([0, 0, side, side]))
        paint(ImageDraw.Draw(picture), facets._replace(corners=corners), side, alpha)
    return np.array(picture.reduce(FINENESS))[::-1] / 255


def draw_signal(parameters: np.ndarray) -> np.ndarray:
    """Return the pixels of two cycles of one joint's signal (4,). A swing of 1 rad fills the height."""
    table = np.array([min(parameters[MAGNITUDE], 1), 1, *parameters[PHASE:]])[:, None]
    heights = SIZE * (0.5 + 0.46 * signals(table, np.linspace(0, 2, SIZE + 1)[:, None])[:, 0])
    low = np.minimum(heights[1:], heights[:-1])
    high = np.maximum(heights[1:], heights[:-1])
    rows = np.arange(SIZE)[:, None]
    return (2.5 - np.maximum(low - rows, rows - high)).clip(0, 1)[..., None] * np.append(MOVING, 1)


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
    pattern = babbling_of(rig).coactivations.listed.patterns[index]
    return _icon(f"{id(light_skin.light_skin_of(rig))} {hash(pattern.tobytes())}", lambda: draw(rig, index))


def signal_icon(signal: Any) -> int:
    parameters = np.array([getattr(signal, name) for name in PARAMETERS]).round(2)
    return _icon(str(parameters), lambda: draw_signal(parameters))


def forget() -> None:
    light_skin.forget()
    if "icons" in _collections:
        bpy.utils.previews.remove(_collections.pop("icons"))
