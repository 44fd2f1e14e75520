"""Prints Markdown tables, and keeps each figure once it has been measured."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def kept(path: Path, measure: Callable[[], Any]) -> Any:
    if not path.exists():
        path.write_text(json.dumps(measure(), indent=1, default=lambda own: own.tolist()))
    return json.loads(path.read_text())
