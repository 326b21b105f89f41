"""manifest.json: what an output folder holds, and how its result is computed again."""

import json
from pathlib import Path, PureWindowsPath
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ValidationError

from metrotc.errors import InputError, located
from metrotc.gum.archive import dumps
from metrotc.io.text import read_bytes
from metrotc.jobs.loading import ARCHIVE_NAME
from metrotc.report.as_json import to_dict
from metrotc.report.folder.copies import INPUTS, Copies, digest
from metrotc.report.provenance import options, versions

FORMAT = 1
MANIFEST, RESULT = "manifest.json", "result.json"
CERTIFICATES = ("certificate.pdf", "certificate.xml")
_KIND = "metrotc output"


def _inside(name: str) -> str:
    path = PureWindowsPath(name)  # which knows both kinds of slash
    if path.anchor or ".." in path.parts or "\0" in name:
        raise ValueError(f"{name!r} is not inside the folder")
    return name


_Name = Annotated[str, AfterValidator(_inside)]


class Manifest(BaseModel):
    """Format 1.

    Attributes:
        job: The job file, under inputs/.
        links: As in `Copies`.
        files: The SHA-256 of every other file that was written.
    """

    kind: str
    format: int
    job: _Name
    monte_carlo: int | Literal["auto"] | None
    mcmc: bool
    seed: int | None
    versions: dict[str, str]
    links: dict[_Name, dict[str, _Name]]
    files: dict[_Name, str]


def folder_files(copies: Copies, documents: dict[str, bytes]) -> dict[str, bytes]:
    """A whole output folder: the documents, what recomputes them, and last the manifest."""
    result = copies.result
    files = {
        RESULT: _json(to_dict(result)),
        ARCHIVE_NAME: dumps(result.quantities, result.target, result.origin).encode(),
        **documents,
        **{f"{INPUTS}/{name}": content for name, content in copies.contents.items()},
    }
    manifest = Manifest(
        kind=_KIND,
        format=FORMAT,
        job=result.path.as_posix(),
        **options(result),
        versions=versions(),
        links=copies.links,
        files={name: digest(content) for name, content in files.items()},
    )
    return files | {MANIFEST: _json(manifest.model_dump())}


def _json(document: object) -> bytes:
    return (json.dumps(document, allow_nan=False, indent=1) + "\n").encode()


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not an output folder: it has no {MANIFEST}. "
            "Name a folder that `metrotc run --out` wrote."
        )
    with located(path):
        try:
            document = json.loads(read_bytes(path))
        except (ValueError, RecursionError) as error:
            raise InputError(f"the manifest is damaged: {error}") from None
        if not isinstance(document, dict) or document.get("kind") != _KIND:
            raise InputError("this is not a manifest written by metrotc.")
        if document.get("format") != FORMAT:
            raise InputError(
                f"the folder has format {document.get('format')}, and this release reads up to "
                f"{FORMAT}. Upgrade metrotc."
            )
        try:
            return Manifest.model_validate(document)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise InputError(f"the manifest is damaged: {where}: {fault['msg']}.") from None
