"""The procedure `compare`: α by DSR against α under a simulator, from two other jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, collect_notices, note, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.uncertain import nominal
from metrotc.jobs.evaluation import evaluating
from metrotc.jobs.fields import FilePath
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.loading import load_job
from metrotc.jobs.sections import Job
from metrotc.methods.checks import Check
from metrotc.methods.comparison import Comparison, compare
from metrotc.procedures.compare.charts import comparison_chart
from metrotc.procedures.dsr import job as dsr
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.procedures.temperature_series import job as temperature_series
from metrotc.results.charts.chart import Chart, values_in
from metrotc.results.charts.spectral import spectra_chart
from metrotc.results.findings import Cell, CurveOutput, Findings, Number, Output, Table

_BAND = 100.0  # nm


class CompareJob(Job):
    """Both methods for α on one device, and the part of their difference that the lamp explains.

    This job's rows reach into the other two, as in on = ["dsr.test.response.temperature",
    "simulator.test.readings.temperature"].
    """

    dsr: FilePath
    """A `dsr` job."""
    simulator: FilePath
    """A `temperature-series` job with Isc; its source is the lamp."""


JOB = CompareJob


def evaluate(job: CompareJob, inputs: Inputs) -> Findings:
    spectral_inputs = _inner(inputs, "dsr", job.dsr, "dsr")
    series_inputs = _inner(inputs, "simulator", job.simulator, "temperature-series")
    _tell_rows_apart(spectral_inputs, series_inputs)
    spectral_job, series_job = spectral_inputs.loaded.job, series_inputs.loaded.job
    assert isinstance(spectral_job, dsr.DsrJob)
    assert isinstance(series_job, temperature_series.SeriesJob)
    with _side("DSR", spectral_inputs):
        spectral, by_dsr, target = dsr.analyse(
            spectral_job, spectral_inputs, f"{SCATTER_ROW} (DSR)"
        )
    with _side("Simulator", series_inputs):
        series, lamp, series_target = temperature_series.analyse(
            series_job, series_inputs, typical_device=False
        )
        if lamp is None:
            raise InputError(
                "source.spectrum: a comparison needs the lamp's spectrum. "
                'For sunlight, "AM1.5G" will do.'
            )
        if "alpha" not in [output.key for output in series.outputs]:
            raise InputError("a comparison needs Isc among the readings.")
    _require_one_temperature(target, series_target)
    found = compare(by_dsr, series["alpha"], lamp)

    def charts() -> list[Chart]:
        own = [
            comparison_chart(found),
            spectra_chart([target.spectrum, lamp], {"test device": by_dsr.response}),
        ]
        others = [*spectral.charts(), *series.charts()]
        return own + [chart for chart in others if chart.key != "spectra"]

    lines = {f"DSR {name}": line for name, line in spectral.lines.items()}
    lines |= {f"simulator {name}": line for name, line in series.lines.items()}
    sides = {"DSR": spectral, "Simulator": series}
    effect = CurveOutput(
        "lamp_effect",
        "Part of the lamp's shift of α",
        "Wavelength",
        found.wavelength,
        found.lamp_effect,
        "nm",
        "ppm/K",
    )
    return Findings(
        title="Temperature coefficient of Isc: DSR against a simulator",
        method=(
            "α is measured spectrally and under a lamp. ∂Q/∂T from the first predicts the second, "
            "and corrects it to the target spectrum. Effects that both share cancel."
        ),
        equations=[
            "α_{corrected} = α_{simulator} + α(E_0) − α(E_m)",
            "α(E) = J[∂Q/∂T, E] / J[Q, E]",
            "E_n = |α_{corrected} − α_{DSR}| / U",
        ],
        outputs=_outputs(found, target.spectrum.name),
        conditions=[*target.described(), ("Lamp", lamp.name)],
        curves=[
            effect,
            *(curve for curve in spectral.curves if curve.key == "dqdt"),
            *series.curves,
        ],
        checks=[
            _agreement(found),
            *(
                replace(check, name=f"{side}: {check.name}")
                for side, own in sides.items()
                for check in own.checks
            ),
        ],
        tables=[_bands(found)],
        charts=charts,
        conclusion=found.conclusion,
        left_out=[f"{side}: {name}" for side, own in sides.items() for name in own.left_out],
        lines=lines,
        certified=("alpha_dsr", "alpha_corrected", "difference"),
        extra={"explained_by_lamp": found.explained, "band": found.band.m_as("m")},
    )


def _inner(inputs: Inputs, key: str, path: Path, procedure: str) -> Inputs:
    loaded = load_job(path)
    if loaded.job.procedure != procedure:
        raise InputError(
            f"{key}: {path} is a {loaded.job.procedure!r} job, but a {procedure!r} job is needed."
        )
    return Inputs(loaded, (inputs, key))


def _tell_rows_apart(spectral: Inputs, series: Inputs) -> None:
    """Rows of one name in both jobs are independent unless they share an id, and must look it."""
    for first in spectral.rows.own:
        for second in series.rows.own:
            if first.row.name == second.row.name and first.id != second.id:
                first.name, second.name = f"{first.row.name} (DSR)", f"{first.row.name} (simulator)"


@contextmanager
def _side(name: str, inputs: Inputs) -> Iterator[None]:
    """Evaluate one of the two jobs, and pass its remarks on under its name."""
    with collect_notices() as notices, evaluating(inputs):
        yield
    for text in notices.warnings:
        warn(f"{name}: {text}")
    for text in notices.notes:
        note(f"{name}: {text}")
    if not inputs.rows.reaching():
        warn(f"{name}: the job has no budget rows, so En overstates any disagreement.")


def _require_one_temperature(first: Conditions, second: Conditions) -> None:
    if not np.isclose(
        nominal(first.temperature.m), nominal(second.temperature.m), rtol=0, atol=1e-6
    ):
        raise InputError(
            "the two jobs give α relative to different temperatures. "
            "Give both one target.temperature."
        )


def _outputs(found: Comparison, target: str) -> list[Output]:
    return [
        Output("alpha_dsr", f"By DSR, under {target}", "α, DSR", found.alpha_dsr),
        Output(
            "alpha_simulator", "As measured under the lamp", "α, simulator", found.alpha_simulator
        ),
        Output(
            "alpha_predicted",
            "Under the lamp, predicted from DSR",
            "α, predicted",
            found.alpha_predicted,
        ),
        Output(
            "alpha_corrected",
            f"The simulator's, corrected to {target}",
            "α, corrected",
            found.alpha_corrected,
        ),
        Output(
            "difference_raw",
            "Simulator minus DSR",
            "Δα, raw",
            found.difference_raw,
            normalised_error=True,
        ),
        Output(
            "difference",
            "Corrected simulator minus DSR",
            "Δα",
            found.difference,
            main=True,
            normalised_error=True,
        ),
    ]


def _agreement(found: Comparison) -> Check:
    en = found.en
    name = "The methods agree after correction"
    return (
        Check(name, None, "no uncertainty")
        if en is None
        else Check(name, en <= 1, f"En = {en:.2f}")
    )


def _bands(found: Comparison) -> Table:
    nm, parts = found.wavelength.m, values_in(found.lamp_effect, "%/K")
    band = np.floor(nm / _BAND) * _BAND
    rows: list[list[Cell]] = []
    for low in np.unique(band):
        part = float(parts[band == low].sum())
        if abs(part) >= 0.01 * np.abs(parts).sum() > 0:
            share = Number(100 * part / parts.sum(), "%", digits=2) if parts.sum() else None
            rows.append([f"{low:g} to {low + _BAND:g} nm", Number(part, "%/K", digits=2), share])
    caption = "Each band's part of the predicted α minus the DSR α. Bands under 1 % are left out."
    return Table(
        "bands", "Where the lamp shifts α", ("Wavelengths", "Shift of α", "Share"), rows, caption
    )
