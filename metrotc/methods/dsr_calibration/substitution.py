"""A cell's absolute responsivity from raw scans of it and of a standard detector."""

import numpy as np

from metrotc.errors import InputError, expect, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import Effect, stated_as
from metrotc.gum.interpolation import bracket
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import with_unit
from metrotc.spectral.responses import Signals
from metrotc.spectral.responsivities import PER_IRRADIANCE, PER_POWER, Responsivities

INTERPOLATION_ROW = "interpolation of the standard"
_WIDE_STEP, _SHARP_BEND = 30.0, 0.01  # nm, and relative; beyond both, model diodes defy the row
_BLIND = 0.01  # of the standard's peak; below it, a division gives mostly noise
_STANDARD_DRIFT = 0.005  # between its scans; about the whole U of a good laboratory
_ROUNDING = 1e-6  # in nm, and as a part of a value


def by_substitution(
    cell: Signals,
    standard: Signals,
    responsivity: Responsivities,
    *,
    standard_area: QuantityLike | None = None,
    overfilled: bool = True,
) -> Responsivities:
    """s̃ = (cell / its monitor) / (standard / its monitor) · s_standard, for each scan of the cell.

    Args:
        cell: Its scans, one for each level of bias light.
        standard: One or more scans of the standard detector in the cell's place, at the cell's
            wavelengths. Several are averaged.
        responsivity: The standard's calibration.
        standard_area: Its aperture, where its calibration is in A/W and the beam overfills it.
        overfilled: Whether a uniform beam covers each device, or else a spot lies inside each.

    Returns:
        The cell's differential responsivities: in A·m²/W, or in A/W from a spot.

    Examples:
        >>> import metrotc as mt
        >>> nm = mt.quantity([500, 600], "nm")
        >>> cell = mt.Signals(nm, mt.quantity([12, 16], "uA"), monitor=[[2, 2]])
        >>> standard = mt.Signals(nm, mt.quantity([1.5, 1.8], "uA"), monitor=[[1, 1]])
        >>> known = Responsivities(nm, mt.quantity([0.30, 0.36], "A/W"))
        >>> found = by_substitution(cell, standard, known, standard_area="1 cm^2")
        >>> found.responsivity.m_as("mA m^2/W").round(3)
        array([[0.12, 0.16]])
    """
    _check_alike(expect(cell, Signals), expect(standard, Signals))
    if len(expect(responsivity, Responsivities)) > 1:
        raise InputError(f"{responsivity.name} holds several curves. Choose one with `scan`.")
    nm = cell.wavelength.m
    if not np.isin(nm, standard.wavelength.m).all():
        missing = nm[~np.isin(nm, standard.wavelength.m)][0]
        raise InputError(
            f"{standard.name} has no reading at {missing:g} nm, where the cell has one. The beam "
            "changes too fast to interpolate, so scan both at the same wavelengths."
        )
    read = standard.signal.m[:, np.searchsorted(standard.wavelength.m, nm)]
    known, unit = _calibration(responsivity, nm, standard_area, overfilled)
    _check_standard(nm, nominal(read), nominal(known), standard.name)
    values = cell.signal.m / np.mean(read, axis=0) * known
    if (nominal(values).sum(axis=1) <= 0).any():
        raise InputError(
            f"{cell.name} and {standard.name} have opposite signs. Check the polarity, and the "
            "phase of the lock-in amplifier."
        )
    scans = Responsivities(
        cell.wavelength,
        with_unit(values, unit),
        bias_current=cell.bias_current,
        temperature=cell.temperature,
        name=cell.name,
    )
    scans._bias_was_typed = cell._bias_was_typed
    return scans


def _calibration(
    standard: Responsivities, nm: Array, area: QuantityLike | None, overfilled: bool
) -> tuple[Magnitude, str]:
    own = standard.wavelength.m
    if nm[0] < own[0] - _ROUNDING or nm[-1] > own[-1] + _ROUNDING:
        raise InputError(
            f"the standard is calibrated from {own[0]:g} to {own[-1]:g} nm, but the scans run from "
            f"{nm[0]:g} to {nm[-1]:g} nm. Cut the scans, or extend its calibration."
        )
    known = _interpolated(nm, own, standard._curves[0]) * standard._as_read(nm)
    needs_area = overfilled and standard.unit == PER_POWER
    if not overfilled and standard.unit != PER_POWER:
        raise InputError("with a spot inside the standard, its calibration must be in A/W.")
    if needs_area and area is None:
        raise InputError(
            "the standard's calibration is in A/W, so the area of its aperture is needed. If the "
            "beam is a spot inside both devices, set `overfilled` to false instead."
        )
    if area is not None and not needs_area:
        raise InputError("the standard's area is not used in this measurement. Leave it out.")
    if area is not None:
        known = known * magnitude(area, "m^2", "standard_area")
    return known, PER_IRRADIANCE if overfilled else PER_POWER


def _interpolated(nm: Array, own: Array, qe: Magnitude) -> Magnitude:
    """By a cubic spline. Its distance from straight lines is taken as an expanded uncertainty."""
    from scipy.interpolate import CubicSpline

    lines, spline = np.interp(nm, own, qe), CubicSpline(own, nominal(qe))(nm)
    is_lit = (nominal(lines) > 0) & (spline > 0)
    bend = np.divide(spline, nominal(lines), out=np.ones(nm.size), where=is_lit) - 1
    if np.abs(bend).max() < _ROUNDING:
        return lines
    left = bracket(own, nm)[0]
    if (doubt := np.abs(bend) * (np.diff(own)[left] > _WIDE_STEP)).max() > _SHARP_BEND:
        low, high = own[left[doubt.argmax()] :][:2]
        warn(
            f"The standard's calibration has no value between {low:g} and {high:g} nm, where its "
            f"curve bends by {100 * doubt.max():.2g} %. The budget may not cover the interpolation "
            "in such steps. Have it calibrated at the wavelengths of the scans.",
            code="standard-steps-wide",
        )
    effect = stated_as("from its curve", Effect(INTERPOLATION_ROW, 1.0))
    return lines * (1 + bend + bend / 2 * errors_alone(np.zeros(()), "", [effect]))


def _check_alike(cell: Signals, standard: Signals) -> None:
    if cell._read_in != standard._read_in:
        raise InputError(
            f"{cell.name} and {standard.name} are not in one unit. Give both as currents."
        )
    if cell._read_in != "A":
        note(
            "The signals are not currents, so the cell and the standard are taken to have been "
            "read with the same gain.",
            code="same-gain",
        )
    if cell._is_monitored != standard._is_monitored:
        raise InputError(
            f"only one of {cell.name} and {standard.name} has a monitor's readings. Give them for "
            "both, or divide both by their monitor beforehand."
        )


def _check_standard(nm: Array, read: Array, known: Array, name: str) -> None:
    mean = read.mean(axis=0)
    blind = (known < _BLIND * known.max()) | (mean * np.sign(mean.sum()) <= 0)
    if blind.any():
        raise InputError(
            f"the standard detector has no response at {nm[blind][0]:g} nm, where the cell was "
            "scanned. Cut the scans, or use a standard that covers their whole range."
        )
    if (spread := np.ptp(np.median(read / mean, axis=1))) > _STANDARD_DRIFT:
        warn(
            f"The scans of the standard in {name} differ by {100 * spread:.2g} %, and their mean "
            "is used. Check the monitor, the standard's position, and that the budget covers this.",
            code="standard-drifts",
        )
