"""Says in plain words how a gait turned out."""

from .records import Gait


def verdict(gait: Gait, size: float) -> list[str]:
    """Return one sentence a line. `size` is the real length [m] of the standard 1 m."""
    measures, root = gait.measures, size**0.5
    asked = gait.stride.speed * root
    if measures.fell:
        return [f"It fell after {measures.duration * root:.1f} s.", "Continue training, or ask for a lower speed."]
    if not measures.speed_ratio:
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
        "carry": "It carries a foot.",
    }
    lines = [f"It reached {measures.speed_ratio * asked:.2f} m/s of {asked:.2f}.", "It did not fall."]
    lines.append(f"Measured gait: {measures.name}.")
    if measures.duties:
        lines.append(f"Planted feet slip at {measures.slip:.0%} of its speed.")
    lines.append(f"The picks make {gait.pick_share:.0%} of the motion.")
    if gait.obedience:
        lines.append(f"Steered over hills and bumps, it stayed up in {1 - gait.obedience.falls:.0%} of its tries.")
    if gait.faults:
        lines += [*(complaints[fault] for fault in gait.faults), "Continue training, or change the speed or the picks."]
    return lines
