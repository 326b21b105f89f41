"""Figures of a temperature series."""

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import unit_name, with_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.series.result import TemperatureSeries
from metrotc.results.charts.chart import (
    Chart,
    Panel,
    Series,
    axis_label,
    axis_unit,
    u_in,
    values_in,
)


def series_chart(series: TemperatureSeries, quantity: str = "isc") -> Chart:
    """One of "isc", "voc", "pmax" and "ff" against temperature, above its residuals."""
    if quantity not in series.trends:
        raise InputError(f"this series has no {quantity!r}. {suggestion(quantity, series.trends)}")
    trend, symbol = series.trends[quantity], SYMBOLS[quantity]
    unit = axis_unit(trend.readings, unit_name(trend.value.units))
    celsius, y = values_in(series.temperature, "degC"), values_in(trend.readings, unit)
    target = float(values_in(series.target_temperature, "degC"))
    grid = np.linspace(min(celsius.min(), target), max(celsius.max(), target), 41)
    fitted = with_unit(trend.value.m + trend.slope.m * (grid - target), trend.value.units)
    residuals = 100 * values_in(trend.residuals, unit) / values_in(trend.value, unit)

    legs = {"readings": np.ones(celsius.size, dtype=bool)}
    if series.cooling is not None and 0 < series.cooling.sum() < celsius.size:
        legs = {"heating": series.cooling == 0, "cooling": series.cooling == 1}
    points, below = [], []
    for group, (name, rows) in enumerate(legs.items()):
        points.append(Series(celsius[rows], y[rows], name, "points", group=group))
        below.append(Series(celsius[rows], residuals[rows], style="points", group=group))
    # The errors of the level, such as a calibration, would hide the slope behind a wide band.
    tilt = trend.coefficient.m * nominal(trend.value.m) * (grid - celsius.mean())
    band = u_in(with_unit(tilt, trend.value.units), unit)
    line = Series(grid, values_in(fitted, unit), "fitted line", u=band, group=2)
    return Chart(
        f"series_{quantity}",
        f"{symbol} against temperature",
        "Temperature (°C)",
        (
            Panel(axis_label(symbol, unit), (*points, line), height=2.0),
            Panel("Residual (%)", tuple(below), level=0.0),
        ),
        "The band is ±2u of the coefficient, about the mean temperature.",
    )
