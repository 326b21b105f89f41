"""The procedure `temperature-series`: α, β and δ under a simulator or the sun."""

from typing import Literal

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import with_unit
from metrotc.jobs.fields import File
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.rows import Contribution, left_out
from metrotc.jobs.sections import Fit, Job, Source, Target
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.series.checks import Light, direction_gaps
from metrotc.methods.series.coefficients import (
    correct_alpha,
    temperature_series,
)
from metrotc.methods.series.own_errors import MISMATCH_ROW, lamp_allowance
from metrotc.methods.series.result import TemperatureSeries
from metrotc.methods.series.trends import COEFFICIENTS, FOLLOW_THE_CURRENT, RESULTS
from metrotc.procedures.shared.readings import (
    Measured,
    ReadingsTest,
    coefficient_outputs,
    read_performance,
)
from metrotc.procedures.shared.reference_cell import ReferenceCell
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.procedures.temperature_series.charts import series_chart
from metrotc.procedures.temperature_series.typical_device import Technology, typical_response
from metrotc.results.charts.chart import Chart, values_in
from metrotc.results.charts.spectral import spectra_chart
from metrotc.results.findings import (
    Cell,
    CurveOutput,
    Findings,
    Number,
    Output,
    Table,
    condition,
    peoples_unit,
)
from metrotc.simulate import lamp
from metrotc.spectral.linear import LinearResponse, fit_response, has_temperature_span
from metrotc.spectral.spectrum import Spectrum

_LIGHTS = {"steady": "a steady simulator", "sunlight": "sunlight", "flash": "a flash simulator"}
_DEVICE = ("readings.temperature", "curves.temperature")
_REFERENCE = ("reference_temperature", "reference.temperature")
_INSTRUMENT = ("instrument", "calibration", "thermometer", "pt100", "pt1000", "thermocouple")
CHECKLIST = (
    Contribution("device temperature: instrument", _DEVICE, _INSTRUMENT),
    Contribution("device temperature: sensor to junction", _DEVICE, ("junction", "gradient")),
    Contribution("device temperature: delay", _DEVICE, ("delay", " lag")),
    Contribution("device temperature: non-uniformity", _DEVICE, ("uniform", "homogen")),
    Contribution("reference cell temperature: instrument", _REFERENCE, _INSTRUMENT),
    Contribution("reference cell temperature: sequential reading", _REFERENCE, ("sequen", "delay")),
)


class SeriesTest(ReadingsTest):
    """The device under test."""

    response: File | None = None
    """QE or responsivity at several temperatures. With `source.spectrum` it corrects α and δ."""
    technology: Technology | None = None
    """The typical device that stands in for a missing `response`. By default Si."""
    in_order: bool = True
    """Whether the readings stand in the order of their measurement. A column of times decides."""


class SeriesSource(Source):
    """The light during the measurement."""

    lamp: Literal["xenon", "LED", "halogen"] | None = None
    """A typical lamp that stands in for a missing `spectrum`. It gives a budget row only."""


class SeriesJob(Job):
    """Temperature coefficients from readings or I-V curves at several temperatures."""

    light: Light
    """The kind of light, which decides the guide's checks and contributions."""
    test: SeriesTest
    reference: ReferenceCell = ReferenceCell()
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
    target = target_conditions(inputs, job.target)
    measured = read_performance(inputs, job.test, job.reference, target.irradiance)
    b1 = None if job.test.b1 is None else inputs.quantity("test.b1", job.test.b1, "")
    source = source_spectrum(inputs, job.source, target.spectrum)
    response = _response(job, inputs, target)
    if source is not None and job.source.lamp is not None:
        raise InputError("source.lamp: it stands in for a missing `spectrum`. Remove one of them.")
    concerned = any(key in measured.values for key in FOLLOW_THE_CURRENT)
    corrects = concerned and source is not None and response is not None
    drift = inputs.array("test.mismatch_per_kelvin", with_unit(np.zeros(()), "1/K")).m
    missing = left_out(inputs.rows, CHECKLIST)
    if concerned and typical_device and not corrects and not isinstance(drift, Uncertain):
        drift = _estimated_drift(job, source, response, target)
        missing += [MISMATCH_ROW] * (job.light != "sunlight" and not isinstance(drift, Uncertain))
    with located(inputs.loaded.where(measured.key)):
        series = temperature_series(
            measured.temperature,
            **measured.values,
            irradiance=measured.irradiance,
            direction=measured.direction,
            b1=b1,
            target_temperature=target.temperature,
            target_irradiance=target.irradiance,
            scatter=job.fit.scatter,
            light=job.light,
            time=None if measured.table is None else measured.table.time,
            in_order=job.test.in_order,
            monitored=measured.is_monitored,
            sensors=None if measured.sensors is None else with_unit(measured.sensors, "K"),
            reference_temperature=None
            if measured.reference_temperature is None
            else with_unit(measured.reference_temperature, "K"),
            mismatch_per_kelvin=with_unit(drift, "1/K"),
            method_errors=inputs.method_errors(RESULTS),
        )
    if job.fit.scatter == "ignore" and series.line.chi2 is None:
        missing.append("the fit")

    outputs = _outputs(series)
    if corrects:
        assert source is not None
        assert response is not None
        outputs[:0] = _corrected(outputs, response, source, target)

    def charts() -> list[Chart]:
        lights = []
        if source is not None:
            devices = {} if response is None else {"test device": response}
            lights = [spectra_chart([target.spectrum, source], devices)]
        return [*(series_chart(series, key) for key in series.trends), *lights]

    findings = Findings(
        title=f"Temperature coefficients under {_LIGHTS[job.light]}",
        method=(
            "Straight lines against temperature through readings at one irradiance, weighted by "
            "the errors that vary by reading (EMRP PhotoClass good-practice guide)."
        ),
        equations=[
            *["I_{sc} = I_{sc,m} · G_0 / G"] * (series.irradiance is not None),
            "Y = m · T + Y_0",
            "α, β, δ = m / Y(T_0), for Y = I_{sc}, V_{oc}, P_{max}",
            *["α_{corrected} = α + α(E_0) − α(E_m)", "α(E) = J[∂Q/∂T, E] / J[Q, E]"] * corrects,
        ],
        outputs=outputs,
        conditions=_conditions(job, measured, series, target, corrects),
        curves=[
            CurveOutput(
                f"{key}_readings",
                f"{SYMBOLS[key]} as fitted",
                "Temperature",
                series.temperature,
                trend.readings,
                "degC",
                peoples_unit(trend.readings),
            )
            for key, trend in series.trends.items()
        ],
        checks=series.checks,
        tables=_tables(series),
        charts=charts,
        left_out=missing,
        lines={"readings": series.line}
        | ({"test response": response.line} if corrects and response and response.line else {}),
    )
    return findings, source, target


