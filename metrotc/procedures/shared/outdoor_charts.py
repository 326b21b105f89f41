"""Figures of the tabular and the air-mass method."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Unit
from metrotc.methods.outdoor.airmass_map import AirmassErrorMap
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit, Shape
from metrotc.methods.outdoor.days import thinned
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, values_in
from metrotc.results.charts.spectral import WAVELENGTH

AIRMASS = "Pressure-corrected air mass"
_MOST_POINTS, _MOST_SPECTRA = 1500, 3


def tabular_chart(calibration: TabularCalibration) -> Chart:
    """Each reading before and after correction, as a departure from the result."""
    result = nominal(calibration.calibration_number.m)
    number = np.arange(1.0, len(calibration.spectra) + 1)
    series = tuple(
        Series(number, 100 * (nominal(readings.m) / result - 1), label, "points")
        for label, readings in (
            ("as read, Isc/G", calibration.uncorrected),
            ("corrected, Isc/G/M", calibration.corrected),
        )
    )
    return Chart(
        "readings",
        "Readings before and after correction",
        "Reading",
        (Panel("Departure from the result (%)", series, level=0.0),),
        "Each reading is corrected with its own spectrum and temperature.",
    )


def sunlight_chart(calibration: TabularCalibration) -> Chart:
    """The spectra of the readings with the lowest, a middle and the highest M."""
    order = nominal(calibration.mismatch.m).argsort()
    series = []
    for i in order[thinned(order.size, _MOST_SPECTRA)]:
        spectrum = calibration.spectra[i]
        share = nominal(spectrum.irradiance.m) / nominal(spectrum.total().m)
        series.append(Series(spectrum.wavelength.m, 100 * share, f"reading {i + 1}"))
    return Chart(
        "sunlight",
        "Spectra as they were used",
        WAVELENGTH,
        (Panel("Share of the total (%/nm)", tuple(series)),),
        "The readings with the lowest, a middle and the highest M, with any modelled extension.",
    )


def airmass_chart(fit: AirmassFit, unit: Unit | str | None = None) -> Chart:
    """The readings against air mass with both fits, above the polynomial's residuals."""
    unit = unit or fit.readings.units
    shown = fit.airmass.argsort()[thinned(fit.airmass.size, _MOST_POINTS)]
    x, y = fit.airmass[shown], values_in(fit.readings, unit)[shown]
    grid = np.linspace(x[0], x[-1], 100)
    levels = {"linear": fit.isc_linear, "polynomial": fit.isc_polynomial}

    def fitted(shape: Shape, at: Array) -> Array:
        coefficients = list(fit.sapm(shape).values())
        return np.asarray(values_in(levels[shape], unit) * np.polyval(coefficients[::-1], at))

    curves = [Series(grid, fitted(shape, grid), f"{shape} fit") for shape in ORDERS]
    residuals = Series(x, 100 * (y / fitted("polynomial", x) - 1), style="points")
    caption = "Readings at the target's temperature and irradiance. The result is read at 1.5."
    if x.size < fit.airmass.size:
        caption += f" {x.size} of the {fit.airmass.size} readings are drawn."
    panels = (
        Panel(axis_label("Isc", unit), (Series(x, y, "readings", "points"), *curves), height=2.2),
        Panel("Residual (%)", (residuals,), level=0.0),
    )
    return Chart("airmass", "Isc against air mass", AIRMASS, panels, caption)


def days_chart(fit: AirmassFit) -> Chart:
    """Each day's own line and its corrected mean, as departures from the results."""
    if not fit.day_means:
        raise InputError("the readings have no time stamps, so there are no days to draw.")
    first = fit.day_means[0].name
    kind = int if first.isdigit() else "M8[D]"
    series = tuple(
        Series(
            (np.array([day.name for day in days], kind) - np.array(first, kind)).astype(float),
            100 * (np.array([day.isc.m for day in days]) / nominal(result.m) - 1),
            label,
            "points",
        )
        for label, days, result in (
            ("mean, corrected with the polynomial", fit.day_means, fit.isc_polynomial),
            ("the day's own line at 1.5", fit.by_day, fit.isc_linear),
        )
        if days
    )
    return Chart(
        "days",
        "Day by day",
        f"Days since {'day ' * first.isdigit()}{first}",
        (Panel("Departure from the result (%)", series, level=0.0),),
        "What air mass does not explain: water, aerosol, dirt and the radiometer's own errors.",
    )


def error_map_chart(error_map: AirmassErrorMap) -> Chart:
    """The modelled error against turbidity, with a line for each depth of water."""
    series = tuple(
        Series(error_map.turbidity, 100 * errors, f"{water:g} cm of water")
        for water, errors in zip(error_map.water.m, error_map.error.T, strict=True)
    )
    return Chart(
        "error_map",
        "Modelled error of the air-mass method",
        "Turbidity (aerosol optical depth at 500 nm)",
        (Panel("Error of Isc (%)", series, level=0.0, ordered=True),),
        "SPECTRL2 skies at air mass 1.5, taken for the target spectrum.",
    )
