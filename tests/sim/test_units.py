import pytest
from hypothesis import given
from hypothesis import strategies as st

from motor_babble.sim.units import Scale

amounts = st.floats(0.01, 100)


@given(amounts, amounts)
def test_every_conversion_has_its_inverse_and_gravity_is_the_same_at_any_size(size, value):
    scale = Scale(size)
    for quantity in ("length", "time", "speed", "rate"):
        real = getattr(scale, f"real_{quantity}")(value)
        assert getattr(scale, f"standard_{quantity}")(real) == pytest.approx(value)
    assert scale.standard_volume(scale.real_mass(value)) == pytest.approx(value)
    assert scale.real_length(value) / scale.real_time(1.0) ** 2 == pytest.approx(value)
    assert scale.real_speed(value) == pytest.approx(scale.real_length(value) * scale.real_rate(1.0))
