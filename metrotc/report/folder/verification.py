"""Checking an output folder against its manifest, and computing its result again."""

import json
import os
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.archive import load
from metrotc.gum.propagation import standard_uncertainty
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import convert
from metrotc.jobs.job_file import paths_through
from metrotc.jobs.loading import ARCHIVE_NAME
from metrotc.jobs.runner import Progress, run_job
from metrotc.report.as_json import to_dict
from metrotc.report.folder.copies import INPUTS
from metrotc.report.folder.differences import agree, result_differences
from metrotc.report.folder.manifest import CERTIFICATES, RESULT, Manifest, read_manifest
from metrotc.report.provenance import versions
from metrotc.results.result import Result
from metrotc.transaction import recover, sha256


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. It is true if nothing differs.

    Attributes:
        folder: The output folder.
        differences: A sentence for each input, file or result that differs.
        notes: What was checked, and which software has changed since.
    """

    folder: Path
    differences: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [*(f"- {text}" for text in self.differences), *self.notes]
        return "\n  ".join([f"{self.folder}: {'verified' if self else 'NOT VERIFIED'}", *lines])


def verify(folder: str | os.PathLike[str], *, progress: Progress | None = None) -> Verification:
    """Check an output folder, as `metrotc verify` does.

    Every file is compared with its recorded SHA-256. The job is then run again from the copies of
    its inputs, with the recorded options and seed, and compared with result.json and the archive.
    This shows that the folder is consistent; it is no signature.

    Args:
        folder: What `write_output` wrote.
        progress: As in `run_job`.
    """
    folder = Path(folder)
    recover(folder)
    manifest = read_manifest(folder)
    differences = list(_file_differences(folder, manifest))
    notes = [f"{len(manifest.files)} files were compared with their SHA-256."]
    try:
        result = _recompute(folder, manifest, progress)
    except InputError as error:
        differences.append(f"The job cannot be run from the recorded inputs: {error}")
    else:
        differences += _stored_differences(folder, result)
        notes.append(f"Computed again from the recorded inputs: {', '.join(result.quantities)}.")
    notes += [
        f"The folder was written with {name} {then}; this is {versions()[name]}."
        for name, then in manifest.versions.items()
        if versions().get(name, then) != then
    ]
    return Verification(folder, tuple(differences), tuple(notes))


def _as_spelt(folder: Path, name: str) -> Path:
    """A recorded file. Copying through some systems takes "ü" apart, or puts it together."""
    spellings = (name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD")))
    return folder / next((each for each in spellings if (folder / each).exists()), name)


def _file_differences(folder: Path, manifest: Manifest) -> Iterator[str]:
    for name, recorded in manifest.files.items():
        kind = "input" if name.startswith(f"{INPUTS}/") else "file"
        if not (path := _as_spelt(folder, name)).is_file():
            yield f"The {kind} {name} is missing."
        elif sha256(path) != recorded:
            yield f"The {kind} {name} differs from its recorded SHA-256."
    for name in CERTIFICATES:
        if name not in manifest.files and (folder / name).exists():
            yield f"The file {name} was not written with this result."


def _recompute(folder: Path, manifest: Manifest, progress: Progress | None) -> Result:
    copies = folder / INPUTS
    links = {_as_spelt(copies, name): own for name, own in manifest.links.items()}

    def to_copy(origin: Path, written: str) -> Path:
        if written not in links.get(origin, {}):
            raise InputError(f"the path {written!r} is not among the recorded inputs.")
        return _as_spelt(copies, links[origin][written])

    with paths_through(to_copy):
        result = run_job(
            _as_spelt(copies, manifest.job),
            monte_carlo=manifest.monte_carlo,
            mcmc=manifest.mcmc,
            seed=manifest.seed,
            progress=progress,
        )
    recorded = {_as_spelt(folder, name).resolve() for name in manifest.files}
    for path in result.files:
        if path.resolve() not in recorded:
            raise InputError(f"{path} is not among the recorded inputs.")
    return result


def _stored_differences(folder: Path, result: Result) -> list[str]:
    try:
        stored = json.loads((folder / RESULT).read_bytes())
        found = list(result_differences(stored, to_dict(result)))
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return [f"The file {RESULT} cannot be read as a result."]
    try:
        archived = load(folder / ARCHIVE_NAME)
        for key, quantity in result.quantities.items():
            is_stored = key in stored["results"] or key in stored["curves"]
            if is_stored and not _same_quantity(archived[key], quantity):
                found.append(f"The result {key} in {ARCHIVE_NAME} differs from the recomputed.")
    except (InputError, LookupError, TypeError):
        found.append(f"The file {ARCHIVE_NAME} cannot be read as the archive of this result.")
    return found


def _same_quantity(stored: Any, computed: Any) -> bool:
    stored_u, u = standard_uncertainty(stored), standard_uncertainty(computed)
    value, size = nominal(computed.m), np.asarray(u.m)
    pairs = (
        (convert(nominal(stored.m), stored.units, computed.units), value),
        (stored_u.m_as(u.units), size),
    )
    return all(agree(then, now, value, size) for then, now in pairs)
