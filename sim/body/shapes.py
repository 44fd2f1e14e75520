"""The capsules of a posed creature: what touches the ground, and what touches what."""

from functools import cached_property

import numpy as np

from ..ground import Ground
from .creature import Creature
from .kinematics import Kinematics, Pose

TOUCHING = 0.006  # m; a capsule this near the ground counts as on it.
LEAST_GAP = 0.01  # m; links that are nearer than this at rest count as overlapping.


def segment_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the least distance between segments given by their ends, shape (..., 2, 3)."""
    u = first[..., 1, :] - first[..., 0, :]
    v = second[..., 1, :] - second[..., 0, :]
    gap = first[..., 0, :] - second[..., 0, :]
    uu = (u * u).sum(-1) + 1e-12
    vv = (v * v).sum(-1) + 1e-12
    uv = (u * v).sum(-1)
    ug = (u * gap).sum(-1)
    vg = (v * gap).sum(-1)
    s = np.clip((uv * vg - vv * ug) / np.maximum(uu * vv - uv**2, 1e-18), 0, 1)
    t = np.clip((uv * s + vg) / vv, 0, 1)
    s = np.clip((uv * t - ug) / uu, 0, 1)
    return np.linalg.norm(gap + s[..., None] * u - t[..., None] * v, axis=-1)


class Shapes:
    """Each capsule is handled as the two balls at its ends."""

    def __init__(self, creature: Creature, ground: Ground | None = None) -> None:
        self.creature = creature
        self.ground = ground
        self.kinematics = Kinematics(creature)
        capsules = [(index, capsule) for index, link in enumerate(creature.links) for capsule in link.surface]
        self.ball_links = np.repeat([index for index, _ in capsules], 2)
        self.radii = np.repeat([capsule.radius for _, capsule in capsules], 2)
        self.rest_balls = np.array([end for _, capsule in capsules for end in (capsule.start, capsule.end)])
        self._first_balls = np.searchsorted(self.ball_links, np.arange(len(creature.links)))
        self._offsets = self.rest_balls - creature.pivots[self.ball_links]
        self.forbidden = np.array([not link.may_touch_ground for link in creature.links])
        soles = [np.flatnonzero(self.ball_links == foot) for foot in creature.feet]
        width = max(map(len, soles), default=0)
        self.soles = np.array([np.resize(sole, width) for sole in soles], int)  # (feet, balls)

    def balls(self, pose: Pose) -> np.ndarray:
        """Return the centres of the balls, shape (n, balls, 3)."""
        return self.kinematics.points(pose, self.ball_links, self.rest_balls)

    def sole_balls(self, pose: Pose) -> np.ndarray:
        """Return the lowest points of the feet's balls, with z as the height above the ground; (n, feet, balls, 3)."""
        balls = self.soles.ravel()
        points = self.kinematics.points(pose, self.ball_links[balls], self.rest_balls[balls])
        points[..., 2] -= self.radii[balls] + (self.ground.height_at(points) if self.ground else 0)
        return points.reshape(len(points), *self.soles.shape, 3)

    def clearances(self, pose: Pose) -> np.ndarray:
        """Return each link's height [m] above the ground, shape (n, links)."""
        if self.ground:
            balls = self.balls(pose)
            heights = balls[..., 2] - self.ground.height_at(balls)
        else:
            heights = np.einsum("nbi,bi->nb", pose.rotations[:, self.ball_links, 2], self._offsets)
            heights += pose.positions[:, self.ball_links, 2]
        return np.minimum.reduceat(heights - self.radii, self._first_balls, axis=1)

    def gaps(self, pose: Pose) -> np.ndarray:
        """Return the distance [m] between the surfaces of every two links, shape (n, links, links)."""
        segments = self.balls(pose).reshape(len(pose.positions), -1, 2, 3)
        radii = self.radii[::2]
        gaps = segment_distance(segments[:, :, None], segments[:, None]) - radii - radii[:, None]
        first = self._first_balls // 2
        return np.minimum.reduceat(np.minimum.reduceat(gaps, first, axis=1), first, axis=2)

    def colliding_gaps(self, pose: Pose) -> np.ndarray:
        """Return the distance [m] between every two capsules that push each other away, shape (n, pairs)."""
        segments = self.balls(pose).reshape(len(pose.positions), -1, 2, 3)
        first, second, reaches = self._pairs
        return segment_distance(segments[:, first], segments[:, second]) - reaches

    def collided(self, pose: Pose) -> np.ndarray:
        """Return in which poses (n,) a link is inside another. Only capsules that are near are looked at closely."""
        segments = self.balls(pose).reshape(len(pose.positions), -1, 2, 3)
        first, second, reaches = self._pairs
        middles = (segments[:, :, 0] + segments[:, :, 1]) / 2
        products = middles @ middles.swapaxes(1, 2)
        squares = products.diagonal(0, 1, 2)
        distances = squares[:, first] + squares[:, second] - 2 * products[:, first, second]
        poses, pairs = np.nonzero(distances < self._near_squares)
        inside = segment_distance(segments[poses, first[pairs]], segments[poses, second[pairs]]) < reaches[pairs]
        return np.bincount(poses[inside], minlength=len(segments)) > 0

    @cached_property
    def _near_squares(self) -> np.ndarray:
        """For each pair, the square of the distance [m] between its middles past which it cannot touch."""
        first, second, reaches = self._pairs
        halves = np.linalg.norm(self.rest_balls[::2] - self.rest_balls[1::2], axis=1) / 2
        return (halves[first] + halves[second] + reaches) ** 2

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first and the second of each two capsules that push each other away, and the sum of their radii."""
        links = self.ball_links[::2]
        first, second = np.nonzero(np.triu(self.collides[np.ix_(links, links)]))
        return first, second, self.radii[2 * first] + self.radii[2 * second]

    @cached_property
    def collides(self) -> np.ndarray:
        """True for two links that push each other away: not those that share a joint or overlap at rest."""
        creature = self.creature
        collides = self.gaps(self.kinematics.pose(np.zeros((1, creature.dof))))[0] > LEAST_GAP
        for index, link in enumerate(creature.links[1:], 1):
            collides[index, link.parent] = collides[link.parent, index] = False
        if not creature.physics.limbs_hit_trunk:
            tops = [creature.leg(foot)[0] for foot in creature.feet] + [arm[0] for arm in creature.chains("ARM")]
            collides[np.ix_(tops + creature.with_role("SHOULDER"), creature.with_role("TRUNK", "NECK", "SHOULDER"))] = (
                False
            )
        return collides & collides.T & creature.self_collision
