"""The workers of a job: this process and one more for each further core."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..sim.creature import Creature
from ..sim.errors import RESUME, InputError, MotorBabbleError
from ..sim.packing import unpack
from . import processes
from .worker import Worker, receive, send, signature


@contextmanager
def _workers_alive() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:  # Windows calls a broken pipe an invalid argument.
        raise MotorBabbleError(f"A worker process ended unexpectedly. {RESUME}") from error


class Crew:
    """Work is dealt out in a fixed order, so the same seed and size give the same results."""

    def __init__(self, size: int, creature: Creature, engine: str, seed: list[int]) -> None:
        size = size or processes.core_count()
        self.size, self._own = size, Worker()
        self._others: list[Any] = [
            processes.start("worker", stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(size - 1)
        ]
        self.map("prepare", [(creature, engine, [*seed, index]) for index in range(size)])

    def map(self, method: str, calls: Sequence[tuple]) -> list[Any]:
        """Return the results of a Worker method for each tuple of arguments."""
        return self.deal([(method, arguments) for arguments in calls])

    def deal(self, calls: Sequence[tuple[str, tuple]]) -> list[Any]:
        """Return the results of Worker methods, each with its arguments."""
        results = []
        for first in range(0, len(calls), self.size):
            (method, arguments), *others = calls[first : first + self.size]
            with _workers_alive():
                for process, call in zip(self._others, others, strict=False):
                    send(process.stdin, *call)
            results.append(getattr(self._own, method)(*arguments))
            with _workers_alive():
                replies = [receive(process.stdout) for process in self._others[: len(others)]]
            for (tag, data), (method, _) in zip(replies, others, strict=True):
                if tag != "result":
                    raise (InputError if tag == "input" else MotorBabbleError)(unpack(str, data))
                results.append(unpack(signature(method)[1], data))
        return results

    def each(self, method: str, *arguments: object) -> list[Any]:
        return self.map(method, [arguments] * self.size)

    def close(self) -> None:
        for process in self._others:
            process.kill()
            process.wait()
