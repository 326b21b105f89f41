"""Whether an output folder's files are what metrotc wrote: each function yields what is not."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from metrotc.errors import InputError, collect_notices
from metrotc.gum.archive import load
from metrotc.gum.propagation import standard_uncertainty
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import conversion, convert
from metrotc.jobs.loading import ARCHIVE_NAME
from metrotc.report import output
from metrotc.report.documents.issuing import wanted_certificate
from metrotc.report.documents.pdf import SYSTEM_FONTS
from metrotc.report.folder.copies import INPUTS, copy_inputs
from metrotc.report.folder.differences import agree
from metrotc.report.folder.manifest import CERTIFICATES, MANIFEST, RESULT, Manifest, folder_files
from metrotc.report.folder.recomputing import as_spelt
from metrotc.report.folder.stated_values import DOCUMENTS, document_differences
from metrotc.report.folder.statements import Folder
from metrotc.results.result import Result
from metrotc.transaction import digest, sha256


def against_hashes(folder: Path, manifest: Manifest) -> Iterator[str]:
    for name, recorded in manifest.files.items():
        kind = "input" if name.startswith(f"{INPUTS}/") else "file"
        if not (path := as_spelt(folder, name)).is_file():
            yield f"The {kind} {name} is missing."
        elif sha256(path) != recorded:
            yield f"The {kind} {name} differs from its recorded SHA-256."
    for name in CERTIFICATES:
        if name not in manifest.files and (folder / name).exists():
            yield f"The file {name} was not written with this result."


def against_bytes(manifest: Manifest, result: Result) -> Iterator[str]:
    """Make every file again. The software must be that of the manifest."""
    copies = copy_inputs(result)
    with collect_notices() as notices:
        files, _ = folder_files(copies, output.all_documents(copies.result))
    uses_other_fonts = any(warning.code == SYSTEM_FONTS for warning in notices.warnings)
    if uses_other_fonts:
        raise InputError("report.pdf depends on this computer's fonts.")
    for name in files | manifest.files:
        if name not in manifest.files:
            yield _unlisted(name)
        elif name not in files:
            yield f"The file {name} was not written with this result."
        elif digest(files[name]) != manifest.files[name]:
            yield f"The file {name} is not the one that the recomputed result gives."


def against_values(
    folder: Path, manifest: Manifest, stored: Mapping[str, Any], result: Result | None
) -> Iterator[str]:
    """Hold every other file against result.json. `result` tells what the job asks for."""
    yield from _provenance(manifest, stored["provenance"])
    yield from _archive(folder, stored)
    details = None if result is None else wanted_certificate(result)
    has_documents = any(name in manifest.files or (folder / name).exists() for name in DOCUMENTS)
    has_certificate = details is not None or any(name in manifest.files for name in CERTIFICATES)
    for name in DOCUMENTS:
        is_due = has_certificate if name in CERTIFICATES else has_documents
        if is_due and name not in manifest.files:
            yield _unlisted(name)
        elif name in CERTIFICATES and is_due and result is not None and details is None:
            yield f"The file {name} was not written with this result."
    paths = {name: as_spelt(folder, name) for name in manifest.files}
    files = {
        name: path.read_bytes()
        for name, path in paths.items()
        if path.is_file() and not name.startswith(f"{INPUTS}/")
    }
    certificate = {} if details is None else details.model_dump(mode="json", exclude_none=True)
    yield from document_differences(Folder(stored, files, certificate))


def _unlisted(name: str) -> str:
    return f"The file {name} belongs to this result, but {MANIFEST} does not list it."


def _provenance(manifest: Manifest, provenance: Mapping[str, Any]) -> Iterator[str]:
    for each in provenance["inputs"]:
        if manifest.files.get(name := f"{INPUTS}/{each['file']}") != each["sha256"]:
            yield f"The input {name} is not the one that {RESULT} names."
    options = manifest.model_dump(include={"monte_carlo", "mcmc", "seed"})
    is_same_release = provenance["versions"]["metrotc"] == manifest.versions.get("metrotc")
    if not is_same_release or any(provenance[key] != value for key, value in options.items()):
        yield f"The files {MANIFEST} and {RESULT} name different releases or options."


def _archive(folder: Path, stored: Mapping[str, Any]) -> Iterator[str]:
    try:
        with collect_notices():
            archived = load(folder / ARCHIVE_NAME)
        for key, entry in (stored["results"] | stored["curves"]).items():
            quantity, u = archived[key], standard_uncertainty(archived[key])
            value = convert(nominal(quantity.m), quantity.units, entry["unit"])
            size = np.asarray(u.m) * conversion(quantity.units, entry["unit"])[0]
            if not (
                agree(entry["value"], value, value, size) and agree(entry["u"], size, value, size)
            ):
                yield f"The result {key} in {ARCHIVE_NAME} differs from that in {RESULT}."
    except (InputError, LookupError, TypeError):
        yield f"The file {ARCHIVE_NAME} cannot be read as the archive of this result."
