"""The posterior of α from simulated and real scans at several temperatures."""

import numpy as np
import pytest
from helpers import fitted_coefficient, half_width

from metrotc.errors import collect_notices
from metrotc.gum.bayes.mcmc import mcmc
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.units import with_unit
from metrotc.io.spectral import read_responses
from metrotc.simulate import VirtualLab, device
from metrotc.spectral.currents import alpha_under, current_density
from metrotc.spectral.linear import fit_response
from metrotc.spectral.responses import Responses

CELSIUS = np.arange(15.0, 66.0, 10.0)
POINTS, CURVES = ["wavelength", "reading"], ["reading"]
# Unit root mean square over four degrees of freedom, and orthogonal to every straight line.
WIGGLE = np.array([-1.0, 5, -10, 10, -5, 1]) / np.sqrt(63)


def grid(step):
    return with_unit(np.arange(290.0, 1251.0, step), "nm")


def budget_rows():
    return {
        "effects": [
            Effect("noise", "0.1 %", varies_with=POINTS),
            Effect("floor", 2e-5, varies_with=POINTS),
            Effect("monitor", "0.05 %", varies_with=CURVES),
        ],
        "temperature_effects": [Effect("set point", half_width="0.3 K", varies_with=CURVES)],
        "wavelength_effects": [Effect("centre", "0.05 nm", varies_with=CURVES)],
    }


def scans(material, step, *, drift=5e-4, offsets=0.0, tilt=0.0, **rows):
    """Scans whose errors of whole curves are known, and the same on every grid."""
    nm, rng = grid(step), np.random.default_rng(1)
    qe = device(material).qe(nm, with_unit(CELSIUS + offsets, "degC")).m
    qe = qe * (1 + WIGGLE[:, None] * (drift + tilt * (nm.m - 700) / 300))
    qe = qe + rng.normal(0, np.hypot(1e-3 * qe, 2e-5))
    return Responses(nm, qe=qe, temperature=with_unit(CELSIUS, "degC"), **budget_rows() | rows)


def alpha_of(responses):
    with collect_notices():
        return alpha_under(fit_response(responses))


def posterior_of(responses, **options):
    with collect_notices() as notices:
        posterior = mcmc(alpha_of(responses), seed=1, draws=2000, **options)
    assert posterior.converged
    return posterior, notices.warnings


def true_alpha(material, step):
    temperature = with_unit(CELSIUS, "degC")
    exact = device(material).qe(grid(step), temperature)
    currents = current_density(Responses(grid(step), qe=exact, temperature=temperature)).m
    return fitted_coefficient(CELSIUS, currents)


def means(posterior, name):
    return np.array([posterior.chains[f"{name} {i}"].mean() for i in range(1, 7)])


def test_an_injected_monitor_drift_and_temperature_errors_are_recovered():
    offsets = 0.1 * np.array([1.0, -3, 2, 2, -3, 1])  # no straight line either
    posterior, warnings = posterior_of(scans("Si", 10, drift=2e-3, offsets=offsets))
    assert means(posterior, "scale factor") - 1 == pytest.approx(2e-3 * WIGGLE, abs=4e-4)
    assert means(posterior, "correction of x") == pytest.approx(offsets, abs=0.15)
    assert np.median(posterior.sizes["monitor"].samples.m) == pytest.approx(4, rel=0.2)
    blamed = [text.split("'")[1] for text in warnings if "check the budget" in text]
    assert blamed == ["monitor"]

    noise = np.random.default_rng(1).standard_normal((6, grid(10).size))
    squares = np.polyfit(CELSIUS, noise, 1, full=True)[1]
    injected = np.sqrt(squares.mean() / 4)
    assert posterior.sizes["noise + floor"].mean.m == pytest.approx(injected, rel=0.05)


