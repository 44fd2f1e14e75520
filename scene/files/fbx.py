"""Reads back a binary .fbx file that Blender wrote. Only the parts that are asked for are decoded."""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...models.requests import Progress
from ..steps import Steps
from .read_back import FROM_Y_UP, PLACE, ROW, SCALE, TURN, Contents, Curve, Mesh, Skin

FIRST_ELEMENT = 27  # Bytes into the file. The version stands just before it.
WIDE_VERSION = 7500  # From here on, offsets have 64 bits.
ENDING = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
TICKS = 46_186_158_000  # In a second.
NUMBERS = {ord(code): struct.Struct(f"<{kind}") for code, kind in zip("ZYBCIFDL", "bh?cifdq", strict=True)}
ARRAYS = {ord(code): kind for code, kind in zip("bcilfd", ("?", "u1", "<i4", "<i8", "<f4", "<f8"), strict=True)}
CHANNELS = {b"Lcl Translation": (PLACE, 0.0), b"Lcl Scaling": (SCALE, 1.0), b"Lcl Rotation": (TURN, 0.0)}
AXES = {b"d|X": 0, b"d|Y": 1, b"d|Z": 2}
ROLES = {
    b"DiffuseColor": "colour",
    b"TransparencyFactor": "alpha",
    b"ReflectionFactor": "metallic",
    b"ShininessExponent": "roughness",
    b"NormalMap": "normal",
    b"EmissiveColor": "emission",
}
ELEMENTS_AT_ONCE = 5000


class Element:
    """A record of the file: a tag, values, and further records."""

    __slots__ = ("_count", "_data", "_header", "_inner", "_start", "end", "tag")

    def __init__(self, data: bytes, header: struct.Struct, offset: int) -> None:
        self.end, self._count, length, tag_length = header.unpack_from(data, offset)
        self._data, self._header = data, header
        self._start = offset + header.size + tag_length
        self._inner = self._start + length
        self.tag = data[offset + header.size : self._start]

    def __iter__(self) -> Iterator["Element"]:
        return _elements(self._data, self._header, self._inner, self.end)

    def values(self) -> list[Any]:
        data, at = self._data, self._start
        found: list[Any] = []
        for _ in range(self._count):
            code = data[at]
            if code in NUMBERS:
                found += NUMBERS[code].unpack_from(data, at + 1)
                at += 1 + NUMBERS[code].size
            elif code in ARRAYS:
                _, is_packed, length = struct.unpack_from("<III", data, at + 1)
                at += 13 + length
                stored = data[at - length : at]
                found.append(np.frombuffer(zlib.decompress(stored) if is_packed else stored, ARRAYS[code]))
            else:
                (length,) = struct.unpack_from("<I", data, at + 1)
                at += 5 + length
                found.append(data[at - length : at])
        return found

    def fields(self, *tags: bytes) -> list[Any]:
        """Return the first value of each of these inner records, or None where there is none."""
        found = {each.tag: each.values()[0] for each in self if each.tag in tags}
        return [found.get(tag) for tag in tags]

    def properties(self) -> dict[bytes, list[Any]]:
        rows = [row.values() for each in self if each.tag == b"Properties70" for row in each]
        return {row[0]: row[4:] for row in rows}

    @property
    def name(self) -> str:
        return self.values()[1].partition(b"\0\1")[0].decode(errors="replace")


def _elements(data: bytes, header: struct.Struct, offset: int, end: int) -> Iterator[Element]:
    while offset < end and (element := Element(data, header, offset)).end:
        yield element
        offset = element.end


def _triangles(corners: np.ndarray) -> np.ndarray:
    """Return the fans of polygons, each of which ends with an inverted number."""
    is_last = corners < 0
    numbers = np.where(is_last, ~corners, corners)
    is_first = np.roll(is_last, 1)
    firsts = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    middles = np.flatnonzero(~is_first & ~is_last)
    return np.column_stack([numbers[firsts[middles]], numbers[middles], numbers[middles + 1]])


