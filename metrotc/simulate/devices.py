"""Model solar cells whose band edges move with temperature. They are typical, not real."""

from dataclasses import dataclass, replace

import numpy as np

from metrotc.errors import InputError, suggestion
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact, plain
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.constants import (
    BOLTZMANN,
    ELEMENTARY_CHARGE,
    RESPONSIVITY_PER_NM,
    STC_KELVIN,
    STC_TEMPERATURE,
)
from metrotc.spectral.grids import union
from metrotc.spectral.reference import SpectrumLike, as_spectrum

_VOLTS_PER_KELVIN = BOLTZMANN / ELEMENTARY_CHARGE
_FINE_GRID = np.arange(280.0, 1400.1, 0.5)


@dataclass(frozen=True)
class _Material:
    gap: float  # eV at 25 °C
    gap_shift: float  # eV/K
    edge_width: float  # eV above the gap, over which absorption sets in
    edge_power: float  # 2 for an indirect gap
    tail: float  # eV
    peak: float
    blue_edge: float  # nm
    voc: float  # V at standard test conditions
    ideality: float
    filter_edge: float | None = None  # nm


_MATERIALS = {
    "Si": _Material(1.03, -4.2e-4, 0.125, 2.0, 0.012, 0.95, 345.0, 0.66, 1.1),
    "GaAs": _Material(1.41, -4.6e-4, 0.030, 1.0, 0.008, 0.90, 385.0, 1.03, 1.2),
    "CIGS": _Material(1.08, -1.0e-4, 0.090, 1.0, 0.020, 0.88, 420.0, 0.68, 1.4),
    "perovskite": _Material(1.62, 3.0e-4, 0.030, 1.0, 0.015, 0.92, 335.0, 1.22, 1.5),
    "filtered Si": _Material(1.03, -4.2e-4, 0.125, 2.0, 0.012, 0.84, 360.0, 0.64, 1.1, 700.0),
}
_COLLECTION_GAIN = 4e-5  # 1/K, at all wavelengths
_SERIES_RESISTANCE, _SHUNT_RESISTANCE = 0.6e-4, 0.5  # Ω·m²


