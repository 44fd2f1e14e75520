"""The creature in MuJoCo. Links are numbered, so no text of the artist's reaches the XML."""

import mujoco
import numpy as np
from mujoco.batch import Batch

from ..creature import GRAVITY, Creature
from ..kinematics import Pose
from ..rotations import to_quaternion
from ..shapes import Shapes
from ..world import World
from .base import BELLY_FRICTION, LIMP, SUBSTEPS, TIME_STEP, Bodies, Engine, friction, numbers

# A motor at its force limit is integrated explicitly, which flings a light link. So the torque is limited by holding
# each step's target near enough, and MuJoCo's own limit, this many times higher, catches only an impact.
BACKSTOP = 3
LIMP_CUTS = 8  # A limp tail whips too fast for the usual time step, so that is cut into this many.


def _body_xml(creature: Creature, index: int, pinned: bool = False) -> str:
    link = creature.links[index]
    pivot = creature.pivots[index]
    inertia = link.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    parts = [f'<inertial pos="{numbers(link.centre - pivot)}" mass="{link.mass}" fullinertia="{numbers(inertia)}"/>']
    if link.parent < 0:
        parts.append('<joint type="free" armature="1e7"/>' if pinned else "<freejoint/>")  # Too heavy to move.
    for number, hinge in zip(np.flatnonzero(creature.hinge_links == index), link.hinges, strict=True):
        # Keeps a light link from chattering when its motor is at the backstop, or limp.
        rotor = 0.05 * hinge.stiffness * hinge.lag * TIME_STEP
        limits = numbers((hinge.low, hinge.high))
        parts.append(f'<joint name="h{number}" axis="{numbers(hinge.axis)}" range="{limits}" armature="{rotor}"/>')
    for number, capsule in enumerate(link.capsules):
        ends = numbers([*(capsule.start - pivot), *(capsule.end - pivot)])
        parts.append(f'<geom name="l{index}c{number}" type="capsule" size="{capsule.radius}" fromto="{ends}"/>')
    parts += [_body_xml(creature, child) for child, other in enumerate(creature.links) if other.parent == index]
    offset = pivot - (creature.pivots[link.parent] if link.parent >= 0 else 0)
    return f'<body name="l{index}" pos="{numbers(offset)}">{"".join(parts)}</body>'


def _world_xml(world: World) -> tuple[str, str]:
    """Return the assets and the geoms."""
    assets, shape, place = [], 'type="plane" size="0 0 1"', (0.0, 0.0, -100.0 * world.pinned)
    if ground := world.ground:
        columns, rows = ground.heights.shape
        size = numbers((*ground.half_extent, np.ptp(ground.heights) + 1, 1))
        assets.append(f'<hfield name="ground" nrow="{rows}" ncol="{columns}" size="{size}"/>')
        shape, place = 'type="hfield" hfield="ground"', (*ground.middle, ground.heights.min())
    geoms = [f'<geom name="ground" {shape} pos="{numbers(np.add(place, (0, 0, -0.003)))}" margin="0.006" condim="3"/>']
    for number, points in enumerate(world.obstacles):
        assets.append(f'<mesh name="o{number}" vertex="{numbers(points.ravel())}"/>')
        geoms.append(f'<geom type="mesh" mesh="o{number}" condim="3"/>')
    return "".join(assets), "".join(geoms)


