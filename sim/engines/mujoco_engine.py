"""The creature in MuJoCo. Links are numbered, so no text of the artist's reaches the XML."""

import mujoco
import numpy as np
from mujoco.batch import Batch

from ..body.creature import GRAVITY, Creature
from ..body.kinematics import Pose
from ..body.shapes import Shapes
from ..rotations import to_quaternion
from ..world import World
from .base import PINNED_FLOOR, Reading, Simulation, friction, numbers, time_step

# A thin foot that enters a height field is caught between its cells, so that is lowered and given a margin instead.
CRUST = 0.03  # m
# Friction is soft, so a foot creeps under any steady sideways load. A standing body has this many times the hold.
STANDING_HOLD = 20


def _body_xml(creature: Creature, index: int, pinned: bool = False) -> str:
    link = creature.links[index]
    pivot = creature.pivots[index]
    inertia = link.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    parts = [f'<inertial pos="{numbers(link.centre - pivot)}" mass="{link.mass}" fullinertia="{numbers(inertia)}"/>']
    if link.parent < 0:
        parts.append('<joint type="free" armature="1e7"/>' if pinned else "<freejoint/>")  # Too heavy to move.
    for number, hinge in zip(np.flatnonzero(creature.hinge_links == index), link.hinges, strict=True):
        rotor = creature.physics.rotor * hinge.stiffness * hinge.lag * time_step(creature)
        limits = numbers((hinge.low, hinge.high))
        parts.append(f'<joint name="h{number}" axis="{numbers(hinge.axis)}" range="{limits}" armature="{rotor}"/>')
    for number, capsule in enumerate(link.surface):
        ends = numbers([*(capsule.start - pivot), *(capsule.end - pivot)])
        parts.append(f'<geom name="l{index}c{number}" type="capsule" size="{capsule.radius}" fromto="{ends}"/>')
    parts += [_body_xml(creature, child) for child, other in enumerate(creature.links) if other.parent == index]
    offset = pivot - (creature.pivots[link.parent] if link.parent >= 0 else 0)
    return f'<body name="l{index}" pos="{numbers(offset)}">{"".join(parts)}</body>'


def _world_xml(world: World, margin: float, crust: float) -> tuple[str, str]:
    """Return the assets and the geoms."""
    assets = []
    shape = 'type="plane" size="0 0 1"'
    place = (0.0, 0.0, PINNED_FLOOR * world.pinned)
    if ground := world.ground:
        columns, rows = ground.heights.shape
        size = numbers((*ground.half_extent, np.ptp(ground.heights) + 1, 1))
        assets.append(f'<hfield name="ground" nrow="{rows}" ncol="{columns}" size="{size}"/>')
        shape = 'type="hfield" hfield="ground"'
        place = (*ground.middle, ground.heights.min() - crust)
    position = numbers(np.add(place, (0, 0, -margin / 2)))
    margin += crust * bool(ground)
    geoms = [f'<geom name="ground" {shape} pos="{position}" margin="{margin}" condim="3"/>'] * (not world.medium)
    for number, points in enumerate(world.obstacles):
        assets.append(f'<mesh name="o{number}" vertex="{numbers(points.ravel())}"/>')
        geoms.append(f'<geom type="mesh" mesh="o{number}" condim="3"/>')
    return "".join(assets), "".join(geoms)


def _model_xml(creature: Creature, world: World) -> str:
    physics = creature.physics
    step = time_step(creature)
    # The implicit spring adds one time step to the lag.
    motors = "".join(
        f'<position joint="h{number}" kp="{hinge.stiffness}" kv="{hinge.stiffness * (hinge.lag - step)}" '
        f'forcerange="{-physics.backstop * hinge.torque} {physics.backstop * hinge.torque}"/>'
        for number, hinge in enumerate(creature.hinges)
    )
    apart = np.argwhere(np.triu(~Shapes(creature).collides, 1))
    excluded = "".join(f'<exclude body1="l{first}" body2="l{second}"/>' for first, second in apart)
    # Only a named pair can have friction that depends on direction; its first direction is the capsule's own.
    belly = "".join(
        f'<pair geom1="ground" geom2="l{index}c{number}" friction="{numbers(physics.belly_friction)}"/>'
        for index, link in enumerate(() if creature.feet or world.medium else creature.links)
        for number in range(len(link.surface))
    )
    softness = f'solref="{step} 1" solimp="{numbers(physics.contact_impedance)}"'
    assets, scenery = _world_xml(world, physics.ground_margin, CRUST * bool(creature.feet))
    hold = f'cone="elliptic" impratio="{physics.foot_hold}"' if physics.foot_hold and creature.feet else ""
    return f"""<mujoco>
      <compiler angle="radian"/><size memory="4M"/>
      <option timestep="{step}" gravity="0 0 {-GRAVITY}" integrator="discrete"
              tolerance="{physics.solver_tolerance}" {hold}>
        <flag autoreset="disable" island="disable"/>
      </option>
      <default><geom condim="1" friction="{friction(creature)}" {softness}/>
        <pair margin="{physics.ground_margin}" {softness}/>
        <joint solreflimit="{step} 1" solimplimit="{numbers(physics.limit_impedance)}"/></default>
      <asset>{assets}</asset><worldbody>{scenery}{_body_xml(creature, 0, world.pinned)}</worldbody>
      <contact>{belly}{excluded}</contact><actuator>{motors}</actuator>
    </mujoco>"""


