"""One core of a job, and the loop of the process that it has. Arguments travel by their annotations."""

import importlib
import os
import re
import sys
import typing
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import IO, Any

import numpy as np

from ...sim.body.creature import Creature
from ...sim.engines import Simulation, open_engine
from ...sim.errors import InputError, MotorBabbleError
from ...sim.packing import pack, unpack
from ...sim.world import FLAT, World
from . import spares

LONGEST_MESSAGE = 1 << 30


class Worker:
    """What one core keeps between calls. A call is to any function of `jobs.runs` whose first argument is this."""

    def __init__(self, creature: Creature, engine_name: str, seed: list[int]) -> None:
        self.creature = creature
        self.engine_name = engine_name
        self.rng = np.random.default_rng(seed)
        self.work: Any = None  # Whatever the run has begun here.
        self._engine: Simulation | None = None

    def copies(self, count: int, world: World = FLAT, body: Creature | None = None) -> Simulation:
        """Return an engine with that many copies of the creature, or of another body. The last one may do."""
        body = body or self.creature
        engine = self._engine
        if engine is None or engine.count != count or engine.world is not world or engine.creature is not body:
            if engine:
                engine.close()
            engine = self._engine = open_engine(self.engine_name, body, count, world)
        return engine

    def close(self) -> None:
        self.work = None
        if self._engine:
            self._engine.close()
        self._engine = None


def function_name(function: Callable) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def function_named(name: str) -> Callable:
    """Return a function of `jobs.runs`. Only the libraries that its own module needs are loaded."""
    module, function = name.split(".")
    return getattr(importlib.import_module(f"..runs.{module}", __package__), function)


@cache
def signature(function: Callable) -> tuple[Any, Any]:
    """Return the type of a function's arguments after the worker, as a tuple, and of its result."""
    _, *arguments, result = typing.get_type_hints(function, include_extras=True).values()
    return tuple[*arguments], result  # type: ignore[valid-type]


def send(pipe: IO[bytes], tag: str, value: object) -> None:
    data = pack(value)
    pipe.write(f"{tag} {len(data)}\n".encode() + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[str, bytes]:
    """Return the next message. A garbled one counts as the end of the pipe, since nothing after it can be trusted."""
    heading = re.fullmatch(rb"([\w.]+) (\d{1,10})\n", pipe.readline(64))
    if not heading or int(heading[2]) > LONGEST_MESSAGE or len(data := pipe.read(int(heading[2]))) < int(heading[2]):
        raise EOFError
    return heading[1].decode(), data


def _serve(worker: Worker, replies: IO[bytes]) -> None:
    """Answer the calls of one pool, until it closes."""
    while (message := receive(sys.stdin.buffer))[0] != "close":
        name, data = message
        function = function_named(name)
        try:
            send(replies, "result", function(worker, *unpack(signature(function)[0], data)))
        except MotorBabbleError as error:
            send(replies, "input" if isinstance(error, InputError) else "error", str(error))
    worker.close()


def main(*runs: str) -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")  # Python keeps these streams binary on Windows too.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # The engines print.
    spares.load(runs)
    with suppress(EOFError, BrokenPipeError):
        while True:
            _serve(Worker(*unpack(tuple[Creature, str, list[int]], receive(sys.stdin.buffer)[1])), replies)
