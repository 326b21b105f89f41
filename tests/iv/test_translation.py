from functools import cache

import numpy as np
import pytest
from helpers import value
from iv.diode import CELLS, RS, curve, module, sweep, truth

from metrotc.errors import InputError, MetrologyWarning, collect_notices
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.montecarlo.evaluation import monte_carlo
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import with_unit
from metrotc.methods.iv.resistance import curve_correction, series_resistance
from metrotc.methods.iv.translation import translate_iv

STC = truth(module())
CELSIUS = np.array([25.0, 35.0, 45.0, 55.0, 65.0])
GIVEN = {"alpha": "0.05 %/K", "beta": "-0.3 %/K", "rs": "0.3 ohm", "kappa": "2 mohm/K"}
WARM = {"irradiance": "800 W/m^2", "temperature": "50 degC"}


@cache
def parameters(procedure):
    """As a laboratory would find them, from exact curves at other conditions."""
    warm = [truth(module(1000, t)) for t in CELSIUS]
    slopes = {key: np.polyfit(CELSIUS, [each[key] for each in warm], 1)[0] for key in STC}
    levels = np.array([200.0, 400.0, 600.0, 800.0, 1000.0, 1100.0])
    ratios = [STC["voc"] / truth(module(g))["voc"] for g in levels]
    b2, b1, _ = np.polyfit(np.log(1000 / levels), ratios, 2)
    rs = series_resistance([curve(g) for g in (600, 800, 1000)], procedure=procedure)
    found = {"alpha": with_unit(slopes["isc"], "A/K"), "rs": rs, "cells_in_series": CELLS}
    if procedure == 4:
        return found
    curves, celsius = [curve(1000, t) for t in CELSIUS], with_unit(CELSIUS, "degC")
    kappa = curve_correction(curves, celsius, rs, procedure=procedure)
    return found | {"beta": with_unit(slopes["voc"], "V/K"), "kappa": kappa, "b1": b1, "b2": b2}


@pytest.mark.parametrize("procedure", [1, 2, 4])
@pytest.mark.parametrize(
    ("irradiance", "celsius", "limit"),
    [(900, 30, 0.1), (800, 50, 0.25), (1100, 65, 0.25), (700, 15, 0.25), (400, 50, 0.7)],
)
def test_error_of_each_procedure(procedure, irradiance, celsius, limit):
    with collect_notices():
        found = translate_iv(
            *curve(irradiance, celsius, stop=1.15),
            procedure=procedure,
            irradiance=f"{irradiance} W/m^2",
            temperature=f"{celsius} degC",
            **parameters(procedure),
        ).parameters
    errors = {
        key: 100 * (value(getattr(found, key)) / STC[key] - 1) for key in ("isc", "voc", "pmax")
    }
    shown = ", ".join(f"{key} {error:+.2f} %" for key, error in errors.items())
    print(f"\nprocedure {procedure} from {irradiance} W/m², {celsius} °C: {shown}")
    if procedure == 4:
        # It takes Voc(T) to meet 0 K at 1.232 V a cell, which is not where this model's does.
        at_zero = STC["voc"] - 298.15 * (truth(module(1000, 26))["voc"] - STC["voc"])
        limit += 100 * abs((at_zero - 1.232 * CELLS) * (celsius - 25) / 298.15) / STC["voc"]
    assert max(map(abs, errors.values())) < limit


def test_each_point_follows_the_equations():
    v, i = sweep(module(800, 50))
    isc, voc_stc = truth(module(800, 50))["isc"], 39.0

    def translated(procedure, **options):
        found = translate_iv(*curve(800, 50), procedure=procedure, **WARM, **GIVEN | options)
        return np.array([nominal(found.voltage.m), nominal(found.current.m)])

    i2 = i + isc * 0.25 + 0.004 * -25
    v2 = v - 0.3 * (i2 - i) - 0.002 * i2 * -25 + -0.12 * -25
    assert translated(1, alpha="4 mA/K", beta="-120 mV/K") == pytest.approx(
        np.array([v2, i2]), abs=1e-6
    )

    i2, log = i * 1.25 / (1 + 0.0005 * 25), np.log(1.25)
    f = 0.003 * log**2 + 0.04 * log + 1
    v2 = v - (0.3 + 0.002 * 25) * (i2 - i) - 0.002 * i2 * -25
    v2 += voc_stc * (-0.003 * (0 - f * 25) + 1 - 1 / f)
    found = translated(2, b1=0.04, b2=0.003, voc_stc="39 V")
    assert found == pytest.approx(np.array([v2, i2]), abs=1e-6)

    lit = v - 0.3 * isc * 0.25
    v2, i2 = lit + -25 * (lit - 60 * 1.232) / 323.15, i + isc * 0.25 + 0.004 * -25
    found = translated(4, alpha="4 mA/K", cells_in_series=60)
    assert found == pytest.approx(np.array([v2, i2]), abs=1e-6)


