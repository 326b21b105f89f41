"""The tables, checks and conclusion that say how good an air-mass result is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.checks import Check
from metrotc.methods.outdoor.airmass_map import AirmassErrorMap
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit
from metrotc.methods.outdoor.airmass_spread import Subset
from metrotc.methods.outdoor.sky_filter import CLEAR_SKY, INCIDENCE, Selection
from metrotc.results.charts.chart import values_in
from metrotc.results.findings import Cell, Number, Table, peoples_unit, si_unit

_MOST_DAYS = 40
_ENOUGH_DAYS = 3


def _change(value: Quantity, base: Quantity) -> str:
    return f"{100 * float(nominal(value.m) / values_in(base, value.units) - 1):+z.2f} %"


def filters_table(kept: Selection, key: str = "filters", title: str = "Filters") -> Table:
    left = kept.used.size - np.cumsum(list(kept.removed.values()))
    rows: list[list[Cell]] = [["complete rows", None, kept.used.size]]
    rows += [
        [name, count, int(n)] for (name, count), n in zip(kept.removed.items(), left, strict=True)
    ]
    caption = "Each filter acts on what the earlier ones have left."
    return Table(key, title, ("Filter", "Removed", "Left"), rows, caption)


def fits_table(fit: AirmassFit, rigorous: Quantity | None) -> Table:
    values = {"Line": fit.isc_linear, "Fourth-order polynomial": fit.isc_polynomial}
    if rigorous is not None:
        values["Rigorous, from the spectra"] = rigorous
    base, name = (fit.isc_linear, "the line") if rigorous is None else (rigorous, "rigorous")
    rows: list[list[Cell]] = [
        [label, Number.of(isc), None if isc is base else _change(isc, base)]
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
            _change(part.isc, whole),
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


def checks(fit: AirmassFit) -> list[Check]:
    days, clock = len(fit.day_means), fit._selection.clock
    reaching = sum(not day.extrapolated for day in fit.day_means)
    span = f"{fit.airmass.min():.2f} to {fit.airmass.max():.2f}"
    found = [
        Check(
            "The readings reach air mass 1.5",
            not fit.extrapolated,
            span + f"; on {reaching} of {days} days" * bool(days),
        ),
        Check(
            f"Readings of {_ENOUGH_DAYS} or more days",
            days >= _ENOUGH_DAYS if days else None,
            str(days or "no time stamps"),
        ),
    ]
    for name in (INCIDENCE, CLEAR_SKY):
        applied = name in fit.removed
        detail = f"{fit.removed[name]} removed" if applied else "switched off, or no data for it"
        found.append(Check(f"Filtered by {name}", applied or None, detail))
    if clock is not None:
        detail = clock.finding if clock.met is not False else "see the warning"
        found.append(Check("The irradiance follows the sun's position", clock.met, detail))
    return found


def conclusion(
    fit: AirmassFit, error_map: AirmassErrorMap | None, rigorous: Quantity | None
) -> str:
    parts = ["Air mass only approximates a spectral correction."]
    if fit.day_scatter is not None:
        parts.append(f"The days' own lines scatter by {100 * fit.day_scatter:.2f} %.")
    if fit.day_mean_scatter is not None:
        parts.append(
            f"After correction, daily means scatter by {100 * fit.day_mean_scatter:.2f} %."
        )
    parts.append(
        f"The polynomial lies {_change(fit.isc_polynomial, fit.isc_linear)} from the line."
    )
    if len(fit.by_season) > 1:
        seasons = np.array([season.isc.m for season in fit.by_season])
        parts.append(f"Seasons differ by up to {100 * np.ptp(seasons) / seasons.mean():.1f} %.")
    if error_map is None:
        parts.append(
            "The result holds for this site's sky at air mass 1.5; the budget does not cover how "
            "that differs from a reference spectrum. That needs the spectral responses."
        )
    else:
        parts.append(
            f"Over usual atmospheres the modelled error is up to {100 * error_map.largest:.1f} %, "
            "and is in the budget."
        )
    if rigorous is not None:
        parts.append(f"The line lies {_change(fit.isc_linear, rigorous)} from the rigorous value.")
    return " ".join(parts)


def plain_data(fit: AirmassFit, error_map: AirmassErrorMap | None) -> dict[str, Any]:
    """The same findings as numbers, for programs. Currents are in the results' SI unit."""
    unit, clock = si_unit(fit.isc_linear), fit._selection.clock

    def listed(parts: Sequence[Subset]) -> list[dict[str, Any]]:
        return [
            vars(part)
            | {"isc": float(values_in(part.isc, unit)), "extrapolated": part.extrapolated}
            for part in parts
        ]

    return {
        "sapm": {shape: fit.sapm(shape) for shape in ORDERS},
        "readings": {"given": fit.used.size, "used": int(fit.used.sum()), "removed": fit.removed},
        "extrapolated": fit.extrapolated,
        "suggested_utc_offset": clock and clock.suggested,
        "spread": {
            "day_scatter": fit.day_scatter,
            "day_mean_scatter": fit.day_mean_scatter,
            "days": listed(fit.by_day),
            "seasons": listed(fit.by_season),
            "ranges": listed(fit.by_range),
        },
        "error_map": error_map
        and {
            "turbidity": error_map.turbidity,
            "water": values_in(error_map.water, "m"),
            "error": error_map.error,
        },
    }
