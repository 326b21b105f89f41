"""What the results of a series and of a matrix hold under."""

import numpy as np
import pytest
from helpers import fitted_coefficient
from series import devices

import metrotc as mt

SERIES, MATRIX = 'procedure = "temperature-series"\nlight = "steady"', 'procedure = "matrix"'
UP = np.arange(20.0, 61.0, 10.0)
G, T = (grid.ravel() for grid in np.meshgrid([150.0, 400, 800, 1000, 1150], [15.0, 25, 50, 75]))
UNCORRECTED = "[reference]\n" + devices.CALIBRATION


def run(folder, head, g, t, rest):
    return mt.run_job(devices.write_job(folder, head, g, t, devices.columns(g, t), rest))


def held(result, key):
    output = next(each for each in result.findings.outputs if each.key == key)
    return {name: (own.basis, str(own)) for name, own in output.holds_under.conditions.items()}


def true_coefficient(key, t, g=1000.0):
    return fitted_coefficient(t, devices.columns(g, t, under_lamp=False)[key])


def assert_holds(result, truths):
    for key, truth in truths.items():
        own = result.budgets[key]
        assert abs(own.value.m - truth) < own.U.m, key


def test_a_series_with_both_responses_reaches_the_target_spectrum(tmp_path):
    result = run(tmp_path, SERIES, 1000.0, UP, devices.PAIR + devices.CALIBRATION)
    truth = devices.rating(1000.0, 25.0)
    assert devices.rating(1000.0, 25.0, True)["isc"] < 0.95 * truth["isc"]
    assert result.budgets["isc"].value.m == pytest.approx(truth["isc"], rel=1e-3)
    assert_holds(result, {key: truth[key] for key in ("voc", "pmax")})
    alpha = result.budgets["alpha_corrected"].value.m
    assert alpha == pytest.approx(true_coefficient("isc", UP), rel=0.02)
    for key in ("isc", "pmax", "alpha_corrected"):
        assert held(result, key)["spectrum"] == ("corrected", "AM1.5G")
    assert held(result, "alpha")["spectrum"] == ("measured", "lamp.csv")


def test_a_matrix_with_both_responses_reaches_the_target_spectrum(tmp_path):
    result = run(tmp_path, MATRIX, G, T, devices.PAIR + devices.CALIBRATION)
    truth = devices.rating(1000.0, 25.0)
    assert result.budgets["isc"].value.m == pytest.approx(truth["isc"], rel=1e-3)
    low = 5 * devices.rating(200.0, 25.0)["pmax"] / truth["pmax"]
    assert_holds(result, {"pmax": truth["pmax"], "relative_efficiency_200": low})
    assert_holds(result, {"delta": true_coefficient("pmax", np.unique(T))})
    alpha = result.budgets["alpha"].value.m
    assert alpha == pytest.approx(true_coefficient("isc", np.unique(T)), rel=0.02)
    assert held(result, "alpha")["spectrum"] == ("corrected", "AM1.5G")
    assert held(result, "delta")["irradiance"] == ("corrected", "1000 W/m²")


@pytest.mark.parametrize(("head", "g", "t"), [(SERIES, 1000.0, UP), (MATRIX, G, T)])
def test_without_responses_nothing_claims_the_target_spectrum(tmp_path, head, g, t):
    result = run(tmp_path, head, g, t, UNCORRECTED + '[target]\nspectrum = "AM0"')
    for output in result.findings.outputs:
        assert held(result, output.key).get("spectrum", ("unknown",))[0] == "unknown"
    assert "spectrum" in held(result, "pmax")
    assert "Target spectrum" not in dict(result.findings.conditions)
    assert "spectrum-not-corrected" in [warning.code for warning in result.warnings]


def test_a_given_mismatch_divides_the_current(tmp_path):
    result = run(tmp_path, SERIES, 1000.0, UP, 'mismatch = "0.95"\n' + UNCORRECTED)
    read = devices.rating(1000.0, 25.0, True)["isc"]
    assert result.budgets["isc"].value.m == pytest.approx(read / 0.95, rel=1e-4)
    assert held(result, "isc")["spectrum"] == ("corrected", "AM1.5G")
    with pytest.raises(mt.InputError, match=r"test\.mismatch: M corrects the irradiance"):
        run(tmp_path, SERIES, 1000.0, UP, 'mismatch = "0.95"')


def test_the_irradiance_and_temperature_of_a_series(tmp_path):
    result = run(tmp_path, SERIES, 600.0, UP, UNCORRECTED + '[target]\ntemperature = "60 degC"')
    irradiance = {"irradiance": ("measured", "600 W/m²")}
    assert held(result, "beta") == irradiance | {"temperature": ("corrected", "60 °C")}
    assert held(result, "beta_absolute") == irradiance
    monitor = run(tmp_path, SERIES, 600.0, UP, "")
    assert held(monitor, "isc")["irradiance"][0] == "unknown"


def test_a_matrix_with_one_m_for_all_temperatures_says_what_that_leaves_out(tmp_path):
    lamp, sun = (
        devices.rating(1000.0, 75.0, lit)["isc"] / devices.rating(1000.0, 25.0, lit)["isc"]
        for lit in (True, False)
    )
    assert abs(lamp / sun - 1) > 0.005
    row = '[[uncertainty]]\nname = "cell"\non = "test.readings.isc"\nu = "0.1 %"\nvaries_with = []'
    for keys, is_missing in (
        ('mismatch = "0.95"\n' + UNCORRECTED, True),
        (devices.PAIR + devices.CALIBRATION, False),
    ):
        result = run(tmp_path, MATRIX, G, T, f"{keys}\n{row}")
        missing = [each.key for each in result.findings.left_out]
        assert ("mismatch-with-temperature" in missing) == is_missing
