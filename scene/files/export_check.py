"""Compares a written file with what the scene shows. It knows nothing of the plain copy that the file was made from."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...models.requests import Progress
from ..rig import rig_state
from ..rig.rendering import Surface, as_rendered, joined, surfaces, world_matrix, world_points
from ..steps import Steps
from .animations import Animation, playing
from .export_causes import likely_causes, never_carried
from .export_meshes import shows_itself, visible_ones
from .export_motion import ROUNDING
from .export_textures import materials_of, texture_faults
from .read_back import Contents, Mesh, Pose

TOLERANCE = 0.003  # Of the height.
FLATTEST = 0.1  # Of its length: the least that counts as a creature's height.
TIMING = 0.1  # Of a frame.
SHARES = (1.0, 0.38, 0.0, 0.76, 0.15, 0.53, 0.91)  # Of an animation. They are uneven, so as not to beat with a stride.
FEWEST_FRAMES = 2  # That are checked of each animation.
MOST_VERTICES = 1_000_000  # More frames are checked while the vertices of them all are fewer than this.
MOST_FOLLOWED = 20_000  # Vertices of one object, after its first frame.
INVERTED = 0.5  # The change in a surface's moments from which it is inside out. The whole of it gives 2.
LEAST_MOMENT = 0.02  # Of the area. A sheet with faces on both sides has none.
Moment = tuple[int, int]  # An animation's number, and a frame counted from its first.


@dataclass
class Seen:
    """What the scene shows of one object."""

    first: Surface  # All of it, at the first moment.
    vertices: np.ndarray  # Those that have faces.
    points: dict[Moment, np.ndarray] = field(default_factory=dict)  # Of evenly many of the vertices.
    changes_count: bool = False


@dataclass
class Shown:
    objects: dict[bpy.types.Object, Seen] = field(default_factory=dict)
    strays: list[bpy.types.Object] = field(default_factory=list)  # They depend on the rig, and are not exported.
    materials: set[bpy.types.Material] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)
    height: float = 0.0


def _tree(points: np.ndarray) -> Any:
    from scipy.spatial import cKDTree  # It is slow to load.

    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def _with_faces(surface: Surface) -> np.ndarray:
    return np.flatnonzero(np.bincount(surface.triangles.ravel()))


def _some(values: np.ndarray) -> np.ndarray:
    return values[:: 1 + len(values) // MOST_FOLLOWED]


def _pieces(source: bpy.types.Object) -> list[Surface]:
    return surfaces(source)[source.type == "MESH" and not shows_itself(source) :]


def _is_one_mesh(source: bpy.types.Object) -> bool:
    has_nodes = any(modifier.type == "NODES" for modifier in source.modifiers)
    return source.type == "MESH" and not (source.is_instancer or has_nodes)


def _first_look(source: bpy.types.Object, shown: Shown) -> Surface:
    """Return its surface, wound as its fronts face, and note its materials and what no file can hold of it."""
    graph = bpy.context.evaluated_depsgraph_get()
    places = [world_matrix(source)] if shows_itself(source) else []
    materials = materials_of(source.evaluated_get(graph)) if places else set()
    types = set()
    for instance in graph.object_instances:
        if instance.is_instance and instance.parent.original == source:
            types.add(instance.object.type)
            if instance.object.type == "MESH":
                places.append(np.array(instance.matrix_world))
                materials |= materials_of(instance.object)
    if source not in shown.strays:
        shown.materials |= materials
        shown.faults += never_carried(source, types)
    pieces = zip(_pieces(source), map(np.linalg.det, places), strict=True)
    return joined([Surface(each.points, each.triangles[:, :: -1 if volume < 0 else 1]) for each, volume in pieces])


def _note(sources: list[bpy.types.Object], moment: Moment, shown: Shown) -> Steps[None]:
    for source in sources:
        if seen := shown.objects.get(source):
            points = world_points(source) if _is_one_mesh(source) else joined(_pieces(source)).points
        else:
            surface = _first_look(source, shown)
            seen = shown.objects[source] = Seen(surface, _with_faces(surface))
            points = surface.points
        seen.changes_count |= len(points) != len(seen.first.points)
        seen.points[moment] = _some(points) if seen.changes_count else points[_some(seen.vertices)]
        yield Progress("Writing", 0.5)
    exported = [shown.objects[source].points[moment] for source in sources if source not in shown.strays]
    if len(points := np.vstack([np.zeros((0, 3)), *exported])):
        extent = np.ptp(points, axis=0)
        shown.height = max(shown.height, extent[2], FLATTEST * extent.max())


def _strays(rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """Return the other rendered objects that refer to the rig or to a source, in any way at all."""
    users = set().union(*bpy.data.user_map(subset=[rig, *sources], value_types={"OBJECT"}).values())
    others = [each for each in scene.objects if each in users and each not in sources]
    return [each for each in visible_ones([*sources, *others], rig, scene) if each in others]


def look_at_scene(
    rig: bpy.types.Object, scene: bpy.types.Scene, sources: list[bpy.types.Object], animations: list[Animation]
) -> Steps[Shown]:
    """Return what the sources look like on a few frames of each animation."""
    shown = Shown(strays=_strays(rig, scene, sources))
    watched = [*sources, *shown.strays]
    # Borrowing ends with a change of frame, which puts back what is keyed on the meshes too.
    with rig_state.borrowed(rig, scene), rig_state.without_skin(rig, scene):
        for number, animation in enumerate(animations):
            frames = animation.frames
            rows = dict.fromkeys(round(share * (len(frames) - 1)) for share in SHARES)
            with playing(animation, rig, scene, sources), as_rendered(watched, scene):
                for done, row in enumerate(rows):
                    vertices = sum(len(seen.first.points) for seen in shown.objects.values())
                    if done >= FEWEST_FRAMES and (done + 1) * len(animations) * vertices > MOST_VERTICES:
                        break
                    scene.frame_set(int(frames[row]))
                    yield from _note(watched, (number, row), shown)
    return shown


def _moments(surface: Surface, centre: np.ndarray, size: float) -> tuple[np.ndarray, float]:
    """Return the sums (3, 4) over its faces of their normals, and of those times their places, and also its area."""
    a, b, c = ((surface.points - centre) / size).astype(np.float32)[surface.triangles.T]
    normals = np.cross(b - a, c - a)
    places = np.column_stack([np.ones(len(a), np.float32), (a + b + c) / 3])
    return normals.T @ places, float(np.linalg.norm(normals, axis=1).sum())


def _is_inside_out(shown: Surface, written: Surface) -> bool:
    centre = shown.points.mean(0)
    size = max(float(np.abs(shown.points - centre).max()), ROUNDING)
    (wanted, area), (found, _) = _moments(shown, centre, size), _moments(written, centre, size)
    return bool(np.linalg.norm(found - wanted) > INVERTED * max(float(np.linalg.norm(wanted)), LEAST_MOMENT * area))


def _surface(meshes: list[Mesh], pose: Pose) -> Surface:
    return joined([Surface(pose.points(mesh), pose.triangles(mesh)) for mesh in meshes])


def _chosen_points(meshes: list[Mesh], pose: Pose, numbers: np.ndarray) -> np.ndarray:
    """Return points by their numbers in the joined meshes."""
    found = np.zeros((len(numbers), 3))
    start = 0
    for mesh in meshes:
        own = (numbers >= start) & (numbers < start + len(mesh.points))
        found[own] = pose.points(mesh, numbers[own] - start)
        start += len(mesh.points)
    return found


def _widest_gap(
    seen: Seen, meshes: list[Mesh], poses: dict[Moment, Pose], tolerance: float
) -> Steps[tuple[float, Moment, bool]]:
    """Return how far a vertex gets from the other side's nearest, when, and whether the file's is inside out.

    Each vertex keeps its partner of the first moment. Only one that parts from it needs another search.
    """
    (worst, points), *later = seen.points.items()
    written = _surface(meshes, poses[worst])
    gaps, partners = _tree(written.points).query(points)
    extras, _ = _tree(seen.first.points).query(written.points[_some(_with_faces(written))])
    widest = max(gaps.max(), extras.max())
    is_inside_out = widest <= tolerance and _is_inside_out(seen.first, written)
    for moment, points in later:
        apart = np.linalg.norm(points - _chosen_points(meshes, poses[moment], partners), axis=1)
        parted = np.flatnonzero(apart > max(widest, tolerance))
        if len(parted):
            gaps, nearest = _tree(_surface(meshes, poses[moment]).points).query(points[parted])
            partners[parted] = np.where(gaps < tolerance, nearest, partners[parted])
            widest, worst = max((widest, worst), (gaps.max(), moment))
        yield Progress("Checking")
    return float(widest), worst, is_inside_out


def _moves(seen: Seen, tolerance: float) -> bool:
    return seen.changes_count or np.ptp(list(seen.points.values()), axis=0).max() > tolerance


def _object_faults(
    shown: Shown, contents: Contents, poses: dict[Moment, Pose], rig: bpy.types.Object, animations: list[Animation]
) -> Steps[list[str]]:
    faults = []
    for source, seen in shown.objects.items():
        name = repr(source.name)
        meshes = contents.meshes_named(source.name)
        reach = max(np.abs(points).max(initial=0) for points in seen.points.values())
        tolerance = TOLERANCE * shown.height + ROUNDING * reach
        if not (len(seen.vertices) or seen.changes_count):
            continue
        if source in shown.strays:
            if _moves(seen, tolerance):
                faults.append(f"{name} moves with the rig, but is left out. Parent it to a bone, or skin it.")
        elif seen.changes_count:
            causes = " ".join(likely_causes(source, rig))
            faults.append(f"{name} gains or loses vertices as it plays, which cannot be exported. {causes}")
        elif not meshes:
            faults.append(f"{name} is left out of the file. Convert it to a mesh.")
        else:
            gap, (number, row), is_inside_out = yield from _widest_gap(seen, meshes, poses, tolerance)
            if gap > tolerance:
                when = f"frame {animations[number].frames[row]} of {animations[number].action.name!r}"
                size = f"{gap / shown.height:.2%} of the height"
                faults.append(
                    " ".join([f"{name} is off by {size} in the file, on {when}.", *likely_causes(source, rig)])
                )
            if is_inside_out:
                faults.append(f"{name} is inside out in the file. Apply its scale, and recalculate its normals.")
    return faults


def compare(
    shown: Shown, contents: Contents, rig: bpy.types.Object, animations: list[Animation], rate: float, suffix: str
) -> Steps[tuple[list[str], list[str]]]:
    """Return warnings and faults, or raise a RuntimeError if the file is of no use. The rate is in frames a second."""
    names = [animation.name_in(suffix) for animation in animations]
    lacking = {name for name in names if not contents.animations.get(name)}
    lacking |= set(rig.data.bones.keys()).difference(contents.names)
    if lacking:
        raise RuntimeError(f"it lacks {', '.join(map(repr, sorted(lacking)))}")
    warnings, faults = [], list(shown.faults)
    moments = next(iter(shown.objects.values())).points if shown.objects else {}
    poses: dict[Moment, Pose] = {}
    for number, (name, animation) in enumerate(zip(names, animations, strict=True)):
        due = (len(animation.frames) - 1) / rate
        is_a_pose = len(animation.frames) == 2 and not contents.seconds(name)  # A .glb gives it a single key.
        if abs(contents.seconds(name) - due) > TIMING / rate and not is_a_pose:
            faults.append(f"{name!r} lasts {contents.seconds(name):.3f} s in the file, and {due:.3f} s in Blender.")
        own = [moment for moment in moments if moment[0] == number]
        if own:
            poses |= zip(own, contents.poses(name, np.array([row for _, row in own]) / rate), strict=True)
        yield Progress("Checking", number / len(names))
    faults += yield from _object_faults(shown, contents, poses, rig, animations)
    for material in sorted(shown.materials, key=lambda material: material.name):
        remarks, lost = texture_faults(material, contents.textures.get(material.name, set()), suffix)
        warnings += remarks
        faults += lost
    return list(dict.fromkeys(warnings)), faults
