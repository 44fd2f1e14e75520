"""Names that tell a creature's gaits apart."""

from collections.abc import Iterator

from ...sim.engines import ENGINE_LABELS
from ...sim.motion.style import SLIDERS
from .result import Gait

OTHER_SPEED = 0.05  # Of the speed.


def _retuned_picks(gait: Gait, namesake: Gait) -> Iterator[str]:
    earlier = {pick.index: pick for pick in namesake.choices.picks}
    for pick in gait.choices.picks:
        other = earlier[pick.index]
        if pick.strength != other.strength:
            yield f"pick {pick.index + 1} {'stronger' if pick.strength > other.strength else 'weaker'}"
        elif pick != other:
            yield f"pick {pick.index + 1} {'retimed' if pick.timing != other.timing else 'leaning'}"


def qualifiers(gait: Gait, namesake: Gait) -> Iterator[str]:
    """Yield what sets a gait apart from an earlier one of its name, the most telling first."""
    style = gait.stride.style
    other = namesake.stride.style
    if (style.limp, style.lame_foot) != (other.limp, other.lame_foot):
        yield "limping" if style.limp else "sound"
    if abs(gait.speed / namesake.speed - 1) > OTHER_SPEED:
        yield "faster" if gait.speed > namesake.speed else "slower"
    for name, slider in SLIDERS.items():
        if change := getattr(style, name) - getattr(other, name):
            yield f"{'more' if change > 0 else 'less'} {slider.label.lower()}"
    if gait.training.heads and not namesake.training.heads:
        yield "its own picks"
    elif added := [pick for pick in gait.picks if pick not in namesake.picks]:
        yield f"with pick {added[0] + 1}"
    elif dropped := [pick for pick in namesake.picks if pick not in gait.picks]:
        yield f"without pick {dropped[0] + 1}"
    elif gait.mix and namesake.mix:
        yield from _retuned_picks(gait, namesake)
    if gait.seed != namesake.seed:
        yield f"seed {gait.seed}"
    if gait.engine != namesake.engine:
        yield f"in {ENGINE_LABELS[gait.engine]}"
