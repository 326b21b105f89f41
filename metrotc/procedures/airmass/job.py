"""The procedure `airmass`: outdoor Isc against air mass, and how far to trust it."""

from dataclasses import replace
from typing import Literal

import numpy as np

from metrotc.errors import located, note, warn
from metrotc.gum.condensing import condensed, stand_ins
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import File, Number, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import Needs
from metrotc.jobs.sections import Fit, Job, Target
from metrotc.methods.outdoor.airmass import fit_airmass
from metrotc.methods.outdoor.airmass_map import AirmassErrorMap, airmass_error_map
from metrotc.methods.outdoor.airmass_result import AirmassFit, Shape
from metrotc.methods.outdoor.sky_filter import SkyFilter, select_readings
from metrotc.methods.outdoor.tabular import TabularCalibration, calibrate_tabular
from metrotc.procedures.airmass.findings import airmass_findings, with_applied
from metrotc.procedures.airmass.readings import OutdoorTable, SiteTable, Station
from metrotc.procedures.shared import contributions, outdoors
from metrotc.procedures.shared.area import WithArea, read_area, with_area
from metrotc.procedures.shared.many_spectra import Sunlight, read_spectra, warn_unused
from metrotc.procedures.shared.setup import Setup
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.results.findings import Findings
from metrotc.spectral.clear_sky import Light
from metrotc.spectral.coefficients import rebased
from metrotc.spectral.constants import STC_KELVIN

_ALPHA_BASE = with_unit(STC_KELVIN, "K")


class AirmassTest(WithArea):
    """The device under test."""

    readings: File
    """A table of Isc, irradiance in the device's plane, temperature, and time or air mass.
    Pressure, angle of incidence, DNI, GHI, DHI and spectrum files are used where it has them."""
    alpha: Value
    """The temperature coefficient of Isc, relative to its value at 25 °C, such as "0.05 %/K"."""
    temperature: Value | None = None
    """The temperature of the device during all readings, if the table has no column for it."""
    response: File | None = None
    """The quantum efficiency or responsivity, on any scale. It is used to model the method's error,
    and to correct with measured spectra."""


class Filter(Section):
    """The limits within which readings are kept."""

    max_incidence: str = SkyFilter.max_incidence
    """The largest angle of incidence to keep, between the sun and the normal of the device."""
    min_irradiance: str = SkyFilter.min_irradiance
    """The lowest irradiance to keep, in the plane of the device."""
    min_airmass: Number = SkyFilter.min_airmass
    """The lowest pressure-corrected air mass to keep."""
    max_airmass: Number = SkyFilter.max_airmass
    """The highest air mass to keep."""
    clear_sky: bool = SkyFilter.clear_sky
    """Whether to remove readings that are dim, diffuse or unsteady."""


class Apply(Section):
    """New readings to correct with the fitted factor, from the same site and reference."""

    readings: File
    """A table of new readings, with the columns of test.readings. The same filters apply."""
    temperature: Value | None = None
    """The temperature of the device during all new readings, if the table has no column for it."""
    fit: Shape = "polynomial"
    """The fit whose factor corrects the new readings."""


class AirmassJob(Job):
    """Isc at air mass 1.5 from outdoor readings, with a factor for other air masses."""

    light: Light = "global"
    """The light that reaches the device: "direct" behind a collimator, or else "global"."""
    airmass: Literal["absolute", "relative"] | None = None
    """Whether a column of air mass is corrected for pressure already. By default it is."""
    site: SiteTable | None = None
    test: AirmassTest
    reference: ReferenceTable = ReferenceTable()
    """The instrument that measured the irradiance. By default it is a thermal radiometer."""
    filter: Filter = Filter()
    apply: Apply | None = None
    source: Sunlight = Sunlight()
    target: Target = Target()
    fit: Fit = Fit()


JOB = AirmassJob


