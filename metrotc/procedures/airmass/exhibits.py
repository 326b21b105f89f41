"""The tables and figures of the air-mass method."""

from collections.abc import Sequence

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, Unit
from metrotc.methods.outdoor.airmass_map import AirmassErrorMap
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit, Shape
from metrotc.methods.outdoor.airmass_spread import Subset
from metrotc.methods.outdoor.days import thinned
from metrotc.methods.outdoor.sky_filter import Selection
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, values_in
from metrotc.results.findings import Cell, Number, Table, peoples_unit

AIRMASS = "Pressure-corrected air mass"
_MOST_POINTS, _MOST_DAYS = 1500, 40


def change(value: Quantity, base: Quantity) -> str:
    return f"{100 * float(nominal(value.m) / values_in(base, value.units) - 1):+z.2f} %"


def filters_table(kept: Selection, key: str = "filters", title: str = "Filters") -> Table:
    left = kept.used.size - np.cumsum(list(kept.removed.values()))
    rows: list[list[Cell]] = [["complete rows", None, kept.used.size]]
    rows += [
        [name, count, int(n)] for (name, count), n in zip(kept.removed.items(), left, strict=True)
    ]
    caption = "Each filter acts on the readings that passed the earlier filters."
    return Table(key, title, ("Filter", "Removed", "Left"), rows, caption)


def fits_table(fit: AirmassFit, rigorous: Quantity | None) -> Table:
    values = {"Line": fit.isc_linear, "Fourth-order polynomial": fit.isc_polynomial}
    if rigorous is not None:
        values["Rigorous, from the spectra"] = rigorous
    base, name = (fit.isc_linear, "the line") if rigorous is None else (rigorous, "rigorous")
    rows: list[list[Cell]] = [
        [label, Number.of(isc), None if isc is base else change(isc, base)]
        for label, isc in values.items()
    ]
    return Table("fits", "Isc by each method", ("Method", "Isc", f"Against {name}"), rows)


def sapm_table(fit: AirmassFit) -> Table:
    rows: list[list[Cell]] = [
        [shape, *(Number(a, digits=8) if a else 0 for a in fit.sapm(shape).values())]
        for shape in ORDERS
    ]
    caption = (
        "f = A0 + A1·m + A2·m² + A3·m³ + A4·m⁴ for the pressure-corrected air mass m, as pvlib's "
        f"SAPM functions take it. It holds from {fit.airmass.min():.2f} to {fit.airmass.max():.2f}."
    )
    return Table("sapm", "Coefficients of the factor", ("Fit", *fit.sapm()), rows, caption)


def spread_tables(fit: AirmassFit) -> list[Table]:
    own_line = "A line through these readings alone, read at air mass 1.5."
    days, which = fit.by_day, own_line
    if len(days) > _MOST_DAYS:
        ranked = sorted(days, key=lambda day: day.isc.m)
        days = sorted([*ranked[:5], *ranked[-5:]], key=lambda day: day.name)
        which += f" These are the five lowest and the five highest of {len(fit.by_day)}."
    if short := len(fit.day_means) - len(fit.by_day):
        which += f" Days with too short a range for a line of their own: {short}."
    tables = [
        _spread("days", "Day", days, fit.isc_linear, which),
        _spread("seasons", "Season", fit.by_season, fit.isc_linear, own_line),
        _spread("ranges", "Air-mass range", fit.by_range, fit.isc_linear, own_line),
    ]
    return [table for table in tables if table.rows]


def _spread(
    key: str, heading: str, parts: Sequence[Subset], whole: Quantity, caption: str
) -> Table:
    unit = peoples_unit(whole)
    rows: list[list[Cell]] = [
        [
            part.name,
            part.readings,
            "{:.2f} to {:.2f}".format(*part.airmass),
            "extrapolated" if part.extrapolated else "reached",
            Number(float(values_in(part.isc, unit)), unit),
            change(part.isc, whole),
        ]
        for part in parts
    ]
    headings = (heading, "Readings", "Air mass", "1.5 is", "Isc", "Against the line")
    return Table(key, f"By {heading.lower()}", headings, rows, caption)


def map_table(error_map: AirmassErrorMap) -> Table:
    rows: list[list[Cell]] = [
        [f"{turbidity:g}", *(f"{100 * error:+z.2f} %" for error in errors)]
        for turbidity, errors in zip(error_map.turbidity, error_map.error, strict=True)
    ]
    headings = ("Turbidity", *(f"{water:g} cm of water" for water in error_map.water.m))
    caption = "The error of Isc if a SPECTRL2 sky at air mass 1.5 is taken for the target spectrum."
    return Table("error_map", "Modelled error of the method", headings, rows, caption)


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
        f"Days since {'day ' if first.isdigit() else ''}{first}",
        (Panel("Deviation from the result (%)", series, level=0.0),),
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
