"""Rs and κ of IEC 60891: the values that make a set of translated curves agree in Pmax."""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, collect_notices, located
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.regression import fit_line
from metrotc.gum.scatter import SCATTER_ROW, Scatter
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.local_fit import LocalFit
from metrotc.methods.iv.parameters import EXTRACTION_ROW, IVParameters, extract, with_rows
from metrotc.methods.iv.sweep import PowerCurve, power_curve
from metrotc.methods.iv.translation import (
    BASE,
    Procedure,
    moved,
    require_procedure,
    resistance_unit,
)
from metrotc.spectral.plausible import cell_temperature

Curves: TypeAlias = Sequence[tuple[QuantityLike, QuantityLike]]
_Translation: TypeAlias = Callable[[int, float], PowerCurve]

_ITERATIONS = 3


def series_resistance(
    curves: Curves, *, procedure: Procedure, scatter: Scatter = "excess"
) -> Quantity:
    """Rs in Ω, or in Ω·m² for current densities, at the temperature of the curves.

    Each curve is translated to the brightest one, with the irradiances in the ratio of their Isc,
    and Rs is the value at which their Pmax agree best. Procedure 4 also takes a single curve, and
    then fits V = a − Rs·I + c·ln(1 − I/Isc) between the maximum power point and Voc.

    Args:
        curves: (voltage, current) at one temperature and three or more irradiances.
        procedure: The one that Rs is for. Procedure 2 has a value of its own.
        scatter: What to do with disagreement that the effects do not explain: see `fit_line`.
    """
    require_procedure(procedure)
    sweeps, found = _read(curves, "Rs", needs_voc=procedure == 2)
    unit = resistance_unit(sweeps[0].unit)
    if len(sweeps) == 1 and procedure == 4:
        return with_unit(_from_one_curve(sweeps[0], found, unit), unit)
    isc = found.isc.m
    if nominal(isc).min() > 0.9 * nominal(isc).max():
        raise InputError("Rs needs curves at irradiances that differ by 10 % or more.")
    top = int(nominal(isc).argmax())

    def translated(k: int, rs: float) -> PowerCurve:
        shift = (
            found.voc.m[top] - found.voc.m[k] if procedure == 2 and found.voc is not None else 0.0
        )
        return moved(sweeps[k], _current(sweeps[k], isc[k], isc[top], procedure), rs, shift=shift)

    return with_unit(_agreeing(translated, nominal(isc[top] - isc), "Rs", scatter), unit)


def curve_correction(
    curves: Curves,
    temperature: QuantityLike,
    rs: QuantityLike,
    *,
    procedure: Literal[1, 2],
    scatter: Scatter = "excess",
) -> Quantity:
    """κ in Ω/K, or in Ω·m²/K for current densities.

    Each curve is translated to the one nearest 25 °C, with their own differences of Isc and Voc
    in the place of α·ΔT and β·ΔT, and κ is the value at which their Pmax agree best.

    Args:
        curves: (voltage, current) at one irradiance and three or more temperatures.
        temperature: Of each curve.
        rs: The series resistance for the same procedure.
        procedure: The one that κ is for.
        scatter: What to do with disagreement that the effects do not explain: see `fit_line`.
    """
    require_procedure(procedure, (1, 2))
    sweeps, found = _read(curves, "κ", needs_voc=True)
    assert found.voc is not None
    unit, kelvins = resistance_unit(sweeps[0].unit), cell_temperature(temperature, "temperature")
    if kelvins.shape != (len(sweeps),) or np.ptp(nominal(kelvins)) < 5:
        raise InputError("κ needs one temperature for each curve, over a span of 5 K or more.")
    isc, voc, resistance = found.isc.m, found.voc.m, magnitude(rs, unit, "rs")
    base = int(np.abs(nominal(kelvins) - BASE).argmin())
    rise = kelvins[base] - kelvins
    if (np.abs(nominal(isc / isc[base]) - 1) > 0.05 + 0.002 * np.abs(nominal(rise))).any():
        raise InputError(
            "κ needs curves at one irradiance, but their Isc differ too much for that."
        )

    def translated(k: int, kappa: float) -> PowerCurve:
        current = _current(sweeps[k], isc[k], isc[base], procedure)
        own = resistance + kappa * (kelvins[k] - BASE) if procedure == 2 else resistance
        return moved(sweeps[k], current, own, kappa * rise[k], voc[base] - voc[k])

    lever = nominal(rise * isc[base])
    return with_unit(_agreeing(translated, lever, "κ", scatter), f"{unit}/K")


