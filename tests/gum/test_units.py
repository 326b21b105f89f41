import numpy as np
import pint
import pytest

import metrotc as mt
from metrotc.gum.units import parse_unit


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("mA/cm2", "mA/cm**2"),
        ("W m-2 nm-1", "W/m**2/nm"),
        ("W/m^2 nm", "W/m**2/nm"),
        ("W/(m^2*nm)", "W/m**2/nm"),
        ("W·m⁻²·nm⁻¹", "W/m**2/nm"),
        ("µW/cm²/nm", "uW/cm**2/nm"),
        ("C", "degC"),
        ("°C", "degC"),
        ("deg C", "degC"),
        ("(°C)", "degC"),
        ("degF^1", "degF"),
        ("(°C)^2", "K**2"),
        ("degree_Celsius", "degC"),
        ("%/°C", "percent/K"),
        ("mV/C", "mV/K"),
        ("1/K", "1/K"),
        ("A/(W/m^2)", "A*m**2/W"),
        ("Ohm cm2", "ohm*cm**2"),
    ],
)
def test_units_as_people_write_them(typed, meant):
    assert parse_unit(typed) == pint.get_application_registry().Unit(meant)


@pytest.mark.parametrize("typed", ["furlongz", "m)", "(m", "m//s", "m/", "__import__('os')"])
def test_nonsense_is_no_unit(typed):
    with pytest.raises(mt.InputError, match="not a known unit"):
        parse_unit(typed)


@pytest.mark.parametrize(
    ("typed", "value", "u"),
    [
        ("3.1722(12) A", 3.1722, 0.0012),
        ("1.2+/-0.1 A", 1.2, 0.1),
        ("(1.2 ± 0.1) A", 1.2, 0.1),
        ("1.20(5)e-3 A", 1.2e-3, 5e-5),
        ("0,105 A", 0.105, 0),
        ("−25,5A", -25.5, 0),
    ],
)
def test_values_as_people_write_them(typed, value, u):
    current = mt.measured(typed)
    assert mt.estimate(current).m_as("A") == pytest.approx(value)
    assert mt.standard_uncertainty(current).m_as("A") == pytest.approx(u)


@pytest.mark.parametrize("typed", ["1,000 W", "1 000 W", "1.000,5 W", "W", "nan W", "1e999 W"])
def test_doubtful_numbers_are_refused(typed):
    with pytest.raises(mt.InputError):
        mt.measured(typed)


def test_an_uncertainty_in_celsius_is_a_difference():
    for temperature in ("25 degC", "298.15 K"):
        measured = mt.measured(temperature, mt.Effect("sensor", u="0.1 degC"))
        assert mt.standard_uncertainty(measured).m_as("K") == pytest.approx(0.1)
        assert mt.budget(measured.to("degF")).u.m_as("K") == pytest.approx(0.1)


def test_an_uncertainty_written_into_a_percentage_is_absolute():
    assert mt.standard_uncertainty(mt.measured("70(1) %")).m_as("") == pytest.approx(0.01)


def test_results_mix_with_the_users_own_quantities():
    units = pint.get_application_registry()
    current = mt.measured("2.0(1) A")
    for power in (current * units.Quantity(3, "V"), 3 * units.V * current, current * units.V * 3):
        assert mt.standard_uncertainty(power).m_as("W") == pytest.approx(0.3)
    assert mt.estimate(np.sqrt(current**2)).m_as("mA") == pytest.approx(2000)
