"""The chain's diagnostics, and its random numbers."""

import numpy as np
import pytest

from metrotc.gum.bayes.chain import autocorrelation_time
from metrotc.gum.bayes.mcmc import mcmc
from metrotc.gum.fitting.straight_lines import fit_line


def test_the_autocorrelation_time_of_a_known_process():
    rng, r = np.random.default_rng(1), 0.8
    chain = rng.standard_normal((4000, 32, 2))
    for step in range(1, len(chain)):
        chain[step, :, 1] = r * chain[step - 1, :, 1] + np.sqrt(1 - r**2) * chain[step, :, 1]
    assert autocorrelation_time(chain) == pytest.approx((1 + r) / (1 - r), rel=0.08)


def test_walkers_in_separate_modes_have_not_converged():
    chain = np.random.default_rng(1).standard_normal((1000, 32, 1))
    chain[:, :16] += 10
    assert 50 * autocorrelation_time(chain) > len(chain)


def test_a_seed_repeats_exactly_and_the_global_random_state_is_not_used():
    slope = fit_line(np.arange(6.0), [0.1, 0.9, 2.2, 2.9, 4.1, 4.9]).slope
    np.random.seed(1)  # noqa: NPY002
    first = mcmc(slope, draws=500)
    untouched = np.random.random()  # noqa: NPY002
    again = mcmc(slope, draws=500, seed=first.seed)
    assert untouched == np.random.RandomState(1).random()
    assert np.array_equal(first.samples.m, again.samples.m)
    assert not np.array_equal(
        first.samples.m, mcmc(slope, draws=500, seed=first.seed + 1).samples.m
    )
