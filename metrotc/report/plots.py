"""The figures as functions.

Each draws on `ax` and returns its figure. Without `ax` it makes a new figure, which a notebook
shows and `savefig` writes. Where a figure has several panels, one subplot is divided among them;
or give one axes for each.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from metrotc.errors import InputError, expect, suggestion
from metrotc.gum.budget.budgets import Budget, budget
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.montecarlo.evaluation import MonteCarlo
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.quantities import QuantityLike
from metrotc.methods.comparison import Comparison
from metrotc.methods.dsr import DsrResult
from metrotc.methods.dsr_calibration.result import DsrCalibration
from metrotc.methods.iv.translation import TranslatedCurve
from metrotc.methods.multijunction.result import Multijunction
from metrotc.methods.outdoor.airmass_result import AirmassFit
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.methods.series.result import TemperatureSeries
from metrotc.procedures.airmass.exhibits import airmass_chart
from metrotc.procedures.compare.findings import comparison_chart
from metrotc.procedures.dsr.findings import tc_chart
from metrotc.procedures.dsr_calibration.findings import bias_chart
from metrotc.procedures.iv.charts import iv_chart
from metrotc.procedures.multijunction.charts import currents_chart
from metrotc.procedures.tabular.findings import tabular_chart
from metrotc.procedures.temperature_series.charts import series_chart
from metrotc.report.wording import UNCONVERGED
from metrotc.results.charts.chains import pairs_chart, traces_chart
from metrotc.results.charts.chart import AnyChart, values_in
from metrotc.results.charts.regression import line_chart
from metrotc.results.charts.spectral import dqdt_chart, fits_chart, responses_chart, spectra_chart
from metrotc.results.charts.uncertainty import budget_chart, distribution_chart, origin_chart
from metrotc.spectral.currents import Response
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.responses import Curves
from metrotc.spectral.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from metrotc.results.result import Result

AxesLike: TypeAlias = "Axes | Sequence[Axes] | None"


def _draw(chart: AnyChart, ax: AxesLike) -> "Figure":
    from metrotc.report.figures.drawing import draw

    return draw(chart, ax)


def plot_responses(responses: Curves, ax: AxesLike = None) -> "Figure":
    """Q(λ), or a DSR signal, at each temperature."""
    return _draw(responses_chart(expect(responses, Curves)), ax)


def plot_fits(
    response: LinearResponse, ax: AxesLike = None, *, wavelengths: QuantityLike | None = None
) -> "Figure":
    """Q against T with the fitted lines.

    Args:
        response: What `fit_response` returned.
        ax: The axes to draw on.
        wavelengths: A quantity, or a list such as ["600 nm", "1100 nm"]; the nearest measured
            ones are shown. By default one in the middle of the range and three on the band edge.
    """
    expect(response, LinearResponse)
    if wavelengths is None:
        return _draw(fits_chart(response), ax)
    given = wavelengths if isinstance(wavelengths, list | tuple) else [wavelengths]
    nm = [float(value) for each in given for value in values_in(each, "nm").flat]
    return _draw(fits_chart(response, nm), ax)


def plot_dqdt(response: LinearResponse, ax: AxesLike = None) -> "Figure":
    """∂Q/∂T with its band of ±2u, above r² and χ²/ν where it was fitted."""
    return _draw(dqdt_chart(expect(response, LinearResponse)), ax)


def plot_tc(result: DsrResult, ax: AxesLike = None) -> "Figure":
    """TC(λ) with its band, and the part of α that each wavelength gives."""
    return _draw(tc_chart(expect(result, DsrResult)), ax)


def plot_linearity(calibration: DsrCalibration, ax: AxesLike = None) -> "Figure":
    """The differential responsivity at each bias level, and the cell's nonlinearity."""
    return _draw(bias_chart(expect(calibration, DsrCalibration)), ax)


def plot_junctions(cell: Multijunction, ax: AxesLike = None) -> "Figure":
    """Each junction's current against temperature under the target, and where the limit passes."""
    return _draw(currents_chart(expect(cell, Multijunction)), ax)


def plot_comparison(comparison: Comparison, ax: AxesLike = None) -> "Figure":
    """Where in the spectrum the DSR and the simulator values of α part."""
    return _draw(comparison_chart(expect(comparison, Comparison)), ax)


