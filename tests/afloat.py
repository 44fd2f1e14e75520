"""The smallest fish, whale and bird: a few bones, each with a flattened ball of skin. They face -Y."""

import bmesh
import bpy
import numpy as np
from mathutils import Matrix
from support import activate, armature


def skinned(bones):
    """Each bone is (name, parent, head, tail, the half sizes of its skin)."""
    rig = armature([bone[:4] for bone in bones])
    mesh = bpy.data.objects.new("Skin", bpy.data.meshes.new("Skin"))
    solid = bmesh.new()
    owned = []
    for name, _, head, tail, sizes in bones:
        matrix = Matrix.Translation(np.add(head, tail) / 2) @ Matrix.Diagonal((*sizes, 1))
        count = len(solid.verts)
        bmesh.ops.create_icosphere(solid, subdivisions=2, radius=1, matrix=matrix)
        owned.append((name, list(range(count, len(solid.verts)))))
    solid.to_mesh(mesh.data)
    solid.free()
    for name, vertices in owned:
        mesh.vertex_groups.new(name=name).add(vertices, 1, "REPLACE")
    mesh.modifiers.new("Armature", "ARMATURE").object = mesh.parent = rig
    bpy.context.collection.objects.link(mesh)
    rig.motor_babble.height = 0.5
    return activate(rig)


def _paired(name, parent, head, tail, sizes):
    flip = np.array([-1, 1, 1])
    return [
        (f"{name}.L", parent.format("L"), head, tail, sizes),
        (f"{name}.R", parent.format("R"), tuple(flip * head), tuple(flip * tail), sizes),
    ]


def fish(has_flukes=False):
    return skinned(
        [
            ("a", "", (0, -0.1, 1), (0, -0.6, 1), (0.15, 0.35, 0.25)),
            ("b", "a", (0, -0.6, 1), (0, -1.0, 1), (0.12, 0.25, 0.18)),
            ("c", "a", (0, -0.1, 1), (0, 0.25, 1), (0.12, 0.24, 0.2)),
            ("d", "c", (0, 0.25, 1), (0, 0.55, 1), (0.08, 0.2, 0.13)),
            ("e", "d", (0, 0.55, 1), (0, 0.8, 1), (0.04, 0.16, 0.06)),
            ("f", "e", (0, 0.8, 1), (0, 1.05, 1), (0.3, 0.14, 0.015) if has_flukes else (0.015, 0.14, 0.3)),
            *_paired("g", "a", (0.13, -0.35, 0.95), (0.45, -0.3, 0.95), (0.17, 0.09, 0.012)),
        ]
    )


def bird(has_legs=False):
    legs = [
        *_paired("thigh", "a", (0.08, 0.05, 0.55), (0.08, 0, 0.3), (0.04, 0.04, 0.14)),
        *_paired("shin", "thigh.{}", (0.08, 0, 0.3), (0.08, 0.05, 0.04), (0.025, 0.025, 0.14)),
        *_paired("foot", "shin.{}", (0.08, 0.05, 0.04), (0.08, -0.1, 0.02), (0.04, 0.1, 0.025)),
    ]
    return skinned(
        [
            ("a", "", (0, 0.25, 0.6), (0, -0.25, 0.6), (0.13, 0.3, 0.13)),
            ("head", "a", (0, -0.28, 0.65), (0, -0.5, 0.68), (0.07, 0.13, 0.07)),
            ("tail", "a", (0, 0.25, 0.6), (0, 0.65, 0.6), (0.16, 0.22, 0.012)),
            *_paired("wing1", "a", (0.1, -0.05, 0.65), (0.45, -0.05, 0.65), (0.23, 0.2, 0.015)),
            *_paired("wing2", "wing1.{}", (0.45, -0.05, 0.65), (0.8, -0.05, 0.65), (0.23, 0.19, 0.012)),
            *_paired("wing3", "wing2.{}", (0.8, -0.05, 0.65), (1.2, -0.05, 0.65), (0.23, 0.15, 0.01)),
            *legs * has_legs,
        ]
    )
