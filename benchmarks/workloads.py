"""The same work in metrotc and in each peer, from plain arrays to finished numbers.

Each function returns figures that must agree between the libraries.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np

INDEPENDENT, COMMON = 0.005, 0.01
RISES, U_RISE = (20.0, 8.0), 0.5
DRAWS = 100_000
SPECTRA = ("Q test", "D test", "Q reference", "D reference", "lamp")


@cache
def data(points=901, curves=6):
    """Smooth stand-ins for two cells, a lamp and the sun, so that no library is needed."""
    nm = np.linspace(300.0, 1200.0, points)

    def cell(edge, rise=0.0):
        return 0.9 / (1 + np.exp((350 - nm) / 20)) / (1 + np.exp((nm - edge - 0.4 * rise) / 22))

    sun = np.exp(-(((nm - 560) / 420) ** 2))
    lamp = sun * (1 + 0.3 * np.sin(nm / 130))
    spectra = [cell(1060), cell(1060, 1) - cell(1060), cell(870), cell(870, 1) - cell(870), lamp]
    widths = np.gradient(nm)
    widths[[0, -1]] /= 2
    celsius = np.linspace(15.0, 65.0, curves)
    scans = spectra[0] + spectra[1] * (celsius[:, None] - 25)
    scans += 1e-3 * np.random.default_rng(1).normal(size=scans.shape)
    return SimpleNamespace(
        nm=nm, sun=sun, spectra=spectra, weights=nm * widths, celsius=celsius, scans=scans
    )


@cache
def lamp_covariance():
    d = data()
    correlation = np.exp(-np.abs(d.nm - d.nm[:, None]) / 100)
    return np.outer(d.spectra[4], d.spectra[4]) * (INDEPENDENT**2 * correlation + COMMON**2)


def six_integrals(spectra, rises, total):
    """M, given a library's way to sum weights times uncertain values."""
    d = data()
    q_test, d_test, q_reference, d_reference, lamp = spectra
    test = total(d.weights, q_test * lamp) + rises[0] * total(d.weights, d_test * lamp)
    reference = total(d.weights, q_reference * lamp) + rises[1] * total(
        d.weights, d_reference * lamp
    )
    sun = d.weights * d.sun
    return test / reference * total(sun, q_reference) / total(sun, q_test)


def metrotc_mismatch(dense=False, points=901, correlation_length=None):
    import metrotc as mt

    d = data(points)
    nm = mt.quantity(d.nm, "nm")

    def effects(name):
        if dense and name == "lamp":
            matrix = mt.quantity(lamp_covariance(), "(W/m^2/nm)^2")
            return [mt.Effect(name, covariance=matrix)]
        return [
            mt.Effect(
                f"{name}, noise",
                "0.5 %",
                varies_with=["wavelength"],
                correlation_length=correlation_length,
            ),
            mt.Effect(f"{name}, scale", "1 %", varies_with=[]),
        ]

    q_test, d_test, q_reference, d_reference, lamp = (
        mt.measured(mt.quantity(values, unit), *effects(name), axes={"wavelength": nm})
        for name, values, unit in zip(
            SPECTRA, d.spectra, ("", "1/K", "", "1/K", "W/m^2/nm"), strict=True
        )
    )
    return mt.mismatch(
        mt.LinearResponse(nm, q_test, d_test),
        mt.LinearResponse(nm, q_reference, d_reference),
        mt.Spectrum(nm, lamp),
        target=mt.Spectrum(nm, mt.quantity(d.sun, "W/m^2/nm")),
        test_temperature=mt.measured("45 degC", mt.Effect("test temperature", "0.5 K")),
        reference_temperature=mt.measured("33 degC", mt.Effect("reference temperature", "0.5 K")),
    )


def budget_metrotc(dense=False):
    import metrotc as mt

    budget = mt.budget(metrotc_mismatch(dense))
    return budget.value.m, budget.u.m


def budget_gvar(dense=False):
    import gvar

    gvar.switch_gvar()  # a fresh covariance matrix, as its manual advises for repeated work
    noise = [
        gvar.gvar(values, INDEPENDENT * np.abs(values)) for values in data().spectra[: 5 - dense]
    ]
    scales = [gvar.gvar(1, COMMON) for _ in noise]
    spectra = [values * scale for values, scale in zip(noise, scales, strict=True)]
    if dense:
        noise.append(gvar.gvar(data().spectra[4], lamp_covariance()))
        spectra.append(noise[-1])
    rises = [gvar.gvar(rise, U_RISE) for rise in RISES]
    factor = six_integrals(spectra, rises, gvar.wsum_gvar)
    rows = [factor.partialsdev(effect) for effect in (*noise, *scales, *rises)]
    gvar.restore_gvar()
    return factor.mean, np.linalg.norm(rows)


