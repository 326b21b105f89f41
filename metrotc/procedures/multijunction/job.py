"""The procedure `multijunction`: the currents of junctions in series."""

from dataclasses import replace

from metrotc.errors import InputError, note, relaying
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.units import Quantity
from metrotc.jobs.inputs import CURRENT, Inputs, if_given
from metrotc.jobs.needs import Needs
from metrotc.jobs.registry import Procedure
from metrotc.methods.device_pair import DeviceModel
from metrotc.methods.multijunction.checks import relative_response
from metrotc.methods.multijunction.junction import ReferenceCell, fitted_line
from metrotc.methods.multijunction.stack import multijunction
from metrotc.procedures.multijunction.findings import multijunction_findings
from metrotc.procedures.multijunction.keys import JunctionReference, MultijunctionJob
from metrotc.procedures.multijunction.outputs import Given
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import read_area
from metrotc.procedures.shared.reference import Reference
from metrotc.procedures.shared.setup import read_device
from metrotc.procedures.shared.setup_keys import ReadReference
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.results.findings import Findings
from metrotc.spectral.linear import LinearResponse, Response, has_temperature_span
from metrotc.spectral.mismatch import FLAT
from metrotc.spectral.spectrum import Spectrum


def evaluate(job: MultijunctionJob, inputs: Inputs) -> Findings:
    test, target = job.test, target_conditions(inputs, job.target)
    source = source_spectrum(inputs, job.source, target.spectrum)
    lamps = {
        name: lamp
        for name, keys in (job.sources or {}).items()
        if (lamp := source_spectrum(inputs, keys, target.spectrum, f"sources.{name}"))
    }
    junctions = {name: _junction(job, inputs, name, target) for name in job.junctions}
    responses = {name: response for name, (response, _) in junctions.items()}
    references = _references(job, inputs, target, source)
    temperature = if_given(inputs.temperature, "test.temperature", test.temperature)
    isc = if_given(inputs.quantity, "test.isc", test.isc, CURRENT, positive=True)
    area = read_area(inputs, test)
    found = multijunction(
        responses,
        {name: cell for name, (_, cell) in references.items()} or None,
        source if job.sources is None else lamps,
        temperature=temperature,
        isc=isc,
        area=None if area is None else area.quantity,
        alpha={name: alpha for name, (_, alpha) in junctions.items() if alpha is not None},
        absolute=test.absolute,
        target=target.spectrum,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
        maximum={n: v.maximum for n, v in (job.sources or {}).items() if v.maximum is not None},
        factor_effects={name: inputs.effects(f"sources.{name}.factor") for name in lamps},
        ratio_tolerance=job.tolerances.ratio,
        balance_tolerance=job.tolerances.balance,
        scatter=job.fit.scatter,
        method_errors=inputs.method_errors(["isc"] if test.absolute else []),
    )
    readings = {
        name: reference.current_at(target.irradiance / found.junctions[name]["mismatch"].m)
        for name, (reference, cell) in references.items()
        if cell.irradiance is None and getattr(reference.keys, "calibrated_isc", None) is not None
    }
    _call_for(job, inputs)
    cells = {name: cell for name, (_, cell) in references.items()}
    lacks_scales = any(each.key == contributions.JUNCTION_SCALE.key for each in inputs.left_out())
    given = Given(
        job.method,
        target,
        responses,
        cells,
        lamps,
        temperature,
        area,
        isc is not None,
        lacks_scales,
    )
    return replace(multijunction_findings(found, given, readings), lines=_lines(responses, cells))


