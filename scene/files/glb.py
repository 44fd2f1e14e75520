"""Reads back a .glb file that Blender wrote, and amends it with what its exporter cannot write."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from .read_back import FROM_Y_UP, PLACE, ROW, SCALE, TURN, Contents, Curve, Mesh, Skin

TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
CHANNELS = {"translation": (PLACE, (0, 0, 0)), "scale": (SCALE, (1, 1, 1)), "rotation": (TURN, (0, 0, 0, 1))}
ROLES = {
    "baseColorTexture": {"colour", "alpha"},
    "metallicRoughnessTexture": {"metallic", "roughness"},
    "normalTexture": {"normal"},
    "emissiveTexture": {"emission"},
}
HEADER = struct.Struct("<4sIII4s")
CHUNK = struct.Struct("<I4s")
Json = dict[str, Any]


class Glb:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        _, _, length, text_length, _ = HEADER.unpack_from(data.ljust(HEADER.size))
        if length != len(data):
            raise OSError("it was cut short")
        self.document: Json = json.loads(data[HEADER.size : HEADER.size + text_length])
        self._binary = bytearray(memoryview(data)[HEADER.size + text_length + CHUNK.size :])

    def write(self, path: Path) -> None:
        text = json.dumps(self.document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunk = CHUNK.pack(len(self._binary), b"BIN\0") if self._binary else b""
        length = HEADER.size + len(text) + len(chunk) + len(self._binary)
        with path.open("wb") as file:
            file.writelines([HEADER.pack(b"glTF", 2, length, len(text), b"JSON"), text, chunk, self._binary])

    def _stored(self, holder: Json, kind: str, count: int) -> np.ndarray:
        start = self.document["bufferViews"][holder["bufferView"]].get("byteOffset", 0) + holder.get("byteOffset", 0)
        return np.frombuffer(self._binary, kind, count, start)

    def _array(self, number: int) -> np.ndarray:
        """Return an accessor's values (count, width). Unless they are sparse, changing them changes the file."""
        accessor = self.document["accessors"][number]
        kind, width = TYPES[accessor["componentType"]], WIDTHS[accessor["type"]]
        size = accessor["count"] * width
        values = self._stored(accessor, kind, size) if "bufferView" in accessor else np.zeros(size, kind)
        values = values.reshape(-1, width)
        if sparse := accessor.get("sparse"):
            rows = self._stored(sparse["indices"], TYPES[sparse["indices"]["componentType"]], sparse["count"])
            values = values.copy()
            values[rows] = self._stored(sparse["values"], kind, sparse["count"] * width).reshape(-1, width)
        return values

    def retime(self, factor: float) -> None:
        """Multiply the times of all keys."""
        animations = self.document.get("animations", [])
        inputs = {sampler["input"] for animation in animations for sampler in animation["samplers"]}
        for number, times in {number: self._array(number) * factor for number in inputs}.items():
            self._array(number)[:] = times
            self.document["accessors"][number] |= {"min": [float(times.min())], "max": [float(times.max())]}

    def label(self, rig: str, names: dict[str, str], markers: dict[str, dict[str, list[float]]]) -> None:
        """Rename the animations, and give them their markers' times [s]. Both are by an animation's present name.

        The rig's node gets all the markers too, since Godot keeps the extras of a node and not those of an animation.
        """
        for animation in self.document.get("animations", []):
            name = animation["name"]
            animation["name"] = names.get(name, name)
            if name in markers:
                animation["extras"] = {"markers": markers[name]}
        tops = [self.document["nodes"][node] for node in self.document["scenes"][0]["nodes"]]
        for node in tops if markers else ():
            if node.get("name") == rig:
                node["extras"] = {"markers": markers}

    def _skin(self, node: Json, attributes: Json) -> Skin | None:
        sets = [name.removeprefix("JOINTS_") for name in attributes if name.startswith("JOINTS_")]
        if "skin" not in node or not sets:
            return None
        skin = self.document["skins"][node["skin"]]
        binds = self._array(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
        joints = np.hstack([self._array(attributes[f"JOINTS_{each}"]) for each in sets])
        weights = np.hstack([self._array(attributes[f"WEIGHTS_{each}"]) for each in sets])
        return Skin(np.array(skin["joints"]), binds, joints, weights)

    def _meshes(self, number: int, first_weight: int) -> list[Mesh]:
        node = self.document["nodes"][number]
        return [
            Mesh(
                number,
                self._array(part["attributes"]["POSITION"]),
                self._array(part["indices"]).reshape(-1, 3).astype(np.int32),
                self._skin(node, part["attributes"]),
                {n: self._array(each["POSITION"]) for n, each in enumerate(part.get("targets", []), first_weight)},
            )
            for part in self.document["meshes"][node["mesh"]]["primitives"]
        ]

    def _curve(self, channel: Json, sampler: Json, first_weights: dict[int, int]) -> Curve:
        node, path = channel["target"]["node"], channel["target"]["path"]
        times = self._array(sampler["input"])[:, 0]
        first = first_weights[node] if path == "weights" else node * ROW + CHANNELS[path][0]
        return Curve(first, times, self._array(sampler["output"]).reshape(len(times), -1))

    def _roles(self, holder: Json) -> set[str]:
        """Return what a material, or a part of one, has pixels in the file for."""
        roles = set()
        for name, value in holder.items():
            if name.endswith("Texture"):
                source = self.document["textures"][value["index"]].get("source")
                if source is not None and "bufferView" in self.document["images"][source]:
                    roles |= ROLES.get(name, {"other"})
            elif isinstance(value, dict):
                roles |= self._roles(value)
        return roles

    def contents(self) -> Contents:
        nodes = self.document.get("nodes", [])
        values = [value for node in nodes for path, (_, still) in CHANNELS.items() for value in node.get(path, still)]
        parents = {child: number for number, node in enumerate(nodes) for child in node.get("children", [])}
        first_weights = {}
        for number, node in enumerate(nodes):
            if "mesh" in node:
                first_weights[number] = len(values)
                values += self.document["meshes"][node["mesh"]].get("weights", [])
        animations = {
            each["name"]: [
                self._curve(own, each["samplers"][own["sampler"]], first_weights) for own in each["channels"]
            ]
            for each in self.document.get("animations", [])
        }
        return Contents(
            names=[node.get("name", "") for node in nodes],
            parents=[parents.get(number, -1) for number in range(len(nodes))],
            values=np.array(values, float),
            has_quaternions=True,
            to_world=FROM_Y_UP,
            meshes=[mesh for number, first in first_weights.items() for mesh in self._meshes(number, first)],
            animations=animations,
            textures={each.get("name", ""): self._roles(each) for each in self.document.get("materials", [])},
        )
