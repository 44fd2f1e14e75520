"""The sliders of a gait's style, with their ranges and what each does."""

from dataclasses import dataclass
from typing import NamedTuple

USUAL_LIMP = 0.6


@dataclass(frozen=True)
class Style:
    """SLIDERS describes the fields."""

    stride_length: float = 1.0
    energy: float = 1.0
    body_height: float = 0.0
    head_steadiness: float = 1.0
    tail_looseness: float = 0.5
    step_height: float = 1.0
    stance_width: float = 0.0
    bounce: float = 1.0
    lean: float = 0.0
    head_carriage: float = 0.0
    tail_carriage: float = 0.0
    arm_carriage: float = 0.0
    limp: float = 0.0  # 0 to 1
    lame_foot: int = 0  # Its place in `Creature.feet`.
    exaggeration: float = 0.0
    footfall_lag: float = 0.0
    pause: float = 0.0
    foot_placing: float = 0.0
    stroke_size: float = 1.0
    stroke_tempo: float = 1.0
    gliding: float = 0.0


class Slider(NamedTuple):
    label: str
    least: float
    most: float
    meaning: str


SLIDERS = {
    "exaggeration": Slider("Exaggeration", 0, 1, "0 is natural; 1 is a cartoon, with long, high, bouncing steps"),
    "body_height": Slider("Body Height", -1, 1, "-1 crawls on bent legs; 1 goes on tiptoe"),
    "stride_length": Slider("Stride Length", 0.6, 1.3, "Below 1, short quick steps; above 1, long slow ones"),
    "step_height": Slider("Step Height", 0.6, 2.5, "How many times as high as usual the feet are picked up"),
    "stance_width": Slider("Stance Width", -1, 1, "-1 sets the feet close together; 1 sets them wide apart"),
    "footfall_lag": Slider("Footfall Lag", -0.2, 0.2, "Strides by which each foot lands later after the one behind it"),
    "pause": Slider("Pause", 0, 1, "How long a walk waits on its planted feet between one step and the next"),
    "foot_placing": Slider("Foot Placing", -1, 1, "-1 reaches out early and sets each foot down softly; 1 stamps"),
    "bounce": Slider("Bounce", 0, 3, "How far the body rises and falls with each step: 0 glides, 1 is usual"),
    "lean": Slider("Lean", -1, 1, "-1 leans back with the chest up; 1 stoops forward"),
    "head_carriage": Slider("Head Carriage", -1, 1, "-1 hangs the head; 1 holds it high"),
    "tail_carriage": Slider("Tail Carriage", -1, 1, "-1 lets the tail hang; 1 holds it up"),
    "arm_carriage": Slider("Arm Carriage", -1, 1, "-1 lets the arms hang straight; 1 holds the hands up"),
    "energy": Slider("Energy", 0, 2, "Scales the steps' height and the arms' swing: 0 is weary, 2 is prancing"),
    "head_steadiness": Slider("Head Steadiness", 0, 1, "1 holds the gaze level; 0 nods with every step"),
    "tail_looseness": Slider(
        "Tail Looseness", 0, 1, "Scales what the picks do with the tail: 0 stills it, 0.5 is usual"
    ),
    "stroke_size": Slider("Stroke Size", 0.6, 1.6, "0.7 is about a real animal's stroke, and 1.4 a cartoon's"),
    "stroke_tempo": Slider("Tempo", 0.6, 1.6, "How fast it beats. A swimmer then goes faster too"),
    "gliding": Slider("Gliding", 0, 0.6, "The share of the time that it glides between bursts of strokes"),
}
STROKE_SLIDERS = ("stroke_size", "stroke_tempo", "gliding")


# How many times as large a full Exaggeration makes each of these.
EXAGGERATED = {"stride": 1.3, "lift": 2.0, "bob": 2.2, "crouch": 2.0, "leaping duty": 0.8, "arms": 2.0, "spine": 1.5}


def exaggerated(style: Style, what: str) -> float:
    """Return the factor on one of EXAGGERATED."""
    return 1 + style.exaggeration * (EXAGGERATED[what] - 1)
