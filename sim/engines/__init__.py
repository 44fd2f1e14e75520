"""Two physics engines behind one interface. An engine's library loads only when it is opened."""

from importlib.util import find_spec

from ..body.creature import Creature
from ..errors import InputError, MotorBabbleError
from ..world import FLAT, World
from .base import Simulation

ENGINE_LABELS = {"pybullet": "PyBullet", "mujoco": "MuJoCo"}
ENGINES = tuple(ENGINE_LABELS)

__all__ = ["ENGINES", "ENGINE_LABELS", "Simulation", "is_installed", "open_engine"]


def is_installed(name: str) -> bool:
    """Return whether an engine's library is there, without loading it. The light zip has no PyBullet."""
    return find_spec(name) is not None


def open_engine(name: str, creature: Creature, count: int, world: World = FLAT) -> Simulation:
    """Return `count` independent copies of the creature, each alone in the world."""
    return engine_class(name)(creature, count, world)


def engine_class(name: str) -> type[Simulation]:
    """Load an engine's library."""
    if name == "pybullet" and not is_installed(name):
        raise InputError(
            "This needs PyBullet, which this copy of Motor Babble comes without. "
            "Set Engine to Automatic and make a new gait in MuJoCo, or install a zip that has PyBullet."
        )
    try:
        if name == "pybullet":
            from .bullet_engine import BulletSimulation

            return BulletSimulation
        if name == "mujoco":
            from .mujoco_engine import MujocoSimulation

            return MujocoSimulation
    except (ImportError, OSError) as error:
        raise MotorBabbleError(
            f"The {name} engine did not load ({error}). Choose the other engine. "
            "On Windows, installing Microsoft's Visual C++ Redistributable usually mends it."
        ) from error
    raise InputError(f"There is no engine called {name!r}. Choose one of: {', '.join(ENGINES)}.")
