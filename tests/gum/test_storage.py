"""Correlations survive copies, pickles, archives and the `uncertainties` package."""

import copy
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pint
import pytest
import uncertainties
from uncertainties import ufloat, unumpy

import metrotc as mt
from metrotc.gum.operations import Operation

FIXTURE = Path(__file__).parents[1] / "fixtures" / "archive-1.json"


def every_operation():
    """A result that uses each operation and each correlation structure."""
    nm = mt.quantity([400.0, 600.0, 800.0], "nm")
    by_wavelength = {"varies_with": ["wavelength"]}
    curves = mt.Responses(
        nm,
        qe=[[0.50, 0.80, 0.20], [0.50, 0.81, 0.25], [0.51, 0.81, 0.32]],
        temperature=mt.quantity([20.0, 40.0, 60.0], "degC"),
        effects=[
            mt.Effect("drift", "0.1 %", varies_with=["reading"]),
            mt.Effect("shape", "1 %", correlation_length="200 nm", **by_wavelength),
            mt.Effect("unknown", "1 %", correlation="unknown", **by_wavelength),
            mt.Effect("matrix", covariance=1e-6 * (np.eye(3) + 1), **by_wavelength),
        ],
        temperature_effects=[mt.Effect("set point", half_width="0.3 K", varies_with=["reading"])],
        wavelength_effects=[mt.Effect("scale", "0.2 nm", varies_with=[])],
    )
    lamp = mt.Spectrum(
        mt.quantity([400.0, 550.0, 800.0], "nm"),
        mt.quantity([1.0, 1.5, 1.0], "W/m^2/nm"),
        effects=[mt.Effect("lamp", "1 %", id="lamp", **by_wavelength)],
    )
    at = mt.measured("45.0(3) degC")
    devices = (mt.fit_response(curves), curves)
    return np.sum(np.stack([mt.current_density(device, lamp, at) for device in devices]))


def through_an_archive(x, folder):
    mt.save(x, folder / "x.json")
    return mt.load(folder / "x.json")


@pytest.mark.parametrize(
    "again",
    [
        lambda x, _: copy.copy(x),
        lambda x, _: copy.deepcopy(x),
        lambda x, _: pint.Quantity(x),
        lambda x, _: pickle.loads(pickle.dumps(x)),
        through_an_archive,
    ],
)
def test_a_copy_is_the_same_value(again, tmp_path):
    x = every_operation()
    difference = x - again(x, tmp_path)
    assert mt.budget(x).u.m > 0.1
    assert mt.standard_uncertainty(difference).m < 1e-12
    assert np.abs(mt.monte_carlo(difference, 200, seed=1).samples.m).max() < 1e-9


def test_a_deep_model_is_stored_without_recursion(tmp_path):
    x = mt.measured("1.0(1) A").m
    for _ in range(3000):
        x = x + 1
    for again in (pickle.loads(pickle.dumps(x)), through_an_archive(x, tmp_path).m):
        assert mt.standard_uncertainty(again + x).m == pytest.approx(0.2)


def test_results_saved_apart_are_correlated_in_another_process(tmp_path):
    shared = mt.Effect("shared", "3 mA")
    for name in "ab":
        mt.save(mt.measured("1 A", shared, mt.Effect("own", "4 mA")), tmp_path / f"{name}.json")
    program = "import metrotc as mt; print(mt.correlation(mt.load('a.json'), mt.load('b.json')))"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert float(printed) == pytest.approx(9 / 25)


def test_named_results_keep_names_and_units(tmp_path):
    loaded = through_an_archive({"t": mt.measured("25.0(1) degC"), "exact": "2 mV/K"}, tmp_path)
    assert mt.estimate(loaded["t"]).m_as("K") == pytest.approx(298.15)
    assert loaded["exact"].m_as("V/K") == pytest.approx(0.002)


def test_format_1_still_opens_whole():
    stored, fresh = mt.budget(mt.load(FIXTURE)), mt.budget(every_operation())
    assert stored.value.m == pytest.approx(fresh.value.m)
    assert len(stored.rows) == 9  # later releases add rows of their own
    for row in stored.rows:
        assert row.contribution.m == pytest.approx(fresh[row.name].contribution.m)
    assert stored["lamp"].id == "lamp"


