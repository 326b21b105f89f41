"""The procedure `mismatch`: M alone."""

from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.procedures.shared.device_keys import DeviceTable, ReferenceTable
from metrotc.procedures.shared.device_pair import METHOD_NAMES, Method, read_setup
from metrotc.procedures.shared.mismatch_methods import methods_table
from metrotc.results.findings import Findings


class MismatchJob(Job):
    """The spectral mismatch factor, with each device at its own temperature."""

    method: Method = "derivative"
    """How a device's response follows temperature."""
    test: DeviceTable
    reference: ReferenceTable
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


JOB = MismatchJob


def evaluate(job: MismatchJob, inputs: Inputs) -> Findings:
    setup = read_setup(
        inputs, job.test, job.reference, job.source, job.target, job.method, job.fit.scatter
    )
    factor = setup.mismatch()
    return Findings(
        title="Spectral mismatch",
        method=(
            "Temperature-dependent spectral mismatch (Osterwald et al., IEEE J. Photovoltaics 5, "
            f"2015), with {METHOD_NAMES[job.method]}."
        ),
        equations=setup.equations(),
        outputs=setup.outputs(factor, main=True),
        conditions=setup.conditions(),
        curves=setup.curves(),
        tables=methods_table(setup, factor),
        charts=setup.charts,
        lines=setup.lines(),
    )