def budget_uncertainties(dense=False):
    from uncertainties import correlated_values, ufloat, unumpy

    spectra = [
        unumpy.uarray(x, INDEPENDENT * np.abs(x)) * ufloat(1, COMMON)
        for x in data().spectra[: 5 - dense]
    ]
    if dense:
        spectra.append(np.array(correlated_values(data().spectra[4], lamp_covariance())))
    factor = six_integrals(spectra, [ufloat(rise, U_RISE) for rise in RISES], np.dot)
    return factor.n, np.linalg.norm(list(factor.error_components().values()))


def budget_gtc(dense=False):
    import GTC

    def spectrum(values):
        scale = GTC.ureal(1, COMMON)
        return np.array([GTC.ureal(x, INDEPENDENT * abs(x)) * scale for x in values])

    spectra = [spectrum(values) for values in data().spectra[: 5 - dense]]
    if dense:
        u = np.sqrt(np.diag(matrix := lamp_covariance()))
        lamp = [
            GTC.ureal(x, size, independent=False)
            for x, size in zip(data().spectra[4], u, strict=True)
        ]
        for i, j in zip(*np.triu_indices(len(u), 1), strict=True):
            GTC.set_correlation(matrix[i, j] / (u[i] * u[j]), lamp[i], lamp[j])
        spectra.append(np.array(lamp))
    factor = six_integrals(spectra, [GTC.ureal(rise, U_RISE) for rise in RISES], np.dot)
    return factor.x, factor.u


def metrolopy_mismatch():
    from metrolopy import gummy

    def spectrum(values):
        scale = gummy(1, COMMON)
        return np.array([gummy(x, INDEPENDENT * abs(x)) * scale for x in values])

    def total(weights, values):
        terms = list(weights * values)
        while len(terms) > 1:  # in pairs: a plain sum exceeds Python's recursion limit in sim()
            terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
        return terms[0]

    return six_integrals(
        [spectrum(x) for x in data().spectra], [gummy(rise, U_RISE) for rise in RISES], total
    )


def budget_metrolopy():
    factor = metrolopy_mismatch()
    return factor.x, factor.u


def budget_punpy():
    import punpy

    def model(x):  # one vector, since its law of propagation wants inputs of one shape
        spectra = x[:-7].reshape(5, -1) * x[-7:-2, None]
        return np.atleast_1d(six_integrals(spectra, x[-2:], np.dot))

    spectra = np.ravel(data().spectra)
    values = np.concatenate([spectra, np.ones(5), RISES])
    sizes = np.concatenate([INDEPENDENT * np.abs(spectra), np.full(5, COMMON), np.full(2, U_RISE)])
    u = punpy.LPUPropagation(step=1e-6).propagate_random(model, [values], [sizes])
    return model(values)[0], np.ravel(u)[0]


def lines_metrotc(points=901, curves=6):
    import metrotc as mt

    d = data(points, curves)
    x = mt.measured(
        mt.quantity(d.celsius, "degC"), mt.Effect("T", "0.2 K", varies_with=["reading"])
    )
    noise = mt.Effect("Q", 1e-3, varies_with=["reading", "wavelength"])
    y = mt.measured(d.scans, noise, axes={"reading": None, "wavelength": mt.quantity(d.nm, "nm")})
    slope = mt.fit_line(x, y, scatter="ignore").slope
    return np.abs(mt.estimate(slope).m).sum(), mt.standard_uncertainty(slope).m.sum()


def lines_odrpack():
    from odrpack import odr_fit

    d = data()
    fits = [
        odr_fit(
            lambda x, line: line[0] + line[1] * x,
            d.celsius - 25,
            y,
            [y[1], 1e-4],
            weight_x=25.0,
            weight_y=1e6,
        )
        for y in d.scans.T
    ]
    return sum(abs(fit.beta[1]) for fit in fits), sum(fit.cov_beta[1, 1] ** 0.5 for fit in fits)


def monte_carlo_metrotc(draws=DRAWS, points=901):
    import metrotc as mt

    drawn = mt.monte_carlo(metrotc_mismatch(points=points), draws, seed=1)
    return drawn.mean.m, drawn.u.m


def monte_carlo_metrolopy():
    factor = metrolopy_mismatch()
    factor.sim(DRAWS)
    return factor.xsim, factor.usim
