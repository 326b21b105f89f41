import numpy as np
import pytest
from helpers import value
from outdoor.outdoor_helpers import quietly, relative, response, year

from metrotc.errors import InputError, MetrologyWarning
from metrotc.gum import condensing
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.model import Model
from metrotc.gum.propagation import correlation
from metrotc.gum.units import with_unit
from metrotc.methods.outdoor.airmass import APPROXIMATION_ROW, fit_airmass
from metrotc.methods.outdoor.airmass_map import airmass_error_map
from metrotc.methods.outdoor.airmass_result import NEW_DAY_ROW
from metrotc.methods.outdoor.days import DAY_ROW
from metrotc.methods.outdoor.sky_filter import SkyFilter


def factor(airmass):
    return 1 + 0.02 * (airmass - 1.5) - 0.003 * (airmass - 1.5) ** 2


def campaign(seed, days=8, each=30, day_spread=0.015, noise=0.002, lowest=(1.0, 1.4)):
    """Arguments of `fit_airmass` for a 5 A device whose days differ by a factor each."""
    rng = np.random.default_rng(seed)
    day = np.arange(days).repeat(each)
    airmass = rng.uniform(*lowest, days)[day] + rng.uniform(0, 1.5, day.size) ** 2
    light, celsius = rng.uniform(700, 1000, day.size), rng.uniform(10, 60, day.size)
    isc = 5 * factor(airmass) * light / 1000 * (1 + 5e-4 * (celsius - 25))
    isc *= 1 + rng.normal(0, day_spread, days)[day] + rng.normal(0, noise, day.size)
    return {
        "isc": with_unit(isc, "A"),
        "irradiance": with_unit(light, "W/m^2"),
        "airmass": airmass,
        "temperature": with_unit(celsius, "degC"),
        "alpha": "0.05 %/K",
        "time": np.datetime64("2024-01-01") + 30 * day,
    }


def normalised(data):
    return data["isc"].m * 1000 / data["irradiance"].m / (1 + 5e-4 * (data["temperature"].m - 25))


def test_the_fits_are_numpys_and_pvlib_takes_their_coefficients():
    from pvlib.spectrum import spectral_factor_sapm

    data = campaign(1)
    fit, grid = fit_airmass(**data), np.array([1.4, 1.5, 2.0, 3.0])
    for shape, order, isc in (("linear", 1, fit.isc_linear), ("polynomial", 4, fit.isc_polynomial)):
        expected = np.polyval(np.polyfit(data["airmass"], normalised(data), order), grid)
        assert value(isc) == pytest.approx(expected[1], rel=1e-10)
        assert value(fit.factor(grid, shape)) == pytest.approx(expected / expected[1])
        assert spectral_factor_sapm(grid, fit.sapm(shape)) == pytest.approx(expected / expected[1])


def test_the_day_row_is_the_larger_of_the_jackknife_and_the_days_own_lines():
    for seed in range(4):
        data = campaign(seed)
        x, y, dates = data["airmass"], normalised(data), np.unique(data["time"])
        without, alone = (
            np.array([np.polyfit(x[rows] - 1.5, y[rows], 1)[1] for rows in parts])
            for parts in ([data["time"] != d for d in dates], [data["time"] == d for d in dates])
        )
        fit = fit_airmass(**data)
        of_lines = alone.std(ddof=1) / alone.mean() / np.sqrt(8) * value(fit.isc_linear)
        row = budget(fit.isc_linear)[DAY_ROW]
        assert row.contribution.m == pytest.approx(max(without.std() * np.sqrt(7), of_lines))
        assert row.dof == 7


