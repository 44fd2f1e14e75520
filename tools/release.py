"""Builds every zip, and the index.json that makes their folder a Blender extension repository.

    python tools/release.py --out dist

Serve the folder over HTTP, and add the address of its index.json under Preferences > Get Extensions > Repositories.
The folder `light` inside it is a second repository, whose zips leave PyBullet out. One index cannot offer both kinds,
since Blender takes one zip for each system and Python.
"""

import argparse
import json
import tomllib
import zipfile
from pathlib import Path
from typing import Any

from build_extension import BLENDERS, TAGS, WHEEL_CACHE, build, digest, fetch

UNLISTED = ("wheels", "build")  # Keys of a manifest that Blender's own index leaves out.


def listing(archive: Path, python: str) -> dict[str, Any]:
    with zipfile.ZipFile(archive) as contents:
        manifest = tomllib.loads(contents.read("blender_manifest.toml").decode())
    return {key: value for key, value in manifest.items() if key not in UNLISTED} | {
        "python_versions": [python],
        "archive_url": f"./{archive.name}",
        "archive_size": archive.stat().st_size,
        "archive_hash": f"sha256:{digest(archive)}",
    }


def write_index(listings: list[dict[str, Any]], folder: Path) -> Path:
    """Blender may ask for it at any moment, so it appears whole, and after the zips."""
    partial = folder / "index.partial"
    partial.write_text(json.dumps({"version": "v1", "blocklist": [], "data": listings}, indent=1), "utf-8")
    return partial.replace(folder / "index.json")


def build_repository(folder: Path, wheel_cache: Path, light: bool) -> Path:
    """Return its index."""
    listings = []
    for platform in TAGS:
        for python in BLENDERS:
            archive = build(platform, python, fetch(platform, python, wheel_cache, light), folder, light)
            listings.append(listing(archive, python))
            print(f"{archive}: {archive.stat().st_size / 1e6:.0f} MB", flush=True)
    return write_index(listings, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", required=True, type=Path, help="the folder for the repository")
    parser.add_argument("--wheels", type=Path, default=WHEEL_CACHE, help="where downloaded wheels are kept")
    asked = parser.parse_args()
    print(build_repository(asked.out, asked.wheels, light=False))
    print(build_repository(asked.out / "light", asked.wheels, light=True))


if __name__ == "__main__":
    main()
