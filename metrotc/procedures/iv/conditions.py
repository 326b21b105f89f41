"""The conditions of an `iv` job's curve: as stated, or from a reference device through M(T)."""

from dataclasses import dataclass

from metrotc.errors import InputError, note
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.methods.translation import irradiance_from_reference
from metrotc.procedures.iv.keys import IvJob, IvReference
from metrotc.procedures.shared.device_keys import DeviceTable
from metrotc.procedures.shared.device_pair import Setup, read_setup
from metrotc.procedures.shared.reference_cell import ReferenceCell, allow_for_temperature
from metrotc.procedures.shared.source_and_target import Conditions, target_conditions
from metrotc.procedures.shared.sweeps import JobCurve, warn_if_contradicted
from metrotc.spectral.currents import alpha_under


@dataclass(frozen=True, eq=False)
class CurveConditions:
    """`setup` is there where Isc goes through M(T)."""

    irradiance: Quantity
    temperature: Quantity
    alpha: Quantity | None
    target: Conditions
    setup: Setup | None


def read_conditions(job: IvJob, inputs: Inputs, curve: JobCurve) -> CurveConditions:
    test, reference = job.test, job.reference
    temperature = _given_or_stated(job, curve, "temperature", "K")
    alpha = None
    if test.alpha is not None:
        alpha = inputs.quantity("test.alpha", test.alpha, ("1/K", f"{curve.curve.unit}/K"))
    if reference is None:
        stated = _given_or_stated(job, curve, "irradiance", "W/m^2")
        irradiance = inputs.quantity("test.irradiance", stated, "W/m^2", positive=True)
        warn_if_contradicted("test.irradiance", irradiance, [curve], "irradiance")
    elif test.irradiance is None:
        irradiance = _by_reference(inputs, reference)
    else:
        raise InputError("test.irradiance: [reference] gives the irradiance. Remove one of them.")

    if reference is None or not (_has_response(test) or _has_response(reference)):
        if _has_response(test) or job.source.spectrum is not None:
            raise InputError(
                "M needs test.response, source.spectrum, and a table [reference] with a "
                "`response`. Give all three, or none."
            )
        if reference is not None:
            cell = ReferenceCell(
                **{
                    key: getattr(reference, key)
                    for key in ("temperature", "alpha", "calibrated_at")
                }
            )
            irradiance = allow_for_temperature(inputs, cell, None, irradiance)[0]
        if test.mismatch is not None:
            factor = inputs.quantity("test.mismatch", test.mismatch, "", positive=True)
            if not 0.5 < nominal(factor.m) < 2:
                raise InputError("test.mismatch: give the factor M itself, which is near 1.")
            irradiance = with_unit(irradiance.m * factor.m, "W/m^2")
        kelvin = inputs.temperature("test.temperature", temperature)
        warn_if_contradicted("test.temperature", kelvin, [curve], "temperature")
        return CurveConditions(
            irradiance, kelvin, alpha, target_conditions(inputs, job.target), None
        )

    _require_spectral(job, reference)
    # α is read above, where it may be absolute; reading it twice would make two errors of one.
    device = test.model_copy(update={"alpha": None, "temperature": temperature})
    setup = read_setup(
        inputs, device, reference, job.source, job.target, job.method, job.fit.scatter
    )
    warn_if_contradicted("test.temperature", setup.test.temperature, [curve], "temperature")
    if alpha is not None and is_convertible(alpha.units, "1/K"):
        setup.test.alpha = alpha
    elif alpha is None and setup.test.has_curves:
        alpha = alpha_under(setup.test.fitted(), setup.target.spectrum)
    return CurveConditions(irradiance, setup.test.temperature, alpha, setup.target, setup)


def _has_response(table: DeviceTable) -> bool:
    return table.response is not None or table.integrals is not None


def _given_or_stated(job: IvJob, curve: JobCurve, role: str, unit: str) -> str:
    given: str | None = getattr(job.test, role)
    if given is not None:
        return given
    if (stated := getattr(curve, role)) is None:
        raise InputError(f"test.{role}: this key is missing, and {curve.name} does not state it.")
    note(f"The {role} is the one that {curve.name} states.")
    return f"{stated!r} {unit}"


def _by_reference(inputs: Inputs, reference: IvReference) -> Quantity:
    read = inputs.quantity("reference.isc", reference.isc, (*CURRENT, "V", "W/m^2"), positive=True)
    calibrated, level = (
        inputs.quantity(f"reference.{key}", getattr(reference, key), unit, positive=True)
        for key, unit in (("calibrated_isc", read.units), ("calibrated_irradiance", "W/m^2"))
    )
    return irradiance_from_reference(read, calibrated, level)


def _require_spectral(job: IvJob, reference: IvReference) -> None:
    for role, table in (("test", job.test), ("reference", reference)):
        if not _has_response(table):
            raise InputError(f"{role}.response: this key is missing. M needs both responses.")
    if job.test.mismatch is not None:
        raise InputError("test.mismatch: M comes from the responses. Remove this key.")
    if reference.temperature is None and reference.response != "flat":
        raise InputError("reference.temperature: this key is missing. Add it.")
