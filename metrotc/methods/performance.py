"""Readings of Isc, Voc and Pmax, and bringing each of them to a nearby irradiance."""

from dataclasses import dataclass, replace

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, magnitude, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import is_convertible
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.spectral.constants import STC_KELVIN
from metrotc.spectral.plausible import cell_temperature

VOC_ROW = "Voc against irradiance"
SAME_IRRADIANCE = 1e-9
"""In ln G: a reading that is this near to its target is not moved."""

# n·kT/(q·Voc) is about 0.03 for GaAs, 0.045 for silicon and 0.06 for thin films.
_TYPICAL_B1, _B1_LIMIT = 0.045, 0.025
_HIGHEST_FF = 0.9  # about that of the best cells
_UNITS = {"isc": ("A", "A/m^2"), "voc": ("V",), "pmax": ("W", "W/m^2")}
LARGEST_B1 = 0.3
"""Over six times that of silicon, so it is a slip such as a percentage."""
SEVERAL_LEVELS = 0.3
"""In ln G. Readings that span more are a matrix, whose fits need terms in G."""
SEVERAL_TEMPERATURES = 1.0
"""In K. Over a smaller span, a term in T would fit only noise."""
_LOWEST_FF = 0.05  # a resistor has 0.25, so this is a slip of a unit


@dataclass(frozen=True, eq=False)
class Performance:
    """Readings as bare magnitudes, each of shape (readings,)."""

    temperature: Magnitude
    """In K."""
    irradiance: Magnitude | None
    """In W/m²."""
    values: dict[str, Magnitude]
    """Those of "isc", "voc" and "pmax" that were measured."""
    units: dict[str, str]

    def __getitem__(self, rows: Index) -> "Performance":
        irradiance = None if self.irradiance is None else self.irradiance[rows]
        values = {key: column[rows] for key, column in self.values.items()}
        return Performance(self.temperature[rows], irradiance, values, self.units)

    def averaged(self, group: Index) -> "Performance":
        """One reading for each group, numbered from 0: the mean of its members."""
        member = group == np.arange(group.max() + 1)[:, None]
        mean = member / member.sum(axis=1, keepdims=True)
        irradiance = None if self.irradiance is None else mean @ self.irradiance
        values = {key: mean @ column for key, column in self.values.items()}
        return Performance(mean @ self.temperature, irradiance, values, self.units)

    @property
    def warmth(self) -> Array:
        """Each reading's temperature above 25 °C, in K, without uncertainty."""
        return nominal(self.temperature) - STC_KELVIN

    @property
    def has_fill_factor(self) -> bool:
        units = self.units
        return set(_UNITS) <= set(units) and units["pmax"] == units["isc"].replace("A", "W")

    def with_fill_factor(self) -> "Performance":
        """With "ff" among the values, if the others give it."""
        if not self.has_fill_factor:
            if len(self.values) == len(_UNITS):
                note(
                    "Only one of Isc and Pmax is per area, so there is no fill factor.",
                    code="no-fill-factor",
                )
            return self
        ff = self.values["pmax"] / (self.values["isc"] * self.values["voc"])
        worst = max(nominal(ff).flat, key=lambda value: abs(np.log(value / 0.3)))
        if not _LOWEST_FF < nominal(ff).min() <= nominal(ff).max() < 1:
            raise InputError(
                f"Pmax/(Isc·Voc) is {worst:.3g} for a reading, which is too "
                f"{'high' if worst >= 1 else 'low'} for a fill factor. Check the values and the "
                "units of the three."
            )
        if nominal(ff).min() > _HIGHEST_FF:
            warn(
                "The fill factor is above 90 % throughout. Check that the Voc column is not Vmp.",
                code="high-fill-factor",
            )
        return replace(self, values=self.values | {"ff": ff}, units=self.units | {"ff": ""})

    def at_irradiance(self, target: Magnitude, b1: QuantityLike | None) -> "Performance":
        """Each reading as it would be at `target`, which is one value or one for each reading.

        Isc follows G, Voc follows b₁·Voc(25 °C)·(T/298.15 K)·ln G, and the fill factor stays. A
        budget row covers b₁ where a typical value is taken; `irradiance_errors` covers the rest.
        """
        if self.irradiance is None:
            return self
        ratio = target / self.irradiance
        logarithm = np.log(ratio)
        moved = bool(np.abs(nominal(logarithm)).max() > SAME_IRRADIANCE)
        factor = b1_or_typical(b1, moved and set(self.values) != {"isc"})
        voltage_gain = 1 + factor * self.thermal_shape() * logarithm
        gains = {"isc": ratio, "voc": voltage_gain, "pmax": ratio * voltage_gain}
        values = {key: column * gains[key] for key, column in self.values.items()}
        return replace(self, irradiance=target * np.ones(ratio.shape), values=values)

    def thermal_shape(self) -> Array:
        """kT/Voc of each reading, over its value at 25 °C."""
        t = nominal(self.temperature)
        if "voc" not in self.values or self.irradiance is None:
            return t / STC_KELVIN
        voc, level = nominal(self.values["voc"]), np.log(nominal(self.irradiance))
        design = np.column_stack([np.ones(t.size), self.warmth, level - level.max()])
        terms = 2 if np.ptp(t) > SEVERAL_TEMPERATURES else 1
        terms = 3 if np.ptp(level) > SEVERAL_LEVELS else terms
        at_base = np.linalg.lstsq(design[:, :terms], voc)[0][0]
        return np.asarray(t / STC_KELVIN * at_base / voc)