@pytest.mark.parametrize("procedure", [1, 2])
def test_relative_and_absolute_coefficients_agree(procedure):
    absolute = parameters(procedure)
    relative = absolute | {
        "alpha": absolute["alpha"] / with_unit(STC["isc"], "A"),
        "beta": absolute["beta"] / with_unit(STC["voc"], "V"),
    }
    a, b = (
        value(translate_iv(*curve(800, 50), procedure=procedure, **WARM, **each).parameters.pmax)
        for each in (absolute, relative)
    )
    assert a == pytest.approx(b, rel=2e-4)


def test_isc_through_the_mismatch_does_not_depend_on_alpha():
    options = GIVEN | {"alpha": "0.05(2) %/K", "mismatch": 1.02, "b1": 0.04}
    found = translate_iv(*curve(800, 50), procedure=2, **WARM, **options)
    scale = nominal(found.current.m) / nominal(found.measured_current.m)
    assert scale == pytest.approx(1.25 / 1.02)
    assert budget(found.current[0])["alpha"].contribution.m < 1e-12


def test_budget_and_monte_carlo():
    options = GIVEN | {"irradiance": "800(8) W/m^2", "temperature": "50.0(5) degC", "b1": 0.04}
    found = translate_iv(*curve(800, 50), procedure=2, **options).parameters
    for key, name, change in (
        ("irradiance", "irradiance", ("792 W/m^2", "808 W/m^2")),
        ("temperature", "temperature", ("49.5 degC", "50.5 degC")),
    ):
        low, high = (
            value(translate_iv(*curve(800, 50), procedure=2, **options | {key: at}).parameters.pmax)
            for at in change
        )
        contribution = budget(found.pmax)[name].contribution.m
        assert contribution == pytest.approx(abs(high - low) / 2, rel=2e-3)
    assert monte_carlo(found.pmax, 4000, seed=1).u.m == pytest.approx(
        budget(found.pmax).u.m, rel=0.05
    )


def test_rs_of_a_single_diode_is_recovered():
    # Procedure 1 is exact for a diode whose shunt does not change with irradiance.
    curves = [sweep((9.4 * suns, *module()[1:])) for suns in (0.6, 0.8, 1.0)]
    curves = [(with_unit(v, "V"), with_unit(i, "A")) for v, i in curves]
    assert value(series_resistance(curves, procedure=1)) == pytest.approx(RS, rel=0.01)
    assert value(series_resistance([curve()], procedure=4)) == pytest.approx(RS, rel=0.01)


@pytest.mark.parametrize("levels", [(1000,), (600, 800, 1000)])
def test_rs_follows_the_meters_gains(levels):
    volts, amperes = (
        Effect(name, size, varies_with=[]) for name, size in (("V", "1 %"), ("I", "2 %"))
    )
    curves = [(measured(v, volts), measured(i, amperes)) for v, i in map(curve, levels)]
    rs = series_resistance(curves, procedure=4)
    # The fixed estimate inside the translation must not hide that Rs is a voltage over a current.
    assert budget(rs)["V"].contribution.m / value(rs) == pytest.approx(0.01, rel=0.02)
    assert budget(rs)["I"].contribution.m / value(rs) == pytest.approx(0.02, rel=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"procedure": 3}, "one of"),
        ({"kappa": None}, "needs `kappa`"),
        ({"rs": None}, "needs `rs`"),
        ({"beta": "0.3 %/K"}, "sign"),
        ({"beta": "-0.3 1/K"}, "unit"),
        ({"alpha": "0.05 1/K"}, "unit"),
        ({"alpha": 0.05}, "no unit"),
        ({"rs": "300 ohm"}, "unit of `rs`"),
        ({"procedure": 4}, "cells_in_series"),
        ({"irradiance": "0 W/m^2"}, "positive"),
    ],
)
def test_bad_parameters(options, words):
    with pytest.raises(InputError, match=words):
        translate_iv(*curve(800, 50), **{"procedure": 1} | WARM | GIVEN | options)


