"""Figures of any result's uncertainty: its budget, its origin in the spectrum, its distribution."""

import math
from typing import Literal

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import Budget, budget_with
from metrotc.gum.budget.variance_profiles import variance_profiles
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.units import Unit, as_unit, conversion, difference_unit, size_in
from metrotc.methods.conformity import Conformity
from metrotc.results.charts.chart import BarChart, Chart, Panel, Series, axis_label, values_in
from metrotc.results.charts.spectral import WAVELENGTH

_FEW_BARS, _MOST_BARS, _MOST_PROFILES = 6, 12, 5
_LEAST_SHARE = 5e-4  # what is printed as 0.1 %
_NEGLIGIBLE = 1e-3  # of the largest profile


def budget_chart(own: Budget, symbol: str, unit: Unit | str, key: str = "budget") -> BarChart:
    """The contributions as bars; the smallest of a long budget share one."""
    step = difference_unit(as_unit(unit))
    factor = conversion(own.u.units, step)[0]
    rows = [(row.name, row.contribution.m * factor, row.share) for row in own.rows if row.enters]
    named = min(sum(share >= _LEAST_SHARE for _, _, share in rows), _MOST_BARS - 1)
    if len(rows) > max(named + 1, _FEW_BARS):
        _, sizes, shares = zip(*rows[named:], strict=True)
        rows[named:] = [(f"{len(sizes)} other effects", math.hypot(*sizes), sum(shares))]
    return BarChart(
        key,
        f"Budget of {symbol}",
        axis_label(f"Contribution to u({symbol})", step),
        tuple((name, size, f"{100 * share:.1f} %") for name, size, share in rows),
        "Each effect's standard uncertainty in the result, with its share of the variance.",
    )


def origin_chart(result: QuantityLike, symbol: str, key: str = "origin") -> Chart | None:
    """Where in the spectrum u comes from; None if no effect that varies with wavelength enters."""
    variance = budget_with(result).u.m ** 2
    profiles = [
        (profile.name, 1e9 * profile.coordinates, 100 * profile.variance.m / variance)
        for profile in (variance_profiles(result) if variance else ())
        if profile.coordinates.size > 1 and np.sum(profile.variance.m) > 1e-12 * variance
    ]
    if not profiles:
        return None
    least = _NEGLIGIBLE * profiles[0][2].sum()
    profiles = [profile for profile in profiles[:_MOST_PROFILES] if profile[2].sum() >= least]
    densities, totals = [], []
    for name, nm, share in profiles:
        acting = np.flatnonzero(share)
        shown = slice(max(acting[0] - 1, 0), acting[-1] + 2)
        densities.append(Series(nm[shown], (share / np.gradient(nm))[shown], name))
        totals.append(Series(nm[shown], np.cumsum(share)[shown]))
    panels = (
        Panel("Share of u² (%/nm)", tuple(densities), height=1.3, level=0.0),
        Panel("Running total (%)", tuple(totals), level=0.0),
    )
    caption = (
        "The largest effects that vary with wavelength. A share is negative where a correlated "
        "error offsets that at other wavelengths."
    )
    return Chart(key, f"Where in the spectrum u({symbol}) comes from", WAVELENGTH, panels, caption)


def distribution_chart(
    first_order: Budget,
    samples: dict[str, Sample],
    symbol: str,
    unit: Unit | str,
    key: str = "distribution",
) -> Chart:
    """Histograms of named samples against the first-order density, with the intervals' ends."""
    value = float(values_in(first_order.value, unit))
    u = size_in(first_order.u, unit)
    intervals = {0: value + first_order.k * u * np.array([-1.0, 1.0])}
    series: list[Series] = []
    for group, (name, sample) in enumerate(samples.items(), 1):
        intervals[group] = values_in(sample.interval, unit)
        outline = histogram(values_in(sample.samples, unit))
        series.append(Series(*outline, name, "line" if series else "area", group=group))
    if u:
        x = value + u * np.linspace(-1, 1, 201) * max(4, 1.5 * first_order.k)
        density = _student((x - value) / u, first_order.dof) / u
        series.append(Series(x, density, "first order", group=0))
    top = np.array([0.0, 0.6 * max(each.y.max() for each in series)])
    for group, ends in intervals.items():
        labels = (None, None if group else f"{100 * first_order.probability:g} % interval")
        series += [
            Series(np.full(2, end), top, label, "dashed", group=group)
            for end, label in zip(ends, labels, strict=True)
        ]
    per = as_unit("") / difference_unit(as_unit(unit))
    return Chart(
        key,
        f"Distribution of {symbol}",
        axis_label(symbol, unit),
        (Panel(axis_label("Probability density", per), tuple(series)),),
        f"Dashed lines end the {100 * first_order.probability:g} % coverage intervals.",
    )


def conformity_chart(
    first_order: Budget, sample: Sample | None, found: Conformity, symbol: str, key: str
) -> Chart:
    """The stated distribution against its limits. `sample` stands in for first order."""
    limits = [limit for limit in (found.lower, found.upper) if limit is not None]
    unit = limits[0].units
    if sample is None:
        u = size_in(first_order.u, unit)
        t = np.linspace(-1, 1, 801) * max(4, 1.5 * first_order.k)
        x, density = values_in(first_order.value, unit) + u * t, _student(t, first_order.dof) / u
    else:
        x, density = histogram(values_in(sample.samples, unit))
    low = -math.inf if found.lower is None else found.lower.m
    high = math.inf if found.upper is None else found.upper.m
    top = np.array([0.0, 1.1 * density.max()])
    ends = values_in((first_order if sample is None else sample).interval, unit)
    interval = f"{100 * first_order.probability:g} % interval"
    series = (
        Series(x, density, group=0),
        Series(x, density * ((low <= x) & (x <= high)), "conforms", "area", group=0),
        *_verticals([limit.m for limit in limits], top, "limit", "line", 1),
        *_verticals(list(ends), 0.6 * top, interval, "dashed", 0),
    )
    per = as_unit("") / difference_unit(unit)
    panel = Panel(axis_label("Probability density", per), series)
    caption = "The shaded area is the probability of conformity."
    return Chart(key, f"{symbol} against its limits", axis_label(symbol, unit), (panel,), caption)


def _verticals(
    places: list[float], height: Array, label: str, style: Literal["line", "dashed"], group: int
) -> list[Series]:
    return [
        Series(np.full(2, place), height, None if i else label, style, group=group)
        for i, place in enumerate(places)
    ]


def histogram(draws: Array) -> tuple[Array, Array]:
    """The outline of a density histogram. Far tails count, but are not drawn."""
    finite = draws[np.isfinite(draws)]
    low, inner_low, inner_high, high = np.quantile(finite, [0, 0.02, 0.98, 1])
    reach = 0.6 * (inner_high - inner_low)
    low, high = max(low, inner_low - reach), min(high, inner_high + reach)
    least = 1e-9 * abs(high) or 1e-9  # draws that are all equal still need a bin
    if high - low < least:
        low, high = low - least, high + least
    bins = int(np.clip(2 * finite.size ** (1 / 3), 10, 80))
    counts, edges = np.histogram(finite, bins, (low, high))
    heights = np.repeat(counts / finite.size / np.diff(edges), 2)
    return np.repeat(edges, 2), np.pad(heights, 1)


def _student(t: Array, dof: float) -> Array:
    if dof > 1e6:
        return np.asarray(np.exp(-(t**2) / 2) / math.sqrt(2 * math.pi))
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    return np.asarray(peak * (1 + t**2 / dof) ** (-(dof + 1) / 2))
