"""What a report shows of M: its results, equations, curves and figures."""

import re
from contextlib import suppress
from dataclasses import replace

from metrotc.errors import InputError, collect_notices
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.device_pair import DevicePair, Method
from metrotc.results.charts.chart import Chart
from metrotc.results.charts.spectral import dqdt_chart, fits_chart, responses_chart, spectra_chart
from metrotc.results.conditions import HoldsUnder, corrected, measured
from metrotc.results.findings import Cell, CurveOutput, Findings, Number, Output, Table, condition
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectra import typical
from metrotc.spectral.spectrum import Spectrum

METHOD_NAMES: dict[Method, str] = {
    "derivative": "∂Q/∂T from straight lines (six integrals)",
    "interpolate": "Q(T) interpolated between the nearest curves",
    "coefficients": "constant coefficients α",
}
_FOUR_INTEGRALS = "J[Q_T, E_m] / J[Q_R, E_m] · J[Q_R, E_0] / J[Q_T, E_0]"
_AT_TEMPERATURE = (
    "M = J[Q_T(T_T), E_m] / J[Q_R(T_R), E_m] · J[Q_R(T_{cal}), E_0] / J[Q_T(T_0), E_0]"
)
_EQUATIONS: dict[Method, list[str]] = {
    "derivative": [_AT_TEMPERATURE, "Q(T) = Q(T_0) + ∂Q/∂T · (T − T_0)"],
    "interpolate": [_AT_TEMPERATURE],
    "coefficients": [f"M = {_FOUR_INTEGRALS} · (1 + α_T ΔT_T) / (1 + α_R ΔT_R)"],
}
_BY_ALPHA = {
    "test": "Q_T(T_T) = Q_T(T_0) · (1 + α_T ΔT_T)",
    "reference": "Q_R(T_R) = Q_R(T_{cal}) · (1 + α_R ΔT_R)",
}

Temperatures = tuple[Quantity | None, Quantity | None]
"""Of the test and of the reference device."""


def with_pair(findings: Findings, pair: DevicePair | None) -> Findings:
    """The findings with the equations, curves, figures and fits behind M after their own."""
    if pair is None:
        return findings
    curves = [
        CurveOutput(
            f"dqdt_{role}",
            f"∂Q/∂T of the {role} device",
            "Wavelength",
            fit.wavelength,
            fit.dqdt,
            "nm",
            "%/K",
        )
        for role, fit in pair.fits().items()
    ]
    return replace(
        findings,
        equations=[*findings.equations, *_equations(pair)],
        curves=[*findings.curves, *curves],
        charts=lambda: [*findings.charts(), *_charts(pair)],
        lines={**findings.lines, **pair_lines(pair)},
    )


def pair_lines(pair: DevicePair) -> dict[str, Line]:
    return {f"{role} response": fit.line for role, fit in pair.fits().items() if fit.line}


def pair_outputs(
    pair: DevicePair, factor: Quantity | None, at: Temperatures = (None, None), main: bool = False
) -> list[Output]:
    """`factor`, which is M at the temperatures `at`; the isothermal M; and each fitted α."""
    target = corrected(pair.target)
    isothermal = HoldsUnder.of(
        "mismatch",
        spectrum=target,
        temperature=corrected(pair.test.base),
        calibrated_under=corrected(pair.calibrated_under),
        source=measured(pair.source) if isinstance(pair.source, Spectrum) else None,
    )
    outputs = []
    if factor is not None:
        own = {
            f"{role}_temperature": measured(temperature)
            for role, temperature in zip(("test", "reference"), at, strict=True)
            if temperature is not None
        }
        held = HoldsUnder("mismatch", {**isothermal.conditions, **own})
        outputs.append(
            Output("mismatch", "Spectral mismatch factor", "M", factor, main, holds_under=held)
        )
    label = "Spectral mismatch factor with temperature ignored"
    outputs.append(
        Output(
            "mismatch_isothermal", label, "M, isothermal", pair.mismatch(), holds_under=isothermal
        )
    )
    for role, fit in pair.fits().items():
        alpha = alpha_under(fit, pair.target, fit.temperature)
        outputs.append(
            Output(
                "alpha" if role == "test" else "alpha_reference",
                f"Temperature coefficient of the {role} device's Isc under the target spectrum",
                f"α, {role}",
                alpha,
                holds_under=HoldsUnder.of(
                    "alpha", spectrum=target, temperature=corrected(fit.temperature)
                ),
            )
        )
    return outputs


