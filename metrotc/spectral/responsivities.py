"""Absolute responsivities: to the power on a device, or to the irradiance in its plane."""

from collections.abc import Iterable

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.spectral.constants import RESPONSIVITY_PER_NM
from metrotc.spectral.responses import Curves, as_scans

PER_POWER, PER_IRRADIANCE = "A/W", "A m^2/W"


class Responsivities(Curves):
    """Absolute responsivities: a standard detector's, or a cell's at each level of bias light.

    The arguments and attributes that are not listed are those of `Responses`.

    Args:
        responsivity: In a unit like A/W, or like A·m²/W for a device in a uniform field.
        bias_current: The current from the bias light during each scan.
        effects: An absolute size is in the unit of `responsivity`.

    Attributes:
        unit: "A/W" or "A m^2/W".
    """

    _needs_temperature = False

    def __init__(
        self,
        wavelength: QuantityLike,
        responsivity: QuantityLike,
        *,
        bias_current: QuantityLike | None = None,
        temperature: QuantityLike | None = None,
        effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
        name: str = "responsivity",
    ) -> None:
        first = responsivity[0] if isinstance(responsivity, list | tuple) else responsivity
        is_per_irradiance = is_convertible(split(first)[1], PER_IRRADIANCE)
        self.unit = self._read_in = PER_IRRADIANCE if is_per_irradiance else PER_POWER
        self.bias_current = bias_current
        scans = as_scans(wavelength, responsivity, self.unit, "responsivity")
        if all(np.isclose(nominal(values).max(), 1, rtol=1e-9, atol=0) for _, values in scans):
            raise InputError(relative_where_absolute(f"{name} peaks at exactly 1"))
        scans = [(nm, values / self._as_read(nm)) for nm, values in scans]
        super().__init__(scans, temperature, effects, (), wavelength_effects, name)

    def _as_read(self, nm: Array) -> Array:
        return nm * RESPONSIVITY_PER_NM

    @property
    def responsivity(self) -> Quantity:
        """With shape (curves, wavelengths)."""
        return with_unit(self._curves * self._as_read(self.wavelength.m), self.unit)


def relative_where_absolute(finding: str) -> str:
    return (
        f"{finding}, so it is a relative response. A calibration needs absolute values, in A/W or "
        "A·m²/W, and not normalised."
    )
