"""The procedure `dsr`: α from spectral scans at several temperatures."""

from metrotc.errors import located
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.quantities import quantity
from metrotc.jobs.fields import EarlierResult, File, FileTable, Section, Value
from metrotc.jobs.inputs import CURRENT, Inputs, if_given
from metrotc.jobs.needs import Needs
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.jobs.stored_results import StoredResults
from metrotc.methods.dsr import DsrResult, dsr
from metrotc.procedures.dsr.findings import dsr_findings
from metrotc.procedures.dsr_calibration.findings import with_calibration
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.results.findings import Findings
from metrotc.spectral.constants import STC_IRRADIANCE
from metrotc.spectral.currents import alpha_under


class DsrTest(Section):
    """The device under test."""

    response: File
    """QE or responsivity at several temperatures; or, with `signal`, the one curve at 25 °C.
    From a result of `dsr-calibration`, that curve and Isc are stated beside α."""
    signal: File | None = None
    """Signals at several temperatures, on any scale at each wavelength: monitor-corrected, or raw
    scans with sample, monitor and bias-current columns."""
    isc: Value | None = None
    """Isc at standard test conditions, for the check of the bias current."""
    bias_current: Value | None = None
    """The current from the bias light, where the scans have no column for it."""
    in_order: bool = False
    """Whether the scans are listed in the order in which they were measured. A drift is then
    fitted, unless that is also the order of their temperatures."""


class DsrJob(Job):
    """The temperature coefficient of Isc by differential spectral responsivity."""

    test: DsrTest
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


def evaluate(job: DsrJob, inputs: Inputs) -> Findings:
    return analyse(job, inputs)[0]


def analyse(
    job: DsrJob, inputs: Inputs, scatter_row: str = SCATTER_ROW
) -> tuple[Findings, DsrResult, Conditions]:
    test, target = job.test, target_conditions(inputs, job.target, is_relative=True)
    response = inputs.responses("test.response", test.response)
    signals = None if test.signal is None else inputs.signals("test.signal", test.signal)
    isc = None
    calibration = _calibration(inputs, test.response)
    if calibration is not None and test.isc is None:
        isc = calibration.values["isc"]
    if test.isc is not None:
        needs = Needs("isc", irradiance=quantity(STC_IRRADIANCE))
        isc = inputs.quantity("test.isc", test.isc, CURRENT, positive=True, needs=needs)
    bias = if_given(inputs.quantity, "test.bias_current", test.bias_current, CURRENT, positive=True)
    errors = inputs.method_errors(["alpha"])
    with located(inputs.loaded.where("test.response" if signals is None else "test.signal")):
        result = dsr(
            response if signals is None else signals,
            None if signals is None else response,
            target=target.spectrum,
            target_temperature=target.temperature,
            scatter=job.fit.scatter,
            scatter_name=scatter_row,
            isc=isc,
            bias_current=bias,
            in_order=test.in_order,
            method_errors=errors,
        )
    inputs.call_for(*contributions.DSR)
    if calibration is None:
        inputs.call_for(contributions.RELATIVE_RESPONSIVITY)
    assert result.response.line is not None
    if result.response.line.chi2 is None and job.fit.scatter == "ignore":
        inputs.call_for(contributions.FIT)

    source, under_source = source_spectrum(inputs, job.source, target.spectrum), None
    if source is not None:
        own = inputs.effects("method.alpha_source")
        under_source = alpha_under(
            result.response, source, target.temperature, method_errors={"alpha": own} if own else {}
        )
    findings = dsr_findings(result, target, source, under_source)
    if calibration is not None:
        findings = with_calibration(findings, calibration)
    return findings, result, target


def _calibration(inputs: Inputs, response: FileTable) -> StoredResults | None:
    """The result of `dsr-calibration` that the response comes from, if it does."""
    if response.result is None:
        return None
    stored = inputs.stored(EarlierResult(result=response.result))
    if not {"isc", "responsivity"} <= stored.values.keys():
        return None
    inputs.count_as_stated("test.response", stored.values["isc"].m, stored.origin)
    return stored


PROCEDURE = Procedure(DsrJob, evaluate)
