"""Measures slip, sinking and stretch on the skin of a bake, as Blender deforms it."""

from collections.abc import Callable
from dataclasses import dataclass

import bpy
import numpy as np

from ...models.requests import Progress
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Kinematics
from ...sim.motion import skin_measures
from ...sim.motion.measures import SETTLED
from ...sim.motion.skin_measures import MOST_LYING_SINK, TORN_PERCENTILE, Footing, SkinMeasures, footing
from ...sim.motion.stride import speed_at
from ..reading.skin import FLOOR_DEPTH, FLOOR_WIDTH
from ..rig import rig_state
from ..rig.followers import carrying_bone
from ..rig.rendering import Surface, joined, world_points, world_surface
from ..steps import Steps
from ..storage.creatures import creature_of, rigging_of
from .actions import Cut, Keyed, ground_under

SAMPLES_A_STRIDE = 37  # A prime, so that no two fall on the same part of a frame or of a step.
RUN_STRIDES = 1.0
RUNS = 3
SINGLE_FRAMES = 32  # Spread over the whole bake, besides those runs.
HEAVY = 100_000  # Vertices. Each sample of a heavier skin is slow, so it gets one run and a quarter of the frames.
MOST_WATCHED = 20_000  # Edges, and vertices among which the feet or the snout are sought.
WALKING_FROUDE = 0.25  # Gives the speed that slip is held against, where the creature has no steady one.
MOST_PERFORMED_SINK = 0.03  # Of the height. A performer rests on hulls that are fitted to its skin.


def _is_floor(points: np.ndarray) -> bool:
    """Return whether points (n, 3), in heights, are a shadow or a plinth that the creature takes along."""
    extent = np.ptp(points, axis=0) if len(points) else np.zeros(3)
    return bool(extent[2] < FLOOR_DEPTH and extent[:2].min() > FLOOR_WIDTH)


