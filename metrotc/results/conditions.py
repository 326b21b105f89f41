"""What a value holds under. A number with a unit and an uncertainty is not yet a measurement."""

import hashlib
import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from metrotc.gum.propagation import standard_uncertainty
from metrotc.gum.quantities import split
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, convert, unit_symbol, with_symbol, with_unit
from metrotc.results.shown_units import si_unit
from metrotc.spectral.spectrum import Spectrum

Basis: TypeAlias = Literal["corrected", "measured", "unknown"]
"""Whether the value was corrected to a condition, only measured at it, or depends on one that
nobody knows."""

Setting: TypeAlias = Quantity | Spectrum | str
"""A quantity such as a temperature, a spectrum, or a name."""


@dataclass(frozen=True)
class Condition:
    """One condition, as plain data.

    Attributes:
        value: A number in `unit`, a name, or None where it is unknown.
        unit: The coherent SI unit of a number.
        u: The number's standard uncertainty.
        digest: Tells spectra apart by their values, since two files may have one name.
    """

    basis: Basis
    value: float | str | None = None
    unit: str | None = None
    u: float | None = None
    digest: str | None = None

    def __str__(self) -> str:
        if not isinstance(self.value, float):
            return self.value or "unknown"
        if self.unit == "K":
            return f"{round(self.value - ZERO_CELSIUS, 3):g} °C"
        return with_symbol(f"{self.value:.6g}", self.unit or "")

    def in_words(self, key: str) -> str:
        # Such as "corrected to 25 °C", or "as measured: 39.4 °C, u = 0.15 K".
        if self.basis == "unknown":
            return "not known"
        if self.basis == "corrected" and isinstance(self.value, str) and key != "spectrum":
            return self.value  # a choice such as the IEC procedure, to which nothing is corrected
        basis = "corrected to" if self.basis == "corrected" else "as measured:"
        u = f", u = {significant(self.u)} {unit_symbol(self.unit or '')}" if self.u else ""
        return f"{basis} {self}{u}".strip()

    def is_same_light(self, other: "Condition") -> bool:
        if self.digest and other.digest:
            return self.digest == other.digest
        return self.value == other.value

    def agrees_with(self, other: "Condition") -> bool:
        """Whether both are known, and are the same setting."""
        if isinstance(self.value, float) and isinstance(other.value, float):
            return self.unit == other.unit and math.isclose(self.value, other.value)
        return self.value is not None and self.is_same_light(other)


UNKNOWN = Condition("unknown")


class TargetName(str):
    """What a report calls a target, with the `key` and the `condition` of results brought to it."""

    key: str
    condition: Condition

    def __new__(cls, name: str, key: str, condition: Condition) -> "TargetName":
        target = super().__new__(cls, name)
        target.key, target.condition = key, condition
        return target

    def __getnewargs__(self) -> tuple[Any, ...]:
        return str(self), self.key, self.condition


def condition_name(key: str) -> str:
    """Such as "IEC procedure" for "iec_procedure"."""
    return " ".join("IEC" if word == "iec" else word for word in key.split("_"))


def corrected(setting: Setting) -> Condition:
    """The condition of a value that was brought to this spectrum, temperature or irradiance."""
    return _condition("corrected", setting)


def measured(setting: Setting | None) -> Condition:
    """The condition of a value that was read there, and not corrected; None if nobody knows it."""
    return UNKNOWN if setting is None else _condition("measured", setting)


def _condition(basis: Basis, setting: Setting) -> Condition:
    if isinstance(setting, str):
        return Condition(basis, setting)
    if isinstance(setting, Spectrum):
        shape = nominal(setting.irradiance.m) / nominal(setting.total_irradiance.m)
        # Single precision, so that the last bits of a sum do not make another spectrum.
        table = np.array([setting.wavelength.m, shape], dtype="<f4")
        return Condition(
            basis, setting.name, digest=hashlib.sha256(table.tobytes()).hexdigest()[:16]
        )
    number, own = split(setting)
    unit = si_unit(with_unit(number, own))
    mean = np.mean(convert(number, own, unit))
    u = float(standard_uncertainty(with_unit(mean, unit)).m)
    return Condition(basis, float(nominal(mean)), unit, u or None)


@dataclass(frozen=True)
class HoldsUnder:
    """What a result is, and each condition that it depends on.

    Attributes:
        kind: Such as "isc", "voc", "pmax", "alpha", "beta" or "mismatch". An absolute
            coefficient is of the same kind as the relative one.
        conditions: By name: "spectrum", "temperature" and "irradiance", and any further one,
            such as "iec_procedure". The temperature of a relative coefficient is the one at
            which it was divided. A condition that does not matter is left out.
    """

    kind: str
    conditions: Mapping[str, Condition] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, **conditions: Condition | None) -> "HoldsUnder":
        """From each condition under its name. One that is None is left out."""
        return cls(kind, {name: each for name, each in conditions.items() if each is not None})

    def summary(self, leaving_out: Collection[str] = ()) -> str:
        shown = (item for item in self.conditions.items() if item[0] not in leaving_out)
        return "; ".join(f"{condition_name(name)} {each.in_words(name)}" for name, each in shown)

    def to_plain(self) -> dict[str, Any]:
        """As archives and JSON hold it."""
        conditions = {
            name: {key: value for key, value in asdict(each).items() if value is not None}
            for name, each in self.conditions.items()
        }
        return {"kind": self.kind, "conditions": conditions}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "HoldsUnder":
        """Raises LookupError, TypeError or ValueError for what `to_plain` cannot have written."""
        conditions = {name: Condition(**each) for name, each in dict(plain["conditions"]).items()}
        for name, each in conditions.items():
            expected = type(None) if each.basis == "unknown" else float if each.unit else str
            if each.basis not in get_args(Basis) or not isinstance(each.value, expected):
                raise ValueError(f"the condition {name!r} is not valid.")
        return cls(str(plain["kind"]), conditions)
