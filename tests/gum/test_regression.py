"""Straight lines beyond the published examples, which `metrotc validate` holds."""

import math

import GTC
import numpy as np
import pytest
from helpers import u
from scipy import optimize, stats
from uncertainties import unumpy

import metrotc as mt


def noisy(values, u, name="noise"):
    return mt.measured(values, mt.Effect(name, u, varies_with=["reading"]))


def data(seed, points=8):
    rng = np.random.default_rng(seed)
    ux, uy = rng.uniform(0.05, 0.3, (2, points))
    truth = np.linspace(1, 9, points)
    return (
        truth + ux * rng.normal(size=points),
        ux,
        2 - 0.7 * truth + uy * rng.normal(size=points),
        uy,
    )


def test_a_perfect_line_keeps_its_stated_uncertainty():
    line = mt.fit_line([0, 1, 2], noisy([0, 1, 2], 1.0))
    assert u(line.slope) == pytest.approx(0.7071, abs=5e-5)
    assert mt.budget(line.slope)["scatter about the fit"].contribution.m == 0


@pytest.mark.parametrize("seed", range(5))
def test_against_gtc_which_also_propagates_through_the_estimator(seed):
    x, ux, y, uy = data(seed)
    line = mt.fit_line(noisy(x, ux, "x"), noisy(y, uy, "y"), scatter="ignore")
    fit = GTC.type_b.line_fit_wtls(list(map(GTC.ureal, x, ux)), list(map(GTC.ureal, y, uy)))
    for ours, theirs in ((line.intercept, fit.intercept), (line.slope, fit.slope)):
        assert mt.estimate(ours).m == pytest.approx(theirs.x, rel=1e-6)
        assert u(ours) == pytest.approx(theirs.u, rel=1e-5)
    assert line.chi2 == pytest.approx(fit.ssr)


def test_covariance_between_x_and_y_against_a_direct_minimisation():
    x, _, y, _ = data(7, 5)
    root = np.random.default_rng(8).normal(size=(10, 10))
    matrix = 0.01 * root @ root.T

    def solve(both):
        def misfit(line):
            mixing = np.hstack([-line[1] * np.eye(5), np.eye(5)])
            residuals = both[5:] - line[0] - line[1] * both[:5]
            return np.linalg.solve(np.linalg.cholesky(mixing @ matrix @ mixing.T), residuals)

        return optimize.least_squares(
            misfit, [2, -0.7], "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15
        ).x

    both = np.concatenate([x, y])
    values = mt.measured(both, mt.Effect("joint", covariance=matrix))
    line = mt.fit_line(values[:5], values[5:], scatter="ignore")
    jacobian = np.array([(solve(both + h) - solve(both - h)) / 2e-3 for h in 1e-3 * np.eye(10)]).T
    assert [mt.estimate(q).m for q in (line.intercept, line.slope)] == pytest.approx(
        solve(both), rel=1e-6
    )
    assert mt.covariance_matrix(line.intercept, line.slope) == pytest.approx(
        jacobian @ matrix @ jacobian.T, rel=1e-3
    )


def test_stacked_scalars_weight_like_an_array():
    x, _, y, uy = data(1)
    line = mt.fit_line(x, unumpy.uarray(y, uy), scatter="ignore")
    assert mt.estimate(line.slope).m == pytest.approx(np.polyfit(x, y, 1, w=1 / uy)[0])


def test_common_effects_propagate_but_do_not_weight():
    x, _, y, _ = data(2)
    gain = mt.Effect("gain", "10 %", varies_with=[])
    line = mt.fit_line(x, mt.measured(y, gain), scatter="ignore")
    slope = np.polyfit(x, y, 1)[0]
    assert mt.estimate(line.slope).m == pytest.approx(slope)
    assert u(line.slope) == pytest.approx(0.1 * abs(slope))
    assert line.chi2 is None


def test_the_three_scatter_rows():
    x, _, y, _ = data(3)
    ordinary = stats.linregress(x, y)
    per_unit_noise = 1 / math.sqrt(((x - x.mean()) ** 2).sum())
    s = ordinary.stderr / per_unit_noise

    def slope_u(stated, scatter):
        return u(mt.fit_line(x, noisy(y, stated), scatter=scatter).slope) / per_unit_noise

    assert slope_u(0.6 * s, "excess") == pytest.approx(s)
    assert slope_u(0.1 * s, "excess") == pytest.approx(s)
    assert slope_u(2 * s, "excess") == pytest.approx(2 * s)
    assert slope_u(2 * s, "full") == pytest.approx(math.sqrt(5) * s)
    assert slope_u(0.1 * s, "ignore") == pytest.approx(0.1 * s)
    line = mt.fit_line(x, y)
    assert u(line.intercept) == pytest.approx(ordinary.intercept_stderr)
    assert line.r2 == pytest.approx(ordinary.rvalue**2)
    assert mt.budget(line.at(20)).dof == pytest.approx(6)


def spectrum(seed, drift=0.0, lines=60):
    rng = np.random.default_rng(seed)
    x, shape = np.linspace(15, 65, 6), np.linspace(0.2, 1, lines)
    y = shape * (1 + 1e-3 * shape * (x[:, None] - 25)) * (1 + drift * rng.normal(size=(6, 1)))
    return (
        x,
        y + 1e-4 * rng.normal(size=y.shape),
        {"reading": None, "wavelength": mt.quantity(np.arange(1.0, lines + 1), "nm")},
    )