class Skin:
    """A creature's meshes as one, in its heights and in the standard space."""

    def __init__(self, meshes: list[bpy.types.Object], armature: bpy.types.Object, unit: float) -> None:
        """The meshes must be `as_rendered`. `unit` is the creature's height in the world."""
        self._armature = armature
        with rig_state.at_rest(armature):
            at_rest = {mesh: world_surface(mesh) for mesh in meshes}
        self._meshes = [mesh for mesh, piece in at_rest.items() if not _is_floor(piece.points / unit)]
        pieces = [at_rest[mesh] for mesh in self._meshes]
        rest: Surface = joined(pieces)
        self._starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
        self.count = len(rest.points)
        self.watched = np.arange(0, self.count, 1 + self.count // MOST_WATCHED)
        self.edges = rest.triangles[:: 1 + len(rest.triangles) // MOST_WATCHED, :2]
        self.rest_lengths = skin_measures.edge_lengths(rest.points / unit, self.edges)

    def points(self) -> np.ndarray | None:
        """Return the vertices (n, 3) in the world on the present frame, or None if a modifier has made others."""
        points = np.vstack(list(map(world_points, self._meshes)))
        return points if len(points) == self.count else None

    def owners(self, vertices: np.ndarray) -> list[str]:
        """Return the bone that moves each of these most, given in rising order."""
        found = []
        graph = bpy.context.evaluated_depsgraph_get()
        bones = self._armature.data.bones
        for mesh, start, end in zip(self._meshes, self._starts, self._starts[1:], strict=False):
            own = mesh.evaluated_get(graph).data.vertices
            groups = {group.index: group.name for group in mesh.vertex_groups if group.name in bones}
            carrier = (0.0, carrying_bone(mesh, self._armature))
            for vertex in (vertices[(vertices >= start) & (vertices < end)] - start).tolist():
                entries = own[vertex].groups if vertex < len(own) else ()
                found.append(max([carrier, *((e.weight, groups[e.group]) for e in entries if e.group in groups)])[1])
        return found


@dataclass(frozen=True)
class _Sample:
    lowest: float
    lowest_vertex: int
    stretch: float
    stretched_vertex: int
    feet: list[np.ndarray]
    watched: np.ndarray  # The points of a skin that beats, and else none.


def _feet(rig: bpy.types.Object, skin: Skin) -> dict[str, np.ndarray]:
    """Return the vertices of each foot that has any, by its name."""
    creature = creature_of(rig)
    carriers = rigging_of(rig).carriers
    vertices = skin.watched
    links = np.array([carriers.get(bone, "") for bone in skin.owners(vertices)])
    feet = {name: vertices[links == name] for name in (creature.links[foot].name for foot in creature.feet)}
    return {name: own for name, own in feet.items() if len(own)}


def _runs(keyed: Keyed, count: int) -> list[np.ndarray]:
    """Return the rows, not whole ones, of a few strides. Setting off is left out, if there is more than that."""
    stride = keyed.cut.period / keyed.stage.frame_time
    last = len(keyed.cut.clip.track) - 1
    rows = np.arange(RUN_STRIDES * SAMPLES_A_STRIDE + 1) * stride / SAMPLES_A_STRIDE
    if not stride or rows[-1] > 1.01 * (last - keyed.easing):
        return []
    latest = max(last - rows[-1], 0)
    first = min(max(SETTLED / keyed.stage.frame_time * (not keyed.cut.clip.cyclic), keyed.easing), latest)
    starts = np.linspace(first, latest, min(count, 1 + int((latest - first) / rows[-1])) + 2)[1:-1]
    return [np.minimum(start + rows, last) for start in starts]


def _speed(rig: bpy.types.Object, keyed: Keyed, runs: list[np.ndarray]) -> float:
    """Return the speed [m/s] that slip is a share of."""
    travelled = np.mean([np.linalg.norm(keyed.way(run[-1])[:2, 3] - keyed.way(run[0])[:2, 3]) for run in runs])
    speed = float(travelled / np.ptp(runs[0]) / keyed.stage.frame_time)
    walking = speed_at(creature_of(rig), WALKING_FROUDE)
    is_at_speed = keyed.cut.is_steady and not keyed.cut.is_setting_off
    return speed if is_at_speed and speed > walking / 4 else max(speed, walking)


def _footwork(creature: Creature, cut: Cut, footings: dict[str, Footing]) -> dict[str, tuple[float, str]]:
    """Return the worst of each measure that applies to the cut."""
    figures = {"slip": max((each.slip, name) for name, each in footings.items())}
    if cut.is_steady:
        figures["hover"] = max((each.hover, name) for name, each in footings.items())
    if cut.keeps_its_height:
        trunk = creature.with_role("TRUNK")
        heights = Kinematics(creature).centres(cut.clip.pose)[:, trunk, 2] @ creature.masses[trunk]
        at_rest = creature.centres[trunk, 2] @ creature.masses[trunk]
        figures["crouch"] = float(1 - heights.min() / at_rest), creature.links[0].name
    return figures


def measure_skin(
    rig: bpy.types.Object,
    armature: bpy.types.Object,
    meshes: list[bpy.types.Object],
    keyed: Keyed,
    to_standard: Callable[[float], np.ndarray],
) -> Steps[SkinMeasures]:
    """Measure the meshes that an armature bends while it plays a bake: the rig itself, or its stand-in.

    Args:
        to_standard: Gives the matrix (4, 4) from the world on the present frame, given that frame's row of the clip.
    """
    stage = keyed.stage
    height = skin_measures.judged_height(creature_of(rig), rig.motor_babble.standard_height)
    skin = Skin(meshes, armature, height * stage.unit)
    if not len(skin.edges):
        return SkinMeasures()
    yield Progress("Checking the skin")
    feet = _feet(rig, skin)
    watched = skin.watched if keyed.cut.beats else skin.watched[:0]
    is_heavy = skin.count > HEAVY
    runs = _runs(keyed, 1 if is_heavy else RUNS)
    spread = np.linspace(keyed.easing, len(keyed.cut.clip.track) - 1, SINGLE_FRAMES // (4 if is_heavy else 1))
    rows = np.concatenate([*runs, np.unique(spread.round())])
    ground = ground_under(rig, keyed.cut)
    samples = []
    for row in rows:
        rig_state.go_to(stage.scene, stage.first_frame + row)
        if (points := skin.points()) is None:
            return SkinMeasures()
        matrix = to_standard(row)
        points = points @ matrix[:3, :3].T + matrix[:3, 3]
        stretches = skin_measures.stretches(points / height, skin.edges, skin.rest_lengths)
        points[:, 2] -= ground.height_at(points) if ground else 0
        points /= height
        lowest = int(points[:, 2].argmin())
        stretch = float(np.percentile(stretches, TORN_PERCENTILE))
        stretched = int(skin.edges[stretches.argmax(), 0])
        on_feet = [points[own] for own in feet.values()]
        samples.append(_Sample(points[lowest, 2], lowest, stretch, stretched, on_feet, points[watched]))
        yield Progress("Checking the skin", len(samples) / len(rows))
    deepest = min(samples, key=lambda sample: sample.lowest)
    tautest = max(samples, key=lambda sample: sample.stretch)
    sink = skin_measures.sink_of(np.array([sample.lowest for sample in samples]))
    figures = {
        "sink": (sink, skin.owners(np.array([deepest.lowest_vertex]))[0]),
        "stretch": (tautest.stretch, skin.owners(np.array([tautest.stretched_vertex]))[0]),
    }
    if runs and feet and not keyed.cut.lies_down:
        travel = _speed(rig, keyed, runs) * (runs[0][1] - runs[0][0]) * stage.frame_time / height
        in_runs = samples[: sum(map(len, runs))]
        tracks = {name: np.array([sample.feet[foot] for sample in in_runs]) for foot, name in enumerate(feet)}
        footings = {name: footing(np.split(track, len(runs)), travel) for name, track in tracks.items()}
        figures |= _footwork(creature_of(rig), keyed.cut, footings)
    if runs and len(watched):
        wag, snout = skin_measures.wag(np.array([sample.watched for sample in samples[: len(runs[0])]]))
        figures["wag"] = wag, skin.owners(watched[[snout]])[0]
    return SkinMeasures(**figures)


def skin_faults(measures: SkinMeasures, cut: Cut) -> list[str]:
    """Return a sentence for each measure that an animator would notice, with its remedy."""
    sentences = {
        "slip": "On the skin, the foot {1!r} slides at {0:.0%} of the speed. Turn on Lock Feet, or train it slower.",
        "hover": "On the skin, the foot {1!r} stays {0:.1%} of the height above the ground. If you have changed the "
        "mesh, press Rebuild. Otherwise raise that part's capsule.",
        "crouch": "Its body dips by {0:.0%} of its height at rest. Raise Body Height, and train again.",
        "sink": "The skin of {1!r} goes {0:.1%} of the height into the ground. If you have changed the mesh, press "
        "Rebuild. Otherwise give that part a larger Radius, and train again.",
        "stretch": "The skin stretches to {0:.1f} times its length, most of all at {1!r}. Smooth its weights there, "
        "or train it with a smaller stride or stroke.",
        "wag": "Its skin wags as one piece: the snout, at {1!r}, sweeps {0:.0%} as far as the widest part. "
        "Check that each bone has weight only on the skin near it, and press Rebuild.",
    }
    faults = measures.faults(cut.is_steady and not cut.is_setting_off, cut.lies_down)
    if cut.on_top:  # The artist's own poses stretch the skin as far as they like.
        faults = [name for name in faults if name not in ("stretch", "sink")]
        faults += ["sink"] * (measures.sink[0] > (MOST_LYING_SINK if cut.lies_down else MOST_PERFORMED_SINK))
        sentences["sink"] = "The skin of {1!r} goes {0:.1%} of the height into the ground. Raise it in your keys."
    return [sentences[name].format(*getattr(measures, name)) for name in faults]
