"""Isc, Voc and the maximum power point of an I-V curve, with their budget rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.attaching import READING, add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.extraction import Extracted, extract_pass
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
    # Imp and FF where they have budget rows of their own, as after a translation.
    _ratios: Mapping[str, Quantity] | None = field(default=None, repr=False)

    @property
    def imp(self) -> Quantity | None:
        """The current at `pmax`."""
        if self.pmax is None or self.vmp is None:
            return None
        if self._ratios:
            return self._ratios["imp"]
        return with_unit(self.pmax.m / self.vmp.m, self.isc.units)

    @property
    def ff(self) -> Quantity | None:
        """The fill factor Pmax/(Isc·Voc), as a fraction."""
        if self.pmax is None or self.voc is None:
            return None
        if self._ratios:
            return self._ratios["ff"]
        return with_unit(self.pmax.m / (self.isc.m * self.voc.m), "")

    @property
    def quantities(self) -> dict[str, Quantity]:
        """Those that are not None, by name."""
        return {key: value for key in SYMBOLS if (value := getattr(self, key)) is not None}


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
    current propagate, and each fit adds a row "I-V extraction" for unexplained noise and for
    the function's form. The noise is judged on the whole sweep, with its correlation from point
    to point.

    Args:
        voltage: In any order and with either sign. A sweep there and back gives the mean of both
            directions, with their difference as a budget row.
        current: A current or a current density, with either sign.
        compliance: The source meter's limit. Without it, a limit is recognised from the curve.
        name: For messages.

    Returns:
        The parameters at the conditions of the measurement, in A, V and W, or per m² for current
        densities. The fill factor is a fraction.

    Examples:
        >>> import metrotc as mt
        >>> volts = np.linspace(0, 0.66, 100)
        >>> amperes = 2 - 2 * np.exp((volts - 0.65) / 0.026)  # an ideal diode
        >>> found = iv_parameters(mt.quantity(volts, "V"), mt.quantity(amperes, "A"))
        >>> print(f"{mt.estimate(found.voc).m:.4f} V, {mt.estimate(found.ff).m:.3f}")
        0.6500 V, 0.837
    """
    curve = power_curve(voltage, current, compliance, name)
    return with_rows([extract(curve, name)], curve.unit, stacked=False)


def extract(
    curve: PowerCurve, name: str, translated: bool = False, only_power: bool = False
) -> dict[str, Extracted]:
    """The parameters that a curve reaches, by key."""
    passes = [extract_pass(part, name, translated, only_power) for part in curve.passes()]
    if len(passes) == 1:
        return passes[0]
    there, back = passes
    both = {key: _mean(there[key], back[key]) for key in there if key in back}
    note(
        f"{name}: the sweep runs in both directions; the results are the mean of both directions.",
        code="double-sweep",
    )
    if "pmax" in both:
        gap = 2 * both["pmax"].half_difference / float(nominal(both["pmax"].value))
        if gap > _HYSTERESIS:
            warn(
                f"{name}: Pmax differs by {100 * gap:.1f} % between the two directions. The device "
                "was not in a steady state: sweep more slowly.",
                code="hysteresis",
            )
    return there | back | both


def with_rows(
    curves: Sequence[dict[str, Extracted]], unit: str, stacked: bool, suffix: str = ""
) -> IVParameters:
    """The parameters that all curves have, with one row for each, however many curves there are."""
    units = {"isc": unit, "voc": "V", "pmax": unit.replace("A", "W"), "vmp": "V"}
    found: dict[str, Quantity | None] = dict.fromkeys(units)
    for key in (key for key in units if all(key in curve for curve in curves)):
        parts = [curve[key] for curve in curves]
        values = stacked_with_rows(parts, units[key], SYMBOLS[key] + suffix)
        found[key] = with_unit(values if stacked else values[0], units[key])
    return IVParameters(found["isc"], found["voc"], found["pmax"], found["vmp"])


def stacked_with_rows(parts: Sequence[Extracted], unit: str, symbol: str) -> Magnitude:
    """The curves share one pooled size: a size from one short fit is too rough to weight it by."""
    values = np.stack([part.value for part in parts])
    u, half_width = (
        with_unit(100 * np.sqrt(np.mean((np.array(sizes) / nominal(values)) ** 2)), "%")
        for sizes in zip(*((part.u, part.half_difference) for part in parts), strict=True)
    )
    dof = sum(part.dof for part in parts)
    rows = [Effect(f"{EXTRACTION_ROW}, {symbol}", u, type="A", dof=dof, varies_with=[READING])]
    if half_width.m:
        rows.append(Effect(f"{HYSTERESIS_ROW}, {symbol}", half_width=half_width, varies_with=[]))
    return add_errors(values, unit, rows)


def _mean(a: Extracted, b: Extracted) -> Extracted:
    half_difference = abs(float(nominal(a.value) - nominal(b.value))) / 2
    u = float(np.hypot(a.u, b.u)) / 2
    return Extracted((a.value + b.value) / 2, u, a.dof + b.dof, half_difference)