class MujocoSimulation(Simulation):
    def _load(self) -> None:
        creature = self.jointed
        world = self.world
        # Explosions are seen in the state; left to itself MuJoCo would write a log file about each.
        mujoco.set_mju_user_warning(lambda message: None)
        model = mujoco.MjModel.from_xml_string(_model_xml(creature, world))
        if world.ground:
            heights = world.ground.heights
            model.hfield_data[:] = ((heights - heights.min()) / (np.ptp(heights) + 1)).T.ravel()
        self._batch = Batch(model, self.count, nthread=1)
        self._is_limp = self._is_standing = self._is_loaded = False
        self._furthest = creature.torques / creature.stiffnesses
        self._links = np.array([model.body(f"l{index}").id for index in range(len(creature.links))])
        self._angles = np.array([model.joint(f"h{number}").qposadr[0] for number in range(creature.dof)])
        self._qpos, self._qvel, self._ctrl, self._xpos, self._xmat, self._applied = (
            self._batch.bind(field) for field in ("qpos", "qvel", "ctrl", "xpos", "xmat", "xfrc_applied")
        )

    def _place(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> None:
        self._batch.reset(copies, stage=mujoco.mjtStage.mjSTAGE_NONE)
        self._qpos[copies, :3] = positions
        self._qpos[copies, 3:7] = to_quaternion(rotations)
        self._qpos[copies[:, None], self._angles] = angles
        self._qvel[copies, :6] = rates[:, :6]
        self._qvel[copies[:, None], self._angles - 1] = rates[:, 6:]
        self._batch.forward(copies, mujoco.mjtStage.mjSTAGE_POS)

    def _set_mode(self, limp: bool, standing: bool) -> None:
        creature = self.jointed
        physics = creature.physics
        if limp != self._is_limp:
            share = physics.limp_torque if limp else physics.backstop
            self._batch.expand("actuator_forcerange")[:] = share * np.outer(creature.torques, (-1, 1))
            self._batch.expand("opt.timestep")[:] = time_step(creature) / (physics.limp_cuts if limp else 1)
        if standing != self._is_standing and creature.feet and physics.foot_hold:
            self._batch.expand("opt.impratio")[:] = physics.foot_hold * (STANDING_HOLD if standing else 1)
        self._is_limp = limp
        self._is_standing = standing

    def _advance(self, targets: np.ndarray, wrenches: np.ndarray | None, limp: bool, standing: bool) -> None:
        physics = self.creature.physics
        self._set_mode(limp, standing)
        neutral = self._qpos[:, self._angles] + self.jointed.lags * self._qvel[:, self._angles - 1]
        self._ctrl[:] = targets.clip(neutral - self._furthest, neutral + self._furthest)
        if wrenches is not None or self._is_loaded:
            self._applied[:, self._links] = 0.0 if wrenches is None else wrenches
        self._is_loaded = wrenches is not None
        substeps = physics.substeps * (physics.limp_cuts if limp else 1)
        self._batch.step(nstep=substeps, stage=mujoco.mjtStage.mjSTAGE_POS)

    def _read(self) -> Reading:
        pose = Pose(self._xpos.take(self._links, 1), self._xmat.take(self._links, 1).reshape(self.count, -1, 3, 3))
        root = self._qvel[:, :6].copy()
        return self._qpos[:, self._angles], self._qvel[:, self._angles - 1], root[:, :3], root[:, 3:], pose
