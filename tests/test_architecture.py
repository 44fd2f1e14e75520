import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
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
