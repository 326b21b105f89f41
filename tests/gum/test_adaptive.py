"""Adaptive Monte Carlo: the control variate saves draws, and moves no result."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import metrotc as mt
from metrotc.gum.montecarlo.adaptive import MOST_DRAWS
from metrotc.gum.montecarlo.linear_sum import LinearSum
from metrotc.gum.montecarlo.replay import Replay, settled_model

LEVELS = np.array([0.02275, 0.3, 0.5, 0.97725])


def error(**keys):
    return mt.measured(0, mt.Effect("error", **keys))


def linear_sum(result):
    return LinearSum.of(settled_model([result.m]), result.m)


@pytest.mark.parametrize(
    ("keys", "truth"),
    [
        ({"u": 2.0}, stats.norm(0, 2)),
        ({"half_width": 3.0}, stats.uniform(-3, 6)),
        ({"half_width": 3.0, "distribution": "triangular"}, stats.triang(0.5, -3, 6)),
        ({"half_width": 3.0, "distribution": "arcsine"}, stats.arcsine(-3, 6)),
        *(({"u": 2.0, "dof": dof}, stats.t(dof, 0, 2)) for dof in (1, 2, 3, 9, 5000)),
    ],
)
def test_the_distribution_of_one_effect(keys, truth):
    known = linear_sum(error(**keys))
    assert known.quantiles(LEVELS) == pytest.approx(truth.ppf(LEVELS), abs=2e-4 * truth.ppf(0.977))
    if keys.get("dof") != 1:
        assert known.variance == pytest.approx(truth.var())


def test_the_distribution_of_a_sum_and_of_inexact_limits():
    known = linear_sum(error(half_width=1.0, dof=2) + error(u=0.1, dof=4))

    def below(x):
        def with_limit(a):
            return integrate.quad(lambda r: stats.t.cdf(x - r, 4, 0, 0.1), -a, a)[0] / (2 * a)

        return integrate.fixed_quad(np.vectorize(with_limit), 0.5, 1.5, n=12)[0]

    assert below(known.quantiles(np.array([0.97725]))[0]) == pytest.approx(0.97725, abs=2e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"half_width": "20 %"},
        {"half_width": "20 %", "dof": 3},
        {"u": "20 %", "dof": 6, "correlation_length": "30 nm"},
        {"half_width": "20 %", "correlation_length": "30 nm"},
        {"u": "20 %", "correlation": "unknown"},
    ],
)
def test_the_sum_on_the_draws_has_the_distribution_that_is_claimed(keys):
    along = mt.Effect("along", varies_with=["wavelength"], **keys)
    nm, values = mt.quantity([400.0, 420, 450, 500], "nm"), mt.quantity([5.0, 6, 7, 8], "W/m^2/nm")
    curve = mt.Spectrum(nm, values, effects=[along]).irradiance.m
    result = mt.quantity(np.sum(curve * [3, -1, 0.5, 0.2]) * (1 + error(u=0.01).m))
    model = settled_model([result.m])
    known = LinearSum.of(model, result.m)
    replay = Replay([result.m], model=model, linear_sums=[known])
    drawn = replay.run(np.random.default_rng(1), 200_000)[-1][:, 0]
    shares = (drawn[:, None] <= known.quantiles(LEVELS)).mean(axis=0)
    assert (np.abs(shares - LEVELS) < 4 * np.sqrt(LEVELS * (1 - LEVELS) / drawn.size)).all()


def product():
    """Y = X₁·X₂ with a normal and a rectangular factor, and its true figures by quadrature."""
    first, second = 1 + error(u=0.03), 1 + error(half_width=0.05)

    def below(y):
        return integrate.quad(lambda x: stats.norm.cdf(y / x, 1, 0.03), 0.95, 1.05)[0] / 0.1

    ends = [optimize.brentq(lambda y, p=p: below(y) - p, 0.8, 1.2) for p in LEVELS[[0, -1]]]
    return first * second, np.array(ends), np.sqrt((1 + 0.03**2) * (1 + 0.05**2 / 3) - 1)


@pytest.mark.parametrize("runs", [12, pytest.param(400, marks=pytest.mark.slow)])
def test_the_figures_are_unbiased_and_as_precise_as_they_claim(runs):
    result, ends, u = product()
    drawn = [mt.monte_carlo(result, "auto", seed=seed) for seed in range(runs)]
    assert all(each.stable and each.equivalent_draws > 10 * each.draws for each in drawn)
    scores = np.array([(each.interval.m - ends) / each.interval_errors.m for each in drawn])
    assert np.abs(scores.mean(axis=0)).max() < 3.5 / np.sqrt(runs)
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=0.1 + 1.5 / np.sqrt(runs))
    for figure, truth in (("mean", 1.0), ("u", u)):
        found = np.array([getattr(each, figure).m for each in drawn])
        assert abs(found.mean() - truth) < 4 * found.std(ddof=1) / np.sqrt(runs)
    plain = mt.monte_carlo(result, 1_000_000, seed=1)
    assert plain.equivalent_draws == plain.draws == 1_000_000
    assert drawn[0].interval.m == pytest.approx(
        plain.interval.m, abs=4 * plain.interval_errors.m[1]
    )
    assert drawn[0].shortest_interval.m == pytest.approx(plain.shortest_interval.m, abs=0.05 * u)


def test_long_tails_that_the_model_cuts_off_do_not_spoil_u():
    truth = np.sqrt(stats.t(2.5, 0, 0.1).expect(lambda x: np.tanh(x) ** 2))
    for seed in range(3):
        drawn = mt.monte_carlo(np.tanh(error(u=0.1, dof=2.5)), "auto", seed=seed)
        assert drawn.equivalent_draws > drawn.draws
        assert drawn.u.m == pytest.approx(truth, rel=0.015)


def test_the_mass_of_jcgm_101_9_3_falls_back_to_plain_draws():
    def density(value, half_width):
        return value + error(half_width=half_width)

    buoyancy = (density(1.2, 0.1) - 1.2) * (1 / density(8000, 1000) - 1 / density(8000, 50))
    mass = (100_001.234 + error(u=0.05) + error(u=0.02)) * (1 + buoyancy) - 100_000
    drawn = mt.monte_carlo(mass, "auto", seed=1, probability=0.95)
    assert (drawn.equivalent_draws, drawn.stable) == (drawn.draws, True)
    assert [drawn.mean.m, drawn.u.m] == pytest.approx([1.2341, 0.0754], abs=5e-4)
    assert drawn.shortest_interval.m == pytest.approx([1.0834, 1.3825], abs=5e-3)
    assert drawn.validation.valid is False


@pytest.mark.parametrize(
    ("x1", "published", "falls_back"),
    [(0.0, [50, 50, 0, 150], True), (0.05, [2551, 502, 1590, 3543], False)],
)
def test_the_loss_of_jcgm_101_9_4(x1, published, falls_back):
    loss = 1e6 * ((x1 + error(u=0.005)) ** 2 + error(u=0.005) ** 2)
    drawn = mt.monte_carlo(loss, "auto", seed=1, probability=0.95)
    assert (drawn.equivalent_draws == drawn.draws) == falls_back
    assert [drawn.mean.m, drawn.u.m] == pytest.approx(published[:2], abs=0.5 + published[1] / 200)
    assert drawn.shortest_interval.m == pytest.approx(published[2:], abs=published[1] / 25)


def test_it_waits_only_for_the_results_that_are_named():
    x = error(u=0.9)
    results = {"stated": x + 1, "auxiliary": x**2, "curve": x * np.arange(3.0)}
    few = mt.monte_carlo(results, "auto", seed=1, stop_on=["stated"], digits=3)
    assert [each.stable for each in few.values()] == [True, False, None]
    assert mt.monte_carlo(results, "auto", seed=1)["auxiliary"].stable
    with pytest.raises(mt.InputError, match="Did you mean 'stated'"):
        mt.monte_carlo(results, "auto", stop_on=["statd"])


def test_no_task_is_cancelled_and_the_workers_change_nothing():
    submitted = []

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(super().submit(*arguments))
            return submitted[-1]

    square = error(u=0.4) ** 2
    with Recording(1) as executor:
        theirs = mt.monte_carlo(square, "auto", seed=3, executor=executor)
    assert len(submitted) > 1
    assert not any(future.cancelled() for future in submitted)
    assert np.array_equal(theirs.samples.m, mt.monte_carlo(square, "auto", seed=3).samples.m)


def test_it_does_not_wait_for_a_u_that_does_not_exist():
    """The ratio has no variance, but its quantiles are those of the denominator."""
    draws = []
    with pytest.warns(mt.MetrologyWarning, match="few far draws"):
        found = mt.monte_carlo(1 / mt.measured("1.00(27)"), "auto", seed=1, progress=draws.append)
    assert found.interval.m == pytest.approx([1 / 1.54, 1 / 0.46], abs=0.02)
    assert found.stable is False
    assert draws[-1] < MOST_DRAWS / 10
