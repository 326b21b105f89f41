"""Curves of one device at several irradiances or temperatures, translated onto one of them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError, collect_notices, located
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import with_unit
from metrotc.methods.iv.equations import (
    BASE,
    Procedure,
    Step,
    procedure_1,
    procedure_2,
    procedure_4,
)
from metrotc.methods.iv.parameters import IVParameters, extract, with_rows
from metrotc.methods.iv.sweep import UNLIKE, PowerCurve, power_curve
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.plausible import cell_temperature

Curves: TypeAlias = Sequence[tuple[QuantityLike, QuantityLike]]

DIODE_SLOPE = 0.05
"""d ln Voc / d ln Isc, typically."""
FEWEST_CURVES = 3
"""With fewer, a set cannot show how well its curves agree."""

_ONE_TEMPERATURE = 2.0  # K
_LEAST_SPAN = 5.0  # K
_STEEPEST_VOC = 0.3  # d ln Voc / d ln Isc, of a narrow gap or a poor shunt
# Isc may differ by this much at one irradiance: the lamp's drift, and the largest α.
_DRIFT, _LARGEST_ALPHA = 0.05, 0.002
# How Vmp and Voc follow temperature, in 1/K: the middle and the half-width of the usual range.
_WARMING, _WARMING_LIMIT = -0.0034, 0.0012
_DIMMEST = 0.9  # of the brightest Isc; curves nearer together show too little of Rs


@dataclass(frozen=True, eq=False)
class CurveSet:
    """The curves, their parameters, and the one that the others are translated onto.

    `temperature` is in K, one for each curve. Where it is not stated, it is 25 °C.
    """

    symbol: str
    sweeps: list[PowerCurve]
    found: IVParameters
    temperature: Magnitude
    is_stated: bool
    anchor: int

    def values(self, key: str) -> Array:
        return nominal(self.found.quantities[key].m)

    def voc_at(self, isc: float) -> float:
        """The Voc that a curve of this set would have with this Isc."""
        levels, voc = np.log(self.values("isc") / isc), self.values("voc")
        if np.ptp(levels):
            return float(np.polyfit(levels, voc, 1)[1])
        return float(voc[0] * (1 - DIODE_SLOPE * levels[0]))

    def without_errors(self) -> "CurveSet":
        """The same with estimates only, which is much quicker to translate."""
        sweeps = [PowerCurve(nominal(c.voltage), nominal(c.current), c.unit) for c in self.sweeps]
        plain = {
            key: with_unit(nominal(value.m), value.units)
            for key in ("isc", "voc", "pmax", "vmp")
            if (value := getattr(self.found, key)) is not None
        }
        found = replace(self.found, **plain)
        return replace(self, sweeps=sweeps, found=found, temperature=nominal(self.temperature))

    def translated(
        self, k: int, procedure: Procedure, rs: Magnitude, kappa: Magnitude = 0.0, cells: int = 0
    ) -> PowerCurve:
        """Curve k at the anchor's conditions.

        The curves' own Isc stand for G₂/G₁ and α, and their own Voc for β, B₁ and B₂. So the
        errors of those inputs, which have their own budget rows, stay out.
        """
        isc, curve = self.found.isc.m, self.sweeps[k]
        step = Step(isc[k], self.temperature[k], isc[self.anchor], self.temperature[self.anchor])
        if procedure == 1:
            curve = procedure_1(curve, step, isc=isc[k], rs=rs, kappa=kappa)
        elif procedure == 2:
            curve = procedure_2(curve, step, rs=rs, kappa=kappa)
        else:
            curve = procedure_4(curve, step, isc=isc[k], rs=rs, cells=cells)
        if procedure == 2 or (procedure == 1 and np.ptp(nominal(self.temperature))):
            voc = self.found.quantities["voc"].m
            curve = replace(curve, voltage=curve.voltage + (voc[self.anchor] - voc[k]))
        return curve

    def misses(
        self, procedure: Procedure, rs: float, kappa: float, cells: int, with_isc: bool
    ) -> list[dict[str, float]]:
        """Each translated curve's relative errors. Without `with_isc`, Isc counts as right."""
        plain, errors = self.without_errors(), []
        for k in range(len(self.sweeps)):
            found = {}
            # These curves need not reach Voc, and one that is moved off the axis shows nothing.
            with collect_notices(), suppress(InputError):
                if k != self.anchor:
                    moved = plain.translated(k, procedure, rs, kappa, cells)
                    found = extract(moved, "", translated=True)
            error: dict[str, float] = {
                key: float(found[key].value / self.values(key)[self.anchor] - 1)
                for key in ("isc", "voc", "pmax", "vmp")
                if key in found and key in self.found.quantities
            }
            by_isc = error.pop("isc", 0.0)
            if {"pmax", "voc"} <= error.keys():
                error["ff"] = error["pmax"] - error["voc"] - (by_isc if with_isc else 0.0)
            if {"pmax", "vmp"} <= error.keys():
                error["imp"] = error["pmax"] - error["vmp"]
            errors.append(error)
        return errors