@pytest.mark.parametrize("material", ["GaAs", pytest.param("Si", marks=pytest.mark.slow)])
def test_the_posterior_does_not_move_from_10_nm_to_1_nm(material):
    (coarse, first), (fine, second) = (posterior_of(scans(material, step)) for step in (10, 1))
    # The two grids integrate a band edge differently, so each has its own truth.
    misses = [p.mean.m - true_alpha(material, step) for p, step in ((coarse, 10), (fine, 1))]
    assert misses == pytest.approx([0, 0], abs=0.4 * coarse.u.m)
    assert half_width(fine) == pytest.approx(half_width(coarse), rel=0.2)
    # The band edge's curvature is blamed on no stated effect.
    assert not any("check the budget" in text for text in first + second)


def test_fixed_sizes_give_the_budget_with_its_wavelength_errors():
    """On curves that are linear in T, with an error of the wavelength scale that dominates."""
    nm, temperature = grid(10), with_unit(CELSIUS, "degC")
    level = device("GaAs").qe(nm).m
    qe = level * (1 + 5e-4 * (CELSIUS[:, None] - 25))
    qe += np.random.default_rng(2).normal(0, 1e-4, qe.shape)
    responses = Responses(
        nm,
        qe=qe,
        temperature=temperature,
        effects=[Effect("noise", 1e-4, varies_with=POINTS)],
        wavelength_effects=[Effect("centre", "0.3 nm", varies_with=CURVES)],
    )
    first_order = budget(alpha_of(responses))
    assert first_order["centre"].share > 0.9
    posterior, _ = posterior_of(responses, size_factor=1)
    assert posterior.u.m == pytest.approx(first_order.u.m, rel=0.08)


def test_an_unstated_tilt_of_the_curves_widens_the_posterior():
    responses = scans("Si", 10, drift=0, tilt=0.01)
    red = np.flatnonzero(grid(10).m > 900)
    with collect_notices():
        posterior = mcmc(fit_response(responses).dqdt[red].sum(), seed=1, draws=2000)
    sums = responses.qe.m.value[:, red].sum(axis=1)
    _, covariance = np.polyfit(CELSIUS, sums, 1, cov=True)
    assert 1.5 < half_width(posterior) / np.sqrt(covariance[0, 0]) < 4


@pytest.mark.slow
def test_a_spectrally_correlated_reproducibility_has_its_size_inferred():
    field, hidden = (
        Effect("field", size, varies_with=POINTS, correlation_length="200 nm")
        for size in ("0.1 %", "0.283 %")
    )
    effects = [*budget_rows()["effects"][:2], field, hidden]
    responses = VirtualLab(1, unstated=[hidden]).responses(
        device("Si"), grid(10), with_unit(CELSIUS, "degC"), effects=effects
    )
    posterior, _ = posterior_of(responses)
    assert half_width(posterior) > 1.8 * 2 * budget(alpha_of(responses))["field"].contribution.m
    assert abs(posterior.mean.m - true_alpha("Si", 10)) < half_width(posterior)


def test_real_scans_without_a_budget_get_the_standard_error_of_their_currents(shared):
    responses = read_responses(shared / "data/nrel-gaas/MP846n8.csv")
    currents, celsius = current_density(responses).m, responses.temperature.m_as("degC")
    (slope, level), covariance = np.polyfit(celsius - 25, currents, 1, cov=True)
    error = np.sqrt(covariance[0, 0]) / level
    posterior, _ = posterior_of(responses)
    assert posterior.mean.m == pytest.approx(slope / level, abs=0.15 * error)
    assert 2.3 < half_width(posterior) / error < 3.5  # Student's t with 6 degrees of freedom: 2.52


@pytest.mark.slow
@pytest.mark.parametrize("material", ["Si", "GaAs"])
@pytest.mark.parametrize("times_stated", [1, 3])
def test_intervals_hold_the_truth(material, times_stated):
    held, truth = 0, true_alpha(material, 10)
    for seed in range(40):
        rows = budget_rows()
        hidden = Effect("hidden", f"{0.05 * np.sqrt(times_stated**2 - 1)} %", varies_with=CURVES)
        rows["effects"].append(hidden)
        lab = VirtualLab(seed, unstated=[hidden])
        responses = lab.responses(device(material), grid(10), with_unit(CELSIUS, "degC"), **rows)
        low, high = posterior_of(responses)[0].interval.m
        held += low < truth < high
    assert held >= 34  # a true 95.45 % gives fewer once in 500 times
