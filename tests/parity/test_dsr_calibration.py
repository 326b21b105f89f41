"""A `dsr-calibration` job: it agrees with Python, reads what users have, and feeds later jobs."""

import re

import numpy as np
import pytest
from helpers import assert_same_remarks

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.examples import calibration, example_files, write_files
from metrotc.examples.making import spectrum_csv, table_csv
from metrotc.simulate import NonlinearCell, lamp

NM, BIAS = np.arange(280.0, 1301, 10), np.array([2.0, 10, 30, 70, 160])
CELL = NonlinearCell(loss=0.04)
CURVES = CELL.dsr(mt.quantity(NM, "nm"), mt.quantity(BIAS, "mA")).m
SCALE = {"name": "standard", "u": "0.2 %", "varies_with": []}


def write(folder, curves=CURVES, heading="SR {} (A/W)"):
    columns = {heading.format(number + 1): curve for number, curve in enumerate(curves)}
    (folder / "dsr.csv").write_text(table_csv({"Wavelength (nm)": NM, **columns}, 9), "utf-8")
    return str(folder / "dsr.csv")


def run(file, bias=BIAS, rows=(), **keys):
    test = {"response": file, "bias_currents": [f"{each} mA" for each in bias], "area": "4 cm^2"}
    test = {key: value for key, value in (test | keys).items() if value}
    rows = [{**SCALE, "on": "test.response"}, *rows]
    return mt.run_job({"procedure": "dsr-calibration", "test": test, "uncertainty": rows})


def assert_same(job, found, notices):
    for key in job.budgets.keys() - {"area"}:
        by_job, by_python = job.budgets[key], mt.budget(getattr(found, key))
        assert (by_job.value.m, by_job.U.m) == pytest.approx((by_python.value.m, by_python.U.m))
    assert_same_remarks(job, found, notices)


@pytest.mark.parametrize(
    ("kept", "last", "codes"),
    [
        ([0, 1, 2, 3, 4], 1.0, []),
        ([0, 2, 1, 3, 4], 1.0, ["bias-out-of-order"]),
        ([0, 1, 2, 3, 4], 0.95, ["collapsed-level", "bias-levels-far-apart"]),
        ([1, 2, 3], 1.0, ["bias-levels-short", "bias-levels-sparse"]),
        ([0, 3, 4], 1.0, ["bias-levels-sparse"]),
        ([4], 1.0, ["bias-out-of-range", "linearity-assumed"]),
    ],
)
def test_responsivities(tmp_path, kept, last, codes):
    file = write(tmp_path, (CURVES * [[1], [1], [1], [1], [last]])[kept])
    with collect_notices() as notices:
        bias = mt.quantity(BIAS[kept], "mA")
        scans = mt.read_responsivities(file, bias_current=bias, effects=[mt.Effect(**SCALE)])
        found = mt.dsr_calibration(scans, area="4 cm^2")
    assert_same(run(file, BIAS[kept]), found, notices)
    assert [warning.code for warning in notices.warnings] == codes


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    write_files(example_files("calibration"), folder)
    result = mt.run_job(folder)
    mt.write_output(result, folder / "output")
    return folder, result


def test_raw_scans(example):
    folder = example[0]
    cell = [str(folder / f"cell_{number}.csv") for number in (3, 1, 2, 4, 5, 6, 7)]
    signal, known = str(folder / "standard_before.csv"), str(folder / "standard.csv")
    job = {
        "procedure": "dsr-calibration",
        "test": {"signal": cell},
        "standard": {"signal": signal, "response": known, "area": "0.5 cm^2"},
        "uncertainty": [{**SCALE, "on": "standard.response"}],
    }
    with collect_notices() as notices:
        standard = mt.read_responsivities(known, effects=[mt.Effect(**SCALE)])
        scans = mt.by_substitution(
            mt.read_signals(cell), mt.read_signals(signal), standard, standard_area="0.5 cm^2"
        )
        found = mt.dsr_calibration(scans)
    assert_same(mt.run_job(job), found, notices)
    assert not notices.warnings


@pytest.mark.parametrize(
    ("curves", "heading", "area"),
    [
        (0.4 * CURVES, "SR {} (mA m²/W)", None),
        (400 * CURVES, "SR {} (µA/(W/m2))", None),
        (4 * CURVES, "SR {} (A cm2 W-1)", None),
        (1000 * CURVES, "SR {} (mA/W)", "400 mm^2"),
        (CURVES * 123984.2 / NM, "EQE {} (%)", "4 cm^2"),
    ],
)
def test_any_absolute_unit(tmp_path, curves, heading, area):
    isc = run(write(tmp_path, curves, heading), area=area).budgets["isc"]
    assert isc.value.m == pytest.approx(CELL.isc().m, rel=3e-4)


def test_a_linear_cells_equal_curves_are_all_kept(tmp_path):
    result = run(write(tmp_path, CURVES[[0] * 5]))
    assert result.budgets["nonlinearity"].value.m == pytest.approx(0, abs=1e-12)
    assert {item.key for item in result.findings.left_out} == {
        *("field-uniformity", "distance", "amplifier", "centre-wavelength"),
        *("bandwidth", "test-temperature", "area"),
    }