def at_several_irradiances(
    curves: Curves, temperature: QuantityLike | None, procedure: Procedure, unit: str | None = None
) -> CurveSet:
    """The curves for Rs, brought to their mean temperature. The anchor is the brightest."""
    kelvins = (
        np.array(BASE) if temperature is None else cell_temperature(temperature, "temperature")
    )
    if kelvins.shape not in ((), (len(curves),)):
        raise InputError("give one temperature for all curves, or one for each.")
    if np.ptp(nominal(kelvins)) > _ONE_TEMPERATURE:
        raise InputError("Rs needs curves at one temperature, within 2 K.")
    if kelvins.size > 1 and (isinstance(kelvins, Uncertain) or np.ptp(kelvins)):
        # One kelvin moves Pmax as much as a fifth of Rs does over the usual irradiances.
        row = Effect("voltage coefficient of the curves for Rs", half_width=_WARMING_LIMIT)
        warming = add_errors(np.array(_WARMING), "", [row] if np.ptp(nominal(kelvins)) else [])
        factors = temperature_factor(warming, np.mean(kelvins), kelvins)
        curves = [
            (with_unit(magnitude(v, "V", "voltage") * factors[k], "V"), i)
            for k, (v, i) in enumerate(curves)
        ]
    sweeps, found = _read(curves, "Rs", unit, needs_voc=procedure == 2)
    isc = nominal(found.isc.m)
    if isc.min() > _DIMMEST * isc.max() and not (len(sweeps) == 1 and procedure == 4):
        raise InputError("Rs needs curves at irradiances that differ by 10 % or more.")
    require_one_device(found, kelvins)
    common = np.mean(kelvins) * np.ones(isc.size)
    return CurveSet("Rs", sweeps, found, common, temperature is not None, int(isc.argmax()))


def at_several_temperatures(
    curves: Curves, temperature: QuantityLike | None, unit: str | None = None
) -> CurveSet:
    """The curves for κ. The anchor is the one nearest 25 °C."""
    sweeps, found = _read(curves, "κ", unit, needs_voc=True)
    kelvins = np.zeros(()) if temperature is None else cell_temperature(temperature, "temperature")
    if kelvins.shape != (len(sweeps),) or np.ptp(nominal(kelvins)) < _LEAST_SPAN:
        raise InputError("κ needs one temperature for each curve, over a span of 5 K or more.")
    anchor, isc = int(np.abs(nominal(kelvins) - BASE).argmin()), nominal(found.isc.m)
    distance = np.abs(nominal(kelvins) - nominal(kelvins)[anchor])
    if (np.abs(isc / isc[anchor] - 1) > _DRIFT + _LARGEST_ALPHA * distance).any():
        raise InputError(
            "κ needs curves at one irradiance, but their Isc differ too much for that."
        )
    require_one_device(found, kelvins)
    return CurveSet("κ", sweeps, found, kelvins, True, anchor)


def require_one_device(found: IVParameters, temperature: Magnitude) -> None:
    """Refuse curves at one temperature whose Voc differ by more than their Isc can explain."""
    if found.voc is None:
        return
    voc, isc = np.log(nominal(found.voc.m)), np.log(nominal(found.isc.m))
    kelvins = np.broadcast_to(nominal(temperature), voc.shape)
    apart, lighter, warmer = (np.abs(x - x[:, None]) for x in (voc, isc, kelvins))
    unlike = (warmer <= _ONE_TEMPERATURE) & (apart > UNLIKE + _STEEPEST_VOC * lighter)
    if unlike.any():
        first, second = np.argwhere(unlike)[0]
        raise InputError(
            f"curves {first + 1} and {second + 1} are at one temperature, but their Voc are "
            f"{np.exp(voc[first]):.4g} V and {np.exp(voc[second]):.4g} V. They cannot be of one "
            "device, so they are not averaged. Leave one out, or correct its temperature."
        )


def _read(
    curves: Curves, symbol: str, unit: str | None, needs_voc: bool
) -> tuple[list[PowerCurve], IVParameters]:
    """`unit` is that of the curve that the set is for, if there is one."""
    sweeps, extracted = [], []
    for number, (voltage, current) in enumerate(curves, start=1):
        name = f"Curve {number} for {symbol}"
        with located(f"curve {number}"):
            sweeps.append(power_curve(voltage, current, None, name))
            extracted.append(extract(sweeps[-1], name))
            if "pmax" not in extracted[-1] or (needs_voc and "voc" not in extracted[-1]):
                raise InputError(
                    f"it ends at too low a voltage to give {symbol}. Sweep it up to Voc."
                )
    if not sweeps or {sweep.unit for sweep in sweeps} != {unit or sweeps[0].unit}:
        raise InputError(f"{symbol} needs curves, all of current or all of current density.")
    return sweeps, with_rows(extracted, sweeps[0].unit, True, f" (curves for {symbol})")
