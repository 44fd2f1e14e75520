"""Where and when a bake happens: the way between the scene's space and frames and the standard space and time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np
from mathutils import Matrix

from ...sim.body.creature import Vector
from ...sim.body.kinematics import Pose
from ...sim.errors import InputError
from ...sim.units import Scale
from ..rig import rig_state
from ..rig.rendering import as_rendered
from ..rig.rig_state import frame_rate
from ..storage.creatures import creature_of, rigging_of, selected_body
from ..storage.link_targets import bone_moves, link_poses, posed_bones, posed_targets

MOST_FRAMES = 100_000
LAST_FRAME = 1_048_574  # Blender shows none after it.
LOOK_BACK = 0.75  # s of standard time, about a stride, over which the animation before a bake is measured
LOOKS = 9  # The moments at which it is measured within LOOK_BACK.
UNMOVED = 1e-4  # A smaller change of a matrix is a rounding error.
MOVING = 0.15  # m/s
FASTEST_OPENING = 15.0  # m/s; anything faster is a cut, and no travel.


@dataclass(frozen=True)
class Stage:
    scene: bpy.types.Scene
    to_world: np.ndarray  # (4, 4) from the standard space, in which the flat ground is z = 0
    first_frame: int
    frame_time: float  # s of standard time
    rate: int  # Hz, of the control steps
    scale: Scale
    start: Vector  # The creature's x, y and heading at the first frame.
    moving_start: bool = False
    opening_speed: float = 0.0  # m/s at which the animation that it blends in from arrives, if that is moving
    opening: np.ndarray | None = None  # (links, 3, 3) the links' rotations there
    opening_pose: Pose | None = None  # That it blends in from.

    @property
    def unit(self) -> float:
        """The standard size, in the world's units."""
        return float(np.linalg.norm(self.to_world[:3, 0]))

    def to_standard(self, points: np.ndarray) -> np.ndarray:
        matrix = np.linalg.inv(self.to_world)
        return points @ matrix[:3, :3].T + matrix[:3, 3]

    def in_world(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.to_world[:3, :3].T + self.to_world[:3, 3]).astype(np.float32)

    def standard_turn(self, turn: np.ndarray) -> np.ndarray:
        """Return rates of turn in the world [rad/s] as the creature has them. A mirrored rig turns the other way."""
        return self.scale.standard_rate(turn) * np.sign(np.linalg.det(self.to_world))

    def frame_of(self, step: np.ndarray | float) -> np.ndarray:
        return self.first_frame + np.asarray(step) / self.rate / self.frame_time

    def step_of(self, frame: float) -> int:
        return round((frame - self.first_frame) * self.frame_time * self.rate)

    def describe(self, place: np.ndarray) -> str:
        """Return a place on the ground (2,) as the artist would find it in the scene."""
        x, y = (self.to_world @ (*place[:2], 0, 1))[:2].round(2) + 0.0
        return f"({x:g}, {y:g})"


def wanted_duration(rig: bpy.types.Object) -> float:
    """Return the length [s] of the motion to bake, in standard time."""
    return rig.motor_babble.scale.standard_time(rig.motor_babble.seconds)


def check_frames(frames: float, remedy: str = "Ask for fewer seconds") -> None:
    if frames > MOST_FRAMES:
        raise InputError(f"That is {frames:,.0f} frames and the limit is {MOST_FRAMES:,}. {remedy}.")


def check_end(last_frame: int) -> None:
    if last_frame > LAST_FRAME:
        raise InputError(
            f"The bake would end on frame {last_frame:,}, and Blender's last is {LAST_FRAME:,}. "
            "Set an earlier Start Frame."
        )


