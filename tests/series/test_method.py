import numpy as np
import pytest
from helpers import value

from metrotc.errors import InputError, MetrologyWarning, collect_notices
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.propagation import correlation
from metrotc.gum.units import with_unit
from metrotc.methods.series.coefficients import correct_alpha, temperature_series
from metrotc.simulate import VirtualLab, device, lamp
from metrotc.spectral.linear import fit_response

T = np.arange(20.0, 66.0, 5.0)


def celsius(t=T):
    return with_unit(t, "degC")


def line(level, coefficient, unit, t=T):
    return with_unit(level * (1 + coefficient * (t - 25)), unit)


def test_exact_lines():
    isc, voc, pmax = line(9, 5e-4, "A"), line(40e3, -3e-3, "mV"), line(280, -4e-3, "W")
    series = temperature_series(celsius(), isc=isc, voc=voc, pmax=pmax)
    slope, level = np.polyfit(T - 25, (pmax / isc / voc).m_as(""), 1)
    expected = {
        **{"alpha": 5e-4, "alpha_absolute": 4.5e-3, "isc": 9},
        **{"beta": -3e-3, "beta_absolute": -0.12, "voc": 40},
        **{"delta": -4e-3, "delta_absolute": -1.12, "pmax": 280},
        **{"ff_coefficient": slope / level, "ff_coefficient_absolute": slope, "ff": level},
    }
    assert {key: value(q) for key, q in series.quantities.items()} == pytest.approx(expected)
    warm = temperature_series(celsius(), voc=voc, target_temperature="45 degC")
    assert value(warm["beta"]) == pytest.approx(-3e-3 / 0.94)


def test_scatter_is_the_standard_error_and_stays_correlated():
    flicker = np.random.default_rng(1).normal(1, 0.002, T.size)
    isc, pmax = line(9, 5e-4, "A") * flicker, line(280, -4e-3, "W") * flicker
    series = temperature_series(celsius(), isc=isc, pmax=pmax)
    error = np.sqrt(np.polyfit(T, isc.m, 1, cov=True)[1][0, 0])
    assert budget(series["alpha_absolute"]).u.m == pytest.approx(error)
    assert correlation(series["alpha"], series["delta"]) > 0.99


def test_a_temperature_gain_is_common_to_all_coefficients():
    gain = Effect("gain", "2 %", about="25 degC", varies_with=[])
    series = temperature_series(
        measured(celsius(), gain), isc=line(9, 5e-4, "A"), voc=line(40, -3e-3, "V")
    )
    assert budget(series["beta"]).u.m == pytest.approx(0.02 * 3e-3)
    assert correlation(series["alpha"], series["beta"]) == pytest.approx(-1)


@pytest.mark.parametrize("b1", [None, 0.0428])
def test_drifting_light_is_taken_out(b1):
    cell, suns = device("Si"), np.linspace(0.96, 1.04, T.size)

    def series(suns, **options):
        found = [
            cell.performance(temperature=celsius(t), suns=s) for t, s in zip(T, suns, strict=True)
        ]
        columns = {key: [each[key] for each in found] for key in ("isc", "voc", "pmax")}
        return temperature_series(celsius(), **columns, **options)

    steady = series(np.ones(T.size))
    drifting = series(suns, irradiance=with_unit(1000 * suns, "W/m^2"), b1=b1)
    assert value(drifting["alpha"]) == pytest.approx(value(steady["alpha"]), rel=1e-4)
    assert value(drifting["beta"]) == pytest.approx(value(steady["beta"]), rel=1e-3 if b1 else 3e-3)
    assert abs(value(drifting["delta"] - steady["delta"])) < budget(drifting["delta"]).U.m


