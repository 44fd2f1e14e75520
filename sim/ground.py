"""Uneven ground, in the standard space."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Ground:
    """Heights on a square grid."""

    corner: tuple[float, float]  # The x and y of heights[0, 0].
    spacing: float
    heights: np.ndarray  # (along x, along y)

    @property
    def half_extent(self) -> np.ndarray:
        return self.spacing * (np.array(self.heights.shape) - 1) / 2

    @property
    def middle(self) -> np.ndarray:
        return self.corner + self.half_extent

    def tiles(self, most: int) -> list["Ground"]:
        """Return it in pieces that share their edges, with at most that many points along a side."""
        along_x, along_y = (range(0, count - 1, most - 1) for count in self.heights.shape)
        return [
            Ground(
                (self.corner[0] + x * self.spacing, self.corner[1] + y * self.spacing),
                self.spacing,
                self.heights[x : x + most, y : y + most],
            )
            for x in along_x
            for y in along_y
        ]

    def height_at(self, points: np.ndarray) -> np.ndarray:
        """Return the height (...) under points (..., 2 or 3). Past the edge it is that of the edge."""
        cells = np.nan_to_num((points[..., :2] - self.corner) / self.spacing)
        cells = cells.clip(0, np.array(self.heights.shape) - 1.001)
        whole = cells.astype(int)
        x = whole[..., 0]
        y = whole[..., 1]
        along_x, along_y = np.moveaxis(cells - whole, -1, 0)
        near, far = (h[x, y] + along_y * (h[x, y + 1] - h[x, y]) for h in (self.heights, self.heights[1:]))
        return near + along_x * (far - near)


ABYSS = Ground((0.0, 0.0), 1.0, np.full((2, 2), -1e9))  # What is under a swimmer or a flier.

# The training ground. Ripples are given by their shortest and longest wavelength [m], and their number.
TRAINING_EXTENT = 60.0  # m
TRAINING_SPACING = 0.2  # m
STEEPEST = 0.31  # Rise over run.
STEEP_PERCENTILE = 88  # Of the hills' slopes, at which they are STEEPEST.
ROUGHEST = 0.12  # Hip heights from hollow to bump.
HILL_RIPPLES = (16, 24, 3)
HILL_SHARPNESS = 4  # How abruptly a hill rises from the flat.
BUMP_RIPPLES = (1.0, 2.5, 7)
PATCH_RIPPLES = (12, 18, 3)  # They set where there are bumps.
PATCH_SHARPNESS = 2  # How abruptly a patch of bumps begins.


def training_ground(hip_height: float, steepness: float = 1.0) -> Ground:
    """Return a landscape of flats, bumps, and hills with that share of the usual slopes."""
    rng = np.random.default_rng(0)
    ticks = np.arange(0, TRAINING_EXTENT, TRAINING_SPACING) - TRAINING_EXTENT / 2
    places = np.stack(np.meshgrid(ticks, ticks, indexing="ij"), axis=-1)

    def ripples(shortest: float, longest: float, count: int) -> np.ndarray:
        ways = np.pi * (np.arange(count) + rng.random(count)) / count
        waves = 2 * np.pi * np.array([np.cos(ways), np.sin(ways)]) / rng.uniform(shortest, longest, count)
        return np.sin(places @ waves + rng.uniform(0, 7, count)).sum(-1) / np.sqrt(count / 2)

    hills = np.logaddexp(0, HILL_SHARPNESS * ripples(*HILL_RIPPLES))
    slopes = np.hypot(*np.gradient(hills, TRAINING_SPACING))
    hills *= steepness * STEEPEST / np.percentile(slopes, STEEP_PERCENTILE)
    bumps = ROUGHEST * hip_height / 2 * np.tanh(ripples(*BUMP_RIPPLES))
    bumps *= (PATCH_SHARPNESS * ripples(*PATCH_RIPPLES)).clip(0, 1)
    return Ground((ticks[0], ticks[0]), TRAINING_SPACING, hills + bumps)
