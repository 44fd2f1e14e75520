"""Ready-made skinned creatures. They are read like any artist's rig."""

from ..errors import InputError
from .cat import cat
from .modelling import Template

TEMPLATES = {"cat": cat}

__all__ = ["TEMPLATES", "Template", "template"]


def template(name: str) -> Template:
    if name not in TEMPLATES:
        raise InputError(f"There is no template called {name!r}. Choose one of: {', '.join(TEMPLATES)}.")
    return TEMPLATES[name]()