class VirtualDevice:
    """A simulated cell. Its methods give true values, without error; `device` makes one."""

    def __init__(self, name: str, area: QuantityLike, specimen: int | None = None) -> None:
        if name not in _MATERIALS:
            raise InputError(f"{name!r} is not a virtual device. {suggestion(name, _MATERIALS)}")
        self.name = f"simulated {name}"
        self._material = _MATERIALS[name]
        if specimen is not None:
            self._material = _varied(self._material, np.random.default_rng(specimen))
        self._area = float(exact(area, "m^2", "area"))

    def qe(self, wavelength: QuantityLike, temperature: QuantityLike = STC_TEMPERATURE) -> Quantity:
        """The quantum efficiency; with several temperatures, one row for each."""
        nm, kelvin = exact(wavelength, "nm", "wavelength"), exact(temperature, "K", "temperature")
        return with_unit(self._qe(nm, kelvin[..., None]), "")

    def _depth(self, nm: Array, kelvin: Array) -> Array:
        """The absorber's optical depth."""
        m = self._material
        above_gap = 1 / (RESPONSIVITY_PER_NM * nm) - m.gap - m.gap_shift * (kelvin - STC_KELVIN)
        softened = m.tail * np.logaddexp(0, above_gap / m.tail)
        return np.asarray((softened / m.edge_width) ** m.edge_power)

    def _qe(self, nm: Array, kelvin: Array) -> Array:
        m, depth = self._material, self._depth(nm, kelvin)
        qe = m.peak * -np.expm1(-depth) / (1 + np.exp((m.blue_edge - nm) / 22))
        qe = qe * (1 + _COLLECTION_GAIN * (kelvin - STC_KELVIN))
        return np.asarray(
            qe if m.filter_edge is None else qe / (1 + np.exp((nm - m.filter_edge) / 25))
        )

    def isc(
        self, spectrum: SpectrumLike = "AM1.5G", temperature: QuantityLike = STC_TEMPERATURE
    ) -> Quantity:
        """The short-circuit current in A, integrated on a fine grid."""
        light = as_spectrum(spectrum)
        nm = union([_FINE_GRID, light.wavelength.m])
        nm = nm[(nm >= _FINE_GRID[0]) & (nm <= _FINE_GRID[-1])]
        irradiance = np.interp(nm, light.wavelength.m, nominal(light.irradiance.m), 0.0, 0.0)
        qe = self._qe(nm, exact(temperature, "K", "temperature")[..., None])
        density = np.trapezoid(qe * nm * RESPONSIVITY_PER_NM * irradiance, nm)
        return with_unit(plain(np.asarray(density * self._area)), "A")

    def iv_curve(
        self,
        spectrum: SpectrumLike = "AM1.5G",
        temperature: QuantityLike = STC_TEMPERATURE,
        *,
        suns: float = 1.0,
        points: int = 200,
    ) -> tuple[Quantity, Quantity]:
        """Voltage and current of a single-diode model, from reverse bias to beyond Voc.

        The spectrum is multiplied by `suns`. The saturation current follows T³·exp(−Eg/kT).
        """
        if not 0 < suns < np.inf:
            raise InputError(f"`suns` is {suns:g}, but an I-V curve needs some light.")
        series, shunt = _SERIES_RESISTANCE / self._area, _SHUNT_RESISTANCE / self._area
        photocurrent = suns * self.isc(spectrum, temperature).m * (1 + series / shunt)
        thermal, saturation = self._diode(temperature)
        # In weak light it is the shunt, and not the diode, that limits the voltage.
        highest = min(thermal * np.log1p(photocurrent / saturation), photocurrent * shunt)
        # The current is explicit in the voltage across the junction.
        junction = np.linspace(-0.05 * highest, highest + min(0.4 * thermal, highest / 20), points)
        current = photocurrent - saturation * np.expm1(junction / thermal) - junction / shunt
        return with_unit(junction - current * series, "V"), with_unit(current, "A")

    def _diode(self, temperature: QuantityLike) -> tuple[float, float]:
        """n·kT/q in V, and the saturation current in A."""
        m, kelvin = self._material, float(exact(temperature, "K", "temperature"))
        thermal, thermal_at_stc = (m.ideality * _VOLTS_PER_KELVIN * t for t in (kelvin, STC_KELVIN))
        gap_at_zero = m.gap - m.gap_shift * STC_KELVIN
        exponent = (gap_at_zero - m.voc) / thermal_at_stc - gap_at_zero / thermal
        return thermal, self.isc().m * (kelvin / STC_KELVIN) ** (3 / m.ideality) * np.exp(exponent)

    def performance(
        self,
        spectrum: SpectrumLike = "AM1.5G",
        temperature: QuantityLike = STC_TEMPERATURE,
        *,
        suns: float = 1.0,
    ) -> dict[str, Quantity]:
        """The true "isc", "voc", "pmax" and "ff" at one temperature."""
        voltage, current = (
            q.m for q in self.iv_curve(spectrum, temperature, suns=suns, points=20001)
        )
        isc, voc = np.interp(0, voltage, current), np.interp(0, -current, voltage)
        pmax = (voltage * current).max()
        values = {
            "isc": (isc, "A"),
            "voc": (voc, "V"),
            "pmax": (pmax, "W"),
            "ff": (pmax / isc / voc, ""),
        }
        return {key: with_unit(float(value), unit) for key, (value, unit) in values.items()}

    def coefficients(
        self, temperature: QuantityLike, spectrum: SpectrumLike = "AM1.5G"
    ) -> dict[str, Quantity]:
        """The true "alpha", "beta" and "delta" in 1/K: lines over these temperatures, at 25 °C."""
        kelvin = exact(temperature, "K", "temperature")
        rows = [self.performance(spectrum, with_unit(each, "K")) for each in kelvin]
        found = {}
        for name, key in (("alpha", "isc"), ("beta", "voc"), ("delta", "pmax")):
            slope, level = np.polyfit(kelvin - STC_KELVIN, [row[key].m for row in rows], 1)
            found[name] = with_unit(float(slope / level), "1/K")
        return found

    def __repr__(self) -> str:
        return f"<VirtualDevice {self.name!r}>"


def _varied(material: _Material, rng: np.random.Generator) -> _Material:
    spreads = {"gap_shift": 0.3, "edge_width": 0.25, "peak": 0.04, "voc": 0.08, "ideality": 0.08}
    return replace(
        material,
        **{key: getattr(material, key) * rng.uniform(1 - s, 1 + s) for key, s in spreads.items()},
    )


def device(
    name: str = "Si", area: QuantityLike = "4 cm^2", *, specimen: int | None = None
) -> VirtualDevice:
    """A simulated cell: "Si", "GaAs", "CIGS", "perovskite" or "filtered Si".

    Each `specimen` number gives a cell of that kind with properties of its own.
    """
    return VirtualDevice(name, area, specimen)
