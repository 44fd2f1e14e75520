"""A body as key poses see it: its stand, its skin, and joints with more room than a gait needs."""

from dataclasses import replace

import numpy as np

from ....sim.body.build import foot_rows, has_wings
from ....sim.body.creature import Creature, Hinge, Link
from ....sim.body.kinematics import Pose
from ....sim.body.shapes import Shapes
from ....sim.motion.manner import Manner
from ...gait.planning.pose_fit import settle
from ...performing.hulls import hulled_all_round
from ...performing.passage import standing_pose
from .script import Tool

# Degrees either way, of a joint's pitch and of its other turns.
ROOM = {
    "TRUNK": (60, 35),
    "NECK": (80, 55),
    "HEAD": (70, 45),
    "TAIL": (75, 65),
    "LEG": (165, 45),
    "FOOT": (85, 25),
    "ARM": (150, 35),
}
FOLD_GAIN = 1.27  # Times as far as a knee or an elbow folds in a gait.
PITCH_AXIS = 0.7  # The cosine to Y above which a hinge pitches.


def supple(creature: Creature) -> Creature:
    def roomy(link: Link, hinge: Hinge) -> Hinge:
        if len(link.hinges) == 1 and creature.links[link.parent].role == link.role in ("LEG", "ARM"):
            return replace(
                hinge, low=min(hinge.low, FOLD_GAIN * hinge.low * (link.role == "ARM")), high=FOLD_GAIN * hinge.high
            )
        room = float(np.radians(ROOM[link.role][abs(hinge.axis[1]) < PITCH_AXIS]))
        return replace(hinge, low=min(hinge.low, -room), high=max(hinge.high, room))

    roles = ROOM.keys() - ({"ARM"} if has_wings(creature) else set())
    links = (
        replace(link, hinges=tuple(roomy(link, hinge) for hinge in link.hinges)) if link.role in roles else link
        for link in creature.links
    )
    return replace(creature, links=tuple(links))


def hulled_for_a_fall(creature: Creature, manner: Manner) -> Creature:
    """Return it with hulls for whichever part it lands on."""
    is_on_head = np.isin(manner.skin_links, creature.with_role("HEAD"))  # An ear cannot get out from under.
    is_firm = manner.is_firm(creature) | manner.is_prop | is_on_head
    return hulled_all_round(creature, manner.skin[is_firm], manner.skin_links[is_firm])


class Figure:
    """It stands on level ground at the origin, and faces +X."""

    def __init__(self, creature: Creature, manner: Manner) -> None:
        self.creature = creature
        self.manner = manner
        self.body = supple(creature)
        self.shapes = shapes = Shapes(self.body)
        self.standing = standing_pose(creature, settle(creature)[0])
        self.leg = creature.leg_length
        self.rows = foot_rows(creature)
        self.sides = np.sign(creature.centres[creature.feet, 1])
        # What must stay above the ground: the skin, and the capsules of the legs and of any link that has none.
        is_firm = manner.is_firm(creature) & ~np.isin(manner.skin_links, creature.feet)
        is_bare = ~np.isin(shapes.ball_links, manner.skin_links[is_firm])
        is_bare |= np.isin(shapes.ball_links, creature.with_role("LEG"))
        self.surface = np.vstack([manner.skin[is_firm], shapes.rest_balls[is_bare]])
        self.surface_links = np.append(manner.skin_links[is_firm], shapes.ball_links[is_bare]).astype(int)
        self.radii = np.append(np.zeros(is_firm.sum()), shapes.radii[is_bare])

    def surface_in(self, pose: Pose) -> np.ndarray:
        """Return its points (n, points, 3)."""
        return self.shapes.kinematics.points(pose, self.surface_links, self.surface)

    def heights_in(self, pose: Pose) -> np.ndarray:
        """Return the height [m] of the underside of each of its points, shape (n, points)."""
        return self.surface_in(pose)[..., 2] - self.radii

    def clearance(self, link: int) -> float:
        """Return how high [m] the lowest of a link is in the stand."""
        heights = self.heights_in(self.standing)[0]
        return float(heights[self.surface_links == link].min())

    def tip_of(self, link: int, way: np.ndarray) -> Tool:
        """Return the point of a link that is furthest in a direction (3,)."""
        own = self.surface_links == link
        points = self.surface[own] + self.radii[own, None] * way / np.linalg.norm(way)
        return Tool(link, points[(points @ way).argmax()])

    def place_of(self, tool: Tool) -> np.ndarray:
        """Return where it is (3,) in the stand."""
        return self.shapes.kinematics.points(self.standing, [tool.link], tool.point[None])[0, 0]
