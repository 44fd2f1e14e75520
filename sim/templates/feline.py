"""The paper's feline: a cheetah's build, with a joint at every bone of its back, neck and tail."""

from .modelling import Ring, Template, sides

HEIGHT = 2.8  # m; a giant, for which the paper's 6 m/s is a steady bound.
BACK = ["pelvis", "loin", "belly", "ribs", "chest"]
NECK = ["neck.1", "neck.2"]
TAIL = [f"tail.{number}" for number in range(1, 13)]


def feline() -> Template:
    roles = dict.fromkeys(BACK[1:], "TRUNK") | dict.fromkeys(NECK, "NECK") | dict.fromkeys(TAIL, "TAIL")
    body = Template("Feline", gait="bound", roles=roles | {"head": "HEAD"}, choice=(5, 32))
    places = [(0.52, 0.76), (0.27, 0.78), (0.1, 0.77), (-0.06, 0.75), (-0.2, 0.74), (-0.44, 0.79)]
    places += [(-0.53, 0.86), (-0.61, 0.9), (-0.83, 0.87)]
    girths = [(0.04, 0.05), (0.095, 0.09), (0.08, 0.08), (0.095, 0.11), (0.11, 0.135), (0.085, 0.1)]
    girths += [(0.06, 0.07), (0.08, 0.08), (0.025, 0.025)]
    body.add_body([*BACK, *NECK, "head"], [(0, y, z) for y, z in places], girths)
    tail = [(0, 0.5 + 0.06 * n, 0.78 - 0.035 * n + 0.0022 * n * n) for n in range(len(TAIL) + 1)]
    body.add_limb("pelvis", TAIL, tail, [0.032 - 0.001 * n for n in range(len(tail))])
    for side, front in sides((0.085, -0.35, 0.72), (0.085, -0.28, 0.43), (0.085, -0.33, 0.16), (0.085, -0.35, 0.045)):
        names = [f"{name}{side}" for name in ("upper_arm", "forearm", "pastern")]
        body.add_limb("chest", names, front, [0.06, 0.04, 0.028, 0.026])
        body.roles[names[-1]] = "LEG"
        body.add_foot(names[-1], f"front_paw{side}", front[-1], 0.07, 0.028)
    for side, hind in sides((0.085, 0.4, 0.75), (0.085, 0.28, 0.47), (0.085, 0.47, 0.24), (0.085, 0.43, 0.045)):
        names = [f"{name}{side}" for name in ("thigh", "shin", "hock")]
        body.add_limb("pelvis", names, hind, [0.08, 0.05, 0.028, 0.025])
        body.add_foot(names[-1], f"hind_paw{side}", hind[-1], 0.07, 0.028)
    for _, ear in sides((0.045, -0.63, 0.94), (0.052, -0.63, 0.975), (0.055, -0.63, 1.0)):
        body.add_tube(
            [Ring(at, width, width / 2, ("head",)) for at, width in zip(ear, (0.03, 0.026, 0.008), strict=True)]
        )
    return body.scaled(HEIGHT)
