"""Every kind of released controller observes, acts and earns as the release of format 2 recorded it."""

import runpy
from pathlib import Path

import bpy
import numpy as np
import pytest

from motor_babble.models.methods import METHODS
from motor_babble.scene.files.documents import find_rig
from motor_babble.scene.storage.results import result_of

RECORDS = sorted(Path(__file__).parent.glob("*/*.npz"))
SAME = 2e-3


def result_beside(record):
    bpy.ops.wm.open_mainfile(filepath=str(record.with_suffix(".blend")))
    return result_of(find_rig(None))


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_it_does_what_was_recorded(path):
    play = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "record_controllers.py"))["play"]
    recorded = dict(np.load(path))
    played = play(result_beside(path), recorded)
    assert played.keys() == recorded.keys()
    for name, values in recorded.items():
        np.testing.assert_allclose(played[name], values, atol=SAME, err_msg=name)


def test_every_kind_has_a_record():
    assert {result_beside(path).KIND for path in RECORDS} == {method.KIND for method in METHODS}
