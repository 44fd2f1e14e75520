"""The command line fits the scene's range to its bakes, and never cuts off what was there."""

import io

import bpy
import pytest
from support import ops

from motor_babble.cli.arguments import parse
from motor_babble.cli.commands import bake
from motor_babble.cli.terminal import Terminal


def range_after(path, *words):
    bake(parse(["bake", str(path), "--out", str(path), *words]), Terminal(io.StringIO(), io.StringIO()))
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.scene.frame_start, bpy.context.scene.frame_end


@pytest.fixture
def path(steerable, tmp_path):
    return tmp_path / "shot.blend"


@pytest.mark.slow
def test_the_range_spans_the_bakes_of_all_creatures(path):
    ops.add_template()
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    assert range_after(path, "--armature=Cat", "--seconds=3") == (1, 73)
    assert range_after(path, "--armature=Cat.001", "--seconds=1", "--start-frame=20") == (1, 73)
    assert range_after(path, "--armature=Cat", "--seconds=1") == (1, 44)


def test_the_artists_own_range_is_only_widened(path):
    bpy.context.scene.frame_end, bpy.context.scene.frame_start = 1060, 1001
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    assert range_after(path, "--seconds=1") == (1001, 1060)
    assert range_after(path, "--seconds=3") == (1001, 1073)