def pair_conditions(pair: DevicePair, at: Temperatures) -> list[tuple[str, str]]:
    rows = [
        (f"{role} device, as measured", condition(temperature, "degC"))
        for role, temperature in zip(("Test", "Reference"), at, strict=True)
        if temperature is not None
    ]
    if pair.calibrated_under is not pair.target:
        rows.append(("Reference device calibrated under", pair.calibrated_under.name))
    return rows


def methods_table(pair: DevicePair, factor: Quantity, at: Temperatures) -> list[Table]:
    """M by each method that the inputs allow, so that users see what the conventional one costs."""
    if all(temperature is None for temperature in at):
        return []
    rows: list[list[Cell]] = []
    for method, name in METHOD_NAMES.items():
        if method == pair.method:
            rows.append([name, Number.of(factor, digits=6), "used"])
            continue
        # The other methods are only shown, so their objections are not this job's.
        with collect_notices(), suppress(InputError):
            if (other := pair.by_method(method)) is not None:
                value = other.mismatch(*at)
                change = float(nominal(factor.m) / nominal(value.m) - 1)
                rows.append([name, Number.of(value, digits=6), f"{100 * change:+.3f} %"])
    caption = ""
    if pair.method != "coefficients" and rows[-1][0] == METHOD_NAMES["coefficients"]:
        caption = (
            "Where the job gives no α, the conventional method takes the device's own α under the "
            "target spectrum, which is the best possible constant."
        )
    headings = ("Method", "M", "Change of Isc")
    return [Table("methods", "M by each method", headings, rows, caption)] if len(rows) > 1 else []


def used_method(pair: DevicePair) -> Method:
    """The job's method, unless neither device has the data for it."""
    has_data = any(each.knows_temperature(pair.method) for each in (pair.test, pair.reference))
    return pair.method if has_data else "coefficients"


def _equations(pair: DevicePair) -> list[str]:
    method = used_method(pair)
    by_alpha = [
        _BY_ALPHA[each.role]
        for each in (pair.test, pair.reference)
        if each.alpha is not None and not each.knows_temperature(method)
    ]
    if method != "coefficients":
        equations = [*_EQUATIONS[method], *by_alpha]
    else:
        equations = [*_EQUATIONS[method]] if by_alpha else [f"M = {_FOUR_INTEGRALS}"]
    equations.append("J[Q, E] = ∫ λ Q(λ) E(λ) dλ")
    if pair.calibrated_under is pair.target:
        return equations
    # The reference's integral is under its own spectrum, and each spectrum has a total of one.
    first = re.sub(r"(J\[Q_R[^,]*), E_0\]", r"\1, E_{cal}]", equations[0])
    return [first, *equations[1:], "∫ E_{cal} dλ = ∫ E_0 dλ"]


def _charts(pair: DevicePair) -> list[Chart]:
    devices = {
        each.role: each.given
        for each in (pair.test, pair.reference)
        if isinstance(each.given, Responses)
    }
    charts = []
    if pair.source is not None:
        named = {f"{role} device": curves for role, curves in devices.items()}
        charts.append(spectra_chart([pair.target, typical(pair.source)], named))
    for role, curves in devices.items():
        whose = f" of the {role} device"
        if len(curves) > 1:
            charts.append(responses_chart(curves, f"responses_{role}", whose))
        if fit := pair.fits().get(role):
            charts.append(fits_chart(fit, key=f"fits_{role}", whose=whose))
            charts.append(dqdt_chart(fit, f"dqdt_{role}", whose))
    return charts
