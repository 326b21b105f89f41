"""manifest.json: what an output folder holds, and how its result is computed again."""

import json
import os
import platform
import zlib
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BaseModel, ValidationError

from metrotc.errors import InputError, located
from metrotc.io.text import read_bytes
from metrotc.jobs.loading import ARCHIVE_NAME
from metrotc.jobs.stored_files import MANIFEST_KIND, MANIFEST_NAME
from metrotc.report.as_json import to_dict
from metrotc.report.folder.copies import INPUTS, Copies
from metrotc.report.provenance import options, versions
from metrotc.results.result import Result
from metrotc.transaction import digest, inner_name

FORMAT = 2
MANIFEST, RESULT = MANIFEST_NAME, "result.json"
CERTIFICATES = ("certificate.pdf", "certificate.xml")
_RENDERERS = ("jinja2", "openpyxl", "pillow", "lxml")  # openpyxl writes other bytes with lxml

_Name = Annotated[str, AfterValidator(inner_name)]
Origin: TypeAlias = Literal["read", "found", "unknown"]
"""Why a file is not ours to remove: a run has read it, it was there before, or nobody can tell."""


class Manifest(BaseModel):
    """Format 2. Format 1 always has a job, and lacks `kept`.

    Attributes:
        job: The job file, under inputs/, if the result has one.
        links: As in `Copies`.
        files: The SHA-256 of every other file that was written.
        kept: The files in the folder that a later run must not remove.
    """

    kind: str
    format: int
    job: _Name | None
    monte_carlo: int | Literal["auto"] | None
    mcmc: bool
    seed: int | None
    versions: dict[str, str]
    links: dict[_Name, dict[str, _Name]]
    files: dict[_Name, str]
    kept: dict[_Name, Origin] = {}

    def as_bytes(self) -> bytes:
        return _json(self.model_dump())


def software(result: Result | None) -> dict[str, str]:
    """All that the bytes of an output folder depend on, beside the job."""
    from matplotlib import ft2font

    system = {"system": f"{platform.system()} {platform.machine()}"}
    found = versions(result) | {"freetype": ft2font.__freetype_version__} | system
    for name in _RENDERERS:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found | {"zlib": zlib.ZLIB_RUNTIME_VERSION}


def folder_files(copies: Copies, documents: dict[str, bytes]) -> tuple[dict[str, bytes], Manifest]:
    """A whole output folder: the documents and what recomputes them, and its manifest."""
    result = copies.result
    files = {
        RESULT: _json(to_dict(result)),
        ARCHIVE_NAME: result.archive(),
        **documents,
        **{f"{INPUTS}/{name}": content for name, content in copies.contents.items()},
    }
    manifest = Manifest(
        kind=MANIFEST_KIND,
        format=FORMAT,
        job=result.path.as_posix(),
        **options(result),
        versions=software(result),
        links=copies.links,
        files={name: digest(content) for name, content in files.items()},
    )
    return files, manifest


def _json(document: object) -> bytes:
    return (json.dumps(document, allow_nan=False, indent=1) + "\n").encode()


def _migrated(manifest: Manifest) -> Manifest:
    """Format 1 lists an original that lay in inputs/ as if it were a copy."""
    if manifest.format == 1:
        manifest.kept = {n: "unknown" for n in manifest.files if n.startswith(f"{INPUTS}/")}
    return manifest


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises for a name that is too long)
        raise InputError(
            f"{folder}: this is not an output folder: it has no {MANIFEST}. "
            "Name a folder that `metrotc run --out` wrote."
        )
    with located(path):
        try:
            document = json.loads(read_bytes(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"the manifest is damaged: {error}") from None
        if not isinstance(document, dict) or document.get("kind") != MANIFEST_KIND:
            raise InputError("this is not a manifest written by metrotc.")
        if document.get("format") not in range(1, FORMAT + 1):
            raise InputError(
                f"the folder has format {document.get('format')}, and this release reads up to "
                f"{FORMAT}. Upgrade metrotc."
            )
        try:
            return _migrated(Manifest.model_validate(document))
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise InputError(f"the manifest is damaged: {where}: {fault['msg']}.") from None
