"""A model cell whose responsivity grows with the light on it. It is typical, not real."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.quantities import QuantityLike, exact
from metrotc.gum.units import Quantity, with_unit
from metrotc.simulate.devices import device
from metrotc.spectral.constants import RESPONSIVITY_PER_NM, STC_IRRADIANCE
from metrotc.spectral.integrals import light_on
from metrotc.spectral.reference import SpectrumLike, as_spectrum

_FINE_GRID = np.arange(280.0, 1400.1, 0.5)
_NODES = 32
_DEEP, _DEEP_WIDTH = 850.0, 80.0  # nm; from where light is absorbed near the back


class NonlinearCell:
    """A simulated Si cell that loses infrared light at its back until the current fills traps.

    Its methods give true values at 25 °C, without error.

    Args:
        area: Of the cell.
        loss: The part of the infrared response that is lost in the dark.
        half_filled: The part of its current at one sun at which half of that loss is left.
        specimen: As in `device`.

    Attributes:
        linear: The same cell without the loss.
    """

    def __init__(
        self,
        area: QuantityLike = "4 cm^2",
        *,
        loss: float = 0.1,
        half_filled: float = 0.2,
        specimen: int | None = None,
    ) -> None:
        if not (0 <= loss < 1 and half_filled > 0):
            raise InputError("`loss` is from 0 to below 1, and `half_filled` is above 0.")
        self.linear = device("Si", area, specimen=specimen)
        self._area = float(exact(area, "m^2", "area"))
        self._loss, self._half = loss, half_filled * self.linear.isc().m

    def dsr(self, wavelength: QuantityLike, bias_current: QuantityLike) -> Quantity:
        """The differential responsivity in A/W; with several bias currents, one row for each."""
        nm = exact(wavelength, "nm", "wavelength")
        qe = self._qe(nm, exact(bias_current, "A", "bias_current")[..., None])
        return with_unit(qe * nm * RESPONSIVITY_PER_NM, "A/W")

    def isc(
        self, spectrum: SpectrumLike = "AM1.5G", irradiance: QuantityLike = STC_IRRADIANCE
    ) -> Quantity:
        """The short-circuit current in A, from dI/dE as the light rises to this irradiance."""
        return with_unit(float(self._currents(spectrum, irradiance, np.ones(1))[0]), "A")

    def responsivity(
        self,
        wavelength: QuantityLike,
        spectrum: SpectrumLike = "AM1.5G",
        irradiance: QuantityLike = STC_IRRADIANCE,
    ) -> Quantity:
        """s_STC in A/W: the mean of `dsr` as the light rises to this irradiance."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        currents = self._currents(spectrum, irradiance, (nodes + 1) / 2)
        mean = weights / 2 @ self.dsr(wavelength, with_unit(currents, "A")).m
        return with_unit(mean.reshape(exact(wavelength, "nm", "wavelength").shape), "A/W")

    def _currents(self, spectrum: SpectrumLike, irradiance: QuantityLike, parts: Array) -> Array:
        from scipy.integrate import solve_ivp

        light, full = as_spectrum(spectrum), float(exact(irradiance, "W/m^2", "irradiance"))
        weights = light_on(_FINE_GRID, light) * RESPONSIVITY_PER_NM / light.total_irradiance.m
        path = solve_ivp(
            lambda _, current: [self._area * self._qe(_FINE_GRID, current) @ weights],
            (0.0, full),
            [0.0],
            t_eval=parts * full,
            rtol=1e-9,
            atol=1e-14,
        )
        return np.asarray(path.y[0])

    def _qe(self, nm: Array, current: Array) -> Array:
        lost = self._loss / (1 + np.exp((_DEEP - nm) / _DEEP_WIDTH)) / (1 + current / self._half)
        return np.asarray(self.linear.qe(with_unit(nm, "nm")).m * (1 - lost))

    def __repr__(self) -> str:
        return f"<NonlinearCell, with a loss of {100 * self._loss:g} %>"
