"""Rs and κ of IEC 60891: the values that make a set of translated curves agree in Pmax."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from metrotc.errors import InputError, collect_notices, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import fit_line
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.curve_sets import (
    Curves,
    CurveSet,
    at_several_irradiances,
    at_several_temperatures,
)
from metrotc.methods.iv.equations import BASE, Procedure, require_procedure, resistance_unit
from metrotc.methods.iv.local_fit import LocalFit
from metrotc.methods.iv.parameters import EXTRACTION_ROW, IVParameters, extract, stacked_with_rows
from metrotc.methods.iv.sweep import PowerCurve
from metrotc.spectral.plausible import cell_temperature

_ITERATIONS = 2  # Pmax is nearly linear in Rs and κ, and a last step follows
_NEAR_BASE = 2.0  # K, within which curves count as at 25 °C
_KNEE = (-0.5, 0.97)  # of Isc: the currents at which the diode shapes the curve
_KNEE_POINTS, _KNEE_REACH = 6, 0.3  # twice the fit's terms, down to this part of Isc


def series_resistance(
    curves: Curves,
    *,
    procedure: Procedure,
    scatter: Scatter = "excess",
    temperature: QuantityLike | None = None,
    kappa: QuantityLike | None = None,
) -> Quantity:
    """The series resistance of IEC 60891, from curves at several irradiances.

    Each curve is translated to the brightest one, with the irradiances in the ratio of their Isc,
    and Rs is the value at which their Pmax agree best. Procedure 4 also takes a single curve, and
    then fits V = a − Rs·I + c·ln(1 − I/Isc) between the maximum power point and Voc.

    Args:
        curves: (voltage, current) at one temperature and three or more irradiances.
        procedure: The one that Rs is for. Procedure 2 has a value of its own.
        scatter: What to do with disagreement that the effects do not explain: see `fit_line`.
        temperature: Of the curves. By default they are taken to be at 25 °C.
        kappa: For procedure 2 with a `temperature`. See `curve_correction`.

    Returns:
        Rs in Ω, or in Ω·m² for current densities. That of procedure 2 is referred to 25 °C, as
        Rs(T) − κ·(T − 25 °C). The others hold at the temperature of the curves.

    Examples:
        >>> def curve(isc):  # an ideal diode behind 10 mΩ
        ...     junction = np.linspace(0, 0.66, 100)
        ...     amperes = isc - 2 * np.exp((junction - 0.65) / 0.026)
        ...     return with_unit(junction - 0.01 * amperes, "V"), with_unit(amperes, "A")
        >>> rs = series_resistance([curve(1.2), curve(1.6), curve(2.0)], procedure=1)
        >>> print(f"{nominal(rs.m):.4f}")
        0.0100
    """
    require_procedure(procedure)
    lit = at_several_irradiances(curves, temperature, procedure)
    unit, rs = resistance_unit(lit.sweeps[0].unit), rs_of(lit, procedure, scatter)
    if procedure == 2:
        slope = None if kappa is None else magnitude(kappa, f"{unit}/K", "kappa")
        rs, _ = referred_to_base(rs, lit, slope)
    return with_unit(rs, unit)


def curve_correction(
    curves: Curves,
    temperature: QuantityLike,
    rs: QuantityLike,
    *,
    procedure: Literal[1, 2],
    scatter: Scatter = "excess",
    rs_temperature: QuantityLike = "25 degC",
) -> Quantity:
    """The curve correction factor of IEC 60891, from curves at several temperatures.

    Each curve is translated to the one nearest 25 °C, with their own differences of Isc and Voc
    in the place of α·ΔT and β·ΔT, and κ is the value at which their Pmax agree best.

    Args:
        curves: (voltage, current) at one irradiance and three or more temperatures.
        temperature: Of each curve.
        rs: The series resistance for the same procedure.
        procedure: The one that κ is for.
        scatter: What to do with disagreement that the effects do not explain: see `fit_line`.
        rs_temperature: The temperature at which `rs` holds, for procedure 2.

    Returns:
        κ in Ω/K, or in Ω·m²/K for current densities.
    """
    require_procedure(procedure, (1, 2))
    warmed = at_several_temperatures(curves, temperature)
    unit = resistance_unit(warmed.sweeps[0].unit)
    rs_at = cell_temperature(rs_temperature, "rs_temperature")
    kappa = kappa_of(warmed, magnitude(rs, unit, "rs"), rs_at, procedure, scatter)
    return with_unit(kappa, f"{unit}/K")


def rs_of(lit: CurveSet, procedure: Procedure, scatter: Scatter) -> Magnitude:
    """Rs at the temperature of the curves."""
    if len(lit.sweeps) == 1:
        return rs_of_one_curve(lit.sweeps[0], lit.found)
    isc, plain = lit.values("isc"), lit.without_errors()

    def translated(k: int, rs: float, uncertain: bool) -> PowerCurve:
        return (lit if uncertain else plain).translated(k, procedure, rs)

    return _agreeing(lit, translated, isc[lit.anchor] - isc, scatter)


def kappa_of(
    warmed: CurveSet, rs: Magnitude, rs_at: Magnitude, procedure: Procedure, scatter: Scatter
) -> Magnitude:
    """κ, where `rs` holds at the temperature `rs_at`."""
    plain = warmed.without_errors()

    def translated(k: int, kappa: float, uncertain: bool) -> PowerCurve:
        at_base = rs - kappa * (rs_at - BASE) if procedure == 2 else rs
        if uncertain:
            return warmed.translated(k, procedure, at_base, kappa)
        return plain.translated(k, procedure, nominal(at_base), kappa)

    rise = plain.temperature[warmed.anchor] - plain.temperature
    return _agreeing(warmed, translated, rise * warmed.values("isc")[warmed.anchor], scatter)


def referred_to_base(
    rs: Magnitude, lit: CurveSet, kappa: Magnitude | None
) -> tuple[Magnitude, float]:
    """Rs of procedure 2 at 25 °C if κ allows that, and the temperature that it then holds at."""
    warmth = lit.temperature[0] - BASE
    if not lit.is_stated:
        note(
            "The curves for Rs state no temperature, and are taken to be at 25 °C.",
            code="rs-temperature-assumed",
        )
    elif kappa is not None:
        return rs - kappa * warmth, BASE
    elif abs(nominal(warmth)) > _NEAR_BASE:
        warn(
            f"The curves for Rs are at {nominal(warmth) + 25:.1f} °C, but procedure 2 needs Rs at "
            "25 °C. Give `kappa`, to correct it to that temperature.",
            code="rs-not-referred",
        )
        return rs, float(nominal(lit.temperature[0]))
    return rs, BASE


def _agreeing(
    curves: CurveSet,
    translated: Callable[[int, float, bool], PowerCurve],
    lever: Array,
    scatter: Scatter,
) -> Magnitude:
    """Gauss-Newton: the parameter at which Pmax shows no trend with its own sensitivity to it.

    The parameter lowers a curve's voltage by about `lever` times itself. The last step is taken
    on the uncertain curves, and carries their effects.
    """
    symbol = curves.symbol

    def powers(parameter: float, uncertain: bool) -> tuple[Magnitude, Array]:
        moved = (translated(k, parameter, uncertain) for k in range(len(lever)))
        try:
            with collect_notices():  # what there is to say of these curves was said on reading them
                found = [extract(each, "", translated=True, only_power=True) for each in moved]
        except InputError as error:
            raise InputError(
                f"no {symbol} makes the curves agree. The procedure does not suit this device, as "
                "procedure 2 does not suit a large shunt. Try another procedure."
            ) from error
        if not all("pmax" in each for each in found):
            raise InputError(
                f"no {symbol} makes the curves agree: one of them ends before its translated "
                "maximum power point. Sweep further, or leave out the curve with the lowest "
                "irradiance."
            )
        parts, unit = [each["pmax"] for each in found], curves.sweeps[0].unit.replace("A", "W")
        pmax = stacked_with_rows(parts, unit, f"Pmax (translated for {symbol})")
        return pmax, lever * nominal(pmax) / [float(nominal(each["vmp"].value)) for each in found]

    parameter = 0.0
    for _ in range(_ITERATIONS):
        pmax, loss = powers(parameter, uncertain=False)
        parameter += float(np.polyfit(loss, nominal(pmax), 1)[0])
    pmax, loss = powers(parameter, uncertain=True)
    scale, name = nominal(pmax).mean(), f"{SCATTER_ROW} ({symbol})"
    line = fit_line(loss / scale, pmax / scale, scatter=scatter, scatter_name=name)
    return parameter + line.slope.m


def rs_of_one_curve(curve: PowerCurve, found: IVParameters) -> Magnitude:
    """The slope in V = a − Rs·I + c·ln(1 − I/Isc), which procedure 4 allows."""
    if found.vmp is None:
        raise InputError(
            "the curve ends at too low a voltage to give Rs. Sweep it up to Voc, or give `rs`."
        )
    v, unit = nominal(curve.voltage), resistance_unit(curve.unit)
    isc, vmp = found.isc.m.reshape(()), nominal(found.vmp.m).item()
    flat = curve[np.flatnonzero(v <= max(0.5 * vmp, np.sort(v)[2]))]
    arm = flat.voltage - np.mean(flat.voltage)
    leak = (arm @ flat.current) / (arm @ arm)
    # The share of Isc that neither the diode nor the shunt takes.
    part = (curve.current - leak * curve.voltage) / isc
    knee = np.flatnonzero((v >= vmp) & (nominal(part) < _KNEE[1]) & (nominal(part) > _KNEE[0]))
    if knee.size < _KNEE_POINTS or nominal(part)[knee].min() > _KNEE_REACH:
        raise InputError(
            "the curve has too few points between its maximum power and Voc to give Rs. "
            "Give `rs`, or curves at several irradiances."
        )

    def basis(x: Magnitude) -> Magnitude:
        bend = np.log(1 - x)
        return np.column_stack([np.ones(x.shape), x, bend, bend**2])

    weights = 1 - nominal(part)[knee]
    fit = LocalFit(part[knee], curve.voltage[knee], basis, 3, weights, 1 / weights)
    slope, u, dof = fit.coefficient(1)
    size = with_unit(u / float(nominal(isc)), unit)
    row = Effect(f"{EXTRACTION_ROW}, Rs", size, type="A", dof=dof)
    return add_errors(-slope / isc, unit, [row])