def test_doubtful_translations_warn():
    with pytest.warns(MetrologyWarning, match="not typical of crystalline silicon"):
        translate_iv(*curve(800, 50, stop=1.1), procedure=4, cells_in_series=120, **WARM, **GIVEN)
    with pytest.warns(MetrologyWarning, match="±30 %"):
        translate_iv(
            *curve(500), procedure=2, irradiance="500 W/m^2", temperature="25 degC", **GIVEN
        )


def test_sets_must_vary_in_the_right_condition():
    with pytest.raises(InputError, match="differ by 10 %"):
        series_resistance([curve(), curve(990)], procedure=1)
    with pytest.raises(InputError, match="one irradiance"):
        curve_correction([curve(), curve(700, 50)], ["25 degC", "50 degC"], "0.3 ohm", procedure=1)


def test_curves_for_rs_that_warm_with_the_light_give_the_same_rs():
    places = [(600, 24.2), (800, 25.0), (1000, 25.8)]
    steady = series_resistance([curve(g) for g, _ in places], procedure=1)
    celsius = with_unit([t for _, t in places], "degC")
    rs = series_resistance([curve(*each) for each in places], procedure=1, temperature=celsius)
    unaware = series_resistance([curve(*each) for each in places], procedure=1)
    assert value(unaware) > 1.15 * value(steady)
    assert abs(value(rs) - value(steady)) < budget(rs).U.m < 0.12 * value(steady)


@pytest.mark.parametrize("celsius", [25, 50])
def test_procedure_2_takes_b1_from_the_curves_for_rs(celsius):
    # Without temperature in the step, Voc follows from B₁ and B₂ alone.
    voc = translate_iv(
        *curve(700),
        procedure=2,
        irradiance="700 W/m^2",
        temperature="25 degC",
        rs_curves=[curve(g, celsius) for g in (500, 700, 900)],
        rs_temperature=f"{celsius} degC",
        **GIVEN | {"rs": None, "beta": "-0.335 %/K"},
    ).parameters.voc
    assert value(voc) == pytest.approx(STC["voc"], rel=2e-4)
    assert budget(voc).U.m < 1e-3 * STC["voc"]


def test_curves_of_two_devices_are_not_averaged():
    (v, i), warm = curve(), ["25 degC", "25 degC", "50 degC"]
    with pytest.raises(InputError, match=r"curves 1 and 2 .* cannot be of one device"):
        curve_correction([(v, i), (0.6 * v, i), curve(1000, 50)], warm, "0.3 ohm", procedure=1)
    for back in ((0.93 * v[::-1], i[::-1]), (v[::-1], 0.93 * i[::-1])):
        both = (np.concatenate(pair) for pair in zip((v, i), back, strict=True))
        with pytest.raises(InputError, match="not averaged"):
            translate_iv(*both, procedure=1, **WARM, **GIVEN)


def test_procedure_4_does_without_inputs_that_only_judge_its_error():
    options = {"procedure": 4, "cells_in_series": CELLS} | WARM | GIVEN
    faulty = {"beta": "0.3 %/K", "kappa_curves": [curve()], "kappa_temperature": ["25 degC"]}
    with collect_notices() as notices:
        found = translate_iv(*curve(800, 50, stop=1.1), **options | faulty).parameters.voc
        without = translate_iv(*curve(800, 50, stop=1.1), **options | {"beta": None}).parameters.voc
    assert budget(found).u.m == pytest.approx(budget(without).u.m)
    assert sum(each.code == "unused-key" for each in notices.notes) == 2
