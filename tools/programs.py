"""Runs the real Blender and Godot. Each is the command line in the variable of its name, or else is on the PATH."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import build_extension as builder

TOOLS = Path(__file__).resolve().parent
OTHER_NAMES = {"godot": ("godot4",)}
SAID = ">> "  # Begins the lines of a program that are for the person who watches.
FINISHED = "Finished"
QUICK = 120  # s for a program to start and end
# A wrapper, such as a container's, may clear the environment, so Blender starts itself again with the scratch profile.
RESTART = """
import bpy, json, os, subprocess, sys
variables, words = json.loads(sys.argv[-1])
os._exit(subprocess.run([bpy.app.binary_path, *words], env=os.environ | variables).returncode)
"""


def commands(*programs: str) -> list[list[str]]:
    """Return the words that start each program, or end with a sentence on each that is absent."""
    found = []
    absent = []
    for program in programs:
        variable = program.upper()
        given = os.environ.get(variable, "").strip()
        try:
            words = [word.strip('"') for word in shlex.split(given, posix=os.name != "nt")]
        except ValueError as error:
            absent.append(f"{variable} is no command line ({error}). Mend its quotes.")
            continue
        if given and shutil.which(given):  # A bare path may have spaces in it.
            words = [given]
        on_path = filter(None, map(shutil.which, (program, *OTHER_NAMES.get(program, ()))))
        words = words or list(on_path)[:1]
        if not words:
            absent.append(f"{program.title()} is absent. Put it on the PATH, or set {variable} to its command line.")
        elif not shutil.which(words[0]):
            absent.append(f"{program.title()} is absent: {variable} names {words[0]!r}, which cannot be run.")
        found.append(words)
    if absent:
        print("\n".join(absent), file=sys.stderr)
        sys.exit(2)
    return found


def _end(process: subprocess.Popen) -> None:
    """End it and all that it has started, such as a virtual display."""
    if os.name == "nt":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)


def run(words: list[str], seconds: float, variables: dict[str, str]) -> str:
    """Return all that a program prints, or end with that if it fails or overruns."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(words, env=os.environ | variables, errors="replace", start_new_session=True, **options)
    handler = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # So that it is ended too.
    limit = threading.Timer(seconds, _end, [process])
    started = time.monotonic()
    limit.start()
    lines = []
    try:
        for line in process.stdout:
            lines.append(line)
            if line.startswith(SAID):
                print(line.removeprefix(SAID), end="", flush=True)
        process.wait()
    finally:
        limit.cancel()
        signal.signal(signal.SIGTERM, handler)
        if process.poll() is None:
            _end(process)
    if process.returncode:
        overran = time.monotonic() - started >= seconds
        cause = f"took more than {seconds} s" if overran else f"ended with status {process.returncode}"
        sys.exit(f"{''.join(lines)}\n{words[0]} {cause}.")
    return "".join(lines)


def profile(scratch: Path) -> dict[str, str]:
    """Return the variables that keep a program's settings, caches and temporary files in the scratch folder."""
    names = ("BLENDER_USER_RESOURCES", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "TMPDIR", "TEMP")
    for name in names:
        (scratch / name.lower()).mkdir(exist_ok=True)
    return {name: str(scratch / name.lower()) for name in names}


def zip_for(blender: list[str], scratch: Path) -> Path:
    asking = "import sys; print('Its Python is {}.{}'.format(*sys.version_info))"
    printed = run([*blender, "--background", "--factory-startup", "--python-expr", asking], QUICK, profile(scratch))
    found = re.search(r"Its Python is (\d+\.\d+)", printed)
    if not found:
        sys.exit(f"{printed}\n{shlex.join(blender)} does not start Blender.")
    python = found[1]
    if python not in builder.BLENDERS:
        sys.exit(f"This Blender has Python {python}, and there are zips only for {', '.join(builder.BLENDERS)}.")
    wheels = builder.fetch(builder.THIS_PLATFORM, python, builder.WHEEL_CACHE)
    return builder.build(builder.THIS_PLATFORM, python, wheels, scratch)


def in_blenders_window(blender: list[str], script: str, scratch: Path, seconds: float) -> None:
    """Run a script of this folder in a window, with the zip for that Blender and a scratch profile."""
    archive = zip_for(blender, scratch)
    for name in (script, "live.py"):  # A wrapped Blender may see only the scratch folder.
        shutil.copy(TOOLS / name, scratch)
    variables = profile(scratch)
    loading = f"import runpy, sys; sys.path.append({str(scratch)!r}); runpy.run_path({str(scratch / script)!r})"
    words = ["--factory-startup", "--enable-event-simulate", "--python-exit-code", "1", "--python-expr", loading]
    words += ["--", str(archive), str(scratch)]
    restart = ["--background", "--factory-startup", "--python-expr", RESTART, "--", json.dumps([variables, words])]
    printed = run([*blender, *restart], seconds, variables)
    # Blender only prints an error in a panel, a timer or a handler, and goes on.
    if "Traceback" in printed or f"{SAID}{FINISHED}" not in printed:
        sys.exit(f"{printed}\nBlender printed an error, or ended early.")
