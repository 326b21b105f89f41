"""Figures of a DSR temperature series."""

import numpy as np

from metrotc.methods.dsr import DsrResult, parts_of_alpha
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in
from metrotc.results.charts.spectral import WAVELENGTH


def tc_chart(result: DsrResult) -> Chart:
    """TC(λ), above the running sum that makes α of it."""
    nm, tc = result.tc_wavelength.m, values_in(result.tc, "%/K")
    grid = result.response.wavelength.m
    running = 100 * np.cumsum(parts_of_alpha(result, result.target))
    panels = (
        Panel("TC (%/K)", (Series(nm, tc, u=u_in(result.tc, "%/K")),), height=1.6, level=0.0),
        Panel("α up to λ (%/K)", (Series(grid, running),), level=0.0),
    )
    caption = (
        "TC with a band of ±2u, where the signal stands clear of its noise. Below, the part of α "
        f"under {result.target.name} that comes from shorter wavelengths."
    )
    return Chart("tc", "Spectral temperature coefficient", WAVELENGTH, panels, caption)
