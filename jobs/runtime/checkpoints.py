"""What a run leaves outside the .blend file: the state of PPO, and its best result in case the file was never saved."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...models import formats
from ...models.learning.network import Learner
from ...models.result import Result
from ...sim.body.creature import Creature
from ...sim.errors import InputError
from .files import write_whole

KEPT = 40  # The newest; an older run continues from its controller's weights.


@dataclass(frozen=True)
class Checkpoint:
    actor: Learner
    critic: Learner
    steps: int


def _name(run: str) -> str:
    # The run's name comes out of a .blend file, so it is never used as a path itself.
    return hashlib.sha256(run.encode(errors="replace")).hexdigest()[:24]


def _write(folder: str, name: str, record: object) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_whole(Path(folder) / name, formats.dump(record))


def _newest_first(folder: str, pattern: str) -> list[Path]:
    dated = []
    for path in Path(folder).glob(pattern):
        with suppress(OSError):  # Another job may be clearing up too.
            dated.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(dated, reverse=True)]


def save(folder: str, run: str, checkpoint: Checkpoint) -> None:
    _write(folder, f"{_name(run)}.checkpoint", checkpoint)


def load(folder: str, run: str) -> Checkpoint | None:
    try:
        return formats.load(Checkpoint, (Path(folder) / f"{_name(run)}.checkpoint").read_bytes())
    except (OSError, InputError):
        return None


def save_gait(folder: str, result: Result) -> None:
    _write(folder, f"{_name(result.creature.fingerprint)}-{_name(result.run)}.gait", result)


def saved_gaits(folder: str, bodies: Iterable[Creature]) -> Iterator[Result]:
    """Yield the results that were trained on this machine for any of the bodies, the latest first."""
    by_name = {_name(body.fingerprint): body for body in bodies}
    for path in _newest_first(folder, "*-*.gait"):
        if body := by_name.get(path.name.partition("-")[0]):
            with suppress(OSError, InputError):
                yield formats.load_result(path.read_bytes(), body)


def forget(folder: str, run: str) -> None:
    for path in Path(folder).glob(f"*{_name(run)}.*"):
        with suppress(OSError):
            path.unlink()


def forget_old(folder: str) -> None:
    for pattern in ("*.checkpoint", "*.gait"):
        for path in _newest_first(folder, pattern)[KEPT:]:
            with suppress(OSError):
                path.unlink()
