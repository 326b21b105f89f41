"""The procedure `isc`: a measured short-circuit current at reference conditions."""

import math

from metrotc.errors import InputError, note, warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.jobs.fields import Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.translation import correct_irradiance, irradiance_from_reference, translate_isc
from metrotc.procedures.shared.device_keys import DeviceTable, ReferenceTable
from metrotc.procedures.shared.device_pair import METHOD_NAMES, Method, read_setup
from metrotc.procedures.shared.light import Conditions
from metrotc.procedures.shared.mismatch_methods import methods_table
from metrotc.results.findings import Findings, Output, condition
from metrotc.spectral.constants import STC_IRRADIANCE


class IscTest(DeviceTable):
    """The device under test."""

    isc: Value
    """Its measured short-circuit current, or current density."""
    temperature: Value
    """During the measurement."""


class IscReference(ReferenceTable):
    """The reference device."""

    isc: Value
    """Its current in the same light; a voltage if it has a shunt."""
    calibrated_isc: Value
    """Its calibrated current under the target spectrum."""
    calibrated_irradiance: Value | None = None
    """The irradiance of that calibration. By default 1000 W/m²."""


class IscJob(Job):
    """Isc at reference conditions, through the temperature-dependent spectral mismatch."""

    method: Method = "derivative"
    """How a device's response follows temperature."""
    test: IscTest
    reference: IscReference
    source: Source = Source()
    target: Target = Target()
    fit: Fit = Fit()


JOB = IscJob
_FARTHEST = 0.2  # of the target irradiance


def evaluate(job: IscJob, inputs: Inputs) -> Findings:
    if job.reference.temperature is None and job.reference.response != "flat":
        raise InputError("reference.temperature: this key is missing. Add it.")
    measured = inputs.quantity("test.isc", job.test.isc, CURRENT, positive=True)
    monitor = inputs.quantity(
        "reference.isc", job.reference.isc, (*CURRENT, "V", "W/m^2"), positive=True
    )
    calibrated = inputs.quantity(
        "reference.calibrated_isc", job.reference.calibrated_isc, monitor.units, positive=True
    )
    setup = read_setup(
        inputs, job.test, job.reference, job.source, job.target, job.method, job.fit.scatter
    )
    level = _calibrated_irradiance(job, inputs, setup.target)

    factor = setup.mismatch()
    isc = translate_isc(measured, monitor, calibrated, factor)
    isc = correct_irradiance(isc, level, setup.target.irradiance)

    irradiance = irradiance_from_reference(monitor, calibrated, level)
    _warn_if_far(irradiance, setup.target)
    scaled = not math.isclose(nominal(level.m), nominal(setup.target.irradiance.m_as(level.units)))
    return Findings(
        title="Short-circuit current at reference conditions",
        method=(
            "Comparison with a reference device, corrected by the temperature-dependent spectral "
            "mismatch (Osterwald et al., IEEE J. Photovoltaics 5, 2015), with "
            f"{METHOD_NAMES[job.method]}."
        ),
        equations=[
            "I_{sc,0} = I_{sc,m} · (I_{R,cal} / I_{R,m}) / M" + " · G_0 / G_{cal}" * scaled,
            *setup.equations(),
        ],
        outputs=[
            Output("isc", "Short-circuit current at reference conditions", "Isc", isc, main=True),
            *setup.outputs(factor, main=False),
        ],
        conditions=[
            *setup.conditions(irradiance=True),
            ("Irradiance by the reference, uncorrected", condition(irradiance, "W/m^2")),
        ],
        curves=setup.curves(),
        tables=methods_table(setup, factor),
        charts=setup.charts,
        lines=setup.lines(),
    )


def _warn_if_far(irradiance: Quantity, target: Conditions) -> None:
    found, wanted = (float(nominal(g.m_as("W/m^2"))) for g in (irradiance, target.irradiance))
    if abs(found / wanted - 1) > _FARTHEST:
        warn(
            f"The reference device reads {found:.4g} W/m², and the target is {wanted:.4g} W/m². "
            "Check the currents and their units. Both devices are taken to be linear."
        )


def _calibrated_irradiance(job: IscJob, inputs: Inputs, target: Conditions) -> Quantity:
    given = job.reference.calibrated_irradiance
    key = "reference.calibrated_irradiance"
    level = inputs.quantity(key, STC_IRRADIANCE if given is None else given, "W/m^2", positive=True)
    if target.spectrum.name != "AM1.5G":
        note(f"reference.calibrated_isc is taken to hold under {target.spectrum.name}.")
        other = not math.isclose(nominal(level.m), nominal(target.irradiance.m_as(level.units)))
        if given is None and other:
            raise InputError(
                f"{key}: the target is neither AM1.5G nor 1000 W/m², so say which irradiance "
                "`calibrated_isc` belongs to."
            )
    return level
