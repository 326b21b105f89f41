"""What a file's curves are, and the factor that takes each to its fixed unit."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import convert
from metrotc.io.meaning.raw_curves import RawCurve
from metrotc.io.meaning.spectral_units import (
    chosen_unit,
    evident_qe_unit,
    is_plausible_qe,
    names_photons,
    peak_qe,
    spectrum_factor,
)
from metrotc.io.names.unit_spelling import ARBITRARY, measures, stated_unit
from metrotc.io.options import FileOptions
from metrotc.io.questions import Choice, ask
from metrotc.io.tables.table import Column, ask_for_column, listed

Kind: TypeAlias = Literal["qe", "responsivity", "signal", "spectrum"]

# Noise in the ultraviolet lifts a real responsivity a little over the quantum limit.
_PLAUSIBLE_PEAK_QE = (0.01, 1.2)
_BRIGHTEST = 1e5
"""In W/m²: 100 suns. A spectrum per µm that is read as per nm gives 1000."""
_MOST_NEGATIVE = 0.01
"""The sum of a spectrum's negative values, as a share of the brightest spectrum's sum."""
_POWER_FOR_PHOTONS = 1e11
"""A joule is some 1e18 photons, which no other mistake in a unit comes near."""
_POWER_CHOICES = (
    *("W/m^2/nm", "W/m^2/um", "uW/cm^2/nm", "mW/m^2/nm"),
    Choice(ARBITRARY, "power per wavelength on any scale"),
)
_PHOTON_CHOICES = ("photons/s/m^2/nm", "photons/s/cm^2/nm", "umol/s/m^2/nm")
_RELATIVE_WORDS = {"relative", "rel", "normalised", "normalized", "norm"}


@dataclass(frozen=True, eq=False)
class Scale:
    unit: str | None
    factor: Array | float = 1.0


def response_kind(curves: list[RawCurve], options: FileOptions) -> Kind:
    """QE or responsivity. Their values overlap, so only a name or a unit can tell."""
    if measures(stated_unit(options.unit), "A/W"):
        return "responsivity"
    columns = list(dict.fromkeys(curve.columns.values for curve in curves))
    roles = {column.heading.role for column in columns} - {None}
    if roles == {"qe"}:
        return "qe"
    if roles == {"responsivity"}:
        return "responsivity"
    raise ask(
        f"{listed(columns)}: the name does not say whether this is an external quantum efficiency "
        "or a responsivity.",
        "kind",
        ["qe", "responsivity"],
    )


def find_scales(
    curves: list[RawCurve], kind: Kind, options: FileOptions, origin: str
) -> list[Scale]:
    by_unit = {curve.columns.values.heading.unit: curve.columns.values for curve in curves}
    units = [_unit(curve, list(by_unit.values()), kind, options, origin) for curve in curves]
    # The curves of a file that share a unit, or the lack of one, are judged together.
    settled = {
        unit: _settle(
            unit, [c for c, u in zip(curves, units, strict=True) if u == unit], kind, options
        )
        for unit in dict.fromkeys(units)
    }
    return [
        Scale(settled[unit], _factor(settled[unit], curve, kind))
        for curve, unit in zip(curves, units, strict=True)
    ]


def _unit(
    curve: RawCurve, among: list[Column], kind: Kind, options: FileOptions, origin: str
) -> str | None:
    column = curve.columns.values
    if {column.heading.role, kind} in ({"qe", "responsivity"}, {"iqe", "qe"}):
        warn(
            f"{origin}, {column}: read as {kind} because the settings say so, although its name "
            "says something else.",
            code="setting-overrides-file",
        )
    unit = chosen_unit(column, options.unit, origin, among)
    if options.unit is None and _RELATIVE_WORDS.intersection(column.heading.words):
        return ARBITRARY if unit in (None, "1", "%") and kind != "signal" else unit
    return unit


def _settle(
    unit: str | None, curves: list[RawCurve], kind: Kind, options: FileOptions
) -> str | None:
    column, origin = curves[0].columns.values, curves[0].points.origin
    peak = max(float(curve.numbers.max()) for curve in curves)
    if kind == "signal":
        return unit
    if peak <= 0:
        raise InputError(f"{column} has no value above zero. Name the right `column`.")
    if kind == "spectrum":
        _check_sign(curves)
    if unit == ARBITRARY:
        note(
            f"{origin}, {column}: the scale is arbitrary, so only the shape has a meaning.",
            code="arbitrary-scale",
        )
        return unit
    if kind == "qe":
        return _qe_unit(unit, peak, curves, options)
    if kind == "responsivity":
        return _responsivity_unit(unit, curves)
    if unit is not None:
        _check_irradiance(unit, curves)
    return unit


def _qe_unit(unit: str | None, peak: float, curves: list[RawCurve], options: FileOptions) -> str:
    column, origin = curves[0].columns.values, curves[0].points.origin
    if unit and measures(unit, "1") and not is_plausible_qe(peak, unit) and options.column is None:
        fitting = [c for c in curves[0].points.table.columns if _could_be_qe(c, unit, curves[0])]
        if fitting:
            finding = f"{column} peaks at {peak:g} {unit}, so another column may hold the QE."
            raise ask_for_column(finding, "column", [*fitting, column])
    evident = evident_qe_unit(peak, unit, options.unit is not None, str(column))
    if not is_plausible_qe(peak, evident):
        warn(
            f"{origin}, {column}: the quantum efficiency peaks at "
            f"{convert(peak, evident, '%'):.3g} %. Check `column` and `unit`.",
            code="implausible-values",
        )
    elif unit is None and evident == "%":
        note(
            f"{origin}, {column}: no unit is given; a peak of {peak:g} is read as per cent.",
            code="unit-supplied",
        )
    return evident


def _could_be_qe(column: Column, unit: str, curve: RawCurve) -> bool:
    if column.heading.role or column.heading.is_uncertainty or column is curve.columns.wavelength:
        return False
    with suppress(InputError):
        return is_plausible_qe(float(curve.points.read(column).max()), unit)
    return False


def _check_sign(curves: list[RawCurve]) -> None:
    """Noise below zero is kept, but a logger's code for a fault, such as -99, is no noise."""
    light = max(float(curve.numbers.clip(min=0).sum()) for curve in curves)
    if faulty := [c for c in curves if -c.numbers.clip(max=0).sum() > _MOST_NEGATIVE * light]:
        first, more = faulty[0], f" So do {len(faulty) - 1} more spectra." if faulty[1:] else ""
        warn(
            f"{first.points.origin}, {first.columns.values}: the spectrum falls far below zero, to "
            f"{first.numbers.min():g} at {first.wavelength[first.numbers.argmin()]:g} nm.{more} "
            "If that marks a missing value, empty those cells.",
            code="implausible-values",
        )


