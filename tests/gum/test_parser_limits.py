"""Any text is read as the quantity that it states, or refused with an InputError."""

import math
import random

import pytest

import metrotc as mt

PIECES = [
    *"A mA K degC °C degF % ppm dB dBm Np km m s hour deg ohm Ω W V pi nan inf e E x µ".split(),  # noqa: SIM905
    *"* / ^ ** ( ) . , - + ± +/- · ² ⁻¹ _ 0 1 2 3 9 10 99 400 1e300 1e-400 99999999 ٣ ½".split(),  # noqa: SIM905
    *(" ", " ", "\n", "\0", "(3)", "^0.5", "^-1"),
]
NUMBERS = ["1", "0", "-2.5", "3,1", "1.0(1)", "1e99", "1e-99", "(1 ± 2)e3", "7 (12)", ""]


@pytest.mark.parametrize(
    ("text", "value", "u", "unit"),
    [
        ("0.1066 (3) A", 0.1066, 0.0003, "A"),
        ("1.066e-1(3) A", 0.1066, 0.0003, "A"),
        ("1.066(3)e-1 A", 0.1066, 0.0003, "A"),
        ("39.4 (8) degC", 312.55, 0.8, "K"),
    ],
)
def test_a_bracket_is_an_uncertainty(text, value, u, unit):
    x = mt.quantity(text, unit)
    assert (mt.estimate(x).m, mt.standard_uncertainty(x).m) == pytest.approx((value, u))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 A*dB", "logarithmic"),
        ("1 A*km^400/m^400", "exponent"),
        ("1 A*km^99/m^99", "powers of ten"),
        ("1 A*(hour/s)^99999999", "exponent"),
        ("1 A*((km/m)^20)^20", "exponent"),
        ("1" * 5000 + " A", "5002 characters"),
        ("1e300 mA", "too large"),
        ("1e-400 mA", "too small"),
        *((f"3 {unit}", "unit") for unit in ("2 A", "A 2", "A/2", "A*1000", "A(2)", "1000/K")),
    ],
    ids=lambda text: text[:24],
)
def test_limits(text, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.quantity(text)


def test_sizes_have_the_same_limit():
    with pytest.raises(mt.InputError, match="too large"):
        mt.Effect("gain", U="1e300 %", k=2)
    with pytest.raises(mt.InputError, match="too large"):
        mt.budget(mt.measured("1e90 A", mt.Effect("gain", "1e90 %")))


def test_random_texts():
    rng, accepted = random.Random(1), 0
    for _ in range(4000):
        text = f"{rng.choice(NUMBERS)} {''.join(rng.choices(PIECES, k=rng.randint(0, 6)))}"
        try:
            x = mt.quantity(text)
            own = mt.budget(x)
        except mt.InputError:
            continue
        accepted += 1
        assert math.isfinite(own.value.m + own.U.m), text
        assert own.statement, text
        assert math.isfinite(mt.quantity(1.0, x.units).to_base_units().m), text
    assert accepted > 400
