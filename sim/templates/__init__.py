"""Ready-made skinned creatures. They are read like any artist's rig."""

from pathlib import Path

from ..errors import InputError
from .bipeds import humanoid, kangaroo, roller
from .cat import cat
from .crawlers import caterpillar, hexapod, salamander, snake
from .feline import feline
from .modelling import Template

_MAKERS = (cat, feline, salamander, kangaroo, snake, caterpillar, hexapod, humanoid, roller)
TEMPLATES = {make.__name__: make for make in _MAKERS}

__all__ = ["TEMPLATES", "Template", "starter_path", "template"]


def template(name: str) -> Template:
    if name not in TEMPLATES:
        raise InputError(f"There is no template called {name!r}. Choose one of: {', '.join(TEMPLATES)}.")
    return TEMPLATES[name]()


def starter_path(name: str) -> Path:
    """Return the file of the trained gait that a template ships with."""
    return Path(__file__).with_name("starters") / f"{name}.gait"
