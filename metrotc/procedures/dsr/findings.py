"""What a `dsr` job shows."""

from dataclasses import replace

import numpy as np

from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.dsr import DsrResult, parts_of_alpha
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.charts.chart import Chart, Panel, Series, u_in, values_in
from metrotc.results.charts.spectral import (
    WAVELENGTH,
    dqdt_chart,
    fits_chart,
    responses_chart,
    spectra_chart,
)
from metrotc.results.conditions import HoldsUnder, corrected
from metrotc.results.findings import CurveOutput, Findings, Output
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.responses import Responses, Signals
from metrotc.spectral.spectrum import Spectrum


def dsr_findings(
    result: DsrResult, target: Conditions, source: Spectrum | None, under_source: Quantity | None
) -> Findings:
    fitted, line, scans = result.response, result.response.line, result.response.measured
    assert line is not None
    assert scans is not None
    label, held = "Temperature coefficient of Isc under", alpha_holds_under(target, target.spectrum)
    outputs = [
        Output(
            "alpha", f"{label} {target.spectrum.name}", "α", result.alpha, True, holds_under=held
        )
    ]
    if source is not None:
        held = alpha_holds_under(target, source)
        outputs.append(
            Output(
                "alpha_source", f"{label} the source", "α, source", under_source, holds_under=held
            )
        )

    if result.drift is not None:
        label, held = "Drift of the scale from the first scan to the last", HoldsUnder("drift")
        outputs.append(Output("drift", label, "Drift", result.drift, unit="%", holds_under=held))

    def curve(key: str, label: str, y: Quantity, unit: str) -> CurveOutput:
        held = HoldsUnder(key)
        return CurveOutput(key, label, "Wavelength", fitted.wavelength, y, "nm", unit, held)

    tc = replace(
        curve("tc", "TC", result.tc, "%/K"),
        x=result.tc_wavelength,
        holds_under=HoldsUnder.of("tc", temperature=corrected(target.temperature)),
    )
    curves = [tc, curve("dqdt", "∂Q/∂T", fitted.dqdt, "%/K")]
    for key, name, y in (("r2", "r²", line.r2), ("chi2", "χ²", line.chi2)):
        if y is not None:
            curves.append(curve(key, f"{name} of the line", with_unit(y, ""), "1"))

    def charts() -> list[Chart]:
        own = [responses_chart(scans), fits_chart(fitted), dqdt_chart(fitted), tc_chart(result)]
        if source is None:
            return own
        return [*own, spectra_chart([target.spectrum, source], {"test device": fitted})]

    celsius, nm = values_in(scans.temperature, "degC"), scans.wavelength.m
    return Findings(
        title="Temperature coefficient of Isc by differential spectral responsivity",
        method=(
            "A straight line against temperature at each wavelength, weighted by u(T) and u(Q), "
            "and integrated over the target spectrum (EMRP PhotoClass good-practice guide)."
        ),
        equations=[
            "α = ∫ TC(λ) s(λ) E_0(λ) dλ / ∫ s(λ) E_0(λ) dλ",
            "TC(λ) = (∂s/∂T) / s(λ, T_0)",
        ],
        outputs=outputs,
        conditions=[
            *target.described(),
            ("Scans", f"{len(scans)} from {celsius.min():.4g} °C to {celsius.max():.4g} °C"),
            ("Wavelengths", f"{nm.size} from {nm[0]:g} nm to {nm[-1]:g} nm"),
        ],
        curves=curves,
        checks=result.checks,
        charts=charts,
        lines={"test signal" if isinstance(scans, Signals) else "test response": line},
        passed_on={"response": _as_responses(fitted)},
    )


def _as_responses(fitted: LinearResponse) -> Responses:
    """The scans on the scale of QE."""
    scans = fitted._scans
    assert scans is not None
    if isinstance(scans, Responses):
        return scans
    qe = with_unit(scans._curves, "")
    return Responses(scans.wavelength, qe=qe, temperature=scans.temperature, name=scans.name)


def alpha_holds_under(target: Conditions, spectrum: Spectrum) -> HoldsUnder:
    """Scans say nothing of irradiance, and a linear device's α does not depend on it."""
    return target.holds_under("alpha", spectrum=corrected(spectrum), irradiance=None)


def tc_chart(result: DsrResult) -> Chart:
    """TC(λ), above the running sum that makes α of it."""
    nm, tc = result.tc_wavelength.m, values_in(result.tc, "%/K")
    grid = result.response.wavelength.m
    running = 100 * np.cumsum(parts_of_alpha(result, result.target))
    panels = (
        Panel("TC (%/K)", (Series(nm, tc, u=u_in(result.tc, "%/K")),), height=1.6, level=0.0),
        Panel("α up to λ (%/K)", (Series(grid, running),), level=0.0),
    )
    caption = (
        "TC with a band of ±2u, where the signal is well above its noise. Below, the part of α "
        f"under {result.target.name} that comes from shorter wavelengths."
    )
    return Chart("tc", "Spectral temperature coefficient", WAVELENGTH, panels, caption)
