"""Curves and grounds to direct a creature over, in its own axes: X ahead and Y to its left, in standard sizes."""

import bpy
import numpy as np

from motor_babble.scene.storage.creatures import rigging_of


def to_world(rig, points):
    matrix = rigging_of(rig).to_world(rig)
    points = np.pad(np.asarray(points, float), ((0, 0), (0, 3 - np.shape(points)[1])))
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def _linked(name, data):
    added = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(added)
    return added


def add_path(rig, points, name="Path"):
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, spline = "3D", curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, to_world(rig, points), strict=True):
        point.co = (*place, 1)
    return _linked(name, curve)


def add_empty(rig, point, name):
    added = _linked(name, None)
    added.location = to_world(rig, [point])[0]
    return added


def s_curve(radius, angle=np.pi / 2):
    turns = np.linspace(0, angle, 40)
    left = radius * np.column_stack([np.sin(turns), 1 - np.cos(turns)])
    return np.vstack([left, 2 * left[-1] - left[-2::-1]])


def add_ground(rig, height_at, length, width=4.0, name="Ground"):
    x, y = np.meshgrid(np.arange(-3, length + 3, 0.12), np.arange(-width, width, 0.12), indexing="ij")
    corners = np.arange(x.size).reshape(x.shape)
    faces = np.stack([corners[:-1, :-1], corners[1:, :-1], corners[1:, 1:], corners[:-1, 1:]], axis=-1).reshape(-1, 4)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(
        to_world(rig, np.column_stack([x.ravel(), y.ravel(), height_at(x, y).ravel()])), [], faces.tolist()
    )
    return _linked(name, mesh)


def add_box(rig, ahead, name="Box"):
    """A crate of chest height, with its near face that far ahead."""
    corners = [(ahead + x, y, z) for x in (0, 0.5) for y in (-0.35, 0.35) for z in (0, 0.75)]
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(to_world(rig, corners), [], faces)
    return _linked(name, mesh)


def hill(degrees, seed=0):
    """Flat, up, flat, down and flat again within 16 sizes. The seed moves and skews the slopes."""
    rng = np.random.default_rng(seed)
    start, skew, rise = rng.uniform(1.5, 2.5), rng.uniform(-0.2, 0.2), 4.5 * np.tan(np.radians(degrees))
    return lambda x, y: np.interp(x * np.cos(skew) + y * np.sin(skew) - start, (0, 4.5, 7, 11.5), (0, rise, rise, 0))


def bumps(height, seed=0):
    """Mounds of the height, about a size across, strewn over the way."""
    rng = np.random.default_rng(seed)
    centres = np.column_stack([rng.uniform(2, 15, 45), rng.uniform(-1.2, 1.2, 45)])

    def height_at(x, y):
        distances = np.hypot(x[..., None] - centres[:, 0], y[..., None] - centres[:, 1]) / 0.5
        return height * (np.cos(np.pi / 2 * distances.clip(0, 1)) ** 2).max(-1)

    return height_at
