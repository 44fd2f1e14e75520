"""How the time and memory of reading a rig grow with its size: python benchmarks/reading.py"""

import time
import tracemalloc

import bpy
import numpy as np

import motor_babble
from motor_babble.scene.files import documents
from motor_babble.scene.storage import building
from motor_babble.sim.templates import TEMPLATES, Template, template


def bristly_cat(bristles: int) -> Template:
    """Return the cat with extra skinned bones on its back, as a rig with fur or feather bones has."""
    body = template("cat")
    rng = np.random.default_rng(0)
    for number in range(bristles // 2):
        x = rng.uniform(0.01, 0.06)
        y = rng.uniform(-0.25, 0.3)
        for side in (1, -1):
            joints = [(side * x, y, 0.56), (side * x, y, 0.58)]
            body.add_limb("belly", [f"bristle {number} {side}"], joints, [0.004, 0.002])
    return body


def cost(bones: int) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of Python and numpy memory."""
    TEMPLATES["bristly"] = lambda: bristly_cat(bones - len(template("cat").bones))
    documents.load("template:bristly")
    rig = documents.find_rig(None)
    times = []
    for _ in range(3):
        started = time.perf_counter()
        building.build(rig, bpy.context)
        times.append(time.perf_counter() - started)
    tracemalloc.start()
    building.build(rig, bpy.context)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    vertices = sum(len(mesh.vertices) for mesh in bpy.data.meshes)
    print(f"{len(rig.data.bones)} bones, {vertices} vertices: {min(times):.2f} s, {peak:.0f} MB", flush=True)
    return min(times), peak


if __name__ == "__main__":
    motor_babble.register()
    usual = cost(200)
    large = cost(2000)
    print(f"Ten times the rig: {large[0] / usual[0]:.1f} times the time, {large[1] / usual[1]:.1f} times the memory")
    motor_babble.unregister()
