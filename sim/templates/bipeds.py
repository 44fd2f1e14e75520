"""A person 1.75 m tall, a kangaroo 1.3 m tall as it leans into its hop, and a roller of 0.8 m."""

import numpy as np

from .modelling import Ring, Template, sides


def humanoid() -> Template:
    body = Template("Humanoid")
    places = [(0.0, 0.86), (0.0, 1.07), (0.0, 1.25), (0.01, 1.47), (0.0, 1.55), (-0.01, 1.75)]
    girths = [(0.12, 0.08), (0.135, 0.095), (0.16, 0.11), (0.06, 0.055), (0.085, 0.1), (0.04, 0.05)]
    body.add_body(["pelvis", "spine", "chest", "neck", "head"], [(0, y, z) for y, z in places], girths)
    shoulders = [
        Ring((x, 0.005, 1.4), radius, radius, ("chest",)) for x, radius in ((-0.2, 0.05), (0, 0.085), (0.2, 0.05))
    ]
    body.add_tube(shoulders, across=(0, 1, 0))
    body.add_tube(
        [Ring((0, y, 1.63), radius, 1.5 * radius, ("head",)) for y, radius in ((-0.08, 0.02), (-0.125, 0.006))]
    )
    for side, arm in sides((0.2, 0.01, 1.42), (0.26, 0.03, 1.14), (0.3, 0.0, 0.89), (0.315, -0.02, 0.73)):
        names = [f"{name}{side}" for name in ("upper_arm", "forearm", "hand")]
        body.add_limb("chest", names, arm, [0.05, 0.04, 0.03, 0.025])
    for side, leg in sides((0.09, 0.0, 0.93), (0.095, -0.035, 0.51), (0.1, 0.02, 0.08)):
        body.add_limb("pelvis", [f"thigh{side}", f"shin{side}"], leg, [0.08, 0.056, 0.036])
        body.add_foot(f"shin{side}", f"foot{side}", leg[-1], 0.19, 0.038)
    return body


def kangaroo() -> Template:
    body = Template("Kangaroo", gait="hop", choice=(5, 12))
    places = [(0.22, 0.68), (-0.06, 0.8), (-0.22, 0.9), (-0.38, 1.02), (-0.45, 1.14), (-0.68, 1.11)]
    girths = [(0.09, 0.1), (0.15, 0.17), (0.125, 0.135), (0.07, 0.08), (0.062, 0.068), (0.022, 0.022)]
    body.add_body(["pelvis", "belly", "chest", "neck", "head"], [(0, y, z) for y, z in places], girths)
    tail = [(0, 0.2, 0.69), (0, 0.48, 0.58), (0, 0.76, 0.5), (0, 1.05, 0.48)]
    body.add_limb("pelvis", ["tail.1", "tail.2", "tail.3"], tail, [0.085, 0.058, 0.04, 0.018])
    for side, arm in sides((0.105, -0.29, 0.9), (0.135, -0.29, 0.74), (0.12, -0.43, 0.67)):
        body.add_limb("chest", [f"upper_arm{side}", f"forearm{side}"], arm, [0.035, 0.026, 0.018])
    for side, leg in sides((0.13, 0.04, 0.72), (0.14, -0.17, 0.52), (0.13, 0.13, 0.25), (0.13, 0.02, 0.05)):
        names = [f"{name}{side}" for name in ("thigh", "shin", "hock")]
        body.add_limb("pelvis", names, leg, [0.1, 0.058, 0.03, 0.028])
        body.add_foot(names[-1], f"foot{side}", leg[-1], 0.18, 0.028)
    for _, ear in sides((0.035, -0.46, 1.17), (0.06, -0.445, 1.24), (0.075, -0.435, 1.3)):
        body.add_tube(
            [Ring(at, width, width / 2, ("head",)) for at, width in zip(ear, (0.016, 0.028, 0.004), strict=True)]
        )
    return body


def roller() -> Template:
    """Two legs that tow a free-rolling ball."""
    body = Template("Roller", roles={"boom": "RIGID", "ball": "PASSIVE"}, evolved=True)
    places = [(0.24, 0.52), (-0.12, 0.6), (-0.4, 0.71)]
    girths = [(0.07, 0.06), (0.12, 0.1), (0.045, 0.04)]
    body.add_body(["body", "head"], [(0, y, z) for y, z in places], girths)
    middle = (0, 0.8, 0.13)
    radius = 0.13
    body.add_limb("body", ["boom"], [(0, 0.2, 0.52), middle], [0.04, 0.02])
    body.add_chain("boom", ["ball"], [middle, (0, 0.8 + radius, 0.13)])
    sections = radius * np.exp(1j * np.pi * np.linspace(0.03, 0.97, 9))
    body.add_tube([Ring((0, 0.8 - own.real, 0.13), own.imag, own.imag, ("ball",)) for own in sections])
    for _, eye in sides((0.04, -0.3, 0.72), (0.045, -0.3, 0.77), (0.045, -0.3, 0.8)):
        body.add_tube([Ring(at, size, size, ("head",)) for at, size in zip(eye, (0.02, 0.022, 0.006), strict=True)])
    for side, leg in sides((0.12, 0.0, 0.54), (0.13, -0.12, 0.31), (0.13, 0.03, 0.05)):
        body.add_limb("body", [f"thigh{side}", f"shin{side}"], leg, [0.05, 0.034, 0.024])
        body.add_foot(f"shin{side}", f"foot{side}", leg[-1], 0.13, 0.024, width=2.0)
    return body