def _junction(
    job: MultijunctionJob, inputs: Inputs, name: str, target: Conditions
) -> tuple[Response, Quantity | None]:
    """Its response as the method takes it, and its constant α if that is to be used."""
    keys, owner, alpha = job.junctions[name], f"junctions.{name}", None
    with relaying() as notices:
        curves = inputs.responses(f"{owner}.response", keys.response)
    if job.test.absolute and any(each.code == "arbitrary-scale" for each in notices.notes):
        finding = f"{curves.name} is on an arbitrary scale"
        raise InputError(f"{owner}.response: {relative_response(finding)}")
    if keys.alpha is not None:
        needs = Needs("alpha", [target.spectrum], target.temperature)
        alpha = inputs.quantity(f"{owner}.alpha", keys.alpha, "1/K", needs=needs)
    if job.method == "coefficients" or not has_temperature_span(curves):
        if alpha is not None:
            inputs.call_for(contributions.CONSTANT_ALPHA.of_part(name, f"{owner}.alpha"))
        elif job.method == "coefficients":
            raise InputError(
                f'{owner}.alpha: this key is missing. method = "coefficients" needs it.'
            )
        return curves, alpha
    if alpha is not None:
        note(f"{owner}.alpha is not used, since the junction has curves.", code="alpha-unused")
    if job.method == "interpolate":
        return curves, None
    return fitted_line(name, curves, target.temperature, job.fit.scatter), None


def _references(
    job: MultijunctionJob, inputs: Inputs, target: Conditions, source: Spectrum | None
) -> dict[str, tuple[Reference, ReferenceCell]]:
    """By junction. The job's own [reference] is read once, for all that share it."""

    def read(keys: JunctionReference, owner: str, part: str) -> tuple[Reference, ReferenceCell]:
        table = keys if keys.isc is None else ReadReference.model_construct(**dict(keys))
        reference = Reference(inputs, table, target, source, owner, part)
        device = read_device(inputs, owner, keys)
        assert device is not None
        role = f"{part} reference".strip()
        model = DeviceModel(role, device, reference.calibrated_at, reference.alpha, job.fit.scatter)
        response, alpha = model.for_method(job.method)
        if device != FLAT:
            reference.call_for(contributions.REFERENCE_RESPONSE, "response")
            if reference.temperature is not None:
                reference.call_for(contributions.REFERENCE_TEMPERATURE, "temperature")
            else:
                reference.warn_without_temperature()
        return reference, ReferenceCell(
            response,
            irradiance=None if keys.isc is None else reference.read_once().irradiance,
            temperature=reference.temperature,
            alpha=alpha,
            calibrated_at=reference.calibrated_at,
            calibrated_under=reference.calibrated_under,
        )

    shared = job.reference and read(job.reference, "reference", "")
    found = {
        name: read(keys.reference, f"junctions.{name}.reference", name)
        if keys.reference
        else shared
        for name, keys in job.junctions.items()
    }
    return {name: each for name, each in found.items() if each}


def _call_for(job: MultijunctionJob, inputs: Inputs) -> None:
    test, keys = job.test, {name: f"junctions.{name}.response" for name in job.junctions}
    inputs.call_for(*(contributions.TEST_RESPONSE.of_part(*each) for each in keys.items()))
    if test.absolute:
        scales = [contributions.JUNCTION_SCALE]
        if test.isc is None or test.area is None:
            scales.append(contributions.RESPONSE_SCALE)
        inputs.call_for(*(replace(each, on=tuple(keys.values())) for each in scales))
        inputs.call_for(contributions.COUPLING)
    if test.isc is not None:
        inputs.call_for(contributions.CURRENT_READING, contributions.TEST_TEMPERATURE)
    if job.source.spectrum is not None:
        inputs.call_for(contributions.SOURCE_SPECTRUM)
    for name in job.sources or ():
        spectrum = contributions.SOURCE_SPECTRUM.of_part(name, f"sources.{name}.spectrum")
        inputs.call_for(spectrum, contributions.LAMP_SETTING)
    if test.temperature is not None and (job.sources or job.source.spectrum):
        inputs.call_for(contributions.TEST_TEMPERATURE)


def _lines(responses: dict[str, Response], cells: dict[str, ReferenceCell]) -> dict[str, Line]:
    """Each fit once, although several junctions may share a reference."""
    devices = {f"{name} response": response for name, response in responses.items()}
    references = {f"{name} reference response": cell.response for name, cell in cells.items()}
    fits = {
        id(device): (name, device.line)
        for name, device in (devices | references).items()
        if isinstance(device, LinearResponse) and device.line
    }
    return dict(fits.values())


PROCEDURE = Procedure(MultijunctionJob, evaluate)
