"""Says in plain words how a gait turned out."""

from .records import Gait


def verdict(gait: Gait, size: float) -> list[str]:
    """Return one sentence a line. `size` is the real length [m] of the standard 1 m."""
    measures, root = gait.measures, size**0.5
    asked = gait.stride.speed * root
    remedy = "keep more coactivations" if gait.lesson else "ask for a lower speed"
    if measures.fell:
        return [f"It fell after {measures.duration * root:.1f} s.", f"Continue training, or {remedy}."]
    if not (measures.speed_ratio or gait.lesson):
        return ["It stayed up, but the motion is too short to measure."]
    complaints = {
        "speed": "It misses the speed by more than 10%.",
        "veer": f"It veers {measures.veer:.0f} degrees off course.",
        "roughness": "It trembles.",
        "slip": "Its feet slide.",
        "sink": "Its feet go into the ground.",
        "limp": "It limps.",
        "stumble": "It often falls when steered over rough ground.",
        "disobey": "It misses the speeds that it is told.",
        "rhythm": "Its feet are out of step.",
        "flight": f"It is in the air {measures.flight:.0%} of the time.",
        "drag": "It drags a foot.",
        "unlike": "It strays from the clip.",
        "carry": "It carries a foot.",
    }
    lines = ["It did not fall."]
    if measures.speed_ratio:
        reached = f"It reached {measures.speed_ratio * asked:.2f} m/s of {asked:.2f}."
        lines = [reached, *lines, f"Measured gait: {measures.name}."]
    if measures.duties:
        lines.append(f"Planted feet slip at {measures.slip:.0%} of its speed.")
    if gait.lesson:
        lines.append(f"Its likeness to the clip is {measures.likeness:.0%}.")
    else:
        lines.append(f"The picks make {gait.pick_share:.0%} of the motion.")
        remedy = "change the speed or the picks"
    if gait.obedience:
        lines.append(f"Steered over hills and bumps, it stayed up in {1 - gait.obedience.falls:.0%} of its tries.")
    if gait.faults:
        lines += [*(complaints[fault] for fault in gait.faults), f"Continue training, or {remedy}."]
    return lines
