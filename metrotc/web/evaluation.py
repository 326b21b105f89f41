"""Running a job for the page, and knowing for how long its outcome is true."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from metrotc.errors import InputError, collect_notices
from metrotc.jobs.evaluation import evaluate
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.job_file import JobText, recorded_paths
from metrotc.jobs.loading import archive_path, check_job
from metrotc.jobs.runner import Progress, run_job
from metrotc.methods.method_errors import MethodErrors
from metrotc.results.result import Result
from metrotc.spectral.spectrum import Spectrum
from metrotc.transaction import digest
from metrotc.web.job_files import JobFiles
from metrotc.web.problems import BUDGET, Problem, problems_of


@dataclass(frozen=True)
class Sampling:
    """The options of `metrotc run` for Monte Carlo and MCMC."""

    monte_carlo: int | Literal["auto"] | None = None
    mcmc: bool = False
    seed: int | None = None

    def __bool__(self) -> bool:
        return self.monte_carlo is not None or self.mcmc

    @property
    def flags(self) -> list[str]:
        draws = [] if self.monte_carlo is None else ["--monte-carlo", str(self.monte_carlo)]
        mcmc = ["--mcmc"] if self.mcmc else []
        return [*draws, *mcmc, "--seed", str(self.seed)] if self else []


@dataclass(frozen=True)
class Outcome:
    """A result or the reasons for none, with the state of the files that it came from."""

    result: Result | None
    problems: list[Problem]
    revision: str
    stamps: dict[Path, Any] = field(default_factory=dict)

    def holds_for(self, job: JobFiles) -> bool:
        return job.revision == self.revision and stamps(self.stamps) == self.stamps

    @property
    def identity(self) -> str:
        return digest(ascii((self.revision, self.stamps)).encode())[:20]


def run(job: JobFiles, sampling: Sampling, progress: Progress | None = None) -> Outcome:
    result, problems = None, []
    with recorded_paths() as followed:
        seen: dict[Path, Any] = {}

        def report(stage: str, done: int, total: int | None) -> None:
            # A file may change during a long run, so its stamp is taken before the draws.
            seen.update({} if seen else stamps(followed.values()))
            if progress:
                progress(stage, done, total)

        try:
            result = run_job(job.path, **vars(sampling), progress=report)
        except InputError as error:
            problems = problems_of(error, job)
    read = stamps([*followed.values(), *(result.files if result else ())]) | seen
    others = {path: stamp for path, stamp in read.items() if path not in job.contents}
    return Outcome(result, problems, job.revision, others)


def stamps(paths: Iterable[Path]) -> dict[Path, Any]:
    """For each path, something that changes when what a job reads from it does."""
    return {path: (_stamp(path), _stamp(archive_path(path))) for path in paths}


def _stamp(path: Path) -> Any:
    try:
        if path.is_dir():
            return sorted(each.name for each in path.iterdir() if each.is_file())
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def input_axes(job: JobFiles) -> dict[str, tuple[str, ...]]:
    """The inputs that a budget entry may act on, each with the axes that its errors may vary along.

    The job is run without its budget, so that an unfinished entry does not hide them. If it still
    fails, these are the inputs that it had read by then.
    """
    keys = {key: value for key, value in job.text.keys.items() if key not in _NOT_INPUTS}
    inputs = None
    with collect_notices(), suppress(InputError):
        inputs = _Survey(check_job(replace(job.text, keys=keys), job.path))
        evaluate(inputs)
    return {key: inputs.axes(key) for key in inputs.rows.offered} if inputs else {}


def measurement(text: JobText) -> str:
    """The keys that `input_axes` depends on."""
    return repr({key: value for key, value in text.keys.items() if key not in _NOT_INPUTS})


_NOT_INPUTS = (BUDGET, "certificate", "specification", "mcmc", "title")


class _Survey(Inputs):
    """Notes which inputs are single spectra, and which stand for results."""

    _single: frozenset[str] = frozenset()
    _results: tuple[str, ...] = ("method.",)

    def method_errors(self, names: Iterable[str], table: str = "method") -> MethodErrors:
        self._results += (f"{table}.",)
        return super().method_errors(names, table)

    def spectrum(self, key: str, table: FileTable | str) -> Spectrum:
        spectrum = super().spectrum(key, table)
        if spectrum.irradiance.m.ndim == 1:
            self._single |= {key, f"{key}.wavelength"}
        return spectrum

    def axes(self, key: str) -> tuple[str, ...]:
        given = self.given.get(key)
        if key.startswith(self._results) or (given and not getattr(given.quantity.m, "ndim", 0)):
            return ()
        if key in self._single or key.endswith(".wavelength"):
            return ("wavelength",)
        is_spectral = f"{key}.wavelength" in self.rows.offered
        return ("wavelength", "reading") if is_spectral else ("reading",)
