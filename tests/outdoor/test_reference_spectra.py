"""The standards' totals, and a spectrum with light beyond its table."""

import numpy as np
import pytest

import metrotc as mt


@pytest.mark.parametrize(
    ("name", "table", "whole"),
    [
        ("AM1.5G", 1000.37, 1000.37),
        ("AM1.5D", 900.14, 900.14),
        ("AM0", 1347.93, 1366.1),
        ("iec60904-3", 997.47, 1000.0),
        ("astm e490", 1366.1, 1366.1),
    ],
)
def test_totals_are_the_published_ones(name, table, whole):
    spectrum = mt.reference_spectrum(name)
    assert spectrum.total().m_as("W/m^2") == pytest.approx(table, abs=0.01)
    assert spectrum.total_irradiance.m_as("W/m^2") == pytest.approx(whole, abs=0.005)


def test_e490_has_its_own_shape():
    spectrum = mt.reference_spectrum("ASTM E490")
    nm = np.linspace(280, 4000, 7441)
    inside = np.trapezoid(np.interp(nm, spectrum.wavelength.m, spectrum.irradiance.m), nm)
    assert inside == pytest.approx(1347.6, abs=0.15)


def box(**keywords):
    return mt.Spectrum(mt.quantity([400, 900], "nm"), mt.quantity([1, 1], "W/m^2/nm"), **keywords)


def test_an_error_of_scale_acts_on_the_light_beyond_the_table_too():
    spectrum = box(
        total_irradiance="0.6 kW/m^2", effects=[mt.Effect("scale", "2 %", varies_with=[])]
    )
    assert mt.standard_uncertainty(spectrum.total_irradiance).m == pytest.approx(12)
    assert mt.standard_uncertainty(spectrum.total() / spectrum.total_irradiance).m == pytest.approx(
        0, abs=1e-12
    )


def test_a_total_below_the_table_is_refused():
    with pytest.raises(mt.InputError, match="no less than the 500 W/m²"):
        box(total_irradiance="490 W/m^2")