def _current(curve: PowerCurve, isc: Magnitude, wanted: Magnitude, procedure: int) -> Magnitude:
    return curve.current * (wanted / isc) if procedure == 2 else curve.current + (wanted - isc)


def _read(curves: Curves, symbol: str, needs_voc: bool) -> tuple[list[PowerCurve], IVParameters]:
    sweeps, extracted = [], []
    for number, (voltage, current) in enumerate(curves, start=1):
        name = f"Curve {number} for {symbol}"
        with located(f"curve {number}"):
            sweeps.append(power_curve(voltage, current, None, name))
            extracted.append(extract(sweeps[-1], name))
            if "pmax" not in extracted[-1] or (needs_voc and "voc" not in extracted[-1]):
                raise InputError(f"it ends too early to give {symbol}. Sweep it up to Voc.")
    if len({sweep.unit for sweep in sweeps}) != 1:
        raise InputError(f"{symbol} needs curves, all of current or all of current density.")
    return sweeps, with_rows(extracted, sweeps[0].unit, True, f" (curves for {symbol})")


def _agreeing(
    translated: _Translation, lever: Magnitude, symbol: str, scatter: Scatter
) -> Magnitude:
    """Gauss-Newton: the parameter at which Pmax shows no trend with its own sensitivity to it.

    The parameter lowers a curve's voltage by about `lever` times itself. The last step is taken
    on the uncertain curves, and carries their effects.
    """

    def powers(parameter: float, uncertain: bool) -> tuple[Magnitude, Magnitude]:
        curves = [translated(k, parameter) for k in range(len(lever))]
        if not uncertain:
            curves = [PowerCurve(nominal(c.voltage), nominal(c.current), c.unit) for c in curves]
        with collect_notices():  # only Pmax is wanted, and these curves need not reach Voc
            found = [extract(curve, "", translated=True) for curve in curves]
        if not all("pmax" in each for each in found):
            raise InputError(
                f"no {symbol} makes the curves agree: one of them ends before its translated "
                "maximum power point. Sweep further, or leave out the faintest."
            )
        stacked = with_rows(found, curves[0].unit, True, f" (translated for {symbol})")
        assert stacked.pmax is not None
        assert stacked.imp is not None
        return stacked.pmax.m, lever * nominal(stacked.imp.m)

    parameter = 0.0
    for _ in range(_ITERATIONS):
        pmax, loss = powers(parameter, uncertain=False)
        parameter += float(np.polyfit(loss, nominal(pmax), 1)[0])
    pmax, loss = powers(parameter, uncertain=True)
    scale, name = nominal(pmax).mean(), f"{SCATTER_ROW} ({symbol})"
    return (
        parameter + fit_line(loss / scale, pmax / scale, scatter=scatter, scatter_name=name).slope.m
    )


def _from_one_curve(curve: PowerCurve, found: IVParameters, unit: str) -> Magnitude:
    assert found.vmp is not None
    v = nominal(curve.voltage)
    isc, vmp = found.isc.m[0], float(nominal(found.vmp.m)[0])
    flat = curve[np.flatnonzero(v <= max(0.5 * vmp, np.sort(v)[2]))]
    arm = flat.voltage - np.mean(flat.voltage)
    leak = (arm @ flat.current) / (arm @ arm)
    # The share of Isc that neither the diode nor the shunt takes.
    part = (curve.current - leak * curve.voltage) / isc
    knee = np.flatnonzero((v >= vmp) & (nominal(part) < 0.97) & (nominal(part) > -0.5))
    if knee.size < 6 or nominal(part)[knee].min() > 0.3:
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
