"""A consensus, against closed forms and a published comparison."""

import numpy as np
import pytest
from equation.test_equation_job import at, earlier
from helpers import u

import metrotc as mt
from metrotc.extension import UNKNOWN, corrected, measured

# PCB 28 in sediment, key comparison CCQM-K25 (Schantz and Wise, Metrologia 41, 2004, 08001).
K25 = ["34.30(103)", "32.90(69)", "34.53(83)", "32.42(29)", "31.90(40)", "35.80(38)"]


def run(values, method="weighted-mean"):
    return mt.run_job({"procedure": "consensus", "method": method, "values": values})


def test_dersimonian_laird_gives_the_published_consensus():
    found = mt.consensus(dict(zip("ABCDEF", K25, strict=True)), method="dersimonian-laird")
    assert round(mt.estimate(found.value).m, 1) == 33.6  # Koepke et al., Metrologia 54, 2017, S34
    assert found.checks[0].met is False
    assert mt.budget(found.value)["excess spread between the values"].dof == 5


@pytest.mark.filterwarnings("ignore:From only 4 values")
@pytest.mark.parametrize("method", ["dersimonian-laird", "paule-mandel"])
@pytest.mark.parametrize("common", [0.4, 400])
def test_equal_uncertainties_give_the_mean_and_a_shared_effect_does_not_average_down(
    method, common
):
    x, shared = np.array([150.0, 150.5, 150.06, 149.7]), mt.Effect("reference", common)
    values = {f"L{i}": mt.measured(each, shared, mt.Effect("own", 0.1)) for i, each in enumerate(x)}
    found, variance = mt.consensus(values, method=method), x.var(ddof=1)
    assert mt.estimate(found.value).m == pytest.approx(x.mean(), rel=1e-9)
    assert found.tau.m == pytest.approx(np.sqrt(variance - 0.01), rel=1e-7)
    assert u(found.value) == pytest.approx(np.sqrt(common**2 + variance / 4))
    assert u(found.differences["L1"]) == pytest.approx(np.sqrt(variance * 3 / 4))
    assert found.shared == (("reference", tuple(values)),)


def test_two_correlated_values_in_other_units():
    a, b = mt.correlated(["20.0 degC", "293.45 K"], [[0.04, 0.01], [0.01, 0.09]])
    found, weight = mt.consensus({"a": a, "b": b}, method="weighted-mean"), 0.03 / 0.11
    assert mt.estimate(found.value).m_as("degC") == pytest.approx(20 + 0.3 * weight)
    assert u(found.value) ** 2 == pytest.approx((0.04 * 0.09 - 0.01**2) / 0.11)
    assert found.chi2 == pytest.approx(0.09 / 0.11)
    assert found.en["a"] == pytest.approx(0.3 / np.sqrt(0.11) / 2, rel=1e-4)


def test_a_consensus_outside_its_values_is_warned_of():
    a, b = mt.correlated([1.0, 1.1], [[0.01, 0.018], [0.018, 0.04]])
    with pytest.warns(mt.MetrologyWarning, match="outside the range"):
        mt.consensus({"a": a, "b": b}, method="weighted-mean")


@pytest.mark.filterwarnings("error")
def test_the_pull_of_a_shared_relative_error_is_warned_of():
    def combined(size):
        shared, x = mt.Effect("scale", size), [0.9, 1.1] * 4
        values = {f"L{i}": mt.measured(f"{each} ± 0.1", shared) for i, each in enumerate(x)}
        return mt.estimate(mt.consensus(values, method="weighted-mean").value).m

    assert combined(0.1) == pytest.approx(1)
    with pytest.warns(mt.MetrologyWarning, match="towards zero, by 0.074"):
        assert combined("10 %") == pytest.approx(1 / (1 + 0.1**2 * 8))  # D'Agostini, with χ² = 8


def test_a_coefficient_is_brought_to_the_temperature_of_the_first():
    cold = earlier("-0.3000(10) %/K", "beta", temperature=at("25 degC"))
    warm = earlier(f"{-0.3 / (1 - 0.003 * 35):.12f} ± 0.001 %/K", "beta", temperature=at("60 degC"))
    result = run({"cold": cold, "warm": warm})
    assert result.budgets["consensus"].value.m_as("%/K") == pytest.approx(-0.3)
    assert result.holds_under["consensus"].conditions == {"temperature": at("25 degC")}
    assert result.warnings == []


def test_values_under_other_conditions_are_objected_to():
    sun = earlier("150(1) mA", "isc", spectrum=corrected(mt.reference_spectrum("AM1.5G")))
    result = run({"sun": sun, "lamp": earlier("151(1) mA", "isc", spectrum=measured("LED"))})
    assert "same spectrum: sun (AM1.5G), lamp (LED)" in result.warnings[0]
    assert result.holds_under["consensus"].conditions == {"spectrum": UNKNOWN}
    with pytest.raises(mt.InputError, match="not the same quantity"):
        run({"sun": sun, "imp": earlier("140(1) mA", "imp")})


def test_values_that_cannot_be_combined_are_refused():
    once = mt.measured("1.0(1) A")
    for values, message in [
        ({"a": once}, "two or more"),
        ({"a": once, "b": "1.1 A"}, "b has none"),
        ({"a": once, "b": "1.1(1) V"}, "b: the value is in V"),
        ({"a": once, "b": once, "c": "1.1(1) A"}, "not separate measurements"),
    ]:
        with pytest.raises(mt.InputError, match=message):
            run(values)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::metrotc.MetrologyWarning")
@pytest.mark.parametrize("count", [3, 6])
@pytest.mark.parametrize("tau", [0, 1, 3])
def test_how_often_the_interval_holds(count, tau):
    """Prints the table of docs/procedures/consensus.md. The truth is zero."""
    rng, comparisons = np.random.default_rng(0), 600
    held = dict.fromkeys(["weighted-mean", "dersimonian-laird", "paule-mandel"], 0.0)
    for _ in range(comparisons):
        sizes = rng.uniform(0.5, 1.5, count)
        values = {
            f"v{index}": mt.measured(rng.normal(0, np.hypot(size, tau)), mt.Effect("own", size))
            for index, size in enumerate(sizes)
        }
        for method in held:
            found = mt.budget(mt.consensus(values, method=method).value)
            held[method] += (abs(found.value) <= found.U) / comparisons
    print(f"\n{count} values, τ = {tau}:", *(f"{key} {share:.1%}" for key, share in held.items()))
    if tau == 0:
        assert held["weighted-mean"] == pytest.approx(0.9545, abs=3 * 0.0085)
    else:
        assert min(held["dersimonian-laird"], held["paule-mandel"]) > held["weighted-mean"]
