"""The job that trains a tracker with PPO."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ..models.network import Learner
from ..models.onnx_controller import Controller
from ..models.ppo import Experience
from ..models.requests import TrackRequest
from ..models.tracking.full_body import learn_deltas
from ..models.tracking.guide import guide_of
from ..models.tracking.learning import ACTOR, CRITIC, export
from .acting import notes_of, replayed
from .crew import Crew
from .reporter import Reporter

STEPS = 500_000
COPIES, RUN = 256, 32  # Over all the workers; steps of each between updates.
PUBLISHED_EVERY = 40  # Rounds.


def run_tracking(request: TrackRequest, reporter: Reporter) -> None:
    creature, act, most = request.creature, request.act, request.effort or STEPS
    guide, rng, curve = guide_of(creature, request.routine), np.random.default_rng(act.seed), [(0, 0.0, 0)]
    actor, critic = (
        Learner.starting_at(own.initial_weights(rng, gain)) for own, gain in ((ACTOR, 0.01), (CRITIC, 0.1))
    )
    with closing(Crew(request.workers, creature, act.engine, [act.seed])) as crew:
        crew.each("take_up_tracking", guide, max(COPIES // crew.size, 4))
        finished = False
        while not finished:
            experience = Experience.joined(crew.each("practise_tracking", actor.weights, critic.weights, RUN))
            gains, steps = experience.advantages, curve[-1][0] + len(experience.rewards)
            experience = replace(experience, advantages=(gains - gains.mean()) / (gains.std() + 1e-8))
            rate = 6e-4 * max(1 - steps / most, 0.1) * (len(curve) > 2)
            calls = [(actor, experience, True, rate, steps), (critic, experience, False, 1e-3, steps)]
            actor, critic = crew.map("improve_tracking", calls)
            curve.append((steps, float(experience.rewards.mean()), 0))
            share, finished = min(steps / most, 1), steps >= most or reporter.should_stop
            reporter.report(stage="Tracking", fraction=share, seconds_left=reporter.elapsed * (1 / share - 1))
            if finished or len(curve) % PUBLISHED_EVERY == 0:
                controller = export(actor.weights, notes_of(act))
                tracker = learn_deltas(guide, Controller(controller))
                trained = replace(act, tracker=tracker, controller=controller, curve=np.array(curve[1:]))
                reporter.publish(replayed(creature, trained, request.duration))
