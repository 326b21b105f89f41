"""Ordinary Python gives the right value and uncertainty, or a refusal that says what to do."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from helpers import value_and_u

import metrotc as mt
from metrotc.gum.model import Model
from metrotc.simulate import device


def noise(size):
    return mt.Effect("noise", size, varies_with=["reading"])


def readings(values, unit="mA", size="0.1 mA", **options):
    return mt.measured(mt.quantity(values, unit), noise(size), **options)


def test_an_operator_in_place_leaves_other_names_alone():
    a, zeros = mt.measured("2.0(1) A"), mt.quantity([0.0, 0.0], "A")
    b, total = a, zeros
    b *= 1.5
    total += a
    assert value_and_u(a, "A") == pytest.approx([2, 0.1])
    assert value_and_u(b, "A") == pytest.approx([3, 0.15])
    assert value_and_u(total[1], "A") == pytest.approx([2, 0.1])
    assert not zeros.m.any()


@pytest.mark.parametrize(
    ("given", "unit", "right"),
    [
        ([mt.quantity("1 A"), mt.quantity("2 A")], "mA", [1000, 2000]),
        (np.array(["1 A", "2 mA"]), "mA", [1000, 2]),
        (["25 degC"], "K", [298.15]),
        ([timedelta(hours=1)], "min", [60]),
        (np.array([90], "m8[s]"), "min", [1.5]),
        (pd.Series(pd.to_timedelta([1, 2], "h")), "min", [60, 120]),
        ("20 dBm", "mW", 100),
    ],
)
def test_what_has_a_unit_is_converted(given, unit, right):
    assert mt.quantity(given, unit).m == pytest.approx(right)


def test_columns_keep_their_units():
    import pint_pandas  # noqa: F401 (it gives pandas the dtype)
    import xarray

    for column in (
        pd.Series([1.0, 2.0], dtype="pint[mA]"),
        xarray.DataArray([1.0, 2.0], attrs={"units": "mA"}),
        xarray.DataArray(mt.quantity([1.0, 2.0], "mA")),
    ):
        assert mt.quantity(column, "A").m == pytest.approx([0.001, 0.002])


def test_a_column_times_an_uncertain_value():
    column, x = pd.Series([1.0, 2.0]), mt.measured("2.0(1) A")
    for product in (column * x, x * column):
        assert value_and_u(product, "A") == pytest.approx(np.array([[2, 4], [0.1, 0.2]]))


def test_decibels_have_a_budget():
    assert mt.budget(mt.quantity("3.0(1) dB")).statement == "(3.00 ± 0.20) dB"
    assert "0.10 dB" in repr(mt.budget(mt.quantity("20.0(1) dBm")))
    assert value_and_u(mt.quantity("20.0(1) dBm"), "mW") == pytest.approx([100, np.log(10)])


@pytest.mark.parametrize(
    ("use", "remedy"),
    [
        (lambda x: x[x != 0], "metrotc.estimate"),
        (lambda x: x.__setitem__(0, x[1]), "np.stack"),
        (lambda x: mt.quantity([1.0, 2.0], "mA").__setitem__(0, x[1]), "np.stack"),
        (lambda x: np.zeros(2).__iadd__(x.m), r"a = a \+ x"),
        (lambda x: mt.measured("30 deg", mt.Effect("tilt", 0.5)), "unit like deg"),
    ],
)
def test_refusals_give_the_remedy(use, remedy):
    with pytest.raises((TypeError, mt.InputError), match=remedy):
        use(readings([0.0, 1.0]))


def test_numpy_shows_our_remedy_as_the_cause_of_its_own_error():
    with pytest.raises(ValueError, match="sequence") as caught:
        np.zeros(2)[0] = mt.measured("2.0(1)")
    assert "np.stack" in str(caught.value.__cause__)


def test_an_observation_in_per_cent_is_relative():
    assert mt.Observation(mt.measured("0.2(1)"), 0.2, u="1 %")._u == pytest.approx(0.002)


def test_a_gap_spoils_no_other_element():
    x = readings([1.0, np.nan, 3.0], size="1 %", gaps=True)
    assert mt.standard_uncertainty(x**2).m == pytest.approx([0.02, np.nan, 0.18], nan_ok=True)
    assert value_and_u(np.nanmean(x), "mA") == pytest.approx([2, 0.1**0.5 / 20])
    assert mt.monte_carlo(np.nanmean(x), 2000, seed=1).u.m == pytest.approx(0.0158, rel=0.05)
    assert np.isnan(mt.estimate(np.nanmean(x[1:2])))
    assert np.isnan(mt.estimate(np.nanmax(x[1:2])))


def test_a_mean_weighted_by_its_uncertainties():
    x = readings([1.0, 6.0], size=mt.quantity([1.0, 2.0], "mA"))
    mean = np.average(x, weights=1 / mt.standard_uncertainty(x) ** 2)
    assert value_and_u(mean, "mA") == pytest.approx([2, 0.8**0.5])


def test_matrices_keep_their_units():
    resistance = readings([2.0, 0.0, 0.0, 4.0], "ohm", "1 %").reshape(2, 2)
    assert value_and_u(np.linalg.inv(resistance)[1, 1], "S") == pytest.approx([0.25, 0.0025])
    current = np.linalg.solve(resistance, mt.quantity([2.0, 2.0], "mV"))
    assert value_and_u(current[1], "mA") == pytest.approx([0.5, 0.005])


def test_habits_of_the_uncertainties_package():
    x = mt.measured("2.00(3) A").plus_minus(0.04)
    assert (f"{x.m:.2u}", f"{x:.1uS~P}") == ("2.000+/-0.050", "2.00(5) A")


@pytest.mark.parametrize(
    "model",
    [
        lambda: np.cos(mt.measured("0(2) deg")),
        lambda: np.cos(mt.measured("0.1(2.0) deg")) * mt.measured("1.00000(1) A"),
        lambda: mt.measured("0(1)") * mt.measured("0(1)"),
        lambda: mt.measured("0(1)") ** 3,
        lambda: np.sum(readings(np.zeros(500)) ** 2),
        lambda: np.mean(readings(np.full(500, 1e3))) * np.cos(mt.measured("0(2) deg")),
    ],
)
def test_a_budget_says_where_first_order_fails(model):
    with pytest.warns(mt.MetrologyWarning, match="Use Monte Carlo") as caught:
        mt.budget(model())
    assert caught[0].message.code == "first-order-fails"


def test_so_does_a_standard_uncertainty_of_zero():
    with pytest.warns(mt.MetrologyWarning, match="first-order uncertainty is not valid"):
        assert mt.standard_uncertainty(np.cos(mt.measured("0(2) deg"))).m == 0


@pytest.mark.filterwarnings("error")
def test_cancellations_and_mild_curves_give_no_such_warning():
    gain, x = mt.measured("1.1(1)"), mt.measured("0.7(1)")
    for result in (gain * x / gain - x, gain / gain, np.exp(x) * gain, np.cos(x / 30) * gain):
        mt.budget(result)


@pytest.mark.parametrize(
    "running",
    [
        lambda energy, light: np.cumsum(energy),
        lambda energy, light: np.cumsum(energy) / np.cumsum(light),
        lambda energy, light: np.cumsum(energy * light) / np.cumsum(light),
    ],
)
def test_cumulative_sums_need_no_triangle_of_sensitivities(running, monkeypatch):
    rng, gain = np.random.default_rng(1), mt.Effect("gain", "1 %", varies_with=[])
    result = running(*(mt.measured(rng.uniform(1, 2, 100), noise("5 %"), gain) for _ in range(2)))
    in_full = np.sqrt(np.diag(mt.covariance_matrix(result)))
    monkeypatch.delattr(Model, "blocks")
    assert mt.standard_uncertainty(result).m == pytest.approx(in_full, rel=1e-7, abs=1e-8)


@pytest.mark.slow
def test_spawned_workers_share_an_effect_that_is_sent_to_them_or_has_an_id():
    sent = mt.Effect("gain", "1 %")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = pool.submit(
            mt.measured, "1 A", sent, mt.Effect("shunt", "1 %", id="shunt 7")
        ).result()
    here = mt.measured("2 A", sent, mt.Effect("shunt", "1 %", id="shunt 7"))
    assert mt.correlation(here, there) == pytest.approx(1)


@pytest.mark.parametrize("suns", [1e-12, 1e-8, 1e-6])
def test_in_very_weak_light_the_virtual_cell_is_a_current_source_with_a_shunt(suns):
    cell = device("GaAs")
    found = cell.performance(suns=suns)
    assert found["isc"].m == pytest.approx(suns * cell.isc().m, rel=1e-6, abs=0)
    assert found["voc"].m / found["isc"].m == pytest.approx(1250, rel=1e-3)  # 0.5 Ω·m² on 4 cm²
    assert found["ff"].m == pytest.approx(0.25, rel=1e-4)


def test_a_plain_number_is_not_taken_for_radians_where_degrees_are_meant():
    angles, y = mt.quantity([0, 10, 20, 30], "deg"), [1.0, 2.1, 2.9, 4.0]
    for fit in (mt.fit_line(angles, y), mt.fit_polynomial(angles, y, 1)):
        assert mt.estimate(fit.at("15 deg")).m == pytest.approx(2.5)
        with pytest.raises(mt.InputError, match="an angle needs its unit"):
            fit.at(15)


def test_an_uncertain_value_gets_a_compact_unit():
    assert f"{mt.measured('0.00200(1) A').to_compact():~P}" == "2.000(10) mA"


def test_arithmetic_in_place_leaves_a_monte_carlo_result_alone():
    drawn = mt.monte_carlo(mt.measured("10.0(1) A"), 2000, seed=1)
    for name in ("samples", "interval", "shortest_interval"):
        taken = getattr(drawn, name)
        taken *= 2
        assert getattr(drawn, name).m.mean() == pytest.approx(10, abs=0.05)
