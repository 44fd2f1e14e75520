"""What one core can be asked to do, and the loop of a process that does it. Arguments travel by their annotations."""

import os
import re
import sys
import typing
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cache
from typing import IO, Any

import numpy as np

from ..models import ppo, sketch
from ..models.coactivations import Coactivations
from ..models.gaits import propose_picks
from ..models.levelling import levelled
from ..models.network import Learner
from ..models.onnx_controller import Controller
from ..models.oscillators.playing import try_tables
from ..models.oscillators.signals import Candidate, Wishes
from ..models.policy import Policy
from ..models.practice import Practice
from ..models.recipe import Recipe
from ..models.skills.modules import Module, Stack
from ..models.skills.task import try_modules
from ..models.tracking import learning
from ..models.tracking.guide import Guide
from ..sim.babble import babble
from ..sim.creature import Creature
from ..sim.engines import Engine, open_engine
from ..sim.errors import InputError, MotorBabbleError
from ..sim.packing import pack, unpack
from ..sim.steering_practice import Obedience, examine, practice_world
from ..sim.stride import Stride
from ..sim.world import FLAT, World
from .trials import Trial, run_trial

LONGEST_MESSAGE = 1 << 30


class Worker:
    _engine: Engine | None = None
    _babble: Iterator[np.ndarray] | None = None

    def prepare(self, creature: Creature, engine_name: str, seed: list[int]) -> None:
        self._creature, self._engine_name, self._rng = creature, engine_name, np.random.default_rng(seed)

    def _copies(self, count: int, world: World = FLAT) -> Engine:
        if self._engine is None or self._engine.count != count or self._engine.world is not world:
            if self._engine:
                self._engine.close()
            self._engine = open_engine(self._engine_name, self._creature, count, world)
        return self._engine

    def babble(self, episodes: int, axis: str, pinned: bool) -> np.ndarray:
        self._babble = self._babble or babble(self._copies(episodes, World(pinned=pinned)), self._rng, axis)
        return next(self._babble)

    def propose(self, coactivations: Coactivations, preset: str) -> list[int]:
        return propose_picks(self._creature, coactivations, preset)

    def draft(self, coactivations: Coactivations, picks: list[int], stride: Stride) -> sketch.Sketch:
        return self.level(sketch.draft(self._creature, coactivations, picks, stride))

    def level(self, drafted: sketch.Sketch) -> sketch.Sketch:
        return levelled(self._engine_name, self._creature, drafted) if len(self._creature.feet) > 4 else drafted

    def score(self, sketches: list[sketch.Sketch]) -> np.ndarray:
        return sketch.try_sketches(self._copies(sketch.STARTS * len(sketches)), sketches)

    def take_up(self, policy: Policy, recipe: Recipe, copies: int) -> None:
        world = practice_world(self._creature, policy.sketch.reference)
        self._practice = Practice(self._copies(copies, world), policy, recipe, self._rng)

    def examine(self, controller: bytes, reference: sketch.Reference, tries: int) -> Obedience:
        world = practice_world(self._creature, reference)
        with closing(open_engine(self._engine_name, self._creature, tries, world)) as engine:
            return examine(engine, reference, Controller(controller, tries))

    def practise(self, actor: np.ndarray, critic: np.ndarray, spread: float, steps: int) -> ppo.Experience:
        return self._practice.collect(actor, critic, spread, steps)

    def improve(
        self, learner: Learner, experience: ppo.Experience, spread: float | None, rate: float, seed: int
    ) -> Learner:
        policy = self._practice.policy
        network = policy.critic if spread is None else policy.actor
        return ppo.improve(network, learner, experience, spread, policy.heads, rate, seed)

    def try_tables(
        self, start: tuple[np.ndarray, np.ndarray], tables: np.ndarray, wishes: Wishes, seconds: float, seed: int
    ) -> list[Candidate]:
        return try_tables(self._copies(len(tables)), start, tables, wishes, seconds, seed)

    def try_modules(
        self, stack: Stack, modules: list[Module], skill: int, tries: int, seconds: float, shove: float, seed: int
    ) -> np.ndarray:
        return try_modules(self._copies(tries * len(modules)), stack, modules, skill, seconds, shove, seed)

    def take_up_tracking(self, guide: Guide, copies: int) -> None:
        self._tracking = learning.TrackingPractice(guide, copies, self._rng)

    def practise_tracking(self, actor: np.ndarray, critic: np.ndarray, steps: int) -> ppo.Experience:
        return self._tracking.collect(actor, critic, steps)

    def improve_tracking(
        self, learner: Learner, experience: ppo.Experience, acts: bool, rate: float, seed: int
    ) -> Learner:
        network, spread = (learning.ACTOR, learning.SPREAD) if acts else (learning.CRITIC, None)
        return ppo.improve(network, learner, experience, spread, 0, rate, seed)

    def trial(self, controller: bytes, reference: sketch.Reference, duration: float, phase: float) -> Trial:
        return run_trial(self._creature, self._engine_name, controller, reference, duration, phase)


@cache
def signature(method: str) -> tuple[Any, Any]:
    """Return the type of a Worker method's arguments, as a tuple, and of its result."""
    *arguments, result = typing.get_type_hints(getattr(Worker, method)).values()
    return tuple[*arguments], result  # type: ignore[valid-type]


def send(pipe: IO[bytes], tag: str, value: object) -> None:
    data = pack(value)
    pipe.write(f"{tag} {len(data)}\n".encode() + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[str, bytes]:
    """Return the next message. A garbled one counts as the end of the pipe, since nothing after it can be trusted."""
    heading = re.fullmatch(rb"(\w+) (\d{1,10})\n", pipe.readline(64))
    if not heading or int(heading[2]) > LONGEST_MESSAGE or len(data := pipe.read(int(heading[2]))) < int(heading[2]):
        raise EOFError
    return heading[1].decode(), data


def main() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")  # Python keeps these streams binary on Windows too.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # The engines print.
    worker = Worker()
    with suppress(EOFError, BrokenPipeError):
        while True:
            method, data = receive(sys.stdin.buffer)
            try:
                send(replies, "result", getattr(worker, method)(*unpack(signature(method)[0], data)))
            except MotorBabbleError as error:
                send(replies, "input" if isinstance(error, InputError) else "error", str(error))
