"""Records as text in a rig's properties, where they are saved, copied and undone with it."""

import base64
import binascii
import zlib
from typing import TypeVar

import bpy

from ..sim.errors import InputError
from ..sim.packing import DamagedDataError, pack, unpack

T = TypeVar("T")
FORMAT_VERSION = 1
LARGEST = 1 << 29  # Bytes that a record may unpack to.


def encode(record: object) -> str:
    return base64.b64encode(zlib.compress(pack(record), 1)).decode()


def decode(kind: type[T], text: str) -> T:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(text), LARGEST)
    except (binascii.Error, ValueError, zlib.error):
        data = b""
    if not inflater.eof:  # zlib checks its checksum at the end.
        raise DamagedDataError("The work stored on this rig is damaged. Run the step that made it again.")
    return unpack(kind, data)


def check_format(rig: bpy.types.Object) -> None:
    version = rig.motor_babble.format_version
    if version > FORMAT_VERSION:
        raise InputError(
            f"{rig.name!r} holds Motor Babble's format {version}, and this version reads up to {FORMAT_VERSION}. "
            "Update the add-on."
        )
