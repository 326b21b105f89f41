"""A technician's everyday slips, each of which would otherwise give a plausible wrong number."""

import json
import shutil
import unicodedata

import numpy as np
import pytest
from helpers import run
from report.jobs_for_reports import CALIBRATION, certificate, pages, write_job

import metrotc as mt
from metrotc.examples import example_files
from metrotc.simulate import device

IV = """procedure = "iv"
iec_procedure = 1
[test]
curve = "curve.csv"
alpha = "0.042(4) %/K"
beta = "-0.29 %/K"
rs = "0.15 ohm"
kappa = "1 mohm/K"
"""
STEPS = (25, 35, 45, 105)  # 105 comes first in the alphabet


def edited(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def iv(tmp_path):
    header = b"Temperature: 48 degC\nIrradiance: 920 W/m2\n"
    (tmp_path / "curve.csv").write_bytes(header + example_files("iv")["curve.csv"])
    return lambda *pairs: run(tmp_path, edited(IV, *pairs))


@pytest.fixture
def isc(tmp_path):
    text = mt.write_example("isc", tmp_path).read_text("utf-8")
    return lambda *pairs: run(tmp_path, edited(text, *pairs))


@pytest.fixture
def series(tmp_path):
    """Curves that state no temperature, beside the job's folder, and a log that names them."""
    for folder in ("scans", "job"):
        (tmp_path / folder).mkdir()
    for celsius in STEPS:
        volts, amperes = device("Si").iv_curve(temperature=f"{celsius} degC")
        points = np.column_stack([volts.m_as("V"), amperes.m_as("A")])
        np.savetxt(tmp_path / f"scans/Zelle ü {celsius}.csv", points, header="U (V) I (A)")
    rows = "".join(f"Zelle ü {celsius}.csv,{celsius}\n" for celsius in STEPS[::-1])
    (tmp_path / "job/log.csv").write_text(f"File,T (degC)\n{rows}", encoding="utf-8")
    head = 'procedure = "temperature-series"\nlight = "steady"\n[test]\n'
    return lambda keys: run(tmp_path / "job", head + keys)


def true_beta():
    return device("Si").coefficients(mt.quantity(STEPS, "degC"))["beta"].m_as("1/K")


def test_a_sound_iv_job_has_no_warning_but_names_what_its_budget_lacks(iv):
    result = iv("[test]", '[test]\ntemperature = "48.6 degC"')
    assert not result.warnings
    assert json.loads(mt.to_json(result))["left_out"] == [
        "irradiance",
        "temperature of the test device",
        "current measurement",
        "voltage measurement",
        "spectral mismatch, which is not corrected",
        "temperature coefficient β",
        "curve correction factor κ",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[test]", '[test]\ntemperature = "25 degC"', "curve.csv states 48 °C"),
        ("[test]", '[test]\nirradiance = "1000 W/m2"', "curve.csv states 920 W/m²"),
        ("-0.29 %/K", "-0.0029 %/K", "β is -0.0029 %/K"),
        ("-0.29 %/K", "-2 mV/K", "the whole device"),
        ("0.042(4) %/K", "0.5 %/K", "α is 0.5 %/K"),
        ("0.042(4) %/K", "0.0004 %/K", "α is 0.0004 %/K"),
    ],
)
def test_slips_in_an_iv_job(iv, old, new, words):
    assert words in " ".join(iv(old, new).warnings)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1 mohm/K", "1 ohm/K", "unit of `kappa`"),
        ("[test]", '[test]\nmismatch = "1.3 %"', "the factor M itself"),
        ("[test]", '[test]\ninclude = ["more.toml"]', "top of the file"),
        ("0.15 ohm", "0.15 ohm ± 5 %", "a budget entry of its own"),
    ],
)
def test_faults_in_an_iv_job_are_named(iv, old, new, words):
    with pytest.raises(mt.InputError, match=words):
        iv(old, new)


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        (("96.263 mA", "96.263 A"), "The reference device reads"),
        (("reference_qe.csv", "test_qe.csv"), "the same response"),
        (
            (
                *('"derivative" ', '"coefficients" ', "45.0 degC", "318 degC"),
                *("\ntemperature", '\nalpha = "0.05 %/K"\ntemperature'),
            ),
            "318 °C is very high",
        ),
    ],
)
def test_slips_in_an_isc_job(isc, pairs, words):
    assert words in " ".join(isc(*pairs).warnings)


def test_an_uncertainty_that_may_count_twice_is_pointed_out(isc):
    notes = " ".join(isc("108.236 mA", "108.24 ± 0.27 mA").notes)
    assert "with k = 1" in notes
    assert "is used in addition to" in notes


def test_a_log_finds_its_curves_by_name_and_a_pattern_verifies(series, tmp_path):
    result = series('curves = "../scans/*.csv"\nreadings = "log.csv"')
    assert mt.estimate(result["beta"]).m == pytest.approx(true_beta(), rel=1e-3)
    out = mt.write_output(result, tmp_path / "out")
    shutil.rmtree(tmp_path / "scans")
    assert mt.verify(out).differences == ()


def test_a_pattern_counts_as_people_do(series):
    listed = [f"{celsius} degC" for celsius in STEPS]
    result = series(f'curves = {{ files = "../scans/Zelle*", temperatures = {listed} }}')
    assert mt.estimate(result["beta"]).m == pytest.approx(true_beta(), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('curves = "../scans/*.txt"', "no file in"),
        ('curves = ["../scans/*.csv", "../scans/Zelle ü 25.csv"]', "listed twice"),
    ],
)
def test_faults_in_a_list_of_files(series, keys, words):
    with pytest.raises(mt.InputError, match=words):
        series(keys)


def test_a_log_that_misses_a_curve(series, tmp_path):
    (tmp_path / "scans/Zelle ü 35.csv").rename(tmp_path / "scans/other.csv")
    with pytest.raises(mt.InputError, match=r"but not other\.csv"):
        series('curves = "../scans/*.csv"\nreadings = "log.csv"')


def test_a_folder_verifies_after_a_copy_has_taken_its_accents_apart(tmp_path):
    out = mt.write_output(mt.run_job(write_job(tmp_path / "a", name="Süd.toml")), tmp_path / "out")
    (out / "inputs/Süd.toml").rename(out / unicodedata.normalize("NFD", "inputs/Süd.toml"))
    assert mt.verify(out).differences == ()


def test_a_later_certificate_names_the_earlier_one_and_repeats_its_warnings(tmp_path):
    first = write_job(tmp_path / "a", CALIBRATION, certificate({"authorised_by": '"Placeholder"'}))
    first.write_text(edited(first.read_text("utf-8"), "0.10662 A", "0.2 A"), "utf-8")
    mt.write_output(mt.run_job(first), tmp_path / "first")
    second = write_job(tmp_path / "b", certificate({"number": '"T-002"'}))
    taken = edited(second.read_text("utf-8"), '"0.10662 A"', '{ result = "../first" }')
    result = run(second.parent, taken)
    text = " ".join(" ".join(pages(mt.write_certificate(result, tmp_path / "2.pdf"))).split())
    assert "From certificate T-001: The reference device reads" in text
    assert "reference calibration [1]" in text
    assert "Effects marked [1] come from certificate T-001." in text
    assert "temperature of the test device" in text.partition("not in this budget:")[2]
