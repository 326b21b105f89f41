"""The procedure `dsr`: α from spectral scans at several temperatures."""

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.units import is_convertible, unit_symbol, with_unit
from metrotc.io.curves import SpectralData
from metrotc.jobs.fields import File, Section, Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.rows import Contribution, left_out
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.checks import Check
from metrotc.methods.dsr import DsrResult, dsr
from metrotc.procedures.dsr.charts import tc_chart
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.results.charts.chart import Chart, values_in
from metrotc.results.charts.spectral import dqdt_chart, fits_chart, responses_chart, spectra_chart
from metrotc.results.findings import CurveOutput, Findings, Number, Output
from metrotc.spectral.currents import alpha_under

_CURVES = ("response", "signal")
CHECKLIST = (
    Contribution(
        "relative spectral responsivity",
        ("response",),
        ("responsivity", "relative", "shape", "standard"),
    ),
    Contribution(
        "over-illumination", _CURVES, ("over illumination", "overillumination", "overfill")
    ),
    Contribution("monitor correction", _CURVES, ("monitor",)),
    Contribution("field non-uniformity", _CURVES, ("uniform", "homogen", "reproducib")),
    Contribution("centre wavelength", ("wavelength",), ("",)),
    Contribution("bias level", _CURVES, ("bias", "reproducib")),
    Contribution("temperature set point", ("temperature",), ("set point", "setpoint", "stability")),
    Contribution("gradient to the junction", ("temperature",), ("junction", "gradient")),
)
_BIAS_RANGE = (0.30, 0.40)


class DsrTest(Section):
    """The device under test."""

    response: File
    """QE or responsivity at several temperatures; or, with `signal`, the one curve at 25 °C."""
    signal: File | None = None
    """Signals at several temperatures, on any scale at each wavelength: monitor-corrected, or raw
    scans with sample, monitor and bias-current columns."""
    isc: Value | None = None
    """Isc at standard test conditions, for the check of the bias current."""
    bias_current: Value | None = None
    """The current from the bias light, where the scans have no column for it."""


class DsrJob(Job):
    """The temperature coefficient of Isc by differential spectral responsivity."""

    test: DsrTest
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


JOB = DsrJob


def evaluate(job: DsrJob, inputs: Inputs) -> Findings:
    return analyse(job, inputs)[0]


def analyse(
    job: DsrJob, inputs: Inputs, scatter_row: str = SCATTER_ROW
) -> tuple[Findings, DsrResult, Conditions]:
    target = target_conditions(inputs, job.target)
    response = inputs.responses("test.response", job.test.response)
    signals, scans = (
        (None, None) if job.test.signal is None else inputs.signals("test.signal", job.test.signal)
    )
    curves = response if signals is None else signals
    with located(inputs.loaded.where("test.response" if signals is None else "test.signal")):
        result = dsr(
            curves,
            None if signals is None else response,
            target=target.spectrum,
            target_temperature=target.temperature,
            scatter=job.fit.scatter,
            scatter_name=scatter_row,
        )
    fitted, line = result.response, result.response.line
    assert line is not None
    label = f"Temperature coefficient of Isc under {target.spectrum.name}"
    outputs = [Output("alpha", label, "α", result.alpha, main=True)]
    source = source_spectrum(inputs, job.source, target.spectrum)
    if source is not None:
        under_source = alpha_under(fitted, source, target.temperature)
        label = "Temperature coefficient of Isc under the source"
        outputs.append(Output("alpha_source", label, "α, source", under_source))

    def curve(key: str, label: str, y: object, unit: str) -> CurveOutput:
        return CurveOutput(key, label, "Wavelength", fitted.wavelength, y, "nm", unit)

    def charts() -> list[Chart]:
        lights = (
            []
            if source is None
            else [spectra_chart([target.spectrum, source], {"test device": fitted})]
        )
        return [
            responses_chart(curves),
            fits_chart(fitted),
            dqdt_chart(fitted),
            tc_chart(result),
            *lights,
        ]

    celsius = values_in(curves.temperature, "degC")
    nm = curves.wavelength.m
    fit_quality = {"r2": ("r² of the line", line.r2), "chi2": ("χ² of the line", line.chi2)}
    missing = left_out(inputs.rows, CHECKLIST)
    if line.chi2 is None and job.fit.scatter == "ignore":
        missing.append("the regression")
    findings = Findings(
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
            ("Scans", f"{len(curves)} from {celsius.min():.4g} °C to {celsius.max():.4g} °C"),
            ("Wavelengths", f"{nm.size} from {nm[0]:g} nm to {nm[-1]:g} nm"),
        ],
        curves=[
            CurveOutput("tc", "TC", "Wavelength", result.tc_wavelength, result.tc, "nm", "%/K"),
            curve("dqdt", "∂Q/∂T", fitted.dqdt, "%/K"),
            *(
                curve(key, label, with_unit(y, ""), "1")
                for key, (label, y) in fit_quality.items()
                if y is not None
            ),
        ],
        checks=[_cross_check(result), _bias_check(job.test, inputs, scans)],
        charts=charts,
        left_out=missing,
        lines={"test response" if signals is None else "test signal": line},
    )
    return findings, result, target


def _cross_check(result: DsrResult) -> Check:
    detail = f"α = {Number.of(result.alpha_integrated_first)} from the integrated curves"
    return Check("Integrating first gives the same α", result.agrees, detail)


def _bias_check(test: DsrTest, inputs: Inputs, scans: SpectralData | None) -> Check:
    name = "Bias current 30 % to 40 % of Isc"
    columns = [
        c.bias_current for c in (scans.curves if scans else ()) if c.bias_current is not None
    ]
    currents = with_unit([abs(float(np.mean(column))) for column in columns], "A")
    if test.bias_current is not None:
        if columns:
            raise InputError("test.bias_current: the scans have a column for it. Remove the key.")
        currents = inputs.quantity("test.bias_current", test.bias_current, CURRENT, positive=True)
    isc = (
        None if test.isc is None else inputs.quantity("test.isc", test.isc, CURRENT, positive=True)
    )
    if not np.size(currents.m):
        return Check(name, None, "no bias current is given")
    if isc is None or not is_convertible(isc.units, currents.units):
        return Check(name, None, f"give test.isc in {unit_symbol(currents.units)} to compare with")
    shares = values_in(currents / isc, "")
    low, high = shares.min(), shares.max()
    met = bool(low >= _BIAS_RANGE[0] - 1e-9 and high <= _BIAS_RANGE[1] + 1e-9)
    detail = " to ".join(dict.fromkeys(f"{100 * share:.1f} %" for share in (low, high)))
    if not met:
        warn(f"The bias current is {detail} of Isc, and the guide asks for 30 % to 40 %.")
    return Check(name, met, detail)
