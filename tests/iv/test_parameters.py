import numpy as np
import pytest
from iv.diode import module, sweep, truth, value, with_units
from population.scoring import outcomes
from population.trials.iv import TRIALS
from pvlib.ivtools.utils import astm_e1036

from metrotc.errors import InputError, MetrologyWarning, collect_notices
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.inputs import measured
from metrotc.gum.montecarlo.evaluation import monte_carlo
from metrotc.gum.units import with_unit
from metrotc.io.sweeps import load_sweeps
from metrotc.methods.iv.parameters import iv_parameters

DEVICES = {
    "module": module(),
    "sharp knee": (0.04, 1e-19, 0.3, 1e5, 0.028),
    "poor cell": (0.02, 1e-7, 8.0, 300.0, 0.05),
}
TRUE = truth(module())


def values(voltage, current, **options):
    found = iv_parameters(*with_units(voltage, current), **options)
    return {key: value(quantity) for key, quantity in found.quantities.items()}


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize(("points", "tolerance"), [(15, 6e-3), (30, 5e-4), (200, 1e-5)])
def test_exact_curves(name, points, tolerance):
    found, true = values(*sweep(DEVICES[name], points)), truth(DEVICES[name])
    for key in ("isc", "voc", "pmax", "ff"):
        assert found[key] == pytest.approx(true[key], rel=tolerance)
    for key in ("vmp", "imp"):
        assert found[key] == pytest.approx(true[key], rel=4 * tolerance)


def test_agrees_with_pvlib():
    voltage, current = sweep(module(), 400)
    theirs, ours = astm_e1036(voltage, current), values(voltage, current)
    # pvlib takes the nearest point where it is close, and fits a wider polynomial.
    for key, name in {"isc": "isc", "voc": "voc", "pmax": "pmp", "ff": "ff"}.items():
        assert ours[key] == pytest.approx(theirs[name], rel=2e-3)


@pytest.mark.parametrize("voltage_sign", [1, -1])
@pytest.mark.parametrize("current_sign", [1, -1])
@pytest.mark.parametrize("order", ["up", "down", "shuffled"])
def test_any_sign_and_order(voltage_sign, current_sign, order):
    voltage, current = sweep(module())
    points = np.arange(voltage.size)
    rows = {
        "up": points,
        "down": points[::-1],
        "shuffled": np.random.default_rng(1).permutation(points),
    }
    found = values(voltage_sign * voltage[rows[order]], current_sign * current[rows[order]])
    assert found == pytest.approx(TRUE, rel=1e-5)


@pytest.mark.parametrize("limit", [0.1, 0.5, 1.5])
@pytest.mark.parametrize("stated", [False, True])
def test_forward_compliance_is_not_data(limit, stated):
    voltage, current = sweep(module(), 60, stop=1.4)
    limit *= TRUE["isc"]
    options = {"compliance": f"{limit} A"} if stated and limit > TRUE["isc"] else {}
    with collect_notices() as notices:
        found = values(voltage, np.maximum(current, -limit), **options)
    assert found["voc"] == pytest.approx(TRUE["voc"], rel=1e-4)
    assert "limit" in notices.notes[0]


def test_a_single_point_at_the_limit_of_a_coarse_sweep():
    voltage, current = sweep(module(), 20, stop=1.13)
    found = values(voltage, np.maximum(current, current[-2] - 1))
    assert found["voc"] == pytest.approx(TRUE["voc"], rel=2e-4)


def test_repeated_points_are_not_a_limit():
    voltage, current = sweep(module(), 30, stop=1.01)
    with collect_notices() as notices:
        assert values(voltage.repeat(3), current.repeat(3)) == pytest.approx(TRUE, rel=2e-3)
    assert not notices.notes + notices.warnings


def test_a_very_coarse_sweep_warns():
    with pytest.warns(MetrologyWarning, match="smaller steps"):
        values(*sweep(module(), 10))


def test_a_limit_below_isc_is_not_taken_for_isc():
    voltage, current = sweep(module(), stop=1.3)
    for options in ({}, {"compliance": "9 A"}):
        with pytest.raises(InputError, match="higher compliance"):
            values(voltage, np.clip(current, -9, 9), **options)
    voltage, current = sweep(module())
    with pytest.warns(MetrologyWarning, match="sharp corner"):
        values(voltage, np.minimum(current, 9.0))


def test_short_sweeps():
    with pytest.warns(MetrologyWarning, match="no Voc"):
        found = values(*sweep(module(), stop=0.93))
    assert set(found) == {"isc", "pmax", "vmp", "imp"}
    with pytest.warns(MetrologyWarning, match="no Pmax"):
        assert set(values(*sweep(module(), stop=0.7))) == {"isc"}
    nearly = values(*sweep(module(), start=0.1, stop=0.995))
    assert nearly == pytest.approx(TRUE, rel=1e-4)


def test_a_double_sweep_gives_the_mean_and_a_row():
    worse = (*module()[:2], 0.45, *module()[3:])
    (v1, i1), (v2, i2) = sweep(module()), sweep(worse)
    with pytest.warns(MetrologyWarning, match="between the two directions"):
        found = iv_parameters(*with_units(np.r_[v1, v2[::-1]], np.r_[i1, i2[::-1]]))
    a, b = TRUE["pmax"], truth(worse)["pmax"]
    assert value(found.pmax) == pytest.approx((a + b) / 2, rel=1e-5)
    row = budget(found.pmax)["sweep direction, Pmax"]
    assert row.contribution.m == pytest.approx((a - b) / 2 / np.sqrt(3), rel=1e-3)


