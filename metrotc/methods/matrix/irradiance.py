"""What a matrix says about irradiance: the linearity of Isc, and how Voc follows the light."""

import math

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.budget.budgets import budget
from metrotc.gum.budget.coverage import COVERAGE, coverage_factor, effective_dof
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter, scatter_row, unexplained
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.matrix.grid import Grid
from metrotc.methods.method_errors import Estimate, MethodErrors, with_method_error
from metrotc.methods.performance import LARGEST_B1, Performance
from metrotc.spectral.constants import STC_KELVIN, STC_LEVEL

LARGEST_ROW = "choice of the largest deviation"
LOW_LIGHT = 200.0
"""In W/m²: where data sheets state a relative efficiency."""

_FAR_FROM_LINEAR = 0.2  # of Isc/G; far more than a working device shows
_SEVERAL_STEPS = 5.0  # K; readings within it are at one step of the matrix


def largest_deviation(deviations: Quantity, stated: MethodErrors | None) -> tuple[int, Quantity]:
    """The position and the value of the deviation that is furthest from zero.

    The largest of several noisy values lies further out than one of them alone. So a row widens its
    interval until it holds for all that could be the largest, at once (Šidák 1967).
    """
    budgets = [budget(deviation) for deviation in deviations]
    sizes, expanded = np.array([(abs(own.value.m), own.U.m) for own in budgets]).T
    top = int(sizes.argmax())
    rivals = np.count_nonzero((expanded > 0) & (sizes + expanded >= sizes[top] - expanded[top]))
    u, dof = budgets[top].u.m, budgets[top].dof

    def estimate() -> list[Estimate]:
        if rivals < 2 or not u:
            return []
        wanted, extra = u * coverage_factor(dof, COVERAGE ** (1 / rivals)), 0.0
        for _ in range(5):  # the new row raises the degrees of freedom, which lowers k
            k = coverage_factor(effective_dof([(u, dof), (extra, math.inf)]))
            extra = math.sqrt((wanted / k) ** 2 - u**2)
        advice = (
            f"Any of {rivals} deviations of Isc/G could be the largest. The effect {LARGEST_ROW!r} "
            "makes the interval hold for all of them at once. Repeat the readings to make it "
            "smaller."
        )
        return [Estimate(Effect(LARGEST_ROW, float(f"{extra:.3g}")), advice)]

    return top, with_method_error(deviations[top], "nonlinearity", stated, estimate)


def rough_b1(readings: Performance) -> float | None:
    if "voc" not in readings.values:
        return None
    t = nominal(readings.temperature)
    thermal = t / STC_KELVIN * np.log(nominal(readings.irradiance) / STC_LEVEL)
    warmth = readings.warmth * (np.ptp(t) > _SEVERAL_STEPS)
    design = np.column_stack([np.ones(t.size), thermal, warmth])
    voc, slope, _ = np.linalg.lstsq(design, nominal(readings.values["voc"]))[0]
    if not 0 < slope < LARGEST_B1 * voc:
        raise InputError("Voc does not rise with irradiance as a diode's does. Check the columns.")
    return float(slope / voc)


def nonlinearity(grid: Grid, level: Magnitude) -> Quantity | None:
    if "isc" not in grid.points.values:
        return None
    gain = grid.points.values["isc"] / grid.irradiance
    # Where a temperature lacks the target irradiance, its nearest one stands in.
    distance = np.abs(np.log(grid.irradiance / nominal(level)))
    same = grid.temperature[:, None] == grid.temperature
    deviation = gain / gain[np.where(same, distance, np.inf).argmin(axis=1)] - 1
    if (largest := np.abs(nominal(deviation)).max()) > _FAR_FROM_LINEAR:
        warn(
            f"Isc is up to {100 * largest:.0f} % from being proportional to the irradiance. Check "
            "that the readings are as measured, and not already brought to one irradiance.",
            code="far-from-linear",
        )
    return with_unit(deviation, "")


def diode_voltages(grid: Grid, scatter: Scatter) -> dict[float, Quantity]:
    values, slopes = grid.points.values, {}
    for step in np.unique(grid.temperature) if {"isc", "voc"} <= set(values) else ():
        if (rows := np.flatnonzero(grid.temperature == step)).size > 2:
            celsius = round(float(step - ZERO_CELSIUS), 1)
            slopes[celsius] = fit_line(
                np.log(values["isc"][rows]),
                with_unit(values["voc"][rows], "V"),
                scatter=scatter,
                scatter_name=f"{SCATTER_ROW} (Voc at {celsius:g} °C)",
            ).slope
    return slopes


def voc_factors(grid: Grid, scatter: Scatter) -> tuple[Quantity | None, Quantity | None]:
    """Voc,STC/Voc = 1 + B₁·L + B₂·L², with L = ln(1000 W/m²/G), at 25 °C."""
    rows = np.flatnonzero(np.isclose(grid.temperature, STC_KELVIN))
    if "voc" not in grid.points.values or rows.size < 4:
        return None, None
    design = np.vander(np.log(STC_LEVEL / grid.irradiance[rows]), 3, increasing=True)
    inverse = 1 / grid.points.values["voc"][rows]
    if scatter != "ignore":
        shapes, dof = unexplained(design, inverse[:, None], scatter)
        size, name = with_unit(np.linalg.norm(shapes), "1/V"), f"{SCATTER_ROW} (B1, B2)"
        inverse = (
            inverse + scatter_row(name, shapes, size, dof, "from the residuals", rows.size)[:, 0]
        )
    terms = np.linalg.pinv(design) @ inverse
    return with_unit(terms[1] / terms[0], ""), with_unit(terms[2] / terms[0], "")
