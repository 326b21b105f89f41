"""Other laboratories' files, read with no settings, against the values that they state."""

import numpy as np
import pytest
from scipy.constants import c, e, h

from metrotc.io.detect import load_any


def milliamperes_per_cm2(curve):
    from pvlib.spectrum import get_reference_spectra

    sun = get_reference_spectra()["global"]
    nm = sun.index.to_numpy()
    qe = np.interp(nm, curve.wavelength, curve.values, left=0, right=0)
    return np.trapezoid(qe * sun.to_numpy() * e * nm * 1e-9 / (h * c), nm) / 10


@pytest.mark.parametrize(
    ("name", "index", "jsc"),
    [
        ("nrel-gaas/MP846n8.csv", -1, 14.203),
        ("nrel-gaas/MP846n8.csv", -2, 14.568),
        ("exports/25.57.eqe.txt", 0, 25.5779),
        ("exports/1150-8-C3-QE.txt", 0, 23.84),
    ],
)
def test_responses(shared, name, index, jsc):
    curve = load_any(shared / "data" / name).data.curves[index]
    assert milliamperes_per_cm2(curve) == pytest.approx(jsc, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "isc", "unit", "voc"),
    [
        ("exports/sosim-reverse.jv.txt", 3.7947e-3, "A", 1.0781),
        ("exports/I-V_SAMPLE_A_a2_01.txt", 331.7, "A/m^2", 0.6215),
        ("empa-iv/JV_illuminated_SAMPLE_F_a3_243K.txt", 319.8, "A/m^2", 0.7419),
    ],
)
def test_sweeps(shared, name, isc, unit, voc):
    [sweep] = load_any(shared / "data" / name).data
    order = np.argsort(sweep.voltage)
    voltage, current = sweep.voltage[order], sweep.current[order]
    crossing = np.flatnonzero(current > 0)[0] + np.array([-1, 0])
    assert sweep.current_unit == unit
    assert -np.interp(0, voltage, current) == pytest.approx(isc, rel=3e-3)
    assert np.interp(0, current[crossing], voltage[crossing]) == pytest.approx(voc, rel=3e-3)


@pytest.mark.parametrize(
    ("name", "role", "per_cent_per_kelvin"),
    [("x19074001_iec61853_041.csv", "isc", 0.0245), ("x19074001_iec61853_041.csv", "voc", -0.242)],
)
def test_matrix_coefficients(shared, name, role, per_cent_per_kelvin):
    readings = load_any(shared / "data" / "cfv-matrices" / name).data
    columns = readings.select(readings.columns["irradiance"] == 1000).columns
    slope, at_25 = np.polyfit(columns["temperature"] - 298.15, columns[role], 1)
    assert 100 * slope / at_25 == pytest.approx(per_cent_per_kelvin, rel=5e-3)


def test_outdoor_readings(shared):
    readings = load_any(next((shared / "data" / "nrel-outdoor").iterdir())).data
    columns = readings.columns
    assert len(np.unique(readings.time.astype("M8[D]"))) == 12
    assert np.all(readings.utc_offset == np.timedelta64(-6, "h"))
    assert np.all((columns["pressure"] > 95e3) & (columns["pressure"] < 105e3))
    fill_factor = columns["pmax"] / columns["isc"] / columns["voc"]
    assert np.median(fill_factor / columns["ff"]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("pattern", "kind"),
    [
        ("nist-mismatch/sr_*", "response"),
        ("nist-mismatch/simulator*", "spectrum"),
        ("empa-iv/*", "iv"),
        ("exports/TF_*", "iv"),
        ("cfv-matrices/*", "readings"),
    ],
)
def test_kinds(shared, pattern, kind):
    assert {load_any(path).kind for path in (shared / "data").glob(pattern)} == {kind}
