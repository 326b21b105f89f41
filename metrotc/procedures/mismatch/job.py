"""The procedure `mismatch`: M alone."""

from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs, if_given
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.device_pair import Method
from metrotc.procedures.mismatch.against_time import against_time
from metrotc.procedures.mismatch.findings import mismatch_findings
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.many_spectra import load_log
from metrotc.procedures.shared.setup import read_setup, with_constant_alpha
from metrotc.procedures.shared.setup_keys import DeviceTable, ReferenceDevice
from metrotc.results.findings import Findings


class MismatchJob(Job):
    """The spectral mismatch factor, with each device at its own temperature.

    If source.spectrum holds many spectra, M is given for each.
    """

    method: Method = "derivative"
    """How the change of a device's response with temperature is calculated."""
    test: DeviceTable
    reference: ReferenceDevice
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


JOB = MismatchJob


def evaluate(job: MismatchJob, inputs: Inputs) -> Findings:
    log = load_log(inputs, job.source)
    setup = read_setup(
        inputs,
        job.test,
        job.reference,
        job.source if log is None else Source(),
        job.target,
        method=job.method,
        scatter=job.fit.scatter,
        needs_pair=True,
        own_light=log is not None,
        is_relative=True,
    )
    setup = with_constant_alpha(setup, job.test.alpha)
    warmth = if_given(inputs.temperature, "test.temperature", job.test.temperature)
    if warmth is not None:
        inputs.call_for(contributions.TEST_TEMPERATURE)
    at = warmth, setup.reference.temperature
    if log is not None:
        assert isinstance(job.source.spectrum, FileTable)
        return against_time(setup, log, job.source.spectrum, job.source.extend, at)
    return mismatch_findings(setup, setup.mismatch(*at), at)
