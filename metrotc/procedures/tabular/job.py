"""The procedure `tabular`: a cell calibrated in sunlight, or its calibration moved."""

import numpy as np
from pydantic import model_validator

from metrotc.errors import InputError, located, note
from metrotc.gum.fitting.straight_lines import Line
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import File, Section, Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.rows import left_out
from metrotc.jobs.sections import Fit, Job, Target
from metrotc.methods.outdoor.tabular import calibrate_tabular, transfer_calibration
from metrotc.methods.translation import correct_irradiance
from metrotc.procedures.shared.device_pair import METHOD_NAMES, JobDevice, Method
from metrotc.procedures.shared.outdoor_charts import sunlight_chart, tabular_chart
from metrotc.procedures.shared.outdoor_columns import (
    light_column,
    read_days,
    read_temperature,
    with_stamps,
)
from metrotc.procedures.shared.outdoor_spectra import Sunlight, read_spectra
from metrotc.procedures.shared.reference_cell import positive_column
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.procedures.tabular.findings import (
    CHECKLIST,
    readings_table,
    scatter_table,
    span,
    totals_check,
)
from metrotc.results.charts.spectral import spectra_chart
from metrotc.results.findings import (
    CurveOutput,
    Findings,
    Output,
    condition,
    peoples_unit,
)
from metrotc.spectral.clear_sky import Light
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.responses import Responses

_MISMATCH = "M = (∫ s(T) E_m dλ / ∫ E_m dλ) / (∫ s(T_0) E_0 dλ / ∫ E_0 dλ)"
_ORIGIN = "Osterwald, Solar Cells 18, 1986"


class TabularTest(Section):
    """The cell: with its readings, or with a calibration to move to another spectrum."""

    response: File
    """QE or responsivity on any scale: one curve, or one for each temperature."""
    readings: File | None = None
    """A table of Isc, total irradiance, temperature and the file of each reading's spectrum,
    relative to the table. Air mass and time are used where it has them."""
    temperature: Value | None = None
    """During all readings, where the table has no column for it."""
    alpha: Value | None = None
    """The constant temperature coefficient of Isc, such as "0.05 %/K". It is used with
    method = "coefficients", and for a response that has one curve only."""
    calibrated_isc: Value | None = None
    """In place of readings: the cell's calibration under source.spectrum."""
    calibrated_irradiance: Value | None = None
    """The total irradiance of that calibration. By default 1000 W/m², under AM1.5G only."""
    calibrated_at: Value | None = None
    """The temperature of that calibration. By default 25 °C."""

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
    """Readings need it: "direct" with a pyrheliometer, or "global" with a pyranometer."""
    method: Method = "derivative"
    """How the cell's response follows temperature."""
    test: TabularTest
    source: Sunlight = Sunlight()
    target: Target = Target()
    fit: Fit = Fit()


JOB = TabularJob


def evaluate(job: TabularJob, inputs: Inputs) -> Findings:
    target = target_conditions(inputs, job.target)
    response = inputs.responses("test.response", job.test.response)
    alpha = None if job.test.alpha is None else inputs.quantity("test.alpha", job.test.alpha, "1/K")
    cell = JobDevice("test", response, None, target.temperature, alpha, job.fit.scatter)
    if job.method == "coefficients" and alpha is None:
        raise InputError('test.alpha: this key is missing, and method = "coefficients" needs it.')
    if alpha is not None and job.method != "coefficients" and cell.has_curves:
        note("test.alpha is not used: the response's curves say how it follows temperature.")
    if job.test.readings is None:
        return _transfer(job, inputs, cell, target)
    return _calibration(job, inputs, cell, target)


