"""The files that are written for the artist. None takes the place of an input, or of someone else's later work."""

import os
import shutil
import stat
import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from ...sim.errors import InputError
from . import files, interrupts

LOCK_TRIES, LOCK_INTERVAL = 100, 0.02  # s
LONGEST_STEM = 200  # Bytes, which leaves room for a number and a suffix.
LONGEST_SUFFIX = 8  # Letters, of a partial file's. Blender tells formats by it.
WRITTEN: dict[Path, None] = {}  # All that this process has written, in order.


class Named(NamedTuple):
    """A file, and what a message calls it."""

    role: str
    path: Path


def real_path(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _spelling(path: Path) -> str:
    name = os.path.normcase(real_path(path))
    return unicodedata.normalize("NFC", name).casefold() if sys.platform == "darwin" else name


def _identities(path: Path) -> list[object]:
    """Return what any other name of the same file has in common with this one."""
    found: list[object] = []
    with suppress(OSError, ValueError):
        found.append(_spelling(path))
        status = path.stat()
        if status.st_ino:  # Some network drives number no file.
            found.append((status.st_dev, status.st_ino))
    return found


def check_apart(outputs: Iterable[Named], inputs: Iterable[Named]) -> None:
    """Refuse an output that is an input or another output, under whatever name."""
    taken = {identity: source for source in inputs for identity in _identities(source.path)}
    outputs = list(outputs)
    folders = {_spelling(folder): output for output in outputs[::-1] for folder in real_path(output.path).parents}
    for output in outputs:
        named = f"{str(output.path)!r} ({output.role})"
        identities = _identities(output.path)
        if other := next((taken[identity] for identity in identities if identity in taken), None):
            raise InputError(f"{named} would overwrite {other.role}, {str(other.path)!r}. Choose another name.")
        if other := folders.get(_spelling(output.path)):
            raise InputError(f"{named} is also the folder of {other.role}, {str(other.path)!r}. Choose another name.")
        taken |= dict.fromkeys(identities, output)


def check_writable(path: Path, may_be_locked: bool = False) -> None:
    """With `may_be_locked`, a read-only file passes, as one that might not be written after all."""
    try:
        target = real_path(path)
        folder = next((folder for folder in target.parents if folder.exists()), None)  # A drive may be absent.
        is_writable = folder is not None and folder.is_dir() and os.access(folder, os.W_OK)
        mode = target.stat().st_mode
    except FileNotFoundError:
        mode = None
    except (OSError, ValueError):  # The name is too long, has a null in it, or is a link to itself.
        mode = None
        is_writable = False
    if not is_writable or not (mode is None or stat.S_ISREG(mode)):
        raise InputError(f"{str(path)!r} cannot be written. Choose a file in a folder that you can write to.")
    # The system lets root write anything, so the file's own permissions count too.
    if mode is not None and not may_be_locked and not (mode & 0o222 and os.access(target, os.W_OK)):
        raise InputError(f"{str(path)!r} is read-only. Make it writable, or choose another name.")


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_mode


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    """Keep another command from writing between our look at a file and its replacement, where folders can be locked."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            for _ in range(LOCK_TRIES):
                with suppress(BlockingIOError):
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(LOCK_INTERVAL)
        yield


def _overwrite(partial: Path, target: Path) -> None:
    """Write into the file itself. It is lengthened first, so that a full disk leaves its old content whole."""
    data = partial.read_bytes()
    size = target.stat().st_size
    try:
        with target.open("ab") as file:
            file.write(data[size:])
    except OSError:
        os.truncate(target, size)
        raise
    with target.open("r+b") as file:
        file.write(data[:size])
        file.truncate(len(data))


def _take_the_place_of(partial: Path, target: Path) -> None:
    if target.exists():
        status = target.stat()
        if status.st_nlink > 1:  # Its other names would keep the old content.
            _overwrite(partial, target)
            return
        for owner in (-1, status.st_uid):  # Only root may give a file away, but anyone may choose among their groups.
            with suppress(OSError, AttributeError):
                os.chown(partial, owner, status.st_gid)
        with suppress(OSError):  # Some drives have no permissions.
            shutil.copymode(target, partial)
    files.move_over(partial, target)


def _unused_beside(path: Path) -> Path:
    stem = os.fsencode(path.stem)[:LONGEST_STEM].decode(errors="ignore")
    names = (path.with_name(f"{stem}-{number}{path.suffix}") for number in count(2))
    return next(name for name in names if not os.path.lexists(name))


class Destination:
    """A file to be written later. Should it change or appear meanwhile, it stays, and ours goes beside it."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self.asked = path
        self.path = path  # Where it goes.
        self._stamp = _stamp(path)

    @property
    def diversion(self) -> str:
        """A sentence on where it went, if not where it was asked to."""
        if self.path == self.asked:
            return ""
        return f"{str(self.asked)!r} changed on disk meanwhile, so it is kept, and the result is in {str(self.path)!r}."

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Give a name to write the file under. It is put in place if the block ends well."""
        target = real_path(self.path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with files.partial_beside(target, self.asked.suffix.lower()[:LONGEST_SUFFIX]) as partial:
            yield partial
            with interrupts.held(), _in_turn(target.parent):
                if _stamp(self.path) not in (self._stamp, None):
                    self.path = _unused_beside(target if self.path.is_symlink() else self.path)
                _take_the_place_of(partial, real_path(self.path))
                self._stamp = _stamp(self.path)
                WRITTEN[self.path] = None

    def write(self, data: bytes) -> None:
        with self.writing() as partial:
            partial.write_bytes(data)
