"""Ends a command at once on Ctrl+C, SIGTERM or SIGHUP, and leaves nothing behind.

No exception is raised for it. Blender would turn one into an importer's error, swallow it in a callback, or crash on it
while it starts. So the handler clears up by itself, and never returns.
"""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class _Guard:
    def __init__(self) -> None:
        self.end: Callable[[], object] = lambda: None
        self.holds = 0
        self.is_due = False


_guard = _Guard()


def interrupt(*_: object) -> None:
    _guard.is_due = True
    if not _guard.holds:
        _guard.holds += 1  # A second signal must not cut the clearing up short.
        _guard.end()


def end_with(end: Callable[[], object]) -> None:
    """Have any interrupt call this, which must end the process."""
    _guard.end = end
    for number in SIGNALS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, interrupt)


@contextmanager
def held() -> Iterator[None]:
    """Put off an interrupt until a short step is done."""
    _guard.holds += 1
    try:
        yield
    finally:
        _guard.holds -= 1
        if _guard.is_due:
            interrupt()


@contextmanager
def handlers_kept() -> Iterator[None]:
    """Take back the signals afterwards, from a library that claims them."""
    handlers = {number: signal.getsignal(number) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
