"""Dataclasses of numbers, text and arrays as bytes, for messages, checkpoints and .blend files. Nothing is pickled.

Layout: a 4-byte length, that much JSON, then the raw bytes of the arrays that the JSON describes. A dataclass with a
`KIND` is written with it, and `Annotated[Base, (First, Second)]` is read as whichever of those has that kind.
"""

import dataclasses
import json
import math
import types
import typing
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from .errors import InputError

T = TypeVar("T")
ARRAY_TYPES = ("<f4", "<f8", "<i8", "|b1")


class DamagedDataError(InputError):
    """Bytes that do not hold what they should."""


def pack(value: Any) -> bytes:
    chunks: list[bytes] = []
    size = 0

    def plain(item: Any) -> Any:
        nonlocal size
        if dataclasses.is_dataclass(item):
            values = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
            return values | {"kind": item.KIND} if hasattr(item, "KIND") else values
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


def _build(kind: Any, data: Any, body: memoryview) -> Any:
    origin = typing.get_origin(kind)
    inner = typing.get_args(kind)
    if origin is typing.Annotated:
        return _build(class_of_kind(inner[1], data["kind"]), data, body)
    if origin in (types.UnionType, typing.Union):
        return None if data is None else _build(inner[0], data, body)
    if origin is dict:
        return {name: _build(inner[1], item, body) for name, item in data.items()}
    if origin in (list, tuple) and isinstance(data, list):
        kinds = inner[:1] * len(data) if origin is list or inner[-1] is ... else inner
        return origin(_build(item_kind, item, body) for item_kind, item in zip(kinds, data, strict=True))
    if kind is bytes:
        return bytes(_slice(body, data["at"], data["length"]))
    if kind is np.ndarray and data["type"] in ARRAY_TYPES:
        length = math.prod(map(int, data["shape"])) * np.dtype(data["type"]).itemsize
        return np.frombuffer(_slice(body, data["at"], length), data["type"]).reshape(data["shape"]).copy()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        data = dict(data)
        if data.pop("kind", None) != getattr(kind, "KIND", None):
            raise ValueError(f"expected {kind.__name__}")
        return kind(**{name: _build(_field_types(kind)[name], item, body) for name, item in data.items()})
    if type(data) is kind or (kind is float and type(data) is int):
        return float(data) if kind is float else data
    raise ValueError(f"expected {kind}")


def unpack(kind: type[T], data: bytes, upgrade: Callable[[Any], Any] = lambda header: header) -> T:
    """Return the value of the given type. A field that the data lacks takes its default, if it has one.

    Args:
        upgrade: Turns the JSON as it was written into the JSON that the type has now.
    """
    try:
        end = 4 + int.from_bytes(data[:4], "little")
        return _build(kind, upgrade(json.loads(data[4:end])), memoryview(data)[end:])
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
        raise DamagedDataError(f"The stored data is damaged ({error}). Run the step that made it again.") from error
