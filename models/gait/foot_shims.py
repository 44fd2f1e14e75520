"""Shims the feet of a many-legged sketch, as one would a table's: a foot that barely touches the ground slides."""

from dataclasses import replace

import numpy as np

from ...sim.body.creature import Creature
from ...sim.motion.measures import SETTLED, measure
from ...sim.tasks.rollout import roll_out
from ...sim.tasks.state import CUES
from ..learning.sketch import Sketch
from .reflexes import FootMover, Z

ROUNDS = 4
GAIN = 0.11  # m by which a foot is raised, for a whole stride more on the ground than the others
TRIAL = SETTLED + 5  # s


def levelled(engine: str, creature: Creature, sketch: Sketch) -> Sketch:
    """Return the sketch with the heights of its feet set so that it is as near as they can bring it to good."""
    reference = sketch.reference
    tried = []
    mover = FootMover(creature, reference)
    shims = np.array([mover.wave(one_foot[:, None] * mover.shift(Z)) for one_foot in np.eye(len(creature.feet))])
    for _ in range(ROUNDS):
        motion, _ = roll_out(engine, creature, reference, sketch.targets, TRIAL)
        measures = measure(creature, motion, reference.stride)
        if measures.fell:
            break
        tried.append((max(measures.strain(reference.stride).values()), sketch))
        wave = sketch.wave.copy()
        excess_duties = np.array(measures.duties) - np.mean(measures.duties)
        wave[CUES.index("stepping")] += np.tensordot(GAIN * excess_duties, shims, 1)
        sketch = replace(sketch, wave=wave)
    return min(tried, key=lambda entry: entry[0], default=(0, sketch))[1]
