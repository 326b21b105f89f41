import pytest

import metrotc as mt


def test_a_relative_coefficient():
    warm = mt.correct_temperature("0.1 A", "0.05 %/K", "25 degC", "35 degC")
    assert warm.m_as("A") == pytest.approx(0.1005)
    assert mt.correct_temperature(warm, "0.05 %/°C", "308.15 K").m_as("A") == pytest.approx(0.1)


def test_an_absolute_coefficient():
    voc = mt.correct_temperature("600 mV", "-2.0(1) mV/K", "45 degC")
    assert mt.estimate(voc).m_as("V") == pytest.approx(0.64)
    assert mt.standard_uncertainty(voc).m_as("mV") == pytest.approx(2)


@pytest.mark.parametrize("coefficient", [0.05, "0.05", "0.05 %", "2 mV/K"])
def test_a_coefficient_needs_a_fitting_unit(coefficient):
    with pytest.raises(mt.InputError, match="%/K"):
        mt.correct_temperature("0.1 A", coefficient, "35 degC")


def test_irradiance():
    irradiance = mt.irradiance_from_reference("80 mA", "0.1 A")
    assert irradiance.m_as("W/m^2") == pytest.approx(800)
    assert mt.correct_irradiance("24 mA/cm2", irradiance).m_as("A/m^2") == pytest.approx(300)


def test_voc_rises_by_59_millivolts_a_decade():
    voc = mt.open_circuit_voltage("1 A", "1 nA", ideality=2)
    assert voc.m_as("mV") == pytest.approx(2 * 9 * 59.16, abs=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        ("1 V", "1 A", "1 A", 1),
        ("1 A", "0 A", "1 A", 1),
        ("1 A", "1 A", "1 V", 1),
        ("1 A", 1, 1, 1),
    ],
)
def test_translation_refuses_what_is_not_a_current(arguments):
    with pytest.raises(mt.InputError, match="isc"):
        mt.translate_isc(*arguments)
