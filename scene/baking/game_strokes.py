"""The clips of a swimmer's or a flier's game set. All are loops, and come from one stroke."""

from dataclasses import replace

import bpy
import numpy as np

from ...models.playback import ShotRequest
from ...models.strokes.pilot import BEAT, GLIDE
from ...sim.body.foils import AIR
from ...sim.errors import InputError
from ...sim.motion import clips
from ...sim.motion.sampling import smoothstep
from ...sim.shot import Take
from ..directing.stage import Stage
from ..directing.stroke_shots import stroke_of
from ..steps import JobCall, Steps
from .actions import Cut

BEATS = 14  # That are simulated. The last but one is kept.
EASED_IN = 3  # Beats over which a turn comes on.
TURN = 0.7  # Of the sharpest.
FASTEST = 1.5  # Times its speed.


def stroke_cuts(rig: bpy.types.Object, stage: Stage) -> Steps[dict[str, Cut]]:
    """Return them by their roles. Each starts at the same point of the beat, so that they blend."""
    stroke = stroke_of(rig)
    stroking = stroke.stroking
    steps = BEATS * stroking.steps
    is_air = stroke.creature.medium == AIR
    pace = min(stroke.limits.paces[1], FASTEST)
    level = stroke.straight(steps, asked=BEAT)
    turns = TURN * stroke.limits.bend * stroking.speed * smoothstep(np.arange(steps) / (EASED_IN * stroking.steps))
    shots = {
        "glide": stroke.straight(steps, asked=GLIDE),
        "cruise": level,
        "fast": stroke.straight(steps, pace, asked=BEAT),
        "turn left": replace(level, turns=turns),
        "turn right": replace(level, turns=-turns),
    }
    request = ShotRequest(results=[stroke], shots=list(shots.values()), workers=rig.motor_babble.workers)
    takes: list[Take] = yield JobCall(request, list[Take])
    cuts = {}
    for role, take in zip(shots, takes, strict=True):
        if take.fell_at is not None:
            raise InputError(f"It loses its course in the animation {role!r}. {stroke.REMEDY}")
        period = stroking.steps / stage.rate / (pace if role == "fast" and not is_air else 1)
        start = period  # A swimmer's glide soon loses its speed.
        if role != "glide" or is_air:
            start = take.motion.duration - 2 * period
        if role != "glide":
            period = clips.true_period(stroke.creature, take.motion, period, since=start - 2 * period)
            start = clips.in_step(stroke.creature, take.motion, start - period, period, takes[1].motion)
        frames = max(round(period / stage.frame_time), 2)
        kind = "turning" if role.startswith("turn") else "straight"
        cuts[role] = Cut(clips.loop(stroke.creature, take.motion, period, frames, 0, kind, start), period)
    return cuts
