"""Any chart on matplotlib axes, through the Figure API and without pyplot's state."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from metrotc.errors import InputError
from metrotc.report.plain_text import one_line
from metrotc.results.charts.chart import AnyChart, BarChart, Chart, PairsChart, Panel, Series
from metrotc.results.charts.uncertainty import histogram

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_WIDTH = 6.7  # inches: the text of an A4 page
_MOST_LEGEND_ENTRIES, _MANY_POINTS = 10, 300
_CHARACTERS_ACROSS = 60
_AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


class NotebookFigure(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def draw(chart: AnyChart, ax: Axes | Sequence[Axes] | None = None, title: bool = True) -> Figure:
    """Draw on a new figure, on one axes that is divided as needed, or on one axes a panel."""
    own = ax is None
    if ax is None:
        ax = NotebookFigure(
            (_WIDTH, _height(chart) + 0.25 * title), layout="constrained"
        ).subplots()
    if isinstance(chart, BarChart):
        axes = _axes_for(ax, [1.0])
        _draw_bars(chart, axes[0])
    elif isinstance(chart, PairsChart):
        axes = _axes_for(ax, [1.0] * len(chart.draws), len(chart.draws))
        _draw_pairs(chart, np.array(axes).reshape(len(chart.draws), -1))
    else:
        axes = _axes_for(ax, [panel.height for panel in chart.panels])
        _draw_panels(chart, axes, legend_beside=own)
    figure = axes[0].figure.figure
    if title and own:
        figure.suptitle(_wrapped(chart.title, 70), fontsize="medium", **_AS_TYPED)
    elif title:
        axes[0].set_title(_wrapped(chart.title, 50), fontsize="medium", **_AS_TYPED)
    return figure


def _height(chart: AnyChart) -> float:
    if isinstance(chart, BarChart):
        lines = max((_bar_name(name).count("\n") for name, _, _ in chart.bars), default=0)
        return 0.7 + (0.19 + 0.11 * lines) * max(len(chart.bars), 2)
    if isinstance(chart, PairsChart):
        return min(1.5 + 1.1 * len(chart.draws), _WIDTH)
    return min(max(1.6 + 0.85 * len(chart.panels), 1.25 * len(chart.panels)), 8.0)


def _axes_for(ax: Axes | Sequence[Axes], heights: list[float], columns: int = 1) -> list[Axes]:
    given: list[Axes] = list(np.ravel(np.array(ax, dtype=object)))
    needed = len(heights) * columns
    if len(given) == needed:
        return given
    if len(given) != 1 or (place := given[0].get_subplotspec()) is None:
        raise InputError(f"this figure has {needed} panels. Give one subplot, or {needed} axes.")
    grid = place.subgridspec(len(heights), columns, height_ratios=heights)
    given[0].set_subplotspec(grid[0])
    return [given[0], *(given[0].figure.add_subplot(grid[i]) for i in range(1, needed))]


def _wrapped(text: str, width: int, lines: int = 3) -> str:
    return textwrap.fill(one_line(text), width, max_lines=lines, placeholder=" …")


def _bar_name(name: str) -> str:
    return _wrapped(name, 44, 2)


def _tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 6))


def _draw_panels(chart: Chart, axes: list[Axes], legend_beside: bool) -> None:
    for ax, panel in zip(axes, chart.panels, strict=True):
        _tidy(ax)
        ax.grid(color="0.92", linewidth=0.6)
        if ax is not axes[0] and not ax.get_shared_x_axes().joined(ax, axes[0]):
            ax.sharex(axes[0])
        if panel.level is not None:
            ax.axhline(panel.level, color="0.45", linewidth=0.7)
        _draw_series(ax, panel, legend_beside)
        room = panel.height / sum(each.height for each in chart.panels) * (_height(chart) - 0.6)
        ax.set_ylabel(_wrapped(panel.y_label, max(int(13 * room), 12), 4), **_AS_TYPED)
        ax.tick_params(labelbottom=ax is axes[-1])
    # After the axes are shared, since sharing takes over the first one's scale.
    for ax, panel in zip(axes, chart.panels, strict=True):
        for axis, set_scale, wanted in (
            (ax.xaxis, ax.set_xscale, chart.log_x),
            (ax.yaxis, ax.set_yscale, panel.log_y),
        ):
            if wanted:
                set_scale("log")
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                if np.ptp(np.log10(axis.get_view_interval())) > 1:
                    axis.set_minor_formatter(NullFormatter())
                else:
                    axis.set_minor_formatter(axis.get_major_formatter())
    if chart.x_names:
        names = [_wrapped(name, 16, 2) for name in chart.x_names]
        is_crowded = len(names) * max(map(len, chart.x_names)) > _CHARACTERS_ACROSS
        axes[-1].set_xticks(range(len(names)), names, rotation=90 * is_crowded, **_AS_TYPED)
    elif not chart.log_x:
        axes[-1].xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
    axes[-1].set_xlabel(_wrapped(chart.x_label, 70), **_AS_TYPED)
    if len(axes) > 1:
        axes[0].figure.align_ylabels(axes)


def _draw_series(ax: Axes, panel: Panel, legend_beside: bool) -> None:
    groups = [i if each.group is None else each.group for i, each in enumerate(panel.series)]
    entries = []
    for series, group in zip(panel.series, groups, strict=True):
        colour: Any = COLOURS[group % len(COLOURS)]
        if panel.ordered or max(groups) >= len(COLOURS):
            colour = colormaps["viridis"](0.88 * group / max(*groups, 1))
        handle = _draw_one(ax, series, colour, _MARKERS[group % len(_MARKERS)])
        if series.label:
            entries.append((handle, _wrapped(series.label, 24)))
    if panel.ordered and len(entries) > _MOST_LEGEND_ENTRIES:
        kept = np.linspace(0, len(entries) - 1, _MOST_LEGEND_ENTRIES).round().astype(int)
        entries = [entries[i] for i in kept]
    if entries:
        beside = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0), "frameon": False}
        handles = [handle for handle, _ in entries]
        # The labels come afterwards: matplotlib would drop one that starts with an underscore.
        place: dict[str, Any] = beside if legend_beside else {}
        legend = ax.legend(handles, ["-"] * len(handles), fontsize="small", **place)
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, **_AS_TYPED)


def _draw_one(ax: Axes, series: Series, colour: Any, marker: str) -> Any:
    x, y, reach = series.x, series.y, None if series.u is None else 2 * series.u
    if series.style == "area":
        return ax.fill_between(x, y, color=colour, alpha=0.35, linewidth=0, label=series.label)
    if series.style == "points":
        many = np.size(x) > _MANY_POINTS
        size: dict[str, Any] = {
            "markersize": 1.5 if many else 4,
            "elinewidth": 0.3 if many else 0.9,
        }
        return ax.errorbar(
            x, y, reach, fmt=marker, color=colour, label=series.label, rasterized=many, **size
        )
    if reach is not None:
        ax.fill_between(x, y - reach, y + reach, color=colour, alpha=0.25, linewidth=0)
    dashes = "--" if series.style == "dashed" else "-"
    return ax.plot(x, y, dashes, color=colour, linewidth=1.1, label=series.label)[0]


def _draw_bars(chart: BarChart, ax: Axes) -> None:
    _tidy(ax)
    places = range(len(chart.bars))
    bars = ax.barh(places, [length for _, length, _ in chart.bars], 0.68, color=COLOURS[0])
    ax.bar_label(bars, [text for _, _, text in chart.bars], padding=3, fontsize="small")
    ax.set_yticks(places, [_bar_name(name) for name, _, _ in chart.bars], **_AS_TYPED)
    ax.tick_params(axis="y", length=0, labelsize="small")
    ax.set_ylim(max(len(places), 1) - 0.4, -0.6)
    ax.set_xlim(0, 1.14 * max((length for _, length, _ in chart.bars), default=0.0) or 1.0)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    ax.set_xlabel(_wrapped(chart.x_label, 60), **_AS_TYPED)


def _draw_pairs(chart: PairsChart, grid: Any) -> None:
    names, draws = list(chart.draws), list(chart.draws.values())
    outlines = [histogram(each) for each in draws]
    limits = [(edges[0], edges[-1]) for edges, _ in outlines]
    for (row, column), ax in np.ndenumerate(grid):
        if column > row:
            ax.set_axis_off()
            continue
        _tidy(ax)
        if column == row:
            ax.fill_between(*outlines[row], color=COLOURS[0], alpha=0.6, linewidth=0)
            ax.set(yticks=[], ylim=(0, None))
        else:
            span = [limits[column], limits[row]]
            x, y = draws[column], draws[row]
            ax.hist2d(x, y, bins=30, range=span, cmap="Blues", cmin=1, rasterized=True)
            ax.yaxis.set_major_locator(MaxNLocator(3))
        ax.set_xlim(limits[column])
        ax.xaxis.set_major_locator(MaxNLocator(3))
        last = row == len(names) - 1
        ax.tick_params(labelsize="x-small", labelbottom=last, labelleft=column == 0)
        ax.tick_params(axis="x", labelrotation=45)
        if last:
            ax.set_xlabel(_wrapped(names[column], 16, 4), fontsize="small", **_AS_TYPED)
        if row and not column:
            ax.set_ylabel(_wrapped(names[row], 16, 4), fontsize="small", **_AS_TYPED)
