"""Holding what was read against what the file itself states, and against physics.

These estimates are rough on purpose. They catch a wrong column, unit or cut, and judge no result.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import convert
from metrotc.io.meaning.spectral_units import HC_OVER_Q
from metrotc.io.names.unit_spelling import measures
from metrotc.io.tables.facts import Fact
from metrotc.io.tables.table import Table
from metrotc.spectral.integrals import trapezoid_widths
from metrotc.spectral.reference import reference_spectrum

if TYPE_CHECKING:
    from metrotc.io.curves import Curve
    from metrotc.io.sweeps import Sweep

_AGREEMENT = 0.05
"""An instrument's own fit and corrections move its Isc and Voc by less than this share."""
_AGREEMENT_OF_JSC = 0.1
"""Its integral may use another table of the sun, and other limits."""
_NEAR_ZERO_VOLTS = 0.1
"""As a share of the sweep's range: a flasher starts a little above 0 V."""
_DARK = 0.02
"""A current at 0 V below this share of the largest is taken as an offset in the dark."""
_HIGHEST_RESPONSIVITY = 1.0
"""In A/W. Every photon of the sun, out to 4 µm, would give 0.69."""
_TIMES_THE_PEAK, _LOST_SHARE = 5.0, 0.05
"""No sky changes its shape so far: to this multiple of the usual peak, or dark over this share."""
_BEYOND_THE_BLUE = 550.0
"""In nm. A low sun does lose all of its light below that."""
_SPECTRA_JUDGED = 100


def check_sweeps(sweeps: Sequence[Sweep], tables: Sequence[Table]) -> None:
    """Warn of one file's sweeps if they are impossible, or none gives its stated Isc or Voc."""
    iscs, vocs = [], []
    for sweep in sweeps:
        order = np.argsort(sweep.voltage, kind="stable")
        volts, current = sweep.voltage[order], sweep.current[order]
        if np.abs(volts).min() > _NEAR_ZERO_VOLTS * np.ptp(volts):
            continue
        isc = float(np.interp(0.0, volts, current))
        iscs.append((abs(isc), sweep.current_unit))
        if sweep.area:
            is_total = sweep.current_unit == "A"
            iscs.append(
                (abs(isc) / sweep.area, "A/m^2") if is_total else (abs(isc) * sweep.area, "A")
            )
        if abs(isc) > _DARK * np.abs(current).max():
            vocs += [(voc, "V") for voc in _check_physics(sweep, volts, current / isc, abs(isc))]
    facts = [fact for table in tables for section in table.sections for fact in section.facts]
    _compare(iscs, facts, "isc", "Isc", _AGREEMENT, sweeps[0].origin)
    _compare(vocs, facts, "voc", "Voc", _AGREEMENT, sweeps[0].origin)


def _check_physics(sweep: Sweep, volts: Array, share: Array, isc: float) -> list[float]:
    """Returns Voc, if the sweep reaches it. `share` is the current over that at 0 V."""
    where = f"{sweep.origin}, {sweep.label}"
    light = sweep.irradiance if sweep.current_unit == "A/m^2" else None
    if light and light > 0 and isc / light > _HIGHEST_RESPONSIVITY:
        warn(
            f"{where}: {isc / 10:.4g} mA/cm² is more than {light:.4g} W/m² can give. "
            "Check `units`.",
            code="implausible-values",
        )
    if share.min() > 0:
        return []
    # Forward is the direction in which the current changes sign.
    volts = volts * np.sign(volts[share.argmin()])
    beyond = np.flatnonzero((share <= 0) & (volts > 0))
    if not len(beyond):
        return []
    after = beyond[volts[beyond].argmin()]
    before = np.where(volts < volts[after], volts, -np.inf).argmax()
    voc = float(np.interp(0.0, share[[after, before]], volts[[after, before]]))
    if voc > 0 and (ff := float(np.max(volts.clip(0) * share)) / voc) > 1:
        warn(
            f"{where}: the fill factor would be {100 * ff:.0f} %, so these points are not one I-V "
            "curve. Check `lines` and `columns`.",
            code="implausible-values",
        )
    return [voc]


def check_against_stated_jsc(curves: Sequence[Curve], kind: str) -> None:
    """Warn of one file's responses if none gives the Jsc that the file states."""
    tables = {curve.points.table for curve in curves if curve.points}
    facts = [f for table in tables for s in table.sections for f in s.facts if f.role == "isc"]
    if not facts:
        return
    sun = reference_spectrum("AM1.5G")
    nm, irradiance = sun.wavelength.m, sun.irradiance.m
    factor = irradiance * (nm / HC_OVER_Q if kind == "qe" else 1.0)
    found = [
        (float(np.trapezoid(factor * np.interp(nm, c.wavelength, c.values, 0, 0), nm)), "A/m^2")
        for c in curves
        if not c.is_relative
    ]
    _compare(found, facts, "isc", "Jsc under AM1.5G", _AGREEMENT_OF_JSC, curves[0].origin)


def check_log(nm: Array, spectra: Array, origin: str) -> None:
    """Warn of the few spectra of a log that have a spike, or a range where a detector was off."""
    widths = trapezoid_widths(nm)
    totals = spectra @ widths
    lit = np.flatnonzero(totals > max(_DARK * np.quantile(totals, 0.9, method="lower"), 0))
    if not lit.size:
        return
    sample = lit[:: 1 + lit.size // _SPECTRA_JUDGED]
    usual = np.median(spectra[sample] / totals[sample, None], axis=0)
    light = usual * widths * (nm > _BEYOND_THE_BLUE)
    faults: dict[str, Callable[[Array], bool]] = {
        "a spike": lambda shape: shape.max() > _TIMES_THE_PEAK * usual.max(),
        "no light in a wide range": lambda shape: light[shape < _DARK * usual].sum() > _LOST_SHARE,
    }
    for fault, shows in faults.items():
        rows = [row for row in lit if shows(spectra[row] / totals[row])]
        if 0 < len(rows) < lit.size / 2:
            more = f" So have {len(rows) - 1} more." if rows[1:] else ""
            warn(
                f"{origin}: unlike the others, spectrum {rows[0] + 1} has {fault}.{more} If the "
                "instrument failed there, remove the spectrum.",
                code="implausible-values",
            )


def _compare(
    found: Sequence[tuple[float, str]],
    facts: Sequence[Fact],
    role: str,
    name: str,
    tolerance: float,
    origin: str,
) -> None:
    """One agreement is enough: a file states one value for its dark and light curves alike."""
    pairs = [
        (float(convert(value, unit, fact.unit)), fact)
        for fact in facts
        if fact.role == role and fact.value and fact.unit
        for value, unit in found
        if measures(fact.unit, unit)
    ]
    if pairs:
        value, fact = min(pairs, key=lambda pair: abs(pair[0] / abs(pair[1].value) - 1))
        if abs(value / abs(fact.value) - 1) > tolerance:
            warn(
                f"{origin}: the data give {name} = {value:.4g} {fact.unit}, but line {fact.line} "
                f"states {fact.value:.4g} {fact.unit}. Check which columns and units are read.",
                code="file-states-otherwise",
            )
