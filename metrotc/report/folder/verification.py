"""Checking an output folder: its files, its documents, and its result, which is computed again."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from metrotc._version import __version__
from metrotc.errors import InputError
from metrotc.io.text import read_bytes
from metrotc.jobs.runner import Progress
from metrotc.report.as_json import to_dict
from metrotc.report.folder import consistency
from metrotc.report.folder.copies import INPUTS
from metrotc.report.folder.differences import SAMPLED, Comparison
from metrotc.report.folder.manifest import RESULT, Manifest, read_manifest, software
from metrotc.report.folder.recomputing import as_spelt, recompute
from metrotc.report.folder.stated_values import DOCUMENTS
from metrotc.results.result import Result
from metrotc.transaction import recover

Verdict: TypeAlias = Literal["same", "other draws", "corrected", "altered", "different"]

_HEADLINES: dict[Verdict, str] = {
    "same": "verified",
    "other draws": "verified; random draws differ within their own error",
    "corrected": "NOT VERIFIED: the result of metrotc {release} has since been corrected",
    "altered": "NOT VERIFIED: files were altered",
    "different": "NOT VERIFIED: this software gives another result",
}
_CORRECTED = (
    "The files agree with each other, and show no sign of a change. "
    'See "Upgrading" in the manual, and run the job again into a new folder.'
)
_DRAWING = ("metrotc", "python", "numpy", "scipy", "system")
"""What Monte Carlo's draws depend on. A Markov chain also depends on the processor."""
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError)


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. It is true if nothing differs, or only random draws within their error.

    Attributes:
        folder: The output folder.
        differences: A sentence for each input, file or result that differs.
        notes: What was checked, and which software has changed since.
        verdict: "same"; "other draws"; "corrected", for an intact folder of an earlier release
            whose result this one does not give; "altered"; or "different", for another result
            from other libraries or from a later release's folder.
        release: The version of metrotc that wrote the folder.
    """

    folder: Path
    differences: tuple[str, ...]
    notes: tuple[str, ...]
    verdict: Verdict = "same"
    release: str = __version__

    @property
    def ok(self) -> bool:
        return not self.differences

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        headline = _HEADLINES[self.verdict].format(release=self.release)
        lines = [*(f"- {text}" for text in self.differences), *self.notes]
        return "\n  ".join([f"{self.folder}: {headline}", *lines])


def verify(folder: str | os.PathLike[str], *, progress: Progress | None = None) -> Verification:
    """Check an output folder, as `metrotc verify` does, and return what was found.

    Every file is compared with its recorded SHA-256. The job is then run again from the copies of
    its inputs, with the recorded options and seed. Under the same software, every file must have
    the bytes that this result gives; otherwise the documents must state its values. This shows
    that the folder is consistent; it is no signature.

    Args:
        folder: What `write_output` wrote.
        progress: As in `run_job`.
    """
    folder = Path(folder)
    recover(folder)
    manifest = read_manifest(folder)
    release = manifest.versions.get("metrotc", "unknown")
    altered = list(consistency.against_hashes(folder, manifest))
    notes = [f"{len(manifest.files)} files were compared with their SHA-256."]
    result, moved = None, []
    try:
        result = recompute(folder, manifest, progress)
    except InputError as error:
        moved.append(f"The job cannot be run from the recorded inputs: {error}")
    else:
        notes.append(f"Computed again from the recorded inputs: {', '.join(result.quantities)}.")
        notes += result.beyond_verification
    now = software(result)
    changed = [name for name in manifest.versions if manifest.versions[name] != now.get(name)]
    redrawn = SAMPLED if set(changed) & set(_DRAWING) else ["mcmc"]
    comparison = Comparison(release == __version__, redrawn)
    try:
        stored = json.loads(read_bytes(folder / RESULT))
        if result is not None:
            moved += comparison.differences(stored, to_dict(result))
        if changed or not moved:  # or else the folder is false already, whatever they state
            is_same = result is not None and manifest.versions == now
            altered += _documents(folder, manifest, stored, result, is_same, notes)
    except (*_DAMAGE, RecursionError):
        altered.append(f"The file {RESULT} cannot be read as a result.")

    verdict: Verdict = "other draws" if comparison.by_chance else "same"
    if altered or (moved and not changed):
        verdict = "altered"
    elif moved:
        verdict = "corrected" if _order(release) < _order(__version__) else "different"
    if comparison.refined:
        keys = ", ".join(comparison.refined)
        notes.append(f"This release changes these only beyond the digits that are stated: {keys}.")
    if comparison.by_chance:
        keys = ", ".join(comparison.by_chance)
        notes.append(f"Other random numbers were drawn, and agree within their error for: {keys}.")
    notes += [
        f"The folder was written with {name} {manifest.versions[name]}; this is {now[name]}."
        for name in changed
        if name in now
    ]
    if verdict == "corrected":
        notes.append(_CORRECTED)
    differences = tuple(dict.fromkeys([*altered, *moved]))
    return Verification(folder, differences, tuple(notes), verdict, release)


def _documents(
    folder: Path,
    manifest: Manifest,
    stored: Mapping[str, Any],
    result: Result | None,
    is_same_software: bool,
    notes: list[str],
) -> list[str]:
    """What is wrong with the documents. A note is added that says how they were checked."""
    if result is not None and is_same_software and _has_same_digits(folder, stored, result):
        with suppress(InputError):  # they need fonts that the folder does not hold
            found = list(consistency.against_bytes(manifest, result))
            notes.append("Every file was made again, and compared byte by byte.")
            return found
    notes.append(
        "The values in the documents were compared with the result. Their other text and the "
        "figures were checked only by their SHA-256."
        if any(name in manifest.files for name in DOCUMENTS)
        else "The folder holds no report and no certificate."
    )
    return list(consistency.against_values(folder, manifest, stored, result))


def _has_same_digits(folder: Path, stored: Mapping[str, Any], result: Result) -> bool:
    """Another processor changes last digits, and copying may change how a name is spelt."""
    computed = to_dict(result)
    names = (each["file"] for each in stored["provenance"]["inputs"])
    return all(as_spelt(folder / INPUTS, n) == folder / INPUTS / n for n in names) and all(
        list(_numbers(stored[part])) == list(_numbers(computed[part]))
        for part in ("results", "curves", "correlations", "tables")
    )


def _numbers(part: Any) -> Iterator[float]:
    if isinstance(part, float):
        yield part
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _numbers(each)


def _order(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,9}", release)[:3]]
