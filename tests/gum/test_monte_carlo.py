"""Monte Carlo beyond the examples of JCGM 101, which `metrotc validate` holds."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import metrotc as mt

GRID = mt.quantity([300.0, 320.0, 400.0, 410.0, 700.0], "nm")


def curve(**effect):
    return mt.measured(
        np.zeros(5), mt.Effect("e", varies_with=["wavelength"], **effect), axes={"wavelength": GRID}
    )


def model():
    return np.exp(curve(u=0.1, correlation_length="50 nm")).sum() * mt.measured("2.0(1) A")


@pytest.mark.parametrize(
    ("effect", "truth"),
    [
        ({"u": 2}, stats.norm(0, 2)),
        ({"half_width": 2}, stats.uniform(-2, 4)),
        ({"half_width": 2, "distribution": "triangular"}, stats.triang(0.5, -2, 4)),
        ({"half_width": 2, "distribution": "arcsine"}, stats.arcsine(-2, 4)),
        ({"u": 2, "distribution": "t", "dof": 3}, stats.t(3, 0, 2)),
        ({"u": 2, "dof": 3}, stats.t(3, 0, 2)),
        ({"U": 5.3, "k": 2.65, "dof": 5}, stats.t(5, 0, 2)),
    ],
)
def test_each_effect_has_its_own_distribution(effect, truth):
    for value in (
        mt.measured(0, mt.Effect("e", **effect)),
        curve(**effect, correlation_length="80 nm")[3],
    ):
        assert (
            stats.kstest(mt.monte_carlo(value, 20_000, seed=1).samples.m, truth.cdf).pvalue > 1e-3
        )


@pytest.mark.parametrize("size", [{"u": 1}, {"half_width": 3**0.5}])
@pytest.mark.parametrize("length", [1.0, 80.0])
def test_draws_have_the_correlation_length(size, length):
    draws = mt.monte_carlo(
        curve(**size, correlation_length=f"{length} nm"), 50_000, seed=2
    ).samples.m
    assert np.cov(draws.T) == pytest.approx(
        np.exp(-np.abs(GRID.m - GRID.m[:, None]) / length), abs=0.025
    )


def test_first_order_fails_at_a_minimum():
    x = mt.measured(0, mt.Effect("e", 0.1))
    drawn = mt.monte_carlo(x**2, 400_000, seed=1)
    with pytest.warns(mt.MetrologyWarning, match="first-order uncertainty is not valid"):
        assert mt.budget(x**2).u.m == 0
    assert drawn.mean.m == pytest.approx(0.01, rel=0.01)
    assert drawn.u.m == pytest.approx(0.01414, rel=0.01)
    assert drawn.validation.valid is False
    assert drawn.shortest_interval.m == pytest.approx([0, 0.04], abs=5e-4)


def test_validation_allows_for_the_noise_of_the_draws_and_no_more():
    normal = mt.measured("5.00(99) A")
    assert all(mt.monte_carlo(normal, 20_000, seed=seed).validation.valid for seed in range(10))
    assert mt.monte_carlo(normal, 200, seed=1).validation.valid is None
    flat = mt.monte_carlo(
        mt.measured("25 degC", mt.Effect("stage", half_width="1 K")), 20_000, seed=1
    )
    assert flat.validation.valid is False
    assert "'stage'" in flat.validation.reason
    assert flat.u.m_as("K") == pytest.approx(3**-0.5, rel=0.01)


def test_results_are_drawn_jointly_in_the_form_given():
    x = mt.measured("1.0(1) A")
    drawn = mt.monte_carlo({"x": x, "twice": 2 * x, "exact": "3 V"}, 1000, seed=1)
    assert drawn["twice"].samples.m == pytest.approx(2 * drawn["x"].samples.m)
    assert drawn["exact"].u.m == 0


def test_one_seed_gives_the_same_numbers_on_any_workers():
    result = model()
    first = mt.monte_carlo(result, 300_000, seed=5, workers=1).samples.m
    with ThreadPoolExecutor(2) as executor:
        for options in ({"workers": 3}, {"executor": executor}):
            assert np.array_equal(
                mt.monte_carlo(result, 300_000, seed=5, **options).samples.m, first
            )
    assert np.array_equal(mt.monte_carlo(model(), 1000, seed=5).samples.m, first[:1000])
    assert len(np.unique(first)) == len(first)


def test_a_dask_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    result = model()
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        remote = mt.monte_carlo(result, 300_000, seed=5, executor=client.get_executor())
    assert remote.samples.m == pytest.approx(
        mt.monte_carlo(result, 300_000, seed=5).samples.m, rel=1e-14
    )


def test_an_unseeded_run_records_its_seed():
    result = model()
    first = mt.monte_carlo(result, 500)
    assert np.array_equal(mt.monte_carlo(result, 500, seed=first.seed).samples.m, first.samples.m)


def test_the_adaptive_procedure_stops_at_its_tolerance():
    square = mt.measured(0, mt.Effect("e", 0.45)) ** 2
    coarse, fine = (mt.monte_carlo(square, "auto", seed=1, digits=digits) for digits in (1, 2))
    assert coarse.stable
    assert fine.stable
    assert fine.draws > 5 * coarse.draws
    assert fine.interval.m == pytest.approx(stats.chi2.interval(0.9545, 1, 0, 0.45**2), abs=0.01)


def test_failed_draws_are_counted():
    with pytest.warns(mt.MetrologyWarning, match="not finite"):
        drawn = mt.monte_carlo(np.sqrt(mt.measured(1, mt.Effect("e", 1.0))), 50_000, seed=1)
    assert drawn.non_finite / drawn.draws == pytest.approx(stats.norm.cdf(-1), abs=0.005)
    assert drawn.validation.valid is False


def test_a_t_distribution_without_a_variance_gives_an_interval():
    with pytest.warns(mt.MetrologyWarning, match="no variance"):
        drawn = mt.monte_carlo(mt.type_a([1.0, 2.0, 3.0]), 400_000, seed=1)
    assert drawn.u is None
    assert drawn.interval.m == pytest.approx(2 + 4.527 / 3**0.5 * np.array([-1, 1]), abs=0.05)


def test_a_budget_by_effect_sees_what_first_order_misses():
    x, y = mt.measured(0, mt.Effect("at a minimum", 1.0)), mt.measured(0, mt.Effect("linear", 1.0))
    rows = mt.monte_carlo_budget(x**2 + 0.5 * y, 100_000, seed=1)
    assert [name for name, _ in rows] == ["at a minimum", "linear"]
    assert [spread.m for _, spread in rows] == pytest.approx([2**0.5, 0.5], rel=0.02)


def test_a_large_array_gets_a_band_from_its_first_draws():
    values = mt.measured(np.zeros(2000), mt.Effect("e", 1.0, varies_with=[]))
    band, scalar = mt.monte_carlo([values, values[7]], 5000, seed=1)
    assert (band.draws, scalar.draws) == (2000, 5000)
    assert np.array_equal(band.samples.m[:, 7], scalar.samples.m[:2000])
    assert band.interval.m[:, 0] == pytest.approx([-2, 2], abs=0.2)


def test_an_interrupt_stops_the_run():
    seen = []

    def interrupt(done):
        seen.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mt.monte_carlo(model(), 20_000_000, seed=1, progress=interrupt)
    assert len(seen) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"draws": 5},
        {"draws": 10**12},
        {"draws": "many"},
        {"seed": -1},
        {"workers": 0},
        {"probability": 95},
    ],
)
def test_bad_options(options):
    with pytest.raises(mt.InputError):
        mt.monte_carlo(mt.measured("1.0(1)"), **options)


def test_a_result_drawn_under_another_worst_case_is_not_judged():
    values = curve(u=1, correlation="unknown")
    level, tilt = values.sum(), values[0] - values[-1]
    drawn = mt.monte_carlo([level, 2 * level, tilt], 20_000, seed=1)
    assert [each.validation.valid for each in drawn] == [True, True, None]


def test_a_product_of_two_errors_is_not_blamed_on_a_rectangular_one():
    """u² is 1/3 to first order, and the product of two standard normal errors adds 1."""
    a, b = (mt.measured(0, mt.Effect(name, 1)) for name in "ab")
    drawn = mt.monte_carlo(mt.measured(5, mt.Effect("stage", half_width=1)) + a * b, 20_000, seed=1)
    assert drawn.u.m == pytest.approx((4 / 3) ** 0.5, rel=0.03)
    assert "not linear" in drawn.validation.reason
