"""Figures of a performance matrix."""

import numpy as np

from metrotc.gum.units import Quantity
from metrotc.methods.matrix.result import PerformanceMatrix
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in

_IRRADIANCE = "Irradiance (W/m²)"


def _by_temperature(matrix: PerformanceMatrix, values: Quantity, unit: str) -> tuple[Series, ...]:
    g, celsius = matrix.irradiance.m, values_in(matrix.temperature, "degC")
    y, u = values_in(values, unit), u_in(values, unit)
    series = []
    for group, step in enumerate(np.unique(celsius)):
        rows = celsius == step
        bars = None if u is None else u[rows]
        series.append(Series(g[rows], y[rows], f"{step:.4g} °C", "points", bars, group))
        series.append(Series(g[rows], y[rows], group=group))
    return tuple(series)


def matrix_charts(matrix: PerformanceMatrix) -> list[Chart]:
    """Relative efficiency, linearity, Voc and the coefficients, as far as they were measured."""
    charts = []
    for key, title, values, label, level in (
        ("efficiency", "Relative efficiency", matrix.relative_efficiency, "η/η₀ (%)", 100.0),
        ("linearity", "Linearity of Isc", matrix.nonlinearity, "Deviation of Isc/G (%)", 0.0),
        ("voc", "Voc against irradiance", matrix.values.get("voc"), "Voc (V)", None),
    ):
        if values is not None:
            series = _by_temperature(matrix, values, "V" if key == "voc" else "%")
            panels = (Panel(label, series, level=level),)
            caption = "One curve for each temperature; the bars are ±2u."
            charts.append(Chart(f"matrix_{key}", title, _IRRADIANCE, panels, caption, key == "voc"))
    if len(matrix.trends) > 1:
        charts.append(_coefficients_chart(matrix))
    return charts


def _coefficients_chart(matrix: PerformanceMatrix) -> Chart:
    panels = []
    for key in (key for key in matrix.values if key != "ff"):
        own = matrix.coefficients(key)
        points = Series(
            np.array([*matrix.trends]), values_in(own, "%/K"), None, "points", u_in(own, "%/K")
        )
        panels.append(Panel(f"{COEFFICIENT_SYMBOLS[key]} (%/K)", (points,)))
    title = "Temperature coefficients against irradiance"
    return Chart("matrix_coefficients", title, _IRRADIANCE, tuple(panels), "The bars are ±2u.")
