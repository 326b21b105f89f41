"""An `airmass` job and the Python functions give the same numbers, warnings and checks."""

import numpy as np
import pytest
from helpers import codes, value
from outdoor.outdoor_helpers import SITE, write_response, write_spectrum, write_table

import metrotc as mt
from metrotc.errors import collect_notices

DAYS = mt.simulate.outdoor_days(SITE, ["2024-03-15", "2024-06-15"], seed=1, every="30 min")
ISC = DAYS.isc(mt.simulate.device("Si")).m
JOB = """
procedure = "airmass"
[site]
latitude = "40 deg"
longitude = "-105 deg"
altitude = "0 m"
tilt = "40 deg"
azimuth = "180 deg"
utc_offset = "-07:00"
[test]
readings = "days.csv"
alpha = "0.050(5) %/K"
"""
RESPONSE = 'response = "qe.csv"\n'


def run(folder, text, **columns):
    table = {
        "Time": DAYS.time.astype("M8[s]"),
        "Isc (A)": ISC,
        "Irradiance (W/m2)": DAYS.irradiance.m,
        "Temperature (°C)": DAYS.temperature.m,
    }
    write_table(folder / "days.csv", table | columns)
    write_response(folder / "qe.csv", "Si")
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return mt.run_job(folder / "job.toml")


@pytest.mark.parametrize(
    ("lowest", "shaded", "doubts"), [(0, 1, set()), (0, 0.7, {"outlier"}), (1.15, 1, set())]
)
def test_numbers_warnings_and_checks_agree(tmp_path, lowest, shaded, doubts):
    isc = ISC * np.where(np.arange(ISC.size) == ISC.argmax(), shaded, 1)
    more = f'[filter]\nmin_airmass = {lowest}\n[target]\ntemperature = "40 degC"'
    result = run(tmp_path, JOB + RESPONSE + more, **{"Isc (A)": isc})
    with collect_notices() as notices:
        own = mt.fit_airmass(
            mt.quantity(isc, "A"),
            DAYS.irradiance,
            mt.sun_position(DAYS.time, SITE, utc_offset="-07:00"),
            DAYS.temperature,
            alpha="0.050(5) %/K",
            sky_filter=mt.SkyFilter(min_airmass=lowest),
            error_map=mt.airmass_error_map(mt.read_responses(tmp_path / "qe.csv")),
            target_temperature="40 degC",
        )
    for key in ("isc_linear", "isc_polynomial"):
        budget = mt.budget(getattr(own, key))
        assert value(result[key]) == pytest.approx(budget.value.m, rel=1e-9)
        assert result.budgets[key].U.m == pytest.approx(budget.U.m, rel=1e-7)
    assert codes(result) == codes(notices) == doubts
    assert list(result.findings.checks) == own.checks


@pytest.mark.parametrize(
    ("more", "basis"),
    [
        ("", "measured"),
        (RESPONSE, "corrected"),
        ('[[uncertainty]]\nname = "sky"\non = "method.isc"\nu = "2 %"', "corrected"),
    ],
)
def test_the_result_holds_under_the_target_only_with_a_row_for_the_sky(tmp_path, more, basis):
    findings = run(tmp_path, JOB + more).findings
    assert findings.outputs[0].holds_under.conditions["spectrum"].basis == basis
    assert all(each.holds_under for each in [*findings.outputs, *findings.curves])
    missing = {each.key for each in findings.left_out}
    assert ("airmass-approximation" in missing) == (basis == "measured")


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ('[target]\nspectrum = "AM1.5D"', "spectrum-not-corrected"),
        ('[source]\nextend = "spectrl2"', "key-unused"),
        ('[reference]\nresponse = "qe.csv"', "key-unused"),
        ('[reference]\ntemperature = "40 degC"', "reference-temperature-ignored"),
    ],
)
def test_no_key_is_ignored(tmp_path, more, code):
    assert codes(run(tmp_path, JOB + more)) == {code}


def test_the_rigorous_value_follows_the_same_alpha_to_another_temperature(tmp_path):
    noon = int(ISC.argmax())
    write_spectrum(tmp_path / "noon.csv", DAYS.spectra()[noon])
    named = {"Spectrum": ["noon.csv" if i == noon else "" for i in range(ISC.size)]}
    job = JOB.replace("0.050(5)", "0.2") + RESPONSE + '[source]\nextend = "spectrl2"\n'
    cold, hot = (
        value(run(tmp_path, f'{job}[target]\ntemperature = "{at} degC"', **named)["isc_rigorous"])
        for at in (25, 75)
    )
    assert hot / cold == pytest.approx(1.1, rel=1e-9)
