"""Least squares, against NIST's Statistical Reference Datasets, odrpack and closed forms."""

import pickle
from pathlib import Path

import numpy as np
import odrpack
import pytest

import metrotc as mt
from metrotc.gum.montecarlo.replay import Replay

PONTIUS = np.array(
    """11019 21956 32949 43899 54803 65694 76562 87487 98292 109146 120001 130822 141599 152399
    163194 173947 184646 195392 206128 216844 11052 22018 32939 43886 54798 65739 76596 87474 98300
    109150 120004 130818 141613 152408 163159 173965 184696 195445 206177 216829""".split(),  # noqa: SIM905
    dtype=float,
)
MISRA_X = [
    77.6,
    114.9,
    141.1,
    190.8,
    239.9,
    289,
    332.8,
    378.4,
    434.8,
    477.3,
    536.8,
    593.1,
    689.1,
    760,
]
MISRA_Y = [
    10.07,
    14.73,
    17.94,
    23.93,
    29.61,
    35.18,
    40.02,
    44.82,
    50.76,
    55.05,
    61.01,
    66.4,
    75.47,
    81.78,
]

RNG = np.random.default_rng(3)
U_X, U_Y = RNG.uniform(0.02, 0.06, 9), RNG.uniform(0.02, 0.06, 9)
X = np.linspace(0.3, 3, 9)
Y = 3 * -np.expm1(-0.8 * X) + U_Y * RNG.standard_normal(9)
X = X + U_X * RNG.standard_normal(9)
START = {"a": 1, "b": 1}


def saturating(x, a, b):
    return a * (1 - np.exp(-b * x))


def noisy(values, u):
    return mt.measured(values, mt.Effect("noise", u, varies_with=["reading"]))


def summary(fit):
    return np.array([[mt.estimate(x).m, mt.standard_uncertainty(x).m] for x in fit.values()]).T


def test_pontius():
    fit = mt.fit_polynomial(np.tile(150_000 * np.arange(1, 21), 2), PONTIUS / 1e5, 2)
    certified = [
        [0.673565789473684e-3, 0.732059160401003e-6, -0.316081871345029e-14],
        [0.107938612033077e-3, 0.157817399981659e-9, 0.486652849992036e-16],
    ]
    np.testing.assert_allclose(summary(fit), certified, rtol=1e-9)
    assert mt.budget(fit["a1"]).dof == pytest.approx(37)


@pytest.mark.parametrize("start", [(500, 1e-4), (250, 5e-4)])
def test_misra1a(start):
    fit = mt.fit_curve(saturating, MISRA_X, MISRA_Y, dict(zip("ab", start, strict=True)))
    certified = [[2.3894212918e2, 5.5015643181e-4], [2.7070075241, 7.2668688436e-6]]
    np.testing.assert_allclose(summary(fit), certified, rtol=1e-8)
    assert np.sum(fit.residuals.m**2) == pytest.approx(1.2455138894e-1)


def test_noint1_a_line_through_the_origin():
    fit = mt.fit_polynomial(np.arange(60, 71), np.arange(130, 141), 1, through_origin=True)
    np.testing.assert_allclose(summary(fit), [[2.07438016528926], [0.0165289256198347]], rtol=1e-9)


def ours_and_odrpack(y):
    fit = mt.fit_curve(saturating, noisy(X, U_X), noisy(y, U_Y), START, scatter="ignore")
    options = {"weight_x": U_X**-2, "weight_y": U_Y**-2, "sstol": 1e-14, "diff_scheme": "central"}
    return fit, odrpack.odr_fit(lambda x, beta: saturating(x, *beta), X, y, np.ones(2), **options)


def test_errors_of_x_and_y_against_odrpack():
    fit, other = ours_and_odrpack(Y)
    assert summary(fit)[0] == pytest.approx(other.beta, rel=1e-7)
    assert fit.chi2 == pytest.approx(other.sum_square, rel=1e-7)
    # odrpack's covariance is that of the tangent model. It is the estimator's without residuals.
    fit, other = ours_and_odrpack(saturating(X, 3, 0.8))
    assert mt.covariance_matrix(*fit.values()) == pytest.approx(other.cov_beta, rel=1e-6)


def by_brute_force(x, y, rate, covariance):
    """The minimum over the parameters and the true x together."""
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))

    def misses(z):
        return whiten @ np.concatenate([x - z[2:], y - saturating(z[2:] ** rate, *z[:2])])

    z = np.array([3, 0.8, *x])
    for _ in range(25):
        jacobian = np.array([misses(z + 1e-30j * h).imag / 1e-30 for h in np.eye(z.size)]).T
        z = z - np.linalg.lstsq(jacobian, misses(z))[0]
    return z[:2]


@pytest.mark.parametrize("between", ["nothing", "x and y", "points"])
def test_derivatives_and_draws_are_those_of_the_minimum(between, tmp_path):
    x, y, rate = noisy(X, U_X), noisy(Y, U_Y), mt.measured("1.00(2)")
    if between != "nothing":
        matrix = 1e-3 * (0.6 ** abs(np.subtract(*np.indices((9, 9)))))
        own = mt.Effect("drift", covariance=matrix) if between == "points" else None
        shared = mt.measured(np.zeros(9), own) if own else noisy(np.zeros(9), 0.03)
        x, y = x + shared, y - shared * np.linspace(1, 2, 9)
    fit = mt.fit_curve(lambda x, a, b: saturating(x**rate, a, b), x, y, START, scatter="ignore")
    mt.save(fit, tmp_path / "fit.json")
    stored = pickle.loads(pickle.dumps(mt.load(tmp_path / "fit.json")))
    inputs, found = np.hstack([x.m, y.m, rate.m]), np.stack([stored["a"].m, stored["b"].m])
    covariance = mt.covariance_matrix(inputs)

    def right(values):
        return by_brute_force(values[:9], values[9:18], values[18], covariance[:18, :18])

    for drawn, own in zip(*Replay([inputs, found]).run(np.random.default_rng(1), 2), strict=True):
        assert own == pytest.approx(right(drawn), rel=1e-7)
    for row in (2, 16, 18):
        centre, step = mt.estimate(inputs).m, 1e-2 * covariance[row]
        change = (right(centre + step) - right(centre - step)) / 2e-2
        assert mt.covariance(inputs[row], found).m == pytest.approx(change, rel=1e-5)


