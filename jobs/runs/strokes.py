"""The job that makes a stroke: it trims the plan in the physics, works out its feedback, and finds its limits."""

from dataclasses import replace

import numpy as np

from ...models.gait.planning.strokes import PITCH, about, gliding_pose
from ...models.gait.style.planner import Planner
from ...models.strokes.course import FORWARD, SIGNALS
from ...models.strokes.levers import levers_for, only_held
from ...models.strokes.limits import limits_of
from ...models.strokes.pilot import Stroking
from ...models.strokes.regulator import Beat, Orbit, copies_needed, copies_to_trim
from ...models.strokes.result import Stroke, StrokeRequest
from ...sim.body.afloat import cruising_speed, foils_of
from ...sim.body.foils import AIR
from ...sim.engines import open_engine
from ...sim.fluid import Fluid
from ...sim.motion.waves import ORDERS, wave_through
from ...sim.world import World
from ..runtime.reporter import Reporter

FEWEST_STEPS = 12  # Of a beat.
PACINGS = 3
MOST_REPACING = 2.0
NEAR_ITS_SPEED = 0.04
VARIETY = 0.03  # By which a seed changes the beat's size, at the most.


def _steadied(request: StrokeRequest, wave: np.ndarray, orbit: Orbit) -> np.ndarray:
    """Return the wave with a flier's head turned against the pitch of its body."""
    creature = request.creature
    pitches = orbit.states[:-1, SIGNALS.index("pitch")]
    pitching = wave_through(np.arange(len(pitches)) / len(pitches), pitches) * (ORDERS > 0)
    return wave - np.outer(pitching, about(creature, creature.with_role("HEAD"), PITCH))


def train_stroke(request: StrokeRequest, reporter: Reporter) -> None:
    creature = request.creature
    foils = foils_of(creature)
    is_air = foils.medium == AIR
    planner = Planner(creature, request.babbling.coactivations)
    plan = planner.plan(request.choices)
    stride = replace(plan.strides[0], glides=False)
    root, wave = np.split(planner.poses(replace(plan, strides=[stride])), [6], axis=1)
    wave[1:] *= 1 + np.random.default_rng(request.seed).uniform(-VARIETY, VARIETY)
    held = np.outer(ORDERS == 0, gliding_pose(creature) + (plan.mix.legs.sum(0)[0] if plan.mix else 0))
    levers = levers_for(creature, stride)
    # At any speed a flier's wings work at the same angle, in air that is as thick as that takes.
    density = foils.density * ((cruising_speed(creature) / stride.speed) ** 2 if is_air else 1)
    world = World(medium=Fluid(density))
    steps = max(round(creature.control_rate / stride.frequency), FEWEST_STEPS)
    reporter.report(stage="Trimming", fraction=0.1)
    with open_engine(request.engine, creature, copies_to_trim(levers), world) as simulation:
        beat = Beat(simulation, wave, levers, steps, stride.speed)
        orbit = beat.trimmed(beat.first_guess(root), coasts=False)
        if is_air:
            wave = _steadied(request, wave, orbit)
            orbit = Beat(simulation, wave, levers, steps, stride.speed).trimmed(orbit, coasts=False)
        for _ in range(PACINGS * (not is_air)):  # A swimmer's speed goes with its beat.
            ratio = float(np.clip(stride.speed / orbit.states[:, FORWARD].mean(), 1 / MOST_REPACING, MOST_REPACING))
            if abs(ratio - 1) < NEAR_ITS_SPEED:
                break
            steps = max(round(steps / ratio), FEWEST_STEPS)
            beat = Beat(simulation, wave, levers, steps, stride.speed)
            orbit = beat.trimmed(beat.first_guess(root), coasts=False)
        glide = Beat(simulation, held, only_held(levers), steps, stride.speed)
        gliding = glide.trimmed(glide.first_guess(), coasts=True)
    reporter.report(stage="Balancing", fraction=0.4)
    with open_engine(request.engine, creature, copies_needed(creature, levers), world) as simulation:
        stroking = Stroking(
            Beat(simulation, wave, levers, steps, stride.speed).regulator(orbit, coasts=False),
            Beat(simulation, held, only_held(levers), steps, stride.speed).regulator(gliding, coasts=True),
            steps,
            request.choices.style.gliding,
        )
    identity = {name: getattr(request, name) for name in ("creature", "engine", "seed", "run", "choices")}
    stroke = Stroke(stroking=stroking, density=density, coactivations=planner.coactivations, **identity)
    stroke = stroke.with_figures(asked=stride.speed)
    reporter.report(stage="Trying it out", fraction=0.7)
    stroke = stroke.replayed(request.duration)
    reporter.publish(replace(stroke, limits=limits_of(stroke)))
