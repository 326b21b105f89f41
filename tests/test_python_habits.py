"""What people who know numpy, pandas and pint write without thinking."""

from datetime import timedelta

import numpy as np
import pytest

import metrotc as mt
from metrotc.simulate import VirtualLab, device, lamp

CELSIUS = mt.quantity([25, 35, 45, 55], "degC")


@pytest.fixture(scope="module")
def spectral():
    grid = mt.quantity(np.arange(300.0, 1281, 10), "nm")
    return mt.dsr(VirtualLab(1).responses(device("Si"), grid, CELSIUS))


def cut(spectrum, nm):
    kept = spectrum.wavelength.m <= nm
    return mt.Spectrum(spectrum.wavelength[kept], spectrum.irradiance[kept])


def test_a_lamp_that_stops_in_the_band_edge_is_reported(spectral):
    """The tail gives under 0.1 % of the current, which is allowed, but per cents of α."""
    whole = mt.estimate(mt.alpha_under(spectral.response, lamp("halogen"))).m
    with pytest.warns(mt.MetrologyWarning, match="stops at 1170 nm"):
        part = mt.estimate(mt.alpha_under(spectral.response, cut(lamp("halogen"), 1170))).m
    assert part < 0.95 * whole


@pytest.mark.filterwarnings("error")
def test_a_lamp_that_is_dark_there_is_not(spectral):
    short, whole = (
        mt.estimate(mt.alpha_under(spectral.response, light)).m
        for light in (cut(lamp("LED"), 1170), lamp("LED"))
    )
    assert short == pytest.approx(whole, rel=1e-3)


def test_a_series_is_a_mapping(tmp_path):
    series = mt.temperature_series(CELSIUS, isc=mt.quantity([100, 100.5, 101.01, 101.5], "mA"))
    assert "alpha" in series
    assert "beta" not in series
    assert mt.estimate(series.alpha).m == pytest.approx(5e-4, rel=0.01)
    assert repr(series).startswith("α = (0.050")
    mt.save(series, tmp_path / "series.json")
    assert list(mt.load(tmp_path / "series.json")) == list(series)


def test_effects_come_alone_or_in_a_list():
    gain = mt.Effect("gain", "1 %", varies_with=[])
    assert mt.budget(mt.measured("2 A", [gain])).u.m == pytest.approx(0.02)
    flat = mt.Spectrum(mt.quantity([400, 500], "nm"), mt.quantity([1, 1], "W/m2/nm"), effects=gain)
    assert mt.budget(flat.total()).u.m == pytest.approx(1.0)


def test_temperatures_of_a_table_as_a_quantity():
    table = {"wavelength (nm)": [400, 500, 600], "EQE a": [0.5, 0.6, 0.1], "EQE b": [0.5, 0.7, 0.2]}
    scans = mt.read_responses(table, temperatures=CELSIUS[:2])
    assert scans.temperature.m == pytest.approx([298.15, 308.15])


def test_an_offset_is_text_or_a_timedelta():
    site = mt.Site("44 deg", "-123 deg", altitude="100 m")
    sun = mt.sun_position(["2024-06-21 12:00"], site, utc_offset=timedelta(hours=-8))
    assert sun.utc[0] == np.datetime64("2024-06-21T20:00")
    with pytest.raises(mt.InputError, match="-08:00"):
        mt.sun_position(["2024-06-21 12:00"], site, utc_offset=-8)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"time": 1_700_000_000 + 60 * np.arange(30)}, "a new day for most readings"),
        ({"aoi": np.full(30, 20.0)}, "aoi: the value has no unit"),
        ({"sky_filter": np.ones(30, bool)}, "a SkyFilter is needed"),
    ],
)
def test_outdoor_numbers_that_could_be_misread(extra, message):
    isc, total = mt.quantity(np.ones(30), "A"), mt.quantity(np.full(30, 900), "W/m2")
    with pytest.raises(mt.InputError, match=message):
        mt.fit_airmass(isc, total, np.linspace(1, 3, 30), **extra)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.Responses(mt.quantity([400, 500], "nm"), qe=[80, 90]), "reaches 90"),
        (lambda: mt.correct_temperature("3 A", "0.05 %/K", "45 K"), "45 K is colder"),
        (lambda: mt.coverage_factor(0.95), "probability"),
    ],
)
def test_a_likely_slip_is_reported(call, message):
    with pytest.warns(mt.MetrologyWarning, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (mt.budget, "Give a part of it, as `alpha`"),
        (mt.plot_dqdt, "Give its `response`"),
        (mt.to_json, "a Result is needed"),
        (lambda result: mt.write_budget(result, "budget.csv"), "a Result is needed"),
        (lambda result: mt.compare(result.alpha, "0.05 %/K", "AM0"), "a DsrResult is needed"),
        (lambda _: mt.correct_temperature("3 A", "0.05 1/K", "45 degC"), "over 1 %/K"),
        (lambda _: mt.measured([1, 2, np.nan]), r"index \[2\]"),
    ],
)
def test_a_wrong_argument_is_named(spectral, call, message):
    with pytest.raises(mt.InputError, match=message):
        call(spectral)
