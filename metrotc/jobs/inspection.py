"""What one file holds: Jsc of its responses, irradiance of its spectra, or its I-V parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, Notices, collect_notices, warn
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.io.curves import Curve, SpectralData
from metrotc.io.detect import Understood, load_any
from metrotc.io.options import FileOptions
from metrotc.io.questions import job_line
from metrotc.io.readings import Readings
from metrotc.io.spectral import as_responses, as_spectrum, monitor_of
from metrotc.io.sweeps import Sweep
from metrotc.methods.iv.parameters import iv_parameters
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, values_in
from metrotc.spectral.currents import current_density

_MOST_CURVES_DRAWN = 12
_SPECTRAL_AXES = {
    "qe": "Quantum efficiency",
    "responsivity": "Responsivity (A/W)",
    "signal": "Signal",
    "spectrum": "Irradiance (W/m²/nm)",
}


@dataclass(frozen=True)
class Amount:
    """A number in a coherent SI unit; None where the curve does not give it."""

    value: float | None
    unit: str


@dataclass(frozen=True)
class CurveSummary:
    """One curve, or one column of readings."""

    label: str
    points: int
    range: tuple[float, float]
    """Of the wavelength, of the voltage, or of the readings."""
    range_unit: str
    amounts: dict[str, Amount] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Inspection:
    understood: Understood
    curves: list[CurveSummary]
    period: tuple[str, str] | None
    """The first and last clock time of readings."""
    chart: Chart
    notices: Notices
    job_line: str
    """The file with its settings, to paste after a job's key."""


def inspect_file(path: Path | list[Path], options: FileOptions) -> Inspection:
    """Read a file as a job would. A result that the file does not give is None, with a warning.

    Returns how it was read, a summary of each curve, and the data as a chart. Where a setting is
    needed, it raises an `io.questions.Question`.
    """
    with collect_notices() as notices:
        understood = load_any(path, options)
        data, period = understood.data, None
        if isinstance(data, SpectralData):
            curves = [_spectral_summary(data, curve) for curve in data.curves]
            chart = _spectral_chart(data, understood.origin)
        elif isinstance(data, Readings):
            usable = dict(_usable_columns(data))
            curves = [_column_summary(role, readings) for role, readings in usable.items()]
            chart, period = _readings_chart(usable, understood.origin), _period(data)
        else:
            curves, chart = [_sweep_summary(sweep) for sweep in data], _sweeps_chart(data)
    written = [each.as_posix() for each in path] if isinstance(path, list) else path.as_posix()
    line = job_line(written, options.model_dump(exclude_defaults=True))
    return Inspection(understood, curves, period, chart, notices, line)


def _amount(quantity: Quantity | None, unit: str) -> Amount:
    return Amount(None if quantity is None else float(values_in(quantity, unit)), unit)


def _spectral_summary(data: SpectralData, curve: Curve) -> CurveSummary:
    alone = SpectralData(data.kind, [curve])
    amounts = {"temperature": Amount(curve.temperature, "K")}
    if data.kind == "spectrum":
        total = None if curve.is_relative else as_spectrum(alone).total()
        amounts = {"irradiance": _amount(total, "W/m^2")}
    elif data.kind != "signal":
        jsc = None if curve.is_relative else current_density(as_responses(alone))
        amounts["jsc"] = _amount(jsc, "A/m^2")
    ends = float(curve.wavelength[0]), float(curve.wavelength[-1])
    return CurveSummary(curve.label, len(curve.values), ends, "nm", amounts)


def _sweep_summary(sweep: Sweep) -> CurveSummary:
    unit, name = sweep.current_unit, f"{sweep.origin}, {sweep.label}"
    try:
        found = iv_parameters(
            with_unit(sweep.voltage, "V"),
            with_unit(sweep.current, unit),
            compliance=with_unit(sweep.compliance, unit) if sweep.compliance else None,
            name=name,
        )
        isc, voc, pmax, ff = found.isc, found.voc, found.pmax, found.ff
    except InputError as error:
        warn(f"{name}: {error}", code="no-iv-parameters")
        isc = voc = pmax = ff = None
    amounts = {
        "temperature": Amount(sweep.temperature, "K"),
        "irradiance": Amount(sweep.irradiance, "W/m^2"),
        "area": Amount(sweep.area, "m^2"),
        "isc": _amount(isc, unit),
        "voc": _amount(voc, "V"),
        "pmax": _amount(pmax, unit.replace("A", "W")),
        "ff": _amount(ff, "1"),
    }
    ends = float(sweep.voltage.min()), float(sweep.voltage.max())
    return CurveSummary(sweep.label, len(sweep.voltage), ends, "V", amounts)


def _usable_columns(readings: Readings) -> Iterator[tuple[str, Readings]]:
    """Each role that can be read, with the rows that have it."""
    faults = []
    for role in readings.columns:
        try:
            yield role, readings.complete(role)
        except InputError as error:
            faults.append(error)
            warn(str(error), code="column-unreadable")
    if len(faults) == len(readings.columns):
        raise faults[0]


def _column_summary(role: str, readings: Readings) -> CurveSummary:
    values = readings.columns[role]
    ends = float(values.min()), float(values.max())
    return CurveSummary(role, len(values), ends, readings.units[role])


def _period(readings: Readings) -> tuple[str, str] | None:
    try:
        time = readings.complete("time").time
    except InputError as error:
        warn(f"{error} Only procedures that need the time are affected.", code="column-unreadable")
        return None
    if time is None:
        return None
    first, last = np.datetime_as_string(np.array([time.min(), time.max()]), "s").tolist()
    return first, last


def _chart(origin: str, x_label: str, y_label: str, series: list[Series]) -> Chart:
    shown = series[:: -(-len(series) // _MOST_CURVES_DRAWN)]
    title = origin + (f": {len(shown)} of {len(series)} curves" if len(shown) < len(series) else "")
    return Chart("file", title, x_label, (Panel(y_label, tuple(shown)),))


def _legend(curves: Sequence[Curve | Sweep]) -> list[str]:
    """Files of one instrument all have the same heading, so their names tell them apart."""
    origins = [curve.origin for curve in curves]
    return origins if len(set(origins)) == len(curves) > 1 else [curve.label for curve in curves]


def _spectral_chart(data: SpectralData, origin: str) -> Chart:
    named = zip(data.curves, _legend(data.curves), strict=True)
    series = [Series(c.wavelength, c.values / monitor_of(c), name) for c, name in named]
    y_label = "Arbitrary scale" if data.curves[0].is_relative else _SPECTRAL_AXES[data.kind]
    return _chart(origin, "Wavelength (nm)", y_label, series)


def _sweeps_chart(sweeps: list[Sweep]) -> Chart:
    named = zip(sweeps, _legend(sweeps), strict=True)
    series = [Series(sweep.voltage, sweep.current, name) for sweep, name in named]
    y_label = axis_label("Current", sweeps[0].current_unit)
    return _chart(sweeps[0].origin, "Voltage (V)", y_label, series)


def _readings_chart(usable: dict[str, Readings], origin: str) -> Chart:
    main = [role for role in ("temperature", "irradiance", "isc", "voc", "pmax") if role in usable]
    panels = []
    for role in main or list(usable)[:4]:
        values, unit = usable[role].columns[role], usable[role].units[role]
        if unit == "K":
            values, unit = values - ZERO_CELSIUS, "degC"
        points = Series(usable[role].lines.astype(float), values, style="points")
        panels.append(Panel(axis_label(role, unit), (points,)))
    return Chart("file", origin, "Line of the file", tuple(panels))
