"""The procedure `airmass`: outdoor Isc against air mass, and how far to trust it."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, collect_notices, located, note, warn
from metrotc.gum.condensing import condensed, stand_ins
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.rows import left_out
from metrotc.methods.outdoor.airmass import APPROXIMATION_ROW, fit_airmass
from metrotc.methods.outdoor.airmass_map import airmass_error_map
from metrotc.methods.outdoor.airmass_result import ORDERS, AirmassFit
from metrotc.methods.outdoor.sky_filter import SkyFilter, select_readings
from metrotc.methods.outdoor.tabular import calibrate_tabular
from metrotc.procedures.airmass import findings as tables
from metrotc.procedures.airmass.keys import AirmassJob, Apply
from metrotc.procedures.airmass.readings import OutdoorTable, Station
from metrotc.procedures.shared.outdoor_charts import (
    AIRMASS,
    airmass_chart,
    days_chart,
    error_map_chart,
)
from metrotc.procedures.shared.outdoor_columns import read_days
from metrotc.procedures.shared.outdoor_spectra import read_spectra
from metrotc.procedures.shared.source_and_target import Conditions, target_conditions
from metrotc.procedures.tabular.findings import INSTRUMENTS, span
from metrotc.results.charts.chart import Chart
from metrotc.results.findings import CurveOutput, Findings, Output, Table, peoples_unit
from metrotc.spectral.mismatch import Device

JOB = AirmassJob

_POINTS_OF_A_FACTOR = 25
_MOST_APPLIED = 2000


def evaluate(job: AirmassJob, inputs: Inputs) -> Findings:
    target = target_conditions(inputs, job.target)
    alpha = inputs.quantity("test.alpha", job.test.alpha, "1/K")
    station = Station(inputs, job.site, job.reference, job.airmass, job.light)
    data = station.read("test", job.test.readings, job.test.temperature, job.filter.clear_sky)
    devices, keep = _devices(job, inputs), SkyFilter(**job.filter.model_dump())
    error_map = devices and airmass_error_map(*devices, light=job.light, target=target.spectrum)
    fit = fit_airmass(
        data.isc,
        data.irradiance,
        data.airmass,
        data.temperature,
        alpha=alpha,
        **data.sky,
        sky_filter=keep,
        error_map=error_map,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
    )
    rigorous = _rigorous(job, inputs, data, fit, devices, alpha, target)
    applied = job.apply and _applied(job.apply, station, data, fit, keep)

    # Budgets list every effect in the ledger, and would show a condensed one twice.
    for key, cause in stand_ins(applied.output.quantity.m if applied else fit.isc_linear.m).items():
        inputs.ledger.causes.pop(key, None)
        inputs.ledger.causes[cause.id] = cause

    label = "Short-circuit current at air mass 1.5, by the"
    outputs = [
        Output("isc_linear", f"{label} line", "Isc, line", fit.isc_linear, main=True),
        Output(
            "isc_polynomial",
            f"{label} polynomial",
            "Isc, polynomial",
            fit.isc_polynomial,
            main=True,
        ),
    ]
    if rigorous is not None:
        label = "Short-circuit current, corrected with the measured spectra"
        outputs.append(Output("isc_rigorous", label, "Isc, rigorous", rigorous))
    grid = with_unit(np.linspace(fit.airmass.min(), fit.airmass.max(), _POINTS_OF_A_FACTOR), "")
    curves = [
        CurveOutput(
            f"factor_{shape}",
            f"Air-mass factor, {shape}",
            AIRMASS,
            grid,
            fit.factor(grid, shape),
            "",
            "",
        )
        for shape in ORDERS
    ]

    def charts() -> list[Chart]:
        return [
            airmass_chart(fit, peoples_unit(fit.isc_linear)),
            *([days_chart(fit)] if len(fit.day_means) > 1 else []),
            *([error_map_chart(error_map)] if error_map else []),
        ]

    _, irradiance, airmass, temperature = data.at(fit.used)
    is_cell = job.reference.calibrated_isc is not None or job.reference.response not in (
        None,
        "flat",
    )
    return Findings(
        title="Short-circuit current by the air-mass method",
        method=(
            f"Clear-sky readings against a {'reference cell' if is_cell else 'radiometer'}, "
            "corrected for temperature and fitted against pressure-corrected air mass (Emery, "
            "del Cueto and Zaaiman)."
            + " The day is the independent unit."
            * (len(fit.day_means) > 1)
        ),
        equations=[
            "y = I_{sc} · (G_0 / G) · (1 + α (T_0 − 25 °C)) / (1 + α (T − 25 °C))",
            "y = I_{sc,0} · f(m), with f(1.5) = 1",
            "m = m_{relative} · p / 1013.25 hPa",
        ],
        outputs=outputs + ([applied.output] if applied else []),
        conditions=[
            # Without responses, nothing ties the result to the target's spectrum.
            *target.described(irradiance=True)[error_map is None :],
            *([("Site", str(station.site))] if station.site else []),
            ("Readings used", f"{fit.used.sum()} of {fit.used.size}"),
            ("Air mass, as measured", span(airmass, "", "")),
            ("Irradiance, as measured", span(irradiance, "W/m^2", "W/m²")),
            ("Test device, as measured", span(temperature, "degC", "°C")),
        ],
        curves=curves + (applied.curves if applied else []),
        checks=tables.checks(fit),
        tables=[
            tables.filters_table(fit._selection),
            tables.fits_table(fit, rigorous),
            *tables.spread_tables(fit),
            *([tables.map_table(error_map)] if error_map else []),
            tables.sapm_table(fit),
            *([applied.filters] if applied else []),
        ],
        charts=charts,
        conclusion=tables.conclusion(fit, error_map, rigorous),
        left_out=left_out(inputs.rows, INSTRUMENTS) + [APPROXIMATION_ROW] * (error_map is None),
        extra=tables.plain_data(fit, error_map),
    )


def _devices(job: AirmassJob, inputs: Inputs) -> tuple[Device, Device] | None:
    """The responses of the device and of the reference, if both are known."""
    given = job.reference.response
    if job.test.response is None:
        if given not in (None, "flat") or "spectrum" in job.target.model_fields_set:
            note("Without test.response, no other response and no target spectrum is used.")
        return None
    test = inputs.responses("test.response", job.test.response)
    if given is not None and not isinstance(given, str):
        return test, inputs.responses("reference.response", given)
    if given is None and job.reference.calibrated_isc is not None:
        warn("The method's error is not modelled, for lack of the reference cell's `response`.")
        return None
    if given is None:
        note("The irradiance is taken to come from a thermal radiometer, with a flat response.")
    return test, "flat"


def _rigorous(
    job: AirmassJob,
    inputs: Inputs,
    data: OutdoorTable,
    fit: AirmassFit,
    devices: tuple[Device, Device] | None,
    alpha: Quantity,
    target: Conditions,
) -> Quantity | None:
    """The tabular method on those of the kept readings that have a spectrum."""
    if "spectrum" not in data.rows.text:
        return None
    if devices is None:
        note("The readings name spectra, but the rigorous value also needs the responses.")
        return None
    try:
        with collect_notices():  # a spectrum for only some of the readings is usual
            table = data.rows.select(fit.used).complete("spectrum")
    except InputError:
        warn("No reading that passed the filters has a spectrum, so there is no rigorous value.")
        return None
    note(f"The rigorous value rests on the {len(table)} kept readings that have a spectrum.")
    isc, irradiance, airmass, temperature = data.at(np.isin(data.rows.lines, table.lines))
    return calibrate_tabular(
        devices[0],
        read_spectra(inputs, job.source, job.test.readings, table),
        isc,
        irradiance,
        temperature,
        light=job.light,
        extend=job.source.extend,
        airmass=airmass,
        time=read_days(table),
        alpha=alpha,
        reference=devices[1],
        target=target.spectrum,
        target_temperature=target.temperature,
        target_irradiance=target.irradiance,
        scatter=job.fit.scatter,
    ).isc


@dataclass(frozen=True)
class _Applied:
    output: Output
    curves: list[CurveOutput]
    filters: Table


def _applied(
    apply: Apply, station: Station, fitted: OutdoorTable, fit: AirmassFit, keep: SkyFilter
) -> _Applied:
    data = station.read("apply", apply.readings, apply.temperature, keep.clear_sky)
    for name in ("isc", "irradiance", "temperature"):
        before, now = (isinstance(getattr(table, name).m, Uncertain) for table in (fitted, data))
        if before and not now:
            warn(f'No budget row acts on the new readings\' {name}: add "apply.readings.{name}".')
    with located("apply.readings"):
        kept = select_readings(data.isc, data.irradiance, data.airmass, keep, **data.sky)
        if not kept.used.any():
            raise kept.shortage("there must be one to correct")
        isc, irradiance, airmass, temperature = data.at(kept.used)
        corrected = fit.correct(isc, irradiance, airmass, temperature, fit=apply.fit)
    mean = with_unit(condensed(np.mean(corrected.m).reshape(1))[0], corrected.units)
    label = f"Mean of the new readings, corrected with the {apply.fit} factor"
    curves = []
    if len(corrected.m) <= _MOST_APPLIED:
        lines, unit = with_unit(data.rows.lines[kept.used].astype(float), ""), peoples_unit(mean)
        name = f"Line in {data.rows.origin}"
        curves = [
            CurveOutput("corrected", "New readings, corrected", name, lines, corrected, "", unit)
        ]
    else:
        note(f"Over {_MOST_APPLIED} new readings are not listed: use the coefficients for each.")
    return _Applied(
        Output("isc_applied", label, "Isc, new readings", mean),
        curves,
        tables.filters_table(kept, "filters_applied", "Filters, new readings"),
    )
