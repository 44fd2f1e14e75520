"""Says in plain words how a gait turned out."""

from .acts import Act
from .records import Gait
from .skills.modules import SKILLS

COMPLAINTS = {
    "speed": "It misses the speed by more than 10%.",
    "veer": "It veers off course.",
    "roughness": "It trembles.",
    "slip": "Its feet slide.",
    "sink": "Its feet go into the ground.",
    "limp": "It limps.",
    "stumble": "It often falls when steered over rough ground.",
    "disobey": "It misses the speeds that it is told.",
    "rhythm": "Its feet are out of step.",
    "flight": "It leaves the ground.",
    "drag": "It drags a foot.",
    "unlike": "It strays from the clip.",
    "carry": "It carries a foot.",
    "slow": "It is too slow.",
    "unreached": "It does not get to the target and back.",
}
REMEDIES = {
    "oscillators": "Evolve again with another seed, unlock more, or press Add Balance.",
    "skills": "Evolve again with another seed, or choose a steadier pose or a nearer target.",
    "tracker": "Check the clip with Preview Clip, or track it for more steps.",
}


def verdict(gait: Gait, size: float) -> list[str]:
    """Return one sentence a line. `size` is the real length [m] of the standard 1 m."""
    measures, root = gait.measures, size**0.5
    asked = gait.stride.speed * root
    remedy = "keep more coactivations" if gait.lesson else "ask for a lower speed"
    if measures.fell:
        return [f"It fell after {measures.duration * root:.1f} s.", f"Continue training, or {remedy}."]
    if not (measures.speed_ratio or gait.lesson):
        return ["It stayed up, but the motion is too short to measure."]
    complaints = COMPLAINTS | {
        "veer": f"It veers {measures.veer:.0f} degrees off course.",
        "flight": f"It is in the air {measures.flight:.0%} of the time.",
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


def act_verdict(act: Act, size: float) -> list[str]:
    root, figures = size**0.5, act.figures
    if "fell_after" in figures:
        return [f"It fell after {figures['fell_after'] * root:.1f} s.", REMEDIES[act.kind]]
    asked = f" of {figures['asked'] * root:.2f}" if figures.get("asked") else ""
    lines = [*[f"It reached {act.speed * root:.2f} m/s{asked}."] * bool(act.speed), "It did not fall."]
    if stack := act.skills:
        acting = [skill for skill, on, _ in zip(SKILLS, stack.on, stack.modules, strict=False) if on]
        lines.append(f"Skills on: {', '.join(acting) or 'none'}.")
    if "stays" in figures:
        lines.append(f"Shoved at random, it stayed up in {figures['stays']:.0%} of its tries.")
    if "reaches" in figures:
        lines.append(f"It came within {figures['nearest'] * size:.2g} m of the target.")
        lines.append(f"Times there and back: {figures['reaches']:.0f}.")
    return [*lines, *(COMPLAINTS[fault] for fault in act.faults), *[REMEDIES[act.kind]] * bool(act.faults)]