@pytest.mark.parametrize(
    ("voltage", "current", "words"),
    [
        (*sweep(module(), 5), "8 or more"),
        (np.linspace(-1, 1, 50), 1e-9 * np.expm1(np.linspace(-1, 1, 50) / 0.05), "no power"),
        (np.linspace(-1, 1, 50), np.linspace(-1, 1, 50), "no power"),
        (np.linspace(-1, 1, 50), np.zeros(50), "no power"),
        (*sweep(module(), start=0.5), "too far from 0 V"),
        (np.arange(9.0), np.arange(8.0), "same length"),
        (np.arange(9.0), np.full(9, np.nan), "not finite"),
    ],
)
def test_what_is_no_curve(voltage, current, words):
    with pytest.raises(InputError, match=words):
        values(voltage, current)


def test_gains_scale_the_parameters_and_leave_the_fill_factor():
    voltage, current = with_units(*sweep(module()))
    found = iv_parameters(
        measured(voltage, Effect("V", "1 %", varies_with=[])),
        measured(current, Effect("I", "2 %", varies_with=[])),
    )
    expected = {"isc": 0.02, "imp": 0.02, "voc": 0.01, "vmp": 0.01, "pmax": np.hypot(0.01, 0.02)}
    for key, relative in expected.items():
        assert budget(getattr(found, key)).u.m / TRUE[key] == pytest.approx(relative, rel=1e-3)
    assert budget(found.ff).u.m < 1e-5
    drawn = monte_carlo(found.pmax, 4000, seed=1)
    assert drawn.u.m / TRUE["pmax"] == pytest.approx(expected["pmax"], rel=0.05)


def test_stated_noise_is_not_counted_twice():
    voltage, current = sweep(module(), 1000)
    voltage, current = with_units(voltage, np.random.default_rng(1).normal(current, 0.02))
    stated = measured(current, Effect("noise", "0.02 A", varies_with=["reading"]))
    u = [budget(iv_parameters(voltage, each).isc).u.m for each in (current, stated)]
    assert u[1] == pytest.approx(u[0], rel=0.15)


def noisy_trials(parameters, points, noise, trials):
    rng, true = np.random.default_rng(1), truth(parameters)
    voltage, current = sweep(parameters, points)
    found = [
        iv_parameters(
            *with_units(
                rng.normal(voltage, noise / 5 * true["voc"]),
                rng.normal(current, noise * true["isc"]),
            )
        )
        for _ in range(trials)
    ]
    for key in ("isc", "voc", "pmax"):
        budgets = [budget(getattr(each, key)) for each in found]
        errors, u, expanded = np.array([[b.value.m - true[key], b.u.m, b.U.m] for b in budgets]).T
        yield key, np.mean(np.abs(errors) <= expanded), np.sqrt(np.mean(u**2) / np.mean(errors**2))


def test_the_extraction_row_matches_the_noise():
    for _, held, ratio in noisy_trials(module(), 200, 0.002, 60):
        assert held >= 0.85
        assert 0.75 < ratio < 1.35


@pytest.mark.parametrize(("trial", "count"), [("iv-flicker", 15), ("iv-coarse", 30)])
def test_intervals_of_hard_sweeps_are_as_wide_as_their_errors(trial, count):
    # Noise taken as white makes the first 5 times too narrow, and that of each fit alone makes
    # the second 10 times too wide.
    found = [each for n in range(count) for each in outcomes(TRIALS[trial], n).values()]
    assert np.mean([each.held for each in found]) > 0.85
    assert np.median([each.half_width / abs(each.error) for each in found]) < 6  # 3 if normal


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("points", [40, 200, 1000])
def test_coverage_on_noisy_curves(name, points):
    for key, held, ratio in noisy_trials(DEVICES[name], points, 0.002, 300):
        print(f"{name}, {points} points, {key}: held {100 * held:.0f} %, u/spread {ratio:.2f}")
        assert held >= 0.88


@pytest.mark.parametrize(
    ("file", "isc", "voc", "ff"),
    [
        ("exports/sosim-reverse.jv.txt", 3.7947e-3, 1.0781, 0.680),
        ("exports/I-V_SAMPLE_A_a2_01.txt", 331.7, 0.6215, 0.693),
        ("empa-iv/JV_illuminated_SAMPLE_F_a3_243K.txt", 319.8, 0.7419, 0.7418),
        ("empa-iv/JV_illuminated_SAMPLE_F_a3_264K.txt", 321.8, 0.7057, 0.729),
        ("empa-iv/JV_illuminated_SAMPLE_F_a3_283K.txt", 323.6, 0.672, 0.719),
        ("empa-iv/JV_illuminated_SAMPLE_F_a3_303K.txt", 325.3, 0.6359, 0.7038),
    ],
)
def test_real_curves_against_their_instruments(shared, file, isc, voc, ff):
    [read] = load_sweeps(shared / "data" / file)
    found = iv_parameters(with_unit(read.voltage, "V"), with_unit(read.current, read.current_unit))
    assert [value(q) for q in (found.isc, found.voc, found.ff)] == pytest.approx(
        [isc, voc, ff], rel=2e-3
    )


def test_a_real_s_shaped_curve(shared):
    [read] = load_sweeps(shared / "data/exports/TF_2017-04-04_Oct1143_iv0001_20.csv")
    found = iv_parameters(with_unit(read.voltage, "V"), with_unit(read.current, "A/m^2"))
    assert 0.612 < value(found.voc) < 0.624  # the points between which the current changes sign
    assert value(found.pmax) == pytest.approx((-read.voltage * read.current).max(), rel=2e-3)
