"""Junctions in series, against closed forms, the virtual tandem and NREL's cells."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, norm

import metrotc as mt
from metrotc.errors import collect_notices
from metrotc.methods.multijunction.limit import LIMIT_ROW, least, limit_of
from metrotc.simulate import VirtualTandem, device, lamp

NM, WARM = mt.quantity(np.arange(280.0, 1301, 5), "nm"), mt.quantity([15, 25, 45, 70], "degC")
CELL, SUN = VirtualTandem(), 1000 / 1000.37
TOP, BOTTOM = CELL.junctions.values()
SILICON, FILTERED = (mt.Responses(NM, qe=device(n).qe(NM)) for n in ("Si", "filtered Si"))


def responses(scale=1.0, own=None, warm=WARM):
    return {
        name: mt.Responses(
            NM,
            qe=each.qe(NM, warm) * factor,
            temperature=warm,
            effects=[mt.Effect(name, own, varies_with=[])] if own else [],
        )
        for (name, each), factor in zip(CELL.junctions.items(), (scale, 1), strict=True)
    }


def value(quantity, unit=""):
    return mt.estimate(quantity).m_as(unit)


def noticed(*arguments, **keys):
    with collect_notices() as notices:
        return mt.multijunction(*arguments, **keys), [each.code for each in notices.warnings]


def currents(*texts):
    return np.stack([mt.measured(text).m for text in texts])


def test_two_junctions_limit_with_the_probability_of_their_gap():
    shared = mt.measured("1.00(5)").m
    limit = limit_of("ab", currents("20.0(3)", "20.2(4)") + shared)
    assert limit.probabilities["a"] == pytest.approx(norm.cdf(0.2 / 0.5), abs=0.001)
    assert limit_of("ab", np.array([2.0, 1.0])).probabilities is None


def test_a_limit_that_is_in_doubt_under_the_source_alone_is_not_called_the_same():
    """Two like junctions, and a light whose excess of red leaves them 0.5 θ apart."""
    flat = mt.Spectrum(mt.quantity([300, 1100], "nm"), mt.quantity([1, 1], "W/m^2/nm"))
    stack = {
        name: mt.Responses(
            mt.quantity(np.add([0, 1, 199, 200], start), "nm"),
            qe=np.array([0, 1, 1, 0]) * qe,
            effects=[mt.Effect(name, "1 %", varies_with=[])],
        )
        for name, start, qe in (("top", 400, 0.88), ("bottom", 700, 0.5))  # 440 and 400 units
    }
    red = 1.1 / 1.00707
    light = mt.Spectrum(
        mt.quantity([300, 640, 660, 1100], "nm"), mt.quantity([1, 1, red, red], "W/m^2/nm")
    )
    found, codes = noticed(stack, source=light, target=flat)
    assert found.limit.candidates == ["bottom"]
    assert found.checks[-1].met is None
    assert f"{100 * norm.cdf(0.5):.0f} %" in found.checks[-1].detail
    assert "limit-in-doubt" in codes


def test_three_junctions_limit_as_their_joint_distribution_says():
    limit = limit_of("abc", currents("20.0(1)", "20.1(3)", "20.2(2)"))
    gaps = multivariate_normal([-0.1, -0.2], [[0.10, 0.01], [0.01, 0.05]], seed=1)
    assert limit.probabilities["a"] == pytest.approx(gaps.cdf([0, 0]), abs=0.002)


def test_at_a_match_first_order_holds_what_the_tangent_misses():
    """min(20, X) with X = 20.0(4): half of the draws are 20, so the mean square is θ²/2."""
    lesser = mt.quantity("1 A") * least(currents("20.000(1)", "20.0(4)"))
    assert mt.budget(lesser).u.m == pytest.approx(0.4 / np.sqrt(2), rel=0.003)
    drawn = mt.monte_carlo(lesser, 40_000, seed=1)
    assert drawn.mean.m == pytest.approx(20 - 0.399 * 0.4, abs=0.004)
    assert drawn.interval.m[1] < 20.004


def test_the_ratio_of_the_responses_cancels_in_a_measured_current_even_at_a_match():
    both = currents("20.0(3)", "20.0(1)")
    assert mt.standard_uncertainty(least(both, over=both * 1.01)).m < 1e-6


def test_currents_alphas_and_crossover_of_the_virtual_tandem():
    found, codes = noticed(responses(own="0.3 %"), area="1 cm^2")
    assert value(found["isc"], "A") == pytest.approx(SUN * CELL.isc().m, rel=5e-4)
    assert value(found["top_alpha"], "%/K") < -0.03
    for name, junction in CELL.junctions.items():
        slope, level = np.polyfit(WARM.m - 25, junction.isc(temperature=WARM).m, 1)
        assert value(found[f"{name}_alpha"], "1/K") == pytest.approx(slope / level, rel=0.01)
    there = mt.estimate(found["crossover"])
    assert TOP.isc(temperature=there).m == pytest.approx(BOTTOM.isc(temperature=there).m, rel=1e-3)
    jump = value(found["alpha_below"] - found["alpha_above"], "1/K")
    assert mt.budget(found["crossover"]).u.m == pytest.approx(0.003 * 2**0.5 / jump, rel=0.04)
    assert (found.limit.junction, codes) == ("bottom", [])
    assert value(pickle.loads(pickle.dumps(found))["isc"], "A") == value(found["isc"], "A")


def test_near_a_match_alpha_reaches_both_junctions():
    found, codes = noticed(responses(BOTTOM.isc().m / TOP.isc().m * 1.002, "0.5 %"))
    low, high = mt.budget(found["alpha"]).interval.m
    assert low < value(found["top_alpha"], "1/K") < value(found["bottom_alpha"], "1/K") < high
    assert mt.budget(found["jsc"])[LIMIT_ROW].share > 0.2
    assert codes == ["currents-matched"]


@pytest.mark.parametrize(("light", "limiting"), [("LED", "bottom"), ("xenon", "top")])
def test_a_measured_current_is_corrected_whichever_junction_limits(light, limiting):
    source, cells = lamp(light), {"top": device("filtered Si"), "bottom": device("Si")}
    references = {
        name: mt.ReferenceCell(
            response,
            irradiance=mt.irradiance_from_reference(
                cells[name].isc(source), cells[name].isc() * SUN
            ),
        )
        for name, response in (("top", FILTERED), ("bottom", SILICON))
    }
    read = CELL.isc(source, "45 degC")
    found, codes = noticed(responses(), references, source, temperature="45 degC", isc=read)
    assert value(found["isc"], "A") == pytest.approx(SUN * CELL.isc().m, rel=1e-3)
    ratio = TOP.isc(source, "45 degC").m / TOP.isc().m / SUN
    assert value(found["top_ratio"]) == pytest.approx(ratio, rel=5e-4)
    assert found.source_limit.junction == limiting
    assert ("other-junction-limits" in codes) == (limiting == "top")


def test_a_constant_negative_alpha_is_no_cause_for_a_warning():
    alpha = {"top": "-0.05 %/K", "bottom": "0.12 %/K"}
    found, codes = noticed(responses(warm=WARM[1]), alpha=alpha)
    top, bottom = TOP.isc().m, BOTTOM.isc().m
    rise = (top - bottom) / (0.0012 * bottom + 0.0005 * top)
    assert value(found["crossover"], "degC") == pytest.approx(25 + rise, abs=0.3)
    assert not codes


def channels():
    nm = lamp().wavelength
    shapes = {f"{c} nm": np.exp(-(((nm.m - c) / 70) ** 2)) for c in range(400, 1200, 100)}
    return {name: mt.Spectrum(nm, mt.quantity(each, "W/m^2/nm")) for name, each in shapes.items()}


def test_many_channels_give_each_junction_its_current_with_the_nearest_spectrum():
    lamps = channels()
    found = mt.multijunction(responses(), source=lamps, maximum={"500 nm": 1.0})
    factors = np.array([value(each) for each in found.factors.values()])
    shapes, sun = np.array([each.irradiance.m for each in lamps.values()]), mt.reference_spectrum()
    goal = SUN * np.interp(lamp().wavelength.m, sun.wavelength.m, sun.irradiance.m)
    matrix = np.array(
        [[j.isc(e).m / j.isc().m / SUN for e in lamps.values()] for j in (TOP, BOTTOM)]
    )
    best = minimize(
        lambda x: np.mean((x @ shapes - goal) ** 2),
        np.ones(8),
        bounds=[(0, 1.0 if name == "500 nm" else None) for name in lamps],
        constraints={"type": "eq", "fun": lambda x: matrix @ x - 1},
        tol=1e-12,
    )
    assert factors == pytest.approx(best.x, abs=0.002)
    assert factors[1] == 1.0


def test_the_ratios_reached_have_the_errors_of_the_spectra_and_of_the_setting():
    scale = mt.Effect("scale", "1 %", varies_with=[])
    true = {name: lamp(name) for name in ("LED", "xenon")}
    lamps = {n: mt.Spectrum(e.wavelength, e.irradiance, effects=[scale]) for n, e in true.items()}
    drift = {"xenon": mt.Effect("drift", "2 %")}
    found = mt.multijunction(responses(), source=lamps, factor_effects=drift)
    share = value(found["xenon_factor"]) * TOP.isc(true["xenon"]).m / TOP.isc().m
    ratio = mt.budget(found["top_ratio"])
    assert (ratio.value.m, ratio["scale"].contribution.m) == pytest.approx((1, 0.01))
    assert ratio["drift"].contribution.m == pytest.approx(0.02 * share, rel=0.002)
    assert mt.budget(found["balance"])["scale"].contribution.m < 1e-12
    factor = mt.budget(found["LED_factor"])
    assert factor["scale"].contribution.m == pytest.approx(0.01 * factor.value.m)


def test_relative_responses_still_set_the_lamps():
    lamps = {name: lamp(name) for name in ("LED", "xenon")}
    relative = mt.multijunction(responses(0.01), source=lamps, absolute=False)
    assert "jsc" not in relative
    absolute = mt.multijunction(responses(), source=lamps)
    assert value(relative["LED_factor"]) == pytest.approx(value(absolute["LED_factor"]))


BOTH = responses()
PEAKED = mt.Responses(NM, qe=TOP.qe(NM).m / TOP.qe(NM).m.max())
READ = mt.ReferenceCell(SILICON, irradiance="1000 W/m^2")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"junctions": dict(reversed(BOTH.items()))}, "wrong order: bottom responds around 8"),
        ({"junctions": {"a": BOTH["top"], "b": BOTH["top"]}}, "a and b have the same response"),
        ({"junctions": {"top": BOTH["top"]}}, "two or more junctions"),
        ({"junctions": BOTH | {"top": PEAKED}}, "top junction peaks at exactly 100 %.*relative"),
        ({"junctions": responses(0.01)}, "top junction peaks at.*absolute"),
        ({"junctions": responses(1.5)}, "top junction peaks at.*absolute"),
        ({"junctions": {"crossover": BOTH["top"], "b": BOTH["bottom"]}}, "Rename 'crossover'"),
        ({"reference": {"top": SILICON, "bottom": FILTERED}}, "bottom junction is blind"),
        ({"reference": {"top": SILICON}}, "bottom junction has no reference"),
        ({"reference": {"top": FILTERED, "bottom": READ}}, "top junction has no reading"),
        ({"reference": READ, "source": None}, "needs the spectrum of the source"),
        ({"isc": "19 mA"}, "each reference's reading"),
        ({"alpha": {"tpo": "0.01 %/K"}}, "Did you mean|Choose from"),
        ({"ratio_tolerance": 3, "reference": READ}, "tolerance of the ratio"),
        ({"source": {"xenon": lamp()}}, "2 junctions need as many lamps"),
        ({"source": {"a": lamp(), "b": lamp()}}, "a, b are too alike"),
        ({"source": {"arc": lamp(), "glow": lamp("halogen")}}, "glow would need.*negative"),
        ({"source": {"a": lamp(), "b": lamp("LED")}, "maximum": {"b": 0.5}}, "b would.*maximum"),
        ({"junctions": responses(warm=WARM[1]), "temperature": "45 degC"}, "junction top: .*alpha"),
    ],
)
def test_bad_input_is_named(keys, cause):
    with pytest.raises(mt.InputError, match=cause), collect_notices():
        mt.multijunction(**{"junctions": BOTH, "source": lamp("LED")} | keys)


def test_one_reference_that_is_blind_to_a_junction_is_warned_of():
    assert "reference-blind" in noticed(BOTH, FILTERED, lamp("LED"))[1]


def test_nrels_cell_changes_its_limit_at_249_and_under_xenon_at_203(shared):
    file = shared / "data/nrel-multijunction/MP905n5.csv"
    xenon = mt.read_spectrum(shared / "data/nist-mismatch/simulator_xenon.csv")
    with collect_notices() as notices:
        top, bottom = (mt.read_responses(file, column=c) for c in ([13, 11, 9, 6], [12, 10, 8, 5]))
        found = mt.multijunction({"top": top, "bottom": bottom}, source=xenon)
    assert value(found["crossover"], "degC") == pytest.approx(249, abs=0.5)
    assert value(found["source_crossover"], "degC") == pytest.approx(203, abs=0.5)
    assert value(found["alpha_below"], "1/K") > 0 > value(found["alpha_above"], "1/K")
    assert {each.code for each in notices.warnings} == {"ends-high", "method-error-left-out"}


@pytest.mark.parametrize(
    ("file", "target", "expected", "limiting"),
    [
        ("MM927Bn5CEQE.csv", "AM1.5G", [13.329, 12.806, 12.150, 11.519], "J4"),
        ("WB417n6_C_EQE.csv", "AM1.5G", [13.109, 12.782], "J2"),
        ("WB417n6_C_EQE.csv", "AM1.5D", [None, None], "J1"),
    ],
)
def test_nrels_other_cells(shared, file, target, expected, limiting):
    path = shared / "data/nrel-multijunction" / file
    with collect_notices():
        read = (mt.read_responses(path, column=i + 2, kind="qe") for i in range(len(expected)))
        junctions = {f"J{number}": each for number, each in enumerate(read, start=1)}
        found = mt.multijunction(junctions, target=target, target_irradiance="1000.37 W/m^2")
    assert found.limit.junction == limiting
    if expected[0]:
        densities = [value(found[f"{name}_jsc"], "mA/cm^2") for name in junctions]
        assert densities == pytest.approx(expected, abs=0.001)