def plot_spectra(
    spectra: Spectrum | Sequence[Spectrum],
    ax: AxesLike = None,
    *,
    responses: Mapping[str, Response] | None = None,
) -> "Figure":
    """Spectra, above any responses, which are given by the names that the legend shows."""
    lights = [spectra] if isinstance(spectra, Spectrum) else spectra
    return _draw(spectra_chart(lights, responses or {}), ax)


def plot_line(line: Line, ax: AxesLike = None, *, x_name: str = "x", y_name: str = "y") -> "Figure":
    """A fitted line with its points and its band, above the residuals. Units join the names."""
    return _draw(line_chart(expect(line, Line), x_name, y_name), ax)


def plot_series(
    series: TemperatureSeries, ax: AxesLike = None, *, quantity: str = "isc"
) -> "Figure":
    """One of "isc", "voc", "pmax" and "ff" against temperature, with its line and residuals."""
    return _draw(series_chart(expect(series, TemperatureSeries), quantity), ax)


def plot_iv(translated: TranslatedCurve, ax: AxesLike = None) -> "Figure":
    """An I-V curve as it was measured and as it was translated."""
    return _draw(iv_chart(expect(translated, TranslatedCurve)), ax)


def plot_tabular(calibration: TabularCalibration, ax: AxesLike = None) -> "Figure":
    """Readings in sunlight before and after their spectral correction."""
    return _draw(tabular_chart(expect(calibration, TabularCalibration)), ax)


def plot_airmass(fit: AirmassFit, ax: AxesLike = None) -> "Figure":
    """Readings against air mass, with the line and the polynomial."""
    return _draw(airmass_chart(expect(fit, AirmassFit)), ax)


def plot_budget(
    result: QuantityLike | Budget, ax: AxesLike = None, *, name: str = "y", unit: str | None = None
) -> "Figure":
    """A scalar result's contributions as bars, in its own unit or in `unit`."""
    own = result if isinstance(result, Budget) else budget(result)
    return _draw(budget_chart(own, name, own.value.units if unit is None else unit), ax)


def plot_uncertainty_origin(
    result: QuantityLike, ax: AxesLike = None, *, name: str = "y"
) -> "Figure":
    """Where in the spectrum a scalar result's variance comes from, for the largest effects."""
    if (chart := origin_chart(result, name)) is None:
        raise InputError("no effect that varies with wavelength enters this result.")
    return _draw(chart, ax)


def plot_monte_carlo(
    result: QuantityLike,
    drawn: Sample,
    ax: AxesLike = None,
    *,
    name: str = "y",
    unit: str | None = None,
) -> "Figure":
    """The histogram of a scalar result's draws against its first-order distribution.

    Args:
        result: The result.
        drawn: What `monte_carlo` returned for it, or its posterior.
        ax: The axes to draw on.
        name: The result's symbol.
        unit: The unit to show; by default the result's own.
    """
    own = budget(result, drawn.probability)
    label = "Monte Carlo" if isinstance(drawn, MonteCarlo) else "MCMC"
    label += "" if getattr(drawn, "converged", True) else f", {UNCONVERGED}"
    shown = own.value.units if unit is None else unit
    return _draw(distribution_chart(own, {label: drawn}, name, shown), ax)


def plot_traces(chains: Any, ax: AxesLike = None) -> "Figure":
    """MCMC traces, from arrays of shape (steps, walkers) by name, or an object with `.chains`.

    The first six unknowns are shown. For others, give a mapping of only those.
    """
    return _draw(traces_chart(getattr(chains, "chains", chains), whose=_state(chains)), ax)


def plot_pairs(chains: Any, ax: AxesLike = None) -> "Figure":
    """The joint posterior of the first five unknowns, from the same input as `plot_traces`."""
    return _draw(pairs_chart(getattr(chains, "chains", chains), whose=_state(chains)), ax)


def _state(chains: Any) -> str:
    return "" if getattr(chains, "converged", True) else f" ({UNCONVERGED})"


def plot_result(result: "Result", key: str | None = None, ax: AxesLike = None) -> "Figure":
    """One figure of a job's report, by its file name without the suffix; by default the first."""
    from metrotc.report.result_charts import charts_of
    from metrotc.results.result import Result

    if not (charts := charts_of(expect(result, Result))):
        raise InputError("this result has no figures.")
    if key is not None and key not in charts:
        raise InputError(f"this result has no figure {key!r}. {suggestion(key, charts)}")
    return _draw(charts[key or next(iter(charts))], ax)
