"""Dataclasses of numbers, text and arrays as bytes, for messages, checkpoints and .blend files. Nothing is pickled.

Layout: a 4-byte length, that much JSON, then the raw bytes of the arrays that the JSON describes. A dataclass with a
`KIND` is written with it, and `Annotated[Base, (First, Second)]` is read as whichever of those has that kind.

What is stored is written by schemas. A message between two processes of one version needs none.
"""

import dataclasses
import json
import math
import types
import typing
from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Any, TypeVar

import numpy as np

from .errors import InputError

T = TypeVar("T")
ARRAY_TYPES = ("<f4", "<f8", "<i8", "|b1")


class DamagedDataError(InputError):
    """Bytes that do not hold what they should."""


@dataclasses.dataclass(frozen=True)
class Schema:
    """How one dataclass is stored, whatever its attributes are called.

    Names are separated by spaces. "stored=attribute" is a field whose attribute has been renamed.
    """

    always: str  # These are written in this order.
    unless_default: str = ""  # These came later. Left out at their defaults, they change no digest.
    upgrades: tuple[Callable[[dict[str, Any]], dict[str, Any]], ...] = ()  # Each gives the data of the next version.

    @property
    def version(self) -> int:
        return 1 + len(self.upgrades)

    @cached_property
    def attributes(self) -> dict[str, str]:
        """By the name that each is stored under."""
        entries = f"{self.always} {self.unless_default}".split()
        return {entry.partition("=")[0]: entry.rpartition("=")[2] for entry in entries}

    def written(self, record: Any) -> dict[str, Any]:
        """Return the fields to store. An attribute that the schema does not know must be at its default."""
        kept = set(list(self.attributes.values())[: len(self.always.split())])
        others = [field for field in dataclasses.fields(record) if field.name not in kept]
        kept |= {field.name for field in others if not _is_default(record, field)}
        if unknown := kept - set(self.attributes.values()):
            raise TypeError(f"The schema of {type(record).__name__} lacks: {', '.join(sorted(unknown))}")
        fields = {stored: getattr(record, name) for stored, name in self.attributes.items() if name in kept}
        return fields | {"version": self.version} if self.upgrades else fields

    def read(self, data: dict[str, Any]) -> dict[str, Any]:
        """Return stored fields of any version by their attributes."""
        version = data.pop("version", 1)
        if not 1 <= version <= self.version:
            raise ValueError(f"version {version} is unknown")
        for upgrade in self.upgrades[version - 1 :]:
            data = upgrade(data)
        return {self.attributes[stored]: value for stored, value in data.items()}


Schemas = Mapping[str, Schema]  # By the name of each class.


def _is_default(record: Any, field: dataclasses.Field) -> bool:
    value = getattr(record, field.name)
    default: Any = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    if isinstance(value, np.ndarray) or isinstance(default, np.ndarray):
        return np.array_equal(value, default)
    return default is not dataclasses.MISSING and bool(value == default)


def _fields_of(record: Any, schemas: Schemas | None) -> dict[str, Any]:
    if schemas is None:
        fields = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    else:
        fields = schemas[type(record).__name__].written(record)
    return fields | {"kind": record.KIND} if hasattr(record, "KIND") else fields


def as_json(value: Any, schemas: Schemas) -> str:
    """Return a value that holds no arrays, under its stored names."""
    return json.dumps(value, default=lambda record: _fields_of(record, schemas))


def pack(value: Any, schemas: Schemas | None = None) -> bytes:
    chunks: list[bytes] = []
    size = 0

    def plain(item: Any) -> Any:
        nonlocal size
        if dataclasses.is_dataclass(item):
            return _fields_of(item, schemas)
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, bytes):
            chunks.append(item)
            entry: dict[str, Any] = {"at": size, "length": len(item)}
        else:
            array = item.astype("<i8") if item.dtype.kind in "iu" else item
            chunks.append(array.tobytes())
            entry = {"at": size, "type": array.dtype.str, "shape": array.shape}
        size += len(chunks[-1])
        return entry

    header = json.dumps(value, default=plain).encode()
    return b"".join([len(header).to_bytes(4, "little"), header, *chunks])


@cache
def _field_types(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind, include_extras=True)


def class_of_kind(classes: tuple[type[T], ...], kind: str) -> type[T]:
    known = {vars(candidate)["KIND"]: candidate for candidate in classes}
    if kind not in known:
        raise DamagedDataError(
            f"The stored work is of the kind {kind!r}, and this version knows only: {', '.join(known)}. "
            "Update the add-on, or train again."
        )
    return known[kind]


def _slice(body: memoryview, start: int, length: int) -> memoryview:
    if not 0 <= start <= start + length <= len(body):
        raise ValueError("an array lies outside the data")
    return body[start : start + length]


def _build(kind: Any, data: Any, body: memoryview, schemas: Schemas | None) -> Any:
    build = partial(_build, body=body, schemas=schemas)
    origin = typing.get_origin(kind)
    inner = typing.get_args(kind)
    if isinstance(kind, TypeVar):
        return build(kind.__bound__, data)
    if dataclasses.is_dataclass(origin):
        return build(origin, data)
    if origin is typing.Annotated:
        return build(class_of_kind(inner[1], data["kind"]), data)
    if origin in (types.UnionType, typing.Union):
        return None if data is None else build(inner[0], data)
    if origin is dict:
        return {name: build(inner[1], item) for name, item in data.items()}
    if origin in (list, tuple) and isinstance(data, list):
        kinds = inner[:1] * len(data) if origin is list or inner[-1] is ... else inner
        return origin(build(item_kind, item) for item_kind, item in zip(kinds, data, strict=True))
    if kind is bytes:
        return bytes(_slice(body, data["at"], data["length"]))
    if kind is np.ndarray and data["type"] in ARRAY_TYPES:
        length = math.prod(map(int, data["shape"])) * np.dtype(data["type"]).itemsize
        return np.frombuffer(_slice(body, data["at"], length), data["type"]).reshape(data["shape"]).copy()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        data = dict(data)
        if data.pop("kind", None) != getattr(kind, "KIND", None):
            raise ValueError(f"expected {kind.__name__}")
        fields = data if schemas is None else schemas[kind.__name__].read(data)
        return kind(**{name: build(_field_types(kind)[name], item) for name, item in fields.items()})
    if type(data) is kind or (kind is float and type(data) is int):
        return float(data) if kind is float else data
    raise ValueError(f"expected {kind}")


def unpack(
    kind: type[T], data: bytes, schemas: Schemas | None = None, opened: Callable[[Any], Any] = lambda header: header
) -> T:
    """Return the value of the given type. A field that the data lacks takes its default, if it has one.

    Args:
        opened: Takes the JSON of the value out of the JSON that was written.
    """
    try:
        end = 4 + int.from_bytes(data[:4], "little")
        return _build(kind, opened(json.loads(data[4:end])), memoryview(data)[end:], schemas)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedDataError(f"The stored data is damaged ({error}). Run the step that made it again.") from error
