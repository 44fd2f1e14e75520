"""How a creature is stored, and its fingerprint, which stored work is known by. Neither may change for a given body."""

import hashlib
import json
from typing import Any

from ..packing import Schema, as_json
from .physics import FORMAT_1

FINGERPRINT_DIGITS = 9  # Later ones vary by machine.
BODY_SCHEMAS = {
    "Creature": Schema("links self_collision stable_pd physics", unless_default="foils"),
    "Foils": Schema("medium plates nose length span flesh opening density"),
    "Plate": Schema("link point normal area aspect width"),
    "Link": Schema("name parent role pivot capsules mass hinges twin may_touch_ground loose", unless_default="hull"),
    "Capsule": Schema("start end radius"),
    "Hinge": Schema("axis low high torque stiffness lag"),
    "Physics": Schema(
        "lightest_link motor_lag full_torque_error leg_stiffness back_stiffness belly_stiffness holding long_reach "
        "usual_links role_lags substeps friction clawed_friction belly_friction limbs_hit_trunk limp_torque backstop "
        "rotor limp_cuts ground_margin contact_impedance limit_impedance solver_tolerance foot_hold solver_iterations "
        "contact_threshold contact_correction stable_pd_substeps",
        unless_default="control_rate",
    ),
}


def short_hash(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def _rounded(record: Any) -> dict[str, Any]:
    text = as_json(record, BODY_SCHEMAS)
    return json.loads(text, parse_float=lambda number: round(float(number), FINGERPRINT_DIGITS) + 0.0)


def fingerprint_of(creature: Any) -> str:
    """Names do not count. Nor does whatever is still as it was in format 1, which did not store it."""
    data = _rounded(creature)
    first_physics = _rounded(FORMAT_1)
    data |= {name: value for name, value in data.pop("physics").items() if value != first_physics.get(name)}
    for link in data["links"]:
        del link["name"]
        if not link["loose"]:
            del link["loose"]
        for hinge in link["hinges"]:
            if hinge["lag"] == first_physics["motor_lag"]:
                del hinge["lag"]
    return short_hash(data)
