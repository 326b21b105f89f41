"""The procedure `tabular`: a cell calibrated in sunlight, or its calibration moved."""

import numpy as np
from pydantic import model_validator

from metrotc.errors import InputError, located, warn
from metrotc.gum.units import with_unit
from metrotc.io.readings import Readings
from metrotc.io.tables.table import name_lines
from metrotc.jobs.fields import File, Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.needs import Needs
from metrotc.jobs.sections import Fit, Job, Target
from metrotc.methods.device_pair import Method
from metrotc.methods.outdoor.spectra_of_readings import ManySpectra
from metrotc.methods.outdoor.tabular import calibrate_tabular, transfer_calibration
from metrotc.methods.translation import correct_irradiance
from metrotc.procedures.shared import contributions, outdoors
from metrotc.procedures.shared.area import WithArea, read_area, with_area
from metrotc.procedures.shared.many_spectra import (
    OF_MANY_SPECTRA,
    Sunlight,
    read_spectra,
    warn_unused,
)
from metrotc.procedures.shared.reference import READINGS, positive_column
from metrotc.procedures.shared.reference_calibration import Calibration
from metrotc.procedures.shared.setup import Setup, with_constant_alpha
from metrotc.procedures.shared.setup_keys import ReferenceTable
from metrotc.procedures.shared.source_and_target import source_spectrum
from metrotc.procedures.tabular.findings import calibration_findings, transfer_findings
from metrotc.results.findings import Findings
from metrotc.spectral.clear_sky import Light
from metrotc.spectral.coverage import check_total
from metrotc.spectral.reference import GLOBAL_SPECTRA

_OLD_CALIBRATION = ("calibrated_isc", "calibrated_irradiance", "calibrated_at")


class TabularTest(WithArea):
    """The cell: with its readings, or with a calibration to move to another spectrum."""

    response: File
    """QE or responsivity on any scale: one curve, or one for each temperature."""
    readings: File | None = None
    """A table of Isc, total irradiance, temperature, and a time or the file of each reading's
    spectrum, relative to the table. Air mass is used where it has it."""
    temperature: Value | None = None
    """The temperature of the cell during all readings, if the table has no column for it."""
    alpha: Value | None = None
    """The constant temperature coefficient of Isc, such as "0.05 %/K". It is used with
    method = "coefficients", and for a response that has one curve only."""
    calibrated_isc: Value | None = None
    """In place of readings: the cell's calibration under source.spectrum."""
    calibrated_irradiance: Value | None = None
    """The total irradiance of that calibration. By default that of an earlier result, or
    1000 W/m² under AM1.5G and IEC 60904-3."""
    calibrated_at: Value | None = None
    """The temperature of that calibration. By default that of an earlier result, or 25 °C."""

    @model_validator(mode="after")
    def _one_task(self) -> "TabularTest":
        if (self.readings is None) == (self.calibrated_isc is None):
            raise ValueError("give either `readings`, or a `calibrated_isc` to move.")
        others = ["calibrated_irradiance", "calibrated_at"] if self.readings else ["temperature"]
        for key in self.model_fields_set.intersection(others):
            partner = "calibrated_isc" if self.readings else "readings"
            raise ValueError(f"`{key}` goes with `{partner}`. Remove it.")
        return self


class TabularJob(Job):
    """A cell calibrated in sunlight against a radiometer, or moved to another spectrum."""

    light: Light | None = None
    """The kind of sunlight, which readings need: "direct" with a pyrheliometer, or "global" with a
    pyranometer."""
    method: Method = "derivative"
    """How the change of the cell's response with temperature is calculated."""
    test: TabularTest
    reference: ReferenceTable = ReferenceTable()
    """The instrument that measured the irradiance. By default it is a thermal radiometer."""
    source: Sunlight = Sunlight()
    target: Target = Target()
    fit: Fit = Fit()


JOB = TabularJob


def evaluate(job: TabularJob, inputs: Inputs) -> Findings:
    if job.test.readings is None and job.reference.model_fields_set:
        raise InputError("reference: moving a calibration needs no reference device. Remove it.")
    setup = outdoors.outdoor_setup(
        inputs, job.test, job.reference, job.target, job.fit.scatter, job.method
    )
    setup = with_constant_alpha(setup, job.test.alpha)
    inputs.call_for(contributions.TEST_RESPONSE)
    findings = (_transfer if job.test.readings is None else _calibration)(job, inputs, setup)
    return with_area(findings, read_area(inputs, job.test), setup.target.irradiance)


