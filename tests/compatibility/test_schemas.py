"""The file format is apart from the classes, and the digest and the fingerprint are frozen."""

import dataclasses
import typing
from dataclasses import dataclass, make_dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from motor_babble.jobs.batch.results import Record
from motor_babble.jobs.runtime.checkpoints import Checkpoint
from motor_babble.models import formats
from motor_babble.models.actions.jumping.skill import JumpSkill
from motor_babble.models.coactivations.babbling import Babbling
from motor_babble.models.formats.schemas import SCHEMAS
from motor_babble.models.imitation.analysis import ClipAnalysis
from motor_babble.models.methods import METHODS
from motor_babble.scene.directing import takes
from motor_babble.scene.directing.shots import steered_request
from motor_babble.scene.directing.stage import staged
from motor_babble.scene.files.documents import find_rig
from motor_babble.scene.files.templates import Starter
from motor_babble.scene.preview.playback import BeforePreview
from motor_babble.scene.steps import finish
from motor_babble.scene.storage.coactivations import Ticks
from motor_babble.scene.storage.media import Shelf
from motor_babble.scene.storage.moods import SavedMood
from motor_babble.scene.storage.rigging import Rigging
from motor_babble.sim.body.creature import Capsule, Creature, Hinge, Link
from motor_babble.sim.body.physics import Physics
from motor_babble.sim.ground import Ground
from motor_babble.sim.packing import DamagedDataError, Schema, pack, unpack
from motor_babble.sim.shot import Acting, Behaviour, Box, Mix, Push, Shot, Take, Trail
from motor_babble.sim.world import World

HINGE = Hinge((0.0, 1.0, 0.0), -1.0, 1.0, 10.0, 20.0)
CAPSULES = (Capsule((0.0, 0.0, 1.0), (1.0, 0.0, 1.0), 0.125),)
SLOW_HINGE = Hinge((0.0, 0.0, 1.0), -1.0, 1.0, 10.0, 20.0, 0.0625)
STICK = Creature(
    (
        Link("a", -1, "TRUNK", (0.0, 0.0, 1.0), CAPSULES, 2.0, (), 0, True),
        Link("b", 0, "TAIL", (1.0, 0.0, 1.0), CAPSULES, 1.0, (HINGE, SLOW_HINGE), 1, False, (HINGE,)),
    )
)
PLAIN = Shot(np.arange(4) / 4, -(np.arange(4) / 4), np.zeros(4, int))
FULL = replace(
    PLAIN,
    start=(1.0, 2.0, 0.5),
    world=World(Ground((0.0, 1.0), 0.5, np.eye(2)), (np.eye(3),)),
    path=np.eye(2),
    quarry=np.eye(2),
    pushes=(Push(1, (0.0, 1.0, 0.0)),),
    least_steps=3,
    acting=Acting((Behaviour(2, "jump", 0.25, 0.5, 0.0, (1.0,)),), np.eye(3), 3, True, 0.5, np.eye(3)[None], 2),
)
WITH_A_BOX = Mix(np.eye(2), False, Box((1.0, 2.0, 0.0), (0.5, 0.5), 1.0, 0.25))
ROOTS = (*METHODS, Babbling, ClipAnalysis, JumpSkill, Shot, Mix, Take, Trail, Checkpoint, Record)
ROOTS += (Starter, Ticks, SavedMood, Rigging, BeforePreview, Shelf)


def stored_classes(kind, found):
    if isinstance(kind, typing.TypeVar):
        stored_classes(kind.__bound__, found)
    elif typing.get_origin(kind) is typing.Annotated:
        stored_classes(typing.get_args(kind)[1], found)
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind) and kind not in found:
        found.add(kind)
        hints = typing.get_type_hints(kind, include_extras=True)
        stored_classes(tuple(hints[field.name] for field in dataclasses.fields(kind)), found)
    else:
        for inner in kind if isinstance(kind, tuple) else typing.get_args(kind):
            stored_classes(inner, found)
    return found


def test_each_stored_class_has_one_schema_with_all_its_fields():
    classes = stored_classes(ROOTS, set())
    assert sorted(kind.__name__ for kind in classes) == sorted(SCHEMAS)
    for kind in classes:
        assert set(SCHEMAS[kind.__name__].attributes.values()) == {field.name for field in dataclasses.fields(kind)}


def test_fingerprints_are_those_of_the_releases():
    other_physics = replace(STICK, physics=Physics(friction=0.5, role_lags=(("TAIL", 0.125),)))
    assert STICK.fingerprint == "dedfa322745600e0"
    assert other_physics.fingerprint == "013ab2b0d482efb6"
    assert STICK.layout == "879ba1d14e416c0a"


@pytest.mark.parametrize(
    ("shot", "mix", "digest"),
    [(PLAIN, None, "4df5eb8496001150"), (FULL, None, "796eb2548ba72ae1"), (PLAIN, WITH_A_BOX, "68570b7ea354604d")],
)
def test_digests_are_those_of_the_releases(shot, mix, digest):
    results = [SimpleNamespace(controller=b"onnx")]
    assert formats.take_digest(SimpleNamespace(results=results, creature=STICK, shots=[shot], mix=mix)) == digest


def edited(kind, old, new, monkeypatch):
    """Return the class as it would be with one attribute renamed and one added, and edit its schema to match."""
    hints = typing.get_type_hints(kind)
    fields = [(new if name == old else name, hint, None) for name, hint in hints.items()]
    schema = SCHEMAS[kind.__name__]
    changed = Schema(schema.always.replace(old, f"{old}={new}"), f"{schema.unless_default} added")
    monkeypatch.setitem(SCHEMAS, kind.__name__, changed)
    return make_dataclass(kind.__name__, [*fields, ("added", float, 0.0)])


def test_a_stored_take_stays_when_a_field_is_renamed_and_one_is_added(monkeypatch):
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parent / "format2" / "cued_shot.blend"))
    rig = find_rig(None)
    with staged(rig, bpy.context.scene) as stage:
        request = finish(steered_request(rig, bpy.context.scene, stage))
    approved = takes.stored_take(rig, request)

    later_shot = edited(Shot, "turns", "turn_rates", monkeypatch)(*vars(request.shots[0]).values())
    monkeypatch.setattr(takes, "Take", edited(Take, "motion", "movement", monkeypatch))
    monkeypatch.setattr(takes.Take, "motion", property(lambda take: take.movement), raising=False)
    kept = takes.stored_take(rig, replace(request, shots=[later_shot]))
    np.testing.assert_array_equal(kept.movement.positions, approved.motion.positions)
    assert takes.stored_take(rig, replace(request, shots=[replace(later_shot, added=1.0)])) is None


@dataclass
class Speed:
    metres_a_second: float
    note: str = ""


def test_each_upgrade_is_applied_to_the_versions_before_it():
    first = {"Speed": Schema("value=metres_a_second")}
    second = {"Speed": Schema("speed=metres_a_second", upgrades=(lambda data: {"speed": data["value"] / 100},))}
    assert unpack(Speed, pack(Speed(250.0), first), second) == Speed(2.5)
    assert unpack(Speed, pack(Speed(2.5), second), second) == Speed(2.5)
    with pytest.raises(DamagedDataError, match="version 2"):
        unpack(Speed, pack(Speed(2.5), second), first)


def test_a_value_that_its_schema_would_lose_is_not_written():
    with pytest.raises(TypeError, match="lacks: note"):
        pack(Speed(1.0, "brisk"), {"Speed": Schema("metres_a_second")})
