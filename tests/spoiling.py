"""Spoils a rig as pipelines do, and tells whether it is still read as the same creature."""

from dataclasses import dataclass

from motor_babble.scene.steps import finish

import bpy  # isort: skip
import bmesh
import numpy as np
from mathutils import Matrix, Vector
from support import activate, editing

from motor_babble.scene.reading.reader import read_rig
from motor_babble.scene.reading.skin import meshes_of
from motor_babble.sim.rotations import unit
from motor_babble.sim.templates.modelling import Template

MOST_EDGES = 4000  # That are subdivided.


@dataclass
class Body:
    """What a reading says, in the bones' first names."""

    to_world: np.ndarray
    roles: dict
    parents: dict
    carriers: dict
    doubts: list

    @classmethod
    def of(cls, reading, to_world, first_names=None):
        def named(bone):
            return (first_names or {}).get(bone, bone)

        return cls(
            to_world,
            {named(part.bone): part.role for part in reading.parts},
            {named(part.bone): named(part.parent) for part in reading.parts},
            {named(bone): named(part) for bone, part in reading.carriers.items()},
            [doubt.text for doubt in reading.doubts],
        )

    @classmethod
    def read(cls, rig, first_names=None):
        reading = finish(read_rig(rig, bpy.context))
        return cls.of(reading, np.array(rig.matrix_world) @ reading.to_armature, first_names)

    def having(self, role):
        return [bone for bone, own in self.roles.items() if own == role and bone in self.carriers]

    def ends(self, role):
        return [bone for bone in self.having(role) if role == "HEAD" or bone not in self.parents.values()]

    def differences(self, other):
        """A foot, a hand or a head is the same if either reading's carries the other's bone."""

        def match(role):
            first, second = self.ends(role), other.ends(role)
            pairs = [(a, b) for a in first for b in second if other.carriers.get(a) == b or self.carriers.get(b) == a]
            return len(first) == len(second) == len(pairs)

        same = {role.lower(): match(role) for role in ("FOOT", "ARM", "HEAD")}
        same["forward"] = unit(self.to_world[:3, 0]) @ unit(other.to_world[:3, 0]) > 0.95
        return [name for name, is_same in same.items() if not is_same]


