"""The procedure `compare`: α by DSR against α under a simulator, from two other jobs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, relaying, warn
from metrotc.gum.fitting.scatter import SCATTER_ROW
from metrotc.gum.uncertain import nominal
from metrotc.jobs.evaluation import evaluating
from metrotc.jobs.fields import FilePath
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.loading import load_job
from metrotc.jobs.registry import Procedure
from metrotc.jobs.sections import Job
from metrotc.methods.comparison import compare
from metrotc.procedures.compare.findings import compare_findings
from metrotc.procedures.dsr import job as dsr
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.procedures.temperature_series import job as temperature_series
from metrotc.results.findings import Findings


class CompareJob(Job):
    """Both methods for α on one device, and the part of their difference that the lamp explains.

    Budget entries here can act on both jobs, as in on = ["dsr.test.response.temperature",
    "simulator.test.readings.temperature"].
    """

    dsr: FilePath
    """The file of a `dsr` job."""
    simulator: FilePath
    """The file of a `temperature-series` job that has readings of Isc. Its source is the lamp."""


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
                'source.spectrum: a comparison needs the lamp\'s spectrum. For sunlight, "AM1.5G" '
                "is sufficient."
            )
        if "alpha" not in [output.key for output in series.outputs]:
            raise InputError("a comparison needs Isc among the readings.")
    _require_one_temperature(target, series_target)
    found = compare(by_dsr, series["alpha"], lamp)
    spectral = replace(spectral, left_out=[*spectral_inputs.left_out(), *spectral.left_out])
    series = replace(series, left_out=[*series_inputs.left_out(), *series.left_out])
    return compare_findings(found, by_dsr, target, lamp, spectral, series)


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
    with relaying(f"{name}: "), evaluating(inputs):
        yield
    if not inputs.rows.reaching():
        warn(
            f"{name}: the job has no budget entries, so En makes any disagreement look too large.",
            code="no-budget",
        )


def _require_one_temperature(first: Conditions, second: Conditions) -> None:
    if not np.isclose(
        nominal(first.temperature.m), nominal(second.temperature.m), rtol=0, atol=1e-6
    ):
        raise InputError(
            "the two jobs give α relative to different temperatures. "
            "Give both one target.temperature."
        )


PROCEDURE = Procedure(CompareJob, evaluate)
