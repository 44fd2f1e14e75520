"""The state of PPO between runs. It is kept outside the .blend file, which holds only the best controller."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ..models.network import Learner
from ..sim.packing import DamagedDataError, pack, unpack
from .files import write_whole

KEPT = 40  # The newest; an older run continues from its controller's weights.


@dataclass(frozen=True)
class Checkpoint:
    actor: Learner
    critic: Learner
    steps: int


def _path(folder: str, run: str) -> Path:
    # The run's name comes out of a .blend file, so it is never used as a path itself.
    return Path(folder) / f"{hashlib.sha256(run.encode()).hexdigest()[:24]}.checkpoint"


def save(folder: str, run: str, checkpoint: Checkpoint) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_whole(_path(folder, run), pack(checkpoint))


def load(folder: str, run: str) -> Checkpoint | None:
    try:
        return unpack(Checkpoint, _path(folder, run).read_bytes())
    except (OSError, DamagedDataError):
        return None


def forget_old(folder: str) -> None:
    for path in sorted(Path(folder).glob("*.checkpoint"), key=lambda path: path.stat().st_mtime)[:-KEPT]:
        path.unlink(missing_ok=True)
