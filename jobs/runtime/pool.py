"""The workers of a job: this process and one more for each further core."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from ...sim.body.creature import Creature
from ...sim.errors import RESUME, InputError, MotorBabbleError
from ...sim.packing import unpack
from . import processes, spares
from .worker import Worker, function_name, receive, send, signature

T = TypeVar("T")


@contextmanager
def _workers_alive() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError) as error:  # Windows calls a broken pipe an invalid argument.
        raise MotorBabbleError(f"A worker process ended unexpectedly. {RESUME}") from error


class WorkerPool:
    """Work is dealt out in a fixed order, so the same seed and size give the same results."""

    def __init__(self, size: int, creature: Creature, engine: str, seed: list[int]) -> None:
        self.size = size or processes.core_count()
        self._own = Worker(creature, engine, [*seed, 0])
        self._others = spares.take(self.size - 1)
        self._owes_replies = False
        with _workers_alive():
            for index, process in enumerate(self._others, 1):
                send(process.stdin, "start", (creature, engine, [*seed, index]))

    def map(self, function: Callable[..., T], calls: Sequence[tuple]) -> list[T]:
        """Return the function's result for each tuple of arguments. It is given a Worker first."""
        return self.deal([(function, arguments) for arguments in calls])

    def share_out(self, function: Callable[..., T], rows: np.ndarray, *arguments: object) -> list[T]:
        """Return the function's result for each worker's share of the rows, which is its last argument."""
        return self.map(function, [(*arguments, share) for share in np.array_split(rows, min(self.size, len(rows)))])

    def deal_in_turn(
        self, function: Callable[..., list[T]], argument: object, items: list, on_progress: Callable[[float], None]
    ) -> list[T]:
        """Return a result for each item, with no wait between them. The function takes the argument and some items."""
        hands = [items[first :: self.size] for first in range(min(self.size, len(items)))]

        def own_hand(worker: Worker) -> list[T]:
            results: list[T] = []
            for item in hands[0]:
                on_progress(len(results) / len(hands[0]))
                results += function(worker, argument, [item])
            return results

        played = self.deal([(own_hand, ()), *((function, (argument, hand)) for hand in hands[1:])])
        return [played[number % self.size][number // self.size] for number in range(len(items))]

    def each(self, function: Callable[..., T], *arguments: object) -> list[T]:
        """Return the function's result on every worker."""
        return self.map(function, [arguments] * self.size)

    def deal(self, calls: Sequence[tuple[Callable, tuple]]) -> list[Any]:
        """Return the results of functions, each with its arguments."""
        results = []
        for first in range(0, len(calls), self.size):
            (function, arguments), *others = calls[first : first + self.size]
            self._owes_replies = True
            with _workers_alive():
                for process, call in zip(self._others, others, strict=False):
                    send(process.stdin, function_name(call[0]), call[1])
            results.append(function(self._own, *arguments))
            with _workers_alive():
                replies = [receive(process.stdout) for process in self._others[: len(others)]]
            self._owes_replies = False
            for (tag, data), (function, _) in zip(replies, others, strict=True):
                if tag != "result":
                    raise (InputError if tag == "input" else MotorBabbleError)(unpack(str, data))
                results.append(unpack(signature(function)[1], data))
        return results

    def close(self) -> None:
        """Free what the workers hold. Their processes are kept for the next pool, unless they are still busy."""
        self._own.close()
        for process in self._others:
            if self._owes_replies:
                process.kill()
                process.wait()
            else:
                with suppress(OSError):
                    send(process.stdin, "close", ())
        spares.give_back(self._others)
        self._others = []
