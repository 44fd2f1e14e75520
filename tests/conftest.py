import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import bpy
import mocap
import pytest
from filelock import FileLock
from hypothesis import settings

import motor_babble
from motor_babble.operators import monitor
from motor_babble.scene.properties.settings import MotorBabbleSettings
from motor_babble.scene.storage import creatures, results
from motor_babble.scene.storage.coactivations import babbling_of

# Every rig starts with this seed, so `TEST_SEED=1 python tools/run.py test` trains everything another way.
SEED = int(os.environ.get("TEST_SEED", 0))
TRAINING_FIXTURES = {"two_gaits_file", "skilled_file", "tracked_file"}
TRAINING_COMMANDS = ("babble", "animate", "imitate", "track", "evolve", "skills")
STORED_CAT = Path(__file__).with_name("stored") / "walking_cat.blend"  # `tools/make_fixtures.py` makes it.
# In seconds since the epoch. CI has 20 minutes, and its machines differ in speed by a factor of three.
DEADLINE = float(os.environ.get("TEST_DEADLINE", "inf"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the tests that are marked `trains` or `slow`")


def tier(item):
    """Return 0 for a quick test, 1 for a slow one, and 2 for one that trains."""
    if item.get_closest_marker("trains") or not TRAINING_FIXTURES.isdisjoint(item.fixturenames):
        return 2
    return int(bool(item.get_closest_marker("slow")))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The quick tests come first. A file's tests of each tier stay on one worker, which makes its fixtures once."""
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(tier, items)))
        items[:] = [item for item in items if not tier(item)]
    items.sort(key=tier)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}_{tier(item)}"))


def pytest_runtest_setup(item):
    if tier(item) and time.time() > DEADLINE:
        pytest.skip("TEST_DEADLINE has passed; run the tests without it to have them all")


def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """A folder that all the workers of this run share."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


def made_once(path, make):
    """Return the file with the scene that `make` leaves. The first worker makes it, and each gets its checkpoints."""
    cache = path.with_suffix(".cache")
    with FileLock(path.with_suffix(".lock")), pytest.MonkeyPatch.context() as patch:
        if not path.exists():
            patch.setenv("XDG_CACHE_HOME", str(cache))
            cache.mkdir(exist_ok=True)
            empty_scene()
            make()
            bpy.ops.wm.save_as_mainfile(filepath=str(path))
    shutil.copytree(cache, os.environ["XDG_CACHE_HOME"], dirs_exist_ok=True)
    return path


@pytest.fixture(scope="session", autouse=True)
def add_on(tmp_path_factory, common_folder):
    # The tests start many processes, and none should compile the add-on anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(common_folder / "bytecode")
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    MotorBabbleSettings.__annotations__["seed"].keywords["default"] = SEED
    motor_babble.register()
    yield
    motor_babble.unregister()
    empty_scene()


@pytest.fixture(autouse=True)
def clean_scene():
    empty_scene()
    yield
    monitor.cancel_all()


@pytest.fixture
def cat():
    bpy.ops.motor_babble.add_template(trained=False)
    bpy.ops.motor_babble.build_creature()
    return bpy.context.object


@pytest.fixture(scope="session")
def trained_file(add_on, common_folder, pytestconfig):
    """A cat that has babbled and learned to walk, with default settings in MuJoCo. A quick run takes a stored one."""
    if pytestconfig.getoption("quick"):
        return Path(shutil.copy(STORED_CAT, os.environ["XDG_CACHE_HOME"]))

    def make():
        bpy.ops.motor_babble.add_template(trained=False)
        bpy.ops.motor_babble.build_creature()
        bpy.context.object.motor_babble.engine = "mujoco"
        bpy.context.object.motor_babble.workers = 2
        bpy.ops.motor_babble.babble(wait=True)
        bpy.ops.motor_babble.train(wait=True)

    return made_once(common_folder / "trained.blend", make)


@pytest.fixture
def trained(trained_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(trained_file))
    return bpy.data.objects["Cat"]


@pytest.fixture(scope="session")
def records(trained_file):
    bpy.ops.wm.open_mainfile(filepath=str(trained_file))
    rig = bpy.data.objects["Cat"]
    return creatures.creature_of(rig), babbling_of(rig), results.gait_of(rig)


@pytest.fixture(scope="session")
def creature(records):
    return records[0]


@pytest.fixture(scope="session")
def babbling(records):
    return records[1]


@pytest.fixture(scope="session")
def gait(records):
    return records[2]


@pytest.fixture
def steerable():
    """The cat as it ships, with a steerable walk."""
    bpy.ops.motor_babble.add_template()
    return bpy.context.object


@pytest.fixture(scope="session")
def two_gaits_file(add_on, common_folder):
    """The shipped cat, and a trot that has had a little training at being steered."""

    def make():
        bpy.ops.motor_babble.add_template()
        settings = bpy.context.object.motor_babble
        settings.engine, settings.workers, settings.steps = "mujoco", 2, 8192
        bpy.ops.motor_babble.preset(gait="trot")
        bpy.ops.motor_babble.train(wait=True)
        settings.steps = 40_000
        bpy.ops.motor_babble.make_steerable(wait=True)
        settings.gait_index = 0

    return made_once(common_folder / "two gaits.blend", make)


@pytest.fixture
def two_gaits(two_gaits_file, clean_scene):
    bpy.ops.wm.open_mainfile(filepath=str(two_gaits_file))
    return bpy.data.objects["Cat"]


@pytest.fixture
def run(tmp_path):
    """Runs the installed command."""

    def run(*words, **options):
        command = [Path(sys.executable).with_name("motor-babble"), *map(str, words)]
        if words[0] in TRAINING_COMMANDS and str(words[1]).startswith("template:"):
            command.append(f"--seed={SEED}")
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def humanoid(tmp_path):
    """With a walk in a BVH file chosen as its clip."""
    bpy.ops.motor_babble.add_template(template="humanoid")
    settings = bpy.context.object.motor_babble
    (tmp_path / "stroll.bvh").write_text(mocap.bvh())
    settings.engine, settings.workers = "mujoco", 2
    settings.imitation.source, settings.imitation.file = "FILE", str(tmp_path / "stroll.bvh")
    return bpy.context.object