@pytest.mark.parametrize(
    ("curves", "heading", "keys", "cause"),
    [
        (CURVES, "SR {} (a.u.)", {}, "relative response"),
        (CURVES / CURVES.max(), "Relative SR {}", {}, "relative response"),
        (CURVES, "SR {} (A/W)", {"area": None}, "test.area: this key is missing"),
        (CURVES, "SR {} (A/W)", {"area": "4 m^2"}, "and that of the area"),
        (CURVES, "SR {} (A/W)", {"bias": BIAS[1:]}, "5 scans, which need as many bias currents"),
        (CURVES, "SR {} (A/W)", {"bias": []}, "test.bias_currents: this key is missing"),
        (CURVES[:1], "SR {} (A/W)", {"bias_currents": ["300 W/m^2"]}, "bias_currents.*W/m"),
    ],
)
def test_bad_jobs(tmp_path, curves, heading, keys, cause):
    with pytest.raises(mt.InputError, match=cause):
        run(write(tmp_path, curves, heading), **keys)


def test_the_example_holds_the_truth_and_lacks_nothing(example):
    result = example[1]
    isc = result.budgets["isc"]
    assert abs(isc.value.m - calibration.CELL.isc("IEC 60904-3").m) < isc.U.m < 0.005 * isc.value.m
    assert not result.warnings
    assert not result.findings.left_out


def test_a_later_dsr_job_states_isc_alpha_and_the_curve(example):
    folder, first = example
    later = mt.run_job(folder / "alpha")
    assert list(later.findings.certified) == ["isc", "alpha", "responsivity"]
    assert mt.budget(later.findings["isc"] - first.findings["isc"]).u.m < 1e-12
    assert any("spectral shape" in row.name for row in later.budgets["alpha"].rows)
    assert not later.warnings
    assert not later.findings.left_out


def test_a_later_dsr_job_repeats_what_the_calibration_lacks(example, tmp_path):
    mt.write_output(run(write(tmp_path, CURVES[[3]]), [55]), tmp_path / "first")
    signal = {"files": str(example[0] / "alpha" / "scan_*.csv"), "temperatures": "names"}
    test = {"response": {"result": str(tmp_path / "first")}, "signal": signal}
    later = mt.run_job({"procedure": "dsr", "test": test})
    assert any(each.startswith("distance from the source (in ") for each in later.findings.left_out)
    assert [met for name, met in later.checks.items() if "close to linear (in " in name] == [None]
    assert any("at most 2 % from the dark" in each for each in later.warnings)
    assert {"jsc", "area"} <= later.budgets.keys()


def test_as_a_reference_its_curve_and_its_isc_share_their_errors(example, tmp_path):
    """M divides by the curve's integral under the target, which is the calibration itself."""
    earlier, xenon = {"result": str(example[0] / "output")}, lamp("xenon")
    (tmp_path / "xenon.csv").write_text(spectrum_csv(xenon), "utf-8")
    seen = mt.current_density(example[1].findings.passed_on["response"], xenon)
    read = {"isc": "150 mA", "temperature": "25 degC"}
    job = {
        "procedure": "isc",
        "test": {"response": write(tmp_path, CURVES[:1]), **read},
        "reference": {"response": earlier, "calibrated_isc": earlier, **read},
        "source": {"spectrum": str(tmp_path / "xenon.csv")},
        "target": {"spectrum": "IEC 60904-3"},
    }
    found = mt.run_job(job).findings["isc"]
    shape = "standard: spectral shape"
    assert mt.budget(found)[shape].contribution.m > 5e-4 * mt.estimate(found).m
    assert mt.budget(found / seen)[shape].contribution.m < 1e-9 * mt.estimate(found / seen).m


@pytest.mark.parametrize("by_way_of_dsr", [False, True])
def test_a_reference_that_is_known_to_be_nonlinear_is_warned_of(example, by_way_of_dsr):
    earlier = example[0] / "output"
    if by_way_of_dsr:
        earlier = example[0] / "alpha" / "output"
        mt.write_output(mt.run_job(example[0] / "alpha"), earlier)
    full = calibration.CELL.isc("IEC 60904-3").m

    def said(level):
        current = calibration.CELL.isc("IEC 60904-3", f"{level} W/m^2").m
        reference = {"isc": f"{current} A", "calibrated_isc": {"result": str(earlier)}}
        seen = {"response": {"result": str(earlier)}, "temperature": "25 degC"}
        job = {"test": {"isc": "30 mA", **seen}, "reference": reference | seen}
        light = {"spectrum": "IEC 60904-3"}
        found = mt.run_job({"procedure": "isc", "source": light, "target": light, **job}).warnings
        stated = [re.search(r"reads (\S+) %", each) for each in found]
        return [float(each[1]) for each in stated if each], 100 * (
            current / full * 1000 / level - 1
        )

    stated, true = said(200)
    assert stated == [pytest.approx(true, abs=0.1)]
    assert said(990)[0] == []


def test_a_real_curve_gives_the_current_that_its_instrument_states(shared):
    file = str(shared / "data/exports/25.57.eqe.txt")
    job = {"response": {"file": file, "scan": 1}, "bias_currents": ["9 mA"], "area": "1 cm^2"}
    jsc = mt.run_job({"procedure": "dsr-calibration", "test": job}).findings["jsc"]
    assert mt.estimate(jsc).m_as("mA/cm^2") == pytest.approx(25.5779, rel=0.005)
