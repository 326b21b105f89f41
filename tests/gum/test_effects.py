import math
import tracemalloc

import numpy as np
import pytest

import metrotc as mt

GRID = mt.quantity([300.0, 310.0, 345.0, 400.0, 520.0, 900.0], "nm")
WEIGHTS = np.array([1.0, -2.0, 0.5, 3.0, 1.0, -1.0])


def u(result, unit=""):
    return mt.standard_uncertainty(result).m_as(unit)


def curve(effect, grid=GRID):
    return mt.measured(np.ones(grid.size), effect, axes={"wavelength": grid})


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ({"u": "3 mA"}, 0.003),
        ({"U": "0.3 %", "k": 2}, 0.003),
        ({"u": "1500 ppm"}, 0.003),
        ({"half_width": "3 mA"}, 0.003 / math.sqrt(3)),
        ({"half_width": "3 mA", "distribution": "triangular"}, 0.003 / math.sqrt(6)),
        ({"half_width": "3 mA", "distribution": "arcsine"}, 0.003 / math.sqrt(2)),
        ({"u": "1 %", "about": "1700 mA"}, 0.003),
    ],
)
def test_ways_to_state_a_size(size, expected):
    assert u(mt.measured("2 A", mt.Effect("e", **size)), "A") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "size once"),
        ({"u": 1, "half_width": 1}, "size once"),
        ({"u": "-1 K"}, "negative"),
        ({"U": "1 K"}, "coverage factor"),
        ({"u": "1 K", "k": 2}, "coverage factor"),
        ({"U": "1 K", "k": 0}, "positive"),
        ({"half_width": 1, "distribution": "normal"}, "no `half_width`"),
        ({"u": 1, "distribution": "rectanglar"}, "Did you mean 'rectangular'"),
        ({"u": 1, "distribution": "t"}, "degrees of freedom"),
        ({"u": 1, "dof": 0}, "positive"),
        ({"u": "1 K", "about": "25 degC"}, "relative size"),
        ({"u": 1, "correlation_length": "0 nm"}, "positive length"),
        ({"u": 1, "correlation_length": "9 nm", "varies_with": []}, "varies_with"),
        ({"u": float("nan")}, "not finite"),
    ],
)
def test_a_bad_effect_names_its_fault(arguments, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.Effect("e", **arguments)


@pytest.mark.parametrize(
    ("value", "effect", "cause"),
    [
        ("25 degC", {"u": "1 %"}, "about"),
        ("25 degC", {"u": 0.1}, "has no unit"),
        ("25 degC", {"u": "1 mA"}, "unit like K"),
        ([1.0, 2.0], {"u": 0.1}, "varies_with"),
        ([1.0, 2.0], {"u": 0.1, "varies_with": ["wavelength"]}, "axes are"),
        ([1.0, 2.0], {"u": [0.1, 0.2, 0.3], "varies_with": []}, "shape"),
    ],
)
def test_an_effect_that_does_not_suit_its_input(value, effect, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.measured(value, mt.Effect("e", **effect))


def test_a_gain_about_a_point_changes_sign_there():
    effect = mt.Effect("junction", "1 %", about="25 degC", varies_with=[])
    temperatures = mt.measured(mt.quantity([15.0, 25.0, 65.0], "degC"), effect)
    assert u(temperatures, "K") == pytest.approx([0.1, 0, 0.4])
    assert u(temperatures[2] - temperatures[0], "K") == pytest.approx(0.5)


def test_one_effect_on_two_inputs_is_one_error_and_a_name_is_not():
    shared = mt.Effect("gain", "1 %")
    assert u(mt.measured("2 A", shared) / mt.measured("5 mA", shared)) < 1e-12
    alike = mt.measured("2 A", mt.Effect("gain", "1 %")) / mt.measured(
        "2 A", mt.Effect("gain", "1 %")
    )
    assert u(alike) == pytest.approx(0.01 * math.sqrt(2))


def test_one_id_is_one_error_even_with_two_sizes():
    a = mt.measured("1 A", mt.Effect("a", "30 mA", id="meter"))
    b = mt.measured("1 A", mt.Effect("b", "1 %", id="meter"))
    assert u(a - b, "A") == pytest.approx(0.02)
    with pytest.raises(mt.InputError, match="differ in distribution"):
        mt.budget(a - mt.measured("1 A", mt.Effect("c", half_width="1 %", id="meter")))


@pytest.mark.parametrize("length", [0.01, 30.0, 1e6])
def test_a_correlation_length_is_its_dense_matrix(length):
    values = curve(
        mt.Effect("e", 2.0, varies_with=["wavelength"], correlation_length=f"{length} nm")
    )
    matrix = 4 * np.exp(-np.abs(GRID.m - GRID.m[:, None]) / length)
    assert mt.covariance_matrix(values) == pytest.approx(matrix, abs=1e-12)
    assert u(values @ WEIGHTS) == pytest.approx(math.sqrt(WEIGHTS @ matrix @ WEIGHTS))
    steps = np.diff(np.eye(6), axis=0)
    assert u(np.diff(values)) == pytest.approx(np.sqrt(np.diag(steps @ matrix @ steps.T)))


def test_short_sums_along_a_long_correlated_axis():
    grid = mt.quantity(np.geomspace(300, 1200, 200), "nm")
    values = curve(mt.Effect("e", 1.0, varies_with=["wavelength"], correlation_length="9 nm"), grid)
    matrix, steps = np.exp(-np.abs(grid.m - grid.m[:, None]) / 9), np.diff(np.eye(200), 4, axis=0)
    assert u(np.diff(values, 4)) == pytest.approx(np.sqrt(np.diag(steps @ matrix @ steps.T)))


def test_one_spectral_error_on_two_grids():
    effect = mt.Effect("e", 1.0, varies_with=["wavelength"], correlation_length="0.1 um")
    other = mt.quantity([0.31, 0.35, 1.0], "um")
    expected = np.exp(-np.abs(GRID.m[:, None] - other.m_as("nm")) / 100)
    assert mt.covariance(curve(effect), curve(effect, other)).m == pytest.approx(expected)


@pytest.mark.parametrize(
    ("varies_with", "expected"),
    [
        ([], 18),
        (["reading"], 6 * 3**0.5),
        (["wavelength"], 3 * 6**0.5),
        (["wavelength", "reading"], 18**0.5),
    ],
)
def test_varies_with_decides_what_averages_out(varies_with, expected):
    effect = mt.Effect("e", 1.0, varies_with=varies_with)
    curves = mt.measured(np.ones((3, 6)), effect, axes={"reading": None, "wavelength": GRID})
    assert u(curves.sum()) == pytest.approx(expected)


def test_readings_that_cannot_be_paired_are_refused():
    effect = mt.Effect("e", 1.0, varies_with=["reading"])
    with pytest.raises(mt.InputError, match="cannot be paired"):
        mt.budget(mt.measured(np.ones(3), effect).sum() + mt.measured(np.ones(4), effect).sum())


def test_sizes_against_wavelength_are_interpolated():
    effect = mt.Effect(
        "e", mt.quantity([1, 7], "%"), at=mt.quantity([300, 900], "nm"), varies_with=[]
    )
    assert u(curve(effect)) == pytest.approx((GRID.m - 200) / 1e4)
    with pytest.warns(mt.MetrologyWarning, match="end values"):
        curve(effect, mt.quantity([300, 1000], "nm"))


def test_a_long_spectrum_builds_no_dense_matrix():
    grid = mt.quantity(np.linspace(300, 1200, 3648), "nm")
    tracemalloc.start()
    values = curve(
        mt.Effect("e", 1.0, varies_with=["wavelength"], correlation_length="90 nm"), grid
    )
    mean, each = u(values.mean()), u(2 * values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3648**2 * 8 / 20
    assert each == pytest.approx(2.0)
    # The variance of a continuous mean over 10 correlation lengths is 2(10 − 1 + e⁻¹⁰)/10².
    assert mean == pytest.approx(math.sqrt(2 * (9 + math.exp(-10))) / 10, rel=1e-3)


def test_an_unknown_correlation_takes_the_worst_case():
    x = np.linspace(0, 1, 41)
    values = curve(
        mt.Effect("e", 1.0, varies_with=["wavelength"], correlation="unknown"),
        mt.quantity(300 + 900 * x, "nm"),
    )
    apart = x - x[:, None]
    orders = [sum(np.cos(2 * np.pi * i * apart) for i in range(n + 1)) / (n + 1) for n in range(21)]
    family = [*orders, np.cos(np.pi * apart), np.eye(41)]
    for weights, case in (
        (np.ones(41), "fully correlated"),
        (x - 0.5, "tilt"),
        (np.cos(6 * np.pi * x), "order 3"),
    ):
        row = mt.budget(values @ weights)["e"]
        assert row.case == case
        assert row.contribution.m == pytest.approx(
            max(weights @ r @ weights for r in family) ** 0.5
        )
        assert row.cases["uncorrelated"] == pytest.approx(np.linalg.norm(weights))
        drawn = mt.monte_carlo(values @ weights, 20_000, seed=1)
        assert drawn.u.m == pytest.approx(row.contribution.m, rel=0.02)


def test_an_exact_input_still_has_its_sensitivity():
    current = mt.measured("2 A", mt.Effect("exact", "0 A"))
    power = current * mt.measured("3.0(1) V")
    assert mt.budget(power)["exact"].sensitivity.m_as("W/A") == pytest.approx(3)
    assert mt.sensitivity(power, current).m_as("W/A") == pytest.approx(3)


def test_singular_covariances_are_valid():
    assert u(sum(mt.correlated([1, 2], np.diag([0, 0.01])))) == pytest.approx(0.1)
    total = sum(mt.correlated([1, 2, 3], np.full((3, 3), 0.01)))
    assert u(total) == pytest.approx(0.3)
    assert mt.monte_carlo(total, 20_000, seed=1).u.m == pytest.approx(0.3, rel=0.02)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (0.01 * (1.9 * np.eye(3) - 0.9), "indefinite"),
        ([[1e12, 0, 0], [0, 1e-24, 2e-24], [0, 2e-24, 1e-24]], "indefinite"),
        ([[0, 1e-9, 0], [1e-9, 1, 0], [0, 0, 1]], "indefinite"),
        (-np.eye(3), "negative variance"),
        ([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]], "not symmetric"),
        (np.eye(2), "shape"),
    ],
)
def test_impossible_covariances_are_refused(matrix, cause):
    with pytest.raises(mt.InputError, match=cause):
        mt.correlated([1, 2, 3], matrix)