class Fbx:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        if not data.endswith(ENDING):
            raise OSError("it was cut short")
        (version,) = struct.unpack_from("<I", data, FIRST_ELEMENT - 4)
        header = struct.Struct("<QQQB" if version >= WIDE_VERSION else "<IIIB")
        self._sections = {each.tag: each for each in _elements(data, header, FIRST_ELEMENT, len(data))}
        self._objects: dict[int, Element] = {}
        self._inputs: dict[int, list[tuple[int, bytes]]] = defaultdict(list)  # With the property that each feeds.
        self._nodes: dict[int, int] = {}  # Each model's number.
        self._values: list[float] = []
        self._targets: dict[int, int] = {}  # For each node of curves, the first value that it moves.

    def _all(self, tag: bytes) -> list[int]:
        return [key for key, each in self._objects.items() if each.tag == tag]

    def _feeding(self, key: int, tag: bytes, kind: bytes | None = None) -> list[int]:
        found = [each for each, _ in self._inputs[key] if self._objects[each].tag == tag]
        return [each for each in found if kind is None or self._objects[each].values()[2] == kind]

    def _add_node(self, key: int) -> None:
        row = [0.0] * ROW
        given = self._objects[key].properties()
        for channel, (first, still) in CHANNELS.items():
            row[first : first + 3] = given.get(channel, [still] * 3)
        for curves, channel in self._inputs[key]:
            if channel in CHANNELS:
                self._targets[curves] = len(self._values) + CHANNELS[channel][0]
        self._nodes[key] = len(self._nodes)
        self._values += row

    def _skin(self, geometry: int, count: int) -> Skin | None:
        skins = self._feeding(geometry, b"Deformer", b"Skin")
        clusters = {
            self._nodes[self._feeding(key, b"Model")[0]]: self._objects[key].fields(
                b"Indexes", b"Weights", b"Transform"
            )
            for skin in skins
            for key in self._feeding(skin, b"Deformer")
        }
        clusters = {node: fields for node, fields in clusters.items() if fields[0] is not None}
        if not clusters:
            return None
        most = np.bincount(np.concatenate([points for points, _, _ in clusters.values()])).max()
        joints = np.zeros((count, most), np.int32)
        weights = np.zeros((count, most), np.float32)
        filled = np.zeros(count, np.int32)
        for joint, (points, shares, _) in enumerate(clusters.values()):
            joints[points, filled[points]] = joint
            weights[points, filled[points]] = shares
            filled[points] += 1
        weights /= weights.sum(1, keepdims=True).clip(1e-12)
        binds = np.array([bind.reshape(4, 4).T for _, _, bind in clusters.values()])
        return Skin(np.array(list(clusters)), binds, joints, weights)

    def _morphs(self, geometry: int, count: int) -> dict[int, np.ndarray]:
        morphs = {}
        for blend in self._feeding(geometry, b"Deformer", b"BlendShape"):
            for channel in self._feeding(blend, b"Deformer"):
                points, offsets = self._objects[self._feeding(channel, b"Geometry")[0]].fields(b"Indexes", b"Vertices")
                number = len(self._values)
                morphs[number] = np.zeros((count, 3), np.float32)
                morphs[number][points] = offsets.reshape(-1, 3) / 100  # Its weight is a percentage.
                self._values += self._objects[channel].fields(b"DeformPercent")
                self._targets |= dict.fromkeys(self._feeding(channel, b"AnimationCurveNode"), number)
        return morphs

    def _mesh(self, model: int, geometry: int) -> Mesh:
        points, corners = self._objects[geometry].fields(b"Vertices", b"PolygonVertexIndex")
        points = points.reshape(-1, 3).astype(np.float32)
        skin, morphs = self._skin(geometry, len(points)), self._morphs(geometry, len(points))
        return Mesh(self._nodes[model], points, _triangles(corners), skin, morphs)

    def _curves(self, stack: int) -> list[Curve]:
        found = []
        for layer in self._feeding(stack, b"AnimationLayer"):
            for node in filter(self._targets.__contains__, self._feeding(layer, b"AnimationCurveNode")):
                for curve, axis in self._inputs[node]:
                    ticks, values = self._objects[curve].fields(b"KeyTime", b"KeyValueFloat")
                    found.append(Curve(self._targets[node] + AXES.get(axis, 0), ticks / TICKS, values[:, None]))
        return found

    def _roles(self, material: int) -> set[str]:
        """Return what a material has pixels in the file for."""
        return {
            ROLES.get(role, "other")
            for texture, role in self._inputs[material]
            for video in self._feeding(texture, b"Video")
            if self._objects[video].fields(b"Content")[0]
        }

    def contents(self, unit: float) -> Steps[Contents]:
        """Return it in Blender's units, each of which is `unit` metres."""
        for done, element in enumerate(self._sections[b"Objects"]):
            self._objects[element.values()[0]] = element
            if done % ELEMENTS_AT_ONCE == 0:
                yield Progress("Checking")
        for done, element in enumerate(self._sections[b"Connections"]):
            _, source, target, *fed = element.values()
            self._inputs[target].append((source, fed[0] if fed else b""))
            if done % ELEMENTS_AT_ONCE == 0:
                yield Progress("Checking")
        models = self._all(b"Model")
        for model in models:
            self._add_node(model)
        parents = {child: self._nodes[model] for model in models for child in self._feeding(model, b"Model")}
        meshes = [self._mesh(model, geometry) for model in models for geometry in self._feeding(model, b"Geometry")]
        animations = {}
        for stack in self._all(b"AnimationStack"):
            animations[self._objects[stack].name] = self._curves(stack)
            yield Progress("Checking")
        (centimetres,) = self._sections[b"GlobalSettings"].properties()[b"UnitScaleFactor"]
        return Contents(
            names=[self._objects[model].name for model in models],
            parents=[parents.get(model, -1) for model in models],
            values=np.array(self._values),
            has_quaternions=False,
            to_world=np.diag([*[centimetres / 100 / unit] * 3, 1]) @ FROM_Y_UP,
            meshes=meshes,
            animations=animations,
            textures={self._objects[key].name: self._roles(key) for key in self._all(b"Material")},
        )
