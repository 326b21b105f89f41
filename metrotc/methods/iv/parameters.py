"""Isc, Voc and the maximum power point of an I-V curve, from local fits as in ASTM E1036."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.local_fit import Basis, LocalFit, fit_nearby
from metrotc.methods.iv.sweep import PowerCurve, power_curve

SYMBOLS = {"isc": "Isc", "voc": "Voc", "pmax": "Pmax", "vmp": "Vmp", "imp": "Imp", "ff": "FF"}
NAMES = {
    "isc": "Short-circuit current",
    "voc": "Open-circuit voltage",
    "pmax": "Maximum power",
    "vmp": "Voltage at maximum power",
    "imp": "Current at maximum power",
    "ff": "Fill factor",
}
EXTRACTION_ROW = "I-V extraction"
HYSTERESIS_ROW = "sweep direction"

_VOC_REACH = 0.1  # Voc is extrapolated from a current of at most this part of Isc,
_ISC_REACH = 0.25  # and Isc from a voltage of at most this part of Vmp
_TRANSLATED_REACH = 0.5  # for both: a translation moves the ends of a curve away from the axes
_HOPELESS = 0.15  # a fit's relative uncertainty
_HYSTERESIS = 0.005  # of Pmax


@dataclass(frozen=True)
class IVParameters:
    """What an I-V curve gives, all positive. What the sweep does not reach is None.

    Attributes:
        isc: In A, or in A/m² for a current density.
        voc: In V.
        pmax: In W, or in W/m².
        vmp: The voltage at `pmax`.
    """

    isc: Quantity
    voc: Quantity | None
    pmax: Quantity | None
    vmp: Quantity | None

    @property
    def imp(self) -> Quantity | None:
        """The current at `pmax`."""
        if self.pmax is None or self.vmp is None:
            return None
        return with_unit(self.pmax.m / self.vmp.m, self.isc.units)

    @property
    def ff(self) -> Quantity | None:
        """The fill factor Pmax/(Isc·Voc), as a fraction."""
        if self.pmax is None or self.voc is None:
            return None
        return with_unit(self.pmax.m / (self.isc.m * self.voc.m), "")

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Those that are not None, by name."""
        return {key: value for key in SYMBOLS if (value := getattr(self, key)) is not None}


@dataclass(frozen=True, eq=False)
class Extracted:
    """A parameter with the curve's effects, and the sizes that its own budget rows will have."""

    value: Magnitude
    u: float
    dof: int
    half_difference: float = 0.0


def iv_parameters(
    voltage: QuantityLike,
    current: QuantityLike,
    *,
    compliance: QuantityLike | None = None,
    name: str = "I-V curve",
) -> IVParameters:
    """Isc, Voc, Pmax, Vmp, Imp and the fill factor of one illuminated curve.

    Isc comes from a straight line, Voc from a straight line with a diode's curvature,
    V = a + b·I + c·ln(1 − I/Isc), and Pmax from a polynomial P(V) with a diode's exponential.
    Each window is narrowed until its function follows the points. The effects on voltage and
    current propagate, and each fit adds a row "I-V extraction" for unexplained scatter and for
    the function's form.

    Args:
        voltage: In any order and with either sign. A sweep there and back gives the mean of both
            directions, with their difference as a budget row.
        current: A current or a current density, with either sign.
        compliance: The source meter's limit. Without it, a limit is recognised from the curve.
        name: For messages.
    """
    curve = power_curve(voltage, current, compliance, name)
    return with_rows([extract(curve, name)], curve.unit, stacked=False)


def extract(curve: PowerCurve, name: str, translated: bool = False) -> dict[str, Extracted]:
    """The parameters that a curve reaches, by key."""
    passes = [_extract_pass(part, name, translated) for part in curve.passes()]
    if len(passes) == 1:
        return passes[0]
    there, back = passes
    both = {key: _mean(there[key], back[key]) for key in there if key in back}
    note(f"{name}: the sweep goes there and back; the results are the mean of both directions.")
    if "pmax" in both:
        gap = 2 * both["pmax"].half_difference / float(nominal(both["pmax"].value))
        if gap > _HYSTERESIS:
            warn(
                f"{name}: Pmax differs by {100 * gap:.1f} % between the two directions. The device "
                "was not in a steady state: sweep more slowly."
            )
    return there | back | both


