"""The usual figure of a comparison: the values about their consensus, and their differences."""

from collections.abc import Mapping

import numpy as np

from metrotc.gum.budget.budgets import budget_with
from metrotc.gum.units import Quantity, Unit, as_unit, difference_unit, size_in
from metrotc.methods.consensus import Consensus
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, values_in


def consensus_chart(
    found: Consensus, values: Mapping[str, Quantity], name: str, unit: Unit | str
) -> Chart:
    places = np.arange(float(len(values)))
    step = difference_unit(as_unit(unit))

    def series(quantities: list[Quantity], shown: Unit | str) -> tuple[np.ndarray, np.ndarray]:
        """The estimates, and half of U: a chart draws twice what it is given."""
        halves = [size_in(budget_with(q, ()).U, shown) / 2 for q in quantities]
        return np.array([values_in(q, shown) for q in quantities]), np.array(halves)

    y, u = series(list(values.values()), unit)
    level, band = series([found.value] * 2, unit)
    d, u_d = series(list(found.differences.values()), step)
    above = (
        Series(np.array([-0.5, len(values) - 0.5]), level, "consensus", u=band, group=1),
        Series(places, y, "values", "points", u, group=0),
    )
    panels = (
        Panel(axis_label("Value", unit), above, height=1.5),
        Panel(axis_label("Difference", step), (Series(places, d, None, "points", u_d),), level=0.0),
    )
    caption = (
        "The band and the bars are ±U. Below, a bar that does not reach zero has an En above 1."
    )
    return Chart("consensus", f"{name}, and each value", "", panels, caption, x_names=tuple(values))
