"""A message that says to press a button gets that button."""

import ast
import re
from pathlib import Path

import pytest

from motor_babble.panels.remedies import buttons_named

ROOT = Path(__file__).parents[2]
LAYERS = ("jobs", "models", "operators", "panels", "scene", "sim")
KEYS = ("Esc",)


def pressings():
    """Yield each place where a string of the source says to press something that has a name."""
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                for found in re.finditer(r"\b[Pp]ress ([A-Z][\w-]*(?: [A-Z][\w-]*)*)[^.,;]*", node.value):
                    yield path.name, found[0], found[1]


@pytest.mark.slow
def test_every_button_that_a_message_names_exists():
    phrases = [(file, phrase, name) for file, phrase, name in pressings() if name not in KEYS]
    assert len(phrases) > 20
    for file, phrase, name in phrases:
        assert any(button.label.startswith(name) for button in buttons_named(phrase)), f"{file}: {phrase}"


@pytest.mark.parametrize(
    ("text", "operators"),
    [
        ("It has changed. Press Rebuild.", ["build_creature"]),
        ("It goes straight ahead until you press Make Steerable, in the Direct panel.", ["make_steerable"]),
        ("Press Preview Shot, or press Preview.", ["preview_shot", "preview_gait"]),
        ("Press Continue Last Take.", ["continue_take"]),
        ("Undo the edit, continue the gait to adapt it, or train again.", ["continue_training", "train"]),
        ("Press Train. If it falls, train again.", ["train"]),
        ("Compress Bake files, or press a gait.", []),
    ],
)
def test_a_message_gets_the_buttons_that_it_names(text, operators):
    assert [button.operator for button in buttons_named(text)] == operators
