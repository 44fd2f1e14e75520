"""Two physics engines behind one interface. An engine's library loads only when it is opened."""

from importlib.util import find_spec

from ..body.creature import Creature
from ..errors import InputError, MotorBabbleError
from ..world import FLAT, World
from .base import Bodies, Engine
from .loose_joints import LooseJoints

ENGINE_LABELS = {"pybullet": "PyBullet", "mujoco": "MuJoCo"}
ENGINES = tuple(ENGINE_LABELS)

__all__ = ["ENGINES", "ENGINE_LABELS", "Bodies", "Engine", "is_installed", "open_engine"]


def is_installed(name: str) -> bool:
    """Return whether an engine's library is there, without loading it. The light zip has no PyBullet."""
    return find_spec(name) is not None


def open_engine(name: str, creature: Creature, count: int, world: World = FLAT) -> Engine:
    """Return `count` independent copies of the creature, each alone in the world."""
    if any(link.loose for link in creature.links):
        return LooseJoints(creature, lambda inner: open_engine(name, inner, count, world))
    return engine_class(name)(creature, count, world)


def engine_class(name: str) -> type[Engine]:
    """Load an engine's library."""
    if name == "pybullet" and not is_installed(name):
        raise InputError(
            "This needs PyBullet, which this copy of Motor Babble comes without. "
            "Set Engine to Automatic and make a new gait in MuJoCo, or install a zip that has PyBullet."
        )
    try:
        if name == "pybullet":
            from .bullet_engine import BulletEngine

            return BulletEngine
        if name == "mujoco":
            from .mujoco_engine import MujocoEngine

            return MujocoEngine
    except (ImportError, OSError) as error:
        raise MotorBabbleError(
            f"The {name} engine did not load ({error}). Choose the other engine. "
            "On Windows, installing Microsoft's Visual C++ Redistributable usually mends it."
        ) from error
    raise InputError(f"There is no engine called {name!r}. Choose one of: {', '.join(ENGINES)}.")
