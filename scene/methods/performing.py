"""From the Add Weight panel's settings to the keys that are to be performed, and the request for that."""

import bpy
import numpy as np

from ...jobs.runtime.engine_choice import training_engine
from ...models.mocap import cycles, footing
from ...models.mocap.retargeting import LinkTargets, mapped_above
from ...models.performing.performance import PerformRequest
from ...sim.body.creature import Creature
from ...sim.body.kinematics import Pose
from ...sim.motion.motion import joined
from ...sim.motion.sampling import RATE, cubic
from ...sim.rotations import nearest_rotation
from ..performing.keys import Keys, action_keys, keys_of
from ..rig.rig_state import frame_rate
from ..steps import Steps
from ..storage.creatures import creature_of
from .imitation import check_clip_is_chosen, retargeted_file


def _on_the_ground(creature: Creature, targets: LinkTargets, frame_time: float, scene_frame_time: float) -> Pose:
    """Return another skeleton's clip, whose frames are that far apart [s], at the origin and on the scene's frames."""
    targets = footing.levelled(creature, cycles.resampled(targets, frame_time, "once"))
    targets = footing.grounded(creature, cycles.cut_to_cycle(targets, "once"))[0]
    rows = np.arange(0, len(targets.places) - 1 + 1e-6, scene_frame_time * RATE)
    places = cubic(targets.places, rows)
    leaders = np.where(targets.mapped, np.arange(len(creature.links)), mapped_above(creature, targets.mapped))
    pose = joined(creature, places[:, 0], nearest_rotation(cubic(targets.turns[:, leaders], rows)))
    pose.positions[:, creature.feet] = places[:, 1:]
    return pose


def chosen_keys(rig: bpy.types.Object, context: bpy.types.Context, corrections: dict[str, str]) -> Steps[Keys]:
    """`corrections` are entries for a file's bone map."""
    creature = creature_of(rig)
    settings = rig.motor_babble
    clip = settings.imitation
    check_clip_is_chosen(rig)
    if clip.source == "ACTION":
        return (yield from action_keys(rig, context.scene, clip.action, clip.start, clip.end))
    targets, name, fps = retargeted_file(rig, context, corrections)
    frame_times = settings.scale.standard_time(
        np.array([settings.weight.more_time / fps, 1 / frame_rate(context.scene)])
    )
    return (yield from keys_of(rig, name, _on_the_ground(creature, targets, *frame_times), targets.mapped))


def perform_request(rig: bpy.types.Object, keys: Keys) -> PerformRequest:
    settings = rig.motor_babble
    engine = training_engine(settings.engine)
    return PerformRequest(
        creature=creature_of(rig), engine=engine, clip=keys.clip, seed=settings.seed, workers=settings.workers
    )
