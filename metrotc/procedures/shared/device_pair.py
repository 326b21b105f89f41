"""A test and a reference device under a source, and their mismatch, for any job that needs M."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from metrotc.errors import InputError, note, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Source, Target
from metrotc.procedures.shared.device_keys import DeviceTable, ReferenceTable
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.results.charts.chart import Chart
from metrotc.results.charts.spectral import dqdt_chart, fits_chart, responses_chart, spectra_chart
from metrotc.results.findings import CurveOutput, Output, condition
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.linear import LinearResponse, fit_response, has_temperature_span
from metrotc.spectral.mismatch import FLAT, Device, Integrals, mismatch
from metrotc.spectral.plausible import check_fitted_alpha
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum

Method: TypeAlias = Literal["derivative", "interpolate", "coefficients"]

METHOD_NAMES: dict[Method, str] = {
    "derivative": "∂Q/∂T from straight lines (six integrals)",
    "interpolate": "Q(T) interpolated between the nearest curves",
    "coefficients": "constant coefficients α",
}
_INTEGRAL_OF = {"derivative": "source_per_kelvin", "interpolate": "source_at_temperature"}
_FOUR_INTEGRALS = "J[Q_T, E_m] / J[Q_R, E_m] · J[Q_R, E_0] / J[Q_T, E_0]"
_AT_TEMPERATURE = (
    "M = J[Q_T(T_T), E_m] / J[Q_R(T_R), E_m] · J[Q_R(T_{cal}), E_0] / J[Q_T(T_0), E_0]"
)
_EQUATIONS: dict[Method, list[str]] = {
    "derivative": [_AT_TEMPERATURE, "Q(T) = Q(T_0) + ∂Q/∂T · (T − T_0)"],
    "interpolate": [_AT_TEMPERATURE],
    "coefficients": [f"M = {_FOUR_INTEGRALS} · (1 + α_T ΔT_T) / (1 + α_R ΔT_R)"],
}


@dataclass
class JobDevice:
    """One device as a job gives it. `base` is its target or calibration temperature."""

    role: str
    given: Device
    temperature: Quantity | None
    base: Quantity
    alpha: Quantity | None
    scatter: Scatter
    _fitted: LinearResponse | None = None

    @property
    def has_curves(self) -> bool:
        return isinstance(self.given, Responses) and has_temperature_span(self.given)

    def fitted(self) -> LinearResponse:
        assert isinstance(self.given, Responses)
        if self._fitted is None:
            name = f"{SCATTER_ROW} ({self.role} response)"
            self._fitted = fit_response(
                self.given, temperature=self.base, scatter=self.scatter, scatter_name=name
            )
        return self._fitted

    def knows_temperature(self, method: Method) -> bool:
        """Whether its own data say how it follows temperature by a spectral method."""
        if isinstance(self.given, Integrals):
            return getattr(self.given, _INTEGRAL_OF[method]) is not None
        return self.has_curves

    def for_method(self, method: Method) -> tuple[Device, Quantity | None]:
        """The device as `mismatch` takes it, and the α to use, if any."""
        device, spectral = self.given, method != "coefficients" and self.knows_temperature(method)
        if isinstance(device, Integrals):
            unused = {key: None for other, key in _INTEGRAL_OF.items() if other != method}
            device = replace(device, **unused)
        elif self.has_curves and method == "derivative":
            device = self.fitted()
        return device, None if spectral else self.alpha


@dataclass(frozen=True)
class Setup:
    """Both devices, the light and the method."""

    test: JobDevice
    reference: JobDevice
    source: Spectrum | None
    target: Conditions
    method: Method

    def mismatch(self, method: Method | None = None, isothermal: bool = False) -> Quantity:
        (test, test_alpha), (reference, reference_alpha) = (
            each.for_method(method or self.method) for each in (self.test, self.reference)
        )
        return mismatch(
            test,
            reference,
            self.source,
            target=self.target.spectrum,
            test_temperature=None if isothermal else self.test.temperature,
            reference_temperature=None if isothermal else self.reference.temperature,
            target_temperature=self.test.base,
            calibrated_at=self.reference.base,
            test_alpha=test_alpha,
            reference_alpha=reference_alpha,
        )

    def _fits(self) -> dict[str, LinearResponse]:
        both = (self.test, self.reference) if self.method == "derivative" else ()
        return {each.role: each.fitted() for each in both if each.has_curves}

    def outputs(self, factor: Quantity, main: bool) -> list[Output]:
        isothermal = self.mismatch(isothermal=True)
        outputs = [
            Output("mismatch", "Spectral mismatch factor", "M", factor, main),
            Output(
                "mismatch_isothermal",
                "Mismatch with temperature ignored",
                "M, isothermal",
                isothermal,
            ),
        ]
        for role, fit in self._fits().items():
            alpha = alpha_under(fit, self.target.spectrum, fit.temperature)
            check_fitted_alpha(alpha.m, fit.wavelength.m, nominal(fit.qe.m), f"the {role} device")
            label = f"Temperature coefficient of the {role} device's Isc under the target spectrum"
            key = "alpha" if role == "test" else "alpha_reference"
            outputs.append(Output(key, label, f"α, {role}", alpha))
        return outputs

    def equations(self) -> list[str]:
        return [*_EQUATIONS[self.method], "J[Q, E] = ∫ λ Q(λ) E(λ) dλ"]

    def conditions(self, irradiance: bool = False) -> list[tuple[str, str]]:
        measured = [
            (f"{each.role.capitalize()} device, as measured", condition(each.temperature, "degC"))
            for each in (self.test, self.reference)
            if each.temperature is not None
        ]
        return [*self.target.described(irradiance), *measured]

    def curves(self) -> list[CurveOutput]:
        return [
            CurveOutput(
                f"dqdt_{role}",
                f"∂Q/∂T of the {role} device",
                "Wavelength",
                fit.wavelength,
                fit.dqdt,
                "nm",
                "%/K",
            )
            for role, fit in self._fits().items()
        ]

    def lines(self) -> dict[str, Line]:
        return {f"{role} response": fit.line for role, fit in self._fits().items() if fit.line}

    def charts(self) -> list[Chart]:
        devices = {
            c.role: c.given for c in (self.test, self.reference) if isinstance(c.given, Responses)
        }
        charts = []
        if self.source is not None:
            named = {f"{role} device": curves for role, curves in devices.items()}
            charts.append(spectra_chart([self.target.spectrum, self.source], named))
        for role, curves in devices.items():
            whose = f" of the {role} device"
            if len(curves) > 1:
                charts.append(responses_chart(curves, f"responses_{role}", whose))
            if fit := self._fits().get(role):
                charts.append(fits_chart(fit, key=f"fits_{role}", whose=whose))
                charts.append(dqdt_chart(fit, f"dqdt_{role}", whose))
        return charts


def read_setup(
    inputs: Inputs,
    test: DeviceTable,
    reference: ReferenceTable,
    source: Source,
    target: Target,
    method: Method,
    scatter: Scatter,
) -> Setup:
    """Read what M needs from the tables [test], [reference], [source] and [target]."""
    conditions = target_conditions(inputs, target)
    calibrated_at = inputs.temperature("reference.calibrated_at", reference.calibrated_at)
    both = [
        _read_device(inputs, "test", test, conditions.temperature, method, scatter),
        _read_device(inputs, "reference", reference, calibrated_at, method, scatter),
    ]
    if isinstance(test.response, FileTable) and test.response == reference.response:
        warn("Both devices are given the same response, so M holds no spectral correction.")
    light = source_spectrum(inputs, source, conditions.spectrum)
    if light is None and not all(isinstance(each.given, Integrals) for each in both):
        raise InputError(
            "source.spectrum: this key is missing. A response needs the lamp's spectrum."
        )
    return Setup(both[0], both[1], light, conditions, method)


def _read_device(
    inputs: Inputs, role: str, table: DeviceTable, base: Quantity, method: Method, scatter: Scatter
) -> JobDevice:
    given: Device = "flat"
    if table.integrals is not None:
        numbers = {
            name: inputs.quantity(f"{role}.integrals.{name}", value, "")
            for name, value in table.integrals
            if value is not None
        }
        given = Integrals(**numbers)
    elif not isinstance(table.response, str | None):
        given = inputs.responses(f"{role}.response", table.response)
    temperature = (
        None
        if table.temperature is None
        else inputs.temperature(f"{role}.temperature", table.temperature)
    )
    alpha = None if table.alpha is None else inputs.quantity(f"{role}.alpha", table.alpha, "1/K")
    device = JobDevice(role, given, temperature, base, alpha, scatter)
    if temperature is None:
        return device
    if method == "coefficients" and alpha is None and given != FLAT:
        raise InputError(
            f'{role}.alpha: this key is missing, and method = "coefficients" needs it for each '
            'device. Give it like "0.05 %/K".'
        )
    if method != "coefficients" and alpha is not None:
        if device.knows_temperature(method):
            note(f"{role}.alpha is used only in the comparison of methods.")
        else:
            note(f"The {role} device follows temperature by its constant α, for lack of curves.")
    return device
