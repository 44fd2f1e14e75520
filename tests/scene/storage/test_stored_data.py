import io
import json
from contextlib import suppress
from dataclasses import dataclass

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import ops

from motor_babble.jobs.runtime.worker import receive, send
from motor_babble.models import formats
from motor_babble.models.checks import check_babbling, check_result
from motor_babble.models.learning.onnx_controller import OnnxPolicy
from motor_babble.sim.errors import InputError
from motor_babble.sim.packing import DamagedDataError, Schema, pack, unpack


@dataclass(frozen=True)
class Sample:
    text: str
    numbers: tuple[float, ...]
    array: np.ndarray
    raw: dict[str, bytes]
    optional: int | None = None


samples = st.builds(
    Sample,
    st.text(),
    st.lists(st.floats(allow_nan=False)).map(tuple),
    arrays(st.sampled_from(["f4", "f8", "i8", "?"]), array_shapes(min_side=0)),
    st.dictionaries(st.text(), st.binary()),
    st.none() | st.integers(),
)


@given(samples)
@pytest.mark.slow
def test_records_come_back_as_they_were(sample):
    schemas = {"Sample": Schema("words=text numbers array raw", unless_default="optional")}
    back = unpack(Sample, pack(sample, schemas), schemas)
    assert (back.text, back.numbers, back.raw, back.optional) == (
        sample.text,
        sample.numbers,
        sample.raw,
        sample.optional,
    )
    assert back.array.dtype == sample.array.dtype
    np.testing.assert_array_equal(back.array, sample.array)


def test_a_field_added_later_takes_its_default():
    earlier = {"text": "a", "numbers": [1], "array": np.zeros(2), "raw": {}}
    assert unpack(Sample, pack(earlier)).optional is None


def test_arrays_of_objects_are_refused():
    data = pack(np.zeros(2)).replace(b'"<f8"', b'"|O8"')
    with pytest.raises(DamagedDataError):
        unpack(np.ndarray, data)


@pytest.mark.slow
def test_a_changed_byte_gives_a_sound_record_or_a_message_and_nothing_else(creature, gait, babbling):
    rng, refused = np.random.default_rng(0), 0
    for record, check in ((gait, check_result), (babbling, check_babbling)):
        data = pack(record)
        for place in rng.integers(0, int.from_bytes(data[:4], "little"), 400):
            changed = data[:place] + bytes([rng.choice(list(b'0123456789-.e"[],\\\xff'))]) + data[place + 1 :]
            try:
                check(creature, unpack(type(record), changed))
            except DamagedDataError:
                refused += 1
    assert 400 < refused < 800


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["<f8", "|O8", ""]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["at", "type", "shape", "length"]), inner)
    ),
)


@settings(max_examples=300)
@given(json_values, st.binary(max_size=40), st.sampled_from([np.ndarray, bytes, list[float], int | None]))
def test_any_header_gives_a_value_of_the_type_or_a_message(header, body, kind):
    text = json.dumps(header).encode()
    with suppress(DamagedDataError):
        value = unpack(kind, len(text).to_bytes(4, "little") + text + body)
        assert isinstance(value, list if kind == list[float] else kind)


@settings(max_examples=200)
@given(st.sampled_from(["result", "error"]), st.text(), st.integers(0, 60), st.binary(max_size=8))
def test_a_workers_message_comes_back_whole_or_ends_the_pipe(tag, text, place, noise):
    pipe = io.BytesIO()
    send(pipe, tag, text)
    data = pipe.getvalue()
    assert receive(io.BytesIO(data)) == (tag, pack(text))
    with pytest.raises(EOFError):
        receive(io.BytesIO(data[: min(place, len(data) - 1)]))
    with suppress(EOFError, DamagedDataError):
        assert isinstance(unpack(str, receive(io.BytesIO(data[:place] + noise + data[place:]))[1]), str)


def test_a_controller_with_a_changed_byte_runs_or_is_refused(gait):
    rng, state = np.random.default_rng(0), np.zeros((1, len(gait.policy.centre) - len(gait.policy.basis)), np.float32)
    for place in (*rng.integers(0, 1200, 60), *rng.integers(-400, -1, 40)):
        with suppress(InputError):
            data = gait.controller[:place] + bytes([rng.integers(256)]) + gait.controller[place + 1 :]
            assert OnnxPolicy(data)(state).shape == (1, 33)


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-40], lambda text: text[:900] + "AAAA" + text[904:], lambda _: "é"]
)
def test_a_damaged_gait_is_refused_and_nothing_is_baked(trained, damage):
    trained.motor_babble.gaits[0].data = damage(trained.motor_babble.gaits[0].data)
    with pytest.raises(RuntimeError, match="damaged"):
        ops.bake()
    assert not bpy.data.actions


def test_a_newer_format_is_refused_by_name_and_left_alone(trained):
    stored = trained.motor_babble
    stored.format_version, before = 99, stored.rigging
    for press in (ops.build_creature, ops.babble, ops.bake, ops.remove_gait, ops.recover, ops.add_root_bone):
        with pytest.raises(RuntimeError, match=r"format 99.*Update the add-on"):
            press()
    assert (stored.format_version, stored.rigging, len(stored.gaits)) == (99, before, 1)


def test_an_unknown_kind_of_result_is_an_error_wherever_it_is_named(trained, gait):
    entry = trained.motor_babble.gaits[0]
    entry.kind = "flight"
    with pytest.raises(RuntimeError, match="the kind 'flight', and this version knows only: gait, emergent"):
        ops.bake()
    entry.kind = "tracker"
    with pytest.raises(RuntimeError, match="listed as another kind"):
        ops.bake()
    with pytest.raises(InputError, match="the kind 'swim'"):
        formats.load_result(formats.dump(gait).replace(b'"kind": "gait"', b'"kind": "swim"'), gait.creature)
    assert not bpy.data.actions


def test_a_record_of_a_newer_format_is_refused_by_name(gait):
    with pytest.raises(InputError, match=r"format 9.*Update the add-on"):
        formats.load_result(pack({"format": 9, "record": gait}), gait.creature)
