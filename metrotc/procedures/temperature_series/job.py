"""The procedure `temperature-series`: α, β and δ under a simulator or the sun."""

from typing import Literal

import numpy as np

from metrotc.errors import InputError, collect_notices, located, note, warn
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.checklist import missing_contributions
from metrotc.jobs.fields import File
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.series.checks import Light
from metrotc.methods.series.coefficients import (
    temperature_series,
)
from metrotc.methods.series.own_errors import lamp_allowance
from metrotc.methods.series.trends import FOLLOW_THE_CURRENT, RESULTS
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.area import read_area, with_area
from metrotc.procedures.shared.readings import ReadingsTest, read_performance
from metrotc.procedures.shared.setup import Setup, read_setup
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.procedures.shared.source_and_target import (
    Conditions,
)
from metrotc.procedures.temperature_series.findings import series_findings
from metrotc.procedures.temperature_series.typical_device import Technology, typical_response
from metrotc.results.findings import Findings
from metrotc.simulate import lamp
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.spectrum import Spectrum


class SeriesTest(ReadingsTest):
    """The device under test."""

    response: File | None = None
    """QE or responsivity. With `source.spectrum`, curves at several temperatures correct α and δ.
    With `reference.response` too, Isc and Pmax are corrected for spectral mismatch."""
    technology: Technology | None = None
    """The kind of cell whose typical response is used if `response` is not given. By default Si."""
    in_order: bool = True
    """Whether the readings are listed in the order in which they were measured. If there is a
    column of times, that gives the order."""


class SeriesSource(Source):
    """The light during the measurement."""

    lamp: Literal["xenon", "LED", "halogen"] | None = None
    """The kind of lamp whose typical spectrum is used if `spectrum` is not given. It adds an effect
    to the budget, and corrects nothing."""


class SeriesJob(Job):
    """Temperature coefficients from readings or I-V curves at several temperatures."""

    light: Light
    """The kind of light. It decides which of the guide's checks and contributions apply."""
    test: SeriesTest
    reference: ReferenceTable = ReferenceTable()
    source: SeriesSource = SeriesSource()
    target: Target = Target()
    fit: Fit = Fit()


JOB = SeriesJob


def evaluate(job: SeriesJob, inputs: Inputs) -> Findings:
    return analyse(job, inputs)[0]


def analyse(
    job: SeriesJob, inputs: Inputs, *, typical_device: bool = True
) -> tuple[Findings, Spectrum | None, Conditions]:
    """The findings, the source's spectrum and the target.

    Without `typical_device`, α gets no row for the lamp's spectrum: the caller corrects for it.
    """
    if job.source.spectrum is not None and job.source.lamp is not None:
        raise InputError(
            "source.lamp: it is used only if no `spectrum` is given. Remove one of them."
        )
    setup = read_setup(
        inputs,
        job.test,
        job.reference,
        job.source,
        job.target,
        scatter=job.fit.scatter,
        mismatch=job.test.mismatch,
        takes_test_alone=True,
    )
    # M is that at the target temperature, so α stays the lamp's until `correct_alpha`.
    measured = read_performance(setup, job.test, mismatch_follows_temperature=False)
    response = _response(setup)
    has_current = any(key in measured.values for key in FOLLOW_THE_CURRENT)
    corrects = has_current and setup.source is not None and response is not None
    shift = inputs.array("test.mismatch_per_kelvin", with_unit(np.zeros(()), "1/K"))
    if has_current and typical_device and not corrects and not isinstance(shift.m, Uncertain):
        allowance = _lamp_allowance(job, setup, response)
        shift = shift if allowance is None else allowance
    with collect_notices():
        has_drift_row = not missing_contributions([contributions.LAMP_DRIFT], inputs.rows, ())

    with located(inputs.loaded.where(measured.key)):
        series = temperature_series(
            measured.temperature,
            **measured.values,
            irradiance=measured.irradiance,
            direction=None if measured.table is None else measured.table.text.get("direction"),
            b1=measured.b1,
            target_temperature=setup.target.temperature,
            target_irradiance=setup.target.irradiance,
            scatter=job.fit.scatter,
            light=job.light,
            time=None if measured.table is None else measured.table.time,
            in_order=job.test.in_order,
            monitored=measured.light.is_monitored or has_drift_row,
            sensors=measured.sensors,
            reference_temperature=measured.light.temperature,
            mismatch_per_kelvin=shift,
            method_errors=inputs.method_errors(RESULTS),
        )
    inputs.call_for(*contributions.SERIES)
    if series.exposed_to_drift:
        inputs.call_for(contributions.LAMP_DRIFT)
    if corrects:
        inputs.call_for(contributions.SOURCE_SPECTRUM, contributions.TEST_RESPONSE)
    if job.fit.scatter == "ignore" and series.line.chi2 is None:
        inputs.call_for(contributions.FIT)
    findings = series_findings(setup, job.light, measured, series, response if corrects else None)
    area = read_area(inputs, job.test, measured.curves)
    return with_area(findings, area, setup.target.irradiance), setup.source, setup.target


def _response(setup: Setup) -> LinearResponse | None:
    if setup.test is None:
        return None
    if not setup.test.has_curves:
        (warn if setup.pair is None else note)(
            "test.response has one temperature only, so it cannot correct α to the target.",
            code="response-at-one-temperature",
        )
        return None
    return setup.test.fitted


def _lamp_allowance(
    job: SeriesJob, setup: Setup, response: LinearResponse | None
) -> Quantity | None:
    """Zero, with the row for α(source) − α(target), where a lamp is known."""
    source = setup.source if job.source.lamp is None else lamp(job.source.lamp)
    if source is not None:
        device = response or typical_response(job.test.technology or "Si")
        return lamp_allowance(device, source, setup.target.spectrum, setup.target.temperature)
    if unused := [key for key in ("response", "technology") if getattr(job.test, key) is not None]:
        warn(
            f"test.{unused[0]} is not used, because the light's spectrum is not known. Give "
            "source.spectrum or source.lamp.",
            code="key-unused",
        )
    if job.light != "sunlight":
        setup.inputs.call_for(contributions.MISMATCH_WITH_TEMPERATURE)
        note(
            "α and δ hold under this lamp only. Give source.spectrum and test.response to correct "
            "them, or source.spectrum or source.lamp alone to add an effect to the budget.",
            code="alpha-under-lamp",
        )
    return None
