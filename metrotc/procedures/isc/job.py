"""The procedure `isc`: a measured short-circuit current at reference conditions."""

from metrotc.errors import InputError
from metrotc.jobs.fields import Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.device_pair import Method
from metrotc.methods.method_errors import with_method_error
from metrotc.methods.translation import isc_at_target
from metrotc.procedures.isc.findings import isc_findings
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import WithArea, read_area, with_area
from metrotc.procedures.shared.setup import read_setup, with_constant_alpha
from metrotc.procedures.shared.setup_keys import DeviceTable, ReadReference
from metrotc.results.findings import Findings
from metrotc.spectral.mismatch import FLAT


class IscTest(WithArea, DeviceTable):
    """The device under test."""

    isc: Value
    """Its measured short-circuit current, or current density."""
    temperature: Value
    """Its temperature during the measurement."""


class IscJob(Job):
    """Isc at reference conditions, through the temperature-dependent spectral mismatch."""

    method: Method = "derivative"
    """How the change of a device's response with temperature is calculated."""
    test: IscTest
    reference: ReadReference
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


JOB = IscJob


def evaluate(job: IscJob, inputs: Inputs) -> Findings:
    if job.reference.temperature is None and job.reference.response != FLAT:
        raise InputError("reference.temperature: this key is missing. Add it.")
    measured = inputs.quantity("test.isc", job.test.isc, CURRENT, positive=True)
    setup = read_setup(
        inputs,
        job.test,
        job.reference,
        job.source,
        job.target,
        method=job.method,
        scatter=job.fit.scatter,
        needs_pair=True,
    )
    setup = with_constant_alpha(setup, job.test.alpha)
    if setup.reference.irradiance_is_in_doubt():
        raise InputError(
            "reference.calibrated_irradiance: the target is neither AM1.5G nor 1000 W/m², so say "
            "which irradiance `calibrated_isc` belongs to."
        )
    reading = setup.reference.read_once()
    assert reading.irradiance is not None
    inputs.call_for(contributions.TEST_TEMPERATURE)
    at = inputs.temperature("test.temperature", job.test.temperature), reading.temperature
    factor, stated = setup.mismatch(*at), inputs.method_errors(["isc"])
    used = setup.without_own_errors().mismatch(*at) if stated else factor
    isc = isc_at_target(measured, reading.irradiance, used, setup.target.irradiance)
    isc = with_method_error(isc, "isc", stated, list)
    findings = isc_findings(setup, isc, factor, reading.irradiance, at)
    return with_area(findings, read_area(inputs, job.test), setup.target.irradiance)