def _response(job: SeriesJob, inputs: Inputs, target: Conditions) -> LinearResponse | None:
    if job.test.response is None:
        return None
    curves = inputs.responses("test.response", job.test.response)
    if not has_temperature_span(curves):
        warn("test.response has one temperature only, so it cannot correct α to the target.")
        return None
    name = f"{SCATTER_ROW} (test response)"
    return fit_response(
        curves, temperature=target.temperature, scatter=job.fit.scatter, scatter_name=name
    )


def _estimated_drift(
    job: SeriesJob, source: Spectrum | None, response: LinearResponse | None, target: Conditions
) -> Magnitude:
    """Zero, with the row for α(source) − α(target) where a lamp is known."""
    if source is None and job.source.lamp is not None:
        source = lamp(job.source.lamp)
    if source is None:
        if job.light != "sunlight":
            note(
                "α and δ hold under this lamp only. Give source.spectrum and test.response to "
                "correct them, or source.spectrum or source.lamp alone for a budget row."
            )
        return np.zeros(())
    if response is None:
        response = typical_response(job.test.technology or "Si")
    return lamp_allowance(response, source, target.spectrum, target.temperature).m


def _tables(series: TemperatureSeries) -> list[Table]:
    middle = nominal(series.temperature.m).mean() - series.target_temperature.m
    rows: list[list[Cell]] = [
        [
            SYMBOLS[key],
            *(Number.of(leg[key].coefficient) for leg in series.directions.values()),
            Number.of(gaps["coefficient"]),
            Number.of(gaps["level"], "%"),
        ]
        for key, gaps in direction_gaps(series.directions, middle).items()
    ]
    directions = Table(
        "directions",
        "Heating against cooling",
        ("Quantity", "Heating", "Cooling", "Difference", "Offset at the mean temperature"),
        rows,
        "Each direction is fitted alone; the results come from both together.",
    )
    drift = Table(
        "drift",
        "Drift in time",
        ("Quantity", "Change from the first reading to the last"),
        [[SYMBOLS[key], Number.of(change, "%")] for key, change in series.drift.items()],
        "At one temperature. This drift is taken out of the readings.",
    )
    return [table for table in (directions, drift) if table.rows]


def _outputs(series: TemperatureSeries) -> list[Output]:
    trends = series.trends
    values = [
        Output(
            key,
            f"{NAMES[key]} at the target temperature, from its line",
            SYMBOLS[key],
            trend.value,
            unit="%" if key == "ff" else None,
        )
        for key, trend in trends.items()
    ]
    return [*coefficient_outputs(trends, main=True), *values]


def _corrected(
    outputs: list[Output], response: LinearResponse, source: Spectrum, target: Conditions
) -> list[Output]:
    return [
        Output(
            f"{output.key}_corrected",
            f"{output.label}, corrected to {target.spectrum.name}",
            f"{output.symbol}, corrected",
            correct_alpha(output.quantity, response, source, target.spectrum, target.temperature),
            main=True,
        )
        for output in outputs
        if output.key in [COEFFICIENTS[key] for key in FOLLOW_THE_CURRENT]
    ]


def _conditions(
    job: SeriesJob,
    measured: Measured,
    series: TemperatureSeries,
    target: Conditions,
    corrects: bool,
) -> list[tuple[str, str]]:
    celsius = values_in(measured.temperature, "degC")[series.used]
    level = "as measured, not stated"
    if series.irradiance is not None and measured.is_calibrated:
        level = condition(series.irradiance, "W/m^2")
    kind = "I-V curves" if measured.curves else "Readings"
    return [
        ("Light", _LIGHTS[job.light]),
        *target.described()[0 if corrects else 1 :],
        ("Irradiance", level),
        (kind, f"{celsius.size} from {celsius.min():.4g} °C to {celsius.max():.4g} °C"),
    ]
