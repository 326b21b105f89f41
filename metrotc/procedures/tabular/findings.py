"""What a `tabular` job shows."""

import numpy as np

from metrotc.errors import note
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.methods.outdoor.days import thinned
from metrotc.methods.outdoor.tabular import TabularCalibration
from metrotc.procedures.shared.outdoors import radiometer_condition, span
from metrotc.procedures.shared.pair_findings import METHOD_NAMES, pair_conditions, pair_lines
from metrotc.procedures.shared.setup import Setup
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.charts.chart import Chart, Panel, Series, values_in
from metrotc.results.charts.spectral import WAVELENGTH, spectra_chart
from metrotc.results.conditions import HoldsUnder, measured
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
from metrotc.spectral.mismatch import FLAT
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectrum import Spectrum

_MISMATCH = "M = (∫ s(T) E_m dλ / ∫ E_m dλ) · (∫ E_0 dλ / ∫ s(T_0) E_0 dλ)"
_AGAINST_A_CELL = (
    "M = (∫ s(T) E_m dλ / ∫ s_R(T_R) E_m dλ) · (∫ s_R(T_{cal}) E_{cal} dλ / ∫ s(T_0) E_0 dλ)",
    "∫ E_{cal} dλ = ∫ E_0 dλ",
)
_ORIGIN = "Osterwald, Solar Cells 18, 1986"
_MOST_ROWS, _MOST_SPECTRA = 60, 3


def calibration_findings(
    setup: Setup,
    result: TabularCalibration,
    table: Readings,
    light: str,
    irradiance: Quantity,
    temperature: Quantity,
    share: Quantity,
) -> Findings:
    pair, target = setup.pair, setup.target
    assert pair is not None
    is_flat, follows = pair.reference.given == FLAT, ""
    if (alpha := pair.test.for_method(pair.method)[1]) is not None or pair.test.has_curves:
        name = METHOD_NAMES[pair.method if alpha is None else "coefficients"]
        follows = f", and for temperature with {name}"
    outputs = _outputs(result.isc, target)
    as_read = HoldsUnder.of(
        "calibration_number", spectrum=measured("sunlight"), temperature=measured(temperature)
    )
    number, unit = with_unit(np.arange(1.0, len(table) + 1), ""), peoples_unit(result.corrected)
    return Findings(
        title="Calibration in sunlight",
        method=(
            f"The tabular method ({_ORIGIN}): readings in {light} sunlight against a "
            f"{'radiometer' if is_flat else 'reference cell'}, each corrected with its own "
            f"spectrum{follows}."
        ),
        equations=[
            "CN = (1 / n) Σ_i (I_{sc,i} / (G_i M_i))",
            *([_MISMATCH] if is_flat else _AGAINST_A_CELL),
            "I_{sc,0} = CN · G_0",
        ],
        outputs=outputs,
        conditions=[
            *target.described(irradiance=True),
            ("Readings", f"{len(table)}, in {light} sunlight"),
            ("Irradiance, as measured", span(irradiance, "W/m^2", "W/m²")),
            ("Test device, as measured", span(temperature, "degC", "°C")),
            *pair_conditions(pair, (None, None)),
            *radiometer_condition(setup, result, share),
        ],
        curves=[
            CurveOutput(key, label, "Reading", number, values, "", unit, held)
            for key, label, values, held in (
                ("uncorrected", "Isc/G of each reading", result.uncorrected, as_read),
                (
                    "corrected",
                    "Calibration number of each reading",
                    result.corrected,
                    outputs[1].holds_under,
                ),
            )
        ],
        checks=result.checks,
        tables=[_scatter_table(result, unit), _readings_table(result, table, unit)],
        charts=lambda: [tabular_chart(result), _sunlight_chart(result)],
        lines=pair_lines(pair),
        extra={"scatter": {"before": result.scatter_before, "after": result.scatter_after}},
    )


