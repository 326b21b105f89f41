"""A user's own model and observations, against posteriors known in closed form."""

import numpy as np
import pytest
from scipy import special

from metrotc.errors import InputError, MetrologyWarning
from metrotc.gum.bayes.mcmc import mcmc
from metrotc.gum.bayes.observations import Observation
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import correlated, measured, type_a
from metrotc.gum.units import with_unit

READINGS = np.array([25.31, 25.12, 25.44, 25.27, 25.19])


def noisy(values, u, unit=""):
    return measured(with_unit(values, unit), Effect("noise", u, varies_with=["reading"]))


def agrees(posterior, mean, u):
    """Within four standard errors of a chain of this length."""
    error = 4 / np.sqrt(posterior.effective_draws)
    assert posterior.converged
    assert posterior.mean.m == pytest.approx(mean, abs=error * u)
    assert posterior.u.m == pytest.approx(u, rel=error)


def on_a_grid(grid, density):
    weights = density / density.sum()
    mean = weights @ grid
    return mean, np.sqrt(weights @ (grid - mean) ** 2)


def test_a_normal_prior_and_normal_data_give_the_conjugate_posterior():
    truth = measured("25 degC", Effect("prior", "0.2 K"))
    other = measured("1 K", Effect("unrelated", "0.1 K"))
    data = Observation(truth, noisy(READINGS, "0.15 K", "degC"))
    found = mcmc({"T": truth, "sum": truth.to("K") + other}, data, seed=1)
    precision = 1 / 0.2**2 + 5 / 0.15**2
    mean = (25 / 0.2**2 + READINGS.sum() / 0.15**2) / precision
    agrees(found["T"], mean, precision**-0.5)
    agrees(found["sum"], mean + 274.15, np.sqrt(1 / precision + 0.01))
    assert found["T"].chains["prior"].mean() == pytest.approx(mean - 25, abs=0.005)


def test_a_line_with_wide_correlated_priors_gives_the_conjugate_posterior():
    x = np.arange(1000.0, 1008.0)  # far from zero, so that the posterior is a thin ridge
    y = 3 + 0.5 * x + np.random.default_rng(1).normal(0, 0.01, 8)
    prior = np.array([[1e4, 30.0], [30.0, 1.0]])
    a, b = correlated([0.0, 0.0], prior)
    found = mcmc([a, b], Observation(a + b * x, y, u=0.01), seed=1)
    design = np.stack([np.ones(8), x], axis=1) / 0.01
    covariance = np.linalg.inv(np.linalg.inv(prior) + design.T @ design)
    for posterior, mean, variance in zip(
        found, covariance @ design.T @ y / 0.01, np.diag(covariance), strict=True
    ):
        agrees(posterior, mean, np.sqrt(variance))


@pytest.mark.parametrize(
    ("distribution", "density"),
    [
        ("rectangular", np.ones_like),
        ("triangular", lambda x: 1 - np.abs(x)),
        ("arcsine", lambda x: 1 / np.sqrt(1 - x**2)),
    ],
)
def test_a_bounded_prior_keeps_its_shape_and_its_limits(distribution, density):
    x = measured(0, Effect("prior", half_width=1, distribution=distribution))
    posterior = mcmc(x, Observation(x, 0.9, u=0.4), seed=2)
    grid = (np.arange(400_000) + 0.5) / 200_000 - 1
    agrees(posterior, *on_a_grid(grid, density(grid) * np.exp(-((grid - 0.9) ** 2) / 0.32)))
    assert posterior.samples.m.max() <= 1


def test_an_uncertain_noise_is_inferred():
    mean = measured(25, Effect("mean", half_width=50))
    sigma = np.exp(measured(0, Effect("log of the noise", half_width=8)))
    posterior = mcmc(mean, Observation(mean, READINGS, u=sigma), seed=3, draws=30_000)
    half = special.stdtrit(4, 0.97725) * READINGS.std(ddof=1) / np.sqrt(5)
    assert posterior.interval.m == pytest.approx(
        READINGS.mean() + np.array([-half, half]), abs=0.1 * half
    )


def test_a_type_a_mean_is_a_t_likelihood():
    x = measured(25, Effect("prior", 0.1))
    posterior = mcmc(x, Observation(x, type_a(READINGS)), seed=4)
    grid = np.linspace(24, 26, 20001)
    t = (grid - READINGS.mean()) / (READINGS.std(ddof=1) / np.sqrt(5))
    agrees(posterior, *on_a_grid(grid, np.exp(-((grid - 25) ** 2) / 0.02) * (1 + t**2 / 4) ** -2.5))


def test_an_error_common_to_the_data_does_not_average_out():
    x = measured(25, Effect("prior", 100))
    data = measured(noisy(READINGS, 0.1), Effect("offset", 0.3, varies_with=[]))
    agrees(mcmc(x, Observation(x, data), seed=5), READINGS.mean(), np.sqrt(0.01 / 5 + 0.09))


def test_an_effect_shared_by_two_observations_cancels_in_their_difference():
    offset = Effect("offset", 1.0)
    a, b = (measured(0, Effect(name, 100)) for name in "ab")
    data = [Observation(x, measured(y, offset, Effect("noise", 0.1))) for x, y in ((a, 3), (b, 1))]
    agrees(mcmc(a - b, data, seed=6), 2, 0.1 * np.sqrt(2))


def test_both_modes_are_found_or_the_chain_is_marked(recwarn):
    x = measured(0, Effect("prior", 3))
    posterior = mcmc(x, Observation(x**2, 4, u=0.2), seed=7, max_steps=1500)
    assert not posterior.converged or (posterior.samples.m > 0).mean() == pytest.approx(
        0.5, abs=0.05
    )


def test_a_short_chain_is_marked_and_warned_of():
    x = measured(0, Effect("prior", 1))
    with pytest.warns(MetrologyWarning, match="NOT CONVERGED"):
        posterior = mcmc(x, Observation(x, 1, u=1), seed=1, max_steps=20)
    assert not posterior.converged
    assert "NOT CONVERGED" in repr(posterior)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: mcmc(x, Observation(x, "1 K")), "does not say how its points scatter"),
        (lambda x: mcmc(x, Observation("1 K", "1 K", u="1 K")), "no unknown"),
        (lambda x: mcmc(x, [(x, "1 K")]), "holds Observation"),
        (lambda x: mcmc(x, Observation(x, "1 K", u="1 K"), priors={"p": 2}), "Remove `priors`"),
        (lambda x: Observation(x, "1 V", u="1 V"), "model: the value is in K"),
        (lambda x: Observation(x, "1 K", u="0 K"), "positive"),
        (lambda x: Observation(x * np.ones(2), "1 K", u="1 K"), "shape"),
        (lambda x: mcmc(x, Observation(np.log(-(x.m**2)), 1, u=1)), "not finite"),
        (lambda x: mcmc(x, Observation(noisy(np.ones(50), 1), np.ones(50), u=1)), "50 unknown"),
        (lambda x: mcmc(x, draws=5), "`draws` is a whole number"),
        (lambda x: mcmc(x, size_factor=0.5), "from 1, which fixes"),
    ],
)
def test_bad_input_is_explained(call, message):
    with np.errstate(invalid="ignore"), pytest.raises(InputError, match=message):
        call(measured("1 K", Effect("p", "1 K")))