def with_rows(
    curves: Sequence[dict[str, Extracted]], unit: str, stacked: bool, suffix: str = ""
) -> IVParameters:
    """The parameters that all curves have, with one row for each, however many curves there are.

    The curves share one pooled size: a size from one short fit is too rough to weight it by.
    """
    units = {"isc": unit, "voc": "V", "pmax": unit.replace("A", "W"), "vmp": "V"}
    found: dict[str, Quantity | None] = dict.fromkeys(units)
    for key in (key for key in units if all(key in curve for curve in curves)):
        parts = [curve[key] for curve in curves]
        values = np.stack([part.value for part in parts])
        u, half_width = (
            with_unit(100 * np.sqrt(np.mean((np.array(sizes) / nominal(values)) ** 2)), "%")
            for sizes in zip(*((part.u, part.half_difference) for part in parts), strict=True)
        )
        dof, symbol = sum(part.dof for part in parts), SYMBOLS[key] + suffix
        rows = [Effect(f"{EXTRACTION_ROW}, {symbol}", u, type="A", dof=dof, varies_with=[READING])]
        if half_width.m:
            name = f"{HYSTERESIS_ROW}, {symbol}"
            rows.append(Effect(name, half_width=half_width, varies_with=[]))
        values = add_errors(values, units[key], rows)
        found[key] = with_unit(values if stacked else values[0], units[key])
    return IVParameters(**found)


def _mean(a: Extracted, b: Extracted) -> Extracted:
    half_difference = abs(float(nominal(a.value) - nominal(b.value))) / 2
    u = float(np.hypot(a.u, b.u)) / 2
    return Extracted((a.value + b.value) / 2, u, a.dof + b.dof, half_difference)


def _extract_pass(curve: PowerCurve, name: str, translated: bool) -> dict[str, Extracted]:
    curve = curve[np.argsort(nominal(curve.voltage), kind="stable")]
    v, smooth = nominal(curve.voltage), _smoothed(nominal(curve.current))
    knee = float(v[np.where(v > 0, v * smooth, -np.inf).argmax()])
    if v[0] > (_TRANSLATED_REACH if translated else _ISC_REACH) * knee:
        raise InputError(f"the curve starts at {v[0]:.3g} V, too far from 0 V to give Isc.")
    found = {"isc": _short_circuit(curve, knee, name)}
    isc = float(nominal(found["isc"].value))
    remaining = smooth / isc
    if maximum := _maximum_power(curve, remaining, knee):
        found["pmax"], found["vmp"] = maximum
    if remaining.min() <= (_TRANSLATED_REACH if translated else _VOC_REACH):
        found["voc"] = _open_circuit(curve, remaining, isc, name)
        if not maximum:
            warn(f"{name} has no clear maximum of power, so it gives no Pmax. Check its points.")
    else:
        lacking = "Voc" if maximum else "Voc and no Pmax"
        warn(
            f"{name} ends at {100 * remaining.min():.0f} % of Isc, so it gives no "
            f"{lacking}. Sweep to a higher voltage."
        )
    return found


def _smoothed(values: Array) -> Array:
    """A running median, so that neither noise nor a spike decides where a window lies."""
    half = 1 + values.size // 200
    padded = np.pad(values, half, mode="edge")
    return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1), 1))


def _powers(x: Array) -> Array:
    return np.vander(x, 4, increasing=True)


def _about_knee(v: Array, remaining: Array, knee: float) -> Basis:
    """Polynomials in V, with and without the diode's exponential as a factor.

    A plain polynomial cannot follow a sharp knee between the points of a coarse sweep. Where the
    knee is soft, these five functions tend to the fourth-order polynomial of ASTM E1036.
    """
    ends = np.minimum(np.searchsorted(v, [knee, 1.04 * knee]), v.size - 1)
    growth = np.diff(np.log(np.maximum(1 - remaining[ends], 1e-4)))[0] / np.ptp(v[ends])
    rate = float(np.clip(growth, 3 / knee, 50 / knee))

    def basis(voltage: Array) -> Array:
        x = rate * (voltage - knee)
        diode = np.exp(np.minimum(x, 50.0))
        return np.column_stack([x**0, x, x**2, diode, x * diode, x**2 * diode, x**3])

    return basis