def _model_xml(creature: Creature, world: World) -> str:
    # The implicit spring adds one time step to the lag.
    motors = "".join(
        f'<position joint="h{number}" kp="{hinge.stiffness}" kv="{hinge.stiffness * (hinge.lag - TIME_STEP)}" '
        f'forcerange="{-BACKSTOP * hinge.torque} {BACKSTOP * hinge.torque}"/>'
        for number, hinge in enumerate(creature.hinges)
    )
    apart = np.argwhere(np.triu(~Shapes(creature).collides, 1))
    excluded = "".join(f'<exclude body1="l{first}" body2="l{second}"/>' for first, second in apart)
    # Only a named pair can have friction that depends on direction; its first direction is the capsule's own.
    belly = "".join(
        f'<pair geom1="ground" geom2="l{index}c{number}" friction="{numbers(BELLY_FRICTION)}"/>'
        for index, link in enumerate(() if creature.feet else creature.links)
        for number in range(len(link.capsules))
    )
    # The ground starts to push a little before a foot meets it. A hard edge makes a light, loaded foot chatter.
    softness = f'solref="{TIME_STEP} 1" solimp="0.3 0.995 0.009"'
    assets, scenery = _world_xml(world)
    return f"""<mujoco>
      <compiler angle="radian"/><size memory="4M"/>
      <option timestep="{TIME_STEP}" gravity="0 0 {-GRAVITY}" integrator="discrete" tolerance="1e-3">
        <flag autoreset="disable" island="disable"/>
      </option>
      <default><geom condim="1" friction="{friction(creature)}" {softness}/><pair margin="0.006" {softness}/>
        <joint solreflimit="{TIME_STEP} 1" solimplimit="0.98 0.995 0.002"/></default>
      <asset>{assets}</asset><worldbody>{scenery}{_body_xml(creature, 0, world.pinned)}</worldbody>
      <contact>{belly}{excluded}</contact><actuator>{motors}</actuator>
    </mujoco>"""


class MujocoEngine(Engine):
    def __init__(self, creature: Creature, count: int, world: World) -> None:
        super().__init__(creature, count, world)
        # Explosions are seen in the state; left to itself MuJoCo would write a log file about each.
        mujoco.set_mju_user_warning(lambda message: None)
        model = mujoco.MjModel.from_xml_string(_model_xml(creature, world))
        if world.ground:
            heights = world.ground.heights
            model.hfield_data[:] = ((heights - heights.min()) / (np.ptp(heights) + 1)).T.ravel()
        self._batch, self._substeps = Batch(model, count, nthread=1), SUBSTEPS
        self._furthest = creature.torques / creature.stiffnesses
        self._links = [model.body(f"l{index}").id for index in range(len(creature.links))]
        self._angles = np.array([model.joint(f"h{number}").qposadr[0] for number in range(creature.dof)])
        self._qpos, self._qvel, self._ctrl, self._xpos, self._xmat, self._applied = (
            self._batch.bind(field) for field in ("qpos", "qvel", "ctrl", "xpos", "xmat", "xfrc_applied")
        )

    def reset(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> Bodies:
        self._batch.reset(copies, stage=mujoco.mjtStage.mjSTAGE_NONE)
        self._qpos[copies, :3] = positions
        self._qpos[copies, 3:7] = to_quaternion(rotations)
        self._qpos[copies[:, None], self._angles] = angles
        self._qvel[copies, :6] = rates[:, :6]
        self._qvel[copies[:, None], self._angles - 1] = rates[:, 6:]
        self._batch.forward(copies, mujoco.mjtStage.mjSTAGE_POS)
        return self._read()

    def step(self, targets: np.ndarray) -> Bodies:
        neutral = self._qpos[:, self._angles] + self.creature.lags * self._qvel[:, self._angles - 1]
        self._ctrl[:] = targets.clip(neutral - self._furthest, neutral + self._furthest)
        self._applied[:, self._links[0], :3] = self.pushes
        self._batch.step(nstep=self._substeps, stage=mujoco.mjtStage.mjSTAGE_POS)
        return self._read()

    def go_limp(self) -> None:
        self._batch.expand("actuator_forcerange")[:] = LIMP * np.outer(self.creature.torques, (-1, 1))
        self._batch.expand("opt.timestep")[:], self._substeps = TIME_STEP / LIMP_CUTS, SUBSTEPS * LIMP_CUTS

    def _read(self) -> Bodies:
        pose = Pose(self._xpos[:, self._links], self._xmat[:, self._links].reshape(self.count, -1, 3, 3))
        root = self._qvel[:, :6].copy()
        return Bodies(self._qpos[:, self._angles], self._qvel[:, self._angles - 1], root[:, :3], root[:, 3:], pose)
