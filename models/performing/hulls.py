"""Stands small balls in for the skin, wherever a clip brings that near the ground. A capsule is wrong for a belly."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Capsule, Creature, Link, vector
from ...sim.body.kinematics import Pose
from ...sim.body.outlines import outermost
from ...sim.body.shapes import Shapes, segment_distance
from ...sim.rotations import rotate, unit

RADIUS = 0.02  # m
GIVE = 0.006  # m that flesh is pressed flat
NEAR_GROUND = 0.06  # m
UNDERSIDE = 0.02  # m above a link's lowest skin
MOST_BALLS = 10  # On one link.
MOST_BALLS_ALL_ROUND = 22
SPACING = 0.02  # m between balls, at the least
STRAY = 0.015  # m that a ball may be under the skin in another frame, as when a jaw has shut since
BESIDE_THE_SOLE = 0.08  # m. Skin that is nearer to a sole is borne by that.
STICKING_OUT = 0.07  # m from a link's capsule
KEYED_THROUGH = 0.04  # m into the ground, in the first or last pose. The artist means such skin to give way.
SHORTEST_CAPSULE = (0, 0.004, 0)  # m, for a ball that has no partner


def _spread_out(balls: np.ndarray, first: int) -> np.ndarray:
    chosen = [first]
    while len(chosen) < MOST_BALLS:
        gaps = np.linalg.norm(balls[:, None] - balls[chosen], axis=2).min(1)
        if gaps.max() < SPACING:
            break
        chosen.append(int(gaps.argmax()))
    return balls[chosen]


def _balls_of(creature: Creature, link: int, pose: Pose, skin: np.ndarray, may_bear: np.ndarray) -> np.ndarray:
    """Return balls (k, 3) in the rest pose, for a link's skin (frames, points, 3) and which of that may bear it."""
    positions = pose.positions[:, link]
    rotations = pose.rotations[:, link]
    lowest = skin[..., 2].min(1)
    frames, points = np.nonzero(may_bear & (skin[..., 2] < lowest[:, None] + UNDERSIDE))
    centres = skin[frames, points] + (0, 0, RADIUS + GIVE)
    levers = rotate(rotations[frames].swapaxes(1, 2), centres - positions[frames])
    bottoms = levers @ rotations[:, 2].T + positions[:, 2] - RADIUS
    is_true = (bottoms > np.minimum(lowest - STRAY, 0)).all(1)
    if not is_true.any():
        return np.zeros((0, 3))
    return creature.pivots[link] + _spread_out(levers[is_true], int(centres[is_true, 2].argmin()))


def _gives_way(shapes: Shapes, link: int, balls: np.ndarray, skin: np.ndarray, is_loose: np.ndarray) -> np.ndarray:
    """Return which of a link's points (frames, points, 3) stick far out, and are loose or keyed through the ground."""
    first = int(np.searchsorted(shapes.ball_links, link))
    reaches = segment_distance(np.repeat(skin[0, :, None], 2, axis=1), balls[0, first : first + 2])
    return (reaches - shapes.radii[first] > STICKING_OUT) & (is_loose | (skin[[0, -1], :, 2].min(0) < -KEYED_THROUGH))


def hull_balls(
    creature: Creature, pose: Pose, skin: np.ndarray, skin_links: np.ndarray, is_loose: np.ndarray, is_prop: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the link (k,) and the centre in the rest pose (k, 3) of each ball.

    Args:
        skin: Its outermost points (frames, points, 3) in those poses.
        skin_links: The link that carries each.
        is_loose: True for those of an ear or the like, which hangs on bones of its own.
        is_prop: True for those of a thing that it holds, which cannot give way.
    """
    shapes = Shapes(creature)
    clearances = shapes.clearances(pose)
    balls = shapes.balls(pose)
    found = []
    for link in np.unique(skin_links):
        is_own = skin_links == link
        own = skin[:, is_own]
        is_near = np.minimum(own[..., 2].min(1), clearances[:, link]) < NEAR_GROUND
        may_bear = is_near[:, None] & (is_prop[is_own] | ~_gives_way(shapes, link, balls, own, is_loose[is_own]))
        for foot, sole in zip(creature.feet, shapes.soles, strict=True):
            if link in creature.leg(foot):
                gaps = np.linalg.norm(own[:, :, None] - balls[:, None, sole], axis=3).min(2)
                may_bear = may_bear & (gaps > BESIDE_THE_SOLE) & (own[..., 2] < clearances[:, [link]] - GIVE)
        found += [(link, *ball) for ball in _balls_of(creature, link, pose, own, may_bear)]
    table = np.reshape(found, (-1, 4))
    return table[:, 0].astype(int), table[:, 1:]


def _paired(balls: np.ndarray) -> tuple[Capsule, ...]:
    """A capsule between two of the balls lies within their hull, so they are joined in pairs."""
    balls = np.vstack([balls, balls[-1] + SHORTEST_CAPSULE])
    ends = zip(balls[:-1:2], balls[1::2], strict=True)
    return tuple(Capsule(vector(start), vector(end), RADIUS) for start, end in ends)


def _with_hull(link: Link, balls: np.ndarray) -> Link:
    """Legs keep their own capsules too."""
    if link.loose or not len(balls):  # A wheel stays round.
        return link
    return replace(link, hull=link.capsules * (link.role in ("LEG", "FOOT")) + _paired(balls))


def with_hulls(creature: Creature, links: np.ndarray, balls: np.ndarray) -> Creature:
    """Return it with hulls, which may hold up any part. It passes through itself wherever the artist's keys do."""
    if not creature.feet:  # Its belly is fitted to the skin already, and grips only across its capsules.
        return replace(creature, self_collision=False)
    hulled = tuple(_with_hull(link, balls[links == index]) for index, link in enumerate(creature.links))
    return replace(creature, links=hulled, self_collision=False)


def _hulled_all_round(link: Link, skin: np.ndarray) -> Link:
    capsule = link.capsules[0]
    reaches = segment_distance(np.repeat(skin[:, None], 2, axis=1), np.array([capsule.start, capsule.end]))
    sticks_out = reaches > capsule.radius + STRAY
    if link.role == "FOOT":  # Its sole is fitted to the skin already.
        sticks_out &= skin[:, 2] > BESIDE_THE_SOLE
    if link.loose or not sticks_out.any():
        return link
    balls = skin[sticks_out] - (RADIUS + GIVE) * unit(skin[sticks_out] - skin.mean(0))
    chosen = outermost(balls, [int(reaches[sticks_out].argmax())], GIVE, MOST_BALLS_ALL_ROUND)
    return replace(link, hull=link.capsules + _paired(chosen))


def hulled_all_round(creature: Creature, skin: np.ndarray, skin_links: np.ndarray) -> Creature:
    """Return it with hulls for a fall in any direction, given its outermost points (n, 3) at rest and their links."""

    hulled = (_hulled_all_round(link, skin[skin_links == index]) for index, link in enumerate(creature.links))
    return replace(creature, links=tuple(hulled))
