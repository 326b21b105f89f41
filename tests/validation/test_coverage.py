import math

import pytest

from metrotc.validation.coverage import EXPERIMENTS, summary, trial


@pytest.mark.parametrize("count", [120, pytest.param(1000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("hidden_drift", "required"), [(False, 0.94), (True, 0.90)])
@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_intervals_hold_the_truth_without_padding(experiment, hidden_drift, required, count):
    # A short run can only show that the requirement is not missed by two standard errors.
    chance = 0 if count == 1000 else 2 / math.sqrt(count)
    found = summary(trial(experiment, "first order", hidden_drift, seed) for seed in range(count))
    for coverage in found.values():
        assert coverage.held >= required - chance * math.sqrt(required * (1 - required))
        assert abs(coverage.padding - 1) <= 0.2 + chance / math.sqrt(2)


@pytest.mark.slow
@pytest.mark.parametrize(("evaluation", "count"), [("Monte Carlo", 400), ("MCMC", 200)])
@pytest.mark.parametrize(("hidden_drift", "required"), [(False, 0.94), (True, 0.90)])
@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_sampled_intervals_hold_the_truth(experiment, hidden_drift, required, evaluation, count):
    found = summary(trial(experiment, evaluation, hidden_drift, seed) for seed in range(count))
    for coverage in found.values():
        assert coverage.held >= required - 2 * math.sqrt(required * (1 - required) / count)


def test_mcmc_on_scans_that_defeat_the_divide_and_conquer_svd():
    """With OpenBLAS on one thread, that algorithm does not converge for this seed."""
    for hidden_drift in (False, True):
        _, u, error = trial("translation", "MCMC", hidden_drift, 39)["Isc"]
        assert abs(error) < 3 * u