def test_irradiance_levels():
    t, g = np.tile(T, 3), np.repeat([200.0, 1000.0, 1100.0], T.size)
    isc = line(9 * g / 1000, np.where(g == 1000, 5e-4, 9e-4), "A", t)

    def series(rows, **options):
        level = with_unit(g[rows], "W/m^2")
        return temperature_series(celsius(t[rows]), isc=isc[rows], irradiance=level, **options)

    for rows in (g > 0, g > 500):
        assert value(series(rows)["alpha"]) == pytest.approx(5e-4)
    assert value(series(g > 0, target_irradiance="200 W/m^2")["isc"]) == pytest.approx(1.8)
    assert value(series(g == 1100)["isc"]) == pytest.approx(9)
    with pytest.warns(MetrologyWarning, match="hold at 200 W/m²"):
        assert value(series(g == 200)["isc"]) == pytest.approx(1.8)
    with pytest.raises(InputError, match="200, 1000, 1100"):
        series(g > 0, target_irradiance="600 W/m^2")


def test_repeats_do_not_average_away_the_errors_of_their_step():
    voc = line(40, -3e-3, "V") + with_unit(np.random.default_rng(1).normal(0, 0.03, T.size), "V")
    once = budget(temperature_series(celsius(), voc=voc)["beta"])
    thrice = budget(temperature_series(celsius(T.repeat(3)), voc=voc.repeat(3))["beta"])
    assert (thrice.u.m, thrice.dof) == pytest.approx((once.u.m, T.size - 2))


def test_the_mean_of_the_sensors_is_the_temperature():
    sensors = T[:, None] + np.outer(T - 25, [0.03, -0.01, -0.02])
    assert value(
        temperature_series(celsius(sensors), voc=line(40, -3e-3, "V"))["beta"]
    ) == pytest.approx(-3e-3)


def test_directions_follow_from_the_order_or_are_given():
    t = np.r_[T[::-1], T[1:]]
    isc = line(9, np.where(np.arange(t.size) < T.size, 4e-4, 6e-4), "A", t)
    ways = temperature_series(celsius(t), isc=isc).directions
    assert [value(ways[way]["isc"].coefficient) for way in ways] == pytest.approx([6e-4, 4e-4])
    given = ["heating"] * T.size + ["cooling"] * (T.size - 1)
    ways = temperature_series(celsius(t), isc=isc, direction=given).directions
    assert value(ways["heating"]["isc"].coefficient) == pytest.approx(4e-4)
    assert not temperature_series(celsius(), isc=line(9, 5e-4, "A")).directions


@pytest.mark.parametrize("name", ["LED", "halogen"])
def test_the_correction_gives_alpha_under_the_target(name):
    cell, light = device("Si"), lamp(name)
    scans = VirtualLab(1).responses(cell, with_unit(np.arange(280.0, 1300.0, 2), "nm"), celsius())
    measured_alpha, true = (
        temperature_series(celsius(), isc=cell.isc(each, celsius()))["alpha"]
        for each in (light, "AM1.5G")
    )
    assert abs(value(measured_alpha) / value(true) - 1) > 0.5
    corrected = correct_alpha(measured_alpha, fit_response(scans), light)
    assert value(corrected) == pytest.approx(value(true), rel=5e-3)


def test_a_far_extrapolation_warns():
    with collect_notices() as notices:
        temperature_series(celsius(T + 30), isc=line(9, 5e-4, "A"))
    assert "extrapolated to 25" in notices.warnings[0]


@pytest.mark.parametrize(
    ("temperature", "options", "words"),
    [
        (celsius(), {}, "at least one"),
        (celsius(0 * T + 25), {"isc": line(9, 5e-4, "A")}, "one temperature"),
        (celsius(T[1:]), {"isc": line(9, 5e-4, "A")}, "10 values for 9"),
        (T, {"isc": line(9, 5e-4, "A")}, "no unit"),
        (celsius(), {"isc": line(-9, 5e-4, "A")}, "reading 1 is not above zero"),
        (celsius(), {"isc": line(9, 0, "V")}, "isc"),
        (
            celsius(),
            {"isc": line(9, 0, "mA"), "voc": line(40, 0, "V"), "pmax": line(280, 0, "W")},
            "fill factor",
        ),
        (celsius(), {"isc": line(9, 0, "A"), "direction": ["up"] * 10}, "heating"),
    ],
)
def test_bad_input(temperature, options, words):
    with pytest.raises(InputError, match=words):
        temperature_series(temperature, **options)
