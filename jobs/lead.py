"""The process that runs one request. It is also the first of the workers."""

import traceback
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from ..models.directing import perform
from ..models.requests import (
    ActShotRequest,
    BabbleRequest,
    EvolveRequest,
    PicturesRequest,
    ReplayRequest,
    RolloutRequest,
    ShotRequest,
    SkillsRequest,
    StandRequest,
    TrackRequest,
    TrainRequest,
)
from ..models.standing import try_standing
from ..sim.engines import open_engine
from ..sim.errors import InputError, MotorBabbleError, unwritable
from ..sim.packing import unpack
from ..sim.shots import Take
from . import acting, files
from .babbling import run_babble
from .evolving import run_evolution
from .reporter import Reporter
from .tracking import run_tracking
from .training import run_training
from .trials import replay


def _run_rollout(request: RolloutRequest, reporter: Reporter) -> None:
    reporter.publish(replay(request.creature, request.gait, request.duration))


def _run_shots(request: ShotRequest, reporter: Reporter) -> None:
    takes: list[Take] = []

    def on_step(step: int) -> None:
        if step % 300 == 0:
            done = (len(takes) + step / len(request.shots[len(takes)].speeds)) / len(request.shots)
            reporter.report(stage="Simulating", fraction=done)

    for shot in request.shots:
        takes.append(perform(request.engine, request.creature, request.performers, shot, on_step))
    reporter.publish(takes)


def _run_replay(request: ReplayRequest, reporter: Reporter) -> None:
    reporter.publish(acting.replayed(request.creature, request.act, request.duration))


def _run_act_shots(request: ActShotRequest, reporter: Reporter) -> None:
    reporter.publish([acting.perform(request.creature, request.acts, shot, request.cast)[0] for shot in request.shots])


def _run_skills(request: SkillsRequest, reporter: Reporter) -> None:
    from .skills import run_skills  # Without NEAT, all else still works.

    run_skills(request, reporter)


def _run_stand(request: StandRequest, reporter: Reporter) -> None:
    with closing(open_engine(request.engine, request.creature, 1)) as engine:
        reporter.publish(try_standing(engine))


def _run_pictures(request: PicturesRequest, reporter: Reporter) -> None:
    from .pictures import draw_all  # Matplotlib is slow to load.

    reporter.publish(draw_all(request))


RUNNERS: dict[type, Callable[[Any, Reporter], None]] = {
    BabbleRequest: run_babble,
    TrainRequest: run_training,
    EvolveRequest: run_evolution,
    SkillsRequest: _run_skills,
    TrackRequest: run_tracking,
    ReplayRequest: _run_replay,
    ActShotRequest: _run_act_shots,
    RolloutRequest: _run_rollout,
    ShotRequest: _run_shots,
    StandRequest: _run_stand,
    PicturesRequest: _run_pictures,
}


def main(request_name: str, folder: str) -> None:
    kind = next(kind for kind in RUNNERS if kind.__name__ == request_name)
    reporter = Reporter(Path(folder))
    try:
        RUNNERS[kind](unpack(kind, (Path(folder) / files.REQUEST).read_bytes()), reporter)
    except MotorBabbleError as error:
        reporter.finish(str(error), isinstance(error, InputError))
    except OSError as error:
        reporter.finish(unwritable(error))
    except Exception:
        reporter.finish(f"Motor Babble has a fault. Please report this:\n{traceback.format_exc()}")
    else:
        reporter.finish()
