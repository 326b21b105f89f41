"""Computing an output folder's result again, from nothing but what the folder holds."""

import unicodedata
from pathlib import Path

from metrotc.errors import InputError
from metrotc.jobs.job_file import paths_through
from metrotc.jobs.runner import Progress, run_job
from metrotc.report.folder.copies import INPUTS
from metrotc.report.folder.manifest import Manifest
from metrotc.results.result import Result


def as_spelt(folder: Path, name: str) -> Path:
    """A recorded file. Copying through some systems takes "ü" apart, or puts it together."""
    spellings = (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD")))
    return folder / next((each for each in spellings if (folder / each).exists()), name)


def recompute(folder: Path, manifest: Manifest, progress: Progress | None) -> Result:
    """Run the job on the copies of its inputs, with the recorded options and seed."""
    if manifest.job is None:
        raise InputError("the manifest names no job.")
    copies = folder / INPUTS
    links = {as_spelt(copies, name): own for name, own in manifest.links.items()}

    def to_copy(origin: Path, written: str) -> Path:
        if written not in links.get(origin, {}):
            raise InputError(f"the path {written!r} is not among the recorded inputs.")
        return as_spelt(copies, links[origin][written])

    with paths_through(to_copy):
        result = run_job(
            as_spelt(copies, manifest.job),
            monte_carlo=manifest.monte_carlo,
            mcmc=manifest.mcmc,
            seed=manifest.seed,
            progress=progress,
        )
    recorded = {as_spelt(folder, name).resolve() for name in manifest.files}
    for path in result.files:
        if path.resolve() not in recorded:
            raise InputError(f"{path} is not among the recorded inputs.")
    return result
