"""What a `temperature-series` job shows."""

from dataclasses import replace

from metrotc.gum.uncertain import nominal
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.series.checks import Light, direction_gaps
from metrotc.methods.series.coefficients import correct_alpha
from metrotc.methods.series.result import TemperatureSeries
from metrotc.methods.series.trends import COEFFICIENTS, FOLLOW_THE_CURRENT
from metrotc.procedures.shared.pair_findings import with_pair
from metrotc.procedures.shared.performance_findings import (
    coefficient_outputs,
    irradiance_condition,
    mismatch_equations,
    mismatch_outputs,
    spectrum_conditions,
)
from metrotc.procedures.shared.readings import Measured
from metrotc.procedures.shared.setup import Setup
from metrotc.procedures.temperature_series.charts import series_chart
from metrotc.results.charts.chart import Chart, values_in
from metrotc.results.charts.spectral import spectra_chart
from metrotc.results.conditions import UNKNOWN, Condition, corrected
from metrotc.results.findings import (
    Cell,
    CurveOutput,
    Findings,
    Number,
    Output,
    Table,
    peoples_unit,
)
from metrotc.spectral.linear import LinearResponse

_LIGHTS = {"steady": "a steady simulator", "sunlight": "sunlight", "flash": "a flash simulator"}


def series_findings(
    setup: Setup,
    light: Light,
    measured: Measured,
    series: TemperatureSeries,
    response: LinearResponse | None,
) -> Findings:
    """`response` is the device's, if it corrects α and δ to the target spectrum."""
    level = UNKNOWN
    if series.irradiance is not None and measured.light.is_calibrated:
        level = irradiance_condition(setup, series.irradiance)
    celsius = values_in(measured.temperature, "degC")[series.used]

    def charts() -> list[Chart]:
        own = [series_chart(series, key) for key in series.trends]
        if setup.source is None or setup.pair is not None:
            return own
        devices = {} if response is None else {"test device": response}
        return [*own, spectra_chart([setup.target.spectrum, setup.source], devices)]

    findings = Findings(
        title=f"Temperature coefficients under {_LIGHTS[light]}",
        method=(
            "Straight lines against temperature through readings at one irradiance, weighted by "
            "the errors that vary by reading (EMRP PhotoClass good-practice guide)."
        ),
        equations=[
            *([] if series.irradiance is None else ["I_{sc} = I_{sc,m} · G_0 / G"]),
            "Y = m · T + Y_0" + (" + c · (t − t_{mean})" if series.drift else ""),
            "α, β, δ = m / Y(T_0), for Y = I_{sc}, V_{oc}, P_{max}",
            *(
                ["α_{corrected} = α + α(E_0) − α(E_m)", "α(E) = J[∂Q/∂T, E] / J[Q, E]"]
                if response
                else []
            ),
            *mismatch_equations(setup, "T_T = T_0"),
        ],
        outputs=_outputs(setup, series, level, response),
        conditions=[
            ("Light", _LIGHTS[light]),
            *spectrum_conditions(setup, response is not None),
            *setup.target.described()[1:],
            ("Irradiance", "as measured, not stated" if level is UNKNOWN else str(level)),
            (
                "I-V curves" if measured.curves else "Readings",
                f"{celsius.size} from {celsius.min():.4g} °C to {celsius.max():.4g} °C",
            ),
        ],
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
        lines={"readings": series.line}
        | ({"test response": response.line} if response and response.line else {}),
    )
    return with_pair(findings, setup.pair)


def _outputs(
    setup: Setup, series: TemperatureSeries, level: Condition, response: LinearResponse | None
) -> list[Output]:
    coefficients = coefficient_outputs(setup, series.trends, level, main=True)
    values = [
        Output(
            key,
            f"{NAMES[key]} at the target temperature, from its line",
            SYMBOLS[key],
            trend.value,
            unit="%" if key == "ff" else None,
            holds_under=setup.holds_under(key, irradiance=level),
        )
        for key, trend in series.trends.items()
    ]
    outputs = [*coefficients, *values, *mismatch_outputs(setup)]
    if response is None or setup.source is None:
        return outputs
    target = setup.target
    shifted = [
        replace(
            own,
            key=f"{own.key}_corrected",
            label=f"{own.label}, corrected to {target.spectrum.name}",
            symbol=f"{own.symbol}, corrected",
            quantity=correct_alpha(
                own.quantity, response, setup.source, target.spectrum, target.temperature
            ),
            holds_under=setup.holds_under(
                own.key, spectrum=corrected(target.spectrum), irradiance=level
            ),
        )
        for own in coefficients
        if own.key in [COEFFICIENTS[key] for key in FOLLOW_THE_CURRENT]
    ]
    return [*shifted, *outputs]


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
        "At one temperature. This drift is removed from the readings.",
    )
    return [table for table in (directions, drift) if table.rows]