def _calibration(job: TabularJob, inputs: Inputs, setup: Setup) -> Findings:
    assert job.test.readings is not None
    pair, cell, target = setup.pair, setup.reference, setup.target
    if job.light is None:
        raise InputError('light: this key is missing. Add light = "direct" or light = "global".')
    if pair is None:
        raise InputError(
            "reference.response: this key is missing. Give the reference cell's response, or "
            '"flat" for a thermal radiometer.'
        )
    table = inputs.readings(READINGS, job.test.readings)
    radiometer = outdoors.radiometer_column(table, job.light)
    with located(READINGS):
        roles = outdoors.light_roles(cell, table, radiometer)
        table = outdoors.with_stamps(table).complete("isc", *roles, "temperature", "airmass")
    table, spectra = _with_spectra(job, inputs, table)
    isc = positive_column(inputs, table, "isc")
    reading = cell.read_columns(table, radiometer=radiometer)
    assert reading.irradiance is not None
    temperature = outdoors.read_temperature(inputs, "test", table, job.test.temperature)
    setup.check_temperatures(temperature, reading.temperature)
    if reading.temperature is None:
        warn_unused(job.reference, "reference", ["alpha"], "without its temperature")
    inputs.call_for(*contributions.OUTDOORS, contributions.SOURCE_SPECTRUM)
    if pair.reference.given != "flat":
        inputs.call_for(contributions.REFERENCE_RESPONSE)
    device, alpha = pair.test.for_method(job.method)
    reference, reference_alpha = pair.reference.for_method(job.method)
    share = outdoors.share_beyond(inputs, job.source)
    result = calibrate_tabular(
        device,
        spectra,
        isc,
        reading.irradiance,
        temperature,
        light=job.light,
        extend=job.source.extend,
        airmass=positive_column(inputs, table, "airmass") if "airmass" in table.columns else None,
        time=outdoors.read_days(table),
        alpha=alpha,
        reference=reference,
        target=target.spectrum,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
        scatter=job.fit.scatter,
        reference_temperature=reading.temperature,
        reference_alpha=reference_alpha,
        calibrated_at=cell.calibrated_at,
        calibrated_under=cell.calibrated_under,
        share_beyond=share,
    )
    return calibration_findings(
        setup, result, table, job.light, reading.irradiance, temperature, share
    )


def _with_spectra(job: TabularJob, inputs: Inputs, table: Readings) -> tuple[Readings, ManySpectra]:
    assert job.test.readings is not None
    if (found := read_spectra(inputs, job.source, job.test.readings, table)) is None:
        raise InputError(
            f"{READINGS}: {table.origin} has no column of spectrum files. Add one, or name it, as "
            "in columns = { spectrum = 5 }. Or give one file of many spectra as source.spectrum."
        )
    if not len(found[0]):
        raise InputError(
            f"{READINGS}: no reading has a spectrum. For one file of many spectra, check both "
            "clocks and source.within."
        )
    if (skipped := np.setdiff1d(table.lines, found[0].lines)).size:
        warn(f"{table.origin}, {name_lines(skipped)}: no spectrum; skipped.", code="missing-value")
    return found


def _transfer(job: TabularJob, inputs: Inputs, setup: Setup) -> Findings:
    assert job.test.calibrated_isc is not None
    assert setup.test is not None
    reason, target = "in moving a calibration", setup.target
    warn_unused(job, "", ["light"], reason)
    warn_unused(job.source, "source", OF_MANY_SPECTRA, reason)
    if (source := source_spectrum(inputs, job.source, target.spectrum)) is None:
        raise InputError(
            'source.spectrum: this key is missing. Name the old spectrum, like "AM1.5G".'
        )
    keys = ReferenceTable(**{key: getattr(job.test, key) for key in _OLD_CALIBRATION})
    old = Calibration(inputs, keys, target, owner="test")
    if old.stated_irradiance is None and source.name not in GLOBAL_SPECTRA:
        raise InputError(
            f"test.calibrated_irradiance: say which total irradiance of {source.name} the Isc "
            "belongs to."
        )
    level, warmth = old.calibrated_irradiance, old.calibrated_at
    settings = {"spectrum": "source.spectrum", "temperature": "test.calibrated_at"}
    needs = Needs("isc", [source], warmth, level, settings=settings)
    isc = inputs.quantity(
        "test.calibrated_isc", job.test.calibrated_isc, CURRENT, positive=True, needs=needs
    )
    inputs.call_for(contributions.EARLIER_CALIBRATION)
    setup.check_temperatures(warmth, None)
    check_total(source, level.m, "test.calibrated_irradiance")
    check_total(target.spectrum, target.irradiance.m, "The target irradiance")
    device, alpha = setup.test.for_method(job.method)
    moved = transfer_calibration(
        isc,
        device,
        source,
        target.spectrum,
        calibrated_at=warmth,
        target_temperature=target.temperature,
        alpha=alpha,
    )
    result = correct_irradiance(moved, level, target.irradiance)
    return transfer_findings(setup, result, with_unit(isc.m / moved.m, ""), source, level, warmth)
