"""A big cat, 0.75 m to the tips of its ears."""

from .modelling import Ring, Template


def _add_trunk(body: Template) -> None:
    spine = [(0, 0.33, 0.5), (0, 0.13, 0.51), (0, -0.07, 0.5), (0, -0.3, 0.51), (0, -0.43, 0.61), (0, -0.6, 0.6)]
    body.add_chain("", ["pelvis", "belly", "chest", "neck", "head"], spine)
    sections = [
        (0.39, 0.5, 0.03, 0.035, ("pelvis",)),
        (0.35, 0.49, 0.07, 0.07, ("pelvis",)),
        (0.25, 0.485, 0.085, 0.085, ("pelvis",)),
        (0.13, 0.485, 0.075, 0.08, ("pelvis", "belly")),
        (0.03, 0.475, 0.08, 0.088, ("belly",)),
        (-0.07, 0.465, 0.086, 0.1, ("belly", "chest")),
        (-0.19, 0.46, 0.09, 0.11, ("chest",)),
        (-0.29, 0.49, 0.078, 0.095, ("chest", "neck")),
        (-0.36, 0.55, 0.06, 0.068, ("neck",)),
        (-0.41, 0.6, 0.062, 0.066, ("neck", "head")),
        (-0.46, 0.625, 0.076, 0.074, ("head",)),
        (-0.52, 0.625, 0.072, 0.068, ("head",)),
        (-0.565, 0.608, 0.046, 0.046, ("head",)),
        (-0.6, 0.596, 0.034, 0.032, ("head",)),
        (-0.615, 0.594, 0.016, 0.016, ("head",)),
    ]
    body.add_tube([Ring((0, y, z), width, depth, bones) for y, z, width, depth, bones in sections])
    tail = [(0, 0.37, 0.52), (0, 0.53, 0.47), (0, 0.69, 0.43), (0, 0.85, 0.47)]
    body.add_limb("pelvis", ["tail.1", "tail.2", "tail.3"], tail, [0.028, 0.023, 0.021, 0.016])


def cat() -> Template:
    body = Template("Cat")
    _add_trunk(body)
    for side, sign in (("L", 1), ("R", -1)):
        x = 0.068 * sign
        front = [(x, -0.235, 0.47), (x, -0.185, 0.27), (x, -0.225, 0.035)]
        body.add_limb("chest", [f"upper_arm.{side}", f"forearm.{side}"], front, [0.048, 0.033, 0.021])
        body.add_foot(f"forearm.{side}", f"front_paw.{side}", front[-1], 0.055, 0.022)
        hind = [(x, 0.29, 0.49), (x, 0.215, 0.305), (x, 0.34, 0.16), (x, 0.315, 0.035)]
        body.add_limb("pelvis", [f"thigh.{side}", f"shin.{side}", f"hock.{side}"], hind, [0.06, 0.04, 0.023, 0.02])
        body.add_foot(f"hock.{side}", f"hind_paw.{side}", hind[-1], 0.055, 0.022)
        ear = [(0.04, 0.665, 0.03), (0.05, 0.71, 0.021), (0.056, 0.75, 0.002)]
        body.add_tube([Ring((out * sign, -0.475, z), width, width / 2, ("head",)) for out, z, width in ear])
    return body
