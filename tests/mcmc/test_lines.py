"""The posterior of one line, or of a few, against independent calculations."""

import pickle

import numpy as np
import pytest
from helpers import half_width
from population.trials.virtual_laboratory import series_experiment
from scipy import special

import metrotc as mt
from metrotc.errors import InputError, MetrologyWarning, collect_notices
from metrotc.gum.archive import load, save
from metrotc.gum.bayes.mcmc import mcmc
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.inputs import measured

pytestmark = pytest.mark.filterwarnings("ignore:The residuals put")

X = np.arange(12.0)
SXX = ((X - X.mean()) ** 2).sum()
Y = 2 + 0.5 * X + np.random.default_rng(1).normal(0, 0.1, X.size)
SLOPE, INTERCEPT = np.polyfit(X, Y, 1)
SQUARES = ((Y - INTERCEPT - SLOPE * X) ** 2).sum()


def by_reading(name, u):
    return Effect(name, u, varies_with=["reading"])


@pytest.mark.parametrize("count", [12, 400])
def test_without_a_budget_the_slope_has_students_distribution(count):
    x = np.arange(float(count))
    y = 2 + 0.5 * x + np.random.default_rng(2).normal(0, 0.1, count)
    (slope, _), covariance = np.polyfit(x, y, 1, cov=True)
    error = np.sqrt(covariance[0, 0])
    posterior = mcmc(fit_line(x, y).slope, seed=1)
    assert posterior.mean.m == pytest.approx(slope, abs=0.05 * error)
    expected = special.stdtrit(count - 2, 0.97725) * error
    assert half_width(posterior) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("scatter", ["excess", "full", "ignore"])
def test_a_stated_size_is_updated_as_quadrature_says_and_no_scatter_row_is_added(scatter):
    line = fit_line(X, measured(Y, by_reading("noise", 0.04)), scatter=scatter)
    posterior = mcmc(line.slope, seed=1, priors={"noise": 2})
    z = np.linspace(-8, 8, 4001)
    sigma = 0.04 * 2**z
    normal = np.exp(-(z**2) / 2)
    prior = np.where(z > 0, 0.9 * normal + 0.1 / 3 * np.exp(-(z**2) / 18), normal)
    weights = prior * sigma ** -(X.size - 2) * np.exp(-SQUARES / 2 / sigma**2)
    weights /= weights.sum()
    assert posterior.sizes["noise"].mean.m == pytest.approx(weights @ sigma / 0.04, rel=0.02)
    assert posterior.u.m == pytest.approx(np.sqrt(weights @ sigma**2 / SXX), rel=0.03)


def test_fixed_sizes_give_generalised_least_squares():
    u = np.linspace(0.05, 0.3, X.size)
    matrix = np.outer(u, u) * 0.6 ** np.abs(X - X[:, None])
    line = fit_line(X, measured(Y, Effect("drift", covariance=matrix), by_reading("noise", 0.03)))
    inverse = np.linalg.inv(matrix + 0.03**2 * np.eye(X.size))
    design = np.stack([np.ones(X.size), X], axis=1)
    covariance = np.linalg.inv(design.T @ inverse @ design)
    expected = zip(covariance @ design.T @ inverse @ Y, np.sqrt(np.diag(covariance)), strict=True)
    found = mcmc([line.intercept, line.slope], seed=1, size_factor=1)
    for posterior, (mean, u) in zip(found, expected, strict=True):
        assert posterior.mean.m == pytest.approx(mean, abs=0.04 * u)
        assert posterior.u.m == pytest.approx(u, rel=0.03)


def test_a_common_effect_keeps_its_prior_and_its_correlation_with_other_inputs():
    gain = Effect("gain", half_width="10 %", varies_with=[])
    slope = fit_line(X, measured(1e3 * X + Y, gain, by_reading("noise", 0.1))).slope
    alone, ratio = mcmc([slope, slope / measured(1.0, gain)], seed=1)
    assert half_width(alone) == pytest.approx(0.9545 * 100.05, rel=0.01)
    assert ratio.u.m == pytest.approx(np.sqrt(SQUARES / 10 / SXX), rel=0.2)


def test_a_reading_that_is_used_again_is_the_same_true_value():
    y = measured(Y, by_reading("noise", 0.1))
    assert mcmc(fit_line(X, y).at(X[3]) - y[3], seed=1, draws=500).u.m < 1e-6


def test_readings_stacked_one_by_one_share_a_size():
    y = np.stack([measured(value, Effect("noise", 0.1)) for value in Y])
    stacked = mcmc(fit_line(X, y).slope, seed=1)
    whole = mcmc(fit_line(X, measured(Y, by_reading("noise", 0.1))).slope, seed=2)
    assert list(stacked.sizes) == ["noise"]
    assert stacked.u.m == pytest.approx(whole.u.m, rel=0.05)


def test_a_tiny_stated_effect_does_not_hide_the_scatter():
    posterior = mcmc(fit_line(X, measured(Y, by_reading("digits", 1e-4))).slope, seed=1)
    expected = special.stdtrit(10, 0.97725) * np.sqrt(SQUARES / 10 / SXX)
    assert half_width(posterior) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("together", [True, False])
def test_a_precise_line_corrects_the_x_that_it_shares_with_another(together):
    rng = np.random.default_rng(3)
    errors = rng.normal(0, 0.1, X.size)
    x = measured(X, by_reading("x", 0.1))
    ys = [
        measured(9 + slope * (X + errors) + rng.normal(0, 1e-3, X.size), by_reading(name, 1e-3))
        for name, slope in (("first", 1.0), ("second", -2.0))
    ]
    if together:
        slopes = fit_line(x, np.stack(ys, axis=1), spectrum=False).slope
    else:
        slopes = [fit_line(x, y).slope for y in ys]
    ratio, true_x = mcmc([slopes[1] / slopes[0], x], seed=1)
    assert ratio.mean.m == pytest.approx(-2, abs=6e-4)
    assert ratio.u.m == pytest.approx(1e-3 * np.sqrt(5 / SXX), rel=0.5)
    visible = errors - np.polyval(np.polyfit(X, errors, 1), X)
    assert true_x.mean.m - X == pytest.approx(visible, abs=0.01)


