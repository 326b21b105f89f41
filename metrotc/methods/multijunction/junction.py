"""One junction of a stack, and the reference cell that it is compared with."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from metrotc.errors import InputError, located, relaying
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.translation import correct_irradiance
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.currents import alpha_under, current_density, depends_on_temperature
from metrotc.spectral.linear import LinearResponse, Response, fit_response
from metrotc.spectral.mismatch import Device, current_ratio, mismatch
from metrotc.spectral.plausible import check_alpha
from metrotc.spectral.reference import SpectrumLike
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum

# A junction's current may well fall with temperature: a perovskite's gap widens, and a junction
# below a gap that narrows loses light to it.
_SINGLE_JUNCTION_RULES = ("falling-current", "implausible-alpha")

Kind = TypeVar("Kind", bound=Response)


class ReferenceCell:
    """A reference device for `multijunction`, with its reading if it has one.

    Args:
        response: As `mismatch` takes it.
        irradiance: What it reads under the source: see `irradiance_from_reference`.
        temperature: During that reading; by default that of its calibration.
        alpha: Its constant temperature coefficient, such as "0.05 %/K".
        calibrated_at: The temperature that its calibration holds for.
        calibrated_under: The spectrum of that calibration, if it is not the target.
    """

    def __init__(
        self,
        response: Device,
        *,
        irradiance: QuantityLike | None = None,
        temperature: QuantityLike | None = None,
        alpha: QuantityLike | None = None,
        calibrated_at: QuantityLike = STC_TEMPERATURE,
        calibrated_under: SpectrumLike | None = None,
    ) -> None:
        self.response, self.calibrated_under = response, calibrated_under
        self.irradiance = read_once(irradiance, "W/m^2", "irradiance")
        self.temperature = read_once(temperature, "K", "temperature")
        self.alpha = read_once(alpha, "1/K", "alpha")
        self.calibrated_at = with_unit(kelvin(calibrated_at, "calibrated_at"), "K")
        if self.irradiance is not None and nominal(self.irradiance.m) <= 0:
            raise InputError("irradiance: the value must be positive.")
        if self.alpha is not None:
            check_alpha(self.alpha.m, "α of the reference device")


def read_once(value: QuantityLike | None, unit: str, name: str) -> Quantity | None:
    """One value for all junctions, so that an uncertainty in its text is one error."""
    if value is None:
        return None
    if np.ndim(number := magnitude(value, unit, name)):
        raise InputError(f"{name}: one value is needed.")
    return with_unit(number, unit)


def named(response: Kind, junction: str) -> Kind:
    """The junctions of a cell often share a file, whose name would not tell their effects apart."""
    if not isinstance(response, Responses | LinearResponse):
        raise InputError(f"the {junction} junction is {response!r}: give Responses.")
    renamed = copy.copy(response)
    renamed.name = f"{junction} junction"
    return renamed


def fitted_line(name: str, curves: Responses, base: Quantity, scatter: Scatter) -> LinearResponse:
    with relaying(without=_SINGLE_JUNCTION_RULES):
        row = f"{SCATTER_ROW} ({name} junction)"
        return fit_response(
            named(curves, name), temperature=base, scatter=scatter, scatter_name=row
        )


@dataclass(frozen=True, eq=False)
class Junction:
    """A response with the target conditions. Magnitudes are in K, 1/K and A/m².

    Attributes:
        constant_alpha: In place of the response's own change with temperature.
        base: The target temperature.
        irradiance: The target irradiance.
    """

    name: str
    response: Response
    constant_alpha: Quantity | None
    target: Spectrum
    base: Quantity
    irradiance: Quantity
    scatter: Scatter

    @contextmanager
    def _speaking(self) -> Iterator[None]:
        """Messages of the single-junction methods, with this junction's name before them."""
        with (
            located(f"junction {self.name}"),
            relaying(f"Junction {self.name}: ", without=_SINGLE_JUNCTION_RULES),
        ):
            yield

    @property
    def scanned_at(self) -> np.ndarray:
        """The temperatures of its curves, if it follows them."""
        curves = self.response if isinstance(self.response, Responses) else self.response.measured
        if self.constant_alpha is not None or curves is None or curves.temperature is None:
            return np.zeros(0)
        return nominal(curves.temperature.m)

    @cached_property
    def jsc(self) -> Magnitude:
        """Under the target conditions."""
        self.ratio(self.target, None)  # for its checks of the curves against the target
        response, follows = self.response, depends_on_temperature(self.response)
        with self._speaking():
            density = np.mean(
                current_density(response, self.target, self.base if follows else None).m
            )
        if not follows and self.constant_alpha is not None and response.temperature is not None:
            scanned = np.mean(response.temperature.m)
            density = density / temperature_factor(self.constant_alpha.m, scanned, self.base.m)
        whole = self.target.total_irradiance
        return correct_irradiance(with_unit(density, "A/m^2"), whole, self.irradiance).m

    @cached_property
    def alpha(self) -> Magnitude | None:
        """Under the target spectrum: that of one line through all its curves."""
        if self.constant_alpha is not None:
            check_alpha(np.abs(nominal(self.constant_alpha.m)), f"|α| of the {self.name} junction")
            return self.constant_alpha.m
        if not depends_on_temperature(line := self.response):
            return None
        with self._speaking():
            if isinstance(line, Responses):
                line = fitted_line(self.name, line, self.base, self.scatter)
            return alpha_under(line, self.target, self.base).m

    def ratio(self, light: Spectrum, temperature: Quantity | None) -> Magnitude:
        """Its current under `light`, on that spectrum's own scale, over that under the target."""
        with self._speaking():
            ratio = current_ratio(
                "test",
                self.response,
                self.target,
                temperature,
                self.base,
                self.constant_alpha,
                light,
                self.scatter,
            )
        return ratio * self.target.total_irradiance.m / self.irradiance.m

    def mismatch(
        self, reference: ReferenceCell, light: Spectrum, temperature: Quantity | None
    ) -> Magnitude:
        with self._speaking():
            return mismatch(
                self.response,
                reference.response,
                light,
                target=self.target,
                test_temperature=temperature,
                reference_temperature=reference.temperature,
                target_temperature=self.base,
                calibrated_at=reference.calibrated_at,
                test_alpha=self.constant_alpha,
                reference_alpha=reference.alpha,
                calibrated_under=reference.calibrated_under,
                scatter=self.scatter,
            ).m


def read_positive(value: QuantityLike, unit: str, name: str) -> Quantity:
    quantity = read_once(value, unit, name)
    if quantity is None or nominal(quantity.m) <= 0:
        raise InputError(f"{name}: the value must be positive.")
    return quantity
