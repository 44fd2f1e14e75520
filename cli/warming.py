"""Starts a command's background processes before Blender is loaded, which leaves every other core idle."""

from ..jobs.runtime import crew

ALL_CORES = 0
FIRST_JOBS: dict[
    str, tuple[int, *tuple[str, ...]]
] = {  # By the command: its workers, and the modules of `jobs.runs` that they will need.
    "babble": (ALL_CORES, "babble"),
    "animate": (ALL_CORES, "babble", "gait"),
    "game-set": (ALL_CORES, "babble", "gait"),
    "imitate": (ALL_CORES, "imitation"),
    "track": (ALL_CORES, "tracking"),
    "evolve": (ALL_CORES, "oscillators"),
    "skills": (ALL_CORES, "skills"),
    "perform": (2, "performing"),
    "bake": (1, "playback"),
}


def warm_up(words: list[str]) -> None:
    """The words are not parsed yet, as that needs Blender. A wrong guess costs only an idle process."""
    if words and words[0] in FIRST_JOBS and not {"-h", "--help"} & set(words):
        workers, *runs = FIRST_JOBS[words[0]]
        is_limited = any(word.startswith("--workers") for word in words)
        crew.warm_up(1 if is_limited else workers, *runs)