def _calibration(job: TabularJob, inputs: Inputs, cell: JobDevice, target: Conditions) -> Findings:
    assert job.test.readings is not None
    if job.light is None:
        raise InputError('light: this key is missing. Add light = "direct" or light = "global".')
    table = inputs.readings("test.readings", job.test.readings)
    role = light_column(table, job.light)
    with located("test.readings"):
        table = with_stamps(table).complete("isc", role, "temperature", "spectrum", "airmass")
    isc, irradiance = (positive_column(inputs, table, each) for each in ("isc", role))
    temperature = read_temperature(inputs, "test", table, job.test.temperature)
    airmass = positive_column(inputs, table, "airmass") if "airmass" in table.columns else None
    device, alpha = cell.for_method(job.method)
    result = calibrate_tabular(
        device,
        read_spectra(inputs, job.source, job.test.readings, table),
        isc,
        irradiance,
        temperature,
        light=job.light,
        extend=job.source.extend,
        airmass=airmass,
        time=read_days(table),
        alpha=alpha,
        target=target.spectrum,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
        scatter=job.fit.scatter,
    )
    follows = METHOD_NAMES["coefficients" if alpha is not None else job.method]
    number, unit = with_unit(np.arange(1.0, len(table) + 1), ""), peoples_unit(result.corrected)
    return Findings(
        title="Calibration in sunlight",
        method=(
            f"The tabular method ({_ORIGIN}): readings in {job.light} sunlight against a "
            "radiometer, each corrected with its own spectrum"
            + f", and for temperature with {follows}" * (alpha is not None or cell.has_curves)
            + "."
        ),
        equations=["CN = mean of (I_{sc} / G) / M", _MISMATCH, "I_{sc,0} = CN · G_0"],
        outputs=_outputs(result.isc, target),
        conditions=[
            *target.described(irradiance=True),
            ("Readings", f"{len(table)}, in {job.light} sunlight"),
            ("Irradiance, as measured", span(irradiance, "W/m^2", "W/m²")),
            ("Test device, as measured", span(temperature, "degC", "°C")),
        ],
        curves=[
            CurveOutput(key, label, "Reading", number, values, "", unit)
            for key, label, values in (
                ("uncorrected", "Isc/G of each reading", result.uncorrected),
                ("corrected", "Calibration number of each reading", result.corrected),
            )
        ],
        checks=[totals_check(result, irradiance)],
        tables=[scatter_table(result, unit), readings_table(result, table, unit)],
        charts=lambda: [tabular_chart(result), sunlight_chart(result)],
        left_out=left_out(inputs.rows, CHECKLIST),
        lines=_lines(cell, job.method),
        extra={"scatter": {"before": result.scatter_before, "after": result.scatter_after}},
    )


def _transfer(job: TabularJob, inputs: Inputs, cell: JobDevice, target: Conditions) -> Findings:
    test, source = job.test, source_spectrum(inputs, job.source, target.spectrum)
    assert test.calibrated_isc is not None
    assert isinstance(cell.given, Responses)
    if source is None:
        raise InputError(
            'source.spectrum: this key is missing. Name the old spectrum, like "AM1.5G".'
        )
    key = "test.calibrated_irradiance"
    if test.calibrated_irradiance is None and source.name != "AM1.5G":
        raise InputError(f"{key}: say which total irradiance of {source.name} the Isc belongs to.")
    level = inputs.quantity(
        key, test.calibrated_irradiance or STC_IRRADIANCE, "W/m^2", positive=True
    )
    old = inputs.quantity("test.calibrated_isc", test.calibrated_isc, CURRENT, positive=True)
    warmth = inputs.temperature("test.calibrated_at", test.calibrated_at or STC_TEMPERATURE)
    device, alpha = cell.for_method(job.method)
    moved = transfer_calibration(
        old,
        device,
        source,
        target.spectrum,
        calibrated_at=warmth,
        target_temperature=target.temperature,
        alpha=alpha,
    )
    factor = Output(
        "mismatch", "Mismatch against a flat detector", "M", with_unit(old.m / moved.m, "")
    )
    was = f"{source.name}, {condition(level, 'W/m^2')}, {condition(warmth, 'degC')}"
    responses = {"test device": cell.given}
    return Findings(
        title="Calibration moved to another spectrum",
        method=f"The tabular method ({_ORIGIN}), with the earlier reference spectrum as the light.",
        equations=["CN = (I_{cal} / G_{cal}) / M", _MISMATCH, "I_{sc,0} = CN · G_0"],
        outputs=[*_outputs(correct_irradiance(moved, level, target.irradiance), target), factor],
        conditions=[*target.described(irradiance=True), ("Earlier calibration", was)],
        charts=lambda: [spectra_chart([target.spectrum, source], responses)],
        lines=_lines(cell, job.method),
    )


def _lines(cell: JobDevice, method: Method) -> dict[str, Line]:
    line = cell.fitted().line if cell.has_curves and method == "derivative" else None
    return {} if line is None else {"test response": line}


def _outputs(isc: Quantity, target: Conditions) -> list[Output]:
    if target.spectrum.name != "AM1.5G":
        note(
            f"Isc is for {target.spectrum.name} scaled to target.irradiance, "
            f"{condition(target.irradiance, 'W/m^2')}. As tabulated, that spectrum totals "
            f"{float(nominal(target.spectrum.total().m)):.1f} W/m²."
        )
    number = with_unit(isc.m / target.irradiance.m, isc.units / target.irradiance.units)
    return [
        Output("isc", "Short-circuit current at reference conditions", "Isc", isc, main=True),
        Output("calibration_number", "Calibration number: Isc over total irradiance", "CN", number),
    ]
