"""Figures of spectra and responses."""

from collections.abc import Mapping, Sequence

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.uncertain import nominal
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in
from metrotc.spectral.currents import Response, nominal_curves
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.responses import Curves, Responses
from metrotc.spectral.spectrum import Spectrum

WAVELENGTH = "Wavelength (nm)"


def _quantity_name(curves: Curves) -> str:
    return "Quantum efficiency" if isinstance(curves, Responses) else "Signal (arbitrary scale)"


def _celsius(curves: Curves) -> Array | None:
    return None if curves.temperature is None else values_in(curves.temperature, "degC")


def responses_chart(curves: Curves, key: str = "responses", whose: str = "") -> Chart:
    """Q(λ) at each temperature."""
    celsius, values = _celsius(curves), nominal(curves._curves)
    series = tuple(
        Series(curves.wavelength.m, values[i], None if celsius is None else f"{celsius[i]:.4g} °C")
        for i in (range(len(values)) if celsius is None else celsius.argsort(kind="stable"))
    )
    panel = Panel(_quantity_name(curves), series, ordered=True)
    return Chart(key, f"Spectral response{whose}", WAVELENGTH, (panel,), "The curves as measured.")


def _fit_of(response: LinearResponse) -> tuple[Curves, Line]:
    if response.measured is None or response.line is None:
        raise InputError(f"{response.name} was not fitted to curves, so there is no fit to draw.")
    return response.measured, response.line


def fits_chart(
    response: LinearResponse, nm: Sequence[float] | None = None, key: str = "fits", whose: str = ""
) -> Chart:
    """Q against T with the lines; by default in the middle of the range and along the band edge."""
    curves, line = _fit_of(response)
    grid, celsius = curves.wavelength.m, _celsius(curves)
    assert celsius is not None
    if nm is None:
        change = np.cumsum(np.abs(nominal(response.dqdt.m)) * np.gradient(grid))
        edge = np.interp(np.array([0.25, 0.5, 0.85]) * change[-1], change, grid)
        nm = [np.average(grid, weights=np.abs(nominal(response.qe.m))), *edge]
    values = nominal(curves._curves)
    fitted = values - line.residuals.m
    ends = [celsius.argmin(), celsius.argmax()]
    series: list[Series] = []
    for group, j in enumerate(sorted({int(np.abs(grid - wanted).argmin()) for wanted in nm})):
        u = u_in(curves._curves[:, j], "")
        series.append(Series(celsius, values[:, j], f"{grid[j]:.4g} nm", "points", u, group))
        series.append(Series(celsius[ends], fitted[ends, j], group=group))
    return Chart(
        key,
        f"Response against temperature{whose}",
        "Temperature (°C)",
        (Panel(_quantity_name(curves), tuple(series)),),
        "Readings at a few wavelengths, with their fitted lines.",
    )


def dqdt_chart(response: LinearResponse, key: str = "dqdt", whose: str = "") -> Chart:
    """∂Q/∂T with its band, above r² and χ² where it was fitted."""
    grid = response.wavelength.m
    slope = Series(grid, values_in(response.dqdt, "%/K"), u=u_in(response.dqdt, "%/K"))
    panels = [Panel("∂Q/∂T (%/K)", (slope,), height=2.2, level=0.0)]
    caption = "∂Q/∂T in percentage points of quantum efficiency per kelvin, with a band of ±2u."
    if (line := response.line) is not None and line.dof:
        panels.append(Panel("r²", (Series(grid, np.asarray(line.r2)),)))
        caption += " r² is low where Q does not change, or does not change linearly."
        if line.chi2 is not None:
            reduced = Series(grid, np.maximum(np.asarray(line.chi2) / line.dof, 1e-3))
            panels.append(Panel("χ²/ν", (reduced,), level=1.0, log_y=True))
            caption += " χ²/ν is near 1 where the stated effects explain the residuals."
    return Chart(key, f"Temperature derivative{whose}", WAVELENGTH, tuple(panels), caption)


def spectra_chart(spectra: Sequence[Spectrum], responses: Mapping[str, Response]) -> Chart:
    """Spectra above the responses that they are integrated with, over the responses' range."""
    grids = [each.wavelength.m for each in responses.values() or spectra]
    low, high = min(grid[0] for grid in grids) - 20, max(grid[-1] for grid in grids) + 20
    lights = []
    for spectrum in spectra:
        nm = spectrum.wavelength.m
        shown = (nm >= low) & (nm <= high)
        lights.append(Series(nm[shown], nominal(spectrum.irradiance.m)[shown], spectrum.name))
    panels = [Panel("Irradiance (W/m²/nm)", tuple(lights))]
    if responses:
        devices = tuple(
            Series(each.wavelength.m, _near_stc(each), name, group=len(spectra) + i)
            for i, (name, each) in enumerate(responses.items())
        )
        panels.append(Panel("Quantum efficiency", devices))
    caption = "The mismatch grows where both the spectra and the responses differ."
    return Chart("spectra", "Spectra and responses", WAVELENGTH, tuple(panels), caption)


def _near_stc(response: Response) -> Array:
    celsius = _celsius(response) if isinstance(response, Responses) else None
    return np.asarray(
        nominal_curves(response)[0 if celsius is None else np.abs(celsius - 25).argmin()]
    )
