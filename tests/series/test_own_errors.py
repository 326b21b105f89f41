"""The rows for the own errors of a series and of a matrix, on devices of known truth."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import holds
from population.modules import Module
from population.trials.matrix import POINTS
from population.trials.temperature_series import STEPS, readings

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.methods.irradiance_errors import FF_SLOPE_ROW
from metrotc.methods.matrix.scatter import SURFACE_ROW
from metrotc.methods.series.own_errors import CURVATURE_ROW, DRIFT_ROW

pytestmark = pytest.mark.filterwarnings("ignore::metrotc.errors.MetrologyWarning")

GOOD = Module(60, 9.0, 5e-4, 0.66, 1.206, ideality=1.1, series=0.04, shunt=0.005)
RESISTIVE = replace(GOOD, series=0.2)  # a fill factor near 65 %
G, T = np.array(POINTS, dtype=float).T


def celsius(steps):
    return mt.quantity(steps, "degC")


def rows(quantity):
    return {row.name: row.contribution.m for row in mt.budget(quantity).rows if row.enters}


def measured_at(module, level, **options):
    given = readings(module, level, STEPS)
    return mt.temperature_series(celsius(STEPS), irradiance=f"{level} W/m^2", **given, **options)


@pytest.mark.parametrize(
    "changes",
    [{}, {"second_diode": 0.2}, {"shunt": 0.04, "shunt_power": 0}, {"series_per_kelvin": 0.006}],
)
def test_results_that_are_moved_in_irradiance_hold_the_truth(changes):
    module = replace(RESISTIVE, **changes)
    found = measured_at(module, 820)
    for key, truth in (module.coefficients() | module.rating()).items():
        assert holds(found[key], truth), key


def test_the_rows_for_irradiance_follow_the_distance_and_the_device():
    far, near, good = (
        rows(measured_at(*case)["delta"])[FF_SLOPE_ROW]
        for case in ((RESISTIVE, 820), (RESISTIVE, 990), (GOOD, 820))
    )
    assert near < 0.1 * far
    assert good < 0.4 * far
    assert FF_SLOPE_ROW not in rows(measured_at(RESISTIVE, 1000)["delta"])


def test_a_stated_row_replaces_ours_for_that_result_alone():
    found = measured_at(RESISTIVE, 820, method_errors={"delta": mt.Effect("ours", "0.01 %/K")})
    assert rows(found["delta"])["ours"] == pytest.approx(1e-4)
    assert FF_SLOPE_ROW not in rows(found["delta"])
    assert FF_SLOPE_ROW in rows(found["ff_coefficient"])


def drifting(steps, time):
    noise = np.random.default_rng(1).normal(0, 0.002, steps.size)
    return 9 + 0.0045 * (steps - 25) - 0.09 * (time - 0.5) + noise


def test_a_drift_is_fitted_as_in_multiple_regression():
    steps = np.array([25.0, 35, 45, 55, 65, 45, 25])
    time = np.linspace(0, 1, steps.size)
    isc = drifting(steps, time)
    design = np.column_stack([np.ones(steps.size), steps - 25, time])
    (_, slope, change), (squares,), *_ = np.linalg.lstsq(design, isc)
    variance = squares / (steps.size - 3) * np.linalg.inv(design.T @ design)[1, 1]
    found = mt.temperature_series(celsius(steps), isc=mt.quantity(isc, "A"))
    own = mt.budget(found["alpha"] * mt.budget(found["isc"]).value)
    assert own.value.m == pytest.approx(slope)
    assert own.u.m == pytest.approx(np.sqrt(variance), rel=0.02)
    assert own.dof == pytest.approx(steps.size - 3)
    assert mt.budget(found.drift["isc"]).value.m == pytest.approx(change / isc.mean())
    assert rows(found["isc"])[DRIFT_ROW] == pytest.approx(0.045 / np.sqrt(3), rel=0.05)
    assert not found.exposed_to_drift


@pytest.mark.parametrize(
    ("steps", "size", "warns"),
    [
        ([25, 35, 45, 55, 65, 55, 45, 35, 25], 0.01, True),
        ([25, 35, 45, 55, 65, 55, 45, 35, 25], 0.0, False),
        ([45, 25, 65, 35, 55, 65, 25, 55, 35], 0.01, False),
    ],
)
def test_a_lamp_that_warms_up_is_warned_of_where_it_moves_alpha(steps, size, warns):
    steps, time = np.array(steps, dtype=float), np.linspace(0, 1, len(steps))
    light = (1 + size * np.exp(-3 * time)) * np.random.default_rng(1).normal(1, 2e-4, time.size)
    isc = mt.quantity(9 * (1 + 5e-4 * (steps - 25)) * light, "A")
    with collect_notices() as notices:
        alpha = mt.temperature_series(celsius(steps), isc=isc)["alpha"]
    said = [each for each in notices.warnings if each.code == "drift-may-settle"]
    assert (bool(said), holds(alpha, 5e-4)) == (warns, not warns)
    for warning in said:
        shift = float(warning.split("α by ")[1].split()[0]) / 100
        assert shift == pytest.approx(abs(mt.estimate(alpha).m - 5e-4), rel=0.3)


def test_time_stamps_give_the_order_of_a_sorted_table():
    minutes = np.array([0.0, 50, 20, 70, 10, 80, 40, 60, 30])
    isc = mt.quantity(drifting(STEPS, minutes / 80), "A")
    found = mt.temperature_series(celsius(STEPS), isc=isc, time=mt.quantity(minutes, "min"))
    assert holds(found["alpha"], 5e-4)
    assert mt.budget(found["alpha"]).U.m < 2e-5


def test_an_order_that_hides_a_drift_is_named():
    isc = mt.quantity(drifting(STEPS, np.linspace(0, 1, STEPS.size)), "A")
    with collect_notices() as notices:
        found = mt.temperature_series(celsius(STEPS), isc=isc)
    assert found.exposed_to_drift
    assert not found.drift
    assert "again while cooling" in notices.warnings[0]


def test_curvature_is_in_the_value_and_follows_scatter():
    steps = np.linspace(25, 85, 31)
    bent = 300 - 1.2 * (steps - 25) - 1e-3 * (steps - 25) ** 2
    off = np.polyfit(steps - 25, bent, 1)[1] - 300

    def series(pmax, **options):
        return mt.temperature_series(celsius(steps), pmax=mt.quantity(pmax, "W"), **options)

    assert holds(series(bent)["pmax"], 300)
    assert rows(series(bent)["pmax"])[CURVATURE_ROW] == pytest.approx(off / np.sqrt(3), rel=1e-3)
    assert CURVATURE_ROW not in rows(series(bent)["delta"])
    assert CURVATURE_ROW not in rows(series(bent, scatter="ignore")["pmax"])
    straight = np.random.default_rng(1).normal(300 - 1.2 * (steps - 25), 0.2)
    assert CURVATURE_ROW not in rows(series(straight)["pmax"])
    assert CURVATURE_ROW in rows(series(straight, scatter="full")["pmax"])


def test_a_bend_that_the_noise_hides_counts_where_the_line_is_extrapolated():
    steps, rng = np.arange(40.0, 71, 5), np.random.default_rng(1)
    bent = 300 * (1 - 4e-3 * (steps - 25) - 3e-6 * (steps - 25) ** 2)
    found = [
        mt.temperature_series(celsius(steps), pmax=mt.quantity(rng.normal(bent, 0.15), "W"))["pmax"]
        for _ in range(20)
    ]
    assert sum(holds(each, 300) for each in found) >= 19
    two = mt.temperature_series(celsius(steps[[0, -1]]), pmax=mt.quantity(bent[[0, -1]], "W"))
    assert holds(two["pmax"], 300)


def test_a_good_diode_does_not_hide_its_series_resistance():
    module = replace(GOOD, cell_voc=0.745, ideality=1.0, series=0.05, shunt=0.001)
    assert holds(measured_at(module, 820)["ff"], module.rating()["ff"])


@pytest.mark.parametrize(
    ("gain", "words"), [(1.03, "They are averaged"), (0.5, "cannot be averaged")]
)
def test_unlike_readings_at_one_temperature_are_no_repeats(gain, words):
    steps = np.repeat(STEPS, 2)
    isc = mt.quantity((9 + 0.0045 * steps) * np.tile([1, gain], STEPS.size), "A")
    with pytest.warns(match=words) if gain > 1 else pytest.raises(mt.InputError, match=words):
        mt.temperature_series(celsius(steps), isc=isc)


def linear_matrix(seed, *stated):
    isc = 9e-3 * G * (1 + 5e-4 * (T - 25)) * np.random.default_rng(seed).normal(1, 0.002, G.size)
    given = mt.measured(mt.quantity(isc, "A"), *stated)
    return mt.performance_matrix(mt.quantity(G, "W/m^2"), celsius(T), isc=given)


def test_a_matrix_without_repeats_finds_the_noise_of_its_flashes():
    found = [linear_matrix(seed) for seed in range(10)]
    sizes = np.array([rows(each.at_target["isc"])[SURFACE_ROW] for each in found])
    assert np.sqrt(np.mean(sizes**2)) == pytest.approx(0.002 * 9, rel=0.15)
    assert sum(holds(each.largest_nonlinearity[1], 0) for each in found) >= 9


def test_stated_noise_leaves_no_scatter_of_a_matrix():
    found = linear_matrix(0, mt.Effect("flash", "0.4 %", varies_with=["reading"]))
    assert rows(found.at_target["isc"]) == pytest.approx({"flash": 0.036, SURFACE_ROW: 0}, rel=0.01)