def check_length(rig: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Refuse a bake that is too long, before any time is spent on it."""
    settings = rig.motor_babble
    frames = settings.seconds * frame_rate(scene)
    check_frames(frames)
    if settings.clip.loop:
        frames = settings.clip.loop_frames * settings.clip.repeats
        check_frames(frames, "Ask for fewer repeats, or a shorter loop")
    check_end(settings.start_frame + int(frames))


def _posed_place(rig: bpy.types.Object, to_world: np.ndarray) -> Vector:
    """Return the x, y and heading that the pose gives the root of the body."""
    rigging = rigging_of(rig)
    root = rigging.found[0]
    rest = rigging.placements[list(rigging.carriers).index(root.bone)]
    moved = np.linalg.solve(to_world, np.array(rig.matrix_world @ rig.pose.bones[root.bone].matrix)) @ np.linalg.inv(
        rest
    )
    heading = np.arctan2(moved[1, 0] - moved[0, 1], moved[0, 0] + moved[1, 1])
    x, y = (moved @ (*root.pivot, 1))[:2] - root.pivot[0] * np.array([np.cos(heading), np.sin(heading)])
    return round(float(x), 4), round(float(y), 4), round(float(heading), 4)


def _blending_in(rig: bpy.types.Object, stage: Stage) -> Stage:
    """Return the stage of a bake that takes over from the rig's present animation, at its place and its pace."""
    places = []
    for frame in stage.first_frame - np.linspace(LOOK_BACK, 0, LOOKS) / stage.frame_time:
        rig_state.go_to(stage.scene, frame)
        places.append(_posed_place(rig, stage.to_world))
    x, y, headings = np.transpose(places)
    headings = np.unwrap(headings)
    speeds = (np.diff(x) * np.cos(headings[1:]) + np.diff(y) * np.sin(headings[1:])) * (LOOKS - 1) / LOOK_BACK
    opening = posed_targets(rig).turns[0].round(3)
    moves = bone_moves(rig, posed_bones(rig), stage.to_world)
    stage = replace(stage, opening_pose=link_poses(creature_of(rig), moves)[0])
    if not MOVING < min(speeds[-2:].mean(), speeds.mean()) <= speeds.max() < FASTEST_OPENING:
        return replace(stage, start=places[-1], opening=opening if stage.moving_start else None)
    heading = headings.mean() + (headings[-1] - headings[0]) / 4  # Without the sway of the hips.
    start = (*places[-1][:2], round(float(heading), 4))
    return replace(stage, start=start, moving_start=True, opening_speed=round(float(speeds.mean()), 3), opening=opening)


@contextmanager
def _at_its_start(rig: bpy.types.Object, scene: bpy.types.Scene, frame: int) -> Iterator[None]:
    """Borrow the rig. An earlier bake's travel is taken off the object, but not what the artist has moved it by."""
    seen = rig.matrix_basis.copy()
    seen_at = scene.frame_current_final
    with rig_state.borrowed(rig, scene):
        is_eased = rig.motor_babble.clip.blend_in
        move = Matrix() if is_eased or not rig.animation_data else rig_state.moved_by_hand(rig, scene, seen, seen_at)
        scene.frame_set(frame)
        if not is_eased:
            rig_state.send_home(rig)
        if not np.allclose(move, np.eye(4), atol=UNMOVED):
            rig_state.move_to(rig, move @ rig.matrix_basis)
        yield


def standard_to_world(rig: bpy.types.Object) -> np.ndarray:
    """Return the matrix (4, 4) from the standard space, for the rig as it is placed now."""
    rigging = rigging_of(rig).levelled(rig)
    to_world = rigging.to_world(rig)
    to_world[:3, 3] += to_world[:3, 2] * rigging.ground_offset(rig, rig.motor_babble.standard_height)
    return to_world


@contextmanager
def staged(rig: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[Stage]:
    """Put the rig where a bake starts from, at its first frame, and afterwards put everything back."""
    settings = rig.motor_babble
    first_frame = settings.start_frame
    with as_rendered([rig], scene), _at_its_start(rig, scene, first_frame):
        frame_time = settings.scale.standard_time(1 / frame_rate(scene))
        stage = Stage(
            scene,
            standard_to_world(rig),
            first_frame,
            frame_time,
            (selected_body(rig) or creature_of(rig)).control_rate,
            settings.scale,
            (0.0, 0.0, 0.0),
            settings.clip.moving_start,
        )
        yield _blending_in(rig, stage) if settings.clip.blend_in else stage