def _value_at(fit: LocalFit, at: float) -> Extracted:
    value, u = fit.gains(at)[0] @ fit.moved(), fit.uncertainty(at)
    if not u < _HOPELESS * nominal(value):
        raise InputError(
            "the points are too few or too scattered to follow an I-V curve. Check the columns, "
            "and look for faulty points."
        )
    return Extracted(value, u, fit.dof)


def _short_circuit(curve: PowerCurve, knee: float, name: str) -> Extracted:
    v = nominal(curve.voltage)
    if v[0] > 0.03 * knee:
        note(f"{name} does not reach 0 V, so Isc is extrapolated.")
    count = int((np.abs(v) <= max(v[0], 0.0) + 0.2 * knee).sum())
    nearest = np.argsort(np.abs(v), kind="stable")
    return _value_at(fit_nearby(curve.voltage, curve.current, nearest, count, _powers, 2), 0.0)


def _open_circuit(curve: PowerCurve, remaining: Array, isc: float, name: str) -> Extracted:
    """`remaining` is the smoothed I/Isc."""

    def basis(current: Array) -> Array:
        part = current / isc
        bend = np.log(np.maximum(1 - part, 1e-6))
        return np.column_stack([np.ones(part.shape), part, bend + part, bend**3, bend**4])

    if remaining.min() > 0.01:
        (warn if remaining.min() > _VOC_REACH else note)(
            f"{name} ends at {100 * remaining.min():.0f} % of Isc, so Voc is extrapolated."
        )
    v = nominal(curve.voltage)
    # Counting the points on either side finds the middle of a crossing that noise has spread out.
    first_beyond = int(np.clip((remaining > 0).sum(), 1, v.size - 1))
    around = slice(first_beyond - 1, first_beyond + 1)
    crossing = np.interp(0.0, -remaining[around], v[around])
    nearest = np.argsort(np.abs(v - crossing), kind="stable")
    count = int((np.abs(remaining) <= max(remaining.min(), 0.0) + 0.3).sum())
    # Towards Isc the curve is flat, and a current says little about the voltage.
    weights = np.clip(1 - nominal(curve.current) / isc, 1e-6, 1.0)
    fit = fit_nearby(curve.current, curve.voltage, nearest, count, basis, 3, weights)
    return _value_at(fit, 0.0)


def _maximum_power(
    curve: PowerCurve, remaining: Array, knee: float
) -> tuple[Extracted, Extracted] | None:
    """Pmax and Vmp, if the sweep passes the maximum."""
    v = nominal(curve.voltage)
    if knee >= v[-1]:
        return None
    # Power falls about twice as fast above the maximum as below it.
    distance = np.where(v > knee, 1.9 * (v - knee), knee - v)
    nearest = np.argsort(distance, kind="stable")
    power, basis = curve.voltage * curve.current, _about_knee(v, remaining, knee)
    for width in (0.18, 0.3, 0.5):  # noise can hide a broad maximum in a narrow window
        count = int((distance <= width * knee).sum())
        fit = fit_nearby(curve.voltage, power, nearest, count, basis, 5)
        grid = np.linspace(nominal(fit.x).min(), nominal(fit.x).max(), 201)
        if 0 < (highest := int(fit.curve(grid).argmax())) < grid.size - 1:
            break
    else:
        return None
    vmp = float(grid[highest])
    for _ in range(3):
        vmp -= float(fit.curve(vmp, 1)[0] / fit.curve(vmp, 2)[0])
    # One more of Newton's steps, on the uncertain points, carries their errors to Vmp.
    curvature = float(fit.curve(vmp, 2)[0])
    position = vmp - fit.gains(vmp, 1)[0] @ fit.moved() / curvature
    return _value_at(fit, vmp), Extracted(position, fit.uncertainty(vmp, 1) / -curvature, fit.dof)