def test_unstated_noise_that_two_lines_share_cancels_in_their_difference():
    own = np.random.default_rng(4).normal(0, 1e-3, X.size)
    slopes = fit_line(X, np.stack([Y, Y + X + own], axis=1), spectrum=False).slope
    _, covariance = np.polyfit(X, own, 1, cov=True)
    expected = special.stdtrit(10, 0.97725) * np.sqrt(covariance[0, 0])
    assert half_width(mcmc(slopes[1] - slopes[0], seed=1)) == pytest.approx(expected, rel=0.1)


def test_many_readings_show_the_sizes_on_x_and_on_each_line():
    rng, x = np.random.default_rng(5), np.linspace(0, 50, 300)
    true = (x + rng.normal(0, 0.4, x.size))[:, None] * [1.0, -2.0, 3.0]
    true += rng.normal(0, 0.3, true.shape)
    y = np.stack([measured(true[:, i], by_reading(f"y{i}", 0.3)) for i in range(3)], axis=1)
    line = fit_line(measured(x, by_reading("x", 0.2)), y, spectrum=False)
    with pytest.warns(MetrologyWarning, match="put 'x' at"):
        posterior = mcmc(line.slope[0], seed=1, draws=2000)
    assert posterior.sizes["x"].mean.m == pytest.approx(2, rel=0.15)
    assert posterior.sizes["y0"].mean.m == pytest.approx(1, rel=0.15)
    assert posterior.u.m == pytest.approx(0.5 / x.std() / np.sqrt(x.size), rel=0.15)


def test_the_errors_of_an_earlier_fit_are_not_learnt_again():
    earlier = fit_line(X, measured(Y, by_reading("first", 0.1))).slope
    later = fit_line(X, measured(1e-3 * Y[::-1], by_reading("second", 1e-4)) + earlier * X).slope
    first, second = mcmc([earlier, later], seed=1)
    assert list(second.sizes) == ["fit 1: first", "fit 2: second"]
    assert second.u.m == pytest.approx(first.u.m, rel=0.01)


def test_a_fit_is_found_after_pickling_and_in_an_archive(tmp_path):
    slope = fit_line(X, Y).slope
    save({"slope": slope}, tmp_path / "slope.json")
    expected = mcmc(slope, seed=1, draws=200).samples.m
    for copy in (pickle.loads(pickle.dumps(slope)), load(tmp_path / "slope.json")["slope"]):
        assert mcmc(copy, seed=1, draws=200).samples.m == pytest.approx(expected)


def test_readings_exactly_on_a_line_are_warned_of():
    with pytest.warns(MetrologyWarning, match="smoothed, rounded or computed"):
        mcmc(fit_line(X, measured(2 * X, by_reading("noise", 0.1))).slope, seed=1, draws=500)


def test_without_a_fit_the_posterior_is_the_prior_and_says_so():
    with pytest.warns(MetrologyWarning, match="no fit"):
        posterior = mcmc(measured(0, Effect("e", 0.1)) ** 2, seed=1, draws=100_000)
    assert (posterior.mean.m, posterior.u.m) == pytest.approx((0.01, 0.01414), rel=0.02)


def test_a_prior_must_name_an_effect_that_the_data_can_see():
    slope = fit_line(X, measured(Y, by_reading("noise", 0.1))).slope
    with pytest.raises(InputError, match="Did you mean 'noise'"):
        mcmc(slope, priors={"nois": 2})


def test_a_u_that_rests_on_a_few_draws_is_warned_of():
    line = fit_line(X, Y - INTERCEPT + 0.05)
    with pytest.warns(MetrologyWarning, match="A few extreme draws"):
        mcmc(line.slope / line.intercept, seed=1)


@pytest.mark.parametrize("seed", [1, 3, 7])
def test_the_fill_factors_curvature_is_not_blamed_on_the_other_lines(seed):
    """A drift that the budget lacks acts on Isc and Pmax, and cancels in their ratio."""
    with collect_notices():
        result, truth = series_experiment(seed, hidden_drift=True)["δ"]
        posterior = mcmc(result, seed=seed, draws=2000)
    assert posterior.converged
    assert abs(posterior.mean - truth) < 2 * posterior.u < 0.05 * abs(truth)


@pytest.mark.parametrize("scatter", ["excess", "ignore"])
def test_a_fitted_drift_costs_the_posterior_what_it_costs_least_squares(scatter):
    """With the size of the noise fixed, the posterior is that of a plane in T and time."""
    celsius = np.array([20.0, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 40])
    design = np.column_stack([np.ones(12), celsius - 25, np.arange(12)])
    noise = np.random.default_rng(1).normal(0, 4e-4, 12)
    effect = mt.Effect("noise", "0.5 mA", varies_with=["reading"])
    isc = mt.measured(mt.quantity(1 + 5e-4 * (celsius - 25) + noise, "A"), effect)
    series = mt.temperature_series(mt.quantity(celsius, "degC"), isc=isc, scatter=scatter)
    posterior = mt.mcmc(series.line.slope, seed=1, priors={"noise": 1})
    expected = 5e-4 * np.sqrt(np.linalg.inv(design.T @ design)[1, 1]) / np.mean(mt.estimate(isc).m)
    assert posterior.u.m == pytest.approx(expected, rel=0.04)
