"""Any function as one step of a model. pvlib's `singlediode` is held against our own equations."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from pvlib.pvsystem import singlediode
from scipy.special import erf

import metrotc as mt
from metrotc.gum.montecarlo.replay import Replay

CELL = ["9.00(5) A", "2.0(1)e-10 A", "4.0(3) mohm", "30(2) ohm", "27.00(5) mV"]
TAKES = ["A", "A", "ohm", "ohm", "V"]
GIVES = {"v_oc": "V", "p_mp": "W", "v_mp": "V"}


def by_our_equations(light, dark, series, shunt, thermal):
    def current(junction):
        return light - dark * np.expm1(junction / thermal) - junction / shunt

    def power_slope(junction):
        conductance = dark / thermal * np.exp(junction / thermal) + 1 / shunt
        return current(junction) * (1 + 2 * series * conductance) - junction * conductance

    best = mt.root(power_slope, "0 V", "1 V")
    voltage = best - series * current(best)
    return {
        "v_oc": mt.root(current, "0 V", "1 V"),
        "p_mp": voltage * current(best),
        "v_mp": voltage,
    }


@pytest.mark.parametrize("elementwise", [False, True])
def test_singlediode(elementwise):
    cell = [mt.measured(x, name=x) for x in CELL]
    found = mt.wrap(singlediode, TAKES, GIVES, elementwise=elementwise)(*cell)
    for key, right in by_our_equations(*cell).items():
        u = mt.standard_uncertainty(right.to(GIVES[key])).m
        difference = (found[key] - right).m_as(GIVES[key])
        assert mt.standard_uncertainty(difference).m < 1e-3 * u
        (drawn,) = Replay([difference]).run(np.random.default_rng(1), 5)
        assert np.abs(drawn).max() < 1e-4 * u


def test_arrays_keywords_and_arguments_that_are_no_quantities():
    light = mt.measured(
        mt.quantity([9e3, 4e3], "mA"), mt.Effect("noise", "1 %", varies_with=["reading"])
    )
    rest = [mt.estimate(x) for x in CELL[1:]]
    right = by_our_equations(light.to("A"), *rest)["p_mp"]
    for elementwise in (False, True):
        solver = mt.wrap(singlediode, TAKES, GIVES, elementwise=elementwise)
        power = solver(light, *rest[:3], nNsVth=rest[3], method="newton")["p_mp"]
        assert mt.covariance(power, light).m == pytest.approx(mt.covariance(right.to("W"), light).m)


def test_a_function_of_a_whole_array_with_several_results():
    x = mt.measured([3.0, 1.0, 2.0], mt.Effect("noise", "1 %", varies_with=["reading"]))
    ordered, median = mt.wrap(lambda x: (np.sort(x), np.median(x)), gives=["", ""])(x)
    assert mt.standard_uncertainty(ordered).m == pytest.approx([0.01, 0.02, 0.03])
    assert mt.correlation(median, x[2]) == pytest.approx(1)


def test_at_the_edge_of_its_range_one_side_gives_the_derivative():
    def rising(x):
        return x + 0 * math.sqrt(x) + x**2 / 100

    found = mt.wrap(rising)(mt.measured("0.0(1)"))
    assert mt.standard_uncertainty(found).m == pytest.approx(0.1)
    with pytest.warns(mt.MetrologyWarning, match="not finite"):
        assert 400 < mt.monte_carlo(found, 1000, seed=1).non_finite < 600


@pytest.mark.filterwarnings("error")
def test_a_pickle_keeps_a_function_that_has_a_name():
    x = mt.measured("1.0(3)")
    again = pickle.loads(pickle.dumps(mt.wrap(math.exp)(x)))
    drawn, found = Replay([x.m, again.m]).run(np.random.default_rng(1), 5)
    assert found == pytest.approx(np.exp(drawn))


@pytest.mark.parametrize("store", ["pickle", "archive"])
def test_without_the_function_the_tangent_is_replayed_and_that_is_said(store, tmp_path):
    x = mt.measured("1.0(3)")
    exponential = mt.wrap(lambda x: math.exp(x))
    for y, slope in ((exponential(x), math.e), (mt.root(lambda t: exponential(t) - x, -3, 3), 1)):
        mt.save(y, tmp_path / "y.json")
        again = pickle.loads(pickle.dumps(y)) if store == "pickle" else mt.load(tmp_path / "y.json")
        assert mt.covariance(again, x).m == pytest.approx(slope * 0.09)
        with pytest.warns(mt.MetrologyWarning, match="first-order") as caught:
            drawn = mt.monte_carlo([again, again - slope * x], 1000, seed=1)
        assert caught[0].message.code == "function-not-stored"
        assert drawn[0].validation.valid is None
        assert drawn[1].u.m < 1e-5


def test_exact_arguments_give_an_exact_result():
    assert mt.wrap(erf)(mt.quantity("50 %")) == mt.quantity(math.erf(0.5))


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda x: mt.wrap(erf)(x * mt.quantity("1 A")), "`takes`"),
        (lambda x: mt.wrap(erf)(x * mt.quantity("1 deg")), "`takes`"),
        (lambda x: mt.wrap(erf, "deg")(x), "angle needs its unit"),
        (lambda x: mt.wrap(erf, "A")(x), "argument 1: the value has no unit"),
        (lambda x: mt.wrap(singlediode, {"photo_current": "A"}), "Did you mean 'photocurrent'"),
        (lambda x: mt.wrap(lambda x: {"y": x})(x), "`gives`"),
        (lambda x: mt.wrap(lambda t: t * x)(x), "must be one of its arguments"),
        (lambda x: mt.wrap(lambda x: x / x.sum(), elementwise=True)(x), "depends on the others"),
    ],
)
def test_what_would_be_a_guess_is_refused(use, cause):
    with pytest.raises(mt.InputError, match=cause):
        use(mt.measured("1.0(1)"))


def test_a_stored_function_step_still_opens():
    stored = mt.load(Path(__file__).parents[1] / "fixtures" / "operation-function.json")
    assert mt.budget(stored).statement == "2.72 ± 0.54"  # exp of 1.0(1)


def test_a_function_that_has_changed_since_is_not_replayed():
    x = mt.measured("1.0(1)")
    first, last = [mt.wrap(lambda x: gain * x)(x) for gain in (1.0, 1.05)]  # noqa: B023
    assert mt.monte_carlo(last, 1000, seed=1).mean.m == pytest.approx(1.05, abs=0.015)
    with pytest.raises(mt.InputError, match="no longer gives"):
        mt.monte_carlo(first, 1000, seed=1)


def test_a_function_may_work_in_place_on_an_exact_array():
    def total(x, weights):
        weights *= 2
        return x * weights.sum()

    found = mt.wrap(total)(mt.measured("1.0(1)"), np.ones(3))
    assert mt.budget(found).u.m == pytest.approx(0.6)