def test_many_lines_equal_single_ones_and_share_their_x_errors():
    x, y, axes = spectrum(1)
    xs = noisy(x, 0.2, "x")
    ys = mt.measured(y, mt.Effect("y", 1e-4, varies_with=["reading", "wavelength"]), axes=axes)
    slopes = mt.fit_line(xs, ys, scatter="ignore").slope
    singles = np.stack([mt.fit_line(xs, ys[:, j], scatter="ignore").slope for j in (0, 30, 59)])
    assert mt.estimate(slopes[[0, 30, 59]]).m == pytest.approx(mt.estimate(singles).m, rel=1e-10)
    assert u(slopes[[0, 30, 59]] - singles).max() < 1e-12
    assert mt.correlation(slopes[58], slopes[59]) > 0.7


def test_with_nothing_stated_a_sum_of_lines_has_the_standard_error_of_the_summed_line():
    x, y, _ = spectrum(2, drift=1e-3)
    weights = np.random.default_rng(0).uniform(0, 1, y.shape[1])
    budget = mt.budget(mt.fit_line(x, y).slope @ weights)
    assert budget.u.m == pytest.approx(stats.linregress(x, y @ weights).stderr)
    assert budget.dof == pytest.approx(4)


def test_an_unstated_drift_is_found_on_whole_curves():
    x, y, axes = spectrum(3, drift=2e-3)
    ys = mt.measured(y, mt.Effect("y", 1e-4, varies_with=["reading", "wavelength"]), axes=axes)
    assert u(mt.fit_line(x, ys).slope.sum()) == pytest.approx(
        stats.linregress(x, y.sum(1)).stderr, rel=0.05
    )


def test_separate_columns_keep_the_correlation_of_their_residuals():
    x, _, y, _ = data(4)
    slopes = mt.fit_line(x, np.stack([y, 5 - 3 * y], axis=1), spectrum=False).slope
    assert mt.correlation(slopes[0], slopes[1]) == pytest.approx(-1)


def test_a_flat_noisy_line_with_only_u_x_stated_does_not_turn_steep():
    x, y = np.linspace(15, 65, 6), 1 + 0.01 * np.array([1, -1, 0.1, 0, -1, 1.01])
    slope = mt.fit_line(noisy(x, 0.2), y).slope
    assert mt.estimate(slope).m == pytest.approx(np.polyfit(x, y, 1)[0], rel=0.01)


def test_units_of_a_line():
    line = mt.fit_line(mt.quantity([15, 25, 35], "degC"), mt.quantity([99.5, 100, 100.5], "mA"))
    assert mt.estimate(line.slope).m_as("A/K") == pytest.approx(5e-5)
    assert mt.estimate(line.at("318.15 K")).m_as("mA") == pytest.approx(101)
    assert mt.estimate(line.intercept).m_as("mA") == pytest.approx(98.75)


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ([1], [1], "two or more"),
        ([2, 2, 2], [1, 2, 3], "two or more"),
        ([1, 2], [1, 2, 3], "shapes"),
        ([1, 2, 3], [1, np.nan, 3], "not finite"),
    ],
)
def test_bad_points(x, y, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.fit_line(x, y)


def test_two_points_warn_that_scatter_cannot_be_seen():
    with pytest.warns(mt.MetrologyWarning, match="two points"):
        mt.fit_line([0, 1], [0, 1])


def test_monte_carlo_refits_the_line():
    x, ux, y, uy = data(5)
    xs, ys = noisy(x, ux, "x"), noisy(y, uy, "y")
    drawn = mt.monte_carlo([xs, ys, mt.fit_line(xs, ys, scatter="ignore").slope], 100, seed=1)
    for dx, dy, slope in zip(*(each.samples.m[:3] for each in drawn), strict=True):
        again = mt.fit_line(noisy(dx, ux, "x"), noisy(dy, uy, "y"), scatter="ignore")
        assert slope == pytest.approx(mt.estimate(again.slope).m, rel=1e-9)


def _plain_slope_u(x, y):
    return np.sqrt(np.polyfit(x, y, 1, cov=True)[1][0, 0])


@pytest.mark.parametrize("parts", [2, 12])
def test_errors_that_points_share_do_not_explain_their_scatter(parts):
    """Each part gets one effect, so they share errors. The residuals must then speak alone."""
    x = np.arange(12.0)
    y = 1 + np.random.default_rng(3).normal(0, 0.01, 12)
    noise = mt.Effect("noise", 0.02, varies_with=["reading"])
    joined = np.concatenate([mt.measured(part, noise) for part in np.split(y, parts)])
    with pytest.warns(mt.MetrologyWarning, match=f"{parts} separate inputs"):
        slope = mt.fit_line(x, joined).slope
    scatter = mt.budget(slope)["scatter about the fit"].contribution.m
    assert scatter == pytest.approx(_plain_slope_u(x, y))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [np.ones(9), np.arange(-4.0, 5)], ids=["offset", "tilt"])
def test_the_noise_of_an_earlier_calibration_does_not_explain_scatter(shape):
    noise = mt.Effect("earlier noise", 0.1, varies_with=["reading"])
    correction = np.mean(mt.measured(np.zeros(4), noise))
    x, y = np.arange(9.0), np.random.default_rng(4).normal(0, 0.01, 9)
    slope = mt.fit_line(x, y + correction * shape).slope
    scatter = mt.budget(slope)["scatter about the fit"].contribution.m
    assert scatter == pytest.approx(_plain_slope_u(x, y))


def test_readings_divided_by_their_mean_keep_their_weights():
    y = mt.measured([1.0, 1.01, 1.03, 1.03], mt.Effect("noise", 0.05, varies_with=["reading"]))
    line = mt.fit_line(np.arange(4.0), y / np.mean(y))
    assert mt.budget(line.slope)["scatter about the fit"].contribution.m == 0
