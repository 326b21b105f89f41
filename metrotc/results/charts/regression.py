"""The figure of a fitted straight line."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.units import difference_unit, size_in, with_unit
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, u_in, values_in

_POINTS_ON_THE_LINE = 41


def line_chart(line: Line, x_name: str, y_name: str) -> Chart:
    """The points and the line with its band, above the residuals, in the units of the fit."""
    if line.residuals.ndim != 1:
        raise InputError("this is a fit of many lines at once. Fit the one line that is wanted.")
    x_unit, y_unit = line._units
    x = values_in(with_unit(line._fit.x[:, 0], x_unit), x_unit)
    y = values_in(with_unit(line._fit.y[:, 0], y_unit), y_unit)
    u = u_in(with_unit(line._fit.y[:, 0], y_unit), y_unit)
    grid = np.linspace(x.min(), x.max(), _POINTS_ON_THE_LINE)
    fitted = line.at(with_unit(grid, x_unit))
    step = difference_unit(y_unit)
    residuals = size_in(line.residuals, step)
    readings = (
        Series(x, y, "readings", "points", u, group=0),
        Series(grid, values_in(fitted, y_unit), "fitted line", u=u_in(fitted, y_unit), group=1),
    )
    panels = (
        Panel(axis_label(y_name, y_unit), readings, height=2.0),
        Panel(axis_label("Residual", step), (Series(x, residuals, style="points"),), level=0.0),
    )
    caption = "The bars and the band are ±2u."
    return Chart("line", f"{y_name} against {x_name}", axis_label(x_name, x_unit), panels, caption)
