"""What a file's curves are, and the factor that takes each to its fixed unit."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from metrotc.errors import InputError, note, warn
from metrotc.gum.units import convert
from metrotc.io.arrays import Floats
from metrotc.io.meaning.raw_curves import RawCurve
from metrotc.io.meaning.spectral_units import chosen_unit, evident_qe_unit, peak_qe, spectrum_factor
from metrotc.io.names.unit_spelling import ARBITRARY, measures, stated_unit
from metrotc.io.options import FileOptions
from metrotc.io.tables.table import listed

Kind: TypeAlias = Literal["qe", "responsivity", "signal", "spectrum"]

# Noise in the ultraviolet lifts a real responsivity a little over the quantum limit.
_PLAUSIBLE_PEAK_QE = (0.01, 1.2)
_RELATIVE_WORDS = {"relative", "rel", "normalised", "normalized", "norm"}


@dataclass(frozen=True, eq=False)
class Scale:
    unit: str | None
    factor: Floats | float = 1.0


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
    raise InputError(
        f"{listed(columns)}: the name does not say whether this is an external quantum efficiency "
        'or a responsivity. Set kind = "qe" or kind = "responsivity".'
    )


def find_scales(
    curves: list[RawCurve], kind: Kind, options: FileOptions, origin: str
) -> list[Scale]:
    units = [_unit(curve, kind, options, origin) for curve in curves]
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


def _unit(curve: RawCurve, kind: Kind, options: FileOptions, origin: str) -> str | None:
    column = curve.columns.values
    if {column.heading.role, kind} in ({"qe", "responsivity"}, {"iqe", "qe"}):
        warn(
            f"{origin}, {column}: read as {kind} as the settings say, though it is named otherwise."
        )
    unit = chosen_unit(column, options.unit, origin)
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
    if unit == ARBITRARY:
        note(f"{origin}, {column}: the scale is arbitrary, so only the shape has a meaning.")
        return unit
    if kind == "qe":
        evident = evident_qe_unit(peak, unit, options.unit is not None, str(column))
        if unit is None and evident == "%":
            note(f"{origin}, {column}: no unit is given; a peak of {peak:g} is read as per cent.")
        return evident
    if kind == "responsivity":
        return _responsivity_unit(unit, curves)
    return unit


def _responsivity_unit(unit: str | None, curves: list[RawCurve]) -> str:
    column, origin = curves[0].columns.values, curves[0].points.origin
    remedy = 'Set unit = "A/W" or "mA/W", or unit = "a.u." for a relative scale.'
    if measures(unit, "A*m^2/W", "V/W", "1"):
        note(f"{origin}, {column}: not in A/W, so only the shape is used.")
        return ARBITRARY
    if unit is not None and not measures(unit, "A/W"):
        raise InputError(f"{column}: {unit} is no unit of responsivity. {remedy}")
    factor = convert(1.0, unit or "A/W", "A/W")
    peak = max(peak_qe(curve.wavelength, factor * curve.numbers) for curve in curves)
    is_plausible = _PLAUSIBLE_PEAK_QE[0] <= peak <= _PLAUSIBLE_PEAK_QE[1]
    if unit is None and (not is_plausible or curves[0].numbers.max() == 1):
        raise InputError(f"{column} has no unit, and the values do not look like A/W. {remedy}")
    if unit is None:
        note(f"{origin}, {column}: no unit is given; the values fit A/W.")
    elif not is_plausible:
        warn(f"{origin}, {column}: in {unit} the quantum efficiency would peak at {peak:.3g}.")
    return unit or "A/W"


def _factor(unit: str | None, curve: RawCurve, kind: Kind) -> Floats | float:
    if kind == "signal":
        return signal_factor(unit)
    if unit == ARBITRARY:
        return 1.0
    if kind != "spectrum":
        return float(convert(1.0, unit, "1" if kind == "qe" else "A/W"))
    factor = None if unit is None else spectrum_factor(unit, curve.wavelength)
    if factor is None:
        fault = "has no known unit" if unit is None else f"is in {unit}, not a spectral irradiance"
        raise InputError(
            f'{curve.columns.values} {fault}. Set `unit`, such as "W/m^2/nm", "uW/cm^2/nm" or '
            '"photons/s/m^2/nm", or "a.u." for power per wavelength on any scale.'
        )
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
                f"{scan.points.origin}: {column} has no known unit, though other scans do. "
                f"Add it to the name, or set {setting} for all."
            )
