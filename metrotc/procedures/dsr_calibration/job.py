"""The procedure `dsr-calibration`: Isc and s_STC from absolute differential responsivities."""

import numpy as np
from pydantic import model_validator

from metrotc.errors import InputError, located
from metrotc.gum.quantities import magnitude
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.curves import load_signals
from metrotc.io.responsivities import as_responsivities, load_responsivities
from metrotc.io.spectral import as_signals
from metrotc.jobs.fields import File, FileTable, Section, Value
from metrotc.jobs.inputs import Inputs, if_given
from metrotc.jobs.needs import Needs
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Job, Target
from metrotc.jobs.tabulated import curve_columns
from metrotc.methods.dsr_calibration.calibration import RESULTS, dsr_calibration
from metrotc.methods.dsr_calibration.substitution import by_substitution
from metrotc.procedures.dsr_calibration.findings import calibration_findings
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import WithArea, read_area, with_area
from metrotc.procedures.shared.source_and_target import target_conditions
from metrotc.results.findings import Findings
from metrotc.spectral.responses import Signals
from metrotc.spectral.responsivities import PER_POWER, Responsivities


class CalibratedCell(WithArea):
    """The cell that is calibrated."""

    response: File | None = None
    """Its absolute differential responsivity in A/W or A·m²/W: one curve for each bias level."""
    signal: File | None = None
    """In place of `response`: its raw scans, with sample and monitor columns."""
    bias_currents: list[str] | None = None
    """The current from the bias light for each curve, unless the files have a column for it."""
    area: Value | None = None
    """The area of the cell. It adds `jsc`, and a responsivity in A/W needs it."""
    temperature: Value | None = None
    """The temperature of the cell during the scans. By default the one in their files, or else
    25 °C."""
    alpha: Value | None = None
    """Its relative temperature coefficient of Isc, which corrects to the target temperature."""

    @model_validator(mode="after")
    def _one_way(self) -> "CalibratedCell":
        if (self.response is None) == (self.signal is None):
            raise ValueError("give either `response`, or `signal` with a [standard] table.")
        return self


class Standard(Section):
    """The standard detector that takes the cell's place in raw scans."""

    signal: File
    """Its raw scans at the cell's wavelengths. Several are averaged."""
    response: File
    """Its calibrated responsivity, in A/W or A·m²/W."""
    area: Value | None = None
    """The area of its aperture. It is needed if its responsivity is in A/W and the beam is larger
    than the aperture."""
    overfilled: bool = True
    """Whether a uniform beam covers the whole of each device. Set it to false for a small spot
    inside each."""


class Monochromator(Section):
    """The source of the chopped light."""

    bandwidth: Value | None = None
    """The full width at half maximum, such as "10 nm". It adds an effect to the budget."""


class CalibrationJob(Job):
    """A cell's Isc and spectral responsivity, by absolute differential spectral responsivity."""

    test: CalibratedCell
    standard: Standard | None = None
    monochromator: Monochromator = Monochromator()
    target: Target = Target()


def evaluate(job: CalibrationJob, inputs: Inputs) -> Findings:
    test, target = job.test, target_conditions(inputs, job.target)
    scans = _scans(job, inputs)
    if test.area is None and scans.unit == PER_POWER:
        raise InputError("test.area: this key is missing. A responsivity in A/W needs it.")
    area = read_area(inputs, test)
    width = job.monochromator.bandwidth
    needs = Needs("alpha", [target.spectrum], target.temperature)
    bandwidth = if_given(inputs.quantity, "monochromator.bandwidth", width, "nm", positive=True)
    temperature = if_given(inputs.temperature, "test.temperature", test.temperature)
    alpha = if_given(inputs.quantity, "test.alpha", test.alpha, "1/K", needs=needs)
    errors = inputs.method_errors(RESULTS)
    with located(inputs.loaded.where("test.signal" if test.response is None else "test.response")):
        found = dsr_calibration(
            scans,
            area=None if area is None else area.quantity,
            target=target.spectrum,
            target_irradiance=target.irradiance,
            target_temperature=target.temperature,
            temperature=temperature,
            alpha=alpha,
            bandwidth=bandwidth,
            method_errors=errors,
        )
    inputs.call_for(*contributions.ABSOLUTE_DSR, contributions.TEST_TEMPERATURE)
    if job.standard is not None and job.standard.area is not None:
        inputs.call_for(contributions.STANDARD_AREA)
    if bandwidth is None:
        inputs.call_for(contributions.BANDWIDTH)
    findings = calibration_findings(found, target, temperature, job.standard is not None, alpha)
    return with_area(findings, area, target.irradiance)


def _scans(job: CalibrationJob, inputs: Inputs) -> Responsivities:
    test, standard, bias = job.test, job.standard, None
    if test.bias_currents:
        with located(inputs.loaded.where("test.bias_currents")):
            currents = np.stack([magnitude(each, "A", repr(each)) for each in test.bias_currents])
        inputs.count_as_stated("test.bias_currents", currents)
        bias = inputs.array("test.bias_currents", with_unit(currents, "A"))
    if test.response is not None:
        if standard is not None:
            raise InputError("standard: it belongs to raw scans. Remove it, or give test.signal.")
        scans = _responsivities(inputs, "test.response", test.response, bias)
    elif standard is None:
        raise InputError("standard: this table is missing. Raw scans need a standard detector.")
    else:
        assert test.signal is not None
        cell = _signals(inputs, "test.signal", test.signal, bias)
        read = _signals(inputs, "standard.signal", standard.signal, None)
        known = _responsivities(inputs, "standard.response", standard.response)
        area = if_given(inputs.quantity, "standard.area", standard.area, "m^2", positive=True)
        with located(inputs.loaded.where("standard")):
            scans = by_substitution(
                cell, read, known, standard_area=area, overfilled=standard.overfilled
            )
    if scans.bias_current is None:
        raise InputError(
            'test.bias_currents: this key is missing. Give one for each curve, like ["55 mA"].'
        )
    return scans


def _signals(inputs: Inputs, key: str, table: FileTable, bias: Quantity | None) -> Signals:
    data = inputs.file(key, table, load_signals)
    effects, on_scale = (
        inputs.effects(key, curve_columns(data)),
        inputs.effects(f"{key}.wavelength"),
    )
    with located(inputs.loaded.where(key)):
        return as_signals(data, bias, True, effects=effects, wavelength_effects=on_scale)


def _responsivities(
    inputs: Inputs, key: str, table: FileTable, bias: Quantity | None = None
) -> Responsivities:
    if table.result is not None:
        raise InputError(
            f"{key}: an earlier result may be relative. Give a file of absolute values."
        )
    loaded = inputs.file(key, table, load_responsivities)
    effects = inputs.effects(key, curve_columns(loaded.data, loaded.unit))
    on_scale = inputs.effects(f"{key}.wavelength")
    with located(inputs.loaded.where(key)):
        return as_responsivities(loaded, bias, effects=effects, wavelength_effects=on_scale)


PROCEDURE = Procedure(CalibrationJob, evaluate)
