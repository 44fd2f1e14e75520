"""Runs the command line, and scores what it wrote with the independent judge in `../shared`."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

SHARED = Path(__file__).resolve().parents[2] / "shared"
COMMAND = [sys.executable, "-P", "-m", "motor_babble.cli"]


def require_shared() -> None:
    if not SHARED.is_dir():
        sys.exit(f"This benchmark needs the rigs, the judge and the baseline in {SHARED}.")


def answer_key() -> dict[str, Any]:
    return {name: own for path in SHARED.glob("data/*rigs.json") for name, own in json.loads(path.read_text()).items()}


def animate(
    source: str, out: Path, *options: str, command: str = "animate", limit: float | None = None
) -> dict[str, Any]:
    """Return the command's report, with its exit `status`, its last `message` and the `seconds` that it took.

    After the limit [s] it is stopped as by Ctrl+C, and bakes its best so far.
    """
    report = out.with_suffix(".report.json")
    started = time.monotonic()
    report.unlink(missing_ok=True)
    words = [*COMMAND, command, source, "--out", str(out), "--report", str(report), *options]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            messages = process.communicate(timeout=limit)[1]
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
            messages = process.communicate()[1]
    outcome = {"status": process.returncode, "seconds": time.monotonic() - started, "message": messages[-600:]}
    return outcome | (json.loads(report.read_text()) if report.exists() else {})


def judge(
    path: Path,
    feet: list[str],
    forward: str,
    height: float,
    speed: float,
    is_walk: bool,
    seconds: float = 20,
    skip: float = 2,
) -> dict[str, Any]:
    """Return the judge's figures and draw a full bake's film strip.

    `faults` also covers the speed, and flight in a walk.
    """
    body = ["--feet", ",".join(feet)] if feet else ["--legless"]
    options = [
        f"--forward={forward}",
        f"--skip={skip}",
        "--height",
        str(height),
        *["--film", str(path.with_suffix(".png"))] * (seconds >= 20),
    ]
    words = [sys.executable, "-B", str(SHARED / "tools" / "judge_gait.py"), str(path), *body, *options]
    lines = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
    figures = next((json.loads(line) for line in lines if line.startswith("{")), None)
    if figures is None:
        return {"faults": ["too short to judge"]}
    extra = {
        "speed": abs(figures["m_per_s"] / speed - 1) > 0.1,
        "flight": is_walk and figures["flight"] >= 0.02,
        "fall": figures["seconds"] < seconds - skip - 0.5,
    }
    return figures | {"faults": figures["faults"] + [name for name, failed in extra.items() if failed]}


def judge_life(path: Path, rig: str, gait: str) -> dict[str, Any]:
    """Return the second judge's figures, which hold the whole body against real people and dogs."""
    words = [sys.executable, "-B", str(SHARED / "tools" / "judge_life.py"), str(path), "--rig", rig, "--gait", gait]
    lines = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
    return next((json.loads(line) for line in lines if line.startswith("{")), {"faults": ["no whole stride"]})