def test_a_stored_running_sum_still_opens():
    stored = mt.load(FIXTURE.with_name("operation-running-sum.json"))
    assert mt.estimate(stored).m_as("mA") == pytest.approx([1, 3, 7])
    assert mt.standard_uncertainty(stored).m_as("mA") == pytest.approx(0.1 * np.sqrt([1, 2, 3]))


def test_a_stored_linear_system_still_opens():
    stored = mt.load(FIXTURE.with_name("operation-solve.json"))  # diag(2, 4), each to 1 %
    assert mt.estimate(stored).m == pytest.approx([1, 0.5])
    assert mt.standard_uncertainty(stored).m == pytest.approx([0.01, 0.005])


def test_a_stored_kink_keeps_both_its_line_and_its_draws():
    """The lesser of two currents of 20.0(1): Clark's mean lies 0.1/√π below."""
    stored = mt.load(FIXTURE.with_name("operation-linearised.json"))
    assert mt.standard_uncertainty(stored).m == pytest.approx(0.1, rel=0.002)
    mean = mt.monte_carlo(stored, 20_000, seed=1).mean.m
    assert mean == pytest.approx(20 - 0.1 / np.sqrt(np.pi), abs=0.002)


def test_the_fixtures_hold_every_operation():
    """An operation that is added gets an archive of its own, named operation-*.json."""
    files = [FIXTURE, *FIXTURE.parent.glob("operation-*.json")]
    steps = [step for file in files for step in json.loads(file.read_bytes())["steps"]]
    assert {operation["operation"] for operation, _ in steps} == set(Operation.by_name)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "not JSON"),
        (lambda text: "[]", "not an archive"),
        (lambda text: text.replace('"format":1', '"format":99'), "Upgrade"),
        (lambda text: text.replace('"multiply"', '"load"'), "damaged"),
        (lambda text: text.replace('"multiply"', '"add"'), "damaged"),
    ],
)
def test_a_damaged_archive_is_refused(damage, cause, tmp_path):
    (tmp_path / "x.json").write_text(damage(FIXTURE.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(mt.InputError, match=cause):
        mt.load(tmp_path / "x.json")


def test_ufloats_come_in_with_tags_and_correlations():
    a, b = ufloat(2, 0.1, "a"), ufloat(3, 0.2, "b")
    product = mt.from_ufloat(pint.Quantity(a * b, "V")) / a
    budget = mt.budget(product)
    assert budget["b"].contribution.m_as("V") == pytest.approx(0.2)
    assert budget["a"].contribution.m < 1e-15
    assert (mt.to_ufloat(product).m - b).s < 1e-15
    assert mt.standard_uncertainty(a + mt.from_ufloat(a).m).m == pytest.approx(0.2)


def test_arrays_of_ufloats():
    theirs = unumpy.uarray([1.0, 2.0, 3.0], [0.1, 0.2, 0.3]) * ufloat(1, 0.05)
    ours = mt.from_ufloat(theirs)
    assert mt.covariance_matrix(ours) == pytest.approx(
        np.array(uncertainties.covariance_matrix(theirs))
    )
    assert unumpy.std_devs(mt.to_ufloat(ours).m - theirs).max() < 1e-15


def test_results_converted_one_by_one_stay_correlated():
    effect = mt.Effect("shape", 1.0, varies_with=["wavelength"], correlation_length="100 nm")
    grids = ([400.0, 500.0, 600.0], [450.0, 500.0, 900.0])
    first, second = (
        mt.measured(np.ones(3), effect, axes={"wavelength": mt.quantity(g, "nm")}) for g in grids
    )
    results = [
        first.sum(),
        first[0] * mt.measured("2.0(1)"),
        second.sum(),
        second[1] - first[2],
        first.sum(),
    ]
    converted = [mt.to_ufloat(result).m for result in results]
    assert np.array(uncertainties.covariance_matrix(converted)) == pytest.approx(
        mt.covariance_matrix(*results)
    )
    for result, theirs in zip(results, converted, strict=True):
        assert mt.standard_uncertainty(result - mt.from_ufloat(theirs)).m < 1e-7
