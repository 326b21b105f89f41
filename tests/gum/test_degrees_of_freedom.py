"""Degrees of freedom reach the draws, so Monte Carlo never narrows the interval that they widen."""

import numpy as np
import pytest
from scipy import stats

import metrotc as mt


def test_a_mean_of_four_readings_keeps_its_t_interval(tmp_path):
    mt.save(mt.measured(0, mt.Effect("mean of four", 1, dof=3)), tmp_path / "x.json")
    drawn = mt.monte_carlo(mt.load(tmp_path / "x.json"), 200_000, seed=1)
    assert drawn.interval.m == pytest.approx(stats.t(3).interval(0.9545), rel=0.02)
    assert drawn.validation.valid


def test_all_points_share_one_scale():
    """With a scale for each point, their sum would be nearly normal."""
    x = mt.measured(np.zeros(25), mt.Effect("noise", 1, dof=3, varies_with=["reading"]))
    draws = mt.monte_carlo(x.sum() / 5, 20_000, seed=1).samples.m
    assert stats.kstest(draws, stats.t(3).cdf).pvalue > 1e-3


def test_two_degrees_of_freedom_leave_no_variance():
    x = mt.measured(0, mt.Effect("mean of three", 1, dof=2))
    with pytest.warns(mt.MetrologyWarning, match="no variance"):
        assert mt.monte_carlo(x, 1000, seed=1).u is None
    assert mt.monte_carlo_budget(x, 1000, seed=1) == [("mean of three", None)]


def test_inexact_limits_give_a_curvilinear_trapezoid():
    """JCGM 101 6.4.3.3: the variance is a²/3 + d²/9, and 2 degrees of freedom are d = a/2."""
    drawn = mt.monte_carlo(mt.measured(0, mt.Effect("e", half_width=1, dof=2)), 200_000, seed=1)
    assert drawn.u.m**2 == pytest.approx(1 / 3 + 0.25 / 9, rel=0.01)
    assert 1.48 < np.abs(drawn.samples.m).max() <= 1.5


def test_inexact_limits_may_widen_the_stated_interval_but_not_narrow_it():
    x = mt.measured(0, mt.Effect("gradient", half_width=1, dof=3))
    narrower = mt.monte_carlo(x, 20_000, seed=1).validation
    assert narrower.valid is None
    assert "'gradient'" in narrower.reason
    assert mt.monte_carlo(x + 10 * x**3, 20_000, seed=1).validation.valid is False


@pytest.mark.parametrize(
    ("size", "variance"), [({"u": 1, "dof": 10}, 10 / 8), ({"half_width": 1, "dof": 1}, 7 / 18)]
)
def test_a_prior_is_the_distribution_that_monte_carlo_draws(size, variance):
    from metrotc.gum.bayes.standard_priors import errors_from_normal, unknowns_of
    from metrotc.gum.model import Model

    (source,) = Model([mt.measured(0, mt.Effect("e", **size)).m]).sources.values()
    normal = np.random.default_rng(1).standard_normal((50_000, unknowns_of(source)))
    errors = source.cause.u * errors_from_normal(source, normal)
    assert errors.var() == pytest.approx(variance, rel=0.03)
