import numpy as np
import pytest
from matplotlib.figure import Figure

from metrotc.errors import InputError
from metrotc.gum.budget.budgets import budget
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.inputs import measured
from metrotc.gum.montecarlo.evaluation import monte_carlo
from metrotc.gum.units import with_unit
from metrotc.io.spectral import read_responses
from metrotc.methods.comparison import compare
from metrotc.methods.dsr import dsr
from metrotc.report import plots
from metrotc.results.charts.uncertainty import budget_chart, distribution_chart, origin_chart
from metrotc.spectral.linear import fit_response
from metrotc.spectral.reference import reference_spectrum

CHAINS = dict(zip("ab", np.random.default_rng(1).normal(size=(2, 60, 6)), strict=True))


@pytest.fixture(scope="module")
def scans(example):
    return read_responses(example.path.with_name("test_qe.csv"))


def test_each_function_draws_on_the_callers_axes(example, scans):
    fit, current = fit_response(scans), measured("2.00(1) mA")
    spectral = dsr(scans)
    calls = {
        "Wavelength (nm)": [
            lambda ax: plots.plot_responses(scans, ax),
            lambda ax: plots.plot_dqdt(fit, ax),
            lambda ax: plots.plot_tc(spectral, ax),
            lambda ax: plots.plot_comparison(compare(spectral, "0.04(1) %/K", "AM0"), ax),
            lambda ax: plots.plot_spectra(
                reference_spectrum("AM1.5G"), ax, responses={"cell": scans}
            ),
            lambda ax: plots.plot_uncertainty_origin(example["isc"], ax),
            lambda ax: plots.plot_result(example, "dqdt_reference", ax),
        ],
        "Temperature (°C)": [lambda ax: plots.plot_fits(fit, ax)],
        "Contribution to u(y) (µA)": [lambda ax: plots.plot_budget(current, ax, unit="uA")],
        "y (mA)": [
            lambda ax: plots.plot_monte_carlo(current, monte_carlo(current, 500, seed=1), ax)
        ],
        "Recorded step": [lambda ax: plots.plot_traces(CHAINS, ax)],
        "b": [lambda ax: plots.plot_pairs(CHAINS, ax)],
    }
    for label, functions in calls.items():
        for function in functions:
            neighbour, ax = (figure := Figure()).subplots(1, 2)
            assert function(ax) is figure
            assert ax.has_data()
            assert figure.axes[-1].get_xlabel().replace("μ", "µ") == label
            assert all(
                each.get_position().x0 > neighbour.get_position().x1 for each in figure.axes[1:]
            )


def test_a_line_with_its_residuals_on_one_axes_each():
    line = fit_line(
        with_unit(np.array([15.0, 25, 35]), "degC"), with_unit(np.array([1.0, 5, 3]), "mA")
    )
    above, below = Figure().subplots(2)
    plots.plot_line(line, [above, below], x_name="T", y_name="I")
    assert (above.get_ylabel(), below.get_xlabel()) == ("I (mA)", "T (°C)")
    assert above.lines[-1].get_ydata()[[0, -1]] == pytest.approx([2, 4])
    assert below.lines[-1].get_ydata() == pytest.approx([-1, 2, -1])
    with pytest.raises(InputError, match="2 panels"):
        plots.plot_line(line, Figure().subplots(3))


def test_a_new_figure_shows_in_a_notebook(scans):
    figure = plots.plot_fits(fit_response(scans), wavelengths=["600 nm", "1.1 um"])
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == ["600 nm", "1100 nm"]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_bars_of_a_long_budget_lose_no_variance():
    total = measured("1 A", *(Effect(f"effect {n}", u=f"{n} mA") for n in range(1, 21)))
    bars = budget_chart(budget(total), "I", "mA").bars
    assert [name for name, _, _ in (bars[0], bars[-1])] == ["effect 20", "9 other effects"]
    assert sum(length**2 for _, length, _ in bars) == pytest.approx(2870)  # Σn²


def test_the_histogram_and_the_curve_are_densities_in_the_shown_unit():
    value = measured("1 A", Effect("limit", half_width="2 mA"))
    chart = distribution_chart(budget(value), {"drawn": monte_carlo(value, seed=1)}, "I", "mA")
    histogram, curve = chart.panels[0].series[:2]
    assert np.median(histogram.y) == pytest.approx(1 / 4, rel=0.02)
    assert curve.y.max() == pytest.approx(1 / (2 / np.sqrt(3) * np.sqrt(2 * np.pi)))


def test_the_running_total_ends_at_the_rows_share(example):
    density, total = (panel.series[0] for panel in origin_chart(example["isc"], "Isc").panels)
    assert total.y[-1] == pytest.approx(100 * example.budgets["isc"][density.label].share)


def test_what_cannot_be_drawn_is_said(example):
    with pytest.raises(InputError, match="Did you mean 'spectra'"):
        plots.plot_result(example, "spectrum")
    with pytest.raises(InputError, match="varies with wavelength"):
        plots.plot_uncertainty_origin(measured("2.00(1) mA"))
    with pytest.raises(InputError, match="steps, walkers"):
        plots.plot_traces({"a": np.zeros(5)})
