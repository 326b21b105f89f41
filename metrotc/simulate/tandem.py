"""A model perovskite cell on silicon, in series. It is typical, not real."""

from dataclasses import replace

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.units import Quantity, with_unit
from metrotc.simulate.devices import VirtualDevice
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.reference import SpectrumLike

_SERIES_RESISTANCE = 3e-4  # Ω·m²


class _Behind(VirtualDevice):
    """Silicon in the light that passes the absorber above it."""

    def __init__(self, top: VirtualDevice, area: QuantityLike, specimen: int | None) -> None:
        super().__init__("Si", area, specimen)
        self._top = top

    def _qe(self, nm: Array, kelvin: Array) -> Array:
        return super()._qe(nm, kelvin) * np.exp(-self._top._depth(nm, kelvin))


class VirtualTandem(VirtualDevice):
    """A simulated perovskite/Si tandem, without shunts or luminescent coupling.

    The perovskite's gap widens with temperature, and passes its light to the silicon. So the bottom
    junction limits the current in the cold, and the top one in the heat.

    Args:
        area: Of the cell.
        gap: The perovskite's band gap at 25 °C, which sets the match of the currents.
        specimen: Each number gives a cell with properties of its own.

    Attributes:
        junctions: "top" and "bottom", each a `VirtualDevice`.
    """

    def __init__(
        self,
        area: QuantityLike = "1 cm^2",
        *,
        gap: QuantityLike = "1.69 eV",
        specimen: int | None = None,
    ) -> None:
        super().__init__("perovskite", area, specimen)
        self.name, top = (
            "simulated perovskite/Si tandem",
            VirtualDevice("perovskite", area, specimen),
        )
        top._material = replace(top._material, gap=float(exact(gap, "eV", "gap")))
        bottom = _Behind(top, area, None if specimen is None else specimen + 1)
        self.junctions: dict[str, VirtualDevice] = {"top": top, "bottom": bottom}

    def _qe(self, nm: Array, kelvin: Array) -> Array:
        return np.asarray(sum(each._qe(nm, kelvin) for each in self.junctions.values()))

    def isc(
        self, spectrum: SpectrumLike = "AM1.5G", temperature: QuantityLike = STC_TEMPERATURE
    ) -> Quantity:
        """The lesser of the junctions' currents, in A."""
        currents = (each.isc(spectrum, temperature).m for each in self.junctions.values())
        return with_unit(np.minimum(*currents), "A")

    def iv_curve(
        self,
        spectrum: SpectrumLike = "AM1.5G",
        temperature: QuantityLike = STC_TEMPERATURE,
        *,
        suns: float = 1.0,
        points: int = 200,
    ) -> tuple[Quantity, Quantity]:
        """Voltage and current of two diodes in series, from reverse bias to beyond Voc."""
        if not 0 < suns < np.inf:
            raise InputError(f"`suns` is {suns:g}, but an I-V curve needs some light.")
        isc = suns * self.isc(spectrum, temperature).m
        # The voltage is explicit in the current's distance below Isc.
        below = isc * np.geomspace(1e-12, 1.3, 20_000)
        volts = (below - isc) * _SERIES_RESISTANCE / self._area
        for junction in self.junctions.values():
            thermal, saturation = junction._diode(temperature)
            excess = suns * junction.isc(spectrum, temperature).m - isc
            volts = volts + thermal * np.log1p((excess + below) / saturation)
        voltage = np.linspace(-0.05, 1, points) * volts[-1]
        return with_unit(voltage, "V"), with_unit(isc - np.interp(voltage, volts, below), "A")
