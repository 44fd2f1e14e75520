"""What a run leaves outside the .blend file: the state of PPO, and its best gait in case the file was never saved."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..models.network import Learner
from ..models.records import Gait
from ..sim.packing import DamagedDataError, pack, unpack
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
    write_whole(Path(folder) / name, pack(record))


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
        return unpack(Checkpoint, (Path(folder) / f"{_name(run)}.checkpoint").read_bytes())
    except (OSError, DamagedDataError):
        return None


def save_gait(folder: str, gait: Gait) -> None:
    _write(folder, f"{_name(gait.fingerprint)}-{_name(gait.run)}.gait", gait)


def saved_gaits(folder: str, fingerprint: str) -> Iterator[Gait]:
    """Yield the gaits that were trained for a body on this machine, the latest first."""
    for path in _newest_first(folder, f"{_name(fingerprint)}-*.gait"):
        with suppress(OSError, DamagedDataError):
            yield unpack(Gait, path.read_bytes())


def forget_old(folder: str) -> None:
    for pattern in ("*.checkpoint", "*.gait"):
        for path in _newest_first(folder, pattern)[KEPT:]:
            with suppress(OSError):
                path.unlink()