def test_tiny_uncertainties_survive_beside_a_huge_one():
    a, b, _ = mt.correlated([0, 0, 0], [[1e-24, 5e-25, 0], [5e-25, 1e-24, 0], [0, 0, 1e12]])
    assert mt.budget(a - b).u.m == pytest.approx(1e-12, rel=1e-9, abs=0)
    a, b = mt.correlated([1, 1], [[1e-24, 5e-25], [5e-25, 1e-24]])
    assert mt.budget(a - b).u.m == pytest.approx(1e-12, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("value", "keys", "message", "u"),
    [
        (0, {"u": "0.2 %"}, "adds nothing.*0.01 for 1 %", 0),
        ("0 A", {"u": "20 ppm"}, "adds nothing.*give it in A", 0),
        ("20 %", {"u": "0.5 %"}, "relative to the value 20 %", 0.1),
        ("1 A", {"U": "1.9 A", "k": 95}, "If that is a probability", 0.02),
    ],
)
def test_a_size_that_a_slip_would_shrink_is_warned_of(value, keys, message, u):
    with pytest.warns(mt.MetrologyWarning, match=message):
        found = mt.measured(value, mt.Effect("error", **keys))
    assert mt.standard_uncertainty(found).m == pytest.approx(u)


@pytest.mark.filterwarnings("error")
def test_a_size_on_a_percentage_can_be_stated_without_doubt():
    for keys, u in (({"u": 0.005}, 0.5), ({"u": "0.5 %", "about": "0 %"}, 0.1)):
        found = mt.measured("20 %", mt.Effect("error", **keys))
        assert mt.standard_uncertainty(found).m == pytest.approx(u)
