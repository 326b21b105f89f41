"""What an `airmass` job shows: its results, and how far to trust them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrotc.errors import note
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.outdoor.airmass_map import AirmassErrorMap
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit, Shape
from metrotc.methods.outdoor.airmass_spread import Subset
from metrotc.methods.outdoor.sky_filter import Selection
from metrotc.procedures.airmass import exhibits
from metrotc.procedures.airmass.readings import OutdoorTable, Station
from metrotc.procedures.shared.outdoors import span
from metrotc.procedures.shared.setup import Setup
from metrotc.results.charts.chart import Chart, values_in
from metrotc.results.conditions import HoldsUnder, measured
from metrotc.results.findings import CurveOutput, Findings, Output, peoples_unit, si_unit

_SKY = "the site's sunlight at air mass 1.5"
_POINTS_OF_A_FACTOR = 25
_MOST_APPLIED = 2000  # more would make the result's file large, and tell no more


def airmass_findings(
    setup: Setup,
    station: Station,
    data: OutdoorTable,
    fit: AirmassFit,
    error_map: AirmassErrorMap | None,
    rigorous: Quantity | None,
    is_covered: bool,
) -> Findings:
    """`is_covered`: a budget row covers how the site's sky differs from the target spectrum."""
    target, keys = setup.target, setup.reference.keys
    held = target.holds_under("isc", **({} if is_covered else {"spectrum": measured(_SKY)}))
    outputs = [
        Output(
            f"isc_{shape}",
            f"Short-circuit current at air mass 1.5, by the {name}",
            f"Isc, {name}",
            isc,
            main=True,
            holds_under=held,
        )
        for shape, name, isc in (
            ("linear", "line", fit.isc_linear),
            ("polynomial", "polynomial", fit.isc_polynomial),
        )
    ]
    if rigorous is not None:
        label, own = (
            "Short-circuit current, corrected with the measured spectra",
            target.holds_under("isc"),
        )
        outputs.append(Output("isc_rigorous", label, "Isc, rigorous", rigorous, holds_under=own))
    grid = with_unit(np.linspace(fit.airmass.min(), fit.airmass.max(), _POINTS_OF_A_FACTOR), "")
    of_factor = HoldsUnder.of("airmass_factor", spectrum=measured(_SKY))

    def charts() -> list[Chart]:
        return [
            exhibits.airmass_chart(fit, peoples_unit(fit.isc_linear)),
            *([exhibits.days_chart(fit)] if len(fit.day_means) > 1 else []),
            *([exhibits.error_map_chart(error_map)] if error_map else []),
        ]

    _, irradiance, airmass, temperature = data.at(fit.used)
    is_cell = keys.response != "flat" and (keys.response or getattr(keys, "calibrated_isc", None))
    return Findings(
        title="Short-circuit current by the air-mass method",
        method=(
            f"Clear-sky readings against a {'reference cell' if is_cell else 'radiometer'}, "
            "corrected for temperature and fitted against pressure-corrected air mass (Emery, "
            "del Cueto and Zaaiman)."
            + (" The day is the independent unit." if len(fit.day_means) > 1 else "")
        ),
        equations=[
            "y = I_{sc} · (G_0 / G) · (1 + α (T_0 − 25 °C)) / (1 + α (T − 25 °C))",
            "y = I_{sc,0} · f(m), with f(1.5) = 1",
            "m = m_{relative} · p / 1013.25 hPa",
        ],
        outputs=outputs,
        conditions=[
            *target.described(irradiance=True)[0 if is_covered else 1 :],
            *([("Site", str(station.site))] if station.site else []),
            ("Readings used", f"{fit.used.sum()} of {fit.used.size}"),
            ("Air mass, as measured", span(airmass, "", "")),
            ("Irradiance, as measured", span(irradiance, "W/m^2", "W/m²")),
            ("Test device, as measured", span(temperature, "degC", "°C")),
        ],
        curves=[
            CurveOutput(
                f"factor_{shape}",
                f"Air-mass factor, {shape}",
                exhibits.AIRMASS,
                grid,
                fit.factor(grid, shape),
                "",
                "",
                of_factor,
            )
            for shape in ORDERS
        ],
        checks=fit.checks,
        tables=[
            exhibits.filters_table(fit._selection),
            exhibits.fits_table(fit, rigorous),
            *exhibits.spread_tables(fit),
            *([exhibits.map_table(error_map)] if error_map else []),
            exhibits.sapm_table(fit),
        ],
        charts=charts,
        conclusion=_conclusion(fit, error_map, rigorous, is_covered),
        extra=_plain_data(fit, error_map),
    )


def with_applied(
    findings: Findings,
    data: OutdoorTable,
    kept: Selection,
    shape: Shape,
    corrected: Quantity,
    mean: Quantity,
) -> Findings:
    """The findings with the new readings that the factor has corrected."""
    held, curves = findings.outputs[0].holds_under, list(findings.curves)
    if len(corrected.m) <= _MOST_APPLIED:
        lines, unit = with_unit(data.rows.lines[kept.used].astype(float), ""), peoples_unit(mean)
        name, label = f"Line in {data.rows.origin}", "New readings, corrected"
        curves.append(CurveOutput("corrected", label, name, lines, corrected, "", unit, held))
    else:
        note(
            f"Over {_MOST_APPLIED} new readings are not listed: use the coefficients for each.",
            code="readings-not-listed",
        )
    label = f"Mean of the new readings, corrected with the {shape} factor"
    output = Output("isc_applied", label, "Isc, new readings", mean, holds_under=held)
    filters = exhibits.filters_table(kept, "filters_applied", "Filters, new readings")
    return replace(
        findings,
        outputs=[*findings.outputs, output],
        curves=curves,
        tables=[*findings.tables, filters],
    )


def _conclusion(
    fit: AirmassFit, error_map: AirmassErrorMap | None, rigorous: Quantity | None, is_covered: bool
) -> str:
    parts = ["Air mass only approximates a spectral correction."]
    if fit.day_scatter is not None:
        parts.append(f"The days' own lines scatter by {100 * fit.day_scatter:.2f} %.")
    if fit.day_mean_scatter is not None:
        parts.append(
            f"After correction, daily means scatter by {100 * fit.day_mean_scatter:.2f} %."
        )
    parts.append(
        f"The polynomial lies {exhibits.change(fit.isc_polynomial, fit.isc_linear)} from the line."
    )
    if len(fit.by_season) > 1:
        seasons = np.array([season.isc.m for season in fit.by_season])
        parts.append(f"Seasons differ by up to {100 * np.ptp(seasons) / seasons.mean():.1f} %.")
    if not is_covered:
        parts.append(
            "The result holds for this site's sky at air mass 1.5; the budget does not cover how "
            "that differs from a reference spectrum. That needs the spectral responses."
        )
    elif error_map is not None:
        parts.append(
            f"Over usual atmospheres the modelled error is up to {100 * error_map.largest:.1f} %. "
            "The budget includes this approximation."
        )
    if rigorous is not None:
        parts.append(
            f"The line lies {exhibits.change(fit.isc_linear, rigorous)} from the rigorous value."
        )
    return " ".join(parts)


def _plain_data(fit: AirmassFit, error_map: AirmassErrorMap | None) -> dict[str, Any]:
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