def transfer_findings(
    setup: Setup, isc: Quantity, factor: Quantity, source: Spectrum, level: Quantity, at: Quantity
) -> Findings:
    """`source`, `level` and `at` are the conditions of the earlier calibration."""
    pair, target = setup.pair, setup.target
    assert pair is not None
    response = pair.test.given
    assert isinstance(response, Responses)
    held = target.holds_under("transfer_factor", irradiance=None)
    label = "Mismatch against a flat detector"
    was = f"{source.name}, {condition(level, 'W/m^2')}, {condition(at, 'degC')}"
    return Findings(
        title="Calibration moved to another spectrum",
        method=f"The tabular method ({_ORIGIN}), with the earlier reference spectrum as the light.",
        equations=["CN = I_{cal} / (G_{cal} M)", _MISMATCH, "I_{sc,0} = CN · G_0"],
        outputs=[*_outputs(isc, target), Output("mismatch", label, "M", factor, holds_under=held)],
        conditions=[*target.described(irradiance=True), ("Earlier calibration", was)],
        charts=lambda: [spectra_chart([target.spectrum, source], {"test device": response})],
        lines=pair_lines(pair),
    )


def _outputs(isc: Quantity, target: Conditions) -> list[Output]:
    if target.spectrum.name != "AM1.5G":
        note(
            f"Isc is for {target.spectrum.name} scaled to target.irradiance, "
            f"{condition(target.irradiance, 'W/m^2')}. As it is tabulated, that spectrum has "
            f"{float(nominal(target.spectrum.total_irradiance.m)):.1f} W/m² in all.",
            code="target-scaled",
        )
    number = with_unit(isc.m / target.irradiance.m, isc.units / target.irradiance.units)
    label, held = "Short-circuit current at reference conditions", target.holds_under("isc")
    return [
        Output("isc", label, "Isc", isc, main=True, holds_under=held),
        Output(
            "calibration_number",
            "Calibration number: Isc divided by total irradiance",
            "CN",
            number,
            holds_under=target.holds_under("calibration_number", irradiance=None),
        ),
    ]


def _scatter_table(result: TabularCalibration, unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            Number(float(values_in(readings, unit).mean()), unit, digits=5),
            None if scatter is None else Number(100 * scatter, "%", digits=2),
        ]
        for name, readings, scatter in (
            ("As read", result.uncorrected, result.scatter_before),
            ("Corrected", result.corrected, result.scatter_after),
        )
    ]
    headings = ("Readings", "Mean of Isc/G", "Standard deviation")
    return Table("scatter", "Before and after correction", headings, rows)


def _readings_table(result: TabularCalibration, table: Readings, unit: str) -> Table:
    before, after = values_in(result.uncorrected, unit), values_in(result.corrected, unit)
    factors = nominal(result.mismatch.m)
    rows: list[list[Cell]] = [
        [
            i + 1,
            int(table.lines[i]),
            spectrum.name,
            Number(float(before[i]), unit, digits=5),
            Number(float(factors[i]), digits=5),
            Number(float(after[i]), unit, digits=5),
        ]
        for i, spectrum in enumerate(result.spectra[:_MOST_ROWS])
    ]
    cut = f"The first {_MOST_ROWS}; the curve files hold all readings."
    caption = cut if len(table) > _MOST_ROWS else ""
    headings = ("Reading", "Line", "Spectrum", "Isc/G", "M", "CN")
    return Table("readings", "Each reading", headings, rows, caption)


def tabular_chart(calibration: TabularCalibration) -> Chart:
    """Each reading before and after correction, as a departure from the result."""
    result = nominal(calibration.calibration_number.m)
    number = np.arange(1.0, len(calibration.spectra) + 1)
    series = tuple(
        Series(number, 100 * (nominal(readings.m) / result - 1), label, "points")
        for label, readings in (
            ("as read, Isc/G", calibration.uncorrected),
            ("corrected, Isc/G/M", calibration.corrected),
        )
    )
    return Chart(
        "readings",
        "Readings before and after correction",
        "Reading",
        (Panel("Deviation from the result (%)", series, level=0.0),),
        "Each reading is corrected with its own spectrum and temperature.",
    )


def _sunlight_chart(calibration: TabularCalibration) -> Chart:
    """The spectra of the readings with the lowest, a middle and the highest M."""
    order = nominal(calibration.mismatch.m).argsort()
    series = []
    for i in order[thinned(order.size, _MOST_SPECTRA)]:
        spectrum = calibration.spectra[i]
        share = nominal(spectrum.irradiance.m) / nominal(spectrum.total().m)
        series.append(Series(spectrum.wavelength.m, 100 * share, f"reading {i + 1}"))
    return Chart(
        "sunlight",
        "Spectra as they were used",
        WAVELENGTH,
        (Panel("Share of the total (%/nm)", tuple(series)),),
        "The readings with the lowest, a middle and the highest M, with any modelled extension.",
    )
