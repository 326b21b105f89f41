"""Spectral irradiance."""

from collections.abc import Iterable

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.grids import ascending, scale_errors

SPECTRAL_IRRADIANCE = "W/m^2/nm"
_ROUNDED_TOTAL = 1e-3  # a total may be this far below its table's integral, as 1000 is for 1000.37


class Spectrum:
    """Spectral irradiance against wavelength, linear between its points.

    Args:
        wavelength: In any unit of length, in either order.
        irradiance: In a unit like W/m²/nm. Small negative noise is kept, not clipped.
        effects: Errors of the irradiance; they may vary with "wavelength".
        wavelength_effects: Errors of the wavelength scale.
        name: For messages and figures.
        total_irradiance: Over all wavelengths, if there is light beyond the table. That light is
            taken to be in proportion to the table's, so an error of scale acts on both.

    Attributes:
        wavelength: In nm, ascending.
        irradiance: In W/m²/nm, with its uncertainty.
    """

    _whole_over_table: Magnitude = 1.0

    def __init__(
        self,
        wavelength: QuantityLike,
        irradiance: QuantityLike,
        *,
        effects: Iterable[Effect] = (),
        wavelength_effects: Iterable[Effect] = (),
        name: str = "spectrum",
        total_irradiance: QuantityLike | None = None,
    ) -> None:
        nm, values = ascending(wavelength, magnitude(irradiance, SPECTRAL_IRRADIANCE, "irradiance"))
        if values.ndim != 1:
            raise InputError("a Spectrum holds one curve. Make one for each.")
        self.name = name
        self.wavelength: Quantity = with_unit(nm, "nm")
        axes = {"wavelength": self.wavelength}
        values = add_errors(values, SPECTRAL_IRRADIANCE, effects, axes)
        values = scale_errors(nm, values, wavelength_effects, axes)
        self.irradiance: Quantity = with_unit(values, SPECTRAL_IRRADIANCE)
        if total_irradiance is not None:
            whole, table = magnitude(total_irradiance, "W/m^2", "total_irradiance"), self.total().m
            if whole.shape or not 0 < (1 - _ROUNDED_TOTAL) * nominal(table) <= nominal(whole):
                raise InputError(
                    f"total_irradiance: give one value, no less than the {nominal(table):.5g} "
                    f"W/m² in the table of {name}."
                )
            self._whole_over_table = whole / nominal(table)

    @property
    def total_irradiance(self) -> Quantity:
        """The irradiance over all wavelengths, in W/m². It is `total()` unless one was given."""
        return with_unit(self.total().m * self._whole_over_table, "W/m^2")

    def total(self) -> Quantity:
        """The irradiance over the spectrum's own range, in W/m²."""
        return with_unit(np.trapezoid(self.irradiance.m, self.wavelength.m), "W/m^2")

    def __repr__(self) -> str:
        nm = self.wavelength.m
        return f"<Spectrum {self.name!r}: {nm.size} points, {nm[0]:g} to {nm[-1]:g} nm>"