def test_more_readings_of_the_same_days_do_not_help():
    few, many = (
        np.mean([relative(fit_airmass(**campaign(s, 12, each)).isc_linear) for s in range(10)])
        for each in (20, 400)
    )
    assert few == pytest.approx(0.015 / 12**0.5, rel=0.25)
    assert many == pytest.approx(few, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("days", [3, 12])
def test_intervals_hold_the_truth(days):
    runs = [
        budget(quietly(fit_airmass, **campaign(seed, days))[0].isc_polynomial)
        for seed in range(1000)
    ]
    held = np.mean([abs(run.value.m - 5) <= run.U.m for run in runs])
    print(f"{days} days: {100 * held:.1f} % of the intervals hold the truth")
    assert 0.94 <= held <= 0.99


def test_an_error_of_the_air_mass_acts_as_a_new_fit_would():
    data = campaign(1, day_spread=0, noise=0)
    shift = Effect("barometer", "0.1 %", varies_with=[])
    fit = fit_airmass(**data | {"airmass": measured(data["airmass"], shift)})
    moved = fit_airmass(**data | {"airmass": data["airmass"] * 1.001})
    change = value(moved.isc_polynomial) / value(fit.isc_polynomial) - 1
    assert relative(fit.isc_polynomial, "barometer") == pytest.approx(abs(change), rel=0.01)


def test_condensing_keeps_the_budget_and_the_correlations(monkeypatch):
    data = campaign(1, each=1000)
    gain = Effect("gain", half_width="1 %", varies_with=[])
    noise = Effect("noise", "0.5 %", varies_with=["reading"])
    data["irradiance"] = measured(data["irradiance"], gain, noise)
    data["temperature"] = measured(
        data["temperature"], Effect("sensor", "1 K", varies_with=["reading"])
    )
    data["alpha"] = measured("0.05(1) %/K", name="alpha")
    small = fit_airmass(**data)
    monkeypatch.setattr(condensing, "MOST_READINGS", 10**6)
    whole = fit_airmass(**data)
    assert max(node.size for node in Model([small.isc_linear.m]).order) < 10
    for row in ("gain", "noise", "sensor", "alpha"):
        for result in (lambda fit: fit.isc_polynomial, lambda fit: fit.factor(3.0)):
            assert relative(result(small), row) == pytest.approx(
                relative(result(whole), row), abs=1e-12
            )
    for other in (data["alpha"], measured("1 W/m^2", gain)):
        assert correlation(small.isc_linear, other) == pytest.approx(
            correlation(whole.isc_linear, other)
        )


def test_each_filter_says_what_it_removed():
    days = year()
    light = days.irradiance.m.copy()
    oblique = days.sun.aoi.m >= 50
    light[np.flatnonzero(~oblique)[[5, 40, 90]]] *= [0.5, 0.6, 0.05]
    fit = fit_airmass(
        with_unit(light / 200, "A"),
        with_unit(light, "W/m^2"),
        days.sun,
        sky_filter=SkyFilter(max_airmass=3.5),
    )
    assert fit.removed == {
        "sun above the horizon": 0,
        "angle of incidence": oblique.sum(),
        "air mass": (~oblique & (days.sun.airmass.m > 3.5)).sum(),
        "irradiance": 1,
        "clear sky": 2,
        "positive current": 0,
    }


def test_a_thin_cloud_is_found_by_its_unsteadiness():
    time = np.datetime64("2024-05-01T08:00") + np.arange(40) * np.timedelta64(5, "m")
    light = np.linspace(700.0, 950.0, 40)
    light[20] *= 0.95
    arguments = with_unit(light / 200, "A"), with_unit(light, "W/m^2"), np.linspace(2.5, 1.2, 40)
    fit, warnings = quietly(fit_airmass, *arguments, time=time)
    assert np.flatnonzero(~fit.used).tolist() == [20]
    assert "all of one day" in warnings


def test_extrapolation_is_flagged():
    fit, warnings = quietly(fit_airmass, **campaign(1, lowest=(1.8, 2.0)))
    assert fit.extrapolated
    assert "1.5 is extrapolated" in warnings
    assert "extrapolated" in quietly(fit.factor, 8.0)[1]
    assert not quietly(fit.factor, 2.5)[1]


def test_new_readings_are_corrected_and_carry_a_days_scatter():
    exact = fit_airmass(**campaign(1, day_spread=0, noise=0))
    new = with_unit(5 * factor(2.8) * 0.6 * 1.01, "A"), "600 W/m^2", 2.8, "45 degC"
    assert value(exact.correct(*new)) == pytest.approx(5.0)
    scattered = fit_airmass(**campaign(1, days=100))
    assert relative(scattered.correct(*new), NEW_DAY_ROW) == pytest.approx(0.015, rel=0.2)
    with pytest.raises(InputError, match="temperature"):
        exact.correct(*new[:3])


def test_the_modelled_error_enters_the_budget_but_not_the_factor():
    modelled = airmass_error_map(response("GaAs"))
    fit = fit_airmass(**campaign(1), error_map=modelled)
    assert relative(fit.isc_linear, APPROXIMATION_ROW) == pytest.approx(modelled.largest / 3**0.5)
    assert APPROXIMATION_ROW not in [row.name for row in budget(fit.factor(2.0)).rows]


def test_too_few_readings_name_the_filter():
    with pytest.raises(InputError, match=r"fail the tests 'irradiance' \(240\)"):
        fit_airmass(**campaign(1), sky_filter=SkyFilter(min_irradiance="2 kW/m^2"))


@pytest.mark.parametrize(
    ("key", "spoil", "words"),
    [
        ("temperature", lambda t: np.where(np.arange(t.size) < 9, -127.0, t), "9 of 240 temp"),
        ("isc", lambda isc: np.minimum(isc, 4.6), "the same, highest value"),
    ],
)
def test_faults_of_a_logger_are_reported(key, spoil, words):
    data = campaign(1)
    data[key] = with_unit(spoil(data[key].m), data[key].units)
    with pytest.warns(MetrologyWarning, match=words):
        fit_airmass(**data)
