"""Bakes every action that each legged rig is offered: python benchmarks/repertoire.py [WORD ...]

It takes the gaits that `gaits.py rigs --only mujoco` has left in `out/gaits`. The last pose is judged on the skin.
"""

import sys
from collections import Counter
from pathlib import Path

import bpy
import numpy as np
from judging import SHARED, answer_key, require_shared
from tables import heading, row

import motor_babble
from motor_babble.scene.baking.action_clips import baking_action
from motor_babble.scene.files import documents
from motor_babble.scene.steps import finish
from motor_babble.scene.storage.repertoire import offered_actions
from motor_babble.sim.errors import InputError

sys.path.append(str(SHARED / "tools"))
ACTIONS = ("attack", "eat", "sit", "lie", "get-up", "turn-left", "step-right", "flinch left", "collapse")
MOST_SINK = 0.04  # Of the height.
LOWERED = {
    "sit": 0.92,
    "lie": 0.8,
    "collapse": 0.8,
}  # The most that the skin's mean height may be at last, over that in a stand.
BACK_UP = 0.08  # By which that may differ from a stand's, after any other action.


def heights(rig: bpy.types.Object, frames: np.ndarray) -> np.ndarray:
    import judge_gait

    found = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame))
        found.append(judge_gait.surface(judge_gait.skins(rig))[0][:, 2])
    return np.array(found)


def verdicts(path: Path) -> dict[str, str]:
    """Return what is amiss with each action, or nothing."""
    documents.load(str(path))
    rig = documents.find_rig(None)
    (standing,) = heights(rig, np.array(rig.animation_data.action.frame_range[:1]))
    ground = standing.min()
    found = {}
    for name in (name for name in ACTIONS if name.split()[0] in offered_actions(rig)):
        try:
            baked = finish(baking_action(rig, bpy.context.scene, name))
        except InputError as error:
            found[name] = str(error)
            continue
        skin = heights(rig, np.linspace(*baked.action.frame_range, 24)) - ground
        share = skin[-1].mean() / (standing.mean() - ground)
        is_in_pose = share < LOWERED[name] if name in LOWERED else abs(share - 1) < BACK_UP * (1 + ("step" in name))
        sink = -skin.min() / np.ptp(standing)
        faults = [f"ends at {share:.2f}"] * (not is_in_pose) + [f"sinks {sink:.3f}"] * bool(sink > MOST_SINK)
        found[name] = "; ".join([*faults, *(fault[:70] for fault in baked.faults[:1])])
    return found


if __name__ == "__main__":
    require_shared()
    motor_babble.register()
    heading("Rig", "What is amiss")
    offered: Counter[str] = Counter()
    good: Counter[str] = Counter()
    for rig_name, answer in answer_key().items():
        stored = Path("out/gaits", f"{Path(rig_name).stem}-{answer['gait']}-mujoco-0.blend")
        if answer["feet"] and stored.exists() and any(word in rig_name for word in sys.argv[1:] or [""]):
            amiss = verdicts(stored)
            offered.update(amiss.keys())
            good.update(name for name, text in amiss.items() if not text)
            row(rig_name, " ".join(f"{name}: {text}." for name, text in amiss.items() if text) or "nothing")
    print("\nGood, of those offered:", ", ".join(f"{name} {good[name]} of {offered[name]}" for name in ACTIONS))
    motor_babble.unregister()
