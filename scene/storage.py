"""Records as text in a rig's properties, where they are saved, copied and undone with it."""

import base64
import zlib
from contextlib import suppress
from typing import TypeVar

import bpy

from ..sim.errors import InputError
from ..sim.packing import DamagedDataError, pack, unpack

T = TypeVar("T")
FORMAT_VERSION = 1
LARGEST = 1 << 29  # Bytes that a record may unpack to.


def compress(record: object, level: int = 1) -> bytes:
    return zlib.compress(pack(record), level)


def decompress(kind: type[T], compressed: bytes) -> T:
    inflater = zlib.decompressobj()
    with suppress(zlib.error):
        data = inflater.decompress(compressed, LARGEST)
    if not inflater.eof:  # zlib checks its checksum at the end.
        raise DamagedDataError("The work stored on this rig is damaged. Run the step that made it again.")
    return unpack(kind, data)


def encode(record: object) -> str:
    return base64.b64encode(compress(record)).decode()


def decode(kind: type[T], text: str) -> T:
    try:
        compressed = base64.b64decode(text)
    except ValueError:
        compressed = b""
    return decompress(kind, compressed)


def check_format(rig: bpy.types.Object) -> None:
    version = rig.motor_babble.format_version
    if version > FORMAT_VERSION:
        raise InputError(
            f"{rig.name!r} holds Motor Babble's format {version}, and this version reads up to {FORMAT_VERSION}. "
            "Update the add-on."
        )