def evaluate(job: AirmassJob, inputs: Inputs) -> Findings:
    setup = outdoors.outdoor_setup(inputs, job.test, job.reference, job.target, job.fit.scatter)
    needs = Needs("alpha", [setup.target.spectrum], _ALPHA_BASE)
    alpha = inputs.quantity("test.alpha", job.test.alpha, "1/K", needs=needs)
    station = Station(inputs, job.site, setup, job.airmass, job.light)
    data = station.read("test", job.test.readings, job.test.temperature, job.filter.clear_sky)
    keep, error_map = SkyFilter(**job.filter.model_dump()), _error_map(job, setup)
    stated = inputs.method_errors(["isc"])
    inputs.call_for(*contributions.OUTDOORS)
    if error_map is None:
        inputs.call_for(contributions.AIRMASS_APPROXIMATION)
    fit = fit_airmass(
        data.isc,
        data.irradiance,
        data.airmass,
        data.temperature,
        alpha=alpha,
        **data.sky,
        sky_filter=keep,
        error_map=error_map,
        target_temperature=setup.target.temperature,
        target_irradiance=setup.target.irradiance,
        method_errors=stated,
    )
    share = outdoors.share_beyond(inputs, job.source)
    if (rigorous := _rigorous(job, setup, data, fit, alpha, share)) is None:
        for name, table in (("source", job.source), ("fit", job.fit)):
            warn_unused(table, name, table.model_fields_set, "without a rigorous value")
    is_covered = error_map is not None or bool(stated)
    findings = airmass_findings(
        setup, station, data, fit, error_map, rigorous and rigorous.isc, is_covered
    )
    if rigorous is not None:
        seen = outdoors.radiometer_condition(setup, rigorous, share)
        findings = replace(findings, conditions=[*findings.conditions, *seen])
    if job.apply is not None:
        findings = _applied(findings, job.apply, station, data, fit, keep)

    # Budgets list every effect in the ledger, and would show a condensed one twice.
    for key, cause in stand_ins(findings["isc_applied" if job.apply else "isc_linear"].m).items():
        inputs.ledger.causes.pop(key, None)
        inputs.ledger.causes[cause.id] = cause
    return with_area(findings, read_area(inputs, job.test), setup.target.irradiance)


def _error_map(job: AirmassJob, setup: Setup) -> AirmassErrorMap | None:
    if (pair := setup.pair) is None:
        if setup.test is not None:
            warn(
                "The method's error is not modelled, because the reference cell's response is not "
                "given. Add reference.response.",
                code="error-not-modelled",
            )
        return None
    if job.reference.response is None:
        note(
            "The irradiance is taken to come from a thermal radiometer, with a flat response.",
            code="flat-assumed",
        )
    return airmass_error_map(
        pair.test.given,
        pair.reference.given,
        light=job.light,
        target=pair.target,
        calibrated_under=pair.calibrated_under,
    )


def _rigorous(
    job: AirmassJob,
    setup: Setup,
    data: OutdoorTable,
    fit: AirmassFit,
    alpha: Quantity,
    share: Quantity,
) -> TabularCalibration | None:
    """The tabular method on those of the kept readings that have a spectrum."""
    pair, target, table = setup.pair, setup.target, data.rows.select(fit.used)
    if "spectrum" not in table.text and job.source.spectrum is None:
        return None
    if pair is None:
        note(
            "The readings have spectra, but the rigorous value also needs the responses.",
            code="no-rigorous-value",
        )
        return None
    if (found := read_spectra(setup.inputs, job.source, job.test.readings, table)) is None:
        return None
    table, spectra = found
    if not len(table):
        warn(
            "No reading that passed the filters has a spectrum, so there is no rigorous value.",
            code="no-rigorous-value",
        )
        return None
    note(
        f"The rigorous value is based on the {len(table)} kept readings that have a spectrum.",
        code="rigorous-value",
    )
    isc, irradiance, airmass, temperature = data.at(np.isin(data.rows.lines, table.lines))
    return calibrate_tabular(
        pair.test.given,
        spectra,
        isc,
        irradiance,
        temperature,
        light=job.light,
        extend=job.source.extend,
        airmass=airmass,
        time=outdoors.read_days(table),
        alpha=with_unit(rebased(alpha.m, _ALPHA_BASE.m, target.temperature.m), "1/K"),
        reference=pair.reference.given,
        target=target.spectrum,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
        scatter=job.fit.scatter,
        calibrated_at=pair.reference.base,
        calibrated_under=pair.calibrated_under,
        share_beyond=share,
    )


def _applied(
    findings: Findings,
    apply: Apply,
    station: Station,
    fitted: OutdoorTable,
    fit: AirmassFit,
    keep: SkyFilter,
) -> Findings:
    data = station.read("apply", apply.readings, apply.temperature, keep.clear_sky)
    for name in ("isc", "irradiance", "temperature"):
        before, now = (isinstance(getattr(table, name).m, Uncertain) for table in (fitted, data))
        if before and not now:
            warn(
                f'No budget entry acts on the new readings\' {name}: add "apply.readings.{name}".',
                code="new-readings-exact",
            )
    with located("apply.readings"):
        kept = select_readings(data.isc, data.irradiance, data.airmass, keep, **data.sky)
        if not kept.used.any():
            raise kept.shortage("there must be one to correct")
        corrected = fit.correct(*data.at(kept.used), fit=apply.fit)
    mean = with_unit(condensed(np.mean(corrected.m).reshape(1))[0], corrected.units)
    return with_applied(findings, data, kept, apply.fit, corrected, mean)
