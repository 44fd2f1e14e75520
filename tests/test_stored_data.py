from contextlib import suppress
from dataclasses import dataclass

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import ops

from motor_babble.models.records import Gait
from motor_babble.scene import storage
from motor_babble.sim.packing import DamagedDataError, pack, unpack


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
def test_records_come_back_as_they_were(sample):
    back = storage.decode(Sample, storage.encode(sample))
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


def test_a_changed_byte_gives_a_record_or_a_message_and_nothing_else(gait):
    data, rng = pack(gait), np.random.default_rng(0)
    for place in rng.integers(0, int.from_bytes(data[:4], "little"), 300):
        with suppress(DamagedDataError):
            assert isinstance(unpack(Gait, data[:place] + bytes([rng.integers(256)]) + data[place + 1 :]), Gait)


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-40], lambda text: text[:900] + "AAAA" + text[904:], lambda _: "é"]
)
def test_a_damaged_gait_is_refused_and_nothing_is_baked(trained, damage):
    trained.motor_babble.gaits[0].data = damage(trained.motor_babble.gaits[0].data)
    with pytest.raises(RuntimeError, match="damaged"):
        ops.bake()
    assert not bpy.data.actions


def test_a_newer_format_is_refused_by_name_and_left_alone(trained):
    settings = trained.motor_babble
    settings.format_version, before = 99, settings.rigging
    for press in (ops.build_creature, ops.babble, ops.bake, ops.remove_gait):
        with pytest.raises(RuntimeError, match=r"format 99.*Update the add-on"):
            press()
    assert (settings.format_version, settings.rigging, len(settings.gaits)) == (99, before, 1)
