"""Reads a job file into the jobs that it asks for: each creature by its gaits by its speeds."""

import codecs
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from ...sim.errors import InputError

LARGEST = 1 << 20
MARKS = {  # The longer marks first, since UTF-32's begins like UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LISTS = {"gaits": str, "speeds": float, "seeds": int, "options": str}
SHARED = LISTS | {"engine": str, "seconds": float, "fps": float, "format": str}
TOP = SHARED | {"out": str}
CREATURE = SHARED | {"input": str, "name": str, "height": float, "armature": str, "forward": str}
LONGEST_NAME = 60  # Letters of a file's name.
FLAGS = ("engine", "seconds", "fps", "height", "armature", "forward")
QUOTES = r"Put the text in single quotes, as in 'rigs\fox.glb', or use forward slashes."
FORMATS = ("blend", "glb", "fbx")


@dataclass(frozen=True)
class BatchJob:
    name: str  # Of its files; unique, and safe on any system.
    title: str
    source: str  # A file's full path, or a template.
    words: tuple[str, ...]  # Options of `animate`.
    seeds: tuple[int, ...]
    suffix: str
    line: int


@dataclass(frozen=True)
class Batch:
    folder: Path
    jobs: list[BatchJob]


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:  # UTF-16 without a mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return re.sub(r"\r*\n|\r", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"Line {line} of the job file is not UTF-8 or UTF-16. Save the file as UTF-8.") from error


class _Lines:
    """Finds the line of a key, which the TOML library does not tell."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        heading = re.compile(r"""\s*\[\[\s*["']?creature["']?\s*]]""")
        self._headings = [number for number, line in enumerate(self._lines) if heading.match(line)]

    def of(self, key: str, creature: int | None) -> int:
        first = self._headings[creature] if creature is not None and creature < len(self._headings) else 0
        pattern = re.compile(rf"""(^|[\[{{,.])\s*["']?{re.escape(key)}["']?\s*[=\].]""")
        lines = enumerate(self._lines[first:], first + 1)
        return next((number for number, line in lines if pattern.search(line.partition("#")[0])), first + 1)


def _checked(table: dict[str, Any], kinds: dict[str, type], lines: _Lines, creature: int | None) -> dict[str, Any]:
    """Return the table, with a single value as a list of one where a list belongs."""
    checked = {}
    for key, value in table.items():
        place = f"{key!r} on line {lines.of(key, creature)}"
        if key not in kinds:
            raise InputError(f"The key {place} is unknown. Use one of: {', '.join(sorted(kinds))}.")
        values = value if key in LISTS and isinstance(value, list) else [value]
        allowed = (int, float) if kinds[key] is float else (kinds[key],)
        well_typed = all(type(item) in allowed and "\0" not in str(item) for item in values)
        if not well_typed or not (values or key == "options"):
            what = {str: "text in quotes", float: "a number", int: "a whole number"}[kinds[key]]
            if key in LISTS:
                what += ", or a list of those"
            raise InputError(f"The value of {place} should be {what}.")
        if any(re.search(r"[\x00-\x1f]", item) for item in values if isinstance(item, str)):
            raise InputError(f"The value of {place} has a backslash that TOML reads as a special character. {QUOTES}")
        if key == "format" and value not in FORMATS:
            raise InputError(f"The value of {place} should be one of: {', '.join(FORMATS)}.")
        checked[key] = values if key in LISTS else value
    return checked


def _file_name(title: str) -> str:
    """Keep the words of any script. An accent or a vowel that is written as a mark belongs to its word."""
    title = unicodedata.normalize("NFC", title)
    marks = "".join(letter for letter in title if unicodedata.category(letter).startswith("M"))
    return re.sub(rf"[^\w.{marks}]+", "-", title).strip("-.")[:LONGEST_NAME] or "creature"


def _jobs(settings: dict[str, Any], folder: Path, line: int) -> list[BatchJob]:
    if "input" not in settings:
        raise InputError(f'The creature on line {line} has no input. Add a line such as: input = "fox.glb"')
    source = settings["input"]
    creature = settings.get("name") or Path(source.removeprefix("template:").replace("\\", "/")).stem
    source = source if source.startswith("template:") else str(folder / source.replace("\\", "/"))
    common = [*(f"--{flag}={settings[flag]}" for flag in FLAGS if flag in settings), *settings.get("options", ())]
    seeds = tuple(dict.fromkeys(settings.get("seeds", [0])))
    suffix = f".{settings.get('format', 'blend')}"
    jobs = []
    for gait, speed in dict.fromkeys(product(settings.get("gaits", [""]), settings.get("speeds", [None]))):
        title = " ".join(filter(None, [creature, gait, "" if speed is None else f"{speed:g} m/s"]))
        name = _file_name(title.removesuffix(" m/s"))
        words = list(common)
        if gait:
            words.append(f"--gait={gait}")
        if speed is not None:
            words.append(f"--speed={speed}")
        jobs.append(BatchJob(name, title, source, tuple(words), seeds, suffix, line))
    return jobs


def parse_batch(data: bytes, folder: Path) -> Batch:
    """Return the batch of a job file's bytes. Its paths are relative to the folder."""
    text = decode(data)
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        line = re.search(r"line (\d+)", str(error))
        has_backslash = line and "\\" in "".join(text.split("\n")[int(line[1]) - 1 :][:1])
        remedy = QUOTES if has_backslash else "Correct it there."
        raise InputError(f"The job file is not valid TOML: {error}. {remedy}") from error
    lines = _Lines(text)
    creatures = table.pop("creature", None)
    defaults = _checked(table, TOP | {"creature": list}, lines, None)
    if not (creatures and isinstance(creatures, list) and all(isinstance(entry, dict) for entry in creatures)):
        raise InputError("The job file lists no creature. Give each a [[creature]] table, with its input.")
    jobs: dict[str, BatchJob] = {}
    for number, creature in enumerate(creatures):
        checked = _checked(creature, CREATURE, lines, number)
        options = {"options": defaults.get("options", []) + checked.get("options", [])}
        for job in _jobs(defaults | checked | options, folder, lines.of("creature", number)):
            if (other := jobs.setdefault(job.name.casefold(), job)) is not job:
                raise InputError(
                    f"The creatures on lines {other.line} and {job.line} would both write {job.name!r}. Name one."
                )
    return Batch(folder / defaults.get("out", "batch"), list(jobs.values()))


def read_batch(path: Path) -> Batch:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except OSError as error:
        raise InputError(f"The job file {str(path)!r} cannot be read ({error.strerror}). Check the path.") from error
    if len(data) > LARGEST:
        raise InputError(f"{str(path)!r} is over 1 MB, so it is no job file. Give the TOML file that lists the jobs.")
    return parse_batch(data, path.resolve().parent)