@pytest.mark.parametrize("scatter", ["excess", "full", "ignore"])
def test_a_polynomial_of_first_degree_is_the_straight_line(scatter):
    celsius = noisy(mt.quantity([15, 25, 35, 45, 55, 65], "degC"), "0.1 K")
    current = noisy(mt.quantity([99.52, 99.98, 100.53, 100.97, 101.51, 102.0], "mA"), "0.015 mA")
    line = mt.fit_line(celsius, current, scatter=scatter)
    fit = mt.fit_polynomial(celsius, current, 1, about="298.15 K", scatter=scatter)
    for ours, other in (
        (fit["a0"], line.at("25 degC")),
        (fit["a1"], line.slope),
        (fit.at("350 K"), line.at("350 K")),
    ):
        assert ours.units == other.units
        assert mt.estimate(ours).m == pytest.approx(mt.estimate(other).m, rel=1e-10)
        assert mt.budget(ours).U.m == pytest.approx(mt.budget(other).U.m, rel=1e-4)
    assert fit.chi2 == pytest.approx(line.chi2)


def test_a_common_error_does_not_weight_and_does_not_average_down():
    y = noisy(mt.quantity(Y, "mA"), "0.05 mA")
    gained = mt.measured(y, mt.Effect("gain", "10 %", varies_with=[]))
    x, start = mt.quantity(X, "s"), {"a": "1e-3 A", "b": "60 1/min"}
    plain, fit = (mt.fit_curve(saturating, x, own, start) for own in (y, gained))
    assert summary(fit)[0] == pytest.approx(summary(plain)[0], rel=1e-9)
    assert mt.budget(fit["a"])["gain"].contribution.m == pytest.approx(0.1 * summary(fit)[0, 0])
    assert mt.budget(fit["b"])["gain"].share < 1e-12


@pytest.mark.parametrize(("x_scale", "y_scale"), [(1e-9, 1e12), (1e9, 1e-15)])
def test_the_scale_of_the_numbers_does_not_matter(x_scale, y_scale):
    def fits(sx, sy):
        x, y = noisy(X * sx, U_X * sx), noisy(Y * sy, U_Y * sy)
        own = summary(mt.fit_curve(saturating, x, y, {"a": sy, "b": 1 / sx})) / [sy, 1 / sx]
        return np.hstack([own, summary(mt.fit_polynomial(x, y, 3)) / sy * sx ** np.arange(4.0)])

    assert fits(x_scale, y_scale) == pytest.approx(fits(1.0, 1.0), rel=1e-6)


def test_exact_points_far_from_zero():
    x = 1e6 + np.arange(12.0)
    fit = mt.fit_polynomial(x, np.polyval([1, -2, 3, 4, 5], x - 1e6), 4, about=1e6)
    assert summary(fit) == pytest.approx(np.array([[5, 4, 3, -2, 1], [0] * 5]), abs=1e-9)


def test_a_model_with_a_root_or_a_wrapped_function_in_it():
    x, y = noisy(X, U_X), noisy(Y, U_Y)
    right = summary(mt.fit_curve(saturating, x, y, START))
    for model in (
        mt.wrap(saturating, elementwise=True),
        lambda x, a, b: a * mt.root(lambda t: np.log(1 - t) + b * x, -9, 1 - 1e-9),
    ):
        assert summary(mt.fit_curve(model, x, y, START)) == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        (lambda: mt.fit_curve(lambda x, a, b: a * b * x, X, Y, START), "do not determine"),
        (lambda: mt.fit_curve(lambda x, a, b: a * x, X, Y, START), "do not determine"),
        (lambda: mt.fit_curve(lambda x, a, b: a * np.log(x - b), X, Y, START), "point 1"),
        (lambda: mt.fit_curve(lambda x, a, b: a * (x - x.mean()) + b, X, Y, START), "x of another"),
        (lambda: mt.fit_curve(saturating, X, mt.quantity(Y, "A"), START), "unit like A"),
        (lambda: mt.fit_curve(lambda x, a, b: a * x ** mt.estimate(b) + b, X, Y, START), "form"),
        (lambda: mt.fit_curve(saturating, X, Y, [1, 1]), "name"),
        (lambda: mt.fit_polynomial(X, Y[1:], 1), "one length"),
        (lambda: mt.fit_polynomial(X[:2], Y[:2], 2), "3 parameters"),
        (lambda: mt.fit_polynomial([1, 1, 2, 2], Y[:4], 2), "3 different values"),
        (lambda: mt.fit_polynomial(X, Y, 0, through_origin=True), "from 1 up"),
    ],
)
def test_what_cannot_be_fitted_is_refused(fit, cause):
    with pytest.raises(mt.InputError, match=cause):
        fit()


def test_a_stored_fit_still_opens():
    # The slope of y = 2x through x = 3 and 4, with u(y) = 0.5: u = 0.5/√(3² + 4²).
    stored = mt.load(Path(__file__).parents[1] / "fixtures" / "operation-curve.json")
    assert mt.budget(stored).statement == "2.00 ± 0.20"
