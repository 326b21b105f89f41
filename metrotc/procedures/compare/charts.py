"""The figure of DSR against a simulator."""

import numpy as np

from metrotc.gum.units import Quantity
from metrotc.methods.comparison import Comparison
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in
from metrotc.results.charts.spectral import WAVELENGTH
from metrotc.spectral.integrals import trapezoid_widths


def comparison_chart(comparison: Comparison) -> Chart:
    """From α by DSR to α under the lamp, wavelength by wavelength, beside the simulator's."""
    nm, parts = comparison.wavelength.m, values_in(comparison.lamp_effect, "%/K")
    ends = nm[[0, -1]]

    def level(alpha: Quantity, label: str) -> Series:
        u = u_in(alpha, "%/K")
        band = None if u is None else np.full(2, u)
        return Series(ends, np.full(2, values_in(alpha, "%/K")), label, "dashed", band)

    path = values_in(comparison.alpha_dsr, "%/K") + np.cumsum(parts)
    series = (
        level(comparison.alpha_dsr, "DSR, target spectrum"),
        level(comparison.alpha_simulator, "Simulator, as measured"),
        Series(nm, path, "DSR, lamp up to λ"),
    )
    density = Series(nm, 1e4 * parts / trapezoid_widths(nm), style="area")
    panels = (
        Panel("α (%/K)", series, height=2.0),
        Panel("Shift (ppm/K/nm)", (density,), level=0.0),
    )
    caption = (
        "The solid line replaces the target spectrum by the lamp's, from short wavelengths to "
        "long, and ends at the α that DSR predicts for the simulator. Bands are ±2u. Below, each "
        "wavelength's part of that shift."
    )
    return Chart("comparison", "DSR against the simulator", WAVELENGTH, panels, caption)
