"""The files that an input brings with it."""

import json
import struct
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from .destinations import Named, real_path

GLTF = (".gltf", ".glb", ".vrm")
BINARY_HEADER = struct.Struct("<4s8xI4x")  # Its mark, and the length of its JSON.


def _gltf_text(path: Path) -> bytes:
    with path.open("rb") as file:
        header = file.read(BINARY_HEADER.size)
        mark, length = BINARY_HEADER.unpack(header)
        return file.read(length) if mark == b"glTF" else header + file.read()


def with_its_parts(role: str, path: Path) -> list[Named]:
    """Return a file, and any buffers and images that it names if it is glTF."""
    found = [Named(role, path)]
    # The importer says what is wrong with a damaged file.
    with suppress(OSError, ValueError, TypeError, AttributeError, RecursionError, struct.error):
        document = json.loads(_gltf_text(path)) if path.suffix.lower() in GLTF and path.is_file() else {}
        for entry in (*document.get("buffers", ()), *document.get("images", ())):
            if not (uri := entry.get("uri", "data:")).startswith("data:"):
                found.append(Named(f"a part of {role}", real_path(path).parent / unquote(uri)))
    return found
