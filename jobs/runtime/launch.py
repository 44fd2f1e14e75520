"""The script that every background process starts from.

The package's folder can have any name and need not be on the path, so it is loaded here by its location.
"""

import importlib
import importlib.util
import os
import sys
from pathlib import Path

NICENESS = 5  # The workers fill every core, and Blender must still get its turn.

if __name__ == "__main__":
    if hasattr(os, "nice") and sys.argv[1] == "lead":
        os.nice(NICENESS)
    # The Windows wheels need msvcp140.dll. Blender has one, but not where its python.exe looks.
    for runtime in (folder / "blender.crt" for folder in Path(sys.executable).parents):
        if sys.platform == "win32" and runtime.is_dir():
            os.add_dll_directory(str(runtime))
    specification = importlib.util.spec_from_file_location("motor_babble", Path(__file__).parents[2] / "__init__.py")
    assert specification
    assert specification.loader
    sys.modules["motor_babble"] = package = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(package)
    importlib.import_module(f"motor_babble.jobs.runtime.{sys.argv[1]}").main(*sys.argv[2:])
