import ast
import os
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## The core")[0]
LAYERS = {
    folder: set(re.findall(r"`(\w+)`", imports))
    for folder, imports in re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", PAGE, re.MULTILINE)
}
SOURCES = [path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")]


def imported_files(path, nodes):
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for candidate in (base, *(base / alias.name for alias in node.names)):
                yield from filter(Path.is_file, [candidate.with_suffix(".py"), candidate / "__init__.py"])


@pytest.mark.slow
def test_the_table_of_imports_is_true():
    found = {layer: set() for layer in LAYERS}
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0]
        imported = imported_files(path, ast.walk(ast.parse(path.read_text("utf-8"))))
        found[layer] |= {other.relative_to(ROOT).parts[0] for other in imported} & (LAYERS.keys() - {layer})
    assert len(LAYERS) == 7
    assert found == LAYERS


def test_no_modules_import_each_other():
    graph = {path: set(imported_files(path, ast.parse(path.read_text("utf-8")).body)) - {path} for path in SOURCES}
    assert len(list(TopologicalSorter(graph).static_order())) >= len(SOURCES)


def test_every_file_that_the_manual_names_exists():
    tops = "|".join([*LAYERS, "tests", "tools", "benchmarks"])
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name in re.findall(rf"\b((?:{tops})/[\w/.]*[\w/])", page.read_text("utf-8")):
            assert (ROOT / name).exists(), f"{page.name} names {name}"


def test_no_sibling_folders_import_each_other_in_a_circle():
    graph = {}
    for path in SOURCES:
        for other in imported_files(path, ast.walk(ast.parse(path.read_text("utf-8")))):
            depth = len(Path(os.path.commonpath([path, other])).parts) + 1
            own, imported = (Path(*each.parts[:depth]) for each in (path, other))
            if own != imported and "__init__.py" not in (own.name, imported.name):
                graph.setdefault(own, set()).add(imported)
    assert ROOT / "models" / "gait" in graph[ROOT / "models" / "actions"]
    TopologicalSorter(graph).prepare()


def test_only_the_rollout_steps_a_simulation():
    steppers = {
        path.relative_to(ROOT).as_posix()
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == "step"
    }
    others = {
        "sim/engines/mujoco_engine.py",  # MuJoCo's own.
        *("sim/tasks/front.py", "models/skills/task.py", "models/learning/experience.py"),  # These read a rollout.
        *(f"models/tracking/{name}.py" for name in ("environment", "full_body", "performance")),  # The rigid body's.
    }
    assert steppers - others == {"sim/rollout.py"}
