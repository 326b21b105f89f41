"""A test and a reference device under one source, and how each follows temperature."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.units import Quantity
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.reference_conditions import effective_irradiance
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.linear import LinearResponse, fit_response, has_temperature_span
from metrotc.spectral.mismatch import Device, Integrals, mismatch
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectra import AnyLight
from metrotc.spectral.spectrum import Spectrum

Method: TypeAlias = Literal["derivative", "interpolate", "coefficients"]

_INTEGRAL_OF = {"derivative": "source_per_kelvin", "interpolate": "source_at_temperature"}


@dataclass(frozen=True, eq=False)
class DeviceModel:
    """All that is known of one device's current against spectrum and temperature.

    Attributes:
        role: "test" or "reference".
        base: Its target or calibration temperature.
        alpha: A constant coefficient, relative to the current at `base`.
    """

    role: str
    given: Device
    base: Quantity
    alpha: Quantity | None = None
    scatter: Scatter = "excess"

    @property
    def has_curves(self) -> bool:
        return isinstance(self.given, Responses) and has_temperature_span(self.given)

    @cached_property
    def fitted(self) -> LinearResponse:
        """Fitted once, so that its scatter is one error in every result."""
        assert isinstance(self.given, Responses)
        name = f"{SCATTER_ROW} ({self.role} response)"
        return fit_response(
            self.given, temperature=self.base, scatter=self.scatter, scatter_name=name
        )

    def knows_temperature(self, method: Method) -> bool:
        """Whether its own data say how it follows temperature by this method."""
        if method == "coefficients":
            return False
        if isinstance(self.given, Integrals):
            return getattr(self.given, _INTEGRAL_OF[method]) is not None
        return self.has_curves

    def for_method(self, method: Method) -> tuple[Device, Quantity | None]:
        """The device as `mismatch` takes it, and the α to use, if any."""
        device = self.given
        if isinstance(device, Integrals):
            unused = {key: None for other, key in _INTEGRAL_OF.items() if other != method}
            device = replace(device, **unused)
        elif self.has_curves and method == "derivative":
            device = self.fitted
        return device, None if self.knows_temperature(method) else self.alpha

    def with_own_alpha(self, method: Method, spectrum: Spectrum) -> "DeviceModel":
        """With the α of its curves under `spectrum`, where none is given."""
        if not self.has_curves:
            return self
        alpha = alpha_under(self.fitted, spectrum, self.base) if self.alpha is None else self.alpha
        return replace(
            self, given=self.fitted if method == "derivative" else self.given, alpha=alpha
        )


@dataclass(frozen=True, eq=False)
class DevicePair:
    """Both devices, the three spectra and the method."""

    test: DeviceModel
    reference: DeviceModel
    source: AnyLight | None
    target: Spectrum
    calibrated_under: Spectrum
    method: Method
    method_errors: MethodErrors | None = None

    def mismatch(
        self,
        test_temperature: Quantity | None = None,
        reference_temperature: Quantity | None = None,
    ) -> Quantity:
        """M with the devices at these temperatures; by default each at its base temperature."""
        test, test_alpha = self.test.for_method(self.method)
        reference, reference_alpha = self.reference.for_method(self.method)
        return mismatch(
            test,
            reference,
            self.source,
            target=self.target,
            test_temperature=test_temperature,
            reference_temperature=reference_temperature,
            target_temperature=self.test.base,
            calibrated_at=self.reference.base,
            test_alpha=test_alpha,
            reference_alpha=reference_alpha,
            scatter=self.test.scatter,
            method_errors=self.method_errors,
            calibrated_under=self.calibrated_under,
        )

    def effective_irradiance(
        self,
        irradiance: Quantity,
        test_temperature: Quantity | None,
        reference_temperature: Quantity | None,
    ) -> Quantity:
        """See the function. Without its temperature, the test device is at its base temperature."""
        reference, alpha = self.reference.for_method(self.method)
        return effective_irradiance(
            irradiance,
            self.test.for_method(self.method)[0],
            reference,
            self.source,
            target=self.target,
            test_temperature=self.test.base if test_temperature is None else test_temperature,
            reference_temperature=reference_temperature,
            calibrated_at=self.reference.base,
            calibrated_under=self.calibrated_under,
            reference_alpha=alpha,
            scatter=self.test.scatter,
            method_errors=self.method_errors,
        )

    def fits(self) -> dict[str, LinearResponse]:
        """The lines against temperature that the method uses, by role."""
        both = (self.test, self.reference) if self.method == "derivative" else ()
        return {each.role: each.fitted for each in both if each.has_curves}

    def by_method(self, method: Method) -> "DevicePair | None":
        """The same devices under another method, if their data allow it."""
        if method == "coefficients":
            test, reference = (
                each.with_own_alpha(self.method, self.target)
                for each in (self.test, self.reference)
            )
            return replace(self, test=test, reference=reference, method=method)
        knows = any(each.knows_temperature(method) for each in (self.test, self.reference))
        return replace(self, method=method) if knows else None