class Spoiler:
    def __init__(self, rig, body, seed):
        self.rig, self.body, self.rng = rig, body, np.random.default_rng(seed)
        self.first_names = {}
        self.to_world = Matrix(body.to_world.tolist())
        self.to_armature = rig.matrix_world.inverted() @ self.to_world
        for each in bpy.context.view_layer.objects:
            each.hide_set(False)
        activate(rig)
        bpy.ops.object.mode_set(mode="OBJECT")

    def place_of(self, bone):
        return np.array(self.to_armature.inverted() @ self.rig.data.bones[bone].head_local)

    def carried_by(self, part):
        return [bone for bone, carrier in self.body.carriers.items() if carrier == part]

    def skins(self):
        return [mesh for mesh in meshes_of(self.rig, bpy.context.scene) if mesh.vertex_groups]

    def weights(self, mesh, bones):
        groups = {group.index for group in mesh.vertex_groups if group.name in bones}
        pulls = [
            (sum(g.weight for g in v.groups if g.group in groups), sum(g.weight for g in v.groups))
            for v in mesh.data.vertices
        ]
        return np.array([own / (whole or 1) for own, whole in pulls])

    def forget_actions(self):
        for action in list(bpy.data.actions):
            bpy.data.actions.remove(action)

    def flatten(self):
        """Leave only what a game export has."""
        self.forget_actions()
        self.rig.animation_data_clear()
        for bone in self.rig.pose.bones:
            bone.matrix_basis.identity()
            for constraint in list(bone.constraints):
                bone.constraints.remove(constraint)
        bpy.context.view_layer.update()

    def add(self, model):
        """Bind a model that is given in the standard space."""
        with editing(self.rig) as bones:
            for name, parent, head, tail in model.bones:
                bone = bones.new(name)
                bone.head, bone.tail = self.to_armature @ Vector(head), self.to_armature @ Vector(tail)
                bone.parent = bones[parent]
        mesh = bpy.data.objects.new(model.name, bpy.data.meshes.new(model.name))
        mesh.data.from_pydata([self.to_world @ Vector(vertex) for vertex in model.vertices], [], model.faces)
        for name in {names[0] for names in model.vertex_bones}:
            own = [index for index, names in enumerate(model.vertex_bones) if names[0] == name]
            mesh.vertex_groups.new(name=name).add(own, 1, "REPLACE")
        mesh.modifiers.new("Armature", "ARMATURE").object = self.rig
        bpy.context.scene.collection.objects.link(mesh)

    def region(self):
        return self.carried_by(self.rng.choice([bone for bone in self.body.roles if bone in self.body.carriers]))

    def subdivide(self):
        bones = self.region()
        for mesh in self.skins():
            mesh.shape_key_clear()
            inside = self.weights(mesh, bones) > 0.3
            shape = bmesh.new()
            shape.from_mesh(mesh.data)
            edges = [edge for edge in shape.edges if all(inside[vertex.index] for vertex in edge.verts)]
            bmesh.ops.subdivide_edges(shape, edges=edges[:MOST_EDGES], cuts=3, use_grid_fill=True)
            shape.to_mesh(mesh.data)

    def decimate(self):
        bones = self.region()
        for mesh in self.skins():
            inside = np.flatnonzero(self.weights(mesh, bones) > 0.3)
            mesh.vertex_groups.new(name="Coarse").add(inside.tolist(), 1, "REPLACE")
            coarse = mesh.modifiers.new("Coarse", "DECIMATE")
            coarse.vertex_group, coarse.ratio = "Coarse", 1 - 0.6 * len(inside) / len(mesh.data.vertices)

    def prop(self):
        holder = self.rng.choice(self.body.ends("ARM") or self.body.having("TRUNK"))
        holder = max(self.carried_by(holder), key=lambda bone: abs(self.place_of(bone)[1]))
        grip = self.place_of(holder) + np.array([0, 0.15 * (not self.body.ends("ARM")), 0])
        point = grip + self.rng.uniform(0.3, 0.9) * unit(self.rng.normal(size=3))
        point[2] = max(point[2], 0.01)
        model = Template("Thing")
        model.add_limb(holder, [self.rng.choice(["sword", "thing"])], [grip, point], self.rng.uniform(0.01, 0.05, 2))
        self.add(model)

    def antennae(self):
        model, name = Template("Feelers"), self.rng.choice(["antenna", "extra"])
        way = unit(self.rng.uniform((-0.5, 0.2, 0.1), 1)) * self.rng.uniform(0.15, 0.5)
        for head in self.body.having("HEAD"):
            for side, sign in (("L", 1), ("R", -1)):
                joints = (np.linspace(0, 1, 4)[:, None] * way + (0.02, 0.04, 0.08)) * (1, sign, 1) + self.place_of(head)
                model.add_limb(head, [f"{name}{number}.{side}" for number in range(3)], joints, [0.012] * 4)
        if model.bones:
            self.add(model)

    def twist_bones(self):
        """Give the far half of each limb bone to a twist bone beside its child, as Unreal does."""
        limbs = {self.body.parents[part]: part for role in ("LEG", "FOOT", "ARM") for part in self.body.having(role)}
        limbs = {
            bone: child for bone, child in limbs.items() if bone in self.body.having("LEG") + self.body.having("ARM")
        }
        with editing(self.rig) as bones:
            spans = {name: (bones[name].head.copy(), bones[child].head.copy()) for name, child in limbs.items()}
            for name, (head, end) in spans.items():
                twist = bones.new(f"twist {name}")
                twist.head, twist.tail, twist.parent = head.lerp(end, 0.5), head.lerp(end, 0.8), bones[name]
        for mesh in self.skins():
            to_rig = self.rig.matrix_world.inverted() @ mesh.matrix_world
            for name, (head, end) in spans.items():
                if group := mesh.vertex_groups.get(name):
                    twist = mesh.vertex_groups.new(name=f"twist {name}")
                    for vertex in mesh.data.vertices:
                        weight = sum(g.weight for g in vertex.groups if g.group == group.index)
                        if weight and (to_rig @ vertex.co - head.lerp(end, 0.5)).dot(end - head) > 0:
                            group.remove([vertex.index])
                            twist.add([vertex.index], weight, "REPLACE")

    def leaf_bones(self):
        with editing(self.rig) as bones:
            for bone in [bone for bone in bones if not bone.children]:
                leaf = bones.new(f"{bone.name}_end")
                leaf.head, leaf.tail, leaf.parent = bone.tail, bone.tail + bone.vector, bone

    def turn_head(self):
        if not self.body.having("HEAD"):
            return
        self.flatten()
        parts = self.body.having("NECK") + self.body.having("HEAD")
        bones = {bone for part in parts for bone in self.carried_by(part)}
        bones |= {
            child.name for bone in bones for child in self.rig.data.bones[bone].children_recursive
        } - self.body.carriers.keys()
        pivot = Matrix.Translation(self.place_of(parts[0]))
        turn = Matrix.Rotation(self.rng.uniform(-0.7, 0.7), 4, "Z") @ Matrix.Rotation(self.rng.uniform(0, 0.8), 4, "Y")
        turn = pivot @ turn @ pivot.inverted()
        for mesh in self.skins():
            mesh.shape_key_clear()
            to_mesh = mesh.matrix_world.inverted() @ self.to_world
            own = to_mesh @ turn @ to_mesh.inverted()
            for vertex, weight in zip(mesh.data.vertices, self.weights(mesh, bones), strict=True):
                vertex.co = vertex.co.lerp(own @ vertex.co, weight)
        with editing(self.rig) as edited:
            for bone in edited:
                bone.use_connect = False
            for name in bones:
                edited[name].matrix = self.to_armature @ turn @ self.to_armature.inverted() @ edited[name].matrix

    def strip_parents(self):
        self.flatten()
        with editing(self.rig) as bones:
            for bone in bones:
                bone.parent = None

    def rename(self, names):
        self.forget_actions()
        first = self.rig.data.bones.keys()
        for number, name in enumerate(first):
            self.rig.data.bones[name].name = f"#{number}"
        for number, name in enumerate(names):
            self.rig.data.bones[f"#{number}"].name = name
        self.first_names = dict(zip(names, first, strict=True))

    def strip_names(self):
        self.rename([f"Bone.{number:03}" for number in self.rng.permutation(len(self.rig.data.bones))])

    def scramble_names(self):
        self.rename(self.rng.permutation(self.rig.data.bones.keys()).tolist())

    def spoil(self):
        """Spoil the rig in one to three ways, and return their names."""
        ways = ["subdivide", "decimate", "twist_bones", "prop", "antennae", "leaf_bones", "turn_head", "strip_parents"]
        ways += ["strip_names", "scramble_names"]
        chosen = [ways[index] for index in sorted(self.rng.choice(len(ways), self.rng.integers(1, 4), replace=False))]
        chosen = chosen[:-1] if chosen[-2:] == ways[-2:] else chosen
        for way in chosen:
            getattr(self, way)()
        return chosen
