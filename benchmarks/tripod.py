"""A creature that no named gait is made for: two legs in front, and one behind."""

from pathlib import Path

import bpy

from motor_babble.scene.files.templates import add_template
from motor_babble.sim.templates.modelling import Template, sides

FEET = ["front_foot.L", "front_foot.R", "hind_foot"]
HEIGHT = 0.9  # m


def tripod() -> Template:
    body = Template("Tripod")
    places = [(0, 0.42, 0.62), (0, 0.02, 0.66), (0, -0.3, 0.68), (0, -0.42, 0.8), (0, -0.64, 0.8)]
    girths = [(0.08, 0.08), (0.13, 0.13), (0.11, 0.11), (0.09, 0.1), (0.03, 0.03)]
    body.add_body(["pelvis", "chest", "neck", "head"], places, girths)
    for side, leg in sides((0.15, -0.2, 0.62), (0.17, -0.1, 0.34), (0.17, -0.2, 0.05)):
        body.add_limb("chest", [f"front_thigh{side}", f"front_shin{side}"], leg, [0.06, 0.04, 0.028])
        body.add_foot(f"front_shin{side}", f"front_foot{side}", leg[-1], 0.09, 0.028)
    leg = [(0, 0.33, 0.6), (0, 0.2, 0.33), (0, 0.36, 0.05)]
    body.add_limb("pelvis", ["hind_thigh", "hind_shin"], leg, [0.075, 0.05, 0.032])
    body.add_foot("hind_shin", "hind_foot", leg[-1], 0.1, 0.032)
    return body


def save(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    add_template(bpy.context, tripod())
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
