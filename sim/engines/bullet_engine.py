"""The creature in PyBullet. Links are numbered, so no text of the artist's reaches the URDF."""

import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
import pybullet

from ..body.creature import GRAVITY, Capsule, Creature, Link
from ..body.kinematics import Kinematics
from ..body.shapes import Shapes
from ..rotations import from_quaternion, rotate, to_quaternion
from .base import PINNED_FLOOR, Reading, Simulation, friction, numbers, time_step

LANE = 100.0  # m between the copies, which share one world because each PyBullet client costs tens of megabytes.
WIDEST_HEIGHT_FIELD = 512  # Points. On macOS, one with more than the square of this vanishes without an error.
SPACER_MASS = 1e-3  # kg, of the link that URDF needs between two stacked hinges
SPACER_INERTIA = 1e-5  # kg m^2


def _inertial_xml(offset: np.ndarray, mass: float, inertia: np.ndarray) -> str:
    terms = " ".join(f'i{"xyz"[i]}{"xyz"[j]}="{inertia[i, j]:.9g}"' for i in range(3) for j in range(i, 3))
    return f'<inertial><origin xyz="{numbers(offset)}"/><mass value="{mass}"/><inertia {terms}/></inertial>'


def _capsule_xml(capsule: Capsule, link: Link) -> str:
    x, y, z = span = np.subtract(capsule.end, capsule.start)
    tilt = (0, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
    return (
        f'<collision><origin xyz="{numbers(capsule.start + span / 2 - link.pivot)}" rpy="{numbers(tilt)}"/>'
        f'<geometry><capsule radius="{capsule.radius}" length="{np.linalg.norm(span)}"/></geometry></collision>'
    )


def _rotor(creature: Creature, link: Link) -> float:
    damping = max((hinge.lag * hinge.stiffness for hinge in link.hinges), default=0)
    return damping / creature.control_rate / creature.physics.stable_pd_substeps


def _stable_pd_gain(creature: Creature) -> np.ndarray:
    """Return M (M + dt Kd)^-1, which turns a spring's torques into stable ones, with M as it is at rest.

    PyBullet's own stable PD takes M from the shapes and not from the links' inertia, and lets a foot fold.
    """
    turned = creature.carries[creature.hinge_links]
    link_rotors = [_rotor(creature, link) for link in creature.links]
    rotors = (turned * link_rotors) @ turned.T * (creature.axes @ creature.axes.T)
    inertia = Kinematics(creature).joint_inertia() + rotors
    damping = creature.lags * creature.stiffnesses / creature.control_rate / creature.physics.stable_pd_substeps
    return inertia @ np.linalg.inv(inertia + np.diag(damping))


def _urdf(creature: Creature) -> str:
    lines = ['<robot name="creature">']
    for index, link in enumerate(creature.links):
        inertia = link.inertia + creature.stable_pd * _rotor(creature, link) * np.eye(3)
        lines += [f'<link name="l{index}">', _inertial_xml(link.centre - link.pivot, link.mass, inertia)]
        lines += [*(_capsule_xml(capsule, link) for capsule in link.surface), "</link>"]
        if link.parent < 0:
            continue
        above = f"l{link.parent}"
        offset = creature.pivots[index] - creature.pivots[link.parent]
        stack = np.flatnonzero(creature.hinge_links == index)
        for number in stack:
            hinge = creature.hinges[number]
            below = f"l{index}" if number == stack[-1] else f"s{number}"
            if number != stack[-1]:
                spacer = _inertial_xml(np.zeros(3), SPACER_MASS, SPACER_INERTIA * np.eye(3))
                lines.append(f'<link name="{below}">{spacer}</link>')
            lines.append(
                f'<joint name="h{number}" type="revolute"><parent link="{above}"/><child link="{below}"/>'
                f'<origin xyz="{numbers(offset)}"/><axis xyz="{numbers(hinge.axis)}"/>'
                f'<limit lower="{hinge.low}" upper="{hinge.high}" effort="{hinge.torque}" velocity="100"/></joint>'
            )
            above = below
            offset = np.zeros(3)
    return "\n".join([*lines, "</robot>"])  # PyBullet misreads very long lines.


class BulletSimulation(Simulation):
    def _load(self) -> None:
        creature = self.jointed
        count = self.count
        world = self.world
        self._kinematics = Kinematics(creature)
        physics = creature.physics
        self._substeps = physics.stable_pd_substeps if creature.stable_pd else physics.substeps
        lane = max(LANE, 2 * world.ground.half_extent[1] + 1) if world.ground else LANE
        self._lanes = np.arange(count)[:, None] * np.array([0, lane, 0])
        self._client = client = pybullet.connect(pybullet.DIRECT)
        pybullet.setGravity(0, 0, -GRAVITY, physicsClientId=client)
        pybullet.setPhysicsEngineParameter(
            fixedTimeStep=1 / self.rate / self._substeps,
            numSolverIterations=physics.solver_iterations,
            contactBreakingThreshold=physics.contact_threshold,
            contactERP=physics.contact_correction,
            # The pyramid is MuJoCo's shape too. In Bullet's cone feet slide more, and a belly's grip stops short of 2.
            enableConeFriction=0,
            enableFileCaching=0,
            deterministicOverlappingPairs=1,
            physicsClientId=client,
        )
        self._gain = _stable_pd_gain(creature) if creature.stable_pd else np.eye(0)
        self._load_world()
        self._load_copies()
        # Bullet places the root by its centre of mass and principal axes.
        centre, (x, y, z, w) = pybullet.getDynamicsInfo(self._bodies[0], -1, physicsClientId=client)[3:5]
        self._centre = np.array(centre)
        self._principal_axes = from_quaternion(np.array([w, x, y, z]))
        self._angles, self._rates = np.zeros((2, count, creature.dof))

    def _add_solid(self, places: np.ndarray, kind: int, **shape: Any) -> None:
        client = self._client
        made = pybullet.createCollisionShape(kind, **shape, physicsClientId=client)
        for place in places:
            solid = pybullet.createMultiBody(0, made, -1, place, useMaximalCoordinates=True, physicsClientId=client)
            # Bullet multiplies the two frictions, and the links keep their default of 0.5.
            pybullet.changeDynamics(solid, -1, lateralFriction=2 * friction(self.creature), physicsClientId=client)

    def _load_world(self) -> None:
        if ground := self.world.ground:
            for tile in ground.tiles(WIDEST_HEIGHT_FIELD):
                heights = tile.heights
                self._add_solid(
                    self._lanes + np.append(tile.middle, (heights.min() + heights.max()) / 2),
                    pybullet.GEOM_HEIGHTFIELD,
                    meshScale=(tile.spacing, tile.spacing, 1),
                    heightfieldData=heights.T.ravel().tolist(),
                    numHeightfieldRows=heights.shape[0],
                    numHeightfieldColumns=heights.shape[1],
                )
        elif not self.world.medium:
            self._add_solid(np.array([[0, 0, PINNED_FLOOR * self.world.pinned]]), pybullet.GEOM_PLANE)
        for points in self.world.obstacles:
            self._add_solid(self._lanes, pybullet.GEOM_MESH, vertices=points.tolist())

    def _load_copies(self) -> None:
        creature = self.jointed
        client = self._client
        flags = pybullet.URDF_USE_INERTIA_FROM_FILE | pybullet.URDF_USE_SELF_COLLISION
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            # PyBullet opens files by narrow names, which on Windows cannot spell every user's folder.
            path = Path("creature.urdf")
            path.write_text(_urdf(creature), encoding="ascii")
            self._bodies = [
                pybullet.loadURDF(path.name, place, useFixedBase=self.world.pinned, flags=flags, physicsClientId=client)
                for place in self._lanes + creature.pivots[0]
            ]
        joints = [pybullet.getJointInfo(self._bodies[0], j, physicsClientId=client) for j in range(creature.dof)]
        by_name = {info[field].decode(): info[0] for info in joints for field in (1, 12)} | {"l0": -1}
        self._joints = [by_name[f"h{number}"] for number in range(creature.dof)]
        links = self._links = [by_name[f"l{index}"] for index in range(len(creature.links))]
        apart = np.argwhere(np.triu(~Shapes(creature).collides, 1))
        for body in self._bodies:
            pybullet.changeDynamics(body, -1, linearDamping=0, angularDamping=0, physicsClientId=client)
            if creature.stable_pd:  # Every joint starts with a motor that holds it still.
                self._servo(body, [0.0] * creature.dof, [0.0] * creature.dof)
            for link in [] if creature.feet else links:
                along, across = creature.physics.belly_friction
                grip = {
                    "lateralFriction": across / (2 * friction(creature)),
                    "anisotropicFriction": (along / across, 1, 1),
                }
                pybullet.changeDynamics(body, link, **grip, physicsClientId=client)
            for first, second in apart:
                pybullet.setCollisionFilterPair(body, body, links[first], links[second], 0, physicsClientId=client)

    def _place(
        self, copies: np.ndarray, angles: np.ndarray, positions: np.ndarray, rotations: np.ndarray, rates: np.ndarray
    ) -> None:
        client = self._client
        levers = rotate(rotations, self._centre)
        spins = rotate(rotations, rates[:, 3:6])
        centres = positions + levers + self._lanes[copies]
        velocities = rates[:, :3] + np.cross(spins, levers)
        turns = np.roll(to_quaternion(rotations @ self._principal_axes), -1, axis=1)
        for row, copy in enumerate(copies):
            body = self._bodies[copy]
            joints = (angles[row, :, None].tolist(), rates[row, 6:, None].tolist())
            pybullet.resetBasePositionAndOrientation(body, centres[row], turns[row], physicsClientId=client)
            pybullet.resetBaseVelocity(body, velocities[row], spins[row], physicsClientId=client)
            pybullet.resetJointStatesMultiDof(body, self._joints, *joints, physicsClientId=client)
        self._angles[copies] = angles
        self._rates[copies] = rates[:, 6:]

    def _servo(self, body: int, speeds: list[float], forces: list[float]) -> None:
        mode = pybullet.VELOCITY_CONTROL
        client = self._client
        pybullet.setJointMotorControlArray(
            body, self._joints, mode, targetVelocities=speeds, forces=forces, physicsClientId=client
        )

    def _drive_by_servo(self, targets: np.ndarray, torques: np.ndarray) -> None:
        # Bullet's motor is a rigid velocity servo. Capping its force at what a damped spring would give
        # makes it yield under load as MuJoCo's does, and it stays stable on the lightest link.
        creature = self.jointed
        error = targets - self._angles
        spring = creature.stiffnesses * np.maximum(np.abs(error), np.abs(error - creature.lags * self._rates))
        # Its limits act only once they are passed, so the servo must not step over them.
        room = (creature.limits[:, None] - self._angles) / time_step(creature)
        speeds = np.clip(error / creature.lags, *room).tolist()
        # A stroke is trimmed by nudging it, and that cap has a kink just where a joint is on its target.
        forces = np.minimum(spring + (np.inf if creature.foils else 0), torques).tolist()
        for body, speed, force in zip(self._bodies, speeds, forces, strict=True):
            self._servo(body, speed, force)

    def _drive_by_stable_pd(self, targets: np.ndarray, torques: np.ndarray) -> None:
        springs = self.jointed.stiffnesses * (targets - self._angles - self.jointed.lags * self._rates)
        limited = (springs @ self._gain.T).clip(-torques, torques)
        mode = pybullet.TORQUE_CONTROL
        client = self._client
        for body, given in zip(self._bodies, limited, strict=True):
            pybullet.setJointMotorControlArray(body, self._joints, mode, forces=given.tolist(), physicsClientId=client)

    def _apply(self, wrenches: np.ndarray) -> None:
        """Bullet forgets these after each substep."""
        client = self._client
        rows = wrenches.tolist()
        for copy, index in np.argwhere(wrenches.any(2)).tolist():
            body = self._bodies[copy]
            link = self._links[index]
            force, moment = rows[copy][index][:3], rows[copy][index][3:]
            if index:
                centre = pybullet.getLinkState(body, link, computeForwardKinematics=1, physicsClientId=client)[0]
            else:
                centre = pybullet.getBasePositionAndOrientation(body, physicsClientId=client)[0]
            pybullet.applyExternalForce(body, link, force, centre, pybullet.WORLD_FRAME, client)
            if any(moment):
                pybullet.applyExternalTorque(body, link, moment, pybullet.WORLD_FRAME, client)

    def _advance(self, targets: np.ndarray, wrenches: np.ndarray | None, limp: bool, standing: bool) -> None:
        """Feet do not creep here, so standing asks for nothing."""
        client = self._client
        joints = self._joints
        creature = self.jointed
        torques = creature.torques * (creature.physics.limp_torque if limp else 1)
        drive = self._drive_by_stable_pd if creature.stable_pd else self._drive_by_servo
        for _ in range(self._substeps):
            drive(targets, torques)
            if wrenches is not None:
                self._apply(wrenches)
            pybullet.stepSimulation(physicsClientId=client)
            states = [s for body in self._bodies for s in pybullet.getJointStates(body, joints, physicsClientId=client)]
            self._angles = np.array([state[0] for state in states]).reshape(self.count, -1)
            self._rates = np.array([state[1] for state in states]).reshape(self.count, -1)

    def _read(self) -> Reading:
        client = self._client
        places = [pybullet.getBasePositionAndOrientation(body, physicsClientId=client) for body in self._bodies]
        speeds = np.array([pybullet.getBaseVelocity(body, physicsClientId=client) for body in self._bodies])
        rotations = from_quaternion(np.roll([turn for _, turn in places], 1, axis=1)) @ self._principal_axes.T
        lever = rotate(rotations, self._centre)
        positions = np.array([centre for centre, _ in places]) - lever - self._lanes
        return (
            self._angles.copy(),
            self._rates.copy(),
            speeds[:, 0] - np.cross(speeds[:, 1], lever),
            rotate(rotations.swapaxes(1, 2), speeds[:, 1]),
            self._kinematics.pose(self._angles, positions, rotations),
        )

    def close(self) -> None:
        pybullet.disconnect(physicsClientId=self._client)