def b1_or_typical(b1: QuantityLike | None, matters: bool) -> Magnitude:
    """(∂Voc/∂ln G)/Voc at 25 °C. A typical value comes with a budget row where it `matters`."""
    if b1 is None:
        if matters:
            note(
                f"Voc is corrected for irradiance with a typical b1 = {_TYPICAL_B1}; see the "
                f"effect {VOC_ROW!r}. Give the device's own `b1` to remove that effect.",
                code="typical-b1",
            )
        row = Effect(VOC_ROW, half_width=_B1_LIMIT)
        return add_errors(np.array(_TYPICAL_B1), "", [row] if matters else [])
    factor = magnitude(b1, "", "b1")
    if not 0 <= nominal(factor) < LARGEST_B1:
        raise InputError(
            f"b1 is {float(nominal(factor)):g}, but a fraction near 0.045 is expected."
        )
    return factor


def performance(
    temperature: QuantityLike, irradiance: QuantityLike | None, **given: QuantityLike | None
) -> Performance:
    """Check a caller's readings. The temperature may have one column for each sensor."""
    kelvins = cell_temperature(temperature, "temperature")
    if kelvins.ndim not in (1, 2):
        raise InputError(
            "temperature: give one value, or one value from each sensor, for each reading."
        )
    if kelvins.ndim == 2:
        kelvins = np.mean(kelvins, axis=1)

    def column(name: str, value: QuantityLike, unit: str) -> Magnitude:
        number = magnitude(value, unit, name)
        if name == "irradiance" and not number.ndim:
            number = number * np.ones(kelvins.shape)
        if number.shape != kelvins.shape:
            raise InputError(
                f"{name} has {number.size} values for {kelvins.size} temperatures."
                if number.ndim < 2
                else f"{name} has the shape {number.shape}. Give one column, not a table."
            )
        if (bad := np.flatnonzero(nominal(number) <= 0)).size:
            raise InputError(
                f"{SYMBOLS.get(name, name)} of reading {bad[0] + 1} is not above zero. "
                "Give it without its sign, or leave the reading out."
            )
        return number

    units = {}
    for key, value in given.items():
        if value is not None:
            with located(key):
                own = split(value)[1]
            units[key] = next((u for u in _UNITS[key] if is_convertible(own, u)), _UNITS[key][0])
    if not units:
        raise InputError("give at least one of Isc, Voc and Pmax.")
    values = {key: column(key, given[key], unit) for key, unit in units.items()}
    level = None if irradiance is None else column("irradiance", irradiance, "W/m^2")
    return Performance(kelvins, level, values, units)
