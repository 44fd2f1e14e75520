"""Takes a picture of every panel in a real Blender window, in each state that matters, and the manual's pictures.

    BLENDER="xvfb-run -a -s '-screen 0 1500x1500x24' blender" python tools/screenshots.py out/panels --manual

Blender is found as `tools/run.py real` finds it. The longest panel needs a screen of 1500 pixels in height.
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import programs

IN_BLENDER = 1800  # s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, help="the folder for the pictures")
    parser.add_argument("--manual", action="store_true", help="also replace the pictures in docs/images")
    parser.add_argument("--only", default="", metavar="WORD", help="the parts of the tour whose names contain it")
    parser.add_argument(
        "--line-up", nargs=2, action="append", default=[], metavar=("NAME", "FILE"), help="of a .blend that has babbled"
    )
    asked = parser.parse_args()
    (blender,) = programs.commands("blender")
    with tempfile.TemporaryDirectory(prefix="motor_babble_pictures_", ignore_cleanup_errors=True) as folder:
        pictures = Path(folder) / "pictures"
        (pictures / "manual").mkdir(parents=True)
        (Path(folder) / "only.txt").write_text(asked.only)
        for name, path in asked.line_up:
            shutil.copy(path, Path(folder) / f"line-up-{name}.blend")
        try:
            programs.in_blenders_window(blender, "screenshots_blender.py", Path(folder), IN_BLENDER)
        finally:  # The last picture may show what went wrong.
            shutil.copytree(pictures, asked.out, dirs_exist_ok=True)
    if asked.manual:
        shutil.copytree(asked.out / "manual", programs.TOOLS.parent / "docs" / "images", dirs_exist_ok=True)


if __name__ == "__main__":
    main()
