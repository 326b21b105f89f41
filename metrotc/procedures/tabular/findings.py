"""The tables and checks of a tabular calibration."""

import numpy as np

from metrotc.errors import warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.io.readings import Readings
from metrotc.jobs.rows import Contribution
from metrotc.methods.checks import Check
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.results.charts.chart import values_in
from metrotc.results.findings import Cell, Number, Table

_ANY_NAME = ("",)
INSTRUMENTS = (
    Contribution(
        "radiometer calibration",
        ("readings.irradiance", "readings.dni", "calibrated_isc"),
        ("calibrat", "radiometer", "pyranometer", "pyrheliometer", "cavity"),
        any_common=True,
    ),
    Contribution("current measurement", ("readings.isc",), _ANY_NAME),
    Contribution("device temperature", ("readings.temperature", "test.temperature"), _ANY_NAME),
)
"""What every outdoor budget needs."""
CHECKLIST = (
    *INSTRUMENTS,
    Contribution("spectral irradiance", ("source.spectrum",), _ANY_NAME),
    Contribution("spectral response", ("test.response",), _ANY_NAME),
)
_SAME_TOTAL = 0.05
_NEARLY_ABSOLUTE, _PHOTONS = (0.1, 0.35), 1e12
_MOST_ROWS = 60


def span(values: Quantity, unit: str, symbol: str) -> str:
    numbers = values_in(values, unit)
    ends = dict.fromkeys(f"{end:.4g}" for end in (numbers.min(), numbers.max()))
    return f"{' to '.join(ends)} {symbol}".strip()


def totals_check(result: TabularCalibration, irradiance: Quantity) -> Check:
    """A spectrum that belongs to another moment shows here, whatever the spectra's scale."""
    name = f"The spectra's totals keep one ratio to the radiometer, within {100 * _SAME_TOTAL:g} %"
    totals = np.array([nominal(spectrum.total().m) for spectrum in result.spectra])
    ratios = totals / values_in(irradiance, "W/m^2")
    _warn_of_scale(float(np.median(ratios)))
    if totals.size < 2:
        return Check(name, None, "one reading only")
    departures = np.abs(ratios / np.median(ratios) - 1)
    detail = (
        f"the median ratio is {np.median(ratios):.3g}; reading {departures.argmax() + 1} is "
        f"farthest from it, by {100 * departures.max():.1f} %"
    )
    return Check(name, bool(departures.max() <= _SAME_TOTAL), detail)


def _warn_of_scale(ratio: float) -> None:
    """Any scale is allowed, but two kinds suggest a fault."""
    if _NEARLY_ABSOLUTE[0] < abs(np.log(ratio)) < _NEARLY_ABSOLUTE[1]:
        warn(
            f"The spectra total {ratio:.2f} times the radiometer's readings. If they are absolute, "
            "one of the two is wrong, and the result follows the radiometer."
        )
    elif ratio > _PHOTONS:
        warn("The spectra's numbers are as large as a photon flux. If so, give that unit.")


def scatter_table(result: TabularCalibration, unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            Number(float(values_in(readings, unit).mean()), unit, digits=5),
            None if scatter is None else Number(100 * scatter, "%", digits=2),
        ]
        for name, readings, scatter in (
            ("As read", result.uncorrected, result.scatter_before),
            ("Corrected", result.corrected, result.scatter_after),
        )
    ]
    headings = ("Readings", "Mean of Isc/G", "Standard deviation")
    return Table("scatter", "Before and after correction", headings, rows)


def readings_table(result: TabularCalibration, table: Readings, unit: str) -> Table:
    before, after = values_in(result.uncorrected, unit), values_in(result.corrected, unit)
    factors = nominal(result.mismatch.m)
    rows: list[list[Cell]] = [
        [
            i + 1,
            int(table.lines[i]),
            spectrum.name,
            Number(float(before[i]), unit, digits=5),
            Number(float(factors[i]), digits=5),
            Number(float(after[i]), unit, digits=5),
        ]
        for i, spectrum in enumerate(result.spectra[:_MOST_ROWS])
    ]
    caption = f"The first {_MOST_ROWS}; the curves hold all." * (len(table) > _MOST_ROWS)
    headings = ("Reading", "Line", "Spectrum", "Isc/G", "M", "CN")
    return Table("readings", "Each reading", headings, rows, caption)