def _check_irradiance(unit: str, curves: list[RawCurve]) -> None:
    """The brightest spectrum is judged, since a night's are dark."""
    totals = {
        c: float(np.trapezoid(np.abs(c.numbers) * _factor(unit, c, "spectrum"), c.wavelength))
        for c in curves
    }
    brightest, total = max(totals.items(), key=lambda item: item[1])
    column, origin = brightest.columns.values, brightest.points.origin
    finding = f"{column}: in {unit} the irradiance would be {total:.3g} W/m²."
    if not 1 / _POWER_FOR_PHOTONS < total < _POWER_FOR_PHOTONS:
        is_too_high = total > 1
        finding += " Power and photons may be confused, and they differ in shape."
        raise ask(finding, "unit", _PHOTON_CHOICES if is_too_high else _POWER_CHOICES)
    if total > _BRIGHTEST:
        warn(
            f'{origin}, {finding} Check `unit`; it is "a.u." for power on any scale.',
            code="implausible-values",
        )


def _responsivity_unit(unit: str | None, curves: list[RawCurve]) -> str:
    column, origin = curves[0].columns.values, curves[0].points.origin
    choices = ["A/W", "mA/W", Choice(ARBITRARY, "a relative scale")]
    if measures(unit, "A*m^2/W", "V/W", "1"):
        note(f"{origin}, {column}: not in A/W, so only the shape is used.", code="arbitrary-scale")
        return ARBITRARY
    if unit is not None and not measures(unit, "A/W"):
        raise ask(f"{column}: {unit} is not a unit of responsivity.", "unit", choices)
    factor = convert(1.0, unit or "A/W", "A/W")
    peak = max(peak_qe(curve.wavelength, factor * curve.numbers) for curve in curves)
    is_plausible = _PLAUSIBLE_PEAK_QE[0] <= peak <= _PLAUSIBLE_PEAK_QE[1]
    if unit is None and (not is_plausible or curves[0].numbers.max() == 1):
        finding = f"{column} has no unit, and the values do not look like A/W."
        if is_plausible_qe(float(curves[0].numbers.max()), "%") and not is_plausible:
            finding += ' If they are a quantum efficiency in %, `kind` must be "qe".'
        raise ask(finding, "unit", choices)
    if unit is None:
        note(f"{origin}, {column}: no unit is given; the values fit A/W.", code="unit-supplied")
    elif not is_plausible:
        warn(
            f"{origin}, {column}: in {unit} the quantum efficiency would peak at {peak:.3g}.",
            code="implausible-values",
        )
    return unit or "A/W"


def _factor(unit: str | None, curve: RawCurve, kind: Kind) -> Array | float:
    if kind == "signal":
        return signal_factor(unit)
    if unit == ARBITRARY:
        return 1.0
    if kind != "spectrum":
        return float(convert(1.0, unit, "1" if kind == "qe" else "A/W"))
    factor = None if unit is None else spectrum_factor(unit, curve.wavelength)
    if factor is None:
        fault = "has no known unit" if unit is None else f"is in {unit}, not a spectral irradiance"
        column = curve.columns.values
        is_photons = names_photons(column) or curve.numbers.max() > _POWER_FOR_PHOTONS
        choices = _PHOTON_CHOICES if is_photons else (*_POWER_CHOICES, *_PHOTON_CHOICES)
        raise ask(f"{column} {fault}.", "unit", choices)
    return factor


def signal_base(unit: str | None) -> str | None:
    """The unit in which a signal is kept."""
    return next((base for base in ("A", "V", "A/W", "1") if measures(unit, base)), None)


def signal_factor(unit: str | None) -> float:
    """To A or V, so that scans in mV and in µV can be compared."""
    base = signal_base(unit)
    return float(convert(1.0, unit, base)) if base else 1.0


def check_one_scale(scans: list[RawCurve], options: FileOptions) -> None:
    """A signal may be on any scale, but a scan in mV cannot be set beside one with no unit."""
    signals = [(scan.columns.values, scan) for scan in scans if options.unit is None]
    monitors = [(scan.columns.monitor, scan) for scan in scans if "monitor" not in options.units]
    for pairs, setting in ((signals, "`unit`"), (monitors, 'units = { monitor = "..." }')):
        units = {column.heading.unit: (column, scan) for column, scan in pairs if column}
        if None in units and any(signal_factor(unit) != 1 for unit in units):
            column, scan = units[None]
            raise InputError(
                f"{scan.points.origin}: {column} has no known unit, although other scans have one. "
                f"Add it to the name, or set {setting} for all."
            )
